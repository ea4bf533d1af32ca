//! The profile of a conservative phase field, and the distance that it holds.

use crate::base::simd::{ln, max};
use crate::base::threads;

/// Keeps the logarithm finite at 0 and 1.
const DELTA: f64 = 1e-14;

/// q = ψ/ε = ln((φ + δ)/(1 − φ + δ)): the distance from the interface in widths, positive in the inner fluid. The papers'
/// fluxes may take φ out of [0, 1].
#[inline(always)]
pub fn logit(phi: f64) -> f64 {
    ln((max(phi, 0.0) + DELTA) / (max(1.0 - phi, 0.0) + DELTA))
}

pub fn logits(phi: &[f64]) -> Vec<f64> {
    threads::map(phi, logit)
}

/// The equilibrium profile, for a distance that is negative in the inner fluid. Tails too small to matter are zero,
/// since arithmetic on them would be slow.
pub fn profile(distance: f64, width: f64) -> f64 {
    if distance > 100.0 * width { 0.0 } else { 1.0 / (1.0 + (distance / width).exp()) }
}

/// Whether a fraction lies within the profile: less than 4.6 widths from its middle.
pub fn is_on_interface(phi: f64) -> bool {
    phi * (1.0 - phi) > 0.01
}

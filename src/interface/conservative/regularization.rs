//! The edge fluxes that set the conservative models apart: what keeps the profile, and the value that is advected.
//!
//! With σ the logistic function, Δf = fⱼ − fᵢ, t the edge, and fluxes counted into i:
//!
//! ```text
//! ACDI, Jain (7)            A = Γ w [ε Δφ − s n̄·t]           s = Δφ/Δq, the edge mean of φ(1 − φ); n from ψ
//! model A, Jain (36)        the same, with n from φ
//! model B, Jain (37)        A = Γ w σ′(q̄) [ε Δq − n̄·t]
//! CDI, Mirjalili et al.     A = Γ w [ε Δφ − mean(φ(1 − φ) n)·t]       n from φ
//! Wacławczyk (10)           A = Γ w σ′(q̄) (|∇ψ| − 1) n·t     σ′(q̄) is his constrained interpolation (24)
//! ```
//!
//! Since |∇ψ| n·t = ε Δq, the last is the flux of model B, applied after the advection and not with it. n̄ must be the
//! mean of the nodal normals: a normal of the edge's own gradient leaves wiggles along the interface undamped.

use crate::base::simd::{logistic, map_transposed, max, min};
use zerocopy::{FromBytes, IntoBytes, transmute};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Regularization {
    Acdi,
    ModelA,
    ModelB,
    Cdi,
    /// CDI with the means of Jain's flux. Only the papers' form tells it from `Cdi`.
    SplitCdi,
    Reinitialization,
}

/// What an edge knows of its two ends.
#[derive(Clone, Copy, FromBytes, IntoBytes)]
#[repr(C)]
pub struct Edge {
    pub phi: [f64; 2],
    pub q: [f64; 2],
    /// n·t.
    pub normal: [f64; 2],
    /// (∇qᵢ − ∇qⱼ)·t.
    pub slope_change: f64,
    /// ε.
    pub width: f64,
    /// Δε, where the width follows the interface.
    pub width_change: f64,
    /// Γ w.
    pub strength: f64,
    /// v, from i to j.
    pub volume_flux: f64,
}

const EDGE: usize = size_of::<Edge>() / size_of::<f64>();

impl Regularization {
    pub fn takes_normals_from_phi(self) -> bool {
        matches!(self, Self::Cdi | Self::SplitCdi | Self::ModelA)
    }

    /// Sets each of the `fluxes` to A − v (φ* − φ_upwind) of its `edge`. Each model gets a vectorised loop of its own.
    #[inline(always)]
    pub fn antidiffusive_fluxes(self, fluxes: &mut [f64], edge: impl Fn(usize) -> Edge) {
        match self {
            Self::Acdi | Self::ModelA => fill(fluxes, edge, || Self::Acdi),
            Self::ModelB | Self::Reinitialization => fill(fluxes, edge, || Self::ModelB),
            Self::Cdi | Self::SplitCdi => fill(fluxes, edge, || Self::Cdi),
        }
    }

    /// A / (Γ w).
    #[inline(always)]
    fn flux(self, Edge { phi: [a, b], q, normal, width, width_change, .. }: Edge) -> f64 {
        let (dq, mean_q) = (q[1] - q[0], 0.5 * (q[0] + q[1]));
        let slope = |phi: f64| phi * (1.0 - phi);
        // n̄·t − q̄Δε: what εΔq is when Δ(εq) = n̄·t.
        let rise = 0.5 * (normal[0] + normal[1]) - mean_q * width_change;
        match self {
            Self::Acdi | Self::ModelA => {
                width * (b - a) - if dq.abs() > 1e-6 { (b - a) / dq } else { slope(0.5 * (a + b)) } * rise
            }
            Self::ModelB | Self::Reinitialization => slope(logistic(mean_q)) * (width * dq - rise),
            Self::Cdi | Self::SplitCdi => {
                width * (b - a) - 0.5 * (a * (1.0 - a) * normal[0] + b * (1.0 - b) * normal[1])
            }
        }
    }

    /// φ* less the mean of the two ends. φ* is the Hermite midpoint of ψ mapped back to φ; the factor 4/3 cancels the
    /// leading dispersion of the lumped mass. CDI advects the mean itself.
    #[inline(always)]
    pub fn advected_correction(self, [a, b]: [f64; 2], q: [f64; 2], slope_change: f64) -> f64 {
        let middle = logistic(0.5 * (q[0] + q[1]) + max(-1.0, min(slope_change / 8.0, 1.0)));
        if self == Self::Cdi { 0.0 } else { 4.0 / 3.0 * (middle - 0.5 * (a + b)) }
    }
}

/// The `model` is a closure, so that it is part of the type and known at compile time.
#[inline(always)]
fn fill(fluxes: &mut [f64], edge: impl Fn(usize) -> Edge, model: impl Fn() -> Regularization + Copy) {
    map_transposed::<EDGE, 1>(
        fluxes.len(),
        #[inline(always)]
        |k| transmute!(edge(k)),
        #[inline(always)]
        move |numbers| {
            let edge @ Edge { phi: [a, b], q, slope_change, strength, volume_flux: v, .. } = transmute!(numbers);
            [strength * model().flux(edge)
                - v * model().advected_correction([a, b], q, slope_change)
                - 0.5 * v.abs() * (b - a)]
        },
        #[inline(always)]
        |k, [flux]| fluxes[k] = flux,
    )
}

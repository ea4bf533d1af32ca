//! Wacławczyk's Lagrangian advection, (28) and (29). It does not conserve volume.

use crate::base::simd::exp;
use crate::base::threads;

/// q falls by Δt times the `rate` u·∇q, extrapolated from the `earlier` one, which may be empty.
pub fn advance(phi: &[f64], [rate, earlier]: [&[f64]; 2], extrapolation: f64, dt: f64) -> Vec<f64> {
    threads::tabulate(phi.len(), |i| {
        let growth = exp(-dt * (rate[i] + earlier.get(i).map_or(0.0, |earlier| extrapolation * (rate[i] - earlier))));
        // An undershoot has no logit, and stays as it is.
        let bounded = phi[i].clamp(0.0, 1.0);
        phi[i] - bounded + bounded * growth / (1.0 - bounded + bounded * growth)
    })
}

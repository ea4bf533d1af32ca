//! A diffuse interface moves with a mean of the velocity over its width, and so lags behind its own middle.
//!
//! With m₂ = π²ε²/3 the variance of the profile, n the normal and G = ∇u, a flux along the interface cancels that:
//!
//! ```text
//! flux = uφ + (m₂/2) B∇φ        B = t⊗n − n⊗t        t = (G − βGᵀ) n
//! ```
//!
//! β = 0 is exact for every plane curve, and β = 1 for spheres. B is skew, so this only changes the volume fluxes,
//! by vᵢⱼ −= m₂ Σ_K |K| (B∇Nⱼ)·∇Nᵢ, and they still sum to zero at every node. Volume and bounds are untouched.

use crate::base::simd::{max, min};
use crate::base::{Vector, threads};
use crate::fem::Domain;
use crate::fem::cell::thickness_factor;
use crate::fem::corners::AtEdges;
use std::f64::consts::PI;

/// The correction fades out between these distances from the interface, in widths.
const FADE: [f64; 2] = [5.0, 7.0];

/// It sets in between these distances from a boundary. Where that cuts the profile, it would drive a flow of its own: a
/// meniscus at rest on a corner reached 3.7 m/s.
const ROOM: [f64; 2] = [1.0, 2.0];

/// What the correction reads at each node.
#[derive(Clone, Copy)]
pub struct Lagging<'a, const D: usize> {
    pub q: &'a [f64],
    pub widths: &'a [f64],
    pub u: &'a [Vector<D>],
    /// The distance from a boundary that cuts the profile.
    pub room: &'a [f64],
    /// How much of the lag is cancelled.
    pub share: f64,
}

pub fn cancel_lag<const D: usize>(
    domain: &Domain<D>,
    Lagging { q, widths, u, room, share }: Lagging<D>,
    along: &mut [f64],
) {
    // A cell whose mean is within the band has a corner within it, or an edge across the interface.
    let is_near = |i: usize| q[i].abs() < FADE[1] || q[i] > 0.0 && domain.topology.neighbours(i).any(|j| q[j] < 0.0);
    let has_room =
        threads::tabulate(q.len(), |i| ((room[i] / widths[i] - ROOM[0]) / (ROOM[1] - ROOM[0])).clamp(0.0, 1.0));
    domain.for_cells_near(
        &threads::tabulate(q.len(), is_near),
        (q, widths, u, &has_room[..]),
        AtEdges::fluxes(along),
        #[inline(always)]
        move |cell, (q, widths, u, room)| {
            let room = min(min(room[0], room[1]), min(room[2], room[D]));
            let share = share * room * max(0.0, min((FADE[1] - cell.mean(q).abs()) / (FADE[1] - FADE[0]), 1.0));
            // |∇ψ| is 1 in the profile. Where two profiles meet it falls to zero, and the correction with it.
            let slope = cell.gradient(cell.at_corners(|a| widths[a] * q[a]));
            let n = slope / max(slope.norm(), 0.5);
            let (g, beta) = (cell.vector_gradient(u), f64::from(D == 3 || cell.radii.is_some()));
            let t = g * n - beta * (g.transpose() * n);
            let share = share * thickness_factor(&cell.gradients, cell.mean(widths));
            let strength = share * (PI * cell.mean(widths)).powi(2) / 3.0 * cell.volume();
            let (t, n) = (cell.at_corners(|a| t.dot(cell.gradients[a])), cell.at_corners(|a| n.dot(cell.gradients[a])));
            cell.on_sides(|[a, b]| -strength * (t[a] * n[b] - n[a] * t[b]))
        },
    );
}

//! The forces of a surface tension that varies. Marangoni's, f = ∇σ − n (n·∇σ), pulls the interface towards the higher
//! one.
//!
//! It is spread as δ = n·∇s, with s the share of the inner fluid in the viscosity. That sets the stress in each fluid
//! exactly. But within the layer it would shear the thinner fluid, which belongs beyond the interface, and so let it
//! slip. The stress with X takes that out, and has no net force. With t for the thicker fluid, and ν the normal out of
//! it:
//!
//! ```text
//! (δ f, v) + (X (f⊗ν + ν⊗f), ∇v)          X = sₜ (μₕ/μₜ − 1)
//! ```
//!
//! A drop swims on the small difference between this force and that of its curvature. A scheme that cannot make their
//! sum vanish takes both from one stress in place of δf: ∇·((σ − σ̄) δ (I − n⊗n)), beside its own force for σ̄.

use crate::base::simd::{max, min};
use crate::base::{Tensor, Vector, threads};
use crate::fem::cut::Cut;
use crate::fem::{Jet, Normal, VectorJet};
use crate::model::{Coefficients, Layer, Setting};
use crate::physics::{Fluids, compact_share};

/// `tension` δ (I − n⊗n), and `tension` δ, which is its part around an axis.
#[inline(always)]
fn surface_stress<const D: usize>(tension: f64, share: Jet<D>, n: Vector<D>) -> (Tensor<D>, f64) {
    let density = tension * n.dot(share.gradient);
    (density * (Tensor::identity() - n.outer(n)), density)
}

/// f and X (f⊗ν + ν⊗f), at a fraction `c` and a share `s`.
#[inline(always)]
fn along_interface<const D: usize>(
    fluids: Fluids,
    [c, s]: [f64; 2],
    slope: Vector<D>,
    n: Vector<D>,
) -> (Vector<D>, Tensor<D>) {
    let (f, outer, inner) = (slope - n.dot(slope) * n, fluids.outer.viscosity, fluids.inner.viscosity);
    let thicker = max(outer, inner);
    let softness = (fluids.viscosities(c, s).shear - thicker) / (thicker + f64::MIN_POSITIVE);
    let slip = (softness * if inner > outer { -s } else { 1.0 - s } * f).outer(n);
    (f, slip + slip.transpose())
}

/// For a sharp interface, on P1.
fn on_cut<const D: usize>(
    Setting { domain, .. }: &Setting<D>,
    cut: &Cut<D>,
    coefficients: &Coefficients<D>,
) -> Vec<Vector<D>> {
    let (mut force, (outer, inner)) = (domain.linear.zeros::<Vector<D>>(), coefficients.cell_viscosities());
    for it in &cut.cells {
        let corners = || it.nodes().zip(domain.cells.gradients(it.cell));
        let slope = corners().map(|(i, shape)| shape * coefficients.tension[i]).sum();
        let fluids = coefficients.typical.with_viscosities((outer.at(it.cell), inner.at(it.cell)));
        let (f, slip) = along_interface(fluids, [cut.shares[it.cell]; 2], slope, it.normal);
        for ((i, shape), weight) in corners().zip(it.middle.0) {
            force[i] += f * (it.area * weight) + slip * shape * it.volume;
        }
    }
    domain.linear.halo.update(&mut force);
    force
}

/// On each node of the velocity. It leaves the contact angle to the flow.
pub fn marangoni_force<const D: usize>(layer: Layer<D>, coefficients: &Coefficients<D>) -> Vec<Vector<D>> {
    if let Some(cut) = layer.cut {
        return on_cut(layer.setting, cut, coefficients);
    }
    let Layer { setting: Setting { domain, boundaries, discretization, .. }, fraction, level_set, rule, .. } = layer;
    let (space, velocity_space) = (domain.space(discretization.phase), domain.space(discretization.velocity));
    let (shares, as_stress) = (&threads::map(fraction, compact_share), f64::from(layer.has_uniform_tension));
    let (fluids, mut force) = (coefficients.typical, velocity_space.zeros());
    domain.cells.sweep(
        rule,
        (
            (space.value(fraction), space.jet(shares), space.jet(level_set)),
            domain.linear.jet(&coefficients.tension),
            coefficients.cell_viscosities(),
        ),
        velocity_space.test_vector_jet(&mut force),
        #[inline(always)]
        move |((c, share, level_set), sigma, viscosities)| {
            let (n, s) = (level_set.gradient.unit(), max(0.0, min(share.value, 1.0)));
            let (f, slip) = along_interface(fluids.with_viscosities(viscosities), [c, s], sigma.gradient, n);
            let (stress, hoop) = surface_stress(as_stress * (sigma.value - fluids.surface_tension), share, n);
            let value = ((1.0 - as_stress) * n.dot(share.gradient)) * f;
            VectorJet { value, gradient: slip - stress, hoop: -hoop }
        },
    );
    velocity_space.halo.update(&mut force);
    for boundary in boundaries.which(|condition| layer.has_uniform_tension && !condition.is_mirror()) {
        let fields = (Normal, space.jet(shares), space.jet(level_set), domain.linear.value(&coefficients.tension));
        boundary.region.sweep(
            rule,
            fields,
            velocity_space.test_vector(&mut force),
            |(wall, share, level_set, sigma)| {
                surface_stress(sigma - fluids.surface_tension, share, level_set.gradient.unit()).0 * wall
            },
        );
    }
    force
}

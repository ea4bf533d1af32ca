//! The energy of a conservative interface.

use crate::fem::Exactness;
use crate::fem::edges::EdgeOperators;
use crate::physics::Boundaries;

/// σ ∫|∇φ| − σ cos θ ∮ (φ − ½).
pub fn interface_energy<const D: usize>(
    edges: &EdgeOperators<D>,
    boundaries: &Boundaries<D>,
    sigma: f64,
    phi: &[f64],
) -> f64 {
    if sigma == 0.0 {
        return 0.0;
    }
    let space = &edges.domain.linear;
    let areas = edges.gradients(phi, |i, gradient| edges.mass[i] * gradient.norm());
    let mut area = space.halo.sum(|i| areas[i]);
    for wall in boundaries.which(|condition| condition.wetting != 0.0) {
        area -= wall.condition.wetting
            * wall.region.integrate(Exactness::Quadratic, space.value(phi), |phi| [phi - 0.5])[0];
    }
    sigma * area
}

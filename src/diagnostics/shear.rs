//! The shear stress on the boundary, from the reactions of the discrete equations.

use crate::base::{Flat, Vector, threads};
use crate::fem::{Degree, Exactness, Region};
use crate::mesh::Facet;
use crate::model::Setting;
use crate::physics::Condition;
use rustc_hash::FxHashSet;

/// What the fluid exerts along each of the `facets`, per area. `forces` are its viscous ones on the nodes of the
/// velocity. Collective.
pub fn on_facets<const D: usize>(setting: &Setting<D>, forces: &[Vector<D>], facets: &[Facet]) -> Vec<Vector<D>> {
    let (domain, mesh) = (&setting.domain, &setting.domain.mesh);
    let (space, linear) = (domain.space(setting.discretization.velocity), &domain.linear);
    let bearing = setting.boundaries.facets(|it: &Condition<D>| it.is_inlet() || it.is_wall());
    let mut areas = linear.zeros();
    Region::of_facets(mesh, &bearing).sweep(Exactness::Quadratic, (), linear.test_value(&mut areas), |()| 1.0);

    // The vertices of a quadratic triangle have no area, so the forces are gathered to the linear functions.
    let mut forces = forces.to_vec();
    space.halo.update(forces.flat_mut());
    let components: [Vec<f64>; D] = std::array::from_fn(|axis| {
        let rows = threads::tabulate(forces.len(), |i| forces[i][axis]);
        if space.degree == Degree::Linear { rows } else { space.restrict(&domain.topology, &rows) }
    });
    let tractions =
        linear.halo.tabulate(|i| Vector::<D>::new(|axis| components[axis][i]) / areas[i].max(f64::MIN_POSITIVE));
    let labels: FxHashSet<_> = bearing.iter().map(|facet| facet.label).collect();
    let along = |&facet: &Facet| {
        let (mean, normal) = (
            linear.facet_nodes(facet).map(|i| tractions[i]).sum::<Vector<D>>() / D as f64,
            mesh.area_vector(facet).unit(),
        );
        if labels.contains(&facet.label) { mean - normal * mean.dot(normal) } else { Vector::ZERO }
    };
    facets.iter().map(along).collect()
}

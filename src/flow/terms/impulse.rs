//! The flow that starts when one fluid is given a velocity of its own, and the other makes way.
//!
//! It is the solenoidal field nearest to the two velocities, with the weight ρ, and far more in the fluid that is held
//! to its velocity. Around a drop that is the potential flow past it.

use super::pressure::{Poisson, outflow};
use crate::base::{Result, Vector, threads};
use crate::fem::corners::AtNodes;
use crate::fem::{Exactness, Jet, PerCell};
use crate::model::Setting;
use crate::physics::Condition;

/// The weight of the held fluid over the larger density. It yields by about the inverse of this.
const RIGID: f64 = 1e3;

/// The mean of a gradient at the nodes undoes only the smooth part of a divergence, so the projection is repeated.
const PASSES: usize = 8;

/// What to add to the common velocity at the P1 nodes, for a fluid that is to be faster by `excess`. `fraction` is its
/// share of each node, and `densities` are its own and the other's.
pub fn added_velocity<const D: usize>(
    setting: &Setting<D>,
    excess: &[Vector<D>],
    fraction: &[f64],
    [own, other]: [f64; 2],
) -> Result<Vec<Vector<D>>> {
    let Setting { domain, boundaries, solver, physics, .. } = setting;
    let (space, density) = (&domain.linear, |c: f64| other + (own - other) * c.clamp(0.0, 1.0));
    let by_mass = |i: usize| excess[i] * (own * fraction[i].clamp(0.0, 1.0) / density(fraction[i]));
    if physics.is_compressible() {
        return Ok(threads::tabulate(space.len(), by_mass));
    }
    // A node is held if the fluid has most of its volume or of its mass.
    let is_held = |i: usize| fraction[i] * (own / density(fraction[i])).max(1.0) > 0.5;
    let mut added = space.halo.tabulate(|i| if is_held(i) { excess[i] } else { by_mass(i) });
    let yielding = threads::tabulate(domain.mesh.cells.len(), |cell| match space.nodes_of(cell) {
        nodes if nodes.iter().all(|&node| is_held(node as usize)) => (RIGID * own.max(other)).recip(),
        nodes => (D + 1) as f64 / nodes.iter().map(|&node| density(fraction[node as usize])).sum::<f64>(),
    });
    let (k, volumes) = (PerCell { values: &yielding, otherwise: 0.0 }, domain.node_volumes(space));

    let (mut poisson, mut matrix) = (Poisson::new(domain, Some(boundaries), solver, true), space.matrix(1));
    let form = |k: f64, p: Jet<D>| Jet { value: 0.0, gradient: k * p.gradient };
    domain.cells.assemble(Exactness::Linear, k, (space, space.layout(1)), &mut matrix, form);
    poisson.set_matrix(matrix)?;
    for _ in 0..PASSES {
        // (k∇p, ∇q) = (u, ∇q), less what an inlet lets in: a jet may start in its nozzle.
        let mut load = outflow(domain, boundaries, Condition::is_inlet, space, &added);
        threads::update(&mut load, |_, load| *load = -*load);
        domain.cells.sweep(Exactness::Quadratic, space.vector(&added), space.test_jet(&mut load), |u| Jet {
            value: 0.0,
            gradient: u,
        });
        let (mut p, mut pushes): (Vec<f64>, Vec<Vector<D>>) = (space.zeros(), space.zeros());
        poisson.solve(load, &mut p, 0.0)?;
        domain.for_cells((k, &p[..]), AtNodes::vectors(&mut pushes), |cell, (k, p)| {
            let (push, shares) = (cell.gradient(p) * k, cell.shares());
            cell.at_corners(|a| push * shares[a])
        });
        added = space.halo.tabulate(|i| if is_held(i) { added[i] } else { added[i] - pushes[i] / volumes[i] });
    }
    Ok(added)
}

//! What a linear velocity misses of the flow within a cell. Without it, a slit of n cells passes 1 − 1/n² of its flux.
//!
//! The mean of u less its interpolant is w = −cΔu, and the balance of momentum gives f = −μΔu, on walls too. The
//! advecting velocity gains w. It takes time to build up, and inertia and the drag of a shallow chip make boundary layers
//! thinner than the cell:
//!
//! ```text
//! ρ ∂w/∂t + (μ/c + ρ|w|/√c + 12μ/depth²) w = f          c = min(mean λ, K least λ) / (2(d + 1)(d + 2))
//! ```
//!
//! λ are the eigenvalues of Σ t⊗t over the edges of a cell, so a stretched one counts by its thickness.

use super::fields::SUBCELL;
use super::interface::Interface;
use crate::base::{Tensor, Vector, threads};
use crate::fem::corners::AtNodes;
use crate::fem::{Domain, Exactness, PerCell};
use crate::flow::terms::force::Force;
use crate::flow::terms::traction::FrictionPower;
use crate::mesh::simplex::{EDGES, edge_count};
use crate::model::{Fields, PHASE};

/// K in 2D, which is exact for a right triangle, and in 3D, fitted on square and flat ducts of one to four Gmsh tets.
const THICKNESS: [f64; 2] = [4.0 / 3.0, 3.0];

pub struct Subcell {
    /// c at each node. Empty in the papers' form.
    missed: Vec<f64>,
}

impl Subcell {
    pub fn new<const D: usize>(Interface { setting, edges, options, .. }: &Interface<D>) -> Self {
        if !options.sharp {
            return Self { missed: vec![] };
        }
        let domain @ Domain { mesh, linear, .. } = &*setting.domain;
        // In a pipe, half of Δu is ∂²u/∂r², and the rest is no curvature in the plane.
        let in_plane = if mesh.axisymmetric { 0.5 } else { 1.0 };
        let of_cell = |cell: usize| {
            let corners = mesh.simplex(cell).0;
            let spans = EDGES[..edge_count(D)].iter().map(|&[a, b]| corners[a] - corners[b]);
            let squares: Tensor<D> = spans.map(|span| span.outer(span)).sum();
            let least = squares.eigenpairs().into_iter().map(|(value, _)| value).fold(f64::INFINITY, f64::min);
            in_plane * (squares.trace() / D as f64).min(THICKNESS[D - 2] * least) / (2 * (D + 1) * (D + 2)) as f64
        };
        let (values, mut sums) = (&threads::tabulate(mesh.cells.len(), of_cell), linear.zeros());
        domain.for_cells(PerCell { values, otherwise: 0.0 }, AtNodes::numbers(&mut sums), |cell, c| {
            cell.shares().map(|share| c * share)
        });
        Self { missed: linear.halo.tabulate(|i| sums[i] / edges.mass[i]) }
    }

    /// For these `viscosities`, and a momentum step of `k` from the fields `now`.
    pub fn step<const D: usize>(
        &self,
        interface: &Interface<D>,
        now: &Fields<D>,
        viscosities: &[f64],
        k: f64,
    ) -> SubcellStep<D> {
        let (physics, phi, last) = (&interface.setting.physics, &now[PHASE], &now[SUBCELL]);
        let (density, last) =
            (|i: usize| physics.fluids.density(phi[i]), |i: usize| last.get(i).copied().unwrap_or_default());
        let mobility = |i: usize, c: f64| {
            // Where the viscosity jumps, f is not −μΔu. This is a tenth at a cell's distance from the interface.
            let bulk = (2.0 * phi[i] - 1.0).powi(8);
            bulk * c
                / (viscosities[i] * (1.0 + c * physics.drag) + density(i) * (c / k + (c * last(i).squared()).sqrt()))
        };
        SubcellStep {
            mobilities: threads::tabulate(phi.len(), |i| self.missed.get(i).map_or(0.0, |&c| mobility(i, c))),
            momenta: threads::tabulate(phi.len(), |i| last(i) * (density(i) / k)),
        }
    }
}

/// Backward Euler gives w = β (f + ρw₀/k).
pub struct SubcellStep<const D: usize> {
    /// β and ρw₀/k, at each node.
    pub mobilities: Vec<f64>,
    pub momenta: Vec<Vector<D>>,
}

impl<const D: usize> SubcellStep<D> {
    /// w. Adds to the `friction` what that takes from `f`, and what a body `force` supplies to it.
    pub fn flow(
        &self,
        Interface { setting, edges, .. }: &Interface<D>,
        f: &[Vector<D>],
        force: &Force<D>,
        friction: &mut FrictionPower,
    ) -> Vec<Vector<D>> {
        let space = &setting.domain.linear;
        let flow = space.halo.tabulate(|i| (f[i] + self.momenta[i]) * self.mobilities[i]);
        friction.dissipated += space.halo.sum(|i| edges.mass[i] * flow[i].dot(f[i]));
        if !force.is_zero() {
            let fields = (space.vector(&flow), force.input(space));
            friction.supplied +=
                setting.domain.cells.integrate(Exactness::Quadratic, fields, |(u, force)| [u.dot(force)])[0];
        }
        flow
    }
}

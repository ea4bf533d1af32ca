//! What a linear velocity misses of the flow within a cell. Without it, a slit of n cells passes 1 − 1/n² of its flux.
//!
//! The mean of u less its interpolant is −cΔu, and the balance of momentum gives f = −μΔu, on walls too. So the advecting
//! velocity gains βf, with β = c/μ. Inertia and the drag of a shallow chip make boundary layers thinner than the cell:
//!
//! ```text
//! 1/β = μ/c + ρ/k + 12μ/depth²          c = min(mean λ, K least λ) / (2(d + 1)(d + 2))
//! ```
//!
//! λ are the eigenvalues of Σ t⊗t over the edges of a cell, so a stretched one counts by its thickness.

use super::forces::Forcing;
use super::interface::Interface;
use crate::base::{Tensor, Vector, threads};
use crate::fem::corners::AtNodes;
use crate::fem::{Domain, Exactness, PerCell};
use crate::flow::terms::traction::FrictionPower;
use crate::mesh::simplex::{EDGES, edge_count};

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

    /// β at each node, for these `viscosities` and a momentum step of `k`.
    pub fn mobilities<const D: usize>(
        &self,
        interface: &Interface<D>,
        phi: &[f64],
        viscosities: &[f64],
        k: f64,
    ) -> Vec<f64> {
        let physics = &interface.setting.physics;
        let at =
            |i: usize, c: f64| c / (viscosities[i] * (1.0 + c * physics.drag) + c * physics.fluids.density(phi[i]) / k);
        threads::tabulate(phi.len(), |i| self.missed.get(i).map_or(0.0, |&c| at(i, c) * (2.0 * phi[i] - 1.0).powi(8)))
    }
}

/// The `friction`, with what the `flow` βf dissipates, and what outlets and body forces supply to it. Only the outlets'
/// values of the `pressure` are read.
pub fn with_subcell<const D: usize>(
    Interface { setting, edges, outlet_marks, .. }: &Interface<D>,
    Forcing { load, force, .. }: &Forcing<D>,
    pressure: &[f64],
    [flow, f]: [&[Vector<D>]; 2],
    mut friction: FrictionPower,
) -> FrictionPower {
    let space = &setting.domain.linear;
    friction.dissipated += space.halo.sum(|i| edges.mass[i] * flow[i].dot(f[i]));
    if let Some(marks) = outlet_marks {
        let slopes = edges.owned_gradient(&threads::tabulate(marks.len(), |i| marks[i] * pressure[i]));
        friction.supplied -= space.halo.sum(|i| edges.mass[i] * flow[i].dot(slopes[i]));
    }
    if !load.is_empty() {
        friction.supplied += space.halo.sum(|i| flow[i].dot(load[i]));
    }
    if !force.is_zero() {
        let fields = (space.vector(flow), force.input(space));
        friction.supplied +=
            setting.domain.cells.integrate(Exactness::Quadratic, fields, |(u, force)| [u.dot(force)])[0];
    }
    friction
}

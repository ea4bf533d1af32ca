//! A thin fluid beside a far thicker one, which locks all nodes of the cut cells to itself.
//!
//! So the thin fluid meets a rough wall that lies 0.7 cells too far out. Let d be the distance from the interface, and
//! d̃ the same but zero at locked nodes. Where the true velocity along the interface is γd, the discrete one is γd̃. Two
//! terms make up for that, as in a ghost-fluid method:
//!
//! - A cell beside locked nodes has the viscosity with which γd̃ dissipates what the true stress supplies.
//! - The advecting velocity has γ(d − d̃) too, so that the layer carries its flux.

use crate::base::simd::{max, min};
use crate::base::{Vector, threads};
use crate::interface::geometry::band::InterfaceBand;
use crate::physics::Fluids;

/// A locked node that this rank owns.
struct Locked<const D: usize> {
    node: usize,
    normal: Vector<D>,
    /// Its neighbours that are not locked, and d − d̃ over the sum of their d.
    free: Vec<usize>,
    weight: f64,
}

#[derive(Default)]
pub struct Locking<const D: usize> {
    /// d̃, in the units of q. Empty if nothing is locked.
    pub levels: Vec<f64>,
    nodes: Vec<Locked<D>>,
}

impl<const D: usize> Locking<D> {
    pub fn new(band: &InterfaceBand<D>, q: &[f64], fluids: &Fluids) -> Self {
        let (lock, is_inner_thin) = (fluids.locking(), fluids.inner.viscosity < fluids.outer.viscosity);
        if lock == 0.0 || band.pieces.count == 0 {
            return Self::default();
        }
        let is_thin = |i: usize| (q[i] > 0.0) == is_inner_thin;
        let locked = |&node: &usize| {
            let free: Vec<usize> = band.domain.topology.neighbours(node).filter(|&j| !band.has(j)).collect();
            // In a gap of one cell, the free nodes are no farther from the interface.
            let distances: f64 = free.iter().map(|&j| q[j].abs().max(q[node].abs())).sum();
            let weight = lock * q[node].abs() / (distances + f64::MIN_POSITIVE);
            Locked { node, normal: band.normals[node].unit(), free, weight }
        };
        Self {
            levels: threads::tabulate(q.len(), |i| if band.has(i) && is_thin(i) { (1.0 - lock) * q[i] } else { q[i] }),
            nodes: band.owned.iter().filter(|&&i| is_thin(i)).map(locked).collect(),
        }
    }

    /// Adds γ(d − d̃) for the velocity `u` to the owned nodes of `flow`.
    pub fn add_flow(&self, u: &[Vector<D>], flow: &mut [Vector<D>]) {
        for Locked { node, normal, free, weight } in &self.nodes {
            let shear: Vector<D> = free.iter().map(|&j| u[j] - u[*node]).sum();
            flow[*node] += (shear - *normal * normal.dot(shear)) * *weight;
        }
    }
}

/// The factor on the viscosity of a thin cell with the gradients `true_slope` of d and `slope` of d̃. The part of the
/// latter along the interface counts twice in the strain.
#[inline(always)]
pub fn softening<const D: usize>(true_slope: Vector<D>, slope: Vector<D>) -> f64 {
    let squared_strain = 2.0 * slope.squared() - slope.dot(true_slope.unit()).powi(2);
    min(
        max(slope.dot(true_slope), 0.25 * true_slope.squared()) / (squared_strain + 1e-200)
            + f64::from(squared_strain == 0.0),
        1.0,
    )
}

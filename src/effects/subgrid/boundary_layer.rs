//! The turbulent boundary layer beyond the first cell, by a mixing length. At the distance y from a wall,
//!
//! ```text
//! ν = u_τ min(κ y r, C T)          r = κ y |ω| / u_τ
//! ```
//!
//! r is 1 in the logarithmic layer. It may only fall on the way from the wall, so the layer ends where the vorticity ω
//! does, and leaves the flow beyond it alone. T is the largest y r from there outwards, and stands for the layer's
//! thickness as in Baldwin and Lomax (1978).

use super::wall_law::KARMAN;
use crate::base::{Tensor, Vector, threads};
use crate::fem::edges::direction;
use crate::model::Setting;
use crate::physics::Condition;

/// C. In a channel T is three quarters of the half-width δ, and the core has ν = 0.07 u_τ δ (Pope 2000). With
/// 0.07 in its place, `turbulent-channel` has 5 % less friction.
const OUTER: f64 = 0.09;

pub struct BoundaryLayers {
    distances: Vec<f64>,
    /// The owned nodes off the walls, the nearest first.
    order: Vec<usize>,
    /// For each node, its neighbours towards the wall, with their weights.
    nearer: Vec<Vec<(usize, f64)>>,
}

/// To the nearest node of a wall.
fn distances<const D: usize>(setting: &Setting<D>) -> Vec<f64> {
    let (edges, space) = (setting.edges(), &setting.domain.linear);
    let mut offsets = vec![Vector::<D>::axis(0) * 1e100; space.len()];
    setting.boundaries.which(Condition::is_wall).flat_map(|wall| &wall.nodes).for_each(|&i| offsets[i] = Vector::ZERO);
    let lower = |i: usize, offsets: &mut [Vector<D>]| {
        let known = offsets[i].squared();
        for &link in edges.topology().links(i) {
            let through = offsets[link.node as usize] + edges.span[link.edge as usize] * direction(i, link);
            if through.squared() < (1.0 - 1e-12) * offsets[i].squared() {
                offsets[i] = through;
            }
        }
        known - offsets[i].squared()
    };
    space.halo.gauss_seidel((&mut offsets, &space.halo.owned_nodes().collect::<Vec<_>>()), (0.0, usize::MAX), lower);
    threads::tabulate(space.len(), |i| offsets[i].norm())
}

impl BoundaryLayers {
    pub fn new<const D: usize>(setting: &Setting<D>) -> Self {
        let (edges, distances) = (setting.edges(), distances(setting));
        let nearer = |i: usize| {
            // The power leaves little to any edge but the steepest.
            let weighted = edges.topology().links(i).iter().filter_map(|link| {
                let slope = (distances[i] - distances[link.node as usize]) / edges.span[link.edge as usize].norm();
                (slope > 1e-6).then_some((link.node as usize, slope.powi(8)))
            });
            let total: f64 = weighted.clone().map(|(_, weight)| weight).sum();
            weighted.map(|(j, weight)| (j, weight / total)).collect()
        };
        let mut order: Vec<usize> = setting.domain.linear.halo.owned_nodes().filter(|&i| distances[i] > 0.0).collect();
        order.sort_by(|&i, &j| distances[i].total_cmp(&distances[j]));
        Self { nearer: (0..distances.len()).map(nearer).collect(), order, distances }
    }

    /// ν, for the `friction_speeds` u_τ on the walls.
    pub fn viscosities<const D: usize>(
        &self,
        setting: &Setting<D>,
        friction_speeds: &[f64],
        gradients: &[Tensor<D>],
        densities: &[f64],
    ) -> Vec<f64> {
        let mut layers =
            threads::tabulate(densities.len(), |i| Vector([friction_speeds[i], f64::from(friction_speeds[i] > 0.0)]));
        let pass_on = |i: usize, layers: &mut [Vector<2>]| {
            // A denser fluid bears the same stress at a lower speed.
            let from = |&(j, weight): &(usize, f64)| {
                Vector([layers[j][0] * (densities[j] / densities[i]).min(1.0).sqrt(), layers[j][1]]) * weight
            };
            let Vector([speed, most]) = self.nearer[i].iter().map(from).sum();
            let spin = gradients[i] - gradients[i].transpose();
            let vorticity = (0.5 * spin.0.iter().map(|row| row.squared()).sum::<f64>()).sqrt();
            let new = Vector([speed, most.min(KARMAN * self.distances[i] * vorticity / (speed + f64::MIN_POSITIVE))]);
            (std::mem::replace(&mut layers[i], new) - new).norm()
        };
        setting.domain.linear.halo.gauss_seidel((&mut layers, &self.order), (0.0, usize::MAX), pass_on);
        let mut thicknesses = threads::tabulate(layers.len(), |i| self.distances[i] * layers[i][1]);
        let pass_back = |i: usize, thicknesses: &mut [f64]| {
            let beyond =
                setting.domain.topology.neighbours(i).filter(|&j| self.distances[j] > (1.0 + 1e-6) * self.distances[i]);
            let new = beyond.map(|j| thicknesses[j]).fold(thicknesses[i], f64::max);
            new - std::mem::replace(&mut thicknesses[i], new)
        };
        setting.domain.linear.halo.gauss_seidel((&mut thicknesses, &self.order), (0.0, usize::MAX), pass_back);
        threads::tabulate(layers.len(), |i| {
            layers[i][0] * (KARMAN * self.distances[i] * layers[i][1]).min(OUTER * thicknesses[i])
        })
    }
}

//! The pressure on an outlet that an interface crosses.
//!
//! The given pressure is that of the fluid outside. A drop that is leaving has its Laplace pressure on top of it, or
//! its own tension would blow it out. No contact angle holds it where it crosses, so there its curvature is its mean.

use crate::base::{Vector, ranks};
use crate::interface::geometry::band::InterfaceBand;
use crate::interface::geometry::bodies::{Bodies, FluidSide};
use crate::physics::{Boundaries, Condition, Outside};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The curvature counts not at all within the first number of edges from an outlet, and fully from the second.
const FADE: [f64; 2] = [2.0, 5.0];

struct PressureNode {
    node: usize,
    /// The fluid that is not the one outside. None if both are there, and the given pressure holds in both.
    leaving: Option<FluidSide>,
    /// M where H changes along the outlet, on the rank that owns the node. Else zero.
    weight: f64,
}

pub struct Outlets<const D: usize> {
    band: Arc<InterfaceBand<D>>,
    nodes: Vec<PressureNode>,
    /// None unless the interface crosses an outlet.
    bodies: Option<Bodies<D>>,
}

impl<const D: usize> Outlets<D> {
    pub fn new(boundaries: &Boundaries<D>, band: &Arc<InterfaceBand<D>>) -> Self {
        let (space, topology) = (&band.domain.linear, &band.domain.topology);
        let mut sides = BTreeMap::new();
        for outlet in boundaries.which(Condition::is_outlet) {
            let leaving = match outlet.condition.outside {
                Outside::Inner => Some(FluidSide::Outer),
                Outside::Outer => Some(FluidSide::Inner),
                Outside::Both(_) => None,
            };
            sides.extend(outlet.nodes.iter().map(|&node| (node, leaving)));
        }
        let outlet_node = |(&node, &leaving): (&usize, &Option<FluidSide>)| {
            let differs = |j: usize| band.heaviside[j] != band.heaviside[node] && sides.contains_key(&j);
            let counts =
                band.has(node) && leaving.is_some() && space.halo.owns(node) && topology.neighbours(node).any(differs);
            PressureNode { node, leaving, weight: if counts { band.weights[node] } else { 0.0 } }
        };
        let nodes: Vec<_> = sides.iter().map(outlet_node).collect();
        let bodies = ranks::any(nodes.iter().any(|at| at.weight > 0.0)).then(|| Bodies::new(band));
        Self { band: band.clone(), nodes, bodies }
    }

    /// Fades surface tension's part of the pressure `jump` to its mean, towards each crossing.
    pub fn fade(&self, jump: &mut [f64], of_gravity: &[f64]) {
        let (band, Some(_)) = (&self.band, &self.bodies) else { return };
        let mut edges = vec![FADE[1]; jump.len()];
        self.nodes.iter().filter(|at| at.weight > 0.0).for_each(|at| edges[at.node] = 0.0);
        let (topology, halo) = (&band.domain.topology, &band.domain.linear.halo);
        halo.update(&mut edges);
        for _ in 0..FADE[1] as usize {
            halo.relax(&mut edges, &band.owned, |i, edges| {
                topology.neighbours(i).map(|j| edges[j] + 1.0).fold(edges[i], f64::min)
            });
        }
        let share = |i: usize| ((edges[i] - FADE[0]) / (FADE[1] - FADE[0])).max(0.0);
        let sums = band.sums(|i| Vector([jump[i] - of_gravity[i], 1.0]) * (band.weights[i] * (share(i) + 1e-2)));
        for &i in &band.nodes {
            let Vector([sum, weight]) = sums[band.piece(i)];
            jump[i] += (1.0 - share(i)) * (sum / weight + of_gravity[i] - jump[i]);
        }
    }

    /// Each node of the outlets, with what its pressure has beyond the given one for the pressure jump `chi`.
    pub fn extra_pressures(&self, chi: impl Fn(usize) -> f64) -> Vec<(usize, f64)> {
        let Some(bodies) = &self.bodies else { return self.nodes.iter().map(|at| (at.node, 0.0)).collect() };
        let mut sums = vec![[0.0; 2]; bodies.weights.len()];
        for &PressureNode { node, leaving, weight } in &self.nodes {
            if let Some(body) = leaving.and_then(|side| bodies.around(node, side)) {
                sums[body] = [sums[body][0] + weight, sums[body][1] + weight * chi(node)];
            }
        }
        ranks::sum_each(sums.as_flattened_mut());
        let jumps: Vec<f64> = sums.iter().map(|[weight, sum]| sum / weight.max(f64::MIN_POSITIVE)).collect();
        let extra = |at: &PressureNode| at.leaving.map_or(0.0, |side| bodies.pressure_at(at.node, side, &jumps));
        self.nodes.iter().map(|at| (at.node, extra(at))).collect()
    }
}

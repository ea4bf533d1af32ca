//! What enters with the flow: through inlets and outlets, and through walls that a prescribed flow crosses.

use super::step::TransportStep;
use crate::base::ranks;
use crate::fem::{Exactness, Space};
use crate::physics::{Boundaries, Boundary, Condition, Outside};
use std::collections::BTreeSet;

/// An inlet or an outlet.
struct Entrance<const D: usize> {
    outside: Outside<D>,
    /// Its nodes, each with the share of the node's open area that is this boundary's.
    shares: Vec<(usize, f64)>,
}

pub struct Entrances<const D: usize> {
    open: Vec<Entrance<D>>,
    /// The nodes of walls that a prescribed flow crosses. What leaves through them is re-injected where it enters.
    pub reinjecting: Vec<usize>,
}

impl<const D: usize> Entrances<D> {
    pub fn new(space: &Space<D>, boundaries: &Boundaries<D>) -> Self {
        let areas = |boundary: &Boundary<D>| {
            let mut areas = space.zeros::<f64>();
            boundary.region.sweep(Exactness::Quadratic, (), space.test_value(&mut areas), |()| 1.0);
            areas.into_iter().enumerate().filter(|&(node, area)| area > 0.0 && space.halo.owns(node))
        };
        let mut open = space.zeros::<f64>();
        boundaries.which(Condition::is_open).flat_map(areas).for_each(|(node, area)| open[node] += area);
        let entrance = |boundary: &Boundary<D>| Entrance {
            outside: boundary.condition.outside.clone(),
            shares: areas(boundary).map(|(node, area)| (node, area / open[node])).collect(),
        };
        let crossed = boundaries.which(Condition::is_crossed).flat_map(areas).map(|(node, _)| node);
        Self {
            open: boundaries.which(Condition::is_open).map(entrance).collect(),
            reinjecting: crossed.filter(|&node| open[node] == 0.0).collect::<BTreeSet<_>>().into_iter().collect(),
        }
    }

    /// Per node, |b| (φ_entering − φ) where fluid enters; empty if the domain is closed.
    pub fn gains(&self, space: &Space<D>, phi: &[f64], step: TransportStep) -> Vec<f64> {
        let TransportStep { flux, widths, time, .. } = step;
        let inflow = |i: usize| (-flux.leaving[i]).max(0.0);
        let left: f64 = self.reinjecting.iter().map(|&i| flux.leaving[i].max(0.0) * phi[i]).sum();
        let [left, returning] = ranks::sums([left, self.reinjecting.iter().map(|&i| inflow(i)).sum()]);
        let mut change = vec![0.0; if self.open.is_empty() && self.reinjecting.is_empty() { 0 } else { phi.len() }];
        self.reinjecting.iter().for_each(|&i| change[i] = inflow(i) * ((left / returning).min(1.0) - phi[i]));
        for Entrance { outside, shares } in &self.open {
            let layers = outside.at(time);
            for &(i, share) in shares {
                change[i] += share * inflow(i) * (layers.fraction(space.points[i], widths.at_nodes[i]) - phi[i]);
            }
        }
        change
    }
}

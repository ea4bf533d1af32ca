//! The velocity on walls and inlets.

use super::inlet::{Inlet, Place};
use crate::base::{Result, Tensor, Vector, ranks};
use crate::fem::{Constraints, Degree, Domain};
use crate::linalg::SolverSettings;
use crate::physics::{Boundaries, BoundaryKind, Condition};
use std::sync::Arc;

/// A boundary whose velocity is given and not zero.
struct Driven<const D: usize> {
    /// Its place among all boundaries.
    boundary: usize,
    /// The nodes that it sets.
    nodes: Vec<usize>,
    inlet: Option<Inlet<D>>,
}

pub struct Walls<const D: usize> {
    domain: Arc<Domain<D>>,
    boundaries: Arc<Boundaries<D>>,
    degree: Degree,
    pub constraints: Constraints<D>,
    /// For each of those: its projector if the wall holds the node, and if it lets it slip.
    choices: Vec<[Tensor<D>; 2]>,
    is_released: Vec<bool>,
    driven: Vec<Driven<D>>,
}

impl<const D: usize> Walls<D> {
    /// `widths` has the ε of a logistic profile at each node of the velocity.
    pub fn new(
        domain: &Arc<Domain<D>>,
        degree: Degree,
        boundaries: &Arc<Boundaries<D>>,
        drag: f64,
        widths: &[f64],
        solver: &SolverSettings,
    ) -> Result<Self> {
        let space = domain.space(degree);
        let fixed = boundaries.facets(|condition| condition.is_no_slip() || condition.is_inlet());
        let (slipping, pressure_inlets) =
            (boundaries.facets(Condition::slips), boundaries.facets(Condition::is_pressure_inlet));
        let constraints = Constraints::new(domain, space, &fixed, &slipping, &pressure_inlets);
        let (inlets, walls) = (boundaries.facets(Condition::is_inlet), boundaries.facets(|it| !it.is_crossed()));
        let released = Constraints::new(domain, space, &inlets, &walls, &pressure_inlets);
        let choices = constraints.projectors.iter().map(|&(node, held)| [held, released.at(node)]).collect();
        // Where conditions meet, a wall at rest comes first, then a moving wall, then an inlet.
        let mut taken =
            space.marks_on(&boundaries.facets(|condition| condition.is_no_slip() && !condition.is_moving()));
        let all = || boundaries.all().iter().enumerate();
        let moving = all().filter(|(_, wall)| wall.condition.is_no_slip() && wall.condition.is_moving());
        let (place, mut driven) = (Place { domain, space, boundaries, drag, widths, solver }, vec![]);
        for (number, boundary) in moving.chain(all().filter(|(_, inlet)| inlet.condition.is_inlet())) {
            let own = space.marks_on(&boundary.facets);
            let nodes: Vec<usize> = (0..space.len()).filter(|&node| own[node] > taken[node]).collect();
            let inlet = boundary.condition.is_inlet().then(|| Inlet::new(place, boundary, &taken)).transpose()?;
            nodes.iter().for_each(|&node| taken[node] = 1.0);
            driven.push(Driven { boundary: number, nodes, inlet });
        }
        Ok(Self {
            domain: domain.clone(),
            boundaries: boundaries.clone(),
            degree,
            constraints,
            choices,
            is_released: vec![false; space.len()],
            driven,
        })
    }

    /// Lets these `nodes` of walls slip, and no others that have no slip length.
    pub fn release(&mut self, nodes: impl Iterator<Item = usize>) {
        self.is_released.fill(false);
        nodes.for_each(|node| self.is_released[node] = true);
        for ((node, projector), choices) in self.constraints.projectors.iter_mut().zip(&self.choices) {
            *projector = choices[usize::from(self.is_released[*node] && choices[1] != Tensor::ZERO)];
            self.is_released[*node] &= *projector != Tensor::ZERO;
        }
    }

    pub fn drives_flow(&self) -> bool {
        !self.driven.is_empty()
    }

    /// The power of the `reactions` on the nodes whose velocity is given. They must be zero on ghosts.
    pub fn power(&self, reactions: &[Vector<D>], u: &[Vector<D>]) -> f64 {
        ranks::sum(self.driven.iter().flat_map(|driven| &driven.nodes).map(|&node| reactions[node].dot(u[node])).sum())
    }

    /// Makes `u` satisfy the conditions at `time`.
    pub fn impose(&self, u: &mut [Vector<D>], time: f64) {
        self.constraints.project(u);
        let space = self.domain.space(self.degree);
        for Driven { boundary, nodes, inlet } in &self.driven {
            let boundary = &self.boundaries.all()[*boundary];
            if let Some(inlet) = inlet {
                inlet.impose(boundary, space, u, time);
            } else if let BoundaryKind::Wall { velocity, .. } = &boundary.condition.kind {
                nodes
                    .iter()
                    .filter(|&&node| !self.is_released[node])
                    .for_each(|&node| u[node] = velocity.at(space.points[node], time));
            }
        }
    }
}

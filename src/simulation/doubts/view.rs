//! A state at the vertices of its mesh, in the terms that all models share.

use crate::base::error::brief;
use crate::base::{Vector, ranks};
use crate::diagnostics::Row;
use crate::fem::Domain;
use crate::model::logistic::logit;
use crate::model::{Coefficients, PHASE, State, VELOCITY};
use crate::physics::{Boundaries, Mixing};
use crate::plan::{Method, Plan};
use crate::simulation::stage::Stage;
use std::fmt;

/// Above this ratio of viscosities, the thicker fluid is like a wall to the other.
pub const RIGID: f64 = 10.0;

/// Fractions are cut off this close to 0 and 1, so that an overshoot has no slope.
const PURE: f64 = 2e-3;

/// The core of the interface has fractions from 0.12 to 0.88.
const CORE: f64 = 2.0;

/// A point, for a message.
pub struct Place(pub Vec<f64>);

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "({})", self.0.iter().map(|&x| brief(x)).collect::<Vec<_>>().join(", "))
    }
}

pub struct View<'a, const D: usize> {
    pub plan: &'a Plan<D>,
    pub state: &'a State<D>,
    pub row: &'a Row,
    pub boundaries: &'a Boundaries<D>,
    pub coefficients: &'a Coefficients<D>,
    pub domain: &'a Domain<D>,
    /// Of the nodes.
    pub volumes: &'a [f64],
    pub fraction: Vec<f64>,
    /// The logit of the fraction, which is the depth in the inner fluid over ε.
    pub depth: Vec<f64>,
    pub velocity: Vec<Vector<D>>,
    /// Of the interface, and its mean ε.
    pub area: f64,
    pub width: f64,
}

impl<'a, const D: usize> View<'a, D> {
    pub fn new(plan: &'a Plan<D>, stage: &'a Stage<D>, state: &'a State<D>, row: &'a Row) -> Self {
        let (domain, volumes) = (&*stage.domain, &stage.monitor.linear_volumes[..]);
        let fraction = plan.discretization().of_shape().fraction_at_vertices(domain, state.now.get(PHASE));
        let depth = fraction.iter().map(|c| logit(c.clamp(PURE, 1.0 - PURE))).collect();
        let nodes = domain.space(plan.discretization().velocity).at_mesh_node.iter();
        let u = &state.now[VELOCITY];
        let velocity = nodes.map(|&node| u.get(node as usize).copied().unwrap_or_default()).collect();
        let area = row.get("interface_area").unwrap_or(0.0);
        let (boundaries, coefficients) = (stage.monitor.boundaries(), &*stage.model.coefficients);
        let view = Self {
            plan,
            state,
            row,
            boundaries,
            coefficients,
            domain,
            volumes,
            fraction,
            depth,
            velocity,
            area,
            width: 0.0,
        };
        Self { width: if area > 0.0 { view.sum(|node| view.weight(node)) / area } else { 0.0 }, ..view }
    }

    pub fn time(&self) -> String {
        brief(self.state.clock.time)
    }

    /// A sentence with its space before it, or nothing without a flow.
    pub fn where_fastest(&self) -> String {
        let place = self.place_of(|node| self.velocity[node].squared());
        if self.state.now.has(VELOCITY) { format!(" The flow is fastest at {place}.") } else { String::new() }
    }

    /// Whether each cell takes its viscosity from the cut through it.
    pub fn has_sharp_viscosity(&self) -> bool {
        matches!(self.plan.method, Method::Conservative(options) if options.sharp)
            && self.plan.physics.fluids.mixing == Mixing::Compact
    }

    pub fn is_in_core(&self, node: usize) -> bool {
        self.depth[node].abs() < CORE
    }

    pub fn is_in_band(&self, node: usize) -> bool {
        (PURE..1.0 - PURE).contains(&self.fraction[node])
    }

    /// c (1 − c) times the node's volume. Its sum is ε times the area of the interface.
    pub fn weight(&self, node: usize) -> f64 {
        self.volumes[node] * (self.fraction[node] * (1.0 - self.fraction[node])).max(0.0)
    }

    pub fn sum(&self, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        self.domain.linear.halo.sum(term)
    }

    /// With the `weight` of each node.
    pub fn mean_at_interface(&self, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        let weighted = |node| if self.weight(node) > 0.0 { self.weight(node) * term(node) } else { 0.0 };
        self.sum(weighted) / (self.width * self.area)
    }

    /// The node with the highest `score`, on all ranks.
    pub fn place_of(&self, score: impl Fn(usize) -> f64) -> Place {
        let space = &self.domain.linear;
        let own =
            (0..space.len()).filter(|&node| space.halo.owns(node)).map(|node| (score(node), space.points[node].xyz()));
        let highest = |a: &(f64, [f64; 3]), b: &(f64, [f64; 3])| a.0.total_cmp(&b.0);
        let (_, x) = ranks::gather(own.max_by(highest)).into_iter().flatten().max_by(highest).unwrap_or_default();
        Place(x[..D].to_vec())
    }
}

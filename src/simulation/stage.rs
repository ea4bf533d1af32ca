//! Everything that is built on one mesh. When the mesh changes, so does the stage.

use super::forcing::Follower;
use crate::base::Result;
use crate::diagnostics::Monitor;
use crate::fem::Domain;
use crate::mesh::bisection::Forest;
use crate::model::Model;
use crate::plan::Plan;
use std::sync::Arc;

pub struct Stage<const D: usize> {
    pub domain: Arc<Domain<D>>,
    pub model: Model<D>,
    pub monitor: Monitor<D>,
    pub follower: Follower,
    /// The width of the interface at each P1 node.
    pub widths: Vec<f64>,
    /// How the mesh comes from the case's own, if it adapts.
    pub forest: Option<Forest<D>>,
    pub cells: usize,
    /// The estimated peak of a rank, in bytes.
    pub memory: f64,
}

/// The widths of a case at the nodes of an adapted mesh.
pub fn widths_on<const D: usize>(plan: &Plan<D>, forest: &Forest<D>, domain: &Domain<D>) -> Vec<f64> {
    let base = plan.base.as_ref().expect("the mesh adapts");
    if base.widths.iter().all(|&width| width == base.widths[0]) {
        return vec![base.widths[0]; domain.linear.len()];
    }
    let locations = domain.linear.locations();
    domain.linear.halo.tabulate(|node| base.width_at(forest.in_base(locations[node])))
}

impl<const D: usize> Stage<D> {
    pub fn new(plan: &Plan<D>, forest: Option<Forest<D>>) -> Result<Self> {
        let domain =
            forest.as_ref().map_or(plan.domain.clone(), |forest| Arc::new(Domain::new(Arc::new(forest.mesh()))));
        let memory = super::memory::estimate(plan, &domain)?;
        let widths = forest.as_ref().map_or_else(|| plan.widths.clone(), |forest| widths_on(plan, forest, &domain));
        let setting = plan.setting(&domain);
        let monitor =
            Monitor::new(&setting, plan.discretization(), &widths, (&plan.probes, &plan.gauges), &plan.watched);
        Ok(Self {
            model: Model::new(&setting, plan.method.on(setting.clone(), &widths)?, &plan.effects)?,
            follower: Follower::new(&plan.forcings, &domain, plan.time.end),
            cells: domain.cell_count(),
            domain,
            monitor,
            widths,
            forest,
            memory,
        })
    }
}

//! Parasitic currents: a flow at the interface that changes from node to node.

use super::view::{Place, RIGID, View};
use crate::base::error::brief;
use crate::base::{Vector, threads};
use crate::fem::corners::AtNodes;
use crate::model::Doubt;
use crate::model::{PHASE, State};
use crate::physics::Fluids;

/// The share of the speed of the case that the rough part of the flow may be. Fitted: right runs of the gallery have up to
/// 0.08, and wrong ones among the fitted draws of the map from 0.087. Other draws are wrong with less.
const DOUBTFUL: f64 = 0.085;

/// The speed of the case is at least these multiples of the mean speed of the interface, and of a driven flow on it. Those
/// are means over parts that rest too. Fitted on the gallery's junctions and pores.
const PEAK_OVER_MEAN: [f64; 2] = [3.0, 2.0];

/// Gravity that drives nothing still sets a speed to compare with: this share of the one that it could drive.
const AT_REST: f64 = 0.1;

/// Integrals over time of speeds at the interface, each a root mean square.
#[derive(Clone, Copy, Debug, Default)]
pub struct Travels {
    pub whole: f64,
    /// Of the part of the velocity that changes from node to node.
    pub rough: f64,
    /// Of the interface itself, along its normal.
    pub interface: f64,
}

impl Travels {
    /// The last step led from `before` to the `view`, whose speeds stand for the time `elapsed`.
    pub fn add<const D: usize>(&mut self, view: &View<D>, before: &State<D>, elapsed: f64) {
        let mean = |term: &(dyn Fn(usize) -> f64 + Sync)| view.mean_at_interface(term);
        let (u, earlier) = (
            &view.velocity,
            view.plan.discretization().of_shape().fraction_at_vertices(view.domain, before.now.get(PHASE)),
        );
        self.whole += elapsed * mean(&|node| u[node].squared()).sqrt();
        let roughness = view.roughness();
        self.rough += elapsed * mean(&|node| roughness[node]).sqrt();
        let swept = view.sum(|node| view.volumes[node] * (view.fraction[node] - earlier[node]).abs());
        self.interface += elapsed * swept / (view.area * view.state.clock.dt);
    }
}

impl<const D: usize> View<'_, D> {
    /// |Σⱼ Kᵢⱼuⱼ / Kᵢᵢ|² with the stiffness matrix K: how far each node's velocity lies from what its neighbours give it. That
    /// is zero for a linear field on any mesh, but not on a boundary that shears, whose nodes are left out.
    fn roughness(&self) -> Vec<f64> {
        let (domain, space) = (self.domain, &self.domain.linear);
        let (mut sums, mut diagonal): (Vec<Vector<D>>, Vec<f64>) = (space.zeros(), space.zeros());
        domain.for_cells_near(
            &threads::tabulate(space.len(), |node| self.is_in_band(node)),
            &self.velocity[..],
            (AtNodes::vectors(&mut sums), AtNodes::numbers(&mut diagonal)),
            #[inline(always)]
            |cell, u| {
                let (gradient, shapes) = (cell.vector_gradient(u), cell.gradients);
                (
                    cell.at_corners(|a| gradient * shapes[a] * cell.measure),
                    cell.at_corners(|a| shapes[a].squared() * cell.measure),
                )
            },
        );
        let sheared = space.marks_on(&self.boundaries.facets(|condition| !condition.slips()));
        let Fluids { inner, outer, .. } = self.plan.physics.fluids;
        // The velocity has a kink where the viscosity jumps, and the thicker fluid tells of currents as well.
        let has_kink = self.has_sharp_viscosity()
            && inner.viscosity.max(outer.viscosity) > RIGID * inner.viscosity.min(outer.viscosity);
        let is_thin = |node: usize| (self.depth[node] > 0.0) == (inner.viscosity < outer.viscosity);
        let counts = |node: usize| self.is_in_band(node) && sheared[node] == 0.0 && !(has_kink && is_thin(node));
        threads::tabulate(space.len(), |node| if counts(node) { (sums[node] / diagonal[node]).squared() } else { 0.0 })
    }

    fn roughest_place(&self) -> Place {
        let roughness = self.roughness();
        self.place_of(|node| if self.is_in_core(node) { roughness[node] } else { 0.0 })
    }

    pub fn parasitic_currents(&self, &Travels { whole, rough, interface }: &Travels) -> Option<Doubt> {
        let (plan, speeds, time) = (self.plan, self.plan.speeds, self.state.clock.time);
        let of_case = time * speeds.driven.max(speeds.capillary).max(AT_REST * speeds.likely);
        let travel = of_case.max(PEAK_OVER_MEAN[0] * interface).max(if speeds.driven > 0.0 {
            PEAK_OVER_MEAN[1] * whole
        } else {
            0.0
        });
        (rough > DOUBTFUL * travel).then(|| Doubt {
            kind: "parasitic currents rival the flow",
            details: format!(
                ": at the interface the velocity is off by about {}, which is {:.0} % of the case's speed of {}. At t = {} they are \
                 strongest at {}. {}",
                brief(rough / time),
                100.0 * rough / travel,
                brief(travel / time),
                self.time(),
                self.roughest_place(),
                if plan.suits_acdi() {
                    "Use interface.model = \"acdi\", or refine the mesh there."
                } else {
                    "Refine the mesh there, with cells of even shape."
                }
            ),
        })
    }
}

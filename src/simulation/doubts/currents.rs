//! Parasitic currents: a flow at the interface that changes from node to node, or that moves nothing.

use super::budget::Account;
use super::budget::MISS;
use super::view::{Place, RIGID, View};
use crate::base::error::brief;
use crate::base::{Vector, threads};
use crate::fem::corners::AtNodes;
use crate::model::Doubt;
use crate::model::{PHASE, State};
use crate::physics::{Fluids, Term};

/// The rough part of the flow may be this share of the speed of the case,
const OF_THE_CASE: f64 = 0.06;

/// or this share of the interface's own speed. In a flow that is driven, it may never be more than this share of the
/// whole.
const OF_THE_FLOW: f64 = 0.3;

/// Before an imposed flow has crossed the interface, the share is this one.
const OF_A_YOUNG_FLOW: f64 = 0.5;

/// A flow that moves nothing may be this share of the speed of the case, and so may stray one that nothing pays for.
const IDLE: f64 = 0.2;

/// One speed or energy far exceeds another at this factor.
const FAR: f64 = 3.0;

/// Gravity that drives nothing still sets a speed to compare with: this share of the one that it could drive.
const AT_REST: f64 = 0.1;

/// Integrals over time of speeds at the interface, each a root mean square.
#[derive(Clone, Copy, Debug, Default)]
pub struct Travels {
    pub whole: f64,
    /// Of the velocity less its mean.
    pub stray: f64,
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
        let drift = Vector::<D>::new(|i| mean(&|node| u[node][i]));
        self.whole += elapsed * mean(&|node| u[node].squared()).sqrt();
        self.stray += elapsed * mean(&|node| (u[node] - drift).squared()).sqrt();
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

    pub fn roughest_place(&self) -> Place {
        let roughness = self.roughness();
        self.place_of(|node| if self.is_in_core(node) { roughness[node] } else { 0.0 })
    }

    /// The travel by parasitic currents, and that of the flow which they rival.
    fn rivals(&self, travels: &Travels, account: &Account, span: f64) -> Option<(f64, f64)> {
        let (speeds, time) = (self.plan.speeds, self.state.clock.time);
        let Travels { whole, stray, rough, interface } = *travels;
        let of_case = speeds.driven.max(speeds.capillary).max(AT_REST * speeds.likely);
        let (is_driven, is_imposed) = (speeds.driven > 0.0, speeds.imposed > 0.0);
        // Before a flow has had the time to cross the interface, all that there is may be the start's own stir.
        let is_old = of_case * time > self.width;
        // The budget may allow a miss as the settling of the profile, though it is enough to drive all of a slow flow.
        let unpaid = account.made.abs() / account.turnover();
        let is_stirred = unpaid > 1.0 && account.dissipation > FAR * account.work.abs();
        let rules = [
            (rough > (OF_THE_CASE * of_case * span).max(OF_THE_FLOW * interface), rough, of_case * time),
            (is_driven && is_old && rough > OF_THE_FLOW * whole, rough, whole),
            (is_imposed && rough > OF_A_YOUNG_FLOW * whole, rough, whole),
            (is_imposed && stray > 2.0 * (speeds.driven * span).max(2.0 * interface), stray, speeds.driven * time),
            (is_imposed && is_stirred && stray > IDLE * whole, stray, whole),
            (is_driven && unpaid > MISS && whole > FAR * speeds.driven * span, whole, speeds.driven * time),
            (!is_imposed && stray > (IDLE * of_case * span).max(FAR * interface), stray, of_case * time),
        ];
        // Sound moves fluid to and fro, so in a compressible flow only roughness tells.
        // And Marangoni's force drives a real flow that moves nothing.
        let count = match &self.plan.physics {
            physics if physics.is_compressible() => 1,
            physics if physics.has(Term::Tension) => 3,
            _ => rules.len(),
        };
        rules.into_iter().take(count).find(|(holds, ..)| *holds).map(|(_, currents, flow)| (currents, flow))
    }

    pub fn parasitic_currents(&self, travels: &Travels, account: &Account, span: f64) -> Option<Doubt> {
        let (plan, time) = (self.plan, self.state.clock.time);
        let (currents, flow) = self.rivals(travels, account, span)?;
        Some(Doubt {
            kind: "parasitic currents rival the flow",
            details: format!(
                ": up to t = {} they average {} at the interface, beside a speed of {}, and they are strongest at {}. {}",
                self.time(),
                brief(currents / time),
                brief(flow / time),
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

//! The error of a viscous flow, by the estimate of Zienkiewicz and Zhu (1987).
//!
//! The error of the dissipation, and so of a drag or a loss of pressure, is what the error of the velocity would dissipate.
//! Its strain is about what the strains of the cells around a node differ from their mean.

use super::view::{Place, View};
use crate::base::{Tensor, threads};
use crate::fem::Degree;
use crate::model::Doubt;
use crate::plan::Method;
use std::f64::consts::TAU;

/// A tenth, over Roache's factor of safety. On the map's settling drops the estimate is mostly within that factor.
const DOUBTFUL: f64 = 0.08;

/// What remains of the error where the scheme adds the flow within cells, which is away from the interface. Fitted on the map's throats of two cells.
const REMAINING: f64 = 0.12;

/// A flow with less than this share of the energy that its drive could give is at rest. Fitted on the map and on pools.
const AT_REST: f64 = 0.003;

/// Sums over the run, in which a moment counts in proportion to its time, so that the start fades.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dissipation {
    pub unresolved: f64,
    pub whole: f64,
}

impl Dissipation {
    /// The rates of the last step stand for the time `elapsed`.
    pub fn add<const D: usize>(&mut self, view: &View<D>, elapsed: f64) {
        let (clock, rates) = (&view.state.clock, view.dissipation_rates());
        let kept = 1.0 - elapsed / clock.time;
        self.unresolved = kept * self.unresolved + elapsed * view.sum(|node| rates[node][0]);
        // The budget has friction and drag too, but the iterations towards a steady flow keep none.
        let in_budget = view.row.get("dissipation").unwrap_or(0.0) / clock.dt;
        self.whole = kept * self.whole + elapsed * view.sum(|node| rates[node][1]).max(in_budget);
    }
}

impl<const D: usize> View<'_, D> {
    /// Around each vertex: that of the error, and that of the flow. The strain jumps at the interface, so each fluid has its own mean, and cut cells none.
    fn dissipation_rates(&self) -> Vec<[f64; 2]> {
        let (mesh, space) = (&self.domain.mesh, &self.domain.linear);
        // The fluid of each cell, its viscosity times its volume, and twice its strain.
        let cells = threads::tabulate(mesh.cells.len(), |cell| {
            let (simplex, nodes) = (mesh.simplex(cell), || space.nodes_of(cell).iter().map(|&node| node as usize));
            let inside = nodes().filter(|&node| self.fraction[node] > 0.5).count();
            let gradient: Tensor<D> =
                nodes().zip(simplex.gradients()).map(|(i, shape)| self.velocity[i].outer(shape)).sum();
            let volume = simplex.measure() * if mesh.axisymmetric { TAU * simplex.centroid()[0] } else { 1.0 };
            let fluids = self.coefficients.fluids_in(cell);
            let viscosity = match inside {
                0 => fluids.outer.viscosity,
                _ if inside > D => fluids.inner.viscosity,
                _ => 0.0,
            };
            (usize::from(inside > 0), viscosity * volume, gradient + gradient.transpose())
        });
        let mut sums = vec![[(0.0, Tensor::<D>::ZERO, 0.0); 2]; space.len()];
        for (cell, &(fluid, weight, strain)) in cells.iter().enumerate() {
            for &node in space.nodes_of(cell) {
                let sum = &mut sums[node as usize][fluid];
                *sum = (sum.0 + weight, sum.1 + strain * weight, sum.2 + weight * strain.double_dot(strain));
            }
        }
        let has_subcell_flow = matches!(self.plan.method, Method::Conservative(options) if options.sharp);
        threads::tabulate(space.len(), |node| {
            let variance =
                |&(weight, sum, squares): &(f64, Tensor<D>, f64)| (squares - sum.double_dot(sum) / weight).max(0.0);
            let share = if has_subcell_flow && !self.is_in_band(node) { REMAINING } else { 1.0 };
            let unresolved = share * sums[node].iter().map(variance).sum::<f64>();
            [unresolved, sums[node][0].2 + sums[node][1].2].map(|sum| sum / (2 * (D + 1)) as f64)
        })
    }

    fn least_resolved_place(&self) -> Place {
        let rates = self.dissipation_rates();
        self.place_of(|node| rates[node][0])
    }

    pub fn unresolved_flow(&self, dissipation: &Dissipation) -> Option<Doubt> {
        let (plan, Dissipation { unresolved, whole }) = (self.plan, *dissipation);
        let (fluids, length, speed) = (plan.physics.fluids, plan.derived.scales.length, plan.speeds.driven);
        let [density, viscosity] =
            [fluids.density(0.0).max(fluids.density(1.0)), fluids.viscosity(0.0).max(fluids.viscosity(1.0))];
        let volume =
            self.sum(|node| self.volumes[node]).min(if self.area > 0.0 { self.area * length } else { f64::INFINITY });
        let could_be =
            0.5 * (viscosity * self.state.clock.time / (length * length) + 0.5 * density) * speed * speed * volume;
        let share = unresolved / whole.max(0.5 * self.row.get("kinetic_energy").unwrap_or(0.0)).max(AT_REST * could_be);
        // That is for the vertices alone, and a quadratic velocity has twice their order.
        let share = if plan.discretization().velocity == Degree::Quadratic { share * share } else { share };

        (speed > 0.0 && share > DOUBTFUL).then(|| Doubt {
            kind: "the mesh does not resolve the flow",
            details: format!(
                ": drags, losses of pressure and the speeds that they set may be {:.0} % off. At t = {} the error is largest near {}. \
                 Refine the mesh there{}.",
                100.0 * share.min(1.0),
                self.time(),
                self.least_resolved_place(),
                plan.if_adaptable(", or use mesh.adapt")
            ),
        })
    }
}

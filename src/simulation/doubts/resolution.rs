//! The error of a viscous flow, by the estimate of Zienkiewicz and Zhu (1987).
//!
//! The error of the dissipation, and so of a drag or a loss of pressure, is what the error of the velocity would dissipate.
//! Its strain is about what the strains of the cells around a node differ from their mean. A far more viscous fluid
//! adds an error of its own, since it stiffens a layer of the other one.

use super::currents::Travels;
use super::view::{Place, RIGID, View};
use crate::base::{Tensor, threads};
use crate::fem::Degree;
use crate::model::Doubt;
use crate::plan::Method;
use std::f64::consts::{LN_10, TAU};
use std::ops::Range;

/// A tenth, over Roache's factor of safety. On the map's settling drops the estimate is mostly within that factor.
const DOUBTFUL: f64 = 0.08;

/// What remains of the error where the scheme adds the flow within cells, which is away from the interface. Fitted on the map's throats of two cells.
const REMAINING: f64 = 0.12;

/// A flow with less than this share of the energy that its drive could give is at rest. Fitted on the map and on pools.
const AT_REST: f64 = 0.003;

/// In widths: what is left of the stiff layer where the viscosity is sharp. Fitted on a rigid drop of 6 cells' radius.
const SHARP_SKIN: f64 = 1.3;

/// A flow slides along the interface if less than this share of it is rough, or moves the interface. The mixing rule is
/// exact for that. Fitted on the map's films.
const SLIDING: f64 = 0.15;

/// Sums over the run, in which a moment counts in proportion to its time, so that the start fades.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dissipation {
    pub unresolved: f64,
    pub whole: f64,
    pub skin: f64,
}

impl Dissipation {
    /// The rates of the last step stand for the time `elapsed`.
    pub fn add<const D: usize>(&mut self, view: &View<D>, elapsed: f64) {
        let (clock, rates) = (&view.state.clock, view.dissipation_rates());
        let kept = 1.0 - elapsed / clock.time;
        self.unresolved = kept * self.unresolved + elapsed * view.sum(|node| rates[node][0]);
        self.skin = kept * self.skin + elapsed * view.sum(|node| rates[node][2]);
        // The budget has friction and drag too, but the iterations towards a steady flow keep none.
        let in_budget = view.row.get("dissipation").unwrap_or(0.0) / clock.dt;
        self.whole = kept * self.whole + elapsed * view.sum(|node| rates[node][1]).max(in_budget);
    }
}

impl<const D: usize> View<'_, D> {
    /// The fractions of the cells beside a far more viscous fluid, and the thickness of the layer that it has stiffened over
    /// theirs. By Hadamard's formula, a wall that moves so far changes the dissipation by that of the layer.
    fn skin(&self) -> (Range<f64>, f64) {
        let fluids = self.plan.physics.fluids;
        let (inner, outer) = (fluids.inner.viscosity, fluids.outer.viscosity);
        let fraction = |of_thicker: f64| if inner > outer { of_thicker } else { 1.0 - of_thicker };
        let is_stiff = |&share: &f64| fluids.viscosity(fraction(share)) > 2.0 * inner.min(outer);
        let edge = (0..50).map(|n| 0.5 * 0.9f64.powi(n)).take_while(is_stiff).last().unwrap_or(0.5);
        let [a, b] = [0.1 * edge, edge].map(fraction);
        // In ε, those cells are ln 10 thick, and the stiff layer ln(1/edge).
        let thickness = if self.has_sharp_viscosity() { SHARP_SKIN / LN_10 } else { -edge.log10() };
        (a.min(b)..a.max(b), if inner.max(outer) > RIGID * inner.min(outer) { thickness } else { 0.0 })
    }

    /// Around each vertex: that of the error, that of the flow, and that of the stiff layer. The strain jumps at the interface, so each fluid has its own mean, and cut cells none.
    fn dissipation_rates(&self) -> Vec<[f64; 3]> {
        let (mesh, space) = (&self.domain.mesh, &self.domain.linear);
        let (beside, thickness) = self.skin();
        // The fluid of each cell, its viscosity times its volume, twice its strain, and what its stiff layer dissipates.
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
            let (strain, fraction) =
                (gradient + gradient.transpose(), nodes().map(|i| self.fraction[i]).sum::<f64>() / (D + 1) as f64);
            let skin = f64::from(beside.contains(&fraction))
                * thickness
                * fluids.least_viscosity()
                * volume
                * strain.double_dot(strain);
            (usize::from(inside > 0), viscosity * volume, strain, skin)
        });
        let mut skins = vec![0.0; space.len()];
        let mut sums = vec![[(0.0, Tensor::<D>::ZERO, 0.0); 2]; space.len()];
        for (cell, &(fluid, weight, strain, skin)) in cells.iter().enumerate() {
            for &node in space.nodes_of(cell) {
                skins[node as usize] += skin;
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
            [unresolved, sums[node][0].2 + sums[node][1].2, skins[node]].map(|sum| sum / (2 * (D + 1)) as f64)
        })
    }

    fn least_resolved_place(&self) -> Place {
        let rates = self.dissipation_rates();
        self.place_of(|node| rates[node][0] + rates[node][2])
    }

    pub fn unresolved_flow(&self, dissipation: &Dissipation, travels: &Travels) -> Option<Doubt> {
        let (plan, Dissipation { unresolved, whole, skin }) = (self.plan, *dissipation);
        let (fluids, length, speed) = (plan.physics.fluids, plan.derived.scales.length, plan.speeds.driven);
        let [density, viscosity] =
            [fluids.density(0.0).max(fluids.density(1.0)), fluids.viscosity(0.0).max(fluids.viscosity(1.0))];
        let volume =
            self.sum(|node| self.volumes[node]).min(if self.area > 0.0 { self.area * length } else { f64::INFINITY });
        let could_be =
            0.5 * (viscosity * self.state.clock.time / (length * length) + 0.5 * density) * speed * speed * volume;
        let whole = whole.max(0.5 * self.row.get("kinetic_energy").unwrap_or(0.0)).max(AT_REST * could_be);
        // That is for the vertices alone, and a quadratic velocity has twice their order.
        let share = (unresolved / whole).powi(if plan.discretization().velocity == Degree::Quadratic { 2 } else { 1 });
        let only_slides = travels.interface + travels.rough < SLIDING * travels.whole;
        let share = share + if only_slides { 0.0 } else { skin / whole };
        (speed > 0.0 && share > DOUBTFUL).then(|| Doubt {
            kind: "the mesh does not resolve the flow",
            details: format!(
                ": drags, losses of pressure and the speeds that they set may be {:.0} % off. At t = {} the error is largest near {}. \
                 Refine the mesh there{}.",
                // As in their paper, of the whole with its error.
                100.0 * share / (1.0 + share),
                self.time(),
                self.least_resolved_place(),
                plan.if_adaptable(", or use mesh.adapt")
            ),
        })
    }
}

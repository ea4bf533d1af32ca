//! A drag that is set by a thin fluid beside a far thicker one, and so by where in the interface the thicker one ends.

use super::currents::Travels;
use super::view::{RIGID, View};
use crate::base::{Tensor, ranks};
use crate::model::Doubt;
use crate::physics::Mixing;
use crate::plan::Method;
use std::f64::consts::{LN_10, TAU};

/// The share of the dissipation that may be dissipated within that layer.
const SKIN: f64 = 0.035;

/// In widths: what is left of that layer where the viscosity is sharp. Fitted on a rigid drop of 6 cells' radius.
const SHARP_SKIN: f64 = 1.3;

/// A flow slides along the interface if less than this share of it is rough, or moves the interface. The mixing rule is
/// exact for that.
const SLIDING: f64 = 0.1;

/// Sums over the run, in which a moment counts in proportion to its time, so that the ringing of the start fades.
#[derive(Clone, Copy, Debug, Default)]
pub struct Drag {
    /// The part of the dissipation that depends on where exactly the thicker fluid ends.
    pub skin: f64,
    pub dissipation: f64,
    pub work: f64,
}

impl Drag {
    /// The rates of the last step stand for the time `elapsed`.
    pub fn add<const D: usize>(&mut self, view: &View<D>, elapsed: f64) {
        let over_elapsed = |column: &str| view.row.get(column).unwrap_or(0.0) * elapsed / view.state.clock.dt;
        let kept = 1.0 - elapsed / view.state.clock.time;
        self.skin = kept * self.skin + elapsed * view.skin_dissipation();
        self.dissipation = kept * self.dissipation + over_elapsed("dissipation");
        self.work = kept * self.work + over_elapsed("work");
    }
}

impl<const D: usize> View<'_, D> {
    /// Whether each cell takes its viscosity from the cut through it.
    pub fn has_sharp_viscosity(&self) -> bool {
        matches!(self.plan.method, Method::Conservative(options) if options.sharp)
            && self.plan.physics.fluids.mixing == Mixing::Compact
    }

    /// What the thinner fluid dissipates beside the interface, over as thick a layer as the interface has stiffened of
    /// it. By Hadamard's formula, that is how much a wall changes the dissipation when it moves so far.
    fn skin_dissipation(&self) -> f64 {
        let (fluids, mesh) = (self.plan.physics.fluids, &self.domain.mesh);
        let (inner, outer) = (fluids.inner.viscosity, fluids.outer.viscosity);
        if inner.max(outer) <= RIGID * inner.min(outer) {
            return 0.0;
        }
        let of_thicker = |fraction: f64| if inner > outer { fraction } else { 1.0 - fraction };
        let is_stiff = |&share: &f64| fluids.viscosity(of_thicker(share)) > 2.0 * inner.min(outer);
        let edge = (0..50).map(|n| 0.5 * 0.9f64.powi(n)).take_while(is_stiff).last().unwrap_or(0.5);
        let of_cell = |cell: usize| {
            let nodes = || self.domain.linear.nodes_of(cell).iter().map(|&node| node as usize);
            let fraction = nodes().map(|node| self.fraction[node]).sum::<f64>() / (D + 1) as f64;
            if !(0.1 * edge..edge).contains(&of_thicker(fraction)) {
                return 0.0;
            }
            let simplex = mesh.simplex(cell);
            let terms = nodes().zip(simplex.gradients()).map(|(node, shape)| self.velocity[node].outer(shape));
            let gradient = terms.fold(Tensor::ZERO, |sum, term| sum + term);
            let volume = simplex.measure() * if mesh.axisymmetric { TAU * simplex.centroid()[0] } else { 1.0 };
            volume * gradient.double_dot(gradient + gradient.transpose())
        };
        // In ε, the cells that are summed are ln 10 thick, and the stiff layer ln(1/edge).
        let stiff_layer = if self.has_sharp_viscosity() { SHARP_SKIN / LN_10 } else { -edge.log10() };
        stiff_layer * inner.min(outer) * ranks::sum(mesh.owned_cells().map(of_cell).sum())
    }

    pub fn thick_skin(&self, drag: &Drag, travels: &Travels) -> Option<Doubt> {
        let share = drag.skin / drag.dissipation.max(self.row.get("kinetic_energy").unwrap_or(0.0));
        let is_driven = self.plan.speeds.driven > 0.0 && drag.work > 0.5 * drag.dissipation;
        let only_slides = travels.interface + travels.rough < SLIDING * travels.whole;
        (is_driven && !only_slides && share > SKIN).then(|| Doubt {
            kind: "the drag depends on the width of the interface",
            details: format!(
                ": by t = {}, {:.0} % of the dissipation depends on where exactly the more viscous fluid ends, as near {}. \
                 It acts too large. Refine the mesh, or use mesh.adapt.",
                self.time(),
                100.0 * share.min(1.0),
                self.roughest_place()
            ),
        })
    }
}

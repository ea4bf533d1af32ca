//! The energies of the conservative models, and the work done on them from outside.

use super::{Conservative, Mover};
use crate::base::Vector;
use crate::fem::{Exactness, Normal, VectorFormulaAt};
use crate::physics::Condition;
use crate::scheme::State;

impl<const D: usize> Conservative<D> {
    /// ½ Σ mρ|u|².
    pub(super) fn kinetic_energy(&self, phi: &[f64], u: &[Vector<D>]) -> f64 {
        let fluids = &self.setting.physics.fluids;
        0.5 * self.setting.domain.linear.halo.sum(|i| self.edges.mass[i] * fluids.density(phi[i]) * u[i].squared())
    }

    /// σ ∫|∇φ| − σ cos θ ∮ (φ − ½).
    pub(super) fn interface_energy(&self, phi: &[f64]) -> f64 {
        if self.setting.physics.fluids.surface_tension == 0.0 {
            return 0.0;
        }
        let space = &self.setting.domain.linear;
        let mut area = space.halo.sum(|i| self.edges.mass[i] * self.edges.gradient_at(i, phi).norm());
        for wall in self.setting.boundaries.which(|condition| condition.wetting != 0.0) {
            area -= wall.condition.wetting
                * wall.region.integrate(Exactness::Quadratic, space.value(phi), |phi| [phi - 0.5])[0];
        }
        self.setting.physics.fluids.surface_tension * area
    }

    /// The mean power over a step of gravity and the body force, and of what crosses inlets and outlets.
    pub(super) fn outside_power(&self, from: &State<D>, to: &State<D>) -> f64 {
        let (physics, domain, space) = (&self.setting.physics, &self.setting.domain, &self.setting.domain.linear);
        let Mover::Flow(kicker) = &self.mover else { return 0.0 };
        let at = |State { now, clock, .. }: &State<D>| {
            let mut power = space.halo.sum(|i| {
                self.edges.mass[i] * physics.fluids.weight(now.phase[i]) * physics.gravity.dot(now.velocity[i])
            });
            if !physics.force.is_zero() {
                let fields = (space.vector(&now.velocity), VectorFormulaAt(&physics.force, clock.time));
                power += domain.cells.integrate(Exactness::Quadratic, fields, |(u, force)| [u.dot(force)])[0];
            }
            for open in self.setting.boundaries.which(Condition::is_open) {
                let fields = (Normal, space.vector(&now.velocity), space.jet(&now.phase));
                // An interface takes its energy along, and its tension pulls on what stays.
                let [leaving] = open.region.integrate(Exactness::Quadratic, fields, |(n, u, phi)| {
                    [u.dot(phi.gradient) * n.dot(phi.gradient.unit())]
                });
                power -= physics.fluids.surface_tension * leaving;
            }
            power + kicker.traction(&now.phase).inflow_power(&now.velocity, &now.kick_pressure)
        };
        0.5 * (at(from) + at(to))
    }
}

//! The length of the next step, which stability sets.

use super::interface::{COURANT, Interface};
use super::momentum::MomentumUpdate;
use super::options::SolverChoice;
use crate::base::threads;
use crate::model::logistic::is_on_interface;
use crate::model::{Clock, Limit, StepLimit};
use crate::physics::Fluids;
use std::f64::consts::PI;

/// The step in units of √((ρ₀ + ρ₁) h³/(4πσ)). Steps are stable at 2, but there the projection takes a tenth
/// of the energy of a coarse drop's ringing in two periods.
const CAPILLARY: f64 = 1.5;

/// At this νk/h², the projection solver moves a bubble 2 % too fast if it has the second number of cells to its radius.
/// The error falls with more.
const VISCOUS: f64 = 0.3;
const COARSE_DROP: f64 = 5.0;

/// The angle by which the frame may turn in a step, since Coriolis's force is explicit.
const TURN: f64 = 0.1;

/// The share of the kinetic energy that the incremental projection may take while the flow crosses the case's length.
const PROJECTION_LOSS: f64 = 5e-4;

/// A step may take this share of the energy that viscosity takes.
pub const BESIDE_VISCOSITY: f64 = 0.03;

/// To that end the step is cut to no less than this share of the one that keeps the bounds of φ.
const LEAST_COURANT: f64 = 0.5;

fn mean_kinematic_viscosity(fluids: &Fluids) -> f64 {
    0.5 * (fluids.inner.viscosity + fluids.outer.viscosity) / fluids.density(0.5)
}

impl<const D: usize> Interface<D> {
    /// The least h at the interface. Without one, it is the mean h.
    pub fn deciding_size(&self, phi: &[f64]) -> f64 {
        let (h, halo, mass) = (self.interface_size(phi), &self.edges.domain.linear.halo, &self.edges.mass);
        if h.is_finite() { h } else { halo.sum(|i| mass[i]) / halo.sum(|i| mass[i] / self.sizes[i]) }
    }

    /// `longest_step` is that which keeps the bounds of φ.
    pub fn first_step(&self, phi: &[f64], longest_step: f64) -> StepLimit {
        let (physics, h) = (&self.setting.physics, self.deciding_size(phi));
        let mut cautious = StepLimit::new(0.2 * h / self.setting.scales.speed, Limit::Start);
        if self.options.incremental {
            // The first momentum step has no earlier force, and so projects all of its own.
            cautious.dt *= 0.25;
        }
        if physics.solves_flow() {
            // The pressure of a viscous flow is found over the first few steps.
            let rate = self.coefficients.stiffest.largest_kinematic_viscosity() * (h.powi(-2) + physics.drag);
            cautious = cautious.and(2.0 / rate, Limit::Start);
        }
        cautious.min(self.stable_step(phi, longest_step))
    }

    pub fn stable_step(&self, phi: &[f64], longest_step: f64) -> StepLimit {
        StepLimit::new(COURANT * longest_step, Limit::Courant).min(self.explicit_step(phi))
    }

    /// After a step of `dt` with this `update`, whose projection takes kinetic energy as Δt³.
    pub fn step_that_keeps_energy(&self, update: &MomentumUpdate<D>, kinetic: f64, dt: f64, phase_step: f64) -> f64 {
        let (scales, lost) = (self.setting.scales, update.projection_loss);
        let of_flow = PROJECTION_LOSS * kinetic * scales.speed / scales.length;
        let allowed = dt * of_flow.max(BESIDE_VISCOSITY * update.friction.dissipated);
        let factor = if lost.abs() > 0.0 { (allowed / lost.abs()).cbrt() } else { f64::INFINITY };
        (factor * dt).max(LEAST_COURANT * phase_step)
    }

    /// k.
    pub fn momentum_interval(&self, clock: &Clock, dt: f64) -> f64 {
        0.5 * (dt + clock.dt)
    }

    /// The least h at the interface.
    pub fn interface_size(&self, phi: &[f64]) -> f64 {
        threads::least(phi.len(), |i| if is_on_interface(phi[i]) { self.sizes[i] } else { f64::INFINITY })
    }

    /// The limit of an explicit force on the interface.
    pub fn wave_step(&self, phi: &[f64]) -> StepLimit {
        self.wave_step_at(self.interface_size(phi))
    }

    fn wave_step_at(&self, h: f64) -> StepLimit {
        let gravity = self.setting.physics.frame.strongest;
        let none = StepLimit::new(f64::INFINITY, Limit::Courant);
        none.and(self.capillary_step(h), Limit::Capillary).and(0.25 * (h / gravity).sqrt(), Limit::Gravity)
    }

    /// The limit of the projection solver. Where the other one can take over, it also keeps the forces from outrunning
    /// viscosity.
    pub fn explicit_step(&self, phi: &[f64]) -> StepLimit {
        if !self.setting.physics.solves_flow() {
            return StepLimit::new(f64::INFINITY, Limit::Courant);
        }
        let h = self.interface_size(phi);
        // Without an interface, it is the pressure that would outrun it.
        let cell = self.deciding_size(phi);
        let physics = &self.setting.physics;
        let resistance = (cell * cell.max(self.setting.scales.length / COARSE_DROP)).recip() + physics.drag;
        let viscous = VISCOUS / (resistance * mean_kinematic_viscosity(&self.coefficients.stiffest));
        let viscous = if self.options.solver == SolverChoice::Projection { f64::INFINITY } else { viscous };
        let rotation = physics.frame.rotation;
        let turning = if rotation.has_coriolis() { TURN / rotation.rate } else { f64::INFINITY };
        let turning = self.coefficients.centrifugal.as_ref().map_or(turning, |swirl| swirl.wave_step);
        self.wave_step_at(h).and(viscous, Limit::Viscous).and(turning, Limit::Rotation)
    }

    pub fn mean_kinematic_viscosity(&self) -> f64 {
        mean_kinematic_viscosity(&self.coefficients.typical)
    }

    fn capillary_step(&self, h: f64) -> f64 {
        let fluids = &self.coefficients.typical;
        CAPILLARY * (2.0 * fluids.density(0.5) * h.powi(3) / (4.0 * PI * fluids.surface_tension)).sqrt()
    }
}

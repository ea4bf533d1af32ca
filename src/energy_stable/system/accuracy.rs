//! The steps that accuracy and stability allow.
//!
//! The local error estimate is how far a step's result lies from the straight line through the two before. It goes as
//! Δt².

use crate::base::{Vector, threads};
use crate::energy_stable::nematic::energy::Weight;
use crate::energy_stable::terms::problem::{Problem, stiffness_per_mass};
use crate::energy_stable::terms::time::{extrapolate, extrapolate_vectors};
use crate::model::distance::distance;
use crate::model::{DIRECTOR, EnergyLaw, Limit, PHASE, State, StepLimit, VELOCITY};
use crate::physics::Fluids;
use std::f64::consts::SQRT_2;

/// The largest error of φ, as a share of half its range. A tanh profile that moves 0.3 widths a step has this.
const PHASE_TOLERANCE: f64 = 0.035;

/// A step that moves s by δs drags the interface with a force of about σ δs⁴. So δs is at most this times Ca^¼, with which
/// a drop at Ca = 2e-5 goes 99 % of its way.
const SLOW_MOVE: f64 = 0.75;

/// The largest error of the director, times the weight of the nematic.
const DIRECTOR_TOLERANCE: f64 = 0.035;

/// The root mean square error of the velocity, as a share of the velocity.
const VELOCITY_TOLERANCE: f64 = 0.01;

/// A first-order scheme needs a lower estimate for a like error.
const FIRST_ORDER: f64 = 0.1;

/// The phase by which the shortest gravity wave may advance in a step.
const GRAVITY_WAVE: f64 = 0.9;

impl<const D: usize> Problem<D> {
    /// The shortest is for a flow with the speed of the case.
    pub fn step_range(&self, state: &State<D>) -> [StepLimit; 2] {
        let speed = self.setting.scales.speed;
        let travel =
            self.phase.as_ref().map_or(f64::INFINITY, |it| 0.3 * self.order_factor().sqrt() * it.equation.width);
        let of_flow = StepLimit::new(self.treatments.courant * self.typical_size / speed, Limit::Courant);
        // The accuracy of the velocity asks for less. A fifth is a rough fit on everyday cases.
        let stable = self.stable_step(state);
        [of_flow.and(travel / speed, Limit::Interface).times(0.2).min(stable), stable]
    }

    /// On all tolerances.
    pub fn order_factor(&self) -> f64 {
        if self.treatments.is_second_order { 1.0 } else { FIRST_ORDER }
    }

    pub fn cautious_step(&self) -> StepLimit {
        let (fluids, speed) = (self.setting.physics.fluids, self.setting.scales.speed);
        let mut limit = StepLimit::new(0.05 * self.typical_size / speed, Limit::Start);
        if let Some(interface) = &self.phase {
            let equation = interface.equation;
            limit = limit
                .and(0.2 * equation.relaxation_time(), Limit::Start)
                .and(0.05 * equation.width / speed, Limit::Start);
        }
        if let Some(nematic) = &self.setting.physics.nematic {
            // What the start lacks of equilibrium relaxes over a core, or from node to node.
            let shortest = nematic.core.min(0.5 * self.typical_size);
            limit = limit.and(0.2 * nematic.viscosity * shortest.powi(2) / nematic.elasticity, Limit::Start);
        }
        if self.walls.is_some() {
            limit = limit.and(self.typical_size.powi(2) / fluids.largest_kinematic_viscosity(), Limit::Start);
        }
        limit
    }

    pub fn stable_step(&self, state: &State<D>) -> StepLimit {
        let (u, diagonals) = (&state.now[VELOCITY], &self.velocity_diagonals);
        let squared_rate = threads::largest(u.len(), |i| u[i].squared() * diagonals[i][1] / diagonals[i][0]).max(0.0);
        let rate = (squared_rate / stiffness_per_mass(D, self.blocks().velocity_space.degree)).sqrt();
        let limit = StepLimit::NONE
            .and(self.treatments.courant / rate, Limit::Courant)
            .and(self.gravity_step(), Limit::Gravity);
        if let EnergyLaw::UpTo(longest) = self.law { limit.and(0.9 * longest, Limit::Stability) } else { limit }
    }

    /// Buoyancy is explicit, and drives waves. Those shorter than the capillary length are held by the implicit
    /// tension, and viscosity may hold all.
    fn gravity_step(&self) -> f64 {
        let (physics, extent) = (&self.setting.physics, self.extent);
        let Fluids { inner, outer, surface_tension, .. } = physics.fluids;
        let buoyancy = physics.frame.strongest * (inner.density - outer.density).abs();
        let shortest = self.typical_size.max((surface_tension / buoyancy).sqrt());
        if !self.is_balanced || buoyancy == 0.0 || shortest > extent {
            return f64::INFINITY;
        }
        let inertial = ((inner.density + outer.density) * shortest / buoyancy).sqrt();
        GRAVITY_WAVE
            * inertial.max((inner.viscosity + outer.viscosity) * (extent.recip() + physics.drag * shortest) / buoyancy)
    }

    /// ∫|u|² of a flow too slow to matter: a tenth of the case's speed, in one drop.
    pub fn quiet_square(&self) -> f64 {
        let dim = D + usize::from(self.setting.domain.mesh.axisymmetric);
        (0.1 * self.setting.scales.speed).powi(2) * self.setting.scales.length.powi(dim as i32)
    }

    /// After a step of `dt` whose error was this many tolerances.
    fn allowed(&self, dt: f64, error: f64, cause: Limit) -> StepLimit {
        StepLimit::NONE.and(dt * (self.order_factor() / error).sqrt(), cause)
    }

    /// What the step from `state` to `next` should have been, for φ and for the director.
    pub fn step_for_phase(&self, State { now, before, clock }: &State<D>, next: &State<D>) -> StepLimit {
        let (dt, phi, mut limit) = (next.clock.dt, &next.now[PHASE], StepLimit::NONE);
        if clock.steps > 0 && now.has(PHASE) {
            let line = extrapolate(dt / clock.dt, &now[PHASE], &before[PHASE]);
            let range = 0.5 * (threads::largest(phi.len(), |i| phi[i]) - threads::least(phi.len(), |i| phi[i]));
            // A mixed start has small differences that matter, and a pure bulk only noise.
            let range = if self.is_pure() { 1.0 } else { range };
            let error = threads::largest(phi.len(), |i| (phi[i] - line[i]).abs());
            limit = self.allowed(dt, error / (PHASE_TOLERANCE * range.max(1e-6)), Limit::Interface);
        }
        if let Some(phase) = self.phase.as_ref().filter(|_| self.is_in_distance()) {
            let (old, fluids) = (&now[PHASE], self.coefficients.typical);
            let moved = |i: usize| if phi[i].abs() < 0.9 { (distance(phi[i]) - distance(old[i])).abs() } else { 0.0 };
            let moved = threads::largest(phi.len(), moved);
            let speed = moved * SQRT_2 * phase.equation.width / dt;
            let capillary = fluids.drag(speed, self.setting.scales.length) * speed / fluids.surface_tension;
            limit = limit.and(dt * SLOW_MOVE * capillary.powf(0.25) / moved, Limit::Interface);
        }
        if let Some(weight) = self.setting.physics.nematic.as_ref().filter(|_| clock.steps > 0).map(Weight::of) {
            let (n, line) =
                (&next.now[DIRECTOR], extrapolate_vectors(dt / clock.dt, &now[DIRECTOR], &before[DIRECTOR]));
            let error = |i: usize| weight.at(phi.get(i).copied().unwrap_or(0.0)) * (n[i] - line[i]).norm();
            limit = limit.min(self.allowed(dt, threads::largest(n.len(), error) / DIRECTOR_TOLERANCE, Limit::Director));
        }
        limit
    }

    /// The same for a velocity that was expected `ahead` on its line. Where `weights` make the error less, they are
    /// scaled to a mean of 1 in the fluid that moves: a gas that flows past a liquid at rest still sets the step.
    pub fn step_for_velocity(&self, state: &State<D>, next: &State<D>, ahead: f64, weights: &[f64]) -> StepLimit {
        let (field, halo) = (self.treatments.velocity, &self.blocks().velocity_space.halo);
        let (u, line): (&[Vector<D>], _) =
            (&next.now[field], extrapolate_vectors(ahead, &state.now[field], &state.before[field]));
        let squares = |weight: &(dyn Fn(usize) -> f64 + Sync)| {
            let mass = |i: usize| weight(i) * self.velocity_diagonals[i][0];
            [halo.sum(|i| mass(i) * (u[i] - line[i]).squared()), halo.sum(|i| mass(i) * u[i].squared())]
        };
        let [mut error, moving] = squares(&|_| 1.0);
        if !weights.is_empty() {
            let [weighted_error, weighted] = squares(&|i| weights[i]);
            error = error.min(weighted_error * moving / (weighted + f64::MIN_POSITIVE));
        }
        let error = (error / (moving + self.quiet_square() + f64::MIN_POSITIVE)).sqrt();
        self.allowed(next.clock.dt, error / VELOCITY_TOLERANCE, Limit::Velocity)
            .at_least(0.01 * self.cautious_step().dt)
    }
}

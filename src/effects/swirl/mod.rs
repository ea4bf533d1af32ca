//! Swirl about an axis: the angular velocity ω = v/r, at the P1 nodes, relative to a frame that turns at the rate Ω.
//!
//! ```text
//! ∂ₜ(ρr²(ω + Ω)) + ∇·(ρr²(ω + Ω) u) = ∇·(μr²∇ω)        the flow feels (2Ω + ω) ω r per mass
//! ```
//!
//! A staggered flow takes that force at the start of its step, and its fluxes then carry the angular momentum exactly.
//!
//! In any other flow the force is implicit, so that an energy law holds. With P the spreading of a node's mass, ω* the
//! extrapolated ω, and a = 2Ω + ω*, the force is a (ω + ½δ) r, and I δ = −Δt a P. Its work is just what ½Iω² loses by δ. The
//! transport that follows keeps the energy.

mod given;
mod rings;
mod transport;

use crate::base::stopwatch::Stopwatch;
use crate::base::{Result, threads};
use crate::case::Context;
use crate::model::{
    ANGULAR_VELOCITY, Centrifugal, Coefficients, Column, Effect, FieldSpec, Fields, Flow, Home, Limit, Listed, Part,
    ScalarField, Setting, State, Stated, Statement, Step, StepLimit, Variables,
};
use crate::physics::Physics;
use given::Given;
use rings::Rings;
use transport::{Stepped, SwirlStep};

/// v = ωr.
const SWIRL: ScalarField = ScalarField::new("swirl", Home::Linear).in_frames();

/// With an implicit force, the ω′ that the law counts. `ANGULAR_VELOCITY` is then ω̄, whose steady state does not depend on
/// the step.
const CLOSING: ScalarField = ScalarField::new("closing_angular_velocity", Home::Linear);

/// With an implicit force, a steady state errs by (1 − s)/(2 + 2s) of δ, and what is stiff decays by s in a step.
/// This s makes that 6 %, and a tenfold decay in ten steps.
const LEAST_SHARE: f64 = 0.8;

/// The fastest inertial wave may advance by this phase in a step. A leapfrog then misses its frequency by 1 %.
const WAVE_PHASE: f64 = 0.5;

/// Viscosity may change ω by this share of the largest in a step. Where that is of first order, it errs by half of this.
const CHANGE: f64 = 0.02;

pub fn listed<const D: usize>() -> Listed<D> {
    Listed::new(&[], read)
}

fn read<const D: usize>(case: &mut Context<D>, physics: &mut Physics<D>) -> Stated<D> {
    if !(case.domain.mesh.axisymmetric && physics.solves_flow()) {
        return Ok(None);
    }
    Ok(Given::read(case, physics)?.map(|given| Box::new(given) as _))
}

impl<const D: usize> Statement<D> for Given {
    fn on(&self, setting: &Setting<D>, flow: &dyn Flow<D>) -> Result<Box<dyn Effect<D>>> {
        let (rings, coefficients) = (Rings::new(setting, self), Coefficients::constant(setting.physics.fluids));
        Ok(Box::new(Swirl { rings, is_staggered: flow.is_staggered(), coefficients }))
    }
}

struct Swirl<const D: usize> {
    rings: Rings<D>,
    is_staggered: bool,
    /// Of the present step, as the effects before this one have them.
    coefficients: Coefficients<D>,
}

impl<const D: usize> Swirl<D> {
    /// Zero in a state that was stored without a swirl.
    fn omega(&self, fields: &Fields<D>) -> Vec<f64> {
        fields.get(ANGULAR_VELOCITY).map_or_else(|| self.rings.setting.domain.linear.zeros(), threads::copy)
    }

    fn closing(&self, fields: &Fields<D>) -> Vec<f64> {
        fields.get(CLOSING).map_or_else(|| self.omega(fields), threads::copy)
    }

    /// The mean Ω over a step, and its change.
    fn frame(&self, time: f64, dt: f64) -> [f64; 2] {
        let [from, to] = [time, time + dt].map(|time| self.rings.setting.physics.frame.rate_at(time));
        [0.5 * (from + to), to - from]
    }

    /// a = 2Ω + ω*.
    fn turning(&self, State { now, before, clock }: &State<D>, dt: f64) -> Vec<f64> {
        let (omega, [rate, _]) = (self.omega(now), self.frame(clock.time, dt));
        let earlier = before.get(ANGULAR_VELOCITY).filter(|_| clock.steps > 1).unwrap_or(&omega);
        let ahead = (0.5 * (dt + clock.dt) / (0.5 * (clock.dt + clock.dt_before))).min(2.0);
        threads::tabulate(omega.len(), |i| 2.0 * rate + omega[i] + ahead * (omega[i] - earlier[i]))
    }

    /// The slowest rate at which viscosity damps ω: ν (3.83/R)² in a tube of the radius R.
    fn damping(&self) -> f64 {
        let squares = &self.rings.squares;
        14.68 * self.coefficients.least_kinematic_viscosity() / threads::largest(squares.len(), |i| squares[i])
    }

    /// Inertial waves have frequencies up to N = 2|ω + Ω|. If they are overdamped, the longest relaxes at N² over the damping.
    fn wave_step(&self, State { now, clock, .. }: &State<D>) -> StepLimit {
        let (omega, [rate, _]) = (self.omega(now), self.frame(clock.time, 0.0));
        let frequency = 2.0 * threads::largest(omega.len(), |i| (omega[i] + rate).abs());
        StepLimit::new(WAVE_PHASE * (self.damping() / frequency).max(1.0) / frequency, Limit::Rotation)
    }

    fn accurate_step(&self, from: &[f64], to: &[f64], (viscous, inertias): (&[f64], &[f64]), dt: f64) -> StepLimit {
        let halo = &self.rings.setting.domain.linear.halo;
        let change = |i: usize| (to[i] - from[i]).abs().min(dt * viscous[i].abs() / inertias[i]);
        let mean = (halo.sum(|i| inertias[i] * change(i).powi(2)) / halo.sum(|i| inertias[i])).sqrt();
        let radius = threads::largest(to.len(), |i| self.rings.squares[i]).sqrt();
        let largest =
            threads::largest(to.len(), |i| to[i].abs()).max(CHANGE * self.rings.setting.scales.speed / radius);
        StepLimit::NONE.and(dt * CHANGE * largest / mean, Limit::Velocity)
    }

    /// With the `torques` on all boundaries, or none.
    fn columns(&self, state: &State<D>, torques: &[f64]) -> Vec<Column> {
        let walls = self
            .rings
            .setting
            .physics
            .conditions
            .iter()
            .enumerate()
            .filter(|(_, it)| it.is_wall() && it.listed_as.is_some());
        let on_walls =
            walls.map(|(n, it)| Column::new(format!("{}.torque", it.name), torques.get(n).copied().unwrap_or(0.0)));
        let own = [("swirl_energy", self.kinetic_energies(state)[0]), ("angular_momentum", self.amounts(state)[0])];
        own.into_iter().map(|(name, value)| Column::new(name, value)).chain(on_walls).collect()
    }
}

impl<const D: usize> Part<D> for Swirl<D> {
    fn fields(&self) -> Vec<FieldSpec> {
        vec![ANGULAR_VELOCITY.0, CLOSING.0]
    }

    fn unknowns(&self) -> usize {
        self.rings.setting.domain.linear.halo.total()
    }

    fn cautious_step(&self, state: &State<D>) -> StepLimit {
        self.wave_step(state)
    }

    fn step_range(&self, state: &State<D>) -> [StepLimit; 2] {
        [self.wave_step(state), StepLimit::NONE]
    }
}

impl<const D: usize> Effect<D> for Swirl<D> {
    fn start(&self, _: &Fields<D>) -> Result<Fields<D>> {
        let rings = &self.rings;
        let at = |i: usize| rings.held(i, 0.0).unwrap_or_else(|| rings.angular(&rings.given.initial, i, 0.0));
        Ok(Fields::default().with(ANGULAR_VELOCITY, threads::tabulate(rings.squares.len(), at)))
    }

    fn contribute(&mut self, state: &State<D>, dt: f64, _: Variables<D>, to: &mut Coefficients<D>) -> Result<()> {
        self.coefficients = to.clone();
        let (omega, points) = (self.closing(&state.now), &self.rings.setting.domain.linear.points);
        let (turning, yielding) = if self.is_staggered {
            let [rate, _] = self.frame(state.clock.time, 0.0);
            (threads::map(&omega, |omega| 2.0 * rate + omega), vec![])
        } else {
            let (turning, inertias) = (self.turning(state, dt), self.rings.inertias(&state.now));
            let yielding = threads::tabulate(omega.len(), |i| 0.5 * dt * turning[i].powi(2) / inertias[i]);
            (turning, yielding)
        };
        // A ring that moves out loses swirl, for a step or until viscosity restores it.
        let (wave_step, [rate, _]) = (self.wave_step(state).dt, self.frame(state.clock.time, 0.0));
        let time = (1.0 - (wave_step / dt).powi(2)).max(0.0) / (dt.recip() + self.damping());
        to.centrifugal = Some(Centrifugal {
            wave_step,
            resistances: threads::map(&omega, |omega| 4.0 * (omega + rate).powi(2) * time),
            half_squares: threads::tabulate(points.len(), |i| 0.5 * points[i][0].powi(2)),
            strengths: threads::tabulate(omega.len(), |i| turning[i] * omega[i]),
            yielding,
        });
        Ok(())
    }

    fn advance(&mut self, from: &State<D>, step: &mut Step<D>, _: Variables<D>, watch: &mut Stopwatch) -> Result<()> {
        let (rings, time, dt) = (&self.rings, from.clock.time, step.state.clock.dt);
        let ([before, after], [rate, speeding]) =
            ([from, &step.state].map(|it| rings.inertias(&it.now)), self.frame(time, dt));
        let (mut omega, mut torques) = (self.closing(&from.now), rings.forced(time + 0.5 * dt));
        threads::update(&mut torques, |i, torque| *torque -= 0.5 * (before[i] + after[i]) * speeding / dt);
        if !self.is_staggered {
            let turning = self.turning(from, dt);
            threads::update(&mut omega, |i, omega| *omega -= dt * turning[i] * step.spreading[i] / before[i]);
            if !rings.setting.physics.fluids.has_matched_density() {
                rings.make_consistent(&mut step.mass_flux, [&before, &after], dt)?;
            }
        }
        let held_at = time + if self.is_staggered { dt } else { 0.5 * dt };
        let Stepped { middle, omega, viscous, exchange, torques } = SwirlStep {
            omega: &omega,
            inertias: [&before, &after],
            mass_flux: &step.mass_flux,
            viscosity: &rings.viscosity(&step.state.now, &self.coefficients),
            frictions: &rings.frictions(&step.state.now, &self.coefficients, time + 0.5 * dt),
            torques: &torques,
            frame_rate: self.is_staggered.then_some(rate),
            // The first steps damp what the start has left, as Rannacher's do.
            least_share: if self.is_staggered || from.clock.steps < 2 { 0.0 } else { LEAST_SHARE },
            time: held_at,
            dt,
        }
        .take(rings)?;

        step.budget.subgrid_dissipation += dt * rings.subgrid_dissipation(&step.state.now, &self.coefficients, &middle);
        if let Some(balance) = &mut step.budget.balance {
            (balance.dissipation, balance.work) =
                (balance.dissipation + exchange.dissipation, balance.work + exchange.work);
            balance.numerical_dissipation.iter_mut().for_each(|sum| *sum += exchange.numerical);
        }
        let (shown, closing) = if self.is_staggered { (omega, vec![]) } else { (middle, omega) };
        step.accurate_step =
            step.accurate_step.min(self.accurate_step(&self.omega(&from.now), &shown, (&viscous, &after), dt));
        step.state.now.set(ANGULAR_VELOCITY, shown);
        step.state.now.set(CLOSING, closing);
        if !self.is_staggered {
            step.stable_step = step.stable_step.min(self.wave_step(&step.state));
        }
        step.budget.details.extend(self.columns(&step.state, &torques));
        watch.lap("swirl");
        Ok(())
    }

    fn kinetic_energies(&self, State { now, .. }: &State<D>) -> [f64; 2] {
        let (halo, inertias) = (&self.rings.setting.domain.linear.halo, self.rings.inertias(now));
        [self.omega(now), self.closing(now)].map(|omega| 0.5 * halo.sum(|i| inertias[i] * omega[i].powi(2)))
    }

    fn opening_columns(&self, state: &State<D>) -> Vec<Column> {
        self.columns(state, &[])
    }

    fn probed(&self, state: &State<D>) -> Fields<D> {
        let (omega, points) = (self.omega(&state.now), &self.rings.setting.domain.linear.points);
        Fields::default().with(SWIRL, threads::tabulate(omega.len(), |i| omega[i] * points[i][0]))
    }

    /// The angular momentum, relative to the frame.
    fn amounts(&self, State { now, .. }: &State<D>) -> Vec<f64> {
        let (omega, inertias) = (self.closing(now), self.rings.inertias(now));
        vec![self.rings.setting.domain.linear.halo.sum(|i| inertias[i] * omega[i])]
    }

    fn restore(&self, state: &mut State<D>, amounts: &[f64]) {
        let inertias = self.rings.inertias(&state.now);
        let missing =
            (amounts[0] - self.amounts(state)[0]) / self.rings.setting.domain.linear.halo.sum(|i| inertias[i]);
        for field in [ANGULAR_VELOCITY, CLOSING] {
            threads::update(&mut state.now[field], |_, omega| *omega += missing);
        }
    }
}

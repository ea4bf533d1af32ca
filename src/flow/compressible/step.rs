//! A step of compressible flow: three Euler stages, combined as in Shu and Osher's method of order 3.

use super::budget::Exchanged;
use super::fields::{self, EXPANSION, FAR_PRESSURE, FAR_VELOCITY, PRESSURE, SHOCK_SENSOR, TOTAL_ENERGY};
use super::interface::{TwoFluids, without_traces};
use super::node::{Conserved, Primitive, primitives};
use super::stage::{Advanced, StageState, Surroundings};
use super::stepper::{Stepper, compressibility};
use crate::base::error::brief;
use crate::base::stopwatch::Stopwatch;
use crate::base::{Error, Result, threads};
use crate::model::{
    Budget, Clock, FieldSpec, Fields, Flow, PHASE, Part, Rejected, State, Step, StepLimit, VELOCITY, WIDTH,
};

/// The advice for a step comes from the start of the one before. It is taken while within this factor of the limit.
const LEEWAY: f64 = 1.1;

/// For each stage: its time within the step, the weight of its rates in the whole step, and the thirds by which the
/// start is then moved towards its result.
const STAGES: [[f64; 3]; 3] = [[0.0, 1.0 / 6.0, 3.0], [1.0, 1.0 / 6.0, 0.75], [0.5, 2.0 / 3.0, 2.0]];

impl<const D: usize> Stepper<D> {
    fn at_stage<R>(&self, now: &Fields<D>, time: f64, read: impl FnOnce(StageState<D>) -> R) -> R {
        let (state, widths) = (fields::read(now), self.interface.as_ref().map(|interface| interface.widths.of(now)));
        read(self.stage(&state, time, Surroundings { far: now, widths: widths.as_deref() }))
    }

    /// The fields beyond open boundaries, after a step from `now`.
    fn far_fields(&self, now: &Fields<D>, start: &[Conserved], nodes: &[Primitive<D>], dt: f64) -> Fields<D> {
        let mut velocity = now[FAR_VELOCITY].to_vec();
        self.characteristic.follow(start, nodes, dt, &mut velocity);
        self.setting.domain.linear.halo.update(&mut velocity);
        Fields::default().with(FAR_PRESSURE, now[FAR_PRESSURE].to_vec()).with(FAR_VELOCITY, velocity)
    }
}

impl<const D: usize> Part<D> for Stepper<D> {
    fn fields(&self) -> Vec<FieldSpec> {
        fields::declared()
    }

    fn unknowns(&self) -> usize {
        (D + if self.interface.is_some() { 4 } else { 2 }) * self.setting.domain.linear.halo.total()
    }

    fn cautious_step(&self, state: &State<D>) -> StepLimit {
        state.clock.next
    }

    fn step_range(&self, state: &State<D>) -> [StepLimit; 2] {
        // Shocks heat the gas, and a pulse leaves. The factors are chosen, and not fitted.
        [0.3, 1.5].map(|factor| state.clock.next.times(factor))
    }

    fn derived_fields(&self, State { now, .. }: &State<D>) -> Fields<D> {
        let nodes = primitives(&fields::read(now), &self.gases);
        let distance = |interface: &TwoFluids<D>| interface.widths.distance_field(now);
        fields::for_frames(&nodes, &self.gases, self.interface.is_some())
            .with_all(self.interface.as_ref().map(distance).unwrap_or_default())
    }
}

impl<const D: usize> Flow<D> for Stepper<D> {
    fn step(
        &mut self,
        State { now, clock, .. }: &State<D>,
        dt: f64,
        watch: &mut Stopwatch,
    ) -> Result<Step<D>, Rejected> {
        let (start, halo) = (fields::read(now), &self.setting.domain.linear.halo);
        let widths = self.interface.as_ref().map(|interface| interface.widths.of(now));
        let around = Surroundings { far: now, widths: widths.as_deref() };
        let mut exchanged = Exchanged { work: 0.0, mass_fluxes: vec![], repeated_stages: 0 };
        let (mut limit, mut speed, mut last) = (StepLimit::default(), 0.0, None::<Advanced<D>>);
        for [offset, weight, thirds] in STAGES {
            let earlier = last.take().map(|last| last.state);
            let from = self.stage(earlier.as_ref().unwrap_or(&start), clock.time + offset * dt, around);
            if earlier.is_none() {
                watch.lap("stages");
                (limit, speed) = (self.stable_step(&from), from.flux.speed);
                watch.lap("step control");
                if !self.has_fixed_step && dt > LEEWAY * limit.dt {
                    return Err(Rejected::TooLong(limit));
                }
            }
            let mut stage = self.euler(from, dt).map_err(|error| match dt / limit.dt {
                ratio if ratio > LEEWAY => {
                    Error::failure(format!("{error}, at {} times the stable step", brief(ratio)))
                }
                _ => error,
            })?;
            if earlier.is_some() {
                // No time passes in a mean, so only what has no delay settles.
                let undone = |i: usize| stage.layering.get(i).copied().unwrap_or(0.0);
                threads::update(&mut stage.state, |i, node| {
                    *node = start[i].towards(node, thirds, undone(i), &self.gases)
                });
            }
            exchanged.work += weight * dt * halo.sum(|i| stage.gains[i].work);
            exchanged.mass_fluxes.resize(stage.mass_fluxes.len(), 0.0);
            exchanged.mass_fluxes.iter_mut().zip(&stage.mass_fluxes).for_each(|(mean, flux)| *mean += weight * flux);
            exchanged.repeated_stages += stage.repeats;
            last = Some(stage);
        }
        watch.lap("stages");

        let Advanced { state, gains, sensor, wall_forces, .. } = last.expect("there are stages");
        let nodes = primitives(&state, &self.gases);
        let renew = |(interface, widths): (&TwoFluids<D>, _)| {
            interface.widths.renewed(widths, &without_traces(&nodes), speed * dt)
        };
        let next = fields::written(&state, &nodes, self.interface.is_some())
            .with(WIDTH, self.interface.as_ref().zip(around.widths).map_or(vec![], renew))
            .with(EXPANSION, halo.tabulate(|i| gains[i].outflow() / self.edges.mass[i]))
            .with(SHOCK_SENSOR, sensor)
            .with_all(self.far_fields(now, &start, &nodes, dt));
        let budget = self.budget(&state, &nodes, &next[PHASE], exchanged);
        watch.lap("energy");
        Ok(Step {
            state: State { clock: clock.after(dt), now: next, before: Fields::default() },
            budget,
            wall_forces,
            stable_step: limit,
            ..Step::default()
        })
    }

    fn start(&mut self, given: Fields<D>) -> Result<State<D>> {
        let state = self.first_state(&given, compressibility(&self.setting));
        let nodes = primitives(&state, &self.gases);
        let mut now = fields::written(&state, &nodes, self.interface.is_some()).with(WIDTH, given[WIDTH].to_vec());
        if !self.characteristic.is_closed() {
            now.set(FAR_PRESSURE, now[PRESSURE].to_vec());
            now.set(FAR_VELOCITY, now[VELOCITY].to_vec());
        }
        let (next, sensor) = self.at_stage(&now, 0.0, |stage| (self.stable_step(&stage), stage.jumps.sensor));
        let clock = Clock { next, ..Clock::default() };
        Ok(State { clock, now: now.with(SHOCK_SENSOR, sensor), before: Fields::default() })
    }

    fn opening_budget(&self, State { now, clock, .. }: &State<D>, _: f64) -> Budget {
        let state = fields::read(now);
        let nodes = primitives(&state, &self.gases);
        let mass_fluxes = self.characteristic.mass_fluxes(&self.characteristic.outflows(&nodes, now, clock.time));
        self.budget(&state, &nodes, &now[PHASE], Exchanged { work: 0.0, mass_fluxes, repeated_stages: 0 })
    }

    fn closing_energy(&self, state: &State<D>) -> f64 {
        let energy = &state.now[TOTAL_ENERGY];
        self.total(|i| energy[i])
    }

    fn pressure(&self, state: &State<D>) -> Option<Vec<f64>> {
        Some(state.now[PRESSURE].to_vec())
    }
}

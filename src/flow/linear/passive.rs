//! A conservative model in a flow that formulas give, or at rest.

use super::fields::ADVECTION_RATE;
use super::interface::{COURANT, Interface, Transported};
use crate::base::stopwatch::Stopwatch;
use crate::base::{Result, threads};
use crate::flow::terms::solenoidal::Prescribed;
use crate::formula::VectorFormula;
use crate::model::{
    Budget, Clock, FieldSpec, Fields, Flow, Limit, PHASE, Part, Rejected, State, Step, StepLimit, VELOCITY, WIDTH,
};
use crate::physics::Term;
use std::sync::Arc;

pub struct Passive<const D: usize> {
    interface: Interface<D>,
    flow: Prescribed<D>,
}

impl<const D: usize> Passive<D> {
    pub fn new(interface: Interface<D>, velocity: &VectorFormula<D>) -> Result<Self> {
        let setting = &interface.setting;
        Ok(Self { flow: Prescribed::new(&interface.edges, &setting.boundaries, velocity, &setting.solver)?, interface })
    }

    fn budget(&self, now: &Fields<D>) -> Budget {
        let has_tension = self.interface.setting.physics.fluids.surface_tension > 0.0;
        Budget { interface: has_tension.then(|| self.interface.energy(&now[PHASE])), ..Budget::default() }
    }
}

impl<const D: usize> Part<D> for Passive<D> {
    fn fields(&self) -> Vec<FieldSpec> {
        vec![PHASE.0, VELOCITY.0, ADVECTION_RATE.0, WIDTH.0]
    }

    fn unknowns(&self) -> usize {
        self.interface.setting.domain.linear.halo.total()
    }

    fn cautious_step(&self, state: &State<D>) -> StepLimit {
        self.interface.first_step(&state.now[PHASE], f64::INFINITY)
    }

    fn step_range(&self, state: &State<D>) -> [StepLimit; 2] {
        self.interface.step_range(&state.now[PHASE])
    }

    fn derived_fields(&self, state: &State<D>) -> Fields<D> {
        self.interface.derived_fields(&state.now)
    }
}

impl<const D: usize> Flow<D> for Passive<D> {
    fn cell_sizes(&self) -> &[f64] {
        &self.interface.sizes
    }

    fn has_phase_fluxes(&self) -> bool {
        !self.interface.options.lagrangian
    }

    fn start(&mut self, given: Fields<D>) -> Result<State<D>> {
        let now = given.with(VELOCITY, self.flow.velocity(0.0));
        let next = self
            .interface
            .first_step(&now[PHASE], self.interface.longest_step(&self.interface.phase(&now), &*self.flow.flux(0.0)?));
        Ok(State { clock: Clock { next, ..Clock::default() }, now, before: Fields::default() })
    }

    fn opening_budget(&self, state: &State<D>, _: f64) -> Budget {
        self.budget(&state.now)
    }

    fn step(&mut self, state: &State<D>, dt: f64, watch: &mut Stopwatch) -> Result<Step<D>, Rejected> {
        let mut flux = self.flow.flux(state.clock.time + 0.5 * dt)?;
        let velocity = self.flow.velocity(state.clock.time + dt);
        watch.lap("velocity");

        let phase = self.interface.phase(&state.now);
        if self.interface.cancels_lag() {
            let before = &state.now[VELOCITY];
            let middle = threads::tabulate(velocity.len(), |i| (before[i] + velocity[i]) * 0.5);
            self.interface.cancel_lag(&phase, &middle, 1.0, Arc::make_mut(&mut flux));
        }
        self.interface.stencil.iter().for_each(|stencil| stencil.onto_faces(&mut Arc::make_mut(&mut flux).along));
        let hands_out_fluxes = self.interface.setting.physics.has(Term::Fluxes);
        let mut carried = threads::zeros(if hands_out_fluxes { flux.along.len() } else { 0 });
        let Transported { fields, phase_step } =
            self.interface.transport_phase(state, &phase, (&flux, &[]), dt, &mut carried)?;
        let (clock, longest_step) = (state.clock.after(dt), self.interface.flow_step(&phase, &flux, &[], phase_step));
        watch.lap("interface");

        let state = State { clock, now: fields.with(VELOCITY, velocity), before: Fields::default() };
        Ok(Step {
            budget: self.budget(&state.now),
            state,
            flux: Some(flux),
            inner_volumes: carried,
            stable_step: StepLimit::new(COURANT * longest_step, Limit::Courant),
            ..Step::default()
        })
    }

    fn closing_energy(&self, state: &State<D>) -> f64 {
        self.interface.energy(&state.now[PHASE])
    }

    fn pressure(&self, _: &State<D>) -> Option<Vec<f64>> {
        None
    }
}

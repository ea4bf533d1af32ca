//! A scheme on one mesh, as a flow.

use super::budget::{Energies, Exchanges};
use super::solution::Solvers;
use crate::base::Result;
use crate::base::stopwatch::Stopwatch;
use crate::energy_stable::terms::fields::{CHEMICAL_POTENTIAL, PRESSURE};
use crate::energy_stable::terms::problem::Problem;
use crate::energy_stable::terms::well::tension_per_lambda;
use crate::model::{
    Budget, Coefficients, DIRECTOR, EnergyLaw, FieldSpec, Fields, Flow, PHASE, Part, Rejected, State, Step, StepLimit,
    VELOCITY,
};
use std::sync::Arc;

/// What differs between the schemes, beside their treatments of the terms.
pub trait TimeScheme<const D: usize>: Send {
    /// Those that only it has.
    const FIELDS: &[FieldSpec];

    /// Adds them to the state at time zero, with Navier-Stokes.
    fn start(&mut self, problem: &Problem<D>, state: &mut State<D>) -> Result<()>;

    fn step(
        &mut self,
        problem: &Problem<D>,
        solvers: &mut Solvers<D>,
        state: &State<D>,
        dt: f64,
        watch: &mut Stopwatch,
    ) -> Result<Step<D>>;

    /// As its law counts them for steps of `dt`.
    fn energies(&self, problem: &Problem<D>, state: &State<D>, dt: f64) -> Energies;

    /// Its own pressure and each piece's w̄, at the time of the state.
    fn pressure(&self, _: &Problem<D>, state: &State<D>) -> (Vec<f64>, Vec<f64>) {
        (state.now[PRESSURE].to_vec(), state.clock.mean_potentials.clone())
    }

    /// Restores the constraints of its velocity on a new mesh.
    fn settle(&mut self, _: &Problem<D>, _: &mut State<D>) -> Result<()> {
        Ok(())
    }

    fn forget(&mut self) {}
}

pub struct Stepper<S, const D: usize> {
    problem: Problem<D>,
    solvers: Solvers<D>,
    scheme: S,
}

impl<S, const D: usize> Stepper<S, D> {
    pub fn new(scheme: S, problem: Problem<D>) -> Self {
        Self { solvers: Solvers::new(&problem), problem, scheme }
    }

    /// Otherwise its steps are iterations, which have no limits and no balance of energy.
    fn follows_time(&self) -> bool {
        !self.problem.treatments.is_iteration
    }
}

impl<S: TimeScheme<D>, const D: usize> Part<D> for Stepper<S, D> {
    fn fields(&self) -> Vec<FieldSpec> {
        [&[PHASE.0, CHEMICAL_POTENTIAL.0, DIRECTOR.0, VELOCITY.0, PRESSURE.0], S::FIELDS].concat()
    }

    fn unknowns(&self) -> usize {
        let blocks = self.problem.blocks();
        let of_phase =
            (blocks.phase_components + D * usize::from(blocks.has_director)) * blocks.phase_space.halo.total();
        let of_flow = D * blocks.velocity_space.halo.total() + self.problem.setting.domain.linear.halo.total();
        of_phase + if blocks.has_velocity { of_flow } else { 0 }
    }

    fn cautious_step(&self, state: &State<D>) -> StepLimit {
        if self.follows_time() {
            self.problem.cautious_step().min(self.problem.stable_step(state))
        } else {
            StepLimit::NONE
        }
    }

    fn step_range(&self, state: &State<D>) -> [StepLimit; 2] {
        if self.follows_time() { self.problem.step_range(state) } else { [StepLimit::NONE; 2] }
    }
}

impl<S: TimeScheme<D>, const D: usize> Flow<D> for Stepper<S, D> {
    fn set_coefficients(&mut self, coefficients: &Arc<Coefficients<D>>) {
        if let Some(phase) = self.problem.phase.as_mut().filter(|_| !coefficients.tension.is_empty()) {
            phase.equation.lambda = coefficients.typical.surface_tension / tension_per_lambda(phase.equation.width);
        }
        self.problem.coefficients = coefficients.clone();
    }

    fn start(&mut self, given: Fields<D>) -> Result<State<D>> {
        let mut state = self.problem.first_state(&mut self.solvers.cache, given)?;
        if self.problem.walls.is_some() {
            self.scheme.start(&self.problem, &mut state)?;
        }
        Ok(state)
    }

    fn step(&mut self, state: &State<D>, dt: f64, watch: &mut Stopwatch) -> Result<Step<D>, Rejected> {
        let step = self.scheme.step(&self.problem, &mut self.solvers, state, dt, watch)?;
        if !self.follows_time() {
            return Ok(Step { budget: Budget { balance: None, ..step.budget }, ..step });
        }
        let stable_step = self.problem.stable_step(&step.state);
        watch.lap("energy");
        Ok(Step { stable_step, ..step })
    }

    fn law(&self) -> EnergyLaw {
        self.problem.law
    }

    fn opening_budget(&self, state: &State<D>, dt: f64) -> Budget {
        let budget = self.problem.budget(self.scheme.energies(&self.problem, state, dt), Exchanges::default());
        Budget { balance: budget.balance.filter(|_| self.follows_time()), ..budget }
    }

    fn closing_energy(&self, state: &State<D>) -> f64 {
        self.scheme.energies(&self.problem, state, state.clock.dt).total()
    }

    fn pressure(&self, state: &State<D>) -> Option<Vec<f64>> {
        let (own, mean_potentials) = self.problem.walls.as_ref().map(|_| self.scheme.pressure(&self.problem, state))?;
        let mut pressure = self.problem.physical_pressure(&own, &state.now[PHASE], &mean_potentials);
        self.problem.sharpen_pressure(&state.now, &mut pressure);
        Some(pressure)
    }

    fn settle(&mut self, state: &mut State<D>) -> Result<()> {
        self.problem.anchor(&mut state.before[DIRECTOR], state.clock.time - state.clock.dt);
        self.problem.anchor(&mut state.now[DIRECTOR], state.clock.time);
        self.scheme.settle(&self.problem, state)
    }

    fn forget(&mut self) {
        self.solvers.forget();
        self.scheme.forget();
    }
}

//! The paper's schemes, in which the pressure is split from the velocity, and the linearized one of the same build.

mod advice;
mod explicit;
mod flow_law;
pub mod paper;
mod phase_law;
mod pressure;
mod variant;

pub use advice::advise;
pub use variant::{Convection, Coupling, Potential, Pressure, Variant};

use crate::base::Result;
use crate::base::stopwatch::Stopwatch;
use crate::energy_stable::system::budget::{Energies, Exchanges};
use crate::energy_stable::system::equations::Equations;
use crate::energy_stable::system::solution::{Guess, Solvers};
use crate::energy_stable::system::stepper::TimeScheme;
use crate::energy_stable::terms::problem::Problem;
use crate::energy_stable::terms::time::{Rule, TimeWeights, extrapolate_vectors};
use crate::energy_stable::terms::unknowns::Blocks;
use crate::model::{Clock, FieldSpec, State, Step, VELOCITY};
use flow_law::FlowLaw;
use pressure::{PROJECTION, Projection, ROTATIONAL_PRESSURE};

pub struct Splitting<const D: usize> {
    variant: Variant,
    /// None unless Navier-Stokes is solved.
    projection: Option<Projection<D>>,
}

impl<const D: usize> Splitting<D> {
    pub fn new(variant: Variant, problem: &Problem<D>) -> Self {
        Self { variant, projection: problem.walls.as_ref().map(|_| Projection::new(variant, problem)) }
    }

    /// Whether a two-step method starts afresh. The identities of proved laws need equal steps.
    fn is_fresh(&self, problem: &Problem<D>, clock: &Clock, dt: f64) -> bool {
        clock.steps == 0 || problem.law.is_proved() && self.variant.has_fixed_step && dt != clock.dt
    }

    /// What a proved law adds to the physical energies, for steps of `dt`.
    fn added_energy(&self, problem: &Problem<D>, state: &State<D>, kinetic: f64, dt: f64, is_fresh: bool) -> f64 {
        if !problem.law.is_proved() {
            return 0.0;
        }
        let of_phase = if is_fresh { 0.0 } else { phase_law::added_energy(problem, self.variant, state, dt) };
        of_phase + FlowLaw { problem, variant: self.variant }.added_energy(state, kinetic, dt, is_fresh)
    }

    /// The energy of a law depends on the step, so a new step changes it, though the state is the same.
    fn step_change_energy(&self, problem: &Problem<D>, state @ State { clock, .. }: &State<D>, dt: f64) -> f64 {
        if clock.steps == 0 || dt == clock.dt || !problem.law.is_proved() {
            return 0.0;
        }
        let kinetic = FlowLaw { problem, variant: self.variant }.kinetic_energy(&state.now);
        self.added_energy(problem, state, kinetic, dt, self.is_fresh(problem, clock, dt))
            - self.added_energy(problem, state, kinetic, clock.dt, false)
    }
}

impl<const D: usize> TimeScheme<D> for Splitting<D> {
    const FIELDS: &[FieldSpec] = &[PROJECTION.0, ROTATIONAL_PRESSURE.0];

    fn step(
        &mut self,
        problem: &Problem<D>,
        solvers: &mut Solvers<D>,
        state: &State<D>,
        dt: f64,
        watch: &mut Stopwatch,
    ) -> Result<Step<D>> {
        let (variant, clock, all) = (self.variant, &state.clock, problem.blocks());
        let time = TimeWeights::new(variant.rule(), dt, (!self.is_fresh(problem, clock, dt)).then_some(clock.dt));

        // 1. φ, w, n and ũ, with the pressure of earlier steps. Unless they are coupled, the phase comes first.
        let mut equations = Equations::new(problem, state, time);
        let outlet_pressure = pressure::predict(variant, &mut equations);
        explicit::add_convection(variant, &mut equations);
        let (together, apart) = ([all], [Blocks { has_velocity: false, ..all }, Blocks { phase_components: 0, ..all }]);
        // The other rules may take steps much longer than the flow's own times, after which the past is no guide.
        let ahead = if time.rule == Rule::Bdf2 { time.extrapolation } else { 0.0 };
        let guess = Guess { phase: ahead, flow: ahead, is_parabolic: ahead > 0.0 };
        let mut solution = solvers.solve(
            equations,
            if variant.coupling == Coupling::Coupled { &together[..] } else { &apart },
            guess,
            watch,
        )?;

        // 2. χ and p. ũ holds at the share θ of the step.
        if let Some(projection) = &mut self.projection {
            let velocity = extrapolate_vectors(time.theta.recip() - 1.0, solution.velocity(), &state.now[VELOCITY]);
            solution.next.now.set(VELOCITY, velocity);
            let iterations = projection.correct(&mut solution, &outlet_pressure)?;
            watch.lap_of("pressure", iterations);
        }

        // 3. The energy law, and the error.
        let (next, energies) = (&solution.next, self.energies(problem, &solution.next, dt));
        let exchanges = solution.exchanges();
        let exchanges = Exchanges {
            flow: FlowLaw { problem, variant }.complete(exchanges.flow, &solution),
            phase: phase_law::complete(exchanges.phase, variant, &solution),
            step_change: self.step_change_energy(problem, state, dt),
            ..exchanges
        };
        let exchanges = explicit::complete(exchanges, variant, &solution);
        let (of_flow, doubt) = pressure::judge(variant, problem, [state, next], energies.kinetic);
        let rest = solution.for_swirl();
        Ok(Step {
            budget: problem.budget(energies, exchanges),
            accurate_step: problem.step_for_phase(state, next).min(of_flow),
            doubts: doubt.into_iter().collect(),
            wall_forces: solution.wall_forces(),
            state: solution.next,
            ..rest
        })
    }

    fn start(&mut self, problem: &Problem<D>, State { now, .. }: &mut State<D>) -> Result<()> {
        if self.variant.rotational {
            now.set(ROTATIONAL_PRESSURE, problem.setting.domain.linear.zeros());
        }
        self.projection.iter_mut().try_for_each(|projection| projection.project(problem, now, 0.0))
    }

    fn energies(&self, problem: &Problem<D>, state: &State<D>, dt: f64) -> Energies {
        let kinetic = FlowLaw { problem, variant: self.variant }.kinetic_energy(&state.now);
        problem.energies(state, kinetic, self.added_energy(problem, state, kinetic, dt, state.clock.steps == 0))
    }

    fn settle(&mut self, problem: &Problem<D>, State { now, before, clock }: &mut State<D>) -> Result<()> {
        let Some(projection) = &mut self.projection else { return Ok(()) };
        projection.project(problem, before, clock.time - clock.dt)?;
        projection.project(problem, now, clock.time)
    }

    fn forget(&mut self) {
        self.projection.iter_mut().for_each(|projection| projection.projector.poisson.forget());
    }
}

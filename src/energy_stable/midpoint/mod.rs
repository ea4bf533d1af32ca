//! The midpoint scheme: second order, with an energy law at any densities and steps, and through open boundaries.
//!
//! φ lives at the ends of the steps, and ū, p and w at their middles, where all equations hold. With δφ = φⁿ⁺¹ − φⁿ,
//! φ̄ = φⁿ + ½δφ, r = √ρ(φ*), y = rū, and ⁻ for the last step:
//!
//! ```text
//! (δφ/Δt + ū·∇φ̄, q) + (γ∇w, ∇q) = ξ (g, q)
//! (w, q) = (∇φ̄ + α∇(δφ − ω δφ⁻), ∇q) + (δF/δφ, q)
//! (r δz/Δt, v) + skew convection + stress + grad-div + (∇p, v) = (λ(w − w̄)∇φ̄ + ρ gravity, v)
//! (ū, ∇q) = ∮ q ū·n                                zⁿ⁺¹ = y + θ (y − y⁻)
//! ```
//!
//! `docs/theory/shen.md` has the proof, and `pure-bulk.md` the forms that conserve a cubic of φ.

mod inertia;
mod law;
mod weights;

use crate::base::stopwatch::Stopwatch;
use crate::base::{Result, threads};
use crate::energy_stable::system::budget::Energies;
use crate::energy_stable::system::equations::Equations;
use crate::energy_stable::system::solution::{Guess, Solvers};
use crate::energy_stable::system::stepper::TimeScheme;
use crate::energy_stable::terms::problem::Problem;
use crate::energy_stable::terms::time::{Advection, Inertia, Treatments};
use crate::energy_stable::terms::well::Treatment;
use crate::model::{FieldSpec, PHASE, State, Step};
use inertia::{MIDDLE_PHASE, MIDDLE_POTENTIAL, MIDDLE_VELOCITY};

/// A gas whose inertia and viscosity are below this share of the liquid's counts for less in the error estimate, in
/// proportion, so that its parasitic currents do not set the step.
const WEAK_FLUID: f64 = 0.1;

pub const TREATMENTS: Treatments = Treatments {
    is_second_order: true,
    well: Treatment::Secant,
    transport: Advection::Centred,
    inertia: Inertia::Plain,
    has_implicit_properties: false,
    is_skew: true,
    has_implicit_convection: true,
    has_pressure: true,
    velocity: MIDDLE_VELOCITY,
    director: Treatment::Secant,
    director_damping: weights::DAMPING,
    is_iteration: false,
    courant: 3.0,
};

pub struct Midpoint;

impl<const D: usize> TimeScheme<D> for Midpoint {
    const FIELDS: &[FieldSpec] = &[MIDDLE_PHASE.0, MIDDLE_VELOCITY.0, MIDDLE_POTENTIAL.0];

    fn step(
        &mut self,
        problem: &Problem<D>,
        solvers: &mut Solvers<D>,
        state: &State<D>,
        dt: f64,
        watch: &mut Stopwatch,
    ) -> Result<Step<D>> {
        // 1. φ, w, p, n and ū together.
        let time = weights::of_step(problem, &state.clock, dt);
        let mut equations = Equations::new(problem, state, time);
        let outlet_pressure = problem.outlet_pressure(&equations.phi_star, &equations.openings, &[], equations.time);
        if problem.walls.is_some() {
            equations.known_rows = inertia::past_momentum(&equations);
            equations.add_outlet_traction(&outlet_pressure, &[]);
        }
        let is_parabolic = time.flow_extrapolation > 0.0 && dt <= 2.0 * state.clock.dt;
        let guess = Guess { phase: 2.0 * time.extrapolation, flow: time.flow_extrapolation, is_parabolic };
        let mut solution = solvers.solve(equations, &[problem.blocks()], guess, watch)?;

        // 2. The flow at the end of the step.
        inertia::close(&mut solution);

        // 3. The energy law, and the error.
        let budget =
            problem.budget(self.energies(problem, &solution.next, dt), law::exchanges(&solution, &outlet_pressure));
        let mut accurate_step = problem.step_for_phase(state, &solution.next);
        if problem.walls.is_some() && state.clock.steps > 0 {
            let weights = error_weights(problem, &solution.next);
            accurate_step =
                accurate_step.min(problem.step_for_velocity(state, &solution.next, time.flow_extrapolation, &weights));
        }
        let (wall_forces, rest) = (solution.wall_forces(), solution.for_swirl());
        Ok(Step { wall_forces, state: solution.next, budget, accurate_step, ..rest })
    }

    fn start(&mut self, problem: &Problem<D>, state: &mut State<D>) -> Result<()> {
        inertia::open(problem, state);
        Ok(())
    }

    fn energies(&self, problem: &Problem<D>, state: &State<D>, _: f64) -> Energies {
        law::energies(problem, state)
    }

    fn pressure(&self, problem: &Problem<D>, state: &State<D>) -> (Vec<f64>, Vec<f64>) {
        inertia::closing_pressure(problem, state)
    }
}

/// Of each node of the velocity, from 0 to 1. Empty if all count fully.
fn error_weights<const D: usize>(problem: &Problem<D>, next: &State<D>) -> Vec<f64> {
    let (blocks, fluids, dt) = (problem.blocks(), problem.coefficients.typical, next.clock.dt);
    let has_gas = fluids.least_density() < WEAK_FLUID * fluids.density(0.0).max(fluids.density(1.0));
    if !(has_gas && next.now.has(PHASE)) {
        return vec![];
    }
    let phi = blocks.velocity_space.interpolate(blocks.phase_space, &next.now[PHASE]);
    threads::tabulate(phi.len(), |i| {
        let [mass, stiffness] = problem.velocity_diagonals[i];
        let resistance = |c: f64| fluids.density(c) * mass / dt + fluids.viscosity(c) * stiffness;
        (resistance(problem.content.fraction(phi[i])) / (WEAK_FLUID * resistance(0.0).max(resistance(1.0)))).min(1.0)
    })
}

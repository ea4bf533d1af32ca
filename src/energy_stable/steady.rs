//! A steady flow of one fluid, by Picard's iteration on the velocity and the pressure together.
//!
//! Each step is one iteration: Euler's step, far longer than the flow takes to settle. The clock only counts them.

use super::midpoint;
use super::system::budget::{Energies, Exchanges};
use super::system::equations::Equations;
use super::system::solution::{Guess, Solvers};
use super::system::stepper::TimeScheme;
use super::terms::fields::PRESSURE;
use super::terms::problem::{Problem, RULE};
use super::terms::time::{Rule, TimeWeights, Treatments};
use crate::base::Result;
use crate::base::stopwatch::Stopwatch;
use crate::model::{FieldSpec, State, Step, VELOCITY};

/// In times that viscosity or the flow takes to cross the domain. That holds an iteration back less than its inexact solve does.
const PSEUDO_STEP: f64 = 1e3;

pub const TREATMENTS: Treatments = Treatments { velocity: VELOCITY, is_iteration: true, ..midpoint::TREATMENTS };

pub struct Steady;

impl<const D: usize> TimeScheme<D> for Steady {
    const FIELDS: &[FieldSpec] = &[];

    fn step(
        &mut self,
        problem: &Problem<D>,
        solvers: &mut Solvers<D>,
        state: &State<D>,
        dt: f64,
        watch: &mut Stopwatch,
    ) -> Result<Step<D>> {
        let (setting, length, blocks) = (&problem.setting, problem.extent, problem.blocks());
        let rate =
            setting.physics.fluids.largest_kinematic_viscosity() / length.powi(2) + setting.scales.speed / length;
        let tau = PSEUDO_STEP / rate;
        let mut equations = Equations::new(
            problem,
            state,
            TimeWeights { tau, flow_tau: tau, ..TimeWeights::new(Rule::Euler, dt, None) },
        );
        equations.u_past = state.now[VELOCITY].to_vec();
        let outlet_pressure = problem.outlet_pressure(&[], &equations.openings, &[], equations.time);
        equations.add_outlet_traction(&outlet_pressure, &[]);
        let mut solution = solvers.solve(equations, &[blocks], Guess::default(), watch)?;
        let mut pressure = solution.x[blocks.pressure_range()].to_vec();
        problem.outlets.iter().for_each(|outlets| outlets.centre(&mut pressure));
        solution.next.now.set(VELOCITY, solution.velocity().to_vec());
        solution.next.now.set(PRESSURE, pressure);
        let budget = problem.budget(self.energies(problem, &solution.next, dt), Exchanges::default());
        Ok(Step { wall_forces: solution.wall_forces(), state: solution.next, budget, ..Step::default() })
    }

    fn start(&mut self, _: &Problem<D>, _: &mut State<D>) -> Result<()> {
        Ok(())
    }

    fn energies(&self, problem: &Problem<D>, state: &State<D>, _: f64) -> Energies {
        let (density, u) =
            (problem.setting.physics.fluids.density(0.0), problem.blocks().velocity_space.vector(&state.now[VELOCITY]));
        let [kinetic] = problem.setting.domain.cells.integrate(RULE, u, |u| [0.5 * density * u.squared()]);
        Energies { kinetic, ..Energies::default() }
    }
}

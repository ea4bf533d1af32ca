//! The monolithic step with semi-implicit surface tension: the velocity, the pressure and the capillary pressure jump χ
//! of a balanced-force CSF in one system. Forces then act through viscosity within the step, and capillary waves do not
//! limit it.

mod preconditioner;
mod pressure_jump;
mod solve;
mod stokes;
mod system;

use super::fields::FLOW_PRESSURE;
use super::interface::{Interface, Phase};
use super::momentum::{MomentumStep, MomentumUpdate};
use crate::base::stopwatch::Stopwatch;
use crate::base::{Result, threads};
use crate::fem::corners::AtNodes;
use crate::interface::geometry::bodies::Bodies;
use crate::model::{State, VELOCITY};
use crate::physics::Term;
use preconditioner::FlowInverse;
use pressure_jump::{ImplicitTerms, PressureJump};
use solve::MonolithicSolve;
use stokes::Stokes;
use system::MonolithicSystem;

/// What the monolithic step keeps for a mesh.
#[derive(Default)]
pub struct MonolithicStep {
    flow_inverse: FlowInverse,
}

impl MonolithicStep {
    pub fn solve<const D: usize>(
        &mut self,
        momentum: &mut MomentumStep<D>,
        interface: &Interface<D>,
        phase: &Phase,
        state: &State<D>,
        dt: f64,
        watch: &mut Stopwatch,
    ) -> Result<MomentumUpdate<D>> {
        let (setting, k) = (&interface.setting, interface.momentum_interval(&state.clock, dt));

        // 1. The forces at this φ.
        let forcing = momentum.forces.at(interface, phase, [state.clock.time, k]);
        momentum.set_walls(interface, phase.phi, &forcing, state.clock.time + 0.5 * dt);
        let viscosities = momentum.viscous.set_viscosity(phase, &forcing.band);
        let (momentum, bodies) = (&*momentum, Bodies::new(&forcing.band));
        watch.lap("forces");

        // 2. The system, and its approximate inverse.
        let stokes = Stokes::new(interface, momentum, &forcing, &state.now, viscosities, k);
        let stiffness = ImplicitTerms {
            mobilities: &mobilities(interface, k),
            of_walls_and_gravity: &forcing.stiffness(interface),
            lines: forcing.line_friction.as_ref(),
            sigma: interface.coefficients.typical.surface_tension,
            // Up to the explicit limit the forces are explicit, and the step is of second order.
            implicit_time: dt * (1.0 - (interface.wave_step(phase.phi).dt / dt).powi(2)).max(0.0),
        };
        let jump = PressureJump::new(&forcing.net_force, &bodies, stiffness, &setting.solver)?;
        self.flow_inverse.refresh(&stokes, &momentum.projector.poisson, &setting.solver)?;
        let system = MonolithicSystem::new(&stokes, jump, &bodies, &forcing.outlets, &mut self.flow_inverse);
        watch.lap("coupled set-up");

        // 3. Its solution, from the last pressure less Laplace's.
        let none = threads::zeros(phase.q.len());
        let mut pressure = state.now.get(FLOW_PRESSURE).unwrap_or(&none).to_vec();
        momentum.set_outlets(interface, phase, &forcing, &none, &mut pressure);
        momentum.backflow.lower(interface, (phase.phi, &state.now[VELOCITY]), dt, &mut pressure);
        let mut problem = MonolithicSolve::new(system, momentum, interface, state, &forcing, (pressure, dt));
        let iterations = problem.solve()?;
        watch.lap_of("coupled solve", iterations);
        let update = problem.outcome();
        watch.lap("fluxes");
        Ok(update)
    }
}

/// The normal speed per χ of a wave of a cell's length: 1/(ρ̄h/k + 12μ̄/h + 12μ̄h/depth²).
fn mobilities<const D: usize>(interface: &Interface<D>, k: f64) -> Vec<f64> {
    let (rho, typical) = (interface.setting.physics.fluids.density(0.5), interface.mean_kinematic_viscosity());
    let (drag, local) = (interface.setting.physics.drag, local_viscosities(interface));
    threads::tabulate(interface.sizes.len(), |i| {
        let nu = local.get(i).map_or(typical, |mu| mu / rho);
        (rho * (interface.sizes[i] / k + 12.0 * nu / interface.sizes[i] + drag * nu * interface.sizes[i])).recip()
    })
}

/// μ̄, the mean of the two fluids' viscosities, at each node; empty if they are constants.
fn local_viscosities<const D: usize>(Interface { setting, coefficients, edges, .. }: &Interface<D>) -> Vec<f64> {
    if !setting.physics.has(Term::Viscosity) {
        return vec![];
    }
    let mut sums = setting.domain.linear.zeros();
    setting.domain.for_cells(coefficients.cell_viscosities(), AtNodes::numbers(&mut sums), |cell, (outer, inner)| {
        cell.shares().map(|share| 0.5 * (outer + inner) * share)
    });
    setting.domain.linear.halo.tabulate(|i| sums[i] / edges.mass[i])
}

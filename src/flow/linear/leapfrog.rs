//! A conservative model with Navier-Stokes. A step is a leapfrog: a momentum step by forces, viscosity and pressure at
//! fixed φ, then a transport of φ and momentum with the same fluxes.

use super::budget::Losses;
use super::fields::*;
use super::interface::{Interface, Transported};
use super::momentum::{MomentumStep, MomentumUpdate, Settled};
use super::monolithic::MonolithicStep;
use super::options::SolverChoice;
use super::spin::Spin;
use super::switch::Taken;
use crate::base::stopwatch::Stopwatch;
use crate::base::{Error, Result, Vector, threads};
use crate::fem::flux::Flux;
use crate::flow::terms::transport::{MassFlux, carry};
use crate::model::{
    Budget, Clock, Coefficients, Column, FieldSpec, Fields, Flow, Limit, PHASE, Part, Rejected, State, Step, StepLimit,
    VELOCITY, WIDTH,
};
use crate::physics::Term;
use std::borrow::Cow;
use std::sync::Arc;

pub struct Leapfrog<const D: usize> {
    interface: Interface<D>,
    momentum: MomentumStep<D>,
    monolithic: MonolithicStep,
}

impl<const D: usize> Leapfrog<D> {
    pub fn new(interface: Interface<D>) -> Result<Self> {
        Ok(Self { momentum: MomentumStep::new(&interface)?, interface, monolithic: MonolithicStep::default() })
    }

    /// Moves the updated velocity with the mass that went from `phi[0]` to `phi[1]`: Jain's (17). `carried` has the
    /// volume of inner fluid per edge. Returns the velocity, the number of sweeps and the fluxes of mass.
    fn carry_momentum(
        &self,
        update: &MomentumUpdate<D>,
        phi: [&[f64]; 2],
        carried: Vec<f64>,
        dt: f64,
    ) -> Result<(Vec<Vector<D>>, usize, Flux)> {
        let Interface { setting, options, edges, .. } = &self.interface;
        let fluids = setting.physics.fluids;
        let (outer, jump) =
            if options.consistent_momentum { (fluids.density(0.0), fluids.density_jump()) } else { (1.0, 0.0) };
        let [before, after] = phi.map(|phi| threads::tabulate(phi.len(), |i| outer + jump * phi[i]));
        if !options.sharp && threads::least(after.len(), |i| after[i]) <= 0.0 {
            return Err(Error::failure(
                "the papers' fluxes have taken the phase so far out of [0, 1] that a density is negative. \
                 Raise interface.relative_width, or use interface.form = \"sharp\", which keeps the bounds",
            ));
        }
        let mut along = carried;
        threads::update_with(&mut along, &update.flux.along, |mass, volume| *mass = outer * volume + jump * *mass / dt);
        let leaving = threads::tabulate(before.len(), |i| update.flux.leaving[i] * 0.5 * (before[i] + after[i]));
        let flux = MassFlux {
            along: &along,
            leaving: &leaving,
            backflow_shares: &self.momentum.backflow.shares(&self.interface, (phi[0], &update.velocity), dt),
            density_before: &before,
            density_after: &after,
        };
        // Without slack: what this solve leaves changes the kinetic energy.
        let tolerance = setting.solver.tolerance.max(1e-14);
        let (velocity, sweeps) = carry(edges, &self.momentum.walls.constraints, flux, &update.velocity, dt, tolerance)?;
        Ok((velocity, sweeps, Flux { along, leaving, ..Flux::default() }))
    }

    /// The nodal velocity whose fluxes a step has.
    fn advecting(&self, state: &State<D>, update: &MomentumUpdate<D>, dt: f64) -> Vec<Vector<D>> {
        let (u, convection) = (&update.velocity, &state.now[CONVECTION]);
        let mut advecting = threads::tabulate(u.len(), |i| u[i] + convection[i] * (0.5 * dt));
        self.momentum.viscous.locking.add_flow(u, &mut advecting);
        self.interface.setting.domain.linear.halo.update(&mut advecting);
        advecting
    }

    fn with_solver(&self, mut budget: Budget, is_monolithic: bool) -> Budget {
        if self.interface.options.solver == SolverChoice::Auto {
            budget.details.push(Column::new("coupled_kick", f64::from(is_monolithic)));
        }
        budget
    }

    /// The velocity at the time of φ. The `staggered` one lacks half a momentum step, which the rate of the last one
    /// supplies.
    fn synchronized(
        &self,
        state: &State<D>,
        update: &MomentumUpdate<D>,
        staggered: &[Vector<D>],
        dt: f64,
    ) -> Vec<Vector<D>> {
        let (before, share) = (&state.now[STAGGERED_VELOCITY], dt / (dt + state.clock.dt));
        let mut velocity =
            threads::tabulate(staggered.len(), |i| staggered[i] + (update.velocity[i] - before[i]) * share);
        if let Some(Settled { velocity: settled, share }) = &update.settled {
            threads::update_with(&mut velocity, settled, |u, settled| *u += (settled - *u) * *share);
        }
        self.momentum.viscous.locking.add_flow(&threads::copy(&velocity), &mut velocity);
        self.interface.setting.domain.linear.halo.update(&mut velocity);
        self.momentum.walls.impose(&mut velocity, state.clock.time + dt);
        velocity
    }
}

/// A momentum step starts with the second half of the last step. After a monolithic one that is over twice as long as
/// `dt`, new forces would not be stable for so long. So most of that half is taken at the last momentum step's own
/// rate.
fn caught_up<const D: usize>(state: &State<D>, dt: f64) -> Cow<'_, State<D>> {
    let (State { now, clock, .. }, mut ahead) = (state, Cow::Borrowed(state));
    // Only a monolithic step leaves its pressure jump.
    if now.has(PRESSURE_JUMP) && clock.dt > 2.0 * dt {
        let (State { now: fields, clock: shortened, .. }, time) = (ahead.to_mut(), 0.5 * clock.dt - dt);
        let (by_forces, by_viscosity) = (&now[ACCELERATION], &now[DIFFUSION]);
        threads::update(&mut fields[STAGGERED_VELOCITY], |i, u| *u += (by_forces[i] + by_viscosity[i]) * time);
        shortened.dt = 2.0 * dt;
    }
    ahead
}

impl<const D: usize> Part<D> for Leapfrog<D> {
    fn fields(&self) -> Vec<FieldSpec> {
        let scalars = [PHASE, PRESSURE, PHYSICAL_PRESSURE, PRESSURE_JUMP, FLOW_PRESSURE, ADVECTION_RATE, WIDTH]
            .map(|field| field.0);
        let vectors = [VELOCITY, STAGGERED_VELOCITY, ACCELERATION, CONVECTION, DIFFUSION, SUBCELL].map(|field| field.0);
        scalars.into_iter().chain([LAST_PHASE.0, LAST_JUMP.0, LINE_SPEED.0]).chain(vectors).collect()
    }

    fn unknowns(&self) -> usize {
        (D + 2) * self.interface.setting.domain.linear.halo.total()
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

impl<const D: usize> Flow<D> for Leapfrog<D> {
    fn step(&mut self, state: &State<D>, dt: f64, watch: &mut Stopwatch) -> Result<Step<D>, Rejected> {
        let state @ State { clock, .. } = &*caught_up(state, dt);
        self.interface.spin = Spin::new(
            &self.interface.setting,
            &self.interface.coefficients,
            &state.now[PHASE],
            [-clock.dt, dt].map(|dt| clock.time + 0.5 * dt),
        )?;
        let (interface, phase) = (&self.interface, self.interface.phase(&state.now));

        // 1. The momentum step, which also gives solenoidal fluxes.
        let is_monolithic = state.clock.solver_mode.is_implicit;
        let mut update = if is_monolithic {
            self.monolithic.solve(&mut self.momentum, interface, &phase, state, dt, watch)?
        } else {
            self.momentum.by_projection(interface, &phase, state, dt, watch)?
        };
        if let Some(shorter) = is_monolithic.then(|| interface.shorter_step(&phase, &update.flux, dt)).flatten() {
            return Err(Rejected::TooLong(shorter));
        }

        // 2. The transport of φ.
        let alpha = interface.diffuse_share(phase.phi, interface.momentum_interval(&state.clock, dt));
        let of_spin = interface.spin.work(
            &interface.setting,
            [&state.now[STAGGERED_VELOCITY], &update.velocity],
            interface.momentum_interval(clock, dt),
        );
        let power = interface.power_on_fluxes(state, &phase, &update, alpha) + of_spin / dt;
        if interface.cancels_lag() {
            // The force works on the velocity that moves the interface, or waves would gain or lose energy.
            interface.cancel_lag(&phase, &update.velocity, 1.0 - alpha, &mut update.flux);
        }
        interface.stencil.iter().for_each(|stencil| stencil.onto_faces(&mut update.flux.along));
        let mut carried = threads::zeros(update.flux.along.len());
        let Transported { mut fields, phase_step } =
            interface.transport_phase(state, &phase, (&update.flux, &update.dynamic_angles), dt, &mut carried)?;
        interface.hold_heavy_tail(&phase, || self.advecting(state, &update, dt), dt, &mut fields[PHASE], &mut carried);
        let power = power + interface.work_on_profile(state, &carried, alpha) / dt;
        watch.lap("interface");

        // 3. The transport of momentum.
        let inner_volumes = if interface.setting.physics.has(Term::Fluxes) { carried.clone() } else { vec![] };
        let (staggered, sweeps, mass_flux) =
            self.carry_momentum(&update, [&state.now[PHASE], &fields[PHASE]], carried, dt)?;
        watch.lap_of("convection", sweeps);

        // 4. The new state, and its budget.
        let losses = Losses::of(interface, &update, [&state.now[PHASE], &fields[PHASE]], &staggered);
        let now = fields
            .with(VELOCITY, self.synchronized(state, &update, &staggered, dt))
            .with(CONVECTION, threads::tabulate(staggered.len(), |i| (staggered[i] - update.velocity[i]) / dt))
            .with(STAGGERED_VELOCITY, staggered)
            .with_all(std::mem::take(&mut update.remembered));
        let (phi, velocity, dissipation) = (&now[PHASE], &now[VELOCITY], update.friction.dissipated);
        let longest_step = interface.flow_step(&phase, &update.flux, &now[CONVECTION], phase_step);
        let taken = Taken { from: state, phi, q: &phase.q, velocity, dt, longest_step, dissipation };
        let (solver_mode, [stable_step, mut accurate_step]) = interface.next_mode(&taken);
        let clock = Clock { solver_mode, ..state.clock.after(dt) };
        if interface.options.incremental && !is_monolithic && !clock.solver_mode.is_implicit {
            let kinetic = interface.kinetic_energy(phi, velocity);
            let keeping = interface.step_that_keeps_energy(&update, kinetic, dt, phase_step);
            accurate_step = accurate_step.and(keeping, Limit::Splitting);
        }
        let next = State { clock, now, before: Fields::default().with(PRESSURE, threads::copy(&state.now[PRESSURE])) };
        let budget = self.with_solver(interface.budget(state, &next, power, losses), is_monolithic);
        watch.lap("energy");
        Ok(Step {
            state: next,
            budget,
            wall_forces: update.wall_forces,
            line_forces: update.line_forces,
            flux: Some(Arc::new(update.flux)),
            inner_volumes,
            mass_flux,
            spreading: vec![],
            doubts: vec![],
            stable_step,
            accurate_step,
        })
    }

    fn cell_sizes(&self) -> &[f64] {
        &self.interface.sizes
    }

    fn is_staggered(&self) -> bool {
        true
    }

    fn lets_walls_slip(&self) -> bool {
        true
    }

    fn has_phase_fluxes(&self) -> bool {
        !self.interface.options.lagrangian
    }

    fn start(&mut self, given: Fields<D>) -> Result<State<D>> {
        self.interface.spin =
            Spin::new(&self.interface.setting, &self.interface.coefficients, &given[PHASE], [0.0; 2])?;
        let (now, flux) = self.momentum.start(&self.interface, given)?;
        let next =
            self.interface.first_step(&now[PHASE], self.interface.longest_step(&self.interface.phase(&now), &flux));
        Ok(State {
            clock: Clock { next, solver_mode: self.interface.first_solver_mode(&now[PHASE]), ..Clock::default() },
            now,
            before: Fields::default(),
        })
    }

    fn opening_budget(&self, state: &State<D>, _: f64) -> Budget {
        self.with_solver(self.interface.opening_budget(&state.now), false)
    }

    fn closing_energy(&self, State { now, .. }: &State<D>) -> f64 {
        self.interface.kinetic_energy(&now[PHASE], &now[VELOCITY]) + self.interface.energy(&now[PHASE])
    }

    fn pressure(&self, state: &State<D>) -> Option<Vec<f64>> {
        let mut pressure = state.now[PHYSICAL_PRESSURE].to_vec();
        self.momentum.projector.poisson.set_reference(&mut pressure);
        Some(pressure)
    }

    /// New nodes on walls take the walls' velocity. The next momentum step removes the little divergence that a new
    /// mesh brings, and forgets the last net force, whose balance was that of the old cells.
    fn settle(&mut self, State { now, clock, .. }: &mut State<D>) -> Result<()> {
        now.set(LAST_PHASE, vec![]);
        now.set(LAST_JUMP, vec![]);
        self.momentum.release_walls(&self.interface, now, clock.time);
        self.momentum.walls.impose(&mut now[VELOCITY], clock.time);
        self.momentum.walls.impose(&mut now[STAGGERED_VELOCITY], clock.time - 0.5 * clock.dt);
        Ok(())
    }

    fn set_coefficients(&mut self, coefficients: &Arc<Coefficients<D>>) {
        self.interface.set_coefficients(coefficients);
        self.momentum.viscous.coefficients = coefficients.clone();
    }

    fn forget(&mut self) {
        self.momentum.projector.poisson.forget();
    }
}

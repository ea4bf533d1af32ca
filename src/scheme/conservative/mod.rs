//! CDI, ACDI and the conservative level set, with P1 for everything and one Poisson solve a step.
//!
//! A step is a leapfrog: a kick by forces, viscosity and pressure at fixed φ, then a drift of φ and momentum with the
//! same fluxes.

mod budget;
mod kick;
mod viscous;

use super::{Budget, Energies, Level, Limit, Scheme, Setting, State, Step, StepLimit};
use crate::base::stopwatch::Stopwatch;
use crate::base::{Result, Vector, threads};
use crate::fem::edges::{EdgeOperators, Flux};
use crate::flow::solenoidal::Prescribed;
use crate::flow::transport::{MassFlux, carry};
use crate::phase::regularization::Regularization;
use crate::phase::transport::{Drift, Transport};
use crate::physics::Motion;
use kick::Kicker;
use std::f64::consts::PI;
use std::sync::Arc;

/// The share of the step that keeps the bounds, which leaves room for the flow to speed up.
const COURANT: f64 = 0.7;

/// The step in units of √((ρ₀ + ρ₁) h³/(4πσ)). With the smoothed curvature, steps are stable up to about 6.
const CAPILLARY: f64 = 2.0;

/// Where viscosity damps the shortest capillary waves, the step may be this long.
const DAMPED_CAPILLARY: f64 = 4.0;

const GROWTH: f64 = 1.25;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub regularization: Regularization,
    /// Γ / max|u|. For the level set: the pseudo-time of re-initialisation, in units of max|u| Δt.
    pub sharpening: f64,
    /// Wacławczyk's (28) in place of the conservative advection.
    pub lagrangian: bool,
    /// Jain's (11) in place of his (12).
    pub curvature_from_phase: bool,
    /// Whether momentum rides on the mass flux, and not on the volume flux.
    pub consistent_momentum: bool,
}

enum Mover<const D: usize> {
    Flow(Box<Kicker<D>>),
    Prescribed(Box<Prescribed<D>>),
}

pub struct Conservative<const D: usize> {
    setting: Setting<D>,
    options: Options,
    edges: Arc<EdgeOperators<D>>,
    transport: Transport<D>,
    mover: Mover<D>,
    /// h at each node.
    sizes: Vec<f64>,
}

/// The phase after a drift.
struct Drifted {
    phase: Vec<f64>,
    advection_rate: Vec<f64>,
    /// The longest step that would have kept the bounds in one part.
    longest_step: f64,
}

impl<const D: usize> Conservative<D> {
    /// `widths` has ε for each node.
    pub fn new(setting: Setting<D>, options: Options, widths: Vec<f64>) -> Result<Self> {
        let edges = Arc::new(EdgeOperators::new(&setting.domain));
        let (transport, sizes) = (Transport::new(&edges, &setting.boundaries, &widths), edges.node_sizes(3));
        let mover = match &setting.physics.motion {
            Motion::Prescribed(u) => {
                Mover::Prescribed(Box::new(Prescribed::new(&edges, &setting.boundaries, u, &setting.solver)?))
            }
            _ => Mover::Flow(Box::new(Kicker::new(&setting, &edges, options, widths, &sizes)?)),
        };
        Ok(Self { setting, options, edges, transport, mover, sizes })
    }

    fn advection<'a>(&self, flux: &'a Flux) -> Drift<'a> {
        let Options { regularization, sharpening, .. } = self.options;
        let is_separate = regularization == Regularization::Reinitialization;
        Drift { flux, regularization, sharpening: if is_separate { 0.0 } else { sharpening * flux.speed } }
    }

    /// Carries φ over a step. `u` is the velocity at its start, which only the Lagrangian advection reads.
    fn drift(&self, state: &State<D>, flux: &Flux, u: &[Vector<D>], dt: f64, carried: &mut [f64]) -> Result<Drifted> {
        let (transport, advection, now) = (&self.transport, self.advection(flux), &state.now);
        let mut longest_step = transport.longest_step(advection);
        let [mut phase, advection_rate] = if self.options.lagrangian {
            // Adams-Bashforth with central differences needs a shorter step than Runge-Kutta.
            longest_step *= 0.5;
            transport.advance_lagrangian(&now.phase, u, &now.advection_rate, 0.5 * dt / state.clock.dt, dt)
        } else {
            [transport.advance(&now.phase, advection, dt, longest_step, carried)?, vec![]]
        };
        if self.options.regularization == Regularization::Reinitialization {
            let at_rest = Flux { along: vec![0.0; flux.along.len()], leaving: vec![0.0; phase.len()], speed: 0.0 };
            let relaxation = Drift { flux: &at_rest, sharpening: self.options.sharpening * flux.speed, ..advection };
            phase = transport.advance(&phase, relaxation, dt, COURANT * transport.longest_step(relaxation), carried)?;
        }
        Ok(Drifted { phase, advection_rate, longest_step })
    }

    fn next_step(&self, phi: &[f64], longest_step: f64, earlier: StepLimit) -> StepLimit {
        let limit = earlier.and(COURANT * longest_step, Limit::Courant);
        if let Mover::Prescribed(_) = self.mover {
            return limit;
        }
        let (physics, fluids) = (&self.setting.physics, &self.setting.physics.fluids);
        let h =
            threads::least(phi.len(), |i| if phi[i] * (1.0 - phi[i]) > 0.01 { self.sizes[i] } else { f64::INFINITY });
        let (rho, mu, sigma) = (2.0 * fluids.density(0.5), 2.0 * fluids.viscosity(0.5), fluids.surface_tension);
        let ohnesorge = mu / (rho * sigma * h).sqrt();
        let multiple = CAPILLARY + (DAMPED_CAPILLARY - CAPILLARY) * (2.0 * ohnesorge - 1.0).clamp(0.0, 1.0);
        let limit = limit.and(multiple * (rho * h.powi(3) / (4.0 * PI * sigma)).sqrt(), Limit::Capillary);
        limit.and(0.25 * (h / physics.gravity.norm()).sqrt(), Limit::Gravity)
    }

    fn step_prescribed(&mut self, state: &State<D>, dt: f64, watch: &mut Stopwatch) -> Result<Step<D>> {
        let Mover::Prescribed(prescribed) = &mut self.mover else { unreachable!("chosen by the caller") };
        let (flux, velocity) =
            (prescribed.flux(state.clock.time + 0.5 * dt)?, prescribed.velocity(state.clock.time + dt));
        watch.lap("velocity");
        let Drifted { phase, advection_rate, longest_step } =
            self.drift(state, &flux, &state.now.velocity, dt, &mut [])?;
        let mut clock = state.clock.after(dt);
        clock.next =
            self.next_step(&phase, longest_step, StepLimit::new(GROWTH * state.clock.next.dt.max(dt), Limit::Growth));
        watch.lap("interface");
        let state = State {
            clock,
            now: Level { phase, advection_rate, velocity, ..Level::default() },
            before: Level::default(),
        };
        let energies = self.energies(&state);
        let budget = Budget { energy: energies.interface, ..Budget::default() };
        Ok(Step { state, budget, energies, wall_forces: vec![], leaving: flux.leaving.clone(), doubt: None })
    }

    fn step_flow(&mut self, state: &State<D>, dt: f64, watch: &mut Stopwatch) -> Result<Step<D>> {
        let Mover::Flow(kicker) = &mut self.mover else { unreachable!("chosen by the caller") };
        let kick = kicker.kick(&self.transport.normals, state, dt, watch)?;

        let mut carried = threads::zeros(kick.flux.along.len());
        let drifted = self.drift(state, &kick.flux, &state.now.velocity, dt, &mut carried)?;
        watch.lap("interface");

        let Mover::Flow(kicker) = &self.mover else { unreachable!("as above") };
        let fluids = self.setting.physics.fluids;
        let (outer, jump) =
            if self.options.consistent_momentum { (fluids.density(0.0), fluids.density_jump()) } else { (1.0, 0.0) };
        let density = |phi: &[f64]| threads::tabulate(phi.len(), |i| outer + jump * phi[i]);
        let (before, after) = (density(&state.now.phase), density(&drifted.phase));
        threads::update_with(&mut carried, &kick.flux.along, |mass, volume| *mass = outer * volume + jump * *mass / dt);
        let leaving = threads::tabulate(before.len(), |i| kick.flux.leaving[i] * 0.5 * (before[i] + after[i]));
        let mass_flux = MassFlux { along: &carried, leaving: &leaving, density_before: &before, density_after: &after };
        let tolerance = (self.setting.solver.tolerance).max(1e-14);
        let (staggered, sweeps) =
            carry(&self.edges, &kicker.walls.constraints, mass_flux, &kick.velocity, dt, tolerance)?;
        watch.lap_of("convection", sweeps);

        // The velocity at the time of φ lacks half a kick, which the last one's rate supplies.
        let (ahead, behind) = (dt / (dt + state.clock.dt), &state.now.staggered_velocity);
        let mut velocity =
            threads::tabulate(staggered.len(), |i| staggered[i] + (kick.velocity[i] - behind[i]) * ahead);
        kicker.walls.impose(&mut velocity, state.clock.time + dt);
        let mut clock = state.clock.after(dt);
        clock.next = self.next_step(
            &drifted.phase,
            drifted.longest_step,
            StepLimit::new(GROWTH * state.clock.next.dt.max(dt), Limit::Growth),
        );
        let transport_energy =
            self.kinetic_energy(&drifted.phase, &staggered) - self.kinetic_energy(&state.now.phase, &kick.velocity);
        let now = Level {
            phase: drifted.phase,
            advection_rate: drifted.advection_rate,
            convection: threads::tabulate(staggered.len(), |i| (staggered[i] - kick.velocity[i]) / dt),
            staggered_velocity: staggered,
            velocity,
            ..kick.level
        };
        let next = State { clock, now, before: Level { pressure: state.now.pressure.clone(), ..Level::default() } };
        let energies = self.energies(&next);
        let budget = Budget {
            energy: energies.kinetic + energies.interface,
            dissipation: dt * kick.power.dissipated,
            numerical_dissipation: None,
            work: dt * (kick.power.supplied + self.outside_power(state, &next)),
            projection_dissipation: Some(kick.projection_loss),
            transport_energy: Some(transport_energy),
        };
        watch.lap("energy");
        Ok(Step {
            state: next,
            budget,
            energies,
            wall_forces: kick.wall_forces,
            leaving: kick.flux.leaving,
            doubt: None,
        })
    }
}

impl<const D: usize> Scheme<D> for Conservative<D> {
    fn start(&mut self, phase: Vec<f64>, velocity: Vec<Vector<D>>) -> Result<State<D>> {
        let (now, flux) = match &mut self.mover {
            Mover::Flow(kicker) => kicker.start(&self.transport.normals, phase, velocity)?,
            Mover::Prescribed(prescribed) => (
                Level { phase, velocity: prescribed.velocity(0.0), ..Level::default() },
                Arc::unwrap_or_clone(prescribed.flux(0.0)?),
            ),
        };
        let h = threads::least(self.sizes.len(), |i| self.sizes[i]);
        let mut cautious = StepLimit::new(0.2 * h / self.setting.scales.speed, Limit::Start);
        if let Mover::Flow(_) = self.mover {
            // The pressure of a viscous flow is found over the first few steps.
            cautious =
                cautious.and(2.0 * h * h / self.setting.physics.fluids.largest_kinematic_viscosity(), Limit::Start);
        }
        let next = self.next_step(&now.phase, self.transport.longest_step(self.advection(&flux)), cautious);
        Ok(State { clock: super::Clock { next, ..Default::default() }, now, before: Level::default() })
    }

    fn opening_budget(&self, state: &State<D>, _: f64) -> Budget {
        let with_flow = self.setting.physics.solves_flow().then_some(0.0);
        Budget {
            energy: self.closing_energy(state),
            projection_dissipation: with_flow,
            transport_energy: with_flow,
            ..Budget::default()
        }
    }

    fn step(&mut self, state: &State<D>, dt: f64, watch: &mut Stopwatch) -> Result<Step<D>> {
        match self.mover {
            Mover::Flow(_) => self.step_flow(state, dt, watch),
            Mover::Prescribed(_) => self.step_prescribed(state, dt, watch),
        }
    }

    fn expected_step(&self, state: &State<D>) -> StepLimit {
        // Advection and sharpening together allow about half a cell a step.
        let longest = 0.5 * threads::least(self.sizes.len(), |i| self.sizes[i]) / self.setting.scales.speed;
        self.next_step(&state.now.phase, longest, StepLimit::new(f64::INFINITY, Limit::Courant))
    }

    fn energies(&self, State { now, .. }: &State<D>) -> Energies {
        let kinetic =
            if self.setting.physics.solves_flow() { self.kinetic_energy(&now.phase, &now.velocity) } else { 0.0 };
        Energies { kinetic, interface: self.interface_energy(&now.phase) }
    }

    fn closing_energy(&self, state: &State<D>) -> f64 {
        let Energies { kinetic, interface } = self.energies(state);
        kinetic + interface
    }

    fn pressure(&self, state: &State<D>) -> Vec<f64> {
        let mut pressure = state.now.kick_pressure.clone();
        if let Mover::Flow(kicker) = &self.mover {
            kicker.poisson.set_level(&mut pressure);
        }
        pressure
    }

    fn settle(&mut self, state: &mut State<D>) -> Result<()> {
        if let Mover::Flow(kicker) = &self.mover {
            kicker.settle(state);
        }
        Ok(())
    }

    fn forget(&mut self) {
        if let Mover::Flow(kicker) = &mut self.mover {
            kicker.poisson.forget();
        }
    }
}

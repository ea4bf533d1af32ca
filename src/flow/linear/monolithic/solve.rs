//! The right side of the monolithic system, its solution, and the velocity and fluxes that follow from it.
//!
//! With u₀ the velocity after the last transport step, and e half a step of its convection, the momentum equation is
//!
//! ```text
//! mρ (u − u₀ − e)/k + A [θu + (1 − θ)(u₀ − e)] = m Πr
//! ```
//!
//! and the next transport step starts from u − e.

use super::system::{MonolithicSystem, parts};
use crate::base::vector::vectors;
use crate::base::{Flat, Result, Vector, threads};
use crate::fem::flux::Flux;
use crate::flow::linear::fields::*;
use crate::flow::linear::forces::Forcing;
use crate::flow::linear::interface::Interface;
use crate::flow::linear::line_friction::LineFriction;
use crate::flow::linear::loads::Loads;
use crate::flow::linear::momentum::{MomentumStep, MomentumUpdate, Settled, pressure_power};
use crate::flow::linear::switch::NEGLIGIBLE;
use crate::linalg::blas;
use crate::linalg::krylov::{self, MOST_TURNS, Stop};
use crate::model::{STRAINED_VELOCITY, State, VELOCITY};

/// The first residual must fall to this share too, unless it is within `solver.tolerance`. A fast flow far away would
/// otherwise hide the whole change at the interface.
const REDUCTION: f64 = 1e-2;

/// Of GMRES. Each meniscus of a pore space may take an iteration of its own.
const MEMORY: usize = 80;

pub struct MonolithicSolve<'a, const D: usize> {
    system: MonolithicSystem<'a, D>,
    momentum: &'a MomentumStep<D>,
    interface: &'a Interface<D>,
    state: &'a State<D>,
    forcing: &'a Forcing<'a, D>,
    dt: f64,
    /// (u, p, χ), and the right side.
    x: Vec<f64>,
    load: Vec<f64>,
    /// mρ (u₀ + e)/k, and the loads on nodes.
    known: Vec<Vector<D>>,
}

impl<'a, const D: usize> MonolithicSolve<'a, D> {
    /// `pressure` is a first guess without Laplace's, and has the given values on the outlets.
    pub fn new(
        system: MonolithicSystem<'a, D>,
        momentum: &'a MomentumStep<D>,
        interface: &'a Interface<D>,
        state: &'a State<D>,
        forcing: &'a Forcing<'a, D>,
        (pressure, dt): (Vec<f64>, f64),
    ) -> Self {
        let mut problem =
            Self { system, momentum, interface, state, forcing, dt, x: vec![], load: vec![], known: vec![] };
        let (ahead, inertia) = (problem.shifted(1.0), &problem.system.stokes.inertia);
        problem.known = threads::tabulate(ahead.len(), |i| ahead[i] * inertia[i] + problem.nodal_load(i));
        let (of_swirl, last) = (&problem.system.stokes.of_swirl, &state.now[VELOCITY]);
        threads::update(&mut problem.known[..of_swirl.len()], |i, known| known[0] += of_swirl[i] * last[i][0]);
        problem.x = problem.first_guess(pressure);
        let inflow = momentum.projector.inflow(parts::<D>(&problem.x).0);
        let of_jump = problem.system.jump.load(&forcing.explicit, &forcing.targets);
        problem.load = [problem.momentum_load().flat(), &inflow, &of_jump].concat();
        problem
    }

    /// The time of u.
    fn middle(&self) -> f64 {
        self.state.clock.time + 0.5 * self.dt
    }

    /// u₀ + `sign` · e.
    fn shifted(&self, sign: f64) -> Vec<Vector<D>> {
        let (u, convection) = (&self.state.now[STAGGERED_VELOCITY], &self.state.now[CONVECTION]);
        threads::tabulate(u.len(), |i| u[i] + convection[i] * (sign * 0.5 * self.dt))
    }

    /// The last solution, with the present values on the boundaries and Laplace's pressure where the drops now are.
    fn first_guess(&self, mut pressure: Vec<f64>) -> Vec<f64> {
        let now = &self.state.now;
        let mut u = now[VELOCITY].to_vec();
        self.momentum.walls.impose(&mut u, self.middle());
        let chi = self.system.bodies.extended(&now[PRESSURE_JUMP]);
        blas::add_scaled(&mut pressure, 1.0, &self.system.laplace_pressure(&chi));
        [u.flat(), &pressure, &chi].concat()
    }

    fn momentum_load(&self) -> Vec<Vector<D>> {
        let stokes = self.system.stokes;
        let friction = stokes.friction(&self.shifted(-1.0));
        let mut of_walls = threads::zeros(friction.len());
        stokes.viscous.of_walls.add_motion(&mut of_walls);
        threads::tabulate(friction.len(), |i| self.known[i] - friction[i] * (1.0 - stokes.theta) - of_walls[i])
    }

    /// The same as `known`, with the momentum of the flow within cells.
    fn pushing(&self) -> Vec<Vector<D>> {
        let stokes = self.system.stokes;
        threads::tabulate(self.known.len(), |i| self.known[i] + stokes.subcell.momenta[i] * stokes.edges.mass[i])
    }

    fn nodal_load(&self, node: usize) -> Vector<D> {
        self.forcing.load.get(node).copied().unwrap_or_default()
    }

    fn residual(&self) -> Vec<f64> {
        let mut rows = threads::zeros(self.x.len());
        self.system.rows(&self.x, (&self.forcing.force, &self.pushing()), &mut rows);
        blas::combination(1.0, &self.load, -1.0, &rows)
    }

    /// Returns the number of iterations.
    pub fn solve(&mut self) -> Result<usize> {
        let Interface { setting, options, sizes, edges, .. } = self.interface;
        let mut residual = self.residual();
        self.system.finish(&mut residual);
        let (u, tau, dt) = (parts::<D>(&self.x).0, &self.system.stokes.tau, self.dt);
        let squared_speed = |i: usize| u[i].squared().max((NEGLIGIBLE * sizes[i] / dt).powi(2));
        let size = setting.domain.linear.halo.sum(|i| squared_speed(i) * edges.mass[i] / tau[i]).sqrt();
        let (first, least) = (blas::norm(&residual), setting.solver.tolerance * size);
        let target = (options.viscous_slack() * least).min(REDUCTION * first).max(least).max(1e-13 * first);
        let stop = Stop { target, most_iterations: MOST_TURNS };
        let outcome = krylov::gmres(&mut self.system, residual, &mut self.x, stop, MEMORY);
        outcome.checked().map_err(|error| error.within("the monolithic solve"))
    }

    pub fn outcome(&self) -> MomentumUpdate<D> {
        let Self { momentum, interface, forcing, state: State { now, .. }, .. } = *self;
        let (stokes, (u, pressure, chi)) = (self.system.stokes, parts::<D>(&self.x));
        let (nodes, loads) = (u.len(), Loads { tails: stokes.tails, jump: chi, pressure, force: &forcing.force });

        // 1. The fluxes of W.
        let force = stokes.forced_by(loads, &stokes.tau).force;
        let (resisted, inflow) = (stokes.resisted(u, &force, &self.pushing()), parts::<D>(&self.load).1);
        let mut along = threads::zeros(stokes.edges.span.len());
        let nodal = stokes.nodal_part(u, &force, &resisted);
        loads.add_fluxes(&nodal, &stokes.tau, &mut along);
        let speed = interface.setting.domain.linear.largest_norm(u);
        let flux = Flux { speed, ..momentum.projector.balanced(along, inflow.to_vec()) };

        // 2. The dissipation, and the reactions of the walls.
        let mut between = self.shifted(-1.0);
        threads::update_with(&mut between, u, |between, u| *between += (u - *between) * stokes.theta);
        let reactions = || vectors(&blas::scaled(-1.0, &self.residual()[..D * nodes])).to_vec();
        let (mut friction, wall_forces) = momentum.viscous.exchange(&momentum.walls, &between, reactions);
        let line_speeds = forcing.line_friction.as_ref().map_or(vec![], |lines| {
            let swept = stokes.swept_volumes(&nodal, loads, &mut threads::zeros(nodes));
            let speeds = lines.at_line(self.system.jump.speeds(&swept));
            lines.add_power(&speeds, &speeds, &mut friction);
            speeds
        });
        let angles = |lines: &LineFriction<D>| lines.dynamic_angles(interface, &forcing.contours, &line_speeds);
        let dynamic_angles = forcing.line_friction.as_ref().map_or(vec![], angles);
        let f = stokes.resisted(u, &force, &self.known);
        let subcell = stokes.subcell.flow(interface, &f, &forcing.force, &mut friction);

        // 3. What the next step starts from, be it monolithic or a projection.
        let (last, convection) = (&now[STAGGERED_VELOCITY], &now[CONVECTION]);
        let velocity = threads::tabulate(nodes, |i| u[i] - convection[i] * (0.5 * self.dt));
        let acceleration =
            threads::tabulate(nodes, |i| (force[i] + self.nodal_load(i)) / (stokes.inertia[i] * stokes.k));
        let remembered = momentum
            .pressures(interface, forcing, pressure.to_vec())
            .with(FLOW_PRESSURE, blas::combination(1.0, pressure, -1.0, &self.system.laplace_pressure(chi)))
            .with(SUBCELL, subcell)
            .with(LINE_SPEED, line_speeds)
            .with(PRESSURE_JUMP, chi.to_vec())
            .with(DIFFUSION, threads::tabulate(nodes, |i| (velocity[i] - last[i]) / stokes.k - acceleration[i]))
            .with(ACCELERATION, acceleration)
            .with(STRAINED_VELOCITY, if interface.coefficients.follows_shear { between.clone() } else { vec![] });
        MomentumUpdate {
            projection_loss: stokes.k * pressure_power(interface, [&between, &between], pressure, &flux),
            settled: Some(Settled { velocity: u.to_vec(), share: 2.0 * stokes.theta - 1.0 }),
            velocity,
            flux,
            remembered,
            friction,
            wall_forces,
            dynamic_angles,
            line_forces: momentum.forces.of_lines(interface, forcing, chi),
        }
    }
}

//! The momentum step: forces, viscosity and pressure at fixed φ, over k, which is half the last step and half the next.

use super::backflow::Backflow;
use super::fields::*;
use super::forces::{Forces, Forcing};
use super::interface::{Interface, Phase};
use super::loads::Loads;
use super::narrow::Subcell;
use super::projection::{Predictor, Projected, Projector};
use super::viscous::{Diffusion, Viscous};
use super::wall_friction::WallFriction;
use crate::base::stopwatch::Stopwatch;
use crate::base::{Flat, Result, Vector, threads};
use crate::fem::Degree;
use crate::fem::flux::Flux;
use crate::flow::terms::force::Force;
use crate::flow::terms::traction::FrictionPower;
use crate::flow::terms::wall_nodes::{WallNode, wall_nodes};
use crate::flow::terms::walls::Walls;
use crate::interface::geometry::band::heaviside;
use crate::linalg::blas;
use crate::mesh::Facet;
use crate::model::logistic::{logits, profile};
use crate::model::{Fields, PHASE, STRAINED_VELOCITY, Setting, State, VELOCITY};
use crate::physics::Surface;

/// The nodal projection is approximate; repeated, it converges.
const INITIAL_PROJECTIONS: usize = 10;

pub struct MomentumStep<const D: usize> {
    pub walls: Walls<D>,
    wall_nodes: Vec<WallNode<D>>,
    pub projector: Projector<D>,
    pub forces: Forces<D>,
    pub viscous: Viscous<D>,
    pub subcell: Subcell,
    pub backflow: Backflow<D>,
}

pub struct MomentumUpdate<const D: usize> {
    pub velocity: Vec<Vector<D>>,
    pub flux: Flux,
    /// The pressures and accelerations, for the next momentum step.
    pub remembered: Fields<D>,
    pub friction: FrictionPower,
    /// The kinetic energy that the approximate projection removed.
    pub projection_loss: f64,
    pub wall_forces: Vec<Vector<D>>,
    pub line_forces: Option<Vec<(Facet, Vector<D>)>>,
    /// What the motion of contact lines adds to cos θ; empty without any.
    pub dynamic_angles: Vec<f64>,
    pub settled: Option<Settled<D>>,
}

/// Where viscosity rules, the velocity of a monolithic step has settled, and is not to be extrapolated in time.
pub struct Settled<const D: usize> {
    pub velocity: Vec<Vector<D>>,
    /// From 0 for Crank-Nicolson to 1 for backward Euler.
    pub share: f64,
}

impl<const D: usize> MomentumStep<D> {
    pub fn new(interface: &Interface<D>) -> Result<Self> {
        let Setting { domain, boundaries, physics, solver, .. } = &interface.setting;
        Ok(Self {
            projector: Projector::new(interface),
            walls: Walls::new(
                domain,
                Degree::Linear,
                boundaries,
                physics.drag,
                &interface.widths.by_size.at_nodes,
                solver,
            )?,
            wall_nodes: wall_nodes(&interface.setting),
            forces: Forces::new(interface),
            viscous: Viscous::new(interface),
            subcell: Subcell::new(interface),
            backflow: Backflow::new(interface),
        })
    }

    /// Sets which nodes of the walls slip at `time`, and their friction.
    pub fn set_walls(&mut self, interface: &Interface<D>, phi: &[f64], forcing: &Forcing<D>, time: f64) {
        self.viscous.of_walls = WallFriction::new(interface, &self.wall_nodes, phi, forcing, time);
        self.walls.release(self.viscous.of_walls.resistances().map(|(node, _)| node));
    }

    /// The same outside a step.
    pub fn release_walls(&mut self, interface: &Interface<D>, now: &Fields<D>, time: f64) {
        let phase = interface.phase(now);
        let forcing = self.forces.at(interface, &phase, [time, 0.0]);
        self.set_walls(interface, phase.phi, &forcing, time);
    }

    pub fn by_projection(
        &mut self,
        interface: &Interface<D>,
        phase: &Phase,
        state: &State<D>,
        dt: f64,
        watch: &mut Stopwatch,
    ) -> Result<MomentumUpdate<D>> {
        let State { now, clock, .. } = state;
        let (phi, u) = (&now[PHASE], &now[STAGGERED_VELOCITY]);
        let (a, convection) = (&now[ACCELERATION], &now[CONVECTION]);
        let (k, middle) = (interface.momentum_interval(clock, dt), clock.time + 0.5 * dt);
        let nodes = phi.len();

        // 1. The forces at this φ.
        let forcing = self.forces.at(interface, phase, [clock.time, k]);
        let read = forcing.line_friction.as_ref().map_or(vec![], |lines| lines.followed(interface, now, k));
        let (jump, mut pressure, none) = (forcing.jump(&read), extrapolated_pressure(state), threads::zeros(nodes));
        self.set_walls(interface, phi, &forcing, middle);
        self.set_outlets(interface, phase, &forcing, &jump, &mut pressure);
        self.backflow.lower(interface, (phi, &now[VELOCITY]), dt, &mut pressure);
        self.projector.set_density(phi)?;
        watch.lap("forces");

        // 2. Viscosity, with the acceleration a of the last momentum step standing in for the new one.
        let given =
            Diffusion { phase, band: &forcing.band, u, acceleration: a, guess: &now[DIFFUSION], k, time: middle };
        let diffused = self.viscous.diffuse(&self.walls, given)?;
        watch.lap_of("viscosity", diffused.iterations);

        // 3. The pressure, for that velocity without a, and with half a step of the last convection.
        let diffusion = threads::tabulate(nodes, |i| (diffused.velocity[i] - u[i]) / k - a[i]);
        let (fluids, mass) = (&interface.setting.physics.fluids, &interface.edges.mass);
        let resisted = threads::tabulate(nodes, |i| {
            -diffusion[i] * fluids.density(phi[i]) - diffused.strained[i] * (self.viscous.drag_at(i) / mass[i])
        });
        let (mut friction, within) = (diffused.power, self.subcell.step(interface, now, &diffused.viscosities, k));
        let mut subcell = within.flow(interface, &resisted, &forcing.force, &mut friction);
        let on_nodes = self.nodal_acceleration(interface, now, &forcing);
        let mut ahead =
            threads::tabulate(nodes, |i| diffused.velocity[i] - a[i] * k + convection[i] * (0.5 * dt) + subcell[i]);
        blas::add_scaled(&mut ahead.flat_mut()[..D * on_nodes.len()], k, on_nodes.flat());
        self.viscous.locking.add_flow(&diffused.velocity, &mut ahead);
        interface.setting.domain.linear.halo.update(&mut ahead);
        let along = now.get(LAST_PHASE).map_or(vec![], |phi| {
            let last = Phase { phi, q: logits(phi), widths: phase.widths.clone() };
            let tails = &interface.tails(&interface.band(&last, &threads::zeros(nodes)).into(), &last, k);
            let force = &Force::at(&interface.setting.physics, &interface.coefficients, clock.time - clock.dt);
            self.projector.recall(
                Loads { tails, jump: &now[LAST_JUMP], pressure: &now[PRESSURE], force },
                k,
                &mut ahead,
            )
        });
        let predictor = Predictor { velocity: &ahead, along, leaving: self.projector.inflow(&diffused.velocity) };
        let forces = Loads { tails: &forcing.tails, jump: &jump, pressure: &none, force: &forcing.force };
        let Projected { mut acceleration, mut flux, iterations } =
            self.projector.project(forces, predictor, k, &mut pressure)?;
        blas::add_scaled(&mut acceleration.flat_mut()[..D * on_nodes.len()], 1.0, on_nodes.flat());

        // 4. The new acceleration replaces a. On a wall, the flow within the cells takes the change.
        let mut velocity = threads::tabulate(nodes, |i| diffused.velocity[i] + (acceleration[i] - a[i]) * k);
        blas::add_scaled(subcell.flat_mut(), 1.0, velocity.flat());
        self.walls.impose(&mut velocity, middle);
        blas::add_scaled(subcell.flat_mut(), -1.0, velocity.flat());
        flux.speed = threads::largest(nodes, |i| (velocity[i] + convection[i] * (0.5 * dt)).squared()).sqrt();
        watch.lap_of("pressure", iterations);

        let projection_loss = k * pressure_power(interface, [u, &velocity], &pressure, &flux);
        let mut remembered = self
            .pressures(interface, &forcing, pressure)
            .with(ACCELERATION, acceleration)
            .with(DIFFUSION, diffusion)
            .with(SUBCELL, subcell);
        let dynamic_angles = forcing.line_friction.as_ref().map_or(vec![], |lines| {
            lines.add_power(&read, &lines.speeds(&diffused.strained), &mut friction);
            lines.dynamic_angles(interface, &forcing.contours, &read)
        });
        remembered.set(LINE_SPEED, read);
        if interface.coefficients.follows_shear {
            remembered.set(STRAINED_VELOCITY, diffused.strained);
        }
        let line_forces = self.forces.of_lines(interface, &forcing, &jump);
        if interface.options.incremental {
            remembered = remembered.with(LAST_PHASE, phi.to_vec()).with(LAST_JUMP, jump);
        }
        Ok(MomentumUpdate {
            velocity,
            flux,
            remembered,
            friction,
            projection_loss,
            wall_forces: diffused.wall_forces,
            line_forces,
            dynamic_angles,
            settled: None,
        })
    }

    /// By Coriolis's force and the loads on nodes; empty if there are none.
    fn nodal_acceleration(
        &self,
        interface: &Interface<D>,
        now: &Fields<D>,
        Forcing { load, gravity, .. }: &Forcing<D>,
    ) -> Vec<Vector<D>> {
        let (physics, phi, u) = (&interface.setting.physics, &now[PHASE], &now[VELOCITY]);
        let rotation = gravity.rotation;
        if load.is_empty() && !rotation.has_coriolis() {
            return vec![];
        }
        let mass = |i: usize| interface.edges.mass[i] * physics.fluids.density(phi[i]);
        let load = |i: usize| rotation.coriolis * u[i] * mass(i) + load.get(i).copied().unwrap_or_default();
        self.projector.acceleration(threads::tabulate(u.len(), load))
    }

    /// Completes the fields at time zero, and gives the fluxes of their velocity.
    pub fn start(&mut self, interface: &Interface<D>, given: Fields<D>) -> Result<(Fields<D>, Flux)> {
        let (space, phi) = (&interface.setting.domain.linear, &given[PHASE]);
        self.projector.set_density(phi)?;
        let (phase, none) = (interface.phase(&given), space.zeros());
        let forcing = self.forces.at(interface, &phase, [0.0; 2]);
        let mut velocity = given[VELOCITY].to_vec();
        self.set_walls(interface, phi, &forcing, 0.0);
        let unforced = Loads { tails: &forcing.tails, jump: &none, pressure: &none, force: &Force::none() };
        let flux = self.make_solenoidal(unforced, &mut velocity)?;

        let (jump, mut pressure, at_rest) = (forcing.jump(&[]), space.zeros(), space.zeros::<Vector<D>>());
        self.set_outlets(interface, &phase, &forcing, &jump, &mut pressure);
        let mut on_nodes = self.nodal_acceleration(interface, &given, &forcing);
        on_nodes.resize(phi.len(), Vector::ZERO);
        let predictor = Predictor { velocity: &on_nodes, along: vec![], leaving: space.zeros() };
        let mut projected = self.projector.project(
            Loads { jump: &jump, force: &forcing.force, ..unforced },
            predictor,
            1.0,
            &mut pressure,
        )?;
        blas::add_scaled(projected.acceleration.flat_mut(), 1.0, on_nodes.flat());
        let found = self
            .pressures(interface, &forcing, pressure)
            .with(STAGGERED_VELOCITY, velocity.clone())
            .with(ACCELERATION, projected.acceleration)
            .with(CONVECTION, at_rest.clone())
            .with(DIFFUSION, at_rest);
        Ok((given.with(VELOCITY, velocity).with_all(found), flux))
    }

    /// Removes the divergence of the initial `u`, and returns its fluxes.
    fn make_solenoidal(&mut self, unforced: Loads<D>, u: &mut [Vector<D>]) -> Result<Flux> {
        let space = &unforced.tails.band.domain.linear;
        let moves = self.walls.drives_flow() || space.largest_norm(u) > 0.0;
        let mut flux = Flux::default();
        self.walls.impose(u, 0.0);
        for _ in 0..if moves { INITIAL_PROJECTIONS } else { 1 } {
            let predictor = Predictor { velocity: u, along: vec![], leaving: self.projector.inflow(u) };
            let projected = self.projector.project(unforced, predictor, 1.0, &mut space.zeros())?;
            threads::update_with(u, &projected.acceleration, |u, change| *u += change);
            self.walls.impose(u, 0.0);
            flux = Flux { speed: space.largest_norm(u), ..projected.flux };
        }
        Ok(flux)
    }

    /// For the pressure `jump` χ.
    pub fn set_outlets(
        &self,
        interface: &Interface<D>,
        phase: &Phase,
        forcing: &Forcing<D>,
        jump: &[f64],
        pressure: &mut [f64],
    ) {
        let (Setting { domain, physics, .. }, time) = (&interface.setting, forcing.time);
        let head = |surface: &Surface<D>, i: usize| {
            let x = domain.linear.points[i];
            let q = -surface.layers(time).distance(x) / phase.widths.at_nodes[i];
            let outside = if interface.options.sharp { heaviside(q, forcing.band.has(i)) } else { profile(-q, 1.0) };
            surface.head(physics, x, time, [forcing.band.heaviside[i], outside])
        };
        self.projector.poisson.set_outlets(pressure, time, head, |i| forcing.hydrostatic(interface, i));
        // The given pressure has gravity's part of the jump already.
        forcing
            .outlets
            .extra_pressures(|i| jump[i] - forcing.of_gravity[i])
            .into_iter()
            .for_each(|(i, extra)| pressure[i] += extra);
    }

    /// The scheme's pressure, and the physical one.
    pub fn pressures(&self, interface: &Interface<D>, forcing: &Forcing<D>, pressure: Vec<f64>) -> Fields<D> {
        let physical = |i: usize| pressure[i] + forcing.hydrostatic(interface, i);
        Fields::default().with(PHYSICAL_PRESSURE, threads::tabulate(pressure.len(), physical)).with(PRESSURE, pressure)
    }
}

/// A first guess, on the line through the last two pressures.
fn extrapolated_pressure<const D: usize>(State { now, before, clock }: &State<D>) -> Vec<f64> {
    let mut pressure = threads::copy(&now[PRESSURE]);
    if clock.steps > 1 {
        let factor = (clock.dt / clock.dt_before).min(2.0);
        threads::update_with(&mut pressure, &before[PRESSURE], |p, earlier| *p += factor * (*p - earlier));
    }
    pressure
}

/// Σ m ū·∇p less what the pressure does at open boundaries, with ū the mean of the two `u`. An exact projection would
/// make it zero.
pub fn pressure_power<const D: usize>(interface: &Interface<D>, u: [&[Vector<D>]; 2], p: &[f64], flux: &Flux) -> f64 {
    let edges = &interface.edges;
    let against = edges.gradients(p, |i, gradient| 0.5 * edges.mass[i] * (u[0][i] + u[1][i]).dot(gradient));
    edges.domain.linear.halo.sum(|i| against[i] - p[i] * flux.leaving[i])
}

//! Forces, viscosity and pressure at fixed φ, over k: half the last step and half the next.
//!
//! The force on a cell is F = ⟨σκ − (ρ₁ − ρ₀) g·x_Γ⟩ ∇φ, with x_Γ the nearest point of the interface. Where the bracket
//! is constant, F is the gradient of a P1 function, and the pressure balances it exactly. The pressure here is the
//! physical one less ρ g·x.

use super::Options;
use super::viscous::Diffusion;
use crate::base::stopwatch::Stopwatch;
use crate::base::vector::{complement, extend_basis};
use crate::base::{Result, Vector, threads};
use crate::fem::edges::{Drains, EdgeOperators, Flux};
use crate::fem::{CellMean, Constraints, Degree, EdgeFlux, Exactness, Jet, PointCache, VectorFormulaAt};
use crate::flow::momentum::Viscosity;
use crate::flow::pressure::{Poisson, outflow};
use crate::flow::solenoidal::cancel_net_outflow;
use crate::flow::traction::{FrictionPower, Traction};
use crate::flow::walls::Walls;
use crate::formula::VectorFormula;
use crate::phase::curvature::{NetForce, curvature};
use crate::phase::normals::{Normals, logits};
use crate::physics::Condition;
use crate::scheme::{Level, Setting, State};
use std::sync::Arc;

/// The nodal projection is approximate; repeated, it converges.
const INITIAL_PROJECTIONS: usize = 10;

pub struct Kicker<const D: usize> {
    pub(super) setting: Setting<D>,
    pub(super) edges: Arc<EdgeOperators<D>>,
    pub(super) walls: Walls<D>,
    pub(super) poisson: Poisson<D>,
    /// The diagonal of the stiffness matrix.
    pub(super) stiffness: Vec<f64>,
    pub(super) least_size: f64,
    options: Options,
    widths: Vec<f64>,
    /// The slip walls alone. On other walls the acceleration is left as it is, so that it cancels in the fluxes.
    slipping: Constraints<D>,
    drains: Drains,
    net_force: NetForce<D>,
    viscosity: Option<PointCache<Viscosity<D>>>,
    /// Gravity has a potential only across the periodic directions; the rest of it is a plain acceleration.
    potential_gravity: Vector<D>,
    origin: Vector<D>,
}

pub struct Kick<const D: usize> {
    pub velocity: Vec<Vector<D>>,
    pub flux: Flux,
    /// The pressures and accelerations to remember.
    pub level: Level<D>,
    pub power: FrictionPower,
    pub projection_loss: f64,
    pub wall_forces: Vec<Vector<D>>,
}

/// What acts on the fluid at one φ.
struct Forcing<'a, const D: usize> {
    phi: &'a [f64],
    inverse_density: Vec<f64>,
    /// The bracket of F.
    potential: Vec<f64>,
    force: VectorFormula<D>,
    acceleration: Vector<D>,
    /// Times φ − ½: the weight along periodic directions that Boussinesq's mean density leaves out of `acceleration`.
    buoyancy: Vector<D>,
    time: f64,
}

struct Projected<const D: usize> {
    acceleration: Vec<Vector<D>>,
    flux: Flux,
    iterations: usize,
}

impl<const D: usize> Kicker<D> {
    pub fn new(
        setting: &Setting<D>,
        edges: &Arc<EdgeOperators<D>>,
        options: Options,
        widths: Vec<f64>,
        sizes: &[f64],
    ) -> Result<Self> {
        let Setting { domain, boundaries, physics, solver, .. } = setting;
        let poisson = Poisson::new(domain, Some(boundaries), solver, physics.fluids.has_matched_density());
        let walls = Walls::new(domain, Degree::Linear, boundaries, solver)?;
        let mut periodic = vec![];
        domain.mesh.periods.iter().for_each(|shift| extend_basis(&mut periodic, shift.unit(), 1e-6));
        Ok(Self {
            setting: setting.clone(),
            edges: edges.clone(),
            slipping: Constraints::new(domain, &domain.linear, &[], &boundaries.facets(Condition::slips)),
            drains: Drains::new(domain, &poisson.outlet_nodes().collect::<Vec<_>>()),
            net_force: NetForce::new(edges, boundaries),
            stiffness: domain.helmholtz(&domain.linear, 0.0, 1.0).diagonal(),
            least_size: threads::least(sizes.len(), |i| sizes[i]),
            potential_gravity: complement(&periodic) * physics.gravity,
            origin: domain.mesh.bounds().centre(),
            viscosity: None,
            walls,
            poisson,
            options,
            widths,
        })
    }

    pub fn traction<'a>(&'a self, phi: &'a [f64]) -> Traction<'a, D> {
        let (Setting { boundaries, physics, .. }, space) = (&self.setting, &self.setting.domain.linear);
        Traction {
            boundaries,
            fluids: physics.fluids,
            velocity_space: space,
            fraction_space: space,
            fraction: phi,
            carrier: &[],
            skew: 0.0,
        }
    }

    /// ρ g·x at a node.
    fn hydrostatic(&self, phi: &[f64], i: usize) -> f64 {
        self.setting.physics.fluids.weight(phi[i])
            * self.potential_gravity.dot(self.setting.domain.linear.points[i] - self.origin)
    }

    /// σκ − (ρ₁ − ρ₀) g·(x − ψn).
    fn potential(&self, normals: &Normals<D>, phi: &[f64], q: &[f64]) -> Vec<f64> {
        let (fluids, points) = (&self.setting.physics.fluids, &self.setting.domain.linear.points);
        let (n, psi) = (normals.unit(q, None), threads::tabulate(q.len(), |i| self.widths[i] * q[i]));
        let mut kappa = match fluids.surface_tension {
            0.0 => vec![0.0; q.len()],
            _ if self.options.curvature_from_phase => curvature(&self.edges, phi, &psi, &normals.unit(q, Some(phi))),
            _ => curvature(&self.edges, phi, &psi, &n),
        };
        if fluids.surface_tension > 0.0 {
            self.net_force.cancel(&self.edges, phi, q, &n, &mut kappa);
        }
        let buoyancy = self.potential_gravity * (fluids.inner.density - fluids.outer.density);
        threads::update(&mut kappa, |i, kappa| {
            *kappa = fluids.surface_tension * *kappa - buoyancy.dot(points[i] - self.origin - n[i] * psi[i])
        });
        kappa
    }

    /// Sets the Poisson matrix for this φ, and returns 1/ρ. A cell takes the mean of 1/ρ: by Cauchy-Schwarz, the
    /// projection then cannot add energy.
    fn set_density(&mut self, phi: &[f64]) -> Result<Vec<f64>> {
        let (domain, fluids) = (&self.setting.domain, &self.setting.physics.fluids);
        let (space, inverse) = (&domain.linear, threads::tabulate(phi.len(), |i| fluids.density(phi[i]).recip()));
        if !fluids.has_matched_density() || !self.poisson.has_matrix() {
            let mut matrix = space.matrix(1);
            domain.cells.assemble(
                Exactness::Linear,
                CellMean(space, &inverse),
                (space, space.layout(1)),
                &mut matrix,
                #[inline(always)]
                move |beta, p: Jet<D>| Jet { value: 0.0, gradient: beta * p.gradient },
            );
            self.poisson.set_matrix(matrix)?;
        }
        Ok(inverse)
    }

    /// Finds the pressure for which W = U + k (F − ∇p)/ρ is solenoidal. `pressure` holds a guess and the outlets' values.
    fn project(
        &mut self,
        forcing: &Forcing<D>,
        u: &[Vector<D>],
        leaving: Vec<f64>,
        k: f64,
        pressure: &mut [f64],
    ) -> Result<Projected<D>> {
        let &Forcing { phi, ref inverse_density, ref potential, ref force, acceleration, buoyancy, time } = forcing;
        let (domain, edges, space) = (&*self.setting.domain, &*self.edges, &self.setting.domain.linear);
        let rule = if domain.mesh.axisymmetric { Exactness::Quintic } else { Exactness::Quadratic };
        let known = || {
            (
                space.vector(u),
                CellMean(space, inverse_density),
                CellMean(space, potential),
                space.jet(phi),
                VectorFormulaAt(force, time),
            )
        };

        let mut load = threads::tabulate(leaving.len(), |i| -leaving[i] / k);
        let load_rule = if domain.mesh.axisymmetric || !force.is_zero() { rule } else { Exactness::Linear };
        domain.cells.sweep(
            load_rule,
            known(),
            space.test_jet(&mut load),
            #[inline(always)]
            move |(u, beta, potential, phi, force)| Jet {
                value: 0.0,
                gradient: u / k
                    + acceleration
                    + beta * (potential * phi.gradient + force + (phi.value - 0.5) * buoyancy),
            },
        );
        let speed = space.halo.sum(|i| edges.mass[i] * u[i].squared() / inverse_density[i]).sqrt();
        let iterations = self.poisson.solve(load, pressure, speed / k)?;

        let (mut along, mut nodal) = (threads::zeros(edges.span.len()), space.zeros::<Vector<D>>());
        domain.cells.sweep(
            rule,
            (known(), space.jet(pressure)),
            (EdgeFlux::new(domain, &mut along), space.test_vector(&mut nodal)),
            #[inline(always)]
            move |((u, beta, potential, phi, force), p)| {
                let net = potential * phi.gradient + force + (phi.value - 0.5) * buoyancy - p.gradient;
                (u + k * (acceleration + beta * net), net)
            },
        );
        threads::update(&mut nodal, |i, a| *a = *a * (inverse_density[i] / edges.mass[i]) + acceleration);
        self.slipping.project(&mut nodal);
        space.halo.update(&mut nodal);
        let mut leaving = leaving;
        self.drains.balance(edges, &mut along, &leaving);
        self.poisson.outlet_nodes().for_each(|i| leaving[i] = -edges.outflow(i, &along));
        Ok(Projected { acceleration: nodal, flux: Flux { along, leaving, speed: 0.0 }, iterations })
    }

    /// ∮ Nᵢ u·n over the inlets.
    fn inflow(&self, u: &[Vector<D>]) -> Vec<f64> {
        let Setting { domain, boundaries, physics, .. } = &self.setting;
        let mut leaving = outflow(domain, boundaries, Condition::is_inlet, &domain.linear, u);
        if physics.is_open() {
            cancel_net_outflow(&self.edges, &self.poisson, &mut leaving);
        }
        leaving
    }

    /// No forces at all. Also sets the Poisson matrix.
    fn unforced<'a>(&mut self, phi: &'a [f64], time: f64) -> Result<Forcing<'a, D>> {
        let (inverse_density, potential) = (self.set_density(phi)?, vec![0.0; phi.len()]);
        Ok(Forcing {
            phi,
            inverse_density,
            potential,
            force: VectorFormula::zero(),
            acceleration: Vector::ZERO,
            buoyancy: Vector::ZERO,
            time,
        })
    }

    /// All forces. Also sets the Poisson matrix, and the outlets' values in `pressure`.
    fn forced<'a>(
        &mut self,
        normals: &Normals<D>,
        phi: &'a [f64],
        q: &[f64],
        time: f64,
        pressure: &mut [f64],
    ) -> Result<Forcing<'a, D>> {
        self.poisson.set_outlets(pressure, time, |i| self.hydrostatic(phi, i));
        let physics = &self.setting.physics;
        let (force, acceleration) = (physics.force.clone(), physics.gravity - self.potential_gravity);
        let buoyancy =
            acceleration * (physics.fluids.weight(1.0) - physics.fluids.weight(0.0) - physics.fluids.density_jump());
        Ok(Forcing {
            potential: self.potential(normals, phi, q),
            force,
            acceleration,
            buoyancy,
            ..self.unforced(phi, time)?
        })
    }

    /// Removes the divergence of `u`, and returns its fluxes.
    fn make_solenoidal(&mut self, phi: &[f64], u: &mut [Vector<D>], time: f64, passes: usize) -> Result<Flux> {
        let (forcing, mut flux) = (self.unforced(phi, time)?, Flux::default());
        self.walls.impose(u, time);
        for _ in 0..passes {
            let projected = self.project(&forcing, u, self.inflow(u), 1.0, &mut vec![0.0; u.len()])?;
            threads::update_with(u, &projected.acceleration, |u, change| *u += change);
            self.walls.impose(u, time);
            flux = Flux { speed: self.setting.domain.linear.largest_norm(u), ..projected.flux };
        }
        Ok(flux)
    }

    fn physical_pressure(&self, phi: &[f64], pressure: &[f64]) -> Vec<f64> {
        threads::tabulate(phi.len(), |i| pressure[i] + self.hydrostatic(phi, i))
    }

    pub fn start(
        &mut self,
        normals: &Normals<D>,
        phase: Vec<f64>,
        mut velocity: Vec<Vector<D>>,
    ) -> Result<(Level<D>, Flux)> {
        let space = &self.setting.domain.clone().linear;
        let moves = self.walls.drives_flow() || space.largest_norm(&velocity) > 0.0;
        let flux = self.make_solenoidal(&phase, &mut velocity, 0.0, if moves { INITIAL_PROJECTIONS } else { 1 })?;
        let (mut pressure, at_rest) = (space.zeros(), space.zeros::<Vector<D>>());
        let forcing = self.forced(normals, &phase, &logits(&phase), 0.0, &mut pressure)?;
        let projected = self.project(&forcing, &at_rest, space.zeros(), 1.0, &mut pressure)?;
        let level = Level {
            kick_pressure: self.physical_pressure(&phase, &pressure),
            pressure,
            phase,
            staggered_velocity: velocity.clone(),
            velocity,
            acceleration: projected.acceleration,
            convection: at_rest.clone(),
            diffusion: at_rest,
            ..Level::default()
        };
        Ok((level, flux))
    }

    /// New nodes on walls take the walls' velocity. The next kick removes the little divergence that a new mesh brings.
    pub fn settle(&self, state: &mut State<D>) {
        self.walls.impose(&mut state.now.velocity, state.clock.time);
        self.walls.impose(&mut state.now.staggered_velocity, state.clock.time - 0.5 * state.clock.dt);
    }

    pub fn kick(&mut self, normals: &Normals<D>, state: &State<D>, dt: f64, watch: &mut Stopwatch) -> Result<Kick<D>> {
        let (now, k, time) = (&state.now, 0.5 * (state.clock.dt + dt), state.clock.time);
        let (domain, fluids, edges) = (self.setting.domain.clone(), self.setting.physics.fluids, self.edges.clone());
        let (phi, u, a, nodes) = (&now.phase, &now.staggered_velocity, &now.acceleration, now.phase.len());
        let mut pressure = now.pressure.clone();
        if state.clock.steps > 1 {
            let lead = (state.clock.dt / state.clock.dt_before).min(2.0);
            threads::update_with(&mut pressure, &state.before.pressure, |p, earlier| *p += lead * (*p - earlier));
        }
        let q = logits(phi);
        let forcing = self.forced(normals, phi, &q, time, &mut pressure)?;
        watch.lap("forces");

        let masses = threads::tabulate(nodes, |i| edges.mass[i] * fluids.density(phi[i]));
        let mut viscosity =
            self.viscosity.take().unwrap_or_else(|| PointCache::new(&domain.cells, self.viscous_rule()));
        let given = Diffusion {
            phi,
            q: &q,
            masses: &masses,
            u,
            acceleration: a,
            guess: &now.diffusion,
            k,
            time: time + 0.5 * dt,
        };
        let diffused = self.diffuse(&mut viscosity, given)?;
        self.viscosity = Some(viscosity);
        watch.lap_of("viscosity", diffused.iterations);

        // The old acceleration is taken out again; convection is looked ahead by half a step.
        let ahead = threads::tabulate(nodes, |i| diffused.velocity[i] - a[i] * k + now.convection[i] * (0.5 * dt));
        let inflow = self.inflow(&diffused.velocity);
        let Projected { acceleration, mut flux, iterations } =
            self.project(&forcing, &ahead, inflow, k, &mut pressure)?;
        let mut velocity = threads::tabulate(nodes, |i| diffused.velocity[i] + (acceleration[i] - a[i]) * k);
        self.walls.impose(&mut velocity, time + 0.5 * dt);
        flux.speed = threads::largest(nodes, |i| (velocity[i] + now.convection[i] * (0.5 * dt)).squared()).sqrt();
        watch.lap_of("pressure", iterations);

        // An exact projection's pressure would do no work but at open boundaries.
        let space = &domain.linear;
        let against = |i: usize| 0.5 * edges.mass[i] * (u[i] + velocity[i]).dot(edges.gradient_at(i, &pressure));
        let projection_loss = k * space.halo.sum(|i| against(i) - pressure[i] * flux.leaving[i]);
        let level = Level {
            kick_pressure: self.physical_pressure(phi, &pressure),
            pressure,
            acceleration,
            diffusion: threads::tabulate(nodes, |i| (diffused.velocity[i] - u[i]) / k - a[i]),
            ..Level::default()
        };
        Ok(Kick { velocity, flux, level, power: diffused.power, projection_loss, wall_forces: diffused.wall_forces })
    }
}

//! The pressure step, and the pressure and velocity to start from.
//!
//! The projected velocity ũ − ∇χ/ρ is a P2 field less a P1 gradient, and is kept as that pair. All three treatments
//! solve (∇χ/ρ, ∇q) = (ũ, ∇q), with χ = τ times the pressure increment; stabilization puts min ρ for ρ.

use super::Shen;
use super::equations::{Equations, RULE};
use super::forms::fraction;
use super::recipe::{Law, Pressure, Stepping};
use crate::base::{Flat, Result, Vector, threads};
use crate::fem::{Exactness, Jet, Space, VectorFormulaAt};
use crate::flow::pressure::{Poisson, outflow};
use crate::linalg::{Role, Solver, blas};
use crate::physics::Condition;
use crate::scheme::Level;

/// The solvers of the pressure step.
pub struct Projector<const D: usize> {
    pub poisson: Poisson<D>,
    /// For (q/μ, r).
    rotation: Option<Solver>,
    /// Whether the Poisson matrix is one that later steps can use as it is.
    is_constant: bool,
}

pub struct Projected {
    pub projection: Vec<f64>,
    pub pressure: Vec<f64>,
    pub rotational_pressure: Vec<f64>,
    pub iterations: usize,
}

impl<const D: usize> Projector<D> {
    pub fn new(poisson: Poisson<D>) -> Self {
        Self { poisson, rotation: None, is_constant: false }
    }
}

impl<const D: usize> Shen<D> {
    /// Sets the matrix of (∇p/ρ, ∇q), with the density of `phi` or else the least one.
    fn set_poisson(&self, projector: &mut Projector<D>, phi: Option<&[f64]>) -> Result<()> {
        let (domain, fluids, space) = (&self.setting.domain, self.setting.physics.fluids, &self.setting.domain.linear);
        let phi = phi.filter(|_| !fluids.has_matched_density());
        if std::mem::replace(&mut projector.is_constant, phi.is_none()) && phi.is_none() {
            return Ok(());
        }
        let Some(phi) = phi else {
            return projector.poisson.set_matrix(domain.helmholtz(space, 0.0, fluids.least_density().recip()));
        };
        let mut matrix = space.matrix(1);
        domain.cells.assemble(
            RULE,
            self.shape().phase_space.value(phi),
            (space, space.layout(1)),
            &mut matrix,
            #[inline(always)]
            move |phi, p: Jet<D>| Jet { value: 0.0, gradient: p.gradient / fluids.density(fraction(phi)) },
        );
        projector.poisson.set_matrix(matrix)
    }

    fn set_scheme_poisson(&self, projector: &mut Projector<D>, phi: &[f64]) -> Result<()> {
        self.set_poisson(projector, (self.recipe.pressure != Pressure::Stabilization).then_some(phi))
    }

    /// (u, ∇q) − ∮ q u·n over the `chosen` boundaries. Over all that are crossed, it is −(∇·u, q).
    fn convergence(&self, u: &[Vector<D>], chosen: impl Fn(&Condition<D>) -> bool) -> Vec<f64> {
        let (domain, space) = (&self.setting.domain, self.shape().velocity_space);
        let mut load = blas::scaled(-1.0, &outflow(domain, &self.setting.boundaries, chosen, space, u));
        let rule = if domain.mesh.axisymmetric { RULE } else { Exactness::Quadratic };
        domain.cells.sweep(
            rule,
            space.vector(u),
            domain.linear.test_jet(&mut load),
            #[inline(always)]
            move |u| Jet { value: 0.0, gradient: u },
        );
        load
    }

    /// Solves for χ, which holds a guess and its values on the outlets.
    fn solve_projection(&self, projector: &mut Projector<D>, u: &[Vector<D>], chi: &mut [f64]) -> Result<usize> {
        let (space, density) = (self.shape().velocity_space, self.setting.physics.fluids.least_density());
        let scale = space.halo.sum(|i| density * self.velocity_diagonals[i][0] * u[i].squared()).sqrt();
        projector.poisson.solve(self.convergence(u, Condition::is_inlet), chi, scale)
    }

    /// λ w̄ (φ + 1) on `space`: the physical pressure less the scheme's.
    pub(super) fn capillary_pressure(&self, space: &Space<D>, phi: &[f64], mean_potentials: &[f64]) -> Vec<f64> {
        let Some(interface) = self.recipe.interface.as_ref().filter(|_| !mean_potentials.is_empty()) else {
            return space.zeros();
        };
        let at_node =
            |i: usize| interface.equation.lambda * mean_potentials[self.piece_of[i] as usize] * (phi[i] + 1.0);
        space.interpolate(self.shape().phase_space, &threads::tabulate(phi.len(), at_node))
    }

    pub(super) fn outlet_pressure(&self, phi: &[f64], mean_potentials: &[f64], time: f64) -> Vec<f64> {
        let Some(outlets) = self.outlets.as_ref().filter(|outlets| outlets.has_outlets()) else { return vec![] };
        let (space, mut pressure) = (&self.setting.domain.linear, self.setting.domain.linear.zeros());
        let capillary = self.capillary_pressure(space, phi, mean_potentials);
        outlets.set_outlets(&mut pressure, time, |i| capillary[i]);
        pressure
    }

    /// The viscosity of the rotational term. A constant one keeps the energy law.
    pub(super) fn rotational_viscosity(&self) -> Option<f64> {
        let fluids = self.setting.physics.fluids;
        (self.law != Law::NotProved || fluids.inner.viscosity == fluids.outer.viscosity)
            .then(|| fluids.least_viscosity())
    }

    /// δq with (δq/μ, r) = −(∇·ũ, r): (3.18).
    fn rotational_increment(&self, projector: &mut Projector<D>, phi: &[f64], u: &[Vector<D>]) -> Result<Vec<f64>> {
        let (domain, fluids, space) = (&self.setting.domain, self.setting.physics.fluids, &self.setting.domain.linear);
        let mut increment = space.zeros();
        if fluids.least_viscosity() == 0.0 {
            return Ok(increment);
        }
        let constant = self.rotational_viscosity();
        if constant.is_none() || projector.rotation.is_none() {
            let (mut matrix, phi) = (space.matrix(1), self.shape().phase_space.value(phi));
            let rule = if domain.mesh.axisymmetric { RULE } else { Exactness::Quadratic };
            domain.cells.assemble(
                rule,
                phi,
                (space, space.layout(1)),
                &mut matrix,
                #[inline(always)]
                move |phi, q: f64| q / constant.unwrap_or(fluids.viscosity(fraction(phi))),
            );
            projector.rotation = Some(Solver::new(&self.setting.solver, Role::Mass, matrix)?);
        }
        let solver = projector.rotation.as_mut().expect("just made");
        solver.solve(&self.convergence(u, Condition::is_crossed), &mut increment, 0.0).map(|_| increment)
    }

    /// `solved` is the velocity of the momentum step, and `velocity` the P2 part of the new one. They differ in the
    /// midpoint rule.
    pub(super) fn project(
        &self,
        projector: &mut Projector<D>,
        equations: &Equations<D>,
        phi: &[f64],
        solved: &[Vector<D>],
        velocity: &[Vector<D>],
    ) -> Result<Projected> {
        let (now, time) = (&equations.state.now, equations.forms.time);
        let (tau, is_midpoint, is_chorin) =
            (time.flow_tau(), time.stepping == Stepping::Midpoint, self.recipe.pressure == Pressure::Chorin);
        // In the midpoint rule ũ = 2ū − uⁿ holds +∇χⁿ/ρ, so the new χ is τ times the increment, less χⁿ.
        let carried = |i: usize| if is_midpoint { now.projection[i] } else { 0.0 };
        let kept = |i: usize| if is_chorin { 0.0 } else { now.pressure[i] };
        let rotational = |i: usize| now.rotational_pressure.get(i).copied().unwrap_or(0.0);
        let mut chi = now.projection.clone();
        projector
            .poisson
            .outlet_nodes()
            .for_each(|i| chi[i] = tau * (equations.outlet_pressure[i] - kept(i) + rotational(i)) - carried(i));
        self.set_scheme_poisson(projector, phi)?;
        let iterations = self.solve_projection(projector, velocity, &mut chi)?;
        let mut pressure = threads::tabulate(chi.len(), |i| kept(i) + (chi[i] + carried(i)) / tau);
        let mut rotational_pressure = now.rotational_pressure.clone();
        if self.recipe.rotational {
            let increment = self.rotational_increment(projector, phi, solved)?;
            [&mut pressure, &mut rotational_pressure].into_iter().for_each(|p| blas::add_scaled(p, 1.0, &increment));
        }
        Ok(Projected { projection: chi, pressure, rotational_pressure, iterations })
    }

    /// Takes most of the divergence out of the P2 velocity itself, and sets χ for the rest.
    pub(super) fn make_solenoidal(
        &self,
        projector: &mut Projector<D>,
        level: &mut Level<D>,
        time: f64,
        passes: usize,
    ) -> Result<()> {
        let (domain, space, fluids) = (&self.setting.domain, self.shape().velocity_space, self.setting.physics.fluids);
        let Some(walls) = &self.walls else { return Ok(()) };
        walls.impose(&mut level.velocity, time);
        level.projection = domain.linear.zeros();
        if space.largest_norm(&level.velocity) == 0.0 {
            return Ok(());
        }
        self.set_poisson(projector, Some(&level.phase))?;
        for _ in 0..passes {
            let mut chi = domain.linear.zeros();
            self.solve_projection(projector, &level.velocity, &mut chi)?;
            // The mean of ∇χ/ρ around each node, which unlike an L² projection does not ring at walls.
            let (mut sums, mut weights) = (space.zeros::<Vector<D>>(), space.zeros::<f64>());
            for cell in 0..domain.mesh.cells.len() {
                let (simplex, corners) = (domain.mesh.simplex(cell), domain.linear.nodes_of(cell));
                let gradient: Vector<D> = simplex
                    .gradients()
                    .iter()
                    .zip(corners)
                    .map(|(&gradient, &node)| gradient * chi[node as usize])
                    .sum();
                let phase_nodes = self.shape().phase_space.nodes_of(cell).iter();
                let density = phase_nodes
                    .map(|&i| fluids.density(level.phase.get(i as usize).map_or(0.0, |&phi| fraction(phi))))
                    .fold(0.0, f64::max);
                for node in space.nodes_of(cell).iter().map(|&node| node as usize) {
                    sums[node] += gradient * simplex.measure();
                    weights[node] += density * simplex.measure();
                }
            }
            level.velocity = space.halo.tabulate(|i| level.velocity[i] - sums[i] / weights[i]);
            walls.impose(&mut level.velocity, time);
        }
        self.set_scheme_poisson(projector, &level.phase)?;
        self.solve_projection(projector, &level.velocity, &mut level.projection).map(drop)
    }

    /// The pressure that keeps the first acceleration solenoidal: (∇p/ρ, ∇q) = (forces/ρ − u·∇u, ∇q).
    pub(super) fn initial_pressure(
        &self,
        projector: &mut Projector<D>,
        level: &Level<D>,
        centred_w: &[f64],
        mean_potentials: &[f64],
    ) -> Result<Vec<f64>> {
        let (physics, domain, shape) = (&self.setting.physics, &self.setting.domain, self.shape());
        let (fluids, gravity, mut load) = (physics.fluids, physics.gravity, domain.linear.zeros());
        // The energy of a proved law holds Δt²‖∇p‖², which at a long step would drown the terms that it is to check.
        // Order 1 can do without the dynamic part of p⁰; order 2 cannot.
        let dynamic = f64::from(self.law == Law::NotProved || self.recipe.second_order);
        let lambda = self.recipe.interface.as_ref().map_or(0.0, |interface| dynamic * interface.equation.lambda);
        let fields = (
            shape.phase_space.jet(&level.phase),
            shape.phase_space.value(centred_w),
            shape.velocity_space.vector_jet(&level.velocity),
            VectorFormulaAt(&physics.force, 0.0),
        );
        domain.cells.sweep(RULE, fields, domain.linear.test_jet(&mut load), |(phi, w, u, force)| {
            let forces = fluids.weight(fraction(phi.value)) * gravity + force + lambda * w * phi.gradient;
            Jet {
                value: 0.0,
                gradient: forces / fluids.density(fraction(phi.value)) - dynamic * (u.gradient * u.value),
            }
        });
        let mut pressure = self.outlet_pressure(&level.phase, mean_potentials, 0.0);
        pressure.resize(load.len(), 0.0);
        self.set_poisson(projector, Some(&level.phase))?;
        projector.poisson.solve(load, &mut pressure, 0.0).map(|_| pressure)
    }
}

/// a x + b y for vector fields.
pub fn mix<const D: usize>(a: f64, x: &[Vector<D>], b: f64, y: &[Vector<D>]) -> Vec<Vector<D>> {
    crate::base::vector::vectors(&blas::combination(a, x.flat(), b, y.flat())).to_vec()
}

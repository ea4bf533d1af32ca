//! The viscous part of a kick: (mρ/k + θA) δ = mρ a − A u, with A the matrix of ∫ τ : ∇N, never assembled.

use super::kick::Kicker;
use crate::base::vector::{vectors, vectors_mut};
use crate::base::{Flat, Result, Vector, threads};
use crate::fem::{CellMean, Exactness, PointCache};
use crate::flow::momentum::Viscosity;
use crate::flow::traction::{FrictionPower, Traction};
use crate::linalg::blas::dot;
use crate::linalg::krylov::{self, Stop, System};

pub struct Diffusion<'a, const D: usize> {
    pub phi: &'a [f64],
    pub q: &'a [f64],
    /// mρ.
    pub masses: &'a [f64],
    pub u: &'a [Vector<D>],
    pub acceleration: &'a [Vector<D>],
    /// The viscous acceleration of the last kick, as a first guess.
    pub guess: &'a [Vector<D>],
    pub k: f64,
    /// Of the new velocity.
    pub time: f64,
}

pub struct Diffused<const D: usize> {
    /// u + δ.
    pub velocity: Vec<Vector<D>>,
    pub power: FrictionPower,
    pub wall_forces: Vec<Vector<D>>,
    pub iterations: usize,
}

struct Operator<'a, const D: usize> {
    kicker: &'a Kicker<D>,
    viscosity: &'a PointCache<Viscosity<D>>,
    traction: &'a Traction<'a, D>,
    /// mρ/(θk).
    inertia: Vec<f64>,
    inverse_diagonal: Vec<f64>,
}

impl<const D: usize> Operator<'_, D> {
    /// y = (mρ/(θk) + A) x, on constrained nodes too.
    fn unconstrained(&self, x: &[Vector<D>], y: &mut [Vector<D>]) {
        let (domain, space) = (&self.kicker.setting.domain, &self.kicker.setting.domain.linear);
        threads::update(y, |i, y| *y = x[i] * self.inertia[i]);
        let fields = (self.viscosity.read(), space.vector_jet(x));
        domain.cells.sweep(
            self.kicker.viscous_rule(),
            fields,
            space.test_vector_jet(y),
            #[inline(always)]
            move |(viscosity, u)| viscosity.stress(&u),
        );
        self.traction.add_operator(x, false, y);
    }
}

impl<const D: usize> System for Operator<'_, D> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self.unconstrained(vectors(x), vectors_mut(y));
        self.kicker.walls.constraints.project(vectors_mut(y));
        self.kicker.setting.domain.linear.halo.clear_ghosts(y);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        let r = vectors::<D>(r);
        threads::update(vectors_mut(z), |i, z| *z = r[i] * self.inverse_diagonal[i]);
        self.kicker.setting.domain.linear.halo.update(z);
    }
}

impl<const D: usize> Kicker<D> {
    pub(super) fn viscous_rule(&self) -> Exactness {
        if self.setting.domain.mesh.axisymmetric { Exactness::Quadratic } else { Exactness::Linear }
    }

    /// Crank-Nicolson, turning into backward Euler where its stiff modes would ring.
    fn implicitness(&self, k: f64) -> f64 {
        let number = 0.25 * self.setting.physics.fluids.largest_kinematic_viscosity() * k / self.least_size.powi(2);
        1.0 - 0.5 / (1.0 + number * number)
    }

    pub(super) fn diffuse(&self, viscosity: &mut PointCache<Viscosity<D>>, given: Diffusion<D>) -> Result<Diffused<D>> {
        let Diffusion { phi, q, masses, u, acceleration, guess, k, time } = given;
        let (domain, space, fluids) = (&self.setting.domain, &self.setting.domain.linear, self.setting.physics.fluids);
        let (theta, traction, nodes) = (self.implicitness(k), self.traction(phi), space.len());

        // The viscosity changes over half the width of the density.
        let sharpened = threads::tabulate(nodes, |i| phi[i].powi(2) / (phi[i].powi(2) + (1.0 - phi[i]).powi(2)));
        let mut velocity = threads::tabulate(nodes, |i| u[i] + (acceleration[i] + guess[i]) * k);
        self.walls.impose(&mut velocity, time);
        let between = |new: &[Vector<D>]| threads::tabulate(nodes, |i| u[i] + (new[i] - u[i]) * theta);
        let (mut stress, mut mean_viscosity, middle) = (space.zeros::<Vector<D>>(), space.zeros(), between(&velocity));
        domain.cells.sweep(
            self.viscous_rule(),
            (CellMean(space, &sharpened), space.jet(q), space.vector_jet(&middle)),
            (viscosity.write(), space.test_vector_jet(&mut stress), space.test_value(&mut mean_viscosity)),
            #[inline(always)]
            move |(c, q, u)| {
                let viscosity = Viscosity::new(&fluids, c, q.gradient);
                (viscosity, viscosity.stress(&u), viscosity.mu)
            },
        );
        traction.add_operator(&middle, true, &mut stress);
        traction.add_friction(&[], time, &mut stress);
        let mut residual =
            threads::tabulate(nodes, |i| stress[i] + ((velocity[i] - u[i]) / k - acceleration[i]) * masses[i]);

        let inertia = threads::tabulate(nodes, |i| masses[i] / (theta * k));
        let diagonal = |i: usize| inertia[i] + 1.5 * mean_viscosity[i] / self.edges.mass[i] * self.stiffness[i];
        let inverse_diagonal = threads::tabulate(nodes, |i| diagonal(i).recip());
        let scale = space.halo.sum(|i| inertia[i] * velocity[i].squared()).sqrt();
        let mut operator = Operator { kicker: self, viscosity, traction: &traction, inertia, inverse_diagonal };
        let mut load = threads::tabulate(nodes, |i| residual[i] * -theta.recip());
        self.walls.constraints.project(&mut load);
        space.halo.clear_ghosts(load.flat_mut());
        let mut correction = space.zeros::<Vector<D>>();
        // An error here is a small force for one step, which the next step corrects; it breaks no conservation.
        let tolerance = (100.0 * self.setting.solver.tolerance).max(1e-13);
        let stop = |first: f64| Stop { target: tolerance * first.max(scale), most_iterations: 5000 };
        let outcome = krylov::cg(&mut operator, load.flat().to_vec(), correction.flat_mut(), stop);
        let iterations = outcome.checked().map_err(|error| error.within("the viscous solve"))?;
        threads::update_with(&mut velocity, &correction, |u, change| *u += change);

        let middle = between(&velocity);
        let mut power = traction.friction_power(&middle, time);
        let fields = (operator.viscosity.read(), space.vector_jet(&middle));
        power.dissipated += domain.cells.integrate(
            self.viscous_rule(),
            fields,
            #[inline(always)]
            move |(viscosity, u)| [viscosity.dissipation(&u)],
        )[0];
        let mut wall_forces = vec![];
        if self.setting.wants_forces || self.walls.drives_flow() {
            operator.unconstrained(&correction, &mut stress);
            threads::update_with(&mut residual, &stress, |residual, change| *residual += change * theta);
            space.halo.clear_ghosts(residual.flat_mut());
            power.supplied += dot(residual.flat(), middle.flat());
            wall_forces = residual.iter().map(|&reaction| -reaction).collect();
            traction.add_friction(&middle, time, &mut wall_forces);
        }
        Ok(Diffused { velocity, power, wall_forces, iterations })
    }
}

//! The viscous part of a momentum step: (mρ/k + θA) δ = mρ a − A u, with A the matrix of ∫ τ : ∇N, never assembled.
//! In a shallow chip, A also has the lumped drag of the floor and the lid.

use super::interface::{Interface, Phase};
use super::locking::{Locking, softening};
use super::wall_friction::WallFriction;
use crate::base::vector::{vectors, vectors_mut};
use crate::base::{Flat, Result, Vector, threads};
use crate::fem::corners::AtNodes;
use crate::fem::edges::EdgeOperators;
use crate::fem::{Exactness, Jet, PointCache};
use crate::flow::terms::momentum::Viscosity;
use crate::flow::terms::traction::{FrictionPower, Traction};
use crate::flow::terms::walls::Walls;
use crate::interface::geometry::band::InterfaceBand;
use crate::linalg::Matrix;
use crate::linalg::blas::dot;
use crate::linalg::krylov::{self, MOST_TURNS, Stop, System};
use crate::model::{Coefficients, Setting};
use crate::physics::{Mixing, Viscosities};
use std::borrow::Cow;
use std::sync::Arc;

pub struct Viscous<const D: usize> {
    setting: Setting<D>,
    pub coefficients: Arc<Coefficients<D>>,
    edges: Arc<EdgeOperators<D>>,
    /// The diagonal of the stiffness matrix.
    pub stiffness: Vec<f64>,
    least_size: f64,
    tolerance: f64,
    is_sharp: bool,
    pub locking: Locking<D>,
    pub viscosity: PointCache<Viscosity<D>>,
    pub of_walls: WallFriction<D>,
    /// 12 ∫ μNᵢ / depth²; empty if there is no depth.
    drag: Vec<f64>,
}

#[derive(Clone, Copy)]
pub struct Diffusion<'a, const D: usize> {
    pub phase: &'a Phase<'a>,
    pub band: &'a InterfaceBand<D>,
    pub u: &'a [Vector<D>],
    pub acceleration: &'a [Vector<D>],
    /// The viscous acceleration of the last momentum step, as a first guess.
    pub guess: &'a [Vector<D>],
    pub k: f64,
    /// Of the new velocity.
    pub time: f64,
}

pub struct Diffused<const D: usize> {
    /// u + δ.
    pub velocity: Vec<Vector<D>>,
    /// u + θδ.
    pub strained: Vec<Vector<D>>,
    /// μ at each node.
    pub viscosities: Vec<f64>,
    pub power: FrictionPower,
    pub wall_forces: Vec<Vector<D>>,
    pub iterations: usize,
}

/// The boundary terms of the momentum, whose convection is a step of its own.
pub fn traction<'a, const D: usize>(
    setting: &'a Setting<D>,
    coefficients: &'a Coefficients<D>,
    phi: &'a [f64],
) -> Traction<'a, D> {
    Traction {
        boundaries: &setting.boundaries,
        coefficients,
        velocity_space: &setting.domain.linear,
        fraction_space: &setting.domain.linear,
        fraction: phi,
        advecting: &[],
        skew: 0.0,
        sizes: (&setting.domain.linear, &[]),
        level_drag: 0.0,
        has_thin_tails: false,
        free_speeds: &[],
        has_friction: false,
    }
}

/// mρ/(θk) + A.
struct Operator<'a, const D: usize> {
    viscous: &'a Viscous<D>,
    walls: &'a Walls<D>,
    /// mρ/(θk).
    inertia: Vec<f64>,
    inverse_diagonal: Vec<f64>,
}

impl<const D: usize> Operator<'_, D> {
    /// On constrained nodes too.
    fn unconstrained(&self, x: &[Vector<D>], y: &mut [Vector<D>]) {
        threads::update(y, |i, y| *y = x[i] * self.inertia[i]);
        self.viscous.add_stress(x, y);
    }

    /// The change of `velocity` that removes its `residual`, and the number of iterations.
    fn correction(
        &mut self,
        velocity: &[Vector<D>],
        residual: &[Vector<D>],
        theta: f64,
    ) -> Result<(Vec<Vector<D>>, usize)> {
        let setting = &self.viscous.setting;
        let space = &setting.domain.linear;
        let mut load = threads::tabulate(residual.len(), |i| residual[i] * -theta.recip());
        self.walls.constraints.project(&mut load);
        space.halo.clear_ghosts(load.flat_mut());
        let tolerance = self.viscous.tolerance;
        let scale = space.halo.sum(|i| self.inertia[i] * velocity[i].squared()).sqrt();
        let stop = |first: f64| Stop { target: tolerance * first.max(scale), most_iterations: MOST_TURNS };
        let mut correction = space.zeros::<Vector<D>>();
        let outcome = krylov::cg(self, threads::copy(load.flat()), correction.flat_mut(), stop);
        Ok((correction, outcome.checked().map_err(|error| error.within("the viscous solve"))?))
    }
}

impl<const D: usize> System for Operator<'_, D> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self.unconstrained(vectors(x), vectors_mut(y));
        self.walls.constraints.project(vectors_mut(y));
        self.viscous.setting.domain.linear.halo.clear_ghosts(y);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        let r = vectors::<D>(r);
        threads::update(vectors_mut(z), |i, z| *z = r[i] * self.inverse_diagonal[i]);
        self.viscous.setting.domain.linear.halo.update(z);
    }
}

impl<const D: usize> Viscous<D> {
    pub fn new(Interface { setting, edges, sizes, options, coefficients, .. }: &Interface<D>) -> Self {
        let domain = &setting.domain;
        let mut stiffness = domain.linear.zeros();
        domain.for_cells(
            (),
            AtNodes::numbers(&mut stiffness),
            #[inline(always)]
            |cell, ()| cell.at_corners(|a| cell.volume() * cell.gradients[a].squared()),
        );
        Self {
            setting: setting.clone(),
            coefficients: coefficients.clone(),
            edges: edges.clone(),
            stiffness,
            least_size: threads::least(sizes.len(), |i| sizes[i]),
            tolerance: (options.viscous_slack() * setting.solver.tolerance).max(1e-13),
            is_sharp: options.sharp,
            locking: Locking::default(),
            viscosity: PointCache::new(&domain.cells, Exactness::Linear),
            of_walls: WallFriction::default(),
            drag: vec![],
        }
    }

    pub fn diffuse(&mut self, walls: &Walls<D>, given: Diffusion<D>) -> Result<Diffused<D>> {
        let Diffusion { phase: phase @ &Phase { phi, .. }, band, u, acceleration, guess, k, time } = given;
        let (nodes, theta) = (phi.len(), self.implicitness(k));
        let masses = threads::tabulate(nodes, |i| self.edges.mass[i] * self.setting.physics.fluids.density(phi[i]));
        let between = |new: &[Vector<D>]| threads::tabulate(nodes, |i| u[i] + (new[i] - u[i]) * theta);

        // 1. A guess, and its residual mρ (δ/k − a) + A (u + θδ).
        let mut velocity = threads::tabulate(nodes, |i| u[i] + (acceleration[i] + guess[i]) * k);
        walls.impose(&mut velocity, time);
        let middle = between(&velocity);
        let (mut residual, viscosities) = self.stress(phase, band, &middle);
        traction(&self.setting, &self.coefficients, phi).add_operator(&middle, true, &mut residual);
        self.of_walls.add_operator(&middle, &mut residual);
        self.of_walls.add_motion(&mut residual);
        threads::update(&mut residual, |i, residual| {
            *residual += ((velocity[i] - u[i]) / k - acceleration[i]) * masses[i]
        });

        // 2. Its correction, by conjugate gradients.
        let inertia = threads::tabulate(nodes, |i| masses[i] / (theta * k));
        let diagonal = |i: usize| inertia[i] + 1.5 * viscosities[i] * self.stiffness[i] + self.drag_at(i);
        let mut inverse_diagonal = threads::tabulate(nodes, |i| diagonal(i).recip());
        self.of_walls.resistances().for_each(|(i, friction)| inverse_diagonal[i] = (diagonal(i) + friction).recip());
        let mut operator = Operator { viscous: self, walls, inertia, inverse_diagonal };
        let (correction, iterations) = operator.correction(&velocity, &residual, theta)?;
        threads::update_with(&mut velocity, &correction, |u, change| *u += change);

        // 3. The dissipation, and the reactions of the walls: what is left of the residual.
        let middle = between(&velocity);
        let reactions = || {
            let mut change = threads::zeros(nodes);
            operator.unconstrained(&correction, &mut change);
            threads::update_with(&mut residual, &change, |residual, change| *residual += change * theta);
            residual
        };
        let (power, wall_forces) = self.exchange(walls, &middle, reactions);
        Ok(Diffused { velocity, strained: middle, viscosities, power, wall_forces, iterations })
    }

    /// The power of friction in the velocity `u`, and the forces on the walls if they are wanted. `reactions` gives
    /// what is left of the momentum's residual.
    pub fn exchange(
        &self,
        walls: &Walls<D>,
        u: &[Vector<D>],
        reactions: impl FnOnce() -> Vec<Vector<D>>,
    ) -> (FrictionPower, Vec<Vector<D>>) {
        let mut power = self.of_walls.power(u, |node| self.setting.domain.linear.halo.owns(node));
        power.dissipated += self.dissipation(u);
        power.subgrid += self.subgrid_dissipation(u);
        if !self.setting.wants_forces() && !walls.drives_flow() {
            return (power, vec![]);
        }
        let mut forces = reactions();
        self.setting.domain.linear.halo.clear_ghosts(forces.flat_mut());
        power.supplied += dot(forces.flat(), u.flat());
        threads::update(&mut forces, |_, force| *force = -*force);
        self.of_walls.add_operator(u, &mut forces);
        self.of_walls.add_motion(&mut forces);
        (power, forces)
    }

    /// Adds A u, without inlets and outlets.
    pub fn add_stress(&self, u: &[Vector<D>], out: &mut [Vector<D>]) {
        self.setting.domain.for_cells(
            (self.viscosity.read(), u),
            AtNodes::vectors(out),
            #[inline(always)]
            move |cell, (viscosity, u)| viscosity.on_corners(cell, u),
        );
        self.add_drag(u, out);
        self.of_walls.add_operator(u, out);
    }

    pub fn drag_at(&self, node: usize) -> f64 {
        self.drag.get(node).copied().unwrap_or(0.0)
    }

    fn add_drag(&self, u: &[Vector<D>], out: &mut [Vector<D>]) {
        threads::update(&mut out[..self.drag.len().min(u.len())], |i, out| *out += u[i] * self.drag[i]);
    }

    /// The mean of A over the directions, as a scalar matrix.
    pub fn mean_matrix(&self) -> Matrix {
        let space = &self.setting.domain.linear;
        let mut matrix = space.matrix(1);
        self.setting.domain.cells.assemble(
            Exactness::Linear,
            self.viscosity.read(),
            (space, space.layout(1)),
            &mut matrix,
            #[inline(always)]
            move |viscosity, u: Jet<D>| Jet {
                value: 0.0,
                gradient: ((1.0 + 1.0 / D as f64) * viscosity.mu) * u.gradient,
            },
        );
        self.drag.iter().enumerate().for_each(|(i, drag)| *matrix.diagonal_mut(i) += drag);
        self.of_walls.resistances().for_each(|(i, friction)| *matrix.diagonal_mut(i) += friction);
        matrix
    }

    /// Sets the viscosity of each cell, and returns its mean at each node.
    pub fn set_viscosity(&mut self, phase: &Phase, band: &InterfaceBand<D>) -> Vec<f64> {
        self.stress(phase, band, &threads::zeros(phase.q.len())).1
    }

    /// θ: Crank-Nicolson, turning into backward Euler where its stiff modes would ring.
    pub fn implicitness(&self, k: f64) -> f64 {
        let physics = &self.setting.physics;
        let number = 0.25
            * self.coefficients.stiffest.largest_kinematic_viscosity()
            * k
            * (self.least_size.powi(-2) + physics.drag);
        1.0 - 0.5 / (1.0 + number * number)
    }

    /// Sets the viscosity of each cell. Returns A u without the boundaries, and μ at each node.
    fn stress(
        &mut self,
        Phase { phi, q, .. }: &Phase,
        band: &InterfaceBand<D>,
        u: &[Vector<D>],
    ) -> (Vec<Vector<D>>, Vec<f64>) {
        let (domain, fluids) = (&self.setting.domain, self.setting.physics.fluids);
        let space = &domain.linear;
        // The other rules change over half the width of the density.
        let sharpened = |c: f64| c.powi(2) / (c.powi(2) + (1.0 - c).powi(2));
        let share = |c: f64| if fluids.mixing == Mixing::Compact { fluids.viscous_share(c) } else { sharpened(c) };
        // The sharp form takes the share of each cell from the cut through it.
        let is_cut = self.is_sharp && fluids.mixing == Mixing::Compact;
        let shares =
            if is_cut { Cow::Borrowed(*phi) } else { Cow::Owned(threads::tabulate(phi.len(), |i| share(phi[i]))) };
        self.locking = Locking::new(band, q, &self.coefficients.typical);
        let locked = if self.locking.levels.is_empty() { q } else { &self.locking.levels };
        let (mut stress, mut mean_viscosity) = (space.zeros::<Vector<D>>(), space.zeros());
        domain.for_cells(
            (
                *phi,
                (&shares[..], band.cut.per_cell()),
                (&q[..], &locked[..]),
                (u, self.coefficients.cell_viscosities()),
            ),
            (self.viscosity.write(), AtNodes::vectors(&mut stress), AtNodes::numbers(&mut mean_viscosity)),
            #[inline(always)]
            move |cell, (c, (share, cut), (q, locked), (u, (outer, inner)))| {
                let (share, across) = (if is_cut { cut } else { cell.mean(share) }, cell.gradient(q));
                let Viscosities { mean, shear } =
                    fluids.with_viscosities((outer, inner)).viscosities(if is_cut { cut } else { cell.mean(c) }, share);
                // A continuous pressure lacks the jump of the normal stress, which frees the thicker fluid by 0.15 cells.
                // So its share s counts as s (2 − s) in stretching. That was chosen on a bubble in syrup.
                let stiffening = if is_cut { (inner - outer).abs() * share * (1.0 - share) } else { 0.0 };
                let factor = if share * (1.0 - share) == 0.0 { softening(across, cell.gradient(locked)) } else { 1.0 };
                let viscosity =
                    Viscosity::of(Viscosities { mean: factor * (mean + stiffening), shear: factor * shear }, across);
                let shares = cell.shares();
                (viscosity, viscosity.on_corners(cell, u), cell.at_corners(|a| viscosity.mu * shares[a]))
            },
        );
        if self.setting.physics.drag > 0.0 {
            self.drag = space.halo.tabulate(|i| self.setting.physics.drag * mean_viscosity[i]);
            self.add_drag(u, &mut stress);
        }
        (stress, space.halo.tabulate(|i| mean_viscosity[i] / self.edges.mass[i]))
    }

    /// Each cell's part is the share of its viscosity that is not the fluids' own.
    fn subgrid_dissipation(&self, u: &[Vector<D>]) -> f64 {
        if !self.coefficients.subgrid.acts {
            return 0.0;
        }
        let (raised, own) = (self.coefficients.cell_viscosities(), self.coefficients.molecular_viscosities());
        self.setting.domain.sum_over_cells(
            (self.viscosity.read(), u, raised, own),
            #[inline(always)]
            move |cell, (viscosity, u, raised, own)| {
                viscosity.dissipation_in(cell, u) * viscosity.subgrid_share(raised, own)
            },
        )
    }

    fn dissipation(&self, u: &[Vector<D>]) -> f64 {
        let domain = &self.setting.domain;
        let by_drag =
            if self.drag.is_empty() { 0.0 } else { domain.linear.halo.sum(|i| self.drag[i] * u[i].squared()) };
        by_drag
            + domain.sum_over_cells(
                (self.viscosity.read(), u),
                #[inline(always)]
                move |cell, (viscosity, u)| viscosity.dissipation_in(cell, u),
            )
    }
}

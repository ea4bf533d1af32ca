//! An approximate inverse of the rows of momentum and volume.
//!
//! Both kinds leave out Π, which keeps the matrices to the pattern of the mesh.

use super::stokes::Stokes;
use crate::base::vector::vectors;
use crate::base::{Flat, Result, Vector, threads};
use crate::fem::{CellMean, Channels, Exactness, Jet, Sample, VectorJet, Weights};
use crate::flow::linear::loads::Loads;
use crate::flow::terms::force::Force;
use crate::flow::terms::pressure::Poisson;
use crate::linalg::schur::{CahouetChabard, permeability};
use crate::linalg::{Linear, Matrix, Method, Reusable, Role, SolverSettings};

/// Either LDLᵀ of the pressure and the velocity together, which is quasi-definite, or a multigrid cycle for each.
#[derive(Default)]
pub struct FlowInverse {
    /// Of both, or of the velocity.
    inverse: Reusable,
    pressure: CahouetChabard,
    /// Empty if they are factorised together.
    permeability: Vec<f64>,
}

#[derive(Clone, Copy, Default)]
struct FlowPoint<const D: usize> {
    p: Jet<D>,
    u: VectorJet<D>,
}

impl<const D: usize> Sample<D> for FlowPoint<D> {
    const WITH_GRADIENT: bool = true;
    type Buffer = [Channels<D>; 4];
    const EMPTY: Self::Buffer = [Channels::ZERO; 4];

    #[inline(always)]
    fn read(channels: &[Channels<D>], weights: &Weights, k: usize) -> Self {
        Self { p: Sample::read(channels, weights, k), u: Sample::read(&channels[1..], weights, k) }
    }

    #[inline(always)]
    fn write(self, channels: &mut [Channels<D>], weights: &Weights, k: usize) {
        self.p.write(channels, weights, k);
        self.u.write(&mut channels[1..], weights, k);
    }
}

impl FlowInverse {
    pub fn refresh<const D: usize>(
        &mut self,
        stokes: &Stokes<D>,
        poisson: &Poisson<D>,
        solver: &SolverSettings,
    ) -> Result<()> {
        let Stokes { edges, theta, .. } = stokes;
        if solver.linear == Linear::Direct || D == 2 && solver.can_factorise((D + 1) * edges.domain.linear.halo.total())
        {
            return self.inverse.refresh(solver, Method::Ldlt, Role::Coupled, &whole_matrix(stokes, poisson));
        }
        let mut matrix = stokes.viscous.mean_matrix();
        threads::update(&mut matrix.values, |_, value| *value *= theta);
        stokes.inertia.iter().enumerate().for_each(|(i, inertia)| *matrix.diagonal_mut(i) += inertia);
        stokes.constraints.fixed_nodes().for_each(|node| matrix.constrain(node, [[0.0]]));
        self.inverse.refresh(solver, Method::Multigrid, Role::Momentum, &matrix)?;

        self.permeability = permeability(&mut self.inverse, edges.mass.clone(), stokes.constraints.fixed_nodes());
        threads::update_with(&mut self.permeability, &stokes.tau, |speed, tau| *speed = speed.max(tau));
        let mut laplacian = edges.domain.weighted_stiffness(&self.permeability);
        stokes.outlets.iter().for_each(|&node| laplacian.constrain(node, [[0.0]]));
        let short_waves = threads::tabulate(edges.mass.len(), |i| 2.0 * theta * stokes.viscosities[i] / edges.mass[i]);
        self.pressure.refresh(solver, (laplacian, poisson.closed_roots()), short_waves)
    }

    /// Finds the velocity, and corrects the pressure, for the rows `momentum` and `volume` and the force of `chi`.
    pub fn apply<const D: usize>(
        &mut self,
        stokes: &Stokes<D>,
        (momentum, volume): (&[Vector<D>], &[f64]),
        chi: &[f64],
        (u, pressure): (&mut [Vector<D>], &mut [f64]),
    ) {
        let (nodes, force) = (chi.len(), &Force::none());
        let left_over = |pressure: &[f64], beta: &[f64]| {
            let mut rest = stokes.forced_by(Loads { tails: stokes.tails, jump: chi, pressure, force }, beta);
            threads::update_with(&mut rest.force, momentum, |rest, row| *rest += row);
            threads::update_with(&mut rest.divergence, volume, |rest, row| *rest = row - *rest);
            stokes.constrain(&mut rest.force, &mut rest.divergence);
            rest
        };
        if self.permeability.is_empty() {
            let rest = left_over(pressure, &stokes.tau);
            let row = |node: usize, slot: usize| {
                if slot == 0 { rest.divergence[node] } else { rest.force[node][slot - 1] }
            };
            let mut x = threads::zeros((D + 1) * nodes);
            self.inverse.apply(&threads::tabulate(x.len(), |n| row(n / (D + 1), n % (D + 1))), &mut x);
            threads::update(pressure, |i, p| *p += x[i * (D + 1)]);
            threads::update(u, |i, u| *u = vectors(&x[i * (D + 1) + 1..][..D])[0]);
        } else {
            let mut change = threads::zeros(nodes);
            self.pressure.apply([&left_over(pressure, &self.permeability).divergence, volume], &mut change);
            threads::update_with(pressure, &change, |p, change| *p -= change);
            stokes.edges.domain.linear.halo.update(pressure);
            self.inverse.apply(left_over(pressure, &self.permeability).force.flat(), u.flat_mut());
        }
        stokes.constraints.project(u);
    }
}

/// With the unknowns (p, u) at each node.
fn whole_matrix<const D: usize>(stokes: &Stokes<D>, poisson: &Poisson<D>) -> Matrix {
    let (domain, theta) = (&stokes.band.domain, stokes.theta);
    let space = &domain.linear;
    let (mut matrix, layout) = (space.matrix(D + 1), space.layout(1).with(1, space, 0, D));
    let scaled = move |form: VectorJet<D>| VectorJet {
        value: theta * form.value,
        gradient: theta * form.gradient,
        hoop: theta * form.hoop,
    };
    domain.cells.assemble(
        if domain.mesh.axisymmetric { Exactness::Quadratic } else { Exactness::Linear },
        (stokes.viscous.viscosity.read(), CellMean(space, &stokes.tau)),
        (space, layout),
        &mut matrix,
        #[inline(always)]
        move |(viscosity, tau), x: FlowPoint<D>| FlowPoint {
            p: Jet { value: 0.0, gradient: x.u.value - tau * x.p.gradient },
            u: VectorJet { value: x.p.gradient, ..scaled(viscosity.stress(&x.u)) },
        },
    );
    let mut diagonal = threads::tabulate(space.len(), |i| stokes.inertia[i] + theta * stokes.viscous.drag_at(i));
    stokes.viscous.of_walls.resistances().for_each(|(i, friction)| diagonal[i] += theta * friction);
    for (node, value) in diagonal.into_iter().enumerate() {
        let entry = space.pattern().entry(node, node);
        (1..=D).for_each(|slot| matrix.block_at(entry)[slot * (D + 2)] += value);
        matrix.block_at(entry)[D + 2] += stokes.of_swirl.get(node).unwrap_or(&0.0);
    }
    stokes.constraints.constrain(&mut matrix);
    stokes.outlets.iter().for_each(|&node| matrix.constrain_from(0, node, [[0.0]]));
    poisson.closed_roots().for_each(|root| *matrix.diagonal_mut(root * (D + 1)) *= 2.0);
    matrix
}

//! The projection of a P2 velocity: χ with (∇χ/ρ, ∇q) = (u, ∇q), so that u − ∇χ/ρ is discretely solenoidal.

use crate::base::{Result, Vector};
use crate::energy_stable::terms::problem::{Problem, RULE};
use crate::fem::{Exactness, Jet};
use crate::flow::terms::pressure::{Poisson, outflow};
use crate::linalg::blas;
use crate::model::Setting;
use crate::physics::Condition;

pub struct Projector<const D: usize> {
    pub poisson: Poisson<D>,
    /// Whether the matrix is one that later steps can use as it is.
    is_constant: bool,
}

impl<const D: usize> Projector<D> {
    /// `is_steady` says that the matrix will seldom change.
    pub fn new(Setting { domain, boundaries, solver, .. }: &Setting<D>, is_steady: bool) -> Self {
        Self { poisson: Poisson::new(domain, Some(boundaries), solver, is_steady), is_constant: false }
    }
}

impl<const D: usize> Problem<D> {
    /// Sets the matrix of (∇p/ρ, ∇q), with the density of `phi` or else the least one.
    pub fn set_poisson(&self, projector: &mut Projector<D>, phi: Option<&[f64]>) -> Result<()> {
        let domain = &self.setting.domain;
        let fluids = self.setting.physics.fluids;
        let space = &self.setting.domain.linear;
        let phi = phi.filter(|_| !fluids.has_matched_density());
        if std::mem::replace(&mut projector.is_constant, phi.is_none()) && phi.is_none() {
            return Ok(());
        }
        let Some(phi) = phi else {
            return projector.poisson.set_matrix(domain.helmholtz(space, 0.0, fluids.least_density().recip()));
        };
        let (mut matrix, content) = (space.matrix(1), self.content);
        domain.cells.assemble(
            RULE,
            self.blocks().phase_space.value(phi),
            (space, space.layout(1)),
            &mut matrix,
            #[inline(always)]
            move |phi, p: Jet<D>| Jet { value: 0.0, gradient: p.gradient / fluids.density(content.fraction(phi)) },
        );
        projector.poisson.set_matrix(matrix)
    }

    /// (u, ∇q) − ∮ q u·n over the `chosen` boundaries. Over all that are crossed, it is −(∇·u, q).
    pub fn convergence(&self, u: &[Vector<D>], chosen: impl Fn(&Condition<D>) -> bool) -> Vec<f64> {
        let (domain, space) = (&self.setting.domain, self.blocks().velocity_space);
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
    pub fn solve_projection(&self, projector: &mut Projector<D>, u: &[Vector<D>], chi: &mut [f64]) -> Result<usize> {
        let (space, density) = (self.blocks().velocity_space, self.setting.physics.fluids.least_density());
        let scale = space.halo.sum(|i| density * self.velocity_diagonals[i][0] * u[i].squared()).sqrt();
        projector.poisson.solve(self.convergence(u, Condition::is_inlet), chi, scale)
    }

    /// Takes most of the divergence out of the P2 velocity itself, with the density that `projector` has.
    pub fn remove_divergence(
        &self,
        projector: &mut Projector<D>,
        phi: &[f64],
        u: &[Vector<D>],
    ) -> Result<Vec<Vector<D>>> {
        let (domain, blocks, fluids) = (&self.setting.domain, self.blocks(), self.setting.physics.fluids);
        let (space, mut chi) = (blocks.velocity_space, domain.linear.zeros());
        self.solve_projection(projector, u, &mut chi)?;
        // The mean of ∇χ/ρ around each node, which unlike an L² projection does not ring at walls.
        let (mut sums, mut weights) = (space.zeros::<Vector<D>>(), space.zeros::<f64>());
        for cell in 0..domain.mesh.cells.len() {
            let (simplex, corners) = (domain.mesh.simplex(cell), domain.linear.nodes_of(cell));
            let gradient: Vector<D> =
                simplex.gradients().iter().zip(corners).map(|(&it, &i)| it * chi[i as usize]).sum();
            let density_at =
                |&i: &u32| fluids.density(phi.get(i as usize).map_or(0.0, |&phi| self.content.fraction(phi)));
            let density = blocks.phase_space.nodes_of(cell).iter().map(density_at).fold(0.0, f64::max);
            for node in space.nodes_of(cell).iter().map(|&node| node as usize) {
                sums[node] += gradient * simplex.measure();
                weights[node] += density * simplex.measure();
            }
        }
        Ok(space.halo.tabulate(|i| u[i] - sums[i] / weights[i]))
    }
}

//! The forces of rotation that have no given potential: Euler's, and the [centrifugal force](Centrifugal) of a swirl.

use super::problem::{Problem, RULE};
use crate::base::{Vector, threads};
use crate::fem::flux::Flux;
use crate::fem::{EdgeFlux, Normal, Position};
use crate::model::Centrifugal;
use crate::physics::Condition;

impl<const D: usize> Problem<D> {
    /// Adds Euler's force between two `times` to a `load`, which may be empty.
    pub fn add_euler_force(&self, phi: &[f64], times: [f64; 2], load: &mut Vec<Vector<D>>) {
        let (physics, blocks, content) = (&self.setting.physics, self.blocks(), self.content);
        if let Some(force) = physics.frame.euler_force(times) {
            load.resize(blocks.velocity_space.len(), Vector::ZERO);
            let (known, out) = ((Position, blocks.phase_space.value(phi)), blocks.velocity_space.test_vector(load));
            self.setting
                .domain
                .cells
                .sweep(RULE, known, out, |(x, phi)| force(x) * physics.fluids.density(content.fraction(phi)));
        }
    }

    pub fn spin<'a>(&'a self, phi: &'a [f64]) -> Option<Spin<'a, D>> {
        self.coefficients.centrifugal.as_ref().map(|swirl| Spin { problem: self, swirl, phi })
    }
}

/// A swirl in a step, whose density is that of `phi`.
pub struct Spin<'a, const D: usize> {
    problem: &'a Problem<D>,
    swirl: &'a Centrifugal,
    phi: &'a [f64],
}

impl<const D: usize> Spin<'_, D> {
    /// P, in the velocity `u`.
    pub fn spreading(&self, u: &[Vector<D>]) -> Vec<f64> {
        let (domain, blocks, content) = (&self.problem.setting.domain, self.problem.blocks(), self.problem.content);
        let (fluids, mut moments) = (self.problem.setting.physics.fluids, domain.linear.zeros());
        domain.cells.sweep(
            RULE,
            (
                blocks.phase_space.value(self.phi),
                domain.linear.jet(&self.swirl.half_squares),
                blocks.velocity_space.vector(u),
            ),
            domain.linear.test_value(&mut moments),
            #[inline(always)]
            move |(phi, s, u)| fluids.density(content.fraction(phi)) * u.dot(s.gradient),
        );
        domain.linear.halo.update(&mut moments);
        moments
    }

    /// Takes the force in the velocity `u` from the `rows` of the momentum. Their derivative has a `known` share of zero.
    pub fn add_rows(&self, u: &[Vector<D>], known: f64, rows: &mut [Vector<D>]) {
        let (domain, blocks, content) = (&self.problem.setting.domain, self.problem.blocks(), self.problem.content);
        let (fluids, mut strengths) = (self.problem.setting.physics.fluids, self.spreading(u));
        threads::update(&mut strengths, |i, it| *it = known * self.swirl.strengths[i] - self.swirl.yielding[i] * *it);
        domain.cells.sweep(
            RULE,
            (
                blocks.phase_space.value(self.phi),
                domain.linear.jet(&self.swirl.half_squares),
                domain.linear.value(&strengths),
            ),
            blocks.velocity_space.test_vector(rows),
            #[inline(always)]
            move |(phi, s, strength)| s.gradient * (-strength * fluids.density(content.fraction(phi))),
        );
    }

    pub fn power(&self, u: &[Vector<D>]) -> f64 {
        let (Centrifugal { strengths, yielding, .. }, p) = (self.swirl, self.spreading(u));
        self.problem.setting.domain.linear.halo.sum(|i| (strengths[i] - yielding[i] * p[i]) * p[i])
    }

    /// Those of ρu, between the P1 nodes.
    pub fn mass_flux(&self, u: &[Vector<D>]) -> Flux {
        let (setting, blocks, content) = (&self.problem.setting, self.problem.blocks(), self.problem.content);
        let (domain, fluids) = (&setting.domain, setting.physics.fluids);
        let known = || (blocks.phase_space.value(self.phi), blocks.velocity_space.vector(u));
        let (mut along, mut leaving) = (threads::zeros(domain.topology.edges.len()), domain.linear.zeros());
        domain.cells.sweep(RULE, known(), EdgeFlux::new(domain, &mut along), |(phi, u)| {
            u * fluids.density(content.fraction(phi))
        });
        for open in setting.boundaries.which(Condition::is_open) {
            open.region.sweep(RULE, (Normal, known()), domain.linear.test_value(&mut leaving), |(n, (phi, u))| {
                fluids.density(content.fraction(phi)) * u.dot(n)
            });
        }
        Flux { along, leaving, ..Flux::default() }
    }
}

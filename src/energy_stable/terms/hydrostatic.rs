//! The balance of gravity at a level interface.
//!
//! The hydrostatic pressure bends within the interface, where a P1 pressure cannot follow it, and what is left of ρg
//! stirs the light fluid. So the whole thickness of a level interface is given one height. With d = 1 − φ*², squared for a pure bulk, the
//! distance ψ = √2 η atanh φ* and the normal n, a P1 field Y is fitted to ψ g·n in the interface, and to ∇Y = g:
//!
//! ```text
//! (d Y, q) + (K(∇Y − g), ∇q) = (d ψ g·n, q)        K = h²((d/4 + 0.01) I + 100 d n⊗n)
//! force = ρg + ∇I(ρaY) − ρ∇(aY)                     a = (|∫ g·∇φ*| / ∫|g||∇φ*|)⁸ for each interface
//! ```
//!
//! I interpolates in P1, so under a level interface, where a = 1, the force is a gradient that the pressure balances.
//! The added force vanishes where ρ is constant, and for a closed drop, which has a = 0 and must fall freely.
//! In a rotating frame or a swirl, g has the centrifugal acceleration too.

use super::problem::{Problem, RULE};
use crate::base::simd::max;
use crate::base::{Result, Vector, ranks, threads};
use crate::fem::components::{Components, NONE};
use crate::fem::{Input, Jet};
use crate::linalg::{Role, Solver};
use crate::model::Content;
use std::f64::consts::SQRT_2;

/// Nodes with |φ| below this belong to an interface.
const BAND: f64 = 0.95;

const LEVELNESS_POWER: i32 = 8;

/// Below this a, the added force is not worth its solve.
const LEAST_LEVELNESS: f64 = 1e-4;

/// d, with a floor that keeps the matrix regular in a piece without an interface.
#[inline(always)]
fn nearness(phi: f64, content: Content) -> f64 {
    let d = max(1.0 - phi * phi, 0.0);
    max(if content == Content::PURE { d * d } else { d }, 1e-9)
}

/// K times a vector.
#[inline(always)]
fn smoothing<const D: usize>(phi: Jet<D>, content: Content, h: f64, vector: Vector<D>) -> Vector<D> {
    let (d, n) = (nearness(phi.value, content), phi.gradient.unit());
    h * h * ((0.25 * d + 0.01) * vector + 100.0 * d * n.dot(vector) * n)
}

/// g, with what the frame and a swirl add to it.
#[derive(Clone, Copy)]
pub struct Pull<'a, const D: usize> {
    problem: &'a Problem<D>,
    uniform: Vector<D>,
    spin: f64,
}

type PullAt<const D: usize> = (Jet<D>, f64, Jet<D>);

impl<'a, const D: usize> Pull<'a, D> {
    pub fn input(self) -> impl Input<D, Item = PullAt<D>> + 'a {
        let (linear, swirl) = (&self.problem.setting.domain.linear, self.problem.coefficients.centrifugal.as_ref());
        let [strengths, half_squares] = swirl.map_or([&[][..]; 2], |it| [&it.strengths, &it.half_squares]);
        (linear.jet(&self.problem.centrifugal), linear.value(strengths), linear.jet(half_squares))
    }

    #[inline(always)]
    pub fn at(self, (of_frame, strength, half_square): PullAt<D>) -> Vector<D> {
        self.uniform + self.spin * of_frame.gradient + strength * half_square.gradient
    }
}

impl<const D: usize> Problem<D> {
    pub fn balances_gravity(&self) -> bool {
        let physics = &self.setting.physics;
        self.is_balanced
            && self.phase.is_some()
            && physics.frame.strongest * (physics.fluids.inner.density - physics.fluids.outer.density) != 0.0
    }

    pub fn gravity_at(&self, time: f64) -> Pull<'_, D> {
        let frame = &self.setting.physics.frame;
        Pull { problem: self, uniform: frame.at(time).uniform, spin: frame.share_at(time).powi(2) }
    }

    /// Δρ √(gη). The pressure inside an interface follows the discrete profile, which that beyond an outlet cannot do.
    /// With this drag, times c(1 − c), the difference does not blow through the light side of the interface.
    pub fn level_drag(&self) -> f64 {
        let (physics, width) = (&self.setting.physics, self.phase.as_ref().map_or(0.0, |it| it.equation.width));
        (physics.fluids.inner.density - physics.fluids.outer.density).abs() * (physics.frame.strongest * width).sqrt()
    }

    /// The interfaces of `phi`, and a for each.
    fn levelness(&self, phi: &[f64], gravity: Pull<D>) -> (Components, Vec<f64>) {
        let (domain, space) = (&self.setting.domain, self.blocks().phase_space);
        let (linear, content) = (&domain.linear, self.content);
        let at_vertices = linear.interpolate(space, phi);
        let is_crossed = |i: usize| {
            domain.topology.links(i).iter().any(|link| at_vertices[link.node as usize] * at_vertices[i] < 0.0)
        };
        let marks = linear.halo.tabulate(|i| f64::from(at_vertices[i].abs() < BAND || is_crossed(i)));
        let interfaces = Components::new(&domain.topology, linear, |i| marks[i] > 0.0);
        let (mut facing, mut areas) = (linear.zeros(), linear.zeros());
        domain.cells.sweep(
            RULE,
            (space.jet(phi), gravity.input()),
            (linear.test_value(&mut facing), linear.test_value(&mut areas)),
            #[inline(always)]
            move |(phi, spin)| {
                let weight = nearness(phi.value, content) * gravity.at(spin);
                (phi.gradient.dot(weight), phi.gradient.norm() * weight.norm())
            },
        );
        let mut sums = vec![0.0; 2 * interfaces.count];
        for i in (0..linear.len()).filter(|&i| interfaces.of_node[i] != NONE && linear.halo.owns(i)) {
            sums[2 * interfaces.of_node[i] as usize] += facing[i];
            sums[2 * interfaces.of_node[i] as usize + 1] += areas[i];
        }
        ranks::sum_each(&mut sums);
        let levelness = sums.chunks(2).map(|sums| (sums[0] / (sums[1] + f64::MIN_POSITIVE)).powi(LEVELNESS_POWER));
        (interfaces, levelness.collect())
    }

    /// aY at the P1 nodes; empty if no interface is level.
    fn hydrostatic_potential(
        &self,
        solver: &mut Option<Solver>,
        phi: &[f64],
        width: f64,
        gravity: Pull<D>,
    ) -> Result<Vec<f64>> {
        let (interfaces, levelness) = self.levelness(phi, gravity);
        if levelness.iter().all(|&a| a < LEAST_LEVELNESS) {
            return Ok(vec![]);
        }
        let domain = &self.setting.domain;
        let (linear, content) = (&domain.linear, self.content);
        let known = || (self.blocks().phase_space.jet(phi), linear.value(&self.sizes));
        let (mut matrix, mut load) = (linear.matrix(1), linear.zeros());
        domain.cells.assemble(
            RULE,
            known(),
            (linear, linear.layout(1)),
            &mut matrix,
            #[inline(always)]
            move |(phi, h), y: Jet<D>| Jet {
                value: nearness(phi.value, content) * y.value,
                gradient: smoothing(phi, content, h, y.gradient),
            },
        );
        domain.cells.sweep(RULE, (known(), gravity.input()), linear.test_jet(&mut load), |((phi, h), spin)| {
            let gravity = gravity.at(spin);
            let distance = if phi.value.abs() < 1.0 { SQRT_2 * width * phi.value.atanh() } else { 0.0 };
            Jet {
                value: nearness(phi.value, content) * distance * gravity.dot(phi.gradient.unit()),
                gradient: smoothing(phi, content, h, gravity),
            }
        });
        let solver = match solver {
            Some(solver) => solver.set_matrix(matrix).map(|()| solver)?,
            None => solver.insert(Solver::new(&self.setting.solver, Role::Pressure, matrix)?),
        };
        let mut potential = linear.zeros();
        solver.solve(&load, &mut potential, 0.0)?;

        let mut shares = vec![levelness[0]; linear.len()];
        if levelness.len() > 1 {
            // Between the interfaces, a goes smoothly from one's value to another's.
            let own = threads::tabulate(linear.len(), |i| {
                levelness.get(interfaces.of_node[i] as usize).copied().unwrap_or(0.0)
            });
            let members = threads::tabulate(linear.len(), |i| f64::from(interfaces.of_node[i] != NONE));
            let mut spread = |values: &[f64]| {
                let (mut load, mut spread) = (linear.zeros(), linear.zeros());
                let fields = (self.blocks().phase_space.value(phi), linear.value(values));
                domain
                    .cells
                    .sweep(RULE, fields, linear.test_value(&mut load), |(phi, value)| nearness(phi, content) * value);
                solver.solve(&load, &mut spread, 0.0).map(|_| spread)
            };
            let (sums, weights) = (spread(&own)?, spread(&members)?);
            shares = threads::tabulate(sums.len(), |i| {
                if weights[i] > 1e-6 { (sums[i] / weights[i]).clamp(0.0, 1.0) } else { 0.0 }
            });
        }
        Ok(threads::tabulate(potential.len(), |i| shares[i] * potential[i]))
    }

    /// (∇I(ρaY) − ρ∇(aY), v) for each node of the velocity; empty where there is none. `solver` is kept between steps.
    pub fn hydrostatic_force(
        &self,
        solver: &mut Option<Solver>,
        phi: &[f64],
        gravity: Pull<D>,
    ) -> Result<Vec<Vector<D>>> {
        let (physics, blocks) = (&self.setting.physics, self.blocks());
        let (fluids, linear, content) = (physics.fluids, &self.setting.domain.linear, self.content);
        let Some(interface) = self.phase.as_ref().filter(|_| self.balances_gravity()) else {
            return Ok(vec![]);
        };
        let potential = self.hydrostatic_potential(solver, phi, interface.equation.width, gravity);
        let potential = potential.map_err(|error| error.within("the balance of gravity"))?;
        if potential.is_empty() {
            return Ok(vec![]);
        }
        let at_vertices = linear.interpolate(blocks.phase_space, phi);
        let head =
            threads::tabulate(potential.len(), |i| fluids.weight(content.fraction(at_vertices[i])) * potential[i]);
        let mut force = blocks.velocity_space.zeros();
        self.setting.domain.cells.sweep(
            RULE,
            (blocks.phase_space.value(phi), linear.jet(&head), linear.jet(&potential)),
            blocks.velocity_space.test_vector(&mut force),
            #[inline(always)]
            move |(phi, head, potential)| head.gradient - fluids.weight(content.fraction(phi)) * potential.gradient,
        );
        Ok(force)
    }
}

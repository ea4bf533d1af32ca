//! Solving the equations of a step: Newton's method with a line search, and a Krylov method on the matrix-free
//! Jacobian. A linear scheme takes a second iteration only to gain more digits than `BEST_GAIN`.

use super::equations::Jacobian;
use super::equations::{Cache, Equations, Residual};
use super::precondition::{Preconditioner, Strength};
use crate::base::stopwatch::Stopwatch;
use crate::base::{Error, Result, threads};
use crate::energy_stable::terms::unknowns::Blocks;
use crate::energy_stable::terms::well::Treatment;
use crate::linalg::blas::{self, norm};
use crate::linalg::krylov::System;
use crate::linalg::reuse::{Escalation, Tiered};
use crate::physics::Term;

const MOST_ITERATIONS: usize = 200;

/// Enough to take s from one bulk to the other.
const MOST_IN_DISTANCE: usize = 25;

/// Where the line search falls below this share of a step, the residual is near a local minimum. The iterations then
/// take whole steps, with a Jacobian whose wells are made convex. That fades as the residual falls.
const LEAST_SHARE: f64 = 0.01;

/// The secant of a well curves down by at most this many times 1/η².
const CONVEX: f64 = 0.5;

/// The coefficients of the Jacobian are rounded, so one iteration gains no more than this, or than their rounding.
const BEST_GAIN: f64 = 1e-6;

/// A guess within the tolerance is still improved by this factor, or a small disturbance would follow the guesses and
/// not the equations. A residual below `NEGLIGIBLE` of the solution is left alone.
const LEAST_GAIN: f64 = 1e-2;
const NEGLIGIBLE: f64 = 1e-11;

/// The rows of the Jacobian are scaled; its unknowns are not.
struct Scaled<'a, const D: usize> {
    jacobian: Jacobian<'a, D>,
    preconditioner: &'a mut Preconditioner,
}

impl<const D: usize> System for Scaled<'_, D> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        let Jacobian { equations, blocks, x: at, cache, scales } = self.jacobian;
        equations.apply(blocks, at, cache, x, y);
        blas::multiply(y, scales);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        let scales = self.jacobian.scales;
        self.preconditioner.apply(self.jacobian, &threads::tabulate(r.len(), |i| r[i] / scales[i]), z);
    }
}

impl<const D: usize> Tiered<Strength> for Scaled<'_, D> {
    fn set_up(&mut self, strength: Strength) -> Result<()> {
        self.preconditioner.refresh(self.jacobian, strength)
    }
}

/// Solves for some of the unknowns, step after step, and keeps its preconditioner while that works.
#[derive(Default)]
pub struct Newton {
    preconditioner: Preconditioner,
    /// None until the first solve.
    escalation: Option<Escalation<Strength>>,
}

/// One over the root of the diagonal, in units of power: a scaled residual is then near the energy norm of the error.
struct Norm {
    scales: Vec<f64>,
    /// λ/τ, by which the rows of the phase become powers.
    phase_factor: f64,
    /// 1/τ, which does that for the director.
    director_factor: f64,
    /// The share of a solution's size that rounding may leave in its residual.
    rounding: f64,
    /// See [`Equations::stiffening`].
    stiffening: Vec<f64>,
}

impl Norm {
    /// The size of a solution, with φ and n taken as 1. w and p are left out unless `with_w`: their means would swamp
    /// all else.
    fn size<const D: usize>(&self, blocks: Blocks<D>, x: &[f64], with_w: bool) -> f64 {
        let (phase_len, odd) = (blocks.phase_len(), blocks.phase_components / 2);
        let mut sizes = threads::tabulate(x.len(), |i| match (i < phase_len, i & odd) {
            (true, 0) => self.phase_factor / (self.scales[i] * self.stiffening.get(i / 2).map_or(1.0, |it| it.sqrt())),
            (true, _) => f64::from(with_w) * self.phase_factor * x[i] / self.scales[i],
            (false, _) if i < blocks.pressure_range().end => f64::from(with_w) * x[i] / self.scales[i],
            (false, _) if i < blocks.velocity_start() => self.director_factor / self.scales[i],
            (false, _) => x[i] / self.scales[i],
        });
        blocks.clear_ghosts(&mut sizes);
        norm(&sizes)
    }
}

impl<const D: usize> Equations<'_, D> {
    fn norm(&self) -> Norm {
        let problem = self.problem;
        let blocks = self.problem.blocks();
        let forms = &self.forms;
        let equation = forms.equation;
        let tau = forms.time.tau;
        let fluids = problem.coefficients.typical;
        let n = blocks.phase_components;
        let typical = problem.setting.scales.speed.max(problem.typical_size / tau * 1e-6);
        // Without surface tension, the phase is weighed as the kinetic energy of its layer.
        let least = 1e-2 * fluids.least_density() * (typical * equation.width).powi(2);
        let lambda = match (blocks.has_velocity, blocks.has_director) {
            (true, _) => equation.lambda.max(least),
            (false, true) => equation.lambda,
            (false, false) => 1.0,
        };
        let (mut scales, stiffening) = (vec![0.0; blocks.len()], self.stiffening(blocks));
        threads::update(&mut scales[..blocks.phase_len()], |i, scale| {
            let [mass, stiffness] = problem.phase_diagonals[i / n];
            let mobility = equation.mobility_at(self.phi_star[i / n]);
            let diffusion = mobility * if equation.is_cahn_hilliard() { stiffness } else { mass };
            let for_phi =
                stiffness + mass * equation.width.powi(-2) + if n == 1 { mass / (mobility * tau) } else { 0.0 };
            let for_phi = for_phi * stiffening.get(i / n).unwrap_or(&1.0);
            let held = mass * forms.content.at(self.phi_star[i / n])[1];
            *scale = (lambda / tau / if i % n == 0 { for_phi } else { tau * diffusion + held * held / for_phi }).sqrt();
        });
        let fraction_on = |space: &crate::fem::Space<D>| {
            let phi = if blocks.has_velocity && n > 0 {
                space.interpolate(blocks.phase_space, &self.phi_star)
            } else {
                vec![]
            };
            move |node: usize| phi.get(node).map_or(0.0, |&phi| forms.content.fraction(phi))
        };
        let fraction = fraction_on(blocks.velocity_space);
        threads::update(&mut scales[blocks.velocity_start()..], |i, scale| {
            let ([mass, stiffness], c) = (problem.velocity_diagonals[i / D], fraction(i / D));
            let grad_div = f64::from(problem.is_balanced)
                * fluids.density(c)
                * problem.setting.scales.speed
                * problem.typical_size;
            *scale = (fluids.density(c) * mass / forms.time.flow_tau
                + (fluids.viscosity(c) + grad_div / D as f64) * stiffness)
                .sqrt()
                .recip();
        });
        let fraction = fraction_on(blocks.pressure_space);
        threads::update(&mut scales[blocks.pressure_range()], |i, scale| {
            let ([mass, stiffness], c) = (problem.pressure_diagonals[i], fraction(i));
            *scale = (fluids.density(c) / (forms.time.flow_tau * stiffness) + fluids.viscosity(c) / mass).sqrt();
        });
        if let Some(director) = self.director() {
            director.set_scales(&self.phi_star, &mut scales[blocks.director_range()]);
        }
        // At a long step, the decoupled scheme's compliance λΔt|∇φ|²/ρ far outweighs the diagonal that is taken here.
        let mobility = equation.mobility * if equation.is_cahn_hilliard() { 1.0 } else { equation.width.powi(2) };
        let excess = if forms.decoupled > 0.0 {
            0.5 * equation.lambda * forms.time.dt / (fluids.least_density() * mobility)
        } else {
            0.0
        };
        // So does the friction of contact lines at a short one.
        let on_walls = problem.setting.boundaries.all().iter().filter_map(|it| problem.line_friction_on(&it.condition));
        let friction = on_walls.map(|it| it.typical()).fold(0.0, f64::max) * problem.typical_size / tau;
        let rounding = f64::EPSILON * (1e3 * (1.0 + excess).sqrt() + 10.0 * friction);
        Norm { scales, phase_factor: lambda / tau, director_factor: tau.recip(), rounding, stiffening }
    }
}

impl Newton {
    pub fn forget(&mut self) {
        self.escalation.iter_mut().for_each(Escalation::forget);
    }

    /// Solves for the part of `x` that `blocks` holds. Returns the last residual, which is exact if `wants_residual`.
    pub fn solve<const D: usize>(
        &mut self,
        equations: &Equations<D>,
        (blocks, cache): (Blocks<D>, &mut Cache<D>),
        x: &mut [f64],
        wants_residual: bool,
        watch: &mut Stopwatch,
    ) -> Result<Residual> {
        let (forms, all) = (&equations.forms, equations.problem.blocks());
        let treatments = equations.problem.treatments;
        let first = if blocks.phase_components == 0 { all.phase_len() } else { 0 };
        let part = first..first + blocks.len();
        let measure = equations.norm();
        let (scales, tolerance) = (&measure.scales[part.clone()], equations.problem.setting.solver.tolerance);
        let fluids_differ =
            forms.fluids.inner != forms.fluids.outer || equations.problem.setting.physics.has(Term::Viscosity);
        let is_nonconvex = blocks.phase_components > 0
            && (!treatments.well.is_linear() || equations.problem.setting.physics.has(Term::ContactAngle))
            || blocks.has_director && treatments.director == Treatment::Secant;
        let moves_properties =
            forms.implicit_properties * forms.coupled > 0.0 && fluids_differ && blocks.phase_components > 0;
        let is_linear = !is_nonconvex && !moves_properties && equations.director().is_none_or(|it| it.is_linear());
        // The updates of s are held short, in place of a search.
        let is_in_distance = cache.distance.is_some();
        let most_iterations = if is_in_distance { MOST_IN_DISTANCE } else { MOST_ITERATIONS };
        let best_gain = BEST_GAIN.max(cache.common.precision.rounding());
        let (mut target, mut first_size) = (0.0, None);
        let mut change = vec![];
        let mut share = 1.0;
        let mut last_size = f64::INFINITY;
        cache.convexity = 0.0;
        for iteration in 0..most_iterations {
            let residual = equations.residual(x, cache);
            let mut r = threads::copy(&residual.rows[part.clone()]);
            equations.constrain(blocks, &mut r);
            threads::update_with(&mut r, scales, |r, scale| *r *= -scale);
            let size = norm(&r);
            watch.lap("assembly");
            let (scale, first) = (measure.size(all, x, false), *first_size.get_or_insert(size));
            target = if treatments.is_iteration { f64::MAX } else { tolerance * scale }
                .min((LEAST_GAIN * first).max(NEGLIGIBLE * scale));
            let round_off = measure.rounding * first.max(if iteration > 0 { measure.size(all, x, true) } else { 0.0 });
            let has_stalled = size > 0.9 * last_size && size < round_off;
            if size.is_finite() && (size <= target || has_stalled) {
                return Ok(residual);
            }
            if cache.convexity > 0.0 {
                cache.convexity = (cache.convexity * size / last_size).min(CONVEX);
            } else if is_nonconvex
                && !is_in_distance
                && iteration > 0
                && (size.is_nan() || size > (1.0 - 1e-4 * share) * last_size)
            {
                share *= 0.5;
                blas::add_scaled(&mut x[part.clone()], -share, &change);
                if share < LEAST_SHARE {
                    cache.convexity = CONVEX;
                    self.escalation.iter_mut().for_each(Escalation::discard);
                }
                continue;
            }
            if !size.is_finite() {
                return Err(Error::failure("a value is infinite or not a number"));
            }
            let goal = (0.9 * target).max(size * if is_linear { best_gain } else { 1e-3 });
            (change, share, last_size) = (vec![0.0; r.len()], 1.0, size);
            // Unless it may be returned, its memory is free for the solve.
            let good_enough = (is_linear && goal <= target && !wants_residual).then_some(residual);
            let jacobian = Jacobian { equations, blocks, x, cache, scales };
            let escalation = self.escalation.get_or_insert_with(|| Escalation::new(super::tiers::affordable(jacobian)));
            let system =
                (&mut Scaled { jacobian, preconditioner: &mut self.preconditioner }, &equations.problem.setting.solver);
            let converged = escalation.solve(system, forms.time.tau, (r, goal), &mut change, watch)?;
            equations.step_in_distance(x, &mut change);
            if blocks.is_pure && cache.convexity > 0.0 {
                // Where Q′ vanishes, a whole step may throw φ far beyond the other well.
                let farthest = threads::largest(blocks.phase_space.len(), |i| change[2 * i].abs());
                change = blas::scaled(farthest.recip().min(1.0), &change);
            }
            blas::add_scaled(&mut x[part.clone()], 1.0, &change);
            if let Some(residual) = good_enough.filter(|_| converged) {
                return Ok(residual);
            }
        }
        Err(Error::not_converged("Newton's method", most_iterations, last_size / target))
    }
}

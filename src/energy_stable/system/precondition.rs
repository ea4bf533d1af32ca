//! Approximate inverses of the Jacobian of a step.
//!
//! Two of them work by blocks. The phase is solved as if the fluid answered a force locally, by inertia and by
//! viscosity across the interface. The cheap one takes incomplete factors, and the velocity on its own; the next takes
//! exact factors, and the velocity with the force of that phase. The others factorise the whole matrix, in `whole.rs`,
//! for `solver.linear = "direct"` and for steps so long that the blocks stall. Where the pressure is an unknown, the
//! first two take it from `schur.rs`, and a director from `nematic/precondition.rs`.

use super::equations::Jacobian;
use super::whole::Whole;
use crate::base::vector::vectors_mut;
use crate::base::{Flat, Result, Vector, threads};
use crate::energy_stable::nematic::{self, DirectorEquations, DirectorInverse};
use crate::energy_stable::terms::forms::{Forms, JacobianAt};
use crate::energy_stable::terms::problem::RULE;
use crate::energy_stable::terms::unknowns::PhasePair;
use crate::fem::{Jet, PointCache, VectorJet};
use crate::linalg::schur::CahouetChabard;
use crate::linalg::{Matrix, Method, Reusable, Role, blas};
use std::ops::Range;

/// The viscous operator is μ∇u across a wave and 2μ∇u along it.
const VISCOUS_MEAN: f64 = 1.2;

/// Grad-div acts along a wave, and not across it.
const GRAD_DIV_MEAN: f64 = 0.5;

/// From the cheapest to the most robust.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub enum Strength {
    #[default]
    Cheap,
    FactoredBlocks,
    Symmetric,
    Exact,
}

#[derive(Default)]
pub struct Preconditioner {
    strength: Strength,
    phase: Reusable,
    /// For w in a pure bulk, beside incomplete factors.
    coarse: Option<Reusable>,
    director: DirectorInverse,
    momentum: Reusable,
    pressure: CahouetChabard,
    whole: Whole,
}

/// The velocity per force that the fluid gives at the interface, times |∇φ|².
#[inline(always)]
fn local_compliance<const D: usize>(forms: &Forms<D>, at: &JacobianAt<D>) -> f64 {
    let resistance = at.inertia + at.mu * forms.equation.width.powi(-2);
    at.compliance + forms.coupled * at.slope.squared() / resistance
}

impl<'a, const D: usize> Jacobian<'a, D> {
    pub fn director(&self) -> Option<(DirectorEquations<'a, D>, &'a PointCache<nematic::JacobianAt<D>>)> {
        self.equations.director().zip(self.cache.director.as_ref())
    }

    fn phase_matrix(&self, symmetric: bool, rows: Range<usize>) -> Matrix {
        let forms = self.equations.forms;
        let space = self.blocks.phase_space;
        let carried = f64::from(!symmetric);

        let (mut matrix, target) =
            (Matrix::stripe(space.pattern(), self.blocks.phase_components, rows), (space, self.blocks.phase_layout()));
        self.equations.problem.setting.domain.cells.assemble(
            RULE,
            self.cache.common.read(),
            target,
            &mut matrix,
            #[inline(always)]
            move |at, x: PhasePair<D>| {
                let at = at.carrying(carried);
                let rows = forms.phase_derivative(
                    &at,
                    x,
                    at.advecting.dot(x.phi.gradient) + at.carrying * x.phi.value,
                    local_compliance(&forms, &at),
                );
                PhasePair { phi: rows.phi, w: rows.w }
            },
        );
        let keep = move |rows: PhasePair<D>| if symmetric { PhasePair { w: Jet::default(), ..rows } } else { rows };
        self.equations.assemble_phase_boundaries(
            (self.blocks, self.x),
            target,
            &mut matrix,
            |x: PhasePair<D>| x.phi.value,
            keep,
        );
        self.cache.distance.iter().for_each(|cache| cache.assemble(self.equations.problem, symmetric, &mut matrix));
        self.director().into_iter().for_each(|(director, cache)| director.add_to_phase(cache, &mut matrix));
        matrix
    }

    /// On P1, the Schur complement for w. Its mass is made heavier, which leaves the interface to the incomplete factors.
    fn coarse_matrix(&self) -> Matrix {
        let (forms, domain) = (self.equations.forms, &self.equations.problem.setting.domain);
        let (mut matrix, holding) = (domain.linear.matrix(1), forms.equation.width.powi(2));
        domain.cells.assemble(
            RULE,
            self.cache.common.read(),
            (&domain.linear, domain.linear.layout(1)),
            &mut matrix,
            #[inline(always)]
            move |at, w: Jet<D>| Jet {
                value: (holding * (1.0 + at.secant).powi(2)
                    + forms.time.tau * forms.equation.lambda * local_compliance(&forms, &at))
                    * w.value,
                gradient: forms.time.tau * at.mobility.times(w.gradient),
            },
        );
        matrix
    }

    fn add_coarse(&self, coarse: &mut Reusable, r: &[f64], z: &mut [f64]) {
        let (space, domain) = (self.blocks.phase_space, &self.equations.problem.setting.domain);
        let (linear, mut rows) = (&domain.linear, self.blocks.phase(r, 1));
        space.halo.update(&mut rows);
        let mut load = space.restrict(&domain.topology, &rows);
        linear.halo.clear_ghosts(&mut load);
        let mut w = linear.zeros();
        coarse.apply(&load, &mut w);
        let w = space.interpolate(linear, &w);
        threads::update(z.as_chunks_mut::<2>().0, |i, z| z[1] -= w[i]);
    }

    /// One matrix for all components: the mean of the viscous operator over directions.
    fn momentum_matrix(&self, symmetric: bool) -> Matrix {
        let problem = self.equations.problem;
        let space = self.blocks.velocity_space;
        let carried = f64::from(!symmetric);
        let forms = self.equations.forms;
        let penalty = if forms.equation.has_potential {
            0.0
        } else {
            forms.coupled * forms.equation.lambda / (forms.equation.mobility * D as f64)
        };
        let mut matrix = space.matrix(1);

        problem.setting.domain.cells.assemble(
            RULE,
            self.cache.common.read(),
            (space, space.layout(1)),
            &mut matrix,
            #[inline(always)]
            move |at, u: Jet<D>| Jet {
                value: (at.inertia + penalty * at.slope.squared()) * u.value
                    + carried * 0.5 * at.mass_flux.dot(u.gradient),
                gradient: (VISCOUS_MEAN * at.mu + GRAD_DIV_MEAN * at.grad_div) * u.gradient
                    - (carried * 0.5 * u.value) * at.mass_flux,
            },
        );
        self.equations.traction().assemble_friction(&mut matrix);
        self.director().into_iter().for_each(|(director, cache)| director.add_to_momentum(cache, &mut matrix));
        problem
            .walls
            .iter()
            .flat_map(|walls| walls.constraints.fixed_nodes())
            .for_each(|node| matrix.constrain(node, [[0.0]]));
        matrix
    }

    /// Grad-div and slipping walls tie the components together, which one matrix for all cannot follow.
    fn coupled_momentum_matrix(&self) -> Matrix {
        let (problem, space, skew) = (self.equations.problem, self.blocks.velocity_space, self.equations.forms.skew);
        let (mut matrix, layout) = (space.matrix(D), space.layout(D));
        problem.setting.domain.cells.assemble(
            RULE,
            self.cache.common.read(),
            (space, layout),
            &mut matrix,
            #[inline(always)]
            move |at, u: VectorJet<D>| at.momentum().apply(skew, &u),
        );
        self.equations.traction().assemble(layout, &mut matrix, |u: VectorJet<D>| u, |u| u);
        problem.walls.iter().for_each(|walls| walls.constraints.constrain(&mut matrix));
        matrix
    }

    /// Whether grad-div outweighs viscosity in a typical cell, in a step that solves for φ, w, p and u alone.
    fn is_ruled_by_grad_div(&self) -> bool {
        let problem = self.equations.problem;
        let viscous = 2.0 * problem.coefficients.stiffest.largest_kinematic_viscosity();
        self.has_symmetric_part()
            && problem.is_balanced
            && problem.typical_size * problem.setting.scales.speed > viscous
    }

    /// How far viscosity outweighs inertia in a typical cell.
    fn viscous_number(&self) -> f64 {
        let problem = self.equations.problem;
        problem.coefficients.stiffest.largest_kinematic_viscosity() * self.equations.forms.time.flow_tau
            / problem.typical_size.powi(2)
    }
}

impl Preconditioner {
    pub fn refresh<const D: usize>(&mut self, jacobian: Jacobian<D>, strength: Strength) -> Result<()> {
        let (settings, blocks) = (&jacobian.equations.problem.setting.solver, jacobian.blocks);
        self.strength = strength;
        if strength >= Strength::Symmetric {
            return self.whole.refresh(jacobian, strength == Strength::Symmetric);
        }
        let factored = strength == Strength::FactoredBlocks;
        if blocks.phase_components > 0 {
            let method = if factored { Method::Ldlt } else { Method::Ilu };
            for rows in settings.stripes(method, blocks.phase_space.pattern()) {
                self.phase.refresh(
                    settings,
                    method,
                    Role::Phase,
                    &jacobian.phase_matrix(method.needs_symmetry(), rows),
                )?;
            }
        }
        self.coarse = self.coarse.take().or(Some(Reusable::default())).filter(|_| blocks.is_pure && !factored);
        if let Some(coarse) = &mut self.coarse {
            coarse.refresh(settings, Method::Multigrid, Role::Pressure, &jacobian.coarse_matrix())?;
        }
        if let Some((director, cache)) = jacobian.director() {
            self.director.refresh(&director, (jacobian.x, cache), factored)?;
        }
        if blocks.has_velocity {
            let method =
                jacobian.equations.problem.diffusion_method(blocks.velocity_space, jacobian.viscous_number(), factored);
            // In 3D the coupled matrix would be nine times as large.
            let matrix = match D == 2 && method == Method::Ilu && jacobian.is_ruled_by_grad_div() {
                true => jacobian.coupled_momentum_matrix(),
                false => jacobian.momentum_matrix(method.needs_symmetry()),
            };
            self.momentum.refresh(settings, method, Role::Momentum, &matrix)?;
            drop(matrix);
            if blocks.has_pressure {
                jacobian.refresh_schur(&mut self.pressure, (method != Method::Ilu).then_some(&mut self.momentum))?;
            }
        }
        Ok(())
    }

    pub fn apply<const D: usize>(&mut self, jacobian: Jacobian<D>, r: &[f64], z: &mut [f64]) {
        let Jacobian { equations, blocks, cache, .. } = jacobian;
        if self.strength >= Strength::Symmetric {
            // The matrix has the scheme's own pressure, and its own rows for w.
            let mut r = threads::copy(r);
            equations.shift_rows(blocks, 1.0, &mut r);
            self.whole.apply(&r, z);
            equations.shift_pressure(blocks, 1.0, z);
        } else {
            let (r_phase, r_pressure, r_velocity) =
                (&r[..blocks.phase_len()], &r[blocks.pressure_range()], &r[blocks.velocity_start()..]);
            let (z_phase, z_flow) = z.split_at_mut(blocks.phase_len());
            let (z_pressure, z_rest) = z_flow.split_at_mut(r_pressure.len());
            let (z_director, z_velocity) = z_rest.split_at_mut(blocks.director_range().len());
            if blocks.has_director {
                self.director.apply(blocks.director(jacobian.x), blocks.director(r), vectors_mut(z_director));
            }
            if blocks.phase_components > 0 {
                self.phase.apply(r_phase, z_phase);
                self.coarse.iter_mut().for_each(|coarse| jacobian.add_coarse(coarse, r_phase, z_phase));
            }
            if let Some(walls) = equations.problem.walls.as_ref().filter(|_| blocks.has_velocity) {
                let mut load = blocks.velocity_space.zeros::<Vector<D>>();
                if blocks.phase_components > 0 && self.strength == Strength::FactoredBlocks {
                    let (forms, mut centred) = (equations.forms, threads::copy(z_phase));
                    equations.volume.as_ref().map(|volume| volume.centre(&mut centred));
                    // The force depends on one unknown: w, or φ for Allen-Cahn.
                    let driver = blocks.phase(&centred, blocks.phase_components - 1);
                    let driver = blocks.phase_space.value(&driver);
                    let out = blocks.velocity_space.test_vector(&mut load);
                    equations.problem.setting.domain.cells.sweep(
                        RULE,
                        (cache.common.read(), driver),
                        out,
                        #[inline(always)]
                        move |(at, value)| {
                            let jet = Jet { value, gradient: Vector::ZERO };
                            forms.phase_derivative(&at, PhasePair { phi: jet, w: jet }, 0.0, 0.0).lambda_w * at.slope
                        },
                    );
                    walls.constraints.project(&mut load);
                }
                blas::add_scaled(load.flat_mut(), 1.0, r_velocity);
                if blocks.has_pressure {
                    // p = −S⁻¹r, and then the velocity with the force of that pressure.
                    equations.problem.apply_schur(&mut self.pressure, r_pressure, z_pressure);
                    equations.problem.add_gradient(z_pressure, &mut load);
                    walls.constraints.project(&mut load);
                    z_pressure.iter_mut().for_each(|p| *p = -*p);
                }
                self.momentum.apply(load.flat(), z_velocity);
            }
        }
        equations.project(blocks, z);
    }
}

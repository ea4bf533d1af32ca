//! The one place that chooses how a linear system is solved.

use super::blas::{self, dot, norm};
use super::factor::{Ldlt, Lu};
use super::ilu::Ilu;
use super::krylov::{self, Outcome, Stop, System};
use super::matrix::Sliced;
use super::multigrid::Multigrid;
use super::{Matrix, Pattern};
use crate::base::{Halo, Result, ranks, threads};
use std::ops::Range;
use std::sync::Arc;

const MOST_ITERATIONS: usize = 2000;

/// Entries in a stripe of a matrix. Cells between two stripes are assembled twice, so there are few.
const STRIPE: usize = 2_000_000;
const MOST_STRIPES: usize = 4;

/// How linear systems are solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Linear {
    /// The fastest way known for the size and kind of system.
    Auto,
    /// A sparse factorisation.
    Direct,
    /// Preconditioned BiCGSTAB.
    Bicgstab,
    /// PETSc's solvers, in a build with the `petsc` feature.
    Petsc,
}

#[derive(Clone, Debug)]
pub struct SolverSettings {
    pub linear: Linear,
    pub tolerance: f64,
    pub petsc_options: String,
    pub dim: usize,
}

/// An exact or approximate inverse of a matrix.
pub trait Inverse: Send + Sync {
    fn refresh(&mut self, matrix: &Matrix) -> Result<()>;

    /// Takes up new values as far as that is cheap.
    fn follow(&mut self, matrix: &Matrix) -> Result<()> {
        self.refresh(matrix)
    }

    /// z ≈ A⁻¹ r. A scalar matrix may be given two or three interleaved right sides.
    fn apply(&mut self, r: &[f64], z: &mut [f64]);
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Jacobi,
    Ilu,
    Ldlt,
    Lu,
    Multigrid,
}

/// Which system of a step a matrix belongs to. PETSc's options are prefixed with it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Pressure,
    /// A pressure whose matrix does not change.
    SteadyPressure,
    Momentum,
    Phase,
    Director,
    Coupled,
    Mass,
}

impl Method {
    pub fn needs_symmetry(self) -> bool {
        matches!(self, Self::Ldlt | Self::Multigrid)
    }
}

impl SolverSettings {
    /// Whether PETSc makes the factorisations, at least.
    pub fn uses_petsc(&self) -> bool {
        self.linear == Linear::Petsc || ranks::size() > 1
    }

    /// Our own preconditioners are faster, also on several ranks, but cannot take PETSc's options.
    fn leaves_to_petsc(&self, method: Method) -> bool {
        let is_asked_for = self.linear == Linear::Petsc || !self.petsc_options.is_empty();
        self.uses_petsc() && (is_asked_for || matches!(method, Method::Ldlt | Method::Lu))
    }

    /// Names what `petsc_options` holds, and PETSc has had no use for so far.
    pub fn warning_of_options(&self) -> Option<String> {
        #[cfg(feature = "petsc")]
        let unused = super::petsc::unused(&self.petsc_options);
        #[cfg(not(feature = "petsc"))]
        let unused: [&str; 0] = [];
        (!unused.is_empty()).then(|| {
            format!(
                "solver.petsc_options: PETSc has not used `{}`. Check the spelling, and that the prefix is that of a system \
                 of this case: -pressure_, -momentum_, -phase_, -director_ or -coupled_.",
                unused.join("`, `")
            )
        })
    }

    /// Whether a factorisation of this many unknowns is affordable as a preconditioner.
    pub fn can_factorise(&self, unknowns: usize) -> bool {
        unknowns <= if self.dim == 2 { 1_500_000 } else { 60_000 }
    }

    /// The rows in which an inverse takes a matrix of this pattern, one stripe after the other.
    pub fn stripes(&self, method: Method, pattern: &Pattern) -> impl Iterator<Item = Range<usize>> + use<> {
        let (rows, is_own_ilu) = (pattern.rows(), method == Method::Ilu && !self.leaves_to_petsc(method));
        let entries = ranks::count(pattern.columns.len());
        let count = if is_own_ilu { entries.div_ceil(STRIPE).min(MOST_STRIPES) } else { 1 };
        (0..count).map(move |stripe| stripe * rows / count..(stripe + 1) * rows / count)
    }

    pub fn inverse(&self, method: Method, role: Role, matrix: &Matrix) -> Result<Box<dyn Inverse>> {
        let mut inverse: Box<dyn Inverse> = match method {
            Method::Jacobi => Box::new(Jacobi { inverse_diagonal: vec![], halo: matrix.pattern.halo.clone() }),
            #[cfg(feature = "petsc")]
            _ if self.leaves_to_petsc(method) => Box::new(super::petsc::Petsc::new(method, role, matrix, self)?),
            Method::Ilu => match matrix.block {
                1 => Box::new(Ilu::<1>::new(matrix)),
                2 => Box::new(Ilu::<2>::new(matrix)),
                block => panic!("incomplete LU inverts blocks of 1 or 2, not {block}"),
            },
            Method::Ldlt => Box::new(Ldlt::new(matrix, self.dim == 3)?),
            Method::Lu => Box::new(Lu::new(matrix)?),
            Method::Multigrid => {
                Box::new(Multigrid::new(if matches!(role, Role::Momentum | Role::Director) { 3 } else { 1 }))
            }
        };
        ranks::agree(inverse.refresh(matrix))?;
        Ok(inverse)
    }

    /// Solves a nonsymmetric system. GMRES needs fewer iterations, and BiCGSTAB far less memory.
    pub fn iterate(&self, system: &mut dyn System, r: Vec<f64>, x: &mut [f64], stop: Stop) -> Outcome {
        let is_large = ranks::count(r.len()) > 1_000_000;
        match self.linear {
            Linear::Bicgstab => krylov::bicgstab(system, r, x, stop),
            Linear::Auto if is_large => krylov::bicgstab(system, r, x, stop),
            _ => krylov::gmres(system, r, x, stop, 40),
        }
    }

    /// Solves any assembled system once, to a residual of `tolerance` times the right side.
    pub fn solve_once(&self, matrix: &Matrix, b: &[f64]) -> Result<Vec<f64>> {
        let factorise = self.linear == Linear::Direct || self.linear == Linear::Auto && self.can_factorise(4 * b.len());
        let mut inverse = self.inverse(if factorise { Method::Lu } else { Method::Ilu }, Role::Coupled, matrix)?;
        let (mut x, mut r) = (vec![0.0; b.len()], vec![0.0; b.len()]);
        let stop =
            Stop { target: self.tolerance * norm(b), most_iterations: if factorise { 5 } else { 5 * MOST_ITERATIONS } };
        let outcome = self.iterate(
            &mut Assembled { multiply: &|x, y| matrix.multiply(x, y), inverse: &mut *inverse },
            b.to_vec(),
            &mut x,
            stop,
        );
        // A recurrence can report success on a singular matrix; the true residual cannot.
        matrix.multiply(&x, &mut r);
        blas::add_scaled(&mut r, -1.0, b);
        Outcome { residual: norm(&r), target: 10.0 * stop.target, ..outcome }.checked().map(|_| x)
    }
}

struct Jacobi {
    inverse_diagonal: Vec<f64>,
    halo: Arc<Halo>,
}

impl Inverse for Jacobi {
    fn refresh(&mut self, matrix: &Matrix) -> Result<()> {
        self.inverse_diagonal = matrix.diagonal().iter().map(|a| a.recip()).collect();
        Ok(())
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let sides = r.len() / self.inverse_diagonal.len();
        threads::update(z, |i, z| *z = r[i] * self.inverse_diagonal[i / sides]);
        self.halo.update(z);
    }
}

struct Assembled<'a> {
    multiply: &'a dyn Fn(&[f64], &mut [f64]),
    inverse: &'a mut dyn Inverse,
}

impl System for Assembled<'_> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        (self.multiply)(x, y);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        self.inverse.apply(r, z);
    }
}

/// Solves a symmetric positive system again and again, while its values change.
pub struct Solver {
    settings: SolverSettings,
    role: Role,
    method: Method,
    matrix: Sliced,
    inverse: Box<dyn Inverse>,
    /// The factor by which an iteration cut the error when the preconditioner was new.
    fresh_rate: Option<f64>,
    is_worn: bool,
}

impl Solver {
    pub fn new(settings: &SolverSettings, role: Role, matrix: Matrix) -> Result<Self> {
        // In 2D a factor that is made once beats multigrid; one that is made for each solve does not.
        let is_small =
            matrix.unknowns() <= if settings.dim == 2 && role == Role::SteadyPressure { 100_000 } else { 1500 };
        let method = match settings.linear {
            _ if role == Role::Mass => Method::Jacobi,
            Linear::Direct => Method::Ldlt,
            Linear::Auto if is_small && !settings.uses_petsc() => Method::Ldlt,
            _ => Method::Multigrid,
        };
        let inverse = settings.inverse(method, role, &matrix)?;
        let matrix = Sliced::new(&matrix);
        Ok(Self { settings: settings.clone(), role, method, matrix, inverse, fresh_rate: None, is_worn: false })
    }

    /// Drops what earlier solves have left, so that the next depends on its matrix alone.
    pub fn forget(&mut self) {
        self.is_worn = true;
    }

    pub fn set_matrix(&mut self, matrix: Matrix) -> Result<()> {
        self.matrix = Sliced::new(&matrix);
        if std::mem::take(&mut self.is_worn) {
            self.fresh_rate = None;
            return ranks::agree(self.inverse.refresh(&matrix));
        }
        ranks::agree(self.inverse.follow(&matrix))
    }

    /// Improves `x` until the energy norm of its error is below the tolerance times that of x, or times `least_scale`.
    /// Returns the number of iterations.
    pub fn solve(&mut self, b: &[f64], x: &mut [f64], least_scale: f64) -> Result<usize> {
        let mut r = threads::zeros(b.len());
        self.matrix.multiply(x, &mut r);
        let energy = dot(x, &r).abs();
        threads::update_with(&mut r, b, |r, b| *r = b - *r);
        self.matrix.pattern.halo.clear_ghosts(&mut r);
        // A mass matrix is cheap to invert fully.
        let tolerance = if self.role == Role::Mass { 1e-14 } else { self.settings.tolerance.max(1e-14) };
        let target = |first: f64| tolerance * (energy + first * first).sqrt().max(least_scale);
        let system = &mut Assembled { multiply: &|x, y| self.matrix.multiply(x, y), inverse: &mut *self.inverse };
        let mut first = 0.0;
        let outcome = if self.method == Method::Ldlt {
            let mut z = vec![0.0; b.len()];
            system.precondition(&r, &mut z);
            blas::add_scaled(x, 1.0, &z);
            Outcome { iterations: 1, residual: 0.0 * dot(&r, &z), target: 0.0 }
        } else if self.settings.linear == Linear::Bicgstab && self.role != Role::Mass {
            let size = norm(&r);
            let target = 1e-2 * tolerance * size.max(dot(b, b).sqrt());
            first = size;
            krylov::bicgstab(system, r, x, Stop { target, most_iterations: MOST_ITERATIONS })
        } else {
            krylov::cg(system, r, x, |size| {
                first = size;
                Stop { target: target(size), most_iterations: MOST_ITERATIONS }
            })
        };
        if outcome.iterations > 2 {
            let rate = (outcome.residual / first).powf(1.0 / outcome.iterations as f64);
            self.is_worn |= rate > self.fresh_rate.get_or_insert(rate).powf(0.7);
        }
        outcome.checked()
    }
}

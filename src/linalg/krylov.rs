//! CG, BiCGSTAB and flexible GMRES, on operators that need not be matrices and vectors that may span ranks.
//!
//! Each is given the residual of a first guess, and adds its correction to that guess.

use super::blas::{add_scaled, dot, norm};
use crate::base::{Error, Result, threads};

/// An iteration or a division of a step that needs more turns than this has failed.
pub const MOST_TURNS: usize = 2000;

pub trait System {
    /// y = A x, and zero on ghosts.
    fn apply(&mut self, x: &[f64], y: &mut [f64]);

    /// z ≈ A⁻¹ r, ghosts included.
    fn precondition(&mut self, r: &[f64], z: &mut [f64]);
}

#[derive(Clone, Copy, Debug)]
pub struct Stop {
    /// The norm of the residual that is small enough.
    pub target: f64,
    pub most_iterations: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Convergence {
    /// Applications of the preconditioned operator.
    pub iterations: usize,
    pub residual: f64,
    pub target: f64,
}

impl Stop {
    /// True for NaN too, which more iterations will not mend.
    fn is_reached(self, iterations: usize, residual: f64) -> bool {
        residual <= self.target || !residual.is_finite() || iterations >= self.most_iterations
    }

    fn outcome(self, iterations: usize, residual: f64) -> Convergence {
        Convergence { iterations, residual, target: self.target }
    }
}

impl Convergence {
    pub fn converged(self) -> bool {
        self.residual <= self.target && self.residual.is_finite()
    }

    /// The number of iterations, or an error that says how the solve fell short.
    pub fn checked(self) -> Result<usize> {
        match self {
            _ if self.converged() => Ok(self.iterations),
            Self { residual, .. } if !residual.is_finite() => {
                Err(Error::failure("a value is infinite or not a number"))
            }
            Self { iterations, residual, target } => {
                Err(Error::not_converged("the solver", iterations, residual / target))
            }
        }
    }
}

/// Conjugate gradients, in the flexible form. The residual is measured as √(r·z), which is near the energy norm of the
/// error; `stop` is told the first such value.
pub fn cg(system: &mut impl System, mut r: Vec<f64>, x: &mut [f64], stop: impl FnOnce(f64) -> Stop) -> Convergence {
    let (mut z, mut ap) = (threads::zeros(r.len()), threads::zeros(r.len()));
    system.precondition(&r, &mut z);
    let (mut p, mut rz) = (threads::copy(&z), dot(&r, &z));
    let (stop, mut iterations) = (stop(rz.abs().sqrt()), 0);
    while !stop.is_reached(iterations, rz.abs().sqrt()) {
        system.apply(&p, &mut ap);
        let alpha = rz / dot(&p, &ap);
        add_scaled(x, alpha, &p);
        add_scaled(&mut r, -alpha, &ap);
        system.precondition(&r, &mut z);
        let beta = -alpha * dot(&z, &ap) / rz;
        rz = dot(&r, &z);
        threads::update_with(&mut p, &z, |p, z| *p = z + beta * *p);
        iterations += 1;
    }
    stop.outcome(iterations, rz.abs().sqrt())
}

/// Van der Vorst's BiCGSTAB, preconditioned from the right. It starts afresh where it would break down.
pub fn bicgstab(system: &mut dyn System, mut r: Vec<f64>, x: &mut [f64], stop: Stop) -> Convergence {
    let [mut v, mut t, mut z] = [(); 3].map(|()| threads::zeros(r.len()));
    let (mut shadow, mut p) = (threads::copy(&r), threads::copy(&r));
    let (mut residual, mut iterations) = (norm(&r), 0);
    let (mut rho, mut shadow_norm) = (residual * residual, residual);
    while !stop.is_reached(iterations, residual) {
        system.precondition(&p, &mut z);
        system.apply(&z, &mut v);
        let alpha = rho / dot(&shadow, &v);
        add_scaled(x, alpha, &z);
        add_scaled(&mut r, -alpha, &v);
        (residual, iterations) = (norm(&r), iterations + 1);
        if stop.is_reached(iterations, residual) {
            break;
        }
        system.precondition(&r, &mut z);
        system.apply(&z, &mut t);
        let omega = dot(&t, &r) / dot(&t, &t);
        add_scaled(x, omega, &z);
        add_scaled(&mut r, -omega, &t);
        (residual, iterations) = (norm(&r), iterations + 1);
        let next_rho = dot(&shadow, &r);
        if next_rho.abs() < 1e-12 * shadow_norm * residual {
            shadow.copy_from_slice(&r);
            p.copy_from_slice(&r);
            (rho, shadow_norm) = (residual * residual, residual);
            continue;
        }
        let beta = next_rho / rho * alpha / omega;
        add_scaled(&mut p, -omega, &v);
        threads::update_with(&mut p, &r, |p, r| *p = r + beta * *p);
        rho = next_rho;
    }
    stop.outcome(iterations, residual)
}

/// Saad's flexible GMRES, restarted after `memory` iterations.
pub fn gmres(system: &mut dyn System, mut r: Vec<f64>, x: &mut [f64], stop: Stop, memory: usize) -> Convergence {
    let (mut residual, mut iterations) = (norm(&r), 0);
    while !stop.is_reached(iterations, residual) {
        let mut basis = vec![super::blas::scaled(residual.recip(), &r)];
        let (mut directions, mut least_squares) = (vec![], Hessenberg::new(residual));
        while directions.len() < memory && !stop.is_reached(iterations, residual) {
            let (mut z, mut w) = (threads::zeros(r.len()), threads::zeros(r.len()));
            system.precondition(&basis[directions.len()], &mut z);
            system.apply(&z, &mut w);
            let remove = |v: &Vec<f64>| {
                let h = dot(&w, v);
                add_scaled(&mut w, -h, v);
                h
            };
            let column: Vec<f64> = basis.iter().map(remove).collect();
            let rest: f64 = norm(&w);
            threads::update(&mut w, |_, w| *w *= rest.recip());
            (residual, iterations) = (least_squares.push(column, rest), iterations + 1);
            basis.push(w);
            directions.push(z);
        }
        let mut correction = threads::zeros(r.len());
        directions.iter().zip(least_squares.solve()).for_each(|(z, y)| add_scaled(&mut correction, y, z));
        add_scaled(x, 1.0, &correction);
        if !stop.is_reached(iterations, residual) {
            system.apply(&correction, &mut basis[0]);
            add_scaled(&mut r, -1.0, &basis[0]);
            residual = norm(&r);
        }
    }
    stop.outcome(iterations, residual)
}

/// GMRES's least-squares problem, kept triangular by Givens rotations.
struct Hessenberg {
    columns: Vec<Vec<f64>>,
    /// Cosine and sine.
    rotations: Vec<[f64; 2]>,
    right_side: Vec<f64>,
}

impl Hessenberg {
    fn new(residual: f64) -> Self {
        Self { columns: vec![], rotations: vec![], right_side: vec![residual] }
    }

    /// Adds a column with its entry `below` the diagonal, and returns the least residual.
    fn push(&mut self, mut column: Vec<f64>, below: f64) -> f64 {
        for (i, &[c, s]) in self.rotations.iter().enumerate() {
            (column[i], column[i + 1]) = (c * column[i] + s * column[i + 1], c * column[i + 1] - s * column[i]);
        }
        let last = self.rotations.len();
        let length = column[last].hypot(below);
        let [c, s] = [column[last] / length, below / length];
        column[last] = length;
        self.right_side.push(-s * self.right_side[last]);
        self.right_side[last] *= c;
        self.rotations.push([c, s]);
        self.columns.push(column);
        self.right_side[last + 1].abs()
    }

    fn solve(self) -> Vec<f64> {
        let mut y = self.right_side;
        for (j, column) in self.columns.iter().enumerate().rev() {
            y[j] /= column[j];
            (0..j).for_each(|i| y[i] -= column[i] * y[j]);
        }
        y
    }
}

//! Sparse matrices, Krylov methods, and the exact and approximate inverses that precondition them.

pub mod blas;
mod coarsening;
mod elimination;
mod factor;
pub mod fill;
mod ilu;
pub mod krylov;
mod matrix;
mod multigrid;
#[cfg(feature = "petsc")]
mod petsc;
mod solver;

pub use matrix::{Matrix, Pattern};
pub use solver::{Inverse, Linear, Method, Role, Solver, SolverSettings};

#[cfg(test)]
mod tests;

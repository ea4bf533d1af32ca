//! Checks that a user can run: sweeps of the energy laws, refinement studies, and the speed of the kernels.

pub mod convergence;
pub mod kernels;
pub mod laws;
mod menu;

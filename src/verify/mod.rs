//! Checks that a user can run: sweeps of the energy laws, and refinement studies.

pub mod convergence;
pub mod laws;
mod menu;
pub mod page;

//! What is measured of a state: integrals, the geometry of the interface, probes and forces.

mod boundary;
pub mod director;
pub mod errors;
pub mod identity;
mod monitor;
pub mod picture;
mod row;
mod seams;
pub mod sharp;

pub use boundary::Watched;
pub use monitor::{Monitor, Probe};
pub use row::Row;

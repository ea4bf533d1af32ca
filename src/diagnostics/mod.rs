//! What is measured of a state: integrals, the geometry of the interface, probes and forces.

mod boundary;
pub mod director;
pub mod errors;
mod gauge;
pub mod identity;
pub mod line;
mod monitor;
pub mod picture;
mod row;
mod seams;
pub mod sharp;
pub mod shear;

pub use boundary::Watched;
pub use gauge::Gauge;
pub use line::SampleLine;
pub use monitor::{Monitor, Probe};
pub use row::Row;

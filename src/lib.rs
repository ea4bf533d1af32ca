//! A finite-element solver for two-phase flow on triangles and tetrahedra.
//!
//! Load or write a [`Case`], make a [`Simulation`] of it, step it, and read its diagnostics and fields. The keys of a
//! case and the names of the diagnostics are those of the program, and are listed in its manual. A [`Job`] runs a case
//! into a folder of results, or resumes it there. The module [`weak`] solves a weak form of one's own.
//!
//! ```no_run
//! use meniscus::{Case, Simulation};
//!
//! let mut case = Case::load("cases/rising-bubble.toml")?;
//! let mut simulation = Simulation::new(case.set("interface.model", "acdi")?)?;
//! while !simulation.is_finished() {
//!     simulation.step()?;
//!     println!("{} {:?}", simulation.time(), simulation.diagnostic("velocity_y"));
//! }
//! # Ok::<(), meniscus::Error>(())
//! ```
//!
//! Work is shared among the threads of rayon's current pool. Results do not depend on their number.

#![deny(unsafe_code)]
#![warn(missing_docs)]

mod base;
mod benchmark;
mod case;
mod cli;
mod diagnostics;
mod effects;
mod energy_stable;
mod fem;
mod flow;
mod formula;
mod interface;
mod linalg;
mod mesh;
mod mesher;
mod model;
mod output;
mod physics;
mod plan;
mod rock;
mod simulation;
mod verify;
pub mod weak;

pub use base::{Error, Result};
#[doc(hidden)]
pub use benchmark::benchmark;
pub use case::Case;
#[doc(hidden)]
pub use cli::main as program;
pub use simulation::{Droplet, Existing, Field, Grid, Job, Observer, Outcome, Progress, Rock, Simulation, Status};
pub use verify::convergence::Extrapolation;

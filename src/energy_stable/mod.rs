//! Navier-Stokes with Allen-Cahn or Cahn-Hilliard on P2-P1, by schemes with a discrete energy law. Equation numbers are
//! those of Shen (2011), and `docs/theory/shen.md` has the weak forms and the laws.
//!
//! `splitting` has the paper's schemes, which `splitting/paper.rs` lists by their numbers, and `midpoint` is the
//! default. Both build a `system` for Newton's method from the `terms`, and from those of a `nematic`.

pub mod keys;
mod midpoint;
pub mod nematic;
mod options;
mod splitting;
mod steady;
mod system;
mod terms;

pub use options::{Options, Scheme};
pub use terms::problem::PhaseField;

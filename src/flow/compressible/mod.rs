//! Compressible ACDI, Jain's (29) to (34), on the edges of a P1 mesh. `docs/theory/compressible.md` has the formulas.
//!
//! The fluxes are central, and keep kinetic energy. Where the pressure is rough they turn into an acoustic Riemann
//! solver. Jain's ζ comes of bringing the two fluids to one pressure after each stage of Runge and Kutta's method.

mod budget;
mod characteristic;
mod control;
mod faces;
mod fields;
mod fluxes;
mod forces;
mod interface;
pub mod keys;
mod node;
mod slip;
mod stage;
mod start;
mod step;
mod stepper;
mod viscous;

pub use fields::{EXPANSION, PRESSURE, SHOCK_SENSOR};
pub use stepper::Stepper;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub has_interface: bool,
    /// Γ / max|u|.
    pub sharpening: f64,
    /// Whether ε is that of the cells at the interface, and changes as it moves.
    pub following_width: bool,
    /// The fluxes are wholly upwind where the rough part of a jump in p is the sum of its ends' pressures over this.
    pub shock_sensor: f64,
    pub has_fixed_step: bool,
}

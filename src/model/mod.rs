//! The contracts by which flows, effects and the driver meet. Nothing here solves an equation.

mod budget;
mod coefficients;
mod content;
mod discretization;
pub mod distance;
mod doubt;
mod effect;
pub mod fields;
mod flow;
pub mod keys;
mod limit;
pub mod logistic;
pub mod profile;
mod setting;
mod state;
mod system;
mod wetting;

pub use budget::{Balance, Budget, Column, EnergyLaw, Exchange};
pub use coefficients::{BodyForce, Centrifugal, Coefficients, Layer, Subgrid};
pub use content::Content;
pub use discretization::Discretization;
pub use doubt::Doubt;
pub use effect::{Effect, Listed, Side, Stated, Statement, Variables};
pub use fields::{
    ANGULAR_VELOCITY, DIRECTOR, FieldSpec, Fields, Home, PHASE, STRAINED_VELOCITY, ScalarField, Transfer, VELOCITY,
    VectorField, WIDTH,
};
pub use flow::{Flow, Part, Rejected, Step};
pub use limit::{Limit, StepLimit, Stepping};
pub use setting::{Scales, Setting};
pub use state::{Clock, SolverMode, State};
pub use system::Model;
pub use wetting::{Wetting, hysteresis_after};

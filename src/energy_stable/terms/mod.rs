//! The terms of the equations, which all schemes share.

pub mod anchors;
pub mod distance;
pub mod distance_cache;
pub mod fields;
pub mod forms;
pub mod gradient_flow;
pub mod hydrostatic;
pub mod inflow;
pub mod line_friction;
pub mod openings;
pub mod problem;
pub mod spin;
pub mod time;
pub mod unknowns;
pub mod volume;
pub mod well;
pub mod wetting;

//! The fields of the conservative models, beside the phase and the velocity.

use crate::model::{Home, ScalarField, VectorField};

/// The physical pressure less its hydrostatic part.
pub const PRESSURE: ScalarField = ScalarField::new("pressure", Home::Linear);

/// The physical pressure of the last momentum step.
pub const PHYSICAL_PRESSURE: ScalarField = ScalarField::new("kick_pressure", Home::Linear);

/// χ, and the pressure less Laplace's, from which the next monolithic step starts.
pub const PRESSURE_JUMP: ScalarField = ScalarField::new("potential", Home::Linear);
pub const FLOW_PRESSURE: ScalarField = ScalarField::new("flow_pressure", Home::Linear);

/// u·∇q, for the Lagrangian advection.
pub const ADVECTION_RATE: ScalarField = ScalarField::new("advection_rate", Home::Linear);

/// The leapfrog's velocity, which lacks the forces of the last half step.
pub const STAGGERED_VELOCITY: VectorField = VectorField::new("staggered_velocity");

/// The accelerations of the last step: by forces and pressure, by convection, and by viscosity.
pub const ACCELERATION: VectorField = VectorField::new("acceleration");
pub const CONVECTION: VectorField = VectorField::new("convection");
pub const DIFFUSION: VectorField = VectorField::new("diffusion");

/// φ and the pressure jump at the last momentum step, if that was by the incremental projection.
pub const LAST_PHASE: ScalarField = ScalarField::new("kick_step", Home::Linear);
pub const LAST_JUMP: ScalarField = ScalarField::new("kick_potential", Home::Linear);

/// w, the mean of what the linear velocity misses within the cells.
pub const SUBCELL: VectorField = VectorField::new("subcell_velocity");

/// The normal speed that the friction of contact lines has read, on the band.
pub const LINE_SPEED: ScalarField = ScalarField::new("line_speed", Home::Linear);

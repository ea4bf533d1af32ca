//! The terms of an incompressible flow: momentum, pressure and their boundary conditions. The interface enters only as
//! a fraction of inner fluid.

pub mod force;
pub mod impulse;
mod inlet;
pub mod momentum;
pub mod pressure;
pub mod pressure_inlet;
pub mod solenoidal;
pub mod traction;
pub mod transport;
pub mod wall_nodes;
pub mod walls;

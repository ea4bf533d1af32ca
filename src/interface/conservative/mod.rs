//! ACDI, CDI and the conservative level set: their fluxes, and the transport that keeps the bounds.

mod entrances;
pub mod heavy_tail;
pub mod lag;
pub mod lagrangian;
pub mod paper;
pub mod regularization;
mod small_cells;
pub mod step;
pub mod transport;

//! What a step of the transport is given.

use super::regularization::Regularization;
use crate::fem::flux::Flux;
use crate::interface::geometry::width::Widths;

/// What moves φ during one step.
#[derive(Clone, Copy)]
pub struct TransportStep<'a> {
    pub flux: &'a Flux,
    pub widths: &'a Widths,
    pub regularization: Regularization,
    /// Γ.
    pub sharpening: f64,
    /// What the motion of contact lines adds to cos θ at each node. It may be empty.
    pub dynamic_angles: &'a [f64],
    /// For what enters.
    pub time: f64,
}

//! A nematic liquid crystal: its constants, and how its director is held at the interface and on walls.

use crate::formula::VectorFormula;

/// Which fluid is the nematic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Host {
    Inner,
    Outer,
    /// There is no other.
    Only,
}

#[derive(Clone, Copy, Debug)]
pub struct Nematic {
    /// K.
    pub elasticity: f64,
    /// ν.
    pub viscosity: f64,
    /// r₀, the radius of a defect's core.
    pub core: f64,
    pub host: Host,
    /// Whether the interface prefers a director along its normal to one in its plane.
    pub is_homeotropic: bool,
    /// W, an energy per area of the interface.
    pub anchoring_strength: f64,
}

impl Nematic {
    /// The time in which the director regains its length.
    pub fn relaxation_time(&self) -> f64 {
        self.viscosity * self.core.powi(2) / self.elasticity
    }
}

/// The direction that a wall prefers.
#[derive(Clone, Debug)]
pub enum Alignment<const D: usize> {
    Along(VectorFormula<D>),
    Normal,
    Tangential,
}

#[derive(Clone, Debug)]
pub struct Anchor<const D: usize> {
    pub alignment: Alignment<D>,
    /// An energy per area. None for strong anchoring, which is a constraint.
    pub strength: Option<f64>,
}

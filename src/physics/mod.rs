//! The statement of a problem, which the flow and the phase both read: fluids, forces and boundary conditions.

mod boundary;
mod fluids;
mod frame;
mod gas;
mod initial;
mod material;
mod nematic;
mod outside;
pub mod spectrum;
pub mod supply;

pub use boundary::{Boundaries, Boundary, BoundaryKind, Condition, Inflow};
pub use fluids::{Fluid, Fluids, Mixing};
pub use frame::{Frame, Gravity, Rotation};
pub use gas::{Beyond, Compressibility, Gases, Pair, Start, normalized, pair};
pub use initial::Shape;
pub use material::Viscosities;
pub use nematic::{Alignment, Anchor, Host, Nematic};
pub use outside::{Layers, Outside, Surface};

use crate::formula::VectorFormula;

#[derive(Clone, Debug)]
pub enum Motion<const D: usize> {
    NavierStokes,
    Prescribed(VectorFormula<D>),
    None,
}

#[derive(Clone, Debug)]
pub struct Physics<const D: usize> {
    pub fluids: Fluids,
    pub frame: Frame<D>,
    /// 12/depth² in a shallow chip, whose floor and lid pull with −`drag` μu per volume. Else zero.
    pub drag: f64,
    /// Per unit volume.
    pub force: VectorFormula<D>,
    pub motion: Motion<D>,
    pub nematic: Option<Nematic>,
    /// None if the flow is incompressible. Otherwise the densities of `fluids` are those at the start.
    pub compressibility: Option<Compressibility>,
    /// Together they cover the boundary, and no two share a label.
    pub conditions: Vec<Condition<D>>,
}

impl<const D: usize> Physics<D> {
    pub fn solves_flow(&self) -> bool {
        matches!(self.motion, Motion::NavierStokes)
    }

    pub fn is_compressible(&self) -> bool {
        self.compressibility.is_some()
    }

    /// Whether fluid crosses the boundary anywhere.
    pub fn is_open(&self) -> bool {
        self.conditions.iter().any(Condition::is_crossed)
    }
}

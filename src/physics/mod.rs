//! The statement of a problem, which the flow and the phase both read: fluids, forces and boundary conditions.

mod boundary;
mod cox;
mod distance;
mod entering;
mod fluids;
mod frame;
mod gas;
mod initial;
pub mod keys;
mod mixing;
mod nematic;
mod outside;
pub mod spectrum;
pub mod supply;
mod terms;

pub use boundary::{Angles, Boundaries, Boundary, BoundaryKind, Condition, Inflow};
pub use cox::real_slip_length;
pub use entering::Entering;
pub use fluids::{Fluid, Fluids, Mixing};
pub use frame::{Frame, Gravity, Rotation};
pub use gas::{Beyond, Compressibility, Gases, INNER, Mixture, OUTER, Pair, Start, normalized, pair};
pub use initial::Shape;
pub use mixing::{Viscosities, compact_share};
pub use nematic::{Alignment, Anchor, Host, Nematic};
pub use outside::{Layers, Outside, Surface};
pub use terms::{Drives, Requirement, Term};

use crate::case::KeyPath;
use crate::formula::{Formula, VectorFormula};

#[derive(Clone, Debug)]
pub enum Motion<const D: usize> {
    NavierStokes,
    Prescribed(VectorFormula<D>),
    None,
}

#[derive(Clone, Debug)]
pub struct Physics<const D: usize> {
    /// Where an effect makes a property vary, this has a typical value of it.
    pub fluids: Fluids,
    pub has_interface: bool,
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
    pub requirements: Vec<Requirement>,
    pub drives: Drives,
}

impl<const D: usize> Physics<D> {
    /// Fluids of unit density, on which nothing acts.
    pub fn new(motion: Motion<D>, has_interface: bool) -> Self {
        let fluid = Fluid { density: 1.0, viscosity: 0.0 };
        Self {
            fluids: Fluids {
                inner: fluid,
                outer: fluid,
                surface_tension: 0.0,
                boussinesq: false,
                mixing: Mixing::Linear,
            },
            has_interface,
            frame: Frame {
                gravity: VectorFormula::zero(),
                rate: Formula::constant(0.0),
                rotation: Rotation::default(),
                strongest: 0.0,
            },
            drag: 0.0,
            force: VectorFormula::zero(),
            motion,
            nematic: None,
            compressibility: None,
            conditions: vec![],
            requirements: vec![],
            drives: Drives::default(),
        }
    }

    /// A flow that lacks the `term` will refuse the `key`, and give the `remedy`.
    pub fn require(&mut self, term: Term, key: impl Into<KeyPath>, remedy: &'static str) {
        self.requirements.push(Requirement { term, key: key.into(), remedy });
    }

    pub fn has(&self, term: Term) -> bool {
        self.requirements.iter().any(|it| it.term == term)
    }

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

//! The choices that a case makes within the conservative family.

use crate::case::choices;
use crate::interface::conservative::regularization::Regularization;
use crate::model::Stepping;
use crate::physics::{Physics, Term};

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub regularization: Regularization,
    pub sharpening: Sharpening,
    /// Jain's (35) in place of his (21), in the papers' form.
    pub is_fourth_order: bool,
    /// Wacławczyk's (28) in place of the conservative advection.
    pub lagrangian: bool,
    /// Jain's (11) in place of his (12).
    pub curvature_from_phase: bool,
    /// Whether momentum rides on the mass flux, and not on the volume flux.
    pub consistent_momentum: bool,
    /// Whether the errors that come of the interface's width are taken out. The papers leave them in.
    pub sharp: bool,
    /// Whether ε is that of the cells at the interface, and changes as it moves.
    pub following_width: bool,
    /// Whether the projection solver projects only the change of the net force. See `projection.rs`.
    pub incremental: bool,
    pub solver: SolverChoice,
    pub stepping: Stepping,
}

/// The speed Γ of the regularisation, or C of the level set's re-initialisation.
#[derive(Clone, Copy, Debug)]
pub enum Sharpening {
    /// Over max|u|.
    Relative(f64),
    Fixed(f64),
}

impl Sharpening {
    pub fn at(self, top_speed: f64) -> f64 {
        match self {
            Self::Relative(factor) => factor * top_speed,
            Self::Fixed(speed) => speed,
        }
    }
}

choices! { SolverChoice { Auto, #[serde(rename = "explicit")] Projection, #[serde(rename = "coupled")] Monolithic } }

impl Options {
    /// Whether the flow has a term, or else for which cases it lacks it.
    pub fn accepts<const D: usize>(&self, term: Term, physics: &Physics<D>) -> Result<(), &'static str> {
        match term {
            Term::Fluxes => Ok(()),
            _ if !physics.solves_flow() => Err("for this model in a prescribed flow"),
            Term::ContactAngle if !self.sharp => Err("for interface.form = \"paper\""),
            Term::Viscosity | Term::Tension | Term::ContactAngle | Term::BodyForce | Term::Drag | Term::Rotation => {
                Ok(())
            }
        }
    }

    /// A solve may leave this many of the solver's tolerances as an error in the velocity. That is still far below the
    /// error of a step, and volume and bounds do not depend on it.
    pub fn slack(&self) -> f64 {
        if self.sharp { 100.0 } else { 1.0 }
    }

    /// The same for a solve with viscosity. What it leaves is a small force for one step, which the next corrects.
    pub fn viscous_slack(&self) -> f64 {
        if self.sharp { 1e3 } else { 1e2 }
    }
}

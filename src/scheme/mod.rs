//! Time steps. Two families stand behind one interface: Shen's implicit schemes on P2-P1, and the conservative models
//! on P1.

pub mod conservative;
pub mod shen;
mod state;

pub use state::{Clock, FieldKind, Home, Level, Limit, State, StepLimit};

use crate::base::stopwatch::Stopwatch;
use crate::base::{Result, Vector};
use crate::fem::{Degree, Domain, Space};
use crate::linalg::SolverSettings;
use crate::physics::{Boundaries, Physics};
use std::borrow::Cow;
use std::sync::Arc;

/// A problem on one mesh.
#[derive(Clone)]
pub struct Setting<const D: usize> {
    pub domain: Arc<Domain<D>>,
    pub physics: Arc<Physics<D>>,
    pub boundaries: Arc<Boundaries<D>>,
    pub solver: SolverSettings,
    pub scales: Scales,
    /// Whether steps must report the forces on boundaries.
    pub wants_forces: bool,
}

/// Typical sizes of a case, from which its defaults follow.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Scales {
    /// Of a drop, or else of the domain.
    pub length: f64,
    /// Zero if nothing drives a flow.
    pub speed: f64,
}

/// The terms of the energy law for one step, each from its own formula.
#[derive(Clone, Copy, Debug, Default)]
pub struct Budget {
    /// The scheme's own energy after the step.
    pub energy: f64,
    pub dissipation: f64,
    /// Only where a law is proved.
    pub numerical_dissipation: Option<f64>,
    pub work: f64,
    /// The kinetic energy that the approximate projection of the conservative models removes.
    pub projection_dissipation: Option<f64>,
    /// The kinetic energy that their momentum transport adds.
    pub transport_energy: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Energies {
    pub kinetic: f64,
    /// With that of wetted walls.
    pub interface: f64,
}

pub struct Step<const D: usize> {
    pub state: State<D>,
    pub budget: Budget,
    pub energies: Energies,
    /// The viscous force of the fluid on each boundary node of the velocity, if wanted.
    pub wall_forces: Vec<Vector<D>>,
    /// The outward volume flux at each P1 node, where the scheme has its own.
    pub leaving: Vec<f64>,
    /// Why the step may be inaccurate, though stable.
    pub doubt: Option<String>,
}

/// The spaces of a scheme, and the meaning of its phase variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Discretization {
    pub phase: Degree,
    pub velocity: Degree,
    /// Whether the phase is a fraction with a logistic profile, and not Shen's φ from −1 to 1.
    pub logistic: bool,
}

impl Discretization {
    pub fn space<const D: usize>(self, domain: &Domain<D>, home: Home) -> &Space<D> {
        domain.space(match home {
            Home::Phase => self.phase,
            Home::Velocity => self.velocity,
            Home::Linear => Degree::Linear,
        })
    }

    /// The phase of a flat interface at rest, from the distance and the width.
    pub fn profile(self) -> fn(f64, f64) -> f64 {
        if self.logistic { crate::phase::normals::profile } else { crate::phase::well::profile }
    }

    /// How many widths lie between the fractions 0.05 and 0.95.
    pub fn thickness(self) -> f64 {
        19f64.ln() * if self.logistic { 2.0 } else { std::f64::consts::SQRT_2 }
    }

    pub fn fraction(self, phase: &[f64]) -> Cow<'_, [f64]> {
        if self.logistic { phase.into() } else { phase.iter().map(|phi| 0.5 * (1.0 + phi)).collect() }
    }
}

pub trait Scheme<const D: usize>: Send {
    /// Completes the state at time zero from its phase and velocity.
    fn start(&mut self, phase: Vec<f64>, velocity: Vec<Vector<D>>) -> Result<State<D>>;

    /// The budget of step 0, before a first step of `dt`.
    fn opening_budget(&self, state: &State<D>, dt: f64) -> Budget;

    fn step(&mut self, state: &State<D>, dt: f64, watch: &mut Stopwatch) -> Result<Step<D>>;

    /// An estimate of the adaptive step once the flow has developed.
    fn expected_step(&self, state: &State<D>) -> StepLimit;

    fn energies(&self, state: &State<D>) -> Energies;

    /// The scheme's own energy, as the step that led to `state` counted it.
    fn closing_energy(&self, state: &State<D>) -> f64;

    /// The physical pressure on the velocity's space; empty without Navier-Stokes.
    fn pressure(&self, state: &State<D>) -> Vec<f64>;

    /// Restores the constraints of a state that was interpolated from another mesh.
    fn settle(&mut self, state: &mut State<D>) -> Result<()>;

    /// Drops what earlier steps have left behind, so that the next steps depend on their state alone.
    fn forget(&mut self);
}

/// A scheme of either family, before it has a mesh.
#[derive(Clone, Debug)]
pub enum Method {
    Shen(shen::Recipe),
    Conservative(conservative::Options),
}

impl Method {
    pub fn discretization<const D: usize>(&self, physics: &Physics<D>) -> Discretization {
        match self {
            Self::Shen(recipe) => recipe.discretization(physics),
            Self::Conservative(_) => Discretization { phase: Degree::Linear, velocity: Degree::Linear, logistic: true },
        }
    }

    pub fn has_interface(&self) -> bool {
        !matches!(self, Self::Shen(shen::Recipe { interface: None, .. }))
    }

    pub fn law<const D: usize>(&self, physics: &Physics<D>) -> shen::Law {
        if let Self::Shen(recipe) = self { recipe.law(physics) } else { shen::Law::NotProved }
    }

    /// `widths` has the width of the interface for each P1 node.
    pub fn on<const D: usize>(&self, setting: Setting<D>, widths: &[f64]) -> Result<Box<dyn Scheme<D>>> {
        Ok(match self {
            Self::Shen(recipe) => Box::new(shen::Stepper::new(setting, recipe.clone())?),
            Self::Conservative(options) => {
                Box::new(conservative::Conservative::new(setting, *options, widths.to_vec())?)
            }
        })
    }
}

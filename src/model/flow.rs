//! The contract of a flow, and what it shares with an effect.

use super::budget::{Budget, EnergyLaw};
use super::coefficients::Coefficients;
use super::doubt::Doubt;
use super::fields::{FieldSpec, Fields};
use super::limit::StepLimit;
use super::state::State;
use crate::base::stopwatch::Stopwatch;
use crate::base::{Error, Result, Vector};
use crate::fem::flux::Flux;
use crate::mesh::Facet;
use std::sync::Arc;

/// A step that has been taken.
#[derive(Default)]
pub struct Step<const D: usize> {
    pub state: State<D>,
    pub budget: Budget,
    /// The viscous force of the fluid on each boundary node of the velocity, if wanted.
    pub wall_forces: Vec<Vector<D>>,
    /// The pull of contact lines on this rank's own facets, where the flow knows it better than the interface's shape does.
    pub line_forces: Option<Vec<(Facet, Vector<D>)>>,
    /// The volume fluxes that carried the phase, where the flow has its own. Otherwise the state's velocity did.
    pub flux: Option<Arc<Flux>>,
    /// The volume of inner fluid that passed each edge with them, if the flow `has_phase_fluxes` and they are required.
    pub inner_volumes: Vec<f64>,
    /// With a [centrifugal force](super::Centrifugal): the fluxes of mass, and P unless the flow is staggered.
    pub mass_flux: Flux,
    pub spreading: Vec<f64>,
    /// Why the step may be inaccurate, though stable.
    pub doubts: Vec<Doubt>,
    /// The longest next step that is stable, and the step that would have met the tolerances of the local error
    /// estimates.
    pub stable_step: StepLimit,
    pub accurate_step: StepLimit,
}

/// Why a step was not taken.
pub enum Rejected {
    /// It proved too long for the flow, which allows this one.
    TooLong(StepLimit),
    Failed(Error),
}

impl From<Error> for Rejected {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// A flow or an effect.
pub trait Part<const D: usize>: Send {
    /// Every field of its own that a state may hold.
    fn fields(&self) -> Vec<FieldSpec> {
        vec![]
    }

    /// Further fields for a frame, which follow from those of the state.
    fn derived_fields(&self, _: &State<D>) -> Fields<D> {
        Fields::default()
    }

    /// How many numbers a step solves for, on all ranks.
    fn unknowns(&self) -> usize {
        0
    }

    /// The step to start with, which also suits a jump of the forcing.
    fn cautious_step(&self, _: &State<D>) -> StepLimit {
        StepLimit::NONE
    }

    /// The shortest and the longest that the adaptive step is likely to be, on average over a run.
    fn step_range(&self, _: &State<D>) -> [StepLimit; 2] {
        [StepLimit::NONE; 2]
    }
}

/// The velocity, the pressure and the interface.
pub trait Flow<const D: usize>: Part<D> {
    /// Takes the coefficients for all that follows, in place of the constants of the case.
    fn set_coefficients(&mut self, _: &Arc<Coefficients<D>>) {}

    /// Completes the state at time zero from the fields that the case gives.
    fn start(&mut self, given: Fields<D>) -> Result<State<D>>;

    fn step(&mut self, state: &State<D>, dt: f64, watch: &mut Stopwatch) -> Result<Step<D>, Rejected>;

    /// The size of the cells at each P1 node, if the least at the interface sets the step.
    fn cell_sizes(&self) -> &[f64] {
        &[]
    }

    /// Whether it moves the phase by fluxes on edges.
    fn has_phase_fluxes(&self) -> bool {
        false
    }

    /// Whether it takes its forces at the start of a step, and then moves the mass of each P1 node by exact fluxes.
    fn is_staggered(&self) -> bool {
        false
    }

    /// Whether its walls take the slip of the [subgrid terms](super::Subgrid).
    fn lets_walls_slip(&self) -> bool {
        false
    }

    fn law(&self) -> EnergyLaw {
        EnergyLaw::NotProved
    }

    /// The budget of step 0, before a first step of `dt`.
    fn opening_budget(&self, state: &State<D>, dt: f64) -> Budget;

    /// The scheme's own energy, as the step that led to `state` counted it.
    fn closing_energy(&self, state: &State<D>) -> f64;

    /// The physical pressure on the velocity's space, with Navier-Stokes.
    fn pressure(&self, state: &State<D>) -> Option<Vec<f64>>;

    /// Restores the constraints of a state that was interpolated from another mesh.
    fn settle(&mut self, _: &mut State<D>) -> Result<()> {
        Ok(())
    }

    /// Drops what earlier steps have left behind, so that the next steps depend on their state alone.
    fn forget(&mut self) {}
}

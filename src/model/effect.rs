//! The contract of an effect: how it is read from a case, and what it does in a step.

use super::budget::Column;
use super::coefficients::Coefficients;
use super::fields::Fields;
use super::flow::{Flow, Part, Step};
use super::setting::Setting;
use super::state::State;
use crate::base::Result;
use crate::base::stopwatch::Stopwatch;
use crate::case::{Checked, Context, Declaration, Reader};
use crate::physics::Physics;

/// None if the case lacks the effect, or if all of it is now in the physics.
pub type Stated<const D: usize> = Checked<Option<Box<dyn Statement<D>>>>;

/// An entry in the list of effects.
pub struct Listed<const D: usize> {
    pub keys: &'static [Declaration],
    /// Reads the keys, and tells the physics what it requires of the flow and what it will drive.
    pub read: fn(&mut Context<D>, &mut Physics<D>) -> Stated<D>,
    /// What it adds to the peak of a run, where that is much.
    pub bytes_per_cell: fn(&Reader) -> f64,
}

impl<const D: usize> Listed<D> {
    pub fn new(keys: &'static [Declaration], read: fn(&mut Context<D>, &mut Physics<D>) -> Stated<D>) -> Self {
        Self { keys, read, bytes_per_cell: |_| 0.0 }
    }
}

/// An effect as a case states it, for any mesh.
pub trait Statement<const D: usize>: Send + Sync {
    fn on(&self, setting: &Setting<D>, flow: &dyn Flow<D>) -> Result<Box<dyn Effect<D>>>;

    /// Corrects typical values that depend on the `shear_rate` which a physics is likely to reach.
    fn fit(&self, _: &Context<D>, _: &mut Physics<D>, _shear_rate: &dyn Fn(&Physics<D>) -> f64) {}
}

/// Which value of a variable is meant, where it jumps across the interface.
#[derive(Clone, Copy)]
pub enum Side {
    /// The outer fluid, 0, or the inner.
    Fluid(usize),
    Interface,
}

/// The effects that come before one in the list, whose variables its formulas may read.
#[derive(Clone, Copy)]
pub struct Variables<'a, const D: usize>(pub(super) &'a [Box<dyn Effect<D>>]);

impl<const D: usize> Variables<'_, D> {
    /// At the P1 nodes.
    pub fn of(self, fields: &Fields<D>, side: Side) -> Vec<Vec<f64>> {
        self.0.iter().flat_map(|effect| effect.variables(fields, side)).collect()
    }
}

/// An effect on one mesh. Each method does nothing by default.
pub trait Effect<const D: usize>: Part<D> {
    /// Its own fields at time zero, beside those that the case has `given`.
    fn start(&self, _given: &Fields<D>) -> Result<Fields<D>> {
        Ok(Fields::default())
    }

    /// The values of the variables that it has named.
    fn variables(&self, _: &Fields<D>, _: Side) -> Vec<Vec<f64>> {
        vec![]
    }

    /// Sets its coefficients for a step of `dt` from a state. With a `dt` of zero they are those of the state itself.
    fn contribute(&mut self, _: &State<D>, _dt: f64, _: Variables<D>, _: &mut Coefficients<D>) -> Result<()> {
        Ok(())
    }

    /// Corrects coefficients that do not fit the step which they led to. Returns whether to take the step again.
    fn revise(&mut self, _: &mut Step<D>, _: &mut Coefficients<D>) -> Result<bool> {
        Ok(false)
    }

    /// Adds its own fields, columns and limits to the step that the flow has taken from a state.
    fn advance(&mut self, _from: &State<D>, _: &mut Step<D>, _: Variables<D>, _: &mut Stopwatch) -> Result<()> {
        Ok(())
    }

    /// Whether its coefficients hold energy. They are then renewed for the end of each step, and their change is work.
    fn holds_energy(&self) -> bool {
        false
    }

    /// The kinetic energy of its own fields: the physical one, and as a law counts it.
    fn kinetic_energies(&self, _: &State<D>) -> [f64; 2] {
        [0.0; 2]
    }

    /// For the history's first row.
    fn opening_columns(&self, _: &State<D>) -> Vec<Column> {
        vec![]
    }

    /// The fields that probes record.
    fn probed(&self, _: &State<D>) -> Fields<D> {
        Fields::default()
    }

    /// The totals that a change of mesh must keep.
    fn amounts(&self, _: &State<D>) -> Vec<f64> {
        vec![]
    }

    /// Gives a state that was interpolated from another mesh the `amounts` that it had there.
    fn restore(&self, _: &mut State<D>, _amounts: &[f64]) {}
}

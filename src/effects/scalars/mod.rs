//! Scalars that ride on the flow of either family, with P1 and lumped mass.
//!
//! A scalar that can tell the fluids apart has a value in each of them at every node. Each value moves with its own
//! fluid's volume, and the two meet only by diffusion across the interface. So nothing leaks by transport.

mod advance;
mod advection;
mod boundary;
mod boundary_nodes;
mod diffusion;
pub mod keys;
mod network;
mod reading;
mod scalar;
mod share;
mod transport;
mod volumes;

use crate::base::Result;
use crate::base::stopwatch::Stopwatch;
use crate::case::{Context, Reader};
use crate::model::{
    Column, Effect, FieldSpec, Fields, Flow, Limit, Listed, Part, Setting, Side, State, Stated, Statement, Step,
    StepLimit, Variables,
};
use crate::physics::{Physics, Term};
use scalar::Scalar;
use transport::ScalarTransport;

/// For a triangle and for a tetrahedron: the bytes that a step of any scalar needs, and that each one keeps.
const BYTES: [[f64; 2]; 2] = [[360.0, 45.0], [170.0, 20.0]];

pub fn listed<const D: usize>() -> Listed<D> {
    let bytes_per_cell = |case: &Reader| match case.names_in(keys::SCALARS).len() {
        0 => 0.0,
        count => BYTES[D - 2][0] + BYTES[D - 2][1] * count as f64,
    };
    Listed { keys: keys::KEYS, read, bytes_per_cell }
}

fn read<const D: usize>(case: &mut Context<D>, physics: &mut Physics<D>) -> Stated<D> {
    let scalars = keys::read(case, physics)?;
    if scalars.is_empty() {
        return Ok(None);
    }
    physics.require(Term::Fluxes, keys::SCALARS, "Remove it.");
    Ok(Some(Box::new(scalars)))
}

impl<const D: usize> Statement<D> for Vec<Scalar> {
    fn on(&self, setting: &Setting<D>, flow: &dyn Flow<D>) -> Result<Box<dyn Effect<D>>> {
        Ok(Box::new(ScalarTransport::new(setting, self, flow.has_phase_fluxes())))
    }
}

impl<const D: usize> Part<D> for ScalarTransport<D> {
    fn fields(&self) -> Vec<FieldSpec> {
        self.parts.iter().flatten().flat_map(|part| [part.value.0, part.rate.0]).chain([transport::SHARE.0]).collect()
    }

    fn unknowns(&self) -> usize {
        self.parts.iter().flatten().count() * self.setting.domain.linear.halo.total()
    }

    /// No longer than a scalar takes to diffuse across a cell.
    fn cautious_step(&self, state: &State<D>) -> StepLimit {
        let media = self.scalars.iter().flat_map(|scalar| &scalar.media);
        let fastest = media.map(|medium| medium.diffusivity / medium.capacity).fold(0.0, f64::max);
        StepLimit::new(self.typical_area / fastest, Limit::Start).min(self.reaction_step(state))
    }

    fn step_range(&self, state: &State<D>) -> [StepLimit; 2] {
        [self.reaction_step(state), StepLimit::NONE]
    }
}

impl<const D: usize> Effect<D> for ScalarTransport<D> {
    fn start(&self, given: &Fields<D>) -> Result<Fields<D>> {
        self.initial_fields(given)
    }

    fn variables(&self, fields: &Fields<D>, side: Side) -> Vec<Vec<f64>> {
        match side {
            Side::Fluid(fluid) => self.in_fluid(fields, fluid),
            Side::Interface => self.on_interface(fields),
        }
    }

    fn advance(&mut self, from: &State<D>, step: &mut Step<D>, _: Variables<D>, watch: &mut Stopwatch) -> Result<()> {
        self.add_to_step(from, step, watch)
    }

    fn opening_columns(&self, state: &State<D>) -> Vec<Column> {
        self.columns(&state.now, std::iter::repeat(0.0))
    }

    fn probed(&self, state: &State<D>) -> Fields<D> {
        self.shown(&state.now)
    }

    fn amounts(&self, state: &State<D>) -> Vec<f64> {
        let share = self.share(&state.now);
        self.scalars().flat_map(|(scalar, parts)| self.amounts_of(scalar, parts, &state.now, &share)).collect()
    }

    fn restore(&self, state: &mut State<D>, amounts: &[f64]) {
        self.restore_amounts(&mut state.now, amounts);
    }
}

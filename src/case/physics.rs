//! The fluids, the forces on them and how they move, from `[fluids]` and `[flow]`.

use super::context::Context;
use super::file::{CaseFile, FlowModel, FluidTable, MixingChoice};
use super::models::shen::follows_the_paper;
use super::text::{Checked, Key};
use super::values::{choose, refuse, required, zeros};
use crate::physics::{Fluid, Fluids, Mixing, Motion, Physics};

impl<const D: usize> Context<'_, D> {
    fn fluid(&self, key: &str, table: &FluidTable) -> Checked<Fluid> {
        let (density, viscosity) = (Key::of(key).and("density"), Key::of(key).and("viscosity"));
        Ok(Fluid {
            density: self.values.positive(density.clone(), required(density, &table.density, "the density")?)?,
            viscosity: self
                .values
                .non_negative(viscosity.clone(), required(viscosity, &table.viscosity, "the dynamic viscosity")?)?,
        })
    }

    pub fn physics(&mut self, file: &mut CaseFile) -> Checked<Physics<D>> {
        let values = self.values;
        let no_flow = "unless Navier-Stokes is solved";
        let mixing = if follows_the_paper(file) { MixingChoice::Linear } else { MixingChoice::Compact };
        let solves_flow = file.flow.model.is_some_and(FlowModel::is_solved);
        let frame = self.frame(file, solves_flow)?;
        let CaseFile { fluids, flow, .. } = &mut *file;
        let motion = match flow.model {
            Some(FlowModel::Prescribed) => Motion::Prescribed(values.vector_field(
                "flow.velocity",
                required("flow.velocity", &flow.velocity, "a formula for each component")?,
                &self.sites,
            )?),
            _ => refuse("flow.velocity", &flow.velocity, "unless flow.model is \"prescribed\"")
                .map(|()| if solves_flow { Motion::NavierStokes } else { Motion::None })?,
        };
        let outer = match &fluids.outer {
            None if !solves_flow => Fluid { density: 1.0, viscosity: 0.0 },
            outer => self.fluid(
                "fluids.outer",
                required("fluids.outer", outer, "outer = { density = ..., viscosity = ... }")?,
            )?,
        };
        let is_mixed = solves_flow && self.has_interface;
        let mixed_reason = if solves_flow { "with one fluid" } else { no_flow };
        if is_mixed {
            required("fluids.surface_tension", &fluids.surface_tension, "the surface tension, which may be 0")?;
        }
        let mut physics = Physics {
            fluids: Fluids {
                inner: fluids.inner.as_ref().map_or(Ok(outer), |inner| self.fluid("fluids.inner", inner))?,
                outer,
                surface_tension: fluids
                    .surface_tension
                    .as_ref()
                    .map_or(Ok(0.0), |sigma| values.non_negative("fluids.surface_tension", sigma))?,
                boussinesq: choose(
                    "flow.boussinesq",
                    &mut flow.boussinesq,
                    is_mixed && !self.is_compressible,
                    mixed_reason,
                    false,
                )?,
                mixing: match choose("fluids.mixing", &mut fluids.mixing, is_mixed, mixed_reason, mixing)? {
                    MixingChoice::Compact if is_mixed => Mixing::Compact,
                    MixingChoice::Laminate => Mixing::Laminate,
                    _ => Mixing::Linear,
                },
            },
            frame,
            drag: self.drag(&flow.depth, solves_flow)?,
            force: values.vector_field(
                "flow.force",
                &choose("flow.force", &mut flow.force, solves_flow, no_flow, zeros(D))?,
                &self.sites,
            )?,
            conditions: self.conditions(file, &motion)?,
            motion,
            nematic: None,
            compressibility: None,
        };
        if self.is_compressible {
            self.add_compressibility(&mut physics, file)?;
        } else {
            self.add_levels(&mut physics, file)?;
            self.advise_on_outlets(&physics);
        }
        Ok(physics)
    }
}

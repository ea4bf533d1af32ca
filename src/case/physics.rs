//! The fluids, the forces on them and how they move, from `[fluids]` and `[flow]`.

use super::context::Context;
use super::file::{CaseFile, FlowModel, FluidTable, MixingChoice};
use super::materials::Reads;
use super::models::shen::follows_the_paper;
use super::openings::spell_out_atmospheres;
use super::text::{Checked, Key};
use super::values::{choose, refuse, required, zeros};
use crate::physics::{Fluid, Fluids, Materials, Mixing, Motion, Physics, Property};

impl<const D: usize> Context<'_, D> {
    /// The formula of its viscosity comes too, if that is not one number.
    fn fluid(&self, key: &str, table: &FluidTable) -> Checked<(Fluid, Option<Property>)> {
        let (density, viscosity) = (Key::of(key).and("density"), Key::of(key).and("viscosity"));
        let density = self.values.positive(density.clone(), required(density, &table.density, "the density")?)?;
        let given = required(viscosity.clone(), &table.viscosity, "the dynamic viscosity")?;
        let (viscosity, formula) = self.material(viscosity, given, Reads::ShearRate)?;
        Ok((Fluid { density, viscosity }, formula))
    }

    pub fn physics(&mut self, file: &mut CaseFile) -> Checked<Physics<D>> {
        let values = self.values;
        let no_flow = "unless Navier-Stokes is solved";
        let mixing = if follows_the_paper(file) { MixingChoice::Linear } else { MixingChoice::Compact };
        let solves_flow = file.flow.model.is_some_and(FlowModel::is_solved);
        let scalars = self.scalars(file)?;
        let frame = self.frame(file, solves_flow)?;
        let CaseFile { fluids, flow, boundary, .. } = &mut *file;
        let motion = match flow.model {
            Some(FlowModel::Prescribed) => Motion::Prescribed(values.vector_field(
                "flow.velocity",
                required("flow.velocity", &flow.velocity, "a formula for each component")?,
                &self.sites,
            )?),
            _ => refuse("flow.velocity", &flow.velocity, "unless flow.model is \"prescribed\"")
                .map(|()| if solves_flow { Motion::NavierStokes } else { Motion::None })?,
        };
        let (outer, outer_viscosity) = match &fluids.outer {
            None if !solves_flow => (Fluid { density: 1.0, viscosity: 0.0 }, None),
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
        let (inner, inner_viscosity) = fluids
            .inner
            .as_ref()
            .map_or(Ok((outer, outer_viscosity.clone())), |inner| self.fluid("fluids.inner", inner))?;
        let tension = fluids.surface_tension.as_ref();
        let (surface_tension, tension) = tension
            .map_or(Ok((0.0, None)), |sigma| self.material(Key::of("fluids.surface_tension"), sigma, Reads::Scalars))?;
        spell_out_atmospheres(boundary, self.has_interface && inner.density < outer.density);
        let mut physics = Physics {
            materials: Materials { viscosities: [outer_viscosity, inner_viscosity], tension, scalars },
            fluids: Fluids {
                inner,
                outer,
                surface_tension,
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
        self.add_scalar_boundaries(&mut physics, file)?;
        self.set_typical(&mut physics, self.end.recip());
        if self.is_compressible {
            self.add_compressibility(&mut physics, file)?;
        } else {
            self.add_levels(&mut physics, file)?;
            self.advise_on_outlets(&physics);
        }
        Ok(physics)
    }
}

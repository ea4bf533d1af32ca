//! The `[scalars]` tables, and what the boundaries give of each.

use super::context::Context;
use super::file::{CaseFile, PerFluid, Real, ScalarTable};
use super::materials::Reads;
use super::text::{Checked, Key, Spot, fault};
use super::values::{choose, is_word, required};
use crate::base::error::suggestion;
use crate::formula::is_reserved;
use crate::physics::{Admitted, BoundaryKind, Given, Medium, Physics, Scalar};

/// What a frame or a probe may hold already.
const OUTPUTS: &str = "fraction nematic_fraction phase pressure velocity velocity_x velocity_y velocity_z director director_x \
    director_y director_z distance width chemical_potential viscosity surface_tension shear_rate total flux inner_flux";

impl PerFluid {
    /// Of the outer fluid, 0, or the inner, with its key below that of the whole.
    fn of(&self, fluid: usize, key: Key) -> (Key, &Real) {
        match self {
            Self::Both(value) => (key, value),
            Self::Each { outer, .. } if fluid == 0 => (key.and("outer"), outer),
            Self::Each { inner, .. } => (key.and("inner"), inner),
        }
    }

    fn differs(&self) -> bool {
        matches!(self, Self::Each { inner, outer } if inner != outer)
    }
}

impl<const D: usize> Context<'_, D> {
    /// Still without their boundaries.
    pub fn scalars(&self, CaseFile { scalars, parameters, .. }: &mut CaseFile) -> Checked<Vec<Scalar>> {
        let read = |(name, table): (&String, &mut ScalarTable)| {
            let objection = match name {
                _ if !is_word(name) => "a name is made of letters, digits and `_`",
                _ if is_reserved(name) => "formulas already use it",
                _ if parameters.contains_key(name) => "a parameter has it",
                _ if OUTPUTS.split_whitespace().any(|known| known == name) => "an output has it",
                _ => return self.scalar(name, table),
            };
            Err(fault(Key::of("scalars").and(name), format!("a scalar cannot have this name: {objection}."))
                .at(Spot::Name))
        };
        scalars.iter_mut().map(read).collect()
    }

    fn scalar(&self, name: &str, table: &mut ScalarTable) -> Checked<Scalar> {
        let (values, key) = (self.values, |key: &str| Key::of("scalars").and(name).and(key));
        let filled =
            |given: &mut Option<PerFluid>, default| given.get_or_insert(PerFluid::Both(Real::Number(default))).clone();
        let diffusivity = required(key("diffusivity"), &table.diffusivity, "the diffusivity, which may be 0")?.clone();
        let (initial, capacity, source) =
            (filled(&mut table.initial, 0.0), filled(&mut table.capacity, 1.0), filled(&mut table.source, 0.0));
        let all = [("initial", &initial), ("diffusivity", &diffusivity), ("capacity", &capacity), ("source", &source)];
        if let Some((name, _)) =
            all.iter().find(|(_, given)| !self.has_interface && matches!(given, PerFluid::Each { .. }))
        {
            return Err(fault(key(name), "there is one fluid, so give one value."));
        }
        let partition =
            choose(key("partition"), &mut table.partition, self.has_interface, "with one fluid", Real::Number(1.0))?;
        let partition = values.positive(key("partition"), &partition)?;
        let medium = |fluid: usize| -> Checked<Medium> {
            let (capacity_key, capacity) = capacity.of(fluid, key("capacity"));
            let (diffusivity_key, diffusivity) = diffusivity.of(fluid, key("diffusivity"));
            let (initial_key, initial) = initial.of(fluid, key("initial"));
            let (source_key, source) = source.of(fluid, key("source"));
            values.field(initial_key.clone(), initial, &self.sites)?;
            let source = self.property(source_key, source, Reads::Scalars, Admitted::Finite)?;
            Ok(Medium {
                capacity: values.positive(capacity_key, capacity)?,
                diffusivity: values.non_negative(diffusivity_key, diffusivity)?,
                solubility: if fluid == 0 { 1.0 } else { partition },
                initial: self.property(initial_key, initial, Reads::Nothing, Admitted::Finite)?,
                source: (source.formula.as_constant() != Some(0.0)).then_some(source),
            })
        };
        let mut media = vec![medium(0)?];
        // Without diffusion, only the interface keeps it in one fluid.
        if self.has_interface
            && (all.iter().any(|(_, given)| given.differs()) || partition != 1.0 || media[0].diffusivity == 0.0)
        {
            media.push(medium(1)?);
        }
        Ok(Scalar { name: name.into(), media, boundaries: vec![] })
    }

    pub fn add_scalar_boundaries(
        &self,
        Physics { materials, conditions, .. }: &mut Physics<D>,
        file: &CaseFile,
    ) -> Checked<()> {
        materials.scalars.iter_mut().for_each(|scalar| scalar.boundaries = vec![None; conditions.len()]);
        for (index, condition) in conditions.iter().enumerate() {
            let Some(table) = file.boundary.get(&condition.name) else { continue };
            let kinds = [("values", &table.values, Given::Value as fn(_) -> _), ("fluxes", &table.fluxes, Given::Flux)];
            for (kind, entries, given) in kinds {
                for (name, value) in entries {
                    let key = Key::of("boundary").and(&condition.name).and(kind).and(name);
                    let Some(scalar) = materials.scalars.iter_mut().find(|scalar| scalar.name == *name) else {
                        let advice = suggestion(name, self.scalars.iter().map(String::as_str));
                        return Err(fault(key, format!("there is no [scalars.{name}]. {advice}")).at(Spot::Name));
                    };
                    if matches!(condition.kind, BoundaryKind::Axis) {
                        return Err(
                            fault(key, "the axis has no area, and holds nothing. Remove this key.").at(Spot::Name)
                        );
                    }
                    if scalar.boundaries[index].is_some() {
                        return Err(fault(key, "give a scalar either a value or a flux here, not both.").at(Spot::Name));
                    }
                    self.values.field(key.clone(), value, &self.sites_on(&self.domain.facets_of(&condition.labels)))?;
                    scalar.boundaries[index] =
                        Some(given(self.property(key, value, Reads::Nothing, Admitted::Finite)?));
                }
            }
        }
        Ok(())
    }
}

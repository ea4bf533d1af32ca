//! The `[scalars]` tables, and what the boundaries give of each.

use super::scalar::{BoundaryData, Medium, Scalar};
use crate::base::error::suggestion;
use crate::case::{Admitted, Arguments, Checked, Context, Entry, Real, Table, Variable, keys, refusal};
use crate::physics::keys::WITH_TWO_FLUIDS;
use crate::physics::{BoundaryKind, Condition, Physics};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What a frame or a probe may hold already.
const OUTPUTS: &str = "fraction nematic_fraction phase pressure velocity velocity_x velocity_y velocity_z director director_x \
    director_y director_z distance width chemical_potential viscosity surface_tension shear_rate total flux inner_flux";

keys! {
    /// Temperatures and concentrations that the flow carries. Each key but `partition` takes one value, or one for each
    /// fluid: `{ inner = 0.6, outer = 0.026 }`.
    const SCALARS: Table = "scalars";
    /// A scalar, under a name that no parameter, function or output has.
    const SCALAR: Table = "scalars.*";
    /// A formula. Default: 0.
    const INITIAL: PerFluid = "scalars.*.initial";
    /// It may be 0. With a `capacity`, it is the conductivity. Required.
    const DIFFUSIVITY: PerFluid = "scalars.*.diffusivity";
    /// The heat capacity per volume. Default: 1.
    const CAPACITY: PerFluid = "scalars.*.capacity";
    /// The inner value over the outer, at equilibrium. Default: 1.
    const PARTITION: Real = "scalars.*.partition", only WITH_TWO_FLUIDS;
    /// Per volume and time. A formula, which may use the scalars. Default: 0.
    const SOURCE: PerFluid = "scalars.*.source";
    /// The scalars that it holds: `{ T = 350 }`. Default: what flows in has its initial value.
    const VALUES: Table = "boundary.*.values";
    /// A formula.
    const VALUE: Real = "boundary.*.values.*";
    /// The diffusive fluxes of scalars into the domain. Default: none.
    const FLUXES: Table = "boundary.*.fluxes";
    /// A formula, per area.
    const FLUX: Real = "boundary.*.fluxes.*";
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "expected one value for both fluids, or { inner = ..., outer = ... }"
)]
pub enum PerFluid {
    Both(Real),
    Each { inner: Real, outer: Real },
}

/// Of the outer fluid, 0, or the inner.
pub fn of_fluid<'a>(entry: &Entry<'a, PerFluid>, fluid: usize) -> Entry<'a, Real> {
    match &entry.value {
        PerFluid::Both(value) => entry.part(None, value.clone()),
        PerFluid::Each { outer, .. } if fluid == 0 => entry.part(Some("outer"), outer.clone()),
        PerFluid::Each { inner, .. } => entry.part(Some("inner"), inner.clone()),
    }
}

fn media<const D: usize>(case: &Context<D>, name: &str, has_interface: bool) -> Checked<Vec<Medium>> {
    let or = |key, default: f64| case.or(key, PerFluid::Both(default.into()));
    let (initial, diffusivity) = (or(INITIAL.of(name), 0.0).passive(), case.required(DIFFUSIVITY.of(name))?);
    let (capacity, source) = (or(CAPACITY.of(name), 1.0), or(SOURCE.of(name), 0.0));
    let all = [&initial, &diffusivity, &capacity, &source];
    if let Some(entry) = all.iter().find(|it| !has_interface && matches!(it.value, PerFluid::Each { .. })) {
        return Err(entry.fault("there is one fluid, so give one value."));
    }
    let partition = case.or_if(has_interface, PARTITION.of(name), 1.0).positive()?;
    let medium = |fluid: usize| -> Checked<Medium> {
        let source = of_fluid(&source, fluid).property(Admitted::Finite, &[])?;
        Ok(Medium {
            capacity: of_fluid(&capacity, fluid).positive()?,
            diffusivity: of_fluid(&diffusivity, fluid).non_negative()?,
            solubility: if fluid == 0 { 1.0 } else { partition },
            initial: of_fluid(&initial, fluid).finite(&case.sites)?,
            source: (source.formula.as_constant() != Some(0.0)).then_some(source),
        })
    };
    let (outer, differs) = (medium(0)?, all.iter().any(|it| of_fluid(it, 0).value != of_fluid(it, 1).value));
    // Without diffusion, only the interface keeps it in one fluid.
    let is_split = has_interface && (differs || partition != 1.0 || outer.diffusivity == 0.0);
    Ok(if is_split { vec![outer, medium(1)?] } else { vec![outer] })
}

fn given<const D: usize>(case: &Context<D>, boundary: &Condition<D>, scalar: &str) -> Checked<Option<BoundaryData>> {
    let [value, flux] = [VALUE, FLUX].map(|key| case.get(key.of(&boundary.name).of(scalar)));
    let read = |entry: Entry<Real>| match boundary.kind {
        BoundaryKind::Axis => Err(refusal(entry.key, "the axis has no area, and holds nothing. Remove this key.")),
        _ => entry.finite(&case.sites_on(&boundary.labels)),
    };
    match (value, flux) {
        (Some(_), Some(flux)) => Err(refusal(flux.key, "give a scalar either a value or a flux here, not both.")),
        (Some(value), None) => read(value).map(BoundaryData::Value).map(Some),
        (None, flux) => flux.map(|flux| read(flux).map(BoundaryData::Flux)).transpose(),
    }
}

fn variable<const D: usize>(case: &Context<D>, scalar: &Scalar, conditions: &[Condition<D>]) -> Variable {
    let at_start = Arguments { sites: &case.sites, time: 0.0, variables: &[], shear_rates: &[] };
    let extremes = |(given, boundary): (&Option<BoundaryData>, &Condition<D>)| match given {
        Some(BoundaryData::Value(value)) => case.extremes(&value.formula, &boundary.labels),
        _ => vec![],
    };
    Variable {
        initial: [0, scalar.media.len() - 1].map(|medium| scalar.media[medium].initial.unchecked(at_start)),
        held: scalar.boundaries.iter().zip(conditions).flat_map(extremes).collect(),
    }
}

/// Each also becomes a variable of the case.
pub fn read<const D: usize>(case: &mut Context<D>, physics: &Physics<D>) -> Checked<Vec<Scalar>> {
    let (names, mut scalars) = (case.names_in(SCALARS), vec![]);
    for (boundary, (table, key)) in
        physics.conditions.iter().flat_map(|it| [(&it.name, (VALUES, VALUE)), (&it.name, (FLUXES, FLUX))])
    {
        if let Some(name) = case.names_in(table.of(boundary)).iter().find(|name| !names.contains(name)) {
            let advice = suggestion(name, names.iter().map(String::as_str));
            return Err(refusal(key.of(boundary).of(name), format!("there is no [scalars.{name}]. {advice}")));
        }
    }
    case.name_variables(&names);
    for name in names {
        let is_output = OUTPUTS.split_whitespace().any(|known| known == name);
        if let Some(objection) = case.objection_to(&name).or(is_output.then_some("an output has it")) {
            return Err(refusal(SCALAR.of(&name), format!("a scalar cannot have this name: {objection}.")));
        }
        let media = media(case, &name, physics.has_interface)?;
        let boundaries = physics.conditions.iter().map(|it| given(case, it, &name)).collect::<Checked<_>>()?;
        let scalar = Scalar { name, media, boundaries };
        case.variables.push(variable(case, &scalar, &physics.conditions));
        scalars.push(scalar);
    }
    Ok(scalars)
}

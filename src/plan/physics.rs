//! The statement of the problem: the fluids, how they move, their boundaries, and the effects.

use super::models::Models;
use super::{conditions, openings};
use crate::case::{Checked, Context, Real, keys, zeros};
use crate::effects;
use crate::energy_stable::keys::follows_the_paper;
use crate::flow::compressible;
use crate::model::Statement;
use crate::model::keys::{FlowModel, is_as_printed};
use crate::physics::keys::{DENSITY, FLUID, FORCE, SURFACE_TENSION, VISCOSITY};
use crate::physics::{Mixing, Motion, Physics};

keys! {
    /// How the viscosities mix within the interface. Default: `compact`, but `linear` in the form `paper`, or if
    /// `time.scheme` is neither `midpoint` nor `linearized`.
    const MIXING: Mixing = "fluids.mixing", only "with two fluids, where Navier-Stokes is solved";
    /// A prescribed flow: a vector of formulas. Required for that model.
    const VELOCITY: Vec<Real> = "flow.velocity", only "with flow.model = \"prescribed\"";
    /// Inertia takes the mean of the two densities. Default: `false`.
    const BOUSSINESQ: bool = "flow.boussinesq", only "with two fluids and flow.model = \"navier-stokes\"";
}

/// A property that no effect has taken is one number.
fn add_constants<const D: usize>(case: &Context<D>, physics: &mut Physics<D>) -> Checked<()> {
    let (solves_flow, fluids) = (physics.solves_flow(), &mut physics.fluids);
    for (name, fluid) in [("outer", &mut fluids.outer), ("inner", &mut fluids.inner)] {
        if case.gives(FLUID.of(name)) || solves_flow && name == "outer" {
            case.required(FLUID.of(name))?;
            if !case.has_read(DENSITY.of(name)) {
                fluid.density = case.required(DENSITY.of(name))?.positive()?;
            }
            if !case.has_read(VISCOSITY.of(name)) {
                fluid.viscosity = case.required(VISCOSITY.of(name))?.non_negative()?;
            }
        }
    }
    if !case.gives(FLUID.of("inner")) {
        fluids.inner = fluids.outer;
    }
    if physics.has_interface && !case.has_read(SURFACE_TENSION) && (solves_flow || case.gives(SURFACE_TENSION)) {
        fluids.surface_tension = case.required(SURFACE_TENSION)?.non_negative()?;
    }
    Ok(())
}

pub fn read<const D: usize>(
    case: &mut Context<D>,
    models: &Models,
) -> Checked<(Physics<D>, Vec<Box<dyn Statement<D>>>)> {
    let motion = match models.flow {
        FlowModel::NavierStokes | FlowModel::Compressible => Motion::NavierStokes,
        FlowModel::Prescribed => Motion::Prescribed(case.in_plane(case.required(VELOCITY)?).field(&case.sites)?),
        FlowModel::None => Motion::None,
    };
    let mut physics = Physics::new(motion, models.interface.is_some());
    if physics.solves_flow() && physics.has_interface {
        physics.fluids.boussinesq = case.or_if(!models.is_compressible(), BOUSSINESQ, false).value;
        let mixing = if follows_the_paper(case) || is_as_printed(case) { Mixing::Linear } else { Mixing::Compact };
        physics.fluids.mixing = case.or_stored(MIXING, mixing);
    }
    physics.conditions = conditions::read(case, &physics, models)?;
    let mut effects = vec![];
    for effect in effects::all() {
        effects.extend((effect.read)(case, &mut physics)?);
    }
    add_constants(case, &mut physics)?;
    physics.force = case.in_plane(case.or_if(physics.solves_flow(), FORCE, zeros(D))).field(&case.sites)?;
    conditions::add_contact_angles(case, &mut physics)?;
    if models.is_compressible() {
        compressible::keys::add_gases(case, &mut physics)?;
    }
    openings::read(case, &mut physics)?;
    Ok((physics, effects))
}

//! The keys of CDI, ACDI and the level set.

use super::options::{Options, Sharpening, SolverChoice};
use crate::case::{Checked, Reader, Real, choices, fault, keys};
use crate::interface::conservative::regularization::Regularization;
use crate::model::Stepping;
use crate::model::keys::{FLOW_MODEL, FORM, Form, InterfaceModel, SHARPENING};
use crate::physics::{Motion, Physics};

const WITH_FLOW: &str = "to cdi, acdi and level-set, with flow.model = \"navier-stokes\"";
const LEVEL_SET: &str = "to interface.model = \"level-set\"";

choices! {
    Variant { A, B, Split }
    Advection { Conservative, Lagrangian }
    CurvatureFrom { Distance, Phase }
    Projection { Total, Incremental }
    MomentumFlux { Consistent, Inconsistent }
}

keys! {
    /// `acdi`: Jain's model A or B in place of its flux. `cdi` in the form `paper`: `split` takes his means in place of Mirjalili's.
    const VARIANT: Variant = "interface.variant", only "to interface.model = \"acdi\" or \"cdi\", in an incompressible flow";
    /// `level-set`: the pseudo-time of each step, over the top speed times the step. Default: 1.
    const REINITIALIZATION: Real = "interface.reinitialization",
        only "to interface.model = \"level-set\", without interface.sharpening_speed";
    /// Conservative family, in place of `sharpening` or `reinitialization`: Γ, or the level set's C, as a speed of its own.
    /// The profile then relaxes at rest too.
    const SHARPENING_SPEED: Real = "interface.sharpening_speed", only "to cdi, acdi and level-set, in an incompressible flow or none";
    /// `acdi` in the form `paper`: 2 for Jain's flux (21), or 4 for his (35). Default: 2.
    const FLUX_ORDER: i64 = "interface.flux_order", only "to interface.model = \"acdi\" with interface.form = \"paper\"";
    /// `level-set`: the Lagrangian one does not conserve volume. Default: `conservative`.
    const ADVECTION: Advection = "interface.advection", only LEVEL_SET;
    /// Conservative family: the field whose normals give the curvature. Default: `distance`.
    const CURVATURE: CurvatureFrom = "interface.curvature", only WITH_FLOW;
    /// Conservative family: whether momentum moves with the mass flux. `inconsistent` is for comparison, and Lagrangian
    /// advection allows no other. Default: `consistent`.
    const MOMENTUM_FLUX: MomentumFlux = "flow.momentum_flux", only WITH_FLOW;
    /// Conservative family: `explicit` is the projection solver, and `coupled` the monolithic one, for slow and viscous
    /// flows. The papers' form and Lagrangian advection have only the first. Default: `auto`, which switches as the run
    /// goes.
    const SOLVER: SolverChoice = "flow.kick", only WITH_FLOW;
    /// Conservative family: `incremental` keeps the kinetic energy of turbulence, in more steps. Default: `total`.
    const PROJECTION: Projection = "flow.projection",
        only "to cdi, acdi and level-set, with flow.model = \"navier-stokes\" and not with flow.kick = \"coupled\"";
}

pub fn is_sharp(case: &Reader) -> Checked<bool> {
    match case.or_stored(FORM, Form::Sharp) {
        Form::Balanced | Form::Pure | Form::Distance => {
            Err(fault(FORM, "this form is for allen-cahn and cahn-hilliard. Choose \"sharp\" or \"paper\"."))
        }
        form => Ok(form == Form::Sharp),
    }
}

fn sharpening<const D: usize>(
    case: &Reader,
    model: InterfaceModel,
    motion: &Motion<D>,
    is_sharp: bool,
) -> Checked<Sharpening> {
    if let Some(speed) = case.get(SHARPENING_SPEED) {
        return speed.non_negative().map(Sharpening::Fixed);
    }
    let factor = match (model, motion) {
        (_, Motion::None) => {
            let remedy = "Choose \"navier-stokes\" or \"prescribed\", or set interface.sharpening_speed to let the profile relax.";
            return Err(fault(FLOW_MODEL, format!("cdi, acdi and level-set move only with a flow. {remedy}")));
        }
        (InterfaceModel::LevelSet, _) => case.or(REINITIALIZATION, 1.0),
        (InterfaceModel::Acdi, Motion::Prescribed(_)) => {
            case.or(SHARPENING, case.or_stored(SHARPENING, if is_sharp { 0.5 } else { 1.0 }.into()))
        }
        _ => case.or(SHARPENING, 1.0),
    };
    factor.non_negative().map(Sharpening::Relative)
}

/// `has_local_width` says that the width is not the same everywhere.
pub fn read<const D: usize>(
    case: &Reader,
    model: InterfaceModel,
    physics: &Physics<D>,
    stepping: Stepping,
    has_local_width: bool,
) -> Checked<Options> {
    let (solves_flow, is_level_set) = (physics.solves_flow(), model == InterfaceModel::LevelSet);
    let sharp = is_sharp(case)?;
    let variant = if is_level_set { None } else { case.get(VARIANT) };
    let regularization = match (model, variant.map(|variant| variant.value)) {
        (InterfaceModel::LevelSet, _) => Regularization::Reinitialization,
        (InterfaceModel::Cdi, None) => Regularization::Cdi,
        (InterfaceModel::Cdi, Some(Variant::Split)) if !sharp => Regularization::SplitCdi,
        (InterfaceModel::Acdi, None) => Regularization::Acdi,
        (InterfaceModel::Acdi, Some(Variant::A)) => Regularization::ModelA,
        (InterfaceModel::Acdi, Some(Variant::B)) => Regularization::ModelB,
        _ => {
            let rule = "\"a\" and \"b\" are for acdi, and \"split\" is for cdi with interface.form = \"paper\".";
            return Err(fault(VARIANT, rule));
        }
    };
    let lagrangian = case.or_if(is_level_set, ADVECTION, Advection::Conservative).value == Advection::Lagrangian;
    let default = if lagrangian { MomentumFlux::Inconsistent } else { MomentumFlux::Consistent };
    let consistent_momentum = case.or_if(solves_flow, MOMENTUM_FLUX, default).value == MomentumFlux::Consistent;
    if lagrangian && consistent_momentum {
        let message = "the Lagrangian advection has no mass flux for momentum to ride on. Remove this key.";
        return Err(fault(MOMENTUM_FLUX, message));
    }
    let order = case.or_if(!sharp && model == InterfaceModel::Acdi, FLUX_ORDER, 2);
    if ![2, 4].contains(&order.value) {
        return Err(order.fault("it must be 2 or 4."));
    }
    let can_couple = sharp && !lagrangian;
    let solver =
        case.or_if(solves_flow, SOLVER, if can_couple { SolverChoice::Auto } else { SolverChoice::Projection });
    if solver.value != SolverChoice::Projection && !can_couple {
        let others = "interface.form = \"paper\" or Lagrangian advection";
        return Err(solver.fault(format!("\"coupled\" is not built for {others}. Remove one of the keys.")));
    }
    let is_projected = solves_flow && solver.value != SolverChoice::Monolithic;
    Ok(Options {
        regularization,
        sharpening: sharpening(case, model, &physics.motion, sharp)?,
        is_fourth_order: order.value == 4,
        lagrangian,
        curvature_from_phase: case.or_if(solves_flow, CURVATURE, CurvatureFrom::Distance).value == CurvatureFrom::Phase,
        consistent_momentum,
        sharp,
        following_width: sharp && has_local_width,
        incremental: case.or_if(is_projected, PROJECTION, Projection::Total).value == Projection::Incremental,
        solver: solver.value,
        stepping,
    })
}

//! The keys of Allen-Cahn, Cahn-Hilliard and one fluid, which choose a scheme.

use super::options::{Options, Scheme};
use super::splitting::{Convection, Coupling, Potential, Pressure, Variant};
use super::terms::gradient_flow::{GradientFlow, PhaseModel};
use super::terms::problem::PhaseField;
use super::terms::well::tension_per_lambda;
use crate::case::{Checked, Context, KeyPath, Reader, Real, choices, fault, keys, tidy};
use crate::fem::Degree;
use crate::formula::Formula;
use crate::model::Scales;
use crate::model::Stepping;
use crate::model::keys::{FORM, Form, InterfaceModel};
use crate::model::profile::Profile;
use crate::physics::keys::SURFACE_TENSION;
use crate::physics::{Motion, Physics, Term};
use SchemeChoice::*;

/// The default Cahn-Hilliard mobility is this times U η³, and Allen-Cahn's the second times U η: the profile then
/// relaxes faster than the flow strains it, by the same margin at any width.
const CAHN_HILLIARD_MOBILITY: f64 = 10.0;
const ALLEN_CAHN_MOBILITY: f64 = 0.5;

/// Without flow, the default mobility makes the run last this many relaxation times of the profile. Fluids that nothing
/// drives, not even a tension, must stay as they are however long the run, and so get the second number.
const RELAXATIONS: [f64; 2] = [200.0, 1e-6];

/// Below this capillary number an irregular mesh pins an interpolated φ, at the default width. Measured on a carried
/// drop of 6 cells' radius: `docs/limits.md` has the table.
const PINNED_BELOW: f64 = 1e-2;

const WITH_PHASE: &str = "to interface.model = \"allen-cahn\" or \"cahn-hilliard\"";
const SPLITTING: &str = "to allen-cahn, cahn-hilliard and one fluid, with flow.model = \"navier-stokes\", and not to \
    time.scheme = \"midpoint\", which solves for pressure and velocity together";

choices! {
    SchemeChoice { Linearized, Stabilized, SemiImplicit, ConvexSplitting, CrankNicolson, Midpoint }
}

keys! {
    /// Shen's family: γ, the rate at which the profile relaxes. A pure bulk may raise it across the interface. Default: from the width and the reference speed.
    const MOBILITY: Real = "interface.mobility", only WITH_PHASE;
    /// `cahn-hilliard`: multiplies the mobility by (1 − φ²)². Default: `true` with a flow, but not in the form `paper`.
    const DEGENERATE: bool = "interface.degenerate", only "to interface.model = \"cahn-hilliard\"";
    /// Shen's family: keeps ∫φ by a Lagrange multiplier. Default: `true`, but `false` in the form `paper`, and for `allen-cahn`
    /// without a flow.
    const CONSERVE_VOLUME: bool = "interface.conserve_volume", only "to allen-cahn, and to cahn-hilliard without a pure bulk";
    /// Shen's family: of the elements for the phase, 1 or 2. Default: 2.
    const DEGREE: i64 = "interface.degree", only WITH_PHASE;
    /// Shen's family: a formula that is added to ∂φ/∂t, for manufactured solutions. Default: 0.
    const SOURCE: Real = "interface.source", only WITH_PHASE;
    /// Shen's family and one fluid, but not `midpoint`: how the pressure is split off. Default: `correction`;
    /// `stabilization` if `decoupled`, and at unequal densities for `stabilized`, `semi-implicit` and first-order
    /// `convex-splitting`.
    const PRESSURE: Pressure = "flow.pressure", only SPLITTING;
    /// Likewise: the rotational form of the pressure update. Default: `true` at order 2.
    const ROTATIONAL: bool = "flow.rotational", only SPLITTING;
    /// Shen's family: the time scheme. Default: `midpoint` with Navier-Stokes; `linearized` without, or if the case
    /// sets `flow.pressure`, `flow.rotational`, `time.convection` or order 1; `stabilized` if `decoupled` or `lagged`.
    const SCHEME: SchemeChoice = "time.scheme", only "to allen-cahn, cahn-hilliard and a nematic";
    /// Shen's family and one fluid: 1 or 2. Default: 2, but 1 with `chorin`, `non-incremental-stabilization`, `decoupled` or `lagged`.
    const ORDER: i64 = "time.order", only "to allen-cahn, cahn-hilliard and one incompressible fluid";
    /// S of the `stabilized` scheme; for Allen-Cahn, S/γ. Below 1 the energy may grow. Default: 1.
    const STABILIZATION: Real = "time.stabilization", only "with time.scheme = \"stabilized\"";
    /// Shen's family: whether phase and momentum are solved together. `decoupled` keeps the energy law, and `lagged` needs a
    /// short step. Default: `coupled`.
    const COUPLING: Coupling = "time.coupling", only "to allen-cahn and cahn-hilliard, where Navier-Stokes is solved";
    /// Shen's family at equal densities, and one fluid, but not `midpoint`: `explicit` needs a short step. Default: `semi-implicit`.
    const CONVECTION: Convection = "time.convection", only SPLITTING;
}

pub fn default_mobility<const D: usize>(
    model: InterfaceModel,
    width: f64,
    speed: f64,
    motion: &Motion<D>,
    end: f64,
) -> f64 {
    let (factor, power) =
        if model == InterfaceModel::AllenCahn { (ALLEN_CAHN_MOBILITY, 1) } else { (CAHN_HILLIARD_MOBILITY, 3) };
    let relaxations = RELAXATIONS[usize::from(matches!(motion, Motion::NavierStokes))];
    tidy(width.powi(power) * if speed > 0.0 { factor * tidy(speed) } else { relaxations * width / end })
}

/// Of the phase.
pub fn degree(case: &Reader) -> Checked<Degree> {
    Ok(if case.or(DEGREE, 2).within(1..=2)? == 1 { Degree::Linear } else { Degree::Quadratic })
}

/// Whether the case asks for one of the paper's schemes, and not for the default.
pub fn follows_the_paper(case: &Reader) -> bool {
    match case.peek(SCHEME) {
        Some(scheme) => !matches!(scheme.value, Linearized | Midpoint),
        None => case.peek(COUPLING).is_some_and(|coupling| coupling.value != Coupling::Coupled),
    }
}

/// Who asks for a scheme with a law wants to see it close to round-off. That doubles the cost of the default.
pub fn asks_for_law<const D: usize>(case: &Reader, options: &Options, physics: &Physics<D>) -> bool {
    let has_potential = options.phase.is_some() || physics.nematic.is_some();
    has_potential && options.law(physics).is_proved() && (case.gives(SCHEME) || options.scheme != Scheme::Midpoint)
}

/// What the defaults follow from.
#[derive(Clone, Copy)]
pub struct Estimates {
    pub width: f64,
    /// The default.
    pub mobility: f64,
    pub scales: Scales,
    /// Of the flow that is driven, or zero.
    pub capillary_number: f64,
    /// Whether the start gives a phase, and no shape.
    pub is_mixed: bool,
    /// Whether only the steady state of the flow matters.
    pub wants_steady: bool,
}

/// A profile that is stretched resists until it has relaxed, like a viscosity of the surface of ση⁴/γ. With this γ, that is a
/// tenth of the fluids' own resistance.
fn supple_mobility<const D: usize>(physics: &Physics<D>, Scales { length, speed }: Scales, width: f64) -> f64 {
    10.0 * physics.fluids.surface_tension * width.powi(4) / (physics.fluids.drag(speed, length) * length)
}

/// `model` is None for one fluid.
pub fn read<const D: usize>(
    case: &Context<D>,
    model: Option<InterfaceModel>,
    physics: &Physics<D>,
    stepping: Stepping,
    Estimates { width, mobility, scales, capillary_number, is_mixed, wants_steady }: Estimates,
) -> Checked<Options> {
    let (scheme, solves_flow) = (scheme(case, physics, stepping, (scales, wants_steady))?, physics.solves_flow());
    let can_be_pure = model == Some(InterfaceModel::CahnHilliard)
        && scheme == Scheme::Midpoint
        && solves_flow
        && !(is_mixed || physics.nematic.is_some() || case.gives(SOURCE))
        && degree(case)? == Degree::Quadratic;
    // A constant mobility or a multiplier asks for the classical equation, in which drops do exchange their contents.
    let is_classical = case.gives(CONSERVE_VOLUME) || case.peek(DEGENERATE).is_some_and(|degenerate| !degenerate.value);
    let default = match can_be_pure && !is_classical {
        // A fixed step cannot be cut where Newton's method needs that.
        true if 0.0 < capillary_number && capillary_number < PINNED_BELOW && !stepping.is_fixed() => Form::Distance,
        true => Form::Pure,
        false => Form::Balanced,
    };
    let form = (solves_flow || case.gives(FORM)).then(|| case.or_stored(FORM, default));
    match form {
        Some(Form::Sharp) => {
            return Err(fault(FORM, "\"sharp\" is for cdi, acdi and level-set. Choose \"balanced\" or \"paper\"."));
        }
        Some(Form::Pure | Form::Distance) if !can_be_pure => {
            let needs = "cahn-hilliard of degree 2 with Navier-Stokes and time.scheme = \"midpoint\", and no nematic, interface.source or initial.phase";
            return Err(fault(FORM, format!("this form needs {needs}. Choose \"balanced\".")));
        }
        _ => {}
    }
    let profile = match form {
        Some(Form::Pure) => Profile::Pure,
        Some(Form::Distance) => Profile::Distance,
        _ => Profile::Tanh,
    };
    let (is_balanced, is_pure) = (solves_flow && form != Some(Form::Paper), profile.is_pure());
    let is_corrected = form != Some(Form::Paper);
    let phase = |model| {
        let (is_allen_cahn, has_flow) = (model == InterfaceModel::AllenCahn, !matches!(physics.motion, Motion::None));
        let mobility = case.or(MOBILITY, mobility).positive()?;
        let equation = GradientFlow {
            model: if is_allen_cahn { PhaseModel::AllenCahn } else { PhaseModel::CahnHilliard },
            width,
            mobility,
            degenerate: !is_allen_cahn && case.or_stored(DEGENERATE, has_flow && is_corrected),
            is_pure,
            across: if is_pure { mobility.max(supple_mobility(physics, scales, width)) } else { mobility },
            has_potential: is_balanced || !is_allen_cahn,
            lambda: if case.gives(SURFACE_TENSION) {
                physics.fluids.surface_tension / tension_per_lambda(width)
            } else {
                1.0
            },
        };
        let conserves_volume =
            !is_pure && case.or_stored(CONSERVE_VOLUME, is_corrected && (has_flow || !is_allen_cahn));
        let source = case.get(SOURCE).map_or(Ok(Formula::constant(0.0)), |source| source.field(&case.sites))?;
        Ok(PhaseField { equation, profile, degree: degree(case)?, conserves_volume, source })
    };
    Ok(Options { phase: model.map(phase).transpose()?, is_balanced, scheme })
}

fn scheme<const D: usize>(
    case: &Reader,
    physics: &Physics<D>,
    stepping: Stepping,
    (scales, wants_steady): (Scales, bool),
) -> Checked<Scheme> {
    let (solves_flow, has_nematic) = (physics.solves_flow(), physics.nematic.is_some());
    let coupling = case.or_if(solves_flow && physics.has_interface, COUPLING, Coupling::Coupled).value;
    let (decoupled, is_coupled) = (coupling == Coupling::Decoupled, coupling == Coupling::Coupled);
    // A key that the midpoint scheme lacks means a splitting scheme.
    let is_split = case.gives(PRESSURE)
        || case.gives(ROTATIONAL)
        || case.gives(CONVECTION)
        || case.peek(ORDER).is_some_and(|it| it.value == 1);
    let is_free = solves_flow && !is_split && !case.began_with(PRESSURE);
    // A projection cannot follow a flow that viscosity settles within a step.
    let is_creeping = scales.speed * scales.length < physics.fluids.largest_kinematic_viscosity();
    let scheme = match physics.has_interface || has_nematic {
        false if is_free && wants_steady && !physics.has(Term::Fluxes) => {
            case.note("each step is an iteration towards the steady flow, and the time only counts them.");
            return Ok(Scheme::Steady);
        }
        false if is_free && is_creeping => Midpoint,
        true if !is_coupled => case.or(SCHEME, Stabilized).value,
        true if solves_flow && !is_split => case.or_stored(SCHEME, Midpoint),
        has_potential => case.or_if(has_potential, SCHEME, Linearized).value,
    };
    let splits = solves_flow && scheme != Midpoint;
    let is_first_order = !is_coupled || case.peek(PRESSURE).is_some_and(|it| !it.value.is_incremental());
    let second_order = case.or(ORDER, if is_first_order { 1 } else { 2 }).within(1..=2)? == 2;
    let is_crank_nicolson = second_order && matches!(scheme, ConvexSplitting | CrankNicolson);
    let stabilizes =
        decoupled || follows_the_paper(case) && !is_crank_nicolson && !physics.fluids.has_matched_density();
    let default = if stabilizes { Pressure::Stabilization } else { Pressure::Correction };
    let pressure = case.or_if(splits, PRESSURE, default).value;
    let rotational = case.or_if(splits, ROTATIONAL, second_order && splits).value;
    let convection = case.or_if(splits, CONVECTION, Convection::SemiImplicit).value;
    let (is_incremental, is_matched) = (pressure.is_incremental(), physics.fluids.has_matched_density());
    let can_decouple = pressure == Pressure::Stabilization && matches!(scheme, Stabilized | ConvexSplitting);
    let refuse = |key: KeyPath, message: &str| Err(fault(key, message));
    let potential = match scheme {
        _ if has_nematic && !is_coupled => {
            return refuse(COUPLING.into(), "this is not implemented with [nematic]. Remove this key.");
        }
        _ if decoupled && (second_order || !can_decouple) => {
            let needs = "time.order = 1, flow.pressure = \"stabilization\" and time.scheme = \"stabilized\" or \"convex-splitting\"";
            return refuse(COUPLING.into(), &format!("\"decoupled\" needs {needs}."));
        }
        Linearized | Midpoint if !is_coupled => {
            return refuse(
                COUPLING.into(),
                "\"lagged\" needs one of the paper's schemes. Choose time.scheme = \"stabilized\".",
            );
        }
        _ if convection == Convection::Explicit && !is_matched => {
            return refuse(CONVECTION.into(), "\"explicit\" needs equal densities, or flow.boussinesq = true.");
        }
        _ if !is_incremental && second_order => {
            return refuse(
                ORDER.into(),
                "this flow.pressure is of order 1. Set time.order = 1, or choose \"correction\".",
            );
        }
        _ if !is_incremental && rotational => {
            return refuse(ROTATIONAL.into(), "this flow.pressure has no rotational form.");
        }
        Midpoint | CrankNicolson if !second_order => {
            let name = if matches!(scheme, Midpoint) { "midpoint" } else { "crank-nicolson" };
            let remedy = "For order 1, choose \"linearized\" or \"stabilized\".";
            return refuse(ORDER.into(), &format!("time.scheme = \"{name}\" is of order 2. {remedy}"));
        }
        CrankNicolson if solves_flow => {
            let message = "\"crank-nicolson\" is not implemented with Navier-Stokes. Choose \"convex-splitting\".";
            return refuse(SCHEME.into(), message);
        }
        ConvexSplitting if second_order && pressure != Pressure::Correction => {
            return refuse(PRESSURE.into(), "convex-splitting of order 2 needs flow.pressure = \"correction\".");
        }
        ConvexSplitting if second_order && solves_flow && !is_matched => {
            return refuse(
                SCHEME.into(),
                "convex-splitting of order 2 needs equal densities, or flow.boussinesq = true.",
            );
        }
        SemiImplicit if has_nematic => {
            return refuse(
                SCHEME.into(),
                "\"semi-implicit\" is not implemented with [nematic]. Choose \"stabilized\".",
            );
        }
        Midpoint => return Ok(Scheme::Midpoint),
        Linearized => Potential::Linearized,
        Stabilized => Potential::Stabilized(case.or(STABILIZATION, 1.0).non_negative()?),
        SemiImplicit => Potential::SemiImplicit,
        ConvexSplitting => Potential::ConvexSplitting,
        CrankNicolson => Potential::CrankNicolson,
    };
    let has_fixed_step = stepping.is_fixed();
    Ok(Scheme::Splitting(Variant {
        potential,
        second_order,
        pressure,
        rotational,
        coupling,
        convection,
        has_fixed_step,
    }))
}

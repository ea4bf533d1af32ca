//! The keys of a compressible flow.

use super::Options;
use crate::base::error::brief;
use crate::base::{Vector, ranks};
use crate::case::{Checked, Context, Entry, Reader, Real, keys, range};
use crate::formula::Formula;
use crate::mesh::Label;
use crate::model::Stepping;
use crate::model::keys::SHARPENING;
use crate::physics::keys::{BOUNDARY_PRESSURE, BoundaryType, fluid_tables};
use crate::physics::{
    Beyond, BoundaryKind, Compressibility, Condition, Gases, INNER, Mixture, OUTER, Physics, Start, pair,
};

const ONLY_HERE: &str = "with flow.model = \"compressible\"";

keys! {
    /// Compressible flow: the exponent of a stiffened gas, above 1. Air has 1.4, and water 4.4. Required.
    const GAMMA: Real = "fluids.inner|outer.gamma", only ONLY_HERE;
    /// Compressible flow: the pressure π, or p∞, that stiffens it. Water has 6e8 Pa. Default: 0.
    const STIFFNESS: Real = "fluids.inner|outer.stiffness", only ONLY_HERE;
    /// Compressible flow: a formula for the absolute pressure, above minus the least `stiffness`. Required, unless each
    /// fluid has its own.
    const PRESSURE: Real = "initial.pressure", only ONLY_HERE;
    /// Compressible flow: a formula. Default: that in `[fluids]`.
    const OWN_DENSITY: Real = "initial.inner|outer.density", only ONLY_HERE;
    /// Compressible flow: a formula. Default: `initial.pressure`.
    const OWN_PRESSURE: Real = "initial.inner|outer.pressure", only ONLY_HERE;
    /// Compressible flow: how two fluids share a compression within the interface. `equilibrium` is Jain's model, in
    /// which the interface rings, and `frozen` makes bubbles too stiff. Default: `slip`.
    const MIXTURE: Mixture = "flow.mixture", only "with two fluids and flow.model = \"compressible\"";
    /// Compressible flow: the fluxes are upwind where the rough part of a jump in pressure is the sum of its two
    /// pressures over this. Default: 40.
    const SHOCK_SENSOR: Real = "flow.shock_sensor", only ONLY_HERE;
    /// Compressible flow: a formula for the fluid that enters. Default: as at the start.
    const DENSITY_BEYOND: Real = "boundary.*.density",
        only "to an inlet or an outlet, with flow.model = \"compressible\"";
    /// Compressible outlet: holds its pressure, and so sends waves back. Default: `false`.
    const REFLECTING: bool = "boundary.*.reflecting", only "to an outlet, with flow.model = \"compressible\"";
    /// Non-reflecting outlet: the time in which it returns to its pressure. Default: 4 crossings of the domain by
    /// sound.
    const RELAXATION_TIME: Real = "boundary.*.relaxation_time",
        only "to an outlet that is not reflecting, with flow.model = \"compressible\"";
}

/// What a density or a pressure must exceed.
#[derive(Clone, Copy)]
enum Floor {
    Density,
    Pressure(f64),
}

/// A formula that is above the `floor`: on a boundary during the run, or else in the domain at the start.
fn above<const D: usize>(
    case: &Context<D>,
    entry: Entry<Real>,
    floor: Floor,
    on: Option<&[Label]>,
) -> Checked<Formula> {
    let (least, rule) = match floor {
        Floor::Density => (0.0, "a density must be positive".into()),
        Floor::Pressure(0.0) => (0.0, "a pressure is absolute here, and must be positive".into()),
        Floor::Pressure(least) => (least, format!("a pressure must be above {}, where a fluid tears", brief(least))),
    };
    let sites = on.map_or_else(|| case.sites.clone(), |labels| case.sites_on(labels));
    let formula = entry.field(&sites)?;
    let times = if on.is_some() { case.moments_of_run(std::slice::from_ref(&formula), on) } else { vec![0.0] };
    let too_low = |&time: &f64| {
        let values = formula.at_sites(&sites, time);
        let at = values.iter().position(|value| !(*value > least && value.is_finite()))?;
        Some((values[at], sites[at].position, time))
    };
    match ranks::gather(times.iter().find_map(too_low)).into_iter().flatten().next() {
        Some((value, x, time)) => {
            let place = Vector::<D>::new(|i| x[i]);
            Err(entry.fault(format!("{rule}, but this is {} at {place} and t = {}.", brief(value), brief(time))))
        }
        None => Ok(formula),
    }
}

/// γ and π.
fn gas(case: &Reader, fluid: &str) -> Checked<[f64; 2]> {
    let entry = case.required(GAMMA.of(fluid))?;
    match entry.number()? {
        gamma if gamma > 1.0 => Ok([gamma, case.or(STIFFNESS.of(fluid), 0.0).non_negative()?]),
        gamma => Err(entry.fault(format!("it must be above 1, not {}.", brief(gamma)))),
    }
}

fn start<const D: usize>(case: &Context<D>, fluid: &str, density: f64, vacuum: f64) -> Checked<Start> {
    let shared = case.required(PRESSURE);
    let pressure = case.get(OWN_PRESSURE.of(fluid)).map_or(shared, Ok)?;
    let own = case.get(OWN_DENSITY.of(fluid)).map(|own| above(case, own.passive(), Floor::Density, None));
    Ok(Start {
        density: own.unwrap_or(Ok(Formula::constant(density)))?,
        pressure: above(case, pressure.passive(), Floor::Pressure(vacuum), None)?,
    })
}

fn beyond<const D: usize>(case: &Context<D>, opening: &Condition<D>, vacuum: f64) -> Checked<Beyond> {
    let (name, is_inlet) = (&opening.name, opening.listed_as == Some(BoundaryType::Inlet));
    let reflects = is_inlet || case.or(REFLECTING.of(name), false).value;
    let given = |key, floor| case.get(key).map(|it| above(case, it, floor, Some(&opening.labels))).transpose();
    Ok(Beyond {
        pressure: given(BOUNDARY_PRESSURE.of(name), Floor::Pressure(vacuum))?,
        density: given(DENSITY_BEYOND.of(name), Floor::Density)?,
        reflects,
        relaxation_time: case.get_if(!reflects, RELAXATION_TIME.of(name)).map(|time| time.positive()).transpose()?,
    })
}

/// Completes `physics`, whose fluids and boundaries have been read.
pub fn add_gases<const D: usize>(case: &Context<D>, physics: &mut Physics<D>) -> Checked<()> {
    let ([outer, inner], fluids, has_interface) = (fluid_tables(case), physics.fluids, physics.has_interface);
    let each = [gas(case, outer)?, gas(case, inner)?];
    let mixture = if has_interface { case.or_stored(MIXTURE, Mixture::Slip) } else { Mixture::Frozen };
    let gases = Gases::new(pair(|l| each[l][0]), pair(|l| each[l][1]), mixture);
    let vacuum = gases.vacuum();
    let start = [start(case, outer, fluids.outer.density, vacuum)?, start(case, inner, fluids.inner.density, vacuum)?];

    let mut pressures: Vec<f64> = start.iter().flat_map(|start| start.pressure.at_sites(&case.sites, 0.0)).collect();
    for opening in physics.conditions.iter_mut().filter(|condition| condition.is_listed_as_open()) {
        opening.beyond = beyond(case, opening, vacuum)?;
        pressures.extend(opening.beyond.pressure.iter().flat_map(|it| case.extremes(it, &opening.labels)));
    }
    // The range of the pressures drives a wave, here in the stiffer fluid.
    let [low, high] = range(&pressures);
    let moduli = gases.moduli(high);
    physics.drives.speed =
        (high - low) / (fluids.inner.density * moduli[INNER]).max(fluids.outer.density * moduli[OUTER]).sqrt();
    physics.compressibility = Some(Compressibility { gases, start });

    let is_wall = |condition: &Condition<D>| matches!(condition.kind, BoundaryKind::Wall { .. });
    if fluids.inner.viscosity == 0.0 && fluids.outer.viscosity == 0.0 && physics.conditions.iter().any(is_wall) {
        case.note("there is no viscosity, so the fluid slips along every wall.");
        physics.conditions.iter_mut().filter(|it| is_wall(it)).for_each(|wall| wall.kind = BoundaryKind::Slip);
    }
    Ok(())
}

pub fn read<const D: usize>(
    case: &Reader,
    physics: &Physics<D>,
    stepping: Stepping,
    has_local_width: bool,
) -> Checked<Options> {
    Ok(Options {
        has_interface: physics.has_interface,
        sharpening: case.or_if(physics.has_interface, SHARPENING, 1.0).non_negative()?,
        following_width: has_local_width,
        shock_sensor: case.or(SHOCK_SENSOR, 40.0).non_negative()?,
        has_fixed_step: stepping.is_fixed(),
    })
}

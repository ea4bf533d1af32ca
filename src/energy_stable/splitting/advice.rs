//! Warnings for a scheme that will run, but not well.

use super::variant::{Potential, Variant};
use crate::base::error::brief;
use crate::energy_stable::terms::problem::PhaseField;
use crate::model::{EnergyLaw, Scales};
use crate::physics::Physics;

/// `step` is the fixed one, if any.
pub fn advise<const D: usize>(
    variant: Variant,
    phase: &PhaseField,
    physics: &Physics<D>,
    scales: Scales,
    (step, max_step): (Option<f64>, f64),
) -> Vec<String> {
    let mut warnings = vec![];
    let fluids = physics.fluids;
    let (width, solves_flow) = (phase.equation.width, physics.solves_flow());
    let dt = step.unwrap_or(max_step.min(0.1 * width / scales.speed));
    let s = match variant.potential {
        Potential::Stabilized(s) => s,
        Potential::ConvexSplitting => 1.0,
        _ => 0.0,
    };
    // The term S δφ/η² resists a moving interface with a stress of σ S Δt U/η².
    let resistance = fluids.viscosity(0.5) / scales.length + fluids.density(0.5) * scales.speed;
    let drag = match solves_flow {
        true => fluids.surface_tension * s * dt / (width * width * resistance),
        false if step.is_none() => 0.0,
        false => s * dt / phase.equation.relaxation_time(),
    };
    if !variant.second_order && drag > 0.1 {
        warnings.push(format!(
            "the first-order stabilization (the S term) drags on the interface, with {} times the physical resistance: the run is stable but too slow. \
             Use time.order = 2, or a step below {}.",
            brief(drag),
            brief(0.1 * dt / drag)
        ));
    }
    let ratio = fluids.density(0.0).max(fluids.density(1.0)) / fluids.least_density();
    if solves_flow && variant.pressure.is_stabilization() && ratio > 20.0 {
        warnings.push(format!(
            "pressure stabilization is inaccurate at a density ratio of {}: the heavy fluid compresses unless the step is tiny. flow.pressure = \"correction\" does not.",
            brief(ratio)
        ));
    }
    match variant.law(Some(phase), physics) {
        EnergyLaw::UpTo(limit) if step.is_some_and(|step| step > limit) => warnings.push(format!(
            "time.step is past the limit {} up to which this scheme's energy law is proved.",
            brief(limit)
        )),
        EnergyLaw::Unguarded if s < 1.0 => {
            warnings.push("time.stabilization is below 1, so the energy may grow at a long step.".into())
        }
        _ => {}
    }
    warnings
}

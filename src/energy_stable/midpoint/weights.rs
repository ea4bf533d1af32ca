//! The weights of a midpoint step. Each is that of second order, cut to what the energy law allows.

use crate::energy_stable::terms::problem::Problem;
use crate::energy_stable::terms::time::{Rule, TimeWeights};
use crate::model::Clock;

/// With this α the stiffest modes of φ decay fastest, to a third in each step.
pub const DAMPING: f64 = 1.0 / 16.0;

/// The damping gives the interface a mass. It may be at most this share of the fluid's own resistance.
const FALSE_INERTIA: f64 = 0.01;

/// η² ∫φ″² / ∫φ′² for the tanh profile.
const PROFILE_CURVATURE: f64 = 0.4;

/// Coefficients are extrapolated by at most this many past steps. The law holds whatever they are.
const FARTHEST: f64 = 2.0;

/// θ for a step of `dt`. The first step, with none `before` it, is Euler's.
pub fn reach(dt: f64, before: f64) -> f64 {
    if before > 0.0 { (dt / (dt + before)).min(0.5) } else { 0.0 }
}

/// α for a step of `dt`. An interface that moves at U stores ½αλ‖∇δφ‖² = ½MU² per area, with M = 0.4 ασΔt²/η².
/// In a slow flow M would far outweigh the fluid, so α falls until it does not. A distance that moves keeps its gradient.
pub fn damping<const D: usize>(problem: &Problem<D>, dt: f64) -> f64 {
    let (physics, length) = (&problem.setting.physics, problem.setting.scales.length);
    let Some(interface) = problem.phase.as_ref().filter(|_| physics.solves_flow() && !problem.is_in_distance()) else {
        return DAMPING;
    };
    let mass = PROFILE_CURVATURE * DAMPING * physics.fluids.surface_tension * (dt / interface.equation.width).powi(2);
    let resistance = physics.fluids.density(0.5) * length + physics.fluids.viscosity(0.5) * dt / length;
    DAMPING / (1.0 + mass / (FALSE_INERTIA * resistance))
}

pub fn of_step<const D: usize>(problem: &Problem<D>, clock: &Clock, dt: f64) -> TimeWeights {
    let (alpha, previous) = (damping(problem, dt), (clock.steps > 0).then_some(clock.dt.max(dt / FARTHEST)));
    let between_middles = (dt + clock.dt) / (clock.dt + clock.dt_before);
    // The mass that the damping gives a distance is not held down, so it must keep its speed as the step grows.
    let most_recall = if problem.is_in_distance() { FARTHEST } else { (damping(problem, clock.dt) / alpha).sqrt() };
    TimeWeights {
        flow_tau: dt / (1.0 + reach(dt, clock.dt)),
        flow_extrapolation: if clock.steps > 1 { between_middles.min(FARTHEST) } else { 0.0 },
        // The first step takes out at once what is rough in the tails of s.
        damping: if problem.is_in_distance() && clock.steps == 0 { 0.5 } else { alpha },
        recall: previous.map_or(0.0, |_| (dt / clock.dt).min(most_recall)),
        ..TimeWeights::new(Rule::CrankNicolson, dt, previous)
    }
}

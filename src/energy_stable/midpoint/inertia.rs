//! The time derivative of z = √ρ u, and the fields at the end of a step.
//!
//! z is not a P2 field, but each y = √ρ(φ*) ū is a product of two, and z is a combination of the last two y. With equal
//! steps, δz/Δt is BDF2 from middle to middle, which unlike the plain midpoint rule damps what the step does not
//! resolve.

use super::weights::reach;
use crate::base::{Vector, ranks};
use crate::energy_stable::system::equations::Equations;
use crate::energy_stable::system::solution::Solution;
use crate::energy_stable::terms::fields::PRESSURE;
use crate::energy_stable::terms::problem::{Problem, RULE};
use crate::energy_stable::terms::time::{extrapolate, extrapolate_vectors};
use crate::fem::Input;
use crate::model::{Clock, Content, Fields, Home, PHASE, ScalarField, State, VELOCITY, VectorField};
use crate::physics::Fluids;

/// ū of the last step.
pub const MIDDLE_VELOCITY: VectorField = VectorField::new("middle_velocity");

/// φ* of the last step, whose density goes with ū.
pub const MIDDLE_PHASE: ScalarField = ScalarField::new("middle_phase", Home::Phase);

/// w̄ of the last step, at each node.
pub const MIDDLE_POTENTIAL: ScalarField = ScalarField::new("middle_potential", Home::Linear);

/// y, from φ* and ū.
#[inline(always)]
pub fn root_momentum<const D: usize>((fluids, content): &(Fluids, Content), (phi, u): (f64, Vector<D>)) -> Vector<D> {
    fluids.density(content.fraction(phi)).sqrt() * u
}

/// θ of the step that led to a state.
pub fn last_reach(clock: &Clock) -> f64 {
    reach(clock.dt, clock.dt_before)
}

/// φ* and ū of the step that led to some `fields`.
pub fn middle<'a, const D: usize>(
    problem: &'a Problem<D>,
    fields: &'a Fields<D>,
) -> impl Input<D, Item = (f64, Vector<D>)> + 'a {
    let blocks = problem.blocks();
    (blocks.phase_space.value(&fields[MIDDLE_PHASE]), blocks.velocity_space.vector(&fields[MIDDLE_VELOCITY]))
}

/// The known part of (r δz/Δt, v), which is −(r (zⁿ + θ y⁻)/Δt, v).
pub fn past_momentum<const D: usize>(
    Equations { problem, state, forms, phi_star, .. }: &Equations<D>,
) -> Vec<Vector<D>> {
    let (blocks, fluids, dt) = (problem.blocks(), (forms.fluids, forms.content), forms.time.dt);
    let (theta, theta_before) = (reach(dt, state.clock.dt), last_reach(&state.clock));
    let [of_last, of_earlier] = [1.0 + theta + theta_before, -theta_before].map(|weight| -weight / dt);
    let mut rows = blocks.velocity_space.zeros();
    problem.setting.domain.cells.sweep(
        RULE,
        (blocks.phase_space.value(phi_star), middle(problem, &state.now), middle(problem, &state.before)),
        blocks.velocity_space.test_vector(&mut rows),
        #[inline(always)]
        move |(star, last, earlier)| {
            let past = of_last * root_momentum(&fluids, last) + of_earlier * root_momentum(&fluids, earlier);
            root_momentum(&fluids, (star, past))
        },
    );
    rows
}

/// For each P1 node, the value of its piece.
fn at_vertices<const D: usize>(problem: &Problem<D>, of_pieces: &[f64]) -> Vec<f64> {
    problem.setting.domain.pieces.of_node.iter().filter_map(|&piece| of_pieces.get(piece as usize).copied()).collect()
}

/// The initial fields stand for the middles of two steps of no length.
pub fn open<const D: usize>(problem: &Problem<D>, State { now, before, clock }: &mut State<D>) {
    now.set(MIDDLE_PHASE, now[PHASE].to_vec());
    now.set(MIDDLE_VELOCITY, now[VELOCITY].to_vec());
    now.set(MIDDLE_POTENTIAL, at_vertices(problem, &clock.mean_potentials));
    *before = now.clone();
}

/// Adds the flow to the next state. Its velocity at the end of the step is for output and step control.
pub fn close<const D: usize>(Solution { equations, x, next, .. }: &mut Solution<D>) {
    let (Equations { problem, state, .. }, blocks) = (&*equations, equations.problem.blocks());
    let (Some(walls), Some(outlets)) = (&problem.walls, &problem.outlets) else { return };
    let mut velocity = extrapolate_vectors(last_reach(&next.clock), blocks.velocity(x), &state.now[MIDDLE_VELOCITY]);
    walls.impose(&mut velocity, next.clock.time);
    let mut pressure = x[blocks.pressure_range()].to_vec();
    outlets.centre(&mut pressure);
    next.now.set(VELOCITY, velocity);
    next.now.set(PRESSURE, pressure);
    next.now.set(MIDDLE_VELOCITY, blocks.velocity(x).to_vec());
    next.now.set(MIDDLE_PHASE, equations.phi_star.clone());
    next.now.set(MIDDLE_POTENTIAL, at_vertices(problem, &next.clock.mean_potentials));
}

/// p and each piece's w̄ at the end of the last step.
pub fn closing_pressure<const D: usize>(
    problem: &Problem<D>,
    State { now, before, clock }: &State<D>,
) -> (Vec<f64>, Vec<f64>) {
    // A step also pays off the O(Δt²) error in the momentum of the one before. If it is far shorter, that swamps its
    // pressure, which then counts for less.
    let trust = |dt: f64, other: f64| (2.0 * dt / other).powi(2).min(1.0);
    let reach = last_reach(clock) * trust(clock.dt_before, clock.dt);
    let reach = (1.0 + reach) * trust(clock.dt, clock.dt_before) - 1.0;
    let at_end = |field| extrapolate(reach, &now[field], &before[field]);
    let (potentials, roots) = (at_end(MIDDLE_POTENTIAL), &problem.setting.domain.pieces.roots);
    let at_root = |root: &Option<usize>| root.map_or(0.0, |root| potentials[root]);
    let mut means: Vec<f64> = roots.iter().filter(|_| !potentials.is_empty()).map(at_root).collect();
    ranks::sum_each(&mut means);
    (at_end(PRESSURE), means)
}

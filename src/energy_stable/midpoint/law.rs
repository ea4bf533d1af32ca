//! The terms of the midpoint scheme's energy law that no other scheme has. With e = y − y⁻:
//!
//! ```text
//! energy     ½‖z‖² + ½(½ − θ²)‖e‖² + ½λα‖∇δφ‖²
//! numerical  ¼‖e − 2θ⁻e⁻‖² + (¼ − θ⁻²)‖e⁻‖² + ½λα‖∇(δφ − ω δφ⁻)‖² + ½λ(α⁻ − αω²)‖∇δφ⁻‖²
//! ```

use super::inertia::{last_reach, middle, root_momentum};
use super::weights::damping;
use crate::base::{Vector, threads};
use crate::energy_stable::system::budget::{Energies, Exchanges};
use crate::energy_stable::system::solution::Solution;
use crate::energy_stable::terms::distance::damped;
use crate::energy_stable::terms::problem::{Problem, RULE};
use crate::energy_stable::terms::time::TimeWeights;
use crate::fem::{Exactness, Normal};
use crate::linalg::blas;
use crate::model::distance::distances;
use crate::model::{PHASE, State};
use crate::physics::Condition;

pub fn energies<const D: usize>(problem: &Problem<D>, state @ State { now, before, clock }: &State<D>) -> Energies {
    let (fluids, reach) = ((problem.setting.physics.fluids, problem.content), last_reach(clock));
    let [kinetic, lagging] = problem.setting.domain.cells.integrate(
        RULE,
        (middle(problem, now), middle(problem, before)),
        #[inline(always)]
        move |(last, earlier)| {
            let y = root_momentum(&fluids, last);
            let e = y - root_momentum(&fluids, earlier);
            [0.5 * (y + reach * e).squared(), 0.5 * (0.5 - reach * reach) * e.squared()]
        },
    );
    let damped = problem.phase.as_ref().filter(|_| clock.steps > 0).map_or(0.0, |phase| {
        let [change, ..] = damped_squares(problem, [&now[PHASE], &before[PHASE], &before[PHASE]], 0.0);
        0.5 * phase.equation.lambda * damping(problem, clock.dt) * change
    });
    problem.energies(state, kinetic, lagging + damped)
}

/// ‖b‖², ‖b − ωb⁻‖² and ‖b⁻‖² for three `phases` from the latest on, where b is ∇δφ or k∇δs.
fn damped_squares<const D: usize>(problem: &Problem<D>, phases: [&[f64]; 3], recall: f64) -> [f64; 3] {
    let (cells, space) = (&problem.setting.domain.cells, problem.blocks().phase_space);
    let squares =
        move |b: Vector<D>, earlier: Vector<D>| [b.squared(), (b - recall * earlier).squared(), earlier.squared()];
    if !problem.is_in_distance() {
        return cells.integrate(
            RULE,
            (space.jet(phases[0]), space.jet(phases[1]), space.jet(phases[2])),
            #[inline(always)]
            move |(new, now, before)| squares(new.gradient - now.gradient, now.gradient - before.gradient),
        );
    }
    let s = phases.map(distances);
    let part = |rule| {
        Vector(cells.integrate(
            rule,
            (space.jet(&s[0]), space.jet(&s[1]), space.jet(&s[2])),
            #[inline(always)]
            move |(new, now, before)| squares(damped(new, now), damped(now, before)),
        ))
    };
    Exactness::dense(D).map(part).sum::<Vector<3>>().0
}

/// `outlet_pressure` is the given one.
pub fn exchanges<const D: usize>(solution: &Solution<D>, outlet_pressure: &[f64]) -> Exchanges {
    let (equations, problem, mut exchanges) = (&solution.equations, solution.equations.problem, solution.exchanges());
    let (State { now, before, clock }, new) = (equations.state, &solution.next.now);
    let (fluids, reach, lambda) =
        ((equations.forms.fluids, problem.content), last_reach(clock), equations.forms.equation.lambda);
    let TimeWeights { damping: alpha, recall, dt, .. } = equations.forms.time;
    let unused = damping(problem, clock.dt) - alpha * recall * recall;
    let [by_inertia] = problem.setting.domain.cells.integrate(
        RULE,
        (middle(problem, new), middle(problem, now), middle(problem, before)),
        #[inline(always)]
        move |(new, last, earlier)| {
            let e = root_momentum(&fluids, new) - root_momentum(&fluids, last);
            let e_before = root_momentum(&fluids, last) - root_momentum(&fluids, earlier);
            [0.25 * (e - 2.0 * reach * e_before).squared() + (0.25 - reach * reach) * e_before.squared()]
        },
    );
    let [change, bend, earlier] = damped_squares(problem, [&new[PHASE], &now[PHASE], equations.phi_before()], recall);
    let by_damping = 0.5 * (alpha * bend + unused.max(0.0) * earlier + (alpha - damping(problem, dt)) * change);
    exchanges.step_change += 0.5 * lambda * (-unused).max(0.0) * earlier;
    exchanges.flow.numerical += by_inertia;
    exchanges.phase.numerical += lambda * by_damping;
    if problem.setting.physics.is_open() {
        exchanges.phase.work += inflow_work(solution);
        if problem.walls.is_some() {
            let by_traction = equations.traction().open_power(solution.velocity());
            exchanges.flow.work += dt * (by_traction + open_pressure_power(solution, outlet_pressure));
        }
    }
    exchanges
}

/// The inflow's term of the phase, with the test function of the law. The flux of interface energy is in the pressure's
/// work.
fn inflow_work<const D: usize>(solution @ Solution { equations, next, .. }: &Solution<D>) -> f64 {
    let Some(phase) = &equations.problem.phase else { return 0.0 };
    if phase.equation.is_pure {
        let (w, halo) = (solution.centred_potential(), &equations.problem.blocks().phase_space.halo);
        return -phase.equation.lambda * equations.forms.time.dt * halo.sum(|i| equations.inflow.rows[i] * w[i]);
    }
    let (phi, per_mobility) = (&next.now[PHASE], phase.equation.mobility.recip());
    let test = match phase.equation.has_potential {
        true => blas::scaled(equations.forms.time.dt, &solution.centred_potential()),
        false => blas::combination(per_mobility, phi, -per_mobility, &equations.state.now[PHASE]),
    };
    let of_gain = if phase.has_source() { 0.0 } else { solution.work_of_gain() };
    of_gain - phase.equation.lambda * equations.inflow_terms(phi, &test)[1]
}

/// −∮ p ū·n, where on outlets p is the `given` one less λw̄ (φ* + 1).
fn open_pressure_power<const D: usize>(
    solution @ Solution { equations, next, .. }: &Solution<D>,
    given: &[f64],
) -> f64 {
    let (problem, blocks, u) = (equations.problem, equations.problem.blocks(), solution.velocity());
    let (mut power, x) = (0.0, equations.with_own_pressure(blocks, &solution.x));
    let mut own = x[blocks.pressure_range()].to_vec();
    // What a closed piece lets in, net, is outer fluid. So its law has the mean of p − λw at zero.
    let lambda = equations.forms.equation.lambda;
    let w = threads::tabulate(own.len(), |i| {
        if blocks.is_pure { x[2 * blocks.phase_space.at_mesh_node[i] as usize + 1] } else { 0.0 }
    });
    blas::add_scaled(&mut own, -lambda, &w);
    problem.outlets.iter().for_each(|outlets| outlets.centre(&mut own));
    blas::add_scaled(&mut own, lambda, &w);
    for opening in problem.setting.boundaries.which(Condition::is_open) {
        let p = if opening.condition.is_inlet() { &own } else { given };
        let fields = (Normal, blocks.velocity_space.vector(u), blocks.pressure_space.value(p));
        power -= opening.region.integrate(RULE, fields, |(n, u, p)| [p * u.dot(n)])[0];
    }
    if let Some(volume) = &equations.volume {
        let mut rows = blocks.velocity_space.zeros::<Vector<D>>();
        volume.add_capillary_traction(equations.forms.equation.lambda, &next.clock.mean_potentials, &mut rows);
        power -= problem.power(&rows, u);
    }
    power
}

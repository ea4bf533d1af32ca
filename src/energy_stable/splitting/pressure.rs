//! The pressure step.
//!
//! The projected velocity ũ − ∇χ/ρ is a P2 field less a P1 gradient, and is kept as that pair. All treatments
//! solve (∇χ/ρ, ∇q) = (ũ, ∇q), with χ = τ times the pressure increment; stabilization puts min ρ for ρ.

use super::variant::{Pressure, Variant};
use crate::base::error::brief;
use crate::base::{Result, Vector, threads};
use crate::energy_stable::system::equations::Equations;
use crate::energy_stable::system::projection::Projector;
use crate::energy_stable::system::solution::Solution;
use crate::energy_stable::terms::fields::PRESSURE;
use crate::energy_stable::terms::forms::fraction;
use crate::energy_stable::terms::problem::{Problem, RULE};
use crate::energy_stable::terms::time::{Rule, extrapolate, extrapolate_vectors};
use crate::fem::Exactness;
use crate::linalg::{Role, Solver, blas};
use crate::model::{Doubt, Fields, Home, Limit, PHASE, ScalarField, State, StepLimit, VELOCITY};
use crate::physics::{Condition, Physics, Term};

/// χ, such that ũ − ∇χ/ρ is discretely solenoidal.
pub const PROJECTION: ScalarField = ScalarField::new("projection", Home::Linear);

/// The part of the pressure that the rotational form has added.
pub const ROTATIONAL_PRESSURE: ScalarField = ScalarField::new("rotational_pressure", Home::Linear);

/// The share of the velocity that the projection may remove in an adaptive step.
const TOLERANCE: f64 = 0.005;

/// Gives the momentum its past velocities and p♯. Returns the scheme's new pressure on the outlets.
pub fn predict<const D: usize>(variant: Variant, equations: &mut Equations<D>) -> Vec<f64> {
    let (problem, State { now, before, clock }, time) = (equations.problem, equations.state, equations.forms.time);
    let given =
        problem.outlet_pressure(&equations.phi_star, &equations.openings, &clock.mean_potentials, equations.time);
    if problem.walls.is_some() {
        let (past, is_incremental) = (time.tau * time.memory, variant.pressure.is_incremental());
        let chi = extrapolate(past, &now[PROJECTION], &before[PROJECTION]);
        equations.u_past = extrapolate_vectors(past, &now[VELOCITY], &before[VELOCITY]);
        equations.pressure = blas::combination(f64::from(is_incremental), &now[PRESSURE], time.flow_tau.recip(), &chi);
        // The balanced form convects with ũ, which is continuous.
        if !problem.is_balanced && !variant.pressure.is_stabilization() {
            equations.chi_star = extrapolate(time.flow_extrapolation, &now[PROJECTION], &before[PROJECTION]);
        }
        if is_incremental {
            equations.add_outlet_traction(&given, &now[PRESSURE]);
        }
    }
    given
}

pub struct Projection<const D: usize> {
    variant: Variant,
    pub projector: Projector<D>,
    /// For (q/μ, r).
    rotation: Option<Solver>,
}

impl<const D: usize> Projection<D> {
    pub fn new(variant: Variant, Problem { setting, .. }: &Problem<D>) -> Self {
        let is_steady = setting.physics.fluids.has_matched_density() || variant.pressure.is_stabilization();
        Self { variant, projector: Projector::new(setting, is_steady), rotation: None }
    }

    /// `chi` holds a guess, and its values on the outlets. Returns the number of iterations.
    fn solve(&mut self, problem: &Problem<D>, fields: &Fields<D>, chi: &mut [f64]) -> Result<usize> {
        let phi = (!self.variant.pressure.is_stabilization()).then_some(&fields[PHASE]);
        problem.set_poisson(&mut self.projector, phi)?;
        problem.solve_projection(&mut self.projector, &fields[VELOCITY], chi)
    }

    /// Sets χ for a velocity that no step has made.
    pub fn project(&mut self, problem: &Problem<D>, fields: &mut Fields<D>, time: f64) -> Result<()> {
        problem.walls.iter().for_each(|walls| walls.impose(&mut fields[VELOCITY], time));
        let mut chi = problem.setting.domain.linear.zeros();
        self.solve(problem, fields, &mut chi).map(|_| fields.set(PROJECTION, chi))
    }

    /// Adds χ and the pressures to the next state, and returns the number of iterations.
    pub fn correct(&mut self, solution: &mut Solution<D>, outlet_pressure: &[f64]) -> Result<usize> {
        let (problem, now, time) =
            (solution.equations.problem, &solution.equations.state.now, solution.equations.forms.time);
        let tau = time.flow_tau / (1.0 + time.flow_tau * darcy_rate(problem));
        // With Crank-Nicolson ũ = 2ū − uⁿ holds +∇χⁿ/ρ, so the new χ is τ times the increment, less χⁿ.
        let (old_chi, old_pressure) = (&now[PROJECTION], &now[PRESSURE]);
        let carried = |i: usize| if time.rule == Rule::CrankNicolson { old_chi[i] } else { 0.0 };
        let is_incremental = self.variant.pressure.is_incremental();
        let kept = |i: usize| if is_incremental { old_pressure[i] } else { 0.0 };
        let (mut chi, mut rotational) = (old_chi.to_vec(), now[ROTATIONAL_PRESSURE].to_vec());
        for i in self.projector.poisson.outlet_nodes() {
            chi[i] = tau * (outlet_pressure[i] - kept(i) + rotational.get(i).unwrap_or(&0.0)) - carried(i);
        }
        let iterations = self.solve(problem, &solution.next.now, &mut chi)?;
        let mut pressure = threads::tabulate(chi.len(), |i| kept(i) + (chi[i] + carried(i)) / tau);
        if self.variant.rotational {
            let increment = self.rotational_increment(problem, &solution.next.now[PHASE], solution.velocity())?;
            [&mut pressure, &mut rotational].into_iter().for_each(|p| blas::add_scaled(p, 1.0, &increment));
        }
        solution.next.now.set(PROJECTION, chi);
        solution.next.now.set(PRESSURE, pressure);
        solution.next.now.set(ROTATIONAL_PRESSURE, rotational);
        Ok(iterations)
    }

    /// δq with (δq/μ, r) = −(∇·ũ, r): (3.18).
    fn rotational_increment(&mut self, problem: &Problem<D>, phi: &[f64], u: &[Vector<D>]) -> Result<Vec<f64>> {
        let (domain, physics) = (&problem.setting.domain, &problem.setting.physics);
        let (fluids, space, mut increment) = (physics.fluids, &domain.linear, domain.linear.zeros());
        if fluids.least_viscosity() == 0.0 {
            return Ok(increment);
        }
        // A constant μ keeps the energy law.
        let is_uniform = fluids.inner.viscosity == fluids.outer.viscosity && !physics.has(Term::Viscosity);
        let constant = (problem.law.is_proved() || is_uniform).then(|| fluids.least_viscosity());
        if constant.is_none() || self.rotation.is_none() {
            let (mut matrix, phi) = (space.matrix(1), problem.blocks().phase_space.value(phi));
            let rule = if domain.mesh.axisymmetric { RULE } else { Exactness::Quadratic };
            domain.cells.assemble(
                rule,
                (phi, problem.coefficients.cell_viscosities()),
                (space, space.layout(1)),
                &mut matrix,
                #[inline(always)]
                move |(phi, viscosities), q: f64| {
                    q / constant.unwrap_or(fluids.with_viscosities(viscosities).viscosity(fraction(phi)) + 1e-100)
                },
            );
            self.rotation = Some(Solver::new(&problem.setting.solver, Role::Mass, matrix)?);
        }
        let solver = self.rotation.as_mut().expect("just made");
        solver.solve(&problem.convergence(u, Condition::is_crossed), &mut increment, 0.0).map(|_| increment)
    }
}

/// The drag of a shallow chip over the density, which the pressure must overcome too. No law allows for that.
fn darcy_rate<const D: usize>(problem: &Problem<D>) -> f64 {
    let Physics { fluids, drag, .. } = *problem.setting.physics;
    let least = (fluids.outer.viscosity / fluids.density(0.0)).min(fluids.inner.viscosity / fluids.density(1.0));
    if problem.law.is_proved() { 0.0 } else { drag * least }
}

/// ‖∇χ/ρ‖ over ‖ũ‖, and ‖ũ‖ with a floor from the speed of the case, in the norm of the kinetic energy.
fn splitting_error<const D: usize>(variant: Variant, problem: &Problem<D>, next: &State<D>, kinetic: f64) -> f64 {
    let (domain, fluids) = (&problem.setting.domain, problem.setting.physics.fluids);
    let fields = (problem.blocks().phase_space.value(&next.now[PHASE]), domain.linear.jet(&next.now[PROJECTION]));
    let least = variant.pressure.is_stabilization().then(|| fluids.least_density());
    let [removed] = domain.cells.integrate(
        Exactness::Quadratic,
        fields,
        #[inline(always)]
        move |(phi, chi)| {
            let rho = fluids.density(fraction(phi));
            [0.5 * rho * (chi.gradient / least.unwrap_or(rho)).squared()]
        },
    );
    (removed / (kinetic + 0.5 * fluids.density(0.5) * problem.quiet_square() + f64::MIN_POSITIVE)).sqrt()
}

/// The step that the flow's errors between two states allow, and a doubt if they are large.
pub fn judge<const D: usize>(
    variant: Variant,
    problem: &Problem<D>,
    [state, next]: [&State<D>; 2],
    kinetic: f64,
) -> (StepLimit, Option<Doubt>) {
    if problem.walls.is_none() || state.clock.steps == 0 {
        return (StepLimit::NONE, None);
    }
    let (dt, is_stabilized) = (next.clock.dt, variant.pressure == Pressure::Stabilization);
    let error = if variant.pressure.is_incremental() { splitting_error(variant, problem, next, kinetic) } else { 0.0 };
    let limit = problem.step_for_velocity(state, next, dt / state.clock.dt, &[]);
    // Pressure stabilization rings over a number of steps, whatever their length, so shorter ones cannot help.
    let floor = if is_stabilized { 0.5 } else { 0.01 } * problem.cautious_step().dt;
    // Under it, ∇χ/min ρ is the part of the velocity that is not solenoidal.
    let is_compressed = is_stabilized && !problem.setting.physics.fluids.has_matched_density() && error > 0.05;
    let doubt = (is_compressed && next.clock.steps > 5).then(|| Doubt {
        kind: "pressure stabilization leaves",
        details: format!(
            " {} % of the velocity compressible. Use flow.pressure = \"correction\" or a shorter step.",
            brief((100.0 * error.min(1.0)).round())
        ),
    });
    (limit.and(dt * (TOLERANCE / error).sqrt(), Limit::Splitting).at_least(floor), doubt)
}

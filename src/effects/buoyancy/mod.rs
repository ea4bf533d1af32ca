//! Thermal and solutal buoyancy: a density that is a formula in the scalars, in the Boussinesq approximation.
//!
//! Each fluid keeps a reference density ρ₀ for its inertia, which is its mean at the start. The rest acts through
//! gravity alone. With c the share of a fluid, and Φ the potential of the frame, the force per volume is
//!
//! ```text
//! f = ρ′ ∇Φ        ρ′ = Σ c (ρ(T) − ρ₀)
//! ```

#[cfg(test)]
mod tests;

use crate::base::error::brief;
use crate::base::stopwatch::Stopwatch;
use crate::base::{Result, threads};
use crate::case::{Admitted, Arguments, Context, Property, range};
use crate::model::{
    BodyForce, Coefficients, Doubt, Effect, FieldSpec, Flow, Home, Limit, Listed, Part, ScalarField, Setting, Side,
    State, Stated, Statement, Step, StepLimit, Variables,
};
use crate::physics::keys::{DENSITY, fluid_tables};
use crate::physics::{Physics, Term};

/// ρ′ a step earlier.
const EARLIER: ScalarField = ScalarField::new("earlier_density_anomaly", Home::Linear);

/// The force is explicit, so the fastest internal wave may advance by this phase in a step. It is chosen, and not
/// derived. With it, the lowest mode of a square has its period within 0.2 % on 33² velocity nodes, and with one fluid
/// gains 1 % of its energy in a period.
const WAVE_PHASE: f64 = 0.25;

/// The approximation errs in inertia and in volume by the share ρ′/ρ₀, and the doubts are for errors above a tenth.
const LARGEST_ANOMALY: f64 = 0.1;

pub fn listed<const D: usize>() -> Listed<D> {
    Listed::new(&[], read)
}

/// The density of one fluid.
#[derive(Clone)]
struct Density {
    /// The outer one, 0, or the inner.
    fluid: usize,
    formula: Property,
    reference: f64,
}

fn read<const D: usize>(case: &mut Context<D>, physics: &mut Physics<D>) -> Stated<D> {
    let mut densities = vec![];
    for (fluid, table) in fluid_tables(case).into_iter().enumerate().take(1 + usize::from(physics.has_interface)) {
        let Some(entry) = case.formula(DENSITY.of(table)) else { continue };
        let formula = entry.property(Admitted::NonNegative, &[])?;
        if formula.formula.depends_on_space() || formula.formula.depends_on_time() {
            return Err(entry.fault(
                "a density moves with its fluid, so it may use the scalars, but not x, y, z, t or random(). For a \
                 stratification, give a scalar that initial value.",
            ));
        }
        let reference = case.typical(&formula, fluid, 0.0);
        if reference == 0.0 {
            return Err(entry.fault("it must be positive with the scalars as they start."));
        }
        if physics.solves_flow() && physics.frame.strongest == 0.0 {
            case.warn(format!(
                "{} varies only in its weight, and there is no gravity. Give fluids.gravity.",
                entry.key
            ));
        }
        physics.fluids.fluid_mut(fluid).density = reference;
        physics.require(Term::BodyForce, entry.key, "Give one number.");
        densities.push(Density { fluid, formula, reference });
    }
    Ok((!densities.is_empty()).then(|| Box::new(densities) as _))
}

impl<const D: usize> Statement<D> for Vec<Density> {
    fn on(&self, setting: &Setting<D>, _: &dyn Flow<D>) -> Result<Box<dyn Effect<D>>> {
        let (setting, densities) = (setting.clone(), self.clone());
        Ok(Box::new(Buoyancy { setting, densities, anomaly: vec![], largest: 0.0, stable_step: StepLimit::NONE }))
    }

    /// The speeds of a case are found with its heavier fluid's inertia.
    fn fit(&self, case: &Context<D>, physics: &mut Physics<D>, _: &dyn Fn(&Physics<D>) -> f64) {
        let spread = self.iter().map(|it| case.spread(&it.formula, it.fluid) / it.reference).fold(0.0, f64::max);
        physics.drives.force +=
            spread * physics.frame.strongest * physics.fluids.density(0.0).max(physics.fluids.density(1.0));
    }
}

struct Buoyancy<const D: usize> {
    setting: Setting<D>,
    densities: Vec<Density>,
    /// Of the state that it last contributed for: ρ′, the largest |ρ′|/ρ₀, and the step that its waves allow.
    anomaly: Vec<f64>,
    largest: f64,
    stable_step: StepLimit,
}

impl<const D: usize> Buoyancy<D> {
    /// Internal waves have frequencies up to Brunt and Väisälä's N, with N² = g|∇ρ′|/ρ₀. If viscosity overdamps them,
    /// the fastest relaxes at g Δρ′ L/μ, over the size L of the domain. `relative` is ρ′/ρ₀, where `is_there`.
    fn wave_step(&self, relative: &[f64], is_there: &(impl Fn(usize) -> bool + Sync), viscosity: f64) -> f64 {
        let (edges, gravity) = (self.setting.edges(), self.setting.physics.frame.strongest);
        let slope = |edge: usize, i, j| {
            f64::from(is_there(i) && is_there(j)) * (relative[i] - relative[j]) / edges.span[edge].norm()
        };
        let [least, most] = range(&edges.per_edge(slope));
        let [low, high] = range(&(0..relative.len()).filter(|&i| is_there(i)).map(|i| relative[i]).collect::<Vec<_>>());
        let relaxation = viscosity / (gravity * (high - low) * self.setting.domain.mesh.bounds().extent().norm());
        WAVE_PHASE * (gravity * most.max(-least)).sqrt().recip().max(relaxation)
    }
}

impl<const D: usize> Part<D> for Buoyancy<D> {
    fn fields(&self) -> Vec<FieldSpec> {
        vec![EARLIER.0]
    }

    fn cautious_step(&self, _: &State<D>) -> StepLimit {
        self.stable_step
    }

    fn step_range(&self, _: &State<D>) -> [StepLimit; 2] {
        [self.stable_step, StepLimit::NONE]
    }
}

impl<const D: usize> Effect<D> for Buoyancy<D> {
    fn contribute(
        &mut self,
        state: &State<D>,
        dt: f64,
        variables: Variables<D>,
        to: &mut Coefficients<D>,
    ) -> Result<()> {
        let (State { now, clock, .. }, space) = (state, &self.setting.domain.linear);
        let (c, sites, mut anomaly) = (self.setting.fraction(now), space.sites(), space.zeros::<f64>());
        (self.largest, self.stable_step) = (0.0, StepLimit::NONE);
        for &Density { fluid, ref formula, reference } in &self.densities {
            let share = |i: usize| if fluid == 0 { 1.0 - c[i] } else { c[i] }.clamp(0.0, 1.0);
            let variables = &variables.of(now, Side::Fluid(fluid));
            let arguments = Arguments { sites: &sites, time: clock.time, variables, shear_rates: &[] };
            // A formula need hold only where its fluid is.
            let (mut values, is_there) = (formula.unchecked(arguments), |i: usize| share(i) >= 0.5);
            threads::update(&mut values, |i, rho| {
                *rho = if is_there(i) || formula.admitted.has(*rho) { *rho } else { reference }
            });
            formula.check(&values, arguments)?;
            threads::update(&mut anomaly, |i, anomaly| *anomaly += share(i) * (values[i] - reference));

            let relative = threads::map(&values, |rho| rho / reference - 1.0);
            let kinematic = to.typical.fluid_mut(fluid).viscosity / reference;
            self.stable_step = self.stable_step.and(self.wave_step(&relative, &is_there, kinematic), Limit::Gravity);
            self.largest = self.largest.max(threads::largest(c.len(), |i| f64::from(is_there(i)) * relative[i].abs()));
        }
        // The force at the end of the step has ρ′ on the line through its last two values.
        let [gravity, later] = [0.0, dt].map(|ahead| self.setting.physics.frame.at(clock.time + ahead));
        let growth = |i: usize| now.get(EARLIER).map_or(0.0, |earlier| (anomaly[i] - earlier[i]) / clock.dt);
        let values = threads::tabulate(c.len(), |i| gravity.at(space.points[i]) * anomaly[i]);
        let turning = (later.uniform - gravity.uniform) / dt.max(f64::MIN_POSITIVE);
        let rates = threads::tabulate(c.len(), |i| later.at(space.points[i]) * growth(i) + turning * anomaly[i]);
        to.add_body_force(BodyForce { time: clock.time, values, rates });
        self.anomaly = anomaly;
        Ok(())
    }

    fn advance(&mut self, from: &State<D>, step: &mut Step<D>, _: Variables<D>, _: &mut Stopwatch) -> Result<()> {
        step.state.now.set(EARLIER, std::mem::take(&mut self.anomaly));
        step.stable_step = step.stable_step.min(self.stable_step);
        step.doubts.extend((self.largest > LARGEST_ANOMALY).then(|| Doubt {
            kind: "the Boussinesq approximation is poor",
            details: format!(
                ": at t = {} a density is over {:.0} % from its mean at the start, \
                 which its inertia and its volume keep. They are off by as much, so keep the differences smaller.",
                brief(from.clock.time),
                100.0 * LARGEST_ANOMALY
            ),
        }));
        Ok(())
    }
}

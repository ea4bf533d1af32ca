//! The choice between the projection solver and the monolithic one, which is one of cost, and the step of the latter.

use super::control::BESIDE_VISCOSITY;
use super::interface::{CHANGE, COURANT, Interface, Phase};
use super::options::SolverChoice;
use crate::base::{Vector, ranks, threads};
use crate::fem::flux::Flux;
use crate::model::logistic::is_on_interface;
use crate::model::{Limit, PHASE, SolverMode, State, StepLimit, Stepping, VELOCITY};

/// What a monolithic step costs in projection steps, in 2D and in 3D, as measured on rising bubbles.
const COST: [f64; 2] = [8.0, 20.0];

/// A motion of less than this many cells in a step does not count. The noise of the curvature drives about as much.
pub const NEGLIGIBLE: f64 = 2e-3;

/// Waves of fewer cells than this in height may be damped. A shape that a formula gives starts some of half that.
const LEAST_WAVE: f64 = 0.02;

/// A step that has been taken.
pub struct Taken<'a, const D: usize> {
    pub from: &'a State<D>,
    pub phi: &'a [f64],
    pub q: &'a [f64],
    pub velocity: &'a [Vector<D>],
    pub dt: f64,
    /// The longest that its fluxes allow.
    pub longest_step: f64,
    /// Per time.
    pub dissipation: f64,
}

impl<const D: usize> Interface<D> {
    /// The monolithic solver takes a fixed step that the other cannot, and an adaptive one that pays for its cost. Once
    /// it has begun, half of that is enough.
    fn is_monolithic(&self, step: f64, phi: &[f64], was_monolithic: bool) -> bool {
        match (self.options.solver, self.options.stepping) {
            (SolverChoice::Auto, Stepping::Fixed(fixed)) => fixed > 2.0 * self.explicit_step(phi).dt,
            (SolverChoice::Auto, _) => {
                step > COST[D - 2] * self.explicit_step(phi).dt * if was_monolithic { 0.5 } else { 1.0 }
            }
            (choice, _) => choice == SolverChoice::Monolithic,
        }
    }

    pub fn first_solver_mode(&self, phi: &[f64]) -> SolverMode {
        SolverMode { is_implicit: self.is_monolithic(0.0, phi, false), ..SolverMode::default() }
    }

    /// The shortest step is that of a flow at twice the speed of the case. The longest is that of fluids at rest.
    pub fn step_range(&self, phi: &[f64]) -> [StepLimit; 2] {
        let (Stepping::Fixed(most) | Stepping::UpTo(most)) = self.options.stepping;
        let explicit = self.explicit_step(phi);
        // Advection and sharpening together allow about half a cell a step.
        let of_flow =
            StepLimit::new(COURANT * 0.25 * self.deciding_size(phi) / self.setting.scales.speed, Limit::Courant);
        // The monolithic solver takes over only where it pays, and not while waves are to be followed.
        let [frequency, decay] = self.lowest_mode();
        let shortest = match self.options.solver {
            SolverChoice::Auto if frequency <= decay => explicit.at_least(most.min(of_flow.dt) / COST[D - 2]),
            SolverChoice::Auto | SolverChoice::Projection => explicit,
            SolverChoice::Monolithic => StepLimit::NONE,
        };
        [shortest.min(of_flow), if self.is_monolithic(most, phi, true) { StepLimit::NONE } else { explicit.times(1.3) }]
    }

    /// The solver for the step after one that was `taken`, and the steps that are stable and accurate with it.
    pub fn next_mode(&self, taken: &Taken<D>) -> (SolverMode, [StepLimit; 2]) {
        let &Taken { from: State { clock, .. }, phi, dt, longest_step, .. } = taken;
        let (Stepping::Fixed(most) | Stepping::UpTo(most)) = self.options.stepping;
        let stable =
            StepLimit::new(COURANT * longest_step, Limit::Courant).and(self.turning_step(taken), Limit::Rotation);
        let pays = |step: f64| self.is_monolithic(stable.dt.min(most).min(step), phi, clock.solver_mode.is_implicit);
        let explicit = [self.stable_step(phi, longest_step), StepLimit::NONE];
        if !pays(f64::INFINITY) {
            return (SolverMode { is_implicit: false, ..clock.solver_mode }, explicit);
        }
        let [followed, undamped] = self.accurate_step(taken);
        let (accurate, is_implicit) = (followed.min(undamped), pays(followed.min(undamped)));
        // The velocity changes with the step too, so a step that followed its accuracy at once would swing.
        let calmed = (dt * accurate).sqrt().max(self.wave_step(phi).dt.min(accurate.max(self.explicit_step(phi).dt)));
        let wanted = if self.options.stepping.is_fixed() { accurate.max(calmed) } else { calmed };
        let limits = if is_implicit { [stable, StepLimit::new(wanted, Limit::Interface)] } else { explicit };
        (SolverMode { is_implicit, undamped_step: undamped }, limits)
    }

    /// The step to take in place of an adaptive one of `dt`, if the `flux` of its monolithic step does not allow it.
    /// That is how the step follows a meniscus that jumps.
    pub fn shorter_step(&self, phase: &Phase, flux: &Flux, dt: f64) -> Option<StepLimit> {
        let (allowed, least) =
            (self.flow_step(phase, flux, &[], self.longest_step(phase, flux)), self.wave_step(phase.phi).dt);
        let is_too_long = !self.options.stepping.is_fixed() && dt > allowed && dt > 1.001 * least;
        is_too_long.then(|| StepLimit::new((COURANT * allowed).min(0.5 * dt).max(least), Limit::Courant))
    }

    /// A step damps the inertial waves that it does not follow. That is harmless only where viscosity damps them too.
    /// Those of a swirl show in the radial velocity, so its step may be longer while that changes slowly.
    fn turning_step(&self, &Taken { from, phi, velocity, dt, .. }: &Taken<D>) -> f64 {
        if let Some(swirl) = &self.coefficients.centrifugal {
            let (before, fluids) = (&from.now[VELOCITY], self.setting.physics.fluids);
            let sum = |square: &(dyn Fn(usize) -> f64 + Sync)| {
                self.edges.domain.linear.halo.sum(|i| self.edges.mass[i] * fluids.density(phi[i]) * square(i))
            };
            let size = sum(&|i| velocity[i][0].powi(2) + (NEGLIGIBLE * self.sizes[i] / dt).powi(2));
            return swirl
                .wave_step
                .max(CHANGE * dt * (size / sum(&|i| (velocity[i][0] - before[i][0]).powi(2))).sqrt());
        }
        let (physics, length) = (&self.setting.physics, self.setting.scales.length);
        let (rotation, damping) =
            (physics.frame.rotation, self.mean_kinematic_viscosity() * (10.0 / (length * length) + physics.drag));
        if rotation.has_coriolis() && rotation.rate > damping { 0.5 / rotation.rate } else { f64::INFINITY }
    }

    /// The angular frequency and the rate of decay of a wave of the case's length: Lamb's for the lowest mode of a
    /// drop, with gravity added.
    fn lowest_mode(&self) -> [f64; 2] {
        let (physics, fluids, length) = (&self.setting.physics, &self.coefficients.typical, self.setting.scales.length);
        let stiffness = 8.0 * fluids.surface_tension / length.powi(3)
            + fluids.density_jump().abs() * physics.frame.strongest / length;
        [
            (stiffness / (2.0 * fluids.density(0.5))).sqrt(),
            (5.0 / length.powi(2) + physics.drag) * self.mean_kinematic_viscosity(),
        ]
    }

    /// The longest steps at which the monolithic solver, which is of first order, follows the changes that this one had,
    /// and damps waves far less than viscosity does.
    fn accurate_step(&self, &Taken { from, phi, q, velocity, dt, dissipation, .. }: &Taken<D>) -> [f64; 2] {
        let (edges, fluids) = (&self.edges, &self.setting.physics.fluids);
        let halo = &edges.domain.linear.halo;
        let (before, phase) = (&from.now[VELOCITY], &from.now[PHASE]);
        let change = |i: usize| (velocity[i] - before[i]) / dt;
        let on_interface = |i: usize| {
            if !is_on_interface(phase[i]) || !halo.owns(i) {
                return Vector::ZERO;
            }
            let (h, normal) = (self.sizes[i], edges.gradient_at(i, q).unit());
            let weight = phase[i] * (1.0 - phase[i]) * edges.mass[i] / h.powi(D as i32);
            Vector([1.0, velocity[i].squared() / (h * h), (change(i).dot(normal) / h).powi(2)]) * weight
        };
        let sums: Vector<3> = threads::map_chunks(phi.len(), |nodes| nodes.map(on_interface).sum()).into_iter().sum();
        let [weight, speed, acceleration] = ranks::sums(sums.0);
        if acceleration == 0.0 {
            return [f64::INFINITY; 2];
        }
        // In cells.
        let [speed, acceleration] = [speed, acceleration].map(|sum| (sum / weight).sqrt());
        let followed = (CHANGE * speed / acceleration).max((NEGLIGIBLE / acceleration).sqrt());
        let inertial = halo.sum(|i| edges.mass[i] * fluids.density(phi[i]) * change(i).squared());

        let [frequency, decay] = self.lowest_mode();
        if frequency <= decay {
            return [followed, f64::INFINITY];
        }
        let ringing = 1.0 - decay / frequency;
        let of_small_waves = (LEAST_WAVE / acceleration).powi(2) * frequency.powi(3);
        let undamped = (BESIDE_VISCOSITY * dissipation / inertial).max(of_small_waves) / ringing;
        // A wave seems calm whenever it passes through its rest position, so this grows no faster than it turns.
        let held =
            from.clock.solver_mode.undamped_step * (0.5 * frequency.max(acceleration / speed) * dt / ringing).exp();
        [followed, undamped.min(held).max(self.explicit_step(phi).dt)]
    }
}

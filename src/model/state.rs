//! All that a step needs to know of the past. A step reads one state and returns the next.

use super::fields::Fields;
use super::limit::StepLimit;

/// The numbers of a state.
#[derive(Clone, Debug, Default)]
pub struct Clock {
    pub time: f64,
    pub steps: u64,
    /// The last step, and the one before; zero where there was none.
    pub dt: f64,
    pub dt_before: f64,
    /// The longest next step. The driver sets it, but for the first.
    pub next: StepLimit,
    /// For each piece of the domain, the mean chemical potential of its interfaces.
    pub mean_potentials: Vec<f64>,
    pub solver_mode: SolverMode,
    /// When a formula in t last set the step.
    pub last_forced: f64,
}

/// Which of two methods takes the next step, in a scheme that has a cheap one for short steps.
#[derive(Clone, Copy, Debug)]
pub struct SolverMode {
    pub is_implicit: bool,
    /// The longest step at which the implicit one would not have damped waves.
    pub undamped_step: f64,
}

impl Default for SolverMode {
    fn default() -> Self {
        Self { is_implicit: false, undamped_step: f64::INFINITY }
    }
}

#[derive(Clone, Debug, Default)]
pub struct State<const D: usize> {
    pub clock: Clock,
    pub now: Fields<D>,
    pub before: Fields<D>,
}

impl Clock {
    pub fn after(&self, dt: f64) -> Self {
        Self { time: self.time + dt, steps: self.steps + 1, dt, dt_before: self.dt, ..self.clone() }
    }
}

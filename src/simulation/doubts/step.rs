//! A fixed step against the one that adaptive control would take.

use super::Doubt;
use super::view::View;
use crate::base::error::brief;
use crate::scheme::StepLimit;
use crate::simulation::run::Run;

/// A step is hasty at this many times the accurate one. It may be so for the second number's share of the run.
const HASTY: f64 = 3.0;
const TOLERATED: f64 = 0.2;

impl<const D: usize> Run<D> {
    pub(super) fn hasty_step(&mut self, accurate: StepLimit) -> Option<Doubt> {
        let (dt, time) = (self.state.clock.dt, self.state.clock.time);
        if self.plan.time.step.is_none() || dt <= HASTY * accurate.dt {
            return None;
        }
        let (allowed, earlier) = (TOLERATED * self.plan.time.end, self.gauges.hasty_time);
        self.gauges.hasty_time += dt;
        (earlier <= allowed && self.gauges.hasty_time > allowed).then(|| Doubt {
            opening: "the fixed step is too long",
            rest: format!(
                ": at t = {} it is {} times the {} that is allowed by {}.{} \
                 Remove time.step, for an adaptive one.",
                brief(time),
                brief(dt / accurate.dt),
                brief(accurate.dt),
                accurate.cause.describe(),
                View::new(self).where_fastest()
            ),
        })
    }
}

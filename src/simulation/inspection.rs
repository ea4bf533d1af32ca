//! When a run applies the rules of `doubts`: to the budget and the step after every step, and to the fields every few.

use super::doubts::{Sound, TEARS, View};
use super::run::Run;
use crate::base::error::brief;
use crate::base::threads;
use crate::model::logistic::is_on_interface;
use crate::model::{Doubt, Limit, State, StepLimit};
use crate::physics::{Compressibility, Motion};
use crate::plan::Method;

/// A step is hasty at this many times the accurate one. It may be so for the second number's share of the run.
const HASTY: f64 = 3.0;
const TOLERATED: f64 = 0.2;

const TOO_LONG: &str = "the fixed step is too long";
const SMALL_CELLS: &str = "small cells at the interface set the step";
const SKIPS: &str = "the fixed step skips over the forcing";

/// Cells that are smaller by this factor cost over ten times the steps, at the capillary limit.
const SMALL: f64 = 5.0;

/// The most steps between inspections, for Shen's family and for the others, whose steps cost less.
const PAUSE: [u64; 2] = [4, 25];

impl<const D: usize> Run<D> {
    /// After a step from `before`, which adaptive control would have held to `accurate`.
    pub(super) fn watch_step(&mut self, before: &State<D>, accurate: StepLimit) {
        let hasty = self.hasty_step(accurate);
        let gases = self.plan.physics.compressibility.as_ref().filter(|_| !self.doubts_already(TEARS));
        let torn = gases.and_then(|it| self.gauges.sound.torn_liquid(&it.gases, &self.row, || self.view()));
        self.raise([hasty, torn]);
        let (steps, pause) = (self.state.clock.steps, PAUSE[usize::from(!matches!(self.plan.method, Method::Shen(_)))]);
        if steps - self.gauges.inspected_step >= (steps / 10).clamp(1, pause) || self.is_finished() {
            self.inspect(before);
        }
    }

    pub(super) fn check_steady(&mut self, before: &State<D>) {
        let (Some(share), time) = (self.plan.time.steady, self.state.clock.time) else { return };
        let (distance, left) = (self.gauges.approach.distance(&before.now, &self.state), self.plan.time.end - time);
        self.gauges.approach.is_steady =
            distance <= share && self.stage.follower.is_calm(before.clock.time, left + self.state.clock.dt);
        if left <= 0.0 && distance > share {
            let details = format!(
                ": at time.end, a field may still change by {} of its range. Raise time.end or lower time.max_step, or remove \
                 time.steady if the flow has no steady state.",
                brief(distance.min(1.0))
            );
            self.raise([Some(Doubt { kind: "the state is not steady", details })]);
        }
    }

    /// `before` is the state one step earlier, and is not read at the start.
    pub(super) fn inspect(&mut self, before: &State<D>) {
        let (time, mut gauges) = (self.state.clock.time, std::mem::take(&mut self.gauges));
        let elapsed = time - gauges.inspected_time;
        (gauges.inspected_time, gauges.inspected_step) = (time, self.state.clock.steps);
        let view = self.view();
        let (mut doubts, small_cells) = (vec![view.coarse_core()], self.small_cells(&view));

        // Without a flow, to dissolve, grow and pinch off is what the phase is meant to do. So it is with a source.
        let has_source = self.plan.has_source();
        if !has_source && !matches!(self.plan.physics.motion, Motion::None) {
            if view.area > 0.0 {
                doubts.extend(view.follow_pieces(&mut gauges.pieces, elapsed));
                doubts.push(view.thin_parts());
            } else {
                doubts.push(view.dissolved(std::mem::take(&mut gauges.pieces)));
            }
        }
        let has_flowed = view.area > 0.0 && elapsed > 0.0 && self.plan.physics.solves_flow();
        if has_flowed {
            gauges.travels.add(&view, before, elapsed);
        }
        if elapsed > 0.0
            && self.plan.speeds.driven > 0.0
            && self.plan.physics.solves_flow()
            && !self.plan.physics.is_compressible()
        {
            gauges.dissipation.add(&view, elapsed);
        }

        if let Some(Compressibility { gases, .. }) = &self.plan.physics.compressibility {
            if self.state.clock.steps == 0 {
                gauges.sound = Sound::at_start(&view);
            }
            if has_flowed {
                gauges.sound.add(&view, gases, elapsed);
            }
        }
        let sums = if elapsed > 0.0 { view.judge_sums(&gauges) } else { vec![] };
        (self.gauges, self.passing_doubts) = (gauges, vec![]);
        if self.is_finished() {
            doubts.extend(sums);
        } else {
            self.passing_doubts
                .extend(sums.into_iter().flatten().map(|Doubt { kind, details }| format!("{kind}{details}")));
        }
        self.raise(doubts);
        small_cells.into_iter().for_each(|warning| self.warn_once(SMALL_CELLS, warning));
    }

    /// Where the cells that set the step are, if they are far smaller than most at the interface.
    fn small_cells(&self, view: &View<D>) -> Option<String> {
        let (sizes, cause) = (self.stage.model.flow.cell_sizes(), self.limit().cause);
        let follows_cells = matches!(cause, Limit::Capillary | Limit::Gravity | Limit::Viscous | Limit::Courant);
        if sizes.is_empty() || !follows_cells || view.area == 0.0 || self.plan.time.step.is_some() {
            return None;
        }
        let size = |node: usize| if is_on_interface(view.fraction[node]) { sizes[node] } else { f64::INFINITY };
        let (least, mean) = (threads::least(sizes.len(), size), view.mean_at_interface(|node| sizes[node]));
        (mean > SMALL * least).then(|| {
            format!(
                "{SMALL_CELLS}: at t = {}, those near {} have a size of {}, against {} along the interface as a whole. \
                 Unless they are needed there, larger ones would make the run faster.",
                view.time(),
                view.place_of(|node| -size(node)),
                brief(least),
                brief(mean)
            )
        })
    }

    /// Judges a run that stops before its end as one that ends here.
    pub(super) fn judge_as_ended(&mut self) {
        if self.state.clock.steps > 0 {
            self.raise(self.view().judge_sums(&self.gauges));
        }
    }

    pub(super) fn view(&self) -> View<'_, D> {
        View::new(&self.plan, &self.stage, &self.state, &self.row)
    }

    fn doubts_already(&self, kind: &str) -> bool {
        self.doubts.iter().any(|doubt| doubt.starts_with(kind))
    }

    /// What a fixed `step` skips of the forcing is lost for good, so one such step is enough for a doubt.
    pub(super) fn check_forcing(&mut self, step: f64) {
        if self.doubts_already(SKIPS) {
            return;
        }
        let time = self.state.clock.time;
        let skipped = self.stage.follower.skipped(time, step);
        let rest = |what| format!(": after t = {}, {what}. Remove time.step, for an adaptive one.", brief(time));
        self.raise([skipped.map(|what| Doubt { kind: SKIPS, details: rest(what) })]);
    }

    fn hasty_step(&mut self, accurate: StepLimit) -> Option<Doubt> {
        let (dt, time) = (self.state.clock.dt, self.state.clock.time);
        if self.plan.time.step.is_none() || dt <= HASTY * accurate.dt {
            return None;
        }
        let is_known = self.doubts_already(TOO_LONG);
        self.gauges.hasty_time += dt;
        (!is_known && self.gauges.hasty_time > TOLERATED * self.plan.time.end).then(|| Doubt {
            kind: TOO_LONG,
            details: format!(
                ": at t = {} it is {} times the {} that is allowed by {}.{} \
                 Remove time.step, for an adaptive one.",
                brief(time),
                brief(dt / accurate.dt),
                brief(accurate.dt),
                accurate.cause.describe(),
                self.view().where_fastest()
            ),
        })
    }
}

//! The steps that follow a case's formulas in t, so that each delivers its integral.
//!
//! A step ends where a formula jumps, and the steps on either side are short. Between the jumps, a formula is
//! nearly linear over two steps: the second is what lets the steps shorten before a pulse has begun.

use crate::base::error::brief;
use crate::fem::Domain;
use crate::formula::{Jumps, Signal};
use crate::model::Clock;
use crate::plan::Forcing;

/// The share of its variation by which a formula may leave its chord over two steps. A sine then has 45 steps to a
/// period, at which the midpoint rule misses the integral of a half wave by 0.08 %.
const TOLERANCE: f64 = 0.01;

/// The variation counts as at least this share of the formula's range over the run, or the steps would follow every
/// decade of a pulse's tail. So what is under 1e-4 of the range may be missed.
const LEAST_VARIATION: f64 = 0.01;

/// A fixed step skips a formula that leaves its chord by this share of its range: a sine at under 7 steps to a period.
const SKIPPED: f64 = 0.1;

/// A range below this share of the value is round-off.
const ROUND_OFF: f64 = 1e-12;

/// The steps at a jump are at most this share of the time to the nearest other. A scheme that takes its forces at the
/// start of a step misses half of one.
const AT_A_JUMP: f64 = 1.0 / 256.0;

/// They shorten by this share of the time that is left to it. Were they cut at once, what the last projection has left
/// would show as a spike in the pressure.
const APPROACH: f64 = 0.2;

/// A pulse that travels jumps at another time at each node, and no step can end on all. It gets this many steps, at
/// which a node misses at most 2 % of it.
const STEPS_IN_A_PULSE: f64 = 50.0;

/// Jumps within this share of the time are one, and no step is cut to less than the second number.
const SAME_JUMP: f64 = 1e-10;
const SHORTEST: f64 = 1e-8;

/// A formula, and its range over the run.
struct Followed {
    key: String,
    signal: Signal,
    range: f64,
    /// A window over which it is nearly linear. To know it only saves work.
    calm: [f64; 2],
}

/// Its methods are collective.
pub struct Follower {
    jumps: Jumps,
    followed: Vec<Followed>,
    end: f64,
}

impl Followed {
    fn allowed(&self, time: f64) -> f64 {
        TOLERANCE * (LEAST_VARIATION * self.range + self.signal.variation(time))
    }

    /// Whether the steps of `dt` from `time` lie in a far longer window that is nearly linear. Such windows lie on a
    /// grid, so the answer does not depend on what was asked before.
    fn is_calm(&mut self, time: f64, dt: f64) -> bool {
        let grid = (STEPS_IN_A_PULSE * dt).log2().ceil().exp2();
        let [start, end] = [-0.5, 1.5].map(|shift| ((time / grid).floor() + shift).max(0.0) * grid);
        let strays = || self.signal.deviation(start, end) + self.signal.travelling_pulses(start, end);
        let is_calm = self.calm == [start, end] || strays() <= self.allowed(start);
        self.calm = if is_calm { [start, end] } else { self.calm };
        is_calm
    }

    /// The longest step from `time`, up to `dt`. What follows `horizon` does not count.
    fn step(&mut self, time: f64, mut dt: f64, horizon: f64) -> f64 {
        if self.is_calm(time, dt) {
            return dt;
        }
        let (allowed, half) = (self.allowed(time), 0.5 * STEPS_IN_A_PULSE);
        let is_followed = |dt: f64| {
            self.signal.deviation(time, (time + 2.0 * dt).min(horizon)) <= allowed
                && self.signal.travelling_pulses((time - half * dt).max(0.0), (time + half * dt).min(horizon))
                    <= allowed
        };
        while dt > SHORTEST * time.max(SHORTEST * horizon) && !is_followed(dt) {
            dt *= 0.85;
        }
        dt
    }
}

impl Follower {
    pub fn new<const D: usize>(forcings: &[Forcing], domain: &Domain<D>, end: f64) -> Self {
        let follow = |forcing: &Forcing| {
            let signals = Signal::all_of(&forcing.formula, || domain.owned_sites(forcing.labels.as_deref()));
            let measured = |signal: Signal| {
                let range: f64 = signal.peaks(end).iter().map(|peak| peak.height).sum();
                let key = forcing.key.clone();
                (range > ROUND_OFF * signal.size()).then_some(Followed { key, signal, range, calm: [0.0; 2] })
            };
            signals.into_iter().filter_map(measured).collect::<Vec<_>>()
        };
        let jumps = Jumps::of(forcings.iter().map(|forcing| &forcing.formula));
        Self { jumps, followed: forcings.iter().flat_map(follow).collect(), end }
    }

    /// The next jump after `time`, if it is no further than `reach`. It is given a little early, so that no sum of a
    /// time and a step is rounded to beyond it.
    pub fn next_jump(&self, time: f64, reach: f64) -> Option<f64> {
        let start = just_after(time);
        self.jumps.first(start, start + reach).map(|jump| jump * (1.0 - 4.0 * f64::EPSILON))
    }

    /// The steps at a `jump`, or at the start, up to `dt`.
    fn step_at(&self, jump: f64, dt: f64) -> f64 {
        let (reach, before) = (dt / AT_A_JUMP, jump * (1.0 - SAME_JUMP));
        let last = (jump > 0.0).then(|| self.jumps.first(before, just_after((before - reach).max(0.0))).unwrap_or(0.0));
        let gaps = last.into_iter().chain(self.next_jump(jump, reach)).map(|other| (other - jump).abs());
        gaps.fold(dt, |dt, gap| dt.min(AT_A_JUMP * gap)).max(SHORTEST * jump)
    }

    /// The longest next step that follows all formulas, if that is less than `dt`. A jump is like a new start, for
    /// which `cautious` gives the scheme's own step.
    pub fn limit(&mut self, time: f64, dt: f64, cautious: impl FnOnce() -> f64) -> Option<f64> {
        let jump = self.next_jump(time, STEPS_IN_A_PULSE * dt);
        let near = if time == 0.0 { Some(time) } else { jump.filter(|jump| APPROACH * (jump - time) < dt) };
        let approach = near.map_or(dt, |jump| self.step_at(jump, cautious().min(dt)).max(APPROACH * (jump - time)));
        let horizon = jump.map_or(self.end, |jump| jump.min(self.end));
        let start = just_after(time).min(horizon);
        let step = self.followed.iter_mut().fold(approach, |dt, followed| followed.step(start, dt, horizon));
        (step < dt).then_some(step)
    }

    /// What a fixed step of `dt` from `time` would skip, in words.
    pub fn skipped(&mut self, time: f64, dt: f64) -> Option<String> {
        let jump = self.next_jump(time, dt);
        if let Some((first, second)) = jump.and_then(|jump| Some((jump, self.next_jump(jump, 3.0 * dt)?))) {
            return Some(format!("a formula in t jumps twice within {}", brief(second - first)));
        }
        let end = jump.unwrap_or((time + dt).min(self.end));
        let start = just_after(time).min(end);
        let skipped = self.followed.iter_mut().find_map(|it| {
            let strays = |it: &Followed| it.signal.deviation(start, end) + it.signal.travelling_pulses(start, end);
            (!it.is_calm(start, dt) && strays(it) > SKIPPED * it.range).then_some(&it.key)
        });
        skipped.map(|key| format!("{key} turns within one step"))
    }

    /// Whether no formula jumps or turns within `dt`.
    pub fn is_calm(&mut self, time: f64, dt: f64) -> bool {
        self.next_jump(time, dt).is_none() && self.skipped(time, dt).is_none()
    }
}

/// Once a formula has cut the steps, they grow as gradually as they shorten. A long one would start in a pulse's tail.
pub fn regrown(clock: &Clock) -> f64 {
    let grown = clock.dt.max(APPROACH * (clock.time - clock.last_forced)) / (1.0 - APPROACH);
    if clock.last_forced > 0.0 { grown } else { f64::INFINITY }
}

fn just_after(time: f64) -> f64 {
    (time * (1.0 + SAME_JUMP)).max(f64::MIN_POSITIVE)
}

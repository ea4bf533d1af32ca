//! Interval arithmetic: bounds on a formula over a whole range of its inputs, which no samples can give.
//!
//! The bounds are rounded as the values are, and not outwards: they are for the formula as it is computed.

use super::Operation::{self, *};
use super::evaluate::Number;
use super::{Formula, Function, Site};
use crate::base::Vector;
use std::f64::consts::{FRAC_2_SQRT_PI, FRAC_PI_2, PI, TAU};

#[derive(Clone, Copy, Debug)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

pub(super) const ALL: Interval = Interval { low: f64::NEG_INFINITY, high: f64::INFINITY };
const POSITIVE: Interval = Interval { low: 0.0, high: f64::INFINITY };
const UNIT: Interval = Interval { low: -1.0, high: 1.0 };

impl From<f64> for Interval {
    fn from(value: f64) -> Self {
        Self { low: value, high: value }
    }
}

impl Interval {
    pub fn new(a: f64, b: f64) -> Self {
        Self::from(a).hull(b.into())
    }

    pub fn width(self) -> f64 {
        if self.is_point() { 0.0 } else { self.high - self.low }
    }

    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    /// What is not a number counts as a point.
    fn is_point(self) -> bool {
        self.low.partial_cmp(&self.high) != Some(std::cmp::Ordering::Less)
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// Each end is moved into `range`.
    fn within(self, range: Self) -> Self {
        Self::new(self.low.max(range.low).min(range.high), self.high.min(range.high).max(range.low))
    }

    /// Whether it holds `phase` plus some multiple of the `period`.
    fn holds(self, phase: f64, period: f64) -> bool {
        ((self.low - phase) / period).ceil() <= (self.high - phase) / period
    }

    /// The range of a function that is monotonic in each argument.
    fn corners(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        let at = |a: f64| Self::new(f(a, other.low), f(a, other.high));
        at(self.low).hull(at(self.high))
    }

    fn of(self, operation: Operation) -> Self {
        Self::apply(operation, [self; 3])
    }

    fn with(self, operation: Operation, other: impl Into<Self>) -> Self {
        Self::apply(operation, [self, other.into(), self])
    }

    fn plus(self, other: impl Into<Self>) -> Self {
        self.corners(other.into(), |a, b| a + b)
    }

    /// Zero times a bound that is infinite is zero.
    fn times(self, other: impl Into<Self>) -> Self {
        self.corners(other.into(), |a, b| if a == 0.0 || b == 0.0 { 0.0 } else { a * b })
    }

    fn squared(self) -> Self {
        self.with(Power, 2.0)
    }

    /// Whether it is a condition that holds throughout, or fails throughout.
    fn truth(self) -> Option<bool> {
        (self.is_point() || !self.contains(0.0)).then_some(self.low != 0.0)
    }

    /// Whether atan2(self, x) crosses its cut.
    fn is_on_cut(self, x: Self) -> bool {
        self.low < 0.0 && self.high >= 0.0 && x.low <= 0.0
    }
}

impl Number for Interval {
    fn apply(operation: Operation, [a, b, c]: [Self; 3]) -> Self {
        if a.is_point() && b.is_point() && c.is_point() {
            return operation.apply(a.low, b.low, c.low).into();
        }
        let monotonic = |a: Self, b: Self| a.corners(b, |a, b| operation.apply(a, b, 0.0));
        let of_one = |a: Self| Self::new(operation.apply(a.low, 0.0, 0.0), operation.apply(a.high, 0.0, 0.0));
        let wave = |crest: f64| {
            let extremes = [(crest, 1.0), (crest + PI, -1.0)].into_iter().filter(|&(phase, _)| a.holds(phase, TAU));
            extremes.fold(of_one(a), |range, (_, value)| range.hull(value.into()))
        };
        match operation {
            Add | Subtract | Less | LessOrEqual | Greater | GreaterOrEqual | Min | Max => monotonic(a, b),
            Negate | Atan | Sinh | Tanh | Exp | Sign | Floor | Ceil | Erf | Erfc => of_one(a),
            Mod if a.with(Divide, b).of(Floor).is_point() => monotonic(a, b),
            Mod => b.hull(0.0.into()),
            Multiply => a.times(b),
            Divide if b.low < 0.0 && b.high >= 0.0 => a.times(ALL),
            Divide => monotonic(a, b),
            Power if !b.is_point() || b.low.fract() != 0.0 => monotonic(a.within(POSITIVE), b),
            Power if b.low % 2.0 == 0.0 => monotonic(a.of(Abs), b),
            Power if b.low < 0.0 && a.contains(0.0) => ALL,
            Power => monotonic(a, b),
            Equal | Unequal if a.low <= b.high && b.low <= a.high => Self::new(0.0, 1.0),
            Equal | Unequal => monotonic(a, b),
            If => a.truth().map_or(b.hull(c), |holds| if holds { b } else { c }),
            Atan2 if a.is_on_cut(b) => Self::new(-PI, PI),
            Atan2 => monotonic(a, b),
            Hypot => Self::new(a.of(Abs).low.hypot(b.of(Abs).low), a.of(Abs).high.hypot(b.of(Abs).high)),
            Sin => wave(FRAC_PI_2),
            Cos => wave(0.0),
            Tan if a.holds(FRAC_PI_2, PI) => ALL,
            Tan => of_one(a),
            Asin | Acos => of_one(a.within(UNIT)),
            Ln | Sqrt => of_one(a.within(POSITIVE)),
            Abs | Cosh if a.contains(0.0) => of_one(a).hull(of_one(0.0.into())),
            Abs | Cosh => of_one(a),
        }
    }

    fn call(function: &dyn Function, arguments: [Self; 3]) -> Self {
        match arguments.iter().all(|argument| argument.is_point()) {
            true => function.at(arguments.map(|argument| argument.low)).into(),
            false => function.range(arguments),
        }
    }
}

/// A function over a window of time.
#[derive(Clone, Copy, Debug)]
pub struct Enclosure {
    /// Its values at the two ends.
    pub ends: [f64; 2],
    pub range: Interval,
    /// Its derivative times the length of the window. Unbounded across a jump.
    pub rise: Interval,
}

impl From<f64> for Enclosure {
    fn from(value: f64) -> Self {
        Self { ends: [value; 2], range: value.into(), rise: 0.0.into() }
    }
}

impl Enclosure {
    /// Of t itself.
    pub fn time(start: f64, end: f64) -> Self {
        Self { ends: [start, end], range: Interval::new(start, end), rise: (end - start).into() }
    }

    /// The most by which it leaves its chord.
    pub fn deviation(self) -> f64 {
        (0.25 * self.rise.width()).min(self.range.width())
    }

    pub fn may_jump(self) -> bool {
        self.rise.width() == f64::INFINITY
    }

    /// The chain rule, for a result in the range `f`.
    fn rise_of(operation: Operation, f: Interval, [first, second, third]: [Self; 3]) -> Interval {
        let (a, da, b, db, one) = (first.range, first.rise, second.range, second.rise, Interval::from(1.0));
        match operation {
            Add | Subtract | Negate => da.with(operation, db),
            Multiply => da.times(b).plus(a.times(db)),
            Divide => da.with(Subtract, f.times(db)).with(Divide, b),
            Power if b.is_point() => da.times(b).times(a.with(Power, b.low - 1.0)),
            Power => f.times(db.times(a.of(Ln)).plus(b.times(da).with(Divide, a))),
            Less | LessOrEqual | Greater | GreaterOrEqual | Equal | Unequal | Sign | Floor | Ceil => ALL,
            Mod => match a.with(Divide, b).of(Floor) {
                periods if periods.is_point() => da.with(Subtract, db.times(periods)),
                _ => ALL,
            },
            Erf => da.times(a.squared().of(Negate).of(Exp)).times(FRAC_2_SQRT_PI),
            Erfc => da.times(a.squared().of(Negate).of(Exp)).times(-FRAC_2_SQRT_PI),
            If => a.truth().map_or(ALL, |holds| if holds { db } else { third.rise }),
            Min | Max if a.high > b.low && b.high > a.low => da.hull(db),
            Min | Max => [db, da][usize::from((a.high <= b.low) == (operation == Min))],
            Atan2 if a.is_on_cut(b) => ALL,
            Atan2 => b.times(da).with(Subtract, a.times(db)).with(Divide, a.squared().plus(b.squared())),
            Hypot => da.times(a.with(Divide, f).within(UNIT)).plus(db.times(b.with(Divide, f).within(UNIT))),
            Sin => da.times(a.of(Cos)),
            Cos => da.times(a.of(Sin).of(Negate)),
            Tan => da.times(f.squared().plus(1.0)),
            Asin => da.with(Divide, f.of(Cos).within(POSITIVE)),
            Acos => da.with(Divide, f.of(Sin).within(POSITIVE)).of(Negate),
            Atan => da.with(Divide, a.squared().plus(1.0)),
            Sinh => da.times(a.of(Cosh)),
            Cosh => da.times(a.of(Sinh)),
            Tanh => da.times(one.with(Subtract, f.squared())),
            Exp => da.times(f),
            Ln => da.with(Divide, a.within(POSITIVE)),
            Sqrt => da.with(Divide, f.times(2.0)),
            Abs => da.times(a.of(Sign)),
        }
    }
}

impl Number for Enclosure {
    fn apply(operation: Operation, arguments: [Self; 3]) -> Self {
        let ends = [0, 1].map(|end| f64::apply(operation, arguments.map(|argument| argument.ends[end])));
        let range = Interval::apply(operation, arguments.map(|argument| argument.range));
        Self::new(ends, range, || Self::rise_of(operation, range, arguments))
    }

    fn call(function: &dyn Function, arguments: [Self; 3]) -> Self {
        let ends = [0, 1].map(|end| function.at(arguments.map(|argument| argument.ends[end])));
        let range = Interval::call(function, arguments.map(|argument| argument.range));
        Self::new(ends, range, || arguments[0].rise.times(function.slope(arguments[0].range)))
    }
}

impl Enclosure {
    fn new(ends: [f64; 2], range: Interval, rise: impl FnOnce() -> Interval) -> Self {
        let rise = match range.width() {
            0.0 => 0.0.into(),
            f64::INFINITY => ALL,
            _ => rise(),
        };
        // The mean value theorem takes out most of what is overestimated where t occurs twice, as in t − t².
        let reached = rise.hull(0.0.into()).plus(ends[0]).hull(ends[1].into());
        Self { ends, range: if ends[0].is_finite() { range.within(reached) } else { range }, rise }
    }
}

impl Formula {
    /// Whether it may pass this `value` at time zero, somewhere in the box between two corners.
    pub fn may_reach<const D: usize>(&self, value: f64, low: Vector<D>, high: Vector<D>) -> bool {
        let position = std::array::from_fn(|i| Interval::new(low.xyz()[i], high.xyz()[i]));
        let range = self.evaluate_once(Site::at(low), position, 0.0.into());
        range.contains(value) && range.width() > 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::super::Site;
    use super::super::tests::parse;
    use super::*;

    #[test]
    fn every_operation_is_enclosed_and_the_bounds_close_in() {
        let functions = Operation::functions().filter(|(_, function)| *function != If).map(|(name, function)| {
            if function.arity().contains(&1) { format!("{name}(0.3 - t)") } else { format!("{name}(1 - t, t^3 - 0.5)") }
        });
        let operators = "+ - * / ^ < <= > >= == !=".split(' ').map(|operator| format!("(0.3 + t) {operator} (t * t)"));
        let others =
            ["-t", "t^2", "t^3", "t^-1", "t^-2", "t^0.5", "if(t < 0.4, t * t, 2 - t)", "ramp(t)", "ramp(mod(t, 3))"]
                .map(String::from);
        let mut random = fastrand::Rng::with_seed(3);
        for text in functions.chain(operators).chain(others) {
            let (formula, mut tight) = (parse(&text).unwrap(), 0);
            let at = |t: f64| formula.at_site(Site::default(), t);
            for length in (0..2000).map(|n| [1e-5, 0.1, 1.0, 8.0][n % 4]) {
                let start = 8.0 * random.f64() - 4.0;
                let window = Enclosure::time(start, start + length);
                let Enclosure { range, rise, .. } = formula.evaluate_once(Site::default(), [0.0.into(); 3], window);
                let values: Vec<f64> = (0..=20).map(|n| at(start + length * f64::from(n) / 20.0)).collect();
                if values.iter().all(|value| value.is_finite()) {
                    let has = |bounds: Interval, x: f64| {
                        bounds.plus(UNIT.times(1e-11 * (1.0 + values[0].abs() + x.abs()))).contains(x)
                    };
                    assert!(values.iter().all(|&value| has(range, value)), "{text} from {start}: {range:?}");
                    assert!(values.windows(2).all(|pair| has(rise, 20.0 * (pair[1] - pair[0]))), "{text} from {start}");
                    tight += usize::from(length < 0.1 && rise.width() <= 1e-2 * (values[20] - values[0]).abs());
                }
            }
            assert!(tight > 100, "{text}: {tight} of 500 short windows are tight");
        }
    }
}

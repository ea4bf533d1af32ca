//! How a formula goes in time: where it jumps, how far it strays from a straight line, and when it peaks.
//!
//! All of it rests on bounds over whole windows, so that no pulse is too short and no wave too fast to be seen.

use super::evaluate::{Number, Sampled};
use super::interval::Enclosure;
use super::operation::Operation::*;
use super::{Formula, Line, Site};
use crate::base::{hash, ranks, threads};
use std::collections::BinaryHeap;

/// A search halves at most this many windows. About 60 halvings reach one moment, to the last digit.
const MOST_HALVINGS: usize = 240;

/// Where the exponential of a logistic step overflows, the step jumps by far less than this.
const LEAST_JUMP: f64 = 1e-100;

/// A peak is found to within this share.
const PEAK_TOLERANCE: f64 = 1e-3;

/// A search evaluates the formula about a thousand times, so it takes only this many sites. With all 1700 of a
/// small mesh, `check` took 3.5 s for a force with ten functions.
const SEARCHED_SITES: usize = 64;

/// The parts of some formulas that are the same everywhere, and so jump everywhere at once.
pub struct Jumps(Vec<Formula>);

impl Jumps {
    pub fn of<'a>(formulas: impl Iterator<Item = &'a Formula>) -> Self {
        Self(formulas.flat_map(|formula| formula.unsteady_parts(Line::is_local)).collect())
    }

    /// The last moment before the first jump that is met on the way from `start` to `end`, which may lead back in time.
    /// An infinite slope counts as a jump.
    pub fn first(&self, start: f64, end: f64) -> Option<f64> {
        let first_of = |formula: &Formula| {
            let mut windows = vec![(start, end)];
            for _ in 0..MOST_HALVINGS {
                let (a, b) = windows.pop()?;
                let found =
                    formula.evaluate_once(Site::default(), [0.0.into(); 3], Enclosure::time(a.min(b), a.max(b)));
                match 0.5 * (a + b) {
                    _ if !found.may_jump() => {}
                    middle if middle != a && middle != b => windows.extend([(middle, b), (a, middle)]),
                    _ if (found.ends[1] - found.ends[0]).abs() > LEAST_JUMP => return Some(a.min(b)),
                    _ => {}
                }
            }
            None
        };
        self.0.iter().filter_map(first_of).reduce(if start < end { f64::min } else { f64::max })
    }
}

/// A formula in t at some sites. Its sizes are sums over those of all ranks, so its methods are collective.
pub struct Signal {
    part: Formula,
    formula: Sampled,
    sites: Vec<Site>,
    at_start: Vec<f64>,
    /// Whether every rank has all the sites.
    is_replicated: bool,
    has_travelling_jumps: bool,
}

impl Formula {
    /// Whether it has a switch that depends both on t and on the site.
    fn switches_in_space_and_time(&self) -> bool {
        let [is_local, is_unsteady] = [Line::is_local, |line| line == Line::Time].map(|it| self.lines_that_read(it));
        self.lines.iter().enumerate().any(|(n, line)| {
            let is_switch = matches!(
                line,
                Line::Apply(
                    Less | LessOrEqual | Greater | GreaterOrEqual | Equal | Unequal | Sign | Floor | Ceil | Mod | Atan2,
                    _
                )
            );
            is_switch && is_local[n] && is_unsteady[n]
        })
    }
}

/// The moment at which a signal is furthest from its start in one direction, and how far.
#[derive(Clone, Copy)]
pub struct Peak {
    pub time: f64,
    /// Infinite if no bound was found.
    pub height: f64,
}

impl Signal {
    /// One for each largest part of the `formula` that depends on t and reads no field, since those are not known
    /// ahead.
    pub fn all_of(formula: &Formula, sites: impl Fn() -> Vec<Site>) -> Vec<Self> {
        let of_part = |part: Formula| match part.depends_on_space() {
            true => Self::new(part, sites(), false),
            false => Self::new(part, vec![Site::default()], true),
        };
        formula.unsteady_parts(|line| matches!(line, Line::Variable(_))).into_iter().map(of_part).collect()
    }

    fn new(part: Formula, sites: Vec<Site>, is_replicated: bool) -> Self {
        let (formula, has_travelling_jumps) = (Sampled::new(&part, &sites), part.switches_in_space_and_time());
        Self { at_start: formula.at(&sites, 0.0), part, formula, sites, is_replicated, has_travelling_jumps }
    }

    fn at<N: Number>(&self, t: N) -> Vec<N> {
        self.formula.at(&self.sites, t)
    }

    /// Terms that are negative count as zero. So do those that are not a number, which are for the run to report.
    fn sum(&self, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        let parts = threads::map_chunks(self.sites.len(), |sites| sites.map(|i| term(i).max(0.0)).sum::<f64>());
        if self.is_replicated { parts.iter().sum() } else { ranks::sum(parts.iter().sum()) }
    }

    /// At the start.
    pub fn size(&self) -> f64 {
        self.sum(|i| self.at_start[i].abs())
    }

    /// The most by which it leaves its chord over a window, other than by jumps that travel from site to site.
    pub fn deviation(&self, start: f64, end: f64) -> f64 {
        let found = self.at(Enclosure::time(start, end));
        self.sum(|i| if self.has_travelling_jumps && found[i].may_jump() { 0.0 } else { found[i].deviation() })
    }

    /// How far such jumps go and come back within a window.
    pub fn travelling_pulses(&self, start: f64, end: f64) -> f64 {
        if !self.has_travelling_jumps {
            return 0.0;
        }
        let found = self.at(Enclosure::time(start, end));
        let undone = |Enclosure { ends, range, .. }: Enclosure| range.width() - (ends[1] - ends[0]).abs();
        self.sum(|i| if found[i].may_jump() { undone(found[i]) } else { 0.0 })
    }

    /// How much it has varied lately: the largest distance from its value at `time` to those at some earlier times. The
    /// lags are powers of the golden ratio, and so in step with no period. The least is 1e-5 of the time.
    pub fn variation(&self, time: f64) -> f64 {
        let now = self.at(time);
        let distance = |n: i32| {
            let earlier = self.at(time * (1.0 - (0.5 * (1.0 + 5f64.sqrt())).powi(-2 * n)));
            self.sum(|i| (now[i] - earlier[i]).abs())
        };
        (1..=12).map(distance).fold(0.0, f64::max)
    }

    /// At the sites where it has the widest range up to `end`.
    fn busiest(&self, end: f64) -> Self {
        let widest = |mut sites: Vec<(f64, u64, [f64; 3])>| {
            sites.sort_by(|a, b| b.0.total_cmp(&a.0).then(hash::combine(0, a.1).cmp(&hash::combine(0, b.1))));
            sites.truncate(SEARCHED_SITES);
            sites
        };
        let ranges = self.at(Enclosure::time(0.0, end)).into_iter().zip(&self.sites);
        let own = widest(ranges.map(|(found, site)| (found.range.width(), site.key, site.position)).collect());
        let all = widest(if self.is_replicated { own } else { ranks::gather(own).concat() });
        Self::new(self.part.clone(), all.into_iter().map(|(_, key, position)| Site { position, key }).collect(), true)
    }

    fn sample(&self, sign: f64, time: f64) -> Peak {
        let values = self.at(time);
        Peak { time, height: self.sum(|i| sign * (values[i] - self.at_start[i])) }
    }

    /// Its highest and its lowest up to `end`.
    pub fn peaks(&self, end: f64) -> [Peak; 2] {
        let [high, low] = self.busiest(end).search(end);
        [(high, 1.0), (low, -1.0)]
            .map(|(peak, sign)| if peak.height.is_finite() { self.sample(sign, peak.time) } else { peak })
    }

    /// By branch and bound.
    fn search(&self, end: f64) -> [Peak; 2] {
        [1.0, -1.0].map(|sign| {
            let excess = |i: usize, value: f64| sign * (value - self.at_start[i]);
            let sample = |time: f64| self.sample(sign, time);
            // Numbers that are not negative are ordered as their bits are. Of equal bounds the earliest comes first.
            let window = |a: f64, b: f64| {
                let found = self.at(Enclosure::time(a, b));
                let bound = self.sum(|i| excess(i, if sign > 0.0 { found[i].range.high } else { found[i].range.low }));
                (bound.abs().to_bits(), !a.to_bits(), b.to_bits())
            };
            let (mut best, mut windows) = (sample(end), BinaryHeap::from([window(0.0, end)]));
            for halvings in 0.. {
                let (bound, a, b) = windows.pop().expect("each halving adds a window");
                let [bound, a, b] = [bound, !a, b].map(f64::from_bits);
                if bound <= best.height * (1.0 + PEAK_TOLERANCE) || halvings == MOST_HALVINGS {
                    best.height = if bound.is_finite() { best.height } else { f64::INFINITY };
                    break;
                }
                let middle = sample(0.5 * (a + b));
                best = if middle.height > best.height { middle } else { best };
                windows.extend([window(a, middle.time), window(middle.time, b)]);
            }
            Peak { time: if best.height > 0.0 { best.time } else { 0.0 }, ..best }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::parse;
    use super::*;
    use crate::base::Vector;

    #[test]
    fn a_jump_is_found_to_the_last_digit_and_nothing_else_is() {
        let first = |text: &str, start: f64| Jumps::of([parse(text).unwrap()].iter()).first(start, 1e3);
        assert_eq!(first("x * (t >= 3.03) * (t < 3.0300001)", 0.0), Some(3.03f64.next_down()));
        assert_eq!(first("x * (t >= 3.03) * (t < 3.0300001)", 3.03), Some(3.0300001f64.next_down()));
        assert_eq!(first("(t > 1e3 + 1) + (t > 1e3 + 2) + x * (t > 1e3 + 3)", 2e3), Some(1e3 + 3.0));
        assert_eq!(first("if(t > 7, y, 1e-9)", 0.0), Some(7.0));
        assert_eq!(first("ramp(t)", 0.0), Some(0.5f64.next_down()));
        assert_eq!(first("floor(t / 4) + mod(t, 8)", 1.0), Some(4f64.next_down()));
        assert!((first("sign(sin(100 * t))", 1.0).unwrap() - 0.32 * std::f64::consts::PI).abs() < 1e-14);
        for smooth in ["sin(1e3 * t)", "abs(t - 3)", "1 / (1 + exp((t - 3) / 1e-3))", "t - t > 0", "(t < 1) * (t > 2)"]
        {
            assert_eq!(first(smooth, 0.0), None, "{smooth}");
        }
    }

    #[test]
    fn peaks_are_found_however_short() {
        let heights = |text: &str| {
            let sites = || [0.25, 0.75].map(|x| Site::at(Vector([x, 0.0]))).to_vec();
            Signal::all_of(&parse(text).unwrap(), sites)[0].peaks(1e9).map(|peak| peak.height)
        };
        let table = [
            ("5 + 2 * (t > 3) * (t < 3.00001)", [2.0, 0.0]),
            ("-x * exp(-((t - 777.7) / 1e-4)^2)", [0.0, 1.0]),
            ("3 * sin(2 * pi * 400 * t)", [3.0, 3.0]),
            ("sin(t) * cos(t)", [0.5, 0.5]),
            ("t * exp(1 - t)", [1.0, 0.0]),
            ("ramp(1e6 * mod(t, 7))", [2.0, 2.0]),
        ];
        for (text, expected) in table {
            let found = heights(text);
            assert!((0..2).all(|i| (found[i] - expected[i]).abs() <= 2e-3 * expected[i]), "{text}: {found:?}");
        }
        assert_eq!(heights("1 / (5.1 - t)")[0], f64::INFINITY);
    }

    #[test]
    fn a_pulse_at_one_site_of_many_is_found() {
        let sites = || (0..5000).map(|n| Site::at(Vector([f64::from(n), 0.0]))).collect();
        let formula = parse("1e-6 * sin(x + t) + (x == 1234) * (t > 3) * (t < 3.001)").unwrap();
        let [high, _] = Signal::all_of(&formula, sites)[0].peaks(10.0);
        assert!((3.0..3.001).contains(&high.time) && high.height > 1.0);
    }
}

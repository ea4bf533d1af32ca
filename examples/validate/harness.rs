//! Running a shipped case, and reading numbers off it.

use crate::history::{History, gallery_case, largest, passes};
use meniscus::{Field, Result, Simulation};
use std::cell::RefCell;

thread_local! {
    static JUDGED: RefCell<Vec<Judged>> = const { RefCell::new(vec![]) };
}

/// A run, and its doubts.
pub struct Judged {
    pub case: String,
    pub settings: String,
    pub doubts: Vec<String>,
}

/// The runs since the last call.
pub fn take_runs() -> Vec<Judged> {
    JUDGED.take()
}

/// Runs `cases/NAME.toml` with settings of the form `key=value`, to its end or to a state that `is_last`.
pub fn run_until(name: &str, settings: &[&str], mut is_last: impl FnMut(&Simulation) -> bool) -> Result<History> {
    let run = History::record(&gallery_case(name, settings)?, |simulation| {
        crate::snapshots::save(name, settings, simulation);
        is_last(simulation)
    })?;
    let judged = Judged { case: name.into(), settings: settings.join(" "), doubts: run.end.doubts().into() };
    JUDGED.with_borrow_mut(|all| all.push(judged));
    Ok(run)
}

/// Calls `watch` on each state.
pub fn run_watching(name: &str, settings: &[&str], mut watch: impl FnMut(&Simulation)) -> Result<History> {
    run_until(name, settings, |simulation| {
        watch(simulation);
        false
    })
}

pub fn run(name: &str, settings: &[&str]) -> Result<History> {
    run_watching(name, settings, |_| {})
}

/// The coefficients whose combination of each row's terms is nearest to its value.
pub fn least_squares<const N: usize>(rows: impl Iterator<Item = ([f64; N], f64)>) -> [f64; N] {
    let (mut matrix, mut right) = ([[0.0; N]; N], [0.0; N]);
    for (terms, value) in rows {
        (0..N * N).for_each(|n| matrix[n / N][n % N] += terms[n / N] * terms[n % N]);
        (0..N).for_each(|n| right[n] += terms[n] * value);
    }
    for (pivot, other) in (0..N * N).map(|n| (n / N, n % N)).filter(|(pivot, other)| pivot != other) {
        let factor = matrix[other][pivot] / matrix[pivot][pivot];
        matrix[other] = std::array::from_fn(|k| matrix[other][k] - factor * matrix[pivot][k]);
        right[other] -= factor * right[pivot];
    }
    std::array::from_fn(|k| right[k] / matrix[k][k])
}

impl History {
    pub fn largest_within(&self, name: &str, times: impl std::ops::RangeBounds<f64>) -> f64 {
        largest(self.curve(name).into_iter().filter(|(t, _)| times.contains(t)).map(|(_, value)| value))
    }

    /// A column from a time on, times a `factor`.
    pub fn scaled(&self, name: &str, from: f64, factor: f64) -> Vec<(f64, f64)> {
        self.curve(name).into_iter().filter(|(t, _)| *t >= from).map(|(t, value)| (t, factor * value)).collect()
    }

    /// The integral of a column over time, by the trapezoidal rule.
    pub fn integral(&self, name: &str) -> f64 {
        self.curve(name).windows(2).map(|pair| 0.5 * (pair[0].1 + pair[1].1) * (pair[1].0 - pair[0].0)).sum()
    }

    /// The largest defect of a step, over the largest energy.
    pub fn relative_defect(&self) -> f64 {
        largest(self["energy_defect"].iter().map(|defect| defect.abs())) / self.largest("energy")
    }
}

/// Where the interface crosses the line of nodes on which coordinate `fixed` is `value`: the other coordinate, in order.
pub fn crossings(simulation: &Simulation, fixed: usize, value: f64) -> Vec<f64> {
    let Field { points, values, .. } = simulation.field("fraction").expect("two fluids");
    let mut line: Vec<(f64, f64)> = points
        .iter()
        .zip(values)
        .filter(|(x, _)| (x[fixed] - value).abs() < 1e-12)
        .map(|(x, c)| (x[1 - fixed], c))
        .collect();
    line.sort_by(|a, b| a.0.total_cmp(&b.0));
    passes(&line, 0.5)
}

/// A field at all nodes, as `point` makes a place and a value of each, in the order of the places.
pub fn profile(simulation: &Simulation, name: &str, point: impl Fn([f64; 3], &[f64]) -> (f64, f64)) -> Vec<(f64, f64)> {
    let Field { points, components, values, .. } = simulation.field(name).expect("the run has this field");
    let mut profile: Vec<_> = points.into_iter().zip(values.chunks(components)).map(|(x, f)| point(x, f)).collect();
    profile.sort_by(|a, b| a.0.total_cmp(&b.0));
    profile
}

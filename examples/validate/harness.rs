//! Running a shipped case, and reading numbers off it.

use meniscus::{Case, Field, Result, Simulation};
use std::collections::HashMap;

pub struct Run {
    columns: HashMap<String, Vec<f64>>,
    pub end: Simulation,
}

/// Runs `cases/NAME.toml` with settings of the form `key=value`, to its end or to a state that `is_last`.
pub fn run_until(name: &str, settings: &[&str], mut is_last: impl FnMut(&Simulation) -> bool) -> Result<Run> {
    let mut case = Case::load(format!("{}/cases/{name}.toml", env!("CARGO_MANIFEST_DIR")))?;
    for (key, value) in settings.iter().filter_map(|setting| setting.split_once('=')) {
        case.set(key, value)?;
    }
    let run = run_case(&case, |simulation| {
        crate::snapshots::save(name, settings, simulation);
        is_last(simulation)
    })?;
    crate::doubted::note(name, settings, run.end.doubts());
    Ok(run)
}

pub fn run_case(case: &Case, mut is_last: impl FnMut(&Simulation) -> bool) -> Result<Run> {
    let (mut simulation, mut columns) = (Simulation::new(case)?, HashMap::<String, Vec<f64>>::new());
    loop {
        simulation.diagnostics().for_each(|(name, value)| columns.entry(name.into()).or_default().push(value));
        if is_last(&simulation) || simulation.is_finished() {
            return Ok(Run { columns, end: simulation });
        }
        simulation.step()?;
    }
}

/// Calls `watch` on each state.
pub fn run_watching(name: &str, settings: &[&str], mut watch: impl FnMut(&Simulation)) -> Result<Run> {
    run_until(name, settings, |simulation| {
        watch(simulation);
        false
    })
}

pub fn run(name: &str, settings: &[&str]) -> Result<Run> {
    run_watching(name, settings, |_| {})
}

/// The value at `x` of the polyline through the points.
pub fn interpolate(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    let i = xs.partition_point(|&known| known < x).clamp(1, xs.len() - 1);
    ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1])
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

impl Run {
    pub fn column(&self, name: &str) -> &[f64] {
        &self.columns[name]
    }

    pub fn last(&self, name: &str) -> f64 {
        self.end.diagnostic(name).expect("the case has this column")
    }

    pub fn largest_until(&self, name: &str, time: f64) -> f64 {
        self.column(name)
            .iter()
            .zip(self.column("time"))
            .filter(|(_, t)| **t <= time)
            .map(|(&value, _)| value)
            .fold(f64::MIN, f64::max)
    }

    pub fn largest(&self, name: &str) -> f64 {
        self.largest_until(name, f64::MAX)
    }

    pub fn least(&self, name: &str) -> f64 {
        self.column(name).iter().copied().fold(f64::MAX, f64::min)
    }

    pub fn at(&self, name: &str, time: f64) -> f64 {
        interpolate(self.column("time"), self.column(name), time)
    }

    /// A column against time.
    pub fn curve(&self, name: &str) -> Vec<(f64, f64)> {
        self.column("time").iter().copied().zip(self.column(name).iter().copied()).collect()
    }

    /// The integral of a column over time, by the trapezoidal rule.
    pub fn integral(&self, name: &str) -> f64 {
        self.curve(name).windows(2).map(|pair| 0.5 * (pair[0].1 + pair[1].1) * (pair[1].0 - pair[0].0)).sum()
    }

    /// The largest relative change from the start.
    pub fn drift(&self, name: &str) -> f64 {
        self.column(name).iter().map(|value| (value / self.column(name)[0] - 1.0).abs()).fold(0.0, f64::max)
    }

    /// The largest defect of a step, over the largest energy.
    pub fn relative_defect(&self) -> f64 {
        self.largest("energy_defect").max(-self.least("energy_defect")) / self.largest("energy")
    }

    pub fn error(&self, name: &str) -> f64 {
        self.end.error(name).expect("the case has an exact solution")
    }
}

/// Where the interface crosses the line of nodes on which coordinate `fixed` is `value`: the other coordinate, in order.
pub fn crossings(simulation: &Simulation, fixed: usize, value: f64) -> Vec<f64> {
    let Field { points, values, .. } = simulation.field("fraction").expect("two fluids");
    let mut line: Vec<(f64, f64)> = points
        .iter()
        .zip(values)
        .filter(|(x, _)| (x[fixed] - value).abs() < 1e-12)
        .map(|(x, c)| (x[1 - fixed], c - 0.5))
        .collect();
    line.sort_by(|a, b| a.0.total_cmp(&b.0));
    let crossing = |pair: &[(f64, f64)]| {
        (pair[0].1 * pair[1].1 < 0.0)
            .then(|| interpolate(&[0.0, 1.0], &[pair[0].0, pair[1].0], pair[0].1 / (pair[0].1 - pair[1].1)))
    };
    line.windows(2).filter_map(crossing).collect()
}

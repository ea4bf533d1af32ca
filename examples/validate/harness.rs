//! Running a shipped case, and setting a figure beside its reference.

use meniscus::{Case, Field, Result, Simulation};
use std::collections::HashMap;
use std::fmt;

pub struct Run {
    columns: HashMap<String, Vec<f64>>,
    pub end: Simulation,
}

/// Runs `cases/NAME.toml` with settings of the form `key=value`, and calls `watch` on each state.
pub fn run_watching(name: &str, settings: &[&str], mut watch: impl FnMut(&Simulation)) -> Result<Run> {
    let mut case = Case::load(format!("{}/cases/{name}.toml", env!("CARGO_MANIFEST_DIR")))?;
    for (key, value) in settings.iter().filter_map(|setting| setting.split_once('=')) {
        case.set(key, value)?;
    }
    let (mut simulation, mut columns) = (Simulation::new(&case)?, HashMap::<String, Vec<f64>>::new());
    loop {
        simulation.diagnostics().for_each(|(name, value)| columns.entry(name.into()).or_default().push(value));
        watch(&simulation);
        crate::snapshots::save(name, settings, &simulation);
        if simulation.is_finished() {
            return Ok(Run { columns, end: simulation });
        }
        simulation.step()?;
    }
}

pub fn run(name: &str, settings: &[&str]) -> Result<Run> {
    run_watching(name, settings, |_| {})
}

/// The value at `x` of the polyline through the points.
pub fn interpolate(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    let i = xs.partition_point(|&known| known < x).clamp(1, xs.len() - 1);
    ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1])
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

    /// The largest relative change from the start.
    pub fn drift(&self, name: &str) -> f64 {
        self.column(name).iter().map(|value| (value / self.column(name)[0] - 1.0).abs()).fold(0.0, f64::max)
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

enum Target {
    /// For comparison only.
    None,
    Percent(f64),
    Absolute(f64),
    Below,
    Above,
}

pub struct Figure {
    case: String,
    quantity: String,
    value: f64,
    reference: Option<f64>,
    target: Target,
}

pub fn figure(case: impl Into<String>, quantity: impl Into<String>, value: f64) -> Figure {
    Figure { case: case.into(), quantity: quantity.into(), value, reference: None, target: Target::None }
}

impl Figure {
    pub fn beside(self, reference: f64) -> Self {
        Self { reference: Some(reference), ..self }
    }

    pub fn within_percent(self, percent: f64, reference: f64) -> Self {
        Self { target: Target::Percent(percent), ..self.beside(reference) }
    }

    pub fn within(self, distance: f64, reference: f64) -> Self {
        Self { target: Target::Absolute(distance), ..self.beside(reference) }
    }

    pub fn below(self, reference: f64) -> Self {
        Self { target: Target::Below, ..self.beside(reference) }
    }

    pub fn above(self, reference: f64) -> Self {
        Self { target: Target::Above, ..self.beside(reference) }
    }

    pub fn is_met(&self) -> bool {
        let reference = self.reference.unwrap_or(f64::NAN);
        match self.target {
            Target::None => true,
            Target::Percent(percent) => 100.0 * (self.value / reference - 1.0).abs() <= percent,
            Target::Absolute(distance) => (self.value - reference).abs() <= distance,
            Target::Below => self.value < reference,
            Target::Above => self.value > reference,
        }
    }
}

fn number(x: f64) -> String {
    let rounded = |digits: usize| format!("{x:.digits$e}").parse().unwrap_or(x);
    if x == 0.0 || x.abs() >= 1e-3 { rounded(4).to_string() } else { format!("{:e}", rounded(2)) }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let percent = self
            .reference
            .map_or(String::new(), |reference| format!("{:+.2} %", 100.0 * (self.value / reference - 1.0)));
        let (difference, target) = match self.target {
            Target::None => (percent, String::new()),
            Target::Percent(allowed) => (percent, format!("{allowed} %")),
            Target::Absolute(allowed) => {
                (format!("{:+.2}", self.value - self.reference.unwrap_or(0.0)), format!("±{allowed}"))
            }
            Target::Below => (String::new(), "below".into()),
            Target::Above => (String::new(), "above".into()),
        };
        let (reference, verdict) =
            (self.reference.map_or(String::new(), number), if self.is_met() { "" } else { ": **missed**" });
        write!(
            f,
            "| {} | {} | {} | {reference} | {difference} | {target}{verdict} |",
            self.case,
            self.quantity,
            number(self.value)
        )
    }
}

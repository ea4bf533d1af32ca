//! Refinement studies in time or in space: the orders of the fields, and each column of the history with an error bar.

mod extrapolation;
mod fields;
pub mod page;
mod series;

pub use extrapolation::Extrapolation;
pub use series::Direction;

use crate::base::error::suggestion;
use crate::base::{Error, Result};
use crate::case::Case;
use crate::output::report::plot::Curve;
use crate::simulation::{Simulation, on_run};
use fields::Samples;
use serde::Serialize;
use series::Series;
use std::collections::BTreeMap;
use std::path::PathBuf;

/// What a study may take towards an accuracy, unless told otherwise. The last has 32 times the nodes along a side.
const MOST_LEVELS: u32 = 6;

/// Of each curve, for the page.
const POINTS: usize = 150;

/// Columns that only count.
const COUNTERS: [&str; 3] = ["step", "dt", "cells"];

/// A number that a column comes to over a run.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Statistic {
    /// At the end
    Last,
    /// The largest
    Peak,
    /// The least
    Least,
}

pub const STATISTICS: [Statistic; 3] = [Statistic::Last, Statistic::Peak, Statistic::Least];

/// The `share` of its estimate that the uncertainty of a column is to come down to.
pub struct Goal {
    pub column: String,
    pub statistic: Statistic,
    pub share: f64,
}

pub struct Request {
    pub direction: Direction,
    /// With a goal, the most.
    pub levels: Option<u32>,
    pub meshes: Vec<PathBuf>,
    pub goal: Option<Goal>,
}

#[derive(Serialize)]
pub struct Level {
    pub cells: usize,
    /// None for an adaptive step.
    pub dt: Option<f64>,
    /// Whether the errors are against the exact solution, and not against the level before.
    pub exact: bool,
    pub errors: BTreeMap<String, f64>,
    pub orders: BTreeMap<String, f64>,
    pub doubts: Vec<String>,
    /// Of the cells or of the step, up to a factor.
    #[serde(skip)]
    pub size: f64,
    /// Each column against time, with its last value.
    #[serde(skip)]
    pub curves: Vec<(Curve, f64)>,
}

#[derive(Default)]
pub struct Study {
    pub levels: Vec<Level>,
    /// Why it has fewer levels than it was to have.
    pub shortfall: Option<Error>,
}

impl Level {
    fn run(case: &Case, direction: Direction, coarser: Option<(&Self, &Samples)>) -> Result<(Self, Samples)> {
        let mut simulation = Simulation::new(case)?;
        let mut curves: Vec<_> =
            simulation.diagnostics().map(|(name, _)| (Curve::new(name, POINTS), f64::NAN)).collect();
        loop {
            for ((curve, last), (_, value)) in curves.iter_mut().zip(simulation.diagnostics()) {
                curve.push(simulation.time(), value);
                *last = value;
            }
            if simulation.is_finished() {
                break;
            }
            simulation.step()?;
        }
        let (cell_size, doubts) = (series::cell_size(&simulation), simulation.doubts().to_vec());
        on_run!(&simulation.run, run => {
            let (dt, known) = (run.plan.time.step, run.errors());
            let size = dt.filter(|_| direction == Direction::Time).unwrap_or(cell_size);
            let errors: BTreeMap<String, f64> = match coarser {
                Some((_, samples)) if known.is_empty() => samples.differences(run),
                _ => known.iter().map(|&(name, error)| (name.into(), error)).collect(),
            };
            let order = |(name, error): (&String, &f64)| {
                let (before, _) = coarser?;
                Some((name.clone(), (before.errors.get(name)? / error).ln() / (before.size / size).ln()))
            };
            let orders = errors.iter().filter_map(order).collect();
            Ok((Self { cells: run.stage.cells, dt, exact: !known.is_empty(), errors, orders, doubts, size, curves }, Samples::of(run)))
        })
    }

    pub fn curve(&self, column: &str) -> Option<&(Curve, f64)> {
        self.curves.iter().find(|(curve, _)| curve.name == column && !curve.is_empty())
    }
}

impl Study {
    /// `report` is told of each level as it ends.
    pub fn run(case: &Case, request: &Request, report: &mut dyn FnMut(&Level)) -> Result<Self> {
        let Request { direction, levels, meshes, goal } = request;
        let series = Series::new(case, *direction, meshes)?;
        let columns = || series.columns.iter().map(String::as_str).filter(|name| !COUNTERS.contains(name));
        if let Some(Goal { column, .. }) = goal.as_ref().filter(|goal| columns().all(|name| name != goal.column)) {
            return Err(Error::input(format!(
                "--of: this case has no column `{column}`. {}",
                suggestion(column, columns())
            )));
        }
        let usual = if *direction == Direction::Time { 4 } else { 3 };
        let count = match (levels, goal) {
            (Some(levels), _) => (*levels as usize).max(meshes.len()),
            (None, Some(_)) => meshes.len().max(MOST_LEVELS as usize),
            (None, None) if meshes.is_empty() => usual,
            (None, None) => meshes.len(),
        };
        let (mut study, mut samples) = (Self::default(), None);
        for number in series.first_level(if levels.is_none() || goal.is_some() { 1 - count.min(3) as i32 } else { 0 })..
        {
            let coarser = study.levels.last().zip(samples.as_ref());
            match series.at(number).and_then(|case| Level::run(&case, *direction, coarser)) {
                Ok((level, found)) => {
                    report(&level);
                    study.levels.push(level);
                    samples = Some(found);
                }
                // The user did not ask for it.
                Err(_) if number < 0 && meshes.is_empty() => study.levels.clear(),
                Err(error) if study.levels.len() < 2 => return Err(error),
                Err(error) => return Ok(Self { shortfall: Some(error), ..study }),
            }
            let has_enough =
                number >= 0 && study.levels.len() >= 3 && goal.as_ref().is_some_and(|goal| study.meets(goal));
            if has_enough || study.levels.len() == count {
                break;
            }
        }
        Ok(study)
    }

    /// Those that are quantities.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        let names = self.levels[0].curves.iter().map(|(curve, _)| &*curve.name);
        names.filter(|name| !COUNTERS.contains(name))
    }

    pub fn extrapolate(&self, column: &str, statistic: Statistic) -> Extrapolation {
        let value = |(curve, last): &(Curve, f64)| match statistic {
            Statistic::Last => *last,
            Statistic::Peak => curve.range()[1],
            Statistic::Least => curve.range()[0],
        };
        Extrapolation::of(&Vec::from_iter(
            self.levels.iter().map(|it| (it.size, it.curve(column).map_or(f64::NAN, value))),
        ))
    }

    pub fn meets(&self, Goal { column, statistic, share }: &Goal) -> bool {
        let found = self.extrapolate(column, *statistic);
        found.uncertainty <= share * found.estimate.abs()
    }

    /// What a reader wants to see of a column: the statistics that vary with the level, and are not another's.
    pub fn findings(&self, column: &str) -> Vec<(Statistic, Extrapolation)> {
        let mut findings: Vec<(Statistic, Extrapolation)> = vec![];
        let is_of_one_step = [
            "dissipation",
            "work",
            "_defect",
            "transfer_energy",
            "step_change_energy",
            "transport_energy",
            "balance_energy",
            "_correction",
        ]
        .iter()
        .any(|end| column.ends_with(end));
        for statistic in STATISTICS.into_iter().filter(|_| !is_of_one_step) {
            let found = self.extrapolate(column, statistic);
            if found.uncertainty > 0.0 && findings.iter().all(|(_, known)| known.values != found.values) {
                findings.push((statistic, found));
            }
        }
        findings
    }
}

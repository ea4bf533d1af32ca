//! The case of each level of a study.

use crate::base::error::brief;
use crate::base::{Error, Result};
use crate::case::{Case, KeyPath};
use crate::simulation::{Simulation, on_run};
use std::path::PathBuf;
use toml::Value;

/// The fewest cells to the case's length, a radius, on a mesh that the study makes coarser than the user's. Below that,
/// a drop is nearly all interface.
const COARSEST: f64 = 4.0;

/// Two meshes of the user's must differ in size by this factor, which is chosen. Celik and others (2008) advise 1.3.
const LEAST_RATIO: f64 = 1.1;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Direction {
    /// Halve the step
    Time,
    /// Halve the cell size
    Space,
}

/// Level 0 is the case as it is, and each next one has half its step or its cell size.
pub struct Series {
    /// The user's meshes, of which the last is level 0.
    given: Vec<Case>,
    direction: Direction,
    /// Of level 0, with its defaults.
    table: toml::Table,
    step: f64,
    pub columns: Vec<String>,
}

/// The size of a mesh's cells, up to a factor.
pub fn cell_size(simulation: &Simulation) -> f64 {
    on_run!(&simulation.run, run => (run.plan.domain.cell_count() as f64).powf(-1.0 / run.plan.description.min.len() as f64))
}

impl Series {
    pub fn new(case: &Case, direction: Direction, meshes: &[PathBuf]) -> Result<Self> {
        let with_mesh = |path: &PathBuf| {
            let mut case = case.clone();
            let whole = std::path::absolute(path).unwrap_or(path.clone()).display().to_string();
            crate::plan::name_mesh_file(&mut case.table, &whole);
            Ok((cell_size(&Simulation::new(&case).map_err(|it| it.within(path.display()))?), path.clone(), case))
        };
        let mut sized = meshes.iter().map(with_mesh).collect::<Result<Vec<_>>>()?;
        sized.sort_by(|a, b| b.0.total_cmp(&a.0));
        if let Some([a, b]) = sized.windows(2).find(|pair| pair[0].0 < LEAST_RATIO * pair[1].0) {
            return Err(Error::input(format!(
                "--meshes: the cells of {} and {} differ in size by a factor of only {}. Make that 1.3 or more.",
                a.1.display(),
                b.1.display(),
                brief(a.0 / b.0)
            )));
        }
        let given = if sized.is_empty() { vec![case.clone()] } else { sized.into_iter().map(|it| it.2).collect() };
        let own = Simulation::new(&given[given.len() - 1])?;
        let (table, time) = on_run!(&own.run, run => (run.plan.table.clone(), run.plan.time));
        let columns = own.diagnostics().map(|(name, _)| name.into()).collect();
        Ok(Self { given, direction, table, step: time.step.unwrap_or(time.max_step), columns })
    }

    /// The coarsest level that is worth running, but none below `lowest` unless the user has given it.
    pub fn first_level(&self, lowest: i32) -> i32 {
        let is_resolved = |level: &i32| {
            let start = self.at(*level).and_then(|case| Simulation::new(&case));
            start.is_ok_and(|start| {
                let derived = on_run!(&start.run, run => run.plan.derived);
                start.doubts().is_empty() && derived.scales.length >= COARSEST * derived.cell_size
            })
        };
        match (self.given.len(), self.direction) {
            (1, Direction::Space) => (lowest..0).rev().take_while(is_resolved).last().unwrap_or(0),
            (count, _) => 1 - count as i32,
        }
    }

    pub fn at(&self, level: i32) -> Result<Case> {
        let last = self.given.len() as i32 - 1;
        if last > 0 && level <= 0 {
            return Ok(self.given[(last + level) as usize].clone());
        }
        let (mut case, factor) = (self.given[last as usize].clone(), 2f64.powi(level));
        let lookup = |key: &str| KeyPath::from(key).lookup(&self.table);
        let refine = i64::from(level) + lookup("mesh.refine").and_then(Value::as_integer).unwrap_or(0);
        let scaled = |value: &Value, by: f64| {
            Value::from(format!("{by} * ({})", value.as_str().map_or(value.to_string(), String::from)))
        };
        match (self.direction, lookup("mesh.size"), lookup("mesh.box.cells").and_then(Value::as_array)) {
            (Direction::Time, ..) => {
                case.set("time.max_step", "")?.set("time.step", format!("{:e}", self.step / factor))?
            }
            // A mesh that is made anew follows curved walls more closely, which one that is split does not.
            (_, Some(size), _) => case.set("mesh.size", scaled(size, factor.recip()))?,
            (_, _, Some(cells)) if refine < 0 => {
                let cells = cells.iter().map(|count| scaled(count, 2f64.powi(refine as i32)));
                case.set("mesh.refine", 0)?.set("mesh.box.cells", Value::Array(cells.collect()))?
            }
            _ => case.set("mesh.refine", refine)?,
        };
        Ok(case)
    }
}

//! A run that writes into a folder: history, frames, checkpoints, and at the end a summary and a report.

use super::checkpoint::{self, Checkpoint, Written};
use super::resume;
use super::run::Run;
use super::stride::intervals;
use super::summary::summary;
use crate::base::{Error, Result, ranks};
use crate::case::{AnyPlan, Case, Plan};
use crate::diagnostics::{Row, contour};
use crate::output::folder::{self, CASE, CASE_HEADING, COLLECTION, DROPS, Folder, HISTORY, REPORT, SUMMARY};
use crate::output::report::Report;
use crate::output::table::Table;
use crate::output::vtk;
use std::path::Path;
use std::time::Instant;

/// Of wall time, by default.
const CHECKPOINT_SECONDS: f64 = 180.0;

/// For the report. When there are more, every second one goes.
const MOST_PICTURES: usize = 24;

/// What to do with results that the folder already holds.
#[derive(Clone, Copy, PartialEq)]
pub enum Existing {
    Refuse,
    Resume,
    Overwrite,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Completed,
    Interrupted,
}

pub struct Outcome {
    pub status: Status,
    /// The last of the history.
    pub row: Row,
    pub doubts: Vec<String>,
}

/// Whoever watches a run.
pub trait Observer {
    /// Before the first step and after each.
    fn progress(&mut self, row: &Row, end: f64);
    fn warn(&mut self, warning: &str);
    fn wants_stop(&self) -> bool;
}

pub fn run_case(case: &Case, path: &Path, existing: Existing, observer: &mut dyn Observer) -> Result<Outcome> {
    let started = Instant::now();
    let mut folder = Folder::at(path);
    let mut warnings = vec![];
    ranks::on_root(|| {
        folder.check_is_ours()?;
        if !folder.holds_results() {
            return Ok(());
        }
        folder.lock()?;
        match existing {
            Existing::Refuse => Err(Error::input(format!(
                "{} holds results. Use --resume to go on, --overwrite to replace them, or another --out.",
                path.display()
            ))),
            _ => Ok(()),
        }
    })?;
    let mut checkpoint = if existing == Existing::Resume { resume::find(&folder, &mut warnings)? } else { None };
    if existing == Existing::Resume && checkpoint.is_none() {
        warnings.push(format!("{} has no checkpoint, so the run starts from the beginning.", path.display()));
    }
    let (case, kept) = match &mut checkpoint {
        Some(checkpoint) => case.with_former_defaults(&mut checkpoint.header.case)?,
        None => (case.clone(), vec![]),
    };
    warnings.extend(kept);
    let plan = case.plan(checkpoint.as_ref().map(|checkpoint| checkpoint.header.derived))?;
    warnings.iter().for_each(|warning| observer.warn(warning));
    match plan {
        AnyPlan::Planar(plan) => Recorder::open(&case, plan, folder, checkpoint, started)?.finish(observer),
        AnyPlan::Spatial(plan) => Recorder::open(&case, plan, folder, checkpoint, started)?.finish(observer),
    }
}

/// The tables, which the first rank alone writes.
struct Tables {
    history: Table,
    drops: Option<Table>,
}

struct Recorder<const D: usize> {
    run: Run<D>,
    folder: Folder,
    tables: Option<Tables>,
    written: Written,
    /// When this part of the run started, and the wall time of those before it.
    started: Instant,
    earlier_seconds: f64,
    last_saved: Instant,
}

impl<const D: usize> Recorder<D> {
    fn open(
        case: &Case,
        plan: Plan<D>,
        mut folder: Folder,
        checkpoint: Option<Checkpoint>,
        started: Instant,
    ) -> Result<Self> {
        let is_new = checkpoint.is_none();
        let (run, written) = match checkpoint {
            Some(checkpoint) => {
                resume::check_fits(&checkpoint.header, case, &plan).and_then(|()| checkpoint.resume(plan))?
            }
            None => (Run::start(plan)?.with_output_checked()?, Written::default()),
        };
        let mut tables = None;
        ranks::on_root(|| folder.lock())?;
        if !is_new {
            vtk::write_collection(&folder, &written.frames)?;
        }
        ranks::on_root(|| {
            let is_stale = |name: &str| {
                name == SUMMARY
                    || name == REPORT
                    || folder::frame_number(name).is_some_and(|number| number >= written.frames.len())
            };
            folder.remove(|name| name != CASE && (is_new || is_stale(name)))?;
            folder.write(CASE, &format!("{CASE_HEADING}\n{}", run.plan.text()))?;
            let drops =
                run.plan.method.has_interface().then(|| Table::open(folder.path(DROPS), written.drops)).transpose()?;
            Table::open(folder.path(HISTORY), written.history).map(|history| tables = Some(Tables { history, drops }))
        })?;
        let mut recorder =
            Self { run, folder, tables, earlier_seconds: written.wall_seconds, written, started, last_saved: started };
        if is_new {
            recorder.append_row()?;
            recorder.write_frame()?;
            recorder.save()?;
        }
        Ok(recorder)
    }

    fn append_row(&mut self) -> Result<()> {
        let lacking: Vec<&str> = self.tables.iter().flat_map(|tables| tables.history.lacks(&self.run.row)).collect();
        if !lacking.is_empty() {
            let opening = format!("{HISTORY} keeps the columns with which an earlier version began it");
            let warning = format!("{opening}, and so lacks {}.", lacking.join(", "));
            self.run.warn_once(&opening, warning);
        }
        ranks::agree(self.tables.iter_mut().try_for_each(|tables| tables.history.append(&self.run.row)))
    }

    fn write_frame(&mut self) -> Result<()> {
        let (run, Written { frames, pictures, .. }) = (&self.run, &mut self.written);
        let time = run.state.clock.time;
        let has_interface = run.plan.method.has_interface();
        let cutter = run.stage.monitor.cutter(&run.state);
        if frames.last().is_some_and(|frame| frame.time == time) {
            return Ok(());
        }
        frames.push(vtk::write_frame(
            &self.folder,
            frames.len(),
            time,
            &run.stage.domain,
            run.plan.discretization().velocity,
            &run.fields(),
        )?);
        vtk::write_collection(&self.folder, frames)?;
        let director = run.stage.monitor.director(&run.state);
        if has_interface || director.is_some() || pictures.is_empty() {
            // Keeps them about evenly spaced in time.
            if pictures.len() >= MOST_PICTURES {
                let gap = |i: usize| pictures[i + 1].time - pictures[i - 1].time;
                let crowded =
                    (1..pictures.len() - 1).min_by(|&a, &b| gap(a).total_cmp(&gap(b))).expect("there are many");
                pictures.remove(crowded);
            }
            pictures.push(contour::picture(&cutter, director.as_ref(), has_interface, time));
        }
        let rows = run.drops().into_iter().zip(1..).map(|((id, drop), number)| {
            let mut row = Row(vec![
                ("time".into(), time),
                ("drop".into(), f64::from(number)),
                ("volume".into(), drop.volume),
                ("interface_area".into(), drop.area),
            ]);
            row.push_vector("centroid", drop.centroid());
            row.push_vector("velocity", drop.velocity());
            row.push("id", id as f64);
            row
        });
        let table = self.tables.as_mut().and_then(|tables| tables.drops.as_mut());
        ranks::agree(table.map_or(Ok(()), |table| rows.into_iter().try_for_each(|row| table.append(&row))))
    }

    fn wall_seconds(&self) -> f64 {
        self.earlier_seconds + self.started.elapsed().as_secs_f64()
    }

    fn save(&mut self) -> Result<()> {
        ranks::agree(self.tables.iter().try_for_each(|Tables { history, drops }| {
            (self.written.history, self.written.drops) =
                (history.secure()?, drops.as_ref().map_or(Ok(0), Table::secure)?);
            Ok(())
        }))?;
        (self.written.wall_seconds, self.last_saved) = (self.wall_seconds(), Instant::now());
        checkpoint::save(&self.run, &self.folder, &self.written)
    }

    /// Writes what is due after a step from `before`.
    fn write_due(&mut self, before: f64) -> Result<()> {
        let (schedule, time) = (self.run.plan.time, self.run.state.clock.time);
        let has_passed = |interval: f64| intervals(time, interval) > intervals(before, interval);
        self.append_row()?;
        if has_passed(schedule.frame_every) || self.run.is_finished() {
            self.write_frame()?;
        }
        let is_due = schedule
            .checkpoint_every
            .map_or_else(|| ranks::any(self.last_saved.elapsed().as_secs_f64() > CHECKPOINT_SECONDS), has_passed);
        if is_due || self.run.is_finished() {
            self.save()?;
        }
        self.run.watch.lap("output");
        Ok(())
    }

    fn steps(&mut self, observer: &mut dyn Observer) -> Result<Status> {
        let mut told = 0;
        loop {
            self.run.warnings[told..].iter().for_each(|warning| observer.warn(warning));
            told = self.run.warnings.len();
            observer.progress(&self.run.row, self.run.plan.time.end);
            if self.run.is_finished() {
                return Ok(Status::Completed);
            }
            if ranks::any(observer.wants_stop()) {
                return self.save_last_state().map(|()| Status::Interrupted);
            }
            let before = self.run.state.clock.time;
            if let Err(error) = self.run.advance() {
                let saved = self.save_last_state().map_or_else(
                    |unsaved| unsaved.to_string(),
                    |()| format!("The last good state is the last frame of {COLLECTION}, and is in the checkpoint."),
                );
                return Err(Error::failure(format!("{error}\n{saved}")));
            }
            self.write_due(before)?;
        }
    }

    /// The frame comes after the checkpoint, so that a resumed run drops it and has the frames of an unbroken one.
    fn save_last_state(&mut self) -> Result<()> {
        self.save()?;
        self.write_frame()
    }

    fn finish(mut self, observer: &mut dyn Observer) -> Result<Outcome> {
        let outcome = self.steps(observer);
        let status = match outcome {
            Ok(Status::Completed) => "completed",
            Ok(Status::Interrupted) => "interrupted",
            Err(_) => "failed",
        };
        let (run, failure) = (&self.run, outcome.as_ref().err().map(Error::to_string));
        let (summary, facts) = (summary(run, status, failure.as_deref(), self.wall_seconds()), run.facts());
        let closed = ranks::on_root(|| {
            self.folder.write(SUMMARY, &format!("{summary:#}\n"))?;
            let report = Report {
                title: run.plan.file.title.as_deref().unwrap_or("Untitled case"),
                status,
                failure,
                doubts: &run.doubts,
                warnings: &run.warnings,
                facts,
                pictures: &self.written.pictures,
                history: &self.folder.path(HISTORY),
                columns: &self.tables.iter().flat_map(|tables| tables.history.columns(&run.row)).collect::<Vec<_>>(),
                effort: &run.watch.effort,
                settings: &run.plan.text(),
            };
            self.folder.write(REPORT, &report.html())
        });
        outcome.and_then(|status| closed.map(|()| Outcome { status, row: self.run.row, doubts: self.run.doubts }))
    }
}

//! A run that writes into a folder: history, frames, checkpoints, and at the end a summary and a report.

use super::checkpoint::{self, Checkpoint, Written};
use super::deadline::Deadline;
use super::job::{Existing, Job, Observer, Outcome, Progress, Status};
use super::run::Run;
use super::stride::intervals;
use super::summary::summary;
use super::{film, resume};
use crate::base::{Error, Result, ranks};
use crate::case::{Case, MeshFile};
use crate::output::folder::{
    self, CASE, CASE_HEADING, COLLECTION, DROPS, Folder, HISTORY, LINES, MESH, REPORT, ROCK, SUMMARY, VIEW,
};
use crate::output::table::{Extent, Table};
use crate::output::vtk;
use crate::plan::{AnyPlan, Plan, name_mesh_file};
use std::time::{Duration, Instant};

/// Of wall time, by default.
const CHECKPOINT_SECONDS: f64 = 180.0;

struct Nobody;

impl Observer for Nobody {}

impl Job {
    /// Runs it. If a step fails, the folder has the last good state, a summary and a report.
    pub fn run(&self) -> Result<Outcome> {
        self.run_with(&mut Nobody)
    }

    /// The same, under the eyes of an observer.
    pub fn run_with(&self, observer: &mut dyn Observer) -> Result<Outcome> {
        run_job(self, observer)
    }
}

fn run_job(job: &Job, observer: &mut dyn Observer) -> Result<Outcome> {
    let (path, existing) = (&job.folder, job.existing);
    let started = Instant::now();
    let mut folder = Folder::at(path);
    let mut warnings = vec![];
    // A folder without results is left alone until the set-up has succeeded.
    ranks::on_root(|| {
        if folder.holds_results() { folder.lock(existing != Existing::Refuse) } else { folder.check_is_ours() }
    })?;
    let checkpoint = if existing == Existing::Resume { resume::find(&folder, &mut warnings)? } else { None };
    if existing == Existing::Resume && checkpoint.is_none() {
        warnings.push(format!("{} has no checkpoint, so the run starts from the beginning.", path.display()));
    }
    let mut case = job.case.clone();
    let mesh = case.hold_mesh();
    if checkpoint.is_some() && mesh.is_none() {
        let stored = |bytes: Vec<u8>| MeshFile {
            name: MESH.into(),
            origin: folder.path(MESH).display().to_string(),
            bytes: bytes.into(),
        };
        case.stored_mesh = std::fs::read(folder.path(MESH)).ok().map(stored);
    }
    let plan = case.plan(checkpoint.as_ref().map(|checkpoint| resume::stored(&checkpoint.header)))?;
    warnings.iter().for_each(|warning| observer.warn(warning));
    let opening = Opening { case, mesh, folder, existing, checkpoint, started, wall_time: job.wall_time };
    match plan {
        AnyPlan::Planar(plan) => Recorder::run(plan, opening, observer),
        AnyPlan::Spatial(plan) => Recorder::run(plan, opening, observer),
    }
}

/// What is known of a job before its dimension matters.
struct Opening {
    case: Case,
    mesh: Option<MeshFile>,
    folder: Folder,
    existing: Existing,
    checkpoint: Option<Checkpoint>,
    started: Instant,
    wall_time: Option<Duration>,
}

fn outcome<const D: usize>(run: Run<D>, status: Status) -> Outcome {
    let (time, steps) = (run.state.clock.time, run.state.clock.steps);
    Outcome { status, time, steps, warnings: run.warnings, doubts: run.doubts }
}

/// The tables, which the first rank alone writes.
struct Tables {
    history: Table,
    drops: Option<Table>,
    rock: Option<Table>,
    lines: Option<Table>,
}

struct Recorder<const D: usize> {
    run: Run<D>,
    folder: Folder,
    tables: Option<Tables>,
    written: Written,
    mesh_origin: Option<String>,
    /// For `rock.csv`.
    permeability: Option<f64>,
    /// When this part of the run started, and the wall time of those before it.
    started: Instant,
    earlier_seconds: f64,
    last_saved: Instant,
    deadline: Deadline,
}

impl<const D: usize> Recorder<D> {
    fn run(mut plan: Plan<D>, opening: Opening, observer: &mut dyn Observer) -> Result<Outcome> {
        let Opening { case, mesh, mut folder, existing, checkpoint, started, wall_time } = opening;
        let is_new = checkpoint.is_none();
        let mesh = mesh.or(plan.made_mesh.take());
        if mesh.is_some() {
            name_mesh_file(&mut plan.table, MESH);
        }
        let (run, written) = match checkpoint {
            Some(checkpoint) => {
                resume::check_fits(&checkpoint.header, &case, &plan)?;
                checkpoint.resume(plan).and_then(|resumed| resumed.0.check_frame_fields().map(|()| resumed))?
            }
            None => (Run::start(plan)?.with_output_checked()?, Written::default()),
        };
        drop(case);
        if ranks::any(observer.wants_stop()) {
            return Ok(outcome(run, Status::Interrupted));
        }
        observer.starts_writing();
        ranks::on_root(|| folder.lock(existing == Existing::Overwrite).and_then(|()| folder.check_takes_files()))?;
        let mut recorder = Self {
            run,
            folder,
            tables: None,
            earlier_seconds: written.wall_seconds,
            written,
            mesh_origin: mesh.as_ref().map(|mesh| mesh.origin.clone()),
            permeability: None,
            started,
            last_saved: started,
            deadline: Deadline::new(started, wall_time),
        };
        recorder.open(mesh, is_new)?;
        recorder.finish(observer)
    }

    /// Clears the folder of what this run will replace, and writes what it starts from.
    fn open(&mut self, mesh: Option<MeshFile>, is_new: bool) -> Result<()> {
        let Self { run, folder, written, tables, .. } = self;
        if !is_new {
            vtk::write_collections(folder, &written.frames)?;
        }
        ranks::on_root(move || {
            let is_stale = |name: &str| {
                name == SUMMARY
                    || name == REPORT
                    || folder::frame_number(name).is_some_and(|number| number >= written.frames.len())
            };
            // The case and its inputs may be the ones that are being run, so they are never missing.
            let is_input = |name: &str| name.starts_with("case.");
            folder.remove(|name| !is_input(name) && (is_new || is_stale(name)))?;
            let inputs = &run.plan.inputs;
            mesh.iter().try_for_each(|mesh| folder.write_with(MESH, None, |file| file.write_all(&mesh.bytes)))?;
            inputs.iter().try_for_each(|input| folder.write_with(&input.copy, None, &input.write))?;
            folder.write(CASE, &format!("{CASE_HEADING}\n{}", run.plan.text()))?;
            let is_used =
                |name: &str| name == CASE || name == MESH && mesh.is_some() || inputs.iter().any(|it| it.copy == name);
            folder.remove(|name| is_input(name) && !is_used(name))?;
            folder.write(VIEW, &vtk::view_script(run.plan.domain.mesh.axisymmetric))?;
            let open = |applies: bool, name, kept| applies.then(|| Table::open(folder, name, kept)).transpose();
            *tables = Some(Tables {
                drops: open(run.plan.physics.has_interface, DROPS, written.drops)?,
                rock: open(run.plan.rock.is_some() || written.rock > 0, ROCK, Extent::Rows(written.rock))?,
                lines: open(!run.plan.lines.is_empty() || written.lines > 0, LINES, Extent::Rows(written.lines))?,
                history: Table::open(
                    folder,
                    HISTORY,
                    Extent::Rows(if is_new { 0 } else { run.state.clock.steps + 1 }),
                )?,
            });
            Ok(())
        })?;
        if is_new {
            self.append_row()?;
            self.write_frame()?;
            self.save()?;
        }
        Ok(())
    }

    fn warn_of_columns(&mut self, table: &str, lacking: Option<Vec<String>>) {
        if let Some(lacking) = lacking.filter(|names| !names.is_empty()) {
            let opening = format!("{table} keeps the columns");
            let cause = "that an earlier version or an editor gave it";
            self.run.warn_once(&opening, format!("{opening} {cause}, and so lacks {}.", lacking.join(", ")));
        }
    }

    /// A program may read a table by the places of its columns, so it gains only those that the case has come to ask for.
    fn append_row(&mut self) -> Result<()> {
        let (plan, row) = (&self.run.plan, &self.run.row);
        let lacking = self.tables.iter().flat_map(|tables| tables.history.lacks(row));
        let (wanted, others): (Vec<_>, Vec<_>) = lacking.partition(|column| plan.asks_for(column));
        ranks::agree(self.tables.iter_mut().try_for_each(|Tables { history, .. }| {
            history.widen(&self.folder, &wanted).and_then(|()| history.append(row))
        }))?;
        self.warn_of_columns(HISTORY, Some(others));
        Ok(())
    }

    fn write_frame(&mut self) -> Result<()> {
        let (run, folder, Written { frames, pictures, .. }) = (&self.run, &self.folder, &mut self.written);
        let time = run.state.clock.time;
        if frames.last().is_some_and(|frame| frame.time == time) {
            return Ok(());
        }
        // The other ranks have no lock to tell them.
        ranks::on_root(|| folder.check_is_held())?;
        let (began, fields) = (Instant::now(), run.fields());
        let (rock_row, drop_rows, line_rows) =
            (run.rock_row(&mut self.permeability)?, run.drop_rows(), run.line_rows(&fields));
        if film::is_due(pictures, time) {
            film::shoot(run, &fields, pictures);
        }
        frames.push(run.write_frame(folder, frames.len(), fields)?);
        vtk::write_collections(folder, frames)?;
        self.deadline.note_write(began);
        let table = self.tables.as_ref().and_then(|tables| tables.drops.as_ref());
        let lacking = table.zip(drop_rows.first()).map(|(table, row)| table.lacks(row));
        ranks::agree(self.tables.iter_mut().try_for_each(|Tables { drops, rock, lines, .. }| {
            drops.iter_mut().try_for_each(|table| drop_rows.iter().try_for_each(|row| table.append(row)))?;
            rock.iter_mut().zip(&rock_row).try_for_each(|(table, row)| table.append(row))?;
            let append = |table: &mut Table| {
                line_rows.iter().try_for_each(|(name, rows)| table.append_labelled(Some(name), rows))
            };
            lines.iter_mut().try_for_each(append)
        }))?;
        self.warn_of_columns(DROPS, lacking);
        Ok(())
    }

    fn wall_seconds(&self) -> f64 {
        self.earlier_seconds + self.started.elapsed().as_secs_f64()
    }

    fn save(&mut self) -> Result<()> {
        ranks::agree(self.tables.iter().try_for_each(|Tables { history, drops, rock, lines }| {
            let rows = |table: &Option<Table>| table.as_ref().map_or(Ok(0), Table::secure);
            (self.written.rock, self.written.lines) = (rows(rock)?, rows(lines)?);
            self.written.drops = Extent::Rows(rows(drops)?);
            history.secure().map(drop)
        }))?;
        (self.written.wall_seconds, self.last_saved) = (self.wall_seconds(), Instant::now());
        checkpoint::save(&self.run, &self.folder, &self.written).map(|()| self.deadline.note_write(self.last_saved))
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
            observer.progress(Progress { row: &self.run.row, end: self.run.plan.time.end });
            if self.run.is_finished() {
                return Ok(Status::Completed);
            }
            if ranks::any(observer.wants_stop()) {
                return self.save_last_state().map(|()| Status::Interrupted);
            }
            if ranks::any(self.deadline.is_near()) {
                return self.save_last_state().map(|()| Status::OutOfTime);
            }
            let (before, began) = (self.run.state.clock.time, Instant::now());
            if let Err(error) = self.run.advance() {
                let saved = self.save_last_state().map_or_else(
                    |unsaved| unsaved.to_string(),
                    |()| format!("The last good state is the last frame of {COLLECTION}, and is in the checkpoint."),
                );
                return Err(Error::failure(format!("{error}\n{saved}")));
            }
            self.deadline.note_step(began);
            self.write_due(before)?;
        }
    }

    /// The frame comes after the checkpoint, so that a resumed run drops it and has the frames of an unbroken one.
    fn save_last_state(&mut self) -> Result<()> {
        self.save()?;
        self.write_frame()
    }

    fn finish(mut self, observer: &mut dyn Observer) -> Result<Outcome> {
        let ending = self.steps(observer);
        // After the checkpoint, so that a resumed run has the doubts of an unbroken one.
        let told = self.run.warnings.len();
        self.run.judge_as_ended();
        self.run.warnings[told..].iter().for_each(|warning| observer.warn(warning));
        let (run, wall_seconds) = (&self.run, self.wall_seconds());
        let pictures = &mut self.written.pictures;
        if pictures.last().is_none_or(|last| last.time < run.state.clock.time) {
            film::shoot(run, &run.fields(), pictures);
        }
        // An earlier release may have stored larger ones.
        film::thin(pictures);
        let mut summary = summary(run, &ending, wall_seconds);
        if let Some(origin) = &self.mesh_origin {
            summary["mesh_source"] = origin.as_str().into();
        }
        let columns: Vec<String> = self.tables.iter().flat_map(|tables| tables.history.columns(&run.row)).collect();
        let report = run.report(&self.folder, &summary, &columns, &self.written.pictures, &ending);
        let closed = ranks::on_root(|| {
            self.folder.write(SUMMARY, &format!("{summary:#}\n"))?;
            self.folder.write(REPORT, &report.html())
        });
        ending.and_then(|status| closed.map(|()| outcome(self.run, status)))
    }
}

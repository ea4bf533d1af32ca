//! The program: arguments, messages and exit status. Results go to standard output, all else to standard error.

mod arguments;
mod converge;
mod gallery;
mod geometry;
mod launcher;
mod progress;
mod signals;
mod tables;

use crate::base::error::brief;
use crate::base::{Result, ranks};
use crate::case::{self, Case};
use crate::simulation::{Existing, Job, Outcome, Rock, Simulation, Status, on_run};
use arguments::{Command, CommandLine, RunArguments, Settings};
use clap::{CommandFactory, Parser};
use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};

const DONE: u8 = 0;
const FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;
const OUT_OF_TIME: u8 = 124;
const INTERRUPTED: u8 = 130;

/// A closed pipe is no reason to stop a run, so write errors are dropped.
fn print(text: &str) {
    if ranks::is_root() {
        writeln!(std::io::stdout(), "{text}").ok();
    }
}

fn tell(text: &str) {
    if ranks::is_root() {
        writeln!(std::io::stderr(), "{text}").ok();
    }
}

fn warn(warning: &str) {
    tell(&format!("warning: {warning}"));
}

/// The program's `main`, which returns its exit status. It is not part of the library's interface.
pub fn main(arguments: Vec<OsString>) -> u8 {
    let status = session(arguments);
    signals::pass_on_ctrl_c();
    status
}

/// All that happens before MPI ends.
fn session(arguments: Vec<OsString>) -> u8 {
    crate::base::allocator::keep_what_is_freed();
    let fail = |error: crate::Error| {
        tell(&format!("error: {error}"));
        if error.is_bad_input() { BAD_INPUT } else { FAILED }
    };
    let arguments = match CommandLine::try_parse_from(arguments) {
        // The help and the version do not wait for MPI, which may be unable to start here.
        Err(text) if !text.use_stderr() => return text.print().map_or(FAILED, |()| DONE),
        parsed => parsed,
    };
    let _session = match ranks::start() {
        Ok(session) => session,
        Err(error) => return fail(error),
    };
    match arguments {
        Ok(CommandLine { command, threads, independent }) => {
            let computes = matches!(
                command,
                Command::Run(_) | Command::Rock { .. } | Command::Verify { .. } | Command::Converge(_)
            );
            if computes && let Err(error) = launcher::check(independent) {
                return fail(error);
            }
            // The main thread works too: it alone talks to MPI, and short loops need not wait for a hand-over.
            let threads = threads.map_or(usize::from(ranks::size() > 1), usize::from);
            rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build_global().ok();
            execute(command).unwrap_or_else(fail)
        }
        Err(usage) => {
            ranks::is_root().then(|| usage.print().ok());
            BAD_INPUT
        }
    }
}

fn load(path: &Path, settings: &Settings) -> Result<Case> {
    let mut case = ranks::agree(Case::load(path))?;
    settings.changes.iter().try_for_each(|(key, value)| case.set(key, value).map(drop))?;
    Ok(case)
}

/// Refuses, before any work, a file to be written that is not of one of the `kinds` or has no folder. So a slip of the
/// hand cannot replace a case with a page.
fn check_destination(path: &Path, kinds: &[&str]) -> Result<()> {
    let problem = if !path.extension().is_some_and(|found| kinds.iter().any(|kind| found.eq_ignore_ascii_case(kind))) {
        format!("its name must end in .{}", kinds.join(" or ."))
    } else if path.is_dir() || !Path::new(".").join(path).parent().is_some_and(Path::is_dir) {
        "it must be a file in a folder that exists".into()
    } else {
        return Ok(());
    };
    Err(crate::Error::input(format!("cannot write {}: {problem}.", path.display())))
}

fn execute(command: Command) -> Result<u8> {
    match command {
        Command::Run(arguments) => {
            signals::catch();
            return run(&load(&arguments.case, &arguments.settings)?, arguments);
        }
        Command::Rock { run, json } => return rock(run, json),
        Command::Check { case, settings } => check(&load(&case, &settings)?)?,
        Command::Mesh { file, out, settings, json }
            if file.extension().is_some_and(|it| it.eq_ignore_ascii_case("toml")) =>
        {
            geometry::build(&load(&file, &settings)?, out.as_deref(), json)?
        }
        Command::Mesh { file, out: None, settings, json } if settings.changes.is_empty() => {
            geometry::describe_file(&file, json)?
        }
        Command::Mesh { .. } => return Err(crate::Error::input("--out and --set need a .toml case, not a mesh.")),
        Command::Verify { case, settings, out, json } => {
            let case = case.map(|case| load(&case, &settings)).transpose()?;
            return Ok(if tables::verify(case, &settings.changes, out.as_deref(), json)? { DONE } else { FAILED });
        }
        Command::Converge(arguments) => return converge::converge(arguments),
        Command::New { name: Some(name) } => ranks::on_root(|| gallery::write(&name))?,
        Command::New { name: None } => gallery::list(),
        Command::Schema => print(&format!("{:#}", case::schema(&crate::plan::declarations()))),
        Command::Completions { shell } => {
            let mut script = vec![];
            clap_complete::generate(shell, &mut CommandLine::command(), "meniscus", &mut script);
            print(String::from_utf8_lossy(&script).trim_end());
        }
    }
    Ok(DONE)
}

fn rock(arguments: RunArguments, json: bool) -> Result<u8> {
    let mut case = load(&arguments.case, &arguments.settings)?;
    let gives = |key: &str| case::KeyPath::from(key).lookup(&case.table).is_some();
    let (has_two_fluids, has_axis) = (gives("fluids.inner"), gives("output.rock"));
    let rock = Rock::of(&case)?;
    geometry::show_rock(&rock, json);
    if !has_two_fluids {
        rock.warnings.iter().for_each(|warning| warn(warning));
        return Ok(DONE);
    } else if !has_axis {
        case.set("output.rock", "auto")?;
    }
    signals::catch();
    run(&case, RunArguments { quiet: arguments.quiet || json, ..arguments })
}

fn run(
    case: &Case,
    RunArguments { case: path, out, resume, overwrite, wall_time, quiet, .. }: RunArguments,
) -> Result<u8> {
    let out = out.unwrap_or_else(|| PathBuf::from("results").join(path.file_stem().unwrap_or_default()));
    let existing = match (resume, overwrite) {
        (true, _) => Existing::Resume,
        (_, true) => Existing::Overwrite,
        _ => Existing::Refuse,
    };
    let job = wall_time.into_iter().fold(Job::new(case, &out).existing(existing), Job::wall_time);
    let started = std::time::Instant::now();
    let mut display = progress::Display::new(quiet);
    let Outcome { status, time, steps, doubts, .. } = job.run_with(&mut display)?;
    let has_written = display.has_started();
    drop(display);
    let saved = format!("at t = {}, with a checkpoint saved. Go on with --resume.", brief(time));
    match status {
        Status::Completed => {}
        Status::Interrupted => {
            tell(&if has_written { format!("Interrupted {saved}") } else { signals::NOTHING_WRITTEN.into() });
            return Ok(INTERRUPTED);
        }
        Status::OutOfTime => {
            tell(&format!("Out of wall time {saved}"));
            return Ok(OUT_OF_TIME);
        }
    }
    if !quiet {
        print(&format!("Reached t = {} in {steps} steps and {:.1} s.", brief(time), started.elapsed().as_secs_f64()));
        print(&format!(
            "Open {} in a browser, and {} in ParaView.",
            out.join("report.html").display(),
            out.join("solution.pvd").display()
        ));
        if !doubts.is_empty() {
            tell(&format!("The result is in doubt:\n- {}", doubts.join("\n- ")));
        }
    }
    Ok(DONE)
}

fn check(case: &Case) -> Result<()> {
    on_run!(Simulation::new(case)?.run, run => {
        let run = run.with_output_checked()?;
        run.plan.title.iter().for_each(|title| print(title));
        run.facts().iter().chain(&run.outlook()).for_each(|(heading, text)| print(&format!("{heading:12}{text}")));
        run.warnings.iter().for_each(|warning| warn(warning));
    });
    print("The case is valid.");
    Ok(())
}

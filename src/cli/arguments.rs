//! The command line.

use crate::verify::convergence::{Direction, Statistic};
use clap::{Args, Parser, Subcommand};
use std::path::PathBuf;
use std::time::Duration;

const AFTER_HELP: &str = "\
A first run:
  meniscus new rising-bubble
  meniscus run rising-bubble.toml
Then open results/rising-bubble/report.html in a browser, and solution.pvd in ParaView.

Exit status: 0 done; 1 the run or a verification failed; 2 bad input, and nothing was written;
124 out of wall time, or 130 interrupted: go on with --resume.";

/// Two-phase flow by finite elements: a Gmsh mesh and a TOML case in, ParaView files and an energy budget out
#[derive(Parser)]
#[command(name = "meniscus", bin_name = "meniscus", version, after_help = AFTER_HELP)]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: Command,
    /// Threads to use; results do not depend on it [default: all cores, or 1 per MPI rank]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Work alone, though srun or mpirun has started several processes
    #[arg(long, global = true)]
    pub independent: bool,
}

#[derive(Args)]
pub struct Settings {
    /// Change a key of the case, as in --set time.step=0.01. The value is TOML or a bare word; none removes the key
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = setting)]
    pub changes: Vec<(String, String)>,
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text
        .split_once('=')
        .filter(|(key, _)| !key.trim().is_empty())
        .ok_or("expected KEY=VALUE, as in time.step=0.01")?;
    Ok((key.into(), value.into()))
}

/// Seconds, a number with a unit, or Slurm's `[days-]hours:minutes:seconds`.
fn duration(text: &str) -> Result<Duration, &'static str> {
    let number = |text: &str| text.parse::<f64>().ok().filter(|number| number.is_sign_positive());
    let seconds = || {
        let (days, clock) = text.split_once('-').unwrap_or(("0", text));
        if let [hours, minutes, seconds] = clock.split(':').collect::<Vec<_>>()[..] {
            return Some(((number(days)? * 24.0 + number(hours)?) * 60.0 + number(minutes)?) * 60.0 + number(seconds)?);
        }
        let units = [("s", 1.0), ("m", 60.0), ("h", 3600.0), ("d", 86400.0), ("", 1.0)];
        units.into_iter().find_map(|(unit, seconds)| Some(seconds * number(text.strip_suffix(unit)?)?))
    };
    let duration = seconds().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or("expected a time such as 90s, 30m, 12h, 23:50:00 or 2-00:00:00")
}

#[derive(Args)]
pub struct RunArguments {
    /// The TOML case file
    pub case: PathBuf,
    /// The folder for the results [default: results/<name of the case>]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub settings: Settings,
    /// Go on from the folder's checkpoint, also to a later time.end
    #[arg(long, conflicts_with = "overwrite")]
    pub resume: bool,
    /// Replace the folder's results; other files in it stay
    #[arg(long)]
    pub overwrite: bool,
    /// Save a checkpoint and stop in time to end within this, as in 30m, 12h or 23:50:00
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub wall_time: Option<Duration>,
    /// Print only warnings and errors
    #[arg(long, short)]
    pub quiet: bool,
}

/// A bare number from 1 on may be meant as a percentage.
fn share(text: &str) -> Result<f64, &'static str> {
    let (number, unit) = text.trim().strip_suffix('%').map_or((text, 1.0), |number| (number, 0.01));
    let share = number.trim().parse().ok().map(|number: f64| number * unit);
    share.filter(|&share| share > 0.0 && share < 1.0).ok_or("expected a share such as 2% or 0.02")
}

#[derive(Args)]
pub struct ConvergeArguments {
    /// The TOML case file. With an [exact] table errors are against that, and otherwise between levels
    pub case: PathBuf,
    /// What to refine
    #[arg(long = "in", value_name = "WHAT")]
    pub direction: Direction,
    /// How many runs, from the case's own on; with --to, the most [default: 4 in time; 3 in space, coarser ones where they can be]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..=12))]
    pub levels: Option<u32>,
    /// Gmsh files of your own, in place of the case's mesh
    #[arg(long, value_name = "FILE", num_args = 2..)]
    pub meshes: Vec<PathBuf>,
    /// Refine until the uncertainty is this share of the estimate, as in 2%
    #[arg(long, value_name = "SHARE", value_parser = share, requires = "of")]
    pub to: Option<f64>,
    /// The column of the history that --to is for
    #[arg(long, value_name = "COLUMN", requires = "to")]
    pub of: Option<String>,
    /// Which of its values
    #[arg(long, value_name = "WHICH", default_value = "last", requires = "of")]
    pub value: Statistic,
    /// The page with the plots [default: results/<name of the case>.in-space.html, or .in-time.html]
    #[arg(long, value_name = "FILE.html")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub settings: Settings,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a case
    Run(RunArguments),
    /// Validate a case without running it, and print its defaults, dimensionless numbers and memory
    Check {
        /// The TOML case file
        case: PathBuf,
        #[command(flatten)]
        settings: Settings,
    },
    /// Describe a Gmsh mesh, or build the mesh of a case
    Mesh {
        /// A .msh file, in format 4.1, 4.0 or 2.2, or a .toml case
        file: PathBuf,
        /// Write the case's mesh, as .msh or .vtu
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
        #[command(flatten)]
        settings: Settings,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Print porosity and permeability. With two fluids, also run the case and write their curves to rock.csv
    Rock {
        #[command(flatten)]
        run: RunArguments,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Check the discrete energy laws over a sweep of time steps
    Verify {
        /// Check this case's scheme on its own mesh [default: every scheme on a built-in problem]
        case: Option<PathBuf>,
        #[command(flatten)]
        settings: Settings,
        /// Also write a page with a plot of each term of the law
        #[arg(long, value_name = "FILE.html")]
        out: Option<PathBuf>,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Run a refinement study: each quantity with an error bar, and the orders of the fields
    Converge(ConvergeArguments),
    /// List the built-in cases, or write one with its mesh into the current folder
    New {
        /// The case to write
        name: Option<String>,
    },
    /// Print the JSON Schema of the case file, for editors
    Schema,
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wall_time_has_a_unit_or_three_parts() {
        for (text, seconds) in
            [("90", 90), ("90s", 90), ("1.5m", 90), ("2h", 7200), ("1:02:03", 3723), ("2-00:00:01", 172_801)]
        {
            assert_eq!(duration(text), Ok(Duration::from_secs(seconds)));
        }
        // To Slurm 10:30 is minutes and seconds, and to most people hours and minutes.
        assert!(["10:30", "0", "-5", "nan", "inf", "1e30", "3 weeks", ""].iter().all(|text| duration(text).is_err()));
    }
}

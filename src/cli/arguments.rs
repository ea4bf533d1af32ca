//! The command line.

use crate::verify::convergence::Direction;
use clap::{Args, Parser, Subcommand};
use std::path::PathBuf;

const AFTER_HELP: &str = "\
A first run:
  meniscus new rising-bubble
  meniscus run rising-bubble.toml
Then open results/rising-bubble/report.html in a browser, and solution.pvd in ParaView.

Exit status: 0 done; 1 the run or a verification failed; 2 bad input, and nothing was written;
130 interrupted, with a checkpoint saved.";

/// Two-phase flow by finite elements: a Gmsh mesh and a TOML case in, ParaView files and an energy budget out
#[derive(Parser)]
#[command(name = "meniscus", version, after_help = AFTER_HELP)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Threads to use; results do not depend on it [default: all cores, or 1 per MPI rank]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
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

#[derive(Subcommand)]
pub enum Command {
    /// Run a case
    Run {
        /// The TOML case file
        case: PathBuf,
        /// The folder for the results [default: results/<name of the case>]
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
        #[command(flatten)]
        settings: Settings,
        /// Go on from the folder's checkpoint, also to a later time.end
        #[arg(long, conflicts_with = "overwrite")]
        resume: bool,
        /// Replace the folder's results; other files in it stay
        #[arg(long)]
        overwrite: bool,
        /// Print only warnings and errors
        #[arg(long, short)]
        quiet: bool,
    },
    /// Validate a case without running it, and print its defaults, dimensionless numbers and memory
    Check {
        /// The TOML case file
        case: PathBuf,
        #[command(flatten)]
        settings: Settings,
    },
    /// Describe a Gmsh mesh: its cells, boundaries and quality
    Mesh {
        /// A .msh file, in format 4.1, 4.0 or 2.2
        file: PathBuf,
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
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Run a refinement study, and print errors and observed orders
    Converge {
        /// The TOML case file. With an [exact] table errors are against that, and otherwise between levels
        case: PathBuf,
        /// What to refine
        #[arg(long = "in", value_name = "WHAT")]
        direction: Direction,
        /// How many runs [default: 4 in time, 3 in space]
        #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..=12))]
        levels: Option<u32>,
        #[command(flatten)]
        settings: Settings,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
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

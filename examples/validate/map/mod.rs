//! The map of where meniscus is right: set-ups with exact answers, at random fluids, sizes, meshes and models.
//!
//! `MAP_SEEDS=100..200` runs other draws. `MAP_FOLDER=dir` keeps the case of each draw, and a table of the outcomes.

mod chart;
mod draw;
mod exact;
mod setups;

use crate::figure::figure;
use crate::history::{History, seeds_from};
use crate::sheet::Sheet;
use draw::{Draw, Grid, MODELS};
use meniscus::{Case, Extrapolation, Result};
use setups::{Problem, SETUPS};
use std::ops::Range;
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// The doubts and the error bars were fitted on the seeds 5000 to 6150 and 13 000 to 13 130, so those prove nothing.
const SEEDS: Range<u64> = 6200..6424;

/// Two of each set-up.
const QUICK_SEEDS: Range<u64> = 2308..2322;

/// Of these, the draws with Cahn-Hilliard are run. Nothing was set on them.
const CAHN_HILLIARD_SEEDS: Range<u64> = 3000..3250;

/// From this seed on, each draw has ACDI, and may have slivers, layers, a spot of tiny cells or a narrow throat.
const REAL: u64 = 10_000;

/// Faults were mended on the seeds before these.
const REAL_SEEDS: Range<u64> = 12_000..12_120;

/// The cells to a radius or a depth from which a run with an adaptive step counts as resolved.
const RESOLVED: f64 = 6.0;

/// A run is given up after this many steps times cells, with Shen's steps counted by the second number.
const MOST_WORK: f64 = 4e7;
const SHEN_WORK: f64 = 30.0;

/// A few draws need far more iterations a step than others. They are given up after this long.
const MOST_TIME: Duration = Duration::from_secs(150);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Ending {
    Completed,
    Failed,
    /// It took too long, or its drop was gone.
    GivenUp,
}

struct Outcome {
    seed: u64,
    setup: &'static str,
    draw: Draw,
    reynolds: f64,
    capillary: f64,
    bond: f64,
    cells: f64,
    ending: Ending,
    /// The largest relative error, and its quantity. Infinite unless the run completed.
    error: (&'static str, f64),
    doubts: Vec<String>,
    /// The signed error of the set-up's first quantity, extrapolated from this mesh and two coarser ones.
    bar: Option<Extrapolation>,
}

/// To its end, unless it is given up.
fn run(text: &str, draw: &Draw, form: &str) -> Result<History> {
    let cost = if matches!(draw.model, "cahn-hilliard" | "allen-cahn") { SHEN_WORK } else { 1.0 };
    let (started, mut case) = (Instant::now(), Case::parse(text)?);
    if draw.model == "cahn-hilliard" && !form.is_empty() {
        case.set("interface.form", form)?;
    }
    History::record(&case, |simulation| {
        // A drop that has dissolved has no place.
        simulation.diagnostic("drops") == Some(0.0)
            || started.elapsed() > MOST_TIME
            || ["step", "cells"].iter().flat_map(|name| simulation.diagnostic(name)).product::<f64>() * cost > MOST_WORK
    })
}

/// As `meniscus converge --meshes` finds it, for cells of 2, √2 and 1 times the draw's size.
fn error_bar(problem: &Problem, draw: &Draw, form: &str, finest: &History) -> Option<Extrapolation> {
    let power = if draw.grid == Grid::Tets { -1.0 / 3.0 } else { -0.5 };
    let level =
        |run: &History| run.end.is_finished().then(|| (run["cells"][0].powf(power), (problem.errors)(run)[0].1));
    let on = |mesh: &str| level(&run(&problem.case.replace(".msh", mesh), draw, form).ok()?);
    let finest = level(finest)?;
    Some(Extrapolation::of(&[on("-coarse.msh")?, on("-medium.msh")?, finest]))
}

impl Outcome {
    /// Cahn-Hilliard runs in this `form`, unless it is empty.
    fn of(seed: u64, form: &str) -> Result<Self> {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut draw, (setup, pose)) =
            (Draw::new(&mut rng, seed >= REAL), SETUPS[seed as usize % (SETUPS.len() - usize::from(seed < REAL))]);
        let problem = loop {
            match pose(&mut draw, &mut rng) {
                Some(problem) => break problem,
                None => draw.draw_physics(&mut rng),
            }
        };
        keep(&format!("{seed}.toml"), &problem.case);
        let run = run(&problem.case, &draw, form);
        let has_series =
            seed < REAL && draw.steps.is_none() && seed >= QUICK_SEEDS.end && !CAHN_HILLIARD_SEEDS.contains(&seed);
        let bar = run.as_ref().ok().filter(|_| has_series).and_then(|run| error_bar(&problem, &draw, form, run));
        let unknown = ("", f64::INFINITY);
        let (ending, error, doubts) = match run {
            Err(error) if error.is_bad_input() => return Err(error),
            Err(error) => (Ending::Failed, unknown, vec![error.to_string()]),
            Ok(run) if !run.end.is_finished() => (Ending::GivenUp, unknown, run.end.doubts().to_vec()),
            Ok(run) => {
                let errors = (problem.errors)(&run).into_iter().map(|(name, error)| (name, error.abs()));
                let worst = errors.max_by(|a, b| a.1.total_cmp(&b.1)).expect("a set-up has an error");
                (Ending::Completed, worst, run.end.doubts().to_vec())
            }
        };
        let buoyancy = if problem.has_gravity { draw.buoyancy().abs() } else { 0.0 };
        Ok(Self {
            reynolds: draw.density() * problem.speed * problem.length / draw.viscosity(),
            capillary: draw.viscosity() * problem.speed / draw.tension,
            bond: buoyancy * problem.length.powi(2) / draw.tension,
            cells: problem.cells,
            seed,
            setup,
            draw,
            ending,
            error,
            doubts,
            bar,
        })
    }

    fn is_within(&self, percent: f64) -> bool {
        100.0 * self.error.1 <= percent
    }

    fn is_doubted(&self) -> bool {
        !self.doubts.is_empty()
    }

    fn is_silently_wrong(&self) -> bool {
        !self.is_within(10.0) && !self.is_doubted()
    }

    fn is_resolved(&self) -> bool {
        self.cells >= RESOLVED && self.draw.steps.is_none()
    }

    fn line(&self) -> String {
        let Self { seed, setup, draw, reynolds, capillary, bond, cells, ending, error: (quantity, error), .. } = self;
        let Draw { inner, outer, size, grid, model, .. } = draw;
        format!(
            "{seed}\t{setup}\t{model}\t{}\t{}\t{size:.1e}\t{grid:?}\t{}\t{reynolds:.1e}\t{capillary:.1e}\t{bond:.1e}\t{cells:.1}\t\
             {ending:?}\t{quantity}\t{error:.4}\t{}\t{}\n",
            inner.name,
            outer.name,
            draw.steps.unwrap_or(0),
            self.bar.as_ref().map_or(String::new(), |bar| format!(
                "{:.2e} ± {:.2e} from {:?}",
                bar.estimate, bar.uncertainty, bar.values
            )),
            self.doubts.join(" | ").replace('\n', " ")
        )
    }
}

const HEADING: &str = "seed\tsetup\tmodel\tinner\touter\tsize\tgrid\tfixed_steps\treynolds\tcapillary\tbond\tcells\tending\tquantity\terror\tbar\tdoubts\n";

fn keep(name: &str, text: &str) {
    if let Some(folder) = std::env::var_os("MAP_FOLDER").map(std::path::PathBuf::from) {
        std::fs::create_dir_all(&folder)
            .and_then(|()| std::fs::write(folder.join(name), text))
            .expect("MAP_FOLDER can be written");
    }
}

/// Each draw has one thread, so that its result does not depend on the machine's cores.
fn sweep(seeds: impl Iterator<Item = u64> + Send, form: &str) -> Result<Vec<Outcome>> {
    let (seeds, outcomes) = (Mutex::new(seeds), Mutex::new(Vec::<Outcome>::new()));
    let work = || {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().expect("a thread");
        for seed in std::iter::from_fn(|| seeds.lock().expect("no panic").next()) {
            let outcome = pool.install(|| Outcome::of(seed, form))?;
            let mut outcomes = outcomes.lock().expect("no panic");
            let place = outcomes.partition_point(|known| known.seed < seed);
            outcomes.insert(place, outcome);
            keep("outcomes.tsv", &outcomes.iter().fold(HEADING.to_string(), |table, outcome| table + &outcome.line()));
        }
        Ok(())
    };
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..rayon::current_num_threads()).map(|_| scope.spawn(work)).collect();
        workers.into_iter().try_for_each(|worker| -> Result<()> { worker.join().expect("no panic") })
    })?;
    Ok(outcomes.into_inner().expect("no panic"))
}

/// How many of the outcomes are `among`, and the percentage of those for which `holds`.
fn share(outcomes: &[Outcome], among: impl Fn(&Outcome) -> bool, holds: impl Fn(&Outcome) -> bool) -> (usize, f64) {
    let chosen: Vec<_> = outcomes.iter().filter(|outcome| among(outcome)).collect();
    (chosen.len(), 100.0 * chosen.iter().filter(|outcome| holds(outcome)).count() as f64 / chosen.len() as f64)
}

fn count(outcomes: &[Outcome], holds: impl Fn(&Outcome) -> bool) -> f64 {
    outcomes.iter().filter(|outcome| holds(outcome)).count() as f64
}

pub fn few(sheet: &mut Sheet) -> Result<()> {
    let outcomes = sweep(QUICK_SEEDS, "")?;
    let draws = format!("{} draws", outcomes.len());
    sheet.add(
        figure(draws, "runs over 10 % off without a doubt", count(&outcomes, Outcome::is_silently_wrong)).below(1.0),
    );
    sheet.add(
        figure("", "runs within 5 % without one", count(&outcomes, |run| run.is_within(5.0) && !run.is_doubted()))
            .above(6.0),
    );
    Ok(())
}

pub fn whole(sheet: &mut Sheet) -> Result<()> {
    let seeds = seeds_from("MAP_SEEDS", SEEDS);
    let outcomes = sweep(seeds.clone(), "")?;
    let draws = format!("{} draws", outcomes.len());
    let silent =
        figure(draws, "runs over 10 % off without a doubt", count(&outcomes, Outcome::is_silently_wrong)).below(1.0);
    sheet.add(if seeds == SEEDS { silent.known_limit(17.0, 10.0) } else { silent });
    let (right, doubted) = share(&outcomes, |run| run.is_within(2.0), Outcome::is_doubted);
    sheet.add(figure(format!("{right} runs within 2 %"), "with a doubt, %", doubted).below(5.0));
    let (resolved, within) =
        share(&outcomes, |run| run.draw.model == "acdi" && run.is_resolved(), |run| run.is_within(5.0));
    sheet.add(
        figure(format!("{resolved} resolved ACDI runs"), "within 5 %, %", within).above(90.0).known_limit(83.3, 3.0),
    );
    let bars: Vec<&Extrapolation> = outcomes.iter().flat_map(|run| &run.bar).collect();
    let covering = bars.iter().filter(|bar| bar.estimate.abs() <= bar.uncertainty).count();
    let series = format!("{} series of three meshes", bars.len());
    let covered = 100.0 * covering as f64 / bars.len() as f64;
    sheet.add(figure(series, "exact answers within the bar, %", covered).above(90.0).known_limit(87.5, 2.0));
    let mut ratios: Vec<f64> = bars.iter().map(|bar| bar.uncertainty / bar.values[2].abs()).collect();
    ratios.sort_by(f64::total_cmp);
    sheet.add(figure("", "median bar over the error of the finest mesh", ratios[ratios.len() / 2]).below(3.0));
    sheet.attach("map", chart::draw(&outcomes, &MODELS.map(|(model, _)| model)).expect("an SVG in memory"));
    Ok(())
}

pub fn cahn_hilliard(sheet: &mut Sheet) -> Result<()> {
    let is_drawn = |&seed: &u64| Draw::new(&mut fastrand::Rng::with_seed(seed), false).model == "cahn-hilliard";
    let outcomes = sweep(seeds_from("MAP_SEEDS", CAHN_HILLIARD_SEEDS).filter(is_drawn), "")?;
    let (resolved, within) = share(&outcomes, Outcome::is_resolved, |run| run.is_within(5.0));
    sheet.add(figure(format!("{resolved} resolved runs"), "within 5 %, %", within).above(80.0).known_limit(72.2, 8.0));
    let silent = count(&outcomes, Outcome::is_silently_wrong);
    sheet.add(
        figure(format!("{} draws", outcomes.len()), "runs over 10 % off without a doubt", silent)
            .below(1.0)
            .known_limit(6.0, 10.0),
    );
    Ok(())
}

pub fn real_meshes(sheet: &mut Sheet) -> Result<()> {
    let outcomes = sweep(seeds_from("MAP_SEEDS", REAL_SEEDS), "")?;
    let (resolved, within) = share(&outcomes, Outcome::is_resolved, |run| run.is_within(5.0));
    sheet.add(figure(format!("{resolved} resolved runs"), "within 5 %, %", within).above(95.0).known_limit(92.2, 3.0));
    let silent = count(&outcomes, Outcome::is_silently_wrong);
    sheet.add(
        figure(format!("{} draws", outcomes.len()), "runs over 10 % off without a doubt", silent)
            .below(1.0)
            .known_limit(4.0, 30.0),
    );
    Ok(())
}

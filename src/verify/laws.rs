//! The discrete energy laws, checked over a sweep of time steps.

use crate::base::error::brief;
use crate::base::hash::scramble;
use crate::base::{Error, Result};
use crate::case::Case;
use crate::energy_stable::Scheme;
use crate::model::EnergyLaw;
use crate::simulation::{Simulation, on_run};
use serde::Serialize;

const STEPS: f64 = 4.0;
const BUILT_IN_SWEEP: [f64; 4] = [1e-4, 1e-2, 1.0, 1e3];

/// In units of a case's own step.
const CASE_SWEEP: [f64; 6] = [1e-2, 1e-1, 1.0, 1e1, 1e2, 1e4];

/// The midpoint scheme's law is for any sequence of steps. It takes this many, drawn from the built-in range, or from a
/// hundredth to a hundred times a case's own step.
const RANDOM_STEPS: u64 = 12;
const BUILT_IN_RANGE: [f64; 2] = [1e-4, 1.0];
const CASE_RANGE: [f64; 2] = [1e-2, 1e2];

/// That of the solves in a sweep.
const TOLERANCE: f64 = 1e-13;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Verdict {
    #[serde(rename = "holds")]
    Holds,
    #[serde(rename = "fails")]
    Fails,
    #[serde(rename = "no law is proved")]
    NotProved,
    /// The law of Crank-Nicolson and of the midpoint scheme is for the steps at which its equations can be solved.
    #[serde(rename = "not solved")]
    NotSolved,
}

/// One scheme at one step. The figures are relative to the largest term of the law.
#[derive(Clone, Debug, Serialize)]
pub struct Trial {
    pub scheme: String,
    pub dim: usize,
    pub dt: f64,
    pub largest_defect: Option<f64>,
    pub least_numerical_dissipation: Option<f64>,
    pub verdict: Verdict,
    pub remark: String,
    #[serde(skip)]
    pub terms: Vec<Terms>,
}

/// Those of one step: the change of `energy` + `dissipation` + `numerical_dissipation` − `work` = `defect`.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    pub energy: f64,
    pub dissipation: f64,
    /// NaN where no law is proved.
    pub numerical_dissipation: f64,
    pub work: f64,
    pub defect: f64,
}

impl Terms {
    fn of(simulation: &Simulation) -> Self {
        let names = ["energy", "dissipation", "numerical_dissipation", "work", "energy_defect"];
        let [energy, dissipation, numerical_dissipation, work, defect] =
            names.map(|name| simulation.diagnostic(name).unwrap_or(f64::NAN));
        Self { energy, dissipation, numerical_dissipation, work, defect }
    }
}

/// Takes steps until `step` says that it took none. Returns the terms from the start on, and why a step failed.
fn record(
    simulation: &mut Simulation,
    mut step: impl FnMut(&mut Simulation) -> Option<Result<()>>,
) -> (Vec<Terms>, Option<Error>) {
    let mut terms = vec![];
    loop {
        terms.push(Terms::of(simulation));
        match step(simulation) {
            Some(Ok(())) => {}
            last => return (terms, last.and_then(Result::err)),
        }
    }
}

fn with_step(case: &Case, dt: f64) -> Result<Simulation> {
    let mut case = case.clone();
    case.set("time.max_step", "")?
        .set("output", "")?
        .set("time.step", format!("{dt:e}"))?
        .set("time.end", format!("{:e}", STEPS * dt))?;
    Simulation::new(case.set("solver.tolerance", format!("{TOLERANCE:e}"))?)
}

fn trial(scheme: &str, case: &Case, dt: f64) -> Result<Trial> {
    let mut simulation = with_step(case, dt)?;
    let taken = record(&mut simulation, |simulation| (!simulation.is_finished()).then(|| simulation.step()));
    Ok(judge(scheme, &simulation, dt, taken))
}

/// Steps that are uniform in their logarithm. The trial's `dt` is the upper end.
fn random_trial(scheme: &str, case: &Case, [least, most]: [f64; 2]) -> Result<Trial> {
    let mut simulation = with_step(case, most)?;
    let mut steps = (0..RANDOM_STEPS).map(|n| least * (most / least).powf(scramble(n) as f64 / u64::MAX as f64));
    let taken = record(&mut simulation, |it| steps.next().map(|dt| on_run!(&mut it.run, run => run.advance_by(dt))));
    let trial = judge(scheme, &simulation, most, taken);
    let remark = format!("random steps from {} to {}; {}", brief(least), brief(most), trial.remark);
    Ok(Trial { remark: remark.trim_end_matches("; ").into(), ..trial })
}

fn takes_random_steps(case: &Case) -> Result<bool> {
    Ok(
        on_run!(&with_step(case, 1.0)?.run, run => run.plan.method.shen().is_some_and(|it| it.scheme == Scheme::Midpoint)),
    )
}

fn has_explicit_work(simulation: &Simulation) -> bool {
    let scheme = on_run!(&simulation.run, run => run.plan.method.shen().map(|it| it.scheme));
    matches!(scheme, Some(Scheme::Splitting(variant)) if variant.has_explicit_work())
}

fn judge(scheme: &str, simulation: &Simulation, dt: f64, (terms, failure): (Vec<Terms>, Option<Error>)) -> Trial {
    on_run!(&simulation.run, run => {
        let verdict = match (run.law(), &failure) {
            (EnergyLaw::NotProved, _) => Verdict::NotProved,
            _ if !run.ledger.holds(TOLERANCE) => Verdict::Fails,
            (_, Some(_)) => if run.plan.has_secants().contains(&true) { Verdict::NotSolved } else { Verdict::Fails },
            (_, None) => Verdict::Holds,
        };
        let remark = match (run.law(), failure) {
            (EnergyLaw::UpTo(limit), _) if dt > limit => format!("past the limit {} of the theorem", brief(limit)),
            (EnergyLaw::Unguarded, _) if has_explicit_work(simulation) => "a term is explicit, so only short steps are stable".into(),
            (EnergyLaw::Unguarded, _) => "S is below 1".into(),
            (_, failure) => failure.map_or(String::new(), |error| error.to_string().lines().next().unwrap_or("").into()),
        };
        let largest_defect = (run.state.clock.steps > 0).then_some(run.ledger.largest_defect);
        Trial { scheme: scheme.into(), dim: run.plan.description.dim, dt, largest_defect, least_numerical_dissipation: run.ledger.least_numerical_dissipation, verdict, remark, terms }
    })
}

/// Every scheme on the built-in problem, at the steps that its theorem covers.
pub fn of_all_schemes(settings: &[(String, String)], report: &mut dyn FnMut(Trial)) -> Result<()> {
    for dim in [2, 3] {
        for (name, mut case) in super::menu::cases(dim)? {
            settings.iter().try_for_each(|(key, value)| case.set(key, value).map(drop))?;
            let is_midpoint = takes_random_steps(&case)?;
            let sample = with_step(&case, 1.0)?;
            let (law, is_secant) = on_run!(&sample.run, run => (run.law(), run.plan.has_secants()[1]));
            let steps = match law {
                EnergyLaw::NotProved => vec![BUILT_IN_SWEEP[0]],
                _ if has_explicit_work(&sample) => BUILT_IN_SWEEP[..2].into(),
                EnergyLaw::UpTo(limit) => {
                    BUILT_IN_SWEEP.into_iter().filter(|&dt| dt < limit).chain([0.99 * limit]).collect()
                }
                _ if is_midpoint || is_secant => {
                    BUILT_IN_SWEEP.into_iter().filter(|&dt| dt <= BUILT_IN_RANGE[1]).collect()
                }
                _ => BUILT_IN_SWEEP.into(),
            };
            steps.into_iter().try_for_each(|dt| trial(&name, &case, dt).map(&mut *report))?;
            if is_midpoint {
                report(random_trial(&name, &case, BUILT_IN_RANGE)?);
            }
        }
    }
    Ok(())
}

/// A case's scheme on its own mesh, at steps around its own.
pub fn of_case(case: &Case, report: &mut dyn FnMut(Trial)) -> Result<()> {
    let mut case = case.clone();
    let (dt, table) = on_run!(&Simulation::new(&case)?.run, run => (run.plan.time.step.unwrap_or(run.limit().dt), run.plan.table.clone()));
    let setting = |section: &str, key: &str| table.get(section).and_then(|section| section.get(key));
    // A default mobility may rest on time.end, which the sweep changes.
    if let Some(mobility) = setting("interface", "mobility") {
        case.set("interface.mobility", mobility)?;
    }
    let parts = [("interface", "model"), ("time", "scheme"), ("time", "order"), ("flow", "pressure")]
        .into_iter()
        .filter_map(|(section, key)| setting(section, key));
    let name =
        parts.map(|value| value.as_str().map_or(format!("order {value}"), String::from)).collect::<Vec<_>>().join(", ");
    let is_proved = on_run!(&with_step(&case, dt)?.run, run => run.law()) != EnergyLaw::NotProved;
    CASE_SWEEP
        .into_iter()
        .filter(|&factor| is_proved || factor == 1.0)
        .try_for_each(|factor| trial(&name, &case, factor * dt).map(&mut *report))?;
    if takes_random_steps(&case)? {
        report(random_trial(&name, &case, CASE_RANGE.map(|factor| factor * dt))?);
    }
    Ok(())
}

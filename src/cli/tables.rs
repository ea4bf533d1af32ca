//! The table of `verify`, printed as its rows come.

use super::{check_destination, print};
use crate::base::error::brief;
use crate::base::{Error, Result, ranks};
use crate::case::Case;
use crate::verify::laws::{self, Trial, Verdict};
use crate::verify::page;
use serde_json::json;
use std::path::Path;

/// Returns whether no law failed.
pub fn verify(case: Option<Case>, settings: &[(String, String)], out: Option<&Path>, as_json: bool) -> Result<bool> {
    out.map(|out| check_destination(out, &["html"])).transpose()?;
    let mut trials: Vec<Trial> = vec![];
    let mut report = |trial: Trial| {
        if !as_json {
            if trials.is_empty() {
                print(&format!(
                    "{:48}{:>4}{:>10}{:>16}{:>20}  verdict",
                    "scheme", "dim", "dt", "largest defect", "least num. dissip."
                ));
            }
            let [defect, numerical] = [trial.largest_defect, trial.least_numerical_dissipation]
                .map(|x| x.map_or("-".into(), |x| format!("{x:.1e}")));
            let remark = if trial.remark.is_empty() { String::new() } else { format!(" ({})", trial.remark) };
            let verdict = json!(trial.verdict);
            print(&format!(
                "{:48}{:>4}{:>10}{defect:>16}{numerical:>20}  {}{remark}",
                trial.scheme,
                trial.dim,
                brief(trial.dt),
                verdict.as_str().unwrap_or("")
            ));
        }
        trials.push(trial);
    };
    match case {
        Some(case) => laws::of_case(&case, &mut report)?,
        None => laws::of_all_schemes(settings, &mut report)?,
    }
    let count = |verdict| trials.iter().filter(|trial| trial.verdict == verdict).count();
    let passed = count(Verdict::Fails) == 0;
    let tally = format!(
        "The law holds in {} trials and is broken in {}; in {} there is none to check.",
        count(Verdict::Holds),
        count(Verdict::Fails),
        count(Verdict::NotProved) + count(Verdict::NotSolved)
    );
    print(&match as_json {
        true => format!("{:#}", json!({ "passed": passed, "trials": trials })),
        false => format!("\n{tally} Figures are relative to the law's largest term."),
    });
    if let Some(out) = out {
        ranks::on_root(|| {
            std::fs::write(out, page::html(&trials, &tally)).map_err(|cause| Error::writing(out, cause))
        })?;
    }
    Ok(passed)
}

//! The trials of the energy laws as one page, with a plot of each term.

use super::laws::{Terms, Trial, Verdict};
use crate::base::error::brief;
use crate::output::escape;
use crate::output::report::page;
use crate::output::report::plot::{Curve, plot};
use serde_json::json;

/// So that every point of a trial is kept.
const POINTS: usize = 100;

const LAW: &str = "<p>In each step, the change of the energy, plus the dissipation and the numerical dissipation, less the work, \
    is the defect. A law holds if the defect is round-off and the numerical dissipation is not negative. \
    Each curve is a trial, named by its time step. The tables are relative to the law's largest term.</p>";

type Term = (&'static str, fn(&Terms) -> f64);

const TERMS: [Term; 5] = [
    ("Energy", |it| it.energy),
    ("Dissipation", |it| it.dissipation),
    ("Numerical dissipation", |it| it.numerical_dissipation),
    ("Work", |it| it.work),
    ("Defect", |it| it.defect),
];

fn figure(trials: &[Trial], index: usize) -> String {
    let (name, term) = TERMS[index];
    let curve = |trial: &Trial| {
        let mut curve =
            Curve::new(if trial.remark.starts_with("random") { "random".into() } else { brief(trial.dt) }, POINTS);
        // Only the energy has a value before the first step.
        trial.terms.iter().enumerate().skip(index.min(1)).for_each(|(step, it)| curve.push(step as f64, term(it)));
        curve
    };
    let curves: Vec<Curve> = trials.iter().map(curve).filter(|curve| !curve.is_empty()).collect();
    plot(name, &Vec::from_iter(&curves), "step").unwrap_or_else(|| {
        let text = curves.first().map_or("This scheme does not give it".into(), |curve| {
            format!("It is {} in every step", brief(curve.range()[0]))
        });
        format!("<figure class=\"plot\"><figcaption>{name}</figcaption><p>{text}.</p></figure>")
    })
}

/// The trials of one scheme. It is open if it `is_alone`, or if one fails.
fn section(trials: &[Trial], is_alone: bool) -> String {
    let has = |verdict| trials.iter().any(|trial| trial.verdict == verdict);
    let (mood, verdict) = match (has(Verdict::Fails), has(Verdict::Holds)) {
        (true, _) => ("bad", "the law is broken"),
        (false, true) => ("good", "the law holds"),
        (false, false) => ("fair", "there is no law to check"),
    };
    let row = |trial: &Trial| {
        let [defect, numerical] = [trial.largest_defect, trial.least_numerical_dissipation]
            .map(|x| x.map_or("-".into(), |x| format!("{x:.1e}")));
        let cells = [
            &brief(trial.dt),
            &defect,
            &numerical,
            json!(trial.verdict).as_str().unwrap_or(""),
            &escape(&trial.remark),
        ]
        .join("</td><td>");
        format!("<tr><td>{cells}</td></tr>")
    };
    format!(
        "<details{}><summary class=\"note {mood}\"><strong>{}, in {}D:</strong> {verdict}</summary><table>\
         <tr><th>Step</th><th>Largest defect</th><th>Least numerical dissipation</th><th>Verdict</th><th></th></tr>{}</table>\
         <div class=\"plots\">{}</div></details>\n",
        if is_alone || has(Verdict::Fails) { " open" } else { "" },
        escape(&trials[0].scheme),
        trials[0].dim,
        trials.iter().map(row).collect::<String>(),
        (0..TERMS.len()).map(|index| figure(trials, index)).collect::<String>()
    )
}

/// `tally` counts the verdicts in words.
pub fn html(trials: &[Trial], tally: &str) -> String {
    let schemes = trials.chunk_by(|a, b| a.scheme == b.scheme && a.dim == b.dim);
    let sections: String = schemes.map(|of_one| section(of_one, of_one.len() == trials.len())).collect();
    page("The discrete energy laws", &format!("<p><strong>{tally}</strong></p>{LAW}\n{sections}"))
}

//! `report.html`: one page, with nothing to fetch, that says how a run went.

mod film;
mod history;
pub mod meanings;
pub mod plot;
mod rock;

pub use film::Scenery;

use super::escape;
use crate::base::error::brief;
use crate::base::ranks;
use crate::base::stopwatch::Effort;
use crate::diagnostics::picture::Picture;
use std::path::PathBuf;

/// Of any one text of the user's.
const MOST_LETTERS: usize = 40_000;

const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

pub enum Ending {
    Completed,
    Steady,
    Condition,
    Interrupted,
    OutOfTime,
    Failed(String),
}

/// How the energy budget came out.
pub enum Law {
    /// With the largest defect of a step, over the law's largest term.
    Proved { holds: bool, defect: f64 },
    /// No law is proved. The summed defect is this `share` of an energy.
    Measured { share: f64, of: &'static str },
    /// Nor is there energy enough to compare with.
    Idle,
}

pub struct Reach {
    pub time: f64,
    pub end: f64,
    pub steps: u64,
}

pub struct Cost {
    pub wall_seconds: f64,
    pub cells: usize,
}

pub struct Report<'a> {
    pub title: &'a str,
    pub ending: Ending,
    pub reach: Reach,
    pub cost: Cost,
    pub law: Option<Law>,
    /// Against `[exact]`.
    pub errors: Vec<(String, f64)>,
    pub doubts: &'a [String],
    /// With the doubts among them.
    pub warnings: &'a [String],
    pub facts: Vec<(String, String)>,
    pub scenery: Scenery,
    pub pictures: &'a [Picture],
    pub history: PathBuf,
    pub columns: &'a [String],
    pub rock: Option<PathBuf>,
    pub effort: &'a Effort,
    pub settings: String,
}

fn shown(text: &str) -> String {
    match text.char_indices().nth(MOST_LETTERS) {
        Some((end, _)) => escape(&text[..end]) + " …",
        None => escape(text),
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn duration(seconds: f64) -> String {
    match seconds {
        ..10.0 => format!("{seconds:.2} s"),
        ..120.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.1} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

/// A whole page, whose `body` is HTML.
pub fn page(title: &str, body: &str) -> String {
    let (title, style, version) = (shown(title), include_str!("page.css"), env!("CARGO_PKG_VERSION"));
    let (numbers, readout) = (include_str!("numbers.js"), include_str!("readout.js"));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\
         <title>{title}</title><style>{style}</style><script>\"use strict\";\n{numbers}</script></head><body>\n<h1>{title}</h1>{body}\
         <p>Written by meniscus {version}.</p><script>\"use strict\";\n{readout}</script></body></html>\n"
    )
}

impl Law {
    /// A mood, a few words, and a line of detail.
    fn verdict(&self) -> (&str, String, String) {
        match *self {
            Self::Proved { holds, defect } => (
                if holds { "good" } else { "bad" },
                if holds { "Held" } else { "Failed" }.into(),
                format!("no step missed it by more than {defect:.1e} of its largest term"),
            ),
            Self::Measured { share, of } if share.abs() < 1e-10 => {
                ("good", "Held".into(), format!("to {:.0e} of {of}", share.abs()))
            }
            Self::Measured { share, of } => (
                "",
                format!("Off by {} %", brief(format!("{:.1e}", 100.0 * share.abs()).parse().unwrap_or(f64::NAN))),
                format!(
                    "of {of}, {} over the run. The scheme has no proved law",
                    if share > 0.0 { "gained" } else { "lost" }
                ),
            ),
            Self::Idle => ("", "Not proved".into(), "and the flow has too little energy to measure it by".into()),
        }
    }
}

impl Report<'_> {
    /// How far the run got, what it cost, and whether to trust it.
    fn outcome(&self) -> String {
        let (Reach { time, end, steps }, Cost { wall_seconds, cells }) = (&self.reach, &self.cost);
        let (status, mood) = match self.ending {
            Ending::Completed => ("Completed", "good"),
            Ending::Steady => ("Steady", "good"),
            Ending::Condition => ("Stopped by its condition", "good"),
            Ending::Interrupted => ("Interrupted", "fair"),
            Ending::OutOfTime => ("Out of wall time", "fair"),
            Ending::Failed(_) => ("Failed", "bad"),
        };
        let card = |mood: &str, name: &str, value: String, detail: String| {
            format!("<div class=\"{mood}\"><dt>{name}</dt><dd><strong>{value}</strong>{detail}</dd></div>")
        };
        let workers = match ranks::size() {
            1 => counted(rayon::current_num_threads(), "thread"),
            ranks => counted(ranks, "rank"),
        };
        let warnings: Vec<_> = self.warnings.iter().filter(|text| !self.doubts.contains(text)).collect();
        let (trust, doubts) = match (self.doubts.len(), &self.ending) {
            (0, Ending::Failed(_)) => ("", "None before it failed".into()),
            (0, _) => ("good", "No doubts".into()),
            (count, _) => ("bad", counted(count, "doubt")),
        };
        let way = format!("of {}, in {}", brief(*end), counted(*steps as usize, "step"));
        let mut cards = vec![
            card(mood, status, format!("t = {}", brief(*time)), way),
            card("", "Cost", duration(*wall_seconds), format!("{} on {workers}", counted(*cells, "cell"))),
            card(trust, "Doubts", doubts, counted(warnings.len(), "other warning")),
        ];
        cards.extend(
            self.law.as_ref().map(Law::verdict).map(|(mood, value, detail)| card(mood, "Energy law", value, detail)),
        );
        cards.extend(self.errors.iter().map(|(name, error)| {
            let norm = if name == "shape" { "the integral of the error of the fraction" } else { "the L² norm" };
            card("", &format!("Error of the {name}"), brief(*error), format!("{norm}, against [exact]"))
        }));
        let note = |mood: &str, opening: &str, text: &str| {
            format!("<p class=\"note {mood}\"><strong>{opening}:</strong> {}</p>", shown(text))
        };
        let failure =
            if let Ending::Failed(text) = &self.ending { note("bad", "Failure", text) } else { String::new() };
        let doubts: String = self.doubts.iter().map(|text| note("bad", "Doubt", text)).collect();
        let warnings: String = warnings.iter().map(|text| note("fair", "Warning", text)).collect();
        let [onward, _] = self
            .commands()
            .map(|(words, command)| format!("<p class=\"note fair\">{words} <code>{command}</code></p>"));
        let is_cut_short = matches!(self.ending, Ending::Interrupted | Ending::OutOfTime | Ending::Failed(_));
        format!(
            "<dl id=\"outcome\">{}</dl>{failure}{}{doubts}{warnings}",
            cards.concat(),
            if is_cut_short { &onward } else { "" }
        )
    }

    /// To go on, and to repeat the run. They are for the folder of the report, wherever that has been moved.
    fn commands(&self) -> [(&str, String); 2] {
        let (words, setting) = match self.ending {
            Ending::Interrupted | Ending::OutOfTime => ("To go on, run this in the report's folder:", String::new()),
            Ending::Failed(_) => (
                "To go on from the last good state, add --set with other steps or another solver to this, in the report's folder:",
                String::new(),
            ),
            Ending::Condition => ("To go on past the condition:", " --set time.stop_when=".into()),
            Ending::Completed | Ending::Steady => {
                ("To go on to a later time:", format!(" --set time.end={:e}", 2.0 * self.reach.end))
            }
        };
        [
            (words, format!("meniscus run case.toml --out . --resume{setting}")),
            (
                "To repeat it, run this in the report's folder, which holds all that it read:",
                "meniscus run case.toml --out again".into(),
            ),
        ]
    }

    fn stages(&self) -> String {
        let total: f64 = self.effort.seconds.values().sum();
        let mut stages: Vec<_> = self.effort.seconds.iter().collect();
        stages.sort_by(|a, b| b.1.total_cmp(a.1));
        let row = |(stage, seconds): (&String, &f64)| {
            let iterations = self.effort.iterations.get(stage).map_or(String::new(), u64::to_string);
            format!(
                "<tr><td>{}</td><td>{seconds:.2}</td><td>{iterations}</td><td><div class=\"bar\" style=\"width:{:.1}%\"></div></td></tr>",
                escape(stage),
                100.0 * seconds / total
            )
        };
        format!(
            "<table id=\"stages\"><tr><th>Stage</th><th>Seconds</th><th>Iterations</th><th></th></tr>{}</table>",
            stages.into_iter().map(row).collect::<String>()
        )
    }

    pub fn html(&self) -> String {
        let fact =
            |(name, text): &(String, String)| format!("<tr><th>{}</th><td>{}</td></tr>", escape(name), shown(text));
        let facts: String = self.facts.iter().map(fact).collect();
        let [onward, repeat] = self.commands().map(|(words, command)| format!("<p>{words}</p><pre>{command}</pre>"));
        let again = repeat + if matches!(self.ending, Ending::Completed | Ending::Condition) { &onward } else { "" };
        let body = format!(
            "{}\n{}\n{}{}\n<h2>Time per stage</h2>{}\n<h2>The case</h2><table id=\"facts\">{facts}</table>\n<h2>Running it again</h2>{again}\n<h2>Settings</h2><pre>{}</pre>",
            self.outcome(),
            film::html(&self.scenery, self.pictures),
            self.rock.as_deref().map(rock::html).unwrap_or_default(),
            history::html(&self.history, self.columns, self.scenery.faintest_speed),
            self.stages(),
            shown(&self.settings)
        );
        page(self.title, &body)
    }
}

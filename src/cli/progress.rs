//! Progress on standard error: a bar with the time left on a terminal, and plain lines elsewhere.

use super::signals;
use crate::base::error::brief;
use crate::base::ranks;
use crate::simulation::{Observer, Progress};
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use std::io::IsTerminal;
use std::time::{Duration, Instant};

const TICKS: f64 = 1e4;

/// Between plain lines, unless a tenth of the run goes by first.
const PAUSE: Duration = Duration::from_secs(30);

/// The bar and its percentage take the rest of 80 columns.
const TEMPLATE: &str = "{bar:10.blue} {percent:>3} % {wide_msg}";
const TEXT_COLUMNS: usize = 62;

/// Leaves out what there is no room for, the least useful first.
fn describe([step, time, end, dt]: [f64; 4], left: Option<Duration>) -> String {
    let (step, dt) = (format!("step {step}, "), format!(", dt = {}", brief(dt)));
    let time = format!("t = {} of {}", brief(time), brief(end));
    let left = left.map_or(String::new(), |left| format!(", {} left", HumanDuration(left)));
    let fuller = [format!("{step}{time}{dt}{left}"), format!("{step}{time}{left}"), format!("{time}{left}")];
    fuller.into_iter().find(|text| text.len() <= TEXT_COLUMNS).unwrap_or(time)
}

pub struct Display {
    has_started: bool,
    is_quiet: bool,
    bar: Option<ProgressBar>,
    /// When this part of the run started, and how much was done by then.
    start: Option<(Instant, f64)>,
    last_line: Option<(Instant, f64)>,
}

impl Display {
    pub fn new(quiet: bool) -> Self {
        let is_quiet = quiet || !ranks::is_root();
        let style = ProgressStyle::with_template(TEMPLATE).expect("a valid template");
        let bar =
            (!is_quiet && std::io::stderr().is_terminal()).then(|| ProgressBar::new(TICKS as u64).with_style(style));
        Self { has_started: false, is_quiet, bar, start: None, last_line: None }
    }

    /// Whether the run has got beyond its set-up.
    pub fn has_started(&self) -> bool {
        self.has_started
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

impl Observer for Display {
    fn starts_writing(&mut self) {
        signals::defer();
        self.has_started = true;
    }

    fn progress(&mut self, progress: Progress) {
        if self.is_quiet {
            return;
        }
        let [step, time, dt] = ["step", "time", "dt"].map(|name| progress.diagnostic(name).unwrap_or(0.0));
        let done = time / progress.end();
        let (started, done_before) = *self.start.get_or_insert((Instant::now(), done));
        let left = Duration::try_from_secs_f64(started.elapsed().as_secs_f64() * (1.0 - done) / (done - done_before))
            .ok()
            .filter(|_| done < 1.0);
        let text = describe([step, time, progress.end(), dt], left);
        if let Some(bar) = &self.bar {
            bar.set_position((done * TICKS) as u64);
            bar.set_message(text);
        } else if self.last_line.is_none_or(|(when, then)| {
            when.elapsed() > PAUSE || (10.0 * done + 1e-9).floor() > (10.0 * then + 1e-9).floor()
        }) {
            self.last_line = Some((Instant::now(), done));
            super::tell(&text);
        }
    }

    fn warn(&mut self, warning: &str) {
        match &self.bar {
            Some(bar) => bar.suspend(|| super::warn(warning)),
            None => super::warn(warning),
        }
    }

    fn wants_stop(&mut self) -> bool {
        signals::wants_stop()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_text_fits_beside_the_bar_and_keeps_the_time_left() {
        let left = Some(Duration::from_secs(59 * 60));
        assert_eq!(describe([12.0, 0.5, 3.0, 0.01], left), "step 12, t = 0.5 of 3, dt = 0.01, 59 minutes left");
        let longest = describe([1e10, 1.2345e-100, 1.2345e-100, 1.2345e-110], left);
        assert!(longest.len() <= TEXT_COLUMNS && longest.ends_with("59 minutes left"), "{longest}");
    }
}

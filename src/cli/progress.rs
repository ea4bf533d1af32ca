//! Progress on standard error: a bar with the time left on a terminal, and plain lines elsewhere.

use crate::base::error::brief;
use crate::base::ranks;
use crate::diagnostics::Row;
use crate::simulation::record::Observer;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use std::io::IsTerminal;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

const TICKS: f64 = 1e4;

/// Between plain lines, unless a tenth of the run goes by first.
const PAUSE: Duration = Duration::from_secs(30);

static WANTS_STOP: AtomicBool = AtomicBool::new(false);

/// Makes Ctrl-C and SIGTERM stop the run after its present step.
pub fn catch_signals() {
    if ctrlc::set_handler(|| WANTS_STOP.store(true, Relaxed)).is_err() {
        super::warn("signals cannot be caught, so Ctrl-C will not save a checkpoint.");
    }
}

pub struct Progress {
    is_quiet: bool,
    bar: Option<ProgressBar>,
    /// When this part of the run started, and how much was done by then.
    start: Option<(Instant, f64)>,
    last_line: Option<(Instant, f64)>,
}

impl Progress {
    pub fn new(quiet: bool) -> Self {
        let is_quiet = quiet || !ranks::is_root();
        let style = ProgressStyle::with_template("{bar:30.blue} {percent:>3} %  {msg}").expect("a valid template");
        let bar =
            (!is_quiet && std::io::stderr().is_terminal()).then(|| ProgressBar::new(TICKS as u64).with_style(style));
        Self { is_quiet, bar, start: None, last_line: None }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

impl Observer for Progress {
    fn progress(&mut self, row: &Row, end: f64) {
        if self.is_quiet {
            return;
        }
        let [step, time, dt] = ["step", "time", "dt"].map(|name| row.get(name).unwrap_or(0.0));
        let done = time / end;
        let (started, done_before) = *self.start.get_or_insert((Instant::now(), done));
        let left = Duration::try_from_secs_f64(started.elapsed().as_secs_f64() * (1.0 - done) / (done - done_before))
            .ok()
            .filter(|_| done < 1.0);
        let left = left.map_or(String::new(), |left| format!(", {} left", HumanDuration(left)));
        let text = format!("step {step}, t = {} of {}, dt = {}{left}", brief(time), brief(end), brief(dt));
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

    fn wants_stop(&self) -> bool {
        WANTS_STOP.load(Relaxed)
    }
}

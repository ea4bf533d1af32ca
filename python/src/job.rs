//! A run into a folder, whose warnings and progress reach Python on the caller's thread.

use crate::case::Case;
use crate::raised;
use crate::workers::{Workers, panicked};
use meniscus::{Existing, Job, Observer, Outcome, Progress};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

enum Event {
    StartsWriting,
    Warning(String),
    Progress(Vec<(String, f64)>),
}

enum Message {
    /// The job waits until the sender is dropped, so a callback can stop it at the very step that it saw.
    Event(Event, Sender<()>),
    End(meniscus::Result<Outcome>),
}

struct Relay {
    caller: Sender<Message>,
    wants_progress: bool,
    wants_stop: Arc<AtomicBool>,
}

impl Relay {
    fn tell(&self, event: Event) {
        let (receipt, heard) = channel();
        if self.caller.send(Message::Event(event, receipt)).is_ok() {
            heard.recv().ok();
        }
    }
}

impl Observer for Relay {
    fn starts_writing(&mut self) {
        self.tell(Event::StartsWriting);
    }

    fn progress(&mut self, progress: Progress) {
        if self.wants_progress {
            self.tell(Event::Progress(progress.diagnostics().map(|(name, value)| (name.into(), value)).collect()));
        }
    }

    fn warn(&mut self, warning: &str) {
        self.tell(Event::Warning(warning.into()));
    }

    fn wants_stop(&mut self) -> bool {
        self.wants_stop.load(SeqCst)
    }
}

#[derive(FromPyObject)]
pub struct Options<'py> {
    resume: bool,
    overwrite: bool,
    wall_time: Option<Duration>,
    threads: usize,
    warn: Bound<'py, PyAny>,
    progress: Option<Bound<'py, PyAny>>,
}

/// An exception, of a callback or of Ctrl-C, is raised once the run has saved and stopped. During the set-up, or the
/// second time, it is raised at once.
#[pyfunction]
pub fn run(py: Python<'_>, case: &Case, out: PathBuf, options: Options<'_>) -> PyResult<()> {
    let existing = match (options.resume, options.overwrite) {
        (true, _) => Existing::Resume,
        (_, true) => Existing::Overwrite,
        _ => Existing::Refuse,
    };
    let job = options.wall_time.into_iter().fold(Job::new(&case.0, out).existing(existing), Job::wall_time);
    let (wants_stop, wants_progress) = (Arc::new(AtomicBool::new(false)), options.progress.is_some());
    let (workers, flag) = (Workers::new(options.threads)?, wants_stop.clone());
    let mut inbox = workers.start(move |caller| {
        let mut relay = Relay { caller, wants_progress, wants_stop: flag };
        let outcome = job.run_with(&mut relay);
        relay.caller.send(Message::End(outcome)).ok();
    })?;
    let (mut is_writing, mut exception) = (false, None);
    loop {
        let (heard, _receipt) = match inbox.next(py) {
            Ok(None) => return Err(panicked()),
            Ok(Some(Message::End(outcome))) => return outcome.map_err(raised).and(exception.map_or(Ok(()), Err)),
            Ok(Some(Message::Event(event, receipt))) => {
                is_writing |= matches!(event, Event::StartsWriting);
                let called = match (event, &options.progress) {
                    _ if exception.is_some() => Ok(()),
                    (Event::Warning(text), _) => options.warn.call1((text,)).map(drop),
                    (Event::Progress(row), Some(progress)) => progress.call1((row,)).map(drop),
                    _ => Ok(()),
                };
                (called, Some(receipt))
            }
            Err(interrupt) => (Err(interrupt), None),
        };
        if let Err(error) = heard {
            wants_stop.store(true, SeqCst);
            if !is_writing || exception.is_some() {
                return Err(error);
            }
            exception = Some(error);
        }
    }
}

//! Work on threads of our own, while the caller's thread waits without the GIL and hears Ctrl-C.
//!
//! Rayon's global pool is never used: its threads would be missing in a process that `multiprocessing` forks.

use crate::RunError;
use pyo3::prelude::*;
use std::fmt::Display;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

/// Between two looks for a signal.
const PATIENCE: Duration = Duration::from_millis(50);

/// That of a main thread, for which the solver was written.
const STACK: usize = 8 << 20;

type Work = Box<dyn FnOnce() + Send>;

/// They take one piece of work at a time, in order.
pub struct Workers {
    queue: Sender<Work>,
    process: u32,
}

/// What the work sends to its caller.
pub struct Inbox<T> {
    messages: Receiver<T>,
    last_look: Instant,
}

impl Workers {
    /// With 0, a thread for each core.
    pub fn new(threads: usize) -> PyResult<Self> {
        let cannot = |cause: &dyn Display| RunError::new_err(format!("cannot start threads: {cause}. Ask for fewer."));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK).build();
        let (pool, (queue, pieces)) = (pool.map_err(|cause| cannot(&cause))?, channel::<Work>());
        let serve = move || pieces.into_iter().for_each(|work| pool.install(work));
        std::thread::Builder::new().spawn(serve).map_err(|cause| cannot(&cause))?;
        Ok(Self { queue, process: std::process::id() })
    }

    pub fn start<T: Send + 'static>(&self, work: impl FnOnce(Sender<T>) + Send + 'static) -> PyResult<Inbox<T>> {
        if self.process != std::process::id() {
            return Err(RunError::new_err(
                "this simulation belongs to another process. Make it in the one that steps it.",
            ));
        }
        let (sender, messages) = channel();
        self.queue.send(Box::new(move || work(sender))).map_err(|_| panicked())?;
        Ok(Inbox { messages, last_look: Instant::now() })
    }

    /// On Ctrl-C this returns at once, and `work` goes on unheard.
    pub fn call<T: Send + 'static>(&self, py: Python<'_>, work: impl FnOnce() -> T + Send + 'static) -> PyResult<T> {
        self.start(|sender| drop(sender.send(work())))?.next(py)?.ok_or_else(panicked)
    }
}

/// For work that has ended without an answer.
pub fn panicked() -> PyErr {
    RunError::new_err("meniscus has met a fault of its own, which standard error describes. Please report it.")
}

impl<T: Send> Inbox<T> {
    /// None when the work has ended. The error is that of a signal's handler, such as `KeyboardInterrupt`.
    pub fn next(&mut self, py: Python<'_>) -> PyResult<Option<T>> {
        loop {
            if self.last_look.elapsed() >= PATIENCE {
                self.last_look = Instant::now();
                py.check_signals()?;
            }
            let messages = &mut self.messages;
            match py.detach(move || messages.recv_timeout(PATIENCE)) {
                Err(RecvTimeoutError::Timeout) => {}
                received => return Ok(received.ok()),
            }
        }
    }
}

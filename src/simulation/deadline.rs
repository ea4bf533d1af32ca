//! When a run must stop, to end within its wall time.

use std::time::{Duration, Instant};

/// Stopping takes a checkpoint, a frame and the report, and the step before it may be slower than any so far.
const STEPS_IN_HAND: u32 = 2;
const WRITES_IN_HAND: u32 = 4;

pub struct Deadline {
    started: Instant,
    limit: Option<Duration>,
    /// None before the first step.
    longest_step: Option<Duration>,
    longest_write: Duration,
}

impl Deadline {
    pub fn new(started: Instant, limit: Option<Duration>) -> Self {
        Self { started, limit, longest_step: None, longest_write: Duration::ZERO }
    }

    pub fn note_step(&mut self, began: Instant) {
        self.longest_step = self.longest_step.max(Some(began.elapsed()));
    }

    pub fn note_write(&mut self, began: Instant) {
        self.longest_write = self.longest_write.max(began.elapsed());
    }

    /// Never before the first step, so that a chain of jobs comes to an end.
    pub fn is_near(&self) -> bool {
        self.limit.zip(self.longest_step).is_some_and(|(limit, step)| {
            self.started.elapsed() + STEPS_IN_HAND * step + WRITES_IN_HAND * self.longest_write >= limit
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_is_left_for_another_step_and_for_saving() {
        let ago = |seconds| Instant::now() - Duration::from_secs(seconds);
        let is_near = |limit, step, write| {
            let mut deadline = Deadline::new(ago(20), Some(Duration::from_secs(limit)));
            assert!(!deadline.is_near());
            deadline.note_step(ago(step));
            deadline.note_write(ago(write));
            deadline.is_near()
        };
        assert!(is_near(1, 0, 0) && is_near(55, 20, 0) && is_near(55, 0, 10) && !is_near(1000, 20, 10));
    }
}

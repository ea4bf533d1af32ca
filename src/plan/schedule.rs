//! When a run steps, writes and ends.

use crate::base::error::brief;
use crate::base::{Error, Result};
use crate::case::{Checked, Entry, Reader, Real, Table, keys, tidy};
use crate::diagnostics::Row;
use crate::formula::{Formula, Scope, Site};
use crate::model::Stepping;

/// More steps than this would never end.
const MOST_STEPS: f64 = 1e10;

keys! {
    /// The steps in time.
    const _: Table = "time";
    /// When to stop. A run starts at 0. Required.
    const END: Real = "time.end";
    /// A fixed step. Default: adaptive.
    const STEP: Real = "time.step";
    /// The longest adaptive step. Default: `end` / 50.
    const MAX_STEP: Real = "time.max_step", only "to an adaptive step, and so not beside time.step";
    /// Stops the run once no field is to change by more than this share of its range. One fluid that carries no scalars, under
    /// a constant forcing, goes there directly: each step is then an iteration. Default: the run goes on to `end`.
    const STEADY: Real = "time.steady";
    /// Stops the run after the first step at which this formula in the columns of the history is not zero:
    /// `"outlet.inner_flux > 1e-12"`. Default: none.
    const STOP_WHEN: String = "time.stop_when";
    /// The simulated time between frames. Default: `end` / 20.
    const EVERY: Real = "output.every";
    /// The simulated time between checkpoints. Default: 3 minutes of wall time.
    const CHECKPOINT_EVERY: Real = "output.checkpoint_every";
}

#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    pub end: f64,
    pub step: Option<f64>,
    pub max_step: f64,
    pub steady: Option<f64>,
    pub frame_every: f64,
    pub checkpoint_every: Option<f64>,
}

impl Schedule {
    pub fn read(case: &Reader) -> Checked<Self> {
        let end = case.required(END)?.positive()?;
        let interval = |entry: Entry<Real>| match entry.positive()? {
            interval if end / interval > MOST_STEPS => Err(entry.fault(format!(
                "this is {} of time.end; the limit is {:e}.",
                brief(interval / end),
                MOST_STEPS.recip()
            ))),
            interval => Ok(interval),
        };
        let step = case.get(STEP).map(interval).transpose()?;
        let share = |entry: Entry<Real>| match entry.positive()? {
            1.0.. => Err(entry.fault("it is a share, such as 1e-4, and must be below 1.")),
            share => Ok(share),
        };
        Ok(Self {
            steady: case.get(STEADY).map(share).transpose()?,
            end,
            step,
            max_step: interval(case.or_if(step.is_none(), MAX_STEP, tidy(end / 50.0)))?,
            frame_every: interval(case.or(EVERY, tidy(end / 20.0)))?,
            checkpoint_every: case.get(CHECKPOINT_EVERY).map(interval).transpose()?,
        })
    }

    pub fn stepping(self) -> Stepping {
        self.step.map_or(Stepping::UpTo(self.max_step.min(self.frame_every)), Stepping::Fixed)
    }
}

/// `time.stop_when`. Only a run knows the columns that it may read.
pub struct StopCondition {
    text: String,
    scope: Scope,
}

impl StopCondition {
    pub fn read(case: &Reader) -> Option<Self> {
        case.get(STOP_WHEN).map(|entry| Self { text: entry.value, scope: case.scope().clone() })
    }

    pub fn holds(&self, row: &Row) -> Result<bool> {
        let refuse = |message: &str| Error::input(format!("time.stop_when: {message}\n --> {}", self.text));
        let columns: Vec<&str> = row.0.iter().map(|(name, _)| &**name).collect();
        let formula = Formula::parse(&self.text, &self.scope, &columns, 0)
            .map_err(|error| refuse(&error.message.replace("a variable", "a column of this history")))?;
        if formula.depends_on_space() || formula.as_constant().is_some() {
            return Err(refuse("it must use t or a column of the history, and not x, y or z."));
        }
        let column = |n: usize| std::slice::from_ref(&row.0[n].1);
        Ok(formula.with_variables(&[Site::default()], row.get("time").unwrap_or(0.0), column)[0].abs() > 0.0)
    }
}

//! Whether a run has come to a steady state.
//!
//! A field that nears its limit as exp(−t/T), at the rate r, has rT still to go. By the time that r is small, t is
//! several T, so rt bounds that. At the start rt is no more than the way already gone, and nothing passes.

use crate::base::threads;
use crate::model::{Fields, State};

#[derive(Clone, Debug, Default)]
pub struct Approach {
    /// For each field: the largest range that it has had, and the sum of its changes.
    pub ranges: Vec<f64>,
    pub ways: Vec<f64>,
    pub is_steady: bool,
}

impl Approach {
    /// Notes a step from `before`, and returns the share of its range that any field may still change by.
    pub fn distance<const D: usize>(&mut self, before: &Fields<D>, State { now, clock, .. }: &State<D>) -> f64 {
        let mut fields: Vec<_> = now.fields().filter(|(spec, _)| spec.in_frames).collect();
        fields.sort_by_key(|(spec, _)| spec.name);
        self.ranges.resize(fields.len(), 0.0);
        self.ways.resize(fields.len(), 0.0);
        let distance = |((spec, new), (range, way)): ((crate::model::FieldSpec, &[f64]), (&mut f64, &mut f64))| {
            let old = before.fields().find(|old| old.0.name == spec.name).map_or(new, |old| old.1);
            let change = threads::largest(new.len(), |i| (new[i] - old[i]).abs()).max(0.0);
            let [least, most] = [threads::least(new.len(), |i| new[i]), threads::largest(new.len(), |i| new[i])];
            (*range, *way) = (range.max(most - least), *way + change);
            // What changes only by round-off is steady, whatever its range.
            if change <= 1e-12 * most.max(-least) {
                0.0
            } else {
                change * clock.time / clock.dt / range.max(change).min(*way)
            }
        };
        fields.into_iter().zip(self.ranges.iter_mut().zip(&mut self.ways)).map(distance).fold(0.0, f64::max)
    }
}

//! The four papers' own experiments, with their methods as printed.

pub mod jain;
pub mod mirjalili;
pub mod shen;
pub mod waclawczyk;

use crate::history::History;

/// How far the phase has left [0, 1] during a run.
fn overshoot(run: &History) -> f64 {
    (-run.least("fraction_min")).max(run.largest("fraction_max") - 1.0).max(0.0)
}

/// An overshoot below this is round-off.
const ROUND_OFF: f64 = 1e-13;

fn fractions(run: &History) -> Vec<f64> {
    run.end.field("fraction").expect("two fluids").values
}

fn mean_difference(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum::<f64>() / a.len() as f64
}

/// The setting for a unit square of `cells`² in place of a case's own mesh.
fn grid(cells: u32) -> String {
    format!("mesh={{ box = {{ max = [1, 1], cells = [{cells}, {cells}] }} }}")
}

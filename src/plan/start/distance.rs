//! The signed distance from the interface of a frame, from which any model makes its own profile at any width.

use super::cells::Cells;
use crate::base::{Vector, threads};
use crate::mesh::nearest::Nearest;
use crate::mesh::simplex::{EDGES, edge_count};
use crate::model::logistic::logit;
use crate::output::vtk::Frame;

/// Up to this logit, a fraction of 95 %, a profile tells the distance. Farther out, a bulk that is 1 % impure would
/// falsify it.
const CORE: f64 = 3.0;

/// Whether its `phase` is −1 in the outer fluid, and not 0.
pub fn is_shens(frame: &Frame) -> bool {
    frame.scalar("phase").is_some_and(|phase| phase.iter().any(|&phi| phi < -0.5))
        || frame.scalar("chemical_potential").is_some()
}

/// Negative in the inner fluid. None if the frame has one fluid.
pub fn at_points<const D: usize>(frame: &Frame, cells: &Cells<D>) -> Option<Vec<f64>> {
    if let Some(distances) = frame.scalar("distance") {
        return Some(distances.into());
    }
    let fractions: Vec<f64> = match frame.scalar("phase") {
        Some(phase) if is_shens(frame) => phase.iter().map(|phi| 0.5 * (1.0 + phi)).collect(),
        phase => frame.scalar("fraction").or(phase)?.into(),
    };
    // The logit is the depth over ε. Cut off, it places the interface of a sharp field too.
    let depths: Vec<f64> = fractions.iter().map(|c| logit(c.clamp(0.0, 1.0)).clamp(-2.0 * CORE, 2.0 * CORE)).collect();

    // The points at which the interface cuts edges, each with the ε of its cell.
    let mut cuts: Vec<(Vector<D>, f64)> = vec![];
    for (cell, corners) in cells.corners.iter().enumerate() {
        let depth = |corner: usize| depths[corners[corner] as usize];
        for &[a, b] in EDGES[..edge_count(D)].iter().filter(|&&[a, b]| (depth(a) > 0.0) != (depth(b) > 0.0)) {
            let simplex = cells.simplex(cell);
            let slope: Vector<D> = (0..=D).map(|corner| simplex.gradients()[corner] * depth(corner)).sum();
            let share = depth(a) / (depth(a) - depth(b));
            cuts.push((simplex.0[a] + (simplex.0[b] - simplex.0[a]) * share, slope.norm().recip()));
        }
    }
    // One ε for all keeps the distance as smooth as the profile is.
    cuts.retain(|cut| cut.1.is_finite());
    cuts.sort_by(|a, b| a.1.total_cmp(&b.1));
    let (width, tree) = (cuts.get(cuts.len() / 2).map_or(0.0, |cut| cut.1), Nearest::new(cuts.iter().map(|cut| cut.0)));
    let farthest = crate::mesh::Bounds::of(&cells.points).extent().norm();
    Some(threads::tabulate(depths.len(), |i| {
        let (x, depth) = (cells.points[i], depths[i]);
        let straight = tree.within_except(x, f64::INFINITY, usize::MAX).map_or(farthest, |n| (cuts[n].0 - x).norm());
        let by_profile = width * depth.abs();
        -(if depth.abs() < CORE && !cuts.is_empty() { by_profile } else { by_profile.max(straight) }).copysign(depth)
    }))
}

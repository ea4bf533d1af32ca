//! The signed distance to an interface that is given as the zero set of any formula.
//!
//! Only the part of the zero set that the fluid can reach counts. One that runs on inside a wall would otherwise wet
//! it.

use crate::base::{Vector, ranks, threads};
use crate::fem::Space;
use crate::formula::{Formula, Site};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Distances are made true this many widths out, which is as far as any profile reaches.
const REACH: f64 = 40.0;

/// A distance is at least this share of the shortest path through the mesh. Beside a contact angle θ the share is sin
/// θ, so a profile is left as it is down to 20°.
const LEAST_OF_PATH: f64 = 1.0 / 3.0;

/// A crossing of the zero set is found to 1/128 of an edge.
const BISECTIONS: i32 = 7;

/// The distance from a site to the zero set of `formula`, with the sign of its `value` there. A true distance is
/// returned as it is; for any other, Newton's method finds a foot on the zero set. It is infinite where the formula is
/// flat.
fn straight_distance<const D: usize>(formula: &Formula, (site, value): (Site, f64), time: f64, width: f64) -> f64 {
    let x = Vector::<D>::new(|i| site.position[i]);
    let at = |x: Vector<D>| formula.at_site(Site { position: x.xyz(), ..site }, time);
    // Taken a little aside, since formulas have kinks on planes of symmetry, where nodes lie.
    let gradient = |x: Vector<D>| {
        let (x, h) = (x + Vector::oblique() * (1e-3 * width), 1e-5 * width);
        Vector::<D>::new(|i| (at(x + Vector::axis(i) * h) - at(x - Vector::axis(i) * h)) / (2.0 * h))
    };
    let slope = gradient(x);
    let estimate = if value == 0.0 || (slope.norm() - 1.0).abs() < 1e-4 || slope.norm().is_nan() {
        return value;
    } else {
        value / slope.norm()
    };
    let mut foot = x;
    for _ in 0..if estimate.abs() < REACH * width { 30 } else { 0 } {
        let slope = gradient(foot);
        let step = slope * (at(foot) / slope.squared());
        foot -= step;
        if step.norm() < 1e-9 * width {
            return (x - foot).norm().copysign(value);
        }
    }
    estimate
}

/// The nodes of a space, each joined to those that share a cell with it.
struct Graph<'a, const D: usize> {
    space: &'a Space<D>,
    periods: &'a [Vector<D>],
}

impl<const D: usize> Graph<'_, D> {
    fn neighbours(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        let pattern = self.space.pattern();
        pattern.columns[pattern.row(node)].iter().map(|&other| other as usize)
    }

    fn span(&self, from: usize, to: usize) -> Vector<D> {
        let nearest_copy =
            |span: Vector<D>, &shift: &Vector<D>| span - shift * (span.dot(shift) / shift.squared()).round();
        self.periods.iter().fold(self.space.points[to] - self.space.points[from], nearest_copy)
    }

    /// How far each node lies from a change of sign along one of its links; infinite if there is none.
    fn to_crossings(&self, formula: &Formula, time: f64, signs: &[f64]) -> Vec<f64> {
        let cut = |i: usize| self.neighbours(i).filter(move |&j| signs[j] != signs[i]).map(move |j| (i, j));
        let links: Vec<(usize, usize)> = (0..signs.len()).flat_map(cut).collect();
        let mut shares = vec![0.0; links.len()];
        for step in (1..=BISECTIONS).map(|n| 0.5f64.powi(n)) {
            let site = |(&(i, j), share)| Site::at(self.space.points[i] + self.span(i, j) * (share + step));
            let values = formula.at_sites(&links.iter().zip(&shares).map(site).collect::<Vec<_>>(), time);
            threads::update(&mut shares, |n, share| *share += step * f64::from(values[n] * signs[links[n].0] > 0.0));
        }
        let mut distances = vec![f64::INFINITY; signs.len()];
        for (&(i, j), share) in links.iter().zip(shares) {
            distances[i] = distances[i].min((share + 0.5f64.powi(BISECTIONS + 1)) * self.span(i, j).norm());
        }
        distances
    }

    /// Dijkstra's shortest paths from the nodes whose `lengths` are known, on each rank until none finds a shorter one.
    fn spread(&self, lengths: &mut [f64]) {
        loop {
            self.space.halo.update(lengths);
            let known = (0..lengths.len()).filter(|&node| lengths[node].is_finite());
            let mut front: BinaryHeap<_> = known.map(|node| Reverse((lengths[node].to_bits(), node))).collect();
            let mut has_changed = false;
            while let Some(Reverse((bits, node))) = front.pop() {
                let is_current = bits == lengths[node].to_bits();
                for other in self.neighbours(node).filter(|&other| is_current && self.space.halo.owns(other)) {
                    let length = lengths[node] + self.span(node, other).norm();
                    if length < lengths[other] {
                        (lengths[other], has_changed) = (length, true);
                        front.push(Reverse((length.to_bits(), other)));
                    }
                }
            }
            if ranks::size() == 1 || !ranks::any(has_changed) {
                return;
            }
        }
    }
}

/// At each node of a `space` on a mesh with these `periods`. Collective.
pub fn signed_distances<const D: usize>(
    formula: &Formula,
    (space, periods): (&Space<D>, &[Vector<D>]),
    time: f64,
    width: impl Fn(usize) -> f64 + Sync,
) -> Vec<f64> {
    let (graph, sites) = (Graph { space, periods }, space.sites());
    let values = formula.at_sites(&sites, time);
    if formula.is_distance() {
        return values;
    }
    let straight =
        threads::tabulate(sites.len(), |i| straight_distance::<D>(formula, (sites[i], values[i]), time, width(i)));
    // A node on the zero set sides with its neighbours, so a zero set that only runs along a wall is no interface.
    let side = |i: usize| if straight[i].abs() > 1e-9 * width(i) { straight[i].signum() } else { 0.0 };
    let signs = space.halo.tabulate(|i| match side(i) {
        0.0 => 1f64.copysign(graph.neighbours(i).map(side).sum::<f64>() + 0.5),
        sign => sign,
    });
    let mut paths = graph.to_crossings(formula, time, &signs);
    threads::update_with(&mut paths, &straight, |path, d| {
        *path = if path.is_finite() { path.min(d.abs()) } else { *path }
    });
    graph.spread(&mut paths);
    threads::tabulate(sites.len(), |i| match straight[i] {
        d if d.is_infinite() => paths[i] * signs[i],
        d if d.abs() < LEAST_OF_PATH * paths[i] => LEAST_OF_PATH * paths[i] * signs[i],
        d => d,
    })
}

//! Smaller cells where the fluid or a solid is narrow, by bisection of the longest edges.

use super::geometry::Geometry;
use super::stuffing::{EdgeKey, Split, Stuffing, edges};
use crate::base::{Vector, threads};
use rustc_hash::FxHashMap;

/// Edges within this share of the longest serve as well, or a split would run along a whole row of even triangles. The
/// short edges of the cubic lattice are 14 % below.
const AS_LONG: f32 = 0.1;

#[derive(Clone, Copy)]
pub struct Throats {
    /// That a throat should have across it.
    pub cells: f64,
    /// How often the size may be halved for that.
    pub levels: usize,
}

impl Throats {
    /// Whether the wall next to `x` has another too close before or behind it, for cells of this `size`.
    pub fn is_narrow<const D: usize>(self, geometry: &Geometry<D>, x: Vector<D>, size: f64) -> bool {
        let Some(wall) = geometry.wall_near(x, 0, size * (0.5 * self.cells).max(1.0)) else { return false };
        let meets_wall = |depth: f64| {
            let count = (3.0 * depth.abs()).ceil();
            (1..=count as usize)
                .map(|k| wall.x + wall.normal * (depth * size * k as f64 / count))
                .any(|y| geometry.bounds.nearest_to(y) == y && geometry.level(y) * depth < 0.0)
        };
        // One cell across keeps a solid whole.
        meets_wall(self.cells) || meets_wall(-1.0)
    }
}

impl<const D: usize> Stuffing<D> {
    /// The rank of each is the logarithm of its length, rounded so that edges which are meant to be equal are.
    fn ranked_edges(&self, cell: &[u32; 4]) -> impl Iterator<Item = (EdgeKey, Split)> {
        let rank = |[a, b]: [u32; 2]| (((self[a].x - self[b].x).norm().ln() * 1e3).round() / 1e3) as f32;
        edges::<D>(cell).map(move |ends| (self.key(ends), Split { share: 0.5, rank: rank(ends) }))
    }

    fn longest_edge(&self, cell: &[u32; 4]) -> (EdgeKey, Split) {
        self.ranked_edges(cell)
            .max_by(|a, b| a.1.rank.total_cmp(&b.1.rank).then(a.0.cmp(&b.0)))
            .expect("a cell has edges")
    }

    /// Bisects the cells that are mostly `narrow`, a share at each vertex, until none is larger than `measure`.
    pub fn refine(&mut self, geometry: &Geometry<D>, mut narrow: Vec<f32>, measure: f64) {
        loop {
            let is_due = |cell: &&[u32; 4]| {
                cell[..=D].iter().map(|&vertex| narrow[vertex as usize]).sum::<f32>() > 0.4 * (D + 1) as f32
                    && self.simplex(cell).measure() > 1.1 * measure
            };
            let mut splits: FxHashMap<_, _> =
                self.cells.iter().filter(is_due).map(|it| self.longest_edge(it)).collect();
            if splits.is_empty() {
                return;
            }
            // A cell that is split at all is split at its longest edge first, which keeps its shape.
            let mut added: Vec<EdgeKey> = splits.keys().copied().collect();
            while !added.is_empty() {
                let mut is_end = vec![false; self.vertices.len()];
                added.drain(..).flatten().for_each(|root| is_end[root as usize] = true);
                for cell in &self.cells {
                    let is_split =
                        |key: EdgeKey| key.iter().all(|&root| is_end[root as usize]) && splits.contains_key(&key);
                    if edges::<D>(cell).map(|ends| self.key(ends)).any(is_split) {
                        let (key, split) = self.longest_edge(cell);
                        if !self
                            .ranked_edges(cell)
                            .any(|it| it.1.rank > split.rank - AS_LONG && splits.contains_key(&it.0))
                        {
                            splits.insert(key, split);
                            added.push(key);
                        }
                    }
                }
            }
            let first = self.vertices.len();
            for [a, b] in self.split(&splits) {
                narrow.push(0.5 * (narrow[a as usize] + narrow[b as usize]));
            }
            self.measure_levels(geometry, first);
        }
    }

    /// Of the vertices from the `first` on. Periodic copies get the very same.
    pub fn measure_levels(&mut self, geometry: &Geometry<D>, first: usize) {
        let level = |k: usize| geometry.level(self[self.vertices[first + k].root].x);
        let levels = threads::tabulate(self.vertices.len() - first, level);
        self.vertices[first..]
            .iter_mut()
            .zip(levels)
            .for_each(|(vertex, level)| vertex.level = if vertex.is_on_rim { -level.abs() } else { level });
    }
}

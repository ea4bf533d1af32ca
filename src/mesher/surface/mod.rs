//! Surfaces of triangles as a solid. Its level is the signed distance to them.

mod formats;
mod sides;
mod triangles;

pub use formats::{Part, read};

use crate::base::error::brief;
use crate::base::{Error, Result, Vector};
use crate::mesh::{Bounds, FACE_NAMES};
use rstar::RTree;
use rustc_hash::{FxHashMap, FxHashSet};
use sides::Sides;
use triangles::{Triangle, Triangles};

/// In sizes of a cell. Farther from the surface, the level is this.
const REACH: f64 = 2.0;

pub struct Surface {
    /// Of the parts.
    pub names: Vec<String>,
    triangles: Triangles,
    sides: Sides,
    /// Without a box, nothing is fluid beyond the surface's own bounds.
    limits: Option<Bounds<3>>,
    encloses_fluid: bool,
    size: f64,
}

/// The signed distance at a point.
#[derive(Clone, Copy)]
pub struct Distance {
    pub level: f64,
    pub gradient: Vector<3>,
    pub part: usize,
}

pub fn bounds(parts: &[Part]) -> Bounds<3> {
    Bounds::of(&parts.iter().flat_map(|part| &part.triangles).flatten().copied().collect::<Vec<_>>())
}

fn bits(x: Vector<3>) -> [u64; 3] {
    x.0.map(|x| (x + 0.0).to_bits())
}

impl Surface {
    pub fn new(parts: &[Part], within: Option<Bounds<3>>, inside: Option<Vector<3>>, size: f64) -> Result<Self> {
        let (mut names, mut numbers, mut known, mut all) = (vec![], FxHashMap::default(), FxHashSet::default(), vec![]);
        for Part { name, triangles } in parts {
            let part = *numbers.entry(name).or_insert(names.len());
            names.extend((part == names.len()).then(|| name.clone()));
            // A triangle that is there twice would count as two crossings.
            let new = triangles.iter().filter(|corners| known.insert(corners.map(bits)));
            all.extend(new.filter_map(|&corners| Triangle::new(corners, part)));
        }
        let (triangles, own) = (Triangles(RTree::bulk_load(all)), bounds(parts));
        if triangles.0.size() == 0 || within.is_none() && own.extent().0.contains(&0.0) {
            return Err(Error::input("the surface is flat, and encloses nothing."));
        }
        let sides = Sides::new(&triangles, within.unwrap_or(own), 0.5 * size);
        let limits = within.is_none().then_some(own);
        let mut surface = Self { names, triangles, sides, limits, encloses_fluid: within.is_none(), size };
        if let Some(x) = inside.filter(|&x| surface.level(x) < 0.0) {
            surface.encloses_fluid ^= true;
            if surface.level(x) < 0.0 {
                return Err(Error::input("mesh.inside lies beyond the surface. For a flow around it, give mesh.box."));
            }
        }
        if surface.sides.leaks || !surface.sides.is_enclosed.contains(&Some(true)) && within.is_none() {
            return Err(surface.leak());
        }
        surface.add_lids().map(|()| surface)
    }

    /// Those that no second triangle has.
    fn open_edges(&self) -> Vec<[Vector<3>; 2]> {
        let mut open = FxHashMap::default();
        for [a, b] in self.triangles.0.iter().flat_map(Triangle::sides) {
            let key = (bits(a).min(bits(b)), bits(a).max(bits(b)));
            if open.remove(&key).is_none() {
                open.insert(key, [a, b]);
            }
        }
        open.into_values().collect()
    }

    fn leak(&self) -> Error {
        let open = self.open_edges();
        let longest = open.iter().max_by(|p, q| (p[0] - p[1]).norm().total_cmp(&(q[0] - q[1]).norm()));
        Error::input(match longest {
            Some(&[a, b]) => format!(
                "the surface has a hole that is wider than half a cell, or encloses nothing as wide as one. Of its {} open \
                 edges the longest is at {}. Close the hole, add the missing files, or change mesh.size from {}.",
                open.len(),
                (a + b) * 0.5,
                brief(self.size)
            ),
            None => {
                format!("the surface encloses nothing as wide as a cell. Lower mesh.size from {}.", brief(self.size))
            }
        })
    }

    /// Where the fluid reaches the surface's own bounds, those close it, under the names of a box's faces. The rim of the
    /// opening must lie there, or the fluid has come through some other hole.
    fn add_lids(&mut self) -> Result<()> {
        let Some(Bounds { low, high }) = self.limits else { return Ok(()) };
        let fluid =
            (0..self.sides.is_enclosed.len()).filter(|&it| self.sides.is_enclosed[it] == Some(self.encloses_fluid));
        let fluid: Vec<Vector<3>> = fluid.map(|node| self.sides.point(node)).collect();
        let open = self.open_edges();
        self.sides.first_lid = self.names.len();
        for (face, name) in FACE_NAMES.into_iter().enumerate() {
            let (axis, end) = (face / 2, [low, high][face % 2]);
            // The nodes keep clear of the surface, so one of the last layer has none between it and the face.
            if fluid.iter().any(|x| (x[axis] - end[axis]).abs() < 0.6 * self.sides.spacing) {
                let is_on_face =
                    |edge: &&[Vector<3>; 2]| edge.iter().all(|x| (x[axis] - end[axis]).abs() < self.sides.spacing);
                if open.iter().filter(is_on_face).filter(|[a, b]| (*a - *b).unit()[axis].abs() < 0.1).count() < 3 {
                    return Err(self.leak());
                }
                let corner =
                    |u: usize, v: usize| Vector::new(|i| [end, [low, high][u], [low, high][v]][(i + 3 - axis) % 3][i]);
                for corners in [corner(1, 0), corner(0, 1)].map(|third| [corner(0, 0), corner(1, 1), third]) {
                    Triangle::new(corners, self.names.len()).into_iter().for_each(|lid| self.triangles.0.insert(lid));
                }
                self.names.push(name.into());
            }
        }
        Ok(())
    }

    fn is_fluid(&self, x: Vector<3>, encloses: impl FnOnce() -> bool) -> bool {
        self.limits.is_none_or(|limits| limits.nearest_to(x) == x) && encloses() == self.encloses_fluid
    }

    /// Whether the fluid is before and behind a point of a triangle.
    fn wetted_sides(&self, x: Vector<3>, normal: Vector<3>) -> [bool; 2] {
        [normal, -normal].map(|away| {
            let beside = x + away * (1e-4 * self.size);
            self.is_fluid(beside, || self.sides.encloses(&self.triangles, beside, away))
        })
    }

    /// None far from the surface.
    pub fn nearest(&self, x: Vector<3>) -> Option<Distance> {
        let triangle = self.triangles.any_within(x, REACH * self.size).then(|| self.triangles.nearest(x))??;
        let foot = triangle.nearest_to(x);
        let (away, distance) = ((x - foot).unit(), (x - foot).norm());
        let gradient = if distance > 1e-6 * self.size {
            if self.is_fluid(x, || self.sides.encloses(&self.triangles, x, away)) { away } else { -away }
        } else {
            // From a little way in, since on a sharp edge the normal may run along the next triangle.
            let inwards = (triangle.corners.into_iter().sum::<Vector<3>>() / 3.0 - foot).unit();
            let [before, behind] = self.wetted_sides(foot + inwards * (1e-3 * self.size), triangle.normal);
            if before == behind {
                let level = if before { distance } else { -distance };
                return Some(Distance { level, gradient: Vector::ZERO, part: triangle.part });
            }
            if before { triangle.normal } else { -triangle.normal }
        };
        Some(Distance { level: gradient.dot(x - foot), gradient, part: triangle.part })
    }

    pub fn level(&self, x: Vector<3>) -> f64 {
        let is_fluid = || self.is_fluid(x, || self.sides.of_nearest_node(x) == Some(true));
        self.nearest(x).map_or_else(|| REACH * self.size * if is_fluid() { 1.0 } else { -1.0 }, |it| it.level)
    }

    /// The parts that mostly have fluid on both sides.
    pub fn sheets(&self) -> Vec<&str> {
        let mut counts = vec![[0; 2]; self.names.len()];
        for triangle in self.triangles.0.iter() {
            let [wet, all] = &mut counts[triangle.part];
            if *all < 100 {
                let centre = triangle.corners.into_iter().sum::<Vector<3>>() / 3.0;
                (*wet, *all) = (*wet + usize::from(self.wetted_sides(centre, triangle.normal) == [true; 2]), *all + 1);
            }
        }
        self.names.iter().zip(counts).filter(|(_, [wet, all])| 2 * wet > *all).map(|(name, _)| &**name).collect()
    }
}

//! Isosurface stuffing, after Labelle and Shewchuk (2007): vertices near a wall move onto it, and the other edges that
//! cross it are split there.

use super::geometry::Geometry;
use super::stuffing::{Split, Stuffing, edges, quality};
use crate::base::threads;

/// A vertex moves if a wall crosses its edge within this share. Theirs are 0.25 for long edges and 0.41 for short ones.
const SNAP: f64 = 0.3;

/// Within this share, a vertex that may not move counts as on the wall, which is then off by as much. It is chosen, not
/// fitted.
const TOUCHING: f64 = 0.1;

/// No move may leave a cell worse than this. It keeps clear of flat ones, which the next move might invert.
const LEAST_QUALITY: f64 = 0.1;

/// An edge from a vertex, and the share of it at which a wall crosses.
#[derive(Clone, Copy)]
struct Crossing {
    from: u32,
    to: u32,
    share: f64,
}

impl<const D: usize> Stuffing<D> {
    fn is_crossed(&self, [a, b]: [u32; 2]) -> bool {
        self[a].level.min(self[b].level) < 0.0 && self[a].level.max(self[b].level) > 0.0
    }

    fn crossings(&self, geometry: &Geometry<D>) -> Vec<Crossing> {
        let crossed = self.cells.iter().flat_map(edges::<D>).filter(|&ends| self.is_crossed(ends));
        let mut crossed: Vec<[u32; 2]> = crossed.map(|ends| self.ordered(ends)).collect();
        crossed.sort_unstable_by_key(|&ends| (self.key(ends), ends));
        crossed.dedup_by_key(|ends| self.key(*ends));
        threads::tabulate(crossed.len(), |k| {
            let ends @ [from, to] = crossed[k];
            Crossing { from, to, share: geometry.crossing(ends.map(|it| self[it].x), ends.map(|it| self[it].level)) }
        })
    }

    /// A vertex on a face of the box stays on it, unless the face is solid all around.
    fn snap(&mut self, crossings: &[Crossing]) {
        let from_each_end = |&it: &Crossing| [it, Crossing { from: it.to, to: it.from, share: 1.0 - it.share }];
        let leaves_face = |mesh: &Self, it: &Crossing| mesh[it.from].faces & !mesh[it.to].faces != 0;
        let (mut is_near, mut borders_fluid) = (vec![false; self.vertices.len()], vec![false; self.vertices.len()]);
        let mut near = vec![];
        for crossing in crossings.iter().flat_map(from_each_end) {
            borders_fluid[crossing.from as usize] |= self.common_faces(&[crossing.from, crossing.to]) != 0;
            if crossing.share < SNAP {
                is_near[self[crossing.from].root as usize] = true;
                near.push(crossing);
            }
        }
        near.sort_by_cached_key(|it| {
            (leaves_face(self, it), (it.share * (self[it.to].x - self[it.from].x).norm()).to_bits())
        });
        let stars = self.stars(|vertex| is_near[self[vertex].root as usize]);
        for crossing @ Crossing { from, to, share } in near {
            if !self.is_crossed([from, to]) {
                continue;
            }
            let (old, is_leaving) = (self[from], leaves_face(self, &crossing));
            let may_leave = old.level < 0.0 && !self.has_copies(from) && !borders_fluid[from as usize];
            if share < 1e-6 || is_leaving && !may_leave {
                if share < TOUCHING {
                    self.change(from, |vertex| vertex.level = 0.0);
                }
                continue;
            }
            let shift = (self[to].x - old.x) * share;
            let is_sound = self.copies(from).all(|copy| {
                stars[copy as usize].iter().map(|&cell| &self.cells[cell as usize]).all(|cell| {
                    let mut simplex = self.simplex(cell);
                    (0..=D).filter(|&i| cell[i] == copy).for_each(|i| simplex.0[i] += shift);
                    cell[..=D].iter().all(|&it| it == copy || self[it].level <= 0.0) && simplex.signed_measure() > 0.0
                        || quality(simplex) > LEAST_QUALITY
                })
            });
            if is_sound {
                self.change(from, |vertex| (vertex.x, vertex.level) = (vertex.x + shift, 0.0));
                self.vertices[from as usize].faces &= self[to].faces;
            }
        }
    }

    /// Leaves the cells of the fluid.
    pub fn cut(&mut self, geometry: &Geometry<D>) {
        let crossings = self.crossings(geometry);
        self.snap(&crossings);
        let split = |&Crossing { from, to, share }: &Crossing| {
            // The crossing that is nearest to its vertex in the fluid goes first, which avoids obtuse angles.
            let in_fluid =
                (self[to].x - self[from].x).norm() * if self[from].level > 0.0 { share } else { 1.0 - share };
            (self.key([from, to]), Split { share, rank: -(in_fluid / geometry.size) as f32 })
        };
        self.split(&crossings.iter().filter(|it| self.is_crossed([it.from, it.to])).map(split).collect());
        let is_fluid = |cell: &[u32; 4]| match cell[..=D].iter().map(|&it| self[it].level).find(|&it| it != 0.0) {
            Some(level) => level > 0.0,
            None => geometry.level(self.simplex(cell).centroid()) > 0.0,
        };
        self.cells = self.cells.iter().copied().filter(is_fluid).collect();
    }
}

//! Sharp edges, corners, and the borders of named parts. The cut bevels them, so vertices are moved onto them. They are
//! found from the normals alone, and so alike for a formula and for surfaces that pierce each other.

use super::editor::{Editor, with};
use super::geometry::{Geometry, WallPoint};
use super::stuffing::{Faces, along};
use crate::base::{Tensor, Vector, threads};

/// The worst cell that a move may leave. Smoothing then improves it.
const LEAST_QUALITY: f64 = 0.08;

/// Planes whose unit normals span less than this volume meet too flatly to give a point.
const LEAST_SPAN: f64 = 0.1;

/// A point where smooth walls meet, and a point of each that is close to it.
#[derive(Clone)]
pub struct Meeting<const D: usize> {
    pub x: Vector<D>,
    pub walls: Vec<WallPoint<D>>,
}

impl<const D: usize> Geometry<D> {
    /// By bisection along the walls. None if they turn out to be one smooth wall.
    pub fn edge_between(&self, mut walls: [WallPoint<D>; 2], faces: Faces) -> Option<Meeting<D>> {
        let reach = (walls[0].x - walls[1].x).norm();
        for _ in 0..12 {
            let [a, b] = walls;
            if a.continues(&b) {
                return None;
            }
            let Some(middle) = self.wall_near((a.x + b.x) * 0.5, faces, reach) else { break };
            let is_second =
                if a.part == b.part { middle.normal.dot(b.normal - a.normal) > 0.0 } else { middle.part != a.part };
            walls[usize::from(is_second)] = middle;
        }
        let [a, b] = walls;
        let (mut x, [m, n]) = ((a.x + b.x) * 0.5, walls.map(|wall| along(faces, wall.normal).unit()));
        let (cosine, [to_a, to_b]) = (m.dot(n), [(a.x - x).dot(m), (b.x - x).dot(n)]);
        if 1.0 - cosine * cosine > LEAST_SPAN.powi(2) {
            x += (m * (to_a - cosine * to_b) + n * (to_b - cosine * to_a)) / (1.0 - cosine * cosine);
        }
        let is_found =
            !a.continues(&b) && walls.iter().all(|wall| (wall.x - x).norm() < 0.1 * reach + 1e-2 * self.size);
        is_found.then(|| Meeting { x, walls: walls.into() })
    }

    /// Where the tangent planes of D walls meet, as their points close in on that.
    fn corner_between(&self, mut walls: [WallPoint<D>; D], reach: f64) -> Option<Meeting<D>> {
        let (origin, mut x) = (walls[0].x, walls[0].x);
        for _ in 0..3 {
            let normals = Tensor(walls.map(|wall| wall.normal));
            x = origin + normals.inverse() * Vector(walls.map(|wall| wall.normal.dot(wall.x - origin)));
            if normals.determinant().abs() < LEAST_SPAN || (x - origin).norm() > reach {
                return None;
            }
            for wall in &mut walls {
                *wall = self.wall_near(x + (wall.x - x) * 0.3, 0, reach).filter(|nearer| nearer.continues(wall))?;
            }
        }
        (self.bounds.nearest_to(x) == x).then(|| Meeting { x, walls: walls.into() })
    }

    /// The wall at a point. If that lies on an edge, it is one of the two.
    fn wall_beside(&self, x: Vector<D>, faces: Faces) -> Option<WallPoint<D>> {
        let (step, reach) = (along(faces, Vector::oblique()) * (1e-3 * self.size), 0.1 * self.size);
        let Some(first) = self.wall_near(x + step, faces, reach) else { return self.wall_near(x - step, faces, reach) };
        let normal = along(faces, first.normal).unit();
        self.wall_near(first.x + step - normal * normal.dot(step), faces, reach).or(Some(first))
    }
}

impl<const D: usize> Editor<'_, D> {
    fn all_wall_facets(&self) -> Vec<[u32; D]> {
        let of_cells = |numbers: std::ops::Range<usize>| {
            let cells = numbers.filter_map(|number| self.cell(number as u32));
            cells.flat_map(|cell| self.wall_facets(&cell).collect::<Vec<_>>()).collect::<Vec<_>>()
        };
        threads::map_chunks(self.mesh.cells.len(), of_cells).concat()
    }

    /// The first wall of a vertex, beside this copy of it.
    fn first_wall(&self, vertex: u32) -> Option<WallPoint<D>> {
        let (wall, x) = (*self.walls_of(vertex).first()?, self.mesh[vertex].x);
        Some(if (wall.x - x).norm() < 0.1 * self.geometry.size { wall } else { WallPoint { x, ..wall } })
    }

    fn share_a_wall(&self, [a, b]: [u32; 2]) -> bool {
        self.walls_of(a).iter().any(|wall| self.walls_of(b).iter().any(|other| wall.continues(other)))
    }

    /// A cell that the move lays flat on a wall is removed.
    fn move_to(&mut self, vertex: u32, meeting: &Meeting<D>) -> bool {
        let shift = meeting.x - self.mesh[vertex].x;
        if self.walls_of(vertex).len() >= meeting.walls.len() || along(self.mesh[vertex].faces, shift) != shift {
            return false;
        }
        let spoilt: Vec<u32> = self.qualities(vertex, shift).filter(|it| it.1 < LEAST_QUALITY).map(|it| it.0).collect();
        let can_go = |&number: &u32| self.cell(number).is_some_and(|cell| self.wall_facets(&cell).count() == 2);
        let is_possible = spoilt.iter().all(can_go) && spoilt.len() < self.star(vertex).count();
        if is_possible {
            spoilt.into_iter().for_each(|number| self.remove(number));
            self.shift(vertex, shift);
            self.walls.insert(self.mesh[vertex].root, meeting.walls.clone());
        }
        is_possible
    }

    /// Adds a vertex in the place of an edge or a facet of the mesh.
    fn split_at(&mut self, ends: &[u32], meeting: &Meeting<D>) {
        if ends.iter().all(|&end| self.mesh.has_copies(end)) {
            return;
        }
        let new = self.mesh.add(meeting.x, self.mesh.common_faces(ends), None);
        let parts = self.around(ends).flat_map(|(_, cell)| ends.iter().map(|&end| with(cell, end, new))).collect();
        if self.replace(self.around(ends).map(|it| it.0).collect(), parts, LEAST_QUALITY) {
            self.walls.insert(new, meeting.walls.clone());
        } else {
            self.mesh.vertices.pop();
        }
    }

    /// Around a corner, some facet has a vertex on each wall.
    fn keep_corners(&mut self, facets: &[[u32; D]]) {
        let find = |k: usize| {
            let mut walls = Vec::<WallPoint<D>>::new();
            for wall in facets[k].iter().flat_map(|&vertex| self.walls_of(vertex)) {
                walls.extend(walls.iter().all(|known| !known.continues(wall)).then_some(*wall));
            }
            let is_kept = facets[k].iter().any(|&vertex| self.walls_of(vertex).len() == D);
            self.geometry.corner_between(*walls.first_chunk().filter(|_| !is_kept)?, 2.0 * self.geometry.size)
        };
        for (facet, corner) in facets.iter().zip(threads::tabulate(facets.len(), find)) {
            let Some(corner) = corner else { continue };
            let mut near: Vec<u32> = facet.iter().flat_map(|&vertex| self.neighbours(vertex)).collect();
            let distance = |vertex: u32| (self.mesh[vertex].x - corner.x).norm();
            if !near.iter().any(|&it| self.walls_of(it).len() == D && distance(it) < 0.2 * self.geometry.size) {
                near = facet.to_vec();
                near.sort_by_key(|&vertex| distance(vertex).to_bits());
                if !near.into_iter().any(|vertex| self.move_to(vertex, &corner)) {
                    self.split_at(facet, &corner);
                }
            }
        }
    }

    /// Leaves no edge of the mesh that leads from one wall to another, as far as the cells allow. Returns how many did.
    fn keep_edges(&mut self, facets: &[[u32; D]], may_split: bool) -> usize {
        let mut pairs: Vec<[u32; 2]> = facets.iter().flat_map(|it| (0..D).map(|i| [it[i], it[(i + 1) % D]])).collect();
        pairs.iter_mut().for_each(|pair| pair.sort_unstable());
        pairs.sort_unstable();
        pairs.dedup();
        let find = |k: usize| {
            let ends @ [a, b] = pairs[k];
            let walls = [self.first_wall(a).filter(|_| !self.share_a_wall(ends))?, self.first_wall(b)?];
            Some((ends, self.geometry.edge_between(walls, self.mesh.common_faces(&ends))?))
        };
        let found: Vec<_> = threads::tabulate(pairs.len(), find).into_iter().flatten().collect();
        let mut moves: Vec<_> = found.iter().flat_map(|(ends, edge)| ends.map(|end| (end, *ends, edge))).collect();
        moves.sort_by_cached_key(|(end, _, edge)| (self.mesh[*end].x - edge.x).norm().to_bits());
        for (end, ends, edge) in moves {
            if !self.share_a_wall(ends) {
                self.move_to(end, edge);
            }
        }
        for (ends, edge) in found.iter().filter(|_| may_split) {
            if !self.share_a_wall(*ends) {
                self.split_at(ends, edge);
            }
        }
        found.len()
    }

    /// `improve` makes room between the rounds.
    pub fn keep_features(&mut self, improve: impl Fn(&mut Self)) {
        let wall = |vertex: usize| {
            let it = self.mesh.vertices[vertex];
            let is_wanted = it.level == 0.0 && it.root == vertex as u32;
            Some((it.root, vec![is_wanted.then(|| self.geometry.wall_beside(it.x, it.faces))??]))
        };
        self.walls = threads::tabulate(self.mesh.vertices.len(), wall).into_iter().flatten().collect();
        for round in 0..5 {
            let facets = self.all_wall_facets();
            if D == 3 {
                self.keep_corners(&facets);
            }
            if self.keep_edges(&facets, round > 0) == 0 {
                break;
            }
            improve(self);
        }
    }
}

//! Sharp edges, corners, and the borders of named parts. The cut bevels them, so vertices are moved onto them.

use super::editor::{Editor, with};
use super::geometry::WallPoint;
use super::meetings::Meeting;
use super::stuffing::along;
use crate::base::{Vector, threads};

/// For each round, the worst cell that a move may leave. Smoothing then improves it.
const LEAST_QUALITIES: [f64; 5] = [0.1, 0.08, 0.05, 0.02, 0.01];

/// So many edges that one round fails to halve are no few hard cases. It is chosen, not fitted, and bounds only the work.
const ROUGH: usize = 200;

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

    /// Whether some other vertex around this one is at `x` already.
    fn is_taken(&self, x: Vector<D>, vertex: u32) -> bool {
        let mut near = self.neighbours(vertex).into_iter().flat_map(|it| self.neighbours(it));
        near.any(|other| other != vertex && (self.mesh[other].x - x).norm() < 1e-2 * self.geometry.size)
    }

    /// A cell that the move lays flat on a wall is removed.
    fn move_to(&mut self, vertex: u32, meeting: &Meeting<D>, least: f64) -> bool {
        let shift = meeting.x - self.mesh[vertex].x;
        if self.walls_of(vertex).len() >= meeting.walls.len()
            || along(self.mesh[vertex].faces, shift) != shift
            || self.is_taken(meeting.x, vertex)
        {
            return false;
        }
        let spoilt = |editor: &Self| -> Vec<u32> {
            editor.qualities(vertex, Vector::ZERO).filter(|it| it.1 < least).map(|it| it.0).collect()
        };
        let corners = |editor: &Self, cells: Vec<u32>| -> Vec<(u32, Vector<D>)> {
            let all =
                cells.into_iter().filter_map(|number| editor.cell(number)).flat_map(|it| it.into_iter().take(D + 1));
            all.filter(|&it| editor.mesh[it].level != 0.0).map(|it| (it, editor.mesh[it].x)).collect()
        };
        let mut moved = vec![(vertex, self.mesh[vertex].x)];
        self.shift(vertex, shift);
        // The vertices in the fluid give way.
        for _ in 0..2 {
            let yielding = corners(self, spoilt(self));
            yielding.iter().for_each(|&(other, _)| self.relax(other, false));
            moved.extend(yielding);
        }
        let spoilt = spoilt(self);
        let can_go = |&number: &u32| self.cell(number).is_some_and(|cell| self.wall_facets(&cell).count() == 2);
        let is_upright =
            |&(other, _): &(u32, _)| self.qualities(other, Vector::ZERO).all(|it| it.1 > 0.0 || spoilt.contains(&it.0));
        let is_possible =
            spoilt.iter().all(can_go) && spoilt.len() < self.star(vertex).count() && moved.iter().all(is_upright);
        if is_possible {
            spoilt.into_iter().for_each(|number| self.remove(number));
            self.walls.insert(self.mesh[vertex].root, meeting.walls.clone());
        } else {
            moved.into_iter().rev().for_each(|(other, x)| self.shift(other, x - self.mesh[other].x));
        }
        is_possible
    }

    /// Adds a vertex in the place of an edge or a facet of the mesh.
    fn split_at(&mut self, ends: &[u32], meeting: &Meeting<D>, least: f64) {
        if ends.iter().all(|&end| self.mesh.has_copies(end)) || self.is_taken(meeting.x, ends[0]) {
            return;
        }
        let new = self.mesh.add(meeting.x, self.mesh.common_faces(ends), None);
        let parts = self.around(ends).flat_map(|(_, cell)| ends.iter().map(|&end| with(cell, end, new))).collect();
        if self.replace(self.around(ends).map(|it| it.0).collect(), parts, least) {
            self.walls.insert(new, meeting.walls.clone());
        } else {
            self.mesh.vertices.pop();
        }
    }

    /// Around a corner, some facet has a vertex on each wall.
    fn keep_corners(&mut self, facets: &[[u32; D]], least: f64) {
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
                if !near.into_iter().any(|vertex| self.move_to(vertex, &corner, least)) {
                    self.split_at(facet, &corner, least);
                }
            }
        }
    }

    /// Leaves no edge of the mesh that leads from one wall to another, as far as the cells allow. Returns how many did.
    fn keep_edges(&mut self, facets: &[[u32; D]], may_split: bool, least: f64) -> usize {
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
                self.move_to(end, edge, least);
            }
        }
        for (ends, edge) in found.iter().filter(|_| may_split) {
            if !self.share_a_wall(*ends) {
                self.split_at(ends, edge, least);
            }
        }
        found.len()
    }

    /// Between the rounds, the worst cells are improved to make room.
    pub fn keep_features(&mut self) {
        let wall = |vertex: usize| {
            let it = self.mesh.vertices[vertex];
            let is_wanted = it.level == 0.0 && it.root == vertex as u32;
            Some((it.root, vec![is_wanted.then(|| self.geometry.wall_beside(it.x, it.faces))??]))
        };
        self.walls = threads::tabulate(self.mesh.vertices.len(), wall).into_iter().flatten().collect();
        let mut last = usize::MAX;
        for (round, least) in LEAST_QUALITIES.into_iter().enumerate() {
            let facets = self.all_wall_facets();
            if D == 3 {
                self.keep_corners(&facets, least);
            }
            // Where the walls are rough within a cell, more rounds gain little and cost much.
            let found = self.keep_edges(&facets, round > 0, least);
            if found == 0 || found > ROUGH && 2 * found > std::mem::replace(&mut last, found) {
                break;
            }
            self.improve(false);
        }
    }
}

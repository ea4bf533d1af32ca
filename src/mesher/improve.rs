//! Improves the worst cells: by moving vertices, collapsing edges, flipping, and peeling slivers off the walls.

use super::editor::{Editor, with};
use super::geometry::WallPoint;
use super::stuffing::{along, edges, facet, quality};
use crate::base::{Vector, threads};

/// Cells below this quality are worked on: their angles are beyond 17° or 153°. It is chosen, as a margin over
/// `PROMISED`.
const GOOD: f64 = 0.3;

/// The sine of 10°, with a margin.
const PROMISED: f64 = 0.18;

/// A change must gain this much, so that the work ends. It is about a tenth of a degree.
const GAIN: f64 = 2e-3;

const ROUNDS: usize = 10;

impl<const D: usize> Editor<'_, D> {
    /// Where a vertex ends up if it is moved towards `x`, since it stays on its walls.
    fn held(&self, vertex: u32, x: Vector<D>, reach: f64) -> Option<(Vector<D>, Vec<WallPoint<D>>)> {
        let (geometry, faces) = (self.geometry, self.mesh[vertex].faces);
        match self.walls_of(vertex) {
            _ if self.mesh[vertex].level != 0.0 => Some((x, vec![])),
            [] => geometry.wall_near(x, faces, reach).map(|wall| (wall.x, vec![])),
            [old] => geometry.wall_near(x, faces, reach).filter(|it| it.continues(old)).map(|it| (it.x, vec![it])),
            [a, b] if D == 3 && faces == 0 => {
                let across = (a.normal - b.normal).unit() * reach;
                let walls =
                    [geometry.wall_near(x + across, 0, 2.0 * reach)?, geometry.wall_near(x - across, 0, 2.0 * reach)?];
                geometry.edge_between(walls, 0).map(|edge| (edge.x, edge.walls))
            }
            _ => None,
        }
    }

    /// A search for the place where its worst cell is best. One that `may_stray` leaves a smooth wall for that.
    pub fn relax(&mut self, vertex: u32, may_stray: bool) {
        let strays = may_stray && self.walls_of(vertex).len() < 2;
        let mut worst = self.worst_first(vertex);
        let (neighbours, own) = (self.neighbours(vertex), self.mesh[vertex]);
        let offsets = neighbours.iter().map(|&other| self.mesh[other].x - own.x);
        let length = offsets.clone().map(Vector::norm).sum::<f64>() / neighbours.len() as f64;
        let mut normals: Vec<Vector<D>> = self.walls_of(vertex).iter().map(|wall| wall.normal).collect();
        if strays {
            normals.clear();
        } else if own.level == 0.0 && normals.is_empty() {
            let Some(wall) = self.geometry.wall_near(own.x, own.faces, length) else { return };
            normals.push(wall.normal);
        }
        let free = crate::base::vector::across(normals.into_iter().map(|normal| along(own.faces, normal).unit()), 0.1);
        let towards_middle = offsets.sum::<Vector<D>>();
        for step in [0.25, 0.12, 0.06, 0.03].map(|share| share * length) {
            let Some((_, cell)) = self.star(vertex).next().filter(|_| worst < if strays { PROMISED } else { GOOD })
            else {
                return;
            };
            let upwards = self.mesh.simplex(cell).gradients()[cell.iter().position(|&it| it == vertex).unwrap_or(0)];
            let axes = (0..D).flat_map(|axis| [Vector::axis(axis), -Vector::axis(axis)]);
            for direction in [towards_middle, upwards, -upwards].into_iter().chain(axes) {
                let (direction, x) = (along(own.faces, free * along(own.faces, direction.unit())), self.mesh[vertex].x);
                let gains = |shift| self.qualities(vertex, shift).all(|(_, quality)| quality > worst + GAIN);
                if direction.norm() > 0.2
                    && gains(direction.unit() * step)
                    && let Some((to, walls)) = if strays {
                        Some((x + direction.unit() * step, vec![]))
                    } else {
                        self.held(vertex, x + direction.unit() * step, step)
                    }
                    && self.geometry.bounds.nearest_to(to) == to
                    && gains(to - x)
                {
                    self.shift(vertex, to - x);
                    self.walls.extend((!walls.is_empty()).then_some((own.root, walls)));
                    worst = self.worst_first(vertex);
                }
            }
        }
    }

    fn is_on_boundary(&self, ends: [u32; 2]) -> bool {
        self.mesh.common_faces(&ends) != 0
            || self
                .around(&ends)
                .any(|(_, cell)| self.wall_facets(cell).any(|it| ends.iter().all(|end| it.contains(end))))
    }

    /// Merges a vertex into another that lies on all its walls and faces.
    fn collapse(&mut self, ends @ [gone, kept]: [u32; 2]) -> bool {
        let (mesh, is_on_wall) = (&self.mesh, self.mesh[gone].level == 0.0);
        let has_wall = |wall: &WallPoint<D>| self.walls_of(kept).iter().any(|other| wall.continues(other));
        if mesh.has_copies(gone)
            || mesh[gone].faces & !mesh[kept].faces != 0
            || !self.walls_of(gone).iter().all(has_wall)
            || is_on_wall && !(mesh[kept].level == 0.0 && self.is_on_boundary(ends))
        {
            return false;
        }
        // The link condition: otherwise the boundary would fold onto itself.
        let others = self.neighbours(kept);
        let is_spanned = |&third: &u32| !others.contains(&third) || self.around(&[gone, kept, third]).next().is_some();
        if !self.neighbours(gone).iter().all(is_spanned) {
            return false;
        }
        let old: Vec<u32> = self.star(gone).map(|it| it.0).collect();
        let new = self.star(gone).filter(|it| !it.1[..=D].contains(&kept)).map(|it| with(it.1, gone, kept)).collect();
        let least = self.worst_of(&old) + GAIN;
        self.replace(old, new, least)
    }

    /// Fills the cells around an inner edge or facet anew, from one of the vertices around it.
    fn flip(&mut self, shared: &[u32]) -> bool {
        let old: Vec<(u32, [u32; 4])> = self.around(shared).map(|(number, cell)| (number, *cell)).collect();
        let mut ring: Vec<u32> =
            old.iter().flat_map(|it| &it.1[..=D]).copied().filter(|it| !shared.contains(it)).collect();
        ring.sort_unstable();
        ring.dedup();
        let numbers: Vec<u32> = old.iter().map(|it| it.0).collect();
        let least = self.worst_of(&numbers) + GAIN;
        ring.len() == old.len()
            && old.len() > 1
            && ring.iter().any(|&apex| {
                let opposite = old.iter().filter(|it| !it.1[..=D].contains(&apex));
                let new = opposite.flat_map(|it| shared.iter().map(|&end| with(&it.1, end, apex))).collect();
                self.replace(numbers.clone(), new, least)
            })
    }

    /// Whether to remove the cell would bevel a sharp edge.
    fn is_in_edge(&self, cell: &[u32; 4]) -> bool {
        cell[..=D].iter().filter(|&&vertex| self.walls_of(vertex).len() > 1).count() >= D - 1
            && self.geometry.level(self.mesh.simplex(cell).centroid()) > 0.0
            && quality(self.mesh.simplex(cell)) > 0.01
    }

    fn mend(&mut self, number: u32, is_last: bool) {
        let bad = |editor: &Self| editor.cell(number).filter(|cell| quality(editor.mesh.simplex(cell)) < GOOD);
        let Some(cell) = bad(self) else { return };
        let on_walls = if self.are_on_walls(&cell[..=D]) { self.wall_facets(&cell).count() } else { 0 };
        let is_in_edge = self.is_in_edge(&cell);
        if on_walls >= 2 && !is_in_edge {
            return self.remove(number);
        }
        for &vertex in &cell[..=D] {
            self.relax(vertex, false);
            if bad(self).is_none() {
                return;
            }
        }
        let mut pairs: Vec<[u32; 2]> = edges::<D>(&cell).collect();
        pairs.sort_by_key(|&[a, b]| (self.mesh[a].x - self.mesh[b].x).norm().to_bits());
        let is_mended = pairs.iter().any(|ends| self.flip(ends))
            || D == 3 && (0..=D).any(|corner| self.flip(&facet::<D>(&cell, corner)))
            || pairs.iter().any(|&[a, b]| self.collapse([a, b]) || self.collapse([b, a]));
        if !is_mended && is_last && self.worst_of(&[number]) < PROMISED {
            if on_walls > 0 && !is_in_edge {
                self.remove(number);
            } else {
                cell[..=D].iter().for_each(|&vertex| self.relax(vertex, true));
            }
        }
    }

    /// If it `is_final`, its last rounds give up a little of the shape to keep the promise on the angles.
    pub fn improve(&mut self, is_final: bool) {
        let rate = |editor: &Self, number: u32| editor.cell(number).map_or(1.0, |it| quality(editor.mesh.simplex(&it)));
        let qualities = threads::tabulate(self.mesh.cells.len(), |number| rate(self, number as u32));
        let mut bad: Vec<u32> = (0..).zip(qualities).filter(|it| it.1 < GOOD).map(|it| it.0).collect();
        for round in 0..ROUNDS {
            let known = self.mesh.cells.len() as u32;
            bad.sort_by_cached_key(|&number| rate(self, number).max(0.0).to_bits());
            let corners: Vec<u32> =
                bad.iter().filter_map(|&it| self.cell(it)).flat_map(|it| it.into_iter().take(D + 1)).collect();
            bad.iter().for_each(|&number| self.mend(number, is_final && 2 * round >= ROUNDS));
            // A move may have worsened a neighbour.
            bad = corners
                .into_iter()
                .flat_map(|it| self.star(it).map(|it| it.0))
                .chain(known..self.mesh.cells.len() as u32)
                .collect();
            bad.sort_unstable();
            bad.dedup();
            // The later rounds are for the few that break the promise, and those around them.
            bad.retain(|&number| rate(self, number) < if round < 1 { GOOD } else { 0.5 * (GOOD + PROMISED) });
        }
        // What is left stands on a wall facet that is itself too flat. It is given to the solid.
        for number in bad.into_iter().filter(|_| is_final) {
            let is_lost = |cell: &[u32; 4]| rate(self, number) < PROMISED && self.wall_facets(cell).next().is_some();
            if let Some(cell) = self.cell(number).filter(is_lost).filter(|cell| !self.is_in_edge(cell)) {
                cell[..=D].iter().for_each(|&vertex| self.mesh.change(vertex, |vertex| vertex.level = 0.0));
                self.remove(number);
            }
        }
    }
}

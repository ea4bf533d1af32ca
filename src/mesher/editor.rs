//! Local changes to a mesh that has been cut.

use super::geometry::{Geometry, WallPoint};
use super::stuffing::{Stuffing, facet, quality};
use crate::base::Vector;
use rustc_hash::FxHashMap;

const REMOVED: [u32; 4] = [u32::MAX; 4];

pub struct Editor<'a, const D: usize> {
    pub mesh: Stuffing<D>,
    pub geometry: &'a Geometry<D>,
    stars: Vec<Vec<u32>>,
    /// By root, a point of each smooth wall that a vertex lies on. Empty if the geometry has no sharp edges.
    pub walls: FxHashMap<u32, Vec<WallPoint<D>>>,
}

impl<'a, const D: usize> Editor<'a, D> {
    pub fn new(mesh: Stuffing<D>, geometry: &'a Geometry<D>) -> Self {
        Self { stars: mesh.stars(|_| true), mesh, geometry, walls: FxHashMap::default() }
    }

    pub fn finish(mut self) -> Stuffing<D> {
        self.mesh.cells.retain(|cell| *cell != REMOVED);
        self.mesh
    }

    /// None once it is removed.
    pub fn cell(&self, number: u32) -> Option<[u32; 4]> {
        Some(self.mesh.cells[number as usize]).filter(|cell| *cell != REMOVED)
    }

    /// The cells around a vertex, with their numbers.
    pub fn star(&self, vertex: u32) -> impl Iterator<Item = (u32, &[u32; 4])> + Clone {
        self.stars[vertex as usize].iter().map(|&number| (number, &self.mesh.cells[number as usize]))
    }

    /// Those that have all these vertices.
    pub fn around(&self, vertices: &[u32]) -> impl Iterator<Item = (u32, &[u32; 4])> {
        self.star(vertices[0]).filter(|(_, cell)| vertices[1..].iter().all(|vertex| cell[..=D].contains(vertex)))
    }

    pub fn neighbours(&self, vertex: u32) -> Vec<u32> {
        let mut all: Vec<u32> = self.star(vertex).flat_map(|(_, cell)| &cell[..=D]).copied().collect();
        all.sort_unstable();
        all.dedup();
        all.retain(|&other| other != vertex);
        all
    }

    pub fn walls_of(&self, vertex: u32) -> &[WallPoint<D>] {
        self.walls.get(&self.mesh[vertex].root).map_or(&[], |walls| walls)
    }

    pub fn are_on_walls(&self, vertices: &[u32]) -> bool {
        vertices.iter().all(|&vertex| self.mesh[vertex].level == 0.0)
    }

    /// The facets of a cell that border a solid.
    pub fn wall_facets(&self, cell: &[u32; 4]) -> impl Iterator<Item = [u32; D]> {
        (0..=D).map(|corner| facet::<D>(cell, corner)).filter(|facet| {
            self.are_on_walls(facet) && self.mesh.common_faces(facet) == 0 && self.around(facet).count() == 1
        })
    }

    /// The quality of each cell around a vertex and its copies, were they shifted.
    pub fn qualities(&self, vertex: u32, shift: Vector<D>) -> impl Iterator<Item = (u32, f64)> {
        self.mesh.copies(vertex).flat_map(move |copy| {
            self.star(copy).map(move |(number, cell)| {
                let mut simplex = self.mesh.simplex(cell);
                (0..=D).filter(|&i| cell[i] == copy).for_each(|i| simplex.0[i] += shift);
                (number, quality(simplex))
            })
        })
    }

    /// Puts the worst cell of a vertex first, where it ends the trial of a bad move soonest. Returns its quality.
    pub fn worst_first(&mut self, vertex: u32) -> f64 {
        let worst = self.qualities(vertex, Vector::ZERO).enumerate().min_by(|a, b| a.1.1.total_cmp(&b.1.1));
        let Some((place, (_, quality))) = worst else { return 1.0 };
        let star = &mut self.stars[vertex as usize];
        let place = place % star.len();
        star.swap(0, place);
        quality
    }

    pub fn shift(&mut self, vertex: u32, shift: Vector<D>) {
        self.mesh.change(vertex, |vertex| vertex.x += shift);
    }

    pub fn remove(&mut self, number: u32) {
        for &vertex in &std::mem::replace(&mut self.mesh.cells[number as usize], REMOVED)[..=D] {
            self.stars[vertex as usize].retain(|&other| other != number);
        }
    }

    pub fn insert(&mut self, cell: [u32; 4]) {
        self.stars.resize(self.mesh.vertices.len(), vec![]);
        cell[..=D].iter().for_each(|&vertex| self.stars[vertex as usize].push(self.mesh.cells.len() as u32));
        self.mesh.cells.push(cell);
    }

    /// Puts `new` cells in the place of `old` ones, if all are better than `least`.
    pub fn replace(&mut self, old: Vec<u32>, new: Vec<[u32; 4]>, least: f64) -> bool {
        let is_better = !new.is_empty() && new.iter().all(|cell| quality(self.mesh.simplex(cell)) > least.max(0.0));
        if is_better {
            old.into_iter().for_each(|number| self.remove(number));
            new.into_iter().for_each(|cell| self.insert(cell));
        }
        is_better
    }

    pub fn worst_of(&self, cells: &[u32]) -> f64 {
        cells.iter().map(|&cell| quality(self.mesh.simplex(&self.mesh.cells[cell as usize]))).fold(1.0, f64::min)
    }
}

/// The cell with one vertex for another.
pub fn with(cell: &[u32; 4], old: u32, new: u32) -> [u32; 4] {
    cell.map(|vertex| if vertex == old { new } else { vertex })
}

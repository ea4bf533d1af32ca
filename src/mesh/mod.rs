//! Meshes of triangles and tetrahedra: reading, checking, refining and partitioning.

pub mod bisection;
mod block;
mod connect;
mod crack;
mod cuts;
pub mod draft;
pub mod gmsh;
pub mod locate;
pub mod nearest;
mod partition;
mod periodic;
pub mod quality;
mod refine;
mod regroup;
pub mod simplex;
#[cfg(test)]
mod tests;
pub mod topology;

use crate::base::vector::across;
use crate::base::{Tensor, Vector, hash, ranks};
use rustc_hash::{FxHashMap, FxHashSet};
use simplex::Simplex;
use std::sync::Arc;

/// The most cells on one rank: its entries must have 32-bit indices.
pub const MOST_CELLS: usize = 50_000_000;

/// A label has 16 bits, and some are left for baffles and the axis.
pub const MOST_GROUPS: usize = 65_000;

/// The boundaries of a box.
pub const FACE_NAMES: [&str; 6] = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"];

/// Names a set of boundary groups. Groups may overlap, so a facet can be in several.
pub type Label = u16;
pub const INTERIOR: Label = 0;
pub const UNNAMED: Label = 1;
pub const AXIS: Label = Label::MAX;

/// A triangle or tetrahedron, positively oriented. Only the first D + 1 entries count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    pub vertices: [u32; 4],
    /// The label of the facet opposite each vertex.
    pub sides: [Label; 4],
}

impl Cell {
    /// Whether `rank` owns one of its vertices, and so holds it.
    fn touches<const D: usize>(&self, owners: &[u32], rank: usize) -> bool {
        self.vertices[..=D].iter().any(|&v| owners[v as usize] as usize == rank)
    }
}

/// A facet on the boundary: the side of `cell` opposite its vertex number `side`.
#[derive(Clone, Copy, Debug)]
pub struct Facet {
    pub cell: usize,
    pub side: usize,
    pub label: Label,
}

impl Facet {
    /// The vertices of the cell that it has.
    pub fn corners<const D: usize>(self) -> [usize; D] {
        std::array::from_fn(|i| i + usize::from(i >= self.side))
    }
}

/// A physical group of facets.
#[derive(Clone, Debug, Default)]
pub struct Group {
    /// The number, for a group without a name.
    pub name: String,
    pub number: Option<i32>,
    pub labels: Vec<Label>,
    /// Those of its facets that lie inside the domain, by `Mesh::facet_key`.
    pub interior_facets: Vec<u64>,
    /// Whether Gmsh made it for one partition's piece of another group. A case may name it, but it is not shown.
    pub is_piece: bool,
}

/// All the groups of a mesh.
#[derive(Clone, Debug, Default)]
pub struct Groups {
    list: Arc<Vec<Group>>,
    /// Places in the list, by the name of a group or else by its number.
    places: Arc<FxHashMap<String, usize>>,
}

impl From<Vec<Group>> for Groups {
    fn from(list: Vec<Group>) -> Self {
        let numbers =
            list.iter().enumerate().rev().filter_map(|(place, group)| Some((group.number?.to_string(), place)));
        let places = numbers.chain(list.iter().map(|group| group.name.clone()).zip(0..)).collect();
        Self { places: Arc::new(places), list: Arc::new(list) }
    }
}

impl std::ops::Deref for Groups {
    type Target = [Group];

    fn deref(&self) -> &[Group] {
        &self.list
    }
}

#[derive(Clone, Debug, Default)]
pub struct Mesh<const D: usize> {
    pub points: Vec<Vector<D>>,
    /// Names each vertex alike on every rank and in every run. Periodic copies share their key.
    pub keys: Vec<u64>,
    /// The rank that owns each vertex.
    pub owners: Vec<u32>,
    pub cells: Vec<Cell>,
    pub groups: Groups,
    /// How far the middle of a curved edge lies from its chord, by `midpoint_key`.
    pub bulges: FxHashMap<u64, Vector<D>>,
    /// The translations that the file declares periodic.
    pub declared_periods: Vec<Vector<D>>,
    /// The translations that have been glued.
    pub periods: Vec<Vector<D>>,
    /// Whether x is a radius and y the axis.
    pub axisymmetric: bool,
}

#[derive(Clone, Debug)]
pub enum AnyMesh {
    Triangles(Mesh<2>),
    Tetrahedra(Mesh<3>),
}

/// The key of the point midway between two vertices.
pub fn midpoint_key(a: u64, b: u64) -> u64 {
    hash::combine(a.min(b), a.max(b))
}

/// The corners of an axis-aligned box.
#[derive(Clone, Copy, Debug)]
pub struct Bounds<const D: usize> {
    pub low: Vector<D>,
    pub high: Vector<D>,
}

impl<const D: usize> Bounds<D> {
    pub fn of(points: &[Vector<D>]) -> Self {
        let extreme = |start, pick: fn(f64, f64) -> f64| Vector::new(|i| points.iter().map(|x| x[i]).fold(start, pick));
        Self { low: extreme(f64::INFINITY, f64::min), high: extreme(f64::NEG_INFINITY, f64::max) }
    }

    pub fn centre(&self) -> Vector<D> {
        (self.low + self.high) * 0.5
    }

    /// The point of the box that is nearest to `x`.
    pub fn nearest_to(&self, x: Vector<D>) -> Vector<D> {
        Vector::new(|i| x[i].max(self.low[i]).min(self.high[i]))
    }

    pub fn extent(&self) -> Vector<D> {
        self.high - self.low
    }

    pub fn longest_axis(&self) -> usize {
        (0..D).max_by(|&a, &b| self.extent()[a].total_cmp(&self.extent()[b])).unwrap_or(0)
    }
}

impl<const D: usize> Mesh<D> {
    #[inline(always)]
    pub fn vertices(&self, cell: usize) -> &[u32] {
        &self.cells[cell].vertices[..=D]
    }

    #[inline(always)]
    pub fn simplex(&self, cell: usize) -> Simplex<D> {
        Simplex::of(&self.cells[cell].vertices, &self.points)
    }

    pub fn facets(&self) -> impl Iterator<Item = Facet> + '_ {
        self.cells.iter().enumerate().flat_map(|(cell, c)| {
            (0..=D).map(move |side| Facet { cell, side, label: c.sides[side] }).filter(|facet| facet.label != INTERIOR)
        })
    }

    pub fn facet_vertices(&self, facet: Facet) -> [u32; D] {
        facet.corners().map(|corner| self.cells[facet.cell].vertices[corner])
    }

    /// The same from both sides.
    pub fn facet_key(&self, vertices: [u32; D]) -> u64 {
        vertices.iter().map(|&vertex| hash::scramble(self.keys[vertex as usize])).fold(0, u64::wrapping_add)
    }

    pub fn facet_centre(&self, facet: Facet) -> Vector<D> {
        self.facet_vertices(facet).iter().map(|&v| self.points[v as usize]).sum::<Vector<D>>() / D as f64
    }

    /// The outward normal, as long as the facet is large.
    pub fn area_vector(&self, facet: Facet) -> Vector<D> {
        self.simplex(facet.cell).area_vector(facet.side)
    }

    /// The group of this name or, failing that, of this number.
    pub fn group(&self, name: &str) -> Option<&Group> {
        self.groups.places.get(name).map(|&place| &self.groups[place])
    }

    /// The groups that the user made.
    pub fn shown_groups(&self) -> impl Iterator<Item = &Group> {
        self.groups.iter().filter(|group| !group.is_piece)
    }

    /// An edge or a cell belongs to the owner of its vertex with the least key, who holds every cell around it.
    pub fn owner_of(&self, vertices: &[u32]) -> u32 {
        self.owners[*vertices.iter().min_by_key(|&&v| self.keys[v as usize]).expect("some vertices") as usize]
    }

    pub fn owns_cell(&self, cell: usize) -> bool {
        ranks::size() == 1 || self.owner_of(self.vertices(cell)) as usize == ranks::rank()
    }

    pub fn owned_cells(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.cells.len()).filter(|&cell| self.owns_cell(cell))
    }

    /// The box around the whole mesh.
    pub fn bounds(&self) -> Bounds<D> {
        let Bounds { low, mut high } = Bounds::of(&self.points);
        let mut minus_low = -low;
        ranks::max_each(&mut minus_low.0);
        ranks::max_each(&mut high.0);
        Bounds { low: -minus_low, high }
    }

    /// The projector on the directions across the periodic ones.
    pub fn bounded_directions(&self) -> Tensor<D> {
        across(self.periods.iter().copied(), 1e-6)
    }

    pub fn scale(&mut self, factor: f64) {
        let lengths = self.points.iter_mut().chain(self.bulges.values_mut()).chain(&mut self.declared_periods);
        lengths.for_each(|x| *x = *x * factor);
    }

    /// Gives the facets on x = 0 a label of their own, in no group, where they share theirs with other facets.
    pub fn set_axis_apart(&mut self) {
        let is_on_axis = |facet: &Facet| self.facet_centre(*facet)[0] == 0.0;
        let (mut on_axis, others): (Vec<Facet>, Vec<Facet>) = self.facets().partition(is_on_axis);
        let shared: FxHashSet<Label> = others.iter().map(|facet| facet.label).collect();
        on_axis.retain(|facet| shared.contains(&facet.label));
        on_axis.into_iter().for_each(|facet| self.cells[facet.cell].sides[facet.side] = AXIS);
    }

    /// A hash of the cells and their labels that does not depend on their order.
    pub fn fingerprint(&self) -> u64 {
        let corner = |cell: &Cell, i: usize| {
            let x = self.points[cell.vertices[i] as usize];
            x.0.iter().fold(u64::from(cell.sides[i]), |sum, x| hash::combine(sum, x.to_bits()))
        };
        let of_cell = |cell: &Cell| hash::scramble((0..=D).map(|i| corner(cell, i)).fold(0, u64::wrapping_add));
        self.cells.iter().map(of_cell).fold(0, u64::wrapping_add)
    }

    /// Sorts the cells along Morton's curve, so that neighbours are near each other in memory.
    fn order_for_cache(&mut self) {
        let bounds = Bounds::of(&self.points);
        // An odd size keeps the centroids of regular meshes off the lines where round-off would decide the order.
        let steps = f64::from(1 << 20) / (1.000_173 * bounds.extent().0.into_iter().fold(0.0, f64::max));
        let points = &self.points;
        self.cells.sort_by_cached_key(|cell| {
            let x = (Simplex::of(&cell.vertices, points).centroid() - bounds.low) * steps;
            let bit = |n: usize| (x[n % D] as u64 >> (n / D) & 1) << n;
            (0..20 * D).map(bit).sum::<u64>()
        });
        self.renumber_vertices();
    }

    /// Numbers the vertices as the cells meet them, and drops those that no cell uses.
    fn renumber_vertices(&mut self) {
        let (mut new_number, mut kept) = (vec![u32::MAX; self.points.len()], vec![]);
        for vertex in self.cells.iter_mut().flat_map(|cell| &mut cell.vertices[..=D]) {
            let old = *vertex as usize;
            if new_number[old] == u32::MAX {
                new_number[old] = kept.len() as u32;
                kept.push(old);
            }
            *vertex = new_number[old];
        }
        self.points = kept.iter().map(|&old| self.points[old]).collect();
        self.keys = kept.iter().map(|&old| self.keys[old]).collect();
        self.owners = kept.iter().map(|&old| self.owners[old]).collect();
    }

    /// Moves the interior vertices by up to `amount` of the cell size, as far as every cell stays upright.
    pub fn distort(&mut self, amount: f64, seed: u64) {
        let mut around = vec![vec![]; self.points.len()];
        (0..self.cells.len()).for_each(|cell| self.vertices(cell).iter().for_each(|&v| around[v as usize].push(cell)));
        for vertex in self.facets().flat_map(|facet| self.facet_vertices(facet)) {
            around[vertex as usize].clear();
        }
        for (vertex, cells) in around.iter().enumerate().filter(|(_, cells)| !cells.is_empty()) {
            let (home, size) = (self.points[vertex], self.simplex(cells[0]).size());
            let random = |i| hash::combine(hash::combine(seed, vertex as u64), i as u64) as f64 / u64::MAX as f64;
            self.points[vertex] += Vector::new(|i| 2.0 * random(i) - 1.0) * (amount * size);
            if cells.iter().any(|&cell| self.simplex(cell).signed_measure() < 0.0 || self.simplex(cell).quality() < 0.2)
            {
                self.points[vertex] = home;
            }
        }
    }
}

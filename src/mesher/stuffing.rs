//! The mesh while it is being made.

use crate::base::Vector;
use crate::mesh::simplex::{EDGES, Simplex, edge_count};
use rustc_hash::FxHashMap;

/// A set of the box's faces: bit 2a is the lower one of axis a, and bit 2a + 1 the upper.
pub type Faces = u8;

/// The ends' [`Vertex::root`], in order. Periodic copies of an edge have the same.
pub type EdgeKey = [u32; 2];

#[derive(Clone, Copy)]
pub struct Vertex<const D: usize> {
    pub x: Vector<D>,
    /// Of the geometry. It is exactly zero on a wall.
    pub level: f64,
    /// Those that it lies on.
    pub faces: Faces,
    /// The first of its periodic copies, and the next in their ring. Without copies both are itself.
    pub root: u32,
    pub twin: u32,
    /// Whether the lattice may lack cells around it, since those seemed solid. It then counts as solid.
    pub is_on_rim: bool,
}

/// Where an edge is split, as the share of the way from the first end of its key. The highest rank goes first.
#[derive(Clone, Copy)]
pub struct Split {
    pub share: f64,
    pub rank: f32,
}

#[derive(Default)]
pub struct Stuffing<const D: usize> {
    pub vertices: Vec<Vertex<D>>,
    /// Positively oriented. Only the first D + 1 entries count.
    pub cells: Vec<[u32; 4]>,
}

/// Without the components that would lead off the `faces`.
pub fn along<const D: usize>(faces: Faces, direction: Vector<D>) -> Vector<D> {
    Vector::new(|axis| if (faces >> (2 * axis)) & 3 == 0 { direction[axis] } else { 0.0 })
}

/// The facet opposite a corner.
pub fn facet<const D: usize>(cell: &[u32; 4], corner: usize) -> [u32; D] {
    std::array::from_fn(|i| cell[i + usize::from(i >= corner)])
}

pub fn edges<const D: usize>(cell: &[u32; 4]) -> impl Iterator<Item = [u32; 2]> {
    EDGES[..edge_count(D)].iter().map(|ends| ends.map(|corner| cell[corner]))
}

/// The sine of the worst dihedral angle, or the mean ratio if that is less. It is negative for an inverted cell. Obtuse
/// angles count for less, so that 165° is as bad as 10°.
pub fn quality<const D: usize>(simplex: Simplex<D>) -> f64 {
    let ratio = simplex.quality();
    if !(simplex.signed_measure() > 0.0 && ratio > 1e-6) {
        return if ratio.is_finite() { -ratio } else { 0.0 };
    }
    let normals = simplex.gradients().map(Vector::unit);
    let square = |&[i, j]: &[usize; 2]| {
        let cosine = -normals[i].dot(normals[j]);
        (1.0 - cosine * cosine) * if cosine < 0.0 { (0.1736f64 / 0.2588).powi(2) } else { 1.0 }
    };
    EDGES[..edge_count(D)].iter().map(square).fold(1.0, f64::min).max(0.0).sqrt().min(ratio)
}

impl<const D: usize> std::ops::Index<u32> for Stuffing<D> {
    type Output = Vertex<D>;

    fn index(&self, vertex: u32) -> &Vertex<D> {
        &self.vertices[vertex as usize]
    }
}

impl<const D: usize> Stuffing<D> {
    pub fn simplex(&self, cell: &[u32; 4]) -> Simplex<D> {
        Simplex(std::array::from_fn(|i| if i <= D { self[cell[i]].x } else { Vector::ZERO }))
    }

    pub fn key(&self, ends: [u32; 2]) -> EdgeKey {
        let [a, b] = ends.map(|end| self[end].root);
        [a.min(b), a.max(b)]
    }

    /// The ends in the order of their key.
    pub fn ordered(&self, [a, b]: [u32; 2]) -> [u32; 2] {
        if self[a].root < self[b].root { [a, b] } else { [b, a] }
    }

    /// Those that all these vertices lie on.
    pub fn common_faces(&self, vertices: &[u32]) -> Faces {
        vertices.iter().fold(Faces::MAX, |faces, &vertex| faces & self[vertex].faces)
    }

    /// A vertex and its periodic copies.
    pub fn copies(&self, first: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(first), move |&vertex| Some(self[vertex].twin).filter(|&next| next != first))
    }

    pub fn has_copies(&self, vertex: u32) -> bool {
        self[vertex].twin != vertex
    }

    /// Changes a vertex and its copies.
    pub fn change(&mut self, first: u32, change: impl Fn(&mut Vertex<D>)) {
        let mut vertex = first;
        loop {
            change(&mut self.vertices[vertex as usize]);
            vertex = self[vertex].twin;
            if vertex == first {
                return;
            }
        }
    }

    pub fn add(&mut self, x: Vector<D>, faces: Faces, copy_of: Option<u32>) -> u32 {
        let new = self.vertices.len() as u32;
        let root = copy_of.map_or(new, |other| self[other].root);
        let twin = copy_of.map_or(new, |other| std::mem::replace(&mut self.vertices[other as usize].twin, new));
        self.vertices.push(Vertex { x, level: 0.0, faces, root, twin, is_on_rim: false });
        new
    }

    /// The cells around each vertex.
    pub fn stars(&self, is_wanted: impl Fn(u32) -> bool) -> Vec<Vec<u32>> {
        let mut stars = vec![vec![]; self.vertices.len()];
        for (cell, number) in self.cells.iter().zip(0..) {
            cell[..=D].iter().filter(|&&vertex| is_wanted(vertex)).for_each(|&it| stars[it as usize].push(number));
        }
        stars
    }

    /// Bisects each cell at each of these edges. Neighbours take them in the same order, so the mesh stays conforming.
    /// Returns the ends of the edge that each new vertex lies on. Its level is zero.
    pub fn split(&mut self, splits: &FxHashMap<EdgeKey, Split>) -> Vec<[u32; 2]> {
        let mut is_end = vec![false; self.vertices.len()];
        splits.keys().flatten().for_each(|&root| is_end[root as usize] = true);
        let (mut made, mut first_copies) = (FxHashMap::default(), FxHashMap::default());
        let (mut parents, mut pending) = (vec![], vec![]);
        for whole in std::mem::take(&mut self.cells) {
            pending.push(whole);
            while let Some(cell) = pending.pop() {
                let may_split =
                    |ends: &[u32; 2]| ends.iter().all(|&it| is_end.get(self[it].root as usize) == Some(&true));
                let marked = edges::<D>(&cell).filter(may_split).filter_map(|ends| {
                    splits.get_key_value(&self.key(ends)).map(|(&key, &split)| (split, key, self.ordered(ends)))
                });
                let Some((split, key, ends)) = marked.max_by(|a, b| a.0.rank.total_cmp(&b.0.rank).then(a.1.cmp(&b.1)))
                else {
                    self.cells.push(cell);
                    continue;
                };
                let new = *made.entry(ends).or_insert_with(|| {
                    let ([from, to], faces) = (ends.map(|end| self[end].x), self.common_faces(&ends));
                    let new = self.add(from + (to - from) * split.share, faces, first_copies.get(&key).copied());
                    first_copies.extend((faces != 0).then_some((key, new)));
                    self.vertices[new as usize].is_on_rim = ends.iter().all(|&end| self[end].is_on_rim);
                    parents.push(ends);
                    new
                });
                pending.extend(ends.map(|end| cell.map(|vertex| if vertex == end { new } else { vertex })));
            }
        }
        parents
    }
}

//! Uniform refinement. New vertices follow the curved edges of a second-order file.

use super::simplex::{Barycentric, DIAGONALS, EDGES, Simplex, children, edge_count, quadratic_node};
use super::{Cell, INTERIOR, Mesh, midpoint_key};
use crate::base::Vector;
use rustc_hash::FxHashMap;
use std::array::from_fn;

impl<const D: usize> Mesh<D> {
    /// Σ 4 aᵢ aⱼ Bᵢⱼ over the edges of a cell, with B their bulges. At barycentric coordinates a it is how far the
    /// curved cell lies from the straight one; for half a difference of two, it is minus the bulge of their segment.
    pub(super) fn curvature_form(&self, cell: &Cell, a: Barycentric) -> Vector<D> {
        let key = |i: usize| self.keys[cell.vertices[i] as usize];
        let term = |&[i, j]: &[usize; 2]| Some(*self.bulges.get(&midpoint_key(key(i), key(j)))? * (4.0 * a[i] * a[j]));
        EDGES[..edge_count(D)].iter().filter_map(term).sum()
    }

    /// Halves every edge.
    pub fn refined(&self) -> Self {
        let mut fine =
            Self { cells: Vec::with_capacity(self.cells.len() << D), bulges: Default::default(), ..self.clone() };
        let mut midpoints = FxHashMap::<[u32; 2], u32>::default();
        let patterns = [0, 1, 2].map(|diagonal| children(D, diagonal));
        for cell in &self.cells {
            let mut nodes = [0; 10];
            nodes[..=D].copy_from_slice(&cell.vertices[..=D]);
            for (e, edge) in EDGES[..edge_count(D)].iter().enumerate() {
                let [a, b] = edge.map(|i| cell.vertices[i]);
                nodes[D + 1 + e] = *midpoints.entry([a.min(b), a.max(b)]).or_insert_with(|| {
                    let key = midpoint_key(self.keys[a as usize], self.keys[b as usize]);
                    let chord = (self.points[a as usize] + self.points[b as usize]) * 0.5;
                    fine.points.push(chord + self.bulges.get(&key).copied().unwrap_or_default());
                    fine.keys.push(key);
                    fine.owners.push(self.owner_of(&[a, b]));
                    fine.points.len() as u32 - 1
                });
            }
            let diagonal = if D == 3 { fine.shortest_diagonal(&nodes) } else { 0 };
            for &child in &patterns[diagonal] {
                self.add_child(&mut fine, cell, child, &nodes);
            }
        }
        fine.order_for_cache();
        fine
    }

    /// The shortest keeps the shapes from decaying. Near ties go by direction, so that a regular mesh stays regular.
    fn shortest_diagonal(&self, nodes: &[u32; 10]) -> usize {
        let length = |diagonal: usize| {
            let [a, b] = DIAGONALS[diagonal].map(|node| self.points[nodes[node] as usize]);
            (a - b).squared() - 1e-4 * (a - b).dot(Vector::oblique()).powi(2)
        };
        (0..3).min_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(0)
    }

    fn add_child(&self, fine: &mut Self, parent: &Cell, mut child: [usize; 4], nodes: &[u32; 10]) {
        if Simplex::of(&child.map(|node| nodes[node]), &fine.points).signed_measure() < 0.0 {
            child.swap(0, 1);
        }
        let (vertices, lambda) = (child.map(|node| nodes[node]), child.map(|node| quadratic_node(D, node)));
        let lies_on = |side: usize, parent_side: usize| (0..=D).all(|i| i == side || lambda[i][parent_side] == 0.0);
        let sides = from_fn(|side| (0..=D).find(|&s| lies_on(side, s)).map_or(INTERIOR, |s| parent.sides[s]));
        fine.cells.push(Cell { vertices, sides });
        for &[a, b] in &EDGES[..if self.bulges.is_empty() { 0 } else { edge_count(D) }] {
            let bulge = -self.curvature_form(parent, from_fn(|i| 0.5 * (lambda[a][i] - lambda[b][i])));
            if bulge != Vector::ZERO {
                fine.bulges
                    .insert(midpoint_key(fine.keys[vertices[a] as usize], fine.keys[vertices[b] as usize]), bulge);
            }
        }
    }
}

//! The built-in mesh of a rectangle or a box.

use super::simplex::Simplex;
use super::{Bounds, Cell, FACE_NAMES, Group, INTERIOR, Label, Mesh, UNNAMED};
use crate::base::{Vector, hash};
use std::array::from_fn;

impl<const D: usize> Mesh<D> {
    /// Kuhn's triangulation of a grid: each grid cell is cut into one simplex per order of the axes.
    pub fn block(bounds: Bounds<D>, counts: [usize; D]) -> Self {
        let strides: [usize; D] = from_fn(|axis| counts[..axis].iter().map(|n| n + 1).product());
        let index = |vertex: usize, axis: usize| vertex / strides[axis] % (counts[axis] + 1);
        let total = strides[D - 1] * (counts[D - 1] + 1);
        let point = |vertex| {
            Vector::new(|axis| {
                let share = index(vertex, axis) as f64 / counts[axis] as f64;
                (1.0 - share) * bounds.low[axis] + share * bounds.high[axis]
            })
        };
        let points: Vec<Vector<D>> = (0..total).map(point).collect();
        let face_label = |face: usize| UNNAMED + 1 + face as Label;
        let orders: &[[usize; 3]] = match D {
            2 => &[[0, 1, 0], [1, 0, 0]],
            _ => &[[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]],
        };
        let mut cells = vec![];
        for corner in (0..total).filter(|&vertex| (0..D).all(|axis| index(vertex, axis) < counts[axis])) {
            for order in orders {
                let mut vertices = [corner as u32; 4];
                (0..D).for_each(|i| vertices[i + 1] = vertices[i] + strides[order[i]] as u32);
                if Simplex::of(&vertices, &points).signed_measure() < 0.0 {
                    vertices.swap(0, 1);
                }
                let on_face =
                    |i: usize, face: usize| index(vertices[i] as usize, face / 2) == face % 2 * counts[face / 2];
                let face_of = |side| (0..2 * D).find(|&face| (0..=D).all(|i| i == side || on_face(i, face)));
                cells.push(Cell { vertices, sides: from_fn(|side| face_of(side).map_or(INTERIOR, face_label)) });
            }
        }
        let group =
            |face: usize| Group { name: FACE_NAMES[face].into(), labels: vec![face_label(face)], ..Group::default() };
        let mut mesh = Self {
            points,
            keys: (0..total as u64).map(hash::scramble).collect(),
            owners: vec![0; total],
            cells,
            groups: (0..2 * D).map(group).collect::<Vec<_>>().into(),
            ..Self::default()
        };
        mesh.order_for_cache();
        mesh
    }
}

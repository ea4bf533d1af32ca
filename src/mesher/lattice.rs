//! The lattice that fills the box: body-centred cubic, or rows of equilateral triangles. It ends flat on the faces.

use super::stuffing::{Faces, Stuffing};
use crate::base::Vector;
use crate::mesh::Bounds;
use rustc_hash::FxHashMap;
use std::array::from_fn;

#[derive(Clone, Copy)]
pub struct Lattice<const D: usize> {
    pub bounds: Bounds<D>,
    /// As numbers, since they may be too large to count.
    divisions: [f64; D],
    is_periodic: [bool; D],
}

impl<const D: usize> Lattice<D> {
    pub fn new(bounds: Bounds<D>, size: f64, is_periodic: [bool; D]) -> Self {
        let divisions = from_fn(|axis| {
            // With fewer than three, two different edges would join the same two periodic vertices.
            let (count, least) = (bounds.extent()[axis] / size, if is_periodic[axis] { 3.0 } else { 1.0 });
            // Rows of triangles come in pairs, so that opposite faces match.
            if D == 2 && axis == 1 {
                2.0 * (count / 3f64.sqrt()).round().max(least - 1.0).max(1.0)
            } else {
                count.round().max(least)
            }
        });
        Self { bounds, divisions, is_periodic }
    }

    pub fn cell_count(&self) -> f64 {
        self.divisions.iter().product::<f64>() * if D == 2 { 2.0 } else { 12.0 }
    }

    pub fn cell_measure(&self) -> f64 {
        self.bounds.extent().0.iter().product::<f64>() / self.cell_count()
    }

    /// Adds the vertex at a `place`, which counts half divisions.
    fn add(&self, mesh: &mut Stuffing<D>, place: [usize; D], copies: &mut FxHashMap<[usize; D], u32>) {
        let last = self.divisions.map(|count| 2 * count as usize);
        let on =
            |axis: usize| (Faces::from(place[axis] == 0) | Faces::from(place[axis] == last[axis]) << 1) << (2 * axis);
        let x = Vector::new(|axis| {
            let share = place[axis] as f64 / last[axis] as f64;
            (1.0 - share) * self.bounds.low[axis] + share * self.bounds.high[axis]
        });
        let wrapped = from_fn(|axis| if self.is_periodic[axis] { place[axis] % last[axis] } else { place[axis] });
        let faces = (0..D).map(on).sum();
        let new = mesh.add(x, faces, copies.get(&wrapped).copied());
        copies.extend((faces != 0).then_some((wrapped, new)));
    }

    /// A mesh without cells yet.
    pub fn vertices(&self) -> Stuffing<D> {
        let (mut mesh, mut copies) = (Stuffing::default(), FxHashMap::default());
        let n = self.divisions.map(|count| count as usize);
        if D == 2 {
            for row in 0..=n[1] {
                let places = (0..=2 * n[0]).filter(|&i| i % 2 == row % 2 || i % (2 * n[0]) == 0);
                places.for_each(|i| self.add(&mut mesh, from_fn(|axis| [i, 2 * row][axis]), &mut copies));
            }
        } else {
            // The corners of the cubes, and then their centres.
            for shift in [0, 1] {
                let counts = n.map(|count| count + 1 - shift);
                for number in 0..counts.iter().product() {
                    self.add(&mut mesh, place_of(number, counts).map(|i| 2 * i + shift), &mut copies);
                }
            }
        }
        mesh
    }

    /// Gives the `mesh` those cells that have a vertex which `is_needed`.
    pub fn fill(&self, mesh: &mut Stuffing<D>, is_needed: &[bool]) {
        mesh.vertices.iter_mut().zip(is_needed).for_each(|(vertex, is_needed)| vertex.is_on_rim = !is_needed);
        let add = |cell: [usize; 4]| {
            if cell[..=D].iter().any(|&vertex| is_needed[vertex]) {
                let mut cell = cell.map(|vertex| vertex as u32);
                if mesh.simplex(&cell).signed_measure() < 0.0 {
                    cell.swap(0, 1);
                }
                mesh.cells.push(cell);
            }
        };
        let n = self.divisions.map(|count| count as usize);
        if D == 2 { triangles([n[0], n[1]], add) } else { tetrahedra(from_fn(|axis| n[axis]), add) }
    }
}

/// The indices of an entry of a grid, whose first runs fastest.
pub fn place_of<const D: usize>(number: usize, counts: [usize; D]) -> [usize; D] {
    from_fn(|axis| number / counts[..axis].iter().product::<usize>() % counts[axis])
}

pub fn number_of<const D: usize>(place: [usize; D], counts: [usize; D]) -> usize {
    (0..D).rev().fold(0, |number, axis| number * counts[axis] + place[axis])
}

fn triangles([columns, rows]: [usize; 2], mut add: impl FnMut([usize; 4])) {
    let start = |row: usize| row * (columns + 1) + row / 2;
    for row in 0..rows {
        // The shifted row has one vertex more.
        let [plain, shifted] = if row % 2 == 0 { [row, row + 1] } else { [row + 1, row] }.map(start);
        (0..=columns).for_each(|i| add([plain + i, shifted + i, shifted + i + 1, 0]));
        (0..columns).for_each(|i| add([plain + i, plain + i + 1, shifted + i + 1, 0]));
    }
}

/// Four tetrahedra join the centres of two cubes across their face. On the box, a pyramid is cut in two.
fn tetrahedra(n: [usize; 3], mut add: impl FnMut([usize; 4])) {
    let counts = n.map(|count| count + 1);
    let (centres, strides) = (counts.iter().product::<usize>(), [1, counts[0], counts[0] * counts[1]]);
    for cube in 0..n.iter().product() {
        let (place, centre) = (place_of(cube, n), centres + cube);
        for axis in 0..3 {
            let (low, [u, v]) = (number_of(place, counts), [1, 2].map(|turn| strides[(axis + turn) % 3]));
            let [lower, upper] = [low, low + strides[axis]].map(|first| [first, first + u, first + u + v, first + v]);
            let is_last = place[axis] + 1 == n[axis];
            for ([a, b, c, d], _) in [(lower, place[axis] == 0), (upper, is_last)].into_iter().filter(|it| it.1) {
                add([centre, a, b, c]);
                add([centre, a, c, d]);
            }
            let next = centre + n[..axis].iter().product::<usize>();
            (0..if is_last { 0 } else { 4 }).for_each(|i| add([centre, next, upper[i], upper[(i + 1) % 4]]));
        }
    }
}

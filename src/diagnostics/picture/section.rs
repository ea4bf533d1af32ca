//! The plane of a picture, and the cells under its pixels.

use crate::base::Vector;
use crate::base::error::brief;
use crate::mesh::bisection::Location;
use crate::mesh::simplex::Barycentric;
use crate::mesh::{Bounds, Mesh};
use std::array::from_fn;
use std::ops::Range;

/// Just beside the middle of a pixel, which on a regular mesh often lies on an edge or a diagonal.
const CENTRE: [f64; 2] = [0.500_013_7, 0.500_031_1];

pub struct Section<const D: usize> {
    /// Those that point right and up.
    pub axes: [usize; 2],
    /// In 3D, the axis across the plane.
    normal: Option<usize>,
    /// The lowest corner of the picture.
    origin: Vector<D>,
    extent: Vector<D>,
    longer: f64,
}

impl<const D: usize> Section<D> {
    /// In 3D it passes through `point`, across the thinnest side. Unless the domain is flat, it holds the axis
    /// `upward`.
    pub fn through(bounds: Bounds<D>, point: Vector<D>, upward: Option<usize>) -> Self {
        let (extent, mut origin) = (bounds.extent(), bounds.low);
        let thickness = |axis: usize| extent[axis] as f32 * if upward == Some(axis) { 4.0 } else { 1.0 };
        let normal = (0..D).rev().min_by(|&a, &b| thickness(a).total_cmp(&thickness(b))).filter(|_| D == 3);
        let mut axes = [[1, 2], [0, 2], [0, 1]][normal.unwrap_or(2)];
        if let Some(normal) = normal {
            let share = ((point[normal] - origin[normal]) / extent[normal]).clamp(1e-3, 0.999);
            origin[normal] += (share + 1e-7) * extent[normal];
            if upward == Some(axes[0]) {
                axes.reverse();
            }
        }
        Self { axes, normal, origin, extent, longer: extent[axes[0]].max(extent[axes[1]]) }
    }

    pub fn size(&self) -> [f32; 2] {
        self.axes.map(|axis| (self.extent[axis] / self.longer) as f32)
    }

    pub fn caption(&self) -> String {
        self.normal.map_or(String::new(), |axis| {
            let digit = 10f64.powf(self.extent[axis].log10().floor() - 3.0);
            format!("{} = {}", ["x", "y", "z"][axis], brief((self.origin[axis] / digit).round() * digit + 0.0))
        })
    }

    fn place(&self, x: Vector<D>) -> [f64; 2] {
        self.axes.map(|axis| (x[axis] - self.origin[axis]) / self.longer)
    }

    fn height(&self, x: Vector<D>) -> f64 {
        self.normal.map_or(0.0, |axis| x[axis] - self.origin[axis])
    }

    /// The ends of the line that a facet leaves in the picture.
    pub fn line_of(&self, corners: [Vector<D>; D]) -> Option<[[f32; 3]; 2]> {
        let mut ends = (0..D).filter_map(|i| {
            let (a, b) = (corners[i], corners[(i + 1) % D]);
            let (below, above) = (self.height(a), self.height(b));
            if D == 2 {
                Some(a)
            } else {
                ((below < 0.0) != (above < 0.0)).then(|| a + (b - a) * (below / (below - above)))
            }
        });
        Some([ends.next()?, ends.next()?].map(|end| self.place(end)).map(|[x, y]| [x as f32, y as f32, 0.0]))
    }
}

/// This rank's cells that the plane cuts.
pub struct Scan<'a, const D: usize> {
    section: &'a Section<D>,
    mesh: &'a Mesh<D>,
    cells: Vec<usize>,
}

/// The pixels of one row that lie in one cell.
pub struct Chord {
    pub cell: usize,
    pub row: usize,
    pub columns: Range<usize>,
    /// In column 0, and the change from one column to the next.
    lambda: Barycentric,
    slope: Barycentric,
}

impl Chord {
    pub fn location(&self, column: usize) -> Location {
        Location { cell: self.cell, lambda: from_fn(|i| self.lambda[i] + column as f64 * self.slope[i]) }
    }
}

pub struct Pixel {
    /// Counted row after row, from below.
    pub number: usize,
    pub centre: [f64; 2],
    pub location: Location,
}

impl<'a, const D: usize> Scan<'a, D> {
    pub fn new(section: &'a Section<D>, mesh: &'a Mesh<D>) -> Self {
        let is_below = |vertex: &&u32| section.height(mesh.points[**vertex as usize]) < 0.0;
        let is_cut = |cell: &usize| D == 2 || (1..=D).contains(&mesh.vertices(*cell).iter().filter(is_below).count());
        Self { section, mesh, cells: mesh.owned_cells().filter(is_cut).collect() }
    }

    /// The columns and the rows of a grid with `density` pixels along the longer side.
    pub fn shape(&self, density: usize) -> [usize; 2] {
        self.section.size().map(|side| (side * density as f32).ceil() as usize)
    }

    pub fn for_chords(&self, density: usize, mut visit: impl FnMut(Chord)) {
        let (section, [columns, rows]) = (self.section, self.shape(density));
        let within = |from: f64, to: f64, count: usize| from.ceil() as usize..((to + 1.0).floor() as usize).min(count);
        for &cell in &self.cells {
            let simplex = self.mesh.simplex(cell);
            let heights = || simplex.0[..=D].iter().map(|&x| section.place(x)[1] * density as f64 - CENTRE[1]);
            let rows = within(heights().fold(f64::MAX, f64::min), heights().fold(f64::MIN, f64::max), rows);
            if rows.is_empty() {
                continue;
            }
            let (at_origin, gradients) = (simplex.barycentric(section.origin), simplex.gradients());
            let per_pixel = |axis: usize| -> Barycentric {
                from_fn(|i| if i <= D { gradients[i][axis] * section.longer / density as f64 } else { 0.0 })
            };
            let [slope, rise] = section.axes.map(per_pixel);
            for row in rows {
                let lambda: Barycentric =
                    from_fn(|i| at_origin[i] + CENTRE[0] * slope[i] + (row as f64 + CENTRE[1]) * rise[i]);
                // Each coordinate must be positive, which bounds the columns on one side.
                let (from, to) = (0..=D).fold((0.0, f64::MAX), |(from, to): (f64, f64), i| match slope[i] {
                    0.0 => (from, if lambda[i] < 0.0 { -1.0 } else { to }),
                    0.0.. => (from.max(-lambda[i] / slope[i]), to),
                    _ => (from, to.min(-lambda[i] / slope[i])),
                });
                let columns = within(from, to, columns);
                if !columns.is_empty() {
                    visit(Chord { cell, row, columns, lambda, slope });
                }
            }
        }
    }

    pub fn for_pixels(&self, density: usize, mut visit: impl FnMut(Pixel)) {
        let [width, _] = self.shape(density);
        self.for_chords(density, |chord| {
            for column in chord.columns.clone() {
                let centre = from_fn(|i| ([column, chord.row][i] as f64 + CENTRE[i]) / density as f64);
                visit(Pixel { number: chord.row * width + column, centre, location: chord.location(column) });
            }
        });
    }
}

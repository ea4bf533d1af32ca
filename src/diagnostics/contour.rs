//! A line drawing of the interface, the boundary and a director: in 3D, of their section with a plane through the inner fluid.

use super::director::Director;
use super::sharp::{Cutter, Part};
use crate::base::{Vector, ranks};
use crate::mesh::bisection::Location;

/// A director is drawn at this many points along the longer side.
const RODS: f64 = 28.0;

/// x and y of both ends, in units of the longer side of the picture.
pub type Segment = [f32; 4];

#[derive(Clone, Debug, Default)]
pub struct Picture {
    pub time: f64,
    /// Width and height; the larger is 1.
    pub size: [f32; 2],
    /// Where the plane lies, in 3D.
    pub caption: String,
    pub boundary: Vec<Segment>,
    pub interface: Vec<Segment>,
    pub director: Vec<Segment>,
}

pub fn picture<const D: usize>(
    cutter: &Cutter<D>,
    director: Option<&Director<D>>,
    has_interface: bool,
    time: f64,
) -> Picture {
    let (domain, bounds) = (cutter.domain, cutter.domain.mesh.bounds());
    let extent = bounds.extent();
    let thinnest = (0..D).rev().min_by(|&a, &b| (extent[a] as f32).total_cmp(&(extent[b] as f32))).unwrap_or(0);
    let [right, up] = if D == 2 { [0, 1] } else { [[1, 2], [0, 2], [0, 1]][thinnest] };
    let centroid = if has_interface && D == 3 { cutter.whole(&cutter.labels()).centroid()[thinnest] } else { f64::NAN };
    let plane = if centroid.is_finite() { centroid } else { bounds.centre()[thinnest] } + 1e-7 * extent[thinnest];
    let longer = extent[right].max(extent[up]);
    let draw = |corners: &[Vector<D>]| -> Option<Segment> {
        let crossing = |i: usize| {
            let (a, b) = (corners[i], corners[(i + 1) % D]);
            ((a[thinnest] < plane) != (b[thinnest] < plane))
                .then(|| a + (b - a) * ((plane - a[thinnest]) / (b[thinnest] - a[thinnest])))
        };
        let ends: Vec<Vector<D>> = if D == 2 { corners.to_vec() } else { (0..D).filter_map(crossing).collect() };
        let [a, b] = [ends.first()?, ends.get(1)?].map(|&x| (x - bounds.low) / longer);
        Some([a[right], a[up], b[right], b[up]].map(|x| x as f32))
    };
    let (mesh, mut interface) = (&domain.mesh, vec![]);
    for cell in mesh.owned_cells().filter(|_| has_interface) {
        cutter.cut(cell, &mut |part| {
            if let Part::Interface(corners) = part {
                interface
                    .extend(draw(&corners.iter().map(|&lambda| mesh.simplex(cell).point(lambda)).collect::<Vec<_>>()));
            }
        });
    }
    let facets = domain.facets.iter().filter(|facet| mesh.owns_cell(facet.cell));
    let boundary: Vec<Segment> =
        facets.filter_map(|&facet| draw(&mesh.facet_vertices(facet).map(|v| mesh.points[v as usize]))).collect();
    let (spacing, mut rods) = (longer / RODS, vec![]);
    for (director, cell) in
        director.into_iter().flat_map(|director| mesh.owned_cells().map(move |cell| (director, cell)))
    {
        let simplex = mesh.simplex(cell);
        // The numbers of the points of the grid that the cell spans, along an axis.
        let spanned = |axis: usize| {
            let places = || simplex.0[..=D].iter().map(|x| (x[axis] - bounds.low[axis]) / spacing - 0.5);
            places().fold(f64::MAX, f64::min).ceil() as i32..=places().fold(f64::MIN, f64::max).floor() as i32
        };
        for (i, j) in spanned(right).flat_map(|i| spanned(up).map(move |j| (i, j))) {
            let (grid, mut x) = ([i, j].map(|n| (f64::from(n) + 0.5) / RODS), Vector::<D>::new(|_| plane));
            (x[right], x[up]) = (bounds.low[right] + longer * grid[0], bounds.low[up] + longer * grid[1]);
            let lambda = simplex.barycentric(x + 1e-7 * spacing * Vector::oblique());
            if let Some(n) = director.at(Location { cell, lambda }).filter(|_| lambda[..=D].iter().all(|&l| l >= 0.0)) {
                let [a, b] = [right, up].map(|axis| 0.4 * n[axis] / RODS);
                rods.push([grid[0] - a, grid[1] - b, grid[0] + a, grid[1] + b].map(|x| x as f32));
            }
        }
    }
    Picture {
        time,
        size: [right, up].map(|axis| (extent[axis] / longer) as f32),
        caption: if D == 2 {
            String::new()
        } else {
            format!("{} = {}", ["x", "y", "z"][thinnest], crate::base::error::brief(plane))
        },
        boundary: ranks::gather(boundary).concat(),
        interface: ranks::gather(interface).concat(),
        director: ranks::gather(rods).concat(),
    }
}

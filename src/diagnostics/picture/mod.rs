//! A state, reduced to what a screen can show: the mesh or a section through it, and in 3D the interface as a surface.
//!
//! Its size has a bound, whatever the mesh. Lengths are in units of the longer side, from the lowest corner.

mod paint;
mod section;
mod surface;

pub use paint::{Raster, Span};
pub use section::Section;
pub use surface::{SurfaceMesh, walls};

use crate::base::{Vector, ranks};
use crate::diagnostics::director::Director;
use crate::diagnostics::sharp::{CutPart, Cutter};
use crate::fem::{Domain, Space};
use crate::model::{Discretization, Fields, PHASE, VELOCITY};
use section::Scan;

/// The pixels of a `Span` along the longer side.
pub const PIXELS: usize = 600;

const MOST_SEGMENTS: usize = 10_000;

/// About so many values of a field are kept, and so many arrows.
const SAMPLES: f32 = 12_000.0;
const ARROWS: f32 = 300.0;

/// A director is drawn at this many points along the longer side.
const RODS: usize = 28;

/// x and y of both ends.
pub type Segment = [f32; 4];

/// Earlier releases stored only the lines.
#[derive(Clone, Debug, Default)]
pub struct Picture {
    pub time: f64,
    /// Width and height; the larger is 1.
    pub size: [f32; 2],
    /// Those of the mesh that point right and up.
    pub axes: [usize; 2],
    /// Where the plane lies, in 3D.
    pub caption: String,
    pub boundary: Vec<Segment>,
    pub interface: Vec<Segment>,
    pub director: Vec<Segment>,
    /// x and y of each place, and the velocity there.
    pub arrows: Vec<[f32; 4]>,
    pub spans: Vec<Span>,
    pub layers: Vec<Raster>,
    pub surface: SurfaceMesh<3>,
}

impl Picture {
    /// About what it adds to a report, before base 64.
    pub fn bytes(&self) -> usize {
        8 * (self.boundary.len() + self.interface.len() + self.director.len() + self.spans.len())
            + 16 * self.arrows.len()
            + 6 * (self.surface.points.len() + self.surface.facets.len())
            + self.layers.iter().map(|layer| layer.values.len()).sum::<usize>()
    }
}

/// What is to be drawn.
pub struct Subject<'a, const D: usize> {
    pub time: f64,
    pub domain: &'a Domain<D>,
    pub discretization: Discretization,
    pub fields: &'a Fields<D>,
    pub director: Option<Director<'a, D>>,
    /// Fields on the velocity's space, each with its name and the number of its components.
    pub layers: Vec<(String, usize, &'a [f64])>,
}

/// A function that is positive in the inner fluid.
struct Inside<'a, const D: usize> {
    space: &'a Space<D>,
    levels: Vec<f64>,
}

/// The pieces of the interface in this rank's cells, each with its cell.
fn interface<const D: usize>(cutter: &Cutter<D>, cells: impl Iterator<Item = usize>) -> Vec<(usize, [Vector<D>; D])> {
    let mut facets = vec![];
    for cell in cells {
        cutter.cut(cell, &mut |part| {
            if let CutPart::Interface(corners) = part {
                facets.push((cell, std::array::from_fn(|i| cutter.domain.mesh.simplex(cell).point(corners[i]))));
            }
        });
    }
    facets
}

/// Collective.
pub fn picture<const D: usize>(subject: &Subject<D>, section: &Section<D>) -> Picture {
    let Subject { domain, discretization, fields, .. } = *subject;
    let (mesh, scan, size) = (&domain.mesh, Scan::new(section, &domain.mesh), section.size());
    let inside = fields.get(PHASE).map(|phase| Inside {
        space: domain.space(discretization.phase),
        levels: phase.iter().map(|&phi| discretization.profile.level_set(phi)).collect(),
    });
    let facets = match inside {
        Some(_) => interface(&Cutter::new(domain, discretization, fields), mesh.owned_cells()),
        None => vec![],
    };
    let lines = |facets: &mut dyn Iterator<Item = [Vector<D>; D]>| -> Vec<Segment> {
        let lines =
            SurfaceMesh::<2>::simplified(facets.filter_map(|facet| section.line_of(facet)).collect(), MOST_SEGMENTS);
        let ends = lines.facets.iter().map(|ends| ends.map(|end| lines.points[usize::from(end)]));
        ends.map(|[a, b]| [a[0], a[1], b[0], b[1]]).collect()
    };
    let sides = domain.facets.iter().filter(|facet| mesh.owns_cell(facet.cell));

    // The points along the longer side for which a grid has about `count`, with at least three across.
    let density = |count: f32, most: usize| {
        ((count / (size[0] * size[1])).sqrt().max(3.0 / size[0].min(size[1])) as usize).min(most)
    };
    let (space, [right, up]) = (domain.space(discretization.velocity), section.axes);
    let (mut arrows, mut rods) = (vec![], vec![]);
    if let Some(u) = fields.get(VELOCITY) {
        scan.for_pixels(density(ARROWS, 100), |pixel| {
            let ([x, y], u) = (pixel.centre, space.evaluate_vector(u, pixel.location));
            arrows.push([x, y, u[right], u[up]].map(|number| number as f32));
        });
    }
    if let Some(director) = &subject.director {
        scan.for_pixels(RODS, |pixel| {
            let ([x, y], half) = (pixel.centre, director.at(pixel.location).map(|n| n * (0.4 / RODS as f64)));
            rods.extend(half.map(|n| [x - n[right], y - n[up], x + n[right], y + n[up]].map(|x| x as f32)));
        });
    }
    Picture {
        time: subject.time,
        size,
        axes: section.axes,
        caption: section.caption(),
        boundary: lines(&mut sides.map(|&facet| mesh.facet_vertices(facet).map(|v| mesh.points[v as usize]))),
        interface: lines(&mut facets.iter().map(|&(_, corners)| corners)),
        director: ranks::gather(rods).concat(),
        arrows: ranks::gather(arrows).concat(),
        spans: paint::spans(&scan, inside.as_ref()),
        layers: paint::layers(&scan, density(SAMPLES, PIXELS), space, &subject.layers),
        surface: inside
            .filter(|_| D == 3)
            .map_or_else(SurfaceMesh::default, |it| surface::of_interface(mesh, &it, &facets)),
    }
}

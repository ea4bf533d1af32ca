//! The steps from the sources to a mesh.

use super::editor::Editor;
use super::geometry::{Geometry, Solid};
use super::image::{Image, Pores};
use super::lattice::Lattice;
use super::spheres::Spheres;
use super::stuffing::Stuffing;
use super::surface::{self, Part, Surface};
use super::throats::Throats;
use crate::base::error::brief;
use crate::base::{Error, Result, Vector, memory, threads};
use crate::formula::Formula;
use crate::mesh::{Bounds, FACE_NAMES, MOST_CELLS, gmsh};
use serde::{Deserialize, Serialize};

/// Of the lattice in the whole box, solid or not: `MOST_CELLS` at a porosity of a tenth.
const MOST_LATTICE_CELLS: f64 = 5e8;

/// A gyroid of 1 to 3.6 million cells takes 310 to 255 for each, with the mesh that is made of the text. The lattice's
/// are its vertices of 48 bytes, one to 2 triangles or 6 tetrahedra, with a margin.
const BYTES_PER_CELL: f64 = 300.0;
const BYTES_PER_LATTICE_CELL: [f64; 2] = [25.0, 12.0];

/// The solid is their union.
#[derive(Default)]
pub struct Sources {
    pub formula: Option<Formula>,
    /// Rows of a centre and a radius.
    pub spheres: Vec<Vec<f64>>,
    /// With the size of a voxel.
    pub image: Option<(Pores, f64)>,
    pub surfaces: Vec<Part>,
}

pub struct Recipe<const D: usize> {
    pub sources: Sources,
    /// Otherwise the sources' own.
    pub bounds: Option<Bounds<D>>,
    pub size: Option<f64>,
    pub throats: Throats,
    pub is_periodic: [bool; D],
    pub inside: Option<Vector<D>>,
    /// The names of the inlets and outlets.
    pub openings: Vec<String>,
}

/// What a mesh that we made says of itself, in a comment.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Provenance {
    /// A hash of all that it was made from.
    pub source: u64,
    /// The corners of the sample.
    pub bounds: [Vec<f64>; 2],
    /// The measure of the pores that are left out.
    pub dropped: f64,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Provenance {
    pub fn of(gmsh_file: &[u8]) -> Option<Self> {
        serde_json::from_slice(gmsh::own_comment(gmsh_file)?).ok()
    }
}

impl<const D: usize> Recipe<D> {
    /// An image fills its box. So does a pack, if that ends at the outermost centres.
    fn own_bounds(&self) -> Bounds<D> {
        let (Sources { spheres, image, surfaces, .. }, cut) = (&self.sources, |x: Vector<3>| Vector::new(|i| x[i]));
        match image {
            Some((pores, voxel)) => Bounds { low: Vector::ZERO, high: Vector::new(|i| pores.counts[i] as f64 * voxel) },
            None if surfaces.is_empty() => {
                Bounds::of(&spheres.iter().map(|row| Vector::new(|i| row[i])).collect::<Vec<_>>())
            }
            None => Bounds { low: cut(surface::bounds(surfaces).low), high: cut(surface::bounds(surfaces).high) },
        }
    }

    /// 128 cells across a square and 32 across a cube, or what the grains need.
    fn default_size(&self, bounds: Bounds<D>) -> f64 {
        let size = bounds.extent().0.iter().product::<f64>().powf(1.0 / D as f64) / if D == 2 { 128.0 } else { 32.0 };
        let mut radii: Vec<f64> = self.sources.spheres.iter().map(|row| row[D]).collect();
        radii.sort_by(f64::total_cmp);
        let size = radii.get(radii.len() / 2).map_or(size, |median| size.min(median / 3.0));
        self.sources.image.as_ref().map_or(size, |(_, voxel)| size.clamp(*voxel, 4.0 * voxel))
    }

    fn geometry(&self, bounds: Bounds<D>, size: f64) -> Result<Geometry<D>> {
        let (Sources { formula, spheres, image, surfaces }, is_periodic) = (&self.sources, self.is_periodic);
        let mut solids = Vec::from_iter(formula.clone().map(Solid::Formula));
        solids.extend((!spheres.is_empty()).then(|| Solid::Spheres(Spheres::new(spheres, bounds, is_periodic, size))));
        solids.extend(image.as_ref().map(|(pores, voxel)| Solid::Image(Image::new(pores, *voxel))));
        if !surfaces.is_empty() {
            let within = self.bounds.or(image.as_ref().map(|_| bounds));
            let within = within.map(|it| Bounds { low: Vector(it.low.xyz()), high: Vector(it.high.xyz()) });
            let surface = Surface::new(surfaces, within, self.inside.map(|x| Vector(x.xyz())), size)?;
            solids.push(Solid::Surface(Box::new(surface)));
        }
        Ok(Geometry { solids, bounds, is_periodic, size })
    }

    /// `provenance` has what is known so far.
    pub fn make(&self, mut provenance: Provenance) -> Result<Vec<u8>> {
        let sample = self.bounds.unwrap_or_else(|| self.own_bounds());
        if sample.extent().0.contains(&0.0) {
            return Err(Error::input("the geometry has no extent along some axis. Give mesh.box."));
        }
        let size = self.size.unwrap_or_else(|| self.default_size(sample));
        // A surface gets one layer of the lattice around it, so that its flat ends lie in the lattice's planes.
        let has_margin = self.bounds.is_none() && self.sources.image.is_none() && !self.sources.surfaces.is_empty();
        let layer = |length: f64| if has_margin { length / (length / size).round().max(1.0) } else { 0.0 };
        let margin = Vector(sample.extent().0.map(layer));
        let lattice =
            Lattice::new(Bounds { low: sample.low - margin, high: sample.high + margin }, size, self.is_periodic);
        let check = |cells: f64, most: f64, bytes: f64| {
            let over = (cells > most).then(|| format!("are over the limit of {}", brief(most)));
            over.or(memory::check(cells * bytes).err().map(|shortage| shortage.to_string())).map_or(Ok(()), |cause| {
                Err(Error::input(format!(
                    "at a size of {} in a box of {}, {} cells {cause}. Raise mesh.size, or take a part. Lengths in [mesh] \
                     are those before `scale`.",
                    brief(size),
                    sample.extent(),
                    brief(cells)
                )))
            })
        };
        check(lattice.cell_count(), MOST_LATTICE_CELLS, BYTES_PER_LATTICE_CELL[D - 2])?;
        let geometry = self.geometry(lattice.bounds, size)?;
        let mut mesh = self.stuff(&lattice, &geometry, &|cells| check(cells, MOST_CELLS as f64, BYTES_PER_CELL))?;
        provenance.warnings.extend(unlike_faces(&mesh, &geometry));
        mesh.cut(&geometry);

        let mut editor = Editor::new(mesh, &geometry);
        if geometry.has_edges() {
            editor.keep_features();
        }
        editor.improve(true);
        editor.part_pinches();
        let (mut boundaries, mut mesh) = (editor.boundaries(), editor.finish());
        let pores = mesh.measure();
        if mesh.cells.is_empty() {
            return Err(Error::input(format!(
                "nothing is fluid, or no pore is as wide as the size of {}.",
                brief(size)
            )));
        }
        let (dropped, is_guessed) = mesh.drop_dead_pores(&mut boundaries, self.inside, &self.openings);
        provenance.dropped = pores - mesh.measure();
        provenance.bounds = [sample.low.0.into(), sample.high.0.into()];
        provenance.notes.push(format!("the mesh is made with cells of size {}.", brief(size)));
        let share = provenance.dropped / pores;
        let advice = match &self.sources {
            _ if share < 0.2 => "",
            Sources { image: Some(_), .. } => {
                " If the image is inverted, change mesh.image.pore. If throats are closed, lower mesh.size."
            }
            _ if has_margin => " If the fluid is around the surface, give mesh.box.",
            _ => " If throats are closed, lower mesh.size.",
        };
        if is_guessed && share > 2.0 / 3.0 {
            let pores = dropped + 1;
            return Err(Error::input(format!(
                "the fluid falls into {pores} pores, and none joins two openings or opposite faces.{advice} To choose one, give mesh.inside."
            )));
        } else if dropped > 0 {
            provenance.warnings.push(format!(
                "dead pores are left out: {dropped}, with {} % of the pore space.{advice}",
                brief(100.0 * share)
            ));
        }
        provenance.warnings.extend(lost_solids(&mesh, &geometry));
        let points: Vec<Vector<D>> = mesh.vertices.iter().map(|vertex| vertex.x).collect();
        let comment = serde_json::to_string(&provenance).expect("JSON holds it");
        Ok(gmsh::written(&points, &mesh.cells, &Vec::from_iter(boundaries), &comment))
    }

    /// The lattice where there may be fluid, refined in the throats. `check` is given estimates of the cells.
    fn stuff(
        &self,
        lattice: &Lattice<D>,
        geometry: &Geometry<D>,
        check: &dyn Fn(f64) -> Result<()>,
    ) -> Result<Stuffing<D>> {
        let mut mesh = lattice.vertices();
        mesh.measure_levels(geometry, 0);
        let narrow_at = |mesh: &Stuffing<D>, level: usize| {
            let is_narrow = |x| {
                level < self.throats.levels
                    && self.throats.is_narrow(geometry, x, geometry.size / f64::from(1 << level))
            };
            threads::tabulate(mesh.vertices.len(), |vertex| f32::from(is_narrow(mesh[mesh.vertices[vertex].root].x)))
        };
        let cells_per_vertex = lattice.cell_count() / mesh.vertices.len() as f64;
        check(cells_per_vertex * mesh.vertices.iter().filter(|vertex| vertex.level > 0.0).count() as f64)?;
        let mut narrow = narrow_at(&mesh, 0);
        let is_needed: Vec<bool> =
            mesh.vertices.iter().zip(&narrow).map(|(it, &narrow)| it.level >= 0.0 || narrow > 0.0).collect();
        lattice.fill(&mut mesh, &is_needed);
        for level in 1..=self.throats.levels {
            check(
                mesh.cells.len() as f64
                    + cells_per_vertex * f64::from((1 << D) - 1) * narrow.iter().map(|&it| f64::from(it)).sum::<f64>(),
            )?;
            mesh.refine(geometry, narrow, lattice.cell_measure() / f64::from(1 << (D * level)));
            narrow = narrow_at(&mesh, level);
        }
        if let Some(formula) = &self.sources.formula {
            let values = threads::tabulate(mesh.vertices.len(), |vertex| formula.at(mesh.vertices[vertex].x, 0.0));
            if let Some(vertex) = values.iter().position(|value| !value.is_finite()) {
                return Err(Error::input(format!(
                    "mesh.solid is infinite or not a number at {}.",
                    mesh.vertices[vertex].x
                )));
            } else if values.iter().all(|&value| value >= 0.0) {
                return Err(Error::input(
                    "mesh.solid is negative at no vertex. It must be negative in the solid, as \"hypot(x, y) - 1\" is in a \
                     disc, with the lengths of mesh.box. If it is, lower mesh.size.",
                ));
            }
        }
        match self.inside.filter(|&x| geometry.level(x) <= 0.0 || geometry.bounds.nearest_to(x) != x) {
            Some(x) => Err(Error::input(format!(
                "mesh.inside, {x}, is not in the fluid. Its lengths are those before `scale`."
            ))),
            None => Ok(mesh),
        }
    }
}

/// A warning for each periodic pair that the geometry does not give alike.
fn unlike_faces<const D: usize>(mesh: &Stuffing<D>, geometry: &Geometry<D>) -> Vec<String> {
    let warning = |axis: usize| {
        let period = Vector::axis(axis) * geometry.bounds.extent()[axis];
        let on_face = mesh.vertices.iter().filter(|vertex| (vertex.faces >> (2 * axis)) & 1 == 1);
        let levels: Vec<_> =
            on_face.map(|it| [it.x, it.x + period].map(|x| geometry.blended(x, 0) / geometry.size)).collect();
        let share = levels.iter().filter(|[a, b]| a * b < -1e-12).count() as f64 / levels.len() as f64;
        let (pair, percent) = (FACE_NAMES[2 * axis..][..2].join(" and "), brief(100.0 * share));
        (share > 0.0)
            .then(|| format!("the solid differs on {percent} % of the periodic faces {pair}, and is blended there."))
    };
    (0..D).filter(|&axis| geometry.is_periodic[axis]).filter_map(warning).collect()
}

/// Warnings of solids that the fluid passes through.
fn lost_solids<const D: usize>(mesh: &Stuffing<D>, geometry: &Geometry<D>) -> Vec<String> {
    let sheets = geometry.surface().map_or(vec![], Surface::sheets);
    let of_sheet =
        |name| format!("`{name}` has fluid on both sides, and is left out. Give it a thickness, or mesh it with Gmsh.");
    // Specks in an image are noise. Elsewhere, a cell that is clear of the walls should have its middle in the fluid.
    let is_clear = |cell: &&[u32; 4]| geometry.has_edges() && cell[..=D].iter().all(|&vertex| mesh[vertex].level > 0.0);
    let middles: Vec<Vector<D>> =
        mesh.cells.iter().filter(is_clear).step_by(3).map(|cell| mesh.simplex(cell).centroid()).collect();
    let lost = threads::tabulate(middles.len(), |k| geometry.level(middles[k]) < 0.0).into_iter().position(|it| it);
    let of_thin = |k: usize| {
        format!(
            "a solid near {} is thinner than the cells, and has holes. Lower mesh.size, or raise mesh.throat_levels.",
            middles[k]
        )
    };
    sheets.into_iter().map(of_sheet).chain(lost.map(of_thin)).collect()
}

//! Reading a frame back: ours, or any `.vtu` of triangles or tetrahedra.

use super::parse::pieces_of;
use super::{Contents, PointField, VtkPiece};
use crate::base::error::brief;
use crate::mesh::simplex::children;
use crate::output::folder::COLLECTION;
use serde::Deserialize;
use std::io::{self, Write};
use std::path::Path;
use vtkio::model::{Attribute, CellType, UnstructuredGridPiece};

/// A time names a frame if they differ by less than this share, so that the four digits of a message are enough.
const SAME_TIME: f64 = 1e-3;

/// Quadratic cells are split into linear ones.
#[derive(Default)]
pub struct Frame {
    pub dimension: usize,
    pub points: Vec<[f64; 3]>,
    pub cells: Vec<[u32; 4]>,
    pub fields: Vec<PointField>,
}

/// What a `.pvd` or a `.pvtu` file lists.
#[derive(Deserialize)]
struct Listing {
    #[serde(rename = "Collection", alias = "PUnstructuredGrid")]
    list: List,
}

#[derive(Deserialize)]
struct List {
    #[serde(rename = "DataSet", alias = "Piece", default)]
    entries: Vec<Listed>,
}

#[derive(Deserialize)]
struct Listed {
    #[serde(rename = "@timestep", default)]
    time: f64,
    #[serde(rename = "@file", alias = "@Source")]
    file: String,
}

fn listed(path: &Path) -> Result<Vec<Listed>, String> {
    let text = std::fs::read_to_string(path).map_err(|cause| format!("{}: {cause}.", path.display()))?;
    let listing: Listing =
        quick_xml::de::from_str(&text).map_err(|cause| format!("{} is damaged ({cause}).", path.display()))?;
    Ok(listing.list.entries)
}

impl Frame {
    /// From a folder of results, a `.pvd`, a `.pvtu` or a `.vtu`. Without a `time` it is the last.
    pub fn open(path: &Path, time: Option<f64>) -> Result<Self, String> {
        let is = |kind: &str| path.extension().is_some_and(|found| found.eq_ignore_ascii_case(kind));
        if path.is_dir() {
            return Self::open(&path.join(COLLECTION), time);
        } else if is("pvd") {
            let frames = listed(path)?;
            let miss = |frame: &Listed| time.map_or(-frame.time, |time| (frame.time - time).abs());
            let frame = frames.iter().min_by(|a, b| miss(a).total_cmp(&miss(b))).ok_or("it has no frames.")?;
            if let Some(time) = time.filter(|time| miss(frame) > SAME_TIME * time.abs()) {
                return Err(format!(
                    "it has no frame at t = {}. Set initial.time to the nearest, {}.",
                    brief(time),
                    frame.time
                ));
            }
            return Self::of_file(&path.with_file_name(&frame.file));
        }
        match time {
            _ if !path.exists() => Err("there is no such folder or file. It is looked for beside the case.".into()),
            _ if !is("vtu") && !is("pvtu") => Err("it is neither a folder of results nor a .vtu file.".into()),
            Some(_) => Err("it is one frame. Remove initial.time, or give the folder.".into()),
            None => Self::of_file(path),
        }
    }

    fn of_file(path: &Path) -> Result<Self, String> {
        let files = match path.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("pvtu")) {
            true => listed(path)?.iter().map(|piece| path.with_file_name(&piece.file)).collect(),
            false => vec![path.to_path_buf()],
        };
        let mut frame = Self::default();
        for file in files {
            pieces_of(&file)?.into_iter().try_for_each(|piece| frame.add(piece))?;
        }
        let is_whole = |field: &PointField| field.values.len() == field.components * frame.points.len();
        match frame.fields.iter().find(|field| !is_whole(field)) {
            _ if frame.cells.is_empty() => Err("it has no triangles or tetrahedra.".into()),
            _ if !frame.points.as_flattened().iter().all(|x| x.abs() < 1e30) => Err("a point is not finite.".into()),
            Some(field) => Err(format!("`{}` is missing at some points.", field.name)),
            None => Ok(frame),
        }
    }

    fn add(&mut self, UnstructuredGridPiece { points, cells, data }: UnstructuredGridPiece) -> Result<(), String> {
        let (first, (connectivity, ends)) = (self.points.len() as u64, cells.cell_verts.into_xml());
        self.points.extend(points.cast_into::<f64>().unwrap_or_default().as_chunks::<3>().0);
        let starts = [0].into_iter().chain(ends.iter().copied());
        for ((kind, start), &end) in cells.types.into_iter().zip(starts).zip(&ends) {
            let (dimension, count) = match kind {
                CellType::Vertex | CellType::Line | CellType::QuadraticEdge => continue,
                CellType::Triangle => (2, 3),
                CellType::QuadraticTriangle => (2, 6),
                CellType::Tetra => (3, 4),
                CellType::QuadraticTetra => (3, 10),
                other => return Err(format!("it has cells of the kind {other:?}. Apply ParaView's Tetrahedralize.")),
            };
            let is_sound =
                |nodes: &&[u64]| nodes.len() == count && nodes.iter().all(|&it| it < self.points.len() as u64 - first);
            let nodes =
                connectivity.get(start as usize..end as usize).filter(is_sound).ok_or("its cells are damaged.")?;
            // Triangles beside tetrahedra are their boundary.
            if dimension > self.dimension {
                (self.dimension, self.cells) = (dimension, vec![]);
            }
            if dimension == self.dimension {
                let parts = if count > dimension + 1 { children(dimension, 0) } else { vec![[0, 1, 2, 3 % count]] };
                self.cells.extend(parts.into_iter().map(|part| part.map(|corner| (first + nodes[corner]) as u32)));
            }
        }
        for attribute in data.point {
            let Attribute::DataArray(array) = attribute else { continue };
            let (components, values) = (array.num_comp(), array.data.cast_into::<f64>().unwrap_or_default());
            match self.fields.iter_mut().find(|field| field.name == array.name) {
                Some(field) => field.values.extend(values),
                None if components == 1 || components == 3 => {
                    self.fields.push(PointField { name: array.name, components, values })
                }
                None => {}
            }
        }
        Ok(())
    }

    pub fn scalar(&self, name: &str) -> Option<&[f64]> {
        self.fields.iter().find(|field| field.name == name && field.components == 1).map(|field| &field.values[..])
    }

    pub fn write(&self, file: &mut dyn Write) -> io::Result<()> {
        let contents = Contents { point_fields: &self.fields, ..Contents::default() };
        VtkPiece::of_simplices(self.points.clone(), &self.cells, self.dimension).write(file, contents)
    }
}

//! One `.vtu` file. `vtkio` encodes it an array at a time, since a whole file in memory takes 1.5 kB for each cell.

use crate::fem::{Degree, Domain};
use crate::mesh::Facet;
use crate::mesh::simplex::EDGES;
use crate::output::escape;
use rustc_hash::FxHashMap;
use std::io::{self, Write};
use vtkio::IOBuffer;
use vtkio::model::{ByteOrder, CellType};
use vtkio::xml::{Compressor, DataArray, EncodingInfo, ScalarType};

const ENCODING: EncodingInfo = EncodingInfo {
    byte_order: ByteOrder::LittleEndian,
    header_type: ScalarType::UInt64,
    compressor: Compressor::ZLib,
    compression_level: 2,
};

/// Values at the nodes of the frame's space.
#[derive(Clone)]
pub struct PointField {
    pub name: String,
    pub components: usize,
    pub values: Vec<f64>,
}

impl PointField {
    /// ParaView's vectors have three components, also in 2D.
    pub(super) fn width(&self) -> usize {
        if self.components > 1 { 3 } else { 1 }
    }
}

pub struct CellField {
    pub name: &'static str,
    pub components: usize,
    pub values: IOBuffer,
}

/// What a file holds beside its cells.
#[derive(Default)]
pub struct Contents<'a> {
    pub time: f64,
    pub point_fields: &'a [PointField],
    pub cell_fields: Vec<CellField>,
    /// Of the boundaries, which are numbered from 1.
    pub names: Vec<&'a str>,
}

/// The cells that this rank holds. A periodic node is a point on each side.
pub struct VtkPiece {
    pub points: Vec<[f64; 3]>,
    /// Of each point.
    pub nodes: Vec<u32>,
    pub connectivity: Vec<u32>,
    pub points_per_cell: usize,
    cell_type: CellType,
}

impl VtkPiece {
    pub fn new<const D: usize>(domain: &Domain<D>, degree: Degree) -> Self {
        let (mesh, space) = (&domain.mesh, domain.space(degree));
        let (mut points, mut nodes) = (vec![], vec![]);
        let mut connectivity = Vec::with_capacity(mesh.cells.len() * degree.nodes(D));
        let (mut first_copy, mut other_copies) = (vec![None; space.len()], FxHashMap::default());
        for cell in 0..mesh.cells.len() {
            for (a, &node) in space.nodes_of(cell).iter().enumerate() {
                let mut ends = if a <= D { [a, a] } else { EDGES[a - D - 1] }.map(|i| mesh.cells[cell].vertices[i]);
                ends.sort_unstable();
                let mut add = || {
                    points.push(((mesh.points[ends[0] as usize] + mesh.points[ends[1] as usize]) * 0.5).xyz());
                    nodes.push(node);
                    nodes.len() as u32 - 1
                };
                let &mut (first_ends, point) = first_copy[node as usize].get_or_insert_with(|| (ends, add()));
                let point = if first_ends == ends { point } else { *other_copies.entry(ends).or_insert_with(add) };
                connectivity.push(point);
            }
        }
        let cell_type = match (D, degree) {
            (2, Degree::Linear) => CellType::Triangle,
            (2, Degree::Quadratic) => CellType::QuadraticTriangle,
            (_, Degree::Linear) => CellType::Tetra,
            (_, Degree::Quadratic) => CellType::QuadraticTetra,
        };
        Self { points, nodes, connectivity, points_per_cell: degree.nodes(D), cell_type }
    }

    /// Nodes and points are the same, and each cell is the first `dimension` + 1 of its `corners`.
    pub(super) fn of_simplices(points: Vec<[f64; 3]>, corners: &[[u32; 4]], dimension: usize) -> Self {
        Self {
            nodes: (0..points.len() as u32).collect(),
            points,
            connectivity: corners.iter().flat_map(|corners| &corners[..=dimension]).copied().collect(),
            points_per_cell: dimension + 1,
            cell_type: [CellType::Line, CellType::Triangle, CellType::Tetra][dimension - 1],
        }
    }

    /// Flat facets, whose corners are nodes of the space of this `degree`.
    pub fn of_facets<const D: usize>(domain: &Domain<D>, degree: Degree, facets: &[Facet]) -> Self {
        let (mut piece, mut point_of) = (Self::of_simplices(vec![], &[], D - 1), FxHashMap::default());
        for (facet, corner) in facets.iter().flat_map(|facet| facet.corners::<D>().map(|corner| (facet, corner))) {
            let vertex = domain.mesh.cells[facet.cell].vertices[corner];
            let point = point_of.entry(vertex).or_insert_with(|| {
                piece.points.push(domain.mesh.points[vertex as usize].xyz());
                piece.nodes.push(domain.space(degree).nodes_of(facet.cell)[corner]);
                piece.nodes.len() as u32 - 1
            });
            piece.connectivity.push(*point);
        }
        piece
    }

    pub(super) fn write(&self, file: &mut dyn Write, contents: Contents) -> io::Result<()> {
        let (points, cells) = (self.points.len(), self.connectivity.len() / self.points_per_cell);
        write!(file, r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" "#)?;
        writeln!(file, r#"header_type="UInt64" compressor="vtkZLibDataCompressor"><UnstructuredGrid><FieldData>"#)?;
        // `vtkio` has no field data.
        for (name, value) in
            [("TimeValue", contents.time)].into_iter().chain(contents.names.into_iter().zip((1..).map(f64::from)))
        {
            let name = escape(name);
            writeln!(
                file,
                r#"<DataArray type="Float64" Name="{name}" NumberOfTuples="1" format="ascii">{value:?}</DataArray>"#
            )?;
        }
        write!(file, r#"</FieldData><Piece NumberOfPoints="{points}" NumberOfCells="{cells}"><PointData"#)?;
        for (role, width) in [("Scalars", 1), ("Vectors", 3)] {
            if let Some(first) = contents.point_fields.iter().find(|field| field.width() == width) {
                write!(file, r#" {role}="{}""#, escape(&first.name))?;
            }
        }
        writeln!(file, ">")?;
        for field @ PointField { name, components, values } in contents.point_fields {
            let of_node = |&node: &u32| {
                (0..field.width())
                    .map(move |c| if c < *components { values[node as usize * components + c] } else { 0.0 })
            };
            write_array(file, name, field.width(), self.nodes.iter().flat_map(of_node).collect())?;
        }
        writeln!(file, "</PointData><CellData>")?;
        contents.cell_fields.into_iter().try_for_each(|it| write_array(file, it.name, it.components, it.values))?;
        writeln!(file, "</CellData><Points>")?;
        write_array(file, "Points", 3, self.points.as_flattened().iter().copied().collect())?;
        writeln!(file, "</Points><Cells>")?;
        // Signed, because meshio turns unsigned indices into floats.
        write_array(file, "connectivity", 1, self.connectivity.iter().map(|&point| point as i32).collect())?;
        write_array(file, "offsets", 1, (1..=cells).map(|n| (n * self.points_per_cell) as i32).collect())?;
        write_array(file, "types", 1, vec![self.cell_type as u8; cells].into())?;
        writeln!(file, "</Cells></Piece></UnstructuredGrid></VTKFile>")
    }
}

fn write_array(file: &mut dyn Write, name: &str, components: usize, values: IOBuffer) -> io::Result<()> {
    let array = DataArray::from_io_buffer(values, ENCODING).map_err(|cause| io::Error::other(cause.to_string()))?;
    // A range is of no use for a vector, or where a value is missing.
    let array =
        DataArray { range_min: None, range_max: None, ..array.with_name(name).with_num_comp(components as u32) };
    writeln!(file, "{}", quick_xml::se::to_string(&array).map_err(io::Error::other)?)
}

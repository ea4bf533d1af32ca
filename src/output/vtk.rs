//! Fields for ParaView: a `.vtu` per frame, or a `.pvtu` with a piece per rank, and the `.pvd` that lists them.

use super::folder::{COLLECTION, Folder};
use crate::base::{Result, ranks};
use crate::fem::{Degree, Domain};
use crate::mesh::simplex::EDGES;
use base64::engine::general_purpose::STANDARD;
use base64::write::EncoderWriter;
use rustc_hash::FxHashMap;
use std::io::{self, BufWriter, Write};

/// Values at the nodes of the frame's space.
pub struct PointField {
    pub name: &'static str,
    pub components: usize,
    pub values: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct FrameFile {
    pub time: f64,
    pub file: String,
}

impl PointField {
    /// ParaView's vectors have three components, also in 2D.
    fn width(&self) -> usize {
        if self.components > 1 { 3 } else { 1 }
    }
}

/// The cells of this rank. A periodic node is a point on each side.
pub struct VtkPiece {
    pub points: Vec<[f64; 3]>,
    /// Of each point.
    pub nodes: Vec<u32>,
    pub connectivity: Vec<u32>,
    pub points_per_cell: usize,
    /// VTK's number for the kind of cell.
    cell_type: u8,
}

impl VtkPiece {
    pub fn new<const D: usize>(domain: &Domain<D>, degree: Degree) -> Self {
        let (mesh, space) = (&domain.mesh, domain.space(degree));
        let (mut points, mut nodes) = (vec![], vec![]);
        let mut connectivity = Vec::with_capacity(mesh.cells.len() * degree.nodes(D));
        let (mut first_copy, mut other_copies) = (vec![None; space.len()], FxHashMap::default());
        for cell in mesh.owned_cells() {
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
            (2, Degree::Linear) => 5,
            (2, Degree::Quadratic) => 22,
            (_, Degree::Linear) => 10,
            (_, Degree::Quadratic) => 24,
        };
        Self { points, nodes, connectivity, points_per_cell: degree.nodes(D), cell_type }
    }

    /// Streams the file: a library that builds it in memory first needs 1.5 kB for each cell.
    fn write(&self, file: &mut dyn Write, time: f64, fields: &[PointField]) -> io::Result<()> {
        let (points, cells) = (self.points.len(), self.connectivity.len() / self.points_per_cell);
        write!(file, r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" "#)?;
        writeln!(file, r#"header_type="UInt64"><UnstructuredGrid>"#)?;
        write!(file, r#"<FieldData><DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">"#)?;
        writeln!(file, "{time:?}</DataArray></FieldData>")?;
        write!(file, r#"<Piece NumberOfPoints="{points}" NumberOfCells="{cells}"><PointData"#)?;
        for (role, width) in [("Scalars", 1), ("Vectors", 3)] {
            if let Some(first) = fields.iter().find(|field| field.width() == width) {
                write!(file, r#" {role}="{}""#, first.name)?;
            }
        }
        writeln!(file, ">")?;
        for field @ PointField { name, components, values } in fields {
            let width = field.width();
            write_array(file, "Float64", name, [points, width], |n| {
                let (node, c) = (self.nodes[n / width] as usize, n % width);
                if c < *components { values[node * components + c] } else { 0.0 }.to_le_bytes()
            })?;
        }
        writeln!(file, "</PointData><Points>")?;
        write_array(file, "Float64", "Points", [points, 3], |n| self.points[n / 3][n % 3].to_le_bytes())?;
        writeln!(file, "</Points><Cells>")?;
        // Signed, because meshio turns unsigned indices into floats.
        let point = |n: usize| i64::from(self.connectivity[n]).to_le_bytes();
        write_array(file, "Int64", "connectivity", [self.connectivity.len(), 1], point)?;
        write_array(file, "Int64", "offsets", [cells, 1], |n| (((n + 1) * self.points_per_cell) as i64).to_le_bytes())?;
        write_array(file, "UInt8", "types", [cells, 1], |_| [self.cell_type])?;
        writeln!(file, "</Cells></Piece></UnstructuredGrid></VTKFile>")
    }
}

/// An array in base64: the number of its bytes, then `entry(n)` for each component of each tuple.
fn write_array<const BYTES: usize>(
    file: &mut dyn Write,
    kind: &str,
    name: &str,
    [tuples, width]: [usize; 2],
    entry: impl Fn(usize) -> [u8; BYTES],
) -> io::Result<()> {
    write!(file, r#"<DataArray type="{kind}" Name="{name}" format="binary" NumberOfComponents="{width}">"#)?;
    let mut data = BufWriter::new(EncoderWriter::new(file, &STANDARD));
    data.write_all(&((tuples * width * BYTES) as u64).to_le_bytes())?;
    (0..tuples * width).try_for_each(|n| data.write_all(&entry(n)))?;
    writeln!(data.into_inner()?.finish()?, "</DataArray>")
}

/// The first line of a mesh that we wrote.
pub const MESH_HEADING: &str = "<!-- A mesh, written by meniscus. -->";

/// Its field `boundary` numbers the groups from 1, in the order of their names.
pub fn write_mesh<const D: usize>(domain: &Domain<D>, file: &mut dyn Write) -> io::Result<()> {
    let (mut groups, mut values) = (Vec::from_iter(domain.mesh.shown_groups()), domain.linear.zeros());
    groups.sort_by_key(|group| &group.name);
    for (group, number) in groups.into_iter().zip(1..) {
        let nodes = domain.facets_of(&group.labels).into_iter().flat_map(|facet| domain.linear.facet_nodes(facet));
        nodes.for_each(|node| values[node] = f64::from(number));
    }
    writeln!(file, "{MESH_HEADING}")?;
    VtkPiece::new(domain, Degree::Linear).write(file, 0.0, &[PointField { name: "boundary", components: 1, values }])
}

fn file_xml(kind: &str, body: String) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"{kind}\" version=\"1.0\" byte_order=\"LittleEndian\">\n<{kind}>\n{body}</{kind}>\n</VTKFile>\n"
    )
}

pub fn write_frame<const D: usize>(
    folder: &Folder,
    number: usize,
    time: f64,
    domain: &Domain<D>,
    degree: Degree,
    fields: &[PointField],
) -> Result<FrameFile> {
    let name_of = |rank: usize| {
        if ranks::size() == 1 {
            format!("solution_{number:04}.vtu")
        } else {
            format!("solution_{number:04}_rank{rank}.vtu")
        }
    };
    let piece = VtkPiece::new(domain, degree);
    ranks::agree(folder.write_with(&name_of(ranks::rank()), None, |file| piece.write(file, time, fields)))?;
    if ranks::size() == 1 {
        return Ok(FrameFile { time, file: name_of(0) });
    }
    let array = |name: &str, width: usize| {
        format!("<PDataArray type=\"Float64\" Name=\"{name}\" NumberOfComponents=\"{width}\"/>\n")
    };
    let arrays: String = fields.iter().map(|field| array(field.name, field.width())).collect();
    let pieces: String = (0..ranks::size()).map(|rank| format!("<Piece Source=\"{}\"/>\n", name_of(rank))).collect();
    let body = format!("<PPointData>\n{arrays}</PPointData>\n<PPoints>\n{}</PPoints>\n{pieces}", array("Points", 3));
    let file = format!("solution_{number:04}.pvtu");
    ranks::on_root(|| folder.write(&file, &file_xml("PUnstructuredGrid", body))).map(|()| FrameFile { time, file })
}

pub fn write_collection(folder: &Folder, frames: &[FrameFile]) -> Result<()> {
    let entry = |frame: &FrameFile| {
        format!("<DataSet timestep=\"{:?}\" part=\"0\" file=\"{}\"/>\n", frame.time, super::escape(&frame.file))
    };
    ranks::on_root(|| folder.write(COLLECTION, &file_xml("Collection", frames.iter().map(entry).collect())))
}

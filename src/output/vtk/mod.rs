//! Fields for ParaView: a `.vtu` per frame, or a `.pvtu` with a piece per rank, and the `.pvd` that lists them.

mod parse;
mod piece;
mod read;

pub use piece::{CellField, Contents, PointField, VtkPiece};
pub use read::Frame;

use super::folder::{BOUNDARIES, Folder, SOLUTION};
use crate::base::{Result, ranks};
use crate::fem::{Degree, Domain};
use std::io::{self, Write};
use vtkio::xml::ScalarType;

#[derive(Clone, Debug)]
pub struct FrameFile {
    pub time: f64,
    pub file: String,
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
    let point_fields = &[PointField { name: "boundary".into(), components: 1, values }];
    VtkPiece::new(domain, Degree::Linear).write(file, Contents { point_fields, ..Contents::default() })
}

/// The script that opens a run in ParaView.
pub fn view_script(is_axisymmetric: bool) -> String {
    include_str!("view.py")
        .replace("REVOLVE = False", if is_axisymmetric { "REVOLVE = True" } else { "REVOLVE = False" })
}

/// On several ranks, marks the cells that are another's. With them, filters show no seams between the pieces.
pub fn ghost_cells<const D: usize>(domain: &Domain<D>) -> Option<CellField> {
    let values = (0..domain.mesh.cells.len()).map(|cell| u8::from(!domain.mesh.owns_cell(cell)));
    (ranks::size() > 1).then(|| CellField { name: GHOSTS, components: 1, values: values.collect() })
}

const GHOSTS: &str = "vtkGhostType";

fn file_xml(kind: &str, attributes: &str, body: String) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"{kind}\" version=\"1.0\" byte_order=\"LittleEndian\">\n<{kind}{attributes}>\n{body}</{kind}>\n</VTKFile>\n"
    )
}

/// Writes frame `number` of a `series`, and returns the name of its file.
pub fn write_frame(
    folder: &Folder,
    series: &str,
    number: usize,
    piece: &VtkPiece,
    contents: Contents,
) -> Result<String> {
    let stem = format!("{series}_{number:04}");
    let name_of =
        |rank: usize| if ranks::size() == 1 { format!("{stem}.vtu") } else { format!("{stem}_rank{rank}.vtu") };
    let array = |kind: ScalarType, name: &str, width: usize| {
        format!("<PDataArray type=\"{kind:?}\" Name=\"{name}\" NumberOfComponents=\"{width}\"/>\n")
    };
    let at_points: String =
        contents.point_fields.iter().map(|it| array(ScalarType::Float64, &it.name, it.width())).collect();
    let in_cells: String =
        contents.cell_fields.iter().map(|it| array(it.values.scalar_type().into(), it.name, it.components)).collect();
    let layers = usize::from(contents.cell_fields.iter().any(|field| field.name == GHOSTS));
    ranks::agree(folder.write_with(&name_of(ranks::rank()), None, |file| piece.write(file, contents)))?;
    if ranks::size() == 1 {
        return Ok(name_of(0));
    }
    let pieces: String = (0..ranks::size()).map(|rank| format!("<Piece Source=\"{}\"/>\n", name_of(rank))).collect();
    let points = array(ScalarType::Float64, "Points", 3);
    let body = format!(
        "<PPointData>\n{at_points}</PPointData>\n<PCellData>\n{in_cells}</PCellData>\n<PPoints>\n{points}</PPoints>\n{pieces}"
    );
    let (file, text) =
        (format!("{stem}.pvtu"), file_xml("PUnstructuredGrid", &format!(" GhostLevel=\"{layers}\""), body));
    ranks::on_root(|| folder.write(&file, &text)).map(|()| file)
}

/// Lists the `frames`, and their boundaries. The frames of earlier releases have none.
pub fn write_collections(folder: &Folder, frames: &[FrameFile]) -> Result<()> {
    let write = |series: &str| {
        let files = frames.iter().map(|frame| (frame.time, frame.file.replacen(SOLUTION, series, 1)));
        let files = files.skip_while(|(_, file)| series == BOUNDARIES && !folder.path(file).exists());
        let entry = |(time, file): (f64, String)| {
            format!("<DataSet timestep=\"{time:?}\" part=\"0\" file=\"{}\"/>\n", super::escape(&file))
        };
        folder.write(&format!("{series}.pvd"), &file_xml("Collection", "", files.map(entry).collect()))
    };
    ranks::on_root(|| write(SOLUTION).and_then(|()| write(BOUNDARIES)))
}

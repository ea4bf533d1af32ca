//! Gmsh's MSH 2.2, 4.0 and 4.1, as text or binary.

mod contents;
mod convert;
mod cursor;
mod partitions;
mod split;
mod version2;
mod version4;
mod write;

use super::draft::{AnyDraft, Draft};
use super::{AnyMesh, Mesh};
use crate::base::{Error, Result, memory};
use contents::Contents;
use cursor::{Cursor, Encoding, MshSection};
pub use split::Cuts;
use std::collections::BTreeMap;
use std::path::Path;
pub use write::{own_comment, written};

/// The least memory that it takes to read a byte of a file.
const MEMORY_PER_BYTE: f64 = 4.0;

pub struct Loaded {
    pub mesh: AnyMesh,
    /// The number of cells in each of their groups.
    pub regions: BTreeMap<String, usize>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Version {
    Two,
    FourZero,
    FourOne,
}

pub fn read(path: &Path) -> Result<Loaded> {
    parse(&read_bytes(path)?).map_err(|error| error.within(path.display()))
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let cannot = |cause: String| Error::input(format!("cannot read the mesh {}: {cause}", path.display()));
    let need = MEMORY_PER_BYTE * path.metadata().map_or(0, |file| file.len()) as f64;
    memory::check(need).map_err(|shortage| cannot(format!("that {shortage}. Coarsen it, or ask for more memory.")))?;
    std::fs::read(path).map_err(|cause| cannot(cause.to_string()))
}

/// With all groups of cells as fluid.
pub fn parse(bytes: &[u8]) -> Result<Loaded> {
    fn whole<const D: usize>(
        draft: Draft<D>,
        mut warnings: Vec<String>,
        any: fn(Mesh<D>) -> AnyMesh,
    ) -> Result<Loaded> {
        let regions = draft.cell_groups.iter().map(|group| (group.name.clone(), group.cells.len())).collect();
        let roles = draft.default_roles();
        Ok(Loaded { mesh: any(draft.connect(&roles, &mut warnings)?), regions, warnings })
    }
    match draft(bytes, Cuts::AlikeThroughLayers)? {
        (AnyDraft::Triangles(draft), warnings) => whole(draft, warnings, AnyMesh::Triangles),
        (AnyDraft::Tetrahedra(draft), warnings) => whole(draft, warnings, AnyMesh::Tetrahedra),
    }
}

/// The warnings come too.
pub fn draft(bytes: &[u8], cuts: Cuts) -> Result<(AnyDraft, Vec<String>)> {
    check_is_gmsh(bytes)?;
    let sections = cursor::sections(bytes)?;
    let named = |name: &'static str| sections.iter().copied().filter(move |section| section.name == name);
    let header =
        named("MeshFormat").next().ok_or_else(|| Error::input("the file is damaged: it has no $MeshFormat."))?;
    let (version, encoding) = read_header(header)?;
    let (modern, cursor) = (version == Version::FourOne, |section| Cursor::new(section, encoding));
    let mut contents = Contents { is_version_2: version == Version::Two, ..Contents::default() };
    let mut entities = version4::Entities::default();
    for &section in &sections {
        match (section.name, version) {
            ("PhysicalNames", _) => contents.read_names(cursor(section))?,
            ("Nodes", Version::Two) => version2::read_nodes(&mut contents, cursor(section), false)?,
            ("ParametricNodes", _) => version2::read_nodes(&mut contents, cursor(section), true)?,
            ("Nodes", _) => version4::read_nodes(&mut contents, cursor(section), modern)?,
            ("Entities", Version::FourZero | Version::FourOne) => {
                entities.read(&mut contents, cursor(section), modern, false)?
            }
            ("PartitionedEntities", _) => entities.read(&mut contents, cursor(section), modern, true)?,
            _ => {}
        }
    }
    for section in named("Elements") {
        match version {
            Version::Two => version2::read_elements(&mut contents, cursor(section))?,
            _ => version4::read_elements(&mut contents, cursor(section), &entities, modern)?,
        }
    }
    for section in named("Periodic") {
        match (version, encoding) {
            (Version::FourZero, Encoding::Binary { .. }) => contents
                .warnings
                .push("$Periodic of a binary MSH 4.0 file is not read. Name the pairs in `mesh.periodic`.".into()),
            _ => {
                contents.read_periodic(Cursor::new(section, if modern { encoding } else { Encoding::Text }), modern)?
            }
        }
    }
    Ok((contents.draft(cuts)?, contents.warnings))
}

fn check_is_gmsh(bytes: &[u8]) -> Result<()> {
    let has = |word: &str| bytes.windows(word.len()).take(100_000).any(|window| window == word.as_bytes());
    let hint = match bytes.trim_ascii() {
        [] => return Err(Error::input("the file is empty. Save the mesh again from Gmsh.")),
        _ if has("$MeshFormat") => return Ok(()),
        [b'(', ..] => "It looks like ANSYS Fluent's .msh; with meshio, write with file_format=\"gmsh\".",
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => {
            "It is UTF-16 text: have Gmsh write it with `-o`, without an editor or `>`."
        }
        _ if has("$NOD") => "It looks like MSH 1: convert it with `gmsh -save -format msh41`.",
        _ if has("Point(") || has("SetFactory") || has("Physical ") => {
            "It looks like a .geo script: mesh it first, with `gmsh -2` or `gmsh -3`."
        }
        _ if has("facet normal") => "It looks like STL: give it as mesh.surface.",
        _ => "Save the mesh from Gmsh as MSH 4.1 or 2.2.",
    };
    Err(Error::input(format!("not a Gmsh mesh: there is no $MeshFormat. {hint}")))
}

fn read_header(section: MshSection) -> Result<(Version, Encoding)> {
    let mut cursor = Cursor::new(section, Encoding::Text);
    let version = match cursor.word::<f64>()? {
        2.0..3.0 => Version::Two,
        4.0 => Version::FourZero,
        4.1 => Version::FourOne,
        other => return Err(Error::input(format!("MSH {other} is not supported. Save the mesh as MSH 4.1 or 2.2."))),
    };
    let (is_binary, size) = (cursor.int()? != 0, cursor.size()? as usize);
    cursor.line();
    let encoding = match cursor.rest() {
        _ if !is_binary => Encoding::Text,
        [1, 0, 0, 0, ..] if size == 4 || size == 8 => Encoding::Binary { size, big_endian: false },
        [0, 0, 0, 1, ..] if size == 4 || size == 8 => Encoding::Binary { size, big_endian: true },
        _ => return Err(cursor.damaged("a bad size or byte order")),
    };
    Ok((version, encoding))
}

//! STL and OBJ, as named lists of triangles.

use crate::base::{Error, Result, Vector};
use crate::case::decode;
use std::io::Cursor;

pub type Corners = [Vector<3>; 3];

pub struct Part {
    /// Empty if the file gives none.
    pub name: String,
    pub triangles: Vec<Corners>,
}

/// The format is that of the contents, whatever the name.
pub fn read(bytes: &[u8]) -> Result<Vec<Part>> {
    // A binary file may start with "solid" too, but only it has the length that its count asks for.
    let length =
        bytes.get(80..).and_then(<[u8]>::first_chunk).map(|&count| 84 + 50 * u64::from(u32::from_le_bytes(count)));
    let text = || decode(bytes);
    let mut parts = match bytes {
        _ if length.is_some_and(|length| (length..length + 50).contains(&(bytes.len() as u64))) => {
            vec![Part { name: String::new(), triangles: stl([&[0; 80], &bytes[80..]].concat())? }]
        }
        [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..] => return Err(Error::input("it is packed. Unpack it first.")),
        _ if bytes.starts_with(b"ISO-10303") => {
            return Err(Error::input(
                "it is a STEP file. Save it as STL, or mesh it with `gmsh -3 FILE` and give mesh.file.",
            ));
        }
        _ => match text().trim_start() {
            text if text.contains('\0') => {
                return Err(Error::input("it is no STL or OBJ, or is a binary STL that is cut short."));
            }
            text if text.get(..5).is_some_and(|word| word.eq_ignore_ascii_case("solid")) => solids(text)?,
            text => obj(text)?,
        },
    };
    parts.retain(|part| !part.triangles.is_empty());
    if parts.is_empty() {
        return Err(Error::input("it has no triangles. It must be an STL or OBJ file."));
    } else if !parts.iter().flat_map(|part| &part.triangles).flatten().all(|x| x.norm() < 1e30) {
        return Err(Error::input("a coordinate is not a finite number. Export it again."));
    }
    Ok(parts)
}

fn stl(bytes: Vec<u8>) -> Result<Vec<Corners>> {
    let corners = |triangle: stl_io::Triangle| triangle.vertices.map(|x| Vector(x.0.map(f64::from)));
    let all = stl_io::create_stl_reader(&mut Cursor::new(bytes))
        .and_then(|reader| reader.map(|it| it.map(corners)).collect());
    all.map_err(|cause| Error::input(format!("the STL file is damaged or cut short ({cause:.200}). Export it again.")))
}

/// The library reads one solid, in small letters, and with normals that are numbers. We have no use for those.
fn solids(text: &str) -> Result<Vec<Part>> {
    let mut solids = Vec::<(String, String)>::new();
    for line in text.lines().map(str::trim) {
        match (line.to_ascii_lowercase(), solids.last_mut()) {
            (small, _) if small.starts_with("solid") => solids.push((line[5..].trim().into(), "solid \n".into())),
            (small, Some((_, body))) if small.starts_with("facet") => *body += "facet normal 0 0 0\n",
            (small, Some((_, body))) => *body += &(small + "\n"),
            (_, None) => {}
        }
    }
    solids.into_iter().map(|(name, body)| Ok(Part { name, triangles: stl(body.into())? })).collect()
}

fn obj(text: &str) -> Result<Vec<Part>> {
    let options =
        tobj::LoadOptions { triangulate: true, ignore_points: true, ignore_lines: true, ..Default::default() };
    let (models, _) = tobj::load_obj_buf(&mut text.as_bytes(), &options, |_| Ok(Default::default()))
        .map_err(|cause| Error::input(format!("it cannot be read as OBJ: {cause}. Export it again.")))?;
    let part = |tobj::Model { mesh, name }| {
        let corner = |vertex: u32| Vector::new(|axis| mesh.positions[3 * vertex as usize + axis]);
        let triangles = mesh.indices.as_chunks().0.iter().map(|vertices| vertices.map(corner)).collect();
        Part { name: if name == "unnamed_object" { String::new() } else { name }, triangles }
    };
    Ok(models.into_iter().map(part).collect())
}

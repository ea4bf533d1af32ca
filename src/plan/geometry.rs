//! The keys of the built-in mesher.

use super::mesh_keys::{BOX, CELLS, MAX, MESH, MIN, PERIODIC, Periodic};
use crate::base::{Error, Result, hash, ranks};
use crate::case::{Case, Checked, Entry, KeyPath, MeshFile, Reader, Real, Table, decode, fault, keys, refusal, zeros};
use crate::mesh::{Bounds, FACE_NAMES};
use crate::mesher::image::{Pores, Raw, Sample, Segmentation};
use crate::mesher::surface::Part;
use crate::mesher::{Provenance, Recipe, Sources, Throats, spheres, surface};
use crate::physics::keys::{BOUNDARIES, BOUNDARY_TYPE, BoundaryType};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::Path;

pub const ORIGIN: &str = "the built-in mesher";
const WITH_MESHER: &str = "where meniscus makes the mesh: with `solid`, `spheres`, `image` or `surface`";

keys! {
    /// The length of a cell's longest edge, where meniscus makes the mesh. With `box` it stands in place of `box.cells`.
    /// Default: 128 cells across a square or 32 across a cube; for an image, 1 to 4 voxels; for spheres, at most a third
    /// of the median radius.
    const SIZE: Real = "mesh.size", only "where meniscus makes the mesh, and so not beside `file`";
    /// A formula that is negative in a solid, which is cut out of the box. Its boundary is `solid`.
    const SOLID: Real = "mesh.solid", only "beside `box`, `spheres`, `image` or `surface`";
    /// A text file with rows of x, y, z and r, or in 2D of x, y and r. Its boundary is `solid`. Without `box`, the domain
    /// ends at the outermost centres.
    const SPHERES: String = "mesh.spheres", only "in place of `file`";
    /// An STL or OBJ file, or a list of them. Each named solid or group is a boundary, and otherwise each file.
    const SURFACE: Files = "mesh.surface", only "in place of `file`";
    /// A point in the fluid, of which only the pore around it is kept. Default: a surface encloses the fluid, but with
    /// `box` the solid.
    const INSIDE: Vec<Real> = "mesh.inside", only WITH_MESHER;
    /// A segmented image, whose corner is the origin. Its boundaries are `solid`, `xmin`, `xmax` and so on.
    const IMAGE: Table = "mesh.image", only "in place of `file`";
    /// PNG, TIFF with one page or many, NPY, or raw. x runs along a row, y counts the rows, and z the pages. Required.
    const IMAGE_FILE: String = "mesh.image.file";
    /// The length of a voxel. Required.
    const VOXEL: Real = "mesh.image.voxel";
    /// The value of a pore, or a range `[least, most]`. A colour counts as its grey. Required.
    const PORE: Values = "mesh.image.pore";
    /// For a raw file: the numbers of voxels along x, y and z, where x runs fastest.
    const SHAPE: Vec<i64> = "mesh.image.shape";
    /// What a raw file holds, with the low byte first. Default: `uint8`.
    const SAMPLE: Sample = "mesh.image.type", only "beside `shape`";
    /// For x, y and z, the first voxel and the one after the last, counted from 0. One slice makes a 2D mesh. Default: all.
    const CROP: Vec<[i64; 2]> = "mesh.image.crop";
    /// A throat that is narrower than this many cells gets smaller ones. So does a solid thinner than one. Default: 2.
    const THROAT_CELLS: Real = "mesh.throat_cells", only WITH_MESHER;
    /// How many times their size may be halved. Default: 1.
    const THROAT_LEVELS: i64 = "mesh.throat_levels", only WITH_MESHER;
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected the name of a file in quotes, or a list of them")]
pub enum Files {
    One(String),
    Several(Vec<String>),
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a number, or a range as in [128, 255]")]
pub enum Values {
    Truth(bool),
    One(f64),
    Range([f64; 2]),
}

/// The keys of `[mesh]` that a mesh which was made takes the place of.
pub fn recipe_keys() -> impl Iterator<Item = &'static str> {
    KEYS.iter().filter_map(|key| key.pattern.strip_prefix("mesh.")).filter(|name| !name.contains('.')).chain(["box"])
}

fn has_solids(case: &Reader) -> bool {
    case.gives(SOLID) || case.gives(SPHERES) || case.gives(SURFACE) || case.gives(IMAGE)
}

pub fn is_asked_for(case: &Reader) -> bool {
    has_solids(case) || case.gives(SIZE) && case.gives(BOX)
}

fn segmentation(case: &Reader) -> Checked<Segmentation> {
    let raw = |shape: Entry<Vec<i64>>| match shape.value[..] {
        [x, y] if x.min(y) > 0 => Ok([x, y, 1]),
        [x, y, z] if x.min(y).min(z) > 0 => Ok([x, y, z]),
        _ => Err(shape.fault("it must be 2 or 3 positive numbers.")),
    };
    let counts = case.get(SHAPE).map(raw).transpose()?;
    let raw = counts.map(|it| Raw { counts: it.map(|n| n as usize), sample: case.or(SAMPLE, Sample::Uint8).value });
    let crop = case.get(CROP).map_or(vec![], |crop| crop.value);
    if crop.len() > 3 || crop.iter().any(|&[first, end]| first < 0 || end <= first) {
        return Err(fault(CROP, "it must be up to 3 pairs [first, end], with 0 ≤ first < end."));
    }
    let pore = case.get(PORE).map(|pore| match pore.value {
        Values::Truth(value) => [f64::from(value); 2],
        Values::One(value) => [value; 2],
        Values::Range([a, b]) => [a.min(b), a.max(b)],
    });
    Ok(Segmentation { raw, pore, crop: crop.iter().map(|&[first, end]| first as usize..end as usize).collect() })
}

fn openings(case: &Reader) -> Vec<String> {
    use BoundaryType::*;
    let is_open = |name: &String| {
        case.peek(BOUNDARY_TYPE.of(name)).is_some_and(|it| matches!(it.value, Inlet | Outlet | Atmosphere))
    };
    case.names_in(BOUNDARIES).into_iter().filter(is_open).collect()
}

/// The files that the case names, each with its key.
fn files(source: &Case, case: &Reader) -> Checked<Vec<(KeyPath, MeshFile)>> {
    let mut names = Vec::<(KeyPath, String)>::from_iter(case.get(SPHERES).map(|it| (it.key, it.value)));
    names.extend(case.gives(IMAGE).then(|| case.required(IMAGE_FILE)).transpose()?.map(|it| (it.key, it.value)));
    match case.get(SURFACE).map(|it| (it.key, it.value)) {
        Some((key, Files::One(name))) => names.push((key, name)),
        Some((key, Files::Several(all))) if all.is_empty() => return Err(fault(key, "the list has no file.")),
        Some((key, Files::Several(all))) => {
            names.extend(all.into_iter().enumerate().map(|(i, name)| (key.and(i), name)))
        }
        None => {}
    }
    let read = |(key, name): (KeyPath, String)| match ranks::agree(source.mesh_file(&name)) {
        Ok(file) => Ok((key, file)),
        Err(error) => Err(fault(key, error)),
    };
    names.into_iter().map(read).collect()
}

fn sources(case: &Reader, files: &[(KeyPath, MeshFile)], warnings: &mut Vec<String>) -> Checked<Sources> {
    let mut sources = Sources { formula: case.get(SOLID).map(|it| it.field(&[])).transpose()?, ..Sources::default() };
    if sources.formula.as_ref().is_some_and(|formula| formula.depends_on_time()) {
        return Err(fault(SOLID, "a solid stays where it is, and cannot depend on t."));
    }
    let mut surfaces = vec![];
    for (key, MeshFile { name, origin, bytes }) in files {
        let failed = |error: Error| fault(key.clone(), error.within(origin));
        if *key == SPHERES.into() {
            sources.spheres = spheres::read(&decode(bytes)).map_err(failed)?;
        } else if *key == IMAGE_FILE.into() {
            let (voxel, asked) = (case.required(VOXEL)?.positive()?, segmentation(case)?);
            sources.image = Some((Pores::read(bytes, &asked, warnings).map_err(failed)?, voxel));
        } else {
            let stem =
                Path::new(&name.replace('\\', "/")).file_stem().unwrap_or_default().to_string_lossy().into_owned();
            surfaces.push((stem, surface::read(bytes).map_err(failed)?));
        }
    }
    // Programs give every solid that they export the same name. Such a one is known by its file.
    let lone: Vec<String> = surfaces.iter().filter(|it| it.1.len() == 1).map(|it| it.1[0].name.clone()).collect();
    for (stem, parts) in surfaces {
        let is_shared = parts.len() == 1 && lone.iter().filter(|name| **name == parts[0].name).count() > 1;
        let named =
            |part: Part| if part.name.is_empty() || is_shared { Part { name: stem.clone(), ..part } } else { part };
        sources.surfaces.extend(parts.into_iter().map(named));
    }
    Ok(sources)
}

fn make<const D: usize>(case: &Reader, sources: Sources, provenance: Provenance) -> Checked<Result<Vec<u8>>> {
    let pairs = match case.peek(PERIODIC).map(|it| it.value) {
        Some(Periodic::Pairs(pairs)) => pairs,
        _ => vec![],
    };
    let is_periodic = |axis: usize| pairs.iter().any(|pair| pair.iter().any(|it| it.text() == FACE_NAMES[2 * axis]));
    let recipe = Recipe::<D> {
        sources,
        bounds: case.gives(BOX).then(|| bounds(case)).transpose()?,
        size: case.get(SIZE).map(|size| size.positive()).transpose()?,
        throats: Throats {
            cells: case.or_if(has_solids(case), THROAT_CELLS, 2.0).positive()?,
            levels: case.or_if(has_solids(case), THROAT_LEVELS, 1).within(0..=6)?,
        },
        is_periodic: std::array::from_fn(is_periodic),
        inside: case.get_if(has_solids(case), INSIDE).map(|inside| inside.vector()).transpose()?,
        openings: openings(case),
    };
    if recipe.throats.cells > 100.0 {
        return Err(fault(THROAT_CELLS, "the limit is 100. Lower mesh.size instead."));
    }
    case.refuse_unread(&BOX.into()).and_then(|()| case.refuse_unread(&IMAGE.into()))?;
    Ok(ranks::agree(recipe.make(provenance)))
}

pub fn bounds<const D: usize>(case: &Reader) -> Checked<Bounds<D>> {
    let (low, high) = (case.or(MIN, zeros(D)).vector::<D>()?, case.required(MAX)?.vector::<D>()?);
    if (0..D).any(|i| high[i] - low[i] <= 1e-9 * high[i].abs().max(low[i].abs())) {
        return Err(fault(MAX, "each coordinate of `max` must be greater than that of `min`."));
    }
    Ok(Bounds { low, high })
}

/// The Gmsh file that the keys give. A `stored` one that was made from the same is taken as it is, since another
/// release may mesh otherwise.
pub fn mesh(source: &Case, case: &Reader, stored: Option<&MeshFile>) -> Checked<MeshFile> {
    if case.gives(CELLS) {
        return Err(refusal(CELLS, "where meniscus makes the mesh, give mesh.size in place of this."));
    }
    let files = files(source, case)?;
    let keys = || recipe_keys().map(|name| KeyPath::from(MESH).and(name));
    let settings = keys().filter(|key| ![SPHERES.into(), SURFACE.into()].contains(key)).map(|key| case.essence(&key));
    let words = settings.chain(openings(case)).flat_map(String::into_bytes).map(u64::from);
    let hash = words.chain(files.iter().map(|file| crc32fast::hash(&file.1.bytes).into())).fold(0, hash::combine);
    if let Some(stored) = stored.filter(|stored| Provenance::of(&stored.bytes).is_some_and(|it| it.source == hash)) {
        keys().for_each(|key| case.take_as_read(&key));
        return Ok(stored.clone());
    }
    let mut provenance = Provenance { source: hash, ..Provenance::default() };
    let sources = sources(case, &files, &mut provenance.warnings)?;
    let dimensions = [
        case.gives(BOX).then(|| case.required(MAX)).transpose()?.map(|max| ("the box", max.value.len())),
        sources.spheres.first().map(|row| ("the list of spheres", row.len() - 1)),
        sources.image.as_ref().map(|(pores, _)| ("the image", if pores.counts[2] == 1 { 2 } else { 3 })),
        sources.surfaces.first().map(|_| ("a surface", 3)),
    ];
    let mut dimensions = dimensions.into_iter().flatten();
    let made = match dimensions.next().map(|first| (first, dimensions.find(|other| other.1 != first.1))) {
        None => return Err(fault(SOLID, "a solid is cut out of a box. Give mesh.box.max.")),
        Some(((first, own), Some((second, other)))) => {
            return Err(fault(MESH, format!("{first} is {own}D, and {second} is {other}D.")));
        }
        Some(((_, 2), None)) => make::<2>(case, sources, provenance)?,
        Some(((_, 3), None)) => make::<3>(case, sources, provenance)?,
        Some(((_, other), None)) => return Err(fault(MAX, format!("a box has 2 or 3 dimensions, not {other}."))),
    };
    Ok(MeshFile { name: ORIGIN.into(), origin: ORIGIN.into(), bytes: made.map_err(|error| fault(MESH, error))?.into() })
}

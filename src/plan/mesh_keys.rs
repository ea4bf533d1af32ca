//! The keys of the `[mesh]` table that hold for any mesh.

use crate::case::{Real, Table, keys};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

keys! {
    /// Give `file` or `box`, or what meniscus is to mesh: `solid`, `spheres`, `image` or `surface`. All lengths outside this table are those after `scale`.
    const MESH: Table = "mesh";
    /// A Gmsh file, relative to the case file.
    const FILE: String = "mesh.file";
    /// A rectangle or a box, with the boundaries `xmin`, `xmax`, `ymin`, `ymax`, `zmin` and `zmax`.
    const BOX: Table = "mesh.box";
    /// Its lowest corner. Default: the origin.
    const MIN: Vec<Real> = "mesh.box.min";
    /// Its highest corner. Required.
    const MAX: Vec<Real> = "mesh.box.max";
    /// Divisions along each axis. Each square or cube becomes 2 triangles or 6 tetrahedra. Give this or mesh.size.
    const CELLS: Vec<Real> = "mesh.box.cells";
    /// Shifts interior vertices at random, by up to this share of a cell. Default: 0.
    const DISTORTION: Real = "mesh.box.distortion";
    /// The seed of that distortion. Default: 0.
    const SEED: i64 = "mesh.box.seed", only "beside `distortion`";
    /// A factor on all coordinates: 1e-3 turns millimetres into metres. Default: 1.
    const SCALE: Real = "mesh.scale";
    /// How many times the size of every cell is halved. Default: 0.
    const REFINE: i64 = "mesh.refine";
    /// Makes the mesh follow the interface.
    const ADAPT: Table = "mesh.adapt";
    /// How many more times it is halved at the interface. Required.
    const LEVELS: i64 = "mesh.adapt.levels";
    /// Also refines a cell whose velocity departs from a linear one by this share of the top speed. Adaptation with one
    /// fluid needs it. Default: in the conservative family, 0.05 times the finest cell over the case's length; else
    /// off.
    const VELOCITY_TOLERANCE: Real = "mesh.adapt.velocity_tolerance";
    /// Pairs of boundaries, as in `[["xmin", "xmax"]]`; `true` for those of the mesh file; `false` for none. Default:
    /// the file's pairs that lie at opposite ends and have no condition, with a warning.
    const PERIODIC: Periodic = "mesh.periodic";
    /// Revolves a 2D mesh about the y axis, without swirl. It needs x ≥ 0, and gravity along y. Default: `false`.
    const AXISYMMETRIC: bool = "mesh.axisymmetric";
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "expected pairs of boundaries, as in [[\"xmin\", \"xmax\"]], or true for the pairs of the mesh file"
)]
pub enum Periodic {
    FromFile(bool),
    Pairs(Vec<[BoundaryName; 2]>),
}

/// The name or the number of a physical group.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected the name of a boundary in quotes, or its number")]
pub enum BoundaryName {
    Name(String),
    Number(i64),
}

impl BoundaryName {
    pub fn text(&self) -> String {
        match self {
            Self::Name(name) => name.clone(),
            Self::Number(number) => number.to_string(),
        }
    }
}

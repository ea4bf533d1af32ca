//! The built-in mesher: a formula, spheres, an image or surfaces go in, and the text of a Gmsh file comes out.
//!
//! A lattice fills the box, is refined in throats, and is cut at the walls. Vertices then move onto sharp edges, and
//! the worst cells are improved. `docs/theory/mesher.md` has the method.

mod cut;
mod edges;
mod editor;
mod geometry;
pub mod image;
mod improve;
mod lattice;
mod meetings;
mod pores;
mod recipe;
pub mod spheres;
mod stuffing;
pub mod surface;
mod throats;

pub use recipe::{Provenance, Recipe, Sources};
pub use throats::Throats;

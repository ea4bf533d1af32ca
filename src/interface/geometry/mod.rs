//! What a profile says of its interface: normals, curvature, width, area and contact lines.

pub mod area;
pub mod band;
pub mod bodies;
pub mod contact_angle;
pub mod contact_line;
pub mod curvature;
mod facets;
pub mod net_force;
pub mod normals;
pub mod tails;
pub mod width;
pub mod young;

//! The film of the report: its controls, its pictures as data, and the scripts that draw them.

use crate::diagnostics::picture::{PIXELS, Picture, Raster, SurfaceMesh};
use crate::output::packed;
use serde_json::{Value, json};

const SCRIPTS: [&str; 3] = [include_str!("section.js"), include_str!("surface.js"), include_str!("film.js")];

/// What all the pictures share.
pub struct Scenery {
    /// The corners of the box around the mesh.
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    /// The axis that points up in 3D.
    pub upward: usize,
    pub is_axisymmetric: bool,
    pub has_interface: bool,
    pub walls: SurfaceMesh<3>,
    /// A flow or a difference of pressure below these is round-off, and is not drawn.
    pub faintest_speed: f64,
    pub faintest_pressure: f64,
}

/// Coordinates from 0 to 1, in 16 bits.
fn places<const N: usize>(items: &[[f32; N]]) -> String {
    packed::wholes(&items.iter().map(|item| item.map(|x| (x * f32::from(u16::MAX)).round() as u16)).collect::<Vec<_>>())
}

fn surface(surface: &SurfaceMesh<3>) -> Value {
    json!({ "points": places(&surface.points), "triangles": packed::wholes(&surface.facets) })
}

fn layer(Raster { name, density, columns, range, values }: &Raster) -> Value {
    json!({ "name": name, "density": density, "columns": columns, "range": range, "values": packed::bytes(values) })
}

fn picture(picture: &Picture) -> Value {
    let arrows: Vec<u8> = picture.arrows.as_flattened().iter().flat_map(|number| number.to_le_bytes()).collect();
    json!({
        "time": picture.time,
        "size": picture.size,
        "axes": picture.axes,
        "caption": picture.caption,
        "boundary": places(&picture.boundary),
        "interface": places(&picture.interface),
        "director": places(&picture.director),
        "arrows": packed::bytes(&arrows),
        "spans": packed::wholes(&picture.spans),
        "layers": picture.layers.iter().map(layer).collect::<Vec<_>>(),
        "surface": surface(&picture.surface),
    })
}

pub fn html(scenery: &Scenery, pictures: &[Picture]) -> String {
    if pictures.is_empty() {
        return String::new();
    }
    let data = json!({
        "low": scenery.low,
        "high": scenery.high,
        "upward": scenery.upward,
        "axisymmetric": scenery.is_axisymmetric,
        "twoFluids": scenery.has_interface,
        "faintest": { "speed": scenery.faintest_speed, "pressure": scenery.faintest_pressure },
        "pixels": PIXELS,
        "walls": surface(&scenery.walls),
        "pictures": pictures.iter().map(picture).collect::<Vec<_>>(),
    });
    // No name of the user's can then end the element.
    let data = data.to_string().replace('<', "\\u003c");
    format!(
        "{}<script type=\"application/json\" id=\"film-data\">{data}</script>\n<script>\"use strict\";\n{}</script>",
        include_str!("film.html"),
        SCRIPTS.concat()
    )
}

//! Fields of the runs, from which `scripts/gallery.py` draws the pictures of the manual.

use meniscus::{Grid, Simulation};
use std::path::Path;

/// If `SNAPSHOTS` names a folder, writes `CASE@SETTINGS@TIME` there, at ten to twenty steps for each doubling of their number.
///
/// The file has a line of JSON with the sizes, and then 32-bit numbers, little-endian: the points, the cells, and the
/// length of each field at the points.
pub fn save(case: &str, settings: &[&str], simulation: &Simulation) {
    let step = simulation.diagnostic("step").unwrap_or(0.0) as u64;
    let is_due = simulation.is_finished() || step.is_multiple_of((step / 20).next_power_of_two());
    let Some(folder) = std::env::var_os("SNAPSHOTS").filter(|_| is_due) else { return };
    let Grid { points, nodes, points_per_cell, cells, .. } = simulation.grid();
    let names = simulation.field_names().into_iter();
    let names: Vec<String> =
        names.filter(|name| ["fraction", "velocity", "pressure", "swirl", "T", "c"].contains(&&**name)).collect();
    let sizes = serde_json::json!({ "points": points.len(), "cells": cells.len() / points_per_cell, "corners": points_per_cell, "fields": names });
    let mut bytes = format!("{sizes}\n").into_bytes();
    bytes.extend(points.as_flattened().iter().flat_map(|&x| (x as f32).to_le_bytes()));
    bytes.extend(cells.iter().flat_map(|&point| (point as u32).to_le_bytes()));
    for field in names.iter().filter_map(|name| simulation.field(name)) {
        let size = |node: usize| {
            field.values[node * field.components..][..field.components].iter().copied().reduce(f64::hypot)
        };
        bytes.extend(nodes.iter().filter_map(|&node| size(node)).flat_map(|size| (size as f32).to_le_bytes()));
    }
    let label: String = settings.concat().chars().filter(char::is_ascii_alphanumeric).take(120).collect();
    let path = Path::new(&folder).join(format!("{case}@{label}@{}", simulation.time()));
    std::fs::create_dir_all(&folder)
        .and_then(|()| std::fs::write(path, bytes))
        .expect("SNAPSHOTS is a writable folder");
}

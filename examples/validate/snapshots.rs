//! Fields of the runs, from which `scripts/gallery.py` draws the pictures of the docs.

use meniscus::Simulation;
use std::path::Path;

/// In steps.
const INTERVAL: f64 = 40.0;

/// If `SNAPSHOTS` names a folder, writes `CASE@SETTINGS@TIME` there: x, y, z and the fraction of each node, as
/// little-endian doubles. With one fluid, the speed takes the place of the fraction.
pub fn save(case: &str, settings: &[&str], simulation: &Simulation) {
    let is_due = simulation.is_finished() || simulation.diagnostic("step").is_some_and(|step| step % INTERVAL == 0.0);
    let Some(folder) = std::env::var_os("SNAPSHOTS").filter(|_| is_due) else { return };
    let field = simulation.field("fraction").or_else(|| simulation.field("velocity")).expect("a run has one of them");
    let size = |value: &[f64]| value.iter().copied().reduce(f64::hypot).unwrap_or(0.0);
    let nodes = field.points.iter().zip(field.values.chunks(field.components));
    let bytes: Vec<u8> =
        nodes.flat_map(|(&[x, y, z], value)| [x, y, z, size(value)]).flat_map(f64::to_le_bytes).collect();
    let label: String = settings.concat().chars().filter(char::is_ascii_alphanumeric).take(60).collect();
    let path = Path::new(&folder).join(format!("{case}@{label}@{}", simulation.time()));
    std::fs::create_dir_all(&folder)
        .and_then(|()| std::fs::write(path, bytes))
        .expect("SNAPSHOTS is a writable folder");
}

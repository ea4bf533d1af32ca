//! Runs that a release has stored open whole, and go on under today's numerics.
//!
//! Each folder of `tests/checkpoints` was written by the release of its format, and is never rewritten. `case.toml` is
//! the case as that release filled it in, and `given.toml` as it was typed. `continued.csv` has the last row that the
//! same release reached when it resumed the run.

use crate::common::{Workplace, root};
use std::collections::HashMap;
use std::path::Path;

/// Numerics may change from release to release, but a field or a setting that was lost would move a run by far more
/// within these few steps.
const TOLERANCE: f64 = 0.02;

/// Those that a run has are compared. Forces are not: the first release left out the pull of the contact line.
const COLUMNS: [&str; 8] =
    ["cells", "volume", "speed_max", "kinetic_energy", "interface_energy", "centroid_x", "xmax.flux", "a.pressure"];

fn last_row(table: &str) -> HashMap<String, f64> {
    // The one name with a comma in it is a probe's.
    let names = table.lines().next().unwrap().replace("a, b", "a");
    let values: Vec<f64> =
        table.lines().last().unwrap().split(',').map(|text| text.parse().unwrap_or(f64::NAN)).collect();
    assert_eq!(names.split(',').count(), values.len(), "the last row does not fit the header");
    names.split(',').map(String::from).zip(values).collect()
}

/// A workplace whose case is `case`, with a copy of the stored run in `old`.
fn copy_of(stored: &Path, case: &str) -> Workplace {
    let place = Workplace::with(std::fs::read(stored.join(case)).unwrap());
    std::fs::create_dir(place.path("old")).unwrap();
    for file in std::fs::read_dir(stored).unwrap().map(Result::unwrap) {
        let folder = if file.path().extension().is_some_and(|kind| kind == "msh") { "" } else { "old" };
        std::fs::copy(file.path(), place.path(folder).join(file.file_name())).unwrap();
    }
    place
}

#[test]
fn every_stored_run_goes_on_near_where_its_own_release_took_it() {
    let mut resumed = 0;
    for stored in std::fs::read_dir(root("tests/checkpoints")).unwrap().map(|entry| entry.unwrap().path()) {
        let read = |name: &str| std::fs::read_to_string(stored.join(name)).unwrap();
        let expected = last_row(&read("continued.csv"));
        let is_conservative = stored.to_string_lossy().rsplit("version-").next().unwrap().contains("cdi");
        for case in ["case.toml", "given.toml"].into_iter().filter(|case| stored.join(case).exists()) {
            let place = copy_of(&stored, case);
            // The second time, the checkpoint is of the present format.
            for _ in 0..2 {
                place
                    .meniscus("run case.toml --out old --resume", &[&format!("time.end={}", expected["time"])])
                    .expect(0, &[]);
            }
            let history = place.read("old/history.csv");
            assert!(history.starts_with(&read("history.csv")));
            let found = last_row(&history);
            // Format 1 had a diffuse force, whose speeds and energies on these few cells are no reference for today's. A velocity
            // that was lost shows in the next step.
            let has_other_force = is_conservative && stored.to_string_lossy().contains("version-1");
            if has_other_force {
                let stored_rows = read("history.csv").lines().count();
                let energy =
                    |rows| last_row(&history.lines().take(rows).collect::<Vec<_>>().join("\n"))["kinetic_energy"];
                assert!(energy(stored_rows + 1) > 0.9 * energy(stored_rows), "{stored:?}");
            }
            for column in
                COLUMNS.into_iter().filter(|column| expected.get(*column).is_some_and(|value| !value.is_nan()))
            {
                let (found, expected) = (found[column], expected[column]);
                // Those releases had a diffuse force and viscosity, and did not refine for the velocity. Their contact
                // lines had no friction.
                let tolerance = match column {
                    "speed_max" | "kinetic_energy" | "interface_energy" if has_other_force => continue,
                    "speed_max" | "kinetic_energy" if is_conservative => 10.0 * TOLERANCE,
                    "speed_max" | "kinetic_energy" if stored.to_string_lossy().ends_with("effects") => 10.0 * TOLERANCE,
                    "cells" if is_conservative => 20.0 * TOLERANCE,
                    _ => TOLERANCE,
                };
                assert!(
                    (found - expected).abs() <= tolerance * expected.abs(),
                    "{stored:?}: {column} is {found}, not {expected}"
                );
            }
            assert!(place.read("old/report.html").contains("<figure class=\"plot\" "));
            resumed += 1;
        }
    }
    assert!(resumed >= 43);
}

#[test]
fn a_stored_history_keeps_its_columns_and_the_run_says_which_it_lacks() {
    let place = copy_of(&root("tests/checkpoints/version-1-cahn-hilliard-open"), "given.toml");
    place.meniscus("run case.toml --out old --resume", &["time.end=0.07"]).expect(0, &["lacks", "volume_correction"]);
    assert!(!place.read("old/history.csv").contains("volume_correction"));
}

#[test]
fn a_stored_run_still_refuses_a_changed_case_and_a_newer_format() {
    let place = copy_of(&root("tests/checkpoints/version-1-acdi-periodic"), "given.toml");
    for setting in ["fluids.gravity=", "boundary.ymax.slip_length=0.1", "flow.boussinesq=true"] {
        place.meniscus("run case.toml --out old --resume", &[setting]).expect(2, &[setting.split('=').next().unwrap()]);
    }
    let mut bytes = std::fs::read(place.path("old/checkpoint.bin")).unwrap();
    bytes.truncate(bytes.len() - 4);
    bytes["meniscus checkpoint\n".len()] = 99;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    std::fs::write(place.path("old/checkpoint.bin"), bytes).unwrap();
    place.meniscus("run case.toml --out old --resume", &[]).expect(2, &["version 99", "newer"]);
}

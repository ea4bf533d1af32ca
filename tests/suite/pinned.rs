//! Errors and iteration counts as they were measured, so that a slow decay shows. Other tests show that they are right.

use crate::common::{BUBBLE, IN_3D, WATER_IN_AIR, Workplace, assert_pinned, run, shipped};

#[test]
fn errors_stay_what_they_were() {
    let runs: [(&str, &[&str], &str, f64); 5] = [
        ("drop-in-shear", &["mesh.refine=0"], "shape", 2.437e-2),
        ("drop-in-shear", &["mesh.refine=0", "interface.model=cdi"], "shape", 5.520e-2),
        ("rotating-circle", &["mesh.refine=0"], "shape", 8.347e-5),
        ("couette", &["mesh.refine=0"], "velocity", 1.887e-2),
        ("two-layer-poiseuille", &["interface.model=acdi"], "velocity", 1.336e-4),
    ];
    for (name, settings, field, pinned) in runs {
        assert_pinned(run(&shipped(name, settings)).error(field), pinned, 0.02);
    }
}

#[test]
fn steps_and_iterations_stay_what_they_were() {
    let assert_counts = |settings: &[&str], steps: f64, counts: &[(&str, f64)]| {
        let place = Workplace::with(BUBBLE);
        place
            .meniscus("run case.toml --out out", &[settings, &["time.max_step=1", "output.every=1"]].concat())
            .expect(0, &[]);
        let summary: serde_json::Value = serde_json::from_str(&place.read("out/summary.json")).unwrap();
        assert_pinned(summary["steps"].as_f64().unwrap(), steps, 0.05);
        for (stage, count) in counts {
            assert_pinned(summary["iterations"][stage].as_f64().unwrap(), *count, 0.1);
        }
    };
    let acdi = ["interface.model=acdi", "flow.kick=explicit"];
    assert_counts(&["mesh.refine=1"], 32.0, &[("phase and momentum", 628.0)]);
    assert_counts(&IN_3D, 27.0, &[("phase and momentum", 496.0)]);
    let linearized = ["time.scheme=linearized", "interface.form=paper"];
    assert_counts(
        &[&linearized[..], &["mesh.refine=1"]].concat(),
        36.0,
        &[("phase and momentum", 410.0), ("pressure", 337.0)],
    );
    assert_counts(&[&linearized[..], &IN_3D].concat(), 51.0, &[("phase and momentum", 559.0)]);
    assert_counts(
        &[&acdi[..], &["mesh.refine=2"]].concat(),
        91.0,
        &[("pressure", 580.0), ("viscosity", 302.0), ("convection", 404.0)],
    );
    assert_counts(&[&IN_3D[..], &acdi, &["mesh.refine=1"]].concat(), 9.0, &[("pressure", 74.0), ("viscosity", 34.0)]);
}

/// With a fixed step, since the count of an adaptive run turns on which preconditioner it happens to end on.
#[test]
fn iterations_in_water_and_air_stay_what_they_were() {
    let place = Workplace::with(WATER_IN_AIR);
    let still_water = [
        "interface.model=cahn-hilliard",
        "mesh.box={ max = [0.1, 0.1], cells = [20, 20] }",
        "fluids.gravity=[0, -9.81]",
        "initial.distance=y - 0.05",
        "time={ end = 1, step = 0.0125 }",
    ];
    place.meniscus("run case.toml --out out", &still_water).expect(0, &[]);
    assert_pinned(place.summary("out")["iterations"]["phase and momentum"].as_f64().unwrap(), 816.0, 0.1);
}

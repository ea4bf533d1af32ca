//! The built-in mesher, against exact volumes, and through the commands that use it.

use crate::common::{Workplace, assert_near, root};
use serde_json::Value;
use std::f64::consts::PI;

/// What `meniscus mesh` says of the mesh of a case.
pub fn described(place: &Workplace, settings: &[&str]) -> Value {
    serde_json::from_str(&place.meniscus("mesh case.toml --json", settings).expect(0, &[]).out).unwrap()
}

pub fn measure(mesh: &Value) -> f64 {
    mesh["measure"].as_f64().unwrap()
}

fn assert_sound(mesh: &Value) {
    let angle = |end: usize| mesh["quality"]["angles"][end].as_f64().unwrap();
    assert!(angle(0) > 10.0 && angle(1) < 165.0 && mesh["unnamed_facets"] == 0, "{mesh}");
}

const SQUARE: &str = "[mesh]\nbox = { min = [-1, -1], max = [1, 1] }\nsize = 0.1";
const CUBE: &str = "[mesh]\nbox = { min = [-1, -1, -1], max = [1, 1, 1] }\nsize = 0.16";

#[test]
fn round_solids_converge_at_second_order_and_flat_ones_keep_their_edges_exactly() {
    for (text, dim, ball) in [(SQUARE, 2, PI * 0.49), (CUBE, 3, 4.0 / 3.0 * PI * 0.343)] {
        let (place, whole) = (Workplace::with(text), 2f64.powi(dim));
        assert_near(measure(&described(&place, &[])), whole, 1e-12);
        let error = |size| {
            let mesh = described(&place, &["mesh.solid=hypot(x - 0.03, y, z) - 0.7", size]);
            assert_sound(&mesh);
            measure(&mesh) - (whole - ball)
        };
        let ratio = error("mesh.size=0.2") / error("mesh.size=0.1");
        assert!((3.0..5.5).contains(&ratio), "{ratio}");
        let mesh =
            described(&place, &["mesh.solid=max(abs(0.8 * x + 0.6 * y), abs(0.8 * y - 0.6 * x), abs(z)) - 0.43"]);
        assert_sound(&mesh);
        assert_near(whole - measure(&mesh), 0.86f64.powi(dim), 1e-4);
    }
}

#[test]
fn random_packs_are_meshed_within_the_angles_with_matching_periodic_faces_and_alike_on_any_threads() {
    for seed in 0..8 {
        let (mut random, dim) = (fastrand::Rng::with_seed(seed), 2 + seed as usize % 2);
        let place = Workplace::with([SQUARE, CUBE][dim - 2].to_string() + "\nspheres = 'pack.txt'");
        let mut row = |_| {
            let centre: String = (0..dim).map(|_| format!("{} ", 2.0 * random.f64() - 1.0)).collect();
            format!("{centre}{}\n", 0.1 + 0.15 * dim as f64 * random.f64() / 2.0)
        };
        std::fs::write(place.path("pack.txt"), (0..12 * (dim - 1)).map(&mut row).collect::<String>()).unwrap();
        let periodic = ["mesh.periodic=[['xmin', 'xmax'], ['ymin', 'ymax']]"];
        assert_sound(&described(&place, &periodic));
        // Gluing fails unless every facet has its copy.
        place
            .meniscus("check case.toml", &[periodic[0], "fluids.outer={ density = 1, viscosity = 1 }", "time.end=1"])
            .expect(0, &[]);
        let written = |threads: usize| {
            place.meniscus(&format!("mesh case.toml --out pack.msh --threads {threads}"), &periodic).expect(0, &[]);
            place.read("pack.msh")
        };
        assert!(written(1) == written(3));
    }
}

#[test]
fn a_throat_narrower_than_the_cells_stays_open_and_a_dead_pore_goes() {
    let place = Workplace::with(SQUARE);
    let wall = "mesh.solid=max(abs(x) - 0.3, 0.015 - abs(y - 0.043), 0.15 - hypot(x, y - 0.6))";
    let mesh = described(&place, &[wall, "mesh.throat_levels=3"]);
    assert_near(measure(&mesh), 2.8 + 0.6 * 0.03, 1e-4);
    assert!(mesh["cells"].as_u64().unwrap() < 3000);
    place.meniscus("mesh case.toml", &[wall, "mesh.throat_levels=3"]).expect(0, &["dead pores are left out: 1,"]);
    assert_near(measure(&described(&place, &[wall, "mesh.inside=[0, 0.6]"])), PI * 0.0225, 0.08);
}

#[test]
fn what_cannot_be_meshed_is_refused_with_its_cause() {
    let place = Workplace::with(SQUARE.to_string() + "\nsolid = 'hypot(x, y) - 0.5'");
    for (setting, words) in [
        ("mesh.solid=x < 0", "negative in the solid"),
        ("mesh.solid=0.2 - hypot(abs(x) - 0.5, abs(y) - 0.5)", "falls into 4 pores"),
        ("mesh.solid=-1", "nothing is fluid"),
        ("mesh.solid=sqrt(x) - 0.5", "not a number"),
        ("mesh.solid=x - t", "cannot depend on t"),
        ("mesh.size=1e-7", "limit"),
        ("mesh.inside=[0, 0]", "not in the fluid"),
        ("mesh.box.cells=[4, 4]", "mesh.size"),
        ("mesh.box=", "mesh.box"),
        ("mesh.spheres=gone.txt", "gone.txt"),
        ("boundary.gate.where=x > 2", "no facet"),
        ("boundary.xmin.where=x < 0", "already"),
        ("boundary={ a.where = 'x < 0', b.where = 'y < 0' }", "also holds"),
    ] {
        place.meniscus("mesh case.toml", &[setting]).expect(2, &[words]);
    }
}

#[test]
fn a_written_mesh_reads_back_with_its_marked_boundary_and_replaces_no_other_file() {
    let place = Workplace::with(format!(
        "mesh.file = {:?}\nboundary.gate.where = '(x < 1e-9) * (y < 0.5)'",
        root("meshes/square.msh")
    ));
    let mesh = described(&place, &[]);
    for out in ["own.msh", "own.msh", "own.vtu", "own.vtu"] {
        place.meniscus(&format!("mesh case.toml --out {out}"), &[]).expect(0, &["gate"]);
    }
    let read: Value = serde_json::from_str(&place.meniscus("mesh own.msh --json", &[]).expect(0, &[]).out).unwrap();
    assert!(read["boundaries"] == mesh["boundaries"] && read["cells"] == mesh["cells"]);
    std::fs::copy(root("meshes/square.msh"), place.path("mine.msh")).unwrap();
    place.meniscus("mesh case.toml --out mine.msh", &[]).expect(2, &["not written by"]);
}

#[test]
fn a_run_keeps_its_mesh_and_resumes_on_it_whatever_the_mesher_would_now_make() {
    let place = Workplace::with(format!(
        "parameters.R = 0.5\nfluids.outer = {{ density = 1, viscosity = 1 }}\nflow.force = ['y', 0]\ntime = {{ end = 0.1, step = 0.05 }}\n\
         {SQUARE}\nsolid = 'hypot(x, y) - R'"
    ));
    place.meniscus("run case.toml --out out", &[]).expect(0, &[]);
    // As another release might have made it: the same cells, with a remark of its own.
    let marked = place.read("out/case.mesh.msh").replace("\"warnings\":[]", "\"warnings\":[\"an older mesh\"]");
    std::fs::write(place.path("out/case.mesh.msh"), &marked).unwrap();
    place.meniscus("run case.toml --out out --resume", &["time.end=0.2"]).expect(0, &[]);
    assert!(marked.contains("older") && place.read("out/case.mesh.msh") == marked);
    place.meniscus("run out/case.toml --out out --resume", &["time.end=0.3"]).expect(0, &[]);
    place
        .meniscus("run case.toml --out out --resume", &["time.end=0.4", "parameters.R=0.4"])
        .expect(2, &["mesh has changed"]);
}

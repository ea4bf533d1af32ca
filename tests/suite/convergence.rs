//! The error bars of `meniscus converge`, and the meshes that it takes.

use crate::common::Workplace;
use serde_json::Value;
use std::f64::consts::PI;

/// A mode of heat that decays, at rest.
const HEAT: &str = "mesh.box = { max = [1, 1], cells = [32, 32] }\nfluids.outer = { density = 1, viscosity = 1 }\n\
                    scalars.T = { diffusivity = 1, initial = 'cos(pi * x) * cos(pi * y)' }\ntime = { end = 0.05, step = 0.001 }\n\
                    output.probes.a = [0, 0]";

fn study(place: &Workplace, words: &str, settings: &[&str]) -> (Vec<u64>, Value) {
    let out = place.meniscus(&format!("converge case.toml --json --in {words}"), settings).expect(0, &[]).out;
    let found: Value = serde_json::from_str(&out).unwrap();
    let cells = found["levels"].as_array().unwrap().iter().map(|level| level["cells"].as_u64().unwrap());
    (cells.collect(), found["quantities"].clone())
}

#[track_caller]
fn assert_covers(found: &Value, exact: f64, widest: f64) {
    let [estimate, uncertainty] = ["estimate", "uncertainty"].map(|key| found[key].as_f64().unwrap());
    assert!((estimate - exact).abs() <= uncertainty && uncertainty < widest * exact.abs(), "{found} for {exact}");
}

#[test]
fn a_study_goes_coarser_where_it_can_and_finer_until_it_is_accurate() {
    let (place, exact) = (Workplace::with(HEAT), (-0.1 * PI * PI).exp());
    let (cells, found) = study(&place, "space", &[]);
    assert_eq!(cells, [128, 512, 2048]);
    let error = found["a.T"]["last"]["values"][2].as_f64().unwrap() / exact - 1.0;
    assert_covers(&found["a.T"]["last"], exact, 3.0 * error.abs());
    assert!(found["a.T"]["peak"]["estimate"] == 1.0 && found["a.T"]["last"]["values"].as_array().unwrap().len() == 3);
    assert!(place.read("results/case.in-space.html").contains("a.T, last"));
    assert_eq!(study(&place, "space", &["mesh.box.cells=[9, 9]"]).0, [162, 648, 2592]);

    let (cells, found) = study(&place, "space --to 0.1% --of a.T", &[]);
    assert!(cells.len() > 3);
    assert_covers(&found["a.T"]["last"], exact, 0.001);
    place
        .meniscus("converge case.toml --in space --to 1e-6 --of a.T --levels 3", &[])
        .expect(1, &["not within", "uncertainty"]);
    place.meniscus("converge case.toml --in space --to 1% --of a.t", &[]).expect(2, &["`a.T`"]);
    place.meniscus("converge case.toml --in space --to 2 --of a.T", &[]).expect(2, &["2%"]);
}

#[test]
fn the_users_meshes_may_come_in_any_order_and_a_mesh_of_ours_follows_its_walls() {
    let pipe = "mesh = { box = { min = [-1.1, -1.1], max = [1.1, 1.1] }, solid = '1 - hypot(x, y)', size = 0.05 }\n\
                fluids.outer = { density = 1, viscosity = 1 }\nscalars.T = { diffusivity = 1, source = 4 }\n\
                boundary.solid.values.T = 0\ntime.end = 5";
    let place = Workplace::with(pipe);
    assert_covers(&study(&place, "space", &[]).1["T.total"]["last"], 0.5 * PI, 0.01);
    for (name, size) in [("a", 0.07), ("b", 0.15), ("c", 0.1), ("d", 0.101)] {
        place.meniscus(&format!("mesh case.toml --out {name}.msh"), &[&format!("mesh.size={size}")]).expect(0, &[]);
    }
    let (cells, found) = study(&place, "space --meshes a.msh b.msh c.msh", &[]);
    assert!(cells.is_sorted() && cells.len() == 3);
    assert_covers(&found["T.total"]["last"], 0.5 * PI, 0.02);
    place.meniscus("converge case.toml --in space --meshes c.msh d.msh", &[]).expect(2, &["c.msh", "d.msh", "1.3"]);
}

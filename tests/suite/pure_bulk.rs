//! The forms of Cahn-Hilliard that keep their drops, and that the mesh does not pin.

use crate::common::{BUBBLE, IN_3D, WATER_IN_AIR, Workplace, assert_near, case, run};

const CAHN_HILLIARD: &str = "interface.model=cahn-hilliard";
const DISTANCE: &str = "interface.form=distance";

/// A drop of water in a stream of oil, at a capillary number of 2e-4.
const SLOW_DROP: &str = r#"
mesh = { box = { max = [3e-4, 2e-4], cells = [21, 14], distortion = 0.2 }, periodic = [["xmin", "xmax"]] }
interface.model = "cahn-hilliard"
fluids = { inner = { density = 998, viscosity = 1e-3 }, outer = { density = 800, viscosity = 3e-3 }, surface_tension = 0.03 }
initial = { distance = "hypot(x - 1.3e-4, y - 1e-4) - 6e-5", velocity = [0.003, 0] }
time.end = 0.01
boundary = { ymin.velocity = [0.003, 0], ymax.velocity = [0.003, 0] }
"#;

#[test]
fn a_slow_drop_goes_with_its_stream_where_an_interpolated_phase_is_pinned() {
    let (free, pinned) = (run(&case(SLOW_DROP, &[])), run(&case(SLOW_DROP, &["interface.form=pure"])));
    assert_near(free.change("centroid_x"), 3e-5, 0.03);
    assert!(free.end.doubts().is_empty() && free.drift("volume") < 1e-10, "{:?}", free.end.doubts());
    assert!(pinned.change("centroid_x") < 1.5e-5 && pinned.doubt("may pin").is_some());
}

#[test]
fn a_sphere_of_four_cells_keeps_its_size() {
    let sphere = [
        "mesh={ box = { max = [1, 2], cells = [12, 24], distortion = 0.2 }, axisymmetric = true }",
        "boundary=",
        "fluids.gravity=",
        "initial.distance=hypot(x, y - 1) - 1 / 3",
        "time.end=100",
    ];
    let loss = |form: &str| -run(&case(BUBBLE, &[&sphere[..], &[CAHN_HILLIARD, form]].concat())).change("inner_volume");
    let volume = 4.0 * std::f64::consts::PI / 81.0;
    assert!(["interface.form=", DISTANCE].map(loss).iter().all(|loss| loss.abs() < 0.01 * volume));
    assert!(loss("interface.form=balanced") > 0.1 * volume);
}

#[test]
fn the_law_closes_in_the_distance() {
    let through = "boundary={ ymin = { type = 'inlet', fluid = 'inner', flow_rate = 0.2 }, ymax.type = 'outlet' }";
    let variants: [&[&str]; 5] = [
        &["boundary.ymin={ velocity = [1, 0], contact_angle = 50 }", "initial.distance=y - x"],
        &["boundary.ymin={ advancing_angle = 100, receding_angle = 50 }", "initial.distance=y - x"],
        &["mesh.axisymmetric=true", through, "initial.distance=hypot(x, y - 1.8) - 0.4"],
        &["mesh.adapt.levels=1"],
        &[IN_3D[0], IN_3D[1], IN_3D[2], "mesh.box.cells=[3, 5, 3]", "mesh.box.distortion=0.2"],
    ];
    let common = [CAHN_HILLIARD, DISTANCE, "time.scheme=midpoint", "fluids.inner.density=1", "mesh.box.cells=[8, 16]"];
    for variant in variants {
        let settings = [&common, variant, &["time.end=0.02", "time.max_step=0.01", "output.every=1"]].concat();
        run(&case(BUBBLE, &settings)).assert_law(variant);
    }
}

#[test]
fn a_resumed_distance_equals_an_unbroken_one() {
    let place = Workplace::with(SLOW_DROP);
    let run = |words: &str, end: &str| {
        place.meniscus(words, &["output.every=1e-3", "time.max_step=2e-4", end]).expect(0, &[])
    };
    run("run case.toml --out whole", "time.end=2e-3");
    run("run case.toml --out parts", "time.end=1e-3");
    run("run case.toml --out parts --resume", "time.end=2e-3");
    assert_eq!(place.read("whole/history.csv"), place.read("parts/history.csv"));
    assert!(place.read("parts/case.toml").contains("form = \"distance\""));
}

#[test]
fn still_water_stays_below_a_millimetre_a_second_on_an_irregular_mesh() {
    let pool = [
        CAHN_HILLIARD,
        "mesh.box={ max = [0.1, 0.1], cells = [20, 20], distortion = 0.2 }",
        "fluids.gravity=[0, -9.81]",
        "initial.distance=y - 0.05",
        "time.end=2",
    ];
    assert!(run(&case(WATER_IN_AIR, &pool)).largest("speed_max") < 1e-3);
}

#[test]
fn an_empty_mould_keeps_the_volume_and_the_heat_that_enter() {
    let mould = [
        CAHN_HILLIARD,
        "mesh.box={ max = [0.02, 0.03], cells = [10, 15], distortion = 0.1 }",
        "fluids.gravity=[0, -9.81]",
        "fluids.inner.viscosity=0.03",
        "scalars.T={ diffusivity = { inner = 0.6, outer = 0.026 }, capacity = { inner = 4e6, outer = 1.2e3 } }",
        "boundary={ ymin = { type = 'inlet', flow_rate = 6e-4, fluid = 'inner', values = { T = 50 } }, ymax.type = 'atmosphere' }",
        "time.end=0.25",
    ];
    let history = run(&case(WATER_IN_AIR, &mould));
    assert_near(history.last("volume"), 1.5e-4, 1e-6);
    assert_near(history.change("T.total"), 4e6 * 50.0 * 1.5e-4, 1e-3);
    assert!(history.last("step") < 300.0, "{} steps", history.last("step"));
}

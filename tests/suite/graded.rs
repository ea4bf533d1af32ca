//! The conservative models on meshes whose cells differ in size and shape.

use crate::common::{History, WATER_IN_AIR, assert_near, case, own_mesh, passes, run};
use std::f64::consts::PI;

fn in_a_basin(settings: &[&str]) -> History {
    let given = [&*own_mesh("basin", 1.0), "fluids.gravity=[0, -9.81]", "boundary.top.type=outlet"];
    run(&case(WATER_IN_AIR, &[&given[..], settings].concat()))
}

#[test]
fn still_water_stays_still() {
    for setting in ["interface.model=acdi", "interface.model=level-set", "interface.model=cdi", "mesh.adapt.levels=1"] {
        let history = in_a_basin(&["initial.distance=y - 0.5", "time.end=2", setting]);
        assert!(history.largest("speed_max") < 1e-5, "{setting}: {} m/s", history.largest("speed_max"));
    }
}

#[test]
fn water_sloshes_at_the_frequency_of_its_first_mode() {
    let history = in_a_basin(&["initial.distance=y - 0.5 - 0.02 * cos(pi * x)", "time.end=3"]);
    let passes = passes(&history.curve("centroid_x"), 0.5);
    let frequency = PI * (passes.len() - 1) as f64 / (passes[passes.len() - 1] - passes[0]);
    assert_near(frequency, (9.81 * PI * (0.5 * PI).tanh()).sqrt(), 0.04);
}

#[test]
fn a_cap_on_graded_tets_has_its_volume_and_pressure() {
    let settings = [
        &*own_mesh("octant", 1e-3),
        "initial.distance=hypot(x, y, z + 0.35e-3) - 0.7e-3",
        "boundary={ middle.type = 'slip', far.type = 'outlet', wall.contact_angle = 60 }",
        "output.probes.water=[1e-5, 1e-5, 5e-5]",
        "time.end=0.01",
    ];
    let history = run(&case(WATER_IN_AIR, &settings));
    let volume = 0.25 * PI * 0.35e-3f64.powi(2) * (0.7e-3 - 0.35e-3 / 3.0);
    assert_near(history["volume"][0], volume, 0.15);
    assert_near(history.last("inner_volume"), volume, 0.03);
    assert_near(history.last("water.pressure"), 2.0 * 0.072 / 0.7e-3, 0.03);
}

#[test]
fn a_cap_rests_on_boundary_layer_cells() {
    let settings = [
        &*own_mesh("layers", 1e-6),
        "initial.distance=hypot(x, y + 8e-6) - 16e-6",
        "boundary={ middle.type = 'slip', wall.contact_angle = 60 }",
        "output.probes={ water = [2e-6, 2e-6], air = [22e-6, 14e-6] }",
        "time.end=4e-5",
    ];
    let history = run(&case(WATER_IN_AIR, &settings));
    assert!(history.last("speed_max") < 0.05, "{} m/s", history.last("speed_max"));
    assert_near(history.last("water.pressure") - history.last("air.pressure"), 0.072 / 16e-6, 0.02);
}

#[test]
#[ignore = "slow: .ci/run has it, with `-- --ignored`"]
fn a_drop_goes_from_fine_cells_through_coarse_ones_and_is_itself_again() {
    let settings = [
        &*own_mesh("funnel", 1.0),
        "initial={ distance = 'hypot(x - 0.55, y) - 0.35', velocity = [1, 0] }",
        "boundary={ inlet = { type = 'inlet', velocity = [1, 0] }, outlet.type = 'outlet', sides.type = 'slip' }",
        "fluids.outer={ density = 800, viscosity = 2 }",
        "fluids.surface_tension=50",
        "time.end=2.9",
    ];
    let history = run(&case(WATER_IN_AIR, &settings));
    assert_near(history.last("centroid_x"), 3.45, 0.005);
    assert_near(history.last("inner_volume"), 0.5 * PI * 0.35 * 0.35, 0.005);
    assert_near(history.last("interface_area"), PI * 0.35, 0.005);
    assert!(history.drift("inner_volume") < 0.03 && history.largest("speed_max") < 1.05);
    assert!(history.least("fraction_min") >= 0.0 && history.largest("fraction_max") <= 1.0);
}

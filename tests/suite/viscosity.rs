//! The default mixing of viscosities, in both families, at large ratios.

use crate::common::{History, WATER_IN_AIR, assert_near, case, run};

fn in_both_families(settings: &[&str]) -> [History; 2] {
    ["interface.model=acdi", "interface.model=cahn-hilliard"]
        .map(|model| run(&case(WATER_IN_AIR, &[settings, &[model]].concat())))
}

#[test]
fn a_falling_film_has_nusselts_speed_at_any_ratio() {
    for (liquid, gas) in [(0.05, 1.8e-5), (0.05, 0.0), (0.5, 1.8e-5)] {
        let settings = [
            "mesh={ box = { max = [5e-4, 2e-3], cells = [6, 24] }, periodic = [['xmin', 'xmax']] }",
            &format!("fluids.inner.viscosity={liquid}"),
            &format!("fluids.outer.viscosity={gas}"),
            "fluids.gravity=[9.81, 0]",
            "initial.distance=y - 1e-3",
            "boundary.ymax.type=slip",
            &format!("time.end={}", 5e-3 / liquid),
        ];
        for history in in_both_families(&settings) {
            assert_near(history.last("velocity_x"), 1000.0 * 9.81 * 1e-6 / (3.0 * liquid), 0.02);
        }
    }
}

#[test]
fn an_inviscid_fluid_that_is_absent_leaves_the_other_its_viscosity() {
    let settings = [
        "mesh={ box = { max = [0.5, 1], cells = [8, 16] }, periodic = [['xmin', 'xmax']] }",
        "fluids={ inner = { density = 1, viscosity = 0 }, outer = { density = 1, viscosity = 1 }, surface_tension = 0 }",
        "initial.distance=y + 1",
        "flow.force=[1, 0]",
        "time.end=1",
    ];
    in_both_families(&settings).iter().for_each(|history| assert_near(history.last("speed_max"), 0.125, 0.01));
}

#[test]
fn a_viscous_drop_falls_freely_through_air() {
    let settings = [
        "mesh.box={ max = [0.02, 0.04], cells = [20, 40] }",
        "fluids.inner={ density = 1400, viscosity = 100 }",
        "fluids.gravity=[0, -9.81]",
        "initial.distance=hypot(x - 0.01, y - 0.033) - 0.004",
        "time.end=0.012",
    ];
    let [acdi, cahn_hilliard] = in_both_families(&settings);
    // With 4 cells to the radius, ACDI's profile has more mass than the sharp drop on which its weight acts.
    assert_near(acdi.last("velocity_y"), -9.81 * 0.012, 0.08);
    assert_near(cahn_hilliard.last("velocity_y"), -9.81 * 0.012, 0.02);
}

/// The air is sheared 2000 times as fast as the film.
#[test]
fn the_mean_velocity_of_a_thick_film_has_no_share_of_the_air() {
    let film = [
        "mesh={ box = { max = [1e-3, 1e-3], cells = [20, 20], distortion = 0.2 }, periodic = [['xmin', 'xmax']] }",
        "fluids.inner={ density = 1260, viscosity = 1.41 }",
        "initial={ distance = 'y - 4.1e-4', velocity = ['if(y < 4.1e-4, y, 4.1e-4 + 2000 * (y - 4.1e-4))', 0] }",
        "boundary.ymax.type=slip",
        "time.end=1e-9",
    ];
    assert_near(run(&case(WATER_IN_AIR, &film))["velocity_x"][0], 2.05e-4, 0.1);
}

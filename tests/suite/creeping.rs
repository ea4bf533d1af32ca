//! The monolithic solver: slow and viscous flows at the step of the flow, and the switch between the solvers.

use crate::common::{BUBBLE, History, IN_3D, WATER_IN_AIR, Workplace, assert_near, case, own_mesh, root, run, shipped};
use std::f64::consts::PI;

const OIL_IN_WATER: &str = "fluids={ inner = { density = 850, viscosity = 5e-3 }, \
    outer = { density = 1000, viscosity = 1e-3 }, surface_tension = 0.03 }";

/// 20 µm wide and 80 long, fed at `speed`.
fn in_a_slit(speed: f64, settings: &[&str]) -> History {
    let given = [
        "mesh.box={ max = [8e-5, 2e-5], cells = [64, 16], distortion = 0.15 }",
        &format!("boundary={{ xmin = {{ type = 'inlet', flow_rate = {:e} }}, xmax.type = 'outlet' }}", 2e-5 * speed),
    ];
    run(&case(WATER_IN_AIR, &[&given[..], settings].concat()))
}

#[test]
fn a_bubble_in_syrup_rises_at_stokes_speed() {
    // From a Taylor-Hood solution on a mesh that fits the bubble.
    let speed = 2.856e-4;
    let history = run(&shipped("bubble-in-syrup", &["time.end=1"]));
    assert_near(history.last("velocity_y"), speed, 0.02);
    assert_near(history.change("centroid_y"), speed, 0.02);
    assert!(history.largest("speed_max") < 4.0 * speed && history.drift("volume") < 1e-12);
}

#[test]
fn a_bubble_in_a_ball_has_the_speed_of_haberman_and_sayre_on_an_adaptive_mesh() {
    let settings = [
        &*format!(
            "mesh={{ file = {:?}, scale = 1e-3, axisymmetric = true, adapt.levels = 1 }}",
            root("meshes/half-disc.msh")
        ),
        "fluids={ inner = { density = 1.2, viscosity = 1.8e-5 }, outer = { density = 1260, viscosity = 0.5 }, surface_tension = 0.063, gravity = [0, -9.81] }",
        "initial.distance=hypot(x, y + 0.25e-3) - 1e-3",
        "time.end=0.1",
    ];
    let history = run(&case(WATER_IN_AIR, &settings));
    let share = 0.25f64;
    let wall_factor = (1.0 + 1.5 * share.powi(5)) / (1.0 - 1.5 * share + 1.5 * share.powi(5) - share.powi(6));
    assert_near(history.last("velocity_y"), 1258.8 * 9.81e-6 / (3.0 * 0.5 * wall_factor), 0.03);
    assert!(history.least("cells") < history.largest("cells"));
}

#[test]
fn a_drop_goes_with_the_flow_down_to_a_capillary_number_of_a_billionth() {
    let square = ("max = [2e-4, 2e-4], cells = [24, 24]", "hypot(x - 7e-5, y - 1e-4) - 5e-5", "");
    let cube =
        ("max = [2e-4, 2e-4, 2e-4], cells = [12, 12, 12]", "hypot(x - 9e-5, y - 1e-4, z - 1e-4) - 5.5e-5", ", 0");
    for ((grid, distance, z), speed, model) in [
        (square, 1e-3, "acdi"),
        (square, 3e-8, "acdi"),
        (square, 3e-5, "level-set"),
        (square, 3e-5, "cdi"),
        (cube, 3e-5, "acdi"),
    ] {
        let velocity = format!("[{speed:e}, 0{z}]");
        let walls = ["ymin", "ymax", "zmin", "zmax"].map(|wall| format!("{wall}.velocity = {velocity}"));
        let settings = [
            OIL_IN_WATER,
            &format!("mesh={{ box = {{ {grid}, distortion = 0.15 }}, periodic = [['xmin', 'xmax']] }}"),
            &format!("initial={{ distance = '{distance}', velocity = {velocity} }}"),
            &format!("boundary={{ {} }}", walls[..if z.is_empty() { 2 } else { 4 }].join(", ")),
            &format!("time.end={:e}", 2e-5 / speed),
            &format!("interface.model={model}"),
        ];
        let history = run(&case(WATER_IN_AIR, &settings));
        assert_near(history.change("centroid_x"), 2e-5, if model == "cdi" { 0.05 } else { 0.01 });
        assert!(history.last("step") < 300.0 && history.last("speed_max") < 1.3 * speed, "{settings:?}");
        assert!(history.drift("volume") < 1e-12 && history.least("fraction_min") >= 0.0);
    }
}

#[test]
fn a_meniscus_creeps_through_a_slit_at_laplaces_pressure() {
    for degrees in [20.0f64, 60.0, 140.0] {
        let cos = degrees.to_radians().cos();
        let settings = [
            &*format!("initial.distance=x - 3e-5 - (1e-5 - sqrt(1e-10 - ({cos} * (y - 1e-5))^2)) / ({cos})"),
            &format!("boundary.ymin.contact_angle={degrees}"),
            &format!("boundary.ymax.contact_angle={degrees}"),
            "boundary.xmin.fluid=inner",
            "output.probes.water=[1e-5, 1e-5]",
            "time.end=0.1",
        ];
        let history = in_a_slit(7.2e-5, &settings);
        assert_near(history.last("water.pressure"), -2.0 * 0.072 * cos / 2e-5, 0.001);
        assert!(history.last("step") < 300.0 && history.last("speed_max") < 2.0 * 1.5 * 7.2e-5);
    }
}

#[test]
fn water_rises_to_jurins_height_and_stays_there_at_long_steps() {
    let settings = [
        "mesh.box={ max = [5e-4, 1e-2], cells = [5, 100] }",
        "fluids.inner.viscosity=1",
        "fluids.gravity=[0, -9.81]",
        "initial.distance=y - 3e-3",
        "boundary={ xmin.type = 'slip', xmax.contact_angle = 60, ymin = { type = 'outlet', fluid = 'inner' }, ymax.type = 'outlet' }",
        "time.end=200",
    ];
    let history = run(&case(WATER_IN_AIR, &settings));
    // The two outlets have one pressure, so the air in the gap weighs on the water too.
    let height = (0.072 * 0.5 / 5e-4 / 9.81 - 1.2 * 1e-2) / 998.8;
    assert_near(history.last("volume") / 5e-4, height, 0.005);
    assert!(history.last("dt") > 1.0 && history.last("speed_max") < 1e-5);
}

#[test]
fn trapped_blobs_keep_their_places_and_volumes() {
    let blobs = "initial.distance=min(hypot(x - 22e-6, y) - 8e-6, hypot(x - 52e-6, y) - 12e-6)";
    let history = in_a_slit(3e-5, &[OIL_IN_WATER, blobs, "time.end=0.05"]);
    for (drop, [x, radius]) in history.end.drops().iter().zip([[52e-6, 12e-6], [22e-6, 8e-6]]) {
        assert!((drop.centroid[0] - x).abs() < 1.5e-6);
        assert_near(drop.volume, 0.5 * PI * radius * radius, 0.02);
    }
    assert!(history.last("drops") == 2.0 && history.last("step") < 300.0);
}

#[test]
fn drops_that_are_five_cells_apart_stay_two() {
    let drops = "initial.distance=min(hypot(x - 20e-6, y - 1e-5), hypot(x - 38.5e-6, y - 1e-5)) - 6e-6";
    let history = in_a_slit(3e-5, &[OIL_IN_WATER, drops, "time.end=0.3"]);
    let drops = history.end.drops();
    assert!(history.least("drops") == 2.0 && history.change("centroid_x") > 9e-6);
    assert_near((drops[0].centroid[0] - drops[1].centroid[0]).abs(), 18.5e-6, 0.03);
}

#[test]
fn a_drop_leaves_through_an_outlet_without_a_jet() {
    let drop = "initial.distance=hypot(x - 68e-6, y - 1e-5) - 6e-6";
    let history = in_a_slit(1e-4, &[OIL_IN_WATER, drop, "time.end=0.16"]);
    let crossing = history["time"].iter().zip(&history["speed_max"]).filter(|(t, _)| **t > 0.01);
    assert!(crossing.into_iter().all(|(_, speed)| *speed < 3.0 * 1.5e-4));
    assert!(history.last("volume") < 0.02 * history["volume"][0] && history.last("step") < 400.0);
}

#[test]
#[ignore = "slow: .ci/run has it, with `-- --ignored`"]
fn an_ellipse_relaxes_at_its_rate_however_long_a_step_may_be() {
    // In unbounded Stokes flow the deformation decays as exp(−σt/((μ₁ + μ₂) R)). The excess of the perimeter is its square.
    let settings = [
        "parameters.Ca=1",
        "initial={ distance = 'hypot(x / 1.1, y * 1.1) - 1' }",
        "boundary=",
        "time.end=2",
        "output.every=2",
    ];
    let circle = run(&shipped("taylor-drop", &["time.end=1e-9"]))["sphericity"][0];
    let [long, short] = ["time.max_step=2", "time.max_step=0.02"].map(|step| {
        let history = run(&shipped("taylor-drop", &[&settings[..], &[step]].concat()));
        ((circle / history.last("sphericity") - 1.0) / (circle / history["sphericity"][0] - 1.0)).sqrt()
    });
    // Backward Euler leaves 5 % too much at ten steps to the time constant, and 36 % at one.
    assert_near(long, short, 0.06);
    assert_near(short, (-1f64).exp(), 0.06);
}

#[test]
fn both_solvers_give_one_rising_bubble_with_one_budget_and_wall_force() {
    for geometry in [&["mesh.refine=1"][..], &[&IN_3D[..], &["mesh.box.cells=[16, 24, 16]"]].concat()] {
        let [explicit, coupled] = ["flow.kick=explicit", "flow.kick=coupled"].map(|kick| {
            let given = [
                "interface.model=acdi",
                "time.step=0.0125",
                "boundary.ymax.slip_length=0.1",
                "output.forces=['ymin']",
                kick,
            ];
            run(&case(BUBBLE, &[geometry, &given].concat()))
        });
        for column in ["velocity_y", "kinetic_energy", "dissipation", "ymin.force_y"] {
            assert_near(coupled.last(column), explicit.last(column), 0.03);
        }
    }
}

#[test]
fn the_summary_says_what_set_the_steps_and_the_key_is_refused_where_it_does_nothing() {
    let place = Workplace::with(std::fs::read(root("cases/bubble-in-syrup.toml")).unwrap());
    place.meniscus("run case.toml --out out", &["time.end=0.1"]).expect(0, &[]);
    let summary: serde_json::Value = serde_json::from_str(&place.read("out/summary.json")).unwrap();
    let limits = summary["step_limits"].as_object().unwrap();
    assert_eq!(limits.values().filter_map(|count| count.as_u64()).sum::<u64>(), summary["steps"].as_u64().unwrap());
    assert!(limits["max_step"].as_u64() >= Some(40) && limits.contains_key("growth"));
    for other in ["interface.model=cahn-hilliard", "interface.form=paper"] {
        place.meniscus("check case.toml", &["flow.kick=coupled", other]).expect(2, &["flow.kick"]);
    }
}

#[test]
#[ignore = "slow: .ci/run has it, with `-- --ignored`"]
fn a_viscous_drop_spreads_all_the_way_to_its_angle_at_long_steps_beside_thin_cells() {
    let settings = [
        &*own_mesh("layers", 1e-6),
        "fluids.inner.viscosity=10",
        "initial.distance=hypot(x, y) - 9e-6",
        "boundary={ middle.type = 'slip', wall.contact_angle = 60 }",
        "output.probes={ water = [1e-6, 2e-6], air = [22e-6, 14e-6] }",
        "time.end=10",
    ];
    let history = run(&case(WATER_IN_AIR, &settings));
    let radius = (2.0 * history.last("inner_volume") / (PI / 3.0 - 0.25 * 3f64.sqrt())).sqrt();
    assert_near(history.last("water.pressure") - history.last("air.pressure"), 0.072 / radius, 0.05);
    let late = history["time"].iter().zip(&history["dt"]).filter(|(time, _)| **time > 2.0);
    assert!(
        history.last("step") < 600.0 && late.into_iter().all(|(_, dt)| *dt > 0.08),
        "the step is not steady at rest"
    );
}

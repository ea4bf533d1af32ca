//! The conservative models on slivers, boundary layers, tiny cells and narrow passages, and beside a far thicker fluid.

use crate::common::{History, WATER_IN_AIR, assert_near, case, largest, own_mesh, root, run};
use std::f64::consts::PI;

/// A mesh of the validation's map. Its tanks are unit squares, with cells of 0.04.
pub fn map_mesh(name: &str, scale: f64) -> String {
    let file = root(&format!("examples/validate/map/meshes/{name}.msh"));
    format!("mesh={{ file = {file:?}, scale = {scale:e}, periodic = false }}")
}

/// Hysing's fluids, with a dye that is carried along.
pub const DYED_BUBBLE: &str = "fluids = { inner = { density = 100, viscosity = 1 }, outer = { density = 1000, viscosity = 10 }, \
    surface_tension = 24.5, gravity = [0, -0.98] }\ninitial.distance = 'hypot(x - 0.5, y - 0.35) - 0.2'\n\
    scalars.dye = { initial = 'y', diffusivity = 0 }\ntime = { end = 1, max_step = 1 }\noutput.every = 1";

#[test]
fn small_cells_cost_few_steps_and_keep_the_answer_the_volume_and_the_bounds() {
    let about_axis = ["mesh.axisymmetric=true", "initial.distance=hypot(x, y - 0.35) - 0.2"];
    let spatial = [
        "initial.distance=hypot(x, y - 0.35, z) - 0.25",
        "fluids.gravity=[0, -0.98, 0]",
        "boundary.mirrors.type=slip",
        "time.end=0.6",
    ];
    let tanks = ["frontal", "slivers", "layers", "spot"].map(|grid| map_mesh(&format!("tank-{grid}"), 1.0));
    let boxes = ["slivers_3d_clean", "slivers_3d"].map(|name| own_mesh(name, 1.0));
    for (meshes, geometry) in [(&tanks[..], &[][..]), (&tanks, &about_axis), (&boxes, &spatial)] {
        let runs: Vec<History> =
            meshes.iter().map(|mesh| run(&case(DYED_BUBBLE, &[&[&**mesh], geometry].concat()))).collect();
        for (history, mesh) in runs.iter().zip(meshes).skip(1) {
            let context = (mesh, geometry, history.last("step"), runs[0].last("step"));
            assert!(history.last("step") <= 2.0 * runs[0].last("step"), "{context:?}");
            assert_near(history.change("centroid_y"), runs[0].change("centroid_y"), 0.02);
            assert!(history.drift("volume") < 1e-12 && history.drift("dye.total") < 1e-11, "{context:?}");
            assert!(history.least("fraction_min") >= 0.0 && history.largest("fraction_max") <= 1.0, "{context:?}");
            assert!(history.least("dye.min") >= -1e-12 && history.largest("dye.max") <= 1.0 + 1e-12, "{context:?}");
            assert!(!history.warns_of("set the step"), "{context:?}");
        }
    }
}

#[test]
fn small_cells_at_the_interface_are_located() {
    let history = run(&case(
        DYED_BUBBLE,
        &[&map_mesh("tank-spot", 1.0), "initial.distance=y - 0.93", "time.end=1e-5", "flow.kick=explicit"],
    ));
    assert!(history.warns_of("small cells at the interface set the step") && history.warns_of("near (0.1"));
}

#[test]
fn a_drop_spreads_over_cells_that_are_a_hundred_times_as_long_as_thick() {
    let settings = [
        &*own_mesh("boundary-layers", 5e-3),
        "fluids.inner.viscosity=0.05",
        "initial.distance=hypot(x, y) - 1.5e-3",
        "boundary={ axis.type = 'slip', floor.contact_angle = 60 }",
        "time.end=0.15",
    ];
    let history = run(&case(WATER_IN_AIR, &settings));
    let radius = (2.0 * history.last("inner_volume") / (PI / 3.0 - 0.25 * 3f64.sqrt())).sqrt();
    assert_near(history.last("wetted_area"), radius * 0.5 * 3f64.sqrt(), 0.03);
    assert!(history.least("wetted_area") > 0.99 * history["wetted_area"][0] && history.largest("drops") == 1.0);
    assert!(history.largest("speed_max") < 0.5 && history.last("step") < 1000.0);
}

#[test]
fn narrow_passages_pass_poiseuilles_flux() {
    let filled = "fluids = { inner = { density = 1, viscosity = 1 }, outer = { density = 1, viscosity = 1 }, surface_tension = 0 }\n\
                  initial.distance = '10'\ntime.end = 2\nboundary = { ymin = { type = 'inlet', pressure = 4 }, ymax.type = 'outlet' }";
    // Each with its exact flux, and what is missed of it. A linear velocity alone misses 17 to 100 %, but for the third.
    let passages = [
        ("box = { max = [1, 4], cells = [1, 4] }", 1.0 / 12.0, 0.35),
        ("box = { max = [1, 4], cells = [2, 8] }", 1.0 / 12.0, 0.1),
        ("box = { max = [1, 4], cells = [4, 16], distortion = 0.2 }", 1.0 / 12.0, 0.03),
        ("box = { max = [1, 4], cells = [1, 4] }, axisymmetric = true", PI / 8.0, 0.11),
        ("box = { max = [1, 4, 1], cells = [3, 12, 3] }", 0.035_144, 0.1),
    ];
    for (mesh, flux, share) in passages {
        let [projected, monolithic] =
            [["flow.kick=explicit", "time.step=0.002"], ["flow.kick=coupled", "time.step=0.1"]]
                .map(|[solver, step]| run(&case(filled, &[&format!("mesh={{ {mesh} }}"), solver, step])));
        assert_near(monolithic.last("ymax.flux"), flux, share);
        assert_near(projected.last("ymax.flux"), flux, share + 0.02);
        assert_near(monolithic.last("dissipation"), monolithic.last("work"), 0.03);
    }
}

#[test]
fn air_is_sheared_from_the_very_surface_of_a_rigid_layer() {
    for depth in [0.41, 0.46, 0.535] {
        let settings = [
            &*map_mesh("tank-delaunay", 1.0),
            "mesh.periodic=[['left', 'right']]",
            "fluids={ inner = { density = 1, viscosity = 1e5 }, outer = { density = 1, viscosity = 1 }, surface_tension = 0 }",
            &format!("initial.distance=y - {depth}"),
            "boundary.top.velocity=[1e-4, 0]",
            "output.forces=['top']",
            "time={ end = 2, step = 0.25 }",
        ];
        let gap = -1e-4 / run(&case(WATER_IN_AIR, &settings)).last("top.force_x");
        // The locked cells alone would narrow it by 0.7 cells.
        assert!((gap - (1.0 - depth)).abs() < 0.15 * 0.04, "{gap} at a depth of {depth}");
    }
}

#[test]
fn a_drop_of_glycerol_settles_in_air_as_a_rigid_sphere() {
    // It is lighter and pulled harder than glycerol, so that it soon has its speed. That is Haberman and Sayre's (1958).
    let settings = [
        "mesh={ box = { max = [40e-6, 160e-6], cells = [24, 96], distortion = 0.1 }, axisymmetric = true }",
        "fluids.inner={ density = 13.788, viscosity = 1.4 }",
        "fluids.gravity=[0, -981]",
        "initial.distance=hypot(x, y - 86e-6) - 10e-6",
        "time={ end = 1.2e-3, max_step = 1e-4 }",
    ];
    let history = run(&case(WATER_IN_AIR, &settings));
    // It is 10 % slow, which is among the limits of the manual.
    assert_near((history.at("centroid_y", 3e-4) - history.last("centroid_y")) / 9e-4, 7.703e-3, 0.11);
}

#[test]
fn a_film_falls_at_nusselts_speed_at_a_capillary_number_of_a_millionth() {
    let settings = [
        &*map_mesh("tank-delaunay", 2e-5),
        "mesh.periodic=[['left', 'right']]",
        "fluids.gravity=[9.81, 0]",
        "initial.distance=y - 6.2e-6",
        "boundary.top.type=slip",
        "time.end=0.1",
    ];
    let depth = 6.2e-6;
    let speed = 9.81 * depth * (1000.0 * depth / 3.0 + 1.2 * (2e-5 - depth) / 2.0) / 1e-3;
    assert_near(run(&case(WATER_IN_AIR, &settings)).last("velocity_x"), speed, 0.03);
}

#[test]
#[ignore = "slow: .ci/run has it, with `-- --ignored`"]
fn a_ringing_drop_loses_its_energy_on_an_adapted_mesh() {
    let settings = [
        &*format!("mesh={{ file = {:?}, axisymmetric = true, adapt.levels = 2 }}", root("meshes/half-disc.msh")),
        "fluids={ inner = { density = 1, viscosity = 2e-3 }, outer = { density = 0.01, viscosity = 2e-5 }, surface_tension = 1 }",
        "initial.distance=hypot(x, y) - 1 - 0.03 * (1.5 * y^2 / (x^2 + y^2 + 1e-12) - 0.5)",
        "boundary={ axis.type = 'axis', far.type = 'slip' }",
        "time.end=6.7",
    ];
    let history = run(&case(WATER_IN_AIR, &settings));
    let peak = |from: f64| largest((0..100).map(|n| history.at("kinetic_energy", from + 0.011 * f64::from(n))));
    // Lamb's rate, with Miller and Scriven's for the gas, leaves 0.87.
    assert_near(peak(5.55) / peak(0.0), 0.87, 0.07);
}

#[test]
fn the_projection_solver_leaves_at_rest_what_the_monolithic_one_has_brought_to_rest() {
    let settings = [
        &*map_mesh("tank-delaunay", 1e-4),
        "initial.distance=hypot(x - 5e-5, y - 5e-5) - 3e-5",
        "output.probes={ water = [5e-5, 5e-5] }",
        "time={ end = 3.0002e-3, step = 1e-5 }",
    ];
    let place = crate::common::Workplace::with(WATER_IN_AIR);
    place.meniscus("run case.toml --out out", &[&settings[..], &["time.end=3e-3"]].concat()).expect(0, &[]);
    place
        .meniscus(
            "run case.toml --out out --resume",
            &[&settings[..], &["time={ end = 3.02e-3, step = 2e-7 }"]].concat(),
        )
        .expect(0, &[]);
    let table = place.read("out/history.csv");
    let column = |name: &str| -> Vec<f64> {
        let place = table.lines().next().unwrap().split(',').position(|known| known == name).unwrap();
        table.lines().skip(1).map(|line| line.split(',').nth(place).unwrap().parse().unwrap()).collect()
    };
    let (solvers, speeds) = (column("coupled_kick"), column("speed_max"));
    assert!(solvers[300] == 1.0 && solvers[310] == 0.0);
    // The capillary speed is 1.5 m/s.
    assert!(largest(speeds[300..].iter().copied()) < 1e-3, "{:?}", &speeds[298..320]);
}

/// Refining a sliver puts a node within it, whose volume is that of the sliver. If those set the step, it takes 28 times
/// as many. The ones in the interface still do, which costs a factor of 2.4.
#[test]
fn refined_slivers_cost_a_wave_few_steps() {
    let wave = [
        "mesh.refine=1",
        "fluids.gravity=[0, -9.81]",
        "initial.distance=y - 0.416 - 0.03 * cos(pi * x)",
        "time.end=0.2",
    ];
    let [clean, slivers] = ["tank-frontal", "tank-slivers"]
        .map(|mesh| run(&case(WATER_IN_AIR, &[&[&*map_mesh(mesh, 1.0)][..], &wave].concat())));
    assert!(
        slivers.last("step") <= 3.0 * clean.last("step"),
        "{} steps, not {}",
        slivers.last("step"),
        clean.last("step")
    );
    assert_near(slivers.change("centroid_x"), clean.change("centroid_x"), 0.02);
}

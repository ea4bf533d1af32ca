//! Swirl about an axis, against exact flows, and its sums.

use crate::common::*;
use std::f64::consts::PI;

/// Makes `BUBBLE` turn in every way that a closed domain can.
pub const STIRRED: [&str; 6] = [
    "mesh={ box = { max = [1, 2], cells = [8, 16], distortion = 0.15 }, axisymmetric = true }",
    "initial={ distance = 'hypot(x, y - 0.8) - 0.5', velocity = [0, 0, '3 * x * (1 - x)'] }",
    "boundary={ ymin.velocity = [0, 0, '2 * x'], xmax = { slip_length = 0.1, velocity = [0, 0, -1] } }",
    "flow={ rotation.rate = '1 + 10 * t', force = [0, 0, '300 * x * y'] }",
    "fluids.gravity=[0, -0.98, 0]",
    "output.probes.p=[0.5, 0.5]",
];

const GAP: &str = "mesh = { box = { min = [1, 0], max = [2, 0.1], cells = [32, 3] }, axisymmetric = true, periodic = [['ymin', 'ymax']] }
    fluids.outer = { density = 1, viscosity = 1 }\nboundary.xmin.velocity = [0, 0, 1]\ntime.end = 2\noutput.probes.p = [1.5, 0]";

#[test]
fn the_torque_between_cylinders_is_couettes_with_layers_slip_and_a_power_law() {
    // With the torque −2πHC, the stress is C/r², and ω falls by ∫ C/(μr³) dr.
    let torque = |resistance: f64| -0.2 * PI / resistance;
    for (run, error) in both_families(GAP, &[], 0.01) {
        assert_near(run.last("xmin.torque"), torque(0.375), error);
        assert_near(run.last("p.swirl"), (4.0 / 1.5 - 1.5) / 3.0, error);
    }
    for (run, error) in both_families(GAP, &["boundary.xmin.slip_length=0.2"], 0.01) {
        assert_near(run.last("xmin.torque"), torque(0.375 + 0.2), error);
    }
    // r ω′ = (C/r²)², for the index ½.
    for (run, _) in both_families(GAP, &["fluids.outer.viscosity=(shear_rate + 1e-6)^-0.5"], 0.01) {
        assert_near(run.last("xmin.torque"), torque((15.0f64 / 64.0).sqrt()), 0.005);
    }
    let layers =
        ["fluids.inner={ density = 0.5, viscosity = 5 }", "fluids.surface_tension=0", "initial.distance=x - 1.5"];
    for model in FAMILIES {
        let run = run(&case(GAP, &[&layers[..], &[model]].concat()));
        assert_near(run.last("xmin.torque"), torque((1.0 - 1.0 / 2.25) / 10.0 + (1.0 / 2.25 - 0.25) / 2.0), 0.02);
    }
}

/// p″ + p′/r = k²(1 − 4Ω²/ω²) p gives ω = 157.3. Without the swirl it would be 105.2.
#[test]
fn water_in_a_spinning_tube_rocks_alike_in_the_frame_and_in_the_laboratory() {
    let tube = [
        "mesh={ box = { max = [0.02, 0.03], cells = [24, 24] }, axisymmetric = true }",
        "fluids.surface_tension=0",
        "initial.distance=0.01 + 4e-4 * cos(pi * y / 0.03) - x",
        "boundary={ xmax.type = 'slip', ymin.type = 'slip', ymax.type = 'slip' }",
        "time.end=0.1",
    ];
    for model in FAMILIES {
        for turning in ["flow.rotation.rate=100", "initial.velocity=[0, 0, '100 * x']"] {
            let run = run(&case(WATER_IN_AIR, &[&tube[..], &[model, turning]].concat()));
            let times = passes(&run.curve("velocity_y")[5..], 0.0);
            assert_near(PI * (times.len() - 1) as f64 / (times[times.len() - 1] - times[0]), 157.3, 0.04);
        }
    }
}

#[test]
fn a_drop_that_flattens_keeps_its_angular_momentum_also_on_a_mesh_that_adapts() {
    let drop = [
        "mesh={ box = { max = [4e-3, 4e-3], cells = [16, 16], distortion = 0.15 }, axisymmetric = true }",
        "initial={ distance = 'hypot(x, y) - 2e-3', velocity = [0, 0, '120 * x'] }",
        "boundary={ xmax.type = 'slip', ymin.type = 'slip', ymax.type = 'slip' }",
        "time.end=0.012",
    ];
    for levels in ["mesh.refine=1", "mesh.adapt.levels=1"] {
        let run = run(&case(WATER_IN_AIR, &[&drop[..], &[levels]].concat()));
        assert!(run.drift("angular_momentum") < 1e-7, "{}", run.drift("angular_momentum"));
        // The swirl pays for the surface and the flow.
        assert!(run.change("swirl_energy") < -0.1 * run["swirl_energy"][0]);
        assert!((run.change("energy") + run.sum("dissipation")).abs() < 0.05 * run.change("swirl_energy").abs());
    }
}

#[test]
fn a_swirl_that_enters_a_smooth_pipe_leaves_it_as_a_solid() {
    let pipe = [
        "mesh={ box = { max = [1, 3], cells = [10, 24], distortion = 0.15 }, axisymmetric = true }",
        "fluids.outer.viscosity=0.01",
        "boundary={ ymin = { type = 'inlet', velocity = [0, 1, 'x'] }, xmax.type = 'slip', ymax = { type = 'outlet', pressure = 'x^2 / 2' } }",
        "output={ probes = { p = [0.6, 2.5], axis = [0, 2], wall = [1, 2] } }",
        "time.end=10",
    ];
    for (run, _) in both_families(CHANNEL, &pipe, 0.01) {
        assert_near(run.last("p.swirl"), 0.6, 0.01);
        assert_near(run.last("wall.pressure") - run.last("axis.pressure"), 0.5, 0.03);
    }
}

#[test]
fn the_laws_close_with_a_swirl_at_any_step() {
    let open = "boundary={ ymin = { type = 'inlet', velocity = [0, 1, 'x'] }, ymax.type = 'outlet' }";
    let matched = "fluids.inner.density=1000";
    let variants: [&[&str]; 5] = [
        &["time={ scheme = 'midpoint' }"],
        &["time={ scheme = 'midpoint' }", open],
        &["time={ scheme = 'stabilized', order = 1 }"],
        &["time={ scheme = 'stabilized', order = 1 }", "flow.pressure=chorin"],
        &["time={ scheme = 'convex-splitting', order = 2 }", matched],
    ];
    for (variant, model) in variants.iter().flat_map(|variant| PHASE_FIELDS.map(|model| (variant, model))) {
        for steps in [["time.step=0.02", "time.end=0.08"], ["time.step=0.25", "time.end=1"]] {
            let settings = [&STIRRED[..], &[model, "flow.rotation.rate=min(1 + 10 * t, 2)"], variant, &steps].concat();
            run(&case(BUBBLE, &settings)).assert_law(settings);
        }
    }
}

#[test]
fn a_resumed_swirl_equals_an_unbroken_one() {
    for model in FAMILIES {
        let place = Workplace::with(BUBBLE);
        let common = [model, "output.every=0.05", "flow.rotation.rate=min(1 + 10 * t, 2)", "time.max_step=0.01"];
        let run =
            |words: &str, end: &str| place.meniscus(words, &[&STIRRED[..], &common, &[end]].concat()).expect(0, &[]);
        run("run case.toml --out whole", "time.end=0.1");
        run("run case.toml --out parts", "time.end=0.05");
        run("run case.toml --out parts --resume", "time.end=0.1");
        assert_eq!(place.read("whole/history.csv"), place.read("parts/history.csv"));
        assert!(place.read("whole/solution_0001.vtu").contains("Name=\"swirl\""));
    }
}

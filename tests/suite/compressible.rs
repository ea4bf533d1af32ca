//! Compressible flow: its forces and boundaries against exact solutions, and its sums. Waves and shocks on triangles are
//! rows of the quick validation.

use crate::common::*;
use std::f64::consts::PI;

/// A drop of water in air, in a box of 1 m.
pub const DROP: &str = r#"
mesh.box = { max = [1, 1], cells = [20, 20], distortion = 0.2 }
flow.model = "compressible"
initial = { distance = "hypot(x - 0.5, y - 0.5) - 0.3", pressure = 1e5 }
time.end = 1e-3

[fluids]
inner = { density = 1000, viscosity = 0, gamma = 4.4, stiffness = 6e8 }
outer = { density = 1.2, viscosity = 0, gamma = 1.4 }
surface_tension = 0
"#;

/// Sound has the speed 10 in it.
const GAS: &str = r#"
mesh.box = { max = [1, 1], cells = [16, 16], distortion = 0.2 }
flow.model = "compressible"
fluids.outer = { density = 1.4, viscosity = 0.14, gamma = 1.4 }
initial.pressure = 100
time.end = 0.1
"#;

const PERIODIC: &str = "mesh.periodic=[['xmin', 'xmax'], ['ymin', 'ymax']]";

/// Every force and every kind of boundary at once.
pub const BUSY: [&str; 9] = [
    "fluids.surface_tension=2e3",
    "fluids.gravity=[0, -1e3]",
    "fluids.inner.viscosity=50",
    "fluids.outer.viscosity=0.5",
    "boundary.xmin={ type = 'inlet', flow_rate = '2e4 * t' }",
    "boundary.xmax.type=outlet",
    "boundary.ymax={ velocity = [20, 0] }",
    "boundary.ymin={ slip_length = 0.1, velocity = [-5, 0], contact_angle = 60 }",
    "output.forces=['ymax']",
];

#[test]
fn a_drop_on_tets_is_carried_without_a_wave_and_a_burst_keeps_every_sum() {
    let on_tets = [
        "mesh.box={ max = [1, 1, 1], cells = [8, 8, 8], distortion = 0.2 }",
        "mesh.periodic=[['xmin', 'xmax'], ['ymin', 'ymax'], ['zmin', 'zmax']]",
        "initial.distance=hypot(x - 0.5, y - 0.5, z - 0.5) - 0.3",
        "initial.velocity=[300, 200, 100]",
    ];
    let carried = run(&case(DROP, &on_tets));
    assert!(carried.drift("pressure_min") < 1e-8 && carried.drift("pressure_max") < 1e-8);
    let burst = run(&case(DROP, &[&on_tets[..], &["initial.outer.pressure=1e8"]].concat()));
    assert!(burst.drift("volume") > 1e-3);
    for name in ["inner_mass", "outer_mass", "momentum_x", "momentum_y", "momentum_z", "energy"] {
        assert!(carried.drift(name) < 1e-12 && burst.drift(name) < 1e-12, "{name}");
    }
}

#[test]
fn the_energy_changes_by_the_work_and_the_mass_by_its_fluxes() {
    let run = run(&case(DROP, &BUSY));
    let change = |name: &str| run.last(name) - run[name][0];
    assert_near(change("energy"), run.sum("work"), 1e-8);
    let left = |name: &str| run["dt"].iter().zip(&run[name]).map(|(dt, flux)| dt * flux).sum::<f64>();
    assert_near(change("inner_mass") + change("outer_mass"), -left("xmin.mass_flux") - left("xmax.mass_flux"), 1e-8);
    assert_near(left("xmin.mass_flux"), -1.2 * 1e4 * 1e-6, 1e-3);
}

/// Stokes's damping, with no bulk viscosity: the energy of a shear wave falls as exp(−2νk²t), and that of sound as
/// exp(−4νk²t/3).
#[test]
fn viscosity_damps_shear_and_sound_at_their_exact_rates_and_heats_the_gas() {
    let (mesh, rate) = ("mesh.box.cells=[32, 32]", 0.1 * 4.0 * PI * PI);
    for (velocity, factor) in [("[0, '0.01 * sin(2 * pi * x)']", 2.0), ("['0.01 * sin(2 * pi * x)', 0]", 4.0 / 3.0)] {
        let run = run(&case(GAS, &[mesh, PERIODIC, &format!("initial.velocity={velocity}")]));
        let kept = run.last("kinetic_energy") / run["kinetic_energy"][0];
        assert_near(-kept.ln() / 0.1, factor * rate, 0.02);
        assert!(run.drift("energy") < 1e-13);
    }
}

#[test]
fn a_sheared_gas_has_couettes_profile_with_navier_slip_and_drags_on_its_walls() {
    let settings = [
        "mesh.box={ max = [0.375, 1], cells = [3, 8], distortion = 0.2 }",
        "mesh.periodic=[['xmin', 'xmax']]",
        "boundary={ ymax = { velocity = [0.1, 0] }, ymin = { slip_length = 0.25 } }",
        "output={ forces = ['ymin', 'ymax'], probes = { middle = [0.2, 0.5] } }",
        "time.end=15",
    ];
    let (run, shear) = (run(&case(GAS, &settings)), 0.1 / 1.25);
    assert_near(run.last("middle.velocity_x"), 0.75 * shear, 1e-3);
    assert_near(run.last("ymin.force_x"), 0.375 * 0.14 * shear, 1e-3);
    assert_near(run.last("ymax.force_x"), -0.375 * 0.14 * shear, 1e-3);
    assert_near(run.last("work") / run.last("dt"), 0.375 * 0.14 * shear * 0.1, 1e-3);
}

#[test]
fn a_pipe_has_poiseuilles_pressure_drop_and_a_quiet_outlet_returns_to_its_pressure() {
    let settings = [
        "mesh={ box = { max = [0.5, 1], cells = [10, 10], distortion = 0.2 }, axisymmetric = true }",
        "boundary={ ymin = { type = 'inlet', flow_rate = '0.05 * min(t, 1)' }, ymax = { type = 'outlet' } }",
        "time.end=8",
    ];
    let run = run(&case(GAS, &settings));
    let drop = 8.0 * 0.14 * 0.05 / (PI * 0.5f64.powi(4));
    assert_near(run.last("ymin.pressure") - run.last("ymax.pressure"), drop, 0.03);
    assert!((run.last("ymax.pressure") - 100.0).abs() < 0.01 * drop);
}

/// Behind the oblique shock on a wedge of 10° at Mach 2, the pressure is 1.7066 times that ahead.
#[test]
fn a_supersonic_stream_that_meets_a_wall_turns_through_the_exact_shock() {
    let inlet =
        "{ type = 'inlet', velocity = ['20 * cos(pi / 18)', '-20 * sin(pi / 18)'], pressure = 100, density = 1.4 }";
    let settings = [
        "mesh.box.cells=[32, 32]",
        "fluids.outer={ density = 1, viscosity = 0, gamma = 1.4 }",
        "initial={ pressure = 60, velocity = [15, 0] }",
        &format!("boundary={{ xmin = {inlet}, ymax = {inlet}, xmax = {{ type = 'outlet' }} }}"),
        "output.probes={ ahead = [0.4, 0.7], behind = [0.85, 0.15] }",
        "time.end=0.3",
    ];
    let run = run(&case(GAS, &settings));
    assert_near(run.last("ahead.pressure"), 100.0, 5e-3);
    assert_near(run.last("behind.pressure"), 170.66, 0.01);
}

/// In SI units, with a water that is softened so that the run is short.
const SOFT_WATER: [&str; 3] =
    ["fluids.inner.stiffness=1e6", "fluids.inner.viscosity=1e-3", "fluids.outer.viscosity=1.8e-5"];

#[test]
fn water_under_air_stays_still_on_a_graded_gmsh_mesh() {
    let settings = [
        &own_mesh("basin", 1.0),
        "fluids.gravity=[0, -9.81]",
        "initial={ distance = 'y - LEVEL', pressure = '1e5 + 9.81 * (LEVEL - y) * (1.2 + 998.8 * (y < LEVEL))' }",
        "parameters.LEVEL=0.5",
        "time.end=2e-3",
    ];
    let run = run(&case(DROP, &[&SOFT_WATER[..], &settings].concat()));
    assert!(run.largest("speed_max") < 1e-6, "{}", run.largest("speed_max"));
    assert_eq!(run.end.doubts(), [""; 0]);
}

/// Rayleigh's ω² = 6σ/((ρ₁ + ρ₂)R³), in a quarter of the plane. The drop is heavy, and sound is slow but far faster.
#[test]
fn a_drop_holds_laplaces_pressure_and_swings_at_rayleighs_frequency() {
    let quarter = [
        "mesh.box={ max = [2, 2], cells = [28, 28], distortion = 0.2 }",
        "fluids={ inner = { density = 1, viscosity = 0, gamma = 4, stiffness = 60 }, outer = { density = 0.1, viscosity = 0, gamma = 1.4 }, surface_tension = 1 }",
        "initial={ distance = 'hypot(x, y) - 1', pressure = 60, inner.pressure = 61 }",
        "output.probes={ inside = [0.2, 0.2], outside = [1.7, 1.7] }",
        "time.end=0.3",
    ];
    let still = run(&case(DROP, &quarter));
    assert_near(still.last("inside.pressure") - still.last("outside.pressure"), 1.0, 0.02);
    assert!(still.largest("speed_max") < 0.02 && still.end.doubts().is_empty(), "{}", still.largest("speed_max"));

    let stirred =
        ["initial.velocity=['0.05 * x * (hypot(x, y) < 1)', '-0.05 * y * (hypot(x, y) < 1)']", "time.end=0.9"];
    let swinging = run(&case(DROP, &[&quarter[..], &stirred].concat()));
    let widest = swinging["centroid_x"].iter().position(|&x| x == swinging.largest("centroid_x")).unwrap();
    assert_near(0.5 * PI / swinging["time"][widest], (6.0f64 / 1.1).sqrt(), 0.04);
}

#[test]
fn along_a_periodic_direction_both_fluids_fall_together() {
    for (mixture, error, drift) in [("flow.mixture=equilibrium", 1e-9, 1e-5), ("flow.mixture=slip", 1e-7, 1e-3)] {
        let run = run(&case(DROP, &[PERIODIC, "fluids.gravity=[0, -1e4]", mixture]));
        assert_near(run.last("velocity_y"), -10.0, error);
        // What is left is of third order in the step. If the means of the stages did not settle, it would be 1e-2. With
        // slip they settle only outside the profile.
        assert!(run.drift("pressure_max") < drift, "{}", run.drift("pressure_max"));
    }
}

#[test]
fn water_that_is_pulled_apart_and_an_interface_that_rings_are_doubted() {
    let tube = ["mesh.box={ max = [1, 0.1], cells = [40, 4] }", "initial.distance=x - 0.5"];
    let pulled = ["initial.velocity=['5 * (x - 0.25) * (x < 0.5)', 0]", "time.end=1e-4"];
    let torn = run(&case(DROP, &[&tube[..], &pulled].concat()));
    assert!(torn.doubt("under tension").is_some_and(|doubt| doubt.contains("at (0.")), "{:?}", torn.end.doubts());

    let pulse = ["initial.pressure=1e5 + 10 * exp(-(10 * (x - 0.8))^2)", "time.end=3e-3"];
    let doubts = |mixture: &str| run(&case(DROP, &[&tube[..], &pulse, &[mixture]].concat())).end.doubts().to_vec();
    assert!(matches!(&doubts("flow.mixture=equilibrium")[..], [doubt] if doubt.contains("the interface rings")));
    assert_eq!(doubts("flow.mixture=frozen"), [""; 0]);
    assert_eq!(doubts("flow.mixture=slip"), [""; 0]);
}

/// By the exact Riemann solution, a shock of Mach 2.4 leaves the water at 2.675e6 Pa, in one step.
#[test]
fn a_shock_from_air_enters_water_as_through_a_sharp_interface() {
    let shock = [
        "fluids.inner={ density = 1000, viscosity = 0, gamma = 6.12, stiffness = 3.43e8 }",
        "initial={ distance = '30 - x', pressure = 'if(x < 15, 655333.3, 1e5)', outer.density = 'if(x < 15, 3.85428, 1.2)' }",
        "boundary.xmax.type=outlet",
        "time.end=0.1",
    ];
    let planar = [
        "mesh={ box = { max = [150, 3], cells = [150, 3], distortion = 0.15 }, periodic = [['ymin', 'ymax']] }",
        "initial.velocity=['if(x < 15, 564.53, 0)', 0]",
        "boundary.xmin={ type = 'inlet', velocity = [564.53, 0] }",
        "output.probes.deep=[60, 1]",
    ];
    let spatial = [
        "mesh={ box = { max = [150, 3, 3], cells = [150, 3, 3], distortion = 0.15 }, periodic = [['ymin', 'ymax'], ['zmin', 'zmax']] }",
        "initial.velocity=['if(x < 15, 564.53, 0)', 0, 0]",
        "boundary.xmin={ type = 'inlet', velocity = [564.53, 0, 0] }",
        "output.probes.deep=[60, 1, 1]",
    ];
    for geometry in [planar, spatial] {
        let run = run(&case(DROP, &[shock, geometry].concat()));
        assert_near(run.last("deep.pressure"), 2.675e6, 0.02);
        assert_near(run.largest("deep.pressure"), 2.675e6, 0.15);
    }
}

/// Water that hit a wall at 50 m/s would have 810 bar, and at its stagnation point 12.5.
#[test]
fn drops_jets_and_sheets_leave_through_an_outlet_at_their_speed() {
    let open = [
        "boundary={ xmin.type = 'outlet', xmax.type = 'outlet', ymax.type = 'outlet' }",
        "mesh.box={ max = [1.5, 1], cells = [24, 16], distortion = 0.15 }",
        "time.end=0.02",
    ];
    let moving = |shape: &str| {
        [
            format!("initial.distance={shape}"),
            format!("initial.velocity=['25 * (1 - tanh(({shape} - 0.2) / 0.06))', 0]"),
        ]
    };
    let [drop, sheet, jet] =
        ["hypot(x - 0.8, y) - 0.35", "abs(x - 0.9 + 0.3 * y) - 0.2", "hypot(max(x - 0.9, 0.4 - x, 0), y) - 0.25"]
            .map(moving);
    let spatial = [
        "mesh.box={ max = [1.5, 0.75, 0.75], cells = [18, 9, 9], distortion = 0.15 }",
        "boundary.zmax.type=outlet",
        "initial.distance=hypot(x - 0.8, y, z) - 0.35",
        "initial.velocity=['25 * (1 - tanh((hypot(x - 0.8, y, z) - 0.6) / 0.08))', 0, 0]",
    ];
    let flights: [&[&str]; 4] = [&[&drop[0], &drop[1]], &[&sheet[0], &sheet[1]], &[&jet[0], &jet[1]], &spatial];
    for flight in flights {
        let run = run(&case(DROP, &[&open, flight].concat()));
        assert!(run.largest("pressure_max") < 2.5e5, "{}: {flight:?}", run.largest("pressure_max"));
        assert_near(run.at("velocity_x", 0.014), 50.0, 0.03);
    }
}

/// With a fixed step, a stage that is not rescued ends the run.
#[test]
fn a_stage_that_would_not_be_positive_is_repeated_upwind_and_keeps_the_sums() {
    let burst = ["flow.shock_sensor=0", "fluids.outer.viscosity=0", "initial.pressure=1 + 1e4 * (x < 0.5)"];
    let run = run(&case(GAS, &[&burst[..], &["time={ end = 4e-3, step = 2e-4 }"]].concat()));
    assert!(run.sum("repeated_stages") > 0.0);
    assert!(run.drift("outer_mass") < 1e-12 && run.drift("energy") < 1e-12);
}

#[test]
fn a_state_that_is_not_positive_ends_the_run_with_its_place_and_the_last_good_one() {
    let place = Workplace::with(DROP);
    let words = ["is no longer positive at (", "times the stable step", "The last good state"];
    place.meniscus("run case.toml --out out", &["initial.inner.pressure=1e9", "time.step=2e-4"]).expect(1, &words);
    assert_eq!(place.summary("out")["status"], "failed");
    place.meniscus("run case.toml --out out --resume", &["initial.inner.pressure=1e9"]).expect(0, &[]);
}

#[test]
fn a_resumed_run_on_other_threads_equals_an_unbroken_one() {
    let place = Workplace::with(DROP);
    let common = ["mesh.box.cells=[96, 96]", "output.every=5e-6", "time.max_step=1e-6", "interface.relative_width=0.6"];
    let run = |words: &str, end: &str| place.meniscus(words, &[&BUSY[..], &common, &[end]].concat()).expect(0, &[]);
    run("run case.toml --out whole --threads 1", "time.end=1e-5");
    run("run case.toml --out parts --threads 2", "time.end=5e-6");
    run("run case.toml --out parts --threads 2 --resume", "time.end=1e-5");
    assert_eq!(place.read("whole/history.csv"), place.read("parts/history.csv"));
    let frame = place.read("whole/solution_0001.vtu");
    for name in ["density", "inner_density", "outer_density", "sound_speed", "shock_sensor", "pressure", "fraction"] {
        assert!(frame.contains(&format!("Name=\"{name}\"")), "{name}");
    }
}

#[test]
fn keys_that_do_not_fit_are_refused_by_name() {
    let place = Workplace::with(DROP);
    place
        .meniscus("check case.toml", &["flow.mixture=equilibrium"])
        .expect(0, &["ω₀ = 473.3", "slips along every wall"]);
    for (settings, words) in [
        (&["mesh.adapt.levels=1"][..], ["mesh.adapt", "not implemented"]),
        (&["flow.rotation.rate=1"], ["flow.rotation", "not implemented"]),
        (&["mesh.axisymmetric=true", "initial.velocity=[0, 0, 'x']"], ["initial.velocity", "Leave out the swirl"]),
        (&["interface.model=cahn-hilliard"], ["interface.model", "\"acdi\" only"]),
        (&["flow.kick=coupled"], ["flow.kick", "applies only"]),
        (&["flow.model=navier-stokes"], ["initial.pressure", "only with flow.model = \"compressible\""]),
        (&["fluids.outer.gamma=1"], ["fluids.outer.gamma", "above 1"]),
        (&["fluids.outer.gamma="], ["fluids.outer.gamma", "missing"]),
        (&["initial.pressure="], ["initial.pressure", "missing"]),
        (&["initial.pressure=1e5 * (0.9 - x)"], ["initial.pressure", "must be positive"]),
        (&["initial.inner.density=y - 0.1"], ["initial.inner.density", "must be positive"]),
        (&["boundary.xmax={ type = 'outlet', pressure = '1e5 - 1e9 * t' }"], ["xmax.pressure", "must be positive"]),
        (
            &["boundary.xmax={ type = 'outlet', reflecting = true, relaxation_time = 1 }"],
            ["relaxation_time", "reflecting"],
        ),
        (&["boundary.xmax.density=1"], ["xmax.density", "only to an inlet or an outlet"]),
    ] {
        place.meniscus("check case.toml", settings).expect(2, &words);
    }
}

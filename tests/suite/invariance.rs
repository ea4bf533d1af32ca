//! What happens by a given time does not depend on how long the run is, on its frames, on its last step, or on which
//! fluid is called the inner one.

use crate::common::{
    BUBBLE, FAMILIES, History, IN_3D, WATER_IN_AIR, Workplace, assert_near, case, largest, run, run_until,
};

/// The `quantity` of a run to `time`, which is also the start of a long run and of one with many frames.
#[track_caller]
fn assert_invariant(text: &str, settings: &[&str], time: f64, quantity: impl Fn(&History) -> f64, share: f64) {
    let with = |change: String| {
        quantity(&run_until(&case(text, &[settings, &[&format!("time.end={time}"), &change]].concat()), time))
    };
    let short = with("title=short".into());
    for change in [format!("time.end={}", 1e3 * time), format!("output.every={}", time / 370.0)] {
        let found = with(change.clone());
        assert!((found / short - 1.0).abs() < share, "{found} for {short}, with {change} and {settings:?}");
    }
}

#[test]
fn a_drop_rings_alike_in_any_run() {
    let mirrors = "boundary={ xmin.type = 'slip', ymin.type = 'slip' }";
    let planar = [
        "mesh.box={ max = [2.5e-3, 2.5e-3], cells = [20, 20] }",
        "initial.distance=hypot(x / 1.1, y * 1.1) - 1e-3",
        mirrors,
    ];
    let spatial = [
        "mesh.box={ max = [1.8e-3, 1.8e-3, 1.8e-3], cells = [10, 10, 10] }",
        "initial.distance=hypot(x / 1.1, y * 1.1, z) - 1e-3",
        mirrors,
        "boundary.zmin.type=slip",
    ];
    for (drop, time) in [(&planar[..], 0.1), (&spatial, 0.03)] {
        let late =
            |history: &History| largest((0..50).map(|n| history.at("kinetic_energy", time - 4e-4 * f64::from(n))));
        assert_invariant(WATER_IN_AIR, drop, time, late, 0.1);
    }
}

#[test]
fn a_viscous_drop_relaxes_and_a_bubble_rises_alike_in_any_run() {
    let drop = [
        FAMILIES[1],
        "fluids.gravity=",
        "fluids.outer.viscosity=1e4",
        "initial.distance=hypot((x - 0.5) / 1.3, (y - 1) * 1.3) - 0.27",
    ];
    assert_invariant(BUBBLE, &drop, 100.0, |history| 1.0 - history.at("sphericity", 100.0), 0.05);
    for model in FAMILIES {
        assert_invariant(BUBBLE, &[model], 0.5, |history| history.at("velocity_y", 0.5), 0.01);
    }
}

#[test]
fn heat_spreads_and_a_late_pump_sets_the_mobility_alike_in_any_run() {
    let wall = "mesh.box = { max = [1, 1], cells = [24, 3] }\nfluids.outer = { density = 1, viscosity = 1e-6 }\n\
                scalars.T.diffusivity = 1\nboundary.xmin.values.T = 1\noutput.probes.a = [0.25, 0.5]";
    // erfc(x/√(4t)).
    assert_near(run_until(&case(wall, &["time.end=20"]), 0.02).at("a.T", 0.02), 0.2113, 0.02);
    assert_invariant(wall, &[], 0.02, |history| history.at("a.T", 0.02), 0.01);

    let place = Workplace::with(BUBBLE);
    let interface = |end: &str| {
        let facts = place.meniscus("check case.toml", &["boundary.ymax.velocity=['5 * (t > 2)', 0]", end]).out;
        facts.lines().find(|line| line.contains("mobility")).unwrap().to_string()
    };
    assert_eq!(interface("time.end=1"), interface("time.end=50"));
}

#[test]
fn both_fluids_fall_freely_in_a_short_last_step() {
    let free = "mesh = { box = { max = [1, 1], cells = [12, 12] }, periodic = [['xmin', 'xmax'], ['ymin', 'ymax']] }\n\
                fluids = { inner = { density = 2, viscosity = 1e-6 }, outer = { density = 1, viscosity = 1e-6 }, surface_tension = 0, gravity = [0, -1] }\n\
                initial.distance = 'hypot(x - 0.5, y - 0.5) - 0.3'\ntime = { end = 0.101, step = 0.01 }";
    for setting in ["flow.kick=auto", "flow.kick=explicit", "flow.kick=coupled", FAMILIES[0]] {
        assert_near(run(&case(free, &[setting])).last("velocity_y"), -0.101, 1e-3);
    }
}

#[test]
fn a_short_last_step_leaves_a_bubble_as_it_was() {
    for model in FAMILIES {
        let ending = |end: &str| run(&case(BUBBLE, &[model, "time.step=0.02", "output.probes.a=[0.5, 0.1]", end]));
        let (even, odd) = (ending("time.end=0.3"), ending("time.end=0.300001"));
        // The pressure of the conservative family is that at the start of the last step.
        let later = ending(if model == FAMILIES[1] { "time.end=0.32" } else { "time.end=0.3" });
        for (column, even) in [("velocity_y", &even), ("kinetic_energy", &even), ("a.pressure", &later)] {
            assert!(
                (odd.last(column) / even.last(column) - 1.0).abs() < 0.01,
                "{model} {column}: {} {}",
                odd.last(column),
                even.last(column)
            );
        }
    }
}

#[test]
fn swapping_the_fluids_changes_nothing() {
    let swap = ["fluids.inner={ density = 1000, viscosity = 10 }", "fluids.outer={ density = 100, viscosity = 1 }"];
    let shapes = [(&[][..], "hypot(x - 0.5, y - 0.1) - 0.3"), (&IN_3D[..2], "hypot(x - 0.5, y - 0.1, z - 0.5) - 0.38")];
    for (model, (mesh, shape)) in FAMILIES.into_iter().flat_map(|model| shapes.map(|shape| (model, shape))) {
        let with = |fluids: &[&str], sign: &str, angle: u32| {
            let start = [format!("initial.distance={sign}({shape})"), format!("boundary.ymin.contact_angle={angle}")];
            run(&case(BUBBLE, &[mesh, fluids, &[model, "time.end=0.1", &start[0], &start[1]]].concat()))
        };
        let (plain, swapped) = (with(&[], "", 70), with(&swap, "-", 110));
        for column in ["kinetic_energy", "speed_max", "interface_area"] {
            let gap = swapped.last(column) / plain.last(column) - 1.0;
            assert!(gap.abs() < 1e-3, "{model} {mesh:?}: {column} differs by {gap:e}");
        }
    }
}

#[test]
fn fluids_of_one_density_rest_under_gravity() {
    let still = "mesh.box = { max = [1, 1], cells = [12, 12], distortion = 0.15 }\ntime.end = 1\n\
                 fluids = { outer = { density = 1, viscosity = 0.1 }, gravity = [0, -1] }";
    let two = [
        "fluids.inner={ density = 1, viscosity = 0.05 }",
        "fluids.surface_tension=0",
        "initial.distance=hypot(x - 0.5, y - 0.5) - 0.3",
    ];
    for model in ["interface.model=cahn-hilliard", "interface.model=allen-cahn", "interface.model=acdi", ""] {
        let history = run(&case(still, &if model.is_empty() { vec![] } else { [&two[..], &[model]].concat() }));
        assert!(history.last("step") < 200.0 && history.largest("speed_max") < 1e-9, "{model}");
        assert!(history.end.warnings().is_empty(), "{model}: {:?}", history.end.warnings());
        assert!(model.is_empty() || history.drift("inner_volume") < 1e-6, "{model}: {}", history.drift("inner_volume"));
    }
}

#[test]
fn a_run_that_stops_early_has_its_doubts() {
    let vortex = "mesh.box = { max = [1, 1], cells = [12, 12] }\nfluids.outer = { density = 1, viscosity = 1e-4 }\nflow.pressure = 'chorin'\n\
                  initial.velocity = ['sin(pi * x) * cos(pi * y)', '-cos(pi * x) * sin(pi * y)']\ntime = { end = 3000, step = 0.05 }";
    assert!(run_until(&case(vortex, &[]), 3.0).doubt("the energy budget").is_some());

    // One step, in which the flow does not cross the box.
    let place = Workplace::with(vortex);
    let doubted = |folder: &str| place.summary(folder)["doubts"].to_string().contains("the energy budget");
    place.meniscus("run case.toml --out ended", &["time={ end = 0.3, step = 0.3 }"]).expect(0, &[]);
    place.meniscus("run case.toml --out stopped --wall-time 0.001", &["time.step=0.3"]).expect(124, &[]);
    assert!(doubted("ended") && doubted("stopped"));
}

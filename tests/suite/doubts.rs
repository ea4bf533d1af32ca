//! Each kind of doubt is raised by a run that is wrong in its way, and not by a like run that is right.

use crate::common::{BUBBLE, FAMILIES, History, IN_3D, WATER_IN_AIR, Workplace, assert_near, case, own_mesh, run};

const ACDI: &str = FAMILIES[1];

/// The numbers of the first point that a doubt names.
fn place_in(doubt: &str) -> Vec<f64> {
    doubt.split(['(', ')']).nth(1).unwrap().split(", ").map(|number| number.parse().unwrap()).collect()
}

#[track_caller]
fn assert_trusted(history: &History) {
    assert!(history.end.doubts().is_empty(), "{:?}", history.end.doubts());
}

#[test]
fn a_fixed_step_is_doubted_where_it_misplaces_the_bubble() {
    for model in FAMILIES {
        let rise = |step: &str| run(&case(BUBBLE, &[model, "mesh.box.cells=[20, 40]", "time.end=0.75", step]));
        let (short, long) = (rise("time.step=0.03"), rise("time.step=0.25"));
        assert_trusted(&short);
        let doubt = long.doubt("the fixed step is too long").expect(model);
        assert!(doubt.contains("at t = ") && doubt.contains("Remove time.step"), "{doubt}");
    }
}

#[test]
fn a_drop_or_a_bubble_that_feeds_its_neighbour_is_named() {
    let pair = "min(hypot(x - 0.5, y - 0.4) - 0.22, hypot(x - 0.5, y - 1.35) - 0.38)";
    for distance in [format!("initial.distance={pair}"), format!("initial.distance=-{pair}")] {
        let still = [&*distance, "fluids.gravity=", "mesh.box.cells=[20, 40]", "time={ end = 0.2, step = 0.01 }"];
        let ripened =
            run(&case(BUBBLE, &[&still[..], &["interface={ degenerate = false, mobility = 1e-3 }"]].concat()));
        let [x, y] = place_in(ripened.doubt("has lost").expect(&distance))[..] else { panic!() };
        assert!((x - 0.5).hypot(y - 0.4) < 0.05, "{:?}", ripened.end.doubts());
        assert_trusted(&run(&case(BUBBLE, &[&still[..], &[ACDI]].concat())));
    }
}

#[test]
fn a_merger_an_inlet_and_an_outlet_may_change_a_volume() {
    let common = [ACDI, "mesh.box.cells=[32, 64]", "fluids.gravity="];
    let merging = ["initial.distance=min(hypot(x - 0.5, y - 0.7) - 0.3, hypot(x - 0.5, y - 1.24) - 0.2)", "time.end=1"];
    let through = [
        "boundary={ ymin = { type = 'inlet', flow_rate = 0.5, fluid = 'inner' }, ymax.type = 'outlet' }",
        "initial.distance=min(y - 0.3, hypot(x - 0.5, y - 1.55) - 0.25)",
        "time.end=1.3",
    ];
    for settings in [&merging[..], &through] {
        let history = run(&case(BUBBLE, &[&common, settings].concat()));
        assert!(history["drops"][0] == 2.0 && history.last("drops") == 1.0 && history.doubt("volume").is_none());
    }
}

#[test]
fn what_is_too_thin_is_found_where_it_is() {
    let start = |settings: &[&str]| run(&case(BUBBLE, &[&["fluids.gravity=", "time.end=1e-3"], settings].concat()));
    for model in FAMILIES {
        for (distance, height) in [("abs(y - 1.2) - 0.04", 1.2), ("y - 0.03", 0.0)] {
            let film = start(&[model, &format!("initial.distance={distance}")]);
            assert!((place_in(film.doubt("too thin").expect(distance))[1] - height).abs() < 0.07);
        }
        let small =
            start(&[model, "initial.distance=min(hypot(x - 0.5, y - 0.5) - 0.3, hypot(x - 0.3, y - 1.5) - 0.09)"]);
        assert_near(place_in(small.doubt("a drop is not resolved").unwrap())[1], 1.5, 0.02);
        assert_trusted(&start(&[model, "initial.distance=abs(y - 1.2) - 0.25"]));
    }
    let sheet = start(&[IN_3D[0], ACDI, "initial.distance=abs(y - 0.7) - 0.1"]);
    assert!((place_in(sheet.doubt("too thin").unwrap())[1] - 0.7).abs() < 0.17);
}

#[test]
fn a_velocity_that_changes_from_node_to_node_is_doubted_where_it_does_and_a_smooth_one_is_not() {
    for model in FAMILIES {
        let stirred = |pattern: &str| {
            let gust = format!("initial.velocity=[0, '{pattern} * exp(-(hypot(x - 0.75, y - 0.5) / 0.2)^2)']");
            let free = ["fluids.gravity=", "fluids.surface_tension=0", "fluids.outer.viscosity=1", "time.end=0.02"];
            run(&case(BUBBLE, &[&free[..], &[model, &gust]].concat()))
        };
        let [x, y] = place_in(stirred("cos(16 * pi * x)").doubt("parasitic currents").expect(model))[..] else {
            panic!()
        };
        assert!((x - 0.75).hypot(y - 0.5) < 0.07, "{model}: at {x}, {y}");
        assert_trusted(&stirred("1"));
    }
}

#[test]
fn a_drop_of_water_at_rest_in_air_is_trusted() {
    let shape = "initial.distance=hypot(x - 0.01, y - 0.005) - 0.003";
    assert_trusted(&run(&case(WATER_IN_AIR, &[&own_mesh("plate", 0.01), "mesh.refine=1", shape, "time.end=0.05"])));
}

#[test]
fn a_scheme_that_loses_the_energy_of_a_vortex_says_how_much() {
    let vortex = "mesh.box = { max = [1, 1], cells = [12, 12] }\nfluids.outer = { density = 1, viscosity = 1e-4 }\n\
                  initial.velocity = ['sin(pi * x) * cos(pi * y)', '-cos(pi * x) * sin(pi * y)']\ntime = { end = 3, step = 0.05 }\n\
                  boundary = { xmin.type = 'slip', xmax.type = 'slip', ymin.type = 'slip', ymax.type = 'slip' }";
    let damped = run(&case(vortex, &["flow.pressure=chorin"]));
    let doubt = damped.doubt("the energy budget").unwrap();
    let number_after =
        |words: &str| doubt.split(words).nth(1).unwrap().split([',', ' ']).next().unwrap().parse::<f64>().unwrap();
    let step = damped["time"].iter().position(|time| (time - number_after("by t = ")).abs() < 1e-6).unwrap();
    assert_near(number_after("have lost "), 0.25 - damped["kinetic_energy"][step], 0.1);

    let kept = run(&case(vortex, &[]));
    assert_near(kept.last("kinetic_energy"), 0.25, 0.02);
    assert_trusted(&kept);
}

/// A ball of the given radius in cells, in a tube of 16: a viscous liquid in air, or with a `sign` air in that liquid.
fn in_a_tube(sign: &str, cells: f64, end: f64) -> History {
    let settings = [
        "mesh={ box = { max = [1e-5, 3e-5], cells = [16, 48] }, axisymmetric = true }",
        "fluids.gravity=[0, -9.81]",
        "fluids.inner.viscosity=0.01",
        &format!("initial.distance={sign}(hypot(x, y - 1.5e-5) - {cells} * 1e-5 / 16)"),
        &format!("time.end={end}"),
    ];
    run(&case(WATER_IN_AIR, &settings))
}

#[test]
fn a_drag_that_a_gap_of_three_cells_sets_is_doubted_there_and_that_on_a_bubble_is_not() {
    // The drag goes with the gap to the power −5/2, so half a cell changes it by a third.
    let coarse = in_a_tube("", 13.0, 2e-3);
    let (doubt, error) =
        (coarse.doubt("does not resolve the flow").unwrap(), 1.0 + coarse.last("velocity_y") / 9.17e-5);
    // That speed is extrapolated from gaps of 6 and 12 cells.
    let percent: f64 = doubt.split(" % off").next().unwrap().rsplit(' ').next().unwrap().parse().unwrap();
    assert!((0.5..2.0).contains(&(percent / (100.0 * error))), "{doubt}, for {error}");
    let at = place_in(doubt);
    assert!(at[0] > 5e-6 && (at[1] - 1.5e-5).abs() < 5e-6, "{at:?}");
    assert_trusted(&in_a_tube("-", 5.6, 0.5));
}

#[test]
fn a_viscous_drop_settles_in_air_at_its_speed_or_its_drag_is_doubted() {
    let drop = in_a_tube("", 5.6, 2e-3);
    // Haberman and Sayre's sphere falls at 5.04e-4.
    let is_right = (drop.last("velocity_y") / -5.04e-4 - 1.0).abs() < 0.1;
    assert!(is_right || drop.doubt("does not resolve the flow").is_some(), "{:?}", drop.end.doubts());
}

#[test]
fn a_doubt_is_told_everywhere_and_a_resumed_run_finds_the_same_ones() {
    let hasty = ["time={ end = 2, step = 0.25 }", "output={ every = 0.25, checkpoint_every = 0.25 }"];
    let place = Workplace::with(BUBBLE);
    place.meniscus("run case.toml --out whole", &hasty).expect(0, &["The result is in doubt:\n- "]);
    let (doubts, report) = (place.summary("whole")["doubts"].clone(), place.read("whole/report.html"));
    assert!(!doubts.as_array().unwrap().is_empty() && report.find("Doubt:").unwrap() < report.find("<table").unwrap());

    place.meniscus("run case.toml --out parts", &[&hasty[..], &["time.end=0.25"]].concat()).expect(0, &[]);
    place.meniscus("run case.toml --out parts --resume", &hasty).expect(0, &[]);
    let kinds = |doubts: &serde_json::Value| {
        let mut kinds: Vec<String> =
            doubts.as_array().unwrap().iter().map(|doubt| doubt.as_str().unwrap()[..20].into()).collect();
        kinds.sort();
        kinds
    };
    assert_eq!(kinds(&place.summary("parts")["doubts"]), kinds(&doubts));
}

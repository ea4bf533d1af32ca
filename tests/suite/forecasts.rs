//! What `check` says of a case is what a hand calculation gives, or what the run then does.

use crate::common::{BUBBLE, FAMILIES, IN_3D, WATER_IN_AIR, Workplace, assert_near, own_mesh};

fn check(text: &str, settings: &[&str]) -> String {
    Workplace::with(text).meniscus("check case.toml", settings).expect(0, &[]).out
}

#[track_caller]
fn number_after(text: &str, words: &str) -> f64 {
    let rest = text.split_once(words).unwrap_or_else(|| panic!("no `{words}` in {text}")).1;
    rest.split([' ', ',', ';', '\n']).next().unwrap().parse().unwrap()
}

#[test]
fn a_drop_has_its_true_diameter() {
    let fine = "mesh.box.cells=[40, 80]";
    let on_axis = [fine, "mesh.axisymmetric=true", "boundary=", "initial.distance=hypot(x, y - 0.5) - 0.27"];
    let spatial = ["mesh.box={ max = [1, 1, 1], cells = [24, 24, 24] }", IN_3D[1], IN_3D[2]];
    for (settings, diameter) in [(&[fine][..], 0.54), (&on_axis, 0.54), (&spatial, 0.66)] {
        let text = check(BUBBLE, &[settings, &[FAMILIES[1]]].concat());
        assert_near(number_after(&text, "Bond "), 900.0 * 0.98 * diameter * diameter / 24.5, 0.015);
    }
}

#[test]
fn the_numbers_are_those_of_the_flow_that_is_driven() {
    let pool = ["mesh.box={ max = [0.1, 0.1], cells = [16, 16] }", "fluids.gravity=[0, -9.81]", "time.end=1"];
    let with_surface =
        |distance: &str| check(WATER_IN_AIR, &[&pool[..], &[&format!("initial.distance={distance}")]].concat());
    let still = with_surface("y - 0.047");
    assert!(still.contains("no flow is driven") && !still.contains("Reynolds"), "{still}");
    // The same surface under the water, and a dam.
    assert!(["0.047 - y", "max(x, y) - 0.05"].map(with_surface).iter().all(|text| text.contains("gravity drives")));

    let creeping = ["fluids.gravity=", "boundary.ymax.velocity=[2.45e-6, 0]"];
    let text = check(BUBBLE, &creeping);
    assert_near(number_after(&text, "capillary "), 1e-6, 1e-3);
    assert!(text.contains("\"acdi\" suits this case, and cahn-hilliard does not"), "{text}");
}

#[test]
fn the_numbers_of_water_in_air_are_those_of_the_water() {
    let jet = ["mesh.box={ max = [0.01, 0.01], cells = [32, 32] }", "initial.velocity=[2, 0]", "time.end=1"];
    let text = check(WATER_IN_AIR, &[&jet[..], &["initial.distance=hypot(x - 0.005, y - 0.005) - 0.002"]].concat());
    for (name, value) in [("Reynolds ", 8000.0), ("Weber ", 16.0 / 0.072), ("capillary ", 2e-3 / 0.072)] {
        assert_near(number_after(&text, name), value, 0.02);
    }
    assert!(text.contains("in the inner fluid") && !text.contains("in the outer fluid"), "{text}");
}

#[test]
fn the_steps_of_a_drop_that_rings_and_of_one_that_creeps_lie_in_the_range() {
    let drop = [
        "mesh.box={ max = [0.01, 0.01], cells = [24, 24] }",
        "initial.distance=hypot(x - 0.005, 1.2 * (y - 0.005)) - 0.003",
    ];
    for settings in [["time.end=0.2", "fluids.inner.viscosity=1e-3"], ["time.end=20", "fluids.inner.viscosity=100"]] {
        let (place, settings) = (Workplace::with(WATER_IN_AIR), [drop, settings].concat());
        let text = place.meniscus("check case.toml", &settings).out;
        place.meniscus("run case.toml --out out", &settings).expect(0, &[]);
        let (range, steps) =
            (text.split_once("adaptive; ").unwrap().1, place.summary("out")["steps"].as_f64().unwrap());
        assert!((number_after(range, "from ")..number_after(range, " to ")).contains(&steps), "{steps}: {range}");
        assert!(number_after(range, " to ") < 10.0 * steps, "{steps}: {range}");
    }
}

#[test]
fn a_width_that_varies_is_given_as_a_range() {
    let text = check(WATER_IN_AIR, &[&own_mesh("layers", 1.0), "initial.distance=hypot(x, y + 3) - 12", "time.end=1"]);
    assert!(number_after(&text, "width from ") < number_after(text.split("width from").nth(1).unwrap(), " to "));
}

#[test]
fn the_frames_and_the_disk_are_as_forecast_and_a_flood_of_them_is_refused() {
    for model in FAMILIES {
        let (place, settings) = (Workplace::with(BUBBLE), [model, "time.end=0.05", "output.every=0.01"]);
        let text = place.meniscus("check case.toml", &settings).out;
        place.meniscus("run case.toml --out out", &settings).expect(0, &[]);
        let files = || std::fs::read_dir(place.path("out")).unwrap().map(|entry| entry.unwrap().path());
        let frames: Vec<_> = files().filter(|path| path.to_string_lossy().contains("solution_")).collect();
        assert_eq!(number_after(&text, "output      "), frames.len() as f64);
        let written: u64 = frames.iter().map(|path| path.metadata().unwrap().len()).sum();
        let unit = if text.contains("kB on disk") { 1e3 } else { 1e6 };
        // How well the frames compress is not known beforehand.
        assert_near(unit * number_after(&text, "frames; about "), written as f64, 0.35);
    }
    let place = Workplace::with(BUBBLE);
    for command in ["check case.toml", "run case.toml --out out"] {
        place.meniscus(command, &["output.every=1e-9"]).expect(2, &["output.every", "5e8 frames"]);
    }
    assert!(!place.path("out/history.csv").exists());
    place.meniscus("check case.toml", &["output.every=1e-5"]).expect(0, &["warning: the run would write"]);
}

#[test]
fn the_advice_after_a_failure_names_only_what_the_case_has() {
    let broken = ["flow.force=['if((t > 0.021) * (t < 0.025), sqrt(-1), 0)', 0]", "time={ end = 0.5, step = 0.002 }"];
    let done = Workplace::with(BUBBLE)
        .meniscus("run case.toml --out out", &broken)
        .expect(1, &["A formula in t", "time.step"]);
    assert!(!done.err.contains("flat") && !done.err.contains("Netgen"), "{}", done.err);
}

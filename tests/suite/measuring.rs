//! Gauges, lines and the condition to stop, and runs that gain them when they are resumed.

use crate::common::{BUBBLE, CHANNEL, FAMILIES, IN_3D, WATER_IN_AIR, Workplace, assert_near, case, own_mesh};
use meniscus::Simulation;

#[test]
fn a_gauge_sums_the_heavier_fluid_against_gravity() {
    let height =
        |text: &str, settings: &[&str]| Simulation::new(&case(text, settings)).unwrap().diagnostic("H.height").unwrap();
    for model in FAMILIES {
        // Along edges, along a wall, from below the mesh, and askew. The bubble is a gap in the column.
        let table = [
            ("[0.5, 0]", "[0, -1]", 1.46),
            ("[0, 0.3]", "[0, -1]", 1.7),
            ("[0.9, -1]", "[0, -1]", 2.0),
            ("[0, 0]", "[-1, -1]", 2f64.sqrt() - 0.54),
        ];
        for (foot, gravity, expected) in table {
            let settings = [model, &format!("output.gauges.H={foot}"), &format!("fluids.gravity={gravity}")];
            assert_near(height(BUBBLE, &settings), expected, 0.005);
        }
        assert_near(
            height(BUBBLE, &[&IN_3D[..], &[model, "mesh.refine=1", "output.gauges.H=[0.5, 0, 0.5]"]].concat()),
            0.84,
            0.005,
        );
    }
    let pool =
        [&own_mesh("plate", 0.01), "initial.distance=y - 0.1 * x - 0.003", "fluids.gravity=[0, -9.81]", "time.end=1"];
    assert_near(height(WATER_IN_AIR, &[&pool[..], &["output.gauges.H=[0.013, 0]"]].concat()), 0.0043, 1e-3);

    let place = Workplace::with(BUBBLE);
    place.meniscus("check case.toml", &["output.gauges.H=[3, 0]"]).expect(2, &["output.gauges.H", "no part"]);
    place.meniscus("check case.toml", &["output.gauges.H=[0, 0]", "fluids.gravity="]).expect(2, &["gravity"]);
}

#[test]
fn a_line_across_a_channel_has_its_parabola_and_no_values_outside() {
    let place = Workplace::with(CHANNEL);
    let lines = "output.lines={ '=across' = { from = [1, -0.5], to = [1, 1], points = 16 }, along = { from = [0, 0.5], to = [2, 0.5] } }";
    place.meniscus("run case.toml --out out", &[lines, "output.every=0.75"]).expect(0, &[]);
    let (table, text) = (place.table("out/lines.csv"), place.read("out/lines.csv"));
    assert!(
        table["time"].len() == 3 * 116
            && text.starts_with("time,line,arc_length,x,y,")
            && text.contains("\n1.5,'=across,1.5,1,1,")
    );
    for (y, u) in table["y"][232..248].iter().zip(&table["velocity_x"][232..]) {
        assert!(if *y < -1e-9 { u.is_nan() } else { (u - 12.0 * y * (1.0 - y)).abs() < 1e-3 }, "{u} at {y}");
    }
    assert_near(table["pressure"][248] - table["pressure"][347], 48.0, 0.005);
    place
        .meniscus("check case.toml", &["output.lines.a={ from = [5, 0], to = [5, 1] }"])
        .expect(2, &["output.lines.a", "outside"]);
}

#[test]
fn a_run_stops_at_the_first_step_that_meets_its_condition_and_can_go_on() {
    let place = Workplace::with(BUBBLE);
    let settings =
        |condition| [FAMILIES[1], "time.end=3", "parameters.h=0.6", "output.probes.top-1=[0.5, 1]", condition];
    let stops = |folder: &str, column: &str, level: f64| {
        let values = &place.table(&format!("{folder}/history.csv"))[column];
        let summary = place.summary(folder);
        assert!(values[values.len() - 2] <= level && values[values.len() - 1] > level);
        assert!(summary["status"] == "completed" && summary["stopped_by"] == "condition");
        assert!(place.read(&format!("{folder}/solution.pvd")).contains(&format!("\"{}\"", summary["time"])));
    };
    for _ in 0..2 {
        place.meniscus("run case.toml --out out --resume", &settings("time.stop_when=centroid_y > h")).expect(0, &[]);
        stops("out", "centroid_y", 0.6);
    }
    place.meniscus("run case.toml --out out --resume", &settings("time.stop_when=top-1.fraction > 0.5")).expect(0, &[]);
    stops("out", "top-1.fraction", 0.5);
    for (condition, words) in [("time.stop_when=centroid_z > 1", "not a column"), ("time.stop_when=y > 1", "x, y or z")]
    {
        place.meniscus("run case.toml --out new", &settings(condition)).expect(2, &["time.stop_when", words]);
        place.meniscus("run case.toml --out out --resume", &settings(condition)).expect(2, &["time.stop_when", words]);
    }
    assert!(!place.path("new").exists());
}

#[test]
fn a_resumed_run_may_gain_and_lose_outputs_but_not_move_a_probe() {
    let place = Workplace::with(BUBBLE);
    let steps = [FAMILIES[1], "time.step=0.025", "output.every=0.1"];
    let more = [
        "output.probes.b=[0.5, 0.9]",
        "output.gauges.H=[0.5, 0]",
        "output.forces=['ymin']",
        "output.fields=['fraction']",
        "output.lines.a={ from = [0, 0], to = [1, 1] }",
    ];
    let run = |words: &str, settings: &[&str]| {
        place.meniscus(&format!("run case.toml --out {words}"), &[&steps, settings].concat())
    };
    run("whole", &more).expect(0, &[]);
    run("parts", &["output.probes.a=[0.5, 0.5]", "time.end=0.2"]).expect(0, &[]);
    run("parts --resume", &["output.probes.a=[0.5, 0.6]"]).expect(2, &["output.probes.a"]);
    run("parts --resume", &[&more[..], &["time.end=0.3"]].concat()).expect(0, &[]);
    run("parts --resume", &more).expect(0, &[]);

    let [whole, parts] = ["whole", "parts"].map(|it| place.table(&format!("{it}/history.csv")));
    for column in ["b.pressure", "H.height", "ymin.force_y"] {
        assert!(parts[column][..9].iter().all(|value| value.is_nan()) && parts[column][9..] == whole[column][9..]);
    }
    assert!(parts["a.pressure"][8].is_finite() && parts["a.pressure"][9].is_nan());
    let lines = place.read("parts/lines.csv");
    assert!(lines.lines().count() == 301 && place.read("whole/lines.csv").ends_with(lines.split_once('\n').unwrap().1));
}

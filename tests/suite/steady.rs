//! `time.steady`, and one fluid that creeps.

use crate::common::{Workplace, assert_near, case, run, shipped};

const CHANNEL: &str = "mesh = { box = { max = [1, 1], cells = [4, 8] }, periodic = [['xmin', 'xmax']] }\n\
    fluids.outer = { density = 1, viscosity = 1 }\nflow.force = [8, 0]\ntime = { end = 20, steady = 1e-4 }";

/// Schäfer and Turek (1996), at a Reynolds number of 20.
#[test]
fn the_flow_around_a_cylinder_takes_a_few_iterations() {
    let run = run(&shipped("cylinder", &["time.steady=1e-4"]));
    assert_near(run.last("cylinder.force_x") / 0.002, 5.5795, 3e-3);
    assert!(run.last("step") <= 12.0 && run.end.doubts().is_empty());
}

#[test]
fn a_run_stops_once_it_is_steady_but_not_before_its_forcing_is_over() {
    let place = Workplace::with(CHANNEL);
    place.meniscus("run case.toml --out out", &["time.end=1e-3"]).expect(0, &[]);
    place.meniscus("run case.toml --out out --resume", &[]).expect(0, &[]);
    let summary = place.summary("out");
    assert!(
        summary["stopped_by"] == "steady" && summary["status"] == "completed" && summary["steps"].as_u64() < Some(7)
    );
    let late = run(&case(CHANNEL, &["flow.force=['8 + 8 * (t > 10)', 0]"]));
    assert_near(late.last("speed_max"), 2.0, 1e-4);
    assert!((10.0..20.0).contains(&late.last("time")));
    assert!(run(&case(CHANNEL, &["flow.force=['8 + sin(t)', 0]"])).doubt("not steady").is_some());
}

#[test]
fn a_slow_approach_is_not_taken_for_a_steady_state() {
    // Its time constant is 1/π² of 100.
    let slow = [
        "fluids.outer.viscosity=0.01",
        "flow.force=[0.08, 0]",
        "time={ end = 1000, steady = 1e-3, order = 1, step = 0.5 }",
    ];
    let run = run(&case(CHANNEL, &slow));
    assert_near(run.last("speed_max"), 1.0, 1e-3);
    assert!(run.last("time") < 200.0);
}

#[test]
fn a_creeping_flow_that_oscillates_follows_its_forcing_in_few_steps() {
    let run = run(&case(
        "mesh.box = { max = [4, 1], cells = [16, 6] }\nfluids.outer = { density = 1e-4, viscosity = 1 }\ntime.end = 2.25\n\
         boundary = { xmin = { type = 'inlet', flow_rate = '1 + 0.5 * sin(2 * pi * t)' }, xmax.type = 'outlet' }",
        &[],
    ));
    assert_near(run.last("xmin.pressure"), 12.0 * 4.0 * 1.5, 0.01);
    assert!(run.last("step") < 2.25 * 100.0, "{}", run.last("step"));
}

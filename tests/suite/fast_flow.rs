//! Wind past a drop, and fast flow through open sides.

use crate::common::*;

/// A drop of 8 cells' radius sticks to the floor of a channel of air.
const WIND: &str = "mesh.box = { min = [-4e-4, 0], max = [1.2e-3, 5e-4], cells = [102, 32] }\ntime.end = 1.8e-3\n\
    fluids = { inner = { density = 998, viscosity = 1e-3 }, outer = { density = 1.2, viscosity = 1.8e-5 }, surface_tension = 0.072 }\n\
    initial.distance = 'hypot(x, y - 8e-5) - 1.25e-4'\n\
    output = { forces = ['ymin', 'ymax'], probes.wake = [4e-4, 5e-5] }\n\
    [boundary]\nxmin = { type = 'inlet', flow_rate = '1.5e-3 * min(1, t / 3e-4)' }\nxmax.type = 'outlet'\n\
    ymin = { advancing_angle = 140, receding_angle = 120 }";

fn late_mean(history: &History, name: &str) -> f64 {
    (0..200).map(|n| history.at(name, history.last("time") * (0.6 + 0.002 * f64::from(n)))).sum::<f64>() / 200.0
}

#[test]
fn wind_separates_behind_a_drop_of_water_as_behind_one_without_a_heavy_tail() {
    let history = run(&case(WIND, &["time.end=4e-3"]));
    assert!(late_mean(&history, "wake.velocity_x") < -0.2, "{}", late_mean(&history, "wake.velocity_x"));
    // That is the pressure for a stiff drop with the density of the air.
    assert_near(late_mean(&history, "xmin.pressure"), 14.06, 0.1);
    assert!(history.drift("volume") < 1e-3 && history.least("fraction_min") >= 0.0);
}

#[test]
fn the_forces_on_the_walls_under_a_sliding_drop_balance_its_momentum() {
    let history = run(&case(WIND, &["boundary.ymin={ advancing_angle = 131, receding_angle = 129 }", "time.end=4e-3"]));
    let end = history.last("time");
    let momentum = |time: f64| 998.0 * history.at("volume", time) * history.at("velocity_x", time);
    let gain = momentum(end) - momentum(0.6 * end);
    let on_walls = late_mean(&history, "ymin.force_x") + late_mean(&history, "ymax.force_x");
    assert_near(on_walls + gain / (0.4 * end), 5e-4 * late_mean(&history, "xmin.pressure"), 0.08);
}

#[test]
fn what_enters_through_an_outlet_has_bernoullis_speed() {
    let text = "mesh.box = { max = [1, 0.2], cells = [20, 4] }\ninitial.distance = 1\ntime.end = 12\n\
                fluids = { inner = { density = 1, viscosity = 1e-3 }, outer = { density = 1, viscosity = 1e-3 }, surface_tension = 0 }\n\
                boundary = { xmin = { type = 'outlet', pressure = 0.5 }, xmax.type = 'outlet', ymin.type = 'slip', ymax.type = 'slip' }";
    assert_near(run(&case(text, &[])).last("xmax.flux"), 0.2, 1e-3);
}

#[test]
fn a_tide_through_a_level_does_the_work_that_lifts_the_water() {
    let text = "mesh.box = { max = [1, 0.5], cells = [48, 24] }\ninitial.distance = 'y - 0.2'\ntime.end = 6\n\
                fluids = { inner = { density = 998, viscosity = 1e-3 }, outer = { density = 1.2, viscosity = 1.8e-5 }, surface_tension = 0.072, gravity = [0, -9.81] }\n\
                boundary = { xmin = { type = 'outlet', level = '0.2 + 0.03 * (1 - cos(pi * t / 6))' }, ymax.type = 'atmosphere' }";
    let (history, lifting) = (run(&case(text, &[])), 0.5 * 998.0 * 9.81 * (0.26f64.powi(2) - 0.04));
    assert_near(history.last("inner_volume"), 0.26, 0.02);
    assert!(history.sum("energy_defect").abs() < 0.01 * lifting, "{}", history.sum("energy_defect"));
}

#[test]
fn a_plug_leaves_through_an_outlet_at_the_speed_of_the_flow() {
    let text = "mesh.box = { max = [3e-4, 5e-5], cells = [48, 8] }\ntime.end = 8e-3\nflow.kick = 'explicit'\n\
                initial.distance = 'hypot(max(abs(x - 1.8e-4) - 3e-5, 0), y) - 4.5e-5'\n\
                fluids = { inner = { density = 998, viscosity = 1e-3 }, outer = { density = 773, viscosity = 3.3e-3 }, surface_tension = 0.005 }\n\
                boundary = { xmin = { type = 'inlet', flow_rate = 1e-6 }, xmax.type = 'outlet', ymin.type = 'symmetry', ymax.contact_angle = 180 }";
    let history = run(&case(text, &[]));
    assert!(history.change("inner_volume") < -0.5 * history["inner_volume"][0]);
    let fastest =
        largest(history.curve("speed_max").into_iter().filter(|(time, _)| *time > 1e-3).map(|(_, speed)| speed));
    assert!(fastest < 3.5 * 0.02, "{fastest}");
}

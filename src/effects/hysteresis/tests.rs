//! Contact angles that vary or have hysteresis, against exact solutions.

use crate::common::*;

#[test]
fn hysteresis_holds_a_drop_without_creep_up_to_its_limit() {
    // The limit is a tilt of 37°.
    let coarse =
        ["mesh.box={ max = [1.6, 0.6], cells = [40, 15] }", "time={ end = 10, max_step = 0.2 }", "output.every=10"];
    for model in FAMILIES {
        let speed =
            |tilt: &str| run(&shipped("sliding-drop", &[&coarse[..], &[model, tilt]].concat())).last("velocity_x");
        let (held, sliding) = (speed("parameters.tilt=30"), speed("parameters.tilt=45"));
        assert!(sliding > 0.008 && held.abs() < 0.05 * sliding, "{model}: speeds of {held} and {sliding}");
    }
}

#[test]
fn an_angle_from_a_formula_gives_the_cap_of_that_angle() {
    let text = "mesh.box = { max = [1, 0.6], cells = [25, 15] }\ninitial.distance = 'hypot(x, y) - 0.45'\ntime.end = 6\n\
                fluids = { inner = { density = 1, viscosity = 0.1 }, outer = { density = 1, viscosity = 0.1 }, surface_tension = 1 }\n\
                scalars.T = { initial = 30, diffusivity = 1 }\n\
                boundary = { xmin.type = 'slip', ymin = { type = 'slip', contact_angle = 'if(x < 0.1, 120, 2 * T)' } }";
    for model in FAMILIES {
        let (history, angle) = (run(&case(text, &[model])), 60f64.to_radians());
        let radius = (2.0 * history.last("inner_volume") / (angle - angle.sin() * angle.cos())).sqrt();
        assert_near(history.last("wetted_area"), radius * angle.sin(), 0.02);
    }
}

//! A plug that rides on a film has no contact lines.

use crate::common::*;

#[test]
fn the_real_slip_length_holds_back_a_line_but_not_a_plug_on_a_film() {
    let text = "mesh.box = { max = [6, 1], cells = [48, 8] }\ntime.end = 400\ninitial.distance = 'hypot(max(abs(x - 2) - 0.5, 0), y) - 0.95'\n\
                fluids = { inner = { density = 0.01, viscosity = 0.3 }, outer = { density = 0.01, viscosity = 1 }, surface_tension = 1 }\n\
                boundary = { xmin = { type = 'inlet', flow_rate = 0.003 }, xmax.type = 'outlet', ymin.type = 'symmetry' }";
    let resistance = |angle: f64, slip: f64| {
        let wall = format!("boundary.ymax={{ contact_angle = {angle}, slip_length = {slip} }}");
        let history = run(&case(text, &[&wall]));
        assert!(history.last("wetted_area") > 0.5, "it must seem to touch");
        (250..400).map(|time| history.at("xmin.pressure", f64::from(time))).sum::<f64>()
    };
    assert_near(resistance(170.0, 1e-9), resistance(170.0, 1e-4), 0.02);
    assert!(resistance(100.0, 1e-9) > 1.5 * resistance(100.0, 1e-4));
}

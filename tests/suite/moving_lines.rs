//! The speed of a contact line is that of its real slip length, and not of the mesh, the step or the solver.

use crate::common::*;

const OIL: &str = "mesh.box = { max = [2.5e-3, 1.5e-3], cells = [25, 15] }\ninitial.distance = 'hypot(x, y) - 1e-3'\ntime.end = 0.2\n\
    fluids = { inner = { density = 970, viscosity = 1 }, outer = { density = 1.2, viscosity = 1.8e-5 }, surface_tension = 0.02 }\n\
    boundary = { xmin.type = 'slip', ymin.contact_angle = 45 }";

fn advance(settings: &[&str]) -> f64 {
    run(&case(OIL, settings)).change("wetted_area")
}

#[test]
fn a_drop_spreads_alike_on_any_mesh_at_any_step_and_in_both_families() {
    let usual = advance(&[]);
    for setting in ["mesh.refine=1", "time.max_step=2e-4", "output.every=1e-3", "mesh.box.distortion=0.2"] {
        assert_near(advance(&[setting]), usual, 0.08);
    }
    assert_near(advance(&["interface.model=cahn-hilliard"]), usual, 0.12);
}

#[test]
fn a_line_with_hysteresis_moves_as_at_its_advancing_angle() {
    for model in FAMILIES {
        assert_near(
            advance(&[model, "boundary.ymin={ advancing_angle = 45, receding_angle = 30 }"]),
            advance(&[model]),
            0.25,
        );
    }
}

#[test]
fn both_solvers_give_a_thin_oil_the_same_speed() {
    let [explicit, coupled] = ["explicit", "coupled"].map(|kick| {
        advance(&[&format!("flow.kick={kick}"), "fluids.inner.viscosity=0.02", "time={ end = 0.01, max_step = 5e-5 }"])
    });
    assert_near(explicit, coupled, 0.08);
}

#[test]
fn the_friction_of_lines_is_in_shens_law() {
    run(&case(OIL, &["interface.model=cahn-hilliard", "time={ end = 0.02, scheme = 'midpoint' }"]))
        .assert_law("spreading");
}

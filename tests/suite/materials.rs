//! Viscosities, tensions and contact angles that vary. The validations have finer meshes and more cases.

use crate::common::*;

#[test]
fn pipes_have_the_speeds_of_their_laws() {
    let coarse = "mesh.box={ max = [1, 0.25], cells = [12, 3] }";
    let laws = [
        ("power-law-pipe", "parameters.n=0.3", 0.3 / 1.3),
        ("power-law-pipe", "parameters.n=2.5", 2.5 / 3.5),
        ("bingham-pipe", coarse, 0.125),
    ];
    for (name, law, speed) in laws {
        for family in [&[][..], &AS_ACDI] {
            assert_near(run(&shipped(name, &[family, &[coarse, law]].concat())).last("speed_max"), speed, 0.02);
        }
    }
}

#[test]
fn a_power_law_holds_between_plates_on_tets() {
    let text = "mesh = { box = { max = [0.3, 1, 0.3], cells = [3, 12, 3] }, periodic = [['xmin', 'xmax'], ['zmin', 'zmax']] }\n\
                fluids.outer = { density = 1, viscosity = '(shear_rate^2 + 1e-8)^(-0.25)' }\nflow.force = [0.6, 0, 0.8]\ntime.end = 1";
    assert_near(run(&case(text, &[])).last("speed_max"), 1.0 / 24.0, 0.01);
}

#[test]
fn a_thinning_layer_shares_its_stress_with_a_newtonian_one() {
    // At a stress of 1, the shear rates are 1 below and 0.1 above.
    let text = "mesh = { box = { max = [0.2, 1], cells = [4, 20] }, periodic = [['xmin', 'xmax']] }\n\
                fluids.inner = { density = 0.1, viscosity = '(shear_rate^2 + 1e-12)^(-0.3)' }\n\
                fluids.outer = { density = 0.1, viscosity = 10 }\nfluids.surface_tension = 0.1\ninitial.distance = 'y - 0.51'\n\
                time.end = 1\nboundary.ymax.velocity = ['0.51 + 0.049', 0]\noutput.probes.a = [0.1, 0.3]";
    for model in FAMILIES {
        assert_near(run(&case(text, &[model])).last("a.velocity_x"), 0.3, 0.02);
    }
}

#[test]
fn a_viscosity_follows_the_temperature() {
    // With μ = exp(T) and T = y between plates, the velocity is (1 − exp(−y))/(1 − 1/e).
    let text = "mesh = { box = { max = [0.25, 1], cells = [4, 16] }, periodic = [['xmin', 'xmax']] }\n\
                fluids.outer = { density = 1, viscosity = 'exp(T)' }\nscalars.T.diffusivity = 1\ntime.end = 2\n\
                boundary = { ymin.values.T = 0, ymax = { velocity = [1, 0], values.T = 1 } }\noutput.probes.a = [0.1, 0.5]";
    for (history, error) in both_families(text, &[], 0.01) {
        assert_near(history.last("a.velocity_x"), f64::exp_m1(-0.5) / f64::exp_m1(-1.0), error);
    }
}

#[test]
fn a_tension_that_is_a_formula_gives_laplaces_pressure_of_its_time() {
    let settings = [
        "fluids.gravity=",
        "fluids.surface_tension=24.5 * (1 + 4 * t)",
        "time.end=0.25",
        "output.probes={ a = [0.5, 0.5], b = [0.5, 1.5] }",
    ];
    for model in FAMILIES {
        let history = run(&case(BUBBLE, &[&settings[..], &[model, "time.max_step=0.005"]].concat()));
        let radius = (history.last("inner_volume") / std::f64::consts::PI).sqrt();
        assert_near(history.last("a.pressure") - history.last("b.pressure"), 49.0 / radius, 0.04);
    }
}

#[test]
fn a_drop_swims_to_the_lower_tension_with_either_kick_and_either_family() {
    // In a ball of radius 4 the speed is Young, Goldstein and Block's times 1 − 5/2 (R/4)³ + 3/2 (R/4)⁵.
    let mesh = format!("mesh={{ file = {:?}, axisymmetric = true }}", root("meshes/half-disc.msh"));
    let common = [
        &*mesh,
        "scalars=",
        "boundary=",
        "fluids.surface_tension=1 - 0.02 * y",
        "initial.distance=hypot(x, y) - 1.6",
        "time={ end = 0.6 }",
    ];
    let exact = 2.0 * 1.6 * 0.02 / 15.0 * (1.0 - 2.5 * 0.4f64.powi(3) + 1.5 * 0.4f64.powi(5));
    for method in ["flow.kick=coupled", "flow.kick=explicit", "interface.model=cahn-hilliard"] {
        let step = if method.ends_with("explicit") { "time.max_step=1e-3" } else { "time.max_step=0.1" };
        let history = run(&shipped("thermocapillary-drop", &[&common[..], &[method, step]].concat()));
        assert_near(history.last("velocity_y"), exact, 0.05);
    }
}

#[test]
fn hysteresis_holds_a_drop_without_creep_up_to_its_limit() {
    // The limit is a tilt of 37°.
    let coarse =
        ["mesh.box={ max = [1.6, 0.6], cells = [40, 15] }", "time={ end = 3, max_step = 0.2 }", "output.every=3"];
    for model in FAMILIES {
        let speed =
            |tilt: &str| run(&shipped("sliding-drop", &[&coarse[..], &[model, tilt]].concat())).last("velocity_x");
        let (held, sliding) = (speed("parameters.tilt=30"), speed("parameters.tilt=45"));
        assert!(sliding > 0.015 && held.abs() < 0.05 * sliding, "{model}: speeds of {held} and {sliding}");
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

//! Gravity in time, and a rotating frame.

use crate::common::*;

#[test]
fn gravity_in_time_accelerates_a_periodic_box_as_its_integral() {
    let falling = [
        "boundary=",
        "mesh.periodic=[['xmin', 'xmax'], ['ymin', 'ymax']]",
        "mesh.box.cells=[10, 20]",
        "fluids.gravity=['cos(2 * t)', 0]",
        "time.max_step=0.01",
    ];
    for model in FAMILIES {
        assert_near(run(&case(BUBBLE, &[&falling[..], &[model]].concat())).last("velocity_x"), 0.5 * 1f64.sin(), 0.01);
    }
}

#[test]
fn a_surface_tilts_by_the_acceleration_over_gravity() {
    let basin = own_mesh("plate", 0.05);
    let common = [
        "fluids.inner.viscosity=3",
        "fluids.outer.viscosity=0.01",
        "fluids.surface_tension=0",
        "initial.distance=y - 0.025",
        "time.end=0.8",
    ];
    let planar = [
        &basin,
        "fluids.gravity=['min(5 * t, 1)', -9.81]",
        "boundary={ inlet.type = 'slip', outlet.type = 'slip', sides.type = 'slip' }",
    ];
    let spatial = [
        "mesh.box={ max = [0.1, 0.05, 0.01], cells = [20, 10, 2] }",
        "fluids.gravity=['min(5 * t, 1)', -9.81, 0]",
        "boundary={ xmin.type = 'slip', xmax.type = 'slip', ymin.type = 'slip', zmin.type = 'slip', zmax.type = 'slip' }",
    ];
    for (geometry, model) in [(planar, FAMILIES[0]), (planar, FAMILIES[1]), (spatial, FAMILIES[1])] {
        let history = run(&case(WATER_IN_AIR, &[&common[..], &geometry, &[model]].concat()));
        // The centroid moves by aL²/(12gd).
        assert_near(history.last("centroid_x") - history["centroid_x"][0], 0.01 / (12.0 * 9.81 * 0.025), 0.03);
    }
}

#[test]
fn a_turning_bucket_has_a_paraboloid() {
    // The angle at which the paraboloid meets it.
    const WALL: &str = "boundary.xmax={ type = 'slip', contact_angle = 63 }";
    let bucket = [
        "fluids.inner.viscosity=2",
        "fluids.outer.viscosity=0.01",
        "fluids.surface_tension=0",
        "fluids.gravity=[0, -9.81]",
        "initial.distance=y - 0.03",
        "time.end=0.6",
        "flow.rotation.rate=10",
    ];
    let about_axis = ["mesh={ box = { max = [0.05, 0.06], cells = [14, 16] }, axisymmetric = true }", WALL];
    let square = [
        "mesh.box={ max = [0.05, 0.06, 0.05], cells = [10, 12, 10] }",
        "fluids.gravity=[0, -9.81, 0]",
        "flow.rotation.axis=[0, 2, 0]",
        "boundary={ xmin.type = 'slip', xmax.type = 'slip', zmin.type = 'slip', zmax.type = 'slip' }",
    ];
    // The centroid rises by the variance of the height Ω²r²/2g, over twice the depth.
    for (geometry, model, variance) in [
        (&about_axis[..], FAMILIES[0], 1.0 / 12.0),
        (&about_axis, FAMILIES[1], 1.0 / 12.0),
        (&square, FAMILIES[1], 8.0 / 45.0),
    ] {
        let history = run(&case(WATER_IN_AIR, &[&bucket, geometry, &[model]].concat()));
        let spread = (2.0
            * 0.03
            * (history.last("centroid_y") - 0.5 * history.last("inner_volume") / history["inner_volume"][0] * 0.03))
            .sqrt();
        assert_near(spread, 0.25 / 19.62 * f64::sqrt(variance), 0.05);
    }
}

#[test]
fn coriolis_force_presses_a_channel_flow_to_its_right() {
    let planar = [
        "mesh.box.cells=[16, 8]",
        "boundary.xmax={ type = 'inlet', flow_rate = -2 }",
        "flow.rotation={ rate = 3, centre = [0, 0.5] }",
        "output={ probes = { right = [1, 0.25], left = [1, 0.75], ahead = [1.5, 0.25] } }",
        "time.end=0.5",
    ];
    let spatial = [
        "mesh.box={ max = [2, 1, 1], cells = [12, 8, 1] }",
        "boundary.zmin.type=slip",
        "boundary.zmax.type=slip",
        "flow.rotation={ rate = -3, centre = [0, 0.5, 0], axis = [0, 0, -1] }",
        "output.probes={ right = [1, 0.25, 0.5], left = [1, 0.75, 0.5], ahead = [1.5, 0.25, 0.5] }",
    ];
    let kicks = ["flow.kick=explicit", "flow.kick=coupled"].map(|kick| [&AS_ACDI[..], &[kick]].concat());
    for geometry in [planar.to_vec(), [&planar[..], &spatial].concat()] {
        for family in [&[][..], &[AS_ACDI[0], AS_ACDI[1], "interface.model=cahn-hilliard"], &kicks[0], &kicks[1]] {
            let history = run(&case(CHANNEL, &[&geometry, family].concat()));
            // 2ρΩ times the flux between the probes. Along it, Poiseuille's drop less the rise of ½ρΩ²r².
            assert_near(history.last("right.pressure") - history.last("left.pressure"), 8.25, 0.04);
            assert!((history.last("right.pressure") - history.last("ahead.pressure") - (12.0 - 5.625)).abs() < 0.5);
        }
    }
}

/// In the frame it has the vorticity −2Ω, and so in a unit square the energy 2Ω²∫ψ, with −∇²ψ = 1 and ∫ψ = 0.035144.
#[test]
fn a_fluid_stays_behind_when_its_frame_speeds_up() {
    let planar = [
        "mesh.box={ max = [1, 1], cells = [24, 24] }",
        "fluids.outer.viscosity=0",
        "boundary={ xmin.type = 'slip', xmax.type = 'slip', ymin.type = 'slip', ymax.type = 'slip' }",
        "flow.rotation={ rate = '-min(10 * t, 1)', centre = [0.2, 0.7] }",
        "output={ probes.p = [0.75, 0.5] }",
        "time={ end = 0.15, max_step = 0.002 }",
    ];
    let spatial = [
        "mesh.box={ max = [1, 1, 1], cells = [16, 16, 1] }",
        "boundary.zmin.type=slip",
        "boundary.zmax.type=slip",
        "flow.rotation.centre=[0.2, 0.7, 0]",
        "output.probes.p=[0.75, 0.5, 0.5]",
    ];
    for geometry in [planar.to_vec(), [&planar[..], &spatial].concat()] {
        for (run, _) in both_families(CHANNEL, &geometry, 0.0) {
            assert_near(run.last("kinetic_energy"), 2.0 * 0.035144, 0.03);
            assert_near(run.sum("work"), 2.0 * 0.035144, 0.05);
            assert!(run.last("p.velocity_y") > 0.2);
        }
    }
}

#[test]
fn the_laws_close_with_the_work_of_every_force_and_opening() {
    let shaken = "fluids.gravity=['3 * sin(20 * t)', -1]";
    let closed: [&[&str]; 3] = [
        &[shaken, "flow.depth=0.3", "flow.rotation={ rate = '4 + 20 * t', centre = [0.3, 1] }"],
        &["mesh.axisymmetric=true", "boundary=", "flow.rotation.rate=4", "initial.distance=y - 1"],
        &[
            IN_3D[0],
            IN_3D[2],
            "mesh.box.cells=[3, 4, 3]",
            "fluids.gravity=['t', -1, 0]",
            "flow.rotation={ rate = 4, axis = [1, 2, 3] }",
        ],
    ];
    let open: [&[&str]; 2] = [
        &[
            shaken,
            "initial.distance=1 - y",
            "boundary={ xmin = { type = 'inlet', level = '1.2 + t' }, xmax = { type = 'outlet', level = 0.9 } }",
        ],
        &[
            "flow.depth=0.5",
            "boundary={ ymin = { type = 'inlet', pressure = 4e3, fluid = 'inner' }, ymax.type = 'outlet' }",
        ],
    ];
    let schemes = ["time={ scheme = 'midpoint' }", "time={ scheme = 'stabilized', order = 1 }"];
    let trials = closed
        .iter()
        .flat_map(|variant| schemes.map(|scheme| (variant, scheme)))
        .chain(open.iter().map(|variant| (variant, schemes[0])));
    for ((variant, scheme), model) in trials.flat_map(|trial| PHASE_FIELDS.map(|model| (trial, model))) {
        let settings =
            [&[model, scheme, "time.step=0.02", "time.end=0.08", "mesh.box.cells=[8, 16]"], *variant].concat();
        run(&case(BUBBLE, &settings)).assert_law(settings);
    }
}

#[test]
fn frames_that_cannot_be_are_refused() {
    let faults: [(&[&str], &str); 7] = [
        (&["flow.rotation.rate=x"], "not on x"),
        (&["fluids.gravity=['x', 0]"], "not on x"),
        (&["flow.rotation.centre=[0, 0]"], "flow.rotation.rate"),
        (&["flow.rotation={ rate = 1, axis = [0, 0, 1] }"], "flow.rotation.axis"),
        (&["flow.rotation.rate=1", "boundary=", "mesh.periodic=[['xmin', 'xmax']]"], "only along the axis"),
        (&["flow.rotation.rate=1", "boundary.xmax={ type = 'outlet', level = 1 }"], "not implemented"),
        (&[IN_3D[0], IN_3D[1], "flow.depth=1"], "flow.depth"),
    ];
    for (settings, words) in faults {
        Workplace::with(BUBBLE).meniscus("check case.toml", settings).expect(2, &[words]);
    }
}

//! What is reported of contact lines, of drops on a seam, and of which drop is which.

use crate::common::{BUBBLE, CHANNEL, FAMILIES, IN_3D, Workplace, assert_near, case, run};
use meniscus::Simulation;
use std::f64::consts::PI;

#[test]
fn a_sessile_drop_wets_its_base_and_exerts_no_net_force() {
    // A cap of 60° with the radius 0.6, of which the mesh holds a half, the whole, or a quarter.
    let drop = [
        "fluids={ inner = { density = 1, viscosity = 0.3 }, outer = { density = 1, viscosity = 0.3 }, surface_tension = 1 }",
        "initial.distance=hypot(x, y + 0.3, z) - 0.6",
        "boundary.ymin.contact_angle=60",
        "output.forces=['ymin', 'ymax']",
        "time.end=0.2",
        "mesh.box={ max = [0.8, 0.5], cells = [32, 20] }",
    ];
    let (base, sine) = (0.6 * 0.75f64.sqrt(), 0.75f64.sqrt());
    let spatial =
        ["mesh.box={ max = [0.8, 0.5, 0.8], cells = [16, 10, 16] }", "boundary.zmin.type=slip", "time.end=0.1"];
    let geometries: [(&[&str], &[&str], f64, f64); 3] = [
        (&[], &FAMILIES, base, 1.0),
        (&["mesh.axisymmetric=true", "boundary.xmin.type=axis"], &FAMILIES, PI * base * base, 2.0 * PI * base),
        (&spatial, &FAMILIES[1..], 0.25 * PI * base * base, 0.5 * PI * base),
    ];
    for (geometry, models, area, line) in geometries {
        for model in models {
            let history = run(&case(BUBBLE, &[&drop, geometry, &[model]].concat()));
            let net = (history.last("ymin.force_y") + history.last("ymax.force_y")) / (line * sine);
            assert!(net.abs() < 0.06, "{net} of the line's pull is left: {geometry:?} {model}");
            assert_near(history.last("wetted_area"), area, 0.03);
        }
    }
}

#[test]
fn a_drop_across_seams_has_its_centroid_and_a_cut_shape_is_warned_of() {
    let carried = [
        "fluids={ inner = { density = 1, viscosity = 0.05 }, outer = { density = 1, viscosity = 0.05 }, surface_tension = 1 }",
        "boundary=",
        "mesh.periodic=[['xmin', 'xmax'], ['ymin', 'ymax']]",
        "initial.velocity=[1, 0]",
        "time.end=0.1",
        "initial.distance=hypot(min(x, 1 - x), min(abs(y - 0.1), 2.1 - y), z) - 0.3",
    ];
    let spatial = [
        IN_3D[0],
        "mesh.box={ max = [1, 2, 0.5], cells = [12, 24, 6] }",
        "initial.velocity=[1, 0, 0]",
        "boundary={ zmin.type = 'slip', zmax.type = 'slip' }",
        FAMILIES[1],
    ];
    for variant in [&FAMILIES[..1], &FAMILIES[1..], &spatial] {
        let history = run(&case(BUBBLE, &[&carried, variant].concat()));
        let [x, y, _] = history.end.drops()[0].centroid;
        for found in [x, y, history.last("centroid_x"), history.last("centroid_y")] {
            assert_near(found, 0.1, 0.05);
        }
        assert!(!history.warns_of("periodic"));
    }
    let layer = run(&case(BUBBLE, &[&carried[..], &["initial.distance=abs(y - 1) - 0.4", FAMILIES[1]]].concat()));
    assert_near(layer.last("centroid_x"), 0.5, 1e-3);
    let cut = [&carried[..], &["initial.distance=hypot(x - 0.1, y - 1) - 0.3"]].concat();
    Workplace::with(BUBBLE).meniscus("check case.toml", &cut).expect(0, &["not periodic"]);
}

/// A large drop leaves through the outlet, a small one follows it, and a third is fed in.
const PARADE: &str = "mesh.box = { max = [3, 1], cells = [48, 16] }\nflow = { model = 'prescribed', velocity = [1, 0] }\n\
    interface.model = 'acdi'\ninitial.distance = 'min(hypot(x - 2.4, y - 0.5) - 0.35, hypot(x - 1.2, y - 0.5) - 0.25)'\n\
    time.end = 1.2\noutput.every = 0.1\nboundary = { xmin = { type = 'inlet', fluid = 'inner' }, xmax.type = 'outlet' }";

#[test]
fn an_id_follows_its_drop_whatever_its_rank_in_size() {
    for settings in [&[][..], &["mesh.adapt.levels=1"], &[FAMILIES[0]]] {
        let mut simulation = Simulation::new(&case(PARADE, settings)).unwrap();
        while !simulation.is_finished() {
            simulation.step().unwrap();
            for drop in simulation.drops() {
                let start = drop.centroid[0] - simulation.time();
                assert_eq!(
                    drop.id,
                    if start < 0.5 {
                        3
                    } else if start < 1.5 {
                        2
                    } else {
                        1
                    },
                    "{settings:?}"
                );
            }
        }
        assert_eq!(simulation.drops().iter().map(|drop| drop.id).collect::<Vec<_>>(), [3, 2]);
    }
}

#[test]
fn ids_outlast_a_restart() {
    let place = Workplace::with(PARADE);
    place.meniscus("run case.toml --out a", &["time.end=1.1"]).expect(0, &[]);
    place.meniscus("run case.toml --out a --resume", &[]).expect(0, &[]);
    let drops = place.read("a/drops.csv");
    let ids: Vec<&str> = drops.lines().map(|line| line.rsplit(',').next().unwrap()).collect();
    assert_eq!([&ids[..3], &ids[ids.len() - 2..]].concat(), ["id", "1", "2", "3", "2"]);
}

#[test]
fn a_probe_keeps_its_column_where_a_boundary_has_its_name() {
    let history = run(&case(CHANNEL, &["mesh.box.cells=[8, 4]", "output.probes={ xmin = [1, 0.5] }"]));
    assert_eq!(history.end.diagnostics().filter(|(name, _)| *name == "xmin.pressure").count(), 1);
    assert_near(history.last("xmin.pressure") - history.last("xmax.pressure"), 24.0, 0.01);
}

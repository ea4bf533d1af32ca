//! Starting from another run, and with a velocity for one fluid alone.

use crate::common::{BUBBLE, FAMILIES, IN_3D, WATER_IN_AIR, Workplace, assert_near, case, own_mesh, root, run};
use meniscus::Simulation;

const ACDI: &str = FAMILIES[1];

fn last(place: &Workplace, folder: &str, column: &str) -> f64 {
    *place.table(&format!("{folder}/history.csv"))[column].last().unwrap()
}

#[test]
fn a_bubble_goes_on_rising_on_another_mesh_and_with_another_model() {
    let place = Workplace::with(BUBBLE);
    for first in FAMILIES {
        let whole = [first, "mesh.box.cells=[24, 48]", "time.end=1", "output.every=0.5"];
        place.meniscus("run case.toml --out whole --overwrite", &whole).expect(0, &[]);
        let distorted = "mesh.box={ max = [1, 2], cells = [28, 56], distortion = 0.2 }";
        let adapted = "mesh={ box = { max = [1, 2], cells = [8, 16] }, adapt.levels = 2 }";
        for (model, mesh, error) in [(first, whole[1], 0.004), (ACDI, distorted, 0.02), (FAMILIES[0], adapted, 0.02)] {
            let rest = [model, mesh, "initial={ from = 'whole', time = 0.5 }"];
            place.meniscus("run case.toml --out rest --overwrite", &rest).expect(0, &[]);
            for column in ["centroid_y", "velocity_y", "inner_volume"] {
                assert_near(last(&place, "rest", column), last(&place, "whole", column), error);
            }
        }
    }
    // The folder holds all that it needs.
    std::fs::remove_dir_all(place.path("whole")).unwrap();
    place.meniscus("run rest/case.toml --out again", &[]).expect(0, &[]);
    assert_eq!(place.read("again/history.csv"), place.read("rest/history.csv"));
    place.meniscus("run rest/case.toml --out rest --resume", &["time.end=0.6"]).expect(0, &[]);
}

#[test]
fn other_keys_override_a_frame_and_may_use_its_fields() {
    let place = Workplace::with(BUBBLE);
    let common = [&IN_3D[..], &[ACDI, "mesh.refine=1", "time.end=0.05"]].concat();
    let solute = "scalars.c={ diffusivity = 1e-4, partition = 5, initial = { inner = 5, outer = 1 } }";
    place.meniscus("run case.toml --out first", &[&common[..], &[solute]].concat()).expect(0, &[]);
    let start = |settings: &[&str]| {
        let from = format!("initial={{ from = {:?} }}", place.path("first/solution_0020.vtu"));
        Simulation::new(&case(BUBBLE, &[&common[..], &[&from], settings].concat())).unwrap()
    };
    let same = start(&["scalars.c={ diffusivity = 1e-4, partition = 5 }"]);
    // A start projects its velocity once more, which is felt at four cells to the radius.
    for (column, error) in [("volume", 1e-9), ("velocity_y", 0.05), ("c.total", 0.01)] {
        assert_near(same.diagnostic(column).unwrap(), last(&place, "first", column), error);
    }
    let changed = start(&["initial.velocity=[0, 0, 0]", "initial.distance=min(from.distance, 1.3 - y)"]);
    assert_eq!([changed.diagnostic("speed_max"), changed.diagnostic("drops")], [Some(0.0), Some(2.0)]);
    assert_near(changed.diagnostic("inner_volume").unwrap(), last(&place, "first", "inner_volume") + 0.2, 0.01);
}

#[test]
fn a_mixture_and_a_compressible_flow_are_taken_over_as_they_are() {
    let spinodal = "mesh.box = { max = [1, 1], cells = [16, 16] }\nflow.model = 'none'\nfluids.surface_tension = 1\n\
                    initial.phase = '0.2 + 0.1 * cos(6 * x) * cos(9 * y)'\ntime = { end = 1e-3, step = 5e-4 }\ninterface.mobility = 1e-3";
    let sound = "mesh.box = { max = [1, 0.1], cells = [60, 6] }\nflow.model = 'compressible'\ntime.end = 0.1\n\
                 fluids.outer = { density = 1, viscosity = 0, gamma = 1.4 }\ninitial.pressure = '1 + exp(-100 * (x - 0.4)^2)'";
    for (text, columns) in [(spinodal, ["volume", "energy"]), (sound, ["outer_mass", "energy"])] {
        let place = Workplace::with(text);
        place.meniscus("run case.toml --out first", &[]).expect(0, &[]);
        place.meniscus("run case.toml --out second", &["initial={ from = 'first' }"]).expect(0, &[]);
        let second = place.table("second/history.csv");
        columns.iter().for_each(|&column| assert_near(second[column][0], last(&place, "first", column), 1e-9));
    }
}

#[test]
fn a_frame_that_does_not_fit_or_is_damaged_is_refused() {
    let place = Workplace::with(BUBBLE);
    place.meniscus("run case.toml --out first", &[ACDI, "time.end=0.2"]).expect(0, &[]);
    let from = "initial={ from = 'first' }";
    let table: [(&[&str], &str); 6] = [
        (&["initial.from=second"], "no such folder"),
        (&["initial.from=case.toml"], "neither"),
        (&[from, "initial.time=0.123"], "the nearest, 0.12"),
        (&[from, "mesh.scale=1000"], "mesh.scale"),
        (&[IN_3D[0], IN_3D[1], from], "2D"),
        (&["initial.time=0.1"], "beside initial.from"),
    ];
    table.iter().for_each(|(settings, words)| drop(place.meniscus("check case.toml", settings).expect(2, &[words])));

    let (whole, mut random) = (place.read("first/solution_0020.vtu").into_bytes(), fastrand::Rng::with_seed(7));
    let arrays: Vec<usize> = (0..whole.len()).filter(|&n| whole[n..].starts_with(b"<DataArray")).collect();
    for trial in 0..60 {
        // Most faults fall into the tags, and the sizes at the start of an array.
        let (mut bytes, at) = (whole.clone(), arrays[random.usize(..arrays.len())] + random.usize(..120));
        match trial % 3 {
            0 => bytes.truncate(at),
            1 => bytes[at] = random.alphanumeric() as u8,
            _ => drop(bytes.drain(at..(at + random.usize(1..3000)).min(whole.len()))),
        }
        std::fs::write(place.path("damaged.vtu"), bytes).unwrap();
        let done = place.meniscus("check case.toml", &[ACDI, "initial={ from = 'damaged.vtu' }"]);
        assert!([0, 2].contains(&done.status) && !done.err.contains("panicked"), "{trial}: {}", done.err);
    }
}

#[test]
fn a_frame_gives_the_same_start_however_paraview_has_saved_it() {
    let start = |name: &str| {
        let from = format!("initial={{ from = {:?} }}", root(&format!("tests/frames/{name}.vtu")));
        let start = Simulation::new(&case(BUBBLE, &[ACDI, &from])).unwrap();
        ["inner_volume", "velocity_y"].map(|column| start.diagnostic(column).unwrap())
    };
    let ours = start("frame");
    assert_near(ours[0], std::f64::consts::PI * 0.27 * 0.27, 0.1);
    for name in ["default", "ascii", "encoded", "compressed"] {
        start(name).into_iter().zip(ours).for_each(|(found, own)| assert_near(found, own, 1e-9));
    }
}

#[test]
fn a_drop_or_a_bubble_starts_with_its_own_velocity_and_the_added_mass_of_a_sphere() {
    let sphere = ["mesh={ box = { max = [0.01, 0.02], cells = [64, 128] }, axisymmetric = true }", "time.end=1"];
    let volume = 4.0 / 3.0 * std::f64::consts::PI * 0.0025f64.powi(3);
    for (sign, fluid, mass) in [("", "inner", 1000.6), ("-", "outer", 501.2)] {
        let shape = format!("initial.distance={sign}(hypot(x, y - 0.01) - 0.0025)");
        let own = [&shape, &format!("initial.{fluid}.velocity=[0, -2]"), "output.probes.a=[0, 0.01]"];
        let start = Simulation::new(&case(WATER_IN_AIR, &[&sphere[..], &own].concat())).unwrap();
        assert_near(start.diagnostic("a.velocity_y").unwrap(), -2.0, 0.02);
        assert_near(start.diagnostic("kinetic_energy").unwrap(), 2.0 * mass * volume, 0.15);
    }
}

#[test]
fn a_drop_of_water_that_is_thrown_through_air_keeps_its_speed() {
    let graded = [&own_mesh("plate", 0.01), "mesh.refine=1", "initial.distance=hypot(x - 0.008, y - 0.005) - 0.003"];
    let spatial = [
        "mesh.box={ max = [0.02, 0.01, 0.01], cells = [32, 16, 16] }",
        "initial.distance=hypot(x - 0.008, y - 0.005, z - 0.005) - 0.003",
    ];
    let table = [(&graded[..], "[1, 0]", ACDI), (&graded, "[1, 0]", FAMILIES[0]), (&spatial, "[1, 0, 0]", ACDI)];
    for (mesh, velocity, model) in table {
        let thrown = [&format!("initial.inner.velocity={velocity}"), model, "time.end=1e-3"];
        let history = run(&case(WATER_IN_AIR, &[mesh, &thrown].concat()));
        assert_near(history.change("centroid_x"), 1e-3, 0.03);
    }
}

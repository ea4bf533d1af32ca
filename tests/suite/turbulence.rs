//! The random start, the incremental projection, and the order of ACDI's flux.

use crate::common::*;
use meniscus::Simulation;
use std::f64::consts::TAU;

/// One fluid in a periodic square. A compressible flow starts as it is given, with no projection.
const STIRRED: &str = r#"
mesh = { box = { max = ["2 * pi", "2 * pi"], cells = [32, 32] }, periodic = [["xmin", "xmax"], ["ymin", "ymax"]] }
fluids.outer = { density = 1, viscosity = 0, gamma = 1.4 }
flow.model = "compressible"
initial = { pressure = 100, spectrum = { rms = 0.5, peak = 4, seed = 7 } }
time.end = 1
"#;

fn first_velocity(settings: &[&str]) -> meniscus::Field {
    Simulation::new(&case(STIRRED, settings)).unwrap().field("velocity").unwrap()
}

/// By a Fourier transform of the nodal velocity.
#[test]
fn the_start_is_solenoidal_and_has_jains_spectrum_in_2d_and_3d() {
    let in_3d = [
        "mesh.box={ max = ['2 * pi', '2 * pi', '2 * pi'], cells = [16, 16, 16] }",
        "mesh.periodic=[['xmin', 'xmax'], ['ymin', 'ymax'], ['zmin', 'zmax']]",
    ];
    for (dim, settings) in [(2, &[][..]), (3, &in_3d)] {
        let field = first_velocity(settings);
        let count = field.points.len() as f64;
        assert_near((field.values.iter().map(|u| u * u).sum::<f64>() / (count * dim as f64)).sqrt(), 0.5, 1e-9);
        let per_shell = |k: [f64; 3]| {
            let mut parts = [[0.0; 3]; 2];
            for (x, u) in field.points.iter().zip(field.values.chunks(field.components)) {
                let (sine, cosine) = (0..3).map(|i| k[i] * x[i]).sum::<f64>().sin_cos();
                (0..dim).for_each(|i| {
                    (parts[0][i], parts[1][i]) = (parts[0][i] + u[i] * cosine, parts[1][i] + u[i] * sine)
                });
            }
            assert!(parts.iter().all(|part| (0..3).map(|i| k[i] * part[i]).sum::<f64>().abs() < 1e-9 * count));
            let size = k.iter().map(|k| k * k).sum::<f64>().sqrt();
            let energy: f64 = parts.as_flattened().iter().map(|part| part * part).sum();
            energy * size.powi(dim as i32 - 1) / (size.powi(4) * (-2.0 * (size / 4.0).powi(2)).exp())
        };
        for k in [[0.0, 4.0, 0.0], [-5.0, 3.0, dim as f64 - 2.0]] {
            assert_near(per_shell(k), per_shell([1.0, 0.0, 0.0]), 1e-8);
        }
    }
}

#[test]
fn the_start_depends_on_the_seed_and_not_on_the_mesh() {
    let at_middle = |settings: &[&str]| {
        let field = first_velocity(settings);
        let node = field.points.iter().position(|x| (x[0] - 0.5 * TAU).hypot(x[1] - 0.25 * TAU) < 1e-9).unwrap();
        field.values[node * field.components]
    };
    assert_near(at_middle(&["mesh.box.cells=[48, 40]"]), at_middle(&[]), 1e-10);
    assert!((at_middle(&["initial.spectrum.seed=8"]) - at_middle(&[])).abs() > 1e-3);
    let refusal = |setting| Simulation::new(&case(STIRRED, &[setting])).err().unwrap().to_string();
    assert!(refusal("mesh.periodic=[['xmin', 'xmax']]").contains("periodic in all directions"));
    assert!(refusal("initial.spectrum.peak=0.2").contains("no wave of this spectrum"));
}

#[test]
fn the_incremental_projection_keeps_the_kinetic_energy_that_the_total_one_loses() {
    let lost = |setting| {
        run(&shipped("turbulence", &["parameters.n=12", "initial.spectrum.peak=2", setting])).drift("kinetic_energy")
    };
    let [incremental, total] = ["flow.projection=incremental", "flow.projection=total"].map(lost);
    assert!(incremental < 0.01 && total > 0.05, "{incremental} and {total}");
}

/// The order between the last of three meshes, for a smooth φ without sharpening.
#[test]
fn the_flux_of_acdi_is_of_fourth_order_for_uniform_advection_on_a_uniform_mesh_and_otherwise_of_second() {
    let place = Workplace::with(
        "mesh = { box = { max = [1, 1], cells = [32, 32] }, periodic = [['xmin', 'xmax'], ['ymin', 'ymax']] }\n\
         interface = { model = 'acdi', sharpening = 1e-12, width = 0.02 }\n\
         initial.phase = '0.5 + 0.3 * sin(2 * pi * x) * sin(2 * pi * y)'\n\
         flow = { model = 'prescribed', velocity = [1, 0.5] }\ntime = { step = 1e-3, end = 0.05 }",
    );
    let order = |settings: &[&str]| {
        let out = place.meniscus("converge case.toml --in space --levels 3 --json", settings).expect(0, &[]).out;
        let levels: serde_json::Value = serde_json::from_str(&out).unwrap();
        levels["levels"][2]["orders"]["phase"].as_f64().unwrap()
    };
    assert!(order(&[]) > 3.7 && order(&["interface.form=paper", "interface.flux_order=4"]) > 3.7);
    for setting in [
        "interface.form=paper",
        "interface.model=cdi",
        "mesh.box.distortion=0.2",
        "flow.velocity=['sin(2 * pi * y)', '0.5 * cos(2 * pi * x)']",
    ] {
        assert!((1.8..3.0).contains(&order(&[setting])), "{setting}");
    }
}

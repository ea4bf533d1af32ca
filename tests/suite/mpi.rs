//! Runs under Open MPI's `mpirun`, over shared memory and loopback only.

use crate::common::{BUBBLE, Done, FAMILIES, IN_3D, WATER_IN_AIR, Workplace, assert_near, own_mesh, root};
use crate::real_meshes::{DYED_BUBBLE, map_mesh};
use std::process::Command;

const TIGHT: [&str; 3] = ["solver.tolerance=1e-13", "time.step=0.01", "time.end=0.04"];

fn mpirun(place: &Workplace, ranks: usize, words: &str, settings: &[&str]) -> Done {
    let alone = place.command(words, settings);
    let options = "--allow-run-as-root --oversubscribe --bind-to none --timeout 200 --mca btl self,vader --mca pml ob1 --mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1 -n";
    Command::new("mpirun")
        .args(options.split(' '))
        .arg(ranks.to_string())
        .arg(alone.get_program())
        .args(alone.get_args())
        .current_dir(&place.0)
        .output()
        .unwrap()
        .into()
}

/// Each column agrees to 1e-8 of its size, or of the size of its kind where it is nearly zero itself.
#[track_caller]
fn assert_same_history(place: &Workplace, folders: [&str; 2], context: impl std::fmt::Debug) {
    let texts = folders.map(|folder| place.read(&format!("{folder}/history.csv")));
    let [a, b] = texts.each_ref().map(|text| {
        text.lines()
            .skip(1)
            .map(|line| line.split(',').map(|field| field.parse().unwrap_or(0.0)).collect())
            .collect::<Vec<Vec<f64>>>()
    });
    assert_eq!(a.len(), b.len());
    let names = || texts[0].lines().next().unwrap().split(',').enumerate();
    let size_of = |column: usize| a.iter().map(|row| row[column].abs()).fold(1e-2, f64::max);
    let pressures = names().filter(|(_, name)| name.ends_with(".pressure"));
    // An outlet's pressure is zero, but for the rounding of the others.
    let least_pressure = 1e-3 * pressures.map(|(column, _)| size_of(column)).fold(0.0, f64::max);
    // A compressible flow's defect is the rounding of its energy.
    let internal = names().find(|(_, name)| *name == "internal_energy").map_or(0.0, |(column, _)| size_of(column));
    // What a change of mesh adds is a difference of two energies, and has their rounding.
    let adapts = names().any(|(column, name)| name == "transfer_energy" && a.iter().any(|row| row[column] != 0.0));
    let energy = names().find(|(_, name)| adapts && *name == "energy").map_or(0.0, |(column, _)| size_of(column));
    for (column, name) in names() {
        let size = size_of(column).max(if name.ends_with(".pressure") { least_pressure } else { 0.0 });
        let size = size.max(if name == "energy_defect" { 1e-5 * internal } else { 0.0 });
        let size = size.max(if ["transfer_energy", "energy_defect"].contains(&name) { 1e-4 * energy } else { 0.0 });
        assert!(
            a.iter().zip(&b).all(|(a, b)| (a[column] - b[column]).abs() < 1e-8 * size),
            "{name} differs: {context:?}"
        );
    }
}

#[test]
fn any_number_of_ranks_agrees_with_the_serial_run() {
    let periodic = ["boundary=", "mesh.periodic=[['xmin', 'xmax']]", "mesh.box.cells=[8, 16]", "mesh.refine=1"];
    for geometry in [&[][..], &periodic, &[&IN_3D[..], &periodic[..2]].concat()] {
        for model in ["interface.model=cahn-hilliard", "interface.model=acdi"] {
            let (place, settings) = (Workplace::with(BUBBLE), [geometry, &TIGHT, &[model]].concat());
            place.meniscus("run case.toml --out serial", &settings).expect(0, &[]);
            for ranks in 1..=4 {
                mpirun(
                    &place,
                    ranks,
                    "run case.toml --out spread --overwrite",
                    &[&settings[..], &["solver.linear=petsc"]].concat(),
                )
                .expect(0, &[]);
                assert_same_history(&place, ["serial", "spread"], (&settings, ranks));
            }
        }
    }
}

#[test]
fn every_model_boundary_and_diagnostic_runs_distributed() {
    let mesh = format!("mesh={{ file = {:?}, refine = 1 }}", root("tests/meshes/channel_order2.msh"));
    let channel = [
        &*mesh,
        "boundary={ inlet = { type = 'inlet', flow_rate = 0.2, fluid = 'inner' }, outlet.type = 'outlet', walls = { slip_length = 0.1, contact_angle = 60 }, cylinder.type = 'slip' }",
        "initial.distance=min(x - 0.2, hypot(x - 1.5, y - 0.1) - 0.3)",
        "output={ probes.a = [1.2, 0.4], forces = ['walls'] }",
    ];
    let prescribed =
        ["interface.model=acdi", "fluids=", "flow={ model = 'prescribed', velocity = ['1 - y', 'x - 0.5'] }"];
    let on_axis = ["interface.model=acdi", "mesh.axisymmetric=true", "initial.distance=hypot(x, y - 0.5) - 0.3"];
    let models = crate::common::MODELS.map(|model| format!("interface.model={model}"));
    for settings in models.iter().map(|model| [&channel[..], &[model]].concat()).chain([
        prescribed.into(),
        on_axis.into(),
        vec!["solver.linear=direct"],
    ]) {
        // The outlet's pressure is 500 times smaller than the inlet's, and has the same error.
        let (place, settings) =
            (Workplace::with(BUBBLE), [&settings[..], &TIGHT, &["solver.tolerance=1e-14"]].concat());
        place.meniscus("run case.toml --out serial", &settings).expect(0, &[]);
        mpirun(&place, 3, "run case.toml --out spread", &settings).expect(0, &[]);
        assert_same_history(&place, ["serial", "spread"], &settings);
        assert!(
            place.read("spread/solution.pvd").contains(".pvtu")
                && place.path("spread/solution_0000_rank2.vtu").exists()
        );
    }
}

#[test]
fn gauges_lines_shear_and_starts_do_not_depend_on_the_ranks() {
    let outputs = [
        "output={ gauges.H = [0.5, 0], lines.a = { from = [0, 0], to = [1, 2] } }",
        "initial.inner.velocity=[0, 0.2]",
        "time={ end = 0.02, step = 0.01 }",
    ];
    for model in ["interface.model=acdi", "interface.model=cahn-hilliard"] {
        let (place, settings) = (Workplace::with(BUBBLE), [&outputs[..], &TIGHT, &[model]].concat());
        place.meniscus("run case.toml --out serial", &[&settings[..], &["time.end=0.02"]].concat()).expect(0, &[]);
        mpirun(&place, 3, "run case.toml --out spread", &[&settings[..], &["time.end=0.02"]].concat()).expect(0, &[]);
        let assert_alike = |a: &[f64], b: &[f64]| {
            assert!(a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-6), "{model}: {a:?}, {b:?}")
        };
        for (file, column) in [("history", "H.height"), ("lines", "velocity_y")] {
            let [a, b] = ["serial", "spread"].map(|it| place.table(&format!("{it}/{file}.csv")));
            assert_alike(&a[column], &b[column]);
        }
        let of_ranks = |stem: &str, name: &str| -> Vec<f64> {
            (0..3).flat_map(|rank| place.arrays(&format!("spread/{stem}_0002_rank{rank}.vtu"))[name].clone()).collect()
        };
        let ghosts = of_ranks("solution", "vtkGhostType");
        assert!(ghosts.len() > 1024 && ghosts.iter().filter(|&&mark| mark == 0.0).count() == 1024);
        let size = |stresses: &[f64]| [stresses.iter().map(|stress| stress.abs()).sum()];
        let serial = size(&place.arrays("serial/boundaries_0002.vtu")["shear_stress"]);
        assert_alike(&serial, &size(&of_ranks("boundaries", "shear_stress")));

        let from = |folder| [model, "time={ end = 0.01, step = 0.01 }", folder];
        place.meniscus("run case.toml --out a", &from("initial={ from = 'serial' }")).expect(0, &[]);
        mpirun(&place, 2, "run case.toml --out b", &from("initial={ from = 'spread' }")).expect(0, &[]);
        assert_near(place.table("a/history.csv")["velocity_y"][1], place.table("b/history.csv")["velocity_y"][1], 1e-3);
    }
}

#[test]
fn small_cells_and_locked_nodes_do_not_depend_on_the_ranks() {
    let on_layers =
        ["initial.distance=hypot(x - 0.5, y) - 0.3", "boundary.bottom.contact_angle=60", "fluids.inner.viscosity=1e4"];
    let flushed = [
        "initial.velocity=['2 * sin(pi * x) * cos(pi * y)', '-2 * cos(pi * x) * sin(pi * y)']",
        "fluids.inner.viscosity=0.01",
        "fluids.outer.viscosity=0.1",
    ];
    for (grid, variant) in [("tank-layers", &on_layers), ("tank-spot", &flushed)] {
        for solver in ["flow.kick=explicit", "flow.kick=coupled"] {
            let (place, mesh) = (Workplace::with(DYED_BUBBLE), map_mesh(grid, 1.0));
            let settings =
                [&[&*mesh, solver, "time.max_step="][..], variant, &TIGHT, &["time.step=0.002", "time.end=0.008"]]
                    .concat();
            place.meniscus("run case.toml --out serial", &settings).expect(0, &[]);
            mpirun(&place, 3, "run case.toml --out spread", &settings).expect(0, &[]);
            assert_same_history(&place, ["serial", "spread"], &settings);
        }
    }
}

#[test]
fn baffles_levels_seams_and_doubts_do_not_depend_on_the_ranks() {
    let plate = own_mesh("plate", 1.0);
    let variants: [&[&str]; 4] = [
        &[&plate, "boundary={ front.type = 'wall' }", "initial.distance=hypot(x - 0.5, y - 0.45) - 0.3"],
        &[
            "boundary={ xmin = { type = 'inlet', level = 1.2 }, xmax = { type = 'outlet', level = 1 } }",
            "initial.distance=1.1 - y",
        ],
        &[
            "boundary=",
            "mesh.periodic=[['xmin', 'xmax']]",
            "initial.distance=hypot(min(x - 0.05, 1.05 - x), y - 0.7) - 0.3",
        ],
        &["initial.distance=min(hypot(x - 0.5, y - 0.5) - 0.3, hypot(x - 0.4, y - 1.5) - 0.1)"],
    ];
    for (variant, model) in variants.into_iter().flat_map(|variant| FAMILIES.map(|model| (variant, model))) {
        let (place, settings) = (Workplace::with(BUBBLE), [variant, &TIGHT, &[model]].concat());
        place.meniscus("run case.toml --out serial", &settings).expect(0, &[]);
        mpirun(&place, 3, "run case.toml --out spread", &settings).expect(0, &[]);
        assert_same_history(&place, ["serial", "spread"], &settings);
        let [serial, spread] =
            ["serial", "spread"].map(|folder| place.summary(folder)["doubts"].as_array().unwrap().len());
        assert_eq!(serial, spread, "{settings:?}");
    }
}

#[test]
fn edges_and_local_widths_do_not_depend_on_the_ranks() {
    let meshes = [
        ("ledge", "max(x, y - 14)"),
        ("patch", "hypot(x, y) - 12"),
        ("layers", "hypot(x, y + 3) - 12"),
        ("hole", "min(max(z, hypot(x, y) - 8.5), hypot(x, y, z + 9) - 12)"),
        ("octant", "hypot(x, y, z) - 0.7"),
    ];
    for (mesh, distance) in meshes {
        let given = [
            &*own_mesh(mesh, 1.0),
            &format!("initial.distance={distance}"),
            "fluids.surface_tension=10",
            "boundary={ middle.type = 'slip', wall.contact_angle = 60 }",
        ];
        let (place, settings) = (Workplace::with(WATER_IN_AIR), [&given[..], &TIGHT].concat());
        place.meniscus("run case.toml --out serial", &settings).expect(0, &[]);
        mpirun(&place, 3, "run case.toml --out spread", &settings).expect(0, &[]);
        assert_same_history(&place, ["serial", "spread"], mesh);
    }
}

#[test]
fn the_coupled_kick_does_not_depend_on_the_ranks() {
    let channel = [
        "boundary={ ymin = { type = 'inlet', flow_rate = 0.1, fluid = 'inner' }, ymax.type = 'outlet', xmin.contact_angle = 60 }",
        "initial.distance=min(y - 0.4 - 0.1 * x, hypot(x - 0.5, y - 1.45) - 0.3)",
    ];
    let on_axis = ["mesh.axisymmetric=true", "initial.distance=hypot(x, y - 0.5) - 0.3"];
    for geometry in [&channel[..], &on_axis, &IN_3D, &[&IN_3D[..], &channel].concat()] {
        let long_steps =
            ["interface.model=acdi", "flow.kick=coupled", "fluids.surface_tension=2000", "fluids.outer.viscosity=500"];
        let (place, settings) =
            (Workplace::with(BUBBLE), [geometry, &long_steps, &TIGHT, &["solver.tolerance=1e-15"]].concat());
        place.meniscus("run case.toml --out serial", &settings).expect(0, &[]);
        mpirun(&place, 3, "run case.toml --out spread", &settings).expect(0, &[]);
        assert_same_history(&place, ["serial", "spread"], geometry);
    }
}

#[test]
fn the_energy_law_closes_on_several_ranks() {
    mpirun(
        &Workplace::with(BUBBLE),
        2,
        "verify case.toml",
        &["time.scheme=stabilized", "time.order=1", "time.step=0.01", "mesh.box.cells=[8, 16]"],
    )
    .expect(0, &["holds in 6 trials"]);
    let pool_and_bubble = [
        "initial.distance=min(1.5 - y, hypot(x - 0.5, y - 0.5) - 0.27)",
        "boundary={ ymin = { type = 'inlet', flow_rate = 0.1 }, ymax = { type = 'outlet', fluid = 'inner' } }",
    ];
    let (place, settings) = (Workplace::with(BUBBLE), [&pool_and_bubble[..], &TIGHT].concat());
    place.meniscus("run case.toml --out serial", &settings).expect(0, &[]);
    mpirun(&place, 3, "run case.toml --out spread", &settings).expect(0, &[]);
    assert_same_history(&place, ["serial", "spread"], &settings);
    assert!(place.read("spread/summary.json").contains("\"holds\""));
}

#[test]
fn a_nematic_does_not_depend_on_the_ranks() {
    let place = Workplace::with(crate::nematic::DROP);
    let bent = [
        "initial.director=['cos(x * y)', 'sin(x * y)']",
        "boundary.xmax={ director = [1, 1], anchoring_strength = 2 }",
        "boundary.ymax.director=['cos(x + t)', 'sin(x + t)']",
        "output={ probes.p = [0.3, 0.2], forces = ['ymin'] }",
        "nematic.elasticity=2",
    ];
    let until = |end| [&TIGHT[..], &bent, &[end]].concat();
    place.meniscus("run case.toml --out serial", &until("time.end=0.04")).expect(0, &[]);
    mpirun(&place, 3, "run case.toml --out spread", &until("time.end=0.02")).expect(0, &[]);
    mpirun(&place, 2, "run case.toml --out spread --resume", &until("time.end=0.04")).expect(0, &[]);
    assert_same_history(&place, ["serial", "spread"], "nematic");
}

#[test]
fn a_checkpoint_resumes_on_another_number_of_ranks() {
    for model in ["interface.model=cahn-hilliard", "interface.model=acdi"] {
        let (place, until) = (Workplace::with(BUBBLE), |end| [&TIGHT[..], &[model, end]].concat());
        place.meniscus("run case.toml --out whole", &until("time.end=0.06")).expect(0, &[]);
        mpirun(&place, 2, "run case.toml --out parts", &until("time.end=0.02")).expect(0, &[]);
        mpirun(&place, 3, "run case.toml --out parts --resume", &until("time.end=0.04")).expect(0, &[]);
        place.meniscus("run case.toml --out parts --resume", &until("time.end=0.06")).expect(0, &[]);
        assert_same_history(&place, ["whole", "parts"], model);
    }
}

fn cell_counts(place: &Workplace, folder: &str) -> Vec<f64> {
    let text = place.read(&format!("{folder}/history.csv"));
    let column = text.lines().next().unwrap().split(',').position(|name| name == "cells").unwrap();
    text.lines().skip(1).map(|line| line.split(',').nth(column).unwrap().parse().unwrap()).collect()
}

/// A bubble that is carried through several of its own margins, so that the mesh is renewed on the way.
const SWEPT: [&str; 6] = [
    "mesh={ box = { max = [1, 2], cells = [5, 10], distortion = 0.2 }, adapt.levels = 2, periodic = [['ymin', 'ymax']] }",
    "boundary={ xmin.type = 'slip', xmax.type = 'slip' }",
    "initial={ distance = 'hypot(x - 0.5, y - 1.6) - 0.25', velocity = [0, 1.5] }",
    "solver.tolerance=1e-13",
    "time.step=0.005",
    "time.end=0.2",
];

#[test]
fn an_adapted_mesh_does_not_depend_on_the_ranks() {
    let in_3d = [
        "mesh.box={ max = [1, 2, 1], cells = [3, 6, 3], distortion = 0.2 }",
        "mesh.adapt.levels=1",
        "boundary={ xmin.type = 'slip', xmax.type = 'slip', zmin.type = 'slip', zmax.type = 'slip' }",
        "initial={ distance = 'hypot(x - 0.5, y - 1.6, z - 0.5) - 0.35', velocity = [0, 3, 0] }",
        "fluids.gravity=[0, -1, 0]",
        "interface.model=acdi",
    ];
    let curved = format!("mesh={{ file = {:?}, adapt.levels = 2 }}", root("tests/meshes/channel_order2.msh"));
    let rough = [
        &*curved,
        "mesh.adapt.velocity_tolerance=0.02",
        "boundary={ inlet = { type = 'inlet', flow_rate = 0.5, fluid = 'inner' }, outlet.type = 'outlet' }",
        "initial={ distance = 'x - 0.2' }",
        "time.end=0.02",
    ];
    let plate = own_mesh("plate", 1.0);
    let baffled = [&*plate, "mesh.adapt={ levels = 1, velocity_tolerance = 0.01 }", "boundary={ front.type = 'wall' }"];
    let baffled =
        [&baffled[..], &["initial={ distance = 'hypot(x - 0.5, y - 0.45) - 0.3' }", "time.end=0.02"]].concat();
    let planar = [&[][..], &rough, &baffled].map(|variant| FAMILIES.map(|model| [variant, &[model]].concat()));
    for (variant, ranks) in planar.concat().into_iter().chain([in_3d.into()]).zip([2, 3, 4].into_iter().cycle()) {
        let (place, settings) = (Workplace::with(BUBBLE), [&SWEPT[..], &variant].concat());
        place.meniscus("run case.toml --out serial", &settings).expect(0, &[]);
        mpirun(&place, ranks, "run case.toml --out spread", &settings).expect(0, &[]);
        let cells = cell_counts(&place, "serial");
        assert!(cells.iter().any(|&count| count != cells[0]), "the mesh never changed: {variant:?}");
        assert_same_history(&place, ["serial", "spread"], &variant);
    }
}

#[test]
fn an_adapted_mesh_stays_balanced_and_resumes_on_any_ranks() {
    let place = Workplace::with(BUBBLE);
    let tall = ["mesh.box={ max = [1, 4], cells = [10, 40] }", "interface.model=acdi", "output.every=0.1"];
    let until = |end| [&SWEPT[..], &tall, &["initial.velocity=[0, 2]", "time.step=0.0025", end]].concat();
    mpirun(&place, 3, "run case.toml --out whole", &until("time.end=0.5")).expect(0, &[]);
    // The shares that suited the start would now leave most of the band to one rank.
    let (summary, cells) = (place.summary("whole"), cell_counts(&place, "whole"));
    let vertices = summary["largest_per_rank"]["owned_vertices"].as_f64().unwrap();
    assert!(3.0 * vertices < 1.15 * cells[cells.len() - 1] / 2.0, "{vertices} of {cells:?}");

    for (folder, first_ranks) in [("same", 3), ("other", 2)] {
        mpirun(&place, first_ranks, &format!("run case.toml --out {folder}"), &until("time.end=0.2")).expect(0, &[]);
        mpirun(&place, 3, &format!("run case.toml --out {folder} --resume"), &until("time.end=0.4")).expect(0, &[]);
    }
    mpirun(&place, 3, "run case.toml --out same --resume", &until("time.end=0.5")).expect(0, &[]);
    assert!(place.read("same/history.csv") == place.read("whole/history.csv"));
    place.meniscus("run case.toml --out other --resume", &until("time.end=0.5")).expect(0, &[]);
    assert_same_history(&place, ["whole", "other"], "on 2, 3 and 1 ranks");
}

/// On meshes that are large enough for several levels of multigrid.
#[test]
fn our_own_preconditioners_need_about_as_many_iterations_on_any_ranks() {
    let in_3d = [&IN_3D[..], &["mesh.box.cells=[14, 28, 14]", "interface.model=acdi"]].concat();
    let viscous = ["mesh.box.cells=[32, 64]", "fluids.outer.viscosity=1000", "solver.linear=bicgstab", "time.end=0.02"];
    for (variant, ranks) in [(&in_3d[..], 3), (&viscous, 4)] {
        let (place, settings) = (Workplace::with(BUBBLE), [&TIGHT, variant].concat());
        place.meniscus("run case.toml --out serial", &settings).expect(0, &[]);
        mpirun(&place, ranks, "run case.toml --out spread", &settings).expect(0, &[]);
        assert_same_history(&place, ["serial", "spread"], variant);
        let [serial, spread] = ["serial", "spread"].map(|folder| place.summary(folder)["iterations"].clone());
        for (stage, count) in serial.as_object().unwrap() {
            assert!(spread[stage].as_f64().unwrap() < 1.25 * count.as_f64().unwrap(), "{spread} against {serial}");
        }
    }
}

#[test]
fn options_reach_petsc() {
    let place = Workplace::with(BUBBLE);
    let split = "solver.petsc_options=-phase_pc_type fieldsplit -phase_pc_fieldsplit_type schur -phase_pc_fieldsplit_schur_precondition selfp -phase_ksp_view";
    mpirun(&place, 2, "run case.toml --out split", &["time.step=0.01", "time.end=0.01", split])
        .expect(0, &["FieldSplit"]);
    mpirun(&place, 2, "run case.toml --out wrong", &["solver.petsc_options=-pressure_pc_type nonsense"])
        .expect(1, &["petsc_options"]);
}

#[test]
fn an_error_on_one_rank_ends_all_with_one_message() {
    let place = Workplace::with(BUBBLE);
    let faults = [
        ("flow.force=['sqrt(2.05 - y - 10 * t)', 0]", 1),
        ("initial.distance=sqrt(1.9 - y) - 1", 2),
        ("time.ennd=1", 2),
    ];
    for (setting, status) in faults {
        let done = mpirun(&place, 3, "run case.toml --overwrite", &["time.step=0.01", setting]).expect(status, &[]);
        assert_eq!(done.err.matches("error: ").count(), 1, "{}", done.err);
    }
}

#[test]
fn compressible_flow_and_turbulence_do_not_depend_on_the_ranks() {
    use crate::compressible::{BUSY, DROP};
    let burst = [
        "mesh.box={ max = [1, 1, 1], cells = [8, 8, 8], distortion = 0.2 }",
        "mesh.periodic=[['xmin', 'xmax'], ['ymin', 'ymax'], ['zmin', 'zmax']]",
        "initial={ distance = 'hypot(x - 0.5, y - 0.5, z - 0.5) - 0.3', pressure = 1e5, outer.pressure = 1e7, velocity = [30, 20, 10], spectrum = { rms = 20, peak = 8 } }",
        "time.end=3e-4",
    ];
    let turbulence = std::fs::read_to_string(root("cases/turbulence.toml")).unwrap();
    let stirred = [&TIGHT[..], &["parameters.n=10", "initial.spectrum.peak=2"]].concat();
    for (text, settings) in [(DROP, &BUSY[..]), (DROP, &burst), (&turbulence, &stirred)] {
        let place = Workplace::with(text);
        place.meniscus("run case.toml --out serial", settings).expect(0, &[]);
        mpirun(&place, 3, "run case.toml --out spread", settings).expect(0, &[]);
        assert_same_history(&place, ["serial", "spread"], settings);
    }
}

#[test]
fn scalars_and_properties_that_vary_do_not_depend_on_the_ranks() {
    for model in FAMILIES {
        for mesh in ["mesh.box.distortion=0.2", "mesh.adapt.levels=1"] {
            let (place, settings) = (
                Workplace::with(BUBBLE),
                [&crate::effects::scalars::ALL_MATERIALS[..], &TIGHT, &[model, mesh]].concat(),
            );
            place.meniscus("run case.toml --out serial", &settings).expect(0, &[]);
            mpirun(&place, 3, "run case.toml --out spread", &settings).expect(0, &[]);
            assert_same_history(&place, ["serial", "spread"], &settings);
        }
    }
}

#[test]
fn an_interpolated_distance_and_what_enters_do_not_depend_on_the_ranks() {
    let filling = [
        "interface={ model = 'cahn-hilliard', form = 'distance' }",
        "mesh.box.cells=[8, 16]",
        "boundary={ ymin = { type = 'inlet', fluid = 'inner', flow_rate = 0.1 }, ymax.type = 'outlet' }",
        "time={ end = 0.04, step = 0.01 }",
    ];
    let (place, settings) = (Workplace::with(BUBBLE), [&TIGHT[..], &filling].concat());
    place.meniscus("run case.toml --out serial", &settings).expect(0, &[]);
    mpirun(&place, 3, "run case.toml --out spread", &settings).expect(0, &[]);
    assert_same_history(&place, ["serial", "spread"], &settings);
}

#[test]
fn a_swirl_does_not_depend_on_the_ranks() {
    for model in FAMILIES {
        let (place, settings) =
            (Workplace::with(BUBBLE), [&crate::effects::swirl::STIRRED[..], &TIGHT, &[model]].concat());
        place.meniscus("run case.toml --out serial", &settings).expect(0, &[]);
        mpirun(&place, 3, "run case.toml --out spread", &settings).expect(0, &[]);
        assert_same_history(&place, ["serial", "spread"], &settings);
    }
}

#[test]
fn subgrid_terms_moving_lines_and_a_heavy_tail_do_not_depend_on_the_ranks() {
    let wind = [
        "mesh.box={ max = [0.04, 0.02], cells = [32, 16], distortion = 0.1 }",
        "initial={ distance = 'hypot(x - 0.015, y - 0.002) - 0.007', velocity = [3, 0] }",
        "boundary={ xmin = { type = 'outlet', pressure = 40 }, xmax = { type = 'outlet', pressure = 20 }, ymin.contact_angle = 120 }",
        "time={ end = 1e-3, step = 5e-5 }",
        "output.forces=['ymin']",
    ];
    for model in FAMILIES {
        let (place, settings) =
            (Workplace::with(WATER_IN_AIR), [&wind[..], &["solver.tolerance=1e-13", model]].concat());
        place.meniscus("run case.toml --out serial", &settings).expect(0, &[]);
        mpirun(&place, 3, "run case.toml --out spread", &settings).expect(0, &[]);
        assert_same_history(&place, ["serial", "spread"], &settings);
    }
}

#[test]
fn an_option_that_petsc_does_not_use_is_named() {
    let place = Workplace::with(BUBBLE);
    let run = |options: &str| {
        let settings = [&TIGHT[..], &[FAMILIES[1], options]].concat();
        mpirun(&place, 2, "run case.toml --overwrite", &settings).expect(0, &[]).err
    };
    let told = run("solver.petsc_options=-pressure_pc_type gamg -pressure_pc_tpye ilu -pc_type lu stray");
    assert!(told.contains("has not used `-pressure_pc_tpye`, `-pc_type`, `stray`."), "{told}");
    assert!(!run("solver.petsc_options=-pressure_pc_type gamg -pressure_pc_gamg_threshold -1").contains("not used"));
}

#[test]
fn a_zero_pivot_is_reported() {
    let place = Workplace::with(BUBBLE);
    for (ranks, options) in [(1, "ilu -pressure_pc_factor"), (2, "asm -pressure_sub_pc_factor")] {
        let options = format!("solver.petsc_options=-pressure_pc_type {options}_zeropivot 1e30");
        let settings = [&TIGHT[..], &[FAMILIES[1], "solver.linear=petsc", &options]].concat();
        mpirun(&place, ranks, "run case.toml --overwrite", &settings).expect(1, &["-pressure_pc failed", "zero pivot"]);
    }
}

/// It needs Debian's libpetsc64-real3.18, or the like.
#[test]
fn a_petsc_with_64_bit_indices_is_named() {
    let libraries = String::from_utf8(Command::new("/sbin/ldconfig").arg("-p").output().unwrap().stdout).unwrap();
    let wide = libraries.split_whitespace().find(|word| word.contains("/libpetsc64_real.so")).expect("a 64-bit PETSc");
    let place = Workplace::with(BUBBLE);
    let output = place.command("run case.toml", &["solver.linear=petsc"]).env("LD_PRELOAD", wide).output().unwrap();
    Done::from(output).expect(2, &["this PETSc has 64-bit indices", "libpetsc-real-dev"]);
}

#[test]
fn ranks_run_out_of_wall_time_together_and_draw_one_picture() {
    let (place, settings) = (Workplace::with(BUBBLE), [&IN_3D[..], &TIGHT, &[FAMILIES[1]]].concat());
    mpirun(&place, 3, "run case.toml --out spread --wall-time 0.001", &settings).expect(124, &["Out of wall time"]);
    mpirun(&place, 3, "run case.toml --out spread --resume", &settings).expect(0, &[]);
    mpirun(&place, 2, "run case.toml --independent", &settings).expect(2, &["MPI has joined 2"]);
    place.meniscus("run case.toml --out serial", &settings).expect(0, &[]);
    assert_same_history(&place, ["serial", "spread"], "out of wall time");
    let [serial, spread] = ["serial", "spread"].map(|folder| {
        let report = place.read(&format!("{folder}/report.html"));
        let lengths = |name: &str| report.split(name).skip(1).map(|rest| rest.find('"').unwrap()).collect::<Vec<_>>();
        [lengths("\"triangles\":\""), lengths("\"arrows\":\"")]
    });
    assert!(serial == spread && serial[0].len() == 6 && !serial.concat().contains(&0), "{serial:?}, {spread:?}");
}

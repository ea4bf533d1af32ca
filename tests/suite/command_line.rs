//! What the commands print and write.

use crate::common::{BUBBLE, IN_3D, Workplace, assert_near, root};
use meniscus::{Case, Simulation};
use serde_json::Value;
use vtkio::model::{Attribute, CellType, DataSet, Piece, Vtk};

#[test]
fn a_run_writes_its_files_and_its_case_runs_as_it_stands() {
    for model in ["interface.model=cahn-hilliard", "interface.model=level-set"] {
        let place = Workplace::with(BUBBLE);
        place.meniscus("run case.toml --out first", &[model, "time.end=0.1"]).expect(0, &["t = 0.1 of 0.1"]);
        assert!(place.meniscus("run first/case.toml --out second --quiet", &[]).expect(0, &[]).out.is_empty());
        assert_eq!(place.read("first/history.csv"), place.read("second/history.csv"));
        assert_eq!(place.read("first/case.toml"), place.read("second/case.toml"));
        let summary: Value = serde_json::from_str(&place.read("first/summary.json")).unwrap();
        assert!(
            summary["status"] == "completed"
                && summary["cells"] == 1024
                && summary["steps"] == place.read("first/history.csv").lines().count() - 2
        );
        assert_eq!(place.read("first/solution.pvd").matches("<DataSet").count(), 21);
    }
}

#[test]
fn a_frame_holds_quadratic_fields_on_quadratic_cells_across_a_periodic_boundary() {
    let place = Workplace::with(
        "mesh = { box = { max = [1, 1, 1], cells = [3, 2, 2] }, periodic = [['xmin', 'xmax']] }\ninitial.phase = 'y * z'\nflow.model = 'none'\ntime = { end = 1, step = 1 }",
    );
    place.meniscus("run case.toml --out out", &[]).expect(0, &[]);
    let text = place.read("out/solution_0000.vtu");
    let (before, after) = (text.split_once("<FieldData>").unwrap().0, text.split_once("</FieldData>").unwrap().1);
    let DataSet::UnstructuredGrid { mut pieces, .. } =
        Vtk::parse_xml(format!("{before}{after}").as_bytes()).unwrap().data
    else {
        panic!("a grid")
    };
    let Some(Piece::Inline(piece)) = pieces.pop() else { panic!("one piece") };
    assert!(piece.num_points() == 7 * 5 * 5 && piece.cells.types == [CellType::QuadraticTetra; 72]);
    let Some(Attribute::DataArray(phase)) = piece.data.point.iter().find(|field| field.name() == "phase") else {
        panic!("a phase")
    };
    let points: Vec<f64> = piece.points.cast_into().unwrap();
    let phase: Vec<f64> = phase.data.cast_into().unwrap();
    assert!(points.chunks(3).zip(phase).all(|(x, phi)| phi == x[1] * x[2]));
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    for settings in [["interface.model=acdi", "mesh.refine=2"], ["interface.model=cahn-hilliard", "mesh.refine=1"]] {
        let place = Workplace::with(BUBBLE);
        let settings = [&IN_3D[..], &settings, &["time.step=0.01", "time.end=0.02"]].concat();
        [1, 3].iter().for_each(|threads| {
            drop(
                place.meniscus(&format!("run case.toml --out {threads} --threads {threads}"), &settings).expect(0, &[]),
            )
        });
        assert_eq!(place.read("1/history.csv"), place.read("3/history.csv"));
    }
}

#[test]
fn text_of_the_user_stays_text() {
    let place = Workplace::with(BUBBLE);
    place
        .meniscus(
            "run case.toml --out out",
            &["time.end=0.01", "title=<script>alert(1)</script>", "output.probes={ '=a,\"<b>' = [0.5, 0.5] }"],
        )
        .expect(0, &[]);
    let report = place.read("out/report.html");
    assert!(
        !report.contains("<script>alert")
            && report.matches("<script").count() == 4
            && !report.contains("<b>")
            && report.contains("&lt;script&gt;")
            && !report.contains("src=")
    );
    assert!(place.read("out/history.csv").contains(",\"'=a,\"\"<b>.pressure\","));
}

#[test]
fn drops_are_counted_and_measured() {
    let place = Workplace::with(BUBBLE);
    let two = "initial.distance=min(hypot(x - 0.5, y - 0.5) - 0.2, hypot(x - 0.5, y - 1.4) - 0.3)";
    place.meniscus("run case.toml --out out", &[two, "time.end=0.01"]).expect(0, &[]);
    let drops = place.read("out/drops.csv");
    let field = |line: usize, column: usize| {
        drops.lines().nth(line).unwrap().split(',').nth(column).unwrap().parse::<f64>().unwrap()
    };
    assert_near(field(1, 2), std::f64::consts::PI * 0.09, 0.005);
    assert_near(field(2, 2), std::f64::consts::PI * 0.04, 0.005);
    assert_near(field(1, 5), 1.4, 0.001);
}

#[test]
fn check_describes_and_warns() {
    let place = Workplace::with(BUBBLE);
    let words = [
        "Reynolds",
        "Weber",
        "capillary",
        "Bond",
        "Cahn",
        "cells across",
        "limited by",
        "MB",
        "ymax: no-slip wall (not listed",
    ];
    assert!(place.meniscus("check case.toml", &[]).expect(0, &words).err.is_empty() && !place.path("results").exists());
    place.meniscus("check case.toml", &["interface.width=0.005"]).expect(0, &["not resolved"]);
    place.meniscus("check case.toml", &["initial.distance=hypot(x - 5, y) - 1"]).expect(0, &["no interface"]);
}

#[test]
fn converge_finds_orders_against_an_exact_solution_and_between_levels() {
    let vortex = "mesh = { box = { max = [2, 2], cells = [8, 8] }, periodic = [['xmin', 'xmax'], ['ymin', 'ymax']] }\nfluids.outer = { density = 1, viscosity = 0.05 }\n\
                  initial.velocity = ['sin(pi*x) * cos(pi*y)', '-cos(pi*x) * sin(pi*y)']\ntime = { end = 0.2, step = 0.005 }";
    let order = |direction: &str, settings: &[&str]| {
        let report: Value = serde_json::from_str(
            &Workplace::with(vortex)
                .meniscus(&format!("converge case.toml --json --in {direction}"), settings)
                .expect(0, &[])
                .out,
        )
        .unwrap();
        report["levels"].as_array().unwrap().last().unwrap()["orders"]["velocity"].as_f64().unwrap()
    };
    assert!(
        order(
            "space",
            &[
                "exact.velocity=['sin(pi*x) * cos(pi*y) * exp(-0.1*pi^2*t)', '-cos(pi*x) * sin(pi*y) * exp(-0.1*pi^2*t)']"
            ]
        ) > 2.8
    );
    assert_near(order("time", &[]), 2.0, 0.075);
}

#[test]
fn every_shipped_case_is_written_by_new_and_takes_a_few_steps() {
    let place = Workplace::with("");
    let listed = place.meniscus("new", &[]).expect(0, &[]).out;
    for entry in std::fs::read_dir(root("cases")).unwrap() {
        let name = entry.unwrap().path().file_stem().unwrap().to_string_lossy().into_owned();
        assert_eq!(listed.matches(&format!("\n  {name} ")).count(), 1, "{name} needs one topic");
        place.meniscus(&format!("new {name}"), &[]).expect(0, &[]);
        let mut simulation = Simulation::new(&Case::load(place.path(&format!("{name}.toml"))).unwrap()).unwrap();
        (0..2).for_each(|_| simulation.step().unwrap_or_else(|error| panic!("{name}: {error}")));
        // One shows the faults of Shen's scheme, and the other has a smooth phase in place of a drop.
        let warns = ["air-bubble", "shen-orders"].contains(&&*name);
        // Over two steps, the sums of a run hold only its sudden start. The validation judges those of the whole run.
        let is_of_a_sum =
            |it: &str| ["resolve the flow", "energy budget", "parasitic currents"].iter().any(|kind| it.contains(kind));
        let warnings: Vec<_> = simulation.warnings().iter().filter(|it| !is_of_a_sum(it)).collect();
        assert!(simulation.time() > 0.0 && warnings.is_empty() != warns, "{name}: {warnings:?}");
    }
    std::fs::write(place.path("couette.toml"), "mine").unwrap();
    place.meniscus("new couette", &[]).expect(2, &["already here"]);
    place.meniscus("new rising-buble", &[]).expect(2, &["Did you mean `rising-bubble`"]);
    place.meniscus("completions bash", &[]).expect(0, &["--overwrite"]);
}

#[cfg(not(feature = "petsc"))]
#[test]
fn a_build_without_mpi_refuses_a_launcher_and_petsc() {
    let place = Workplace::with(BUBBLE);
    crate::common::Done::from(place.command("run case.toml", &[]).env("OMPI_COMM_WORLD_SIZE", "2").output().unwrap())
        .expect(2, &["--features petsc"]);
    place.meniscus("run case.toml", &["solver.linear=petsc"]).expect(2, &["--features petsc"]);
}

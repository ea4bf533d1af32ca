//! Checkpoints, signals and the folder of a run.

use crate::common::{BUBBLE, Done, MODELS, Workplace, own_mesh, root};
use std::collections::BTreeMap;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

/// The files that must not depend on how a run was broken up.
pub fn results(place: &Workplace, folder: &str) -> BTreeMap<String, Vec<u8>> {
    let names =
        std::fs::read_dir(place.path(folder)).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let is_result = |name: &String| name.ends_with(".csv") || name.starts_with("solution");
    names.filter(is_result).map(|name| (name.clone(), std::fs::read(place.path(folder).join(name)).unwrap())).collect()
}

/// Starts a run into `broken`, and waits until its history has this many rows.
fn start(place: &Workplace, settings: &[&str], rows: usize) -> Child {
    let mut child = place
        .command("run case.toml --out broken --resume --quiet --threads 1", settings)
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    while std::fs::read_to_string(place.path("broken/history.csv")).map_or(0, |text| text.lines().count()) < rows
        && child.try_wait().unwrap().is_none()
    {
        std::thread::sleep(Duration::from_millis(1));
    }
    child
}

#[test]
fn after_kills_every_model_resumes_to_the_same_bytes() {
    let adapting = ["mesh.box.cells=[8, 16]", "mesh.adapt.levels=2"];
    let graded = [&*own_mesh("basin", 1.0), "boundary="];
    for (model, mesh) in MODELS.map(|model| (model, &[][..])).into_iter().chain([
        ("acdi", &adapting[..]),
        ("cahn-hilliard", &adapting),
        ("acdi", &["mesh.refine=1"]),
        ("acdi", &graded),
        ("acdi", &["fluids.outer.viscosity=2000"]),
    ]) {
        let (place, model) = (Workplace::with(BUBBLE), format!("interface.model={model}"));
        let settings = [mesh, &[&model, "time.end=1", "time.max_step=0.015", "output.checkpoint_every=0.07"]].concat();
        place.meniscus("run case.toml --out whole --threads 2", &settings).expect(0, &[]);
        for rows in [0, 12, 33, 57] {
            let mut child = start(&place, &settings, rows);
            child.kill().and_then(|()| child.wait()).unwrap();
        }
        place.meniscus("run case.toml --out broken --resume", &settings).expect(0, &[]);
        assert!(results(&place, "whole") == results(&place, "broken"), "{settings:?}");
    }
}

#[cfg(unix)]
#[test]
fn a_signal_saves_and_stops_and_a_second_run_is_kept_out() {
    let (place, settings) = (Workplace::with(BUBBLE), ["time.step=0.001"]);
    for (signal, rows) in [("-INT", 5), ("-TERM", 60)] {
        let child = start(&place, &settings, rows);
        let send = |signal: &str| {
            assert!(Command::new("kill").args([signal, &child.id().to_string()]).status().unwrap().success())
        };
        send("-STOP");
        place.meniscus("run case.toml --out broken --overwrite", &[]).expect(2, &["another run"]);
        [signal, "-CONT"].into_iter().for_each(send);
        Done::from(child.wait_with_output().unwrap()).expect(130, &["--resume"]);
        assert!(place.read("broken/summary.json").contains("\"interrupted\""));
    }
    place.meniscus("run case.toml --out broken --resume", &settings).expect(0, &[]);
    place.meniscus("run case.toml --out whole", &settings).expect(0, &[]);
    assert!(results(&place, "whole") == results(&place, "broken"));
}

#[test]
fn a_finished_run_is_extended_and_a_damaged_checkpoint_gives_way_to_the_one_before() {
    let place = Workplace::with(BUBBLE);
    let run = |words: &str, end: &str| {
        place.meniscus(
            &format!("run case.toml --out {words}"),
            &["time.step=0.02", "output.every=0.1", "output.checkpoint_every=0.1", end],
        )
    };
    let damage = |name: &str| {
        std::fs::write(place.path(name), std::fs::read(place.path(name)).unwrap().split_last().unwrap().1).unwrap()
    };
    run("whole", "time.end=0.6").expect(0, &[]);
    run("parts", "time.end=0.3").expect(0, &[]);
    run("parts --resume", "time.end=0.5").expect(0, &[]);
    damage("parts/checkpoint.bin");
    run("parts --resume", "time.end=0.6").expect(0, &["damaged", "t = 0.4"]);
    run("parts --resume", "time.end=0.6").expect(0, &[]);
    ["parts/checkpoint.bin", "parts/checkpoint.previous.bin"].into_iter().for_each(damage);
    run("parts --resume", "time.end=0.7").expect(2, &["damaged", "--overwrite"]);
    assert!(results(&place, "whole") == results(&place, "parts"));
}

const STEPS: [&str; 4] = ["interface.model=acdi", "time.step=0.01", "time.end=0.06", "output.every=0.02"];

/// Leaves in `out` a run whose tables have rows beyond the checkpoint, or if `is_exact` none.
fn stop_halfway(place: &Workplace, is_exact: bool) {
    let settings = [&STEPS[..], &["time.end=0.04", "output.checkpoint_every=0.02"]].concat();
    place.meniscus("run case.toml --out out --overwrite", &settings).expect(0, &[]);
    if !is_exact {
        std::fs::remove_file(place.path("out/checkpoint.bin")).unwrap();
    }
}

fn save_again(place: &Workplace, names: &[&str], edit: impl Fn(&str) -> String) {
    for name in names.iter().map(|name| format!("out/{name}.csv")) {
        std::fs::write(place.path(&name), edit(&place.read(&name))).unwrap();
    }
}

fn each_field(text: &str, edit: impl Fn(&str) -> String) -> String {
    text.lines().map(|line| line.split(',').map(&edit).collect::<Vec<_>>().join(",") + "\n").collect()
}

#[test]
fn tables_that_were_saved_again_resume_to_the_same_bytes() {
    let place = Workplace::with(BUBBLE);
    place.meniscus("run case.toml --out whole", &STEPS).expect(0, &[]);
    let edits: [fn(&str) -> String; 6] = [
        |text| text.replace('\n', "\r\n"),
        |text| text.replace('\n', "\r"),
        |text| format!("\u{feff}{text}"),
        |text| text.trim_end().into(),
        |text| text.replace('\n', "\n\n,,\n"),
        |text| each_field(text, |field| format!("\"{}\"", field.replace("e-", "E-0"))),
    ];
    for (number, edit) in edits.into_iter().enumerate() {
        for is_exact in [false, true] {
            stop_halfway(&place, is_exact);
            save_again(&place, &["history", "drops"], edit);
            let done = place.meniscus("run case.toml --out out --resume --quiet", &STEPS).expect(0, &[]);
            assert!(results(&place, "whole") == results(&place, "out"), "edit {number}");
            assert!(!done.err.contains(".csv"), "{}", done.err);
        }
    }
}

#[test]
fn tables_that_a_spreadsheet_has_rounded_go_on_with_each_row_once() {
    let place = Workplace::with(BUBBLE);
    place.meniscus("run case.toml --out whole", &STEPS).expect(0, &[]);
    let rounded =
        |text: &str| each_field(text, |field| field.parse().map_or(field.into(), |value: f64| format!("{value:.2E}")));
    stop_halfway(&place, false);
    save_again(&place, &["history", "drops"], rounded);
    place.meniscus("run case.toml --out out --resume", &STEPS).expect(0, &[]);
    for name in ["history.csv", "drops.csv"] {
        let [whole, resumed] = ["whole", "out"].map(|folder| place.read(&format!("{folder}/{name}")));
        assert!(rounded(&whole) == rounded(&resumed) && whole.lines().last() == resumed.lines().last(), "{resumed}");
    }
}

#[test]
fn a_table_that_has_lost_its_rows_or_their_order_is_refused_and_left_alone() {
    fn with_lines(text: &str, edit: fn(&mut Vec<&str>)) -> String {
        let mut lines = text.lines().collect();
        edit(&mut lines);
        lines.join("\n")
    }
    type Edit = fn(&str) -> String;
    let edits: [(&str, Edit, &str); 6] = [
        ("history", |text| text.replace(',', ";").replace('.', ","), "commas"),
        ("history", |text| text.replacen("0.01", "soon", 1), "`soon`"),
        ("history", |text| with_lines(text, |lines| _ = lines.remove(2)), "row 2"),
        ("history", |text| text.replacen("\n1,", "\n1,1,", 1), "fields"),
        ("drops", |text| with_lines(text, |lines| lines[1..].reverse()), "order"),
        ("drops", |text| with_lines(text, |lines| lines.truncate(2)), "lacks rows"),
    ];
    let place = Workplace::with(BUBBLE);
    for (name, edit, word) in edits {
        stop_halfway(&place, false);
        save_again(&place, &[name], edit);
        let before = results(&place, "out");
        place.meniscus("run case.toml --out out --resume", &STEPS).expect(2, &[&format!("{name}.csv"), word]);
        assert!(results(&place, "out") == before);
    }
}

#[test]
fn a_column_that_was_renamed_is_missed() {
    let place = Workplace::with(BUBBLE);
    stop_halfway(&place, true);
    save_again(&place, &["history", "drops"], |text| text.replace("centroid_y", "height"));
    let done = place.meniscus("run case.toml --out out --resume", &STEPS).expect(0, &["history.csv", "drops.csv"]);
    assert_eq!(done.err.matches("lacks centroid_y.").count(), 2);
}

/// Their checkpoints have the length of a table in bytes.
#[test]
fn the_tables_of_earlier_releases_may_be_saved_again_too() {
    for (stored, end) in [("version-1-acdi", "time.end=0.1"), ("version-2-acdi-coupled", "time.end=0.1")] {
        let resumed = ["\n", "\r\n"].map(|newline| {
            let place = Workplace::with("");
            std::fs::create_dir(place.path("out")).unwrap();
            for name in ["case.toml", "checkpoint.bin", "history.csv", "drops.csv"] {
                let from = root(&format!("tests/checkpoints/{stored}/{name}"));
                std::fs::copy(from, place.path("out").join(name)).unwrap();
            }
            let drops = place.read("out/drops.csv");
            save_again(&place, &["history", "drops"], |text| text.replace('\n', newline));
            place.meniscus("run out/case.toml --out out --resume", &[end]).expect(0, &[]);
            assert!(place.read("out/drops.csv").starts_with(&drops));
            results(&place, "out")
        });
        assert!(resumed[0] == resumed[1], "{stored}");
    }
}

#[test]
fn a_change_that_makes_resuming_wrong_is_refused_by_name() {
    let place = Workplace::with(BUBBLE);
    place.meniscus("run case.toml --out out", &["time.end=0.05"]).expect(0, &[]);
    let before = results(&place, "out");
    for setting in [
        "fluids.inner.density=101",
        "mesh.box.cells=[16, 30]",
        "interface.model=acdi",
        "boundary.xmin.type=wall",
        "time.end=0.01",
    ] {
        place.meniscus("run case.toml --out out --resume", &[setting]).expect(2, &[setting.split('=').next().unwrap()]);
    }
    assert!(results(&place, "out") == before);
}

#[test]
fn results_are_protected_and_overwriting_spares_other_files() {
    let (place, short) = (Workplace::with(BUBBLE), ["time.end=0.02", "time.step=0.01"]);
    place.meniscus("run case.toml", &["time.step=0.1"]).expect(0, &["report.html"]);
    place.meniscus("run case.toml", &short).expect(2, &["--overwrite"]);
    ["notes.txt", "solution_mine.vtu"]
        .iter()
        .for_each(|name| std::fs::write(place.path("results/case").join(name), "mine").unwrap());
    place.meniscus("run case.toml --overwrite", &short).expect(0, &[]);
    assert!(
        place.read("results/case/notes.txt") == "mine"
            && place.path("results/case/solution_mine.vtu").exists()
            && !place.path("results/case/solution_0003.vtu").exists()
    );
    place.meniscus("run case.toml --out . --overwrite", &short).expect(2, &["not written by meniscus"]);
    assert_eq!(place.read("case.toml"), BUBBLE);
}

/// MPI itself cannot start under a limit on the size of files.
#[cfg(all(unix, not(feature = "petsc")))]
#[test]
fn a_write_that_fails_is_an_error_and_leaves_earlier_output_whole() {
    let place = Workplace::with(BUBBLE);
    place.meniscus("run case.toml --out case.toml/out", &[]).expect(1, &["cannot write"]);
    let settings = |end| ["time.step=0.01", "output.every=0.02", end];
    place.meniscus("run case.toml --out out", &settings("time.end=0.04")).expect(0, &[]);
    let (collection, history) = (place.read("out/solution.pvd"), place.read("out/history.csv"));
    // A limit on the size of files stands in for a full disk.
    let limited = format!(
        "trap '' XFSZ; ulimit -f 100; exec \"$0\" run case.toml --out out --resume --set {}",
        settings("time.end=0.1").join(" --set ")
    );
    Done::from(
        Command::new("sh")
            .args(["-c", &limited, env!("CARGO_BIN_EXE_meniscus")])
            .current_dir(&place.0)
            .output()
            .unwrap(),
    )
    .expect(1, &["cannot write", "solution_0003.vtu"]);
    assert!(place.read("out/solution.pvd") == collection && place.read("out/history.csv").starts_with(&history));
    place.meniscus("run case.toml --out out --resume", &settings("time.end=0.1")).expect(0, &[]);
}

#[test]
fn a_failed_step_is_retried_or_reported_with_the_last_good_state() {
    for model in ["interface.model=cahn-hilliard", "interface.model=acdi"] {
        let place = Workplace::with(BUBBLE);
        place
            .meniscus("run case.toml --out out", &[model, "flow.force=['sqrt(0.052 - t)', 0]", "time.step=0.01"])
            .expect(1, &["failed at t = 0.05", "time.step", "last good state"]);
        assert!(
            place.read("out/summary.json").contains("\"failed\"")
                && place.read("out/report.html").contains("failed at t = 0.05")
        );
        assert!(place.read("out/solution.pvd").contains("timestep=\"0.05\""));
    }
    // The force is not a number just in the middle of the first step.
    let settings =
        ["flow.force=['0 * ln(abs(t - 5e-5) > 1e-9)', 0]", "time={ end = 5e-4, max_step = 1e-4 }", "output.every=1"];
    Workplace::with(BUBBLE).meniscus("run case.toml", &settings).expect(0, &["retried"]);
}

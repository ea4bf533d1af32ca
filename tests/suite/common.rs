//! Cases to start from, and ways to run them.

pub use crate::history::{AS_ACDI, History, largest, least, passes, root};
use crate::history::{gallery_case, with_settings};
use meniscus::Case;
use std::collections::HashMap;
use std::path::PathBuf;
use std::process::{Command, Output};
use vtkio::model::{Attribute, DataSet, Vtk};

pub const MODELS: [&str; 5] = ["allen-cahn", "cahn-hilliard", "cdi", "acdi", "level-set"];

pub const PHASE_FIELDS: [&str; 2] = ["interface.model=cahn-hilliard", "interface.model=allen-cahn"];

pub const BUBBLE: &str = r#"title = "A small bubble"

[mesh]
box = { max = [1, 2], cells = [16, 32] }

[fluids]
inner = { density = 100, viscosity = 1 }
outer = { density = 1000, viscosity = 10 }
surface_tension = 24.5
gravity = [0, -0.98]

[initial]
distance = "hypot(x - 0.5, y - 0.5) - 0.27"

[time]
end = 0.5

[boundary.xmin]
type = "slip"

[interface]
model = "cahn-hilliard"
"#;

/// The settings that make `BUBBLE` three-dimensional.
pub const IN_3D: [&str; 3] = [
    "mesh.box={ max = [1, 1.5, 1], cells = [6, 9, 6] }",
    "fluids.gravity=[0, -0.98, 0]",
    "initial.distance=hypot(x - 0.5, y - 0.55, z - 0.5) - 0.33",
];

/// In SI units. It needs a mesh, a shape and an end.
pub const WATER_IN_AIR: &str = r#"
[fluids]
inner = { density = 1000, viscosity = 1e-3 }
outer = { density = 1.2, viscosity = 1.8e-5 }
surface_tension = 0.072

[interface]
model = "acdi"
"#;

pub const CHANNEL: &str = "mesh.box = { max = [2, 1], cells = [32, 16] }\nfluids.outer = { density = 1, viscosity = 1 }\ntime.end = 1.5\n\
                       boundary = { xmin = { type = 'inlet', flow_rate = 2 }, xmax = { type = 'outlet', pressure = 1e5 } }\n\
                       output = { probes = { a = [0.5, 0.5], end = [2, 0.5] }, forces = ['ymin'] }";

/// A run with each family, and the error that its elements allow.
pub fn both_families(text: &str, settings: &[&str], linear_error: f64) -> [(History, f64); 2] {
    [(run(&case(text, settings)), 0.1 * linear_error), (run(&case(text, &[settings, &AS_ACDI].concat())), linear_error)]
}

pub const FAMILIES: [&str; 2] = ["interface.model=cahn-hilliard", "interface.model=acdi"];

/// The setting for a mesh of `tests/meshes/own`.
pub fn own_mesh(name: &str, scale: f64) -> String {
    format!("mesh={{ file = {:?}, scale = {scale:e} }}", root(&format!("tests/meshes/own/{name}.msh")))
}

pub fn changed(case: Case, settings: &[impl AsRef<str>]) -> Case {
    with_settings(case, settings).unwrap()
}

pub fn case(text: &str, settings: &[&str]) -> Case {
    changed(Case::parse(text).unwrap(), settings)
}

pub fn shipped(name: &str, settings: &[&str]) -> Case {
    gallery_case(name, settings).unwrap()
}

pub fn run(case: &Case) -> History {
    run_until(case, f64::INFINITY)
}

/// Stops at the first step that reaches `time`. It takes one thread, since the other cores have tests of their own.
pub fn run_until(case: &Case, time: f64) -> History {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    pool.install(|| History::record(case, |state| state.time() >= time))
        .unwrap_or_else(|error| panic!("{error}\n{case:?}"))
}

impl History {
    /// The doubt that has these words.
    pub fn doubt(&self, words: &str) -> Option<&str> {
        self.end.doubts().iter().map(String::as_str).find(|doubt| doubt.contains(words))
    }

    pub fn warns_of(&self, word: &str) -> bool {
        self.end.warnings().iter().any(|warning| warning.contains(word))
    }

    /// The largest defect and the least numerical dissipation, worked out from the terms, and relative to the physical
    /// ones. At a long step `energy` is far larger, since it holds Δt²‖∇p‖², so only its rounding is allowed for.
    pub fn law(&self) -> (f64, f64) {
        let (energy, steps) = (&self["energy"], 1..self["energy"].len());
        let size =
            |name: &str| self.columns.get(name).map_or(0.0, |terms| largest(terms.iter().map(|term| term.abs())));
        let physical =
            largest(["kinetic_energy", "interface_energy", "elastic_energy", "dissipation", "work"].map(size));
        let scale = physical + 1e-4 * size("energy");
        let transfer = |n: usize| self.columns.get("transfer_energy").map_or(0.0, |column| column[n]);
        let defect = |n: usize| {
            energy[n] - energy[n - 1] + self["dissipation"][n] + self["numerical_dissipation"][n]
                - self["work"][n]
                - transfer(n)
        };
        (
            largest(steps.clone().map(|n| defect(n).abs())) / scale,
            least(steps.map(|n| self["numerical_dissipation"][n])) / scale,
        )
    }

    #[track_caller]
    pub fn assert_law(&self, context: impl std::fmt::Debug) {
        let (defect, numerical) = self.law();
        assert!(
            defect < 1e-10 && numerical > -1e-12 && self.least("dissipation") >= 0.0,
            "defect {defect:e}, numerical dissipation {numerical:e}: {context:?}"
        );
    }
}

/// The order of a field, from the differences between three runs whose steps halve.
pub fn order_between(runs: &[History; 3], name: &str) -> f64 {
    let [a, b, c] = runs.each_ref().map(|run| run.end.field(name).unwrap().values);
    let distance = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
    (distance(&a, &b) / distance(&b, &c)).log2()
}

/// For a number that nothing independent fixes: it was measured, and a change needs a reason.
#[track_caller]
pub fn assert_pinned(value: f64, pinned: f64, relative: f64) {
    assert!((value / pinned - 1.0).abs() <= relative, "{value:e} has moved from its pinned value {pinned:e}");
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, relative: f64) {
    assert!((value / expected - 1.0).abs() <= relative, "{value} is not within {relative} of {expected}");
}

/// A temporary folder with a case `case.toml`, in which the program runs.
pub struct Workplace(pub tempfile::TempDir);

pub struct Done {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl From<Output> for Done {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let status = output.status.code();
        // As a shell reports it.
        #[cfg(unix)]
        let status =
            status.or(std::os::unix::process::ExitStatusExt::signal(&output.status).map(|signal| 128 + signal));
        Self { status: status.unwrap_or(-1), out: text(&output.stdout), err: text(&output.stderr) }
    }
}

impl Done {
    #[track_caller]
    pub fn expect(self, status: i32, words: &[&str]) -> Self {
        let has = |word: &&str| self.out.contains(word) || self.err.contains(word);
        assert!(
            self.status == status && words.iter().all(has),
            "expected {status} and {words:?}, got {}:\n{}{}",
            self.status,
            self.out,
            self.err
        );
        self
    }
}

impl Workplace {
    pub fn with(case: impl AsRef<[u8]>) -> Self {
        let place = Self(tempfile::tempdir().unwrap());
        std::fs::write(place.path("case.toml"), case).unwrap();
        place
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn summary(&self, folder: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(&format!("{folder}/summary.json"))).unwrap()
    }

    /// The columns of a CSV file. What is no number is NaN.
    pub fn table(&self, name: &str) -> HashMap<String, Vec<f64>> {
        let text = self.read(name);
        let column = |n: usize| {
            text.lines().skip(1).map(|row| row.split(',').nth(n).unwrap().parse().unwrap_or(f64::NAN)).collect()
        };
        text.lines().next().unwrap().split(',').zip(0..).map(|(name, n)| (name.into(), column(n))).collect()
    }

    /// The point data, cell data and `Points` of a `.vtu` file.
    pub fn arrays(&self, name: &str) -> HashMap<String, Vec<f64>> {
        let text = self.read(name);
        let text = [text.split_once("<FieldData>").unwrap().0, text.split_once("</FieldData>").unwrap().1].concat();
        let DataSet::UnstructuredGrid { mut pieces, .. } = Vtk::parse_xml(text.as_bytes()).unwrap().data else {
            panic!()
        };
        let piece = pieces.remove(0).into_loaded_piece_data(None).unwrap();
        let array = |attribute| match attribute {
            Attribute::DataArray(array) => (array.name, array.data.cast_into().unwrap()),
            Attribute::Field { .. } => panic!(),
        };
        let points = ("Points".into(), piece.points.cast_into().unwrap());
        piece.data.point.into_iter().chain(piece.data.cell).map(array).chain([points]).collect()
    }

    /// `words` are split at spaces; each setting gets a `--set`.
    pub fn command(&self, words: &str, settings: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_meniscus"));
        command
            .current_dir(&self.0)
            .env("RAYON_NUM_THREADS", "1")
            .args(words.split(' '))
            .args(settings.iter().flat_map(|setting| ["--set", setting]));
        command
    }

    pub fn meniscus(&self, words: &str, settings: &[&str]) -> Done {
        self.command(words, settings).output().unwrap().into()
    }
}

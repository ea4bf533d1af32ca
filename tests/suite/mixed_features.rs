//! Small random cases that mix features. `MIXED_SEEDS=100..300` runs other draws.

use crate::common::{History, changed, largest};
use fastrand::Rng;
use meniscus::{Case, Existing, Job, Observer, Progress, Status};
use std::collections::BTreeSet;
use std::f64::consts::PI;

const SEEDS: std::ops::Range<u64> = 0..40;

/// A resumed run repeats the steps since a multiple of 40, so only a stop after that tests what a checkpoint holds.
const STOP_AFTER: usize = 42;
const STEPS: f64 = 45.0;

/// The seeds take these in turn.
const MODELS: [&str; 8] =
    ["acdi", "cahn-hilliard", "compressible", "acdi", "allen-cahn", "cdi", "cahn-hilliard", "level-set"];

/// Two fluids as density and viscosity, with the scales of a box of them.
#[derive(Clone, Copy)]
struct Pair {
    inner: [f64; 2],
    outer: [f64; 2],
    tension: f64,
    size: f64,
    speed: f64,
    gravity: f64,
}

const WATER: [f64; 2] = [998.0, 1e-3];
const AIR: [f64; 2] = [1.2, 1.8e-5];

const PAIRS: [Pair; 5] = [
    Pair { inner: [100.0, 1.0], outer: [1000.0, 10.0], tension: 24.5, size: 1.0, speed: 0.4, gravity: 0.98 },
    Pair { inner: [1.0, 0.05], outer: [1.0, 0.1], tension: 0.1, size: 1.0, speed: 1.0, gravity: 1.0 },
    Pair { inner: WATER, outer: AIR, tension: 0.072, size: 1e-2, speed: 0.2, gravity: 9.81 },
    Pair { inner: AIR, outer: WATER, tension: 0.072, size: 1e-2, speed: 0.2, gravity: 9.81 },
    Pair { inner: WATER, outer: [900.0, 0.05], tension: 0.02, size: 1e-3, speed: 0.02, gravity: 9.81 },
];

/// Its formulas have the size `L`, the speed `U`, the tension `S` and the ambient pressure `P`.
struct Draw {
    random: Rng,
    pair: Pair,
    settings: Vec<String>,
    mesh: Option<String>,
    /// The boundaries that have no condition yet.
    walls: Vec<&'static str>,
    /// The features that it has, and those that it could have had.
    features: BTreeSet<&'static str>,
    offered: BTreeSet<&'static str>,
    may_be_refused: bool,
}

/// A square of n by n cells, with the line `baffle` rising from its floor.
fn square_with_baffle(n: usize) -> String {
    let node = |i: usize, j: usize| 1 + i + j * (n + 1);
    let nodes = (0..=n).flat_map(|j| (0..=n).map(move |i| format!("{} {i} {j} 0\n", node(i, j))));
    let upright =
        |group, i, rows| (0..rows).map(move |j| format!("1 1 2 {group} 1 {} {}\n", node(i, j), node(i, j + 1)));
    let level = |group, j| (0..n).map(move |i| format!("1 1 2 {group} 1 {} {}\n", node(i, j), node(i + 1, j)));
    let corners = (0..n * n).map(|cell| node(cell % n, cell / n));
    let cells = corners.flat_map(|a| [a + 1, a + n + 1].map(|b| format!("1 2 2 9 1 {a} {b} {}\n", a + n + 2)));
    let lines = upright(1, 0, n).chain(upright(2, n, n)).chain(level(3, 0)).chain(level(4, n));
    let elements: Vec<String> = lines.chain(upright(5, 2 * n / 3, n / 2)).chain(cells).collect();
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n5\n1 1 \"xmin\"\n1 2 \"xmax\"\n1 3 \"ymin\"\n1 4 \"ymax\"\n\
         1 5 \"baffle\"\n$EndPhysicalNames\n$Nodes\n{}\n{}$EndNodes\n$Elements\n{}\n{}$EndElements\n",
        node(n, n),
        nodes.collect::<String>(),
        elements.len(),
        elements.concat()
    )
}

impl Draw {
    fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let pair = PAIRS[random.usize(..PAIRS.len())];
        let (settings, walls, features, offered) = Default::default();
        let mut draw = Self { random, pair, settings, mesh: None, walls, features, offered, may_be_refused: false };
        let parts = [Self::mesh, Self::fluids, Self::openings, Self::effects, Self::wetting, Self::numerics];
        draw.features.insert(MODELS[seed as usize % MODELS.len()]);
        draw.offered.extend(MODELS);
        parts.iter().for_each(|part| part(&mut draw));
        draw
    }

    fn set(&mut self, setting: impl Into<String>) {
        self.settings.push(setting.into());
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn one_of(&mut self, features: &[&'static str]) -> &'static str {
        let feature = self.pick(features);
        self.offered.extend(features);
        self.features.insert(feature);
        feature
    }

    fn maybe(&mut self, feature: &'static str, chance: f64) -> bool {
        self.offered.insert(feature);
        self.random.f64() < chance && self.features.insert(feature)
    }

    /// Where the manual says that the feature is not implemented, it is drawn less often.
    fn maybe_if(&mut self, is_implemented: bool, feature: &'static str, chance: f64) -> bool {
        let is_drawn = self.maybe(feature, if is_implemented { chance } else { 0.15 * chance });
        self.may_be_refused |= is_drawn && !is_implemented;
        is_drawn
    }

    fn has(&self, feature: &str) -> bool {
        self.features.contains(feature)
    }

    fn is_shens(&self) -> bool {
        self.has("cahn-hilliard") || self.has("allen-cahn")
    }

    fn vector(&self, x: &str, y: &str, z: &str) -> String {
        if self.has("3D") { format!("['{x}', '{y}', '{z}']") } else { format!("['{x}', '{y}']") }
    }

    fn take_wall(&mut self, name: &str) {
        self.walls.retain(|wall| *wall != name);
    }

    fn mesh(&mut self) {
        let dim = if self.one_of(&["planar", "planar", "planar", "axisymmetric", "axisymmetric", "3D"]) == "3D" {
            3
        } else {
            2
        };
        self.walls = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"][..2 * dim].into();
        let adapts = !(self.is_shens() && dim == 3) && self.maybe_if(!self.has("compressible"), "adaptation", 0.3);
        let n = [12, 6][dim - 2] / if self.is_shens() || adapts { 2 } else { 1 };
        if dim == 2 && self.maybe("baffle", 0.25) {
            self.mesh = Some(square_with_baffle(n));
            self.set(format!("mesh.scale=L / {n}"));
            self.walls.push("baffle");
        } else {
            let (max, distortion) = (self.vector("L", "L", "L"), self.pick(&[0.0, 0.15]));
            self.set(format!("mesh.box={{ max = {max}, cells = {:?}, distortion = {distortion} }}", vec![n; dim]));
        }
        if adapts {
            self.set("mesh.adapt.levels=1");
        }
        if self.has("axisymmetric") {
            self.set("mesh.axisymmetric=true");
            self.take_wall("xmin");
        } else if self.maybe("periodic", 0.3) {
            self.set("mesh.periodic=[['xmin', 'xmax']]");
            self.set(format!("initial.velocity={}", self.vector("U", "0", "0")));
            self.walls.drain(..2);
        }
    }

    fn fluids(&mut self) {
        let Pair { inner, outer, tension, size, speed, gravity } = self.pair;
        let ambient =
            20.0 * (inner[0].max(outer[0]) * speed * speed + tension / size) * f64::from(self.has("compressible"));
        self.set(format!("parameters={{ L = {size}, U = {speed}, S = {tension}, P = {ambient} }}"));
        for (name, [density, viscosity]) in [("inner", inner), ("outer", outer)] {
            self.set(format!("fluids.{name}={{ density = {density}, viscosity = {viscosity} }}"));
        }
        self.set("fluids.surface_tension=S");
        let x = if self.has("axisymmetric") { "x" } else { "x - 0.47 * L" };
        let z = if self.has("3D") { "z - 0.5 * L" } else { "0" };
        let [heavy, light] = if inner[0] >= outer[0] { ["inner", "outer"] } else { ["outer", "inner"] };
        let sign = if heavy == "inner" { "" } else { "-" };
        let distance = match self.one_of(&["drop", "drop", "sessile drop", "layer"]) {
            "drop" => format!("hypot({x}, y - 0.52 * L, {z}) - 0.3 * L"),
            "layer" => format!("{sign}(y - 0.43 * L - 0.04 * L * cos(2 * pi * x / L))"),
            _ => format!("hypot({x}, y, {z}) - 0.3 * L"),
        };
        self.set(format!("initial.distance={distance}"));
        if self.maybe("gravity", 0.6) {
            let shaking = if self.maybe("shaking", 0.3) { "0.3 * sin(10 * U * t / L)" } else { "0" };
            self.set(format!("fluids.gravity={}", self.vector("0", &format!("-{gravity} * (1 + {shaking})"), "0")));
        }
        if self.has("compressible") {
            self.settings.extend(["flow.model=compressible", "initial.pressure=P"].map(String::from));
            self.settings.extend([format!("fluids.{heavy}.gamma=4.4"), format!("fluids.{heavy}.stiffness=2 * P")]);
            self.set(format!("fluids.{light}.gamma=1.4"));
        } else {
            let model = MODELS.into_iter().find(|model| self.has(model)).expect("a model");
            self.set(format!("interface.model={model}"));
        }
    }

    fn openings(&mut self) {
        let Pair { inner: [inner, _], outer: [outer, _], gravity, .. } = self.pair;
        let has_level = ["gravity", "layer"].iter().all(|feature| self.has(feature))
            && !(self.has("periodic") || self.has("compressible") || inner == outer);
        if has_level && self.maybe("level", 0.8) {
            self.set("boundary={ xmax = { type = 'outlet', level = '0.4 * L' }, ymax.type = 'atmosphere' }");
            return ["xmax", "ymax"].into_iter().for_each(|name| self.take_wall(name));
        }
        let (light, heavy) = (inner.min(outer), inner.max(outer));
        let density = if self.has("layer") { 0.43 * heavy + 0.57 * light } else { outer };
        let weight = f64::from(self.has("gravity")) * gravity * density;
        let area =
            if self.has("planar") { "L".into() } else { format!("{} * L^2", if self.has("3D") { 1.0 } else { PI }) };
        let drive = match self.one_of(&["closed", "closed", "closed", "velocity inlet", "flow rate", "pressure inlet"])
        {
            "velocity inlet" => format!("velocity = {}", self.vector("0", "U / 2", "0")),
            "flow rate" => format!("flow_rate = '{area} * U / 2'"),
            "pressure inlet" => format!("pressure = 'P + {weight} * L + {light} * U^2'"),
            _ if !self.has("axisymmetric") && self.maybe("lid", 0.4) => {
                self.set(format!("boundary.ymax.velocity={}", self.vector("U", "0", "0")));
                return self.take_wall("ymax");
            }
            _ => return,
        };
        let [below, above] = match (self.has("layer"), inner >= outer) {
            (false, _) => ["outer", "outer"],
            (true, true) => ["inner", "outer"],
            (true, false) => ["outer", "inner"],
        };
        self.set(format!("boundary.ymin={{ type = 'inlet', fluid = '{below}', {drive} }}"));
        self.set(format!("boundary.ymax={{ type = 'outlet', fluid = '{above}' }}"));
        ["ymin", "ymax"].into_iter().for_each(|name| self.take_wall(name));
    }

    fn effects(&mut self) {
        let (Pair { inner, outer, .. }, is_incompressible) = (self.pair, !self.has("compressible"));
        if self.has("closed") && self.maybe_if(is_incompressible && !self.has("periodic"), "rotation", 0.3) {
            self.set("flow.rotation.rate=2 * U / L");
        }
        if self.maybe_if(is_incompressible && self.has("planar"), "depth", 0.2) {
            self.set("flow.depth=0.2 * L");
        }
        if self.maybe_if(self.is_shens(), "nematic", 0.3) {
            let [fluid, anchoring] = [["inner", "outer"], ["planar", "homeotropic"]].map(|choices| self.pick(&choices));
            self.set(format!(
                "nematic={{ elasticity = '0.002 * S * L', rotational_viscosity = {}, fluid = '{fluid}', \
                 anchoring = '{anchoring}', anchoring_strength = '0.002 * S' }}",
                inner[1].max(outer[1])
            ));
            let upright = self.vector("0", "1", "0");
            self.set(format!("initial.director={upright}"));
            if !self.walls.contains(&"ymin") {
                self.set(format!("boundary.ymin.director={upright}"));
            }
        }
        if self.maybe_if(is_incompressible, "temperature", 0.5) {
            let diffusivity = self.pick(&["0", "'0.01 * U * L'", "{ inner = '0.1 * U * L', outer = '0.001 * U * L' }"]);
            self.set(format!("scalars.T={{ initial = '1 + y / L', diffusivity = {diffusivity} }}"));
            if self.maybe("capacity", 0.4) {
                self.set(format!("scalars.T.capacity={{ inner = {}, outer = 1 }}", inner[0] / outer[0]));
            }
            if self.maybe("solute", 0.4) {
                let partition = self.pick(&[0.1, 5.0]);
                self.set(format!("scalars.c={{ initial = 1, diffusivity = '0.01 * U * L', partition = {partition} }}"));
            }
            if self.maybe_if(!self.has("nematic"), "Marangoni", 0.4) {
                self.set("fluids.surface_tension=S * (1 - 0.1 * (T - 1.5))");
            }
        }
        if self.maybe_if(is_incompressible, "rheology", 0.3) {
            let laws =
                ["(1 + (shear_rate * L / U)^2)^(-0.25)", "(1 + 1 / hypot(shear_rate * L / U, 1e-3))", "exp(1.5 - T)"];
            let law = self.pick(&laws[..2 + usize::from(self.has("temperature"))]);
            let (name, [_, viscosity]) = self.pick(&[("inner", inner), ("outer", outer)]);
            self.set(format!("fluids.{name}.viscosity={viscosity} * {law}"));
        }
    }

    fn wetting(&mut self) {
        let angle = self.pick(&[40, 70, 120, 150]);
        let angles = if self.maybe_if(!self.has("compressible"), "hysteresis", 0.25) {
            format!(", advancing_angle = {}, receding_angle = {}", angle + 15, angle - 15)
        } else if self.maybe("contact angle", 0.5) {
            format!(", contact_angle = {angle}")
        } else {
            String::new()
        };
        for wall in self.walls.clone() {
            let friction = self.pick(&["type = 'wall'", "type = 'wall'", "type = 'slip'", "slip_length = '0.05 * L'"]);
            self.set(format!("boundary.{wall}={{ {friction}{angles} }}"));
        }
    }

    fn numerics(&mut self) {
        let end = if self.has("compressible") { 0.02 } else { 0.1 } * self.pair.size / self.pair.speed;
        self.set(format!("time={{ end = {end}, max_step = {} }}", end / STEPS));
        self.set(format!("output={{ every = {end}, probes.p = {} }}", self.vector("0.31 * L", "0.31 * L", "0.31 * L")));
        if let Some(wall) = self.walls.first() {
            self.set(format!("output.forces=['{wall}']"));
        }
        let choices: &[&str] = match () {
            () if self.has("compressible") => &["flow.mixture=slip", "flow.mixture=equilibrium"],
            () if self.is_shens() => &["time.scheme=midpoint", "time.scheme=midpoint", "time.scheme=linearized"],
            () => &["flow.kick=auto", "flow.kick=coupled", "flow.projection=incremental"],
        };
        let choice = self.one_of(choices);
        self.set(choice);
        if self.is_shens() && self.maybe("linear phase", 0.25) {
            self.set("interface.degree=1");
        }
    }

    fn case(&self) -> Case {
        let mut case = changed(Case::parse("").unwrap(), &self.settings);
        if let Some(mesh) = &self.mesh {
            case.set_mesh(mesh.clone()).unwrap();
        }
        case
    }

    fn assert_invariants(&self, history: &History) {
        for (name, column) in &history.columns {
            // These are undefined while no part of a fluid is pure enough.
            let may_be_empty =
                ["centroid", "velocity", "sphericity", "director_min"].iter().any(|it| name.starts_with(it));
            assert!(may_be_empty || column.iter().all(|value| value.is_finite()), "{name} is not finite");
        }
        let conserved: &[&str] = if self.has("compressible") { &["inner_mass", "outer_mass"] } else { &["volume"] };
        let totals = history.columns.keys().map(String::as_str).filter(|name| name.ends_with(".total"));
        for name in conserved.iter().copied().chain(totals).filter(|_| self.has("closed")) {
            assert!(history.drift(name) < 1e-10, "{name} drifts by {:e}", history.drift(name));
        }
        let assert_between = |[least, most]: [&str; 2], low: f64, high: f64| {
            let found = [history.least(least), history.largest(most)];
            assert!(found[0] >= low && found[1] <= high, "{least} and {most} reach {found:?}");
        };
        assert_between(["speed_max"; 2], 0.0, 100.0 * self.pair.speed);
        if !self.is_shens() {
            assert_between(["fraction_min", "fraction_max"], -1e-10, 1.0 + 1e-10);
        }
        if self.has("temperature") {
            assert_between(["T.min", "T.max"], 1.0 - 1e-4, 2.0 + 1e-4);
        }
        if self.has("solute") {
            assert_between(["c.min", "c.max"], 0.0, f64::MAX);
        }
        if self.has("time.scheme=midpoint") {
            history.assert_law("the midpoint scheme");
        }
        if self.has("compressible") {
            let defect = largest(history["energy_defect"].iter().map(|defect| defect.abs()));
            assert!(defect < 1e-12 * history.largest("energy"), "the energy has a defect of {defect:e}");
        }
    }
}

struct StopsLate(usize);

impl Observer for StopsLate {
    fn progress(&mut self, _: Progress) {
        self.0 += 1;
    }

    fn wants_stop(&mut self) -> bool {
        self.0 > STOP_AFTER
    }
}

fn assert_resumes_to(unbroken: &History, case: &Case) {
    let folder = tempfile::tempdir().unwrap();
    let job = Job::new(case, folder.path());
    assert_eq!(job.run_with(&mut StopsLate(0)).unwrap().status, Status::Interrupted);
    assert_eq!(job.existing(Existing::Resume).run().unwrap().status, Status::Completed);
    let mut table = csv::Reader::from_path(folder.path().join("history.csv")).unwrap();
    let rows: Vec<_> = table.records().map(Result::unwrap).collect();
    for (place, name) in table.headers().unwrap().iter().enumerate() {
        let resumed = rows.iter().map(|row| row[place].parse::<f64>().ok());
        assert!(
            resumed.eq(unbroken[name].iter().map(|&value| Some(value).filter(|it| !it.is_nan()))),
            "{name} differs"
        );
    }
}

/// Whether it ran.
fn check(draw: &Draw) -> bool {
    let case = draw.case();
    match History::record(&case, |_| false) {
        Ok(history) => {
            draw.assert_invariants(&history);
            assert_resumes_to(&history, &case);
            true
        }
        Err(error) => {
            let message = error.to_string();
            let mut keys = draw.settings.iter().filter_map(|setting| Some(setting.split_once('=')?.0));
            assert!(draw.may_be_refused && error.is_bad_input() && keys.any(|key| message.contains(key)), "{message}");
            false
        }
    }
}

#[test]
fn a_mix_of_features_keeps_its_invariants_and_resumes_exactly_or_is_refused_by_a_key() {
    let seeds = crate::history::seeds_from("MIXED_SEEDS", SEEDS);
    let (mut offered, mut tried, mut ran, mut faults) = (BTreeSet::new(), BTreeSet::new(), 0, vec![]);
    for seed in seeds.clone() {
        let draw = Draw::new(seed);
        offered.extend(draw.offered.iter().copied());
        match std::panic::catch_unwind(|| check(&draw)) {
            Ok(true) => {
                tried.extend(draw.features);
                ran += 1;
            }
            Ok(false) => {}
            Err(_) => {
                eprintln!("That was seed {seed}, with {:?}:\n{}\n", draw.features, draw.settings.join("\n"));
                faults.push(seed);
            }
        }
    }
    assert!(faults.is_empty(), "the seeds {faults:?} fail");
    assert!(4 * ran >= 3 * seeds.count(), "only {ran} draws ran");
    assert!(tried == offered, "no draw that ran has {:?}", &offered - &tried);
}

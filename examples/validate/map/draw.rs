//! What is drawn at random for a run, whatever its set-up: the fluids, the size, the mesh and the model.

use fastrand::Rng;

pub const GRAVITY: f64 = 9.81;

#[derive(Clone, Copy)]
pub struct Fluid {
    pub name: &'static str,
    pub density: f64,
    pub viscosity: f64,
}

const fn fluid(name: &'static str, density: f64, viscosity: f64) -> Fluid {
    Fluid { name, density, viscosity }
}

const AIR: Fluid = fluid("air", 1.2, 1.8e-5);
const WATER: Fluid = fluid("water", 998.0, 1e-3);
const HEXADECANE: Fluid = fluid("hexadecane", 773.0, 3.3e-3);
const SILICONE_OIL: Fluid = fluid("silicone oil", 960.0, 0.096);
const GLYCEROL: Fluid = fluid("glycerol", 1260.0, 1.41);
const MERCURY: Fluid = fluid("mercury", 13546.0, 1.55e-3);

/// The heavier fluid, the lighter one, and the tension between them at room temperature.
const PAIRS: [(Fluid, Fluid, f64); 9] = [
    (WATER, AIR, 0.072),
    (HEXADECANE, AIR, 0.027),
    (SILICONE_OIL, AIR, 0.021),
    (GLYCEROL, AIR, 0.063),
    (MERCURY, AIR, 0.485),
    (WATER, HEXADECANE, 0.053),
    (WATER, SILICONE_OIL, 0.04),
    (GLYCEROL, SILICONE_OIL, 0.028),
    (MERCURY, WATER, 0.415),
];

/// Each with its share of the draws.
pub const MODELS: [(&str, f64); 5] =
    [("acdi", 0.45), ("cahn-hilliard", 0.2), ("allen-cahn", 0.12), ("cdi", 0.12), ("level-set", 0.11)];

const FIXED_STEP_SHARE: f64 = 0.12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Grid {
    Frontal,
    Delaunay,
    Graded,
    Stretched,
    Tets,
    Slivers,
    Layers,
    Spot,
}

/// The last three are for ACDI alone.
const GRIDS: [Grid; 8] =
    [Grid::Frontal, Grid::Delaunay, Grid::Graded, Grid::Stretched, Grid::Tets, Grid::Slivers, Grid::Layers, Grid::Spot];

/// The domains of `meshes/shapes.geo`, each about one unit wide.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    Tank,
    Mouth,
    Column,
    Throat,
}

pub struct Draw {
    pub inner: Fluid,
    pub outer: Fluid,
    pub tension: f64,
    /// The unit of the mesh, in metres.
    pub size: f64,
    pub grid: Grid,
    pub is_refined: bool,
    pub model: &'static str,
    /// How many steps, if they are fixed.
    pub steps: Option<u32>,
}

pub fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

pub fn log_between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    between(rng, low.ln(), high.ln()).exp()
}

impl Draw {
    pub fn new(rng: &mut Rng, is_acdi: bool) -> Self {
        let mut share = rng.f64();
        let is_drawn = |(_, weight): &(&str, f64)| {
            share -= weight;
            share < 0.0
        };
        let model = MODELS.into_iter().find(is_drawn).filter(|_| !is_acdi).unwrap_or(MODELS[0]).0;
        let grid = GRIDS[rng.usize(..if is_acdi { 8 } else { 5 })];
        // The quadratic elements of the other two have as many nodes without it.
        let is_refined = rng.bool() && !matches!(model, "cahn-hilliard" | "allen-cahn");
        let steps = (rng.f64() < FIXED_STEP_SHARE).then(|| log_between(rng, 4.0, 200.0) as u32);
        let mut draw = Self { inner: WATER, outer: AIR, tension: 0.0, size: 0.0, grid, is_refined, model, steps };
        draw.draw_physics(rng);
        draw
    }

    pub fn draw_physics(&mut self, rng: &mut Rng) {
        let (heavy, light, tension) = PAIRS[rng.usize(..PAIRS.len())];
        (self.inner, self.outer) = if rng.bool() { (heavy, light) } else { (light, heavy) };
        (self.tension, self.size) = (tension, log_between(rng, 1e-6, 10.0));
    }

    pub fn make_inner_heavier(&mut self) {
        if self.inner.density < self.outer.density {
            std::mem::swap(&mut self.inner, &mut self.outer);
        }
    }

    /// The sums over both fluids.
    pub fn density(&self) -> f64 {
        self.inner.density + self.outer.density
    }

    pub fn viscosity(&self) -> f64 {
        self.inner.viscosity + self.outer.viscosity
    }

    /// The weight of the inner fluid in the outer, per volume.
    pub fn buoyancy(&self) -> f64 {
        (self.inner.density - self.outer.density) * GRAVITY
    }

    /// The speed that a pressure gives over a length, against inertia and viscosity.
    pub fn speed(&self, pressure: f64, length: f64) -> f64 {
        ((self.density() / pressure).sqrt() + self.viscosity() / (pressure * length)).recip()
    }

    /// The size of the cells, in units of the mesh, at a distance from the finest ones. Of stretched cells, the longer side.
    pub fn cell_size(&self, shape: Shape, distance: f64) -> f64 {
        let nominal = if shape == Shape::Column { 0.06 } else { 0.04 };
        let size = match self.grid {
            Grid::Frontal | Grid::Delaunay | Grid::Slivers | Grid::Layers | Grid::Spot => nominal,
            Grid::Tets if shape == Shape::Throat => nominal,
            Grid::Graded => 1.75 * nominal * (0.1 + 1.5 * distance).min(1.0),
            Grid::Stretched => 1.5 * nominal,
            Grid::Tets if shape == Shape::Column => 0.1,
            Grid::Tets => 0.075,
        };
        if self.is_refined { 0.5 * size } else { size }
    }

    /// A vector of the plane, as TOML.
    pub fn vector(&self, x: impl std::fmt::Display, y: impl std::fmt::Display) -> String {
        if self.grid == Grid::Tets { format!("['{x}', '{y}', 0]") } else { format!("['{x}', '{y}']") }
    }

    /// The part of the case that all set-ups share. `L` is the size.
    pub fn case(&self, shape: Shape, end: f64) -> String {
        let Self { inner, outer, tension, size, grid, model, .. } = self;
        let mesh = format!("{shape:?}-{grid:?}.msh").to_lowercase();
        let lines = [
            format!("title = '{} in {}'", inner.name, outer.name),
            format!("parameters.L = {size:e}"),
            format!("mesh.file = {:?}", format!("{}/examples/validate/map/meshes/{mesh}", env!("CARGO_MANIFEST_DIR"))),
            format!("mesh.scale = {size:e}\nmesh.refine = {}", u8::from(self.is_refined)),
            format!("fluids.inner = {{ density = {}, viscosity = {} }}", inner.density, inner.viscosity),
            format!("fluids.outer = {{ density = {}, viscosity = {} }}", outer.density, outer.viscosity),
            format!("fluids.surface_tension = {tension}\ninterface.model = '{model}'\ntime.end = {end:e}"),
            self.steps.map_or(String::new(), |steps| format!("time.step = {:e}", end / f64::from(steps))),
            if *grid == Grid::Tets { "boundary.mirrors.type = 'slip'".into() } else { String::new() },
        ];
        lines.join("\n") + "\n"
    }
}

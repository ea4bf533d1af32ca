//! The set-ups. Each makes a case of a draw, and knows how far a run of it is off.

use super::draw::{Draw, GRAVITY, Grid, Shape, between, log_between};
use super::exact;
use crate::history::History;
use fastrand::Rng;
use std::f64::consts::PI;

/// Where the fluids should rest, a speed is measured against this share of the one that the forces could give.
const REST: f64 = 0.1;

/// The relative error of each quantity that is known.
pub type Errors = Vec<(&'static str, f64)>;

pub struct Problem {
    pub case: String,
    /// The radius or depth that matters, in metres and in cells.
    pub length: f64,
    pub cells: f64,
    /// Of the exact flow; at rest, the one that errors are measured against.
    pub speed: f64,
    pub has_gravity: bool,
    pub errors: Box<dyn Fn(&History) -> Errors>,
}

/// None if the draw lies outside the range in which the answer is known.
type Setup = fn(&mut Draw, &mut Rng) -> Option<Problem>;

/// The last is for ACDI alone.
pub const SETUPS: [(&str, Setup); 8] = [
    ("level surface", level),
    ("drop at rest", rest),
    ("carried drop", carried),
    ("pinned meniscus", meniscus),
    ("settling drop", settling),
    ("falling film", film),
    ("standing wave", wave),
    ("narrow throat", throat),
];

const CLOSED: &str = "mesh.periodic = false\n";

fn slip(boundaries: &[&str]) -> String {
    boundaries.iter().map(|name| format!("boundary.{name}.type = 'slip'\n")).collect()
}

fn probes(draw: &Draw, inside: [f64; 2], outside: [f64; 2]) -> String {
    let [a, b] = [inside, outside].map(|[x, y]| draw.vector(x * draw.size, y * draw.size));
    format!("output.probes = {{ inside = {a}, outside = {b} }}\n")
}

/// The mean over the last third of the run, in which what rings cancels.
fn late_mean(run: &History, value: impl Fn(f64) -> f64) -> f64 {
    (0..=200).map(|n| value(run.end.time() * (1.0 - f64::from(n) / 600.0))).sum::<f64>() / 201.0
}

fn pressure_jump(run: &History) -> f64 {
    late_mean(run, |t| run.at("inside.pressure", t) - run.at("outside.pressure", t))
}

fn volume_error(run: &History) -> (&'static str, f64) {
    ("volume", run.change("inner_volume") / run["inner_volume"][0])
}

/// The root mean square over the nodes, at the end, of the velocity less `stream` along x.
fn stray_speed(run: &History, stream: f64) -> f64 {
    let field = run.end.field("velocity").expect("a flow");
    let square = |u: &[f64]| (u[0] - stream).powi(2) + u[1..].iter().map(|v| v * v).sum::<f64>();
    (field.values.chunks(field.components).map(square).sum::<f64>() / field.points.len() as f64).sqrt()
}

/// The radius of a drop in the tank, in cells.
fn cells_of_drop(draw: &Draw, [x, y]: [f64; 2], radius: f64) -> f64 {
    radius / draw.cell_size(Shape::Tank, f64::hypot(x - 0.62, y - 0.55) + radius)
}

fn cells_of_layer(draw: &Draw, depth: f64) -> f64 {
    depth.min(1.0 - depth) / draw.cell_size(Shape::Tank, 1.0)
}

fn level(draw: &mut Draw, rng: &mut Rng) -> Option<Problem> {
    draw.make_inner_heavier();
    let (size, fill) = (draw.size, between(rng, 0.3, 0.7));
    let pressure = draw.buoyancy() * size + draw.tension / size;
    let speed = draw.speed(pressure, size);
    let weight = GRAVITY * size * (draw.inner.density * fill + draw.outer.density * (1.0 - fill));
    let case = draw.case(Shape::Tank, 1.5 * size / speed)
        + CLOSED
        + &format!("initial.distance = 'y - {fill} * L'\nfluids.gravity = {}\n", draw.vector(0, -GRAVITY))
        + &probes(draw, [0.5, 0.0], [0.5, 1.0]);
    let errors = move |run: &History| {
        vec![("pressure", (pressure_jump(run) - weight) / pressure), ("speed", stray_speed(run, 0.0) / (REST * speed))]
    };
    let (length, cells) = (fill * size, cells_of_layer(draw, fill));
    Some(Problem { case, length, cells, speed: REST * speed, has_gravity: true, errors: Box::new(errors) })
}

fn rest(draw: &mut Draw, rng: &mut Rng) -> Option<Problem> {
    let (radius, [x, y]) = (log_between(rng, 0.1, 0.33), [(); 2].map(|()| between(rng, 0.47, 0.53)));
    let length = radius * draw.size;
    let jump = draw.tension / length;
    let speed = draw.speed(jump, length);
    let case = draw.case(Shape::Tank, 6.0 * length / speed)
        + CLOSED
        + &format!("initial.distance = 'hypot(x - {x} * L, y - {y} * L) - {length:e}'\n")
        + &probes(draw, [x, y], [0.05, 0.05]);
    let errors = move |run: &History| {
        vec![
            ("pressure", pressure_jump(run) / jump - 1.0),
            ("place", run.change("centroid_x").hypot(run.change("centroid_y")) / length),
            ("speed", stray_speed(run, 0.0) / (REST * speed)),
            volume_error(run),
        ]
    };
    let cells = cells_of_drop(draw, [x, y], radius);
    Some(Problem { case, length, cells, speed: REST * speed, has_gravity: false, errors: Box::new(errors) })
}

fn carried(draw: &mut Draw, rng: &mut Rng) -> Option<Problem> {
    let radius = log_between(rng, 0.12, 0.3);
    let (length, travel) = (radius * draw.size, 0.2 * draw.size);
    let ohnesorge = draw.viscosity() / (draw.density() * draw.tension * length).sqrt();
    // A drop that rings needs steps for each of its periods.
    let slowest = if ohnesorge > 0.3 { 1e-4 } else { 0.03 };
    let speed = draw.speed(draw.tension / length, length) * log_between(rng, slowest, 3.0);
    let stream = draw.vector(speed, 0);
    let case = draw.case(Shape::Tank, travel / speed)
        + CLOSED
        + &format!("initial.distance = 'hypot(x - 0.4 * L, y - 0.5 * L) - {length:e}'\ninitial.velocity = {stream}\n")
        + &format!("boundary.left = {{ type = 'inlet', velocity = {stream} }}\nboundary.right.type = 'outlet'\n")
        + &slip(&["bottom", "top"]);
    let errors = move |run: &History| {
        vec![
            ("place", (run.change("centroid_x") - travel).hypot(run.change("centroid_y")) / travel),
            ("speed", stray_speed(run, speed) / speed),
            volume_error(run),
        ]
    };
    let cells = cells_of_drop(draw, [0.4, 0.5], radius);
    Some(Problem { case, length, cells, speed, has_gravity: false, errors: Box::new(errors) })
}

/// It bulges from the mouth of a slot, whose edge holds it.
fn meniscus(draw: &mut Draw, rng: &mut Rng) -> Option<Problem> {
    let (length, bulge) = (0.3 * draw.size, between(rng, 25.0, 65.0).to_radians());
    let (radius, jump) = (length / bulge.sin(), draw.tension * bulge.sin() / length);
    let speed = draw.speed(draw.tension / length, length);
    let case = draw.case(Shape::Mouth, 6.0 * length / speed)
        + &format!("initial.distance = 'hypot(x, max(0, y - 0.4 * L + {:e})) - {radius:e}'\n", radius * bulge.cos())
        + "boundary.top.type = 'outlet'\n"
        + &slip(&["left"])
        + &probes(draw, [0.1, 0.1], [0.5, 0.9]);
    let errors = move |run: &History| {
        let stray = stray_speed(run, 0.0) / (REST * speed);
        vec![("pressure", pressure_jump(run) / jump - 1.0), ("speed", stray), volume_error(run)]
    };
    let cells = 0.3 / draw.cell_size(Shape::Mouth, 0.35);
    Some(Problem { case, length, cells, speed: REST * speed, has_gravity: false, errors: Box::new(errors) })
}

fn settling(draw: &mut Draw, rng: &mut Rng) -> Option<Problem> {
    let radius = between(rng, 0.25, 0.4);
    let (length, velocity) = (radius * draw.size, -exact::settling_speed(draw, radius));
    let speed = velocity.abs();
    let (reynolds, bond) = (
        draw.density() * speed * length / draw.outer.viscosity,
        draw.buoyancy().abs() * length * length / draw.tension,
    );
    if reynolds > 0.1 || bond > 1.0 {
        return None;
    }
    let (end, is_spatial) = (0.3 * length / speed, draw.grid == Grid::Tets);
    let case = draw.case(Shape::Column, end)
        + if is_spatial { "" } else { "mesh.axisymmetric = true\n" }
        + &format!("initial.distance = 'hypot(x, y - 1.5 * L{}) - {length:e}'\n", if is_spatial { ", z" } else { "" })
        + &format!("fluids.gravity = {}\n", draw.vector(0, -GRAVITY));
    let errors = move |run: &History| {
        let found = (run.last("centroid_y") - run.at("centroid_y", 0.25 * end)) / (0.75 * end);
        vec![("speed", found / velocity - 1.0), volume_error(run)]
    };
    let cells = radius / draw.cell_size(Shape::Column, radius + 0.2);
    Some(Problem { case, length, cells, speed, has_gravity: true, errors: Box::new(errors) })
}

/// Both fluids fall along a wall, and the outer one has no friction on its far side.
fn film(draw: &mut Draw, rng: &mut Rng) -> Option<Problem> {
    draw.make_inner_heavier();
    let (inner, outer, share) = (draw.inner, draw.outer, between(rng, 0.2, 0.6));
    let (size, depth) = (draw.size, share * draw.size);
    let mass = inner.density * depth + outer.density * (size - depth);
    let speed = GRAVITY * depth * (mass / 2.0 - inner.density * depth / 6.0) / inner.viscosity;
    let fastest = 2.0 * speed + GRAVITY * outer.density * (size - depth).powi(2) / (2.0 * outer.viscosity);
    if fastest * size * (inner.density / inner.viscosity).max(outer.density / outer.viscosity) > 30.0 {
        return None;
    }
    let (within, beyond) = (format!("min(y, {depth:e})"), format!("max(y - {depth:e}, 0)"));
    let profile = format!(
        "{GRAVITY} * ({within} * ({mass:e} - {} * {within} / 2) / {} + {} * {beyond} * ({:e} - {beyond} / 2) / {})",
        inner.density,
        inner.viscosity,
        outer.density,
        size - depth,
        outer.viscosity
    );
    // Three of the times in which the film forgets its start.
    let case = draw.case(Shape::Tank, 1.2 * mass * depth / inner.viscosity)
        + &format!("mesh.periodic = [['left', 'right']]\nfluids.gravity = {}\n", draw.vector(GRAVITY, 0))
        + &format!("initial.distance = 'y - {depth:e}'\ninitial.velocity = {}\n", draw.vector(profile, 0))
        + &slip(&["top"]);
    let errors = move |run: &History| vec![("speed", run.last("velocity_x") / speed - 1.0), volume_error(run)];
    let cells = cells_of_layer(draw, share);
    Some(Problem { case, length: depth, cells, speed, has_gravity: true, errors: Box::new(errors) })
}

fn wave(draw: &mut Draw, rng: &mut Rng) -> Option<Problem> {
    const AMPLITUDE: f64 = 0.03;
    draw.make_inner_heavier();
    let (size, fill, k) = (draw.size, between(rng, 0.4, 0.6), PI / draw.size);
    let stiffness = draw.buoyancy() + draw.tension * k * k;
    // A period, or where it creeps, the time in which it loses most of its height.
    let end = f64::max(2.0 * PI * (draw.density() / (stiffness * k)).sqrt(), 5.0 * k * draw.viscosity() / stiffness);
    let case = draw.case(Shape::Tank, end)
        + CLOSED
        + &format!("initial.distance = 'y - {fill} * L - {AMPLITUDE} * L * cos(pi * x / L)'\n")
        + &format!("fluids.gravity = {}\n", draw.vector(0, -GRAVITY))
        + &slip(&["bottom", "right", "top", "left"]);
    let theory = [0.25, 0.5, 0.75, 1.0].map(|share| (share * end, exact::wave(draw, fill, share * end)));
    let errors = move |run: &History| {
        // The wave moves the centroid in proportion to its amplitude.
        let amplitude = |t: f64| (0.5 - run.at("centroid_x", t) / size) * PI * PI * fill / (2.0 * AMPLITUDE);
        let square: f64 = theory.iter().map(|&(t, exact)| (amplitude(t) - exact).powi(2)).sum();
        vec![("amplitude", (square / theory.len() as f64).sqrt())]
    };
    let (length, cells, speed) = (fill * size, cells_of_layer(draw, fill), 4.0 * AMPLITUDE * size / end);
    Some(Problem { case, length, cells, speed, has_gravity: true, errors: Box::new(errors) })
}

/// The outer fluid creeps past a drop, and leaves through a duct of two or four cells.
fn throat(draw: &mut Draw, rng: &mut Rng) -> Option<Problem> {
    let (size, width, length) = (draw.size, 0.08 * draw.size, 0.2 * draw.size);
    let speed = draw.speed(draw.tension / length, length) * log_between(rng, 0.03, 3.0);
    if draw.outer.density * speed * width / draw.outer.viscosity > 3.0 || draw.grid == Grid::Graded {
        draw.grid = if draw.grid == Grid::Graded { Grid::Delaunay } else { draw.grid };
        return None;
    }
    let depth = if draw.grid == Grid::Tets { 0.08 * size } else { 1.0 };
    let case = draw.case(Shape::Throat, 0.4 * size / speed)
        + &format!("initial.distance = 'hypot(x - 0.28 * L, y - 0.33 * L) - {:e}'\n", 0.9 * length)
        + &format!("boundary.left = {{ type = 'inlet', flow_rate = {:e} }}\n", speed * width * depth)
        + "boundary.right.type = 'outlet'\n"
        + &probes(draw, [0.8, 0.04], [1.4, 0.04]);
    let poiseuille = 12.0 * draw.outer.viscosity * speed * 0.6 * size / (width * width);
    let errors = move |run: &History| vec![("pressure", pressure_jump(run) / poiseuille - 1.0)];
    // The duct is what is tested, so it counts as resolved with the chamber.
    let cells = 0.4 / draw.cell_size(Shape::Throat, 1.0);
    Some(Problem { case, length, cells, speed, has_gravity: false, errors: Box::new(errors) })
}

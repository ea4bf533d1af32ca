//! Flows that surface tension and wetting govern.

use crate::harness::{Figure, Run, crossings, figure, run, run_watching};
use meniscus::Result;
use num_complex::Complex64;
use std::f64::consts::PI;

pub fn static_drops() -> Result<Vec<Figure>> {
    let mut figures = vec![];
    for (case, size, radius, sigma, mu) in
        [("static-drop", 1.0, 0.4, 1.0, (0.8f64 / 12000.0).sqrt()), ("water-drop", 1e-4, 30e-6, 0.072, 1e-3)]
    {
        for (kind, mesh, most) in [("frontal", "square-fine", 1e-6), ("Delaunay", "square-delaunay", 5e-5)] {
            let run = run(case, &[&format!("mesh.file=../meshes/{mesh}.msh")])?;
            let moved = |axis: &str| run.last(axis) - run.column(axis)[0];
            figures.extend([
                figure(
                    format!("`{case}`, {kind}"),
                    "pressure jump",
                    run.last("inside.pressure") - run.last("outside.pressure"),
                )
                .within_percent(0.5, sigma / radius),
                figure("", "final capillary number", mu * run.last("speed_max") / sigma).below(most),
                figure("", "drift, in cells", moved("centroid_x").hypot(moved("centroid_y")) * 64.0 / size).below(0.05),
            ]);
        }
    }
    Ok(figures)
}

/// a(t)/a(0) of a capillary wave of wavelength 1 with σ = 1, by inverting the Laplace transform of Prosperetti (1981).
fn prosperetti([rho_l, rho_u]: [f64; 2], [mu_l, mu_u]: [f64; 2], t: f64) -> f64 {
    let (k, total) = (2.0 * PI, rho_l + rho_u);
    let omega_squared = k.powi(3) / total;
    let change = |s: Complex64| {
        let (lower, upper) = (k - (k * k + s * rho_l / mu_l).sqrt(), k - (k * k + s * rho_u / mu_u).sqrt());
        let numerator = -rho_l * rho_u * s
            + k * (mu_u - mu_l) * (rho_u * lower - rho_l * upper)
            + (k * (mu_l - mu_u)).powi(2) * lower * upper / s;
        let damping = 4.0 * k * numerator / (total * (rho_l * upper + rho_u * lower));
        -omega_squared / (s * (s * s + damping * s + omega_squared)) * (s * t).exp()
    };
    // The midpoint rule along Re s = 1.
    1.0 + (0..4000).map(|n| change(Complex64::new(1.0, 0.25 * (f64::from(n) + 0.5))).re).sum::<f64>() * 0.25 / PI
}

pub fn wave() -> Result<Vec<Figure>> {
    let (mu, mut figures) = (0.018_257_174_923_6, vec![]);
    for (name, rho_u, mu_u, refine) in [
        ("`capillary-wave`", 1.0, mu, 0),
        ("the same, 128 cells a wavelength", 1.0, mu, 1),
        ("air on water, 64 cells", 0.0012, mu * 1.8e-5 / 1.003e-3, 0),
    ] {
        let end = 25.0 / ((2.0 * PI).powi(3) / (1.0 + rho_u)).sqrt();
        let run = run(
            "capillary-wave",
            &[
                &format!("fluids.outer={{ density = {rho_u}, viscosity = {mu_u:e} }}"),
                &format!("time.end={end}"),
                &format!("mesh.refine={refine}"),
            ],
        )?;
        // Below y = a cos 2πx, on half a wavelength, the centroid lies at x = 1/4 − a/π².
        let miss =
            |t: f64| (0.25 - run.at("centroid_x", t)) * PI * PI / 0.01 - prosperetti([1.0, rho_u], [mu, mu_u], t);
        let mean_square = (0..200).map(|n| miss(end * f64::from(n) / 199.0).powi(2)).sum::<f64>() / 200.0;
        figures.push(figure(name, "RMS error of the amplitude", mean_square.sqrt()).below(0.02));
    }
    Ok(figures)
}

/// The angle of the circular cap with the drop's area and the height of its centroid.
fn cap_angle(run: &Run, slope: f64) -> f64 {
    let height = run.last("centroid_y") * slope.cos() - run.last("centroid_x") * slope.sin();
    let relative_height = |degrees: f64| {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let area = degrees.to_radians() - sin * cos;
        (2.0 * sin.powi(3) / (3.0 * area) - cos) / area.sqrt()
    };
    (10..1800)
        .map(|n| 0.1 * f64::from(n))
        .find(|&degrees| relative_height(degrees) > height / run.last("inner_volume").sqrt())
        .unwrap_or(180.0)
}

pub fn sessile() -> Result<Vec<Figure>> {
    let floors = [
        ("sessile-drop", 0.0, "acdi", &[30, 60, 90, 120, 150][..]),
        ("sessile-drop-slope", 20.0, "acdi", &[30, 150]),
        ("sessile-drop", 0.0, "cahn-hilliard", &[30, 150]),
        ("sessile-drop-slope", 20.0, "allen-cahn", &[60, 120]),
    ];
    let mut figures = vec![];
    for (case, slope, model, angles) in floors {
        for &angle in angles {
            let mesh = if model == "acdi" { "mesh.refine=1" } else { "mesh.refine=0" };
            let run = run(case, &[&format!("parameters.angle={angle}"), &format!("interface.model={model}"), mesh])?;
            let name = if angle == angles[0] { format!("`{case}`, {model}") } else { String::new() };
            figures.push(
                figure(name, "angle, in degrees", cap_angle(&run, f64::to_radians(slope)))
                    .within(3.0, f64::from(angle)),
            );
        }
    }
    Ok(figures)
}

pub fn rise() -> Result<Vec<Figure>> {
    let (mut highest, mut last) = (0f64, 0.0);
    run_watching("capillary-rise", &[], |simulation| {
        last = 1e3 * crossings(simulation, 0, 0.0)[0];
        highest = highest.max(last);
    })?;
    Ok(vec![
        figure("`capillary-rise`", "apex at rest, mm", last).within_percent(3.0, 19.154),
        figure("", "highest apex, mm", highest).beside(22.93),
    ])
}

pub fn oscillation() -> Result<Vec<Figure>> {
    let (mut earlier, mut passes) = (None::<[f64; 2]>, vec![]);
    run_watching("oscillating-drop", &[], |simulation| {
        let poles = crossings(simulation, 0, 0.0);
        let [t, excess] = [simulation.time(), 0.5 * (poles[poles.len() - 1] - poles[0]) - 1.0];
        if let Some([then, before]) = earlier.replace([t, excess]).filter(|[_, before]| *before > 0.0 && excess <= 0.0)
        {
            passes.push(then + (t - then) * before / (before - excess));
        }
    })?;
    let frequency = 2.0 * PI * (passes.len() - 1) as f64 / (passes[passes.len() - 1] - passes[0]);
    Ok(vec![figure("`oscillating-drop`", "angular frequency", frequency).within_percent(2.0, (24.0f64 / 3.02).sqrt())])
}

/// The times at which there come to be more drops, leaving out satellites that follow within `pause`.
fn break_ups(run: &Run, pause: f64) -> Vec<f64> {
    let rises = run.column("drops").windows(2).zip(&run.column("time")[1..]).filter(|(pair, _)| pair[1] > pair[0]);
    let mut times: Vec<f64> = rises.map(|(_, &time)| time).collect();
    times.dedup_by(|later, first| *later - *first < pause);
    times
}

/// Tate's law has the whole drop hang from the rim; about a third of that stays behind.
pub fn nozzle() -> Result<Vec<Figure>> {
    let mut volume = None;
    run_watching("nozzle", &[], |simulation| {
        if volume.is_none() && simulation.diagnostic("drops") > Some(1.0) {
            let fraction = simulation.field("fraction").expect("two fluids");
            let (neck, inside) = (
                crossings(simulation, 0, 0.0),
                fraction.points.iter().zip(&fraction.values).filter(|(_, c)| **c > 0.5),
            );
            let radius = inside.filter(|(x, _)| x[1] < neck[1]).map(|(x, _)| x[0]).fold(0.0, f64::max);
            volume = Some(2.0 / 3.0 * PI * radius * radius * (neck[1] - neck[0]));
        }
    })?;
    let tate = 2.0 * PI * 1.25e-3 * 0.02 / (250.0 * 9.81);
    Ok(vec![figure("`nozzle`", "spheroid of the first drop, over Tate's volume", volume.unwrap_or(f64::NAN) / tate)])
}

/// When the drop blocks the channel, it grows for as long as the oil needs to squeeze its neck: L/w ≈ 1 + Q_water/Q_oil.
pub fn t_junction() -> Result<Vec<Figure>> {
    let run = run("t-junction", &[])?;
    let times = break_ups(&run, 2e-3);
    let period = times.get(1).map_or(f64::NAN, |second| second - times[0]);
    let gained = run.at("volume", 0.01) - run.column("volume")[0];
    Ok(vec![
        figure("`t-junction`", "area of a drop, over w²", period * 0.015 / 100e-6).beside(1.5),
        figure("", "water gained, over water pumped", gained / (0.015 * 100e-6 * 0.01)).within_percent(0.1, 1.0),
    ])
}

/// Where water wets the rock it is drawn in; where oil does, it must be pushed.
pub fn pores() -> Result<Vec<Figure>> {
    let mut figures = vec![];
    for angle in [45, 135] {
        let run = run("pore-network", &[&format!("parameters.angle={angle}")])?;
        let pressure = (0..100).map(|n| run.at("upstream.pressure", 0.02 + 4e-4 * f64::from(n))).sum::<f64>() / 100.0;
        figures.push(figure(
            format!("`pore-network`, {angle}°"),
            "water in place at the end, mm²",
            1e6 * run.last("volume"),
        ));
        figures.push(figure("", "mean inlet pressure, Pa", pressure));
    }
    Ok(figures)
}

pub fn constriction() -> Result<Vec<Figure>> {
    let run = run("constriction-3d", &[])?;
    Ok(vec![
        figure("`constriction-3d`", "final centroid, mm past the throat", 1e3 * run.last("centroid_x")).above(0.0),
        figure("", "drift of the sharp volume", run.drift("inner_volume")),
        figure("", "least sphericity", run.least("sphericity")),
    ])
}

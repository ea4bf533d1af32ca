//! Drops at rest, and waves that surface tension drives.

use crate::figure::figure;
use crate::harness::{crossings, profile, run, run_watching};
use crate::history::interpolate;
use crate::plot::Plot;
use crate::sheet::Sheet;
use meniscus::Result;
use num_complex::Complex64;
use std::f64::consts::PI;

pub fn static_drops(sheet: &mut Sheet) -> Result<()> {
    // The bounds on the capillary number are what the papers' form leaves on the frontal and the Delaunay mesh.
    let cases = [
        ("static-drop", 1.0, 0.4, 1.0, (0.8f64 / 12000.0).sqrt(), [4.17e-7, 5.38e-7]),
        ("water-drop", 1e-4, 30e-6, 0.072, 1e-3, [1.01e-8, 2.55e-5]),
    ];
    for (case, size, radius, sigma, mu, bounds) in cases {
        for ((kind, mesh), most) in
            [("frontal", "square-fine"), ("Delaunay", "square-delaunay")].into_iter().zip(bounds)
        {
            let run = run(case, &[&format!("mesh.file=../meshes/{mesh}.msh")])?;
            let jump = run.last("inside.pressure") - run.last("outside.pressure");
            sheet.add(figure(format!("`{case}`, {kind}"), "pressure jump", jump).within_percent(0.5, sigma / radius));
            let currents = figure("", "final capillary number", mu * run.last("speed_max") / sigma).below(most);
            sheet.add(if (case, kind) == ("water-drop", "frontal") {
                currents.known_limit(6.8e-8, 30.0)
            } else {
                currents
            });
            let cells = run.change("centroid_x").hypot(run.change("centroid_y")) * 64.0 / size;
            sheet.add(figure("", "drift, in cells", cells).below(0.05));
            if kind == "Delaunay" {
                let (outside, centre) = (run.last("outside.pressure"), 0.5 * size);
                let found = profile(&run.end, "pressure", |[x, y, _], p| {
                    ((x - centre).hypot(y - centre) / radius, p[0] - outside)
                });
                let (axes, laplace) =
                    (["distance from the centre, in radii", "pressure"], |r: f64| f64::from(r < 1.0) * sigma / radius);
                sheet.draw(
                    Plot::against(case, axes, "Laplace", [0.03, 1.7], laplace).with("ACDI", found).with_legend_left(),
                );
            }
        }
    }
    Ok(())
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

pub fn wave(sheet: &mut Sheet) -> Result<()> {
    let mu = 0.018_257_174_923_6;
    for (name, rho_u, mu_u) in [("`capillary-wave`", 1.0, mu), ("air on water", 0.0012, mu * 1.8e-5 / 1.003e-3)] {
        let end = 25.0 / ((2.0 * PI).powi(3) / (1.0 + rho_u)).sqrt();
        let upper = format!("fluids.outer={{ density = {rho_u}, viscosity = {mu_u:e} }}");
        let run = run("capillary-wave", &[&upper, &format!("time.end={end}")])?;
        // Below y = a cos 2πx, on half a wavelength, the centroid lies at x = 1/4 − a/π².
        let found = |t: f64| (0.25 - run.at("centroid_x", t)) * PI * PI / 0.01;
        let exact = |t: f64| prosperetti([1.0, rho_u], [mu, mu_u], t);
        let times = |count: u32| (0..count).map(move |n| end * f64::from(n) / f64::from(count - 1));
        let mean_square = times(200).map(|t| (found(t) - exact(t)).powi(2)).sum::<f64>() / 200.0;
        let row = figure(name, "RMS error of the amplitude", mean_square.sqrt()).below(0.015);
        if rho_u < 1.0 {
            sheet.add(row.known_limit(0.0159, 5.0));
            continue;
        }
        sheet.add(row);
        let reference: Vec<_> = times(45).map(|t| (t, exact(t))).collect();
        let plot = Plot::new("capillary-wave", ["time", "amplitude over the first"], "Prosperetti", &reference);
        sheet.draw(plot.with("ACDI", times(200).map(|t| (t, found(t))).collect()));
    }
    Ok(())
}

/// The angular frequency, and the rate at which the amplitude decays. `curve` gets the stretch of the poles.
fn ringing(settings: &[&str], curve: &mut Vec<(f64, f64)>) -> Result<[f64; 2]> {
    let mut stretch = vec![];
    run_watching("oscillating-drop", settings, |simulation| {
        let poles = crossings(simulation, 0, 0.0);
        stretch.push([simulation.time(), 0.5 * (poles[poles.len() - 1] - poles[0]) - 1.0]);
    })?;
    curve.extend(stretch.iter().map(|&[t, x]| (t, x)));
    let downwards = stretch.windows(2).filter(|pair| pair[0][1] > 0.0 && pair[1][1] <= 0.0);
    let passes: Vec<f64> =
        downwards.map(|pair| interpolate(&[pair[1][1], pair[0][1]], &[pair[1][0], pair[0][0]], 0.0)).collect();
    let period = (passes[passes.len() - 1] - passes[0]) / (passes.len() - 1) as f64;
    let mean_square = |from: f64| {
        let within: Vec<f64> =
            stretch.iter().filter(|[t, _]| (from..from + period).contains(t)).map(|[_, x]| x * x).collect();
        within.iter().sum::<f64>() / within.len() as f64
    };
    Ok([2.0 * PI / period, (mean_square(0.0) / mean_square(2.0 * period)).ln() / (4.0 * period)])
}

pub fn oscillation(sheet: &mut Sheet) -> Result<()> {
    let (lamb, damping) = ((24.0f64 / 3.02).sqrt(), 5.0 * 2e-3);
    let [mut graded, mut adapted] = [vec![], vec![]];
    let [frequency, decay] = ringing(&[], &mut graded)?;
    sheet.add(figure("`oscillating-drop`", "angular frequency", frequency).within_percent(1.0, lamb));
    sheet.add(figure("", "rate of decay", decay).within(0.01, damping));
    let [frequency, decay] = ringing(&["mesh.file=../meshes/half-disc.msh", "mesh.adapt.levels=3"], &mut adapted)?;
    let name = "a coarse mesh with 3 levels of adaptation";
    sheet.add(figure(name, "angular frequency", frequency).within_percent(1.0, lamb));
    sheet.add(figure("", "rate of decay", decay).within(0.01, damping).known_limit(0.0238, 10.0));
    let exact = |t: f64| 0.03 * (lamb * t).cos() * (-damping * t).exp();
    let plot = Plot::against("oscillating-drop", ["time", "stretch of the poles"], "Lamb", [0.0, 7.0], exact);
    sheet.draw(plot.with("graded", graded).with("adapted", adapted));
    Ok(())
}

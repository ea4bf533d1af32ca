//! Gravity in time, a rotating frame, and open sides.

use crate::figure::figure;
use crate::harness::{crossings, run, run_watching};
use crate::history::largest;
use crate::plot::Plot;
use crate::sheet::Sheet;
use meniscus::Result;
use std::f64::consts::PI;

const MODELS: [(&str, &str); 2] =
    [("ACDI", "interface.model=acdi"), ("Cahn-Hilliard", "interface.model=cahn-hilliard")];

/// How far the centroid of `shaken-tank` has moved, by linear potential theory. Each odd mode cos kx is an oscillator
/// that starts from rest, and is driven towards its part c of the tilted surface.
fn sloshing(t: f64) -> f64 {
    let (length, depth, headroom, acceleration, frequency) = (0.2, 0.1, 0.05, 0.2, 9.5);
    let mode = |n: f64| {
        let (k, c) = (n * PI / length, -4.0 * length / (n * PI).powi(2));
        let inertia = (998.0 / (k * depth).tanh() + 1.2 / (k * headroom).tanh()) / k;
        let own = ((996.8 * 9.81 + 0.072 * k * k) / inertia).sqrt();
        let amplitude = 996.8 * acceleration * c / (inertia * (own * own - frequency * frequency));
        c * amplitude * ((frequency * t).sin() - frequency / own * (own * t).sin()) / (2.0 * depth)
    };
    (0..20).map(|n| mode(f64::from(2 * n + 1))).sum()
}

pub fn shaken_tank(sheet: &mut Sheet) -> Result<()> {
    let theory: Vec<_> = (0..=104).map(|n| 0.025 * f64::from(n)).map(|t| (t, 1e3 * sloshing(t))).collect();
    let peak = largest(theory.iter().map(|(_, shift)| shift.abs()));
    let mut plot = Plot::new("shaken-tank", ["time, s", "shift of the centroid, mm"], "linear theory", &theory);
    for (name, model) in MODELS {
        let run = run("shaken-tank", &[model])?;
        let found: Vec<_> = run.curve("centroid_x").into_iter().map(|(t, x)| (t, 1e3 * (x - 0.1))).collect();
        let square: f64 =
            theory.iter().map(|&(t, shift)| (1e3 * (run.at("centroid_x", t) - 0.1) - shift).powi(2)).sum();
        let highest = largest(found.iter().map(|(_, shift)| shift.abs()));
        sheet.add(
            figure(format!("`shaken-tank`, {name}"), "largest shift of the centroid, mm", highest)
                .within_percent(3.0, peak)
                .known_limit(3.43, 1.0),
        );
        sheet.add(
            figure("", "RMS error, over that", (square / theory.len() as f64).sqrt() / peak)
                .below(0.05)
                .known_limit(0.0549, 5.0),
        );
        plot = plot.with(name, found);
    }
    sheet.draw(plot);
    Ok(())
}

pub fn spinning_drop(sheet: &mut Sheet) -> Result<()> {
    let mut radii = vec![];
    run_watching("spinning-drop", &[], |simulation| {
        radii.extend(crossings(simulation, 1, 0.0).first().map(|radius| (simulation.time(), 1e3 * radius)))
    })?;
    sheet.add(figure("`spinning-drop`", "radius, mm", radii[radii.len() - 1].1).within_percent(2.0, 0.5));
    sheet.draw(Plot::towards("spinning-drop", ["time, s", "radius, mm"], ("Vonnegut", 0.5), radii).with_legend_above());
    Ok(())
}

pub fn weir(sheet: &mut Sheet) -> Result<()> {
    for head in [0.1, 0.06] {
        let run = run("weir", &[&format!("parameters.head={head}")])?;
        let rehbock = (1.782 + 0.24 * (head + 0.0011) / 0.2) * f64::powf(head + 0.0011, 1.5);
        // Over the last period of the seiche that the start leaves.
        let discharge =
            (0..=150).map(|n| -run.at("upstream.inner_flux", 2.5 + 0.01 * f64::from(n))).sum::<f64>() / 151.0;
        sheet.add(figure(format!("`weir`, head {head} m"), "discharge, m²/s", discharge).within_percent(3.0, rehbock));
        if head == 0.1 {
            let found = run.scaled("upstream.inner_flux", 0.0, -1.0);
            sheet.draw(Plot::towards("weir", ["time, s", "discharge, m²/s"], ("Rehbock", rehbock), found));
        }
    }
    Ok(())
}

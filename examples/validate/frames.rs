//! Gravity in time, a rotating frame, swirl, and open sides.

use crate::figure::figure;
use crate::harness::{crossings, profile, run, run_watching};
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

/// Von Kármán's u/r = F, v/r = G and w = H, from the similarity solution as Rogers and Lance (1960) computed it.
pub fn turning_disc(sheet: &mut Sheet) -> Result<()> {
    const SWIRL: [(f64, f64); 7] =
        [(0.0, 1.0), (0.5, 0.7075), (1.0, 0.4766), (1.5, 0.3132), (2.0, 0.2033), (3.0, 0.0845), (4.0, 0.0349)];
    let mut plot = Plot::new("turning-disc", ["height over √(ν/Ω)", "swirl over Ωr"], "von Kármán", &SWIRL);
    let as_acdi = ["fluids.inner={ density = 1, viscosity = 1 }", "fluids.surface_tension=0", "interface.model=acdi"];
    for (name, settings) in [("one fluid", &[][..]), ("ACDI", &as_acdi)] {
        let run = run("turning-disc", settings)?;
        let case = format!("`turning-disc`, {name}");
        sheet.add(figure(case, "F at the height 1", run.last("layer.velocity_x") / 4.0).within_percent(1.5, 0.1802));
        sheet.add(figure("", "G there", run.last("layer.swirl") / 4.0).within_percent(1.5, 0.4766));
        sheet.add(figure("", "H there", run.last("layer.velocity_y")).within_percent(1.5, -0.2655));
        sheet.add(
            figure("", "G′ at the disc, from its torque", run.last("ymin.torque") / (0.5 * PI * 12f64.powi(4)))
                .within_percent(1.5, -0.6159),
        );
        let mut found = profile(&run.end, "swirl", |[x, y, _], v| {
            (if (x - 4.0).abs() < 1e-9 { y } else { f64::INFINITY }, v[0] / 4.0)
        });
        found.retain(|&(y, _)| y <= 4.5);
        plot = plot.with(name, found);
    }
    sheet.draw(plot);
    Ok(())
}

pub fn spin_up(sheet: &mut Sheet) -> Result<()> {
    let (run, paraboloid) = (run("spin-up", &[])?, |r: f64| 0.03 + 100.0 * (r * r - 0.00125) / 19.62);
    let height = |r: f64| (1e3 * r, 1e3 * crossings(&run.end, 0, r)[0]);
    let found: Vec<_> = (0..=30).map(|n| height(0.05 * f64::from(n) / 30.0)).collect();
    let exact: Vec<_> = found.iter().step_by(3).map(|&(r, _)| (r, 1e3 * paraboloid(1e-3 * r))).collect();
    sheet.add(
        figure("`spin-up`", "rise from the axis to the wall, mm", found[30].1 - found[0].1)
            .within_percent(2.0, 250.0 / 19.62),
    );
    // ∫ ρΩr² dV under the paraboloid.
    let solid = 960.0 * 10.0 * PI * 0.05f64.powi(4) * (0.5 * paraboloid(0.0) + 0.25 / 19.62 / 3.0);
    sheet.add(
        figure("", "angular momentum, g m²/s", 1e3 * run.last("angular_momentum")).within_percent(1.0, 1e3 * solid),
    );
    sheet.draw(
        Plot::new("spin-up", ["radius, mm", "height, mm"], "paraboloid", &exact)
            .with("meniscus", found)
            .with_legend_left(),
    );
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

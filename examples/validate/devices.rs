//! Nozzles, junctions and pores. A drop is measured as `drops.csv` gives it.

use crate::figure::figure;
use crate::harness::{run, run_watching};
use crate::history::{History, largest};
use crate::plot::Plot;
use crate::sheet::Sheet;
use meniscus::{Droplet, Result};
use std::f64::consts::PI;

/// Runs a case, and gives the time and the volume of a drop for which `is_free` holds, at each step that has one.
fn free_drops(case: &str, is_free: impl Fn(&Droplet) -> bool) -> Result<(History, Vec<(f64, f64)>)> {
    let mut volumes = vec![];
    let run = run_watching(case, &[], |simulation| {
        if simulation.diagnostic("drops") > Some(1.0) {
            volumes.extend(simulation.drops().into_iter().find(&is_free).map(|drop| (simulation.time(), drop.volume)));
        }
    })?;
    Ok((run, volumes))
}

fn in_units_of(unit: f64, volumes: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    volumes.into_iter().map(|(t, volume)| (t, volume / unit)).collect()
}

/// Tate's law has the whole drop hang from the rim. Harkins and Brown measured the share that falls: 0.70 where the
/// rim's radius is 0.35 of the cube root of the drop's volume, as it is here.
pub fn nozzle(sheet: &mut Sheet) -> Result<()> {
    let (_, volumes) = free_drops("nozzle", |drop| drop.centroid[1] < -2e-3)?;
    let tate = 2.0 * PI * 1.25e-3 * 0.02 / (250.0 * 9.81);
    let share = volumes.first().map_or(f64::NAN, |(_, volume)| volume / tate);
    sheet.add(
        figure("`nozzle`", "first drop, over Tate's volume", share).within_percent(5.0, 0.70).known_limit(0.751, 1.0),
    );
    sheet.draw(Plot::towards(
        "nozzle",
        ["time, s", "volume of the falling drop, over Tate's"],
        ("Harkins and Brown", 0.7),
        in_units_of(tate, volumes),
    ));
    Ok(())
}

/// A meniscus that touches the grains at the angle α from the throat has the pressure
/// σ cos(θ − α)/(a + R (1 − cos α)), with θ = 30° through the water.
pub fn throat(sheet: &mut Sheet) -> Result<()> {
    let at = |theta: f64, alpha: f64| 0.03 * (theta.to_radians() - alpha).cos() / (5e-6 + 25e-6 * (1.0 - alpha.cos()));
    let [purcell, moving] = [30.0, 24.5].map(|theta| largest((0..1000).map(|n| at(theta, 1e-3 * f64::from(n)))));
    // At the faster rate, Cox's law takes the angle to 24.5°, and viscosity adds about 0.8 % between the probes.
    for (name, rate, reference, percent) in
        [("`pore-throat`", 6e-8, 1.008 * moving, 4.0), ("a thousand times slower", 6e-11, purcell, 1.0)]
    {
        let run = run("pore-throat", &[&format!("parameters.Q={rate}")])?;
        let jumps = run.curve("oil.pressure").into_iter().zip(&run["water.pressure"]);
        let jumps: Vec<_> =
            jumps.filter(|((t, _), _)| t * rate > 6e-11).map(|((t, oil), water)| (t, oil - water)).collect();
        let peak = largest(jumps.iter().map(|(_, jump)| *jump));
        if reference == purcell {
            let axes = ["time, s", "capillary pressure, Pa"];
            sheet.draw(Plot::towards("pore-throat", axes, ("entry pressure", purcell), jumps).with_legend_left());
        }
        sheet.add(figure(name, "highest pressure, Pa", peak).within_percent(percent, reference));
    }
    Ok(())
}

/// The bubble outruns the oil by as much as its film is thick, so its speed measures the film.
pub fn long_bubble(sheet: &mut Sheet) -> Result<()> {
    let run = run("long-bubble", &[])?;
    let speed = 0.045 + (run.last("centroid_y") - run.at("centroid_y", 2e-3)) / 0.5e-3;
    sheet.add(figure("`long-bubble`", "speed, m/s", speed).within_percent(3.0, 0.045));
    let speeds = run.curve("velocity_y").into_iter().skip(1).map(|(t, u)| (1e3 * t, 0.045 + u)).collect();
    sheet.draw(Plot::towards("long-bubble", ["time, ms", "speed, m/s"], ("Aussillous and Quéré", 0.045), speeds));
    Ok(())
}

/// When the drop blocks the channel, it grows for as long as the oil needs to squeeze its neck: L/w ≈ 1 + Q_water/Q_oil.
pub fn t_junction(sheet: &mut Sheet) -> Result<()> {
    let w = 100e-6;
    let (run, plugs) = free_drops("t-junction", |drop| drop.centroid[0] > w && drop.centroid[1] > 0.0)?;
    let area = plugs.first().map_or(f64::NAN, |(_, area)| area / (w * w));
    sheet.add(figure("`t-junction`", "area of the first plug, over w²", area).pinned(2.246, 3.0).beside(1.5));
    let axes = ["time, s", "area of the largest plug, over w²"];
    sheet.draw(Plot::towards("t-junction", axes, ("1 + Q_water/Q_oil", 1.5), in_units_of(w * w, plugs)));
    let gained = run.at("volume", 0.01) - run["volume"][0];
    sheet.add(figure("", "water gained, over water pumped", gained / (0.015 * w * 0.01)).within_percent(0.1, 1.0));
    Ok(())
}

/// Where water wets the rock it is drawn in; where oil does, it must be pushed.
pub fn pores(sheet: &mut Sheet) -> Result<()> {
    for (angle, water, mean_pressure) in [(45, 4.7, 109.3), (135, 3.714, 225.8)] {
        let run = run("pore-network", &[&format!("parameters.angle={angle}")])?;
        let name = format!("`pore-network`, {angle}°");
        sheet.add(figure(name, "water in place at the end, mm²", 1e6 * run.last("volume")).pinned(water, 5.0));
        let pressure = (0..100).map(|n| run.at("upstream.pressure", 0.02 + 4e-4 * f64::from(n))).sum::<f64>() / 100.0;
        sheet.add(figure("", "mean inlet pressure, Pa", pressure).pinned(mean_pressure, 5.0));
    }
    Ok(())
}

pub fn constriction(sheet: &mut Sheet) -> Result<()> {
    let run = run("constriction-3d", &[])?;
    sheet.add(
        figure("`constriction-3d`", "final centroid, mm past the throat", 1e3 * run.last("centroid_x"))
            .pinned(2.023, 2.0),
    );
    sheet.add(figure("", "drift of the sharp volume", run.drift("inner_volume")).below(0.02));
    sheet.add(figure("", "least sphericity", run.least("sphericity")).pinned(0.8887, 1.0));
    Ok(())
}

//! Smooth compressible flows: a drop that is carried along, sound, vortices, and a pulse at an interface.

use super::{AIR, WATER, deviation, drift, frequency, periodic_box, run_text};
use crate::figure::figure;
use crate::history::largest;
use crate::sheet::Sheet;
use meniscus::Result;
use std::f64::consts::TAU;

/// A water drop crosses a periodic box of air along its diagonal.
fn carried_drop(sheet: &mut Sheet, dim: usize, n: u32, speed: f64, crossings: f64, shape: Option<f64>) -> Result<()> {
    let distance = ["hypot(x - 0.5, y - 0.5) - 0.25", "hypot(x - 0.5, y - 0.5, z - 0.5) - 0.25"][dim - 2];
    let text = format!(
        "{}\ninitial.distance = '{distance}'\ninitial.velocity = {:?}\ntime.end = {}\nexact.distance = '{distance}'",
        periodic_box(dim, n),
        vec![speed; dim],
        crossings / speed
    );
    let run = run_text(&[WATER, AIR], &text)?;
    let name = format!("A water drop, {n}{}: {crossings} × across at {speed} m/s along each axis", ["²", "³"][dim - 2]);
    let changed = largest([deviation(&run, "pressure", 1e5), deviation(&run, "velocity", speed)]);
    let row = figure(name, "change of p and u", changed).below(1e-8);
    // Round-off grows around a supersonic drop, by as much as the machine rounds.
    sheet.add(if crossings > 1.0 { row.known_limit(2.5e-7, 300.0) } else { row });
    sheet.add(
        figure("", "drift of masses, momentum and energy", drift(&run, &["momentum_x", "momentum_y"])).below(1e-12),
    );
    shape.into_iter().for_each(|bound| sheet.add(figure("", "error of the shape", run.error("shape")).below(bound)));
    Ok(())
}

fn standing_wave(sheet: &mut Sheet, n: u32, percent: f64, loss: f64) -> Result<()> {
    let sound = (1.4e5f64 / 1.2).sqrt();
    let text = format!(
        "mesh.box = {{ max = [1, {}], cells = [{n}, 4], distortion = 0.15 }}\nmesh.periodic = [['xmin', 'xmax'], ['ymin', 'ymax']]\n\
         initial.pressure = '1e5 + 10 * cos(2 * pi * x)'\ninitial.outer.density = '1.2 * (1 + 1e-4 * cos(2 * pi * x))^(1 / 1.4)'\n\
         time.end = {}\noutput.probes.end = [0, 0]",
        4.0 / f64::from(n),
        10.5 / sound
    );
    let run = run_text(&[AIR], &text)?;
    let speed = frequency(&run.curve("end.pressure"), 1e5) / TAU;
    let kept =
        run.largest_within("kinetic_energy", 10.0 / speed..) / run.largest_within("kinetic_energy", ..=0.5 / speed);
    sheet.add(figure(format!("Sound in air, {n} cells a wavelength"), "speed", speed).within_percent(percent, sound));
    sheet.add(figure("", "amplitude lost a period, %", -5.0 * kept.ln()).below(loss));
    Ok(())
}

fn vortices(sheet: &mut Sheet) -> Result<()> {
    let text = format!(
        "{}\ninitial.pressure = '1 / (1.4 * 0.05^2) + (cos(4 * pi * x) + cos(4 * pi * y)) / 4'\ntime.end = 2\n\
         initial.velocity = ['sin(2 * pi * x) * cos(2 * pi * y)', '-cos(2 * pi * x) * sin(2 * pi * y)']",
        periodic_box(2, 32)
    );
    let run = run_text(&["{ density = 1, viscosity = 0, gamma = 1.4 }"], &text)?;
    let kept = run.last("kinetic_energy") / run["kinetic_energy"][0];
    sheet.add(
        figure("Taylor-Green vortices at Mach 0.05, 32²", "kinetic energy kept at t = 2", kept)
            .within_percent(0.5, 1.0),
    );
    Ok(())
}

/// The pulse exp(−t²/τ²), where sound in air crosses `cells` cells in τ. Returns what is reflected and what is
/// transmitted, each beside its exact value, and whether the run has a doubt.
fn pulse(from_air: bool, cells: f64, mixture: &str) -> Result<([[f64; 2]; 2], bool)> {
    let (mut fluids, mut impedances) = ([AIR, WATER], [1.2 * 1.4e5, 1000.0 * 4.4 * 6.001e8].map(f64::sqrt));
    if !from_air {
        fluids.reverse();
        impedances.reverse();
    }
    let tau = cells / 32.0 / (1.4e5f64 / 1.2).sqrt();
    let text = format!(
        "mesh.box = {{ max = [1, 0.09375], cells = [32, 3], distortion = 0.15 }}\nmesh.periodic = [['ymin', 'ymax']]\n\
         initial.distance = 'x - 0.5'\nflow.mixture = '{mixture}'\ntime.end = {}\n\
         boundary.xmin = {{ type = 'outlet', fluid = 'inner', relaxation_time = 1e9, pressure = '1e5 + 20 * exp(-(t / {tau} - 3.2)^2)' }}\n\
         boundary.xmax = {{ type = 'outlet', relaxation_time = 1e9 }}",
        5.0 * tau + 0.004
    );
    let run = run_text(&fluids, &text)?;
    let near = run["xmin.pressure"].iter().zip(&run["xmin.flux"]);
    let back = near.map(|(p, flux)| (p - 1e5 + impedances[0] * flux / 0.09375) / 20.0);
    let reflected = back.max_by(|a, b| a.abs().total_cmp(&b.abs())).expect("there are steps");
    let exact = (impedances[1] - impedances[0]) / (impedances[1] + impedances[0]);
    let transmitted = (run.largest("xmax.pressure") - 1e5) / 10.0;
    Ok(([[reflected, exact], [transmitted, 1.0 + exact]], !run.end.doubts().is_empty()))
}

/// A train of waves meets a level interface. In air it has 30 cells to a wavelength.
fn train(sheet: &mut Sheet, dim: usize, from_air: bool) -> Result<()> {
    let (mut fluids, mut impedances) = ([AIR, WATER], [1.2 * 1.4e5, 1000.0 * 4.4 * 6.001e8].map(f64::sqrt));
    if !from_air {
        fluids.reverse();
        impedances.reverse();
    }
    let (period, cells) = (30.0 / (1.4e5f64 / 1.2).sqrt(), &[48, 3, 3][..dim]);
    let pairs = ["['ymin', 'ymax']", "['zmin', 'zmax']"][..dim - 1].join(", ");
    let text = format!(
        "mesh = {{ box = {{ max = {cells:?}, cells = {cells:?}, distortion = 0.15 }}, periodic = [{pairs}] }}\n\
         initial.distance = 'x - 24'\ntime.end = {}\nboundary.xmax = {{ type = 'outlet', relaxation_time = 1e9 }}\n\
         boundary.xmin = {{ type = 'outlet', fluid = 'inner', relaxation_time = 1e9, \
         pressure = '1e5 + 20 * sin(2 * pi * t / {period}) * min(1, t / {period} / 2)' }}",
        6.0 * period
    );
    let run = run_text(&fluids, &text)?;
    let amplitude = |at: &dyn Fn(f64) -> f64| {
        let wave = |n: u32, part: fn(f64) -> f64| {
            at(period * (5.0 + f64::from(n) / 200.0)) * part(TAU * f64::from(n) / 200.0) / 100.0
        };
        f64::hypot((0..200).map(|n| wave(n, f64::cos)).sum(), (0..200).map(|n| wave(n, f64::sin)).sum()) / 10.0
    };
    let area = 3f64.powi(dim as i32 - 1);
    let reflected =
        amplitude(&|t| 0.5 * (run.at("xmin.pressure", t) - 1e5 + impedances[0] * run.at("xmin.flux", t) / area));
    let exact = (impedances[1] - impedances[0]) / (impedances[1] + impedances[0]);
    let name = format!("A wave of 30 cells from {}", if from_air { "air to water" } else { "water to air" });
    sheet.add(figure(name, "reflected", reflected).within_percent(3.0, exact.abs()));
    sheet.add(
        figure("", "transmitted", amplitude(&|t| run.at("xmax.pressure", t) - 1e5)).within_percent(3.0, 1.0 + exact),
    );
    Ok(())
}

fn pulses(sheet: &mut Sheet) -> Result<()> {
    for (cells, mixture) in [(65.0, "slip"), (16.0, "slip"), (260.0, "equilibrium"), (16.0, "frozen")] {
        for (from_air, way) in
            [(true, "air to water"), (false, "water to air")].into_iter().take(if mixture == "slip" { 2 } else { 1 })
        {
            let ([reflected, transmitted], is_doubted) = pulse(from_air, cells, mixture)?;
            let name = format!("A pulse of {cells} cells from {way}, {mixture}");
            sheet.add(
                figure(name, "reflected", reflected[0])
                    .within_percent(if mixture == "slip" { 1.0 } else { 0.1 }, reflected[1]),
            );
            sheet.add(figure("", "transmitted", transmitted[0]).within_percent(1.5, transmitted[1]));
            sheet.add(figure("", "doubts", f64::from(is_doubted)).below(1.0));
        }
    }
    let ([_, [found, exact]], is_doubted) = pulse(true, 16.0, "equilibrium")?;
    let name = "A pulse of 16 cells from air to water, equilibrium";
    sheet.add(figure(name, "transmitted", found).within_percent(1.5, exact).known_limit(3.99, 2.0));
    sheet.add(figure("", "doubts", f64::from(is_doubted)).above(0.0));
    Ok(())
}

fn piston(sheet: &mut Sheet) -> Result<()> {
    let text = "mesh.box = { max = [1, 0.075], cells = [40, 3], distortion = 0.15 }\ntime.end = 0.012\n\
        initial.distance = 'x - 0.3'\ninitial.velocity = [100, 0]\n\
        boundary.xmin = { type = 'inlet', velocity = [100, 0], fluid = 'inner' }\nboundary.xmax.type = 'outlet'";
    let run = run_text(&[WATER, AIR], text)?;
    let changed = largest([deviation(&run, "pressure", 1e5), (run.last("speed_max") / 100.0 - 1.0).abs()]);
    sheet.add(figure("Water pushes air out of a tube", "change of p and u", changed).below(1e-8));
    sheet.add(figure("", "air left", 1.0 - run.last("fraction_min")).below(1e-6));
    Ok(())
}

pub fn on_triangles(sheet: &mut Sheet) -> Result<()> {
    carried_drop(sheet, 2, 32, 100.0, 1.0, Some(3e-3))?;
    carried_drop(sheet, 2, 24, 1500.0, 8.0, None)?;
    standing_wave(sheet, 32, 1.28, 0.26)?;
    standing_wave(sheet, 64, 0.32, 0.04)?;
    vortices(sheet)?;
    [true, false].into_iter().try_for_each(|from_air| train(sheet, 2, from_air))?;
    pulses(sheet)?;
    piston(sheet)
}

pub fn on_tets(sheet: &mut Sheet) -> Result<()> {
    [true, false].into_iter().try_for_each(|from_air| train(sheet, 3, from_air))?;
    carried_drop(sheet, 3, 24, 400.0, 1.0, Some(3e-3))
}

//! Flows that inertia, viscosity and gravity govern.

use crate::figure::figure;
use crate::harness::{crossings, profile, run, run_watching};
use crate::history::{History, interpolate, largest};
use crate::plot::Plot;
use crate::sheet::Sheet;
use meniscus::Result;

pub fn vortex(sheet: &mut Sheet) -> Result<()> {
    let mut plot = Plot::new("heavy-drop-in-vortex", ["time", "kinetic energy over its first value"], "exact", &[]);
    for (dt, flux, change) in
        [(0.002, "consistent", -2.29e-4), (0.001, "consistent", -1.18e-4), (0.001, "inconsistent", 0.0140)]
    {
        let run = run("heavy-drop-in-vortex", &[&format!("time.step={dt}"), &format!("flow.momentum_flux={flux}")])?;
        let first = run["kinetic_energy"][0];
        let name = format!("`heavy-drop-in-vortex`, dt = {dt}, {flux}");
        sheet.add(
            figure(name, "change of the kinetic energy", run.last("kinetic_energy") / first - 1.0).pinned(change, 5.0),
        );
        let by_transport = run.sum("transport_energy") / first;
        let row = figure("", "size of the transport's part", by_transport.abs());
        sheet.add(if flux == "consistent" { row.below(1e-8) } else { row.above(1e-3) });
        if dt == 0.001 {
            plot.extend(flux, run.scaled("kinetic_energy", 0.0, first.recip()), (run.last("time"), 1.0));
        }
    }
    sheet.draw(plot.with_legend_above());
    Ok(())
}

/// The L² error of the velocity, over its L² norm, and the run.
fn relative_error(case: &str, settings: &[&str]) -> Result<(f64, History)> {
    let norm = run(case, &[settings, &["exact.velocity=[0, 0]"]].concat())?.error("velocity");
    run(case, settings).map(|run| (run.error("velocity") / norm, run))
}

pub fn one_fluid(sheet: &mut Sheet) -> Result<()> {
    let cylinder = run("cylinder", &[])?;
    let drop = cylinder.last("front.pressure") - cylinder.last("rear.pressure");
    sheet.add(
        figure("`cylinder`", "drag coefficient", 500.0 * cylinder.last("cylinder.force_x"))
            .within_percent(0.5, 5.579_535),
    );
    sheet.add(figure("", "pressure drop", drop).within_percent(0.5, 0.117_520));
    sheet.add(figure("", "lift coefficient", 500.0 * cylinder.last("cylinder.force_y")).within_percent(1.0, 0.010_619));
    let drag = cylinder.scaled("cylinder.force_x", 0.1 * cylinder.last("time"), 500.0);
    sheet.draw(
        Plot::towards("cylinder", ["time", "drag coefficient"], ("Schäfer and Turek", 5.579_535), drag)
            .with_legend_above(),
    );
    let (error, couette) = relative_error("couette", &[])?;
    sheet.add(figure("`couette`", "relative L² error", error).below(0.01));
    let plot =
        Plot::against("couette", ["radius", "speed"], "exact", [1.0, 2.0], |r| (4.0 / r - r) / 3.0).with_legend_left();
    sheet.draw(plot.with("meniscus", profile(&couette.end, "velocity", |[x, y, _], u| (x.hypot(y), u[0].hypot(u[1])))));
    let settings = [
        "mesh.file=../meshes/square.msh",
        "mesh.refine=0",
        "fluids.outer.viscosity=0.01",
        "boundary={ top.velocity = [1, 0] }",
        "exact=",
        "time.end=20",
        "output.probes.middle=[0.5, 0.4531]",
    ];
    let middle = run("couette", &settings)?.last("middle.velocity_x");
    sheet.add(figure("lid-driven cavity", "u at (0.5, 0.4531)", middle).within_percent(2.0, -0.2109));
    Ok(())
}

pub fn layers(sheet: &mut Sheet) -> Result<()> {
    let stress = 31.0 / 44.0;
    let exact = |y: f64| if y < 0.5 { y * (stress - 0.5 * y) / 10.0 } else { (y - 1.0) * (stress - 0.5 * (y + 1.0)) };
    let mut plot = Plot::against("two-layer-poiseuille", ["height", "velocity"], "exact", [0.0, 1.0], exact);
    for model in ["acdi", "cahn-hilliard"] {
        let (error, run) = relative_error("two-layer-poiseuille", &[&format!("interface.model={model}")])?;
        let row = figure(format!("`two-layer-poiseuille`, {model}"), "relative L² error", error).below(0.01);
        sheet.add(if model == "acdi" { row.known_limit(0.0102, 2.0) } else { row });
        plot = plot.with(model, profile(&run.end, "velocity", |x, u| (x[1], u[0])));
    }
    sheet.draw(plot);
    Ok(())
}

/// T and the front, for a column 2.25 inches wide.
const MARTIN_AND_MOYCE: [(f64, f64); 8] =
    [(0.83, 1.22), (1.22, 1.47), (2.00, 2.29), (2.55, 3.00), (3.35, 4.13), (4.03, 4.94), (4.42, 5.88), (5.09, 6.98)];

/// The experiment's gate delays its front, as every simulation finds.
pub fn dam_break(sheet: &mut Sheet) -> Result<()> {
    let (a, mut times, mut fronts) = (0.05715, vec![], vec![]);
    run_watching("dam-break", &[], |simulation| {
        let fraction = simulation.field("fraction").expect("two fluids");
        let water = fraction.points.iter().zip(&fraction.values).filter(|(x, c)| **c > 0.5 && x[1] < 0.25 * a);
        times.push(simulation.time() * (2.0f64 * 9.81 / a).sqrt());
        fronts.push(largest(water.map(|(x, _)| x[0] / a)));
    })?;
    for (t, measured, present) in [(1.0, 1.33, 1.458), (2.0, 2.30, 2.522), (3.0, 3.64, 3.917), (5.0, 6.83, 6.833)] {
        let row = figure(
            if t == 1.0 { "`dam-break`" } else { "" },
            format!("front at T = {t}"),
            interpolate(&times, &fronts, t),
        );
        sheet.add(row.pinned(present, 3.0).beside(measured));
    }
    let plot = Plot::new("dam-break", ["T", "front, over the column's width"], "Martin and Moyce", &MARTIN_AND_MOYCE);
    sheet.draw(plot.with("ACDI", times.into_iter().zip(fronts).collect()));
    Ok(())
}

pub fn rayleigh_taylor(sheet: &mut Sheet) -> Result<()> {
    let (mut times, mut bubbles, mut spikes) = (vec![], vec![], vec![]);
    run_watching("rayleigh-taylor", &[], |simulation| {
        times.push(simulation.time());
        bubbles.push(crossings(simulation, 0, 0.0).last().map_or(f64::NAN, |y| y - 2.0));
        spikes.push(crossings(simulation, 0, 0.5).first().map_or(f64::NAN, |y| y - 2.0));
    })?;
    let he_chen_and_zhang = [(2.0, 0.397, -0.555), (3.0, 0.576, -0.932), (4.0, 0.758, -1.306)];
    for (t, bubble, spike) in he_chen_and_zhang {
        let name = if t == 2.0 { "`rayleigh-taylor`" } else { "" };
        sheet.add(
            figure(name, format!("bubble at t = {t}"), interpolate(&times, &bubbles, t)).within_percent(5.0, bubble),
        );
        sheet.add(figure("", format!("spike at t = {t}"), interpolate(&times, &spikes, t)).within_percent(5.0, spike));
    }
    let reference: Vec<_> =
        he_chen_and_zhang.iter().flat_map(|&(t, bubble, spike)| [(t, bubble), (t, spike)]).collect();
    let curve = |heights: Vec<f64>| times.iter().copied().zip(heights).collect();
    let plot = Plot::new("rayleigh-taylor", ["time", "height, in wavelengths"], "He, Chen and Zhang", &reference);
    sheet.draw(plot.with("bubble", curve(bubbles)).with("spike", curve(spikes)));
    Ok(())
}

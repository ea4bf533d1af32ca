//! Flows that inertia, viscosity and gravity govern.

use crate::harness::{Figure, crossings, figure, interpolate, run, run_watching};
use meniscus::Result;

pub fn vortex() -> Result<Vec<Figure>> {
    let mut figures = vec![];
    for (dt, flux) in [(0.002, "consistent"), (0.001, "consistent"), (0.001, "inconsistent")] {
        let run = run("heavy-drop-in-vortex", &[&format!("time.step={dt}"), &format!("flow.momentum_flux={flux}")])?;
        let share = |column: &str| run.column(column).iter().sum::<f64>() / run.column("kinetic_energy")[0];
        figures.extend([
            figure(
                format!("`heavy-drop-in-vortex`, dt = {dt}, {flux}"),
                "change of the kinetic energy",
                run.last("kinetic_energy") / run.column("kinetic_energy")[0] - 1.0,
            ),
            figure("", "by the projection", -share("projection_dissipation")),
            figure("", "by transport", share("transport_energy")),
        ]);
    }
    Ok(figures)
}

pub fn cylinder() -> Result<Vec<Figure>> {
    let run = run("cylinder", &[])?;
    Ok(vec![
        figure("`cylinder`", "drag coefficient", 500.0 * run.last("cylinder.force_x")).within_percent(0.5, 5.579_535),
        figure("", "pressure drop", run.last("front.pressure") - run.last("rear.pressure"))
            .within_percent(0.5, 0.117_520),
        figure("", "lift coefficient", 500.0 * run.last("cylinder.force_y")).beside(0.010_619),
    ])
}

/// The L² error of the velocity, over its L² norm.
fn relative_error(case: &str, settings: &[&str]) -> Result<f64> {
    let norm = run(case, &[settings, &["exact.velocity=[0, 0]"]].concat())?.error("velocity");
    Ok(run(case, settings)?.error("velocity") / norm)
}

pub fn poiseuille() -> Result<Vec<Figure>> {
    let of = |model: &str| {
        Ok(figure(
            format!("`two-layer-poiseuille`, {model}"),
            "relative L² error",
            relative_error("two-layer-poiseuille", &[&format!("interface.model={model}")])?,
        )
        .below(0.01))
    };
    ["acdi", "cahn-hilliard"].into_iter().map(of).collect()
}

pub fn couette() -> Result<Vec<Figure>> {
    Ok(vec![figure("`couette`", "relative L² error", relative_error("couette", &[])?).below(0.01)])
}

/// The experiment's gate delays its front, as every simulation finds.
pub fn dam_break() -> Result<Vec<Figure>> {
    let (a, mut times, mut fronts) = (0.05715, vec![], vec![]);
    run_watching("dam-break", &[], |simulation| {
        let fraction = simulation.field("fraction").expect("two fluids");
        let water = fraction.points.iter().zip(&fraction.values).filter(|(x, c)| **c > 0.5 && x[1] < 0.25 * a);
        times.push(simulation.time() * (2.0f64 * 9.81 / a).sqrt());
        fronts.push(water.map(|(x, _)| x[0] / a).fold(0.0, f64::max));
    })?;
    let front = |(t, measured): (f64, f64)| {
        figure(if t == 1.0 { "`dam-break`" } else { "" }, format!("front at T = {t}"), interpolate(&times, &fronts, t))
            .beside(measured)
    };
    Ok([(1.0, 1.33), (2.0, 2.30), (3.0, 3.64), (5.0, 6.83)].map(front).into())
}

pub fn rayleigh_taylor() -> Result<Vec<Figure>> {
    let (mut times, mut bubbles, mut spikes) = (vec![], vec![], vec![]);
    run_watching("rayleigh-taylor", &[], |simulation| {
        times.push(simulation.time());
        bubbles.push(crossings(simulation, 0, 0.0).last().map_or(f64::NAN, |y| y - 2.0));
        spikes.push(crossings(simulation, 0, 0.5).first().map_or(f64::NAN, |y| y - 2.0));
    })?;
    let tips = |(t, bubble, spike): (f64, f64, f64)| {
        [
            figure(
                if t == 2.0 { "`rayleigh-taylor`" } else { "" },
                format!("bubble at t = {t}"),
                interpolate(&times, &bubbles, t),
            )
            .beside(bubble),
            figure("", format!("spike at t = {t}"), interpolate(&times, &spikes, t)).beside(spike),
        ]
    };
    Ok([(2.0, 0.397, -0.555), (3.0, 0.576, -0.932), (4.0, 0.758, -1.306)].into_iter().flat_map(tips).collect())
}

/// Ghia, Ghia and Shin (1982), at Re = 100.
pub fn cavity() -> Result<Vec<Figure>> {
    let settings = [
        "mesh.file=../meshes/square.msh",
        "mesh.refine=0",
        "fluids.outer.viscosity=0.01",
        "boundary={ top.velocity = [1, 0] }",
        "exact=",
        "time.end=20",
        "output.probes.middle=[0.5, 0.4531]",
    ];
    Ok(vec![
        figure("lid-driven cavity", "u at (0.5, 0.4531)", run("couette", &settings)?.last("middle.velocity_x"))
            .within_percent(2.0, -0.2109),
    ])
}

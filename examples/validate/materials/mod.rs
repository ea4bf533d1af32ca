//! Rheology, scalars and Marangoni flow, against exact solutions.

pub mod lines;

use crate::figure::{Figure, figure};
use crate::harness::{profile, run};
use crate::history::{AS_ACDI, History};
use crate::plot::Plot;
use crate::sheet::Sheet;
use meniscus::Result;

const MODELS: [&str; 2] = ["acdi", "cahn-hilliard"];

fn pipe_profile(name: &'static str, run: &History, exact: impl Fn(f64) -> f64) -> Plot {
    let found = profile(&run.end, "velocity", |x, u| (x[0], u[1]));
    Plot::against(name, ["radius", "velocity"], "exact", [0.0, 1.0], exact).with("meniscus", found).with_legend_left()
}

pub fn rheology(sheet: &mut Sheet) -> Result<()> {
    for (family, settings) in [("one fluid", &[][..]), ("acdi", &AS_ACDI)] {
        for n in [0.2, 0.5, 2.5] {
            let run = run("power-law-pipe", &[settings, &[&format!("parameters.n={n}")]].concat())?;
            let case = format!("`power-law-pipe`, {family}, n = {n}");
            sheet.add(figure(case, "top speed", run.last("speed_max")).within_percent(0.5, n / (n + 1.0)));
            if settings.is_empty() && n == 0.5 {
                sheet.draw(pipe_profile("power-law-pipe", &run, |r| (1.0 - r.powi(3)) / 3.0));
            }
        }
        let run = run("bingham-pipe", settings)?;
        if settings.is_empty() {
            sheet.draw(pipe_profile("bingham-pipe", &run, |r| 0.125 - 0.5 * (r - 0.5).max(0.0).powi(2)));
        }
        let plug = run.last("speed_max");
        sheet.add(figure(format!("`bingham-pipe`, {family}"), "speed of the plug", plug).within_percent(0.5, 0.125));
    }
    Ok(())
}

/// The lowest λ for which sin(αr)/r in a drop of radius 2 and sin(β(4 − r))/r around it have one flux, with α² = λ/D_inner
/// and β² = λ/D_outer.
fn lowest_rate(inner: f64, outer: f64, partition: f64) -> f64 {
    let imbalance = |rate: f64| {
        let (alpha, beta) = ((rate / inner).sqrt(), (rate / outer).sqrt());
        partition * inner * (alpha / (2.0 * alpha).tan() - 0.5) + outer * (beta / (2.0 * beta).tan() + 0.5)
    };
    let bisect = |[low, high]: [f64; 2], _| {
        let middle = 0.5 * (low + high);
        if imbalance(middle) > 0.0 { [middle, high] } else { [low, middle] }
    };
    (0..60).fold([0.0, inner.min(outer) * std::f64::consts::FRAC_PI_2.powi(2)], bisect)[0]
}

pub fn scalars(sheet: &mut Sheet) -> Result<()> {
    let flux = 20.0 / (7.1e-3 / 0.6 + 2.9e-3 / 0.026);
    for model in MODELS {
        let run = run("warm-layers", &[&format!("interface.model={model}")])?;
        let found = (run.last("water.T") - 293.0) * 0.6 / 5e-3;
        sheet.add(figure(format!("`warm-layers`, {model}"), "flux of heat", found).within_percent(2.0, flux));
        if model == "acdi" {
            let exact = |y: f64| 293.0 + 1e-3 * flux * (y.min(7.1) / 0.6 + (y - 7.1).max(0.0) / 0.026);
            let plot = Plot::against("warm-layers", ["height, mm", "temperature, K"], "exact", [0.0, 10.0], exact);
            sheet.draw(plot.with("ACDI", profile(&run.end, "T", |x, t| (1e3 * x[1], t[0]))));
        }
    }
    let tets = [
        "mesh={ file = '../meshes/ball.msh' }",
        "boundary={ surface.values.c = 0, middle.type = 'slip' }",
        "initial.distance=hypot(x, y, z) - 2",
        "mesh.refine=1",
    ];
    let runs = [("acdi", &[][..]), ("cahn-hilliard", &["interface.model=cahn-hilliard"]), ("acdi, graded tets", &tets)];
    for (name, settings) in runs {
        let run = run("solute-leaves-a-drop", settings)?;
        let rate = (run.at("c.total", 10.5) / run.last("c.total")).ln() / 4.5;
        let case = format!("`solute-leaves-a-drop`, {name}");
        sheet.add(figure(case, "rate of decay", rate).within_percent(2.0, lowest_rate(0.2, 1.0, 5.0)));
        if settings.is_empty() {
            let exact = |t: f64| run.last("c.total") * (lowest_rate(0.2, 1.0, 5.0) * (15.0 - t)).exp();
            let plot = Plot::against(
                "solute-leaves-a-drop",
                ["time", "amount of solute"],
                "slowest exact mode",
                [0.0, 15.0],
                exact,
            );
            sheet.draw(plot.with("ACDI", run.curve("c.total")).logarithmic([false, true]).with_legend_left());
        }
    }
    Ok(())
}

fn known_if(row: Figure, present: Option<f64>) -> Figure {
    match present {
        Some(value) => row.known_limit(value, 2.0),
        None => row,
    }
}

pub fn marangoni(sheet: &mut Sheet) -> Result<()> {
    let exact = |ratio: f64| 2.0 * 0.02 / ((2.0 + 3.0 * ratio) * (2.0 + ratio));
    let axes = ["ratio of viscosities and of conductivities", "speed"];
    let mut plot = Plot::new("thermocapillary-drop", axes, "Young, Goldstein and Block", &[]);
    for (ratio, present) in [(1.0, None), (0.01, Some(0.010001)), (5.0, Some(3.43e-4))] {
        let parameters = format!("parameters={{ viscosity = {ratio}, conductivity = {ratio} }}");
        let run = run("thermocapillary-drop", &[&parameters, "mesh.adapt.levels=2"])?;
        let case = format!("`thermocapillary-drop`, acdi, ratios of {ratio}");
        let row = figure(case, "speed", run.last("velocity_y")).within_percent(2.0, exact(ratio));
        sheet.add(known_if(row, present).shown(|row| plot.add("ACDI", ratio, row)));
    }
    sheet.draw(plot.logarithmic([true; 2]).with_legend_left());
    let regular = [
        "interface.model=cahn-hilliard",
        "mesh={ box = { min = [0, -5], max = [5, 5], cells = [50, 100] }, axisymmetric = true }",
        "boundary={ ymin.values.T = -5, ymax.values.T = 5 }",
        "output.every=10",
    ];
    let speed = run("thermocapillary-drop", &regular)?.last("velocity_y");
    let speed = figure("cahn-hilliard, on a regular mesh", "speed", speed).within_percent(2.0, exact(1.0));
    sheet.add(speed.known_limit(2.605e-3, 1.0));

    let surface = |viscosity: f64| 6e-5 / 3e-3 * 0.5e-3 / (4.0 * (0.1 + viscosity));
    let like = "fluids.outer.viscosity=0.1";
    let layers: [(&str, &[&str], f64, Option<f64>); 3] = [
        ("acdi, under air", &[], 1.8e-5, Some(2.44e-5)),
        ("acdi, under a like liquid", &[like, "time={ end = 2, max_step = 0.025 }"], 0.1, Some(1.22e-5)),
        (
            "cahn-hilliard, the same",
            &[like, "time={ end = 2, max_step = 0.025 }", "interface.model=cahn-hilliard"],
            0.1,
            None,
        ),
    ];
    for (name, settings, viscosity, rounded_off) in layers {
        let (run, surface) = (run("marangoni-layers", settings)?, surface(viscosity));
        let case = format!("`marangoni-layers`, {name}");
        let back =
            figure(case, "fastest return flow", -run.last("below.velocity_x")).within_percent(2.0, surface / 3.0);
        sheet.add(known_if(back, (name == layers[1].0).then_some(4.26e-6)));
        let speed = figure("", "speed of the surface", run.last("surface.velocity_x")).within_percent(2.0, surface);
        sheet.add(known_if(speed, rounded_off));
        if settings.is_empty() {
            let (axes, found) = (["time, s", "fastest return flow, m/s"], run.scaled("below.velocity_x", 0.0, -1.0));
            sheet.draw(Plot::towards("marangoni-layers", axes, ("exact, when steady", surface / 3.0), found));
        }
    }
    Ok(())
}

/// De Vahl Davis's Nusselt numbers. ACDI's second fluid is nowhere.
pub fn convection(sheet: &mut Sheet) -> Result<()> {
    let acdi =
        ["fluids.inner={ density = 1.2, viscosity = 1.8e-5 }", "fluids.surface_tension=0", "initial.distance=1 + x"];
    let mut plot = Plot::new("heated-cavity", ["Rayleigh number", "Nusselt number"], "de Vahl Davis", &[]);
    for (name, settings) in [("`heated-cavity`", &[][..]), ("with ACDI's flow", &acdi)] {
        for (rayleigh, nusselt) in [(1e3, 1.118), (1e4, 2.243), (1e5, 4.519)] {
            let given = [&*format!("parameters.Ra={rayleigh}")];
            let run = run("heated-cavity", &[&given, settings].concat())?;
            let found = -run.last("xmin.T_flux") / (0.026 * (run.last("T.max") - run.last("T.min")));
            let row =
                figure(if rayleigh == 1e3 { name } else { "" }, format!("Nusselt number at Ra = {rayleigh:e}"), found);
            let label = if settings.is_empty() { "one fluid" } else { "ACDI" };
            sheet.add(row.within_percent(2.0, nusselt).shown(|row| plot.add(label, rayleigh, row)));
        }
    }
    sheet.draw(plot.logarithmic([true; 2]));
    Ok(())
}

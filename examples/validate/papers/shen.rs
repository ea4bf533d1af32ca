//! Shen (2011), which has theorems and no figures.

use crate::figure::figure;
use crate::harness::run;
use crate::history::{History, least};
use crate::plot::Plot;
use crate::sheet::Sheet;
use meniscus::Result;
use std::collections::HashMap;

const CASE: &str = "shen-orders";

const ONE_FLUID: &str =
    "fluids={ outer = { density = 1, viscosity = 0.05 } }; interface={ form = 'paper' }; initial.phase=; time.scheme=";
const NO_FLOW: &str = "flow.model=none; fluids=; initial.velocity=";
const ALLEN_CAHN: &str = "interface.model=allen-cahn; interface.mobility=0.1";
const HEAVY: &str = "fluids.inner={ density = 3, viscosity = 0.1 }";

/// Each with its order, and the settings that make it of the case.
const SCHEMES: [(&str, u8, &[&str]); 27] = [
    ("(3.2)", 1, &[ONE_FLUID, "flow.pressure=chorin"]),
    ("Remark 3.1", 1, &[ONE_FLUID, "flow.pressure=chorin; time.convection=explicit"]),
    ("(3.6)", 1, &[ONE_FLUID]),
    ("(3.13)", 2, &[ONE_FLUID, "flow.rotational=false"]),
    ("(3.16)", 2, &[ONE_FLUID]),
    ("(3.21)", 1, &[ONE_FLUID, "flow.pressure=non-incremental-stabilization"]),
    ("(4.7)", 1, &[NO_FLOW, ALLEN_CAHN, "time.scheme=semi-implicit"]),
    ("(4.13)", 2, &[NO_FLOW, ALLEN_CAHN, "time.scheme=crank-nicolson"]),
    ("(4.15)", 2, &[NO_FLOW, "time.scheme=crank-nicolson"]),
    ("(4.18)", 1, &[NO_FLOW, ALLEN_CAHN, "time.scheme=convex-splitting"]),
    ("(4.21)", 2, &[NO_FLOW, ALLEN_CAHN, "time.scheme=convex-splitting"]),
    ("(4.24)", 1, &[NO_FLOW, ALLEN_CAHN]),
    ("(4.26)", 1, &[NO_FLOW]),
    ("(4.28)", 2, &[NO_FLOW, ALLEN_CAHN, "time.scheme=semi-implicit"]),
    ("(4.29)", 2, &[NO_FLOW, ALLEN_CAHN]),
    ("(5.5)", 1, &[ALLEN_CAHN]),
    ("Remark 5.1", 1, &[ALLEN_CAHN, "time.coupling=lagged"]),
    ("(5.15)", 1, &[]),
    ("Remark 5.3", 1, &["time.coupling=lagged"]),
    ("Remark 5.4", 2, &[]),
    ("Remark 5.5", 2, &[ALLEN_CAHN, "time.scheme=convex-splitting"]),
    ("(6.5)", 1, &[HEAVY, ALLEN_CAHN, "flow.pressure=chorin"]),
    ("Remark 6.1", 1, &[HEAVY, ALLEN_CAHN, "flow.pressure=chorin; time.coupling=lagged"]),
    ("(6.12)", 1, &[HEAVY, ALLEN_CAHN]),
    ("(6.16)", 2, &[HEAVY, ALLEN_CAHN]),
    ("(6.19)", 1, &[HEAVY]),
    ("(6.22)", 2, &[HEAVY]),
];

/// The root mean square difference of a field, at the nodes of the `coarse` run.
fn difference(name: &str, coarse: &History, fine: &History) -> Option<f64> {
    let (coarse, fine) = (coarse.end.field(name)?, fine.end.field(name)?);
    let key = |x: &[f64; 3]| x.map(|x| (x * 1e6).round() as i64);
    let at: HashMap<_, _> = fine.points.iter().map(key).zip(fine.values.chunks(fine.components)).collect();
    let pairs =
        coarse.points.iter().zip(coarse.values.chunks(coarse.components)).flat_map(|(x, a)| a.iter().zip(at[&key(x)]));
    Some((pairs.map(|(a, b)| (a - b).powi(2)).sum::<f64>() / coarse.points.len() as f64).sqrt()).filter(|&it| it != 0.0)
}

/// The lesser order of the phase and the velocity, over three `levels`.
fn observed_order(settings: &[&str], levels: [&str; 3]) -> Result<f64> {
    let runs = levels.iter().map(|level| run(CASE, &[settings, &Vec::from_iter(level.split("; "))].concat()));
    let runs = runs.collect::<Result<Vec<_>>>()?;
    let order = |name| Some((difference(name, &runs[0], &runs[1])? / difference(name, &runs[1], &runs[2])?).log2());
    Ok(least(["phase", "velocity"].into_iter().filter_map(order)))
}

pub fn orders(sheet: &mut Sheet) -> Result<()> {
    for (name, order, settings) in SCHEMES.into_iter().step_by(if sheet.is_short { 5 } else { 1 }) {
        let of_order = format!("time.order={order}");
        let settings: Vec<&str> = settings.iter().flat_map(|it| it.split("; ")).chain([&*of_order]).collect();
        let in_time = observed_order(&settings, ["time.step=0.2 / 64", "time.step=0.2 / 128", "time.step=0.2 / 256"])?;
        sheet.add(figure(name, "order in time", in_time).within(0.2, order.into()));
        let meshes = [8, 16, 32].map(|cells| format!("mesh.box.cells=[{cells}, {cells}]; time.end=0.1"));
        // Without increments, the velocity holds Δt∇p, and so the error of a linear pressure.
        let is_incremental = !settings.iter().any(|it| it.ends_with("chorin") || it.contains("non-incremental"));
        let in_space = observed_order(&settings, meshes.each_ref().map(|it| &**it))?;
        let row = figure("", "order in space", in_space).above(if is_incremental { 2.7 } else { 2.0 });
        sheet.add(if name == "Remark 5.5" { row.known_limit(0.149, 20.0) } else { row });
    }
    Ok(())
}

/// A square drop rounds off, by (6.19) at a density ratio of 1000.
pub fn energy(sheet: &mut Sheet) -> Result<()> {
    let square = [
        "mesh.box.cells=[20, 20]",
        "interface.width=0.04",
        "interface.mobility=1e-4",
        "fluids.inner={ density = 1e-3, viscosity = 1e-3 }",
        "initial={ distance = 'max(abs(x - 0.5), abs(y - 0.5)) - 0.25' }",
        "time.end=4",
    ];
    let mut plot = Plot::new("shen-energy", ["time", "energy"], "", &[]).with_legend_above();
    for (name, step) in [("Δt = 1", 1.0), ("Δt = 0.2", 0.2), ("Δt = 0.04", 0.04), ("Δt = 0.008", 0.008)] {
        let run = run(CASE, &[&square[..], &[&format!("time.step={step}")]].concat())?;
        let rises = run["energy"].windows(2).filter(|pair| pair[1] > pair[0] || pair[1].is_nan()).count();
        sheet.add(figure(name, "steps in which the energy rises", rises as f64).below(1.0));
        sheet.add(figure("", "largest defect of the law", run.relative_defect()).below(1e-10));
        plot = plot.with(name, run.curve("energy"));
    }
    sheet.draw(plot);
    Ok(())
}

const AS_PRINTED: [&str; 3] = ["interface.form=paper", "time.scheme=stabilized", "solver.tolerance=1e-8"];

/// The first case of Hysing et al.
pub fn bubble(sheet: &mut Sheet) -> Result<()> {
    let rise = |settings: &[&str]| run("rising-bubble", &[&AS_PRINTED, settings].concat());
    let second = rise(&["time.step=0.005"])?;
    sheet.add(figure("(6.22), Δt = 0.005", "peak velocity", second.largest("velocity_y")).within_percent(2.0, 0.2417));
    sheet.add(figure("", "final height", second.last("centroid_y")).within_percent(2.0, 1.0817));
    sheet.add(figure("", "drift of the sharp area", second.drift("inner_volume")).pinned(0.0641, 5.0));
    let mut plot = crate::bubbles::hysing_plot("shen-bubble").with("(6.22), Δt = 0.005", second.curve("velocity_y"));
    let mut peaks = vec![];
    for (name, step, present) in [("(6.19), Δt = 0.002", 0.002, 0.2192), ("(6.19), Δt = 0.001", 0.001, 0.2329)] {
        let first = rise(&["time.order=1", &format!("time.step={step}"), "time.end=1.25"])?;
        sheet.add(figure(name, "peak velocity", first.largest("velocity_y")).pinned(present, 1.0).beside(0.2417));
        peaks.push(first.largest("velocity_y"));
        plot = plot.with(name, first.curve("velocity_y"));
    }
    let limit = figure("(6.19) towards Δt = 0, against (6.22)", "peak velocity", 2.0 * peaks[1] - peaks[0]);
    sheet.add(limit.within_percent(1.0, second.largest("velocity_y")));
    sheet.draw(plot);
    Ok(())
}

/// Section 8. The reference is ACDI, which shares no discretisation with these schemes.
pub fn air_bubble(sheet: &mut Sheet) -> Result<()> {
    let acdi = run("air-bubble", &["interface={ model = 'acdi' }", "time={ end = 0.03 }", "mesh.refine=1"])?;
    let points: Vec<_> = (1..=12).map(|n| 0.0025 * f64::from(n)).map(|t| (t, acdi.at("velocity_y", t))).collect();
    let mut plot = Plot::new("shen-air-bubble", ["time, s", "rise velocity, m/s"], "ACDI", &points);
    for (name, order) in [("(6.19)", "time.order=1"), ("(6.22)", "time.order=2")] {
        let run = run("air-bubble", &[AS_PRINTED[2], order])?;
        let row =
            figure(name, "rise in 0.03 s", run.change("centroid_y")).within_percent(5.0, acdi.change("centroid_y"));
        sheet.add(if name == "(6.19)" { row.known_limit(1.874e-3, 1.0) } else { row });
        plot = plot.with(name, run.curve("velocity_y"));
    }
    sheet.draw(plot);
    Ok(())
}

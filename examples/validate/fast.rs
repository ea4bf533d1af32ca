//! Flows that are too fast for their mesh, and drops that rebound.

use crate::figure::figure;
use crate::harness::{run, run_watching};
use crate::history::{History, largest, least, passes};
use crate::plot::Plot;
use crate::sheet::Sheet;
use meniscus::{Field, Result, Simulation};

/// MARIN's measurements (Kleefsman et al. 2005): pressures in kPa at these times, with the name of each plot.
const TIMES: [f64; 16] = [0.38, 0.415, 0.46, 0.55, 0.7, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 4.5, 5.0, 5.5, 6.0];
const PRESSURES: [(&str, &str, [f64; 16]); 3] = [
    ("P1", "marin-p1", [0.0, 10.8, 7.8, 5.8, 4.0, 3.0, 2.8, 3.1, 2.5, 1.8, 1.6, 1.3, 1.0, 2.3, 1.9, 2.0]),
    ("P3", "marin-p3", [-0.1, 0.0, 6.5, 4.9, 3.7, 3.2, 2.0, 2.2, 1.9, 1.1, 1.0, 0.6, 0.3, 1.6, 1.2, 1.4]),
    ("P5", "marin-p5", [0.0, 0.0, 0.0, 0.0, 0.0, 0.1, 1.1, 1.6, 1.3, 0.5, 0.3, 0.0, -0.1, 0.3, 0.4, 0.8]),
];

/// Their heights of the water at every half second, each with its distance from the wall behind the box.
const HEIGHTS: [(f64, &str, [f64; 12]); 2] = [
    (0.992, "marin-h2", [0.098, 0.18, 0.238, 0.286, 0.281, 0.203, 0.202, 0.137, 0.145, 0.251, 0.219, 0.214]),
    (2.638, "marin-h4", [0.427, 0.279, 0.182, 0.13, 0.104, 0.202, 0.198, 0.332, 0.26, 0.233, 0.218, 0.186]),
];

/// A gauge has this many probes, 2 cm apart.
const PROBES: usize = 35;

fn mean(run: &History, name: &str, [from, to]: [f64; 2]) -> f64 {
    (0..100).map(|n| run.at(name, from + (to - from) * (f64::from(n) + 0.5) / 100.0)).sum::<f64>() / 100.0
}

pub fn dam_break_and_box(sheet: &mut Sheet) -> Result<()> {
    let probe = |gauge: usize, n: usize| {
        format!("output.probes.g{gauge}_{n}=[{}, 0, {}]", HEIGHTS[gauge].0, 0.02 * (n as f64 + 0.5))
    };
    let probes: Vec<String> = (0..HEIGHTS.len() * PROBES).map(|n| probe(n / PROBES, n % PROBES)).collect();
    let run = run("dam-break-and-box", &probes.iter().map(String::as_str).collect::<Vec<_>>())?;
    let peak = |name| 1e-3 * run.largest_within(name, ..1.0);
    let arrival = passes(&run.curve("P1.pressure"), 1e3)[0];
    sheet.add(figure("`dam-break-and-box`", "time at which P1 passes 1 kPa", arrival).within_percent(10.0, 0.394));
    sheet.add(figure("", "peak of P1, kPa", peak("P1.pressure")).within_percent(45.0, 11.24).known_limit(16.25, 5.0));
    sheet.add(figure("", "peak of P3, kPa", peak("P3.pressure")).within_percent(45.0, 6.56));
    sheet.add(
        figure("", "P1 from 0.6 to 0.8 s, kPa", 1e-3 * mean(&run, "P1.pressure", [0.6, 0.8]))
            .within_percent(20.0, 3.98),
    );
    for (sensor, plot, measured) in PRESSURES {
        let reference: Vec<_> = TIMES.into_iter().zip(measured).collect();
        let curve = run.scaled(&format!("{sensor}.pressure"), 0.0, 1e-3);
        sheet.draw(
            Plot::new(plot, ["time, s", "pressure, kPa"], "MARIN", &reference)
                .with("meniscus", curve)
                .with_legend_above(),
        );
    }
    for (gauge, (place, plot, measured)) in HEIGHTS.into_iter().enumerate() {
        let height =
            |time: f64| (0..PROBES).map(|n| 0.02 * run.at(&format!("g{gauge}_{n}.fraction"), time)).sum::<f64>();
        let reference: Vec<_> = (1..).map(|n| 0.5 * f64::from(n)).zip(measured).collect();
        let squares: f64 = reference.iter().map(|&(time, measured)| (height(time) - measured).powi(2)).sum();
        sheet.add(
            figure("", format!("RMS error of the height at {place} m, in m"), (squares / 12.0).sqrt()).below(0.05),
        );
        let curve = (0..=120).map(|n| 0.05 * f64::from(n)).map(|time| (time, height(time))).collect();
        sheet.draw(
            Plot::new(plot, ["time, s", "height, m"], "MARIN", &reference).with("meniscus", curve).with_legend_above(),
        );
    }
    Ok(())
}

/// We, Oh and Bo, then the restitution, the time of contact and the widest radius. Each is the mean of the experiments of
/// Gabbard et al. (2025) near those numbers.
const REBOUNDS: [[f64; 6]; 6] = [
    [0.194, 0.030, 0.020, 0.820, 2.96, 1.124],
    [0.517, 0.025, 0.042, 0.796, 2.63, 1.201],
    [0.995, 0.024, 0.046, 0.753, 2.47, 1.271],
    [2.22, 0.024, 0.049, 0.650, 2.41, 1.381],
    [4.98, 0.024, 0.048, 0.508, 2.39, 1.547],
    [10.3, 0.049, 0.109, 0.440, 2.18, 1.719],
];

/// The least height and the largest radius of the drop, from the distance at the nodes that are near its surface.
fn extent(simulation: &Simulation) -> [f64; 2] {
    let Field { points, values, .. } = simulation.field("distance").expect("the model is ACDI");
    let near = || points.iter().zip(values.iter()).filter(|(_, distance)| (-0.05..0.0).contains(*distance));
    [least(near().map(|(x, distance)| x[1] + distance)), largest(near().map(|(x, distance)| x[0] - distance))]
}

pub fn rebounds(sheet: &mut Sheet) -> Result<()> {
    let plots = [
        ("rebound-restitution", "restitution"),
        ("rebound-time", "time of contact"),
        ("rebound-radius", "widest radius"),
    ];
    let mut plots = plots.map(|(name, axis)| {
        Plot::new(name, ["Weber number", axis], "experiments", &[]).logarithmic([true, false]).with_legend_left()
    });
    for [we, oh, bo, restitution, time, radius] in REBOUNDS.into_iter().skip(if sheet.is_short { 5 } else { 0 }) {
        let (setting, mut gaps, mut widest) =
            (format!("parameters={{ We = {we}, Oh = {oh}, Bo = {bo} }}"), vec![], 0.0f64);
        let run = run_watching("rebounding-drop", &[&setting], |simulation| {
            let [gap, radius] = extent(simulation);
            gaps.push((simulation.time(), gap));
            widest = widest.max(radius);
        })?;
        // It touches while the gap is under a cell. As in the experiments, its height counts as energy.
        let [landing, leaving] = [0, 1].map(|n| passes(&gaps, 0.05).get(n).copied().unwrap_or(run.last("time")));
        let energy = |time: f64| run.at("velocity_y", time).powi(2) + 2.0 * bo * (run.at("centroid_y", time) - 1.0);
        let found = [(energy(leaving) / energy(landing)).sqrt(), leaving - landing, widest];
        let rows =
            [("restitution", restitution, 10.0), ("time of contact", time, 10.0), ("widest radius", radius, 5.0)];
        for (n, (quantity, measured, percent)) in rows.into_iter().enumerate() {
            sheet.add(
                figure(if n == 0 { format!("We = {we}") } else { String::new() }, quantity, found[n])
                    .within_percent(percent, measured),
            );
            plots[n].add("meniscus", we, [found[n], measured]);
        }
    }
    plots.into_iter().for_each(|plot| sheet.draw(plot));
    Ok(())
}

/// The Reynolds number on the mean speed and the width, and the coefficient of friction, with Dean's (1978) for that.
fn friction(friction_speed: f64, settings: &[&str]) -> Result<[f64; 3]> {
    let speed = format!("parameters.friction_speed={friction_speed}");
    let run = run("turbulent-channel", &[settings, &[&speed]].concat())?;
    // The force works on the mean speed.
    let power = run.last("work") / run.last("dt");
    let volume = 0.1 * largest(run.end.grid().points.iter().map(|x| x[0]));
    let mean = power / (volume * 1000.0 * friction_speed.powi(2) / 0.05);
    let reynolds = mean * 0.1 / 1e-6;
    Ok([reynolds, 2.0 * (friction_speed / mean).powi(2), 0.073 * reynolds.powf(-0.25)])
}

pub fn channel(sheet: &mut Sheet) -> Result<()> {
    let acdi = ["fluids.inner={ density = 1000, viscosity = 1e-3 }", "fluids.surface_tension=0", "initial.distance=1"];
    let mut plot = Plot::new("turbulent-channel", ["Reynolds number", "coefficient of friction"], "Dean", &[])
        .logarithmic([true, false])
        .with_legend_above();
    for (name, settings, fastest) in
        [("ACDI, 16 cells", &acdi[..], 3.04e-3), ("one fluid, 32 cells", &["parameters.n=32"], 3.3e-3)]
    {
        for friction_speed in [0.05, 0.02, 0.2].into_iter().take(if sheet.is_short { 1 } else { 3 }) {
            let [reynolds, found, dean] = friction(friction_speed, settings)?;
            let row = figure(name, format!("friction at Re = {reynolds:.1e}"), found).within_percent(10.0, dean);
            sheet.add(if friction_speed == 0.2 { row.known_limit(fastest, 2.0) } else { row });
            plot.add(name, reynolds, [found, dean]);
        }
    }
    sheet.draw(plot);
    Ok(())
}

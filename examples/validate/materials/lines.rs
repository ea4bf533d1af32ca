//! Contact lines that stick, climb and spread.

use super::MODELS;
use crate::figure::figure;
use crate::harness::{crossings, run, run_watching};
use crate::history::{History, interpolate};
use crate::plot::Plot;
use crate::sheet::Sheet;
use meniscus::Result;
use std::f64::consts::{LN_2, PI};

/// The tilt at which the speed of `sliding-drop` falls to zero, and the exact one.
fn sliding_tilt(model: &'static str, plot: &mut Plot) -> Result<[f64; 2]> {
    let (mut speeds, mut area, tilts) = ([0.0; 2], 0.0, [40.0, 45.0]);
    for (speed, tilt) in speeds.iter_mut().zip(tilts) {
        let run = run(
            "sliding-drop",
            &[&format!("interface.model={model}"), &format!("parameters.tilt={tilt}"), "time.end=16"],
        )?;
        (*speed, area) = ((run.last("centroid_x") - run.at("centroid_x", 10.0)) / 6.0, run.last("inner_volume"));
    }
    let hold = 70f64.to_radians().cos() - 110f64.to_radians().cos();
    let sines =
        [interpolate(&speeds, &tilts.map(|tilt: f64| tilt.to_radians().sin()), 0.0), hold / (0.999 * 4.5 * area)];
    let [found, exact] = sines.map(|sine| sine.asin().to_degrees());
    plot.extend(model, vec![(found, 0.0), (tilts[0], speeds[0]), (tilts[1], speeds[1])], (exact, 0.0));
    Ok([found, exact])
}

pub fn wetting(sheet: &mut Sheet) -> Result<()> {
    let mut tilts = Plot::new("sliding-drop", ["tilt, degrees", "speed"], "exact threshold", &[]);
    for model in MODELS {
        let [found, exact] = sliding_tilt(model, &mut tilts)?;
        sheet.add(
            figure(format!("`sliding-drop`, {model}"), "tilt at which it slides", found).within_percent(2.0, exact),
        );
        // ACDI's drop creeps through its last quarter of a cell.
        let time = if model == "acdi" { "time={ end = 100, max_step = 0.4 }" } else { "time.end=40" };
        let (mut pulls, cosine) = (vec![], |x: f64| 0.5 - 0.8 * (x - 1.3).powi(2));
        let run = run_watching("climbing-drop", &[&format!("interface.model={model}"), time], |simulation| {
            let lines = crossings(simulation, 1, 0.0);
            pulls.push((simulation.time(), cosine(lines[lines.len() - 1]) - cosine(lines[0])));
        })?;
        let (case, weight) = (format!("`climbing-drop`, {model}"), 0.9 * 1.5 * run.last("inner_volume"));
        sheet.add(
            figure(case, "force of its contact lines at rest", pulls[pulls.len() - 1].1).within_percent(2.0, weight),
        );
        if model == "acdi" {
            sheet.draw(
                Plot::towards("climbing-drop", ["time", "force of the contact lines"], ("weight", weight), pulls)
                    .with_legend_above(),
            );
        }
    }
    sheet.draw(tilts);
    Ok(())
}

/// Cox's g(θ), at the ratio of viscosities of `spreading-drop`.
fn cox(degrees: f64) -> f64 {
    cox_at(0.01, degrees)
}

fn cox_at(ratio: f64, degrees: f64) -> f64 {
    let inverse_of_f = |theta: f64| {
        let ((sin, cos), rest) = (theta.sin_cos(), PI - theta);
        let [inner, outer] = [theta, rest].map(|angle| angle * angle - sin * sin);
        (ratio * inner * (rest + sin * cos) + outer * (theta - sin * cos))
            / (2.0 * sin * (ratio * ratio * inner + 2.0 * ratio * (theta * rest + sin * sin) + outer))
    };
    let step = degrees.to_radians() / 1000.0;
    (0..1000).map(|n| step * inverse_of_f((f64::from(n) + 0.5) * step)).sum()
}

/// (g(θ) − g(45°))/Ca while the angle of the drop's cap passes `degrees`. By Cox's law it is ln(R/slip) and a constant.
fn logarithm(run: &History, degrees: f64) -> f64 {
    let radii: Vec<f64> = run["wetted_area"].iter().map(|area| (area / PI).sqrt()).collect();
    let flatness: Vec<f64> =
        radii.iter().zip(&run["inner_volume"]).map(|(radius, volume)| radius.powi(3) / volume).collect();
    let [[start, from], [end, to]] = [degrees + 4.0, degrees - 4.0].map(|degrees| {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let of_cap = 3.0 * sin.powi(3) / (PI * (1.0 - cos).powi(2) * (2.0 + cos));
        [&run["time"], &radii].map(|column| interpolate(&flatness, column, of_cap))
    });
    (cox(degrees) - cox(45.0)) * (end - start) / (to - from)
}

pub fn spreading(sheet: &mut Sheet) -> Result<()> {
    let spread = |model: &str, slip: f64, levels: usize| {
        let settings = [
            format!("interface.model={model}"),
            format!("parameters.slip={slip}"),
            format!("mesh.adapt.levels={levels}"),
            format!("time.end={}", if slip == 0.0 { 12 } else { 6 }),
        ];
        run("spreading-drop", &settings.each_ref().map(String::as_str))
    };
    let [coarse, fine] = [spread("acdi", 0.0, 2)?, spread("acdi", 0.0, 3)?].map(|run| logarithm(&run, 72.0));
    sheet.add(
        figure("`spreading-drop`, plain wall", "logarithm at h = R/48, beside R/96", coarse).within_percent(5.0, fine),
    );
    let diffuse = logarithm(&spread("cahn-hilliard", 0.0, 2)?, 72.0);
    sheet.add(figure("", "Cahn-Hilliard's at h = R/48, beside that", diffuse).within_percent(10.0, fine));
    let [coarse, fine] = [spread("acdi", 0.05, 2)?, spread("acdi", 0.05, 3)?];
    sheet.add(
        figure("slip of R/20", "logarithm at h = R/48, beside R/96", logarithm(&coarse, 68.0))
            .within_percent(2.0, logarithm(&fine, 68.0)),
    );
    sheet.add(
        figure("", "logarithm at 60°, beside 76°", logarithm(&fine, 60.0))
            .within_percent(2.0, logarithm(&fine, 76.0))
            .known_limit(1.9066, 1.0),
    );
    let speeds = |run: &History| {
        (56..=80).map(f64::from).map(|angle| (angle, (cox(angle) - cox(45.0)) / logarithm(run, angle))).collect()
    };
    let (axes, middle) = (["angle of the drop, degrees", "capillary number of the line"], logarithm(&fine, 68.0));
    let plot = Plot::against("spreading-drop", axes, "Cox, fitted at 68°", [56.0, 80.0], |angle| {
        (cox(angle) - cox(45.0)) / middle
    });
    sheet.draw(plot.with("h = R/48", speeds(&coarse)).with("h = R/96", speeds(&fine)));
    let rise = logarithm(&spread("acdi", 0.025, 3)?, 68.0) - logarithm(&fine, 68.0);
    sheet.add(
        figure("slip of R/40", "rise of the logarithm from a slip of R/20", rise)
            .within_percent(2.0, LN_2)
            .known_limit(0.527, 3.0),
    );
    let diffuse = logarithm(&spread("cahn-hilliard", 0.05, 2)?, 68.0);
    sheet.add(
        figure("cahn-hilliard, slip of R/20", "logarithm at h = R/48, beside ACDI's", diffuse)
            .within_percent(2.0, logarithm(&fine, 68.0))
            .known_limit(1.8778, 1.0),
    );
    Ok(())
}

/// A drop that wets the wall completely has the radius (4V/π)^0.3 (10σt/9μℒ)^0.1 once it is thin. Hocking (1983) has
/// ℒ = ln(Rθ/6eℓ), for the slip length ℓ.
pub fn tanner(sheet: &mut Sheet) -> Result<()> {
    let settings = [
        "boundary.ymin={ contact_angle = 0, slip_length = 1e-6 }",
        "mesh.box={ max = [3, 1.25], cells = [36, 15] }",
        "time.end=4000",
    ];
    let run = run("spreading-drop", &settings)?;
    let (radius, volume) = (|time: f64| (run.at("wetted_area", time) / PI).sqrt(), run.last("inner_volume"));
    let exact = |time: f64| {
        let angle = 4.0 * volume / (PI * radius(time).powi(3));
        let logarithm = (radius(time) * angle / 6e-6).ln() - 1.0;
        (4.0 * volume / PI).powf(0.3) * (10.0 * time / (9.0 * logarithm)).powf(0.1)
    };
    let exponent = (radius(4000.0) / radius(1000.0)).ln() / 4f64.ln();
    sheet.add(
        figure("`spreading-drop` at 0°", "exponent of the radius, from t = 1000 to 4000", exponent)
            .within_percent(10.0, 0.1),
    );
    sheet.add(figure("", "last radius", radius(4000.0)).within_percent(3.0, exact(4000.0)));
    let curve = |f: &dyn Fn(f64) -> f64, from: i32| {
        (from..=12).map(|n| 4000.0 * 2f64.powi(n - 12)).map(|t| (t, f(t))).collect::<Vec<_>>()
    };
    let plot = Plot::new("tanner", ["time", "radius"], "Tanner's law", &curve(&exact, 6));
    sheet.draw(plot.with("meniscus", curve(&radius, 0)).logarithmic([true, true]));
    Ok(())
}

/// The angle of the cap that has the pressure of `advancing-meniscus`, in degrees.
fn apparent_angle(model: &str, ca: f64, cells: usize) -> Result<f64> {
    let settings = [format!("interface.model={model}"), format!("parameters.Ca={ca}"), format!("parameters.n={cells}")];
    let run = run("advancing-meniscus", &settings.each_ref().map(String::as_str))?;
    // From 0.6 of the run on, the column has a mean length of 2.3 R, and so Poiseuille's fall of 18.4 Ca σ/R.
    let at = |n: i32| run.at("ymin.pressure", run.last("time") * (0.6 + 0.004 * (f64::from(n) + 0.5)));
    let pressure = (0..100).map(at).sum::<f64>() / 100.0 * 1e-4 / 0.02;
    Ok((0.5 * (18.4 * ca - pressure)).acos().to_degrees())
}

pub fn meniscus(sheet: &mut Sheet) -> Result<()> {
    // ln(R/ℓ), less the 3 that Hocking's constant comes to for a drop of 40°.
    let (expected, rise) = (1e5f64.ln() - 3.0, |angle: f64| cox_at(3.6e-4, angle) - cox_at(3.6e-4, 30.0));
    let law: Vec<_> =
        [30.5, 31.0, 32.0, 34.0, 38.0, 45.0, 55.0, 65.0, 78.0].map(|angle| (rise(angle) / expected, angle)).into();
    let mut plot =
        Plot::new("advancing-meniscus", ["capillary number", "angle, degrees"], "Cox", &law).logarithmic([true, false]);
    let meshes = [("8 cells", 8), ("16 cells", 16), ("32 cells", 32)];
    for (label, cells) in meshes.into_iter().take(if sheet.is_short { 1 } else { 3 }) {
        let mut angles = vec![];
        for ca in [1e-4, 1e-3, 5e-3, 0.03] {
            angles.push((ca, apparent_angle("acdi", ca, cells)?));
            let case = if ca == 1e-4 { format!("ACDI, {label}") } else { String::new() };
            sheet.add(
                figure(case, format!("logarithm at Ca = {ca}"), rise(angles[angles.len() - 1].1) / ca)
                    .within_percent(12.0, expected),
            );
        }
        plot = plot.with(label, angles);
    }
    for ca in [5e-3, 0.03] {
        let found = rise(apparent_angle("cahn-hilliard", ca, 8)?) / ca;
        sheet.add(
            figure("Cahn-Hilliard, 8 cells", format!("logarithm at Ca = {ca}"), found).within_percent(12.0, expected),
        );
    }
    sheet.draw(plot);
    Ok(())
}

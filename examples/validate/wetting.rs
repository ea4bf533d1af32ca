//! Contact angles, a line that is pinned on an edge, and capillary rise.

use crate::figure::figure;
use crate::harness::{crossings, run, run_watching};
use crate::history::{History, largest};
use crate::plot::Plot;
use crate::sheet::Sheet;
use meniscus::Result;
use std::f64::consts::PI;

fn plot_of_angles(name: &'static str) -> Plot {
    Plot::new(name, ["contact angle of the wall, degrees", "angle of the drop, degrees"], "exact", &[])
}

/// The volume of a cap of unit radius and this angle, and the height of its centroid.
fn cap(dim: i32, degrees: f64) -> (f64, f64) {
    let (sin, cos) = degrees.to_radians().sin_cos();
    if dim == 2 {
        let area = degrees.to_radians() - sin * cos;
        return (area, 2.0 * sin.powi(3) / (3.0 * area) - cos);
    }
    let height = 1.0 - cos;
    (PI * height * height * (3.0 - height) / 3.0, height * (4.0 - height) / (4.0 * (3.0 - height)))
}

/// The angle of the cap with this volume and this height of its centroid.
fn cap_angle(dim: i32, volume: f64, height: f64) -> f64 {
    let relative = |(volume, height): (f64, f64)| height / volume.powf(1.0 / f64::from(dim));
    let mut angles = (10..1800).map(|n| 0.1 * f64::from(n));
    angles.find(|&degrees| relative(cap(dim, degrees)) > relative((volume, height))).unwrap_or(f64::NAN)
}

fn planar_angle(run: &History, slope: f64) -> f64 {
    cap_angle(2, run.last("inner_volume"), run.last("centroid_y") * slope.cos() - run.last("centroid_x") * slope.sin())
}

/// The radius of the cap with this angle and volume, and how far its centre lies below the wall.
fn cap_sphere(dim: i32, degrees: f64, volume: f64) -> (f64, f64) {
    let radius = (volume / cap(dim, degrees).0).powf(1.0 / f64::from(dim));
    (radius, radius * degrees.to_radians().cos())
}

pub fn sessile(sheet: &mut Sheet) -> Result<()> {
    let floors = [
        ("sessile-drop", 0.0, "acdi", &[30, 90, 150][..]),
        ("sessile-drop-slope", 20.0, "acdi", &[30, 150]),
        ("sessile-drop", 0.0, "cahn-hilliard", &[30, 150]),
        ("sessile-drop-slope", 20.0, "allen-cahn", &[60, 120]),
    ];
    let mut plots = ["sessile-drop", "sessile-drop-slope"].map(plot_of_angles);
    for (case, slope, model, angles) in floors {
        for &angle in angles {
            let mesh = if model == "acdi" { "mesh.refine=1" } else { "mesh.refine=0" };
            let run = run(case, &[&format!("parameters.angle={angle}"), &format!("interface.model={model}"), mesh])?;
            let name = if angle == angles[0] { format!("`{case}`, {model}") } else { String::new() };
            let found = planar_angle(&run, f64::to_radians(slope));
            sheet.add(
                figure(name, "angle, in degrees", found)
                    .within(2.0, f64::from(angle))
                    .shown(|row| plots[usize::from(slope > 0.0)].add(model, angle.into(), row)),
            );
        }
    }
    plots.into_iter().for_each(|plot| sheet.draw(plot));
    Ok(())
}

/// Each drop starts at another angle, and has to move its contact line.
pub fn no_slip(sheet: &mut Sheet) -> Result<()> {
    for (angle, start) in [(20.0, 30.0), (60.0, 90.0), (120.0, 90.0), (160.0, 145.0)] {
        let (radius, depth) = cap_sphere(2, start, if angle < 30.0 { 0.13 } else { 0.19 });
        let settings = [
            &*format!("parameters.angle={angle}"),
            &format!("initial.distance=hypot(x - 1, y + ({depth})) - {radius}"),
            if angle < 30.0 { "time.end=60" } else { "time.end=6" },
            if angle > 150.0 { "mesh.refine=1" } else { "mesh.refine=0" },
            "boundary.floor.type=wall",
            "fluids.inner.viscosity=0.01",
            "fluids.outer.viscosity=0.01",
        ];
        let found = planar_angle(&run("sessile-drop", &settings)?, 0.0);
        sheet.add(figure(format!("triangles, from {start}°"), "angle, in degrees", found).within(2.0, angle));
    }
    Ok(())
}

pub fn on_tets(sheet: &mut Sheet) -> Result<()> {
    // The angle, the one to start from, the volume, the levels of adaptation and the time.
    let drops =
        [(20.0, 26.0, 1.0, 0, 120), (60.0, 90.0, 3.0, 0, 10), (120.0, 90.0, 3.0, 0, 10), (160.0, 153.0, 3.0, 1, 16)];
    let mut plot = plot_of_angles("sessile-drop-3d");
    for (angle, start, volume, levels, end) in drops {
        let (radius, depth) = cap_sphere(3, start, volume);
        let settings = [
            &*format!("parameters.angle={angle}"),
            &format!("initial.distance=hypot(x, y, z + ({depth})) - {radius}"),
            &if levels > 0 { format!("mesh.adapt.levels={levels}") } else { "mesh.adapt=".into() },
            &format!("time.end={end}"),
        ];
        let run = run("sessile-drop-3d", &settings)?;
        let found = cap_angle(3, 4.0 * run.last("inner_volume"), run.last("centroid_z"));
        let row = figure(format!("`sessile-drop-3d`, from {start}°"), "angle, in degrees", found).within(2.0, angle);
        sheet.add(row.shown(|row| plot.add("acdi", angle, row)));
    }
    sheet.draw(plot);
    Ok(())
}

pub fn stop_valve(sheet: &mut Sheet) -> Result<()> {
    // Gibbs's angle is that of a line at rest, so these are slower than the case.
    let about_axis = ["mesh.axisymmetric=true", "boundary.middle.type=axis", "parameters.speed=0.0125"];
    let valves =
        [("a slit", 60.0, &[][..]), ("a slit", 30.0, &[]), ("a slit", 110.0, &[]), ("a round hole", 60.0, &about_axis)];
    let mut plot = Plot::new("stop-valve", ["contact angle, degrees", "highest pressure, Pa"], "Gibbs", &[]);
    for (kind, angle, settings) in valves {
        let run = run(
            "stop-valve",
            &[&["parameters.speed=0.01"], settings, &[&format!("parameters.angle={angle}")]].concat(),
        )?;
        let curvatures = if settings.is_empty() { 1.0 } else { 2.0 };
        let gibbs = curvatures * 0.072 * f64::min(angle, 90.0).to_radians().sin() / 10e-6;
        // The meniscus rings at the start, while it takes its shape.
        let peak = run.largest_within("inside.pressure", 3e-5..);
        sheet.add(
            figure(format!("`stop-valve`, {kind}, {angle}°"), "highest pressure, Pa", peak)
                .within_percent(5.0, gibbs)
                .shown(|row| plot.add(kind, angle, row)),
        );
    }
    sheet.draw(plot);
    Ok(())
}

/// The apex in mm, every 0.05 s, by the ALE code of Gründing et al.
const GRUENDING: [f64; 13] =
    [12.89, 18.27, 21.73, 22.92, 22.42, 21.10, 19.75, 18.78, 18.43, 18.51, 18.82, 19.17, 19.36];

pub fn rise(sheet: &mut Sheet) -> Result<()> {
    let mut apex = vec![];
    run_watching("capillary-rise", &[], |simulation| {
        apex.push((simulation.time(), 1e3 * crossings(simulation, 0, 0.0)[0]))
    })?;
    let highest = largest(apex.iter().map(|(_, height)| *height));
    sheet.add(figure("`capillary-rise`", "apex at rest, mm", apex[apex.len() - 1].1).within_percent(1.0, 19.154));
    sheet.add(figure("", "highest apex, mm", highest).within_percent(2.0, 22.93));
    let reference: Vec<_> = GRUENDING.iter().zip(1..).map(|(&height, n)| (0.05 * f64::from(n), height)).collect();
    apex.retain(|(time, _)| *time < 0.7);
    sheet.draw(Plot::new("capillary-rise", ["time, s", "apex, mm"], "Gründing et al.", &reference).with("ACDI", apex));
    Ok(())
}

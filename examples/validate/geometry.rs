//! Meshes that meniscus makes itself, and the properties of rocks.

use crate::figure::figure;
use crate::harness::run;
use crate::history::gallery_case;
use crate::sheet::Sheet;
use meniscus::{Case, Job, Result, Rock};
use std::f64::consts::PI;

/// F/μU of Sangani and Acrivos (1982), and F/6πμaU of Zick and Homsy (1982).
pub fn arrays(sheet: &mut Sheet) -> Result<()> {
    let published =
        [(2, 0.1, 24.83), (2, 0.3, 102.90), (2, 0.5, 532.55), (3, 0.125, 4.292), (3, 0.343, 15.4), (3, 0.45, 28.1)];
    for (dim, fraction, drag) in published {
        let (axes, radius) =
            (&["x", "y", "z"][..dim], (fraction / [PI, 4.0 * PI / 3.0][dim - 2]).powf(1.0 / dim as f64));
        let pairs: Vec<_> = axes.iter().map(|axis| ["min", "max"].map(|end| format!("{axis}{end}"))).collect();
        let (low, high, axes, size) = (vec![-0.5; dim], vec![0.5; dim], axes.join(", "), 1.0 / [64.0, 20.0][dim - 2]);
        let mesh = format!(
            "[mesh]\nbox = {{ min = {low:?}, max = {high:?} }}\nsolid = 'hypot({axes}) - {radius}'\nsize = {size}\nperiodic = {pairs:?}"
        );
        let found = 1.0 / Rock::of(&Case::parse(&mesh)?)?.permeability[0] / [1.0, 6.0 * PI * radius][dim - 2];
        let name = format!("{}, solid fraction {fraction}", ["cylinders", "spheres"][dim - 2]);
        sheet.add(figure(name, "drag", found).within_percent(2.0, drag));
    }
    Ok(())
}

/// The outer fluid lines both walls, and is `ratio` times less viscous.
pub fn layers(sheet: &mut Sheet) -> Result<()> {
    for (dim, outer, ratio) in [(2, 0.3, 1.0), (2, 0.7, 1.0), (2, 0.5, 10.0), (2, 0.5, 0.02), (3, 0.5, 1.0f64)] {
        let mesh =
            ["box.max = [1, 1]\nsize = 0.02", "box.max = [0.2, 1, 0.2]\nsize = 0.04\nperiodic = [['zmin', 'zmax']]"]
                [dim - 2];
        let case = Case::parse(&format!(
            "fluids = {{ inner = {{ density = 1, viscosity = {ratio} }}, outer = {{ density = 1, viscosity = 1 }}, surface_tension = 1 }}\n\
             initial.distance = 'abs(y - 0.5) - (1 - {outer}) / 2'\ntime.end = 1e-6\noutput = {{ rock = 'x', every = 1 }}\n[mesh]\n{mesh}"
        ))?;
        let folder = tempfile::tempdir().expect("a folder for the run");
        Job::new(&case, folder.path()).run()?;
        let table = std::fs::read_to_string(folder.path().join("rock.csv")).unwrap_or_default();
        let row: Vec<f64> = table
            .lines()
            .nth(1)
            .into_iter()
            .flat_map(|it| it.split(','))
            .map(|it| it.parse().unwrap_or(f64::NAN))
            .collect();
        let (name, inner) = (format!("{dim}D, S = {outer}, M = {ratio}"), 1.0f64 - outer);
        sheet.add(figure(name, "at the walls", row[4]).within_percent(3.0, 0.5 * outer * outer * (3.0 - outer)));
        sheet.add(
            figure("", "in the middle", row[3])
                .within_percent(3.0, inner.powi(3) + 1.5 * ratio * inner * (1.0 - inner * inner)),
        );
    }
    Ok(())
}

/// Sampson's 3μQ/a³ for the two ends of the hole, and Poiseuille's law in it and in the pipe.
pub fn orifice(sheet: &mut Sheet) -> Result<()> {
    let run = run("orifice", &[])?;
    let resistance = 3.0 + 8.0 / PI * (2.0 + 10.0 / 4f64.powi(4));
    sheet.add(
        figure("`orifice`", "drop of pressure, Pa", run.last("inlet.pressure"))
            .within_percent(3.0, resistance * 1e-8 / 1e-9),
    );
    sheet.add(figure("", "iterations", run.last("step")).below(10.0));
    Ok(())
}

fn drained(sheet: &mut Sheet, name: &str, [permeability, pressure]: [f64; 2]) -> Result<()> {
    let (rock, run) = (Rock::of(&gallery_case(name, &[] as &[&str])?)?, run(name, &[])?);
    sheet.add(figure(format!("`{name}`"), "permeability along x, m²", rock.permeability[0]).pinned(permeability, 2.0));
    sheet.add(figure("", "last pressure at the inlet, Pa", run.last("xmin.pressure")).pinned(pressure, 15.0));
    Ok(())
}

pub fn micromodel(sheet: &mut Sheet) -> Result<()> {
    drained(sheet, "micromodel", [8.42e-11, 1236.0])
}

pub fn rock(sheet: &mut Sheet) -> Result<()> {
    drained(sheet, "rock", [3.34e-11, 2090.0])
}

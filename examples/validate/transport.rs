//! The interface models without Navier-Stokes.

use crate::harness::{Figure, figure, run};
use meniscus::{Field, Result};

pub fn spinodal() -> Result<Vec<Figure>> {
    let run = run("spinodal-tee", &[])?;
    Ok(vec![
        figure("`spinodal-tee`", "free energy at t = 20", run.at("interface_energy", 20.0)).within_percent(3.0, 21.37),
        figure("", "free energy at t = 50", run.last("interface_energy")).within_percent(3.0, 17.90),
    ])
}

/// E on the mesh of about (32 · 2^level)² nodes.
fn shear_error(level: usize, settings: &[&str]) -> Result<f64> {
    Ok(run("drop-in-shear", &[&[&*format!("mesh.refine={level}")], settings].concat())?.error("shape"))
}

/// Jain's Table 3.
pub fn shear() -> Result<Vec<Figure>> {
    let mut figures = vec![];
    for (model, references, slack) in
        [("acdi", [0.03788, 0.007613, 0.002102, 0.0008591], 1.0), ("cdi", [0.04428, 0.02171, 0.004741, 0.001946], 1.25)]
    {
        for (level, reference) in references.into_iter().enumerate() {
            let name = if level == 0 { format!("`drop-in-shear`, {model}") } else { String::new() };
            let quantity = format!("E at {}² nodes{}", 32 << level, if slack > 1.0 { ", over Jain's" } else { "" });
            let error = shear_error(level, &[&format!("interface.model={model}")])?;
            figures.push(if slack > 1.0 {
                figure(name, quantity, error / reference).below(slack)
            } else {
                figure(name, quantity, error).below(reference)
            });
        }
    }
    Ok(figures)
}

/// Jain's Table 5, at his ε = h and Γ = max|u|.
pub fn variants() -> Result<Vec<Figure>> {
    let table = [
        ("acdi", "", [0.04737, 0.01508, 0.004396]),
        ("model A", "a", [0.04678, 0.02152, 0.005297]),
        ("model B", "b", [0.04637, 0.01530, 0.003821]),
    ];
    let mut figures = vec![];
    for (name, variant, references) in table {
        for (level, reference) in references.into_iter().enumerate() {
            let error = shear_error(
                level,
                &["interface.relative_width=1", "interface.sharpening=1", &format!("interface.variant={variant}")],
            )?;
            let name = if level == 0 { format!("width h, sharpening 1, {name}") } else { String::new() };
            figures.push(figure(name, format!("E at {}² nodes", 32 << level), error).beside(reference));
        }
    }
    Ok(figures)
}

pub fn shapes() -> Result<Vec<Figure>> {
    let mut figures = vec![];
    for (case, model) in
        [("zalesak-disk", "acdi"), ("zalesak-disk", "cdi"), ("periodic-drop", "acdi"), ("periodic-drop", "cdi")]
    {
        figures.push(figure(
            format!("`{case}`, {model}"),
            "E",
            run(case, &[&format!("interface.model={model}")])?.error("shape"),
        ));
    }
    Ok(figures)
}

/// The root mean square error of the curvature 1/R, from the Laplacian of a least-squares quadratic through the
/// distance at the nodes within 2.5 h of each node of the interface.
fn curvature_error(Field { points, values, .. }: Field, h: f64) -> f64 {
    let (mut sum, mut count) = (0.0, 0.0);
    let near: Vec<usize> = (0..values.len()).filter(|&i| values[i].abs() < 4.0 * h).collect();
    for &i in near.iter().filter(|&&i| values[i].abs() < 0.5 * h) {
        let mut system = [[0.0; 7]; 6];
        for &j in &near {
            let (x, y) = ((points[j][0] - points[i][0]) / h, (points[j][1] - points[i][1]) / h);
            let row = [1.0, x, y, x * x / 2.0, x * y, y * y / 2.0, values[j] / h]
                .map(|term| term * f64::from(x.hypot(y) < 2.5));
            (0..42).for_each(|n| system[n / 7][n % 7] += row[n / 7] * row[n % 7]);
        }
        for (pivot, other) in (0..36).map(|n| (n / 6, n % 6)).filter(|(pivot, other)| pivot != other) {
            let factor = system[other][pivot] / system[pivot][pivot];
            system[other] = std::array::from_fn(|k| system[other][k] - factor * system[pivot][k]);
        }
        let [_, x, y, xx, xy, yy] = std::array::from_fn(|k| system[k][6] / system[k][k]);
        let curvature = (xx * y * y - 2.0 * xy * x * y + yy * x * x) / (h * x.hypot(y).powi(3));
        (sum, count) = (sum + (curvature * (0.15 + values[i]) - 1.0).powi(2), count + 1.0);
    }
    (sum / count).sqrt()
}

pub fn level_set() -> Result<Vec<Figure>> {
    let mut figures = vec![];
    for advection in ["conservative", "lagrangian"] {
        let errors = |level: i32| -> Result<[f64; 3]> {
            let run = run(
                "rotating-circle",
                &[&format!("mesh.refine={level}"), &format!("interface.advection={advection}")],
            )?;
            Ok([
                run.error("shape"),
                curvature_error(run.end.field("distance").expect("a level set"), 0.5f64.powi(level) / 30.0),
                run.drift("volume"),
            ])
        };
        let (coarse, fine) = (errors(1)?, errors(2)?);
        figures.extend([
            figure(format!("`rotating-circle`, {advection}"), "E at 128² nodes", fine[0]),
            figure("", "order of E from 64²", (coarse[0] / fine[0]).log2()).above(1.8),
            figure("", "relative error of the curvature", fine[1]),
            figure("", "its order", (coarse[1] / fine[1]).log2()),
            figure("", "drift of the volume", fine[2]),
        ]);
    }
    Ok(figures)
}

/// Beside the geometric VOF of Scheufler and Roenby on 32³ hexahedra.
pub fn deformation() -> Result<Vec<Figure>> {
    Ok(vec![figure("`deformation-3d`", "E at 32³ nodes", run("deformation-3d", &[])?.error("shape")).beside(7.74e-3)])
}

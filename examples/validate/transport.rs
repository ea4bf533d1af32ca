//! The interface models without Navier-Stokes.

use crate::figure::figure;
use crate::harness::{least_squares, run};
use crate::plot::Plot;
use crate::sheet::Sheet;
use meniscus::{Field, Result};

pub fn spinodal(sheet: &mut Sheet) -> Result<()> {
    let run = run("spinodal-tee", &[])?;
    let pfhub = [(5.0, 31.61), (10.0, 29.36), (20.0, 21.37), (50.0, 17.90)];
    for (name, (t, energy)) in ["`spinodal-tee`", ""].into_iter().zip(pfhub.into_iter().skip(2)) {
        sheet.add(
            figure(name, format!("free energy at t = {t}"), run.at("interface_energy", t)).within_percent(3.0, energy),
        );
    }
    let plot = Plot::new("spinodal-tee", ["time", "free energy"], "PFHub", &pfhub);
    sheet.draw(plot.with("Cahn-Hilliard", run.curve("interface_energy")));
    let mixture = crate::harness::run("spinodal", &[])?;
    let rises = mixture["interface_energy"].windows(2).filter(|pair| pair[1] > pair[0] || pair[1].is_nan()).count();
    sheet.add(figure("`spinodal`", "steps in which the free energy rises", rises as f64).below(1.0));
    sheet.add(figure("", "drift of the volume", mixture.drift("volume")).below(1e-10));
    Ok(())
}

/// E on the mesh of about (32 · 2^level)² nodes.
fn shear_error(level: usize, settings: &[&str]) -> Result<f64> {
    Ok(run("drop-in-shear", &[&[&*format!("mesh.refine={level}")], settings].concat())?.error("shape"))
}

fn nodes(level: usize) -> String {
    format!("E at {}² nodes", 32 << level)
}

/// The default form, against Jain's Table 3. He takes Γ = max|u|, and our default in a prescribed flow is half of that.
pub fn shear(sheet: &mut Sheet) -> Result<()> {
    let jain = [0.03788, 0.007613, 0.002102, 0.0008591];
    let mut plot = Plot::new("drop-in-shear", ["nodes along a side", "E"], "Jain", &[]).logarithmic([true; 2]);
    for (name, sharpening) in [("`drop-in-shear`, Γ = ½ max\\|u\\|", ""), ("Γ = max\\|u\\|", "1")] {
        for (level, reference) in jain.into_iter().enumerate().take(if sheet.is_short { 2 } else { 4 }) {
            let setting = if sharpening.is_empty() { "interface.model=acdi" } else { "interface.sharpening=1" };
            let row = figure(if level == 0 { name } else { "" }, nodes(level), shear_error(level, &[setting])?)
                .below(reference)
                .shown(|row| {
                    plot.add(
                        if sharpening.is_empty() { "Γ = ½ max|u|" } else { "Γ = max|u|" },
                        f64::from(32 << level),
                        row,
                    )
                });
            sheet.add(if (sharpening, level) == ("1", 1) { row.known_limit(8.296e-3, 3.0) } else { row });
        }
    }
    sheet.draw(plot.with_legend_left());
    Ok(())
}

pub fn shapes(sheet: &mut Sheet) -> Result<()> {
    let runs = [
        ("zalesak-disk", "acdi", 2.441e-3),
        ("zalesak-disk", "cdi", 0.01488),
        ("periodic-drop", "acdi", 6.87e-4),
        ("periodic-drop", "cdi", 6.925e-3),
    ];
    for (case, model, present) in runs {
        let error = run(case, &[&format!("interface.model={model}")])?.error("shape");
        sheet.add(figure(format!("`{case}`, {model}"), "E", error).pinned(present, 5.0));
    }
    // The geometric VOF of Scheufler and Roenby, on 32³ hexahedra.
    let error = run("deformation-3d", &[])?.error("shape");
    sheet.add(figure("`deformation-3d`", "E at 32³ nodes", error).below(7.74e-3).known_limit(0.01419, 5.0));
    Ok(())
}

/// The root mean square error of the curvature 1/R, from the Laplacian of a least-squares quadratic through the
/// distance at the nodes within 2.5 h of each node of the interface.
pub fn curvature_error(Field { points, values, .. }: Field, h: f64) -> f64 {
    let (mut sum, mut count) = (0.0, 0.0);
    let near: Vec<usize> = (0..values.len()).filter(|&i| values[i].abs() < 4.0 * h).collect();
    for &i in near.iter().filter(|&&i| values[i].abs() < 0.5 * h) {
        let offsets =
            near.iter().map(|&j| ((points[j][0] - points[i][0]) / h, (points[j][1] - points[i][1]) / h, values[j] / h));
        let rows = offsets.filter(|(x, y, _)| x.hypot(*y) < 2.5);
        let [_, x, y, xx, xy, yy] =
            least_squares(rows.map(|(x, y, value)| ([1.0, x, y, x * x / 2.0, x * y, y * y / 2.0], value)));
        let curvature = (xx * y * y - 2.0 * xy * x * y + yy * x * x) / (h * x.hypot(y).powi(3));
        (sum, count) = (sum + (curvature * (0.15 + values[i]) - 1.0).powi(2), count + 1.0);
    }
    (sum / count).sqrt()
}

pub fn level_set(sheet: &mut Sheet) -> Result<()> {
    // E and the error of the curvature on 128² nodes, and their orders from 64².
    let errors = |setting: &str| -> Result<[[f64; 2]; 2]> {
        let on = |level: i32| -> Result<[f64; 2]> {
            let run = run("rotating-circle", &[&format!("mesh.refine={level}"), setting])?;
            let distance = run.end.field("distance").expect("a level set");
            Ok([run.error("shape"), curvature_error(distance, 0.5f64.powi(level) / 30.0)])
        };
        let (coarse, fine) = (on(1)?, on(2)?);
        Ok([fine, [0, 1].map(|i| (coarse[i] / fine[i]).log2())])
    };
    let [fine, orders] = errors("interface.advection=conservative")?;
    sheet.add(figure("`rotating-circle`", "E at 128² nodes", fine[0]).pinned(5.89e-6, 5.0));
    sheet.add(figure("", "its order from 64²", orders[0]).above(1.8).known_limit(1.345, 5.0));
    sheet.add(figure("", "relative error of the curvature", fine[1]).pinned(2.414e-3, 10.0));
    for (name, setting, present) in [
        ("ε = 0.75 h", "interface.relative_width=0.75", 2.27e-6),
        ("Lagrangian advection", "interface.advection=lagrangian", 2.49e-4),
    ] {
        let [fine, orders] = errors(setting)?;
        sheet.add(figure(name, "E at 128² nodes", fine[0]).pinned(present, 5.0));
        sheet.add(figure("", "its order from 64²", orders[0]).above(1.8));
    }
    // A flat interface in a uniform flow has no error but that of its profile.
    let flat = |cells: u32| {
        let mesh = format!(
            "mesh={{ box = {{ max = [1, 0.125], cells = [{cells}, {}] }}, periodic = [['xmin', 'xmax']] }}",
            cells / 8
        );
        let slab = "abs(x - 0.5) - 0.25";
        let settings = [&*mesh, "flow.velocity=[1, 0]", "time.end=1"];
        let shapes = ["initial", "exact"].map(|table| format!("{table}.distance={slab}"));
        run("rotating-circle", &[&settings[..], &[&shapes[0], &shapes[1]]].concat()).map(|run| run.error("shape"))
    };
    let order = (flat(128)? / flat(256)?).log2();
    sheet.add(figure("flat", "order of E, from 128 cells to 256", order).within(0.25, 1.0));
    Ok(())
}

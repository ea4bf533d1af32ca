//! Jain (2022).

use super::{grid, overshoot};
use crate::figure::figure;
use crate::harness::run;
use crate::history::History;
use crate::plot::Plot;
use crate::sheet::Sheet;
use meniscus::Result;

const WIDE: &str = "interface.relative_width=1";
const CDI: [&str; 2] = ["interface.model=cdi", "interface.variant=split"];

fn shear(nodes: u32, settings: &[&str]) -> Result<History> {
    run("jain-shear", &[&[&*format!("parameters.N={nodes}")], settings].concat())
}

/// Rows from 32² nodes on, against his `errors`. Returns the runs.
fn series(sheet: &mut Sheet, name: &str, settings: &[&str], errors: &[f64]) -> Result<Vec<History>> {
    let mut runs = vec![];
    for (level, &error) in errors.iter().enumerate() {
        let run = shear(32 << level, settings)?;
        let row = figure(if level == 0 { name } else { "" }, format!("E at {}²", 32 << level), run.error("shape"));
        let row = row.within_percent(15.0, error);
        // At 32² and ε = Δx the drop is nearly all interface.
        sheet.add(if level == 0 && settings.contains(&WIDE) { row.known_limit(0.0538, 2.0) } else { row });
        runs.push(run);
    }
    Ok(runs)
}

pub fn table_3(sheet: &mut Sheet) -> Result<()> {
    let his = [0.03788, 0.007613, 0.002102, 0.0008591];
    let acdi = series(sheet, "ACDI, ε = 0.51Δx", &[], &his[..if sheet.is_short { 2 } else { 4 }])?;
    if sheet.is_short {
        return Ok(());
    }
    // The transport cuts each of these steps into many parts.
    let stiff = [CDI[0], CDI[1], "interface.sharpening=50", "time.step=1 / 128"];
    series(sheet, "CDI, ε = 0.51Δx, Γ = 50 max\\|u\\|", &stiff, &[0.05403, 0.04648])?;
    let his_cdi = [0.04428, 0.02171, 0.004741];
    let cdi = series(sheet, "CDI, ε = Δx", &[CDI[0], CDI[1], WIDE], &his_cdi)?;

    // His (24): how much finer CDI's grid must be for ACDI's error at 128², at its mean order so far.
    let refinement = |cdi: [f64; 2], acdi: f64| (cdi[1] / acdi).powf(2.0 / (cdi[0] / cdi[1]).log2());
    let finer = refinement([0, 2].map(|level| cdi[level].error("shape")), acdi[2].error("shape"));
    let his_finer = refinement([his_cdi[0], his_cdi[2]], his[2]);
    sheet.add(figure("cost of CDI, at 128²", "finer grid for ACDI's error", finer).within_percent(15.0, his_finer));
    let steps = cdi[2].last("step") / acdi[2].last("step");
    sheet.add(figure("", "more steps on the same grid", steps).pinned(1.57, 5.0).beside(1.0 / 0.51));
    let cost = finer.powi(4) * steps;
    sheet.add(figure("", "nodes times steps, in 3D", cost).pinned(10.13, 10.0).beside(his_finer.powi(4) / 0.51));

    let mut plot = Plot::new("jain-table-3", ["nodes along a side", "E"], "Jain", &[]).logarithmic([true; 2]);
    for (name, runs, errors) in [("ACDI, ε = 0.51Δx", &acdi, &his[..]), ("CDI, ε = Δx", &cdi, &his_cdi)] {
        for (level, (run, &error)) in runs.iter().zip(errors).enumerate() {
            plot.add(name, f64::from(32 << level), [run.error("shape"), error]);
        }
    }
    sheet.draw(plot.with_legend_left());
    Ok(())
}

pub fn table_5(sheet: &mut Sheet) -> Result<()> {
    series(sheet, "ACDI", &[WIDE], &[0.04737, 0.01508, 0.004396])?;
    series(sheet, "model A", &[WIDE, "interface.variant=a"], &[0.04678, 0.02152, 0.005297])?;
    series(sheet, "model B", &[WIDE, "interface.variant=b"], &[0.04637, 0.01530, 0.003821]).map(drop)
}

/// Sections 6.1 and 6.2.1.
pub fn widths(sheet: &mut Sheet) -> Result<()> {
    let carried = |model: &[&str]| run("periodic-drop", &[&["interface.form=paper", WIDE], model].concat());
    let (acdi, cdi) = (carried(&[])?.error("shape"), carried(&CDI)?.error("shape"));
    sheet.add(figure("`periodic-drop`", "E of ACDI, against that of CDI", acdi).below(cdi));
    let mut curves = [vec![], vec![]];
    for width in [0.55, 0.75, 1.0f64] {
        let (thin, bounded) =
            (format!("interface.relative_width={width}"), format!("interface.sharpening=1 / (2 * {width} - 1)"));
        curves[0].push((width, shear(64, &[&thin])?.error("shape")));
        curves[1].push((width, shear(64, &[CDI[0], CDI[1], &thin, &bounded, "time.step=1 / 128"])?.error("shape")));
    }
    let [acdi, cdi] = curves;
    sheet.add(figure("`jain-shear`, ACDI", "E at ε = 0.55Δx, against Δx", acdi[0].1).below(acdi[2].1));
    sheet.add(figure("CDI", "the same", cdi[0].1).above(cdi[2].1));
    sheet
        .draw(Plot::new("jain-widths", ["ε/Δx", "E"], "", &[]).with("ACDI", acdi).with("CDI", cdi).with_legend_above());
    Ok(())
}

/// Appendix C.
pub fn fourth_order(sheet: &mut Sheet) -> Result<()> {
    for order in [2, 4] {
        // The diffusion is of order 2 in both, so this is advection alone, of a profile that the grids resolve.
        let flux = format!("interface.flux_order={order}");
        let error = |nodes: u32| {
            let settings = ["interface.relative_width=", "interface.width=0.02", "interface.sharpening=0", &flux];
            let bump = ["initial", "exact"]
                .map(|table| format!("{table}={{ phase = '0.5 + 0.4 * sin(2*pi*x) * sin(2*pi*y)' }}"));
            let flow = ["flow.velocity=[1, 1]", "time.end=1", "time.step=0.002", &bump[0], &bump[1]];
            let run = shear(nodes, &[&settings[..], &flow].concat())?;
            let field = run.end.field("phase").expect("two fluids");
            let exact = field
                .points
                .iter()
                .map(|x| 0.5 + 0.4 * x[..2].iter().map(|x| (std::f64::consts::TAU * x).sin()).product::<f64>());
            Ok(super::mean_difference(&field.values, &Vec::from_iter(exact)))
        };
        let observed = f64::log2(error(16)? / error(32)?);
        sheet.add(
            figure(format!("a smooth field, flux of order {order}"), "observed order", observed)
                .within(0.15, order.into()),
        );
    }
    for nodes in [64, 128] {
        let error = |flux| shear(nodes, &["interface.relative_width=0.75", flux]).map(|run| run.error("shape"));
        let (second, fourth) = (error("interface.flux_order=2")?, error("interface.flux_order=4")?);
        sheet.add(
            figure(format!("`jain-shear`, {nodes}², ε = 0.75Δx"), "E of order 4, against order 2", fourth)
                .below(second),
        );
    }
    let thin = shear(64, &["interface.flux_order=4", "interface.sharpening=2"])?;
    sheet.add(figure("ε = 0.51Δx, Γ = 2 max\\|u\\|", "overshoot of order 4", overshoot(&thin)).below(1e-12));
    Ok(())
}

/// Section 6.4, over 10 capillary times.
pub fn currents(sheet: &mut Sheet) -> Result<()> {
    let (viscosity, time) = ((0.8f64 / 12000.0).sqrt(), 0.8f64.powf(1.5));
    let slip = "boundary={ xmin.type = 'slip', xmax.type = 'slip', ymin.type = 'slip', ymax.type = 'slip' }";
    let mut plot = Plot::new("jain-currents", ["capillary times", "Ca"], "", &[]).logarithmic([false, true]);
    let his_grid = grid(64);
    let meshes = [
        ("his grid", &[&*his_grid, slip][..], ["from ψ", "from φ"]),
        (
            "Gmsh triangles, R = 0.3",
            &["parameters.R=0.3", "parameters.mu=sqrt(0.8 / 12000)", "time.end=10 * 0.8^1.5"],
            ["from ψ, triangles", "from φ, triangles"],
        ),
    ];
    for (name, mesh, labels) in meshes {
        let mut last = [0.0; 2];
        for (k, curvature) in ["interface.curvature=distance", "interface.curvature=phase"].into_iter().enumerate() {
            let run = run(
                "static-drop",
                &[mesh, &["interface.form=paper", "interface.relative_width=0.75", curvature]].concat(),
            )?;
            last[k] = viscosity * run.last("speed_max");
            plot = plot.with(
                labels[k],
                run.scaled("speed_max", 0.02, viscosity).into_iter().map(|(t, ca)| (t / time, ca)).collect(),
            );
        }
        let row =
            figure(name, "Ca with the curvature of ψ, against a tenth of that of φ", last[0]).below(0.1 * last[1]);
        sheet.add(if name == "his grid" { row } else { row.known_limit(1.46e-3, 50.0) });
    }
    sheet.draw(plot);
    Ok(())
}

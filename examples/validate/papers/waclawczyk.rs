//! Wacławczyk (2017).

use super::{grid, mean_difference};
use crate::figure::figure;
use crate::harness::{run, run_watching};
use crate::history::largest;
use crate::plot::Plot;
use crate::sheet::Sheet;
use crate::transport::curvature_error;
use meniscus::Result;

/// Section 3.1.
pub fn at_rest(sheet: &mut Sheet) -> Result<()> {
    let mut plot =
        Plot::new("waclawczyk-at-rest", ["pseudo-time", "change in a step"], "", &[]).logarithmic([false, true]);
    let (thinner, longer) = (["parameters.eps=dx / 4", "parameters.start=dx"], ["time.step=dx / 2"]);
    let tests = [
        ("widening, Δτ = Δx/4", vec![]),
        ("widening, Δτ = Δx/2", longer.to_vec()),
        ("narrowing, Δτ = Δx/4", thinner.to_vec()),
        ("narrowing, Δτ = Δx/2", [&thinner[..], &longer].concat()),
    ];
    for (name, settings) in tests {
        let (mut last, mut changes) = (vec![], vec![]);
        let run = run_watching("reinitialization", &settings, |simulation| {
            let phi = simulation.field("phase").expect("a level set").values;
            changes.extend((!last.is_empty()).then(|| (simulation.time(), mean_difference(&phi, &last).max(1e-20))));
            last = phi;
        })?;
        sheet.add(figure(name, "last change, his (A.1)", changes[changes.len() - 1].1).below(1e-15));
        // The profile is exact if the distance plus x is the same at all nodes.
        let distance = run.end.field("distance").expect("a level set");
        let near = distance.points.iter().zip(&distance.values).filter(|(x, _)| (x[0] - 0.6).abs() < 3.0 / 128.0);
        let places: Vec<f64> = near.map(|(x, distance)| 128.0 * (x[0] + distance)).collect();
        sheet.add(
            figure("", "error of the distance, in cells", largest(places.iter().map(|x| (x - places[0]).abs())))
                .below(1e-6),
        );
        plot = plot.with(name, changes);
    }
    sheet.draw(plot.with_legend_above());
    Ok(())
}

/// Section 3.2, at his Courant number of 0.35, with ε = √2Δx/4 and four pseudo-steps of ε in each step.
pub fn rotation(sheet: &mut Sheet) -> Result<()> {
    let mut plot = Plot::new("waclawczyk-curvature", ["nodes along a side", "error of the curvature"], "", &[])
        .logarithmic([true; 2]);
    for (name, advection, is_grid) in [
        ("Lagrangian", "lagrangian", true),
        ("Eulerian", "conservative", true),
        ("Lagrangian, triangles", "lagrangian", false),
    ] {
        let mut errors = vec![];
        for level in 0..3 {
            let (mesh, h) =
                (if is_grid { grid(32 << level) } else { format!("mesh.refine={level}") }, 0.5f64.powi(level) / 32.0);
            let interface = format!(
                "interface={{ model = 'level-set', form = 'paper', advection = '{advection}', relative_width = 'sqrt(2) / 4', sharpening_speed = 4 }}"
            );
            let run = run("rotating-circle", &[&mesh, &interface, &format!("time.step=sqrt(2) / 4 * {h}")])?;
            let curvature = curvature_error(run.end.field("distance").expect("a level set"), h);
            errors.push([run.error("shape"), curvature, run.drift("volume")]);
        }
        let [shape, curvature] = [0, 1].map(|k| (errors[1][k] / errors[2][k]).log2());
        let (of_shape, of_curvature) =
            (figure(name, "order of the shape, 64² to 128²", shape), figure("", "order of the curvature", curvature));
        if advection == "lagrangian" {
            sheet.add(of_shape.above(1.8));
            sheet.add(of_curvature.above(1.8));
            sheet.add(figure("", "drift of the volume at 128²", errors[2][2]).below(0.01));
        } else {
            sheet.add(of_shape.above(1.0));
            sheet.add(of_curvature.below(1.0));
        }
        plot =
            plot.with(name, errors.iter().zip([32.0, 64.0, 128.0]).map(|(errors, nodes)| (nodes, errors[1])).collect());
    }
    sheet.draw(plot.with_legend_left());
    Ok(())
}

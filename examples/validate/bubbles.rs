//! The rising bubbles of Hysing et al. (2009) and Adelsberger et al. (2014).

use crate::harness::{Figure, Run, figure, run};
use meniscus::Result;

fn against_hysing(name: &str, run: &Run, percent: f64) -> Vec<Figure> {
    vec![
        figure(name, "peak velocity", run.largest("velocity_y")).within_percent(percent, 0.2417),
        figure("", "final height", run.last("centroid_y")).within_percent(percent, 1.0817),
        figure("", "least circularity", run.least("sphericity")).within_percent(percent, 0.9013),
    ]
}

pub fn case_1() -> Result<Vec<Figure>> {
    let (default, acdi) = (run("rising-bubble", &[])?, run("rising-bubble-acdi", &[])?);
    let mut figures = against_hysing("`rising-bubble`", &default, 2.0);
    figures.push(figure("", "drift of the volume", default.drift("volume")).below(1e-10));
    figures.push(figure("", "drift of the sharp area", default.drift("inner_volume")));
    figures.extend(against_hysing("the same, width 0.01", &run("rising-bubble", &["interface.width=0.01"])?, 1.0));
    figures.extend(against_hysing("`rising-bubble-acdi`", &acdi, 0.5));
    figures.push(figure("", "drift of the sharp area", acdi.drift("inner_volume")).below(0.005));
    figures.extend(against_hysing("`rising-bubble-accurate`", &run("rising-bubble-accurate", &[])?, 0.3));
    for (name, setting) in [
        ("the same, all cells halved", "mesh.refine=1"),
        ("the same, only the interface's halved", "mesh.adapt.levels=3"),
    ] {
        figures.extend(against_hysing(name, &run("rising-bubble-accurate", &[setting])?, 0.3));
    }
    Ok(figures)
}

/// Against the uniform mesh of the finest level.
pub fn adaptive() -> Result<Vec<Figure>> {
    let mut figures = vec![];
    for model in ["acdi", "cahn-hilliard"] {
        let setting = &format!("interface.model={model}");
        let adapted = run("rising-bubble-accurate", &[setting])?;
        let uniform = run("rising-bubble-accurate", &[setting, "mesh.adapt=", "mesh.refine=2"])?;
        figures.extend([
            figure(format!("2 levels against uniform, {model}"), "peak velocity", adapted.largest("velocity_y"))
                .within_percent(0.3, uniform.largest("velocity_y")),
            figure("", "final height", adapted.last("centroid_y")).within_percent(0.3, uniform.last("centroid_y")),
            figure("", "largest share of the cells", adapted.largest("cells") / uniform.last("cells")).below(1.0 / 3.0),
        ]);
    }
    let cells = |levels: u32| {
        run("rising-bubble-accurate", &[&format!("mesh.adapt.levels={levels}"), "time.end=1e-5", "time.step=1e-5"])
            .map(|run| run.last("cells"))
    };
    figures.push(figure("from 3 levels to 4", "factor on the cells", cells(4)? / cells(3)?).within(0.3, 2.0));
    Ok(figures)
}

pub fn case_2() -> Result<Vec<Figure>> {
    let run = run("rising-bubble-skirted", &[])?;
    Ok(vec![
        figure("`rising-bubble-skirted`", "first peak velocity", run.largest_until("velocity_y", 1.3))
            .within_percent(2.0, 0.2502),
        figure("", "final height", run.last("centroid_y")).within_percent(2.0, 1.1377),
    ])
}

pub fn spatial() -> Result<Vec<Figure>> {
    let run = run("rising-bubble-3d", &[])?;
    Ok(vec![
        figure("`rising-bubble-3d`", "peak velocity", run.largest("velocity_y")).within_percent(2.0, 0.3570),
        figure("", "final height", run.last("centroid_y")).within_percent(2.0, 1.4710),
        figure("", "final sphericity", run.last("sphericity")).beside(0.9596),
    ])
}

//! The rising bubbles of Hysing et al. (2009) and Adelsberger et al. (2014).

use crate::figure::figure;
use crate::harness::run;
use crate::history::History;
use crate::plot::Plot;
use crate::sheet::Sheet;
use meniscus::Result;

/// The rise velocity by the code MooNMD, every 0.25 in time, in cases 1 and 2.
const HYSING: [[f64; 12]; 2] = [
    [0.1146, 0.1964, 0.2357, 0.2409, 0.2314, 0.2186, 0.2068, 0.1979, 0.1929, 0.1915, 0.1924, 0.1938],
    [0.1381, 0.2275, 0.2501, 0.2382, 0.2253, 0.2220, 0.2286, 0.2385, 0.2289, 0.2177, 0.2144, 0.2132],
];

/// By the code DROPS, every 0.3.
const ADELSBERGER: [f64; 10] = [0.2452, 0.3421, 0.3570, 0.3517, 0.3455, 0.3435, 0.3444, 0.3465, 0.3475, 0.3473];

fn velocity_plot(name: &'static str, source: &'static str, velocities: &[f64]) -> Plot {
    let interval = 3.0 / velocities.len() as f64;
    let points: Vec<(f64, f64)> = velocities.iter().zip(1..).map(|(&u, n)| (f64::from(n) * interval, u)).collect();
    Plot::new(name, ["time", "rise velocity"], source, &points)
}

pub fn hysing_plot(name: &'static str) -> Plot {
    velocity_plot(name, "Hysing et al.", &HYSING[0])
}

fn against_hysing(sheet: &mut Sheet, name: &str, run: &History, percent: f64) {
    sheet.add(figure(name, "peak velocity", run.largest("velocity_y")).within_percent(percent, 0.2417));
    sheet.add(figure("", "final height", run.last("centroid_y")).within_percent(percent, 1.0817));
    sheet.add(figure("", "least circularity", run.least("sphericity")).within_percent(percent, 0.9013));
}

pub fn case_1(sheet: &mut Sheet) -> Result<()> {
    let default = run("rising-bubble", &[])?;
    against_hysing(sheet, "`rising-bubble`", &default, 0.6);
    sheet.add(figure("", "largest defect of the energy law", default.relative_defect()).below(1e-7));
    sheet.add(figure("", "drift of the volume", default.drift("volume")).below(1e-10));
    sheet.add(figure("", "drift of the sharp area", default.drift("inner_volume")).below(0.005));
    let acdi = run("rising-bubble-acdi", &[])?;
    against_hysing(sheet, "`rising-bubble-acdi`", &acdi, 0.5);
    sheet.add(figure("", "drift of the sharp area", acdi.drift("inner_volume")).below(0.005));
    against_hysing(sheet, "`rising-bubble-accurate`", &run("rising-bubble-accurate", &[])?, 0.3);
    let plot = hysing_plot("rising-bubble");
    sheet.draw(plot.with("Cahn-Hilliard", default.curve("velocity_y")).with("ACDI", acdi.curve("velocity_y")));
    Ok(())
}

pub fn finer(sheet: &mut Sheet) -> Result<()> {
    against_hysing(sheet, "`rising-bubble`, width 0.01", &run("rising-bubble", &["interface.width=0.01"])?, 1.0);
    Ok(())
}

/// The root mean square of the relative errors of a run's peak velocity, final height and least sphericity, in percent.
fn error(run: &History, reference: [f64; 3]) -> f64 {
    let found = [run.largest("velocity_y"), run.last("centroid_y"), run.least("sphericity")];
    100.0 * (found.iter().zip(reference).map(|(found, right)| (found / right - 1.0).powi(2)).sum::<f64>() / 3.0).sqrt()
}

/// Each level of adaptation must lower the error.
pub fn levels(sheet: &mut Sheet) -> Result<()> {
    let planar = [
        "mesh.file=",
        "mesh.box={ max = [1, 2], cells = [8, 16] }",
        "boundary={ xmin.type = 'slip', xmax.type = 'slip' }",
    ];
    let spatial = ["mesh={ box = { max = [1, 2, 1], cells = [8, 16, 8] } }"];
    let series = [
        ("rising-bubble-accurate", &planar[..], "8 × 16 cells", 1..=4, [0.24166, 1.0817, 0.9013]),
        ("rising-bubble-3d", &spatial, "8 × 16 × 8 cubes", 0..=2, [0.3570, 1.4710, 0.9596]),
    ];
    for (case, settings, mesh, levels, reference) in series {
        let mut last = 100.0;
        for level in levels {
            let found = error(&run(case, &[settings, &[&format!("mesh.adapt.levels={level}")]].concat())?, reference);
            sheet.add(
                figure(format!("{mesh}, level {level}"), "error, %", found).below(std::mem::replace(&mut last, found)),
            );
        }
    }
    Ok(())
}

/// Against the uniform mesh of the finest level.
pub fn adaptive(sheet: &mut Sheet) -> Result<()> {
    let run = |name, settings: &[&str]| run(name, &[&["mesh.file='../meshes/tank-coarse.msh'"], settings].concat());
    for model in ["acdi", "cahn-hilliard"] {
        let setting = &format!("interface.model={model}");
        let adapted = run("rising-bubble-accurate", &[setting])?;
        let uniform = run("rising-bubble-accurate", &[setting, "mesh.adapt=", "mesh.refine=2"])?;
        let peak = figure(format!("2 levels against uniform, {model}"), "peak velocity", adapted.largest("velocity_y"));
        let peak = peak.within_percent(0.3, uniform.largest("velocity_y"));
        sheet.add(if model == "acdi" { peak } else { peak.known_limit(0.2423, 0.1) });
        sheet.add(
            figure("", "final height", adapted.last("centroid_y")).within_percent(0.3, uniform.last("centroid_y")),
        );
        let share = adapted.largest("cells") / uniform.last("cells");
        let share = figure("", "largest share of the cells", share).below(1.0 / 3.0);
        sheet.add(if model == "acdi" { share.known_limit(0.344, 2.0) } else { share });
    }
    let cells = |levels: u32| {
        run("rising-bubble-accurate", &[&format!("mesh.adapt.levels={levels}"), "time.end=1e-5", "time.step=1e-5"])
            .map(|run| run.last("cells"))
    };
    sheet.add(figure("from 3 levels to 4", "factor on the cells", cells(4)? / cells(3)?).within(0.3, 2.0));
    Ok(())
}

pub fn case_2(sheet: &mut Sheet) -> Result<()> {
    let run = run("rising-bubble-skirted", &[])?;
    let peak = run.largest_within("velocity_y", ..=1.3);
    sheet.add(figure("`rising-bubble-skirted`", "first peak velocity", peak).within_percent(2.0, 0.2502));
    sheet.add(figure("", "final height", run.last("centroid_y")).within_percent(2.0, 1.1377));
    sheet.draw(
        velocity_plot("rising-bubble-skirted", "Hysing et al.", &HYSING[1]).with("ACDI", run.curve("velocity_y")),
    );
    Ok(())
}

fn add_lag(sheet: &mut Sheet, name: &str, run: &History) {
    let distance = run.change("centroid_y");
    sheet
        .add(figure(name, "distance, against ∫ velocity dt", distance).within_percent(1.0, run.integral("velocity_y")));
}

pub fn spatial(sheet: &mut Sheet) -> Result<()> {
    let grid = run("rising-bubble-3d", &["mesh={ box = { max = [1, 2, 1], cells = [24, 48, 24] } }"])?;
    let gmsh = run("rising-bubble-3d", &[])?;
    let loose = run("rising-bubble-3d", &["mesh.file='../meshes/column.msh'", "mesh.adapt.levels=1"])?;
    for (name, run) in
        [("`rising-bubble-3d`", &gmsh), ("24 × 48 × 24 cubes", &grid), ("unstructured tets, adaptive", &loose)]
    {
        let peak = figure(name, "peak velocity", run.largest("velocity_y")).within_percent(1.0, 0.3570);
        let height = figure("", "final height", run.last("centroid_y")).within_percent(1.0, 1.4710);
        let is_unstructured = std::ptr::eq(run, &loose);
        sheet.add(if is_unstructured { peak.known_limit(0.3534, 0.1) } else { peak });
        sheet.add(if is_unstructured { height.known_limit(1.4491, 0.1) } else { height });
        sheet.add(figure("", "final sphericity", run.last("sphericity")).within_percent(1.0, 0.9596));
        add_lag(sheet, "", run);
    }
    let plot = velocity_plot("rising-bubble-3d", "Adelsberger et al.", &ADELSBERGER);
    sheet.draw(plot.with("layers", gmsh.curve("velocity_y")).with("unstructured", loose.curve("velocity_y")));
    Ok(())
}

/// At 6 cells to the radius.
pub fn lag(sheet: &mut Sheet) -> Result<()> {
    let planar =
        ["mesh={ box = { max = [1, 2], cells = [24, 48] } }", "boundary={ xmin.type = 'slip', xmax.type = 'slip' }"];
    let about_axis = [
        "mesh={ box = { max = [0.5, 2], cells = [12, 48] }, axisymmetric = true }",
        "boundary=",
        "initial.distance=hypot(x, y - 0.5) - 0.25",
    ];
    for (geometry, settings) in [("planar", &planar[..]), ("about an axis", &about_axis)] {
        for model in ["acdi", "level-set"] {
            let run = run("rising-bubble-acdi", &[settings, &[&format!("interface.model={model}")]].concat())?;
            add_lag(sheet, &format!("{geometry}, {model}"), &run);
        }
    }
    let paper = run("rising-bubble-acdi", &[&about_axis[..], &["interface.form=paper"]].concat())?;
    let distance = paper.change("centroid_y");
    let row = figure("about an axis, acdi in the paper's form", "distance, against ∫ velocity dt", distance);
    sheet.add(row.pinned(0.79656, 0.5).beside(paper.integral("velocity_y")));
    Ok(())
}

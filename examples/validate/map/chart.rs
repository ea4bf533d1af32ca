//! The map as a picture: for each model, the error of each run against its numbers and its resolution.

use super::{Ending, Outcome};
use plotters::prelude::*;

/// Errors beyond these are drawn on them.
const ERRORS: [f64; 2] = [1e-4, 3.0];

const TRUSTED: RGBColor = RGBColor(0, 98, 170);
const DOUBTED: RGBColor = RGBColor(217, 110, 0);

type Number = fn(&Outcome) -> f64;

/// Each with the powers of ten that it spans.
const AXES: [(&str, Number, [f64; 2]); 4] = [
    ("Reynolds", |run| run.reynolds, [-12.0, 8.0]),
    ("capillary", |run| run.capillary, [-10.0, 3.0]),
    ("Bond", |run| run.bond, [-9.0, 8.0]),
    ("cells to the radius or depth", |run| run.cells, [0.0, 1.5]),
];

pub fn draw(outcomes: &[Outcome], models: &[&str]) -> Result<String, Box<dyn std::error::Error>> {
    let mut svg = String::new();
    let page = SVGBackend::with_string(&mut svg, (1000, 200 * models.len() as u32)).into_drawing_area();
    page.fill(&WHITE)?;
    for (n, panel) in page.split_evenly((models.len(), AXES.len())).iter().enumerate() {
        let (model, (name, number, [low, high])) = (models[n / AXES.len()], AXES[n % AXES.len()]);
        let (is_first, is_narrow) = (n % AXES.len() == 0, high - low < 3.0);
        let mut chart = ChartBuilder::on(panel)
            .margin(8)
            .x_label_area_size(36)
            .y_label_area_size(if is_first { 58 } else { 0 })
            .build_cartesian_2d(low..high, ERRORS[0].log10() - 0.2..ERRORS[1].log10() + 0.2)?;
        chart
            .configure_mesh()
            .x_desc(name)
            .y_desc(format!("{model}: error, %"))
            .x_labels(4)
            .y_labels(5)
            .x_label_formatter(&|&x| if is_narrow { format!("{:.0}", 10f64.powf(x)) } else { format!("1e{x:.0}") })
            .y_label_formatter(&|&y| 10f32.powi(y.round() as i32 + 2).to_string())
            .label_style(("sans-serif", 14))
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .draw()?;
        chart.draw_series(LineSeries::new([(low, -1.0), (high, -1.0)], BLACK.mix(0.6)))?;
        for run in outcomes.iter().filter(|run| run.draw.model == model && number(run) > 0.0) {
            let at = (number(run).log10().clamp(low, high), run.error.1.clamp(ERRORS[0], ERRORS[1]).log10());
            match run.ending {
                Ending::Completed if run.is_doubted() => {
                    chart.plotting_area().draw(&TriangleMarker::new(at, 4, DOUBTED))?
                }
                Ending::Completed => chart.plotting_area().draw(&Circle::new(at, 2, TRUSTED.filled()))?,
                Ending::Failed | Ending::GivenUp => chart.plotting_area().draw(&Cross::new(at, 3, BLACK))?,
            }
        }
    }
    page.present()?;
    drop(page);
    Ok(svg)
}

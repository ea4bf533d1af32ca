//! Line plots as SVG, each with the extremes of its curves and the data for `readout.js`.

use crate::base::error::{brief, brief_within};
use crate::output::{escape, packed};
use plotters::prelude::*;

/// A plot has no more curves than this has colours.
pub const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 98, 170),
    RGBColor(213, 94, 0),
    RGBColor(0, 140, 100),
    RGBColor(160, 80, 160),
    RGBColor(40, 40, 40),
    RGBColor(90, 180, 235),
    RGBColor(215, 170, 0),
    RGBColor(240, 130, 160),
];

/// A curve that thins itself as it grows, and keeps its peaks and its ends.
#[derive(Clone)]
pub struct Curve {
    pub name: String,
    /// What it is, in words.
    pub meaning: &'static str,
    points: Vec<(f64, f64)>,
    /// It is thinned to this many points when it has twice as many.
    kept: usize,
}

impl Curve {
    pub fn new(name: impl Into<String>, kept: usize) -> Self {
        Self { name: name.into(), meaning: "", points: vec![], kept }
    }

    /// The least and the largest value.
    pub fn range(&self) -> [f64; 2] {
        [f64::min, f64::max].map(|pick| self.points.iter().map(|point| point.1).reduce(pick).unwrap_or(0.0))
    }

    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    pub fn push(&mut self, time: f64, value: f64) {
        if value.is_finite() {
            self.points.push((time, value));
        }
        if self.points.len() > 2 * self.kept {
            let bucket = |point: &(f64, f64)| (point.0 / time * (self.kept / 2) as f64) as usize;
            let extremes = |points: &[(f64, f64)]| {
                let pick = |sign: f64| {
                    *points.iter().max_by(|a, b| (sign * a.1).total_cmp(&(sign * b.1))).expect("a bucket has a point")
                };
                let (low, high) = (pick(-1.0), pick(1.0));
                if low.0 < high.0 { [low, high] } else { [high, low] }
            };
            let (first, last) = (self.points[0], self.points[self.points.len() - 1]);
            let within = self.points.chunk_by(|a, b| bucket(a) == bucket(b)).flat_map(extremes);
            self.points = [first].into_iter().chain(within).chain([last]).collect();
            self.points.dedup();
        }
    }

    /// Its row of the legend: the least, the largest and the last value, each with its place.
    fn entry(&self, RGBColor(r, g, b): RGBColor) -> String {
        let [low, high] = self.range();
        let first_at = |value: f64| self.points.iter().find(|point| point.1 == value);
        let cell = |&(x, y): &(f64, f64)| {
            format!("<td>{}<small>at {}</small></td>", brief_within(y, 0.1 * (high - low)), brief(x))
        };
        let cells: String =
            [first_at(low), first_at(high), self.points.last()].into_iter().flatten().map(cell).collect();
        format!(
            "<tr data-points=\"{}\"><td><i style=\"background:rgb({r},{g},{b})\"></i>{}</td>{cells}</tr>",
            packed::reals(self.points.iter().flat_map(|&(x, y)| [x, y])),
            escape(&self.name)
        )
    }
}

const SIZE: (u32, u32) = (480, 280);

/// A figure against the `abscissa`, from zero on. None if there is nothing to draw.
pub fn plot(caption: &str, curves: &[&Curve], abscissa: &str) -> Option<String> {
    let points = || curves.iter().flat_map(|curve| &curve.points);
    let (end, low, high) =
        points().fold((0f64, f64::MAX, f64::MIN), |(end, low, high), &(t, y)| (end.max(t), low.min(y), high.max(y)));
    if end <= 0.0 || !(1e-200..1e100).contains(&(high - low)) {
        return None;
    }
    // Plotters finds no round ticks on a range that is tiny, so each axis is drawn in a power of ten.
    let [t_unit, y_unit] = [end, high - low].map(|range| 10f64.powf(range.log10().floor()));
    let margin = 0.06 * (high - low);
    let longest_label = [low, high].map(|y| brief_within(y, 10.0 * (high - low)).len() as u32).into_iter().max()?;
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, SIZE).into_drawing_area();
    let mut builder = ChartBuilder::on(&area);
    let mut chart = builder
        .margin(12)
        .margin_right(30)
        .x_label_area_size(38)
        .y_label_area_size((10 * longest_label + 4).max(84))
        .build_cartesian_2d(0.0..end / t_unit, (low - margin) / y_unit..(high + margin) / y_unit)
        .ok()?;
    let label = |tick: f64, unit: f64| brief_within((tick * 1e3).round() / 1e3 * unit + 0.0, 0.1 * unit);
    let (t_label, y_label) = (|t: &f64| label(*t, t_unit), |y: &f64| label(*y, y_unit));
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(abscissa)
        .x_labels(6)
        .y_labels(6)
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.08))
        .label_style(("sans-serif", 17));
    mesh.x_label_formatter(&t_label).y_label_formatter(&y_label).draw().ok()?;
    for (curve, colour) in curves.iter().zip(COLOURS) {
        chart
            .draw_series(LineSeries::new(
                curve.points.iter().map(|(t, y)| (t / t_unit, y / y_unit)),
                colour.stroke_width(2),
            ))
            .ok()?;
    }
    let across = chart.plotting_area().get_pixel_range().0;
    let [left, right] = [across.start, across.end].map(|pixel| f64::from(pixel) / f64::from(SIZE.0));
    area.present().ok()?;
    drop((chart, area));
    let mut meanings: Vec<String> = vec![];
    for alike in curves.chunk_by(|a, b| a.meaning == b.meaning).filter(|alike| !alike[0].meaning.is_empty()) {
        let name = if alike.len() < curves.len() { format!("{}: ", escape(&alike[0].name)) } else { String::new() };
        meanings.push(format!("<small>{name}{}</small>", alike[0].meaning));
    }
    Some(format!(
        "<figure class=\"plot\" tabindex=\"0\" data-abscissa=\"{abscissa}\" data-end=\"{end:e}\" data-left=\"{left:.4}\" \
         data-right=\"{right:.4}\"><figcaption>{}{}</figcaption><div>{svg}<span class=\"cursor\"></span></div>\
         <table class=\"legend\"><tr><td></td><th>Least</th><th>Largest</th><th>Last</th></tr>{}</table><output></output></figure>",
        escape(caption),
        meanings.concat(),
        curves.iter().zip(COLOURS).map(|(curve, colour)| curve.entry(colour)).collect::<String>()
    ))
}

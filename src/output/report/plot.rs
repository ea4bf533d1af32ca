//! Line plots, as SVG.

use crate::output::escape;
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

/// A curve that thins itself as it grows, and keeps its peaks.
#[derive(Clone)]
pub struct Curve {
    pub name: String,
    points: Vec<(f64, f64)>,
    /// It is thinned to this many points when it has twice as many.
    kept: usize,
}

impl Curve {
    pub fn new(name: impl Into<String>, kept: usize) -> Self {
        Self { name: name.into(), points: vec![], kept }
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
            self.points = self.points.chunk_by(|a, b| bucket(a) == bucket(b)).flat_map(extremes).collect();
        }
    }
}

/// Against the `abscissa`, from zero on. None if there is nothing to draw.
pub fn plot(curves: &[&Curve], abscissa: &str) -> Option<String> {
    let points = || curves.iter().flat_map(|curve| &curve.points);
    let (end, low, high) =
        points().fold((0f64, f64::MAX, f64::MIN), |(end, low, high), &(t, y)| (end.max(t), low.min(y), high.max(y)));
    if end <= 0.0 || !(1e-200..1e100).contains(&(high - low)) {
        return None;
    }
    // Plotters finds no round ticks on a range that is tiny, so each axis is drawn in a power of ten.
    let [t_unit, y_unit] = [end, high - low].map(|range| 10f64.powf(range.log10().floor()));
    let margin = 0.06 * (high - low);
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, (480, 280)).into_drawing_area();
    let mut builder = ChartBuilder::on(&area);
    let mut chart = builder
        .margin(12)
        .margin_right(30)
        .x_label_area_size(38)
        .y_label_area_size(84)
        .build_cartesian_2d(0.0..end / t_unit, (low - margin) / y_unit..(high + margin) / y_unit)
        .ok()?;
    let label = |tick: f64, unit: f64| {
        let x: f64 = format!("{:.5e}", (tick * 1e3).round() / 1e3 * unit + 0.0).parse().unwrap_or(tick * unit);
        if x == 0.0 || (1e-3..1e6).contains(&x.abs()) { format!("{x}") } else { format!("{x:e}") }
    };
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
    area.present().ok()?;
    drop((chart, area));
    let entry = |(curve, RGBColor(r, g, b)): (&&Curve, &RGBColor)| {
        format!("<span><i style=\"background:rgb({r},{g},{b})\"></i>{}</span>", escape(&curve.name))
    };
    Some(format!("{svg}<div class=\"legend\">{}</div>", curves.iter().zip(&COLOURS).map(entry).collect::<String>()))
}

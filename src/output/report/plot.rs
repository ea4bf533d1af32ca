//! Line plots against time, as SVG.

use crate::base::error::brief;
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

/// None if there is nothing to draw.
pub fn plot(curves: &[&Curve]) -> Option<String> {
    let points = || curves.iter().flat_map(|curve| &curve.points);
    let (end, low, high) =
        points().fold((0f64, f64::MAX, f64::MIN), |(end, low, high), &(t, y)| (end.max(t), low.min(y), high.max(y)));
    let size = low.abs().max(high.abs());
    if end <= 0.0 || size > 1e100 {
        return None;
    }
    let margin = (0.06 * (high - low)).max(if size > 1e-100 { 1e-3 * size } else { 1.0 });
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, (480, 280)).into_drawing_area();
    let mut builder = ChartBuilder::on(&area);
    let mut chart = builder
        .margin(12)
        .margin_right(30)
        .x_label_area_size(38)
        .y_label_area_size(72)
        .build_cartesian_2d(0.0..end, low - margin..high + margin)
        .ok()?;
    let label = |x: &f64| brief(if x.abs() < 1e-9 * margin.min(end) { 0.0 } else { *x });
    let mut mesh = chart.configure_mesh();
    mesh.x_desc("time")
        .x_labels(6)
        .y_labels(6)
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.08))
        .label_style(("sans-serif", 17));
    mesh.x_label_formatter(&label).y_label_formatter(&label).draw().ok()?;
    for (curve, colour) in curves.iter().zip(COLOURS) {
        chart.draw_series(LineSeries::new(curve.points.iter().copied(), colour.stroke_width(2))).ok()?;
    }
    area.present().ok()?;
    drop((chart, area));
    let entry = |(curve, RGBColor(r, g, b)): (&&Curve, &RGBColor)| {
        format!("<span><i style=\"background:rgb({r},{g},{b})\"></i>{}</span>", escape(&curve.name))
    };
    Some(format!("{svg}<div class=\"legend\">{}</div>", curves.iter().zip(&COLOURS).map(entry).collect::<String>()))
}

//! Curves beside their references, as SVG.

use plotters::prelude::*;
use std::path::Path;

const COLOURS: [RGBColor; 3] = [RGBColor(0, 98, 170), RGBColor(217, 110, 0), RGBColor(40, 140, 80)];

/// A curve is thinned to about this many points.
const MOST_POINTS: usize = 400;

type Points = Vec<(f64, f64)>;

#[must_use]
pub struct Plot {
    pub name: &'static str,
    axes: [&'static str; 2],
    curves: Vec<(&'static str, Points)>,
    reference: (&'static str, Points),
    corner: SeriesLabelPosition,
}

impl Plot {
    /// The points of the reference are drawn as circles.
    pub fn new(name: &'static str, axes: [&'static str; 2], source: &'static str, reference: &[(f64, f64)]) -> Self {
        Self {
            name,
            axes,
            curves: vec![],
            reference: (source, reference.to_vec()),
            corner: SeriesLabelPosition::LowerRight,
        }
    }

    pub fn with_legend_left(self) -> Self {
        Self { corner: SeriesLabelPosition::LowerLeft, ..self }
    }

    pub fn with(mut self, label: &'static str, points: Points) -> Self {
        let stride = points.len().div_ceil(MOST_POINTS);
        self.curves.push((label, points.into_iter().step_by(stride).collect()));
        self
    }

    pub fn save(&self, path: &Path) -> Result<(), Box<dyn std::error::Error>> {
        let points = || self.curves.iter().chain([&self.reference]).flat_map(|(_, points)| points);
        let range = |of: fn(&(f64, f64)) -> f64| {
            let (low, high) = points().map(of).fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
            low - 0.02 * (high - low)..high + 0.04 * (high - low)
        };
        let area = SVGBackend::new(path, (560, 320)).into_drawing_area();
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&area)
            .margin(12)
            .x_label_area_size(40)
            .y_label_area_size(60)
            .build_cartesian_2d(range(|point| point.0), range(|point| point.1))?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(self.axes[0]).y_desc(self.axes[1]).x_labels(7).y_labels(6).label_style(("sans-serif", 15));
        mesh.max_light_lines(0).bold_line_style(BLACK.mix(0.08)).draw()?;
        for ((label, points), colour) in self.curves.iter().zip(COLOURS) {
            let line = chart.draw_series(LineSeries::new(points.iter().copied(), colour.stroke_width(2)))?;
            line.label(*label).legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2)));
        }
        if !self.reference.1.is_empty() {
            let circles = chart.draw_series(self.reference.1.iter().map(|&point| Circle::new(point, 4, BLACK)))?;
            circles.label(self.reference.0).legend(|(x, y)| Circle::new((x + 9, y), 4, BLACK));
        }
        let mut legend = chart.configure_series_labels();
        legend.position(self.corner.clone()).label_font(("sans-serif", 15));
        legend.background_style(WHITE.mix(0.85)).draw()?;
        Ok(area.present()?)
    }
}

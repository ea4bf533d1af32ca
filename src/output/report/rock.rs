//! The curves of a rock, against the saturation.

use super::plot::{Curve, plot};
use crate::output::table::read_rows;
use std::path::Path;

/// Empty without the table.
pub fn html(table: &Path) -> String {
    let mut curves = ["capillary_pressure", "inner_relative_permeability", "outer_relative_permeability"]
        .map(|name| Curve::new(name, usize::MAX / 2));
    read_rows(table, |row| {
        curves.iter_mut().zip(row.iter().skip(2)).for_each(|(curve, &value)| curve.push(row[1], value))
    });
    let [pressure, inner, outer] = &curves;
    let figure = |(caption, curves): (&str, &[&Curve])| plot(caption, curves, "saturation");
    let figures = [("Capillary pressure", &[pressure][..]), ("Relative permeability", &[inner, outer])];
    let figures: String = figures.into_iter().filter_map(figure).collect();
    if figures.is_empty() { figures } else { format!("<h2>The rock's curves</h2><div class=\"plots\">{figures}</div>") }
}

//! The fields at even steps along a straight line.

use super::Row;
use crate::base::{Vector, ranks};
use crate::fem::{Domain, Space};

/// In heights of a cell: a point on a curved wall may lie so far outside its chord.
pub const JUST_OUTSIDE: f64 = 0.1;

#[derive(Clone, Debug)]
pub struct SampleLine<const D: usize> {
    pub name: String,
    pub points: Vec<Vector<D>>,
}

impl<const D: usize> SampleLine<D> {
    /// A row for each point. `fields` are names with values on the `space`; outside the mesh there are none. Collective.
    pub fn rows(&self, domain: &Domain<D>, space: &Space<D>, fields: &[(&str, usize, &[f64])]) -> Vec<Row> {
        let places = domain.locate(&self.points);
        let mut rows = vec![Row::default(); places.len()];
        for (row, &x) in rows.iter_mut().zip(&self.points) {
            row.push("arc_length", (x - self.points[0]).norm());
            (0..D).for_each(|i| row.push(["x", "y", "z"][i], x[i]));
        }
        for &(name, components, values) in fields {
            for component in 0..components {
                let own =
                    |(at, _): &(Option<_>, f64)| at.map_or(0.0, |at| space.evaluate(values, component, components, at));
                let mut found: Vec<f64> = places.iter().map(own).collect();
                ranks::sum_each(&mut found);
                let name = format!("{name}{}", if components > 1 { ["_x", "_y", "_z"][component] } else { "" });
                for ((row, value), (_, outside)) in rows.iter_mut().zip(found).zip(&places) {
                    row.push(&name, if *outside > JUST_OUTSIDE { f64::NAN } else { value });
                }
            }
        }
        rows
    }
}

//! Functions that a case defines from data.

use super::Function;
use super::interval::{ALL, Interval};
use std::collections::BTreeMap;
use std::sync::Arc;

/// What the formulas of a case know by name.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    pub parameters: BTreeMap<String, f64>,
    /// Called with one argument.
    pub tables: BTreeMap<String, Arc<dyn Function>>,
    /// Functions of x, y and z, which are written without them.
    pub fields: BTreeMap<String, Arc<dyn Function>>,
}

/// Linear between its rows, and constant beyond them. Two rows with one argument make a jump.
#[derive(Debug)]
pub struct PiecewiseLinear(pub Vec<[f64; 2]>);

impl PiecewiseLinear {
    /// The number of rows up to `x`.
    fn place(&self, x: f64) -> usize {
        self.0.partition_point(|row| row[0] <= x)
    }
}

impl Function for PiecewiseLinear {
    fn at(&self, [x, ..]: [f64; 3]) -> f64 {
        match self.place(x) {
            _ if x.is_nan() => x,
            0 => self.0[0][1],
            n if n == self.0.len() => self.0[n - 1][1],
            n => {
                let [[x0, y0], [x1, y1]] = [self.0[n - 1], self.0[n]];
                y0 + (y1 - y0) * ((x - x0) / (x1 - x0))
            }
        }
    }

    fn range(&self, [x, ..]: [Interval; 3]) -> Interval {
        let within = self.0.get(self.place(x.low)..self.place(x.high)).unwrap_or_default();
        within.iter().fold(Interval::new(self.at([x.low; 3]), self.at([x.high; 3])), |all, row| all.hull(row[1].into()))
    }

    fn slope(&self, x: Interval) -> Interval {
        // Piece n ends at row n.
        let of_piece = |n: usize| match (self.0.get(n.wrapping_sub(1)), self.0.get(n)) {
            (Some([x0, y0]), Some([x1, y1])) if y1 != y0 && x1 == x0 => ALL,
            (Some([x0, y0]), Some([x1, y1])) if y1 != y0 => ((y1 - y0) / (x1 - x0)).into(),
            _ => 0.0.into(),
        };
        (self.place(x.low)..=self.place(x.high)).map(of_piece).reduce(Interval::hull).unwrap_or(ALL)
    }
}

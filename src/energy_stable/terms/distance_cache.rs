//! The Jacobian of the [terms in s](super::distance), by the unknowns φ and w.

use super::distance::DistanceAt;
use super::problem::Problem;
use super::unknowns::PhasePair;
use crate::base::threads;
use crate::fem::precision::Precision;
use crate::fem::{Exactness, PointCache};
use crate::linalg::Matrix;

pub struct DistanceCache<const D: usize> {
    /// One for each part of the rule.
    pub parts: Vec<PointCache<DistanceAt<D>>>,
    /// For each unknown of the phase: δs/δφ and ds/dφ, or 1 for w.
    pub of_rows: Vec<f64>,
    pub of_columns: Vec<f64>,
    /// For each node, what the terms of walls add through δφ/δs.
    pub diagonal: Vec<f64>,
}

impl<const D: usize> DistanceCache<D> {
    pub fn new(problem: &Problem<D>, precision: Precision) -> Self {
        let part = |rule| PointCache::of_first(&problem.setting.domain.cells, rule, precision, 2 * D + 4);
        Self { parts: Exactness::dense(D).map(part).collect(), of_rows: vec![], of_columns: vec![], diagonal: vec![] }
    }

    pub fn add_derivative(&self, problem: &Problem<D>, change: &[f64], rows: &mut [f64]) {
        let (layout, count) = (problem.blocks().phase_layout(), self.of_rows.len());
        let (in_s, mut found) = (threads::tabulate(count, |i| self.of_columns[i] * change[i]), threads::zeros(count));
        for (rule, part) in Exactness::dense(D).zip(&self.parts) {
            problem.setting.domain.cells.sweep(
                rule,
                (part.read(), layout.read::<PhasePair<D>>(&in_s)),
                layout.test::<PhasePair<D>>(&mut found),
                #[inline(always)]
                move |(at, x)| at.derivative(x),
            );
        }
        threads::update(&mut rows[..count], |i, row| {
            *row += self.of_rows[i] * found[i] + if i % 2 == 0 { self.diagonal[i / 2] * change[i] } else { 0.0 }
        });
    }

    /// Adds to a matrix whose first unknowns are φ and w.
    pub fn assemble(&self, problem: &Problem<D>, is_symmetric: bool, matrix: &mut Matrix) {
        let (blocks, carried) = (problem.blocks(), f64::from(!is_symmetric));
        let mut own = Matrix::stripe(&matrix.pattern, 2, matrix.rows.clone());
        for (rule, part) in Exactness::dense(D).zip(&self.parts) {
            problem.setting.domain.cells.assemble(
                rule,
                part.read(),
                (blocks.phase_space, blocks.phase_layout()),
                &mut own,
                #[inline(always)]
                move |at, x| at.carrying(carried).derivative(x),
            );
        }
        own.scale(&self.of_rows, if is_symmetric { &self.of_rows } else { &self.of_columns });
        matrix.add_within(&own, |slot| slot);
    }
}

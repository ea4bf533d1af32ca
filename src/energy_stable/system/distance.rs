//! The [terms in s = atanh φ](crate::energy_stable::terms::distance), on the dense rule, among equations in φ.
//!
//! The unknown at a node stays φ, and all other terms take its interpolant. The row of s is divided by that node's δφ/δs. So
//! testing it with δφ is testing the scheme with δs, as the law does.

use super::equations::Equations;
use crate::base::threads;
use crate::energy_stable::terms::distance::DistanceForms;
use crate::energy_stable::terms::distance_cache::DistanceCache;
use crate::energy_stable::terms::unknowns::{Blocks, PhasePair};
use crate::fem::Exactness;
use crate::model::PHASE;
use crate::model::distance::{Distance, SMOOTHING, distance, distances};

/// Newton's method moves s by no more than this at once. The terms of a tail go as exp(−4s), and so change sevenfold over it.
const LONGEST_UPDATE: f64 = 0.5;

impl<const D: usize> Equations<'_, D> {
    /// Adds the terms at `x` to `rows` that hold those of the walls.
    pub fn add_distance_terms(&self, x: &[f64], cache: &mut DistanceCache<D>, rows: &mut [f64]) {
        let (blocks, time) = (self.problem.blocks(), self.forms.time);
        let (space, layout, count) = (blocks.phase_space, blocks.phase_layout(), blocks.phase_len());
        let forms = DistanceForms { width: self.forms.equation.width, damping: time.damping, recall: time.recall };
        let (now, before) = (distances(&self.state.now[PHASE]), distances(self.phi_before()));
        let (mut in_s, mut found) = (threads::copy(&x[..count]), threads::zeros(count));
        self.to_distance(&mut in_s);
        for (rule, part) in Exactness::dense(D).zip(&mut cache.parts) {
            self.problem.setting.domain.cells.sweep(
                rule,
                (layout.read::<PhasePair<D>>(&in_s), space.jet(&now), space.jet(&before)),
                (layout.test::<PhasePair<D>>(&mut found), part.write()),
                #[inline(always)]
                move |(x, now, before)| forms.residual(x, now, before),
            );
        }
        let at_nodes = threads::tabulate(now.len(), |i| {
            let new = Distance::new(in_s[2 * i]);
            let [chord, chord_slope] = new.chord(Distance::new(now[i]));
            [chord.recip(), new.slope.recip(), rows[2 * i] * chord_slope / (chord * new.slope)]
        });
        [cache.of_rows, cache.of_columns] =
            [0, 1].map(|part| threads::tabulate(count, |i| if i % 2 == 0 { at_nodes[i / 2][part] } else { 1.0 }));
        cache.diagonal = threads::tabulate(now.len(), |i| at_nodes[i][2]);
        threads::update(&mut rows[..count], |i, row| *row += cache.of_rows[i] * found[i]);
    }

    fn map_phase(&self, x: &mut [f64], map: impl Fn(usize, f64) -> f64 + Sync) {
        if self.problem.is_in_distance() {
            let pairs = x[..self.problem.blocks().phase_len()].as_chunks_mut::<2>().0;
            threads::update(pairs, |i, pair| pair[0] = map(i, pair[0]));
        }
    }

    /// These two change the unknowns `x` from φ to s and back, if the form has s.
    pub fn to_distance(&self, x: &mut [f64]) {
        self.map_phase(x, |_, phi| distance(phi));
    }

    pub fn to_phase(&self, x: &mut [f64]) {
        self.map_phase(x, |_, s| Distance::new(s).phi);
    }

    /// Makes a `change` of φ, as Newton's method has found it at `x`, that of a step in s.
    pub fn step_in_distance(&self, x: &[f64], change: &mut [f64]) {
        self.map_phase(change, |i, change| {
            let at = Distance::new(distance(x[2 * i]));
            Distance::new(at.s + (change / at.slope).clamp(-LONGEST_UPDATE, LONGEST_UPDATE)).phi - x[2 * i]
        });
    }

    /// By this factor ε stiffens the row of each node's φ. Empty without s.
    pub fn stiffening(&self, blocks: Blocks<D>) -> Vec<f64> {
        let phi = &self.state.now[PHASE][..if self.problem.is_in_distance() { blocks.phase_space.len() } else { 0 }];
        threads::map(phi, |phi| 1.0 + SMOOTHING / Distance::new(distance(phi)).slope.powi(2))
    }
}

//! The connected bodies of each fluid, and Laplace's pressure in them.
//!
//! A constant χ around a body, with the pressure χH within it, drives no flow. At a low capillary number that pressure
//! is far larger than any other. So solvers are given it exactly, as deflation vectors: an approximate inverse would
//! turn its least error into a parasitic current.

use super::band::InterfaceBand;
use crate::base::{ranks, threads};
use crate::fem::components::{Components, NONE};
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
pub enum FluidSide {
    Inner,
    Outer,
}

/// The bodies of the inner fluid are numbered first, and then those of the outer.
pub struct Bodies<const D: usize> {
    band: Arc<InterfaceBand<D>>,
    /// Where H > 0, and where H < 1.
    inner: Components,
    outer: Components,
    /// For each piece of the band, the body on its side that has the less interface.
    of_piece: Vec<usize>,
    /// Σ M, for each body.
    pub weights: Vec<f64>,
}

impl<const D: usize> Bodies<D> {
    pub fn new(band: &Arc<InterfaceBand<D>>) -> Self {
        let (topology, space) = (&band.domain.topology, &band.domain.linear);
        let inner = Components::new(topology, space, |i| band.heaviside[i] > 0.0);
        let outer = Components::new(topology, space, |i| band.heaviside[i] < 1.0);
        let mut sides = vec![[0.0; 2]; band.pieces.count];
        for &i in &band.owned {
            for (side, (bodies, first)) in sides[band.piece(i)].iter_mut().zip([(&inner, 0), (&outer, inner.count)]) {
                if bodies.of_node[i] != NONE {
                    *side = f64::max(*side, (first + bodies.of_node[i] as usize) as f64);
                }
            }
        }
        ranks::max_each(sides.as_flattened_mut());
        let sides: Vec<[usize; 2]> = sides.iter().map(|sides| sides.map(|body| body as usize)).collect();
        let of_pieces = band.sums(|i| band.weights[i]);
        let mut bounding = vec![0.0; inner.count + outer.count];
        sides
            .iter()
            .zip(&of_pieces)
            .for_each(|(sides, weight)| sides.iter().for_each(|&side| bounding[side] += weight));
        let lesser = |&[inner, outer]: &[usize; 2]| if bounding[inner] <= bounding[outer] { inner } else { outer };
        let of_piece: Vec<usize> = sides.iter().map(lesser).collect();
        let mut weights = vec![f64::MIN_POSITIVE; bounding.len()];
        of_piece.iter().zip(of_pieces).for_each(|(&body, weight)| weights[body] += weight);
        Self { band: band.clone(), inner, outer, of_piece, weights }
    }

    /// Of a node of the band.
    pub fn of_node(&self, node: usize) -> usize {
        self.of_piece[self.band.piece(node)]
    }

    /// For each body, the mean of `f` on its interface.
    pub fn means(&self, f: &[f64]) -> Vec<f64> {
        let mut means = vec![0.0; self.weights.len()];
        for (&body, sum) in self.of_piece.iter().zip(self.band.sums(|i| self.band.weights[i] * f[i])) {
            means[body] += sum / self.weights[body];
        }
        means
    }

    /// A field of the `last` band on this one. Nodes that have joined it get the mean of their body.
    pub fn extended(&self, last: &[f64]) -> Vec<f64> {
        let mut field = self.band.domain.linear.zeros();
        if !last.is_empty() {
            let known = threads::tabulate(last.len(), |i| f64::from(last[i] != 0.0));
            let (sums, shares) = (self.means(last), self.means(&known));
            let mean = |body: usize| sums[body] / shares[body].max(1e-3);
            self.band
                .nodes
                .iter()
                .for_each(|&i| field[i] = if known[i] > 0.0 { last[i] } else { mean(self.of_node(i)) });
        }
        field
    }

    /// The body of one fluid that a node is in.
    pub fn around(&self, node: usize, side: FluidSide) -> Option<usize> {
        let (bodies, first) = if side == FluidSide::Inner { (&self.inner, 0) } else { (&self.outer, self.inner.count) };
        (bodies.of_node[node] != NONE).then(|| first + bodies.of_node[node] as usize)
    }

    /// The pressure that rises into the inner fluid by each body's `jumps`, and is zero beyond the body.
    pub fn pressure(&self, jumps: &[f64]) -> Vec<f64> {
        let both =
            |i: usize| self.pressure_at(i, FluidSide::Inner, jumps) + self.pressure_at(i, FluidSide::Outer, jumps);
        threads::tabulate(self.band.heaviside.len(), both)
    }

    pub fn pressure_at(&self, node: usize, side: FluidSide, jumps: &[f64]) -> f64 {
        let heaviside = self.band.heaviside[node] - f64::from(side == FluidSide::Outer);
        self.around(node, side).map_or(0.0, |body| jumps[body] * heaviside)
    }
}

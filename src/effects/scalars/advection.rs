//! A value that moves with the volume of one fluid. Its amount is kept, and it makes no new extremes.
//!
//! It is flux-corrected transport. The low-order step is a weighted mean of what stays at a node and what comes in.
//! What leaves has the node's old value; but where more leaves than was there, as in a fluid's tail, the rest has the
//! new one. The antidiffusive flux completes it to an upwind-biased flux of third order.

use super::transport::TRACE;
use super::volumes::VolumeFluxes;
use crate::base::{Vector, ranks, threads};
use crate::fem::edges::{EdgeOperators, direction};
use crate::fem::fct;
use crate::linalg::krylov::MOST_TURNS;
use crate::mesh::topology::Link;

/// The CFL number: the share of a node's volume that may leave in one part of a step.
const COURANT: f64 = 0.9;

/// Beyond these, the low-order step is implicit.
const MOST_PARTS: f64 = 100.0;

/// It is implicit too in a small cell where a part changes the value by less than this share of its range.
const SMOOTH: f64 = 0.02;

/// A volume below this share of the node's is round-off.
const NOTHING: f64 = 1e-15;

/// The volume fluxes of one fluid over a step, in equal parts.
pub struct Advection<'a, const D: usize> {
    edges: &'a EdgeOperators<D>,
    fluxes: &'a VolumeFluxes,
    parts: usize,
    /// What leaves and what enters each node in one part.
    exchanges: Vec<[f64; 2]>,
}

/// A value, and what its step needs.
#[derive(Clone, Copy)]
pub struct AdvectedScalar<'a> {
    pub values: &'a [f64],
    /// At the nodes of inlets and outlets.
    pub entering: &'a [f64],
    /// What diffusion and sources are expected to add in the step. It may be empty.
    pub expected: &'a [f64],
}

/// The result of the low-order step.
struct LowOrder {
    values: Vec<f64>,
    /// The mean of what has left each node.
    left: Vec<f64>,
}

impl<'a, const D: usize> Advection<'a, D> {
    /// For a scalar with these `values`.
    pub fn new(edges: &'a EdgeOperators<D>, fluxes: &'a VolumeFluxes, values: &[f64]) -> Self {
        let mut exchanges = edges.domain.linear.halo.tabulate(|i| {
            let along =
                edges.topology().links(i).iter().map(|&link| direction(i, link) * fluxes.along[link.edge as usize]);
            let all = along.chain([fluxes.leaving[i], fluxes.pooled[i]]);
            all.fold([0.0; 2], |[out, into], volume| [out + volume.max(0.0), into + (-volume).max(0.0)])
        });
        let (halo, nodes) = (&edges.domain.linear.halo, values.len());
        // The peak of a flow through a pipe is twice its mean.
        let of_mean = 2.0 * halo.sum(|i| exchanges[i][0]) / halo.sum(|i| edges.mass[i]);
        let range = threads::largest(nodes, |i| values[i]) - threads::least(nodes, |i| values[i]);
        let counted = |i: usize| {
            let own = exchanges[i][0] / edges.mass[i];
            if own <= of_mean || !halo.owns(i) {
                return own.min(of_mean);
            }
            let jump = edges.topology().neighbours(i).map(|j| (values[j] - values[i]).abs()).fold(0.0, f64::max);
            of_mean.max(own * (jump / (SMOOTH * range + f64::MIN_POSITIVE)).min(1.0))
        };
        let courant = threads::largest(nodes, counted);
        let parts = (courant / COURANT).ceil().min(MOST_PARTS);
        threads::update(&mut exchanges, |_, exchange| *exchange = exchange.map(|volume| volume / parts.max(1.0)));
        Self { edges, fluxes, parts: parts as usize, exchanges }
    }

    /// The new values, and at each node the volume that has left through inlets and outlets, times its value.
    pub fn advect(&self, scalar: AdvectedScalar) -> (Vec<f64>, Vec<f64>) {
        let VolumeFluxes { before, after, leaving, .. } = self.fluxes;
        let volumes = |part: usize| {
            threads::tabulate(before.len(), |i| {
                (before[i] + (after[i] - before[i]) * part as f64 / self.parts as f64).max(0.0)
            })
        };
        let mut outflows = threads::zeros::<f64>(before.len());
        let values = (0..self.parts).fold(scalar.values.to_vec(), |values, part| {
            let (volumes, scalar) = ([volumes(part), volumes(part + 1)], AdvectedScalar { values: &values, ..scalar });
            let low = self.low_order(scalar, &volumes[0]);
            threads::update(&mut outflows, |i, outflow| {
                let volume = leaving[i] / self.parts as f64;
                *outflow += volume * if volume > 0.0 { low.left[i] } else { scalar.entering[i] };
            });
            self.corrected(scalar, low, &volumes, (part as f64 + 0.5) / self.parts as f64)
        });
        (values, outflows)
    }

    fn low_order(&self, AdvectedScalar { values, entering, .. }: AdvectedScalar, volumes: &[f64]) -> LowOrder {
        let (Self { edges, fluxes, exchanges, .. }, halo) = (self, &self.edges.domain.linear.halo);
        let given = halo.sum(|i| fluxes.pooled[i].max(0.0));
        let pool = |left: &[f64]| (given > 0.0).then(|| halo.sum(|i| fluxes.pooled[i].max(0.0) * left[i]) / given);
        let change = |i: usize, left: &[f64], pool: Option<f64>| {
            let through =
                |&link: &Link| (direction(i, link) * fluxes.along[link.edge as usize], left[link.node as usize]);
            let others = [(fluxes.leaving[i], entering[i]), (fluxes.pooled[i], pool.unwrap_or(values[i]))];
            let all = edges.topology().links(i).iter().map(through).chain(others);
            let gain: f64 = all.map(|(out, value)| (-out).max(0.0) * (value - values[i])).sum();
            let [out, into] = exchanges[i];
            let volume = (volumes[i] - out).max(0.0) + into;
            if volume > NOTHING * NOTHING * edges.mass[i] { gain / (self.parts as f64 * volume) } else { 0.0 }
        };

        let is_flushed = |&i: &usize| halo.owns(i) && exchanges[i][0] > volumes[i].max(NOTHING * edges.mass[i]);
        let mut flushed: Vec<usize> = (0..values.len()).filter(is_flushed).collect();
        let (mut left, size) = (values.to_vec(), threads::largest(values.len(), |i| values[i].abs()));
        // Fluid that goes through the pool couples all nodes, and is updated between the sweeps.
        for _ in 0..if ranks::any(!flushed.is_empty()) { MOST_TURNS } else { 0 } {
            let pool = pool(&left);
            let update = |i: usize, left: &mut [f64]| {
                let value = values[i] + (1.0 - volumes[i] / exchanges[i][0]) * change(i, left, pool);
                (std::mem::replace(&mut left[i], value) - value).abs() * (exchanges[i][0] / edges.mass[i]).min(1.0)
            };
            if halo.gauss_seidel((&mut left, &flushed), (NOTHING * size, 1), update) {
                break;
            }
            flushed.reverse();
        }
        let pool = pool(&left);
        LowOrder { values: halo.tabulate(|i| values[i] + change(i, &left, pool)), left }
    }

    /// `middle` is the share of the whole step at which this part's fluxes hold.
    fn corrected(
        &self,
        scalar: AdvectedScalar,
        LowOrder { values: low, left }: LowOrder,
        volumes: &[Vec<f64>; 2],
        middle: f64,
    ) -> Vec<f64> {
        let (edges, halo, old) = (self.edges, &self.edges.domain.linear.halo, scalar.values);
        let is_there = threads::tabulate(low.len(), |i| volumes[0][i].min(volumes[1][i]) > TRACE * edges.mass[i]);
        let centred =
            threads::tabulate(low.len(), |i| 0.5 * (old[i] + low[i]) + middle * scalar.expected.get(i).unwrap_or(&0.0));
        let jumps = edges.per_edge(|_, i, j| if is_there[i] && is_there[j] { centred[j] - centred[i] } else { 0.0 });
        let mut slopes = edges.gradient_of_jumps(&jumps);
        halo.update(&mut slopes);

        // The amount that the accurate flux brings from j to i, beyond the low-order one.
        let mut antidiffusive = edges.per_edge(|edge, i, j| {
            let volume = self.fluxes.along[edge] / self.parts as f64;
            let (from, sign) = if volume > 0.0 { (i, 1.0) } else { (j, -1.0) };
            let face = centred[from] + sign * (slopes[from].dot(edges.span[edge]) / 3.0 + jumps[edge] / 6.0);
            if is_there[i] && is_there[j] { volume * (left[from] - face) } else { 0.0 }
        });
        let room = threads::tabulate(low.len(), |i| {
            let [mut least, mut most] = [old[i].min(low[i]), old[i].max(low[i])];
            for j in edges.topology().neighbours(i).filter(|&j| is_there[j]) {
                (least, most) = (least.min(old[j]).min(low[j]), most.max(old[j]).max(low[j]));
            }
            Vector([most - low[i], low[i] - least]) * volumes[1][i]
        });
        fct::limit(edges, &mut antidiffusive, &room);
        let mut values =
            edges.outflows(&antidiffusive, |i, gain| if is_there[i] { low[i] + gain / volumes[1][i] } else { low[i] });
        halo.update(&mut values);
        values
    }
}

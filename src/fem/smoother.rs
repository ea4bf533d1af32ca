//! A weighted average over the neighbours of each node.

use super::Domain;
use super::edges::EdgeOperators;
use crate::base::wide::Wide;
use crate::base::{Vector, threads};

/// fᵢ ← Σⱼ Mᵢⱼ ωⱼ fⱼ / Σⱼ Mᵢⱼ ωⱼ, with M the consistent mass matrix, on the nodes where ω is not zero.
pub struct Smoother<'a, const D: usize> {
    edges: &'a EdgeOperators<D>,
    omega: &'a [f64],
    /// Per link, the weight of fⱼ.
    shares: Vec<Wide>,
}

impl<'a, const D: usize> Smoother<'a, D> {
    pub fn new(edges: &'a EdgeOperators<D>, omega: &'a [f64]) -> Self {
        let shares = edges.links.per_entry(
            #[inline(always)]
            |slice, shares: &mut [Wide]| {
                let own = Wide::gather(omega, slice.rows);
                if own.is_zero() {
                    return;
                }
                let mut total = own;
                for ((share, columns), overlap) in shares.iter_mut().zip(slice.columns).zip(slice.of(&edges.overlap)) {
                    let (overlap, other) = (Wide::of(overlap), Wide::gather(omega, columns));
                    *share = overlap * other;
                    total += overlap * (other - own);
                }
                let inverse = Wide::new(|lane| if own.0[lane] == 0.0 { 0.0 } else { total.0[lane].recip() });
                shares.iter_mut().for_each(|share| *share = *share * inverse);
            },
        );
        Self { edges, omega, shares }
    }

    pub fn apply(&self, f: &[f64], passes: usize) -> Vec<f64> {
        (1..passes).fold(self.pass(f), |f, _| self.pass(&f))
    }

    /// Tukey's twicing 2S − S², with S the `passes`. It leaves a smooth `f` as it is to higher order.
    pub fn twiced(&self, f: &[f64], passes: usize) -> Vec<f64> {
        let mut once = self.apply(f, passes);
        let twice = self.apply(&once, passes);
        threads::update_with(&mut once, &twice, |once, twice| *once = 2.0 * *once - twice);
        once
    }

    fn pass(&self, f: &[f64]) -> Vec<f64> {
        let mut smoothed = self.edges.links.tabulate(
            #[inline(always)]
            |slice| {
                let own = Wide::gather(f, slice.rows);
                let mut change = Wide::ZERO;
                if !Wide::gather(self.omega, slice.rows).is_zero() {
                    for (columns, &share) in slice.columns.iter().zip(slice.of(&self.shares)) {
                        change += share * (Wide::gather(f, columns) - own);
                    }
                }
                [own + change]
            },
            |_, [smoothed]| smoothed,
        );
        self.edges.domain.linear.halo.update(&mut smoothed);
        smoothed
    }
}

impl<const D: usize> EdgeOperators<D> {
    /// The local mesh size h = (volume per node)^(1/d), from the cells around each node, smoothed by `passes`.
    pub fn node_sizes(&self, passes: usize) -> Vec<f64> {
        let Domain { mesh, linear, .. } = &*self.domain;
        let mut around = vec![Vector::<2>::ZERO; linear.len()];
        for cell in 0..mesh.cells.len() {
            let measure = self.domain.cells.measure(cell);
            linear.nodes_of(cell).iter().for_each(|&node| around[node as usize] += Vector([measure, 1.0]));
        }
        let cells_per_node = if D == 2 { 2.0 } else { 6.0 };
        let sizes = linear.halo.tabulate(|i| (cells_per_node * around[i][0] / around[i][1]).powf(1.0 / D as f64));
        Smoother::new(self, &vec![1.0; sizes.len()]).apply(&sizes, passes)
    }
}

//! The inner fluid's share s of each node, for a scheme that has no fluxes of it.
//!
//! The scalars take s = L(q + shift), with q the logit of the fraction, and one shift that keeps Σ mᵢsᵢ. Unless the bulk is
//! pure, the tails of that are cut. The fluxes are v s̄, and what leads from there to the
//! new s: a gradient within the interface, and for the little that must go far, as from drop to drop, the pool.

use super::transport::ScalarTransport;
use super::volumes::VolumeFluxes;
use crate::base::simd::logistic;
use crate::base::{Result, ranks, threads};
use crate::linalg::{Role, Solver};
use crate::model::logistic::logit;
use crate::physics::{Condition, compact_share};

/// About a cell. More would give the impure bulk a share.
const MOST_SHIFT: f64 = 2.0;

/// The gradient reaches about 1/√ of this many edges.
const SCREENING: f64 = 1e-2;

pub struct Shares {
    pub share: Vec<f64>,
    /// Positive where the share exceeds ½, and nearly linear.
    pub level_set: Vec<f64>,
    pub volumes: VolumeFluxes,
    /// Whether no shift could keep the volume.
    pub has_lost_volume: bool,
}

impl<const D: usize> ScalarTransport<D> {
    /// A pure bulk has no tail to cut.
    pub(super) fn share_of(&self, fraction: f64) -> f64 {
        if self.setting.discretization.profile.is_pure() { fraction.clamp(0.0, 1.0) } else { compact_share(fraction) }
    }

    /// At the nodes of inlets and outlets, the share of what would enter.
    fn entering_shares(&self, time: f64) -> Vec<f64> {
        let mut shares = vec![0.0; self.sites.len()];
        for open in self.setting.boundaries.which(Condition::is_open) {
            let (outside, points) = (open.condition.outside.at(time), &self.setting.domain.linear.points);
            open.nodes
                .iter()
                .for_each(|&i| shares[i] = compact_share(outside.fraction(points[i], self.typical_area.sqrt())));
        }
        shares
    }

    /// The shift of `q` at which the shares have the `volume`, by bisection.
    fn shift_for(&self, q: &[f64], volume: f64) -> f64 {
        let (halo, mass) = (&self.setting.domain.linear.halo, &self.edges.mass);
        let share_at = |level_set| self.share_of(logistic(level_set));
        let can_change = |&i: &usize| halo.owns(i) && share_at(q[i] - MOST_SHIFT) < share_at(q[i] + MOST_SHIFT);
        let band: Vec<usize> = (0..q.len()).filter(can_change).collect();
        let lacking = volume - halo.sum(|i| mass[i] * share_at(q[i]));
        let gain =
            |shift: f64| ranks::sum(band.iter().map(|&i| mass[i] * (share_at(q[i] + shift) - share_at(q[i]))).sum());
        let (mut near, mut far) = (0.0, MOST_SHIFT.copysign(lacking));
        if lacking.abs() <= 1e-15 * volume.abs() {
            return 0.0;
        }
        for _ in 0..55 {
            let middle = 0.5 * (near + far);
            *(if gain(middle).abs() < lacking.abs() { &mut near } else { &mut far }) = middle;
        }
        far
    }

    /// From the share `before` to that of the new `fraction`, while the `whole` fluid passed about this `time`.
    pub(super) fn follow(&self, before: &[f64], fraction: &[f64], whole: &VolumeFluxes, time: f64) -> Result<Shares> {
        let (edges, space) = (&*self.edges, &self.setting.domain.linear);
        let (halo, mass) = (&space.halo, &edges.mass);

        // 1. The new share.
        let q = threads::map(fraction, |c| logit(c.clamp(0.0, 1.0)));
        let (share_at, entering) = (|level_set| self.share_of(logistic(level_set)), self.entering_shares(time));
        let crossing = |i: usize| if whole.leaving[i] < 0.0 { entering[i] } else { 0.5 * (before[i] + share_at(q[i])) };
        let leaving = halo.tabulate(|i| whole.leaving[i] * crossing(i));
        let shift = self.shift_for(&q, halo.sum(|i| mass[i] * before[i] - leaving[i]));
        let level_set = threads::map(&q, |q| q + shift);
        let share = threads::map(&level_set, share_at);

        // 2. The fluxes v s̄, and the gradient for what they miss.
        let mean = |i: usize, j: usize| 0.25 * (before[i] + before[j] + share[i] + share[j]);
        let carried = edges.per_edge(|edge, i, j| whole.along[edge] * mean(i, j));
        let missed =
            |along: &[f64]| edges.outflows(along, |i, out| mass[i] * (before[i] - share[i]) - leaving[i] - out);
        let mut surplus = missed(&carried);
        threads::update(&mut surplus, |i, surplus| *surplus -= whole.pooled[i] * mean(i, i));
        let weights = edges.per_edge(|edge, i, j| edges.weight[edge] * mean(i, j) * (1.0 - mean(i, j)));
        let potential = self.spread(&weights, &surplus)?;
        let along = edges.per_edge(|edge, i, j| carried[edge] + weights[edge] * (potential[i] - potential[j]));

        // 3. The pool.
        let rest = missed(&along);
        let volumes = VolumeFluxes {
            before: halo.tabulate(|i| mass[i] * before[i]),
            after: halo.tabulate(|i| mass[i] * share[i]),
            pooled: halo.tabulate(|i| if rest[i].abs() > 1e-15 * mass[i] { rest[i] } else { 0.0 }),
            along,
            leaving,
        };
        let has_lost_volume = halo.sum(|i| volumes.pooled[i]).abs() > 1e-9 * halo.sum(|i| volumes.before[i]);
        Ok(Shares { share, level_set, volumes, has_lost_volume: has_lost_volume && shift.abs() == MOST_SHIFT })
    }

    /// χ with Σⱼ wᵢⱼ ((1 + `SCREENING`) χᵢ − χⱼ) = `surplus`, for the `weights` w.
    fn spread(&self, weights: &[f64], surplus: &[f64]) -> Result<Vec<f64>> {
        let (edges, space) = (&*self.edges, &self.setting.domain.linear);
        let sum = |i: usize| edges.topology().links(i).iter().map(|link| weights[link.edge as usize]).sum::<f64>();
        let sums = space.halo.tabulate(sum);
        let diagonal = threads::map(&sums, |sum| if sum > 0.0 { (1.0 + SCREENING) * sum } else { 1.0 });
        let load = threads::tabulate(sums.len(), |i| if sums[i] > 0.0 { surplus[i] } else { 0.0 });
        let mut solver = Solver::new(&self.setting.solver, Role::Mass, edges.matrix_of(&diagonal, weights))?;
        let mut potential = space.zeros();
        solver.solve(&load, &mut potential, 0.0).map_err(|error| error.within("the fluxes of the scalars"))?;
        Ok(potential)
    }
}

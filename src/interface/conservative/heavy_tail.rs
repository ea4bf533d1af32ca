//! The tail of water's profile outweighs air for four cells. Were it swept along, a wind past a drop would have the
//! inertia of that tail, and would not separate. So the tail is held to its drop, by the further flux
//!
//! ```text
//! w c (I − n⊗n)(V − u)
//! ```
//!
//! c is the heavy fluid's fraction, and V its velocity carried out along the normal. w is 1 wherever the tail has
//! weight, and falls to 0 from c = ¼ to ½. It fades on thin cells.
//! The mass flux has it too, so momentum and kinetic energy are kept.

use super::regularization::Regularization;
use crate::base::wide::Wide;
use crate::base::{Vector, threads};
use crate::fem::cell::thickness_factor;
use crate::fem::corners::AtEdges;
use crate::fem::edges::EdgeOperators;
use crate::fem::smoother::Smoother;
use crate::interface::geometry::tails::LAYERS;
use crate::physics::Fluids;

/// e⁴: from this ratio of densities on, the tail outweighs the light fluid two cells from the interface. The flux is
/// full at twice that.
const LEAST_RATIO: f64 = 54.6;

/// A tail of less than this share of the light fluid's density is left alone. It was not fitted.
const LEAST_WEIGHT: f64 = 0.1;

/// So is one that is swept along at less than this Reynolds number of the light fluid, on a cell. The flux is full at twice
/// that. The first cell of a boundary layer that separates has about 1, and the air in a bubble in syrup 0.02.
const LEAST_REYNOLDS: f64 = 0.1;

/// The phase at the start of a step, and the velocity that has advected it.
pub struct Swept<'a, const D: usize> {
    pub phi: &'a [f64],
    pub q: &'a [f64],
    pub widths: &'a [f64],
    pub u: &'a [Vector<D>],
}

pub struct HeavyTail<'a, const D: usize> {
    edges: &'a EdgeOperators<D>,
    model: Regularization,
    /// (ρ₁ − ρ₀)/ρ_light.
    contrast: f64,
    /// ν of the light fluid.
    viscosity: f64,
}

impl<'a, const D: usize> HeavyTail<'a, D> {
    /// None unless the `fluids` have one.
    pub fn new(edges: &'a EdgeOperators<D>, fluids: &Fluids, model: Regularization) -> Option<Self> {
        let light = f64::from(fluids.density_jump() < 0.0);
        let (contrast, viscosity) =
            (fluids.density_jump() / fluids.density(light), fluids.viscosity(light) / fluids.density(light));
        (contrast.abs() > LEAST_RATIO).then_some(Self { edges, model, contrast, viscosity })
    }

    /// c.
    fn heavy(&self, phi: f64) -> f64 {
        if self.contrast > 0.0 { phi } else { 1.0 - phi }
    }

    /// The heavy fluid that passes each edge per time.
    fn fluxes(&self, Swept { phi, q, widths, u }: Swept<D>) -> Vec<f64> {
        let (edges, ratio, c) = (self.edges, self.contrast.abs(), threads::map(phi, |phi| self.heavy(phi)));
        let strength = (ratio / LEAST_RATIO - 1.0).min(1.0);
        let weights =
            threads::map(&c, |c| strength * (ratio * c / LEAST_WEIGHT - 1.0).min(2.0 - 4.0 * c).clamp(0.0, 1.0));
        // With so steep a weight, each pass carries the velocity out by a layer.
        let steep = threads::map(&c, |c| if ratio * c > LEAST_WEIGHT && c < 0.99 { c.powi(16) } else { 0.0 });
        let smoother = Smoother::new(edges, &steep);
        let held: [_; D] =
            std::array::from_fn(|axis| smoother.apply(&threads::tabulate(c.len(), |i| u[i][axis]), LAYERS));
        let mut slopes = edges.owned_gradient(q);
        edges.domain.linear.halo.update(&mut slopes);
        let is_held = threads::tabulate(c.len(), |i| weights[i] > 0.0);
        let drift = edges.domain.linear.halo.tabulate(|i| {
            if !is_held[i] {
                return Vector::ZERO;
            }
            let (relative, n) = (Vector::new(|axis| held[axis][i]) - u[i], slopes[i].unit());
            let along = relative - n * n.dot(relative);
            let reynolds = 2.0 * widths[i] * along.norm() / (self.viscosity + f64::MIN_POSITIVE);
            along * (weights[i] * (reynolds / LEAST_REYNOLDS - 1.0).clamp(0.0, 1.0))
        });
        let mut volumes = threads::zeros(edges.span.len());
        edges.domain.for_cells_near(
            &is_held,
            (&drift[..], widths),
            AtEdges::fluxes(&mut volumes),
            #[inline(always)]
            |cell, (drift, widths)| {
                let share = thickness_factor(&cell.gradients, cell.mean(widths));
                cell.fluxes(cell.moments(cell.at_corners(|a| drift[a] * share)))
            },
        );
        // The value that the transport has advected, or the two would not cancel.
        edges.per_edge(|edge, i, j| {
            if volumes[edge] == 0.0 {
                return 0.0;
            }
            let slope_change = (slopes[i] - slopes[j]).dot(edges.span[edge]);
            let correction = self.model.advected_correction([phi[i], phi[j]], [q[i], q[j]], slope_change);
            volumes[edge] * self.heavy(0.5 * (phi[i] + phi[j]) + correction).max(0.0)
        })
    }

    /// Adds the flux of a step to the `new` phase, and to the volumes `carried` along edges. No node gives
    /// or takes more than nine tenths of what it could.
    pub fn hold(&self, given: Swept<D>, dt: f64, new: &mut [f64], carried: &mut [f64]) {
        let (edges, halo, fluxes) = (self.edges, &self.edges.domain.linear.halo, self.fluxes(given));
        let (sums, nets) = (edges.sums(&fluxes, Wide::abs, |_, sum| sum), edges.outflows(&fluxes, |_, net| net));
        let shares = halo.tabulate(|i| {
            let share =
                |has: f64, rate: f64| (0.9 * edges.mass[i] * has / (dt * rate + f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            let (giving, taking) = (0.5 * (sums[i] + nets[i]).abs(), 0.5 * (sums[i] - nets[i]).abs());
            Vector([share(self.heavy(new[i]), giving), share(self.heavy(1.0 - new[i]), taking)])
        });
        let volumes = edges.per_edge(|edge, i, j| {
            let (from, to) = if fluxes[edge] > 0.0 { (i, j) } else { (j, i) };
            dt * self.contrast.signum() * fluxes[edge] * shares[from][0].min(shares[to][1])
        });
        let mut changes = edges.outflows(&volumes, |i, leaving| -leaving / edges.mass[i]);
        halo.update(&mut changes);
        threads::update_with(new, &changes, |phi, change| *phi += change);
        threads::update_with(carried, &volumes, |carried, volume| *carried += volume);
    }
}

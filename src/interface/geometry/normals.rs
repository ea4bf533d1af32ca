//! The normals of a conservative phase field, with contact angles on walls.

use super::contact_angle::ContactAngles;
use super::width::Widths;
use crate::base::{Vector, threads};
use crate::fem::edges::EdgeOperators;
use crate::fem::stiff::StiffEdges;
use crate::physics::Boundaries;
use std::sync::Arc;

/// Where a gradient is below this share of the profile's, as at the centre of a drop, the normal fades to zero.
/// Otherwise round-off would choose its direction.
const FLAT: f64 = 1e-4;

/// Where φ(1 − φ) is smaller, the curvature exerts no force worth smoothing.
pub(super) const FAR: f64 = 1e-9;

/// Which walls set the direction of a gradient.
#[derive(Clone, Copy, PartialEq)]
pub enum TurnedBy<'a> {
    /// Planes of symmetry only. On other walls the gradient is one-sided.
    Mirrors,
    /// Every wall turns it to the contact angle, but near its edges. The list has what the motion of a line adds to cos θ
    /// at each node, and may be empty.
    Walls(&'a [f64]),
}

/// The gradient of a field, with its direction on walls.
pub struct Normals<const D: usize> {
    pub(super) edges: Arc<EdgeOperators<D>>,
    /// Whether the form is the sharp one, and not that of the papers.
    pub(super) is_sharp: bool,
    pub contacts: ContactAngles<D>,
    /// `FLAT`/ε per node.
    least_slopes: Vec<f64>,
    /// The edges that are under half as long as the longest at their nodes, each with that half.
    short_edges: Vec<(usize, f64)>,
}

impl<const D: usize> Normals<D> {
    pub fn new(edges: &Arc<EdgeOperators<D>>, boundaries: &Boundaries<D>, widths: &[f64], is_sharp: bool) -> Self {
        let contacts = ContactAngles::new(edges, boundaries, widths, is_sharp);
        let longest = edges.longest_edges();
        let reach = |&[i, j]: &[u32; 2]| 0.5 * longest[i as usize].max(longest[j as usize]);
        let is_short = |&(edge, reach): &(usize, f64)| is_sharp && edges.span[edge].norm() < reach;
        Self {
            short_edges: edges.topology().edges.iter().map(reach).enumerate().filter(is_short).collect(),
            edges: edges.clone(),
            is_sharp,
            contacts,
            least_slopes: widths.iter().map(|width| FLAT / width).collect(),
        }
    }

    pub fn gradient(&self, f: &[f64], turned_by: TurnedBy) -> Vec<Vector<D>> {
        let mut gradient = self.edges.owned_gradient(f);
        match turned_by {
            TurnedBy::Mirrors => self.contacts.reflect(&mut gradient),
            TurnedBy::Walls(shifts) => self.contacts.turn(shifts, &mut gradient),
        }
        self.edges.domain.linear.halo.update(&mut gradient);
        gradient
    }

    /// What smooths a field with the `weights` over the width of the interface, where cells are much thinner than that:
    /// (M + K)⁻¹ M, with K = w (ε² − |t|²) on those edges. The profile holds nothing on a finer scale.
    pub fn thin_cells(&self, widths: &Widths, weights: impl Fn(usize) -> f64) -> Option<StiffEdges<'_>> {
        let (edges, widths) = (&*self.edges, &widths.at_nodes);
        let stiffness = |&(edge, reach): &(usize, f64)| {
            let [i, j] = edges.topology().edges[edge].map(|node| node as usize);
            let reach = reach.min(0.5 * (widths[i] + widths[j]));
            (edge, edges.weight[edge] * (reach * reach - edges.span[edge].squared()) * weights(i).min(weights(j)))
        };
        StiffEdges::new(edges, self.short_edges.iter().map(stiffness), |i| edges.mass[i] * weights(i))
    }

    /// ∇q. Where the width follows the interface it is ∇(εq)/ε, whose direction is that of the distance.
    pub fn slopes(&self, q: &[f64], widths: &Widths, turned_by: TurnedBy) -> Vec<Vector<D>> {
        let distances = widths.follows.then(|| widths.distances(q));
        let mut slopes = self.gradient(distances.as_deref().unwrap_or(q), turned_by);
        if let Some(thin) = self.thin_cells(widths, |i| f64::from(q[i].abs() < -FAR.ln())) {
            let components: [_; D] = std::array::from_fn(|axis| thin.smoothed(|i| slopes[i][axis]));
            for (axis, component) in components.into_iter().enumerate() {
                component.into_iter().for_each(|(i, slope)| slopes[i][axis] = slope);
            }
            self.contacts.reflect(&mut slopes);
            self.edges.domain.linear.halo.update(&mut slopes);
        }
        if widths.follows {
            threads::update_with(&mut slopes, &widths.at_nodes, |slope, width| *slope = *slope / width);
        }
        slopes
    }

    /// 1/|∇q|, or 1/|∇φ| if `phi` is given.
    pub fn inverse_lengths(&self, gradient: &[Vector<D>], phi: Option<&[f64]>) -> Vec<f64> {
        threads::tabulate(gradient.len(), |i| {
            let least = self.least_slopes[i] * phi.map_or(1.0, |phi| phi[i] * (1.0 - phi[i]));
            (gradient[i].squared() + least * least + 1e-300).sqrt().recip()
        })
    }

    /// The normals of a gradient of q, or of φ if `phi` is given.
    pub fn unit(&self, mut gradient: Vec<Vector<D>>, phi: Option<&[f64]>) -> Vec<Vector<D>> {
        let inverse_lengths = self.inverse_lengths(&gradient, phi);
        threads::update_with(&mut gradient, &inverse_lengths, |normal, inverse| *normal = *normal * inverse);
        gradient
    }
}

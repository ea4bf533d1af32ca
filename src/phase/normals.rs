//! The distance function and the normals of a conservative phase field, with contact angles on walls.

use crate::base::simd::ln;
use crate::base::vector::{complement, extend_basis};
use crate::base::{Tensor, Vector, threads};
use crate::fem::edges::EdgeOperators;
use crate::physics::Boundaries;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Keeps the logarithm finite at 0 and 1.
const DELTA: f64 = 1e-14;

/// q = ψ/ε = ln((φ + δ)/(1 − φ + δ)): the distance from the interface in widths, positive in the inner fluid.
#[inline(always)]
pub fn logit(phi: f64) -> f64 {
    ln((phi + DELTA) / (1.0 - phi + DELTA))
}

pub fn logits(phi: &[f64]) -> Vec<f64> {
    let mut q = phi.to_vec();
    threads::map_in_place(&mut q, logit);
    q
}

/// Where a gradient is below this share of the profile's, as at the centre of a drop, the normal fades to zero.
/// Otherwise round-off would choose its direction.
const FLAT: f64 = 1e-4;

/// A node on a wall, where n·n_wall = cos θ.
struct Contact<const D: usize> {
    node: usize,
    /// The part of n that the angle fixes.
    fixed: Vector<D>,
    along_wall: Tensor<D>,
}

/// The gradient of a field, with its direction on walls set by the contact angle.
pub struct Normals<const D: usize> {
    edges: Arc<EdgeOperators<D>>,
    contacts: Vec<Contact<D>>,
    /// `FLAT`/ε per node.
    least_slopes: Vec<f64>,
}

impl<const D: usize> Normals<D> {
    pub fn new(edges: &Arc<EdgeOperators<D>>, boundaries: &Boundaries<D>, widths: &[f64]) -> Self {
        let (domain, space) = (&edges.domain, &edges.domain.linear);
        // Per node, the area vectors of its wall facets, each with its cosine.
        let mut touching = BTreeMap::<usize, Vec<(Vector<D>, f64)>>::new();
        for wall in boundaries.which(|condition| !condition.is_crossed()) {
            for &facet in &wall.facets {
                let area = domain.mesh.simplex(facet.cell).area_vector(facet.side);
                space
                    .facet_nodes(facet)
                    .for_each(|node| touching.entry(node).or_default().push((area, wall.condition.wetting)));
            }
        }
        let contact = |(node, walls): (usize, Vec<Vector<D>>)| {
            let (mut basis, mut fixed) = (vec![], Vector::ZERO);
            for normal in walls.iter().map(|wall| wall.unit()) {
                let weight = |area: &Vector<D>| area.dot(normal).max(0.0) * area.unit().dot(normal).powi(8);
                let weighted =
                    touching[&node].iter().map(|(area, cosine)| Vector([weight(area) * cosine, weight(area)]));
                let (Vector([sum, total]), known) = (weighted.sum(), basis.len());
                extend_basis(&mut basis, normal, 0.3);
                if let Some(&new) = basis.get(known) {
                    fixed += new * ((sum / total - fixed.dot(normal)) / new.dot(normal));
                }
            }
            Contact { node, fixed: fixed / fixed.norm().max(1.0), along_wall: complement(&basis) }
        };
        let walls = domain.wall_normals(space, &boundaries.facets(|condition| !condition.is_crossed()));
        Self {
            edges: edges.clone(),
            least_slopes: widths.iter().map(|width| FLAT / width).collect(),
            contacts: walls.into_iter().filter(|(node, _)| space.halo.owns(*node)).map(contact).collect(),
        }
    }

    pub fn gradient(&self, f: &[f64]) -> Vec<Vector<D>> {
        let mut gradient = self.edges.owned_gradient(f);
        for &Contact { node, fixed, along_wall } in &self.contacts {
            let (length, tangential) = (gradient[node].norm(), along_wall * gradient[node]);
            // Round-off must not give a direction to an interface that lies flat against the wall.
            let direction = tangential / (tangential.norm() + 1e-6 * length + 1e-150);
            gradient[node] = match fixed.squared() {
                0.0 if tangential.norm() < 1e-9 * length => Vector::ZERO,
                0.0 => tangential,
                cosine_squared => (fixed + direction * (1.0 - cosine_squared).max(0.0).sqrt()) * length,
            };
        }
        self.edges.domain.linear.halo.update(&mut gradient);
        gradient
    }

    /// 1/|∇q|, or 1/|∇φ| if `phi` is given.
    pub fn inverse_lengths(&self, gradient: &[Vector<D>], phi: Option<&[f64]>) -> Vec<f64> {
        threads::tabulate(gradient.len(), |i| {
            let least = self.least_slopes[i] * phi.map_or(1.0, |phi| phi[i] * (1.0 - phi[i]));
            (gradient[i].squared() + least * least + 1e-300).sqrt().recip()
        })
    }

    /// The normals of q, or of φ if `phi` is given.
    pub fn unit(&self, q: &[f64], phi: Option<&[f64]>) -> Vec<Vector<D>> {
        let mut normals = self.gradient(phi.unwrap_or(q));
        let inverse_lengths = self.inverse_lengths(&normals, phi);
        threads::update_with(&mut normals, &inverse_lengths, |normal, inverse| *normal = *normal * inverse);
        normals
    }
}

/// The equilibrium profile, for a distance that is negative in the inner fluid. Tails too small to matter are zero,
/// since arithmetic on them would be slow.
pub fn profile(distance: f64, width: f64) -> f64 {
    if distance > 100.0 * width { 0.0 } else { 1.0 / (1.0 + (distance / width).exp()) }
}

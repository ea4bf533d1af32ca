//! Films and necks that are too thin for the mesh: their two sides are so close that no pure fluid lies between.

use super::view::View;
use crate::base::Vector;
use crate::fem::Domain;
use crate::fem::corners::AtNodes;
use crate::model::Doubt;
use crate::physics::Condition;

/// Two slopes face each other if the cosine between them is below minus this.
const OPPOSED: f64 = 0.5;

/// An interface lies along a wall if the cosine between their normals is above the first number. At a contact angle
/// whose cosine is above the second, it is meant to.
const ALONG: [f64; 2] = [0.95, 0.8];

/// The share of the interface that may be thin. Chosen as the tenth that a doubt stands for. A neck that pinches off is less.
const DOUBTFUL: f64 = 0.1;

/// At each node, the mean gradient of the cells around it in which `depth` varies.
fn slopes<const D: usize>(domain: &Domain<D>, depth: &[f64]) -> Vec<Vector<D>> {
    let (mut slopes, mut weights): (Vec<Vector<D>>, Vec<f64>) = (domain.linear.zeros(), domain.linear.zeros());
    domain.for_cells(
        depth,
        (AtNodes::vectors(&mut slopes), AtNodes::numbers(&mut weights)),
        #[inline(always)]
        move |cell, depth| {
            let is_level = depth[1] == depth[0] && depth[2] == depth[0] && depth[D] == depth[0];
            let weight = if is_level { 0.0 } else { cell.measure };
            ([cell.gradient(depth) * weight; 4], [weight; 4])
        },
    );
    slopes.iter_mut().zip(weights).for_each(|(slope, weight)| *slope = *slope / weight.max(f64::MIN_POSITIVE));
    domain.linear.halo.update(&mut slopes);
    slopes
}

impl<const D: usize> View<'_, D> {
    fn is_on_ridge(&self, slopes: &[Vector<D>], node: usize) -> bool {
        let around = || self.domain.topology.links(node).iter().map(|link| slopes[link.node as usize]);
        let steepest = around().max_by(|a, b| a.squared().total_cmp(&b.squared())).unwrap_or_default();
        around().any(|slope| slope.norm() > 0.3 * steepest.norm() && slope.unit().dot(steepest.unit()) < -OPPOSED)
    }

    fn along_walls(&self, slopes: &[Vector<D>]) -> Vec<bool> {
        let (domain, mut is_along) = (self.domain, vec![false; slopes.len()]);
        let is_wall = |condition: &Condition<D>| !condition.is_crossed() && condition.wetting.abs() < ALONG[1];
        for facet in self.boundaries.facets(is_wall) {
            for node in domain.linear.facet_nodes(facet).filter(|&node| self.is_in_core(node)) {
                let normal = domain.mesh.simplex(facet.cell).area_vector(facet.side).unit();
                is_along[node] |= slopes[node].unit().dot(normal).abs() > ALONG[0];
            }
        }
        is_along
    }

    pub fn thin_parts(&self) -> Option<Doubt> {
        let slopes = slopes(self.domain, &self.depth);
        let ridges: Vec<bool> =
            (0..slopes.len()).map(|node| self.is_in_core(node) && self.is_on_ridge(&slopes, node)).collect();
        let walls = self.along_walls(&slopes);
        let [open, on_walls] = [&ridges, &walls]
            .map(|is_thin| self.sum(|node| f64::from(is_thin[node]) * self.weight(node)) / (self.width * self.area));
        (open + on_walls > DOUBTFUL).then(|| Doubt {
            kind: "a film or a neck is too thin for the mesh",
            details: format!(
                ": at t = {}, {:.0} % of the interface overlaps {}, as at {}. It breaks or merges as the mesh decides. \
                 Refine the mesh there{}.",
                self.time(),
                100.0 * (open + on_walls).min(1.0),
                if open > on_walls { "another part of it" } else { "a wall" },
                self.place_of(
                    |node| f64::from(if open > on_walls { ridges[node] } else { walls[node] }) * self.weight(node)
                ),
                self.plan.if_adaptable(", or use mesh.adapt")
            ),
        })
    }
}

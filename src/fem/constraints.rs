//! Constraints on a vector field. Each constrained node has a projector onto the directions that stay free: zero
//! where the value is given, I − n⊗n where the field slips along a wall. Periodicity needs none: copies are one node.

use super::{Domain, Space};
use crate::base::vector::across;
use crate::base::{Tensor, Vector};
use crate::linalg::Matrix;
use crate::mesh::Facet;
use std::collections::BTreeMap;

/// Facets whose normals differ by more than 35° meet in a corner; below that they stand for one curved wall.
pub const SMOOTH_COSINE: f64 = 0.82;

#[derive(Clone, Default)]
pub struct Constraints<const D: usize> {
    /// In the order of the nodes.
    pub projectors: Vec<(usize, Tensor<D>)>,
}

impl<const D: usize> Constraints<D> {
    /// The field is given on `fixed` facets, has no normal component on `slipping` ones, and no other on `crossed`
    /// ones.
    pub fn new(domain: &Domain<D>, space: &Space<D>, fixed: &[Facet], slipping: &[Facet], crossed: &[Facet]) -> Self {
        let mut all = vec![Tensor::identity(); space.len()];
        for (node, walls) in domain.wall_normals(space, slipping) {
            all[node] = across(walls, 0.3);
        }
        for (node, faces) in domain.wall_normals(space, crossed) {
            let free = all[node] * faces.into_iter().sum::<Vector<D>>().unit();
            all[node] = if free.norm() > 0.3 { free.unit().outer(free.unit()) } else { Tensor::ZERO };
        }
        fixed.iter().flat_map(|&facet| space.facet_nodes(facet)).for_each(|node| all[node] = Tensor::ZERO);
        let mut rows: Vec<Vector<D>> = all.iter().flat_map(|projector| projector.0).collect();
        space.halo.update(&mut rows);
        let projectors = rows.as_chunks().0.iter().map(|&rows| Tensor(rows)).enumerate();
        Self { projectors: projectors.filter(|(_, projector)| *projector != Tensor::identity()).collect() }
    }

    pub fn at(&self, node: usize) -> Tensor<D> {
        self.projectors.binary_search_by_key(&node, |it| it.0).map_or(Tensor::identity(), |k| self.projectors[k].1)
    }

    /// Removes the constrained components.
    pub fn project(&self, field: &mut [Vector<D>]) {
        self.projectors.iter().for_each(|&(node, projector)| field[node] = projector * field[node]);
    }

    /// The nodes with no freedom at all.
    pub fn fixed_nodes(&self) -> impl Iterator<Item = usize> + '_ {
        self.projectors.iter().filter(|(_, projector)| *projector == Tensor::ZERO).map(|&(node, _)| node)
    }

    /// For a matrix whose last D unknowns per node are the field.
    pub fn constrain(&self, matrix: &mut Matrix) {
        self.projectors.iter().for_each(|&(node, projector)| matrix.constrain(node, projector.0.map(|row| row.0)));
    }
}

impl<const D: usize> Domain<D> {
    /// For each node on `facets`, the outward area vector of each smooth wall that meets there, the largest first.
    /// Weighting by area makes a field that slips at the nodes carry nothing through the facets.
    pub fn wall_normals(&self, space: &Space<D>, facets: &[Facet]) -> BTreeMap<usize, Vec<Vector<D>>> {
        let mut areas = BTreeMap::<usize, Vec<Vector<D>>>::new();
        for &facet in facets {
            let area = self.mesh.area_vector(facet);
            let radius = self.mesh.facet_centre(facet)[0];
            for node in space.facet_nodes(facet) {
                // ∫ Nᵢ r along a segment, up to a factor. The axis keeps a weight, so that it has a normal.
                let weight =
                    if self.mesh.axisymmetric { (space.points[node][0] + 2.0 * radius).max(area.norm()) } else { 1.0 };
                areas.entry(node).or_default().push(area * weight);
            }
        }
        for facets in areas.values_mut() {
            // An order that does not depend on how the cells are numbered.
            facets.sort_by(|a, b| a.dot(Vector::oblique()).total_cmp(&b.dot(Vector::oblique())));
            let mut walls = Vec::<Vector<D>>::new();
            for &area in facets.iter() {
                match walls.iter_mut().find(|wall| wall.unit().dot(area.unit()) > SMOOTH_COSINE) {
                    Some(wall) => *wall += area,
                    None => walls.push(area),
                }
            }
            walls.sort_by(|a, b| b.squared().total_cmp(&a.squared()));
            *facets = walls;
        }
        areas
    }
}

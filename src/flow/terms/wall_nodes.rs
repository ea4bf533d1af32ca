//! The P1 nodes of walls that have friction, each with its share of the wall.

use crate::base::Vector;
use crate::fem::{Exactness, Normal};
use crate::model::Setting;
use crate::physics::{BoundaryKind, Condition};
use std::collections::BTreeMap;

pub struct WallNode<const D: usize> {
    pub node: usize,
    /// Where walls meet, it is the place of the one that slips least, and then of one at rest.
    boundary: usize,
    pub slip_length: f64,
    /// One of its cells.
    pub cell: usize,
    /// ∮ Nᵢ, and the thickness 2 ∫ Nᵢ / ∮ Nᵢ of its cells.
    pub area: f64,
    pub height: f64,
    /// Outwards. Where walls meet, it is their mean.
    pub normal: Vector<D>,
}

impl<const D: usize> WallNode<D> {
    pub fn condition<'a>(&self, setting: &'a Setting<D>) -> &'a Condition<D> {
        &setting.boundaries.all()[self.boundary].condition
    }

    pub fn velocity(&self, setting: &Setting<D>, time: f64) -> Vector<D> {
        self.condition(setting).wall_velocity(setting.domain.linear.points[self.node], time)
    }

    /// The largest speed along the wall and against it, of the node and its neighbours.
    pub fn sliding_speed(&self, setting: &Setting<D>, u: &[Vector<D>], time: f64) -> f64 {
        let of_wall = self.velocity(setting, time);
        let squared = |i: usize| (u[i] - of_wall).squared() - (u[i] - of_wall).dot(self.normal).powi(2);
        setting.domain.topology.neighbours(self.node).map(squared).fold(squared(self.node).max(0.0), f64::max).sqrt()
    }
}

/// In their order, with ghosts.
pub fn wall_nodes<const D: usize>(setting: &Setting<D>) -> Vec<WallNode<D>> {
    let mut normals = setting.domain.linear.zeros::<Vector<D>>();
    let space = &setting.domain.linear;
    let (mut areas, mut cells, mut walls) = (space.zeros::<f64>(), vec![None; space.len()], BTreeMap::new());
    for (number, wall) in setting.boundaries.all().iter().enumerate() {
        let BoundaryKind::Wall { slip_length, .. } = wall.condition.kind else { continue };
        wall.region.sweep(
            Exactness::Quadratic,
            Normal,
            (space.test_value(&mut areas), space.test_vector(&mut normals)),
            |n| (1.0, n),
        );
        // The facet with the last centre, which is the same on any ranks.
        for &facet in &wall.facets {
            let this = Some((setting.domain.mesh.facet_centre(facet).0, facet.cell));
            space.facet_nodes(facet).for_each(|node| cells[node] = if this > cells[node] { this } else { cells[node] });
        }
        let rank = (slip_length, wall.condition.is_moving(), number);
        for &node in &wall.nodes {
            let known = walls.entry(node).or_insert(rank);
            *known = if rank < *known { rank } else { *known };
        }
    }
    space.halo.update(&mut areas);
    let at = |(node, (slip_length, _, boundary)): (usize, (f64, bool, usize))| {
        let (area, height) = (areas[node], 2.0 * setting.edges().mass[node] / areas[node]);
        WallNode {
            node,
            boundary,
            slip_length,
            cell: cells[node].map_or(0, |(_, cell)| cell),
            area,
            height,
            normal: normals[node].unit(),
        }
    };
    walls.into_iter().map(at).collect()
}

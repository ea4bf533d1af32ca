//! What walls do to the normal of a conservative phase field.
//!
//! On a smooth wall the gradient is turned until n·n_wall = cos θ, which gives the profile its direction there. Where
//! the interface lies across an edge, no profile fits both faces, and R would pump for ever. Near edges the gradient
//! is therefore left as it is, and the angle acts through [Young's force](super::young) alone. So it does on a wall
//! whose angle varies, where any place may be like an edge.

use super::facets::{BoundaryFacet, FacetKind, Joint, boundary_facets};
use super::facets::{distances_from_edges, distances_from_facets, walls_at_nodes};
use super::young::Young;
use crate::base::vector::{complement, extend_basis};
use crate::base::{Tensor, Vector};
use crate::fem::edges::EdgeOperators;
use crate::physics::Boundaries;

/// Walls start to turn the gradient at the first distance from an edge, in widths, and do so fully from the second.
const CLEARANCE: [f64; 2] = [6.0, 10.0];

/// A node on a wall, where n·n_wall = cos θ.
struct WallNode<const D: usize> {
    node: usize,
    /// The part of n that the angle fixes.
    fixed: Vector<D>,
    along_wall: Tensor<D>,
    /// That of the walls that are no mirrors.
    normal: Vector<D>,
}

impl<const D: usize> WallNode<D> {
    /// For each node of `facets` that this rank owns.
    fn on(edges: &EdgeOperators<D>, facets: &[BoundaryFacet<D>]) -> Vec<Self> {
        let (domain, touching) = (&edges.domain, walls_at_nodes(facets));
        let contact = |(node, walls): (usize, Vec<Vector<D>>)| {
            let (mut basis, mut fixed) = (vec![], Vector::ZERO);
            for normal in walls.iter().map(|wall| wall.unit()) {
                // The cosine of this wall: a mean over the facets that are nearly parallel to it.
                let weight = |area: Vector<D>| area.dot(normal).max(0.0) * area.unit().dot(normal).powi(8);
                let total: f64 = touching[&node].iter().map(|facet| weight(facet.area)).sum();
                let cosine =
                    touching[&node].iter().map(|facet| weight(facet.area) * facet.wetting).sum::<f64>() / total;
                let known = basis.len();
                extend_basis(&mut basis, normal, 0.3);
                if let Some(&new) = basis.get(known) {
                    fixed += new * ((cosine - fixed.dot(normal)) / new.dot(normal));
                }
            }
            let normal =
                touching[&node].iter().filter(|it| !it.is_mirror()).map(|it| it.area).sum::<Vector<D>>().unit();
            Self { node, fixed: fixed / fixed.norm().max(1.0), along_wall: complement(&basis), normal }
        };
        let walls = domain.wall_normals(&domain.linear, &facets.iter().map(|wall| wall.facet).collect::<Vec<_>>());
        walls.into_iter().filter(|(node, _)| domain.linear.halo.owns(*node)).map(contact).collect()
    }

    fn turned(&self, gradient: Vector<D>, shift: f64) -> Vector<D> {
        let fixed = self.fixed + self.normal * shift;
        let fixed = fixed / fixed.norm().max(1.0);
        let (length, tangential) = (gradient.norm(), self.along_wall * gradient);
        // Round-off must not give a direction to an interface that lies flat against the wall.
        let direction = tangential / (tangential.norm() + 1e-6 * length + 1e-150);
        match fixed.squared() {
            0.0 if tangential.norm() < 1e-9 * length => Vector::ZERO,
            0.0 => tangential,
            cosine_squared => (fixed + direction * (1.0 - cosine_squared).max(0.0).sqrt()) * length,
        }
    }
}

pub struct ContactAngles<const D: usize> {
    mirrors: Vec<WallNode<D>>,
    /// Each with the share by which it turns the gradient.
    walls: Vec<(f64, WallNode<D>)>,
    pub young: Young<D>,
    /// How far each node is from a boundary that is no mirror, where that is near.
    pub room: Vec<f64>,
}

impl<const D: usize> ContactAngles<D> {
    /// Unless it `minds_edges`, every wall turns the gradient everywhere.
    pub fn new(edges: &EdgeOperators<D>, boundaries: &Boundaries<D>, widths: &[f64], minds_edges: bool) -> Self {
        let (open, mut facets): (Vec<_>, Vec<_>) =
            boundary_facets(&edges.domain, boundaries).into_iter().partition(BoundaryFacet::is_open);
        let mut clearances = vec![CLEARANCE[1]; widths.len()];
        if minds_edges {
            // A wall of free slip can hold a contact line too.
            let pins =
                |node, a: &BoundaryFacet<D>, b: &BoundaryFacet<D>| a.is_mirror() && a.joint(b, node) == Joint::Pinning;
            let from_pins = distances_from_edges(edges, &facets, widths, CLEARANCE[1], pins);
            for facet in &mut facets {
                if facet.kind == FacetKind::Mirror && facet.nodes.iter().all(|&node| from_pins[node] < CLEARANCE[1]) {
                    facet.kind = FacetKind::Wall;
                }
            }
            let is_edge = |node, a: &BoundaryFacet<D>, b: &BoundaryFacet<D>| match a.joint(b, node) {
                Joint::Smooth => false,
                Joint::Pinning => true,
                // A mirror at a slant makes an edge of a wall and its image.
                Joint::Concave if a.is_mirror() != b.is_mirror() => a.normal.dot(b.normal).abs() > 0.3,
                Joint::Concave => !a.is_mirror(),
            };
            clearances = distances_from_edges(edges, &facets, widths, CLEARANCE[1], is_edge);
        }
        let mut shares: Vec<f64> = clearances
            .iter()
            .map(|clearance| ((clearance - CLEARANCE[0]) / (CLEARANCE[1] - CLEARANCE[0])).max(0.0))
            .collect();
        facets.iter().filter(|facet| facet.varies).flat_map(|facet| facet.nodes).for_each(|node| shares[node] = 0.0);
        let with_share = |contact: WallNode<D>| (shares[contact.node], contact);
        let walls = WallNode::on(edges, &facets).into_iter().map(with_share).collect();
        let (mirrors, others): (Vec<_>, Vec<_>) = facets.into_iter().partition(BoundaryFacet::is_mirror);
        let cutting = others.iter().chain(&open).map(|it| it.facet).collect::<Vec<_>>();
        Self {
            mirrors: WallNode::on(edges, &mirrors),
            walls,
            young: Young::new(others),
            room: distances_from_facets(edges, &cutting),
        }
    }

    /// Takes away the parts of a `gradient` that are normal to mirrors.
    pub fn reflect(&self, gradient: &mut [Vector<D>]) {
        self.mirrors.iter().for_each(|mirror| gradient[mirror.node] = mirror.turned(gradient[mirror.node], 0.0));
    }

    pub fn turn(&self, shifts: &[f64], gradient: &mut [Vector<D>]) {
        let turned: Vec<_> = self
            .walls
            .iter()
            .map(|(_, wall)| wall.turned(gradient[wall.node], shifts.get(wall.node).copied().unwrap_or(0.0)))
            .collect();
        self.reflect(gradient);
        for ((share, wall), turned) in self.walls.iter().zip(turned) {
            gradient[wall.node] = turned * *share + gradient[wall.node] * (1.0 - share);
        }
    }
}

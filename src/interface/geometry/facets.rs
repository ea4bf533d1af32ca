//! The boundary as an interface sees it: its facets, which of them are planes of symmetry, and where their edges are.

use crate::base::{Vector, ranks, threads};
use crate::fem::edges::EdgeOperators;
use crate::fem::{Domain, SMOOTH_COSINE};
use crate::mesh::Facet;
use crate::physics::{Boundaries, Boundary, BoundaryKind};
use std::collections::BTreeMap;
use std::f64::consts::TAU;

#[derive(Clone, Copy, PartialEq)]
pub enum FacetKind {
    Wall,
    /// Free slip at 90°: the interface goes on as its own mirror image, as it does at the axis.
    Mirror,
    Axis,
    /// The interface crosses these at any angle.
    Outlet,
    OtherOpen,
}

#[derive(Clone, Copy)]
pub struct BoundaryFacet<const D: usize> {
    pub facet: Facet,
    /// Its place among the boundaries.
    pub boundary: usize,
    pub kind: FacetKind,
    pub nodes: [usize; D],
    /// Outwards, with the length of the facet's size in the plane of the mesh, and of 1.
    pub area: Vector<D>,
    pub normal: Vector<D>,
    /// ∮ Nᵢ.
    pub shares: [f64; D],
    /// cos θ, unless the angle `varies`.
    pub wetting: f64,
    pub varies: bool,
    /// The mean direction from each node into the facet.
    inwards: [Vector<D>; D],
}

pub fn boundary_facets<const D: usize>(domain: &Domain<D>, boundaries: &Boundaries<D>) -> Vec<BoundaryFacet<D>> {
    let (mesh, space, mut all) = (&domain.mesh, &domain.linear, vec![]);
    for (boundary, Boundary { condition, facets, .. }) in boundaries.all().iter().enumerate() {
        let kind = match condition.kind {
            BoundaryKind::Axis if condition.is_mirror() => FacetKind::Axis,
            _ if condition.is_mirror() => FacetKind::Mirror,
            _ if condition.is_outlet() => FacetKind::Outlet,
            _ if condition.is_crossed() => FacetKind::OtherOpen,
            _ => FacetKind::Wall,
        };
        all.extend(facets.iter().map(|&facet| {
            let (area, centre) = (mesh.area_vector(facet), mesh.facet_centre(facet));
            let nodes = facet.corners().map(|corner| space.nodes_of(facet.cell)[corner] as usize);
            let radius = |node: usize| (space.points[node][0] + 2.0 * centre[0]) / 3.0;
            let revolved = |node: usize| if mesh.axisymmetric { TAU * radius(node) } else { 1.0 };
            BoundaryFacet {
                facet,
                boundary,
                kind,
                nodes,
                area,
                normal: area.unit(),
                shares: nodes.map(|node| revolved(node) * area.norm() / D as f64),
                wetting: condition.wetting,
                varies: condition.angles.is_some(),
                inwards: mesh.facet_vertices(facet).map(|vertex| (centre - mesh.points[vertex as usize]).unit()),
            }
        }));
    }
    all
}

/// The facets at each node, but for open ones.
pub fn walls_at_nodes<const D: usize>(facets: &[BoundaryFacet<D>]) -> BTreeMap<usize, Vec<&BoundaryFacet<D>>> {
    let mut touching = BTreeMap::<usize, Vec<_>>::new();
    for facet in facets.iter().filter(|facet| !facet.is_open()) {
        facet.nodes.iter().for_each(|&node| touching.entry(node).or_default().push(facet));
    }
    touching
}

/// How two facets meet at a node.
#[derive(Clone, Copy, PartialEq)]
pub enum Joint {
    Smooth,
    /// A contact line can rest here over a range of angles: a convex edge, or a change of the contact angle.
    Pinning,
    Concave,
}

impl<const D: usize> BoundaryFacet<D> {
    pub fn is_mirror(&self) -> bool {
        matches!(self.kind, FacetKind::Mirror | FacetKind::Axis)
    }

    pub fn is_open(&self) -> bool {
        matches!(self.kind, FacetKind::Outlet | FacetKind::OtherOpen)
    }

    pub fn joint(&self, other: &Self, node: usize) -> Joint {
        let corner = other.nodes.iter().position(|&known| known == node).expect("both have the node");
        match self.normal.dot(other.normal) > SMOOTH_COSINE {
            true if self.wetting == other.wetting && self.varies == other.varies => Joint::Smooth,
            // The two sides of a baffle, at its tip.
            false if self.normal.dot(other.normal) < -0.999 => Joint::Pinning,
            false if other.inwards[corner].dot(self.normal) < 1e-6 => Joint::Concave,
            _ => Joint::Pinning,
        }
    }
}

/// For each node, the distance in `widths` to the nearest one at which `is_edge(node, a, b)` holds for two facets. It
/// is measured along the mesh, and is at most `reach`.
pub fn distances_from_edges<const D: usize>(
    edges: &EdgeOperators<D>,
    facets: &[BoundaryFacet<D>],
    widths: &[f64],
    reach: f64,
    is_edge: impl Fn(usize, &BoundaryFacet<D>, &BoundaryFacet<D>) -> bool,
) -> Vec<f64> {
    let mut distances = vec![reach; widths.len()];
    for (node, around) in walls_at_nodes(facets) {
        if around.iter().any(|a| around.iter().any(|b| is_edge(node, a, b))) {
            distances[node] = 0.0;
        }
    }
    along_mesh(edges, distances, widths)
}

/// For each node, the distance to the nearest of `facets`, if that is within the node's longest edge; else infinity.
pub fn distances_from_facets<const D: usize>(edges: &EdgeOperators<D>, facets: &[Facet]) -> Vec<f64> {
    let space = &edges.domain.linear;
    let reaches = edges.longest_edges();
    let mut distances = reaches.clone();
    facets.iter().flat_map(|&facet| space.facet_nodes(facet)).for_each(|node| distances[node] = 0.0);
    let mut distances = along_mesh(edges, distances, &vec![1.0; reaches.len()]);
    threads::update_with(&mut distances, &reaches, |distance, reach| {
        *distance = if *distance < reach { *distance } else { f64::INFINITY }
    });
    distances
}

/// Lowers the `distances` to those of the shortest paths along edges, measured in the `units` of each node.
fn along_mesh<const D: usize>(edges: &EdgeOperators<D>, mut distances: Vec<f64>, units: &[f64]) -> Vec<f64> {
    let halo = &edges.domain.linear.halo;
    halo.update(&mut distances);
    let links = |i: usize| edges.topology().links(i).iter();
    let mut lowered: Vec<usize> = (0..distances.len()).filter(|&i| distances[i] == 0.0).collect();
    while ranks::any(!lowered.is_empty()) {
        let mut next = distances.clone();
        for (from, link) in lowered.iter().flat_map(|&from| links(from).map(move |link| (from, link))) {
            let i = link.node as usize;
            if distances[from] < next[i] {
                next[i] = next[i].min(distances[from] + edges.span[link.edge as usize].norm() / units[i]);
            }
        }
        halo.update(&mut next);
        lowered = (0..next.len()).filter(|&i| next[i] < distances[i]).collect();
        distances = next;
    }
    distances
}

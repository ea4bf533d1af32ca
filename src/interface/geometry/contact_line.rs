//! The force on each piece of the interface from the lines in which it meets the boundary. That needs no curvature.
//!
//! With ν a wall's outward normal and t the direction along the wall into the inner fluid, a line pulls with σ along
//! m = sin θ ν − cos θ t. Along a wall, t dl is ∇H.

use super::band::{InterfaceBand, heaviside};
use super::facets::{BoundaryFacet, FacetKind, Joint, boundary_facets, walls_at_nodes};
use crate::base::{Tensor, Vector};
use crate::fem::{Domain, packed, sum_over_ranks};
use crate::mesh::Facet;
use crate::model::Coefficients;
use crate::physics::Boundaries;

/// The shift of q by which the stiffness of a line is found: a quarter of a cell, at the default width.
pub const SHIFT: f64 = 0.5;

pub struct ContactLines<const D: usize> {
    /// Those of this rank's own cells.
    facets: Vec<BoundaryFacet<D>>,
    /// Owned nodes where a line can rest over a range of angles, so that its force is not known.
    pins: Vec<usize>,
}

/// Sums over the lines of one piece.
#[derive(Clone, Copy, Default)]
pub struct ContactLine<const D: usize> {
    /// ∮ σm dl on walls.
    pub force: Vector<D>,
    /// The rise of that, and of the projected area ∮ Hν, per distance that the inner fluid advances.
    pub force_slope: Vector<D>,
    pub area_slope: Vector<D>,
    /// ∮ t⊗t dl and ∮ ν⊗ν dl on walls, and the latter on mirrors.
    pub along_walls: Tensor<D>,
    pub across_walls: Tensor<D>,
    pub across_mirrors: Tensor<D>,
    /// ∮ dl on outlets.
    pub on_outlets: f64,
    /// From 0, to 1 or more once the line is on a pin.
    pub pinned: f64,
}

packed!(ContactLine { force, force_slope, area_slope, along_walls, across_walls, across_mirrors, on_outlets, pinned });

impl<const D: usize> ContactLines<D> {
    pub fn new(domain: &Domain<D>, boundaries: &Boundaries<D>) -> Self {
        let mut facets = boundary_facets(domain, boundaries);
        let on_edges = walls_at_nodes(&facets).into_iter().filter(|(node, around)| {
            around.iter().any(|a| a.varies || around.iter().any(|b| a.joint(b, *node) == Joint::Pinning))
        });
        let on_inlets = facets.iter().filter(|facet| facet.kind == FacetKind::OtherOpen).flat_map(|facet| facet.nodes);
        let mut pins: Vec<usize> = on_edges.map(|(node, _)| node).chain(on_inlets).collect();
        pins.sort_unstable();
        pins.dedup();
        pins.retain(|&node| domain.linear.halo.owns(node));
        facets.retain(|it| domain.mesh.owns_cell(it.facet.cell));
        Self { facets, pins }
    }

    /// The facets on the `band`, each with its node that is nearest to the interface.
    fn crossed<'a>(
        &'a self,
        band: &'a InterfaceBand<D>,
        q: &'a [f64],
    ) -> impl Iterator<Item = (&'a BoundaryFacet<D>, usize)> {
        self.facets.iter().filter_map(|facet| {
            let on_band = facet.nodes.into_iter().filter(|&i| band.has(i));
            Some((facet, on_band.min_by(|&i, &j| q[i].abs().total_cmp(&q[j].abs()))?))
        })
    }

    /// The force of the lines on each facet. They pull along the interface, and what that leaves of the `totals` on the
    /// pieces is shared out by length.
    pub fn reactions(
        &self,
        band: &InterfaceBand<D>,
        q: &[f64],
        coefficients: &Coefficients<D>,
        totals: &[Vector<D>],
    ) -> Vec<(Facet, Vector<D>)> {
        let (mut pulls, mut lengths) = (vec![Vector::<D>::ZERO; totals.len()], vec![0.0; totals.len()]);
        let mut parts = vec![];
        for (on, nearest) in self.crossed(band, q) {
            let gradient = |f: &[f64]| along_facet(on, band, on.nodes.map(|i| f[i]));
            let length = gradient(&band.heaviside).dot(gradient(q).unit()) * on.shares.iter().sum::<f64>();
            let (normal, piece) = (band.normals[nearest].unit(), band.piece(nearest));
            let sigma = coefficients.tension_on(&band.domain.linear, on.facet);
            let pull = (on.normal - normal * normal.dot(on.normal)).unit() * (sigma * length);
            pulls[piece] += pull;
            lengths[piece] += length;
            parts.extend((length > 0.0).then_some((on.facet, piece, pull, length)));
        }
        sum_over_ranks(&mut pulls);
        sum_over_ranks(&mut lengths);
        let reaction = |(facet, piece, pull, length): (Facet, usize, Vector<D>, f64)| {
            (facet, -pull - (totals[piece] - pulls[piece]) * (length / lengths[piece]))
        };
        parts.into_iter().map(reaction).collect()
    }

    /// For each piece of the `band`, whose profile has `q` and `widths`.
    pub fn of(
        &self,
        band: &InterfaceBand<D>,
        (q, widths): (&[f64], &[f64]),
        coefficients: &Coefficients<D>,
    ) -> Vec<ContactLine<D>> {
        let mut lines = vec![ContactLine::default(); band.pieces.count];
        for (facet, nearest) in self.crossed(band, q) {
            let line = &mut lines[band.piece(nearest)];
            line.add(facet, band, (q, widths), coefficients.tension_on(&band.domain.linear, facet.facet));
        }
        // A line feels an edge from a cell away, which is two widths.
        self.pins
            .iter()
            .filter(|&&i| band.has(i))
            .for_each(|&i| lines[band.piece(i)].pinned += (2.0 - q[i].abs()).max(0.0));
        sum_over_ranks(&mut lines);
        lines
    }
}

/// The gradient along a facet of what has the `values` at its nodes.
fn along_facet<const D: usize>(on: &BoundaryFacet<D>, band: &InterfaceBand<D>, values: [f64; D]) -> Vector<D> {
    let (in_cell, corners) = (band.domain.cells.gradients(on.facet.cell), on.facet.corners::<D>());
    let gradient: Vector<D> = (0..D).map(|a| in_cell[corners[a]] * (values[a] - values[0])).sum();
    gradient - on.normal * on.normal.dot(gradient)
}

impl<const D: usize> ContactLine<D> {
    fn add(&mut self, on: &BoundaryFacet<D>, band: &InterfaceBand<D>, (q, widths): (&[f64], &[f64]), sigma: f64) {
        let &BoundaryFacet { nodes, normal, wetting: cos, shares, .. } = on;
        let (area, gradient) = (shares.iter().sum::<f64>(), |values| along_facet(on, band, values));
        // H is too steep for its gradient to have the direction t.
        let along = gradient(nodes.map(|i| q[i] * widths[i])).unit();
        let [here, advanced, receded] = [0.0, SHIFT, -SHIFT]
            .map(|shift| nodes.map(|i| if band.has(i) { heaviside(q[i] + shift, true) } else { band.heaviside[i] }));
        let length = gradient(here).dot(along) * area;
        let force = |h: [f64; D]| {
            (normal * ((1.0 - cos * cos).sqrt() * gradient(h).dot(along)) - gradient(h) * cos) * (sigma * area)
        };
        let distance = 2.0 * SHIFT * nodes.iter().map(|&i| widths[i]).sum::<f64>() / D as f64;
        match on.kind {
            FacetKind::Wall => {
                self.force += force(here);
                self.force_slope += (force(advanced) - force(receded)) / distance;
                self.area_slope +=
                    normal * (0..D).map(|a| shares[a] * (advanced[a] - receded[a]) / distance).sum::<f64>();
                self.along_walls += along.outer(along) * length;
                self.across_walls += normal.outer(normal) * length;
            }
            FacetKind::Mirror => self.across_mirrors += normal.outer(normal) * length,
            FacetKind::Outlet => self.on_outlets += length,
            FacetKind::Axis | FacetKind::OtherOpen => {}
        }
    }
}

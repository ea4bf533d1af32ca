//! The faces between nodes, on which the papers' finite differences are written.
//!
//! On any mesh they are the faces of the median dual. On a grid whose squares or cubes are cut as those of `mesh.box`
//! are, they are the grid's own: a diagonal has no face, and the stencil is the papers' of 5 or 7 points.

use crate::base::{Vector, ranks, threads};
use crate::fem::Degree;
use crate::fem::edges::{EdgeOperators, direction};
use crate::mesh::simplex::edge_count;
use std::sync::Arc;

/// A component of an edge below this share of its length is the round-off of a mesh file's coordinates.
const ROUND_OFF: f64 = 1e-8;

pub struct Stencil<const D: usize> {
    pub edges: Arc<EdgeOperators<D>>,
    /// Per edge, w: the area of its face over its length.
    pub weight: Vec<f64>,
    /// Per edge, S: the normal of its face times the area.
    pub face: Vec<Vector<D>>,
    /// Per edge of a grid, the number of its cells. None on any other mesh.
    cell_counts: Option<Vec<f64>>,
}

fn is_along_axis<const D: usize>(t: Vector<D>) -> bool {
    t.0.iter().filter(|x| x.abs() > ROUND_OFF * t.norm()).count() == 1
}

impl<const D: usize> Stencil<D> {
    pub fn new(edges: &Arc<EdgeOperators<D>>) -> Self {
        let (domain, span) = (&edges.domain, &edges.span);
        let of_cells =
            || edges.topology().cell_edges.iter().map(|all| all[..edge_count(D)].iter().map(|&e| e as usize));
        // In Kuhn's triangulation each cell has an edge along each axis, and no edge rises along one and falls along another.
        let is_monotone = |t: &Vector<D>| t.0.iter().all(|a| t.0.iter().all(|b| a * b > -ROUND_OFF * t.squared()));
        let is_grid = !domain.mesh.axisymmetric
            && span.iter().all(is_monotone)
            && of_cells().all(|cell| cell.filter(|&e| is_along_axis(span[e])).count() == D);
        if ranks::any(!is_grid) {
            let face = edges.couplings().into_iter().map(|[ij, ji]| ij - ji).collect();
            return Self { edges: edges.clone(), weight: edges.weight.clone(), face, cell_counts: None };
        }
        let (mut weight, mut counts) = (vec![0.0; span.len()], vec![0.0; span.len()]);
        for (cell, e) in of_cells().enumerate().flat_map(|(cell, all)| all.map(move |e| (cell, e))) {
            weight[e] += f64::from(is_along_axis(span[e])) * domain.cells.measure(cell) / span[e].squared();
            counts[e] += 1.0;
        }
        let face = threads::tabulate(span.len(), |e| span[e] * weight[e]);
        Self { edges: edges.clone(), weight, face, cell_counts: Some(counts) }
    }

    /// Sends what a grid's diagonals carry along the axes of their cells. The sum at each node stays the same.
    pub fn onto_faces(&self, along: &mut [f64]) {
        let Some(counts) = &self.cell_counts else { return };
        let (topology, span) = (self.edges.topology(), &self.edges.span);
        // v t does not depend on the direction of an edge, so the rank that has all its cells can hand it to the others.
        let (middles, middle) =
            (self.edges.domain.space(Degree::Quadratic), |e: usize| topology.edges[e][0] as usize + 1 + e);
        let mut moments = middles.zeros::<Vector<D>>();
        (0..span.len()).for_each(|e| moments[middle(e)] = span[e] * (along[e] / counts[e]));
        middles.halo.update(&mut moments);
        along.fill(0.0);
        for cell in topology.cell_edges.iter().map(|all| all[..edge_count(D)].iter().map(|&e| e as usize)) {
            let moment: Vector<D> = cell.clone().map(|e| moments[middle(e)]).sum();
            cell.filter(|&e| self.weight[e] > 0.0).for_each(|e| along[e] += moment.dot(span[e]) / span[e].squared());
        }
    }

    /// On a grid it is the central difference, which is one-sided on walls.
    pub fn gradient(&self, f: &[f64]) -> Vec<Vector<D>> {
        let (edges, halo) = (&*self.edges, &self.edges.domain.linear.halo);
        halo.tabulate(|i| {
            if self.cell_counts.is_none() {
                return edges.gradient_at(i, f);
            }
            let (mut rise, mut run) = (Vector::<D>::ZERO, Vector::<D>::ZERO);
            for &link in edges.topology().links(i) {
                let (face, t) = (self.face[link.edge as usize], edges.span[link.edge as usize]);
                rise += face * (direction(i, link) * (f[link.node as usize] - f[i]));
                run += Vector::new(|axis| face[axis] * t[axis]);
            }
            Vector::new(|axis| rise[axis] / run[axis])
        })
    }

    /// Row k is the gradient of component k.
    pub fn gradients(&self, n: &[Vector<D>]) -> [Vec<Vector<D>>; D] {
        std::array::from_fn(|axis| self.gradient(&threads::tabulate(n.len(), |i| n[i][axis])))
    }

    /// The mean of the nodal `gradients` on an edge, with the difference of `f` for its part along it: Wacławczyk's (B.2).
    pub fn on_face(&self, edge: usize, f: &[f64], gradients: &[Vector<D>]) -> Vector<D> {
        let ([i, j], t) = (self.edges.topology().edges[edge].map(|node| node as usize), self.edges.span[edge]);
        let mean = (gradients[i] + gradients[j]) * 0.5;
        mean + t * ((f[j] - f[i] - mean.dot(t)) / t.squared())
    }

    /// ∇·n from the normals of the nodes and those `on_faces`. On a grid only the latter count: Jain's (26).
    pub fn divergence(&self, n: &[Vector<D>], on_faces: impl Fn(usize) -> Vector<D> + Sync) -> Vec<f64> {
        let edges = &*self.edges;
        let of_nodes = if self.cell_counts.is_some() {
            let rows = self.gradients(n);
            threads::tabulate(n.len(), |i| (0..D).map(|axis| rows[axis][i][axis]).sum())
        } else {
            edges.divergence(n)
        };
        let excess = edges.per_edge(|e, i, j| self.face[e].dot(on_faces(e) - (n[i] + n[j]) * 0.5));
        edges.domain.linear.halo.tabulate(|i| of_nodes[i] + edges.outflow(i, &excess) / edges.mass[i])
    }

    /// Per node, what stands for Δx in the papers' conditions for bounds: the largest |t| and |S|/w of its edges.
    pub fn spacings(&self) -> Vec<f64> {
        let edges = &*self.edges;
        let spacing = |e: usize| edges.span[e].norm().max(self.face[e].norm() / self.weight[e]);
        let faces = |i: usize| {
            edges.topology().links(i).iter().map(|link| link.edge as usize).filter(|&e| self.weight[e] > 0.0)
        };
        edges.domain.linear.halo.tabulate(|i| faces(i).map(spacing).fold(0.0, f64::max))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check<const D: usize>() {
        let (edges, u) = (EdgeOperators::<D>::of_box(4, 0.0), Vector::<D>::oblique());
        let stencil = Stencil::new(&edges);
        assert!(stencil.spacings().iter().all(|spacing| (spacing - 0.25).abs() < 1e-14));
        let median: Vec<f64> = edges.couplings().into_iter().map(|[ij, ji]| u.dot(ij - ji)).collect();
        let mut along = median.clone();
        stencil.onto_faces(&mut along);
        let is_inside = |i: u32| edges.domain.linear.points[i as usize].0.iter().all(|x| (0.1..0.9).contains(x));
        for (e, ends) in
            edges.topology().edges.iter().enumerate().filter(|(_, ends)| ends.iter().all(|&i| is_inside(i)))
        {
            let area = f64::from(is_along_axis(edges.span[e])) * 0.25f64.powi(D as i32 - 1);
            assert!((along[e] - area * u.dot(edges.span[e].unit())).abs() < 1e-15, "{ends:?}");
        }
        assert!((0..edges.mass.len()).all(|i| (edges.outflow(i, &along) - edges.outflow(i, &median)).abs() < 1e-15));
        assert!(Stencil::new(&EdgeOperators::<D>::of_box(4, 0.1)).cell_counts.is_none());
    }

    #[test]
    fn on_a_box_the_faces_are_those_of_the_grid() {
        check::<2>();
        check::<3>();
    }
}

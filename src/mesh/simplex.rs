//! The geometry of one triangle or tetrahedron.

use crate::base::{Tensor, Vector};

/// The edges of a tetrahedron in VTK's order. The first three are those of a triangle.
pub const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];

pub const fn edge_count(dim: usize) -> usize {
    dim * (dim + 1) / 2
}

/// Barycentric coordinates; those beyond the dimension are zero.
pub type Barycentric = [f64; 4];

/// The barycentric coordinates of the nodes of a quadratic cell: the vertices, then the middles of the edges.
pub fn quadratic_node(dim: usize, node: usize) -> Barycentric {
    let [a, b] = if node <= dim { [node, node] } else { EDGES[node - dim - 1] };
    std::array::from_fn(|i| 0.5 * (f64::from(i == a) + f64::from(i == b)))
}

/// The cells of one uniform refinement, as nodes of the quadratic cell. The octahedron inside a tetrahedron is cut
/// along one of its three diagonals.
pub fn children(dim: usize, diagonal: usize) -> Vec<[usize; 4]> {
    if dim == 2 {
        return vec![[0, 3, 5, 0], [3, 1, 4, 0], [5, 4, 2, 0], [3, 4, 5, 0]];
    }
    let [a, b] = DIAGONALS[diagonal];
    let ring = [[5, 6, 7, 8], [4, 8, 9, 6], [4, 7, 9, 5]][diagonal];
    let corners = [[0, 4, 6, 7], [4, 1, 5, 8], [6, 5, 2, 9], [7, 8, 9, 3]];
    corners.into_iter().chain((0..4).map(|i| [a, b, ring[i], ring[(i + 1) % 4]])).collect()
}

/// The pairs of opposite edge nodes of a quadratic tetrahedron.
pub const DIAGONALS: [[usize; 2]; 3] = [[4, 9], [5, 7], [6, 8]];

#[derive(Clone, Copy, Debug)]
pub struct Simplex<const D: usize>(pub [Vector<D>; 4]);

impl<const D: usize> Simplex<D> {
    const FACTORIAL: f64 = if D == 2 { 2.0 } else { 6.0 };

    #[inline(always)]
    pub fn of(vertices: &[u32; 4], points: &[Vector<D>]) -> Self {
        Self(std::array::from_fn(|i| if i <= D { points[vertices[i] as usize] } else { Vector::ZERO }))
    }

    #[inline(always)]
    fn spans(&self) -> Tensor<D> {
        Tensor::new(|i| self.0[i + 1] - self.0[0])
    }

    #[inline(always)]
    pub fn signed_measure(&self) -> f64 {
        self.spans().determinant() / Self::FACTORIAL
    }

    pub fn measure(&self) -> f64 {
        self.signed_measure().abs()
    }

    /// h: the spacing of the Cartesian grid whose simplices have this measure.
    pub fn size(&self) -> f64 {
        let box_measure = self.measure() * Self::FACTORIAL;
        if D == 2 { box_measure.sqrt() } else { box_measure.cbrt() }
    }

    pub fn centroid(&self) -> Vector<D> {
        self.0[..=D].iter().copied().sum::<Vector<D>>() / (D + 1) as f64
    }

    pub fn point(&self, lambda: Barycentric) -> Vector<D> {
        (0..=D).map(|i| self.0[i] * lambda[i]).sum()
    }

    /// ∇λᵢ for each vertex.
    #[inline(always)]
    pub fn gradients(&self) -> [Vector<D>; 4] {
        let rows = self.spans().cofactors() / self.spans().determinant();
        let mut gradients = [Vector::ZERO; 4];
        for i in 0..D {
            gradients[i + 1] = rows[i];
            gradients[0] -= rows[i];
        }
        gradients
    }

    pub fn barycentric(&self, x: Vector<D>) -> Barycentric {
        let gradients = self.gradients();
        std::array::from_fn(|i| f64::from(i == 0) + gradients[i].dot(x - self.0[0]))
    }

    /// The outward normal of a side, as long as the side is large.
    pub fn area_vector(&self, side: usize) -> Vector<D> {
        self.gradients()[side] * (-(D as f64) * self.measure())
    }

    /// The mean ratio: 1 for a regular simplex, 0 for a flat one.
    pub fn quality(&self) -> f64 {
        let edges = &EDGES[..edge_count(D)];
        let mean_square =
            edges.iter().map(|&[a, b]| (self.0[a] - self.0[b]).squared()).sum::<f64>() / edges.len() as f64;
        let regular = if D == 2 { 0.75f64.sqrt() } else { 0.5f64.cbrt() };
        self.size().powi(2) / (regular * mean_square)
    }
}

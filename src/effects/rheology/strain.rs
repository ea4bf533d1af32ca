//! The shear rate √(2 D:D) of each cell, as a root mean square, with D the strain rate.

use crate::base::{Tensor, Vector, threads};
use crate::fem::{Degree, Domain, Space};
use crate::mesh::simplex::{EDGES, edge_count};

/// Two parts of the square of the shear rate.
#[derive(Clone, Copy, Default)]
pub struct Strain {
    /// Of the shear along the interface, which two layers share by their viscosities.
    pub along: f64,
    /// Which they have alike.
    pub rest: f64,
}

impl Strain {
    pub fn rate(self) -> f64 {
        (self.along + self.rest).sqrt()
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { along: self.along * factor * factor, rest: self.rest * factor * factor }
    }

    /// For a `gradient` of the velocity, and the `normal` of the interface, which may be zero.
    fn of<const D: usize>(gradient: Tensor<D>, normal: Vector<D>) -> Vector<2> {
        let twice = gradient + gradient.transpose();
        let traction = twice * normal;
        Vector([(traction - normal * normal.dot(traction)).squared(), 0.5 * twice.double_dot(twice)])
    }
}

/// `normals` has one for each cell. The angular velocity `omega` of a swirl may be empty.
pub fn strains<const D: usize>(
    domain: &Domain<D>,
    space: &Space<D>,
    (u, omega): (&[Vector<D>], &[f64]),
    normals: &[Vector<D>],
) -> Vec<Strain> {
    threads::tabulate(normals.len(), |cell| {
        let (shapes, nodes, normal) = (domain.cells.gradients(cell), space.nodes_of(cell), normals[cell]);
        let at = |node: usize| u[nodes[node] as usize];
        let linear = (1..=D).fold(Tensor::ZERO, |sum, a| sum + (at(a) - at(0)).outer(shapes[a]));
        let Vector([along, whole]) = if space.degree == Degree::Linear {
            Strain::of(linear, normal)
        } else {
            // The gradient is linear. A square of such a function has the mean (|Σ fₐ|² + Σ|fₐ|²)/((d + 1)(d + 2)).
            let mut corners = [linear; 4];
            for (edge, &[a, b]) in EDGES[..edge_count(D)].iter().enumerate() {
                let bulge = at(D + 1 + edge) * 4.0 - (at(a) + at(b)) * 2.0;
                corners[a] += bulge.outer(shapes[b]);
                corners[b] += bulge.outer(shapes[a]);
            }
            let sum = corners[..=D].iter().fold(Tensor::ZERO, |sum, &corner| sum + corner);
            let squares: Vector<2> = corners[..=D].iter().map(|&corner| Strain::of(corner, normal)).sum();
            (Strain::of(sum, normal) + squares) / ((D + 1) * (D + 2)) as f64
        };
        let hoop = match domain.mesh.axisymmetric {
            true => {
                (0..=D).map(|a| at(a)[0]).sum::<f64>()
                    / (0..=D).map(|a| space.points[nodes[a] as usize][0]).sum::<f64>()
            }
            false => 0.0,
        };
        let corners = domain.linear.nodes_of(cell).iter().zip(shapes).filter(|_| !omega.is_empty());
        let of_swirl = corners.map(|(&i, shape)| shape * omega[i as usize]).sum::<Vector<D>>()
            * domain.mesh.simplex(cell).centroid()[0];
        let (along, whole) = (along + of_swirl.dot(normal).powi(2), whole + of_swirl.squared());
        Strain { along, rest: (whole - along).max(0.0) + 2.0 * hoop * hoop }
    })
}

//! How far the cells around each node are stretched, as in a boundary layer.

use super::edges::EdgeOperators;
use super::smoother::Smoother;
use crate::base::{Tensor, Vector, ranks, threads};

/// Cells are taken as isotropic up to the first stretch, which is that of a cube's six tetrahedra, and as they are
/// from the second.
const STRETCH: [f64; 2] = [1.7, 2.5];

pub struct Stretch<const D: usize> {
    /// T, of determinant 1: cells are √(n·Tn) times their size along n.
    tensors: Vec<Tensor<D>>,
    /// How far T counts, from 0 to 1.
    shares: Vec<f64>,
}

impl<const D: usize> Stretch<D> {
    /// None if no cells are stretched.
    pub fn of(edges: &EdgeOperators<D>) -> Option<Self> {
        let nodes = edges.mass.len();
        let of_unit_volume = |tensor: Tensor<D>| tensor * tensor.determinant().powf(-1.0 / D as f64);
        let around = |i: usize| {
            let spans = edges.topology().links(i).iter().map(|link| edges.span[link.edge as usize]);
            of_unit_volume(spans.fold(Tensor::ZERO, |sum, span| sum + span.outer(span)))
        };
        let rough = threads::tabulate(nodes, around);
        let mut tensors = rough.clone();
        let everywhere = vec![1.0; nodes];
        let smoother = Smoother::new(edges, &everywhere);
        for (a, b) in (0..D).flat_map(|a| (a..D).map(move |b| (a, b))) {
            let entries = smoother.apply(&edges.domain.linear.halo.tabulate(|i| rough[i].0[a][b]), 5);
            threads::update_with(&mut tensors, &entries, |tensor, entry| {
                (tensor.0[a][b], tensor.0[b][a]) = (entry, entry)
            });
        }
        threads::update(&mut tensors, |_, tensor| *tensor = of_unit_volume(*tensor));
        let shares = threads::tabulate(nodes, |i| {
            // The root of the largest eigenvalue, nearly.
            let square = tensors[i] * tensors[i];
            let longest = square.double_dot(square).powf(0.125);
            ((longest - STRETCH[0]) / (STRETCH[1] - STRETCH[0])).clamp(0.0, 1.0)
        });
        ranks::any(shares.iter().any(|&share| share > 0.0)).then_some(Self { tensors, shares })
    }

    /// The length of the cells at node `i` along `direction`, over their size.
    pub fn along(&self, i: usize, direction: Vector<D>) -> f64 {
        if self.shares[i] == 0.0 || direction == Vector::ZERO {
            return 1.0;
        }
        (direction.dot(self.tensors[i] * direction) / direction.squared()).powf(0.5 * self.shares[i])
    }
}

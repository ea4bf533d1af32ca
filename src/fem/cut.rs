//! The zero set of a P1 function, which is flat within each cell, and the parts of the cells on its positive side.

use super::cell::Value;
use super::positive_part::PositivePart;
use super::{Domain, PerCell};
use crate::base::{Vector, threads};
use std::f64::consts::TAU;
use std::iter::Sum;

/// A cell that the zero set crosses. Its measures are those of the ring, about an axis.
pub struct CutCell<const D: usize> {
    pub cell: usize,
    corners: [u32; 4],
    pub volume: f64,
    /// Of the cut: its area, its normal into the positive side, and the barycentric coordinates of its middle.
    pub area: f64,
    pub normal: Vector<D>,
    pub middle: Vector<4>,
}

#[derive(Default)]
pub struct Cut<const D: usize> {
    pub cells: Vec<CutCell<D>>,
    /// The positive share of every cell. Empty if all are zero.
    pub shares: Vec<f64>,
}

impl<const D: usize> Cut<D> {
    pub fn new(domain: &Domain<D>, levels: &[f64]) -> Self {
        if levels.iter().all(|&level| level <= 0.0) {
            return Self::default();
        }
        let space = &domain.linear;
        let mut shares = threads::tabulate(domain.mesh.cells.len(), |cell| {
            let inside = space.nodes_of(cell)[..=D].iter().filter(|&&node| levels[node as usize] > 0.0).count();
            inside as f64 / (D + 1) as f64
        });
        let crossed: Vec<usize> = (0..shares.len()).filter(|&cell| shares[cell] > 0.0 && shares[cell] < 1.0).collect();
        let cut = |k: usize| {
            let (cell, mut at_corners, mut weights) = (crossed[k], [0.0; 4], Vector::<4>::ZERO);
            // Each cut has an area, even one through a corner.
            let least =
                f64::EPSILON * space.nodes_of(cell).iter().map(|&node| levels[node as usize].abs()).sum::<f64>();
            for (a, &node) in space.nodes_of(cell)[..=D].iter().enumerate() {
                let level = levels[node as usize];
                at_corners[a] = if level > 0.0 { level.max(least) } else { level.min(-least) };
                let revolved = if domain.mesh.axisymmetric { TAU * space.points[node as usize][0] } else { 1.0 };
                weights[a] = revolved * domain.cells.measure(cell);
            }
            let (part, gradients) = (PositivePart::of::<D>(at_corners), domain.cells.gradients(cell));
            let slope: Vector<D> = (0..=D).map(|a| gradients[a] * at_corners[a]).sum();
            let (volume, area) =
                (weights.0.iter().sum::<f64>() / (D + 1) as f64, part.on_cut.dot(weights) * slope.norm());
            let corners = std::array::from_fn(|a| space.nodes_of(cell)[a.min(D)]);
            let cut = CutCell { cell, corners, volume, area, normal: slope.unit(), middle: part.on_cut / part.density };
            (cut, part.moments.dot(weights) / volume)
        };
        let cuts = threads::tabulate(crossed.len(), cut);
        cuts.iter().for_each(|(cut, share)| shares[cut.cell] = *share);
        Self { cells: cuts.into_iter().map(|(cut, _)| cut).collect(), shares }
    }

    /// The shares, as the input of a loop over cells.
    pub fn per_cell(&self) -> PerCell<'_> {
        PerCell { values: &self.shares, otherwise: 0.0 }
    }
}

impl<const D: usize> CutCell<D> {
    #[inline(always)]
    pub fn nodes(&self) -> impl Iterator<Item = usize> + Clone {
        self.corners[..D + 1].iter().map(|&node| node as usize)
    }

    /// Of a P1 field, over the corners.
    #[inline(always)]
    pub fn mean(&self, field: &[f64]) -> f64 {
        self.nodes().map(|node| field[node]).sum::<f64>() / (D + 1) as f64
    }

    /// A P1 field at the middle of the cut.
    pub fn at_middle<T: Value + Sum>(&self, field: &[T]) -> T {
        self.nodes().zip(self.middle.0).map(|(node, weight)| field[node] * weight).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fem::edges::EdgeOperators;

    #[test]
    fn a_plane_cuts_off_its_exact_volume_with_its_exact_area() {
        let (domain, normal) = (EdgeOperators::<3>::of_box(5, 0.2).domain.clone(), Vector([0.2, -0.1, 1.0]));
        let cut = Cut::new(&domain, &domain.linear.points.iter().map(|x| x.dot(normal) - 0.45).collect::<Vec<_>>());
        let volume: f64 = cut.shares.iter().enumerate().map(|(cell, share)| share * domain.cells.measure(cell)).sum();
        let area: Vector<3> = cut.cells.iter().map(|cut| cut.normal * cut.area).sum();
        assert!((volume - 0.6).abs() < 1e-12 && (area - normal).norm() < 1e-12, "{volume} and {area}");
        assert!(cut.cells.iter().all(|it| (it.at_middle(&domain.linear.points).dot(normal) - 0.45).abs() < 1e-12));
    }
}

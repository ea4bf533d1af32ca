//! The fields of a frame at any point.

use crate::base::Vector;
use crate::formula::{Function, Interval};
use crate::mesh::Bounds;
use crate::mesh::nearest::Nearest;
use crate::mesh::simplex::{Barycentric, Simplex};
use crate::output::vtk::Frame;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{PointDistance, RTree};
use std::sync::Arc;

pub struct Cells<const D: usize> {
    pub points: Vec<Vector<D>>,
    pub corners: Vec<[u32; 4]>,
    boxes: RTree<GeomWithData<Rectangle<[f64; D]>, usize>>,
}

impl<const D: usize> Cells<D> {
    pub fn new(frame: &Frame) -> Self {
        let points: Vec<Vector<D>> = frame.points.iter().map(|x| Vector::new(|i| x[i])).collect();
        let around = |(corners, cell): (&[u32; 4], usize)| {
            let Bounds { low, high } = Bounds::of(&Simplex::of(corners, &points).0[..=D]);
            GeomWithData::new(Rectangle::from_corners(low.0, high.0), cell)
        };
        let boxes = RTree::bulk_load(frame.cells.iter().zip(0..).map(around).collect());
        Self { points, corners: frame.cells.clone(), boxes }
    }

    pub fn simplex(&self, cell: usize) -> Simplex<D> {
        Simplex::of(&self.corners[cell], &self.points)
    }

    /// The distance from `x` to a near point of the mesh, and that point's cell and place.
    fn locate(&self, x: Vector<D>) -> (f64, usize, Barycentric) {
        let mut best = (f64::INFINITY, 0, [1.0, 0.0, 0.0, 0.0]);
        for found in self.boxes.nearest_neighbor_iter(x.0) {
            if best.0 * best.0 <= found.distance_2(&x.0) {
                break;
            }
            let (simplex, mut distance) = (self.simplex(found.data), 0.0);
            let mut lambda = simplex.barycentric(x);
            if !lambda.iter().all(|&share| share >= 0.0) {
                let sum: f64 = lambda.iter().map(|share| share.max(0.0)).sum();
                lambda = lambda.map(|share| share.max(0.0) / sum);
                distance = (simplex.point(lambda) - x).norm();
            }
            best = if distance < best.0 { (distance, found.data, lambda) } else { best };
        }
        best
    }

    pub fn covers(&self, x: Vector<D>) -> bool {
        let (distance, cell, _) = self.locate(x);
        distance < self.simplex(cell).size()
    }

    /// The `values` where they are `kept`, and elsewhere the nearest of those.
    pub fn extended(&self, values: &[f64], is_kept: impl Fn(usize) -> bool) -> Vec<f64> {
        let kept: Vec<usize> = (0..values.len()).filter(|&i| is_kept(i)).collect();
        let tree = Nearest::new(kept.iter().map(|&i| self.points[i]));
        let nearest = |i: usize| tree.within_except(self.points[i], f64::INFINITY, usize::MAX).map_or(i, |n| kept[n]);
        (0..values.len()).map(|i| values[if is_kept(i) { i } else { nearest(i) }]).collect()
    }
}

/// A function that is linear in each cell.
pub struct Nodal<const D: usize> {
    cells: Arc<Cells<D>>,
    values: Vec<f64>,
    is_distance: bool,
}

impl<const D: usize> Nodal<D> {
    pub fn new(cells: Arc<Cells<D>>, values: Vec<f64>, is_distance: bool) -> Self {
        Self { cells, values, is_distance }
    }

    fn at_corners(&self, cell: usize) -> impl Iterator<Item = f64> {
        self.cells.corners[cell][..=D].iter().map(|&corner| self.values[corner as usize])
    }
}

impl<const D: usize> std::fmt::Debug for Nodal<D> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "a field at {} points", self.values.len())
    }
}

impl<const D: usize> Function for Nodal<D> {
    fn at(&self, x: [f64; 3]) -> f64 {
        if !x.iter().all(|x| x.abs() < 1e100) {
            return f64::NAN;
        }
        let (_, cell, lambda) = self.cells.locate(Vector::new(|i| x[i]));
        self.at_corners(cell).zip(lambda).map(|(value, share)| value * share).sum()
    }

    fn range(&self, x: [Interval; 3]) -> Interval {
        let around = rstar::AABB::from_corners(std::array::from_fn(|i| x[i].low), std::array::from_fn(|i| x[i].high));
        let values = self.cells.boxes.locate_in_envelope_intersecting(around).flat_map(|it| self.at_corners(it.data));
        values.fold(self.at(x.map(|it| it.low)).into(), |range: Interval, value| range.hull(value.into()))
    }

    fn is_distance(&self) -> bool {
        self.is_distance
    }
}

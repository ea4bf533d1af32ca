//! Loose triangles in an R-tree: the nearest to a point, and those that a segment crosses.

use super::formats::Corners;
use crate::base::Vector;
use crate::mesh::Bounds;
use rstar::{AABB, PointDistance, RTree, RTreeObject, SelectionFunction};

type Envelope = AABB<[f64; 3]>;

pub struct Triangle {
    pub corners: Corners,
    /// Of unit length, to either side.
    pub normal: Vector<3>,
    pub part: usize,
}

fn cross(a: Vector<3>, b: Vector<3>) -> Vector<3> {
    Vector::new(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
}

impl Triangle {
    /// None if it has no area.
    pub fn new(corners @ [a, b, c]: Corners, part: usize) -> Option<Self> {
        let normal = cross(b - a, c - a);
        (normal.norm() > 1e-12 * (b - a).norm() * (c - a).norm()).then(|| Self { corners, normal: normal.unit(), part })
    }

    pub fn sides(&self) -> [[Vector<3>; 2]; 3] {
        [0, 1, 2].map(|i| [self.corners[i], self.corners[(i + 1) % 3]])
    }

    /// Whether a point lies over it, seen along the normal.
    fn covers(&self, x: Vector<3>) -> bool {
        self.sides().iter().all(|&[a, b]| cross(b - a, x - a).dot(self.normal) >= 0.0)
    }

    pub fn nearest_to(&self, x: Vector<3>) -> Vector<3> {
        if self.covers(x) {
            return x - self.normal * self.normal.dot(x - self.corners[0]);
        }
        let on_sides =
            self.sides().map(|[a, b]| a + (b - a) * ((x - a).dot(b - a) / (b - a).squared()).clamp(0.0, 1.0));
        on_sides.into_iter().min_by(|a, b| (*a - x).squared().total_cmp(&(*b - x).squared())).unwrap_or(x)
    }
}

impl RTreeObject for Triangle {
    type Envelope = Envelope;

    fn envelope(&self) -> Envelope {
        let Bounds { low, high } = Bounds::of(&self.corners);
        AABB::from_corners(low.0, high.0)
    }
}

impl PointDistance for Triangle {
    fn distance_2(&self, x: &[f64; 3]) -> f64 {
        (self.nearest_to(Vector(*x)) - Vector(*x)).squared()
    }
}

struct Segment([Vector<3>; 2]);

impl SelectionFunction<Triangle> for Segment {
    fn should_unpack_parent(&self, envelope: &Envelope) -> bool {
        let ([from, to], mut within) = (self.0, [0f64, 1.0]);
        for axis in 0..3 {
            let [a, b] =
                [envelope.lower(), envelope.upper()].map(|end| (end[axis] - from[axis]) / (to[axis] - from[axis]));
            within = [within[0].max(a.min(b)), within[1].min(a.max(b))];
        }
        within[0] <= within[1] + 1e-9
    }

    fn should_unpack_leaf(&self, triangle: &Triangle) -> bool {
        let ([from, to], [a, b]) = (self.0, self.0.map(|end| triangle.normal.dot(end - triangle.corners[0])));
        (a > 0.0) != (b > 0.0) && triangle.covers(from + (to - from) * (a / (a - b)))
    }
}

pub struct Triangles(pub RTree<Triangle>);

impl Triangles {
    pub fn any_within(&self, x: Vector<3>, reach: f64) -> bool {
        self.0.locate_within_distance(x.0, reach * reach).next().is_some()
    }

    pub fn nearest(&self, x: Vector<3>) -> Option<&Triangle> {
        self.0.nearest_neighbor(x.0)
    }

    pub fn crossings(&self, from: Vector<3>, to: Vector<3>) -> impl Iterator<Item = &Triangle> {
        self.0.locate_with_selection_function(Segment([from, to]))
    }
}

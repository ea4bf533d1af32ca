//! Where smooth walls meet. That is found from their normals alone, and so alike for a formula and for surfaces that
//! pierce each other.

use super::geometry::{Geometry, WallPoint};
use super::stuffing::{Faces, along};
use crate::base::{Tensor, Vector};

/// Planes whose unit normals span less than this volume meet too flatly to give a point.
const LEAST_SPAN: f64 = 0.1;

/// A point where smooth walls meet, and a point of each that is close to it.
#[derive(Clone)]
pub struct Meeting<const D: usize> {
    pub x: Vector<D>,
    pub walls: Vec<WallPoint<D>>,
}

impl<const D: usize> Geometry<D> {
    /// By bisection along the walls. None if they turn out to be one smooth wall.
    pub fn edge_between(&self, mut walls: [WallPoint<D>; 2], faces: Faces) -> Option<Meeting<D>> {
        let reach = (walls[0].x - walls[1].x).norm();
        for _ in 0..12 {
            let [a, b] = walls;
            if a.continues(&b) {
                return None;
            }
            let Some(middle) = self.wall_near((a.x + b.x) * 0.5, faces, reach) else { break };
            let is_second =
                if a.part == b.part { middle.normal.dot(b.normal - a.normal) > 0.0 } else { middle.part != a.part };
            walls[usize::from(is_second)] = middle;
        }
        let [a, b] = walls;
        let (mut x, [m, n]) = ((a.x + b.x) * 0.5, walls.map(|wall| along(faces, wall.normal).unit()));
        let (cosine, [to_a, to_b]) = (m.dot(n), [(a.x - x).dot(m), (b.x - x).dot(n)]);
        if 1.0 - cosine * cosine > LEAST_SPAN.powi(2) {
            x += (m * (to_a - cosine * to_b) + n * (to_b - cosine * to_a)) / (1.0 - cosine * cosine);
        }
        let is_found =
            !a.continues(&b) && walls.iter().all(|wall| (wall.x - x).norm() < 0.1 * reach + 1e-2 * self.size);
        is_found.then(|| Meeting { x, walls: walls.into() })
    }

    /// Where the tangent planes of D walls meet, as their points close in on that.
    pub fn corner_between(&self, mut walls: [WallPoint<D>; D], reach: f64) -> Option<Meeting<D>> {
        let (origin, mut x) = (walls[0].x, walls[0].x);
        for _ in 0..3 {
            let normals = Tensor(walls.map(|wall| wall.normal));
            x = origin + normals.inverse() * Vector(walls.map(|wall| wall.normal.dot(wall.x - origin)));
            if normals.determinant().abs() < LEAST_SPAN || (x - origin).norm() > reach {
                return None;
            }
            for wall in &mut walls {
                *wall = self.wall_near(x + (wall.x - x) * 0.3, 0, reach).filter(|nearer| nearer.continues(wall))?;
            }
        }
        (self.bounds.nearest_to(x) == x).then(|| Meeting { x, walls: walls.into() })
    }

    /// The wall at a point. If that lies on an edge, it is one of the two.
    pub fn wall_beside(&self, x: Vector<D>, faces: Faces) -> Option<WallPoint<D>> {
        let (step, reach) = (along(faces, Vector::oblique()) * (1e-3 * self.size), 0.1 * self.size);
        let Some(first) = self.wall_near(x + step, faces, reach) else { return self.wall_near(x - step, faces, reach) };
        let normal = along(faces, first.normal).unit();
        self.wall_near(first.x + step - normal * normal.dot(step), faces, reach).or(Some(first))
    }
}

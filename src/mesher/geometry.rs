//! One function for all solids. Its level is negative in them, and zero on their walls.

use super::image::Image;
use super::spheres::Spheres;
use super::stuffing::{Faces, along};
use super::surface::Surface;
use crate::base::Vector;
use crate::fem::SMOOTH_COSINE;
use crate::formula::Formula;
use crate::mesh::Bounds;

/// In sizes of a cell: the step of a difference quotient, and the distance within which a point is on a wall. The
/// second is far below the first, so that Newton's method takes no jump of a formula for a smooth wall.
const DIFFERENCE: f64 = 1e-5;
const ON_WALL: f64 = 1e-7;

/// Where periodic faces differ, each is led to their mean over this many cells.
const BLEND: f64 = 2.0;

pub enum Solid<const D: usize> {
    Formula(Formula),
    Spheres(Spheres<D>),
    Image(Image<D>),
    Surface(Box<Surface>),
}

pub struct Geometry<const D: usize> {
    pub solids: Vec<Solid<D>>,
    pub bounds: Bounds<D>,
    pub is_periodic: [bool; D],
    pub size: f64,
}

/// A point of a wall.
#[derive(Clone, Copy)]
pub struct WallPoint<const D: usize> {
    pub x: Vector<D>,
    /// Into the fluid.
    pub normal: Vector<D>,
    /// Of a surface, if the wall belongs to one.
    pub part: Option<usize>,
}

impl<const D: usize> WallPoint<D> {
    /// Whether no sharp edge and no border of parts lies between them, if they are close.
    pub fn continues(&self, other: &Self) -> bool {
        self.part == other.part && self.normal.dot(other.normal) > SMOOTH_COSINE
    }
}

impl<const D: usize> Solid<D> {
    pub fn level(&self, x: Vector<D>) -> f64 {
        match self {
            Self::Formula(formula) => formula.at(x, 0.0),
            Self::Spheres(spheres) => spheres.level(x),
            Self::Image(image) => image.level(x),
            Self::Surface(surface) => surface.level(Vector(x.xyz())),
        }
    }
}

impl<const D: usize> Geometry<D> {
    pub fn surface(&self) -> Option<&Surface> {
        self.solids.iter().find_map(|solid| if let Solid::Surface(it) = solid { Some(&**it) } else { None })
    }

    /// The cusps between spheres or grains are no edges to keep: cells in them would be flat.
    pub fn has_edges(&self) -> bool {
        self.solids.iter().any(|solid| matches!(solid, Solid::Formula(_) | Solid::Surface(_)))
    }

    pub fn level(&self, x: Vector<D>) -> f64 {
        self.blended(x, D)
    }

    /// The level, made periodic along the first `axes`.
    pub fn blended(&self, x: Vector<D>, axes: usize) -> f64 {
        let Some(axis) = axes.checked_sub(1) else {
            return self.solids.iter().map(|solid| solid.level(x)).fold(f64::MAX, f64::min);
        };
        let (own, ends) = (self.blended(x, axis), [self.bounds.low[axis], self.bounds.high[axis]]);
        let [near, far] = if x[axis] < 0.5 * (ends[0] + ends[1]) { ends } else { [ends[1], ends[0]] };
        let weight = 1.0 - (x[axis] - near).abs() / (BLEND * self.size).min(0.5 * (ends[1] - ends[0]));
        if !self.is_periodic[axis] || weight <= 0.0 {
            return own;
        }
        let on = |face: f64| self.blended(Vector::new(|i| if i == axis { face } else { x[i] }), axis);
        own + 0.5 * weight * (on(far) - on(near))
    }

    /// The level, its gradient, and the part of a surface that they are due to.
    fn slope(&self, x: Vector<D>) -> (f64, Vector<D>, Option<usize>) {
        let nearest = self.surface().and_then(|surface| surface.nearest(Vector(x.xyz())));
        let is_alone = self.solids.len() == 1 && !self.is_periodic.contains(&true);
        let level = nearest.filter(|_| is_alone).map_or_else(|| self.level(x), |nearest| nearest.level);
        let step = DIFFERENCE * self.size;
        let of_surface = self.solids.len() == 1 || nearest.is_some_and(|it| it.level <= self.blended(x, 0) + step);
        let gradient = match nearest.filter(|nearest| (nearest.level - level).abs() < ON_WALL * self.size) {
            Some(nearest) => Vector::new(|axis| nearest.gradient[axis]),
            None => Vector::new(|axis| (self.level(x + Vector::axis(axis) * step) - level) / step),
        };
        (level, gradient, nearest.filter(|_| of_surface).map(|nearest| nearest.part))
    }

    pub fn part_at(&self, x: Vector<D>) -> Option<usize> {
        self.surface().and_then(|_| self.slope(x).2)
    }

    /// By Newton's method, without leaving the `faces`. None if that finds no wall within `reach`.
    pub fn wall_near(&self, start: Vector<D>, faces: Faces, reach: f64) -> Option<WallPoint<D>> {
        let mut x = start;
        for _ in 0..8 {
            let (level, gradient, part) = self.slope(x);
            let direction = along(faces, gradient);
            let step = direction * (level / direction.squared());
            if step.norm() < ON_WALL * self.size {
                return Some(WallPoint { x, normal: gradient.unit(), part });
            }
            x -= step;
            if step.norm().is_nan() || (x - start).norm() > reach {
                break;
            }
        }
        None
    }

    /// The share of the way at which the level changes sign. False position is fast, and bisection also finds a jump.
    pub fn crossing(&self, [from, to]: [Vector<D>; 2], levels: [f64; 2]) -> f64 {
        let mut ends = [(0.0, levels[0]), (1.0, levels[1])];
        let (mut share, mut is_slow) = (0.5, false);
        for _ in 0..50 {
            let [(a, at_a), (b, at_b)] = ends;
            share = if is_slow { 0.5 * (a + b) } else { a + (b - a) * at_a / (at_a - at_b) };
            let level = self.level(from + (to - from) * share);
            if level.abs() < 1e-3 * ON_WALL * levels[0].abs().min(levels[1].abs()) || b - a < 0.1 * ON_WALL {
                break;
            }
            let end = &mut ends[usize::from((level > 0.0) == (at_b > 0.0))];
            is_slow = !is_slow && level.abs() > 0.3 * end.1.abs();
            *end = (share, level);
        }
        share
    }
}

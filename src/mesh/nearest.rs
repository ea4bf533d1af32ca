//! The nearest of a set of points, by a k-d tree.

use crate::base::Vector;
use crate::mesh::Bounds;

const LEAF: usize = 8;

/// The points are stored so that the middle of each range splits it.
pub struct Nearest<const D: usize> {
    entries: Vec<Entry<D>>,
    bounds: Bounds<D>,
}

#[derive(Clone, Copy)]
struct Entry<const D: usize> {
    x: Vector<D>,
    index: usize,
    axis: usize,
}

impl<const D: usize> Nearest<D> {
    pub fn new(points: impl IntoIterator<Item = Vector<D>>) -> Self {
        let mut entries: Vec<_> =
            points.into_iter().enumerate().map(|(index, x)| Entry { x, index, axis: 0 }).collect();
        Self::split(&mut entries);
        Self { bounds: Bounds::of(&entries.iter().map(|entry| entry.x).collect::<Vec<_>>()), entries }
    }

    fn split(entries: &mut [Entry<D>]) {
        if entries.len() > LEAF {
            let extent = Bounds::of(&entries.iter().map(|entry| entry.x).collect::<Vec<_>>()).extent();
            let axis = (0..D).max_by(|&a, &b| extent[a].total_cmp(&extent[b])).unwrap_or(0);
            let (below, middle, above) =
                entries.select_nth_unstable_by(entries.len() / 2, |a, b| a.x[axis].total_cmp(&b.x[axis]));
            middle.axis = axis;
            Self::split(below);
            Self::split(above);
        }
    }

    /// The index of the nearest point that is closer than `reach`, other than `except`.
    pub fn within_except(&self, x: Vector<D>, reach: f64, except: usize) -> Option<usize> {
        let (mut index, mut squared) = (None, reach * reach);
        Self::search(&self.entries, x, except, &mut index, &mut squared);
        index
    }

    /// Whether any point is closer than `reach`.
    pub fn any_within(&self, x: Vector<D>, reach: f64) -> bool {
        fn holds<const D: usize>(entries: &[Entry<D>], x: Vector<D>, squared: f64) -> bool {
            let is_near = |entry: &Entry<D>| (entry.x - x).squared() < squared;
            if entries.len() <= LEAF {
                return entries.iter().any(is_near);
            }
            let (below, middle, above) =
                (&entries[..entries.len() / 2], &entries[entries.len() / 2], &entries[entries.len() / 2 + 1..]);
            let offset = x[middle.axis] - middle.x[middle.axis];
            let (near, far) = if offset < 0.0 { (below, above) } else { (above, below) };
            is_near(middle) || holds(near, x, squared) || (offset * offset < squared && holds(far, x, squared))
        }
        (self.bounds.nearest_to(x) - x).squared() < reach * reach && holds(&self.entries, x, reach * reach)
    }

    fn search(entries: &[Entry<D>], x: Vector<D>, except: usize, best: &mut Option<usize>, squared: &mut f64) {
        let middle = entries.len() / 2;
        for entry in if entries.len() > LEAF { &entries[middle..=middle] } else { entries } {
            if (entry.x - x).squared() < *squared && entry.index != except {
                (*best, *squared) = (Some(entry.index), (entry.x - x).squared());
            }
        }
        if entries.len() > LEAF {
            let offset = x[entries[middle].axis] - entries[middle].x[entries[middle].axis];
            let (below, above) = (&entries[..middle], &entries[middle + 1..]);
            let (near, far) = if offset < 0.0 { (below, above) } else { (above, below) };
            Self::search(near, x, except, best, squared);
            if offset * offset < *squared {
                Self::search(far, x, except, best, squared);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_trying_every_point() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut point = || Vector([random.f64(), random.f64(), f64::from(random.u8(..2))]);
        let points: Vec<_> = (0..500).map(|_| point()).collect();
        let tree = Nearest::new(points.clone());
        for x in (0..200).map(|_| point()) {
            let distance = points.iter().map(|&p| (p - x).norm()).fold(f64::MAX, f64::min);
            assert_eq!((points[tree.within_except(x, 10.0, usize::MAX).unwrap()] - x).norm(), distance);
            assert!(tree.within_except(x, 0.99 * distance, usize::MAX).is_none());
            assert!(tree.any_within(x, 1.01 * distance) && !tree.any_within(x, 0.99 * distance));
        }
    }
}

//! The part of a simplex where a linear function l is positive, in closed form.

use crate::base::Vector;
use std::array::from_fn;

pub struct PositivePart {
    /// The means of the barycentric coordinates over the simplex, counting only that part. Their sum is its share.
    pub moments: Vector<4>,
    /// The mean of δ(l): the area of the cut, over |∇l| and the volume of the simplex.
    pub density: f64,
    /// The means of δ(l) times the barycentric coordinates.
    pub on_cut: Vector<4>,
}

impl PositivePart {
    /// `levels` holds l at the corners, and none is zero.
    pub fn of<const D: usize>(levels: [f64; 4]) -> Self {
        let corners = from_fn(|i| Vector::new(|j| f64::from(i == j)));
        let Some([a, b, c, d]) = two_and_two::<D>(levels) else { return Self::around_one::<D>(corners, levels) };
        // Where the edge ac crosses zero, the tet splits into two that each have one corner alone on its side.
        let share = levels[a] / (levels[a] - levels[c]);
        let crossing = corners[a] * (1.0 - share) + corners[c] * share;
        let half = |other: usize| {
            Self::around_one::<D>(
                [corners[other], corners[b], corners[d], crossing],
                [levels[other], levels[b], levels[d], 0.0],
            )
        };
        let (near, far) = (half(a), half(c));
        Self {
            moments: near.moments * share + far.moments * (1.0 - share),
            density: near.density * share + far.density * (1.0 - share),
            on_cut: near.on_cut * share + far.on_cut * (1.0 - share),
        }
    }

    /// For a simplex in which one corner is alone on its side. The cut takes off a smaller simplex there.
    #[inline(always)]
    fn around_one<const D: usize>(corners: [Vector<4>; 4], levels: [f64; 4]) -> Self {
        let whole = corners[..=D].iter().copied().sum::<Vector<4>>() / (D + 1) as f64;
        let inside = levels[..=D].iter().filter(|&&level| level > 0.0).count();
        let Some(lone) = (0..=D).find(|&i| if inside <= 1 { levels[i] > 0.0 } else { levels[i] < 0.0 }) else {
            return Self { moments: whole * f64::from(inside > 0), density: 0.0, on_cut: Vector::ZERO };
        };
        let (mut share, mut centroid) = (1.0, corners[lone]);
        for i in (0..=D).filter(|&i| i != lone) {
            let reach = levels[lone] / (levels[lone] - levels[i]);
            centroid += (corners[i] - corners[lone]) * (reach / (D + 1) as f64);
            share *= reach;
        }
        let (tip, density) = (centroid * share, D as f64 * share / levels[lone].abs());
        let on_cut = (centroid * (D + 1) as f64 - corners[lone]) * (density / D as f64);
        Self { moments: if inside == 1 { tip } else { whole - tip }, density, on_cut }
    }
}

/// The two corners inside and the two outside, if a tet is cut so.
fn two_and_two<const D: usize>(levels: [f64; 4]) -> Option<[usize; 4]> {
    let mut inside = (0..=D).filter(|&i| levels[i] > 0.0);
    let mut outside = (0..=D).filter(|&i| levels[i] < 0.0);
    Some([inside.next()?, inside.next()?, outside.next()?, outside.next()?])
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The share is the divided difference of max(l, 0)^D at the levels, and the density is its derivative.
    fn check<const D: usize>() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..200 {
            let shift = 4.0 * random.f64();
            let mut levels: [f64; 4] = from_fn(|i| i as f64 + 0.5 * random.f64() - shift);
            random.shuffle(&mut levels[..=D]);
            let divided = |power: usize| -> f64 {
                let gaps = |i: usize| (0..=D).filter(|&j| j != i).map(|j| levels[i] - levels[j]).product::<f64>();
                (0..=D).map(|i| levels[i].max(0.0).powi(power as i32) / gaps(i)).sum()
            };
            let PositivePart { moments, density, on_cut } = PositivePart::of::<D>(levels);
            assert!((moments.0.iter().sum::<f64>() - divided(D)).abs() < 1e-12, "{levels:?}");
            assert!(on_cut.dot(Vector(levels)).abs() < 1e-12 && (on_cut.0.iter().sum::<f64>() - density).abs() < 1e-12);
            assert!((density - D as f64 * divided(D - 1)).abs() < 1e-12, "{levels:?}");
            assert!((moments.dot(Vector(levels)) - divided(D + 1) / (D + 1) as f64).abs() < 1e-12, "{levels:?}");
        }
    }

    #[test]
    fn it_has_the_integrals_of_the_divided_differences() {
        check::<2>();
        check::<3>();
    }
}

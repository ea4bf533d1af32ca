//! Richardson's extrapolation, with an error bar that allows for an order that is not clean.
//!
//! A value on cells of size h is taken as f(h) = f₀ + a hᵖ. Each pair of levels gives an a. If the order is clean they
//! agree, and the bar is a multiple of a, as Roache's grid convergence index is. Otherwise it is at least their difference.

use serde::Serialize;

/// The orders that are believed. Contact lines and kinks leave the first, and an order seen above the second is more often
/// chance than not.
const ORDERS: [f64; 2] = [1.0, 2.0];

/// The factors of safety for two levels, from Roache (1998), and for three. The second is fitted on 262 series of the map, of
/// which it covers nine in ten. His 1.25 is for cleaner orders than Gmsh's meshes give.
const SAFETY: [f64; 2] = [3.0, 2.0];

/// The share of the correction that is made where the levels do not show even the first order. Fitted on the same.
const UNSURE: f64 = 0.5;

/// The limit of a value as the cells or the steps shrink to nothing.
///
/// ```
/// let found = meniscus::Extrapolation::of(&[(0.4, 1.16), (0.2, 1.04), (0.1, 1.01)]);
/// assert!((found.estimate - 1.0).abs() < 1e-9 && (found.uncertainty - 0.02).abs() < 1e-9);
/// ```
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Extrapolation {
    /// At each level, from the coarsest on.
    pub values: Vec<f64>,
    /// That of the last three levels. None if they are fewer, or do not move one way.
    pub order: Option<f64>,
    /// Of the limit. Not a number with fewer than two levels, or if one of the last three is none.
    pub estimate: f64,
    /// The half width of the bar around the estimate.
    pub uncertainty: f64,
}

/// The p for which the two differences are in the `ratio` that was found, by bisection.
fn observed_order([coarse, middle, fine]: [f64; 3], ratio: f64) -> f64 {
    let expected = |p: f64| (coarse.powf(p) - middle.powf(p)) / (middle.powf(p) - fine.powf(p));
    // The ends are unlike, so that 0 is never tried.
    let halve = |[low, high]: [f64; 2], _| match 0.5 * (low + high) {
        p if expected(p) < ratio => [p, high],
        p => [low, p],
    };
    (0..50).fold([-19.0, 20.0], halve)[0]
}

impl Extrapolation {
    /// From pairs of a size and a value, with the sizes falling.
    pub fn of(levels: &[(f64, f64)]) -> Self {
        let values = levels.iter().map(|level| level.1).collect();
        let (order, estimate, uncertainty) = match *levels {
            [.., (h0, f0), (h1, f1), (h2, f2)] => {
                let (sizes, ratio) = ([h0 / h2, h1 / h2, 1.0], (f0 - f1) / (f1 - f2));
                let order = (ratio > 0.0 && ratio.is_finite()).then(|| observed_order(sizes, ratio));
                let [x0, x1, x2] = sizes.map(|h| h.powf(order.unwrap_or(0.0).clamp(ORDERS[0], ORDERS[1])));
                let (error, scatter) = ((f0 - f2) / (x0 - x2), (f0 - f1) / (x0 - x1) - (f1 - f2) / (x1 - x2));
                let share = if order.is_some_and(|p| p > ORDERS[0] - 1e-6) { 1.0 } else { UNSURE };
                (order, f2 - share * error, (SAFETY[1] * error.abs()).max(scatter.abs()))
            }
            [(h1, f1), (h2, f2)] => {
                let error = (f1 - f2) / ((h1 / h2).powf(ORDERS[0]) - 1.0);
                (None, f2 - error, SAFETY[0] * error.abs())
            }
            _ => (None, f64::NAN, f64::NAN),
        };
        Self { values, order, estimate, uncertainty }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bar_holds_the_limit_at_any_likely_order_and_ratio() {
        for sizes in [[4.0f64, 2.0, 1.0], [2.0, 1.4, 1.0], [1.7, 1.4, 1.0], [5.0, 1.5, 1.0]] {
            for p in [0.7, 1.0, 1.5, 2.0, 3.0, 4.0] {
                let found = Extrapolation::of(&sizes.map(|h| (1e-6 * h, 7.0 - h.powf(p))));
                assert!((found.order.unwrap() - p).abs() < 1e-9 && (found.estimate - 7.0).abs() < found.uncertainty);
                let is_clean = (1.0..=2.0).contains(&p);
                assert!(!is_clean || (found.estimate - 7.0).abs() + (found.uncertainty - 2.0).abs() < 1e-8);
            }
        }
    }

    #[test]
    fn values_that_swing_or_stand_have_no_order() {
        let swinging = Extrapolation::of(&[(4.0, 1.0), (2.0, 1.2), (1.0, 1.0)]);
        assert!(swinging.order.is_none() && swinging.uncertainty > 0.2);
        let standing = Extrapolation::of(&[(4.0, 3.0), (2.0, 3.0), (1.0, 3.0)]);
        assert_eq!((standing.order, standing.estimate, standing.uncertainty), (None, 3.0, 0.0));
    }
}

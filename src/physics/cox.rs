//! Cox's (1986) law for a moving contact line, between the real slip length ℓ and the length ℓₙ on which a scheme slips:
//!
//! ```text
//! ∫ σ dθ / f(θ) = V ln(ℓₙ/ℓ)          from the wall's angle to that at ℓₙ
//! ```
//!
//! V is the speed at which the inner fluid advances, and f his function times the inner viscosity. A scheme applies the
//! law as the friction ζV = σ (cos θ_wall − cos θ), which it can take implicitly, and which only dissipates.

use super::fluids::Fluids;
use crate::base::simd::{max, min};
use std::f64::consts::PI;

/// Without a slip length, a wall has this share of the case's length: a nanometre for a drop of a millimetre.
const DEFAULT_SLIP: f64 = 1e-6;

/// The friction grows without bound as an interface lies down on the wall, where it has no line. So the angle counts as
/// at least this, in radians, at which the wedge under it is a cell thick only ten cells from its tip.
const LEAST_ANGLE: f64 = 0.1;

/// ℓ, for a wall with the `given` one in a case of this `length`.
pub fn real_slip_length(given: f64, length: f64) -> f64 {
    if given > 0.0 { given } else { DEFAULT_SLIP * length }
}

impl Fluids {
    /// f.
    fn wedge_resistance(&self, theta: f64) -> f64 {
        let (inner, outer, rest) = (self.inner.viscosity, self.outer.viscosity, PI - theta);
        let (sin, cos) = theta.sin_cos();
        let (a, b) = (theta * theta - sin * sin, rest * rest - sin * sin);
        let above = outer * outer * a + 2.0 * inner * outer * (theta * rest + sin * sin) + inner * inner * b;
        2.0 * sin * above / (outer * a * (rest + sin * cos) + inner * b * (theta - sin * cos) + f64::MIN_POSITIVE)
    }

    /// V ln(ℓₙ/ℓ)/σ for the fluid that wets better, as it recedes with an angle of zero. It cannot be faster.
    pub fn fastest_retreat(&self, of_wall: f64) -> f64 {
        let flat = of_wall.signum();
        let friction = self.line_friction(of_wall, flat) * LEAST_ANGLE.sin();
        (flat - of_wall).abs() / (friction + f64::MIN_POSITIVE)
    }

    /// ζ / (ln(ℓₙ/ℓ) sin θ), for the cosines of the wall's angle and of θ.
    pub fn line_friction(&self, of_wall: f64, of_interface: f64) -> f64 {
        let angle = |cosine: f64| max(-1.0, min(cosine, 1.0)).acos();
        let (from, to) = (angle(of_wall), angle(of_interface).clamp(LEAST_ANGLE, PI - LEAST_ANGLE));
        // Gauss's rule of three points, for the means of sin θ and of 1/f.
        let rule = [(-0.6f64.sqrt(), 5.0), (0.0, 8.0), (0.6f64.sqrt(), 5.0)]
            .map(|(x, weight)| (0.5 * (from + to + x * (to - from)), weight));
        let mean = |f: &dyn Fn(f64) -> f64| rule.iter().map(|&(theta, weight)| weight * f(theta)).sum::<f64>();
        mean(&f64::sin) / (mean(&|theta| self.wedge_resistance(theta).recip()) * to.sin())
    }
}

#[test]
fn the_friction_gives_voinovs_cube_and_is_the_same_seen_from_either_fluid() {
    use super::{Fluid, Mixing};
    let fluids = |inner, outer| Fluids {
        inner: Fluid { density: 1.0, viscosity: inner },
        outer: Fluid { density: 1.0, viscosity: outer },
        surface_tension: 1.0,
        boussinesq: false,
        mixing: Mixing::Linear,
    };
    for (wall, theta) in [(0.0f64, 0.3f64), (0.2, 0.5), (0.5, 0.2)] {
        let speed =
            (wall.cos() - theta.cos()) / (fluids(2.0, 0.0).line_friction(wall.cos(), theta.cos()) * theta.sin());
        assert!((2.0 * speed / ((theta.powi(3) - wall.powi(3)) / 9.0) - 1.0).abs() < 0.01, "{speed}");
    }
    assert!(
        (fluids(3.0, 0.5).line_friction(0.6, -0.2) / fluids(0.5, 3.0).line_friction(-0.6, 0.2) - 1.0).abs() < 1e-12
    );
    assert_eq!(fluids(0.0, 0.0).line_friction(0.5, 0.1), 0.0);
}

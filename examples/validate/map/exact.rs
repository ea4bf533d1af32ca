//! Exact answers of the set-ups that move.

use super::draw::{Draw, Fluid};
use num_complex::Complex64 as Complex;
use std::f64::consts::PI;

/// The speed of a drop on the axis of a closed tube in creeping flow, along gravity: Hadamard and Rybczynski's, over the
/// wall factor of Haberman and Sayre (1958). `ratio` is its radius over the tube's.
pub fn settling_speed(draw: &Draw, ratio: f64) -> f64 {
    let (s, radius) = (draw.inner.viscosity / draw.outer.viscosity, ratio * draw.size);
    let free = 2.0 * draw.buoyancy() * radius * radius * (1.0 + s) / (3.0 * draw.outer.viscosity * (2.0 + 3.0 * s));
    let series =
        -0.7017 * ratio * (2.0 + 3.0 * s) + 2.0865 * ratio.powi(3) * s + 0.5689 * ratio.powi(5) * (2.0 - 3.0 * s)
            - 0.72603 * ratio.powi(6) * (1.0 - s);
    free * (1.0 + series / (1.0 + s)) / (1.0 + 2.2757 * ratio.powi(5) * (1.0 - s) / (2.0 + 3.0 * s))
}

/// The tangential and normal stress with which a layer on a slip floor resists, in Laplace's variable s, when its surface
/// has the normal velocity w and the normal derivative v of that. The flow is a potential part and a vortical one.
fn stresses(fluid: Fluid, depth: f64, k: f64, s: Complex, w: f64, v: Complex) -> [Complex; 2] {
    let slope = |rate: Complex| {
        let decay = (-2.0 * rate * depth).exp();
        rate * (1.0 + decay) / (1.0 - decay)
    };
    let (a, b) = (slope(k.into()), slope((k * k + s * fluid.density / fluid.viscosity).sqrt()));
    let vortical = (v - a * w) / (b - a);
    [
        2.0 * fluid.viscosity * k * k * w + fluid.density * s * vortical,
        fluid.density * s * (w - vortical) * a / (k * k) + 2.0 * fluid.viscosity * v,
    ]
}

/// The amplitude of a small standing wave that starts from rest with amplitude 1, in a square tank with slip walls that
/// is half a wavelength wide and filled to the share `fill`. Prosperetti's problem at finite depth.
pub fn wave(draw: &Draw, fill: f64, time: f64) -> f64 {
    let k = PI / draw.size;
    let transform = |s: Complex| {
        let both = |v: Complex| {
            let below = stresses(draw.inner, fill * draw.size, k, s, 1.0, v);
            let above = stresses(draw.outer, (1.0 - fill) * draw.size, k, s, -1.0, v);
            [below[0] + above[0], below[1] - above[1]]
        };
        // The tangential stress is continuous, and linear in v.
        let (at_zero, at_k) = (both(0.0.into())[0], both(k.into())[0]);
        let impedance = both(k * at_zero / (at_zero - at_k))[1];
        impedance / (s * impedance + draw.buoyancy() + draw.tension * k * k)
    };
    invert(transform, time)
}

/// The inverse Laplace transform on Talbot's contour, as Abate and Valkó (2004) fix it.
fn invert(transform: impl Fn(Complex) -> Complex, time: f64) -> f64 {
    const POINTS: u32 = 32;
    let r = 0.4 * f64::from(POINTS) / time;
    let term = |n: u32| {
        let theta = PI * f64::from(n) / f64::from(POINTS);
        let cot = theta.tan().recip();
        let s = r * theta * Complex::new(cot, 1.0);
        ((s * time).exp() * transform(s) * Complex::new(1.0, theta + (theta * cot - 1.0) * cot)).re
    };
    r / f64::from(POINTS) * (0.5 * (r * time).exp() * transform(r.into()).re + (1..POINTS).map(term).sum::<f64>())
}

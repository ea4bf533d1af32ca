//! Shen's φ as tanh s, where s is the distance from the interface over √2 η. Elements hold s nearly exactly, wherever the
//! interface lies among them. The nodes store φ.

use crate::base::simd::{exp, max, min};
use crate::base::threads;

/// ε, in the energy's ½((1 − φ²)² + ε)|∇s|². It keeps s smooth in the bulk. Fitted on a circle in a prototype,
/// which ten times as much pins seven times as hard.
pub const SMOOTHING: f64 = 1e-4;

/// The largest s. There 1 − φ is 8e-11, so φ still holds five digits of s.
const FARTHEST: f64 = 12.0;

/// s, with φ = tanh s and dφ/ds = 1 − φ².
#[derive(Clone, Copy)]
pub struct Distance {
    pub s: f64,
    pub phi: f64,
    pub slope: f64,
}

impl Distance {
    #[inline(always)]
    pub fn new(s: f64) -> Self {
        let decay = exp(-2.0 * max(-FARTHEST, min(s, FARTHEST)));
        let share = 1.0 / (1.0 + decay);
        Self { s, phi: (1.0 - decay) * share, slope: 4.0 * decay * share * share }
    }

    /// Of an initial shape. As in equilibrium, s levels off where (1 − φ²)² is below ε, and ends near 5.
    pub fn levelled(s: f64) -> Self {
        let tail = 0.25 * (16.0 / SMOOTHING).ln();
        Self::new(s.signum() * (s.abs().min(tail) + 0.5 * (2.0 * (s.abs() - tail).clamp(0.0, 30.0)).ln_1p()))
    }

    /// δφ/δs from an `old` one, and its derivative by the new s.
    #[inline(always)]
    pub fn chord(self, old: Self) -> [f64; 2] {
        // δφ = (1 − φφⁿ) tanh δs, whose series has no cancellation.
        let (change, square) = (self.s - old.s, (self.s - old.s) * (self.s - old.s));
        let series = 1.0 - square * (1.0 / 3.0 - square * (2.0 / 15.0 - square * (17.0 / 315.0)));
        let difference = self.phi - old.phi;
        let near = series * 0.5 * (self.slope + old.slope + difference * difference);
        let chord = if square < 4e-4 { near } else { difference / change };
        [chord, if square < 1e-12 { -self.phi * self.slope } else { (self.slope - chord) / change }]
    }
}

/// atanh φ.
pub fn distance(phi: f64) -> f64 {
    phi.clamp(-1.0, 1.0).atanh().clamp(-FARTHEST, FARTHEST)
}

pub fn distances(phi: &[f64]) -> Vec<f64> {
    threads::map(phi, distance)
}

#[test]
fn chords_agree_with_differences() {
    let (values, h) = ([-4.0, -0.93, -0.921, 0.0, 0.41, 2.5], 1e-6);
    for (x, y) in values.into_iter().flat_map(|x| values.map(|y| (x, y))) {
        let chord = |x: f64| Distance::new(x).chord(Distance::new(y));
        assert!((chord(x)[0] * (x - y) - (x.tanh() - y.tanh())).abs() < 1e-15);
        assert!(((chord(x + h)[0] - chord(x - h)[0]) / (2.0 * h) - chord(x)[1]).abs() < 1e-7);
    }
}

//! The energy and the content of the interface at a point, where φ = tanh s. With a = (1 − φ²)² + ε, and ⟨·⟩ for the mean of
//! a step's two ends:
//!
//! ```text
//! energy   ½ a |∇s|² + F,   F = (a − ε)/4η²
//! row s    (⟨a⟩∇s̄ + αk (b − ωb⁻), ∇r) + (½⟨|∇s|²⟩ δa/δs + δF/δs − w δQ/δs, r),   b = k∇δs
//! row w    −(δQ, q)
//! ```

use super::unknowns::PhasePair;
use crate::base::Vector;
use crate::fem::{Jet, Packed};
use crate::model::Content;
use crate::model::distance::{Distance, SMOOTHING};

/// Where a is below this, nothing but the damping holds s, so k² is four times a. Fitted on Hysing's bubble in a prototype:
/// with k² = a the tails ring, and Newton's method fails at a Courant number of 0.25.
const TAIL: f64 = 0.03;

#[inline(always)]
fn stiffness(at: Distance) -> f64 {
    at.slope * at.slope + SMOOTHING
}

/// Over λ.
#[inline(always)]
pub fn energy<const D: usize>(width: f64, s: Jet<D>) -> f64 {
    let at = Distance::new(s.value);
    0.5 * stiffness(at) * s.gradient.squared() + 0.25 * (at.slope / width).powi(2)
}

/// k² for ⟨a⟩, and its derivative.
#[inline(always)]
fn damping_weight(a: f64) -> [f64; 2] {
    let share = TAIL / (a + TAIL);
    [a * (1.0 + 3.0 * share), 1.0 + 3.0 * share * share]
}

/// b of the step from `old` to `new`.
#[inline(always)]
pub fn damped<const D: usize>(new: Jet<D>, old: Jet<D>) -> Vector<D> {
    let a = 0.5 * (stiffness(Distance::new(new.value)) + stiffness(Distance::new(old.value)));
    damping_weight(a)[0].sqrt() * (new.gradient - old.gradient)
}

#[derive(Clone, Copy)]
pub struct DistanceForms {
    pub width: f64,
    /// α and ω.
    pub damping: f64,
    pub recall: f64,
}

/// The coefficients of the Jacobian: what multiplies δs and ∇δs in the flux and in the value of the row of s, and Q′ and δQ/δs.
#[derive(Clone, Copy, Default)]
pub struct DistanceAt<const D: usize> {
    stiffness: f64,
    flux: Vector<D>,
    drift: Vector<D>,
    curvature: f64,
    gain: f64,
    secant: f64,
}

impl<const D: usize> Packed for DistanceAt<D> {
    #[inline(always)]
    fn for_parts(&mut self, mut visit: impl FnMut(&mut f64)) {
        for i in 0..D {
            visit(&mut self.flux[i]);
            visit(&mut self.drift[i]);
        }
        visit(&mut self.stiffness);
        visit(&mut self.curvature);
        visit(&mut self.gain);
        visit(&mut self.secant);
    }
}

impl<const D: usize> DistanceAt<D> {
    /// Its symmetric part, unless `carried` is 1.
    #[inline(always)]
    pub fn carrying(self, carried: f64) -> Self {
        let skew = (0.5 - 0.5 * carried) * (self.flux - self.drift);
        let gain = self.secant + carried * (self.gain - self.secant);
        Self { flux: self.flux - skew, drift: self.drift + skew, gain, ..self }
    }

    /// The derivative of the rows along a change of s and w.
    #[inline(always)]
    pub fn derivative(self, PhasePair { phi: s, w }: PhasePair<D>) -> PhasePair<D> {
        let value = self.curvature * s.value + self.drift.dot(s.gradient) - self.secant * w.value;
        PhasePair {
            phi: Jet { value, gradient: self.stiffness * s.gradient + s.value * self.flux },
            w: Jet { value: -self.gain * s.value, gradient: Vector::ZERO },
        }
    }
}

impl DistanceForms {
    #[inline(always)]
    pub fn residual<const D: usize>(
        self,
        PhasePair { phi: s, w }: PhasePair<D>,
        now: Jet<D>,
        before: Jet<D>,
    ) -> (PhasePair<D>, DistanceAt<D>) {
        // The secants δa/δs and δQ/δs, and their derivatives by the new s.
        let (new, old) = (Distance::new(s.value), Distance::new(now.value));
        let ([chord, chord_slope], sum, slopes) = (new.chord(old), new.phi + old.phi, new.slope + old.slope);
        let of_a = -sum * slopes * chord;
        let of_a_slope = new.slope * (2.0 * new.phi * sum - slopes) * chord - sum * slopes * chord_slope;
        let [by_phi, by_phi_slope] = Content::PURE.secant(new.phi, old.phi);
        let (of_q, of_q_slope) = (by_phi * chord, by_phi_slope * new.slope * chord + by_phi * chord_slope);

        let (a, a_slope) = (0.5 * (stiffness(new) + stiffness(old)), -2.0 * new.phi * new.slope * new.slope);
        let [square, square_slope] = damping_weight(a);
        let (k, mean) = (square.sqrt(), 0.5 * (s.gradient + now.gradient));
        let (b, recalled) = (k * (s.gradient - now.gradient), self.recall * damped(now, before));
        let per_a = 0.25 * (s.gradient.squared() + now.gradient.squared() + self.width.powi(-2));
        let rows = PhasePair {
            phi: Jet { value: per_a * of_a - w.value * of_q, gradient: a * mean + (self.damping * k) * (b - recalled) },
            w: Jet { value: -of_q * (s.value - now.value), gradient: Vector::ZERO },
        };
        let at = DistanceAt {
            stiffness: 0.5 * a + self.damping * square,
            flux: a_slope * (mean + (0.5 * self.damping * square_slope / k) * (2.0 * b - recalled)),
            drift: (0.5 * of_a) * s.gradient,
            curvature: per_a * of_a_slope - w.value * of_q_slope,
            gain: Content::PURE.at(new.phi)[1] * new.slope,
            secant: of_q,
        };
        (rows, at)
    }
}

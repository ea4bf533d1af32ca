//! Compressible fluids: two stiffened gases at one pressure, after Jain's (29) to (34).
//!
//! ```text
//! E − ½ρ|u|² = Σ φₗ [(p + πₗ)/(γₗ − 1) + πₗ]        Kₗ = γₗ (p + πₗ)
//! ```

use crate::base::simd::{max, min};
use crate::case::choices;
use crate::formula::Formula;

/// A value for each fluid, in the order that holds everywhere.
pub type Pair = [f64; 2];
pub const OUTER: usize = 0;
pub const INNER: usize = 1;

/// The value of `of(l)` for each fluid l.
#[inline(always)]
pub fn pair(of: impl Fn(usize) -> f64) -> Pair {
    [of(0), of(1)]
}

choices! {
    /// How the fluids share a compression within the interface. In `Equilibrium` the softer one yields at once, which is
    /// Jain's ζ. `Frozen` keeps the fractions, as in Allaire et al. (2002). With `Slip` the softer one yields slowly, and
    /// flows through the other.
    Mixture { Slip, Equilibrium, Frozen }
}

/// With one fluid, both entries are the same.
#[derive(Clone, Copy, Debug)]
pub struct Gases {
    /// γ.
    pub gamma: Pair,
    /// π.
    pub stiffness: Pair,
    /// 1/(γ − 1).
    pub heat: Pair,
    pub mixture: Mixture,
}

/// The state of one fluid at time zero.
#[derive(Clone, Debug)]
pub struct Start {
    pub density: Formula,
    pub pressure: Formula,
}

#[derive(Clone, Debug)]
pub struct Compressibility {
    pub gases: Gases,
    pub start: [Start; 2],
}

/// The state beyond an inlet or an outlet of a compressible flow. What is not given is as it was at the start.
#[derive(Clone, Debug, Default)]
pub struct Beyond {
    pub pressure: Option<Formula>,
    /// Of the fluid that enters.
    pub density: Option<Formula>,
    /// Whether an outlet holds its pressure, and so sends waves back.
    pub reflects: bool,
    /// In which the velocity outside follows that inside.
    pub relaxation_time: Option<f64>,
}

impl Gases {
    pub fn new(gamma: Pair, stiffness: Pair, mixture: Mixture) -> Self {
        Self { gamma, stiffness, heat: gamma.map(|gamma| (gamma - 1.0).recip()), mixture }
    }

    /// −min π, where the softer fluid has no energy left.
    #[inline(always)]
    pub fn vacuum(&self) -> f64 {
        0.0 - min(self.stiffness[0], self.stiffness[1])
    }

    /// Holds a pressure above the vacuum, against round-off.
    #[inline(always)]
    pub fn above_vacuum(&self, pressure: f64) -> f64 {
        max(pressure, self.vacuum() + (1e-14 * max(self.stiffness[0], self.stiffness[1]) + 1e-300))
    }

    /// Kₗ.
    #[inline(always)]
    pub fn moduli(&self, pressure: f64) -> Pair {
        pair(|l| self.gamma[l] * (pressure + self.stiffness[l]))
    }

    /// Of the mixture, to slow waves: Wood's 1/K = Σ φₗ/Kₗ, or Σ φₗKₗ if it is frozen.
    #[inline(always)]
    pub fn modulus(&self, [a, b]: Pair, pressure: f64) -> f64 {
        let [first, second] = self.moduli(pressure);
        if self.mixture == Mixture::Frozen { a * first + b * second } else { first * second / (a * second + b * first) }
    }

    /// The squares of two speeds of sound: with the softer fluid's K and the heavier one's ρ, and of the slower fluid.
    #[inline(always)]
    pub fn slow_speeds(&self, densities: Pair, pressure: f64) -> [f64; 2] {
        let [a, b] = self.moduli(pressure);
        [min(a, b) / max(densities[0], densities[1]), min(a / densities[0], b / densities[1])]
    }

    /// ω₀ = √(K/ρ)/ε, at which a layer in equilibrium resonates. None if it is not much slower than its fluids.
    pub fn resonance(&self, densities: Pair, pressure: f64, width: f64) -> Option<f64> {
        let [mixed, slowest] = self.slow_speeds(densities, pressure);
        (self.mixture == Mixture::Equilibrium && mixed < 0.25 * slowest).then(|| mixed.sqrt() / width)
    }

    /// The internal energy per volume, from the fractions and Pₗ = φₗ (pₗ + πₗ).
    #[inline(always)]
    pub fn internal_energy(&self, fractions: Pair, held: Pair) -> f64 {
        let [a, b] = pair(|l| held[l] * self.heat[l] + fractions[l] * self.stiffness[l]);
        a + b
    }

    #[inline(always)]
    pub fn pressure(&self, fractions: Pair, internal_energy: f64) -> f64 {
        let shares = pair(|l| fractions[l] * self.heat[l]);
        let cold = pair(|l| shares[l] * self.gamma[l] * self.stiffness[l]);
        self.above_vacuum((internal_energy - cold[0] - cold[1]) / (shares[0] + shares[1]))
    }

    /// Of each fluid, where the inner one's is higher by the `imbalance`.
    #[inline(always)]
    pub fn pressures(&self, fractions: Pair, internal_energy: f64, imbalance: f64) -> Pair {
        let (mean, shares) =
            (self.pressure(fractions, internal_energy), normalized(pair(|l| fractions[l] * self.heat[l])));
        let each = [mean - shares[INNER] * imbalance, mean + shares[OUTER] * imbalance];
        pair(|l| max(each[l], self.above_vacuum(f64::MIN) - self.vacuum() - self.stiffness[l]))
    }

    /// The fractions once the fluids, with Pₗ = φₗ (pₗ + πₗ), have come to one pressure p (Saurel, Petitpas and Berry
    /// 2009). It solves Σ Pₗ/(γₗ (p + πₗ)) = Σ φₗ/γₗ, a quadratic in x = p + min π.
    #[inline(always)]
    pub fn equalized(&self, fractions: Pair, held: Pair) -> Pair {
        let (above, inverse) = (pair(|l| self.stiffness[l] + self.vacuum()), self.gamma.map(f64::recip));
        let (a, gap) = (pair(|l| held[l] * inverse[l]), above[0] + above[1]);
        let c = fractions[0] * inverse[0] + fractions[1] * inverse[1];
        let (soft, b) = (a[0] * above[1] + a[1] * above[0], a[0] + a[1] - c * gap);
        let root = (b * b + 4.0 * c * soft).sqrt();
        let x = if b > 0.0 { (b + root) / (2.0 * c) } else { 2.0 * soft / (root - b) };
        normalized(pair(|l| fractions[l] + (held[l] / (x + above[l]) - fractions[l]) * inverse[l]))
    }
}

#[inline(always)]
pub fn normalized([a, b]: Pair) -> Pair {
    [a / (a + b), b / (a + b)]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each fluid must have done the work p Δφ against the common pressure, and nothing else.
    #[test]
    fn fluids_that_come_to_one_pressure_exchange_only_its_work() {
        let gases = Gases::new([4.4, 1.4], [6e8, 0.0], Mixture::Equilibrium);
        for (air, pressures) in [(0.5, [1e9, 1e5]), (1e-9, [1e5, 1e8]), (1.0 - 1e-9, [-1e8, 1e5]), (1e-3, [-1e8, 1.0])]
        {
            let before = [1.0 - air, air];
            let held = pair(|l| before[l] * (pressures[l] + gases.stiffness[l]));
            let after = gases.equalized(before, held);
            let p = gases.pressure(after, gases.internal_energy(before, held));
            let gas_energy = held[1] * gases.heat[1] - p * (after[1] - air);
            let found = gas_energy / (after[1] * gases.heat[1]);
            assert!((found - p).abs() < 1e-6 + 1e-9 * p && after[0] > 0.0 && after[1] > 0.0, "{found} and {p}");
        }
    }
}

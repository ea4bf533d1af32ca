//! The viscosity within the interface, which both families read.
//!
//! A stack of thin layers has the arithmetic mean μ of their viscosities, but the harmonic mean μₕ for shear along
//! them. With the fraction c itself, the tails of the profile spoil both: μ carries the thick fluid far into the thin
//! one, and μₕ the thin one into the thick. So the default rule, `Compact`, is
//!
//! ```text
//! c̃ = ½ + (c − ½)/0.6, held to [0, 1]                 no tails
//! μ = c̃μ₁ + (1 − c̃)μ₂
//! μₕ = 1/(c̃/μ₁ + (1 − c̃)/μ₂), at least μ/10          so that a trace of a thin fluid does not free a thick one to slide
//! μ, μₕ ≥ 0.3 ρ(c) min(ν₁, ν₂)                         so that the mass in the tail is held
//! ```

use super::fluids::{Fluids, Mixing, mix};
use crate::base::simd::{max, min};

/// The part of the fraction's range over which the compact viscosity changes.
const SUPPORT: f64 = 0.6;

/// μₕ/μ at the least. The harmonic mean stays above it up to a ratio of 38.
const LEAST_SHEAR: f64 = 0.1;

/// The least kinematic viscosity, over that of the fluids. At 1 it would undo the harmonic mean wherever the two have
/// a like ν, and a bubble would feel a drag of the order of its width. A steeper fraction in ρ would recover a third
/// of the speed that an oil drop lacks in air, but makes a wave of water under air less accurate.
const LEAST_KINEMATIC: f64 = 0.3;

/// The two means at a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viscosities {
    pub mean: f64,
    /// For shear along the interface.
    pub shear: f64,
}

/// c̃.
#[inline(always)]
pub fn compact_share(c: f64) -> f64 {
    max(0.0, min(0.5 + (c - 0.5) * SUPPORT.recip(), 1.0))
}

impl Fluids {
    /// The share of the inner fluid in the viscosity, at a fraction `c`: c̃, or c itself.
    #[inline(always)]
    pub fn viscous_share(&self, c: f64) -> f64 {
        max(0.0, min(if self.mixing == Mixing::Compact { 0.5 + (c - 0.5) * SUPPORT.recip() } else { c }, 1.0))
    }

    #[inline(always)]
    pub fn viscosities(&self, c: f64, share: f64) -> Viscosities {
        let (outer, inner) = (self.outer.viscosity, self.inner.viscosity);
        let mean = mix(outer, inner, share);
        let harmonic = outer * inner / (mix(inner, outer, share) + f64::MIN_POSITIVE);

        // In a pure fluid the formula is 0/0 if the other one is inviscid.
        let is_pure = share * (1.0 - share) <= 0.0;
        let least_kinematic = min(outer / self.density(0.0), inner / self.density(1.0));
        let least = LEAST_KINEMATIC * least_kinematic * self.density(c);
        let compact_shear = max(least, if is_pure { mean } else { max(harmonic, LEAST_SHEAR * mean) });

        let is_compact = self.mixing == Mixing::Compact;
        let other_shear = if self.mixing == Mixing::Laminate { harmonic } else { mean };
        Viscosities {
            mean: if is_compact { max(least, mean) } else { mean },
            shear: if is_compact { compact_shear } else { other_shear },
        }
    }

    /// How far a cell that is half of each fluid resists shear more than its layers would, from 0 to 1.
    pub fn locking(&self) -> f64 {
        let (outer, inner) = (self.outer.viscosity, self.inner.viscosity);
        let excess = 1.0 - 4.0 * outer * inner / (LEAST_SHEAR * (outer + inner).powi(2));
        if self.mixing == Mixing::Compact && outer * inner > 0.0 { excess.max(0.0) } else { 0.0 }
    }

    /// μ at a fraction `c`.
    #[inline(always)]
    pub fn viscosity(&self, c: f64) -> f64 {
        self.viscosities(c, self.viscous_share(c)).mean
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::Fluid;

    #[test]
    fn each_pure_fluid_has_its_own_viscosity_and_shear_is_never_the_stiffer() {
        for (inner, outer) in [(0.0, 1.0), (100.0, 0.0), (0.0, 0.0), (1e-3, 1.8e-5), (1e-5, 1e4)] {
            let fluids = Fluids {
                inner: Fluid { density: 1000.0, viscosity: inner },
                outer: Fluid { density: 1.2, viscosity: outer },
                surface_tension: 0.0,
                boussinesq: false,
                mixing: Mixing::Compact,
            };
            let at = |c: f64| fluids.viscosities(c, fluids.viscous_share(c));
            for (c, own) in [(-0.05, outer), (0.0, outer), (1.0, inner), (1.05, inner)] {
                let Viscosities { mean, shear } = at(c);
                assert!(mean == shear && (mean - own).abs() <= 1e-6 * own, "{mean} and {shear} for {own}");
            }
            let is_ordered = |Viscosities { mean, shear }| 0.1 * mean <= shear && shear <= mean * (1.0 + 1e-12);
            assert!((0..=100).map(|n| at(0.01 * f64::from(n))).all(is_ordered));
        }
    }
}

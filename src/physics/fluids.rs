//! The two fluids, and the properties of their mixture at a fraction c of the inner one.

use crate::base::simd::{max, min};
use crate::case::choices;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fluid {
    pub density: f64,
    /// Dynamic.
    pub viscosity: f64,
}

choices! {
    /// The rule for the viscosity within the interface: see `mixing.rs`.
    Mixing { Linear, Laminate, Compact }
}

/// With one fluid, `inner` repeats `outer`.
#[derive(Clone, Copy, Debug)]
pub struct Fluids {
    pub inner: Fluid,
    pub outer: Fluid,
    pub surface_tension: f64,
    /// Whether inertia takes the mean density, and only gravity the true one: Shen's (2.22).
    pub boussinesq: bool,
    pub mixing: Mixing,
}

/// Linear in c held to [0, 1]: Shen's (6.3) and (6.4).
#[inline(always)]
pub(super) fn mix(outer: f64, inner: f64, c: f64) -> f64 {
    outer + (inner - outer) * max(0.0, min(c, 1.0))
}

/// The drag of inertia over that of viscosity, per Reynolds number.
const FORM_DRAG: f64 = 0.1;

impl Fluids {
    /// The viscosity that would resist a drop of this `length` as both fluids do at this `speed`.
    pub fn drag(&self, speed: f64, length: f64) -> f64 {
        0.5 * (self.inner.viscosity + self.outer.viscosity) + FORM_DRAG * self.density(0.5) * speed * length
    }

    /// The outer one, 0, or the inner.
    pub fn fluid_mut(&mut self, index: usize) -> &mut Fluid {
        if index == 0 { &mut self.outer } else { &mut self.inner }
    }

    #[inline(always)]
    pub fn with_viscosities(self, (outer, inner): (f64, f64)) -> Self {
        Self {
            outer: Fluid { viscosity: outer, ..self.outer },
            inner: Fluid { viscosity: inner, ..self.inner },
            ..self
        }
    }

    /// The density that gravity pulls on.
    #[inline(always)]
    pub fn weight(&self, c: f64) -> f64 {
        mix(self.outer.density, self.inner.density, c)
    }

    /// The density that resists acceleration.
    #[inline(always)]
    pub fn density(&self, c: f64) -> f64 {
        self.weight(if self.boussinesq { 0.5 } else { c })
    }

    pub fn density_jump(&self) -> f64 {
        self.density(1.0) - self.density(0.0)
    }

    pub fn has_matched_density(&self) -> bool {
        self.density_jump() == 0.0
    }

    pub fn least_density(&self) -> f64 {
        self.density(0.0).min(self.density(1.0))
    }

    pub fn least_viscosity(&self) -> f64 {
        self.inner.viscosity.min(self.outer.viscosity)
    }

    pub fn largest_kinematic_viscosity(&self) -> f64 {
        (self.outer.viscosity / self.density(0.0)).max(self.inner.viscosity / self.density(1.0))
    }
}

//! The Allen-Cahn and Cahn-Hilliard equations at a point, with ψ = ∂ₜφ + u·∇φ:
//!
//! ```text
//! Allen-Cahn     (ψ/γ, r) + (∇φ, ∇r) + (f, r) = 0                                 force −λ/γ ψ ∇φ
//! Cahn-Hilliard  (∇φ, ∇r) + (f, r) − (w, r) = 0,   (ψ, q) + (γ∇w, ∇q) = 0         force λ w ∇φ
//! ```
//!
//! On a mesh, the ψ of an interface that is merely carried along is not zero at each point, because ∇φ jumps between
//! cells. Allen-Cahn's force then drags on it. So in the balanced form Allen-Cahn takes the equations of Cahn-Hilliard,
//! with (γw, q) for (γ∇w, ∇q), and feels only the part of ψ that the elements can represent.

use super::well::clip;
use crate::base::Vector;
use crate::fem::Jet;

/// What is left of a degenerate mobility in the bulk. Without it, w would be free there.
const BULK_MOBILITY: f64 = 1e-4;

/// The same with a pure bulk. Fitted on Hysing's bubble in a prototype: with a tenth of this, Newton's method fails at a
/// Courant number of 3.
const PURE_BULK_MOBILITY: f64 = 1e-3;

/// Its mobility along the interface, over γ. Fitted likewise: with 1, that bubble is 3 % too round at 4 cells to the radius.
const ALONG: f64 = 0.03;

/// M = `even` I + `across` ⊗ `across`.
#[derive(Clone, Copy, Default)]
pub struct Mobility<const D: usize> {
    pub even: f64,
    pub across: Vector<D>,
}

impl<const D: usize> Mobility<D> {
    #[inline(always)]
    pub fn times(self, gradient: Vector<D>) -> Vector<D> {
        self.even * gradient + self.across * self.across.dot(gradient)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PhaseModel {
    AllenCahn,
    CahnHilliard,
}

#[derive(Clone, Copy, Debug)]
pub struct GradientFlow {
    pub model: PhaseModel,
    /// η.
    pub width: f64,
    /// γ.
    pub mobility: f64,
    pub degenerate: bool,
    /// Whether it conserves a [cubic](crate::model::Content), and diffuses mostly across the interface.
    pub is_pure: bool,
    /// Its mobility across the interface.
    pub across: f64,
    /// Whether w is an unknown. It always is for Cahn-Hilliard. Without it, Allen-Cahn's force held a carried drop
    /// to 60 % of its speed at a capillary number of 0.015.
    pub has_potential: bool,
    /// The mixing energy density λ.
    pub lambda: f64,
}

/// The terms of a step that depend on its time discretisation.
#[derive(Clone, Copy)]
pub struct Terms<const D: usize> {
    /// ψ.
    pub rate: f64,
    /// What stands for f and for ∇φ.
    pub well: Jet<D>,
    pub w: Jet<D>,
    /// δQ/δφ.
    pub secant: f64,
    pub mobility: Mobility<D>,
    /// The velocity that is not yet in ψ is taken to add `compliance` times λw to it.
    pub compliance: f64,
}

pub struct Rows<const D: usize> {
    /// Tested with r.
    pub phi: Jet<D>,
    /// Tested with q, and scaled by −τ so that the two rows are symmetric.
    pub w: Jet<D>,
    /// The force on the fluid is this times ∇φ.
    pub lambda_w: f64,
}

/// (1 − φ²)² and a small floor: 1 in the middle of the interface, and nearly nothing in the bulk.
#[inline(always)]
pub fn interface_weight(phi: f64) -> f64 {
    let c = clip(phi);
    (1.0 - c * c) * (1.0 - c * c) + BULK_MOBILITY
}

impl GradientFlow {
    #[inline(always)]
    pub fn is_cahn_hilliard(&self) -> bool {
        self.model == PhaseModel::CahnHilliard
    }

    /// The time in which the profile relaxes.
    pub fn relaxation_time(&self) -> f64 {
        self.width.powi(if self.is_cahn_hilliard() { 4 } else { 2 }) / self.across
    }

    #[inline(always)]
    pub fn mobility_at(&self, phi: f64) -> f64 {
        let [even, across] = self.mobilities(phi);
        even + across
    }

    /// In all directions, and what is added across the interface.
    #[inline(always)]
    fn mobilities(&self, phi: f64) -> [f64; 2] {
        let weight = (interface_weight(phi) - BULK_MOBILITY).abs();
        match (self.degenerate, self.is_pure) {
            (false, _) => [self.mobility, 0.0],
            (true, false) => [self.mobility * interface_weight(phi), 0.0],
            (true, true) => {
                [self.mobility * (ALONG * weight + PURE_BULK_MOBILITY), (self.across - ALONG * self.mobility) * weight]
            }
        }
    }

    #[inline(always)]
    pub fn mobility_of<const D: usize>(&self, phi: Jet<D>) -> Mobility<D> {
        let [even, across] = self.mobilities(phi.value);
        Mobility { even, across: across.sqrt() * phi.gradient.unit() }
    }

    /// ∂ₜφ is the new φ over `tau`, plus known terms.
    #[inline(always)]
    pub fn rows<const D: usize>(
        &self,
        tau: f64,
        Terms { rate, well, w, secant, mobility, compliance }: Terms<D>,
    ) -> Rows<D> {
        let potential = if self.has_potential { w.value } else { -rate / (mobility.even + compliance * self.lambda) };
        let diffuses = f64::from(self.is_cahn_hilliard());
        let (flux, relaxation) = (diffuses * mobility.times(w.gradient), (1.0 - diffuses) * mobility.even * w.value);
        let lambda_w = self.lambda * potential;
        Rows {
            phi: Jet { value: well.value - secant * potential, gradient: well.gradient },
            w: Jet { value: -tau * (rate + relaxation + compliance * lambda_w), gradient: -tau * flux },
            lambda_w,
        }
    }

    /// The factor with which ψ enters the row that evolves φ.
    pub fn rate_factor(&self, tau: f64) -> f64 {
        if self.has_potential { -tau } else { self.mobility.recip() }
    }
}

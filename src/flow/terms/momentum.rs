//! The momentum equation at a point.

use crate::base::simd::{max, min};
use crate::base::{Tensor, Vector};
use crate::fem::cell::{Corners, LinearCell};
use crate::fem::{Packed, VectorJet};
use crate::physics::{Fluids, Viscosities};

/// τ = 2μ ε − 2(μ − μₛ)(s⊗n + n⊗s), with ε the strain rate and s = εn − (n·εn)n its shear along the interface.
#[derive(Clone, Copy, Default)]
pub struct Viscosity<const D: usize> {
    pub mu: f64,
    /// μ − μₛ.
    pub shear_deficit: f64,
    pub normal: Vector<D>,
}

impl<const D: usize> Viscosity<D> {
    /// At a fraction `c`, where `across` points across the interface.
    #[inline(always)]
    pub fn new(fluids: &Fluids, c: f64, across: Vector<D>) -> Self {
        Self::of(fluids.viscosities(c, fluids.viscous_share(c)), across)
    }

    #[inline(always)]
    pub fn of(Viscosities { mean, shear }: Viscosities, across: Vector<D>) -> Self {
        Self { mu: mean, shear_deficit: mean - shear, normal: across.unit() }
    }

    /// The share of μ that is not the fluids' `own`, where it is a mean of the `raised` ones. Each pair has the outer
    /// fluid first.
    #[inline(always)]
    pub fn subgrid_share(&self, raised: (f64, f64), own: (f64, f64)) -> f64 {
        let inner = max(0.0, min((self.mu - raised.0) / (raised.1 - raised.0 + 1e-200), 1.0));
        let added = (raised.0 - own.0) + inner * ((raised.1 - own.1) - (raised.0 - own.0));
        added / (raised.0 + inner * (raised.1 - raised.0) + 1e-200)
    }

    /// The form ∫ τ(u) : ∇v.
    #[inline(always)]
    pub fn stress(&self, u: &VectorJet<D>) -> VectorJet<D> {
        let (twice_strain, n) = (u.gradient + u.gradient.transpose(), self.normal);
        let traction = twice_strain * n;
        let shear: Tensor<D> = (self.shear_deficit * (traction - n * n.dot(traction))).outer(n);
        VectorJet {
            value: Vector::ZERO,
            gradient: self.mu * twice_strain - shear - shear.transpose(),
            hoop: 2.0 * self.mu * u.hoop,
        }
    }

    /// τ(u) : ∇u.
    #[inline(always)]
    pub fn dissipation(&self, u: &VectorJet<D>) -> f64 {
        self.stress(u).paired_with(u)
    }

    /// ∫ τ(u) : ∇Nₐ over a cell, for a P1 velocity.
    #[inline(always)]
    pub fn on_corners(&self, cell: &LinearCell<D>, u: Corners<Vector<D>>) -> Corners<Vector<D>> {
        let in_plane = VectorJet { gradient: cell.vector_gradient(u), ..VectorJet::default() };
        let (stress, hoops) = (self.stress(&in_plane).gradient * cell.volume(), cell.hoops(u));
        cell.at_corners(
            #[inline(always)]
            |a| {
                let mut force = stress * cell.gradients[a];
                if cell.radii.is_some() {
                    force[0] += 2.0 * self.mu * hoops[a];
                }
                force
            },
        )
    }

    /// ∫ τ(u) : ∇u over a cell.
    #[inline(always)]
    pub fn dissipation_in(&self, cell: &LinearCell<D>, u: Corners<Vector<D>>) -> f64 {
        let in_plane = VectorJet { gradient: cell.vector_gradient(u), ..VectorJet::default() };
        let hoops = cell.hoops(u);
        let around = hoops[0] * u[0][0] + hoops[1] * u[1][0] + hoops[2] * u[2][0];
        self.dissipation(&in_plane) * cell.volume() + 2.0 * self.mu * around
    }
}

impl<const D: usize> Packed for Viscosity<D> {
    #[inline(always)]
    fn for_parts(&mut self, mut visit: impl FnMut(&mut f64)) {
        visit(&mut self.mu);
        visit(&mut self.shear_deficit);
        for i in 0..D {
            visit(&mut self.normal[i]);
        }
    }
}

/// The part of a momentum step that is linear in the new velocity.
#[derive(Clone, Copy, Default)]
pub struct Momentum<const D: usize> {
    /// What multiplies u in the time derivative.
    pub inertia: f64,
    pub mass_flux: Vector<D>,
    pub viscosity: Viscosity<D>,
    /// β, which resists the divergence that a P1 pressure does not see.
    pub grad_div: f64,
}

impl<const D: usize> Momentum<D> {
    /// (inertia u, v) + (1 − s)(m·∇u, v) − s (m·∇v, u) + (τ(u), ∇v) + (β∇·u, ∇·v). With s = ½ convection does no
    /// work.
    #[inline(always)]
    pub fn apply(&self, skew: f64, u: &VectorJet<D>) -> VectorJet<D> {
        let mut form = self.viscosity.stress(u);
        form.value = self.inertia * u.value + (1.0 - skew) * (u.gradient * self.mass_flux);
        form.gradient -= (skew * u.value).outer(self.mass_flux);
        let resistance = self.grad_div * u.divergence();
        for i in 0..D {
            form.gradient.0[i][i] += resistance;
        }
        form.hoop += resistance;
        form
    }
}

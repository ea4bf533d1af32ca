//! CDI, ACDI and the level set as their papers print them: central differences, explicit at every node, with no limiter
//! and no filter. The volume is kept, but the bounds only above the papers' line in ε and Γ.

mod fluxes;
pub mod stencil;

use super::regularization::Regularization;
use super::step::TransportStep;
use super::transport::{PhaseStep, Transport};
use crate::base::wide::Wide;
use crate::base::{Result, Vector, threads};
use crate::linalg::blas;
use crate::model::logistic::is_on_interface;
use std::f64::consts::FRAC_1_SQRT_2;
use stencil::Stencil;

/// For each stage, the weights of the rates before it, and its weight in the step.
type Tableau = &'static [(&'static [f64], f64)];

/// Of Jain and of Mirjalili and others.
const RUNGE_KUTTA_4: Tableau =
    &[(&[], 1.0 / 6.0), (&[0.5], 1.0 / 3.0), (&[0.0, 0.5], 1.0 / 3.0), (&[0.0, 0.0, 1.0], 1.0 / 6.0)];

/// Of Wacławczyk, after Gottlieb and Shu (1998).
const TVD_RUNGE_KUTTA_3: Tableau = &[(&[], 1.0 / 6.0), (&[1.0], 1.0 / 6.0), (&[0.25, 0.25], 2.0 / 3.0)];

/// The least ε/Δx that keeps φ within [0, 1], where Γ is `sharpening` times the top speed. None for a flux without such a line.
pub fn least_width(regularization: Regularization, sharpening: f64) -> Option<f64> {
    match regularization {
        // Mirjalili's (17).
        Regularization::Cdi => Some((sharpening + 1.0) / (2.0 * sharpening)),
        // Jain's (9) is the point Γ = max|u| of this.
        Regularization::Acdi | Regularization::ModelA => Some(0.5 / sharpening.min(1.0)),
        Regularization::SplitCdi | Regularization::ModelB | Regularization::Reinitialization => None,
    }
}

pub struct Scheme<'a, const D: usize> {
    pub stencil: &'a Stencil<D>,
    /// For its walls and entrances.
    pub transport: &'a Transport<D>,
    /// Jain's (35) in place of his (21).
    pub is_fourth_order: bool,
}

impl<const D: usize> Scheme<'_, D> {
    /// On walls it has the contact angle. A tail of `phi` that faces a wall has no contact line there, and keeps its
    /// direction: turned, it would attract the drop as a mirror image does.
    fn turned_gradient(&self, f: &[f64], phi: &[f64], dynamic_angles: &[f64]) -> Vec<Vector<D>> {
        let plain = self.stencil.gradient(f);
        let mut turned = plain.clone();
        self.transport.normals.contacts.turn(dynamic_angles, &mut turned);
        // It faces the wall if the angle would turn it by over 45°.
        let faces_wall = |i: usize| plain[i].unit().dot(turned[i].unit()) < FRAC_1_SQRT_2;
        let halo = &self.stencil.edges.domain.linear.halo;
        halo.tabulate(|i| {
            if turned[i] != plain[i] && !is_on_interface(phi[i]) && faces_wall(i) { plain[i] } else { turned[i] }
        })
    }

    /// κ = −∇·n: Jain's (12), or his (11) with the normals `from_phase`.
    pub fn curvature(&self, phi: &[f64], from_phase: bool) -> Vec<f64> {
        let f = if from_phase { phi.to_vec() } else { fluxes::logits(phi) };
        let gradient = self.turned_gradient(&f, phi, &[]);
        let n = threads::tabulate(f.len(), |i| gradient[i].unit());
        blas::scaled(-1.0, &self.stencil.divergence(&n, |edge| self.stencil.on_face(edge, &f, &gradient).unit()))
    }

    /// mᵢ / Σⱼ (Γεw + |v|/2), at the node where that is least. Without a flow, on a grid, it is Mirjalili's (25).
    pub fn longest_step(&self, TransportStep { flux, widths, sharpening, .. }: TransportStep) -> PhaseStep {
        let (edges, widths) = (&*self.stencil.edges, &widths.at_nodes);
        // The sharpening flux moves the profile's tails at the speed Γ, which binds below ε = Δx/2.
        let through = edges.per_edge(|e, i, j| {
            sharpening * self.stencil.weight[e] * (widths[i] + widths[j]).max(edges.span[e].norm())
                + flux.along[e].abs()
        });
        let rates = edges.sums(&through, Wide::abs, |i, sum| 0.5 * (sum + flux.leaving[i].abs()) / edges.mass[i]);
        let longest = threads::largest(rates.len(), |i| if edges.domain.linear.halo.owns(i) { rates[i] } else { 0.0 });
        PhaseStep { at_interface: longest.recip(), explicit: longest.recip() }
    }

    /// As [`Transport::advance`].
    pub fn advance(
        &self,
        phi: &[f64],
        step: TransportStep,
        dt: f64,
        longest: PhaseStep,
        carried: &mut [f64],
    ) -> Result<Vec<f64>> {
        let is_level_set = step.regularization == Regularization::Reinitialization;
        let (tableau, parts) = (if is_level_set { TVD_RUNGE_KUTTA_3 } else { RUNGE_KUTTA_4 }, longest.parts(dt)?);
        let (mut phi, dt) = (threads::copy(phi), dt / parts);
        for _ in 0..parts as usize {
            let (start, mut rates) = (phi.clone(), Vec::<Vec<f64>>::new());
            for &(earlier, weight) in tableau {
                let mut stage = start.clone();
                earlier.iter().zip(&rates).for_each(|(a, rate)| blas::add_scaled(&mut stage, a * dt, rate));
                let fluxes = self.fluxes(&stage, step);
                carried.iter_mut().zip(&fluxes).for_each(|(carried, flux)| *carried += weight * dt * flux);
                let rate = self.rate(&stage, step, &fluxes);
                blas::add_scaled(&mut phi, weight * dt, &rate);
                rates.push(rate);
            }
        }
        Ok(phi)
    }

    /// ∂φ/∂t. The volume fluxes balance only to round-off, so φᵢ times their sum is taken out, and a pure fluid stays pure.
    fn rate(&self, phi: &[f64], step: TransportStep, fluxes: &[f64]) -> Vec<f64> {
        let (edges, space) = (&*self.stencil.edges, &self.stencil.edges.domain.linear);
        let entering = self.transport.entrances.gains(space, phi, step);
        let volumes = edges.outflows(&step.flux.along, |i, volume| volume * phi[i]);
        let mut rate =
            edges.outflows(fluxes, |i, lost| (entering.get(i).unwrap_or(&0.0) + (volumes[i] - lost)) / edges.mass[i]);
        space.halo.update(&mut rate);
        rate
    }
}

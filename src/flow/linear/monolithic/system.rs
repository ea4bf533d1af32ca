//! The whole system for (u, p, χ), as the Krylov method sees it. Its rows are scaled to the root of a power.

use super::preconditioner::FlowInverse;
use super::pressure_jump::PressureJump;
use super::stokes::{Forced, Stokes};
use crate::base::vector::{vectors, vectors_mut};
use crate::base::{Flat, Vector, ranks, threads};
use crate::flow::linear::loads::Loads;
use crate::flow::linear::outlets::Outlets;
use crate::flow::terms::force::Force;
use crate::interface::geometry::bodies::Bodies;
use crate::linalg::blas;
use crate::linalg::krylov::System;

pub struct MonolithicSystem<'a, const D: usize> {
    pub stokes: &'a Stokes<'a, D>,
    pub jump: PressureJump<'a, D>,
    pub bodies: &'a Bodies<D>,
    pub outlets: &'a Outlets<D>,
    flow_inverse: &'a mut FlowInverse,
    scales: Vec<f64>,
}

/// The three parts of a vector, which lie end to end.
pub fn parts<const D: usize>(x: &[f64]) -> (&[Vector<D>], &[f64], &[f64]) {
    let (u, rest) = x.split_at(x.len() / (D + 2) * D);
    let (p, chi) = rest.split_at(rest.len() / 2);
    (vectors(u), p, chi)
}

fn parts_mut<const D: usize>(x: &mut [f64]) -> (&mut [Vector<D>], &mut [f64], &mut [f64]) {
    let (u, rest) = x.split_at_mut(x.len() / (D + 2) * D);
    let (p, chi) = rest.split_at_mut(rest.len() / 2);
    (vectors_mut(u), p, chi)
}

impl<'a, const D: usize> MonolithicSystem<'a, D> {
    pub fn new(
        stokes: &'a Stokes<'a, D>,
        jump: PressureJump<'a, D>,
        bodies: &'a Bodies<D>,
        outlets: &'a Outlets<D>,
        flow_inverse: &'a mut FlowInverse,
    ) -> Self {
        let Stokes { tau, edges, viscous, .. } = stokes;
        let of_momentum = threads::tabulate(D * tau.len(), |n| (tau[n / D] / edges.mass[n / D]).sqrt());
        let of_volume = threads::tabulate(tau.len(), |i| (tau[i] * viscous.stiffness[i]).sqrt().recip());
        let scales = [&of_momentum[..], &of_volume, &jump.scales].concat();
        Self { stokes, jump, bodies, outlets, flow_inverse, scales }
    }

    /// The left sides for `x`, with the body `force` and the `known` part of f, before they are scaled or constrained.
    pub fn rows(&self, x: &[f64], (force, known): (&Force<D>, &[Vector<D>]), rows: &mut [f64]) {
        let (stokes, (u, pressure, chi)) = (self.stokes, parts::<D>(x));
        let (momentum, volume, jump) = parts_mut::<D>(rows);
        let loads = Loads { tails: stokes.tails, jump: chi, pressure, force };
        let (Forced { force, divergence }, friction) = (stokes.forced_by(loads, &stokes.tau), stokes.friction(u));
        threads::update(momentum, |i, row| *row = stokes.inert(i, u[i]) + friction[i] * stokes.theta - force[i]);
        volume.copy_from_slice(&divergence);
        let swept =
            stokes.swept_volumes(&stokes.nodal_part(u, &force, &stokes.resisted(u, &force, known)), loads, volume);
        self.jump.rows(chi, &swept, jump);
    }

    /// Constrains and scales them.
    pub fn finish(&self, rows: &mut [f64]) {
        let (momentum, volume, _) = parts_mut::<D>(rows);
        self.stokes.constrain(momentum, volume);
        blas::multiply(rows, &self.scales);
    }

    /// The pressure that balances each body's mean `chi`, at about the level that the outlets then have.
    pub fn laplace_pressure(&self, chi: &[f64]) -> Vec<f64> {
        let mut pressure = self.bodies.pressure(&self.bodies.means(chi));
        let halo = &self.stokes.band.domain.linear.halo;
        let wanted = self.outlets.extra_pressures(|i| chi[i]);
        let offsets: Vec<f64> =
            wanted.iter().filter(|(node, _)| halo.owns(*node)).map(|&(node, wanted)| pressure[node] - wanted).collect();
        let [count, offset] = ranks::sums([offsets.len() as f64, offsets.iter().sum()]);
        threads::update(&mut pressure, |_, p| *p -= offset / count.max(1.0));
        wanted.into_iter().for_each(|(node, wanted)| pressure[node] = wanted);
        pressure
    }
}

impl<const D: usize> System for MonolithicSystem<'_, D> {
    fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        self.rows(x, (&Force::none(), &[]), y);
        self.finish(y);
    }

    /// First χ, and then the flow that it drives.
    fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
        let rows = threads::tabulate(r.len(), |n| if self.scales[n] > 0.0 { r[n] / self.scales[n] } else { 0.0 });
        let ((momentum, volume, jump), (u, pressure, chi)) = (parts::<D>(&rows), parts_mut::<D>(z));
        chi.copy_from_slice(&self.jump.invert(jump));
        pressure.copy_from_slice(&self.laplace_pressure(chi));
        self.flow_inverse.apply(self.stokes, (momentum, volume), chi, (u, pressure));
        self.stokes.band.domain.linear.halo.update(u.flat_mut());
    }
}

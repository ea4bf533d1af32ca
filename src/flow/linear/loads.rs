//! The net force r = F − ∇p on each cell, and the fluxes of the advecting velocity W = U + ⟨β⟩ r, for both solvers.

use crate::base::{Vector, threads};
use crate::fem::corners::{AtEdges, AtNodes};
use crate::fem::{CellMean, EdgeFlux, Exactness, Jet};
use crate::flow::terms::force::Force;
use crate::interface::geometry::band::surface_force;
use crate::interface::geometry::tails::Tails;

/// What makes r.
#[derive(Clone, Copy)]
pub struct Loads<'a, const D: usize> {
    pub tails: &'a Tails<D>,
    /// χ.
    pub jump: &'a [f64],
    pub pressure: &'a [f64],
    pub force: &'a Force<D>,
}

impl<const D: usize> Loads<'_, D> {
    fn rule(&self) -> Exactness {
        if self.tails.band.domain.mesh.axisymmetric { Exactness::Quintic } else { Exactness::Quadratic }
    }

    /// Adds ∫ ∇Nᵢ·W to the `divergence`, and returns ∫ Nᵢ r.
    pub fn add_divergence(&self, u: &[Vector<D>], beta: &[f64], divergence: &mut [f64]) -> Vec<Vector<D>> {
        let (&Self { tails, jump, pressure, force }, band) = (self, &self.tails.band);
        let (jump, space) = (&*tails.extended(jump), &band.domain.linear);
        let mut on_nodes = space.zeros();
        band.domain.for_cells(
            (u, beta, (jump, &band.heaviside[..], tails.shares()), pressure),
            (AtNodes::numbers(divergence), AtNodes::vectors(&mut on_nodes)),
            #[inline(always)]
            move |cell, (u, beta, (jump, heaviside, share), p)| {
                let (net, shares) = (surface_force(cell, jump, heaviside, share) - cell.gradient(p), cell.shares());
                let flow = cell.integral(u) + net * (cell.mean(beta) * cell.volume());
                (cell.at_corners(|a| flow.dot(cell.gradients[a])), cell.at_corners(|a| net * shares[a]))
            },
        );
        if !force.is_zero() {
            band.domain.cells.sweep(
                self.rule(),
                (CellMean(space, beta), force.input(space)),
                (space.test_jet(divergence), space.test_vector(&mut on_nodes)),
                #[inline(always)]
                move |(beta, force)| (Jet { value: 0.0, gradient: beta * force }, force),
            );
        }
        on_nodes
    }

    /// Adds the volume flux of W to each edge, and returns ∫ Nᵢ r.
    pub fn add_fluxes(&self, u: &[Vector<D>], beta: &[f64], along: &mut [f64]) -> Vec<Vector<D>> {
        let (&Self { tails, jump, pressure, force }, band) = (self, &self.tails.band);
        let (jump, space) = (&*tails.extended(jump), &band.domain.linear);
        let mut on_nodes = threads::zeros(u.len());
        band.domain.for_cells(
            (u, beta, (jump, &band.heaviside[..], tails.shares()), pressure),
            (AtEdges::fluxes(along), AtNodes::vectors(&mut on_nodes)),
            #[inline(always)]
            move |cell, (u, beta, (jump, heaviside, share), p)| {
                let (net, shares) = (surface_force(cell, jump, heaviside, share) - cell.gradient(p), cell.shares());
                let driven = cell.mean(beta) * net;
                (cell.fluxes(cell.moments(cell.at_corners(|a| u[a] + driven))), cell.at_corners(|a| net * shares[a]))
            },
        );
        if !force.is_zero() {
            band.domain.cells.sweep(
                self.rule(),
                (CellMean(space, beta), force.input(space)),
                (EdgeFlux::new(&band.domain, along), space.test_vector(&mut on_nodes)),
                #[inline(always)]
                move |(beta, force)| (beta * force, force),
            );
        }
        on_nodes
    }
}

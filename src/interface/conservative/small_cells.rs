//! The transport at nodes that are too small for the step, where it is implicit. Volume and bounds stay exact.
//!
//! **Flushed nodes.** With the inflow I, let m* = max(m, ΔtI). What leaves a node is first its content, and then what
//! came in. Its mean is φ̃ = φ + (1 − m/m*) S/I, with S = Σⱼ v_in (φ̃ⱼ − φᵢ), and the low-order value φ + ΔtS/m* is a mean of
//! φ and what came in. Only the share m/m* of the advective flux is corrected to high order.
//!
//! **Stiff edges.** Where the k = ΔtΓεw of a node's edges sum to more than m, each is explicit up to the L with
//! Σ min(k, L) = m, and backward Euler beyond.

use super::step::TransportStep;
use crate::base::wide::Wide;
use crate::base::{Error, Result, ranks, threads};
use crate::fem::edges::{EdgeOperators, direction};
use crate::fem::stiff::StiffEdges;
use crate::linalg::krylov::MOST_TURNS;
use crate::mesh::topology::Link;

/// A step uses this share of the room to the bounds, so that round-off cannot cross them. With 1, it did.
pub const FULL: f64 = 0.99;

pub struct SmallCells<'a, const D: usize> {
    edges: &'a EdgeOperators<D>,
    along: &'a [f64],
    dt: f64,
    /// m*.
    pub masses: Vec<f64>,
    /// The owned nodes at which that exceeds m, if any rank has one.
    flushed: Option<Vec<usize>>,
    stiff: Option<StiffEdges<'a>>,
}

impl<'a, const D: usize> SmallCells<'a, D> {
    pub fn new(edges: &'a EdgeOperators<D>, step: TransportStep<'a>, dt: f64) -> Self {
        let (TransportStep { flux, widths, sharpening, .. }, halo, mass) =
            (step, &edges.domain.linear.halo, &edges.mass);
        let mut masses =
            edges.sums(&flux.along, Wide::abs, |i, sum| mass[i].max(0.5 * (sum + flux.leaving[i].abs()) * dt / FULL));
        halo.update(&mut masses);
        let flushed: Vec<usize> = halo.owned_nodes().filter(|&i| masses[i] > mass[i]).collect();

        let widths = &widths.at_nodes;
        let k = edges.per_edge(|edge, i, j| dt * sharpening * 0.5 * (widths[i] + widths[j]) * edges.weight[edge]);
        let mut caps = edges.sums(&k, Wide::abs, |i, sum| match sum > mass[i] {
            true => cap(edges.topology().links(i).iter().map(|link| k[link.edge as usize]), mass[i]),
            false => f64::INFINITY,
        });
        halo.update(&mut caps);
        let from =
            |i: usize| edges.topology().links(i).iter().map(move |link| (i, link.node as usize, link.edge as usize));
        let candidates = (0..caps.len()).filter(|&i| caps[i].is_finite()).flat_map(from);
        let once =
            candidates.filter(|&(i, j, _)| (caps[i], i) < (caps[j], j)).map(|(i, _, edge)| (edge, k[edge] - caps[i]));
        let (stiff, flushed) =
            (StiffEdges::new(edges, once, |i| mass[i]), ranks::any(!flushed.is_empty()).then_some(flushed));
        Self { edges, along: &flux.along, dt, masses, flushed, stiff }
    }

    /// The volume fluxes that are corrected to high order, unless that is all of them.
    pub fn corrected_fluxes(&self) -> Option<Vec<f64>> {
        let share = |i: usize| self.edges.mass[i] / self.masses[i];
        self.flushed.as_ref().map(|_| self.edges.per_edge(|edge, i, j| self.along[edge] * share(i).min(share(j))))
    }

    /// S. `entering` has the boundary's part of it.
    fn gain(&self, i: usize, phi: &[f64], leaving: &[f64], entering: &[f64]) -> f64 {
        let through = |&link: &Link| {
            (-direction(i, link) * self.along[link.edge as usize]).max(0.0) * (leaving[link.node as usize] - phi[i])
        };
        self.edges.topology().links(i).iter().map(through).sum::<f64>() + entering.get(i).unwrap_or(&0.0)
    }

    /// φ̃, unless it is φ everywhere.
    pub fn leaving_values(&self, phi: &[f64], entering: &[f64]) -> Result<Option<Vec<f64>>> {
        let Some(flushed) = &self.flushed else { return Ok(None) };
        let mut leaving = threads::copy(phi);
        let update = |i: usize, leaving: &mut [f64]| {
            let per_inflow = self.dt / (FULL * self.masses[i]);
            let new = phi[i]
                + (1.0 - self.edges.mass[i] / self.masses[i]) * per_inflow * self.gain(i, phi, leaving, entering);
            (std::mem::replace(&mut leaving[i], new) - new).abs()
        };
        match self.edges.domain.linear.halo.gauss_seidel(
            (&mut leaving, flushed),
            (8.0 * f64::EPSILON, MOST_TURNS),
            update,
        ) {
            true => Ok(Some(leaving)),
            false => Err(Error::failure(
                "the interface transport: the step is far too long for the flow in the smallest cells",
            )),
        }
    }

    /// Makes the antidiffusive `fluxes` implicit on stiff edges.
    pub fn add_implicit_fluxes(&self, [phi, leaving, entering]: [&[f64]; 3], fluxes: &mut [f64]) {
        let Some(stiff) = &self.stiff else { return };
        let gain = |i: usize| {
            self.gain(i, phi, leaving, entering) * self.edges.mass[i] / self.masses[i] + self.edges.outflow(i, fluxes)
        };
        stiff.implicit_fluxes(gain).into_iter().for_each(|(edge, flux)| fluxes[edge] += flux);
    }
}

/// The L with Σ min(k, L) = `total`, which is below Σ k. Newton's method ends within as many steps as there are terms.
fn cap(k: impl Iterator<Item = f64> + Clone, total: f64) -> f64 {
    let improved = |cap: f64| {
        let (below, above) = (k.clone().filter(|&k| k < cap).sum::<f64>(), k.clone().filter(|&k| k >= cap).count());
        Some((total - below) / above.max(1) as f64).filter(|&next| next > cap)
    };
    std::iter::successors(Some(0.0), |&cap| improved(cap)).last().expect("it has a first value")
}

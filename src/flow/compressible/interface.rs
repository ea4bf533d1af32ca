//! Flux-corrected transport of two compressible fluids by ACDI, limited so that neither runs out at any node.

use super::Options;
use super::node::{Primitive, TRACE};
use crate::base::simd::max;
use crate::base::wide::Wide;
use crate::base::{Vector, threads};
use crate::fem::edges::EdgeOperators;
use crate::fem::fct;
use crate::fem::flux::Flux;
use crate::interface::conservative::regularization::Regularization;
use crate::interface::conservative::step::TransportStep;
use crate::interface::conservative::transport::Transport;
use crate::interface::geometry::width::{WidthRule, Widths};
use crate::physics::{Boundaries, INNER, OUTER, normalized, pair};
use std::sync::Arc;

/// A node gives away at most this share of a fluid in one stage.
const MOST_GIVEN: f64 = 0.9;

pub struct TwoFluids<const D: usize> {
    edges: Arc<EdgeOperators<D>>,
    pub transport: Transport<D>,
    /// Γ / max|u|.
    sharpening: f64,
    pub widths: WidthRule<D>,
}

/// The inner fraction without the traces, which must not be sharpened away.
pub fn without_traces<const D: usize>(nodes: &[Primitive<D>]) -> Vec<f64> {
    threads::tabulate(nodes.len(), |i| normalized(pair(|l| max(nodes[i].fractions[l] - TRACE, 0.0)))[INNER])
}

impl<const D: usize> TwoFluids<D> {
    pub fn new(edges: &Arc<EdgeOperators<D>>, boundaries: &Boundaries<D>, options: Options, widths: &[f64]) -> Self {
        Self {
            edges: edges.clone(),
            transport: Transport::new(edges, boundaries, widths, true),
            sharpening: options.sharpening,
            widths: WidthRule::new(edges, widths, options.following_width),
        }
    }

    pub fn transport_step<'a>(&self, flux: &'a Flux, widths: &'a Widths) -> TransportStep<'a> {
        let sharpening = self.sharpening * flux.speed;
        TransportStep { flux, widths, regularization: Regularization::Acdi, sharpening, dynamic_angles: &[], time: 0.0 }
    }

    /// Limits the antidiffusive `fluxes` of inner fluid, none of which passes at a node that is marked `upwind`. Unlike
    /// Zalesak's, a node's room gives no credit for what flows in, since that may have another density.
    pub fn limit(&self, fluxes: &mut [f64], (nodes, upwind): (&[Primitive<D>], &[f64]), flux: &Flux, dt: f64) {
        let edges = &*self.edges;
        let spare = edges.sums(&flux.along, Wide::positive_part, |i, outflow| {
            let spare = MOST_GIVEN * edges.mass[i] / dt - outflow - max(flux.leaving[i], 0.0);
            if upwind.get(i) == Some(&1.0) { 0.0 } else { max(spare, 0.0) }
        });
        // Inner fluid enters in exchange for outer fluid.
        let room = |i: usize| Vector([nodes[i].fractions[OUTER], nodes[i].fractions[INNER]]) * spare[i];
        fct::limit(edges, fluxes, &threads::tabulate(nodes.len(), room));
    }
}

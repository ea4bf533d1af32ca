//! The fluxes as the papers print them. A bar is the mean of an edge's ends, Δ their difference, and t the edge.
//!
//! ```text
//!                        advected        R/(Γw), into i
//! Mirjalili (11)         φ̄               ε Δφ − mean(φ(1 − φ) n)·t            n from φ
//! the same, split        φ̄               ε Δφ − φ̄(1 − φ̄) n̄·t                  n from φ
//! Jain (21)              φ̄               ε Δφ − L′(q̄) n̄·t                     n from ψ; L′(q) = ¼(1 − tanh²(q/2))
//! his model A (36)       φ̄               the same                             n from φ
//! his model B (37)       φ̄               L′(q̄) (ε Δq − n̄·t)
//! Wacławczyk (B.1)       MUSCL           L′(q̄) (|∇ψ| − 1) n̄·t                 ∇ψ on the face, by his (B.2)
//! ```
//!
//! Jain's (35), of order 4, takes 4/3 of φ̄ and of L′(q̄) n̄, less 1/6 of the same means between each end and the node
//! beyond the other. A central difference gives that node exactly, so those are fᵢ + ∇fⱼ·t and fⱼ − ∇fᵢ·t.

use super::Scheme;
use crate::base::{Vector, threads};
use crate::interface::conservative::regularization::Regularization;
use crate::interface::conservative::step::TransportStep;
use crate::model::logistic;

/// Of Jain's (8).
const DELTA: f64 = 1e-100;

/// q = ψ/ε by Jain's (8), of a φ that is cut to [0, 1] as he advises.
pub fn logits(phi: &[f64]) -> Vec<f64> {
    threads::map(phi, |phi| ((phi.clamp(0.0, 1.0) + DELTA) / (1.0 - phi.clamp(0.0, 1.0) + DELTA)).ln())
}

/// L′(q).
fn slope(q: f64) -> f64 {
    let decay = (-q.abs()).exp();
    decay / (1.0 + decay).powi(2)
}

/// The value on a face by van Leer's MUSCL, from the node upwind, the one downwind, and the central difference `rise` at the first.
fn muscl(up: f64, down: f64, rise: f64) -> f64 {
    let (ahead, behind) = (down - up, up - (down - 2.0 * rise).clamp(0.0, 1.0));
    up + if ahead * behind > 0.0 { ahead * behind / (ahead + behind) } else { 0.0 }
}

impl<const D: usize> Scheme<'_, D> {
    /// Per edge, the volume of inner fluid per time from i to j.
    pub(super) fn fluxes(&self, phi: &[f64], step: TransportStep) -> Vec<f64> {
        let (stencil, edges, kind) = (self.stencil, &*self.stencil.edges, step.regularization);
        let (is_level_set, widths) = (kind == Regularization::Reinitialization, &step.widths.at_nodes);
        // With Jain's δ, a φ of zero would make the |∇ψ| of its neighbours huge, and their flux would run away.
        let q = if is_level_set { logistic::logits(phi) } else { logits(phi) };
        let of_q =
            if kind == Regularization::Cdi { vec![] } else { self.turned_gradient(&q, phi, step.dynamic_angles) };
        let needs_phi = is_level_set || self.is_fourth_order || kind.takes_normals_from_phi();
        let of_phi = if needs_phi { self.turned_gradient(phi, phi, step.dynamic_angles) } else { vec![] };
        let across = if kind.takes_normals_from_phi() { &of_phi } else { &of_q };
        let n = threads::tabulate(phi.len(), |i| across[i].unit());
        let of_n = self.is_fourth_order.then(|| stencil.gradients(&n));
        edges.per_edge(|e, i, j| {
            let (t, v, width) = (edges.span[e], step.flux.along[e], 0.5 * (widths[i] + widths[j]));
            if stencil.weight[e] == 0.0 && v == 0.0 {
                return 0.0;
            }
            let (mut advected, density) = (0.5 * (phi[i] + phi[j]), slope(0.5 * (q[i] + q[j])));
            let mut sharpened = density * 0.5 * (n[i] + n[j]).dot(t);
            if let Some(of_n) = &of_n {
                let beyond = |end: usize, other: usize, sign: f64| {
                    let normal = n[end] + Vector::new(|axis| of_n[axis][other].dot(t)) * sign;
                    slope(q[end] + sign * of_q[other].dot(t)) * normal.dot(t)
                };
                advected += (of_phi[i] - of_phi[j]).dot(t) / 6.0;
                sharpened = 4.0 / 3.0 * sharpened - (beyond(i, j, 1.0) + beyond(j, i, -1.0)) / 6.0;
            } else if is_level_set {
                let (up, down, along) = if v > 0.0 { (i, j, t) } else { (j, i, -t) };
                advected = muscl(phi[up], phi[down], of_phi[up].dot(along));
            }
            let regularization = match kind {
                Regularization::Cdi => {
                    let at = |end: usize| phi[end] * (1.0 - phi[end]) * n[end].dot(t);
                    width * (phi[j] - phi[i]) - 0.5 * (at(i) + at(j))
                }
                Regularization::SplitCdi => {
                    width * (phi[j] - phi[i]) - advected * (1.0 - advected) * 0.5 * (n[i] + n[j]).dot(t)
                }
                Regularization::Acdi | Regularization::ModelA => width * (phi[j] - phi[i]) - sharpened,
                Regularization::ModelB => density * width * (q[j] - q[i]) - sharpened,
                Regularization::Reinitialization => (width * stencil.on_face(e, &q, &of_q).norm() - 1.0) * sharpened,
            };
            v * advected - step.sharpening * stencil.weight[e] * regularization
        })
    }
}

//! Surface tension and weight in balanced-force form, as the jump of the pressure that would balance them along each
//! edge:
//!
//! ```text
//! Δp − J = σκ̄ ΔH + ρ̄ ΔΦ + ⟨(ρ₁ − ρ₂)(Φ − Φ_Γ)⟩ Δφ
//! ```
//!
//! κ is that of the incompressible sharp form, and H a steeper profile than φ. Φ is the potential of gravity, and Φ_Γ its value at the nearest
//! point of the interface. The last term has no mean across the interface. With it, the weight of level layers is the
//! jump of ρ (Φ − Φ_Γ) on any mesh, so they stay at rest.

use super::interface::TwoFluids;
use super::node::{Gain, Primitive};
use crate::base::simd::logistic;
use crate::base::{Tensor, Vector, threads};
use crate::fem::edges::EdgeOperators;
use crate::fem::smoother::Smoother;
use crate::interface::geometry::band::InterfaceBand;
use crate::interface::geometry::contact_line::ContactLines;
use crate::interface::geometry::curvature::Contours;
use crate::interface::geometry::net_force::NetForce;
use crate::interface::geometry::width::Widths;
use crate::model::logistic::logits;
use crate::model::{Coefficients, Setting};
use crate::physics::{INNER, OUTER};
use std::sync::Arc;

/// s in H = L(sq). A force that is spread as widely as φ is too weak on anything curved, and with more than 3 it would
/// lie within one cell.
const STEEPNESS: f64 = 3.0;

pub struct BalancedForces<const D: usize> {
    setting: Setting<D>,
    edges: Arc<EdgeOperators<D>>,
    contact_lines: ContactLines<D>,
    /// Gravity has a potential only across the periodic directions, on which this projects.
    bounded: Tensor<D>,
}

/// σκ and H at each node.
pub struct Tension {
    pub jump: Vec<f64>,
    pub heaviside: Vec<f64>,
}

impl<const D: usize> BalancedForces<D> {
    pub fn new(setting: &Setting<D>, edges: &Arc<EdgeOperators<D>>) -> Self {
        Self {
            setting: setting.clone(),
            edges: edges.clone(),
            contact_lines: ContactLines::new(&setting.domain, &setting.boundaries),
            bounded: setting.domain.mesh.bounded_directions(),
        }
    }

    pub fn tension(&self, contours: &Contours<D>) -> Tension {
        let (Setting { domain, physics, .. }, q) = (&self.setting, contours.q);
        let mut jump = contours.filtered(&contours.curvature());
        threads::update(&mut jump, |_, kappa| *kappa *= physics.fluids.surface_tension);
        let band = Arc::new(InterfaceBand::new(domain, [q, &contours.psi], &contours.normals));
        let lines =
            self.contact_lines.of(&band, (q, &contours.widths.at_nodes), &Coefficients::constant(physics.fluids));
        let net_force = NetForce::new(&band, &lines, |_| 0.0);
        let correction = net_force.correction(&jump, &net_force.of_pieces.iter().map(|it| it.pull).collect::<Vec<_>>());
        // H reaches a cell beyond the band, whose nodes take the mean of their neighbours on it.
        let weights = threads::tabulate(q.len(), |i| band.weights[i] + f64::MIN_POSITIVE.sqrt());
        let beyond = Smoother::new(&self.edges, &weights).apply(&correction, 1);
        threads::update(&mut jump, |i, jump| *jump += if band.has(i) { correction[i] } else { beyond[i] });
        Tension { jump, heaviside: threads::map(q, |q| logistic(STEEPNESS * q)) }
    }

    /// The part of gravity that has a potential.
    pub fn gravity(&self, time: f64) -> Vector<D> {
        self.bounded * self.setting.physics.frame.at(time).uniform
    }

    /// Φ − Φ_Γ.
    pub fn depths(&self, contours: &Contours<D>, gravity: Vector<D>) -> Vec<f64> {
        let points = &self.setting.domain.linear.points;
        let mut depths = contours.filtered(&threads::tabulate(points.len(), |i| gravity.dot(contours.nearest(i))));
        threads::update_with(&mut depths, points, |depth, x| *depth = gravity.dot(x) - *depth);
        depths
    }

    /// Δp − J on each edge; empty if there is neither tension nor weight. `phi` is the fraction without traces.
    pub fn balanced_jumps(
        &self,
        interface: Option<(&TwoFluids<D>, &Widths)>,
        phi: &[f64],
        nodes: &[Primitive<D>],
        time: f64,
    ) -> Vec<f64> {
        let (edges, physics) = (&*self.edges, &self.setting.physics);
        let gravity = self.gravity(time);
        let (has_weight, has_tension) = (gravity != Vector::ZERO, physics.fluids.surface_tension > 0.0);
        if !has_weight && !has_tension {
            return vec![];
        }
        let q = logits(phi);
        let contours =
            interface.map(|(interface, widths)| Contours::new(&interface.transport.normals, phi, &q, widths));
        let tension = contours.as_ref().filter(|_| has_tension).map(|contours| self.tension(contours));
        let depths = contours.as_ref().filter(|_| has_weight).map(|contours| self.depths(contours, gravity));
        edges.per_edge(|edge, i, j| {
            let mut twice = (nodes[i].density + nodes[j].density) * gravity.dot(edges.span[edge]);
            if let Some(Tension { jump, heaviside }) = &tension {
                twice += (jump[i] + jump[j]) * (heaviside[j] - heaviside[i]);
            }
            if let Some(depths) = &depths {
                let head = |i: usize| (nodes[i].densities[INNER] - nodes[i].densities[OUTER]) * depths[i];
                twice += (head(i) + head(j)) * (nodes[j].fractions[INNER] - nodes[i].fractions[INNER]);
            }
            0.5 * twice
        })
    }

    /// `flow.force`, and the weight along periodic directions.
    pub fn add_body_forces(&self, nodes: &[Primitive<D>], time: f64, gains: &mut [Gain<D>]) {
        let Setting { physics, domain, .. } = &self.setting;
        let falling = physics.frame.at(time).uniform - self.gravity(time);
        if falling == Vector::ZERO && physics.force.is_zero() {
            return;
        }
        let forces = physics.force.at_sites(&domain.linear.sites(), time);
        threads::update(gains, |i, gain| {
            let force = (forces[i] + falling * nodes[i].density) * self.edges.mass[i];
            gain.push(force, force.dot(nodes[i].velocity));
        });
    }
}

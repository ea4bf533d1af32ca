//! A pure bulk on inlets and outlets.
//!
//! The transport has ∮ Q ū·n Iq, with Q̄ where fluid leaves and that outside where it enters. The force has its adjoint, so
//! the given pressure is the physical one.

use super::equations::Equations;
use crate::base::Vector;
use crate::energy_stable::terms::forms::Forms;
use crate::energy_stable::terms::problem::RULE;
use crate::energy_stable::terms::unknowns::Unknowns;
use crate::fem::{Input, Jet, Normal, Position, VectorJet};
use crate::linalg::Matrix;
use crate::model::PHASE;
use crate::physics::{Boundary, Entering};

/// The normal, the position, u*, φⁿ, and the unknowns.
type OnOpening<const D: usize> = (Vector<D>, Vector<D>, Vector<D>, f64, Unknowns<D>);

#[derive(Clone, Copy)]
struct Opening<const D: usize> {
    forms: Forms<D>,
    entering: Entering<D>,
    logistic_width: f64,
}

impl<const D: usize> Opening<D> {
    fn outside(self, x: Vector<D>) -> f64 {
        2.0 * self.entering.outside(x, self.logistic_width) - 1.0
    }

    /// The Q that crosses, and its derivative by the new φ.
    fn content(self, (n, x, u_star, now, at): OnOpening<D>) -> [f64; 2] {
        let [inside, slope, _] = self.forms.content.at(0.5 * (at.phi.value + now));
        if u_star.dot(n) < 0.0 { [self.forms.content.at(self.outside(x))[0], 0.0] } else { [inside, 0.5 * slope] }
    }

    /// The terms for `x`, where Q also changes by `carried` times its derivative along `x`.
    fn rows(self, known @ (n, .., at): OnOpening<D>, x: Unknowns<D>, carried: f64) -> Unknowns<D> {
        let [content, slope] = self.content(known);
        let change = carried * slope * x.phi.value;
        let (flux, w) = (
            (content * x.u.value + change * at.u.value).dot(n),
            content * x.linear_w.value + change * at.linear_w.value,
        );
        Unknowns {
            linear_w: Jet { value: -self.forms.time.tau * flux, gradient: Vector::ZERO },
            u: VectorJet { value: -self.forms.equation.lambda * w * n, ..VectorJet::default() },
            ..Unknowns::default()
        }
    }
}

impl<const D: usize> Equations<'_, D> {
    /// None unless the bulk is pure.
    fn pure_openings(&self) -> impl Iterator<Item = (&Boundary<D>, Opening<D>)> {
        let all = self.problem.setting.boundaries.all().iter().zip(&self.openings);
        all.filter(|(it, _)| it.condition.is_open() && self.problem.is_pure()).map(|(boundary, opening)| {
            (
                boundary,
                Opening {
                    forms: self.forms,
                    entering: opening.entering,
                    logistic_width: self.problem.logistic_width(),
                },
            )
        })
    }

    fn on_opening<'b>(&'b self, x: &'b [f64]) -> impl Input<D, Item = OnOpening<D>> + 'b {
        let blocks = self.problem.blocks();
        let known = (blocks.velocity_space.vector(&self.u_star), blocks.phase_space.value(&self.state.now[PHASE]));
        (Normal, Position, known.0, known.1, blocks.layout().read::<Unknowns<D>>(x))
    }

    /// Adds the terms of open boundaries at `x`, or their derivative along a `change`.
    pub fn add_open_transport(&self, x: &[f64], change: Option<&[f64]>, rows: &mut [f64]) {
        let layout = self.problem.blocks().layout();
        for (open, terms) in self.pure_openings() {
            let (known, carried) =
                ((self.on_opening(x), layout.read(change.unwrap_or(x))), f64::from(change.is_some()));
            open.region.sweep(RULE, known, layout.test(rows), |(known, x)| terms.rows(known, x, carried));
        }
    }

    pub fn assemble_open_transport(&self, x: &[f64], carried: f64, matrix: &mut Matrix) {
        let blocks = self.problem.blocks();
        for (open, terms) in self.pure_openings() {
            let target = (blocks.velocity_space, blocks.layout());
            open.region.assemble(RULE, self.on_opening(x), target, matrix, |known, x| terms.rows(known, x, carried));
        }
    }

    /// The inner fluid that leaves at each vertex, per time.
    pub fn inner_outflow(&self, x: &[f64]) -> Vec<f64> {
        let linear = &self.problem.setting.domain.linear;
        let mut leaving = linear.zeros();
        for (open, terms) in self.pure_openings() {
            open.region.sweep(RULE, self.on_opening(x), linear.test_value(&mut leaving), |known @ (n, .., at)| {
                0.5 * (1.0 + terms.content(known)[0]) * at.u.value.dot(n)
            });
        }
        leaving
    }

    /// Where a fluid enters the bulk of the other, Q′ is zero and Newton's method would not see it. So the guess `x` has at
    /// least the Q that the step brings.
    pub fn admit(&self, x: &mut [f64]) {
        for (i, (rate, now)) in self.inflow.rates.iter().zip(&self.state.now[PHASE]).enumerate() {
            let content = self.forms.content.at(*now)[0] + self.forms.time.dt * rate;
            if rate * now < 0.0 && now.abs() > 0.9 && content * now > 0.0 && content.abs() < 1.0 {
                // The inverse of the cubic.
                let phi = 2.0 * (content.asin() / 3.0).sin();
                x[2 * i] = if phi > 0.0 { x[2 * i].min(phi) } else { x[2 * i].max(phi) };
            }
        }
    }
}

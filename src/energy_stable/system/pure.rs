//! What a pure bulk needs beside its terms in the cells.
//!
//! In a bulk, the force −λQ∇Iw is a gradient, and the transport is Q times the continuity equation. Both are taken out, so that
//! w and the flow meet only in the interface: the unknown is the physical pressure p + λQ*w at the vertices, and the rows of w
//! there lose τQ* times those of the pressure.
//!
//! On open boundaries the transport has ∮ Q ū·n Iq, with Q̄ where fluid leaves and that outside where it enters. The force has
//! its adjoint, so the given pressure is the physical one.

use super::equations::Equations;
use crate::base::{Vector, threads};
use crate::energy_stable::terms::fields::CHEMICAL_POTENTIAL;
use crate::energy_stable::terms::forms::Forms;
use crate::energy_stable::terms::openings::OpenBulk;
use crate::energy_stable::terms::problem::{Problem, RULE};
use crate::energy_stable::terms::unknowns::{Blocks, Unknowns};
use crate::fem::{Input, Jet, Normal, Position, VectorJet};
use crate::linalg::Matrix;
use crate::model::{Fields, PHASE};
use crate::physics::{Boundary, Entering};
use std::borrow::Cow;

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

    /// Each vertex, with the place of its w among the unknowns, and its Q*.
    fn vertex(&self, blocks: Blocks<D>, i: usize) -> (usize, f64) {
        let node = blocks.phase_space.at_mesh_node[i] as usize;
        (2 * node + 1, self.forms.content.at(self.phi_star[node])[0])
    }

    /// Adds `sign` λQ*w to the pressure of `x`.
    pub fn shift_pressure(&self, blocks: Blocks<D>, sign: f64, x: &mut [f64]) {
        if blocks.is_pure {
            let (phase, pressure) = x[..blocks.pressure_range().end].split_at_mut(blocks.phase_len());
            threads::update(pressure, |i, p| {
                let (place, content) = self.vertex(blocks, i);
                *p += sign * self.forms.equation.lambda * content * phase[place];
            });
        }
    }

    /// `x` with the pressure that the terms are written in.
    pub fn with_own_pressure<'b>(&self, blocks: Blocks<D>, x: &'b [f64]) -> Cow<'b, [f64]> {
        let mut x = Cow::Borrowed(x);
        if blocks.is_pure {
            self.shift_pressure(blocks, -1.0, x.to_mut());
        }
        x
    }

    /// Adds `sign` τQ* times the rows of the pressure to those of w.
    pub fn shift_rows(&self, blocks: Blocks<D>, sign: f64, rows: &mut [f64]) {
        for i in 0..if blocks.is_pure { blocks.pressure_space.len() } else { 0 } {
            let (place, content) = self.vertex(blocks, i);
            rows[place] += sign * self.forms.time.tau * content * rows[blocks.phase_len() + i];
        }
    }

    pub fn subtract_continuity(&self, blocks: Blocks<D>, rows: &mut [f64]) {
        if let Some(outlets) = self.problem.outlets.as_ref().filter(|_| blocks.is_pure) {
            let whole = rows[blocks.pressure_range()].to_vec();
            outlets.remove_net(&mut rows[blocks.pressure_range()]);
            // What a closed piece lets in, net, is taken from its outer fluid.
            for (i, whole) in whole.into_iter().enumerate() {
                rows[self.vertex(blocks, i).0] += self.forms.time.tau * (whole - rows[blocks.phase_len() + i]);
            }
            self.shift_rows(blocks, -1.0, rows);
        }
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

    /// Takes out of `x` the change of volume that the solver's tolerance has left.
    pub fn keep_content(&self, x: &mut [f64]) {
        let (blocks, domain, content) = (self.problem.blocks(), &self.problem.setting.domain, self.forms.content);
        if !blocks.is_pure {
            return;
        }
        let (on, mut leaving) = ((&**domain, blocks.phase_space), domain.linear.zeros::<f64>());
        for (open, terms) in self.pure_openings() {
            open.region.sweep(
                RULE,
                self.on_opening(x),
                domain.linear.test_value(&mut leaving),
                |known @ (n, .., at)| 0.5 * (1.0 + terms.content(known)[0]) * at.u.value.dot(n),
            );
        }
        let (mut phi, [mut targets, _]) = (blocks.phase(x, 0), content.volumes(on, &self.state.now[PHASE]));
        let lost = domain.piece_sums(&domain.linear, &domain.pieces.of_node, |i| leaving[i]);
        crate::linalg::blas::add_scaled(&mut targets, -self.forms.time.dt, &lost);
        content.restore(on, &targets, &mut phi, 1);
        threads::update(x[..blocks.phase_len()].as_chunks_mut::<2>().0, |i, x| x[0] = phi[i]);
    }
}

/// What enters beyond the Q that is there. As a sheet on the boundary it would call for a Q outside [−1, 1] in the cells
/// beside it. So it is spread over them, at the rate Σ jᵢNᵢ/mᵢ with jᵢ = ∮ |u*·n| (Q outside − Qⁿ) Nᵢ. Its power is work.
#[derive(Default)]
pub struct Inflow {
    /// Both are on the nodes of the phase, and empty if the domain is closed or the bulk is not pure.
    rates: Vec<f64>,
    /// What that adds to the transport: the sheet, less the rate.
    pub rows: Vec<f64>,
}

impl Inflow {
    pub fn add_rows(&self, tau: f64, rows: &mut [f64]) {
        self.rows.iter().enumerate().for_each(|(i, row)| rows[2 * i + 1] -= tau * row);
    }
}

impl<const D: usize> Problem<D> {
    pub fn inflow(&self, phi: &[f64], u_star: &[Vector<D>], openings: &[OpenBulk<D>]) -> Inflow {
        if !(self.is_pure() && self.setting.physics.is_open()) {
            return Inflow::default();
        }
        let (domain, blocks, content) = (&self.setting.domain, self.blocks(), self.content);
        let (linear, space, width) = (&domain.linear, blocks.phase_space, self.logistic_width());
        let mut sheet = linear.zeros::<f64>();
        for (open, opening) in
            self.setting.boundaries.all().iter().zip(openings).filter(|(it, _)| it.condition.is_open())
        {
            let known = (Normal, Position, blocks.velocity_space.vector(u_star), space.value(phi));
            open.region.sweep(RULE, known, linear.test_value(&mut sheet), |(n, x, u, phi)| {
                (-u.dot(n)).max(0.0)
                    * (content.at(2.0 * opening.entering.outside(x, width) - 1.0)[0] - content.at(phi)[0])
            });
        }
        let (volumes, mut rows) = (domain.node_volumes(linear), space.zeros());
        let rates = linear.halo.tabulate(|i| sheet[i] / volumes[i]);
        domain.cells.sweep(RULE, linear.value(&rates), space.test_value(&mut rows), |rate| -rate);
        (0..sheet.len()).for_each(|i| rows[space.at_mesh_node[i] as usize] += sheet[i]);
        Inflow { rates: space.interpolate(linear, &rates), rows }
    }

    /// Adds λ(Q Iw − I(Qw)) to a `pressure` on the nodes of the phase, which then jumps as Q does.
    pub fn sharpen_pressure(&self, fields: &Fields<D>, pressure: &mut [f64]) {
        let Some(phase) = self.phase.as_ref().filter(|_| self.is_pure()) else { return };
        let (space, linear) = (self.blocks().phase_space, &self.setting.domain.linear);
        let interpolant = |values: &[f64]| space.interpolate(linear, &linear.interpolate(space, values));
        let (q, w) =
            (threads::map(&fields[PHASE], |phi| self.content.at(phi)[0]), interpolant(&fields[CHEMICAL_POTENTIAL]));
        let products = interpolant(&threads::tabulate(q.len(), |i| q[i] * w[i]));
        threads::update(pressure, |i, p| *p += phase.equation.lambda * (q[i] * w[i] - products[i]));
    }
}

//! What a pure bulk needs beside its terms in the cells.
//!
//! In a bulk, the force −λQ∇Iw is a gradient, and the transport is Q times the continuity equation. Both are taken out, so
//! that w and the flow meet only in the interface: the unknown is the physical pressure p + λQ*w at the vertices, and the rows
//! of w there lose τQ* times those of the pressure.

use super::equations::Equations;
use crate::base::threads;
use crate::energy_stable::terms::fields::CHEMICAL_POTENTIAL;
use crate::energy_stable::terms::problem::Problem;
use crate::energy_stable::terms::unknowns::Blocks;
use crate::model::{Fields, PHASE};
use std::borrow::Cow;

impl<const D: usize> Equations<'_, D> {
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

    /// Takes out of `x` the change of volume that the solver's tolerance has left.
    pub fn keep_content(&self, x: &mut [f64]) {
        let (blocks, domain, content) = (self.problem.blocks(), &self.problem.setting.domain, self.forms.content);
        if !blocks.is_pure {
            return;
        }
        let (on, leaving) = ((&**domain, blocks.phase_space), self.inner_outflow(x));
        let (mut phi, [mut targets, _]) = (blocks.phase(x, 0), content.volumes(on, &self.state.now[PHASE]));
        let lost = domain.piece_sums(&domain.linear, &domain.pieces.of_node, |i| leaving[i]);
        crate::linalg::blas::add_scaled(&mut targets, -self.forms.time.dt, &lost);
        content.restore(on, &targets, &mut phi, 1);
        threads::update(x[..blocks.phase_len()].as_chunks_mut::<2>().0, |i, x| x[0] = phi[i]);
    }
}

impl<const D: usize> Problem<D> {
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

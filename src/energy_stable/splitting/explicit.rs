//! The explicit terms of Remarks 3.1, 5.1, 5.3 and 6.1: convection by the old velocity alone, and a phase that the old
//! velocity carries. They make a step cheaper, but do work of either sign, so the energy falls only at a short step.

use super::variant::{Convection, Coupling, Variant};
use crate::base::Vector;
use crate::energy_stable::system::budget::Exchanges;
use crate::energy_stable::system::equations::Equations;
use crate::energy_stable::system::solution::Solution;
use crate::energy_stable::terms::problem::RULE;
use crate::fem::FormulaAt;
use crate::model::PHASE;

/// Adds (ρ u*·∇ũ*, v) to the known rows. The densities are equal.
pub fn add_convection<const D: usize>(variant: Variant, equations: &mut Equations<D>) {
    if variant.convection == Convection::Explicit {
        let (setting, space) = (&equations.problem.setting, equations.problem.blocks().velocity_space);
        let rho = setting.physics.fluids.density(0.5);
        equations.known_rows.resize(space.len(), Vector::ZERO);
        setting.domain.cells.sweep(
            RULE,
            (space.vector_jet(&equations.u_star), setting.domain.linear.jet(&equations.chi_star)),
            space.test_vector(&mut equations.known_rows),
            #[inline(always)]
            move |(u, chi)| u.gradient * (rho * u.value - chi.gradient),
        );
    }
}

/// Δt (λw ∇φⁿ, ũ − ũⁿ) − Δt (ρ uⁿ·∇ũⁿ, ũ), as far as the step has these terms.
fn work<const D: usize>(variant: Variant, solution @ Solution { equations, next, .. }: &Solution<D>) -> f64 {
    let (problem, forms, source) = (equations.problem, equations.forms, equations.source());
    let (phase, velocity) = (problem.blocks().phase_space, problem.blocks().velocity_space);
    let mut power = -problem.power(&equations.known_rows, solution.velocity());
    if variant.coupling == Coupling::Lagged {
        let centred = solution.centred_potential();
        let fields = (
            (phase.value(&next.now[PHASE]), phase.jet(&equations.state.now[PHASE]), phase.value(&centred)),
            (
                velocity.vector(solution.velocity()),
                velocity.vector(&equations.u_star),
                FormulaAt(&source, equations.time),
            ),
        );
        power += problem.setting.domain.cells.integrate(RULE, fields, move |((phi, now, w), (u, u_now, source))| {
            let rate = (phi - now.value) / forms.time.dt + u_now.dot(now.gradient) - source;
            [forms.lambda_w(rate, w, now) * now.gradient.dot(u - u_now)]
        })[0];
    }
    forms.time.dt * power
}

/// Takes their work out of the numerical dissipation, and then out of the physical one. So the former is negative only
/// if the energy has grown.
pub fn complete<const D: usize>(mut all: Exchanges, variant: Variant, solution: &Solution<D>) -> Exchanges {
    if variant.has_explicit_work() && solution.equations.problem.law.is_proved() {
        all.flow.numerical -= work(variant, solution);
        let unpaid = -(all.flow.numerical + all.phase.numerical);
        let paid = unpaid.min(all.flow.dissipation + all.phase.dissipation).max(0.0);
        all.flow.numerical += paid;
        all.flow.dissipation -= paid;
    }
    all
}

//! The physical terms of the interface in the budget:
//!
//! ```text
//! energy       λ (½‖∇φ‖² + (F, 1)), and the same for each wall
//! dissipation  λ Δt ‖√γ ∇w‖², or λ Δt ‖ψ‖²/γ
//! ```

use super::budget::Exchanges;
use super::solution::Solution;
use crate::energy_stable::terms::distance;
use crate::energy_stable::terms::problem::{PhaseField, Problem, RULE};
use crate::fem::{Exactness, FormulaAt};
use crate::model::distance::distances;
use crate::model::{Exchange, PHASE};
use crate::physics::Motion;

impl<const D: usize> Problem<D> {
    pub fn interface_energy(&self, phi: &[f64]) -> f64 {
        let Some(phase) = &self.phase else { return 0.0 };
        let (mut in_distance, width) = (0.0, phase.equation.width);
        if self.is_in_distance() {
            let (cells, s) = (&self.setting.domain.cells, distances(phi));
            for rule in Exactness::dense(D) {
                in_distance += cells.integrate(
                    rule,
                    self.blocks().phase_space.jet(&s),
                    #[inline(always)]
                    move |s| [distance::energy(width, s)],
                )[0];
            }
        }
        // The first well is that of the cells.
        let of_wells = self.wells(phase).into_iter().skip(usize::from(self.is_in_distance())).map(
            |(region, stiffness, well, _)| {
                region.integrate(
                    RULE,
                    self.blocks().phase_space.jet(phi),
                    #[inline(always)]
                    move |phi| [stiffness * phi.gradient.squared() + well.energy(phi.value)],
                )[0]
            },
        );
        phase.equation.lambda * (in_distance + of_wells.sum::<f64>() + self.varying_wall_energy(width, phi))
    }
}

impl<const D: usize> Solution<'_, D> {
    /// w − w̄.
    pub fn centred_potential(&self) -> Vec<f64> {
        let blocks = self.equations.problem.blocks();
        let mut centred = self.x[..blocks.phase_len()].to_vec();
        self.equations.volume.as_ref().map(|volume| volume.centre(&mut centred));
        blocks.phase(&centred, 1)
    }

    /// λ w̄ (δφ, 1): what a source or an open boundary adds brings the mean potential with it.
    pub fn work_of_gain(&self) -> f64 {
        let (problem, phi, now) = (self.equations.problem, &self.next.now[PHASE], &self.equations.state.now[PHASE]);
        let gain = |i: usize| problem.volumes[i] * (phi[i] - now[i]);
        let gains = problem.setting.domain.piece_sums(problem.blocks().phase_space, &problem.piece_of, gain);
        let work = gains.iter().zip(&self.next.clock.mean_potentials).map(|(gain, mean)| gain * mean);
        self.equations.forms.equation.lambda * work.sum::<f64>()
    }

    pub fn phase_exchanges(&self) -> Exchanges {
        let (equations, problem, forms) = (&self.equations, self.equations.problem, self.equations.forms);
        let Some(field) = &problem.phase else { return Exchanges::default() };
        let (phase, velocity, dt) = (problem.blocks().phase_space, problem.blocks().velocity_space, forms.time.dt);
        let (phi, now, w) = (&self.next.now[PHASE], &equations.state.now[PHASE], self.centred_potential());
        let fields = (
            (phase.jet(phi), phase.jet(now), phase.jet(equations.phi_before()), phase.jet(&w)),
            (
                velocity.vector(self.velocity()),
                velocity.vector(&equations.u_star),
                FormulaAt(&field.source, equations.time),
            ),
        );
        let [dissipation, by_transport, by_source, total_rate] = problem.setting.domain.cells.integrate(
            RULE,
            fields,
            #[inline(always)]
            move |((phi, now, before, w), (u, u_star, source))| {
                let star = forms.extrapolated(now, before);
                let transport = forms.transport([u, u_star], [phi, now, star]);
                let rate = forms.phase_rate(phi.value, now.value, before.value) + transport - source;
                let potential = forms.potential(rate, w.value, star);
                let square = if forms.equation.is_cahn_hilliard() {
                    forms.equation.mobility_of(star).times(w.gradient).dot(w.gradient)
                } else {
                    forms.equation.mobility_at(star.value) * potential * potential
                };
                [
                    dt * square,
                    -dt * potential * transport,
                    dt * potential * source,
                    rate + forms.compliance(star) * forms.equation.lambda * potential,
                ]
            },
        );
        let (lambda, is_prescribed) =
            (field.equation.lambda, matches!(problem.setting.physics.motion, Motion::Prescribed(_)));
        let work = lambda * (by_source + if is_prescribed { by_transport } else { 0.0 })
            + if field.has_source() { self.work_of_gain() } else { 0.0 };
        let of_lines = equations.line_exchange(&self.x);
        Exchanges {
            phase: Exchange { dissipation: lambda * dissipation, numerical: 0.0, work: work + of_lines.work },
            line_friction: of_lines.dissipation + lambda * problem.line_friction(field.equation.width, now, phi),
            volume_correction: self.volume_correction(field, total_rate),
            ..Exchanges::default()
        }
    }

    /// ½Δt times the integral of the multiplier's source: γξ for Allen-Cahn, and ξg for Cahn-Hilliard. The latter is
    /// the equation for φ tested with 1, in which the diffusion drops out.
    fn volume_correction(&self, interface: &PhaseField, total_rate: f64) -> f64 {
        let Self { equations, next, .. } = self;
        let Some(volume) = &equations.volume else { return 0.0 };
        let mut supplied = 0.0;
        if interface.equation.has_potential {
            supplied += total_rate + equations.inflow_terms(&next.now[PHASE], &[])[0];
        }
        if !interface.equation.is_cahn_hilliard() {
            let pieces = volume.piece_volumes.iter().zip(&next.clock.mean_potentials);
            supplied += interface.equation.mobility * pieces.map(|(volume, mean)| volume * mean).sum::<f64>();
        }
        0.5 * equations.forms.time.dt * supplied
    }
}

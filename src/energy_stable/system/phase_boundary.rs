//! The terms of the phase equation on boundaries: the energy and the friction of walls, and what enters.

use super::equations::Equations;
use crate::base::Vector;
use crate::base::simd::max;
use crate::energy_stable::terms::forms::{Forms, fraction};
use crate::energy_stable::terms::line_friction::{LineFriction, Relaxation};
use crate::energy_stable::terms::problem::RULE;
use crate::energy_stable::terms::unknowns::{Blocks, PhasePair};
use crate::energy_stable::terms::well::{Treated, Well};
use crate::energy_stable::terms::wetting::{OnWall, line_force};
use crate::fem::VectorFormulaAt;
use crate::fem::{Jet, Layout, Normal, Position, Sample};
use crate::linalg::Matrix;
use crate::model::Exchange;
use crate::model::PHASE;
use crate::physics::BoundaryKind;
use crate::physics::{Boundary, Condition, Entering};

/// The terms of the phase equation on one boundary.
#[derive(Clone, Copy)]
pub(super) struct PhaseBoundary<const D: usize> {
    forms: Forms<D>,
    wall: Treated,
    /// 1 where fluid may enter.
    crossed: f64,
    has_varying_angle: bool,
    wetting: f64,
    friction: Option<LineFriction>,
    entering: Entering<D>,
    logistic_width: f64,
}

/// The normal, the position, u*, φ new, now and before, the wetting, and the wall's velocity with the viscosities and its film.
type OnBoundary<const D: usize> =
    (Vector<D>, Vector<D>, Vector<D>, (f64, Jet<D>, Jet<D>), OnWall, (Vector<D>, (f64, f64), f64));

impl<const D: usize> PhaseBoundary<D> {
    /// |u·n| where fluid enters, times the share of it that is new beside φ*.
    fn inflow(self, n: Vector<D>, x: Vector<D>, u: Vector<D>, star: f64) -> f64 {
        self.crossed * max(-u.dot(n), 0.0) * self.entering.freshness(x, self.logistic_width, fraction(star))
    }

    /// φ − φ_entering, at the time of the equations.
    fn excess(self, x: Vector<D>, phi: f64, now: f64) -> f64 {
        let theta = self.forms.time.theta;
        theta * phi + (1.0 - theta) * now - (2.0 * self.entering.outside(x, self.logistic_width) - 1.0)
    }

    fn relaxation(
        self,
        (n, _, _, (_, now, before), (mean, range, state), (wall, viscosities, film)): OnBoundary<D>,
    ) -> Relaxation {
        let wetting = if self.has_varying_angle { mean - range * state } else { self.wetting };
        let star = self.forms.extrapolated(now, before);
        self.friction
            .map_or(Relaxation::default(), |it| it.at(&self.forms, (n, wall, wetting), (viscosities, film), star))
    }

    /// The wall's energy and friction, and |u·n| (φ − φ_entering) where fluid enters. With a `change`, their derivative
    /// along it.
    pub(super) fn rows(
        self,
        at @ (n, x, u, (phi, now, before), wetting, _): OnBoundary<D>,
        change: Option<f64>,
    ) -> PhasePair<D> {
        let (Forms { equation, time, .. }, now, before) = (self.forms, now.value, before.value);
        let (known, Relaxation { coefficient, carried }) = (self.forms.known(now, before), self.relaxation(at));
        let tangent = match self.has_varying_angle {
            true => line_force(equation.width, time.rule, wetting, phi, known),
            false => self.wall.at(phi, known),
        };

        let (wall, excess) = match change {
            Some(change) => ((tangent.slope + coefficient / time.tau) * change, time.theta * change),
            None => (
                tangent.value + coefficient * (self.forms.phase_rate(phi, now, before) + carried),
                self.excess(x, phi, now),
            ),
        };
        let inflow = equation.rate_factor(time.tau) * self.inflow(n, x, u, known.extrapolated()) * excess;
        let value = |value| Jet { value, gradient: Vector::ZERO };
        if equation.has_potential {
            PhasePair { phi: value(wall), w: value(inflow) }
        } else {
            PhasePair { phi: value(wall + inflow), w: value(0.0) }
        }
    }
}

impl<const D: usize> Equations<'_, D> {
    pub(super) fn phase_boundaries(&self, blocks: Blocks<D>) -> impl Iterator<Item = (&Boundary<D>, PhaseBoundary<D>)> {
        let has_phase = blocks.phase_components > 0;
        let has_terms = move |condition: &Condition<D>| {
            has_phase
                && (condition.is_wetted()
                    || condition.is_crossed()
                    || self.problem.line_friction_on(condition).is_some())
        };
        let all = self.problem.setting.boundaries.all().iter().zip(&self.openings);
        all.filter(move |(boundary, _)| has_terms(&boundary.condition)).map(|(boundary, opening)| {
            let wall = Well::wall(self.forms.equation.width, boundary.condition.wetting);
            let crossed = f64::from(boundary.condition.is_crossed() && !self.problem.is_pure());
            (
                boundary,
                PhaseBoundary {
                    forms: self.forms,
                    wall: self.problem.treatments.well.for_wall(wall).of(wall),
                    crossed,
                    has_varying_angle: boundary.condition.angles.is_some(),
                    wetting: boundary.condition.wetting,
                    friction: self.problem.line_friction_on(&boundary.condition),
                    entering: opening.entering,
                    logistic_width: self.problem.logistic_width(),
                },
            )
        })
    }

    /// What the boundary terms of the phase read, where `x` holds all unknowns.
    pub(super) fn on_boundary<'b>(
        &'b self,
        boundary: &'b Boundary<D>,
        x: &'b [f64],
    ) -> impl crate::fem::Input<D, Item = OnBoundary<D>> + 'b {
        let wall =
            if let BoundaryKind::Wall { velocity, .. } = &boundary.condition.kind { velocity } else { &self.at_rest };
        let blocks = self.problem.blocks();
        let (phase, velocity) = (blocks.phase_space, blocks.velocity_space);
        (
            Normal,
            Position,
            velocity.vector(&self.u_star),
            (blocks.phase_layout().read::<f64>(x), phase.jet(&self.state.now[PHASE]), phase.jet(self.phi_before())),
            self.problem.on_wall(),
            (
                VectorFormulaAt(wall, self.time),
                self.problem.coefficients.molecular_viscosities(),
                self.problem.setting.domain.linear.value(&self.problem.coefficients.film),
            ),
        )
    }

    /// What the friction of contact lines takes in the step to `x`, and what moving walls supply through it.
    pub fn line_exchange(&self, x: &[f64]) -> Exchange {
        let on_wall = |(boundary, terms): (&Boundary<D>, PhaseBoundary<D>)| {
            Vector(boundary.region.integrate(
                RULE,
                self.on_boundary(boundary, x),
                |at @ (_, _, _, (phi, now, before), ..)| {
                    let Relaxation { coefficient, carried } = terms.relaxation(at);
                    let rate = self.forms.phase_rate(phi, now.value, before.value) + carried;
                    [coefficient * rate * rate, coefficient * rate * carried]
                },
            ))
        };
        let walls = self.phase_boundaries(self.problem.blocks()).filter(|(_, terms)| terms.friction.is_some());
        let Vector([dissipation, work]) =
            walls.map(on_wall).sum::<Vector<2>>() * (self.forms.equation.lambda * self.forms.time.dt);
        Exchange { dissipation, numerical: 0.0, work }
    }

    /// ∮ |u·n| (φ − φ_entering) q where fluid enters, for the new `phi`, with q = 1 and with q = `test`.
    pub fn inflow_terms(&self, phi: &[f64], test: &[f64]) -> Vector<2> {
        let blocks = self.problem.blocks();
        let (phase, velocity) = (blocks.phase_space, blocks.velocity_space);
        let through = |(boundary, terms): (&Boundary<D>, PhaseBoundary<D>)| {
            let fields = (
                Normal,
                Position,
                velocity.vector(&self.u_star),
                phase.value(phi),
                (phase.value(&self.state.now[PHASE]), phase.value(&self.phi_star)),
                phase.value(test),
            );
            Vector(boundary.region.integrate(RULE, fields, |(n, x, u, phi, (now, star), test)| {
                [1.0, test].map(|q| terms.inflow(n, x, u, star) * terms.excess(x, phi, now) * q)
            }))
        };
        self.phase_boundaries(blocks).filter(|(boundary, _)| boundary.condition.is_crossed()).map(through).sum()
    }

    /// Adds the derivative of the phase's boundary terms to a matrix whose first unknowns are φ and w.
    pub fn assemble_phase_boundaries<T: Sample<D>>(
        &self,
        (blocks, x): (Blocks<D>, &[f64]),
        target: (&crate::fem::Space<D>, Layout<D>),
        matrix: &mut Matrix,
        phi_of: impl Fn(T) -> f64 + Sync,
        with_rows: impl Fn(PhasePair<D>) -> T + Sync,
    ) {
        for (boundary, terms) in self.phase_boundaries(blocks) {
            boundary.region.assemble(RULE, self.on_boundary(boundary, x), target, matrix, |known, trial| {
                with_rows(terms.rows(known, Some(phi_of(trial))))
            });
        }
    }
}

//! The error of a state against an exact solution.

use crate::fem::{Domain, Exactness, FormulaAt, Position, VectorFormulaAt};
use crate::formula::{Formula, VectorFormula};
use crate::model::{ANGULAR_VELOCITY, DIRECTOR, Discretization, PHASE, State, VELOCITY};
use crate::physics::Shape;

#[derive(Clone, Debug, Default)]
pub struct Exact<const D: usize> {
    pub shape: Option<Shape>,
    pub velocity: Option<VectorFormula<D>>,
    pub swirl: Option<Formula>,
    pub pressure: Option<Formula>,
    pub director: Option<VectorFormula<D>>,
}

impl<const D: usize> Exact<D> {
    /// L² errors, the pressure's up to a constant. For a distance, `shape` is Jain's E = ∫|fraction − exact|, with
    /// the nodal `widths`.
    pub fn errors(
        &self,
        domain: &Domain<D>,
        discretization: Discretization,
        widths: &[f64],
        state: &State<D>,
        pressure: &[f64],
    ) -> Vec<(&'static str, f64)> {
        let phase = domain.space(discretization.phase);
        let velocity = domain.space(discretization.velocity);
        let time = state.clock.time;
        let rule = Exactness::Quintic;
        let mut errors = vec![];
        match &self.shape {
            Some(Shape::Phase(exact)) => {
                let [square] = domain.cells.integrate(
                    rule,
                    (phase.value(&state.now[PHASE]), FormulaAt(exact, time)),
                    |(phi, exact)| [(phi - exact).powi(2)],
                );
                errors.push(("phase", square.sqrt()));
            }
            Some(shape) => {
                let widths = phase.interpolate(&domain.linear, widths);
                let exact = shape.phase(
                    (domain, discretization.phase),
                    time,
                    |i| widths[i],
                    |distance, width| discretization.profile.at(distance, width),
                );
                let exact = discretization.profile.fraction(&exact);
                let found = discretization.profile.fraction(&state.now[PHASE]);
                let differences: Vec<f64> =
                    exact.iter().zip(&*found).map(|(exact, found)| (exact - found).abs()).collect();
                errors.push((
                    "shape",
                    domain.cells.integrate(rule, phase.value(&differences), |difference| [difference])[0],
                ));
            }
            None => {}
        }
        for (field, space, exact) in [(VELOCITY, velocity, &self.velocity), (DIRECTOR, phase, &self.director)] {
            if let Some(exact) = exact {
                let fields = (space.vector(&state.now[field]), VectorFormulaAt(exact, time));
                let [square] = domain.cells.integrate(rule, fields, |(found, exact)| [(found - exact).squared()]);
                errors.push((field.0.name, square.sqrt()));
            }
        }
        if let Some(exact) = &self.swirl {
            let fields = (Position, domain.linear.value(&state.now[ANGULAR_VELOCITY]), FormulaAt(exact, time));
            let [square] = domain.cells.integrate(rule, fields, |(x, omega, exact)| [(x[0] * omega - exact).powi(2)]);
            errors.push(("swirl", square.sqrt()));
        }
        if let Some(exact) = &self.pressure {
            let moments = |mean: f64| {
                domain.cells.integrate(rule, (velocity.value(pressure), FormulaAt(exact, time)), |(p, exact)| {
                    [1.0, p - exact, (p - exact - mean).powi(2)]
                })
            };
            let [volume, sum, _] = moments(0.0);
            errors.push(("pressure", moments(sum / volume)[2].sqrt()));
        }
        errors
    }
}

//! What is measured of a run's present state: a row of the history, its drops, the fields of a frame, and errors.

use super::ledger::Booked;
use super::run::Run;
use crate::diagnostics::Row;
use crate::diagnostics::sharp::Body;
use crate::model::{FieldSpec, Home, PHASE, Part, ScalarField, Step, WIDTH};
use crate::output::vtk::PointField;

const FRACTION: ScalarField = ScalarField::new("fraction", Home::Phase).in_frames();
const NEMATIC_FRACTION: ScalarField = ScalarField::new("nematic_fraction", Home::Phase).in_frames();
const PRESSURE: ScalarField = ScalarField::new("pressure", Home::Velocity).in_frames();

impl<const D: usize> Run<D> {
    /// The row of the history for the state that `step` has reached. It also follows the drops there.
    pub(super) fn row_of(&mut self, step: &Step<D>, booked: Booked) -> Row {
        let Step { state, budget, flux, .. } = step;
        let (monitor, mut row) = (&self.stage.monitor, Row::default());
        row.push("step", state.clock.steps as f64);
        row.push("time", state.clock.time);
        row.push("dt", state.clock.dt);
        row.push("cells", self.stage.cells as f64);
        monitor.bulk(state, &mut row);

        budget.energies().for_each(|term| row.push(&*term.name, term.value));
        if let Some(balance) = budget.balance {
            row.push("energy", balance.energy);
            row.push("dissipation", balance.dissipation);
            if let Some(numerical) = balance.numerical_dissipation {
                row.push("numerical_dissipation", numerical);
            }
            row.push("work", balance.work);
            if self.plan.adaptation.is_some() {
                row.push("transfer_energy", booked.transfer_energy);
            }
            row.push("energy_defect", booked.defect);
        }
        budget.details.iter().for_each(|term| row.push(&*term.name, term.value));

        monitor.drops(state, &mut self.ids, &mut row);
        let pressure = monitor.needs_pressure().then(|| self.stage.model.flow.pressure(state)).flatten();
        monitor.probes(state, pressure.as_deref(), || self.stage.model.probed(state), &mut row);
        monitor.heights(state, &mut row);
        let (boundary, cutter) = (&monitor.boundary, state.now.has(PHASE).then(|| monitor.cutter(state)));
        let director = monitor.director(state);
        if let Some(pressure) = &pressure {
            let coefficients = &*self.stage.model.coefficients;
            boundary.forces((cutter.as_ref(), coefficients), director.as_ref(), pressure, step, &mut row);
        }
        boundary.fluxes(state, flux.as_deref(), &mut row);
        pressure.iter().for_each(|pressure| boundary.pressures(pressure, &mut row));
        cutter.iter().for_each(|cutter| row.push("wetted_area", boundary.wetted_area(cutter)));
        if let Some(outlet) = pressure.and_then(|pressure| boundary.outlet_as_inlet(&pressure, &row)) {
            let warning = outlet.warning_as_inlet();
            self.warn_once(&warning.clone(), warning);
        }
        row
    }

    /// Gives ids to the drops of a stored state that has none.
    pub(super) fn follow_drops(&mut self) {
        self.stage.monitor.drops(&self.state, &mut self.ids, &mut Row::default());
    }

    /// Each with its id, the largest first.
    pub fn drops(&self) -> Vec<(u64, Body<D>)> {
        if self.state.now.has(PHASE) { self.stage.monitor.bodies(&self.state, &self.ids) } else { vec![] }
    }

    /// The fields for output, on the velocity's space, whose degree is the highest.
    pub fn fields(&self) -> Vec<PointField> {
        let (discretization, domain) = (self.plan.discretization(), &self.stage.domain);
        let (model, now) = (&self.stage.model, &self.state.now);
        let derived = model
            .derived_fields(&self.state)
            .with(FRACTION, discretization.profile.fraction(&now[PHASE]).into_owned())
            .with(NEMATIC_FRACTION, self.stage.monitor.director(&self.state).map_or(vec![], |n| n.fraction()))
            .with(PRESSURE, model.flow.pressure(&self.state).unwrap_or_default());
        let lifted = |(spec, values): (FieldSpec, &[f64])| PointField {
            name: spec.name.into(),
            components: spec.width(D),
            values: domain.space(discretization.velocity).interpolate(discretization.space(domain, spec.home), values),
        };
        let mut fields: Vec<_> =
            derived.fields().chain(now.fields()).filter(|(spec, _)| spec.in_frames).map(lifted).collect();
        // The fraction leads, for viewers that show the first field. Resumed fields have another order.
        fields.sort_by_key(|field| (field.name != FRACTION.0.name, field.name.clone()));
        fields
    }

    pub fn errors(&self) -> Vec<(&'static str, f64)> {
        let (exact, stage) = (&self.plan.exact, &self.stage);
        let pressure = exact.pressure.as_ref().and_then(|_| stage.model.flow.pressure(&self.state)).unwrap_or_default();
        let widths = self.state.now.get(WIDTH).unwrap_or(&stage.widths);
        exact.errors(&stage.domain, self.plan.discretization(), widths, &self.state, &pressure)
    }
}

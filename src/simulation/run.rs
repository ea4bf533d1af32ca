//! A run in memory: its state, and the control of its steps.

use super::adapt::Adapter;
use super::stage::Stage;
use super::transfer::transfer;
use crate::base::error::brief;
use crate::base::stopwatch::Stopwatch;
use crate::base::{Error, Flat, Result};
use crate::case::Plan;
use crate::diagnostics::Row;
use crate::fem::Domain;
use crate::output::vtk::PointField;
use crate::scheme::shen::Law;
use crate::scheme::{Level, Limit, State, Step, StepLimit};
use serde::{Deserialize, Serialize};

/// Solvers keep preconditioners for at most this many steps. A resumed run repeats the steps since they were last
/// dropped, and so goes on exactly as if it had never stopped.
const EPOCH: u64 = 40;

/// An adaptive step that fails is cut to a third, this many times.
const RETRIES: usize = 6;

/// Times closer than this share of a step are the same.
const SAME_TIME: f64 = 1e-9;

/// One step that was taken.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Stride {
    pub dt: f64,
    pub until: f64,
}

/// How the energy law has held so far, relative to the size of its terms.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Ledger {
    pub energy: f64,
    pub scale: f64,
    pub largest_defect: f64,
    pub least_numerical_dissipation: Option<f64>,
}

impl Ledger {
    /// Round-off, and what a solver's `tolerance` leaves.
    pub fn holds(&self, tolerance: f64) -> bool {
        let slack = (1e3 * tolerance).max(1e-10);
        self.largest_defect <= slack && self.least_numerical_dissipation.is_none_or(|least| least >= -slack)
    }
}

pub struct Run<const D: usize> {
    pub plan: Plan<D>,
    pub stage: Stage<D>,
    pub state: State<D>,
    /// The state at which the solvers last started afresh, and the steps since.
    pub anchor: State<D>,
    pub strides: Vec<Stride>,
    /// For a mesh that adapts: see `Adapter::fences`.
    pub fences: Vec<f64>,
    pub ledger: Ledger,
    /// The history's row for `state`.
    pub row: Row,
    pub watch: Stopwatch,
    pub warnings: Vec<String>,
}

/// The phase and the velocity that the case gives.
pub fn initial_fields<const D: usize>(plan: &Plan<D>, domain: &Domain<D>, widths: &[f64]) -> Level<D> {
    let discretization = plan.discretization();
    let (space, mut fields) = (domain.space(discretization.phase), Level::default());
    if plan.method.has_interface() {
        let widths = space.interpolate(&domain.linear, widths);
        fields.phase = plan.shape.phase(space, 0.0, |i| widths[i], discretization.profile());
    }
    fields.velocity = plan.velocity.sampled().at(&domain.space(discretization.velocity).sites(), 0.0);
    fields
}

/// Rounds away what repeated addition has put into the last digits, so that 3 × 0.1 is 0.3.
fn tidy_multiple(time: f64, interval: f64) -> Option<f64> {
    let multiple = (time / interval).round() * interval;
    ((time - multiple).abs() < 1e3 * SAME_TIME * interval)
        .then(|| format!("{multiple:.14e}").parse().unwrap_or(multiple))
}

/// How many whole intervals lie before a time.
pub fn intervals(time: f64, interval: f64) -> f64 {
    (time / interval + SAME_TIME).floor()
}

impl<const D: usize> Run<D> {
    pub fn start(plan: Plan<D>) -> Result<Self> {
        let mut watch = Stopwatch::start();
        let adapter = Adapter::of(&plan);
        let mut stage = Stage::new(&plan, adapter.as_ref().map(Adapter::first_forest).transpose()?)?;
        let Level { phase, velocity, .. } = initial_fields(&plan, &stage.domain, &stage.widths);
        let is_allowed =
            |phi: &f64| if plan.discretization().logistic { (0.0..=1.0).contains(phi) } else { phi.is_finite() };
        if crate::base::ranks::any(!phase.iter().all(is_allowed) || !velocity.flat().iter().all(|u| u.is_finite())) {
            return Err(Error::input(
                "initial: a formula is not a number, or out of range, between the vertices of the mesh.",
            ));
        }
        let state = stage.scheme.start(phase, velocity).map_err(|error| error.within("the initial state"))?;
        let fences = adapter.map_or(vec![], |adapter| adapter.fences(&stage, &state.now.phase));
        watch.lap("start");
        let mut run = Self::holding(plan, stage, state, watch);
        let (scheme, state) = (&run.stage.scheme, run.state.clone());
        let (budget, energies) = (scheme.opening_budget(&state, run.stride().dt), scheme.energies(&state));
        (run.fences, run.ledger) = (fences, Ledger { energy: budget.energy, ..Ledger::default() });
        run.record(Step { state, budget, energies, wall_forces: vec![], leaving: vec![], doubt: None }, 0.0);
        Ok(run)
    }

    pub fn holding(plan: Plan<D>, stage: Stage<D>, state: State<D>, watch: Stopwatch) -> Self {
        let warnings = plan.warnings.clone();
        Self {
            plan,
            stage,
            anchor: State::default(),
            state,
            strides: vec![],
            fences: vec![],
            ledger: Ledger::default(),
            row: Row::default(),
            watch,
            warnings,
        }
    }

    pub fn is_finished(&self) -> bool {
        self.state.clock.time >= self.plan.time.end
    }

    /// The longest next step, and what sets it.
    pub fn limit(&self) -> StepLimit {
        StepLimit::new(self.plan.time.max_step, Limit::Longest)
            .and(self.state.clock.next.dt, self.state.clock.next.cause)
    }

    /// The next step. Adaptive steps are evened out to land on the next frame.
    pub fn stride(&self) -> Stride {
        let (schedule, time) = (self.plan.time, self.state.clock.time);
        let (dt, until) = match schedule.step {
            Some(step) => (step, tidy_multiple(time + step, step).unwrap_or(time + step)),
            None => {
                let frame = (intervals(time, schedule.frame_every) + 1.0) * schedule.frame_every;
                let goal = tidy_multiple(frame, schedule.frame_every).unwrap_or(frame).min(schedule.end);
                let count = ((goal - time) / self.limit().dt - 1e-6).ceil().max(1.0);
                ((goal - time) / count, if count == 1.0 { goal } else { time + (goal - time) / count })
            }
        };
        match (until - schedule.end) / dt {
            excess if excess > 1e3 * SAME_TIME => Stride { dt: schedule.end - time, until: schedule.end },
            excess if excess > -1e3 * SAME_TIME => Stride { dt, until: schedule.end },
            _ => Stride { dt, until },
        }
    }

    fn start_afresh(&mut self) {
        self.stage.scheme.forget();
        (self.anchor, self.strides) = (self.state.clone(), vec![]);
    }

    /// Moves to a new mesh if one is due, and returns the energy that the move added.
    fn adapt(&mut self) -> Result<f64> {
        let (Some(adapter), Some(forest)) = (Adapter::of(&self.plan), &self.stage.forest) else { return Ok(0.0) };
        if !adapter.is_due(&self.stage.domain, &self.fences, &self.state.now.phase, self.state.clock.steps) {
            return Ok(0.0);
        }
        let (next, mut added) = (adapter.forest_for(forest, &self.stage.domain, &self.state.now)?, 0.0);
        let is_new = next.shape() != forest.shape();
        if is_new {
            let mut stage = Stage::new(&self.plan, Some(next))?;
            let mut state = transfer(self.plan.discretization(), &self.stage, &stage, &self.state);
            stage.scheme.settle(&mut state)?;
            added = stage.scheme.closing_energy(&state) - self.stage.scheme.closing_energy(&self.state);
            (self.stage, self.state) = (stage, state);
        }
        self.fences = adapter.fences(&self.stage, &self.state.now.phase);
        if is_new {
            self.start_afresh();
        }
        Ok(added)
    }

    pub fn attempt(&mut self, state: Option<&State<D>>, stride: Stride) -> Result<Step<D>> {
        let mut step = self.stage.scheme.step(state.unwrap_or(&self.state), stride.dt, &mut self.watch)?;
        step.state.clock.time = stride.until;
        let is_finite = (step.budget.energy + step.budget.dissipation + step.budget.work).is_finite();
        if is_finite { Ok(step) } else { Err(Error::failure("the energy is infinite or not a number")) }
    }

    /// Takes one step. If it fails, the state stays the last good one.
    pub fn advance(&mut self) -> Result<()> {
        self.watch.resume();
        let transfer_energy = self.adapt().map_err(|error| self.explain(error.within("the mesh adaptation"), 0.0))?;
        if self.plan.adaptation.is_some() {
            self.watch.lap("adaptation");
        }
        if self.state.clock.steps.is_multiple_of(EPOCH) {
            self.start_afresh();
        }
        let advised = self.state.clock.next;
        for retries in 0.. {
            let stride = self.stride();
            let outcome = match self.plan.time.step {
                None if stride.dt < SAME_TIME * self.state.clock.time => {
                    Err(Error::failure("the step has shrunk to nothing, so the flow has blown up"))
                }
                _ => self.attempt(None, stride),
            };
            match outcome {
                Ok(step) => {
                    self.strides.push(stride);
                    self.record(step, transfer_energy);
                    break;
                }
                Err(error) if self.plan.time.step.is_some() || retries == RETRIES => {
                    self.state.clock.next = advised;
                    self.ledger.energy += transfer_energy;
                    self.start_afresh();
                    return Err(self.explain(error, stride.dt));
                }
                Err(error) => {
                    self.warn_once(
                        "a step failed",
                        format!(
                            "a step failed at t = {} ({error}), and was retried with a shorter one.",
                            brief(self.state.clock.time)
                        ),
                    );
                    self.state.clock.next.dt = stride.dt / 3.0;
                    self.start_afresh();
                }
            }
        }
        self.watch.lap("diagnostics");
        Ok(())
    }

    fn explain(&self, error: Error, dt: f64) -> Error {
        let advice = match self.plan.time.step {
            Some(_) => {
                "The likely cause is a step that is too long for this scheme, or a formula that is not a number at this time.\n\
                        Try a smaller time.step, or leave it out for an adaptive one."
            }
            None => {
                "Shorter steps failed too. The likely cause is a formula that is not a number at this time, an interface or a flow that the mesh \
                     does not resolve, or flat cells.\nTry `meniscus check`, a finer mesh, or solver.linear = \"direct\"."
            }
        };
        let (time, step) = (brief(self.state.clock.time), self.state.clock.steps + 1);
        Error::failure(format!("step {step} failed at t = {time}, with dt = {}: {error}.\n{advice}", brief(dt)))
    }

    /// `opening` is how warnings of this kind start.
    fn warn_once(&mut self, opening: &str, warning: String) {
        if !self.warnings.iter().any(|known| known.starts_with(opening)) {
            self.warnings.push(warning);
        }
    }

    pub fn law(&self) -> Law {
        self.plan.method.law(&self.plan.physics)
    }

    /// Makes the step's state the present one, and measures it.
    fn record(&mut self, Step { state, budget, energies, wall_forces, leaving, doubt }: Step<D>, transfer_energy: f64) {
        self.state = state;
        let (plan, state, monitor, mut row) = (&self.plan, &self.state, &self.stage.monitor, Row::default());
        [
            ("step", state.clock.steps as f64),
            ("time", state.clock.time),
            ("dt", state.clock.dt),
            ("cells", self.stage.cells as f64),
        ]
        .into_iter()
        .for_each(|(name, value)| row.push(name, value));
        monitor.bulk(state, &mut row);

        let numerical = budget.numerical_dissipation.unwrap_or(0.0);
        let defect =
            budget.energy - self.ledger.energy + budget.dissipation + numerical - budget.work - transfer_energy;
        let (solves_flow, is_logistic) = (plan.physics.solves_flow(), plan.discretization().logistic);
        let (has_budget, has_tension) =
            (solves_flow || !is_logistic, solves_flow || !is_logistic || plan.physics.fluids.surface_tension > 0.0);
        let columns = [
            ("kinetic_energy", solves_flow.then_some(energies.kinetic)),
            ("interface_energy", (plan.method.has_interface() && has_tension).then_some(energies.interface)),
            ("energy", has_budget.then_some(budget.energy)),
            ("dissipation", has_budget.then_some(budget.dissipation)),
            ("numerical_dissipation", budget.numerical_dissipation),
            ("work", has_budget.then_some(budget.work)),
            ("transfer_energy", (has_budget && plan.adaptation.is_some()).then_some(transfer_energy)),
            ("energy_defect", has_budget.then_some(defect)),
            ("projection_dissipation", budget.projection_dissipation),
            ("transport_energy", budget.transport_energy),
        ];
        columns
            .into_iter()
            .filter_map(|(name, value)| Some((name, value?)))
            .for_each(|(name, value)| row.push(name, value));
        monitor.drops(state, &mut row);
        let pressure = if monitor.needs_pressure() { self.stage.scheme.pressure(state) } else { vec![] };
        monitor.probes(state, &pressure, &mut row);
        monitor.forces(&pressure, &wall_forces, &mut row);
        monitor.fluxes(state, &leaving, &mut row);
        self.row = row;

        let ledger = &mut self.ledger;
        ledger.scale = [budget.energy, budget.dissipation, budget.work, f64::MIN_POSITIVE]
            .into_iter()
            .map(f64::abs)
            .fold(ledger.scale, f64::max);
        (ledger.energy, ledger.largest_defect) =
            (budget.energy, ledger.largest_defect.max(defect.abs() / ledger.scale));
        if let (Some(numerical), 1..) = (budget.numerical_dissipation, state.clock.steps) {
            ledger.least_numerical_dissipation =
                Some(ledger.least_numerical_dissipation.unwrap_or(f64::MAX).min(numerical / ledger.scale));
        }
        if self.law() != Law::NotProved && !self.ledger.holds(self.plan.solver.tolerance) {
            let (time, defect, numerical) =
                (brief(self.state.clock.time), brief(defect / self.ledger.scale), brief(numerical / self.ledger.scale));
            let opening = "the energy law failed";
            self.warn_once(opening, format!("{opening} at t = {time}: relative to the energy, the defect is {defect} and the numerical dissipation {numerical}. `meniscus verify` shows the steps at which it holds."));
        }
        if let Some(doubt) = doubt {
            self.warn_once(&doubt.chars().take(25).collect::<String>(), doubt);
        }
    }

    /// The fields for output, on the velocity's space, whose degree is never below the phase's.
    pub fn fields(&self) -> Vec<PointField> {
        let (discretization, now, domain) = (self.plan.discretization(), &self.state.now, &self.stage.domain);
        let lifted = |values: &[f64]| {
            if values.is_empty() {
                vec![]
            } else {
                domain.space(discretization.velocity).interpolate(domain.space(discretization.phase), values)
            }
        };
        let scalar = |name, values| PointField { name, components: 1, values };
        let distance = |(q, width): (f64, &f64)| -q * width;
        let fields = [
            scalar("fraction", lifted(&discretization.fraction(&now.phase))),
            scalar("phase", lifted(&now.phase)),
            PointField { name: "velocity", components: D, values: now.velocity.flat().to_vec() },
            scalar("pressure", self.stage.scheme.pressure(&self.state)),
            scalar("chemical_potential", lifted(&now.chemical_potential)),
            scalar(
                "distance",
                if discretization.logistic {
                    crate::phase::normals::logits(&now.phase)
                        .into_iter()
                        .zip(&self.stage.widths)
                        .map(distance)
                        .collect()
                } else {
                    vec![]
                },
            ),
        ];
        fields.into_iter().filter(|field| !field.values.is_empty()).collect()
    }

    pub fn errors(&self) -> Vec<(&'static str, f64)> {
        let pressure =
            if self.plan.exact.pressure.is_some() { self.stage.scheme.pressure(&self.state) } else { vec![] };
        self.plan.exact.errors(
            &self.stage.domain,
            self.plan.discretization(),
            &self.stage.widths,
            &self.state,
            &pressure,
        )
    }

    /// Those that a step solves for.
    pub fn unknowns(&self) -> usize {
        let (discretization, now, solves_flow) =
            (self.plan.discretization(), &self.state.now, usize::from(self.plan.physics.solves_flow()));
        let nodes = |degree| self.stage.domain.space(degree).halo.total();
        let phase_fields = [&now.phase, &now.chemical_potential].iter().filter(|field| !field.is_empty()).count();
        phase_fields * nodes(discretization.phase)
            + solves_flow * (D * nodes(discretization.velocity) + nodes(crate::fem::Degree::Linear))
    }
}

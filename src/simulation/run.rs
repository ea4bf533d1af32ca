//! A run in memory: its state, and the loop that steps it.

use super::adapt::Adapter;
use super::doubts::Gauges;
use super::forcing;
use super::initial::{self, initial_fields};
use super::ledger::{Booked, Ledger};
use super::stage::Stage;
use super::stride::{SAME_TIME, Stride, intervals, next_limit};
use super::transfer::Transfer;
use crate::base::error::brief;
use crate::base::stopwatch::Stopwatch;
use crate::base::{Error, Result, Vector};
use crate::diagnostics::Row;
use crate::diagnostics::identity::DropIds;
use crate::fem::Exactness;
use crate::model::{Balance, Doubt, EnergyLaw, Fields, Limit, Part, Rejected, State, Step, StepLimit};
use crate::physics::supply::{self, Conflict};
use crate::plan::Plan;
use std::sync::atomic::Ordering;

/// Solvers keep preconditioners for at most this many steps. A resumed run repeats the steps since they were last
/// dropped, and so goes on exactly as if it had never stopped.
const EPOCH: u64 = 40;

/// An adaptive step that fails is cut to a third, this many times.
const RETRIES: usize = 6;

pub struct Run<const D: usize> {
    pub plan: Plan<D>,
    pub stage: Stage<D>,
    pub state: State<D>,
    /// The state at which the solvers last started afresh, and the steps since.
    pub anchor: State<D>,
    pub strides: Vec<Stride>,
    /// What an adaptive mesh remembers of the state that it was made for.
    pub marks: Fields<D>,
    pub ids: DropIds,
    pub ledger: Ledger,
    pub gauges: Gauges,
    /// The history's row for `state`.
    pub row: Row,
    /// Whether it fulfils `time.stop_when`.
    pub has_met_condition: bool,
    /// Of the last step, if they were wanted.
    pub wall_forces: Vec<Vector<D>>,
    pub watch: Stopwatch,
    pub warnings: Vec<String>,
    /// Those of the warnings that are reasons not to trust the result.
    pub doubts: Vec<String>,
    /// Those that it would also have if it ended now.
    pub passing_doubts: Vec<String>,
}

impl<const D: usize> Run<D> {
    pub fn start(plan: Plan<D>) -> Result<Self> {
        let mut watch = Stopwatch::start();
        let adapter = Adapter::of(&plan, 0.0);
        let mut stage = Stage::new(&plan, adapter.as_ref().map(Adapter::first_forest).transpose()?)?;
        let mut given = initial_fields(&plan, &stage.domain, &stage.widths);
        initial::part_velocities(&plan, &stage.monitor.setting, &mut given)?;
        initial::check(&plan, &given)?;
        let state = stage.model.start(given).map_err(|error| error.within("the initial state"))?;
        let marks = adapter.map(|adapter| adapter.marks(&stage, &state.now)).unwrap_or_default();
        watch.lap("start");

        let mut run = Self { marks, ..Self::holding(plan, stage, state.clone(), watch) };
        let budget = run.stage.model.opening_budget(&state, run.stride().dt);
        let volume = run.stage.domain.cells.integrate(Exactness::Linear, (), |()| [1.0])[0];
        run.ledger =
            Ledger::open(budget.balance.map_or(0.0, |balance| balance.energy), volume * run.plan.quiet_energy());
        run.row = run.row_of(&Step { state, budget, ..Step::default() }, Booked::default());
        run.plan.stop_when.iter().try_for_each(|condition| condition.holds(&run.row).map(drop))?;
        run.inspect(&State::default());
        Ok(run)
    }

    pub fn holding(plan: Plan<D>, stage: Stage<D>, state: State<D>, watch: Stopwatch) -> Self {
        let (warnings, doubts) = (plan.warnings.clone(), plan.doubts.clone());
        Self {
            plan,
            stage,
            anchor: State::default(),
            state,
            strides: vec![],
            marks: Fields::default(),
            ids: DropIds::default(),
            ledger: Ledger::default(),
            gauges: Gauges::default(),
            row: Row::default(),
            has_met_condition: false,
            wall_forces: vec![],
            watch,
            warnings,
            doubts,
            passing_doubts: vec![],
        }
    }

    pub fn is_finished(&self) -> bool {
        self.state.clock.time >= self.plan.time.end || self.gauges.approach.is_steady || self.has_met_condition
    }

    /// Takes the `row` that was stored with the state. The case may have gained columns since.
    pub(super) fn take_up_row(&mut self, row: Row) -> Result<()> {
        self.row = row;
        if self.plan.stop_when.is_some() {
            let budget = self.stage.model.opening_budget(&self.state, self.stride().dt);
            let fresh = self.row_of(&Step { state: self.state.clone(), budget, ..Step::default() }, Booked::default());
            let mut row = self.row.clone();
            row.0.extend(fresh.0.into_iter().filter(|(name, _)| self.row.get(name).is_none()));
            let holds = self.plan.stop_when.as_ref().map_or(Ok(false), |condition| condition.holds(&row))?;
            self.has_met_condition = holds && self.state.clock.steps > 0;
        }
        Ok(())
    }

    /// The longest next step, and what sets it.
    pub fn limit(&self) -> StepLimit {
        StepLimit::new(self.plan.time.max_step, Limit::Longest)
            .and(self.state.clock.next.dt, self.state.clock.next.cause)
    }

    fn stride(&self) -> Stride {
        let (time, longest) = (self.state.clock.time, self.limit().dt);
        // Over three steps, evening out shortens none by more than half.
        Stride::from(time, self.plan.time, longest, self.stage.follower.next_jump(time, 3.0 * longest))
    }

    /// Cuts the next step to what the formulas in t allow. A fixed one is doubted instead.
    fn follow_forcing(&mut self) {
        if let Some(step) = self.plan.time.step {
            return self.check_forcing(step);
        }
        self.state.clock.next = self.state.clock.next.and(forcing::regrown(&self.state.clock), Limit::Growth);
        let (longest, Stage { model, follower, .. }, state) = (self.limit().dt, &mut self.stage, &mut self.state);
        if let Some(dt) = follower.limit(state.clock.time, longest, || model.cautious_step(state).dt) {
            state.clock.next = state.clock.next.and(dt, Limit::Forcing);
            state.clock.last_forced = state.clock.time;
        }
    }

    pub fn law(&self) -> EnergyLaw {
        self.stage.model.flow.law()
    }

    /// Takes one step. If it fails, the state stays the last good one.
    pub fn advance(&mut self) -> Result<()> {
        self.watch.resume();
        let transfer_energy = self.adapt().map_err(|error| match error.is_bad_input() {
            true => error,
            false => self.explain(error.within("the mesh adaptation"), 0.0),
        })?;
        if self.plan.adaptation.is_some() {
            self.watch.lap("adaptation");
        }
        if self.state.clock.steps.is_multiple_of(EPOCH) {
            self.start_afresh();
        }
        self.follow_forcing();
        let step = self.step_with_retries().inspect_err(|_| self.ledger.energy += transfer_energy)?;
        self.accept(step, transfer_energy);
        self.plan.solver.warning_of_options().into_iter().for_each(|text| self.warn_once("solver.petsc_options", text));
        self.watch.lap("diagnostics");
        Ok(())
    }

    /// Takes one step of `dt`, whatever the case says, on the mesh as it is.
    pub fn advance_by(&mut self, dt: f64) -> Result<()> {
        match self.attempt(None, Stride { dt, until: self.state.clock.time + dt }) {
            Ok(step) => self.accept(step, 0.0),
            Err(Rejected::Failed(error)) => return Err(error),
            Err(Rejected::TooLong(_)) => return Err(Error::failure("the flow has become too fast for the step")),
        }
        Ok(())
    }

    /// Repeats the steps since the anchor, which gives the solvers the memory that they had.
    pub fn replay(&mut self) {
        let mut state = self.anchor.clone();
        for stride in if self.is_finished() { vec![] } else { self.strides.clone() } {
            // No result is kept, so a failure under other solver settings does no harm.
            let Ok(step) = self.attempt(Some(&state), stride) else { break };
            state = step.state;
        }
    }

    fn start_afresh(&mut self) {
        self.stage.model.flow.forget();
        (self.anchor, self.strides) = (self.state.clone(), vec![]);
    }

    /// Moves to a new mesh if one is due, and returns the energy that the move added.
    fn adapt(&mut self) -> Result<f64> {
        let (Some(adapter), Some(forest)) = (Adapter::of(&self.plan, self.state.clock.time), &self.stage.forest) else {
            return Ok(0.0);
        };
        if !adapter.is_due(&self.stage.domain, &self.marks, &self.state.now, self.state.clock.steps) {
            return Ok(0.0);
        }
        let (next, mut added) = (adapter.forest_for(forest, &self.stage.domain, &self.state.now)?, 0.0);
        let is_new = next.differs_from(forest);
        if is_new {
            let mut stage = Stage::new(&self.plan, Some(next))?;
            let transfer = Transfer::new(self.plan.discretization(), &self.stage, &stage);
            let mut state = transfer.state(&self.state);
            let ids = transfer.ids(&self.ids.of_node);
            stage.model.adopt(&mut state, (&self.stage.model, &self.state))?;
            added = stage.model.closing_energy(&state) - self.stage.model.closing_energy(&self.state);
            (self.stage, self.state, self.ids.of_node, self.wall_forces) = (stage, state, ids, vec![]);
        }
        self.marks = adapter.marks(&self.stage, &self.state.now);
        if is_new {
            self.start_afresh();
        }
        Ok(added)
    }

    /// A step from `state`, or else from the present one.
    fn attempt(&mut self, state: Option<&State<D>>, stride: Stride) -> Result<Step<D>, Rejected> {
        let state = state.unwrap_or(&self.state);
        if self.plan.time.step.is_none() && stride.dt < SAME_TIME * state.clock.time {
            return Err(Error::failure("the step has shrunk to nothing, so the flow has blown up").into());
        }
        // A frame has the shear on the walls.
        let (time, every) = (self.plan.time, self.plan.time.frame_every);
        let may_end = stride.until >= time.end || time.steady.is_some() || self.plan.stop_when.is_some();
        let has_frame = may_end || intervals(stride.until, every) > intervals(state.clock.time, every);
        self.stage.monitor.setting.wants_forces.store(has_frame || !self.plan.watched.is_empty(), Ordering::Relaxed);
        let mut step = self.stage.model.step(state, stride.dt, &mut self.watch)?;
        (step.state.clock.time, step.state.clock.next) = (stride.until, next_limit(state.clock.next, &step));
        step.budget.is_finite().then_some(step).ok_or(Error::failure("the energy is infinite or not a number").into())
    }

    /// The case was checked only where each inlet is at its extremes.
    fn check_supply(&self, stride: Stride) -> Result<()> {
        let (physics, start) = (&self.plan.physics, self.state.clock.time);
        let times = [0.5, 1.0].map(|share| start + share * stride.dt);
        match physics.solves_flow().then(|| supply::conflict(&self.stage.domain, physics, &times)).flatten() {
            Some(Conflict { boundary, message }) => Err(Error::input(format!("boundary.{boundary}: {message}."))),
            None => Ok(()),
        }
    }

    fn step_with_retries(&mut self) -> Result<Step<D>> {
        let advised = self.state.clock.next;
        let mut retries = if self.plan.time.step.is_some() { 0 } else { RETRIES };
        loop {
            let stride = self.stride();
            self.check_supply(stride)?;
            let error = match self.attempt(None, stride) {
                Ok(step) => {
                    let cause = if self.plan.time.step.is_some() { "fixed" } else { self.limit().cause.name() };
                    *self.watch.effort.step_limits.entry(cause.into()).or_default() += 1;
                    self.strides.push(stride);
                    return Ok(step);
                }
                Err(Rejected::TooLong(shorter)) => {
                    self.state.clock.next = shorter;
                    self.start_afresh();
                    continue;
                }
                Err(Rejected::Failed(error)) => error,
            };
            // No shorter step mends a formula.
            if retries == 0 || error.is_bad_input() {
                self.state.clock.next = advised;
                self.start_afresh();
                return Err(if error.is_bad_input() { error } else { self.explain(error, stride.dt) });
            }
            let time = brief(self.state.clock.time);
            let opening = "a step failed";
            self.warn_once(opening, format!("{opening} at t = {time} ({error}), and was retried with a shorter one."));
            self.state.clock.next.dt = stride.dt / 3.0;
            self.start_afresh();
            retries -= 1;
        }
    }

    /// `opening` is how warnings of this kind start.
    pub fn warn_once(&mut self, opening: &str, warning: String) {
        if !self.warnings.iter().any(|known| known.starts_with(opening)) {
            self.warnings.push(warning);
        }
    }

    pub(super) fn raise(&mut self, doubts: impl IntoIterator<Item = Option<Doubt>>) {
        let known = self.warnings.len();
        doubts
            .into_iter()
            .flatten()
            .for_each(|Doubt { kind, details }| self.warn_once(kind, format!("{kind}{details}")));
        self.doubts.extend_from_slice(&self.warnings[known..]);
    }

    /// Makes the step's state the present one, and measures it.
    fn accept(&mut self, step: Step<D>, transfer_energy: f64) {
        let balance = step.budget.balance;
        let defect = balance.map_or(0.0, |balance| self.ledger.book(balance, transfer_energy));
        self.row = self.row_of(&step, Booked { transfer_energy, defect });
        self.has_met_condition = self.plan.stop_when.as_ref().is_some_and(|it| it.holds(&self.row).unwrap_or(false));
        let before = std::mem::replace(&mut self.state, step.state);
        self.wall_forces = step.wall_forces;
        if let Some(balance) = balance {
            // The force for a level interface does no physical work.
            let unphysical = self.row.get("balance_energy").unwrap_or(0.0);
            self.gauges.account.book(
                Balance { work: balance.work - unphysical, ..balance },
                defect + transfer_energy + unphysical,
                self.row.get("kinetic_energy").unwrap_or(0.0),
            );
            self.check_law(balance, defect);
        }
        self.raise(step.doubts.into_iter().map(Some));
        self.check_steady(&before);
        self.watch_step(&before, step.accurate_step.min(step.stable_step));
    }

    fn check_law(&mut self, balance: Balance, defect: f64) {
        if !self.law().is_proved() || self.ledger.holds(self.plan.solver.tolerance) {
            return;
        }
        let details = format!(
            " at t = {}: relative to the energy, the defect is {} and the numerical dissipation {}. \
             `meniscus verify` shows the steps at which it holds.",
            brief(self.state.clock.time),
            brief(defect / self.ledger.scale),
            brief(balance.numerical_dissipation.unwrap_or(0.0) / self.ledger.scale)
        );
        self.raise([Some(Doubt { kind: "the energy law failed", details })]);
    }
}

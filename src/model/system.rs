//! A flow together with its effects.

use super::budget::Budget;
use super::coefficients::Coefficients;
use super::effect::{Effect, Statement, Variables};
use super::fields::{FieldSpec, Fields};
use super::flow::{Flow, Part, Rejected, Step};
use super::limit::StepLimit;
use super::setting::Setting;
use super::state::State;
use crate::base::Result;
use crate::base::stopwatch::Stopwatch;
use crate::physics::Fluids;
use std::sync::Arc;

pub struct Model<const D: usize> {
    pub flow: Box<dyn Flow<D>>,
    effects: Vec<Box<dyn Effect<D>>>,
    constants: Fluids,
    /// Those that the flow has.
    pub coefficients: Arc<Coefficients<D>>,
}

impl<const D: usize> Model<D> {
    pub fn new(setting: &Setting<D>, flow: Box<dyn Flow<D>>, effects: &[Box<dyn Statement<D>>]) -> Result<Self> {
        let effects = effects.iter().map(|effect| effect.on(setting, &*flow)).collect::<Result<_>>()?;
        let constants = setting.physics.fluids;
        Ok(Self { flow, effects, constants, coefficients: Arc::new(Coefficients::constant(constants)) })
    }

    /// The effects contribute, the flow steps, that repeats while an effect revises its part, and the effects advance.
    pub fn step(&mut self, state: &State<D>, dt: f64, watch: &mut Stopwatch) -> Result<Step<D>, Rejected> {
        let mut coefficients = Coefficients::constant(self.constants);
        self.each(|effect, variables| effect.contribute(state, dt, variables, &mut coefficients))?;
        let mut step = loop {
            self.hand_over(coefficients.clone());
            if !self.effects.is_empty() {
                watch.lap("coefficients");
            }
            let (mut step, mut is_revised) = (self.flow.step(state, dt, watch)?, false);
            self.each(|effect, _| effect.revise(&mut step, &mut coefficients).map(|it| is_revised |= it))?;
            if !is_revised {
                break step;
            }
        };
        self.each(|effect, variables| effect.advance(state, &mut step, variables, watch))?;
        self.renew_energy(&mut step, coefficients)?;
        self.add_energies(&step.state, &mut step.budget);
        Ok(step)
    }

    fn add_energies(&self, state: &State<D>, budget: &mut Budget) {
        for [physical, counted] in self.effects.iter().map(|effect| effect.kinetic_energies(state)) {
            budget.kinetic.iter_mut().for_each(|energy| *energy += physical);
            budget.balance.iter_mut().for_each(|balance| balance.energy += counted);
        }
    }

    /// The energy of the balance, as the step that led to `state` counted it.
    pub fn closing_energy(&self, state: &State<D>) -> f64 {
        self.flow.closing_energy(state) + self.effects.iter().map(|it| it.kinetic_energies(state)[1]).sum::<f64>()
    }

    fn each(&mut self, mut act: impl FnMut(&mut dyn Effect<D>, Variables<D>) -> Result<()>) -> Result<()> {
        (0..self.effects.len()).try_for_each(|n| {
            let (earlier, rest) = self.effects.split_at_mut(n);
            act(&mut *rest[0], Variables(earlier))
        })
    }

    fn hand_over(&mut self, coefficients: Coefficients<D>) {
        self.coefficients = Arc::new(coefficients);
        self.flow.set_coefficients(&self.coefficients);
    }

    /// Takes up the coefficients that hold energy for the new state. What they add to its energy is work.
    fn renew_energy(
        &mut self,
        Step { state, budget, .. }: &mut Step<D>,
        mut coefficients: Coefficients<D>,
    ) -> Result<()> {
        if !self.effects.iter().any(|effect| effect.holds_energy()) {
            return Ok(());
        }
        self.each(|effect, variables| match effect.holds_energy() {
            true => effect.contribute(state, 0.0, variables, &mut coefficients),
            false => Ok(()),
        })?;
        self.hand_over(coefficients);
        if let Some(balance) = &mut budget.balance {
            let added = self.flow.closing_energy(state) - balance.energy;
            (balance.energy, balance.work) = (balance.energy + added, balance.work + added);
            budget.interface = budget.interface.map(|energy| energy + added);
        }
        Ok(())
    }

    /// Finds the coefficients of a state that no step of its own has led to.
    pub fn attend(&mut self, state: &State<D>) -> Result<()> {
        let mut coefficients = Coefficients::constant(self.constants);
        self.each(|effect, variables| effect.contribute(state, 0.0, variables, &mut coefficients))?;
        self.hand_over(coefficients);
        Ok(())
    }

    /// Completes the state at time zero from the fields that the case gives.
    pub fn start(&mut self, given: Fields<D>) -> Result<State<D>> {
        let own =
            self.effects.iter().try_fold(Fields::default(), |own, it| it.start(&given).map(|it| own.with_all(it)))?;
        self.attend(&State { now: given.clone().with_all(own.clone()), ..State::default() })?;
        let mut state = self.flow.start(given)?;
        state.now = state.now.with_all(own);
        state.clock.next = state.clock.next.min(self.cautious_step(&state));
        Ok(state)
    }

    /// Takes over a `state` that was interpolated from the state `old` of the model on another mesh.
    pub fn adopt(&mut self, state: &mut State<D>, (other, old): (&Self, &State<D>)) -> Result<()> {
        self.effects.iter().zip(&other.effects).for_each(|(own, other)| own.restore(state, &other.amounts(old)));
        self.attend(state)?;
        self.flow.settle(state)
    }

    pub fn opening_budget(&self, state: &State<D>, dt: f64) -> Budget {
        let mut budget = self.flow.opening_budget(state, dt);
        self.add_energies(state, &mut budget);
        budget.details.extend(self.effects.iter().flat_map(|effect| effect.opening_columns(state)));
        budget
    }

    pub fn probed(&self, state: &State<D>) -> Fields<D> {
        self.effects.iter().fold(Fields::default(), |fields, effect| fields.with_all(effect.probed(state)))
    }

    fn parts(&self) -> impl Iterator<Item = &dyn Part<D>> {
        std::iter::once(&*self.flow as &dyn Part<D>).chain(self.effects.iter().map(|it| &**it as &dyn Part<D>))
    }
}

impl<const D: usize> Part<D> for Model<D> {
    fn fields(&self) -> Vec<FieldSpec> {
        self.parts().flat_map(Part::fields).collect()
    }

    fn derived_fields(&self, state: &State<D>) -> Fields<D> {
        self.parts().fold(self.probed(state), |fields, part| fields.with_all(part.derived_fields(state)))
    }

    fn unknowns(&self) -> usize {
        self.parts().map(Part::unknowns).sum()
    }

    fn cautious_step(&self, state: &State<D>) -> StepLimit {
        self.parts().fold(StepLimit::NONE, |limit, part| limit.min(part.cautious_step(state)))
    }

    fn step_range(&self, state: &State<D>) -> [StepLimit; 2] {
        let ranges = self.parts().map(|part| part.step_range(state));
        ranges.fold([StepLimit::NONE; 2], |[a, b], [shortest, longest]| [a.min(shortest), b.min(longest)])
    }
}

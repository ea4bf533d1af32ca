//! Contact angles that are not one number: a formula, or an advancing and a receding angle between which a contact line
//! sticks. A flow applies them by the law of [`Wetting`].

use crate::base::stopwatch::Stopwatch;
use crate::base::{Result, ranks, threads};
use crate::case::{Arguments, Checked, Context, Property, Real, fault, keys, refusal};
use crate::model::{
    Coefficients, Effect, FieldSpec, Fields, Flow, Home, Listed, PHASE, Part, ScalarField, Setting, Side, State,
    Stated, Statement, Step, Variables, Wetting, hysteresis_after,
};
use crate::physics::keys::{CONTACT_ANGLE, ON_WALLS, contact_angle};
use crate::physics::{Angles, Physics, Term};

const HYSTERESIS: ScalarField = ScalarField::new("grip", Home::Phase);

keys! {
    /// With `receding_angle`, in place of `contact_angle`: the inner fluid advances only above this angle.
    const ADVANCING: Real = "boundary.*.advancing_angle", only ON_WALLS;
    /// It recedes only below this one.
    const RECEDING: Real = "boundary.*.receding_angle", only ON_WALLS;
}

pub fn listed<const D: usize>() -> Listed<D> {
    Listed::new(KEYS, read)
}

#[derive(Clone)]
struct Wall {
    /// Its place among the boundaries.
    number: usize,
    advancing: Property,
    /// None without hysteresis.
    receding: Option<Property>,
}

fn read_wall<const D: usize>(case: &Context<D>, number: usize, name: &str) -> Checked<Option<Wall>> {
    let angle = |key| contact_angle(case, name, case.required(key)?);
    if !case.gives(ADVANCING.of(name)) && !case.gives(RECEDING.of(name)) {
        let formula = case.formula(CONTACT_ANGLE.of(name)).map(|it| contact_angle(case, name, it)).transpose()?;
        return Ok(formula.map(|advancing| Wall { number, advancing, receding: None }));
    }
    if case.gives(CONTACT_ANGLE.of(name)) {
        return Err(refusal(CONTACT_ANGLE.of(name), "give either this, or advancing_angle and receding_angle."));
    }
    let (advancing, receding) = (angle(ADVANCING.of(name))?, angle(RECEDING.of(name))?);
    if advancing.formula.as_constant().zip(receding.formula.as_constant()).is_some_and(|(a, r)| a < r) {
        let message = "it must not be below receding_angle. Both are measured through the inner fluid.";
        return Err(fault(advancing.key, message));
    }
    Ok(Some(Wall { number, advancing, receding: Some(receding) }))
}

fn read<const D: usize>(case: &mut Context<D>, physics: &mut Physics<D>) -> Stated<D> {
    let all = physics.conditions.iter().enumerate().filter(|(_, it)| physics.has_interface && it.is_listed_as_wall());
    let walls = all.filter_map(|(n, it)| read_wall(case, n, &it.name).transpose()).collect::<Checked<Vec<Wall>>>()?;
    for Wall { number, advancing, receding } in &walls {
        physics.conditions[*number].angles =
            Some(if receding.is_some() { Angles::Hysteresis } else { Angles::Varying });
        physics.require(Term::ContactAngle, advancing.key.clone(), "Give one number as contact_angle.");
    }
    Ok((!walls.is_empty()).then(|| Box::new(walls) as _))
}

impl<const D: usize> Statement<D> for Vec<Wall> {
    fn on(&self, setting: &Setting<D>, _: &dyn Flow<D>) -> Result<Box<dyn Effect<D>>> {
        Ok(Box::new(Hysteresis { setting: setting.clone(), walls: self.clone() }))
    }
}

struct Hysteresis<const D: usize> {
    setting: Setting<D>,
    walls: Vec<Wall>,
}

impl<const D: usize> Part<D> for Hysteresis<D> {
    fn fields(&self) -> Vec<FieldSpec> {
        vec![HYSTERESIS.0]
    }
}

impl<const D: usize> Effect<D> for Hysteresis<D> {
    fn start(&self, given: &Fields<D>) -> Result<Fields<D>> {
        let sticks = self.walls.iter().any(|wall| wall.receding.is_some());
        Ok(Fields::default().with(HYSTERESIS, vec![0.0; if sticks { given[PHASE].len() } else { 0 }]))
    }

    fn contribute(
        &mut self,
        state: &State<D>,
        _: f64,
        variables: Variables<D>,
        to: &mut Coefficients<D>,
    ) -> Result<()> {
        let space = &self.setting.domain.linear;
        let (sites, variables) = (space.sites(), variables.of(&state.now, Side::Interface));
        let everywhere = Arguments { sites: &sites, time: state.clock.time, variables: &variables, shear_rates: &[] };
        to.wetting = Wetting { mean: space.zeros(), range: space.zeros(), hysteresis: state.now[HYSTERESIS].to_vec() };
        for Wall { number, advancing, receding } in &self.walls {
            let nodes = &self.setting.boundaries.all()[*number].nodes;
            let (sites, variables) = everywhere.among(nodes);
            let arguments = Arguments { sites: &sites, variables: &variables, ..everywhere };
            let larger = advancing.at(arguments)?;
            let lesser = receding.as_ref().map_or(Ok(larger.clone()), |receding| receding.at(arguments))?;
            let fault = |k: usize| advancing.fault(larger[k], arguments, k, "It must not be below receding_angle.");
            ranks::agree((0..nodes.len()).find(|&k| lesser[k] > larger[k]).map(fault).map_or(Ok(()), Err))?;
            for (k, &node) in nodes.iter().enumerate() {
                let [advancing, receding] = [larger[k], lesser[k]].map(|angle| angle.to_radians().cos());
                to.wetting.mean[node] = 0.5 * (receding + advancing);
                to.wetting.range[node] = 0.5 * (receding - advancing);
            }
        }
        Ok(())
    }

    fn advance(&mut self, from: &State<D>, step: &mut Step<D>, _: Variables<D>, _: &mut Stopwatch) -> Result<()> {
        let (old, profile) = (&from.now[HYSTERESIS], self.setting.discretization.profile.of_shape());
        let (before, after) = (profile.fraction(&from.now[PHASE]), profile.fraction(&step.state.now[PHASE]));
        let new = threads::tabulate(old.len(), |i| hysteresis_after(old[i], before[i], after[i])[0]);
        step.state.now.set(HYSTERESIS, new);
        Ok(())
    }

    fn holds_energy(&self) -> bool {
        true
    }
}

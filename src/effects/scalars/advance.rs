//! One step of the scalars: advection, sources, diffusion, and the length of the next step.

use super::advection::{AdvectedScalar, Advection};
use super::boundary::Held;
use super::diffusion::{DiffusionResult, DiffusionStep, GAMMA};
use super::network::{Filling, PerMedium};
use super::reading::prevailing_values;
use super::scalar::{Medium, Scalar};
use super::transport::{MediumFields, SHARE, ScalarTransport, TRACE, filling, prevailing};
use super::volumes::VolumeFluxes;
use crate::base::error::brief;
use crate::base::stopwatch::Stopwatch;
use crate::base::{Result, threads};
use crate::case::Arguments;
use crate::fem::flux::Flux;
use crate::flow::terms::solenoidal::Balancer;
use crate::model::logistic::logits;
use crate::model::{Clock, Doubt, Fields, Limit, ScalarField, Setting, State, Step, StepLimit, VELOCITY};

/// What diffusion and sources add may differ from the last step's rate by this share of the scalar's spread.
const TOLERANCE: f64 = 0.01;

/// A source is explicit, so a step is at most this share of the time in which it changes itself.
const REACTION: f64 = 0.25;

/// What the fluids did in a step.
struct Moved {
    whole: VolumeFluxes,
    /// Of the outer fluid and the inner; none if no scalar tells them apart.
    apart: Vec<VolumeFluxes>,
    /// The inner fluid's new share, and a nearly linear function that is positive where that exceeds ½.
    share: Vec<f64>,
    level_set: Vec<f64>,
}

impl<const D: usize> ScalarTransport<D> {
    /// Adds the scalars to the `step` that the flow has taken from `state`.
    pub fn add_to_step(&mut self, state: &State<D>, step: &mut Step<D>, watch: &mut Stopwatch) -> Result<()> {
        let (moved, dt) = (self.moved(state, step)?, step.state.clock.dt);
        let (advected, outflows) = self.advected(state, &moved, dt)?;
        let middle = self.predicted(state, &advected, dt);
        watch.lap("scalars");
        let mut fluxes = vec![];
        for ((scalar, parts), outflows) in self.scalars().zip(outflows) {
            let added = self.with_sources(scalar, parts, (&advected, &middle), &moved.share, &state.clock.after(dt))?;
            let (values, absorbed, iterations) = self.diffused(scalar, parts, state, &added, &moved, dt)?;
            fluxes.extend(self.outward_fluxes(scalar, [&outflows, &absorbed], state.clock.time + 0.5 * dt, dt)?);
            for (part, values) in parts.iter().zip(values) {
                let advected = &advected[part.value];
                step.state.now.set(part.rate, threads::tabulate(values.len(), |i| (values[i] - advected[i]) / dt));
                step.state.now.set(part.value, values);
            }
            let accurate = self.accurate_step(scalar, parts, [&state.now, &step.state.now], dt);
            step.accurate_step = step.accurate_step.and(accurate, Limit::Scalar);
            watch.lap_of("scalars", iterations);
        }
        step.stable_step = step.stable_step.min(self.reaction_step(&step.state));
        step.budget.details.extend(self.columns(&step.state.now, fluxes));
        Ok(())
    }

    /// The scheme's own fluxes, or else those of its mean velocity.
    fn flux(&mut self, state: &State<D>, step: &Step<D>) -> Result<Flux> {
        let (Setting { domain, boundaries, solver, discretization, .. }, before) =
            (&self.setting, &state.now[VELOCITY]);
        if let Some(flux) = &step.flux {
            return Ok(Flux::clone(flux));
        }
        let Some(after) = step.state.now.get(VELOCITY) else {
            return Ok(Flux { along: vec![0.0; self.stiffness.len()], leaving: domain.linear.zeros(), speed: 0.0 });
        };
        let balancer = self.balancer.take().map_or_else(|| Balancer::new(&self.edges, boundaries, solver), Ok)?;
        let mean = threads::tabulate(after.len(), |i| (before[i] + after[i]) * 0.5);
        self.balancer.insert(balancer).flux(domain.space(discretization.velocity), &mean)
    }

    fn moved(&mut self, state: &State<D>, step: &mut Step<D>) -> Result<Moved> {
        let flux = self.flux(state, step)?;
        let (whole, fraction) =
            (self.whole_volumes(&flux, step.state.clock.dt), self.setting.fraction(&step.state.now));
        if !self.scalars().any(|(scalar, _)| scalar.is_split()) {
            return Ok(Moved { whole, apart: vec![], share: fraction, level_set: vec![] });
        }
        let before = self.share(&state.now);
        if !self.has_own_share {
            let inner = self.inner_volumes([&before, &fraction], std::mem::take(&mut step.inner_volumes));
            return Ok(Moved {
                apart: vec![whole.without(&inner), inner],
                whole,
                level_set: logits(&fraction),
                share: fraction,
            });
        }
        let followed = self.follow(&before, &fraction, &whole, 0.5 * (state.clock.time + step.state.clock.time))?;
        if followed.has_lost_volume && !self.setting.physics.is_open() {
            step.doubts.push(Doubt {
                kind: "the scalars are no longer conserved",
                details: format!(
                    ": by t = {} the interface has moved a cell from the volume that it began \
                 with. Use interface.model = \"acdi\", or refine the mesh.",
                    brief(step.state.clock.time)
                ),
            });
        }
        step.state.now.set(SHARE, followed.share.clone());
        let apart = vec![whole.without(&followed.volumes), followed.volumes];
        Ok(Moved { whole, apart, share: followed.share, level_set: followed.level_set })
    }

    /// With the amount of each scalar that the flow has taken out at each node.
    fn advected(
        &self,
        State { now, clock, .. }: &State<D>,
        moved: &Moved,
        dt: f64,
    ) -> Result<(Fields<D>, Vec<Vec<f64>>)> {
        let (mut advected, mut outflows) =
            (Fields::default(), vec![threads::zeros(self.sites.len()); self.scalars.len()]);
        for ((scalar, parts), outflows) in self.scalars().zip(&mut outflows) {
            for (medium, part) in parts.iter().enumerate() {
                let entering = self.entering(scalar, medium, clock.time + 0.5 * dt)?;
                let expected = threads::map(&now[part.rate], |rate| dt * rate);
                let given = AdvectedScalar { values: &now[part.value], entering: &entering, expected: &expected };
                let volumes = if scalar.is_split() { &moved.apart[medium] } else { &moved.whole };
                let (values, left) = Advection::new(&self.edges, volumes, given.values).advect(given);
                threads::update_with(outflows, &left, |sum, left| *sum += scalar.media[medium].capacity * left);
                advected.set(part.value, values);
            }
        }
        Ok((advected, outflows))
    }

    /// The values in the middle of the step, for the sources to read.
    fn predicted(&self, State { now, .. }: &State<D>, advected: &Fields<D>, dt: f64) -> Fields<D> {
        self.parts.iter().flatten().fold(Fields::default(), |middle, part| {
            let (old, new, rate) = (&now[part.value], &advected[part.value], &now[part.rate]);
            middle.with(
                part.value,
                threads::tabulate(old.len(), |i| 0.5 * (old[i] + new[i] + dt * rate.get(i).unwrap_or(&0.0))),
            )
        })
    }

    /// What the source of a medium reads. Beside a scalar of one medium, the others have the value of the fluid that is
    /// there.
    fn reactants(&self, scalar: &Scalar, medium: usize, fields: &Fields<D>, share: &[f64]) -> Vec<Vec<f64>> {
        match scalar.is_split() {
            true => self.in_fluid(fields, medium),
            false => self.scalars().map(|(other, parts)| prevailing_values(other, parts, fields, share)).collect(),
        }
    }

    /// The `advected` values of each medium, with what sources and boundaries add in the step to `clock`.
    fn with_sources(
        &self,
        scalar: &Scalar,
        parts: &[MediumFields],
        (advected, middle): (&Fields<D>, &Fields<D>),
        share: &[f64],
        clock: &Clock,
    ) -> Result<Vec<Vec<f64>>> {
        let (dt, time) = (clock.dt, clock.time - 0.5 * clock.dt);
        let supplied = self.supplied(scalar, time)?;
        let of_medium = |(index, medium): (usize, &Medium)| {
            let (mut values, filling) = (advected[parts[index].value].to_vec(), filling(scalar, index, share));
            if let Some(source) = &medium.source {
                let scalars = self.reactants(scalar, index, middle, share);
                let source = source.at(Arguments { variables: &scalars, ..self.at_nodes(time) })?;
                threads::update_with(&mut values, &source, |value, source| *value += dt * source / medium.capacity);
            }
            for i in (0..values.len()).filter(|&i| supplied[i] != 0.0 && prevailing(scalar, share[i]) == index) {
                values[i] += dt * supplied[i] / (self.edges.mass[i] * filling[i] * medium.capacity);
            }
            Ok(values)
        };
        scalar.media.iter().enumerate().map(of_medium).collect()
    }

    /// The values of each medium, what the boundaries have absorbed, and the iterations.
    fn diffused(
        &self,
        scalar: &Scalar,
        parts: &[MediumFields],
        state: &State<D>,
        added: &[Vec<f64>],
        moved: &Moved,
        dt: f64,
    ) -> Result<(Vec<Vec<f64>>, Vec<f64>, usize)> {
        let (media, nodes) = (&scalar.media, self.sites.len());
        if media.iter().all(|medium| medium.diffusivity == 0.0) {
            return Ok((added.to_vec(), vec![0.0; nodes], 0));
        }
        let pair =
            |of: &dyn Fn(usize) -> f64| PerMedium::new(|medium| if medium < media.len() { of(medium) } else { 0.0 });
        let pairs =
            |of: &(dyn Fn(usize, usize) -> f64 + Sync)| threads::tabulate(nodes, |i| pair(&|medium| of(i, medium)));
        let fillings: Vec<_> = (0..media.len()).map(|medium| filling(scalar, medium, &moved.share)).collect();
        let old: Vec<&[f64]> = parts.iter().map(|part| &state.now[part.value]).collect();
        let was_there =
            |i: usize, medium: usize| !scalar.is_split() || moved.apart[medium].before[i] > TRACE * self.edges.mass[i];
        let held = |share_of_step: f64| -> Result<Vec<Held>> {
            let held = self.held(scalar, &moved.share, state.clock.time + share_of_step * dt)?.into_iter();
            Ok(held.map(|held| Held { value: held.value / media[held.medium].solubility, ..held }).collect())
        };
        let step = DiffusionStep {
            filling: Filling {
                shares: &pairs(&|i, medium| fillings[medium][i]),
                sides: &threads::tabulate(nodes, |i| prevailing(scalar, moved.share[i])),
                level_set: &moved.level_set,
                conductivities: pair(&|medium| media[medium].diffusivity * media[medium].solubility),
            },
            capacities: &pairs(&|i, medium| self.edges.mass[i] * fillings[medium][i] * media[medium].capacity * media[medium].solubility),
            old: &pairs(&|i, medium| if was_there(i, medium) { old[medium][i] } else { added[medium][i] } / media[medium].solubility),
            added: &pairs(&|i, medium| added[medium][i] / media[medium].solubility),
            held: [&held(GAMMA)?, &held(1.0)?],
            dt,
        };
        let DiffusionResult { theta, absorbed, iterations } =
            self.diffuse(&step).map_err(|error| error.within(format!("the diffusion of {}", scalar.name)))?;
        let values = |medium: usize| threads::tabulate(nodes, |i| theta[i][medium] * media[medium].solubility);
        Ok(((0..media.len()).map(values).collect(), absorbed, iterations))
    }

    /// After a step of `dt` between two states. Its error goes as Δt².
    fn accurate_step(&self, scalar: &Scalar, parts: &[MediumFields], [before, now]: [&Fields<D>; 2], dt: f64) -> f64 {
        if !before.has(parts[0].rate) {
            return f64::INFINITY;
        }
        let (halo, mass, share) = (&self.setting.domain.linear.halo, &self.edges.mass, self.share(now));
        let theta = |fields: &Fields<D>, field: fn(&MediumFields) -> ScalarField| {
            let of_media: Vec<&[f64]> = parts.iter().map(|part| &fields[field(part)]).collect();
            threads::tabulate(mass.len(), |i| {
                let medium = prevailing(scalar, share[i]);
                of_media[medium][i] / scalar.media[medium].solubility
            })
        };
        let (values, rates, earlier) =
            (theta(now, |part| part.value), theta(now, |part| part.rate), theta(before, |part| part.rate));
        let volume = halo.sum(|i| mass[i]);
        let mean = halo.sum(|i| mass[i] * values[i]) / volume;
        let rms = |f: &(dyn Fn(usize) -> f64 + Sync)| (halo.sum(|i| mass[i] * f(i).powi(2)) / volume).sqrt();
        let spread = rms(&|i| values[i] - mean) + 10.0 * dt * rms(&|i| rates[i]) + 1e-6 * mean.abs();
        let error = dt * rms(&|i| rates[i] - earlier[i]) + f64::MIN_POSITIVE;
        if spread > 0.0 { dt * (TOLERANCE * spread / error).sqrt() } else { f64::INFINITY }
    }

    /// What the sources allow in a `state`.
    pub fn reaction_step(&self, State { now, clock, .. }: &State<D>) -> StepLimit {
        let mut limit = StepLimit::NONE;
        let count = self.parts.len();
        for (own, (scalar, _)) in self.scalars().enumerate() {
            for (index, medium) in scalar.media.iter().enumerate() {
                let Some(source) = medium.source.as_ref().filter(|source| source.uses_variables(count)) else {
                    continue;
                };
                let mut scalars = self.reactants(scalar, index, now, &self.share(now));
                let at = |scalars: &[Vec<f64>]| {
                    source.unchecked(Arguments { variables: scalars, ..self.at_nodes(clock.time) })
                };
                let (first, values) = (at(&scalars), &mut scalars[own]);
                let nudge = 1e-6 * threads::largest(values.len(), |i| values[i].abs()).max(1e-100);
                threads::update(values, |_, value| *value += nudge);
                let second = at(&scalars);
                let rate = threads::largest(first.len(), |i| (second[i] - first[i]).abs()) / (nudge * medium.capacity);
                limit = limit.and(REACTION / rate, Limit::Scalar);
            }
        }
        limit
    }
}

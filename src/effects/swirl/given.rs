//! What a case says of the swirl: the third components of its vectors.

use crate::base::threads;
use crate::case::{Checked, Context, Key, Real};
use crate::formula::{Formula, Site};
use crate::mesh::Label;
use crate::physics::keys::{BOUNDARY_VELOCITY, FORCE, INITIAL_VELOCITY};
use crate::physics::{Physics, Term};

#[derive(Clone)]
pub struct Given {
    pub initial: Formula,
    /// Per volume.
    pub force: Formula,
    /// For each boundary.
    pub on_boundaries: Vec<Formula>,
}

/// The largest |v| and |v|/r of a swirl, on a boundary or in the domain.
fn largest<const D: usize>(case: &Context<D>, swirl: &Formula, labels: Option<&[Label]>, times: &[f64]) -> [f64; 2] {
    let sites: Vec<Site> = case.domain.owned_sites(labels).into_iter().filter(|site| site.position[0] > 0.0).collect();
    let at = |time: f64, power: i32| {
        let values = swirl.at_sites(&sites, time);
        threads::largest(sites.len(), |i| values[i].abs() / sites[i].position[0].powi(power))
    };
    [0, 1].map(|power| times.iter().map(|&time| at(time, power)).fold(0.0, f64::max))
}

impl Given {
    /// None if nothing makes the fluid turn.
    pub fn read<const D: usize>(case: &Context<D>, physics: &mut Physics<D>) -> Checked<Option<Self>> {
        let (mut keys, mut fastest) = (vec![], [0.0; 2]);
        let mut third = |key: Key<Vec<Real>>, labels: Option<&[Label]>, is_initial: bool, is_velocity: bool| {
            let Some(entry) = case.get(key).and_then(|vector| case.swirl_of(&vector)) else {
                return Ok(Formula::constant(0.0));
            };
            let entry = if is_initial { entry.passive() } else { entry };
            let formula = entry.field(&labels.map_or_else(|| case.sites.clone(), |labels| case.sites_on(labels)))?;
            if formula.as_constant() != Some(0.0) {
                let times = if is_initial { vec![0.0] } else { case.moments(std::slice::from_ref(&formula), labels) };
                let own = largest(case, &formula, labels, &times);
                match is_velocity {
                    true => fastest = [0, 1].map(|k| own[k].max(fastest[k])),
                    false => physics.drives.force += own[0],
                }
                keys.push(entry.key);
            }
            Checked::Ok(formula)
        };
        let (initial, force) = (third(INITIAL_VELOCITY, None, true, true)?, third(FORCE, None, false, false)?);
        let on_boundaries = (physics.conditions.iter())
            .map(|it| match BOUNDARY_VELOCITY.of(&it.name) {
                key if case.has_read(key.clone()) => third(key, Some(&it.labels), false, true),
                _ => Ok(Formula::constant(0.0)),
            })
            .collect::<Checked<_>>()?;
        keys.into_iter().for_each(|key| physics.require(Term::Rotation, key, "Leave out the swirl."));

        // A frame that speeds up leaves the fluid behind.
        let ([speed, rate], frame) = (fastest, &mut physics.frame);
        let lagging =
            if frame.rate.depends_on_time() { frame.rotation.rate * case.domain.mesh.bounds().high[0] } else { 0.0 };
        frame.strongest += speed * (rate + 2.0 * frame.rotation.rate);
        physics.drives.speed = physics.drives.speed.max(speed).max(lagging);
        Ok(physics.has(Term::Rotation).then_some(Self { initial, force, on_boundaries }))
    }
}

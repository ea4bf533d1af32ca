//! The fields that a case gives at time zero.

use crate::base::{Error, Flat, Result, Vector, ranks, threads};
use crate::fem::edges::EdgeOperators;
use crate::fem::{Degree, Domain};
use crate::flow::terms::impulse::added_velocity;
use crate::formula::{Site, VectorFormula};
use crate::interface::geometry::width::WidthRule;
use crate::model::logistic::logits;
use crate::model::{DIRECTOR, Fields, PHASE, Setting, VELOCITY, WIDTH};
use crate::physics::Shape;
use crate::plan::{InitialVelocity, Plan};
use std::sync::Arc;

/// `widths` has the width of the interface at each P1 node of `domain`.
pub fn initial_fields<const D: usize>(plan: &Plan<D>, domain: &Arc<Domain<D>>, widths: &[f64]) -> Fields<D> {
    let discretization = plan.discretization();
    let mut fields = Fields::default();
    if plan.physics.has_interface {
        let space = domain.space(discretization.phase);
        if plan.method.has_following_width() {
            fields.set(WIDTH, following_widths(plan, domain, widths));
        }
        let widths = space.interpolate(&domain.linear, fields.get(WIDTH).unwrap_or(widths));
        let profile = |distance, width| discretization.profile.at(distance, width);
        fields.set(PHASE, plan.shape.phase((domain, discretization.phase), 0.0, |i| widths[i], profile));
    }
    if plan.physics.solves_flow() {
        let space = domain.space(discretization.velocity);
        let mut velocity = plan.velocity.formula.at_sites(&space.sites(), 0.0);
        plan.velocity.spectrum.iter().for_each(|spectrum| spectrum.add_to(&space.points, &mut velocity));
        fields.set(VELOCITY, velocity);
    }
    if let Some(director) = &plan.director {
        fields.set(DIRECTOR, director.at_sites(&domain.space(discretization.phase).sites(), 0.0));
    }
    fields
}

/// Gives each fluid that has a velocity of its own that one. If both have, the inner one keeps its own.
pub fn part_velocities<const D: usize>(plan: &Plan<D>, setting: &Setting<D>, fields: &mut Fields<D>) -> Result<()> {
    let (InitialVelocity { formula, own: [outer, inner], .. }, domain) = (&plan.velocity, &setting.domain);
    let (own, common, fluid) = match (inner, outer) {
        (Some(inner), outer) => (inner, outer.as_ref().unwrap_or(formula), 1.0),
        (None, Some(outer)) => (outer, formula, 0.0),
        (None, None) => return Ok(()),
    };
    let minus = |a: &VectorFormula<D>, b: &VectorFormula<D>, sites: &[Site]| -> Vec<Vector<D>> {
        a.at_sites(sites, 0.0).into_iter().zip(b.at_sites(sites, 0.0)).map(|(a, b)| a - b).collect()
    };
    let (discretization, fluids) = (plan.discretization(), plan.physics.fluids);
    let fraction = discretization.fraction_at_vertices(domain, fields.get(PHASE));
    let fraction: Vec<f64> = fraction.iter().map(|c| if fluid == 1.0 { *c } else { 1.0 - c }).collect();
    let densities = [fluid, 1.0 - fluid].map(|c| fluids.density(c));
    let added = added_velocity(setting, &minus(own, common, &domain.linear.sites()), &fraction, densities)?;
    let space = domain.space(discretization.velocity);
    let (added, shift) = (space.interpolate(&domain.linear, added.flat()), minus(common, formula, &space.sites()));
    threads::update(&mut fields[VELOCITY], |i, u| *u += shift[i] + Vector::new(|axis| added[D * i + axis]));
    Ok(())
}

/// The widths of the initial interface, from those that suit the cells at each node.
fn following_widths<const D: usize>(plan: &Plan<D>, domain: &Arc<Domain<D>>, by_size: &[f64]) -> Vec<f64> {
    let local = WidthRule::new(&Arc::new(EdgeOperators::new(domain)), by_size, true);
    let values = plan.shape.phase((domain, Degree::Linear), 0.0, |i| by_size[i], |distance, _| -distance);
    local.first(&if let Shape::Phase(_) = plan.shape { logits(&values) } else { values })
}

/// The case was checked at the vertices of its own mesh only.
pub fn check<const D: usize>(plan: &Plan<D>, fields: &Fields<D>) -> Result<()> {
    let profile = plan.discretization().profile;
    let is_sound = fields[PHASE].iter().all(|&phi| profile.admits(phi))
        && [VELOCITY, DIRECTOR].iter().flat_map(|&field| fields[field].flat()).all(|value| value.is_finite());
    if ranks::any(!is_sound) {
        return Err(Error::input(
            "initial: a formula is not a number, or out of range, between the vertices of the mesh.",
        ));
    }
    Ok(())
}

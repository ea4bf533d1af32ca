//! The `[boundary]` tables: the kind of each boundary, and the facets that it has.

use super::meshing::boundary_labels;
use super::models::Models;
use super::openings::LEVEL;
use crate::base::ranks;
use crate::case::{Checked, Context, Fault, Real, Spot, fault, keys, zeros};
use crate::fem::Domain;
use crate::formula::{Formula, VectorFormula};
use crate::mesh::{Facet, Label};
use crate::physics::keys::{
    BOUNDARIES, BOUNDARY, BOUNDARY_PRESSURE, BOUNDARY_TYPE, BOUNDARY_VELOCITY, BoundaryType, CONTACT_ANGLE,
    contact_angle,
};
use crate::physics::supply::{self, CROSSING, Conflict, crossing};
use crate::physics::{BoundaryKind, Condition, Inflow, Motion, Physics};
use std::collections::{BTreeMap, BTreeSet};

keys! {
    /// Wall: Navier's slip length. Contact lines feel it even far below a cell, and without it a millionth of the case's length. Default: 0.
    const SLIP_LENGTH: Real = "boundary.*.slip_length",
        only "to a boundary of type \"wall\", where Navier-Stokes is solved";
    /// Inlet: the volume that enters per time, with the developed profile of the section; in planar 2D, per unit depth.
    /// It may depend on `t`.
    const FLOW_RATE: Real = "boundary.*.flow_rate",
        only "to a boundary of type \"inlet\", where Navier-Stokes is solved";
}

fn is_on_axis<const D: usize>(domain: &Domain<D>, labels: &[Label]) -> bool {
    !ranks::any(domain.facets_of(labels).iter().any(|&facet| domain.mesh.facet_centre(facet)[0] != 0.0))
}

fn listed_condition<const D: usize>(
    case: &Context<D>,
    (physics, models): (&Physics<D>, &Models),
    name: &str,
    labels: Vec<Label>,
) -> Checked<Condition<D>> {
    use BoundaryType::*;
    let (typed, sites) = (case.or(BOUNDARY_TYPE.of(name), Wall), case.sites_on(&labels));
    let (solves_flow, has_level) = (physics.solves_flow(), case.gives(LEVEL.of(name)));
    let velocity = || case.in_plane(case.or_if(solves_flow, BOUNDARY_VELOCITY.of(name), zeros(D))).field(&sites);
    // With a level, the default depends on the other boundaries, and in a compressible flow on the start.
    let pressure = || match has_level || models.is_compressible() {
        true => case.get(BOUNDARY_PRESSURE.of(name)).map_or(Ok(Formula::constant(0.0)), |it| it.field(&sites)),
        false => case.or_if(solves_flow, BOUNDARY_PRESSURE.of(name), 0.0).field(&sites),
    };
    let (has_velocity, has_rate) = (case.gives(BOUNDARY_VELOCITY.of(name)), case.gives(FLOW_RATE.of(name)));
    // Beside a velocity, a pressure is that of a compressible flow that enters faster than sound.
    let is_pushed = case.gives(BOUNDARY_PRESSURE.of(name)) && !(models.is_compressible() && (has_velocity || has_rate));
    let kind = match typed.value {
        Wall => {
            let slip_length = case.or_if(solves_flow, SLIP_LENGTH.of(name), 0.0).non_negative()?;
            BoundaryKind::Wall { velocity: velocity()?, slip_length }
        }
        Slip => BoundaryKind::Slip,
        Axis if !case.domain.mesh.axisymmetric => {
            return Err(typed.fault("an axis needs mesh.axisymmetric = true. For a plane of symmetry, use \"slip\"."));
        }
        Axis if !is_on_axis(case.domain, &labels) => {
            return Err(typed.fault("an axis must lie on x = 0, and this boundary does not."));
        }
        Axis => BoundaryKind::Axis,
        _ if matches!(physics.motion, Motion::None) => {
            return Err(typed.fault("an inlet or an outlet needs a flow, and flow.model is \"none\"."));
        }
        Outlet | Atmosphere => BoundaryKind::Outlet { pressure: pressure()?, is_pressure_inlet: false },
        Inlet if !solves_flow => BoundaryKind::Inlet(Inflow::Velocity(VectorFormula::zero())),
        Inlet => match (has_velocity, has_rate, is_pushed) {
            (true, false, false) => BoundaryKind::Inlet(Inflow::Velocity(velocity()?)),
            (false, true, false) => {
                BoundaryKind::Inlet(Inflow::FlowRate(case.required(FLOW_RATE.of(name))?.of_time("a flow rate")?))
            }
            (false, false, _) if is_pushed || has_level => {
                BoundaryKind::Outlet { pressure: pressure()?, is_pressure_inlet: true }
            }
            _ => {
                let message = "an inlet needs either `velocity`, `flow_rate` or `pressure`, and only one of them.";
                return Err(fault(BOUNDARY.of(name), message));
            }
        },
    };
    Ok(Condition::new(name, Some(typed.value), labels, kind))
}

/// Of the facets that are `chosen`, on all ranks.
fn labels_of<const D: usize>(domain: &Domain<D>, chosen: impl Fn(Facet) -> bool) -> BTreeSet<Label> {
    let own: BTreeSet<Label> = domain.facets.iter().filter(|&&it| chosen(it)).map(|it| it.label).collect();
    ranks::gather(own).into_iter().flatten().collect()
}

/// One condition for each label: the listed ones, where the smaller of two nested groups wins, then the defaults.
pub fn read<const D: usize>(case: &Context<D>, physics: &Physics<D>, models: &Models) -> Checked<Vec<Condition<D>>> {
    let (mesh, mut free) = (&case.domain.mesh, labels_of(case.domain, |_| true));
    let off_axis = labels_of(case.domain, |facet| !mesh.axisymmetric || mesh.facet_centre(facet)[0] != 0.0);
    let mut listed: Vec<(String, BTreeSet<Label>)> = vec![];
    let mut listed_with = BTreeMap::<Label, Vec<usize>>::new();
    for name in case.names_in(BOUNDARIES) {
        let key = BOUNDARY.of(&name);
        let labels = boundary_labels(mesh, key.clone().into(), &name).map_err(|it| Fault { spot: Spot::Name, ..it })?;
        let mut labels: BTreeSet<Label> = labels.into_iter().filter(|label| free.contains(label)).collect();
        if labels.is_empty() {
            return Err(fault(key, format!("`{name}` is periodic, and takes no condition.")));
        }
        // What a larger group has on the axis is the axis.
        if !labels.is_disjoint(&off_axis) {
            labels.retain(|label| off_axis.contains(label));
        }
        let clashes =
            |other: &BTreeSet<Label>| other == &labels || !(other.is_subset(&labels) || other.is_superset(&labels));
        let sharing: BTreeSet<&usize> = labels.iter().filter_map(|label| listed_with.get(label)).flatten().collect();
        if let Some((other, _)) = sharing.into_iter().map(|&n| &listed[n]).find(|(_, other)| clashes(other)) {
            let objection = "share facets, and neither is a smaller part of the other";
            return Err(fault(key, format!("`{name}` and `{other}` {objection}. List only one.")));
        }
        labels.iter().for_each(|&label| listed_with.entry(label).or_default().push(listed.len()));
        listed.push((name, labels));
    }
    listed.sort_by_key(|(_, labels)| labels.len());
    let mut conditions = vec![];
    for (name, labels) in listed {
        let labels = labels.into_iter().filter(|label| free.remove(label)).collect();
        conditions.push(listed_condition(case, (physics, models), &name, labels)?);
    }
    let unlisted = mesh.groups.iter().rev().filter(|group| !case.gives(BOUNDARY.of(&group.name)));
    let names: BTreeMap<Label, &str> =
        unlisted.flat_map(|group| group.labels.iter().map(|&label| (label, &*group.name))).collect();
    for label in free {
        let name = names.get(&label).copied().unwrap_or(if off_axis.contains(&label) { "unnamed" } else { "x = 0" });
        let kind = BoundaryKind::Wall { velocity: VectorFormula::zero(), slip_length: 0.0 };
        conditions.push(Condition::new(name, None, vec![label], kind));
    }
    conditions.iter_mut().try_for_each(|condition| reconsider(case, condition, &physics.motion)).map(|()| conditions)
}

/// A wall on the axis is the axis, and a wall that a velocity crosses is no wall.
fn reconsider<const D: usize>(case: &Context<D>, condition: &mut Condition<D>, motion: &Motion<D>) -> Checked<()> {
    let (name, labels) = (&condition.name, &condition.labels);
    let is_axis = case.domain.mesh.axisymmetric && !labels.is_empty() && is_on_axis(case.domain, labels);
    if is_axis && !matches!(condition.kind, BoundaryKind::Axis | BoundaryKind::Slip) {
        if condition.listed_as.is_some() {
            let message = format!("`{name}` lies on the axis x = 0. Give it the type \"axis\", or do not list it.");
            return Err(fault(BOUNDARY.of(name), message));
        }
        condition.kind = BoundaryKind::Axis;
    }
    let across = |u: &VectorFormula<D>| {
        crossing(case.domain, u, &case.domain.facets_of(labels), &case.moments(&u.0, Some(labels)))
    };
    match (&condition.kind, motion) {
        (BoundaryKind::Wall { .. } | BoundaryKind::Slip, Motion::Prescribed(velocity))
            if across(velocity)[0] > CROSSING * case.largest_of(velocity, None) =>
        {
            case.note(format!(
                "the prescribed velocity crosses `{name}`. Inner fluid that leaves there comes back in; make it an \
                 outlet to let it go."
            ));
            condition.kind = BoundaryKind::Reinjecting;
        }
        (BoundaryKind::Wall { velocity, .. }, _) if condition.is_moving() => {
            let [normal, speed] = across(velocity);
            if normal > CROSSING * speed {
                case.warn(format!(
                    "the velocity of the wall `{name}` crosses it, so it is taken as an inlet of the outer fluid."
                ));
                condition.kind = BoundaryKind::Inlet(Inflow::Velocity(velocity.clone()));
            }
        }
        _ => {}
    }
    Ok(())
}

/// Those that are one number.
pub fn add_contact_angles<const D: usize>(case: &Context<D>, physics: &mut Physics<D>) -> Checked<()> {
    let has_angle =
        |wall: &&mut Condition<D>| physics.has_interface && wall.is_listed_as_wall() && wall.angles.is_none();
    for wall in physics.conditions.iter_mut().filter(has_angle) {
        let angle = contact_angle(case, &wall.name, case.or(CONTACT_ANGLE.of(&wall.name), 90.0))?.formula.as_constant();
        wall.wetting = angle.filter(|&angle| angle != 90.0).map_or(0.0, |angle| angle.to_radians().cos());
    }
    Ok(())
}

/// Refuses inlets whose flow has no way out.
pub fn check_supply<const D: usize>(case: &Context<D>, physics: &Physics<D>) -> Checked<()> {
    if !physics.solves_flow() || physics.is_compressible() {
        return Ok(());
    }
    let moments = |inlet: &Condition<D>| match inlet.inflow() {
        Some(Inflow::Velocity(velocity)) => case.moments_of_run(&velocity.0, Some(&inlet.labels)),
        Some(Inflow::FlowRate(rate)) => case.moments_of_run(std::slice::from_ref(rate), None),
        None => vec![],
    };
    let times: Vec<f64> = physics.conditions.iter().flat_map(moments).collect();
    let refusal = |Conflict { boundary, message }| fault(BOUNDARY.of(&boundary), format!("{message}."));
    supply::trapped_flow(case.domain, &physics.conditions, &times).map(refusal).map_or(Ok(()), Err)
}

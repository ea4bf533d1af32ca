//! Carrying a state to another adapted mesh.
//!
//! Every field is interpolated, which changes nothing where the meshes agree, as they do around the interface. What
//! interpolation loses of the volume, in the tails of the profile, is given back to the interface.

use super::stage::Stage;
use crate::base::simd::logistic;
use crate::base::threads;
use crate::fem::{Degree, Space};
use crate::mesh::bisection::Location;
use crate::phase::logistic::logits;
use crate::phase::profile::Profile;
use crate::scheme::{Discretization, FieldSpec, Home, Level, State, Transfer};

pub fn transfer<const D: usize>(
    discretization: Discretization,
    from: &Stage<D>,
    to: &Stage<D>,
    state: &State<D>,
) -> State<D> {
    let [old, new] = [from, to].map(|stage| stage.forest.as_ref().expect("the mesh adapts"));
    let places = |degree: Degree| {
        let locations = to.domain.space(degree).locations();
        threads::tabulate(locations.len(), |node| old.in_leaves(new.in_base(locations[node])))
    };
    let linear = places(Degree::Linear);
    let quadratic = if discretization.velocity == Degree::Quadratic { places(Degree::Quadratic) } else { vec![] };
    let carry = |(spec, values): (FieldSpec, &[f64])| {
        let space = discretization.space(&from.domain, spec.home);
        let places = if space.degree == Degree::Linear { &linear } else { &quadratic };
        let carried = match spec.transfer {
            Transfer::Interpolate => interpolate(space, values, spec.width(D), places),
            Transfer::KeepVolume => {
                let mut phase = match discretization.profile {
                    Profile::Tanh => interpolate(space, values, 1, places),
                    Profile::Logistic => interpolate_logistic(space, values, places),
                };
                restore_volume(discretization, from, values, to, &mut phase);
                phase
            }
        };
        (spec, carried)
    };
    let carry_level = |level: &Level<D>| level.fields().map(carry).collect();
    State { clock: state.clock.clone(), now: carry_level(&state.now), before: carry_level(&state.before) }
}

/// Each P1 node takes the id of the nearest corner of its old cell.
pub fn transfer_ids<const D: usize>(from: &Stage<D>, to: &Stage<D>, ids: &[f64]) -> Vec<f64> {
    let [old, new] = [from, to].map(|stage| stage.forest.as_ref().expect("the mesh adapts"));
    let linear = &from.domain.linear;
    let locations = if ids.is_empty() { vec![] } else { to.domain.linear.locations() };
    threads::tabulate(locations.len(), |node| {
        let at = old.in_leaves(new.in_base(locations[node]));
        ids[linear.nodes_of(at.cell)[nearest_corner::<D>(at)] as usize]
    })
}

fn nearest_corner<const D: usize>(Location { lambda, .. }: Location) -> usize {
    (0..=D).max_by(|&a, &b| lambda[a].total_cmp(&lambda[b])).expect("a cell has vertices")
}

/// A field with `width` numbers per node, at each of the `places`.
fn interpolate<const D: usize>(space: &Space<D>, values: &[f64], width: usize, places: &[Location]) -> Vec<f64> {
    threads::tabulate(width * places.len(), |i| space.evaluate(values, i % width, width, places[i / width]))
}

/// The logarithm is the smooth one. On a node, and between nodes of one bulk fluid, the value stays as it is.
fn interpolate_logistic<const D: usize>(space: &Space<D>, phi: &[f64], places: &[Location]) -> Vec<f64> {
    let q = interpolate(space, &logits(phi), 1, places);
    threads::tabulate(places.len(), |i| {
        let Location { cell, lambda } = places[i];
        let nearest = nearest_corner::<D>(places[i]);
        let is_between = lambda[nearest] < 1.0 - 1e-9 && q[i].abs() < 30.0;
        if is_between { logistic(q[i]) } else { phi[space.nodes_of(cell)[nearest] as usize] }
    })
}

/// Adds s c(1 − c) to the fraction c, with an s for each piece that makes its volume what it was. For |s| ≤ 1 that
/// keeps [0, 1]. A curved boundary changes the volume of the domain too, which the outer fluid takes up.
fn restore_volume<const D: usize>(
    discretization: Discretization,
    from: &Stage<D>,
    before: &[f64],
    to: &Stage<D>,
    phase: &mut [f64],
) {
    let measures = |stage: &Stage<D>| {
        let space = discretization.space(&stage.domain, Home::Phase);
        (stage.domain.node_volumes(space), stage.domain.piece_of_nodes(space))
    };
    let ((old_volumes, old_pieces), (volumes, pieces)) = (measures(from), measures(to));
    let (space, before) = (discretization.space(&to.domain, Home::Phase), discretization.profile.fraction(before));
    let mut targets = from
        .domain
        .piece_sums(discretization.space(&from.domain, Home::Phase), &old_pieces, |i| old_volumes[i] * before[i]);
    if targets.len() > 1 {
        // Pieces are numbered by their keys, which differ between the meshes.
        let [old, new] = [from, to].map(|stage| stage.forest.as_ref().expect("the mesh adapts"));
        let locations = to.domain.linear.locations();
        let old_piece = |root: &Option<usize>| {
            let cell = old.in_leaves(new.in_base(locations[root.expect("one rank")])).cell;
            from.domain.pieces.of_node[from.domain.linear.nodes_of(cell)[0] as usize] as usize
        };
        targets = to.domain.pieces.roots.iter().map(|root| targets[old_piece(root)]).collect();
    }
    // The weight of the bulk, the largest s of a pass, and dφ/dc.
    let (floor, limit, range) = match discretization.profile {
        Profile::Tanh => (1e-6, f64::INFINITY, 2.0),
        Profile::Logistic => (0.0, 0.9, 1.0),
    };
    for _ in 0..8 {
        let c = discretization.profile.fraction(phase).into_owned();
        let weight = |i: usize| (c[i] * (1.0 - c[i])).max(0.0) + floor;
        let found = to.domain.piece_sums(space, &pieces, |i| volumes[i] * c[i]);
        let room = to.domain.piece_sums(space, &pieces, |i| volumes[i] * weight(i));
        let shares: Vec<f64> = (0..found.len())
            .map(|piece| if room[piece] > 0.0 { (targets[piece] - found[piece]) / room[piece] } else { 0.0 })
            .collect();

        threads::update(phase, |i, phi| *phi += range * shares[pieces[i] as usize].clamp(-limit, limit) * weight(i));
        if shares.iter().all(|share| share.abs() <= limit) {
            break;
        }
    }
}

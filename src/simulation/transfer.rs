//! Carrying a state to another adapted mesh.
//!
//! Every field is interpolated, which changes nothing where the meshes agree, as they do around the interface. What
//! interpolation loses of the volume, in the tails of the profile, is given back to the interface.

use super::stage::Stage;
use crate::base::simd::logistic;
use crate::base::threads;
use crate::fem::Degree;
use crate::mesh::bisection::Location;
use crate::phase::normals::logits;
use crate::scheme::{Discretization, FieldKind, Home, Level, State};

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
    let carry = |kind: FieldKind, values: &[f64]| -> Vec<f64> {
        if values.is_empty() {
            return vec![];
        }
        let space = discretization.space(&from.domain, kind.home);
        let (places, n): (&[Location], _) =
            (if space.degree == Degree::Linear { &linear } else { &quadratic }, kind.components);
        let interpolate =
            |values: &[f64]| threads::tabulate(n * places.len(), |i| space.evaluate(values, i % n, n, places[i / n]));
        if kind.name != "phase" {
            return interpolate(values);
        }
        let mut phase = interpolate(values);
        if discretization.logistic {
            // The logarithm is the smooth one. Between nodes of one bulk fluid, the value stays as it is.
            let is_between = |at: &Location| at.lambda.iter().all(|&lambda| lambda < 1.0 - 1e-9);
            for ((phi, q), at) in phase.iter_mut().zip(interpolate(&logits(values))).zip(places) {
                let nearest =
                    (0..=D).max_by(|&a, &b| at.lambda[a].total_cmp(&at.lambda[b])).expect("a cell has vertices");
                *phi = if is_between(at) && q.abs() < 30.0 {
                    logistic(q)
                } else {
                    values[space.nodes_of(at.cell)[nearest] as usize]
                };
            }
        }
        restore_volume(discretization, from, values, to, &mut phase);
        phase
    };
    let carry_level = |level: &Level<D>| level.map(carry);
    State { clock: state.clock.clone(), now: carry_level(&state.now), before: carry_level(&state.before) }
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
    let (space, before) = (discretization.space(&to.domain, Home::Phase), discretization.fraction(before));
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
    for _ in 0..8 {
        let c = discretization.fraction(phase).into_owned();
        let weight = |i: usize| (c[i] * (1.0 - c[i])).max(0.0) + if discretization.logistic { 0.0 } else { 1e-6 };
        let (found, room) = (
            to.domain.piece_sums(space, &pieces, |i| volumes[i] * c[i]),
            to.domain.piece_sums(space, &pieces, |i| volumes[i] * weight(i)),
        );
        let shares: Vec<f64> = (0..found.len())
            .map(|piece| if room[piece] > 0.0 { (targets[piece] - found[piece]) / room[piece] } else { 0.0 })
            .collect();
        let (limit, range) = if discretization.logistic { (0.9, 1.0) } else { (f64::INFINITY, 2.0) };
        threads::update(phase, |i, phi| *phi += range * shares[pieces[i] as usize].clamp(-limit, limit) * weight(i));
        if shares.iter().all(|share| share.abs() <= limit) {
            break;
        }
    }
}

//! Carrying a state to another adapted mesh.
//!
//! Every field is interpolated, which changes nothing where the meshes agree, as they do around the interface. What
//! interpolation loses of the volume, in the tails of the profile, is given back to the interface.

use super::lookup::Lookup;
use super::stage::Stage;
use crate::base::simd::logistic;
use crate::base::{ranks, threads};
use crate::fem::{Degree, Domain};
use crate::mesh::bisection::Location;
use crate::model::distance::{Distance, distances};
use crate::model::logistic::logits;
use crate::model::profile::Profile;
use crate::model::{self, Discretization, FieldSpec, Fields, Home, State};

/// All its methods are collective.
pub struct Transfer<'a, const D: usize> {
    discretization: Discretization,
    from: &'a Domain<D>,
    to: &'a Domain<D>,
    linear: Lookup,
    quadratic: Option<Lookup>,
}

fn nearest_corner<const D: usize>(Location { lambda, .. }: Location) -> usize {
    (0..=D).max_by(|&a, &b| lambda[a].total_cmp(&lambda[b])).expect("a cell has vertices")
}

impl<'a, const D: usize> Transfer<'a, D> {
    pub fn new(discretization: Discretization, from: &'a Stage<D>, to: &'a Stage<D>) -> Self {
        let [old, new] = [from, to].map(|stage| stage.forest.as_ref().expect("the mesh adapts"));
        let lookup = |degree: Degree| Lookup::new(old, new, to.domain.space(degree));
        Self {
            discretization,
            from: &from.domain,
            to: &to.domain,
            linear: lookup(Degree::Linear),
            quadratic: (discretization.velocity == Degree::Quadratic).then(|| lookup(Degree::Quadratic)),
        }
    }

    pub fn state(&self, state: &State<D>) -> State<D> {
        let carry =
            |fields: &Fields<D>| fields.fields().map(|(spec, values)| (spec, self.field(spec, values))).collect();
        State { clock: state.clock.clone(), now: carry(&state.now), before: carry(&state.before) }
    }

    /// Each P1 node takes the id of the nearest corner of its old cell.
    pub fn ids(&self, ids: &[f64]) -> Vec<f64> {
        if ids.is_empty() {
            return vec![];
        }
        self.linear.values(1, |at, _| ids[self.from.linear.nodes_of(at.cell)[nearest_corner::<D>(at)] as usize])
    }

    fn field(&self, spec: FieldSpec, values: &[f64]) -> Vec<f64> {
        let (space, width) = (self.discretization.space(self.from, spec.home), spec.width(D));
        let lookup = self.quadratic.as_ref().filter(|_| space.degree == Degree::Quadratic).unwrap_or(&self.linear);
        let keeps_volume = matches!(spec.transfer, model::Transfer::KeepVolume);
        let mut carried = if keeps_volume && matches!(self.discretization.profile, Profile::Logistic) {
            // The logarithm is the smooth one. On a node, and between nodes of one bulk fluid, the value stays.
            let logits = logits(values);
            lookup.values(1, |at, _| {
                let (q, nearest) = (space.evaluate(&logits, 0, 1, at), nearest_corner::<D>(at));
                let is_between = at.lambda[nearest] < 1.0 - 1e-9 && q.abs() < 30.0;
                if is_between { logistic(q) } else { values[space.nodes_of(at.cell)[nearest] as usize] }
            })
        } else if keeps_volume && self.discretization.profile == Profile::Distance {
            let s = distances(values);
            lookup.values(1, |at, _| Distance::new(space.evaluate(&s, 0, 1, at)).phi)
        } else {
            lookup.values(width, |at, component| space.evaluate(values, component, width, at))
        };
        if keeps_volume {
            self.restore_volume(&self.volumes_of_pieces(values), &mut carried);
        }
        carried
    }

    /// The volume of inner fluid that each new piece had in the old `phase`.
    fn volumes_of_pieces(&self, phase: &[f64]) -> Vec<f64> {
        let (from, c) = (self.from, self.discretization.profile.fraction(phase));
        let (space, profile) = (self.discretization.space(from, Home::Phase), self.discretization.profile);
        let volumes = from.node_volumes(space);
        let [old, _] = match profile {
            Profile::Pure | Profile::Distance => profile.content().volumes((from, space), phase),
            _ => [from.piece_sums(space, &from.piece_of_nodes(space), |i| volumes[i] * c[i]), vec![]],
        };
        if old.len() == 1 {
            return old;
        }
        // Pieces are numbered by their keys, which differ between the meshes.
        let of_node =
            self.linear.values(1, |at, _| old[from.pieces.of_node[from.linear.nodes_of(at.cell)[0] as usize] as usize]);
        let mut new: Vec<f64> =
            self.to.pieces.roots.iter().map(|root| root.map_or(0.0, |node| of_node[node])).collect();
        ranks::sum_each(&mut new);
        new
    }

    /// Adds s c(1 − c) to the fraction c, with an s for each piece that makes its volume the target. For |s| ≤ 1 that
    /// keeps [0, 1]. A curved boundary changes the volume of the domain too, which the outer fluid takes up.
    fn restore_volume(&self, targets: &[f64], phase: &mut [f64]) {
        let (to, profile) = (self.to, self.discretization.profile);
        let space = self.discretization.space(to, Home::Phase);
        let (volumes, pieces) = (to.node_volumes(space), to.piece_of_nodes(space));
        // The weight of the bulk, the largest s of a pass, and dφ/dc.
        let (floor, limit, range) = match profile {
            Profile::Tanh => (1e-6, f64::INFINITY, 2.0),
            Profile::Logistic => (0.0, 0.9, 1.0),
            Profile::Pure | Profile::Distance => return profile.content().restore((to, space), targets, phase, 3),
        };
        for _ in 0..8 {
            let c = profile.fraction(phase).into_owned();
            let weight = |i: usize| (c[i] * (1.0 - c[i])).max(0.0) + floor;
            let found = to.piece_sums(space, &pieces, |i| volumes[i] * c[i]);
            let room = to.piece_sums(space, &pieces, |i| volumes[i] * weight(i));
            let shares: Vec<f64> = (0..found.len())
                .map(|piece| if room[piece] > 0.0 { (targets[piece] - found[piece]) / room[piece] } else { 0.0 })
                .collect();

            threads::update(phase, |i, phi| {
                *phi += range * shares[pieces[i] as usize].clamp(-limit, limit) * weight(i)
            });
            if shares.iter().all(|share| share.abs() <= limit) {
                break;
            }
        }
    }
}

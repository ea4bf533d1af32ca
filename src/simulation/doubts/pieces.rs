//! The drops and bubbles of both fluids, followed from one inspection to the next: their sizes, and how these change.

use super::view::{Place, View};
use crate::base::error::brief;
use crate::base::{Vector, ranks};
use crate::diagnostics::sharp::Cutter;
use crate::fem::components::NONE;
use crate::model::Doubt;
use crate::model::{Fields, PHASE, VELOCITY};
use crate::physics::Condition;
use crate::plan::Method;

/// Only the largest are followed.
const MOST: usize = 64;

/// The share by which a piece may change its volume without a cause: the tenth that a doubt stands for.
const GROWTH: f64 = 0.1;

/// A piece is resolved if its middle lies this many ε deep, where it is 95 % pure. Drops at rest with a little
/// less have their pressure within 4 % on the map.
const DEEP: f64 = 3.0;

/// After the start, a piece with less than this share of its fluid is a satellite, and is not judged.
const SATELLITE: f64 = 0.05;

#[derive(Clone, Debug)]
pub struct Piece {
    pub volume: f64,
    /// Of the ball with its ratio of volume to area.
    pub radius: f64,
    pub centroid: Vector<3>,
    pub velocity: Vector<3>,
    /// Whether it touches a boundary that fluid crosses.
    pub is_open: bool,
    /// Of its purest node, over ε.
    pub depth: f64,
    /// The logarithm of the factor by which its volume has changed without a cause.
    pub growth: f64,
}

/// The pieces of the fluid whose phase is high in `fields`, the largest first.
fn find<const D: usize>(view: &View<D>, fields: &Fields<D>) -> Vec<Piece> {
    let (domain, open) = (view.domain, view.boundaries.facets(Condition::is_crossed));
    let cutter = Cutter::new(domain, view.plan.discretization(), fields);
    let labels = cutter.labels();
    let mut depths = vec![0.0f64; labels.count];
    for (&label, depth) in labels.of_node.iter().zip(&view.depth).filter(|(label, _)| **label != NONE) {
        depths[label as usize] = depths[label as usize].max(depth.abs());
    }
    let depths = ranks::gather(depths);
    let mut contacts = vec![0.0; labels.count];
    // The tail of the profile leaves before its middle does.
    let corners = open.iter().flat_map(|facet| domain.linear.nodes_of(facet.cell));
    for link in corners.flat_map(|&node| domain.topology.links(node as usize)) {
        let label = labels.of_node[link.node as usize];
        if label != NONE {
            contacts[label as usize] = 1.0;
        }
    }
    ranks::sum_each(&mut contacts);
    let dimension = (D + usize::from(domain.mesh.axisymmetric)) as f64;
    let bodies = cutter.bodies(&labels).into_iter().zip(0..).filter(|(body, _)| body.volume > 0.0 && body.area > 0.0);
    let mut pieces: Vec<Piece> = bodies
        .map(|(body, n): (_, usize)| Piece {
            volume: body.volume,
            radius: dimension * body.volume / body.area,
            centroid: Vector(body.centroid().xyz()),
            velocity: Vector(body.velocity().xyz()),
            is_open: contacts[n] > 0.0,
            depth: depths.iter().map(|of_rank| of_rank[n]).fold(0.0, f64::max),
            growth: 0.0,
        })
        .collect();
    pieces.sort_by(|a, b| b.volume.total_cmp(&a.volume));
    pieces.truncate(MOST);
    pieces
}

/// Gives each of the `pieces` the growth of the one that it was `elapsed` earlier, and adds its change of volume since,
/// unless a breakup, a merger or an open boundary may have caused that.
fn follow(earlier: &[Piece], pieces: &mut [Piece], elapsed: f64) {
    let (mut unclaimed, mut pairs, mut born) = (earlier.to_vec(), vec![], 0.0);
    for piece in pieces {
        let miss =
            |old: &Piece| (piece.centroid - old.centroid - (old.velocity + piece.velocity) * (0.5 * elapsed)).norm();
        let fits = |old: &Piece| miss(old) < piece.radius && (piece.volume / old.volume).ln().abs() < 1.0;
        let candidates = (0..unclaimed.len()).filter(|&n| fits(&unclaimed[n]));
        match candidates.min_by(|&a, &b| miss(&unclaimed[a]).total_cmp(&miss(&unclaimed[b]))) {
            Some(nearest) => pairs.push((unclaimed.remove(nearest), piece)),
            None => born += piece.volume,
        }
    }
    let exchanged = born + unclaimed.iter().map(|gone| gone.volume).sum::<f64>();
    for (old, piece) in pairs {
        let has_cause = old.is_open || piece.is_open || exchanged > 0.2 * (piece.volume - old.volume).abs();
        piece.growth = old.growth + if has_cause { 0.0 } else { (piece.volume / old.volume).ln() };
    }
}

impl<const D: usize> View<'_, D> {
    /// Moves the `pieces` of the inner and the outer fluid on to this state.
    pub fn follow_pieces(&self, pieces: &mut [Vec<Piece>; 2], elapsed: f64) -> [Option<Doubt>; 2] {
        let (now, middle) = (&self.state.now, self.plan.discretization().profile.middle());
        let swapped: Vec<f64> = now[PHASE].iter().map(|phi| 2.0 * middle - phi).collect();
        let swapped = Fields::default().with(PHASE, swapped).with(VELOCITY, now[VELOCITY].to_vec());
        for (known, fields) in pieces.iter_mut().zip([now, &swapped]) {
            let mut found = find(self, fields);
            follow(known, &mut found, elapsed);
            *known = found;
        }
        let least = if self.state.clock.steps == 0 { 0.0 } else { SATELLITE };
        let judged = || {
            pieces.iter().flat_map(|pieces| {
                let whole: f64 = pieces.iter().map(|piece| piece.volume).sum();
                pieces.iter().filter(move |piece| !piece.is_open && piece.volume > least * whole)
            })
        };
        let keeps_volume = !self.plan.physics.is_compressible();
        [
            judged().find(|piece| piece.depth < DEEP).map(|piece| self.too_small(piece)),
            judged()
                .find(|piece| keeps_volume && piece.growth.exp_m1().abs() > GROWTH)
                .map(|piece| self.changed(piece)),
        ]
    }

    /// For a state without an interface, after one with these `pieces`.
    pub fn dissolved(&self, pieces: [Vec<Piece>; 2]) -> Option<Doubt> {
        let smallest = pieces.into_iter().flatten().min_by(|a, b| a.volume.total_cmp(&b.volume))?;
        (!self.plan.physics.is_open()).then(|| self.changed(&Piece { growth: f64::NEG_INFINITY, ..smallest }))
    }

    fn too_small(&self, piece: &Piece) -> Doubt {
        Doubt {
            kind: "a drop is not resolved",
            details: format!(
                ": at t = {}, the one at {}, of radius {}, is nearly all interface, and only {:.0} % pure in its middle. \
                 Refine the mesh{}, or check mesh.scale.",
                self.time(),
                Place(piece.centroid.0[..D].to_vec()),
                brief(piece.radius),
                (100.0 / (1.0 + (-piece.depth).exp())).floor(),
                self.plan.if_adaptable(", use mesh.adapt")
            ),
        }
    }

    fn changed(&self, piece: &Piece) -> Doubt {
        Doubt {
            kind: "a drop changes its volume",
            details: format!(
                " with no breakup or merger: by t = {}, the one at {} has {} {:.0} %. {}",
                self.time(),
                Place(piece.centroid.0[..D].to_vec()),
                if piece.growth > 0.0 { "gained" } else { "lost" },
                100.0 * piece.growth.exp_m1().abs(),
                match self.plan.method {
                    Method::Shen(_) if self.plan.suits_acdi() =>
                        "Use interface.model = \"acdi\", lower interface.mobility, or refine the mesh.",
                    Method::Shen(_) => "Lower interface.mobility, or refine the mesh.",
                    Method::Conservative(_) => "Refine the mesh there, or use mesh.adapt.",
                    Method::Compressible(_) => "Refine the mesh there.",
                }
            ),
        }
    }
}

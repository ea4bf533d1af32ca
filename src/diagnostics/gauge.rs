//! A height gauge: how much of the heavier fluid stands above a point.

use crate::base::{Vector, ranks};
use crate::fem::{Degree, Domain};
use crate::mesh::bisection::Location;
use crate::model::Discretization;

/// A line that runs along a side of a cell is in the cell, though round-off puts it outside by this share.
const ON_A_SIDE: f64 = 1e-9;

/// The straight pieces by which a quadratic phase is followed through a cell.
const PIECES: usize = 4;

#[derive(Clone, Debug)]
pub struct Gauge<const D: usize> {
    pub name: String,
    pub foot: Vector<D>,
    /// A unit vector against gravity.
    pub upward: Vector<D>,
    pub is_inner_heavier: bool,
}

/// The part of a gauge's line within one cell.
pub struct Chord {
    ends: [Location; 2],
    length: f64,
}

impl<const D: usize> Gauge<D> {
    /// The heights between which the line is in a cell.
    fn span(&self, domain: &Domain<D>, cell: usize) -> Option<[f64; 2]> {
        let (simplex, mut span) = (domain.mesh.simplex(cell), [0.0, f64::INFINITY]);
        for (share, gradient) in simplex.barycentric(self.foot).into_iter().zip(simplex.gradients()).take(D + 1) {
            match gradient.dot(self.upward) {
                rate if rate.abs() < ON_A_SIDE * gradient.norm() && share < -ON_A_SIDE => return None,
                rate if rate.abs() < ON_A_SIDE * gradient.norm() => {}
                rate if rate > 0.0 => span[0] = f64::max(span[0], -share / rate),
                rate => span[1] = span[1].min(-share / rate),
            }
        }
        (span[1] > span[0]).then_some(span)
    }

    /// This rank's. Along a side, only one of the cells that share it has a chord. Collective.
    pub fn chords(&self, domain: &Domain<D>) -> Vec<Chord> {
        let own = domain.mesh.owned_cells().filter_map(|cell| Some((self.span(domain, cell)?, cell, ranks::rank())));
        let mut all = ranks::gather(own.collect::<Vec<_>>()).concat();
        all.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        let mut reached = 0f64;
        let chord = |([from, to], cell, rank): ([f64; 2], usize, usize)| {
            let from = from.max(reached);
            reached = reached.max(to);
            let at = |height| Location {
                cell,
                lambda: domain.mesh.simplex(cell).barycentric(self.foot + self.upward * height),
            };
            (rank == ranks::rank() && to > from).then(|| Chord { ends: [from, to].map(at), length: to - from })
        };
        all.into_iter().filter_map(chord).collect()
    }

    /// Collective.
    pub fn height(
        &self,
        chords: &[Chord],
        (domain, discretization): (&Domain<D>, Discretization),
        phase: &[f64],
    ) -> f64 {
        let (space, profile) = (domain.space(discretization.phase), discretization.profile);
        let level = |at: Location| match space.degree {
            Degree::Quadratic => profile.level_set(space.evaluate(phase, 0, 1, at)),
            Degree::Linear => {
                let nodes = space.nodes_of(at.cell).iter().zip(at.lambda);
                nodes.map(|(&node, share)| share * profile.level_set(phase[node as usize])).sum()
            }
        };
        let filled = |&Chord { ends: [from, to], length }: &Chord| {
            let levels: [f64; PIECES + 1] = std::array::from_fn(|n| {
                let between = |i: usize| from.lambda[i] + (to.lambda[i] - from.lambda[i]) * n as f64 / PIECES as f64;
                level(Location { lambda: std::array::from_fn(between), ..from })
                    * if self.is_inner_heavier { 1.0 } else { -1.0 }
            });
            let share = |ends: &[f64]| {
                (ends[0].max(0.0) + ends[1].max(0.0)) / (ends[0].abs() + ends[1].abs()).max(f64::MIN_POSITIVE)
            };
            length * levels.windows(2).map(share).sum::<f64>() / PIECES as f64
        };
        ranks::sum(chords.iter().map(filled).sum())
    }
}

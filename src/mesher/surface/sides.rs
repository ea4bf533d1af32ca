//! Which side of a surface is fluid, though it has gaps, flipped triangles and parts that overlap.
//!
//! The nodes of a grid that keep clear of the surface fall into rooms, which a small gap does not join. Rays from a
//! room cross the surface an odd number of times if it is enclosed, and the majority decides.

use super::triangles::Triangles;
use crate::base::{Vector, threads};
use crate::mesh::Bounds;
use crate::mesher::lattice::{number_of, place_of};

/// In spacings of the grid. No two nodes this far from a surface are neighbours through a gap of one spacing.
const CLEARANCE: f64 = 0.75;

const RAYS: usize = 7;
const VOTERS: usize = 64;

pub struct Sides {
    bounds: Bounds<3>,
    counts: [usize; 3],
    pub spacing: f64,
    /// None for a node that is too near the surface.
    pub is_enclosed: Vec<Option<bool>>,
    /// Whether some room is plainly enclosed in one place, and plainly not in another.
    pub leaks: bool,
    /// The parts from this one on are lids.
    pub first_lid: usize,
}

impl Sides {
    /// The nodes keep within `bounds`, so that those close a tank that has no lid.
    pub fn new(triangles: &Triangles, bounds: Bounds<3>, spacing: f64) -> Self {
        let counts = bounds.extent().0.map(|length| (length / spacing).ceil().max(1.0) as usize);
        let mut sides = Self { bounds, counts, spacing, is_enclosed: vec![], leaks: false, first_lid: usize::MAX };
        let total = counts.iter().product();
        let mut is_new = threads::tabulate(total, |node| !triangles.any_within(sides.point(node), CLEARANCE * spacing));
        sides.is_enclosed = vec![None; total];
        for first in 0..total {
            let (mut room, mut done) = (Vec::from_iter(std::mem::take(&mut is_new[first]).then_some(first)), 0);
            while let Some(&node) = room.get(done) {
                for (axis, (place, stride)) in
                    place_of(node, counts).into_iter().zip([1, counts[0], counts[0] * counts[1]]).enumerate()
                {
                    let next = [(place > 0).then(|| node - stride), (place + 1 < counts[axis]).then(|| node + stride)];
                    room.extend(next.into_iter().flatten().filter(|&next| std::mem::take(&mut is_new[next])));
                }
                done += 1;
            }
            let voters = (0..room.len().min(VOTERS)).map(|k| room[k * room.len() / room.len().min(VOTERS)]);
            let votes: Vec<usize> = voters
                .map(|node| rays(triangles, sides.point(node), usize::MAX).filter(|&is_odd| is_odd).count())
                .collect();
            let plain =
                [votes.iter().filter(|&&it| it <= 1).count(), votes.iter().filter(|&&it| it + 1 >= RAYS).count()];
            sides.leaks |= plain.iter().all(|&count| count > VOTERS / 16);
            let is_enclosed = 2 * votes.iter().sum::<usize>() > RAYS * votes.len();
            room.into_iter().for_each(|node| sides.is_enclosed[node] = Some(is_enclosed));
        }
        sides
    }

    /// A little off the middle of its cell, so that no segment runs along the lines of a regular surface.
    pub fn point(&self, node: usize) -> Vector<3> {
        let place = place_of(node, self.counts);
        let share =
            |axis: usize| (place[axis] as f64 + 0.5 + 0.02 * Vector::<3>::oblique()[axis]) / self.counts[axis] as f64;
        Vector::new(|axis| self.bounds.low[axis] + self.bounds.extent()[axis] * share(axis))
    }

    fn place(&self, x: Vector<3>) -> [usize; 3] {
        let along =
            |axis: usize| (x[axis] - self.bounds.low[axis]) / self.bounds.extent()[axis] * self.counts[axis] as f64;
        [0, 1, 2].map(|axis| (along(axis) as usize).min(self.counts[axis] - 1))
    }

    /// For a point that is far from the surface.
    pub fn of_nearest_node(&self, x: Vector<3>) -> Option<bool> {
        self.is_enclosed[number_of(self.place(x), self.counts)]
    }

    /// As the first node that `x` can see is, looking `away` from the surface. In a thin part it sees none.
    pub fn encloses(&self, triangles: &Triangles, x: Vector<3>, away: Vector<3>) -> bool {
        let ahead = x + away * (1.3 * self.spacing);
        let aside = (0..3).flat_map(|axis| [1.0, -1.0].map(|sign| Vector::axis(axis) * (sign * self.spacing)));
        let nodes =
            std::iter::once(Vector::ZERO).chain(aside).map(|step| number_of(self.place(ahead + step), self.counts));
        let seen =
            |node: usize| self.is_enclosed[node].filter(|_| triangles.crossings(x, self.point(node)).next().is_none());
        nodes.filter_map(seen).next().unwrap_or_else(|| {
            // A lid covers solid too, so a ray through it tells nothing. A lead of two decides.
            let mut lead = 0i32;
            for is_odd in rays(triangles, x, self.first_lid) {
                lead += if is_odd { 1 } else { -1 };
                if lead.abs() == 2 {
                    break;
                }
            }
            lead > 0
        })
    }
}

/// Whether each ray that meets no lid crosses an odd number of triangles. They lie along a golden spiral on the sphere.
fn rays(triangles: &Triangles, x: Vector<3>, first_lid: usize) -> impl Iterator<Item = bool> {
    let envelope = triangles.0.root().envelope();
    let length = (Vector(envelope.lower()) - x).norm() + (Vector(envelope.upper()) - Vector(envelope.lower())).norm();
    let direction = |k: usize| {
        let (z, turn) = ((2 * k + 1) as f64 / RAYS as f64 - 0.987, 2.399_963 * k as f64 + 0.3);
        Vector([(1.0 - z * z).sqrt() * turn.cos(), (1.0 - z * z).sqrt() * turn.sin(), z])
    };
    // Those that follow each other point far apart.
    (0..RAYS).map(move |k| direction(3 * k % RAYS)).filter_map(move |direction| {
        triangles
            .crossings(x, x + direction * length)
            .try_fold(false, |is_odd, it| (it.part < first_lid).then_some(!is_odd))
    })
}

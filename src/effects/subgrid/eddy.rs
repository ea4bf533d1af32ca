//! An eddy viscosity from the part of the velocity that its nodal gradients G do not explain:
//!
//! ```text
//! ν = C h √mean |Δu − Ḡt|²          over the edges t of a node
//! ```
//!
//! That is Smagorinsky's form for the smallest scales alone. It is zero for a quadratic velocity on regular cells, and
//! does not change if the observer moves or turns.

use crate::base::{Tensor, Vector, threads};
use crate::fem::Degree;
use crate::model::Setting;
use crate::physics::Condition;

/// C. It is that of upwind differences, so the unexplained part has a cell Reynolds number of 2 at the most. From
/// 0.2 to 0.8, the peak of pressure in MARIN's dam break moved by under 5 %.
const STRENGTH: f64 = 0.5;

pub struct EddyViscosity {
    /// C h at each node.
    lengths: Vec<f64>,
    longest: f64,
    is_on_boundary: Vec<bool>,
    /// The nodes of walls without a slip length.
    held: Vec<usize>,
}

impl EddyViscosity {
    pub fn new<const D: usize>(setting: &Setting<D>) -> Self {
        let (edges, space) = (setting.edges(), &setting.domain.linear);
        // P2 has half the spacing, and explains at least half of what its vertices alone do not.
        let spacing = if setting.discretization.velocity == Degree::Linear { 1.0 } else { 0.25 };
        // Thin cells count by their thickness, or the viscosity would swamp a layer that they resolve.
        let size = |i: usize| {
            let links = edges.topology().links(i);
            let sum: f64 = links.iter().map(|link| edges.span[link.edge as usize].squared().recip()).sum();
            (links.len() as f64 / sum).sqrt()
        };
        let lengths = space.halo.tabulate(|i| STRENGTH * spacing * size(i));
        let mut is_on_boundary = vec![false; space.len()];
        setting.boundaries.all().iter().flat_map(|boundary| &boundary.nodes).for_each(|&i| is_on_boundary[i] = true);
        let held = setting.boundaries.which(Condition::is_no_slip);
        Self {
            longest: threads::largest(lengths.len(), |i| lengths[i]),
            lengths,
            is_on_boundary,
            held: held.flat_map(|wall| wall.nodes.clone()).collect(),
        }
    }

    /// ν stays below this, where the flow has this top `speed`.
    pub fn bound(&self, speed: f64) -> f64 {
        2.0 * speed * self.longest
    }

    /// Edges that leave the boundary do not count, since its gradient is one-sided. Nor do those of the next nodes, at a
    /// wall that has no `slips`: their gradients hold the jump to the wall, which is left to the wall law.
    pub fn at_nodes<const D: usize>(
        &self,
        setting: &Setting<D>,
        (u, gradients): (&[Vector<D>], &[Tensor<D>]),
        slips: &[f64],
    ) -> Vec<f64> {
        let (edges, space) = (setting.edges(), &setting.domain.linear);
        let mut is_sheared = vec![0u8; u.len()];
        let held = self.held.iter().filter(|&&i| slips[i] == 0.0);
        held.flat_map(|&i| edges.topology().neighbours(i)).for_each(|j| is_sheared[j] = 1);
        space.halo.update(&mut is_sheared);
        let unexplained = edges.per_edge(|edge, i, j| {
            match self.is_on_boundary[i] != self.is_on_boundary[j] || is_sheared[i] + is_sheared[j] > 0 {
                true => 0.0,
                false => (u[j] - u[i] - (gradients[i] + gradients[j]) * edges.span[edge] * 0.5).squared(),
            }
        });
        let mut viscosities = edges.sums(
            &unexplained,
            |squares| squares.abs(),
            |i, sum| self.lengths[i] * (sum / edges.topology().links(i).len() as f64).sqrt(),
        );
        space.halo.update(&mut viscosities);
        viscosities
    }
}

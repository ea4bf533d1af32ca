//! The width ε of a conservative interface on a mesh whose cells differ.
//!
//! The width belongs to the interface: it is that of the cells which the interface cuts, measured across it, and is
//! constant along the normal. A width of each node's own would never let the profile reach 0 or 1 where cells grow
//! with the distance.

use super::band::PASSES;
use crate::base::{ranks, threads};
use crate::fem::edges::EdgeOperators;
use crate::fem::smoother::Smoother;
use crate::fem::stretch::Stretch;
use crate::mesh::topology::Link;
use crate::model::logistic::logits;
use crate::model::{Fields, Home, PHASE, ScalarField, WIDTH};
use std::borrow::Cow;
use std::sync::Arc;

/// The widths are renewed this many cells out from the interface, which is as far as the profile reaches.
const LAYERS: usize = 16;

const DISTANCE: ScalarField = ScalarField::new("distance", Home::Linear).in_frames();

/// ε as the transport reads it.
#[derive(Clone)]
pub struct Widths {
    pub at_nodes: Vec<f64>,
    /// Whether the width follows the interface. R then restores |∇(εq)| = 1, and not ε|∇q| = 1.
    pub follows: bool,
}

impl Widths {
    pub fn fixed(at_nodes: &[f64]) -> Self {
        Self { at_nodes: at_nodes.to_vec(), follows: false }
    }

    /// ψ = εq.
    pub fn distances(&self, q: &[f64]) -> Vec<f64> {
        threads::tabulate(q.len(), |i| self.at_nodes[i] * q[i])
    }
}

/// Finds the widths of an interface, and renews them as it moves if they follow it.
pub struct WidthRule<const D: usize> {
    edges: Arc<EdgeOperators<D>>,
    /// ε, unless it follows the interface. Then it is what ε would be at each node, were its cells not stretched.
    pub by_size: Widths,
    follows: bool,
    stretch: Option<Stretch<D>>,
}

impl<const D: usize> WidthRule<D> {
    pub fn new(edges: &Arc<EdgeOperators<D>>, by_size: &[f64], follows: bool) -> Self {
        let stretch = if follows { Stretch::of(edges) } else { None };
        Self { edges: edges.clone(), by_size: Widths::fixed(by_size), follows, stretch }
    }

    pub fn of(&self, now: &Fields<D>) -> Cow<'_, Widths> {
        let following = now.get(WIDTH).map(|widths| Cow::Owned(Widths { at_nodes: widths.to_vec(), follows: true }));
        following.unwrap_or(Cow::Borrowed(&self.by_size))
    }

    /// −ψ, for frames only.
    pub fn distance_field(&self, now: &Fields<D>) -> Fields<D> {
        let (mut distance, widths) = (logits(&now[PHASE]), now.get(WIDTH).unwrap_or(&self.by_size.at_nodes));
        threads::update_with(&mut distance, widths, |q, width| *q = -*q * width);
        Fields::default().with(DISTANCE, distance)
    }

    /// The ε that suits the cells at node `i`, for an interface that is a contour of `level_set`.
    fn suited(&self, i: usize, level_set: &[f64]) -> f64 {
        self.by_size.at_nodes[i]
            * self.stretch.as_ref().map_or(1.0, |stretch| stretch.along(i, self.edges.gradient_at(i, level_set)))
    }

    /// The widths for the zero set of `level_set`. Nodes of the edges that it cuts take the width that suits them, and
    /// each of the next `layers` the mean of its neighbours in the one before. Nodes that are not reached get zero.
    fn spread(&self, level_set: &[f64], layers: usize) -> Vec<f64> {
        let (topology, halo) = (self.edges.topology(), &self.edges.domain.linear.halo);
        let is_cut = |i: usize| topology.neighbours(i).any(|j| (level_set[i] > 0.0) != (level_set[j] > 0.0));
        let mut widths = halo.tabulate(|i| if is_cut(i) { self.suited(i, level_set) } else { 0.0 });
        let mut front: Vec<usize> = (0..widths.len()).filter(|&i| widths[i] > 0.0).collect();
        if self.stretch.is_some() {
            self.even_out(&front, &mut widths);
        }
        let mut ghosts: Vec<usize> = (0..widths.len()).filter(|&i| widths[i] == 0.0 && !halo.owns(i)).collect();
        let mut is_queued = vec![false; widths.len()];
        for _ in 0..layers {
            if !ranks::any(!front.is_empty()) {
                break;
            }
            let is_next = |&i: &usize| widths[i] == 0.0 && halo.owns(i) && !std::mem::replace(&mut is_queued[i], true);
            front = front.iter().flat_map(|&i| topology.neighbours(i)).filter(is_next).collect();
            halo.relax(&mut widths, &front, |i, widths| {
                let known = topology.neighbours(i).map(|j| widths[j]).filter(|&width| width > 0.0);
                known.clone().sum::<f64>() / known.count() as f64
            });
            front.extend(ghosts.extract_if(.., |i| widths[*i] > 0.0));
        }
        let is_reached = threads::tabulate(widths.len(), |i| f64::from(widths[i] > 0.0));
        Smoother::new(&self.edges, &is_reached).apply(&widths, PASSES)
    }

    /// Raises the widths of the `cut` nodes until they change by at most |t|³/(16ε²) along an edge t. That binds only
    /// where the interface crosses many thin cells within its own width, and would wrinkle if each had its own.
    fn even_out(&self, cut: &[usize], widths: &mut [f64]) {
        let edges = &*self.edges;
        for _ in 0..LAYERS {
            edges.domain.linear.halo.relax(widths, cut, |i, widths| {
                let least = |link: &Link| {
                    let other = widths[link.node as usize];
                    other - edges.span[link.edge as usize].norm().powi(3) / (16.0 * other * other)
                };
                edges.topology().links(i).iter().map(least).fold(widths[i], f64::max)
            });
        }
    }

    /// For an interface at the zero set of `level_set`, on the whole mesh.
    pub fn first(&self, level_set: &[f64]) -> Vec<f64> {
        let mut widths = self.spread(level_set, usize::MAX);
        threads::update_with(&mut widths, &self.by_size.at_nodes, |width, own| {
            *width = if *width > 0.0 { *width } else { own }
        });
        widths
    }

    /// The widths after the fastest fluid has gone the distance `travel`. They change no faster than R can follow, and
    /// so not at all at rest. Empty unless they follow the interface.
    pub fn renewed(&self, widths: &Widths, phi: &[f64], travel: f64) -> Vec<f64> {
        if !self.follows {
            return vec![];
        }
        let mut renewed = self.spread(&logits(phi), LAYERS);
        threads::update_with(&mut renewed, &widths.at_nodes, |goal, width| {
            *goal = if *goal > 0.0 { width + (travel / width).min(1.0) * (*goal - width) } else { width }
        });
        renewed
    }
}

//! The unbalanced Young force of a contact line, as the wall's term of the weak curvature.
//!
//! The variation of ∫|∇φ| − cos θ ∮φ is −∫ ∇·n δφ + ∮ γ δφ, with γ = n·n_wall − cos θ. So a node on a wall adds
//! ∮ Nᵢ γ / mᵢ to its curvature. γ is that of the contact line itself, where the curvature ends with the same n, and is
//! spread from there along the wall.
//!
//! The weight of a facet is the change of a steep step L(sq) over it. So the two faces of an edge share a line that
//! lies on it, which gives Gibbs's range of angles. Where only the tail of the profile touches, it is (φ(1 − φ))².

use super::facets::BoundaryFacet;
use crate::base::simd::logistic;
use crate::base::{Vector, ranks};
use crate::fem::edges::EdgeOperators;

/// Of the average along the wall. They reach across a contact line at 20°, which is three times as wide as at 90°.
const PASSES: usize = 20;

/// s.
const STEEPNESS: f64 = 8.0;

/// The factor on the smooth weights, so that the steep ones prevail where there are any.
const SMOOTH: f64 = 1e-2;

/// The interface at one facet of a wall.
pub struct Crossing<'a, const D: usize> {
    pub wall: &'a BoundaryFacet<D>,
    pub normal: Vector<D>,
    /// cos θ.
    pub wetting: f64,
    /// 1 at a contact line, and 0 where only the tail of the profile touches.
    pub certainty: f64,
}

pub struct Young<const D: usize> {
    walls: Vec<BoundaryFacet<D>>,
    has_walls: bool,
    /// cos θ at each node, for the walls on which it varies.
    pub cosines: Vec<f64>,
}

impl<const D: usize> Young<D> {
    pub(super) fn new(walls: Vec<BoundaryFacet<D>>) -> Self {
        Self { has_walls: ranks::any(!walls.is_empty()), walls, cosines: vec![] }
    }

    /// Adds the term to `kappa`, for these `cosines`. The average has the weights `omega`, and leaves out nodes where
    /// they are zero.
    pub fn add_with(
        &self,
        cosines: &[f64],
        edges: &EdgeOperators<D>,
        profile: (&[f64], &[Vector<D>]),
        omega: &[f64],
        kappa: &mut [f64],
    ) {
        if self.has_walls {
            let unbalanced = |at: &Crossing<D>| at.normal.dot(at.wall.normal) - at.wetting;
            self.spread(cosines, edges, profile, omega, &unbalanced)
                .into_iter()
                .for_each(|(i, gamma, per_volume)| kappa[i] += gamma * per_volume);
            edges.domain.linear.halo.update(kappa);
        }
    }

    /// Spreads any `value` of the lines along the walls. Gives the nodes, each with that and with ∮ Nᵢ / mᵢ.
    pub fn spread(
        &self,
        cosines: &[f64],
        edges: &EdgeOperators<D>,
        (q, normals): (&[f64], &[Vector<D>]),
        omega: &[f64],
        value: &dyn Fn(&Crossing<D>) -> f64,
    ) -> Vec<(usize, f64, f64)> {
        let halo = &edges.domain.linear.halo;
        let wetted: Vec<_> = self.walls.iter().filter(|wall| wall.nodes.iter().any(|&i| omega[i] > 0.0)).collect();
        let mut is_listed = vec![false; omega.len()];
        let is_new = |&i: &usize| omega[i] > 0.0 && !std::mem::replace(&mut is_listed[i], true);
        let nodes: Vec<usize> = wetted.iter().flat_map(|wall| wall.nodes).filter(is_new).collect();

        // Per node: the crossing's weight times γ, and that weight.
        let mut crossings = vec![Vector::<2>::ZERO; omega.len()];
        let mut areas = vec![0.0; omega.len()];
        let mut totals = vec![0.0; omega.len()];
        for wall in &wetted {
            let total: f64 = wall.nodes.iter().map(|&j| omega[j]).sum();
            // These weights interpolate to the zero of q between two nodes.
            let nearness = wall.nodes.map(|j| (q[j].abs() + f64::EPSILON).recip());
            let normal =
                (0..D).map(|a| normals[wall.nodes[a]] * nearness[a]).sum::<Vector<D>>() / nearness.iter().sum::<f64>();
            let steps = wall.nodes.map(|j| logistic(STEEPNESS * q[j]));
            let change = steps.into_iter().fold(0.0, f64::max) - steps.into_iter().fold(1.0, f64::min);
            let wetting = match wall.varies {
                true => wall.nodes.iter().map(|&j| cosines[j] * omega[j] / total).sum(),
                false => wall.wetting,
            };
            let weight = change + SMOOTH * total * total;
            let crossing =
                Vector([value(&Crossing { wall, normal, wetting, certainty: change / weight }), 1.0]) * weight;
            for (&i, area) in wall.nodes.iter().zip(wall.shares) {
                crossings[i] += crossing * area;
                areas[i] += area;
                totals[i] += area * (omega[i] + total);
            }
        }
        nodes.iter().for_each(|&i| crossings[i] = crossings[i] / areas[i]);

        // fᵢ ← Σⱼ Mᵢⱼ ωⱼ fⱼ / Σⱼ Mᵢⱼ ωⱼ, with M the mass matrix of the wall.
        let mut sums = vec![Vector::<2>::ZERO; omega.len()];
        for _ in 0..PASSES {
            halo.update(&mut crossings);
            for wall in &wetted {
                let weighted: [Vector<2>; D] = std::array::from_fn(|a| crossings[wall.nodes[a]] * omega[wall.nodes[a]]);
                let sum: Vector<2> = weighted.into_iter().sum();
                (0..D).for_each(|a| sums[wall.nodes[a]] += (weighted[a] + sum) * wall.shares[a]);
            }
            nodes.iter().for_each(|&i| crossings[i] = std::mem::take(&mut sums[i]) / totals[i]);
        }
        nodes.iter().map(|&i| (i, crossings[i][0] / crossings[i][1], areas[i] / edges.mass[i])).collect()
    }
}

//! The net-force constraint.
//!
//! Surface tension's net force on a piece of the interface is the pull of its contact lines, by the divergence theorem,
//! and zero if it is closed. The discrete curvature misses that. On an irregular mesh it would propel a drop, and give a
//! meniscus the wrong pressure. So each piece adds a multiple λ·Y of its normal to χ, such that
//!
//! ```text
//! Σ Tᵢ χᵢ = P (∮ σm dl − Marangoni's force)/ΣM          Tᵢ = P Aᵢ/ΣM          Yᵢ = P nᵢ
//! ```
//!
//! for χ less gravity's part. The tensor P says how far that is known in each direction, from 0 to 1. It is not known
//! across a wall or a mirror, which bear a force of their own, nor at all on a pin. P changes continuously as a line
//! moves, and the constraint gives way as it falls.

use super::band::InterfaceBand;
use super::contact_line::ContactLine;
use crate::base::{Tensor, Vector};
use std::sync::Arc;

/// An area or a line counts in full once it is this share of what the whole piece could have in that direction.
const SIGNIFICANT: f64 = 1e-2;

#[derive(Clone, Copy)]
pub struct Constraint<const D: usize> {
    /// P.
    known: Tensor<D>,
    /// ΣM.
    pub weight: f64,
    /// The means of A/M and of n, as far as the piece is leaving. Beyond an outlet its curvature is taken as its mean.
    leaving: [Vector<D>; 2],
    /// P ∮ σm dl/ΣM.
    pub pull: Vector<D>,
    /// What the left side gains over the right as the inner fluid advances, per distance, if that restores.
    pub spring: Vector<D>,
    /// (Σ M Y⊗Y + ΣM (I − P))⁻¹.
    inverse_gram: Tensor<D>,
    /// The left side gives way by this times λ.
    pub slack: Tensor<D>,
}

pub struct NetForce<const D: usize> {
    pub band: Arc<InterfaceBand<D>>,
    pub of_pieces: Vec<Constraint<D>>,
}

/// P, for a piece of the area `weight`, with the mean `spread` of n⊗n. Also how far the piece is leaving.
fn known_directions<const D: usize>(
    line: &ContactLine<D>,
    weight: f64,
    is_revolved: bool,
    spread: impl Fn(f64) -> Tensor<D>,
) -> (Tensor<D>, f64) {
    // Zero and one are reached exactly, whatever the round-off.
    let ramp = |x: f64| (2.0 * x - 1.0).clamp(0.0, 1.0);
    let least_line = SIGNIFICANT * if D == 3 || is_revolved { weight.sqrt() } else { 1.0 };
    let radial = Vector::axis(0).outer(Vector::axis(0)) * f64::from(is_revolved);
    let free = (line.across_mirrors / least_line + radial * 2.0).with_eigenvalues(|across, _| 1.0 - ramp(across));
    // It falls from 1 to 0 as the walls turn from 30° to 45° against the direction.
    let along_walls = (free * line.across_walls * free).with_eigenvalues(|across, e| {
        let along = e.dot(line.along_walls * e) + least_line;
        ramp(2.0 * along / (along + across) - 0.5)
    });
    let (free, leaving) = (free * along_walls * free, (line.on_outlets / least_line).min(1.0));
    // A film or a thread has no area across the directions along it.
    let with_area = (free * spread(leaving) * free).with_eigenvalues(|area, _| ramp(area / SIGNIFICANT));
    (with_area * (1.0 - line.pinned).max(0.0), leaving)
}

impl<const D: usize> NetForce<D> {
    /// `lifts` is the rise of gravity's part of χ as the inner fluid advances.
    pub fn new(band: &Arc<InterfaceBand<D>>, lines: &[ContactLine<D>], lifts: impl Fn(usize) -> f64) -> Self {
        let InterfaceBand { weights, areas, normals, domain, .. } = &**band;
        let totals = band.sums(|i| Vector([1.0, lifts(i)]) * weights[i]);
        let (projected_areas, shapes) = (band.sums(|i| areas[i]), band.sums(|i| normals[i] * weights[i]));
        let squares = band.sums(|i| normals[i].outer(normals[i]) * weights[i]);
        let constraint = |(piece, line): (usize, &ContactLine<D>)| {
            let Vector([weight, lift]) = totals[piece];
            let [mean_area, mean] = [projected_areas[piece], shapes[piece]].map(|sum| sum / weight);
            let spread = |leaving: f64| squares[piece] / weight - mean.outer(mean) * (leaving * (2.0 - leaving));
            let (known, leaving) = known_directions(line, weight, domain.mesh.axisymmetric, spread);
            let of_lines = known * ((1.0 - leaving) / weight);
            let (pull, area) = (of_lines * line.force, of_lines * projected_areas[piece]);
            // The mean χ of a meniscus is its pull over its projected area.
            let per_area = area / (area.squared() + SIGNIFICANT.powi(2));
            let rise = of_lines * (line.force_slope - line.area_slope * pull.dot(per_area)) + area * (lift / weight);
            let unknown = Tensor::identity() - known;
            let inverse_gram = (known * spread(leaving) * known + unknown).inverse();
            Constraint {
                known,
                weight,
                leaving: [mean_area * leaving, mean * leaving],
                pull,
                spring: per_area * rise.dot(area).max(0.0),
                inverse_gram: inverse_gram / weight,
                slack: inverse_gram * unknown,
            }
        };
        Self { band: band.clone(), of_pieces: lines.iter().enumerate().map(constraint).collect() }
    }

    fn at(&self, node: usize) -> &Constraint<D> {
        &self.of_pieces[self.band.piece(node)]
    }

    /// Y.
    pub fn shape(&self, node: usize) -> Vector<D> {
        let Constraint { known, leaving: [_, mean], .. } = *self.at(node);
        known * (self.band.normals[node] - mean)
    }

    /// T.
    pub fn test(&self, node: usize) -> Vector<D> {
        let Constraint { known, weight, leaving: [mean, _], .. } = *self.at(node);
        known * (self.band.areas[node] - mean * self.band.weights[node]) / weight
    }

    /// For each piece, what Σ Tᵢχᵢ must be, given gravity's part of χ and Marangoni's force on each piece.
    pub fn targets(&self, of_gravity: &[f64], loads: &[Vector<D>]) -> Vec<Vector<D>> {
        let weighed = self.band.sums(|i| self.test(i) * of_gravity[i]);
        let target =
            |(piece, it): (usize, &Constraint<D>)| weighed[piece] + it.pull - it.known * loads[piece] / it.weight;
        self.of_pieces.iter().enumerate().map(target).collect()
    }

    /// The λ·Y with which `chi` meets the `targets`.
    pub fn correction(&self, chi: &[f64], targets: &[Vector<D>]) -> Vec<f64> {
        let (found, responses) =
            (self.band.sums(|i| self.test(i) * chi[i]), self.band.sums(|i| self.test(i).outer(self.shape(i))));
        let lambda = |(piece, it): (usize, &Constraint<D>)| {
            (responses[piece] + it.slack).inverse() * (targets[piece] - found[piece])
        };
        let lambdas: Vec<Vector<D>> = self.of_pieces.iter().enumerate().map(lambda).collect();
        self.band.field(|i| self.shape(i).dot(lambdas[self.band.piece(i)]))
    }

    /// For each piece, the λ for which M Y·λ is nearest to `rows`.
    pub fn fit(&self, rows: impl Fn(usize) -> f64) -> Vec<Vector<D>> {
        let moments = self.band.sums(|i| self.shape(i) * rows(i));
        self.of_pieces.iter().zip(moments).map(|(constraint, moment)| constraint.inverse_gram * moment).collect()
    }

    /// Takes from the normal `speeds` those of each piece's translation, which changes no curvature.
    pub fn remove_translations(&self, speeds: &mut [f64]) {
        let velocities = self.fit(|i| self.band.weights[i] * speeds[i]);
        self.band.nodes.iter().for_each(|&i| speeds[i] -= self.shape(i).dot(velocities[self.band.piece(i)]));
    }
}

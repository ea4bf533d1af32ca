//! A step of the angular momentum Iω, by the fluxes of mass and by viscosity.
//!
//! With r = √I before the step and r′ after it, G the fluxes of mass times r², and L those through the boundary,
//!
//! ```text
//! [½(r² + r′² + 2s r r′) ω̄ − r (r + s r′) ω]/Δt + ½ Σⱼ Gᵢⱼ ω̄ⱼ + (½|L| + ½K) ω̄ + A ω̄ = T        r′ω′ = r′ω̄ + s r (ω̄ − ω)
//! ```
//!
//! G is skew, so it keeps the energy. s = 1 is the midpoint rule, and it falls towards backward Euler where that would ring,
//! which takes the energy ½(1 − s²) I (ω̄ − ω)². With K = (I′ − I)/Δt + ΣG + L, the step keeps the angular momentum.

use super::rings::{Friction, Rings};
use crate::base::wide::Wide;
use crate::base::{Result, ranks, threads};
use crate::fem::edges::{EdgeOperators, direction};
use crate::fem::flux::Flux;
use crate::linalg::{Linear, Matrix, SolverSettings};
use crate::model::Exchange;

/// Up to this ΔtA/I, an incomplete LU takes about its root in iterations, which costs less than a factorisation.
const MOST_ITERATED: f64 = 400.0;

pub struct SwirlStep<'a> {
    /// ω, and I before and after.
    pub omega: &'a [f64],
    pub inertias: [&'a [f64]; 2],
    pub mass_flux: &'a Flux,
    /// A.
    pub viscosity: &'a Matrix,
    pub frictions: &'a [Friction],
    /// Those whose power is work.
    pub torques: &'a [f64],
    /// The rate of the frame, if this step is to keep the angular momentum. Otherwise K is left out.
    pub frame_rate: Option<f64>,
    /// The least s.
    pub least_share: f64,
    /// At which the boundaries hold ω̄.
    pub time: f64,
    pub dt: f64,
}

pub struct Stepped {
    /// ω̄ and ω′.
    pub middle: Vec<f64>,
    pub omega: Vec<f64>,
    /// A ω̄.
    pub viscous: Vec<f64>,
    pub exchange: Exchange,
    /// Of the fluid on each boundary.
    pub torques: Vec<f64>,
}

impl SwirlStep<'_> {
    /// Per edge, the diffusion that viscosity lacks for an upwind flux, as far as ω is rough there: wholly at an extreme,
    /// and not at all where it is linear (Jameson 1995). Wiggles that reached the axis would spin up without bound.
    fn upwinding<const D: usize>(&self, edges: &EdgeOperators<D>, along: &[f64]) -> Vec<f64> {
        let (Self { omega, viscosity, .. }, mut slopes) = (self, edges.owned_gradient(self.omega));
        let halo = &edges.domain.linear.halo;
        halo.update(&mut slopes);
        edges.per_edge(|edge, i, j| {
            let [a, b] = [i, j].map(|end| 2.0 * slopes[end].dot(edges.span[edge]) - (omega[j] - omega[i]));
            let entry = if halo.owns(i) { viscosity.pattern.entry(i, j) } else { viscosity.pattern.entry(j, i) };
            let lacking = (0.5 * along[edge].abs() + viscosity.values[entry].min(0.0)).max(0.0);
            lacking * (a - b).abs() / (a.abs() + b.abs() + f64::MIN_POSITIVE)
        })
    }

    pub fn take<const D: usize>(&self, rings: &Rings<D>) -> Result<Stepped> {
        let &Self { omega, inertias: [before, after], mass_flux, viscosity, frictions, dt, .. } = self;
        let (edges, squares, nodes) = (rings.setting.edges(), &rings.squares, omega.len());
        let halo = &edges.domain.linear.halo;
        let along = edges.per_edge(|edge, i, j| mass_flux.along[edge] * 0.5 * (squares[i] + squares[j]));
        let leaving = |i: usize| mass_flux.leaving[i] * squares[i];
        let of_walls = |i: usize, part: fn(&Friction) -> &[f64]| frictions.iter().map(|it| part(it)[i]).sum::<f64>();

        // 1. The system.
        let upwinding = self.upwinding(edges, &along);
        let stretching = edges
            .outflows(&along, |i, sum| self.frame_rate.map_or(0.0, |_| (after[i] - before[i]) / dt + sum + leaving(i)));
        let (stiffness, passing) = (viscosity.diagonal(), edges.sums(&along, Wide::abs, |_, sum| 0.5 * sum));
        let number = |i: usize| dt * (stiffness[i] + passing[i] + of_walls(i, |it| &it.resistances)) / before[i];
        let shares = halo.tabulate(|i| match rings.holders[i] {
            Some(_) => 0.0,
            None => (number(i) - 1.0).max(1.0).recip().max(self.least_share),
        });
        let mixed = |i: usize| shares[i] * (before[i] * after[i]).sqrt();
        let diagonal = |i: usize| {
            let own = (0.5 * (before[i] + after[i]) + mixed(i)) / dt + 0.5 * (leaving(i).abs() + stretching[i]);
            own + of_walls(i, |it| &it.resistances)
        };
        let load = |i: usize| {
            let of_frame = self.frame_rate.unwrap_or(0.0) * stretching[i];
            (before[i] + mixed(i)) * omega[i] / dt + self.torques[i] + of_walls(i, |it| &it.drives) - of_frame
        };
        let mut matrix = edges.domain.linear.matrix(1);
        matrix.set_rows(|i, row| {
            row.copy_from_slice(&viscosity.values[viscosity.pattern.row(i)]);
            let links = edges.topology().links(i);
            let lesser = links.partition_point(|link| (link.node as usize) < i);
            for (k, &link) in links.iter().enumerate() {
                let (entry, diffusion) = (k + usize::from(k >= lesser), upwinding[link.edge as usize]);
                row[entry] += 0.5 * direction(i, link) * along[link.edge as usize] - diffusion;
                row[lesser] += diffusion;
            }
            row[lesser] += diagonal(i);
        });
        let residual = |middle: &[f64]| {
            let mut rows = threads::zeros(nodes);
            matrix.multiply(middle, &mut rows);
            threads::tabulate(nodes, |i| load(i) - rows[i])
        };

        // 2. Its solution, as a change, with rows of one size.
        let mut middle = threads::tabulate(nodes, |i| rings.held(i, self.time).unwrap_or(omega[i]));
        let (mut rows, sizes, mut scaled) = (residual(&middle), matrix.diagonal(), edges.domain.linear.matrix(1));
        let is_free = |i: usize| rings.holders[i].is_none() && halo.owns(i);
        threads::update(&mut rows, |i, row| *row = if is_free(i) { *row / sizes[i] } else { 0.0 });
        scaled.set_rows(|i, row| {
            let entries = matrix.pattern.row(i);
            for ((new, old), &j) in
                row.iter_mut().zip(&matrix.values[entries.clone()]).zip(&matrix.pattern.columns[entries])
            {
                *new = if is_free(i) { old / sizes[i] } else { f64::from(j as usize == i) };
            }
        });
        let (solver, stiffest) =
            (&rings.setting.solver, threads::largest(nodes, |i| if is_free(i) { number(i) } else { 0.0 }));
        let linear =
            if solver.linear == Linear::Auto && stiffest < MOST_ITERATED { Linear::Bicgstab } else { solver.linear };
        let mut change = SolverSettings { linear, ..solver.clone() }
            .solve_once(&scaled, &rows)
            .map_err(|error| error.within("the swirl"))?;
        halo.update(&mut change);
        threads::update_with(&mut middle, &change, |middle, change| *middle += change);

        // 3. The energy, and the torques: what is left of the rows that are held.
        let (reactions, mut viscous) = (residual(&middle), threads::zeros(nodes));
        viscosity.multiply(&middle, &mut viscous);
        let mut torques = vec![0.0; rings.given.on_boundaries.len()];
        let [mut dissipated, mut supplied] = [0.0; 2];
        for i in halo.owned_nodes() {
            if let Some(boundary) = rings.holders[i] {
                torques[boundary] += reactions[i];
                supplied -= reactions[i] * middle[i];
            }
            for Friction { boundary, resistances, drives } in frictions.iter().filter(|it| it.resistances[i] > 0.0) {
                let torque = resistances[i] * middle[i] - drives[i];
                torques[*boundary] += torque;
                dissipated += torque * torque / resistances[i];
                supplied -= torque * drives[i] / resistances[i];
            }
            dissipated += viscous[i] * middle[i];
            supplied += (self.torques[i] - 0.5 * leaving(i).abs() * middle[i]) * middle[i];
        }
        ranks::sum_each(&mut torques);
        let [dissipation, work] = ranks::sums([dt * dissipated, dt * supplied]);
        let upwinded = edges.sums(
            &edges.per_edge(|edge, i, j| upwinding[edge] * (middle[j] - middle[i]).powi(2)),
            Wide::abs,
            |_, sum| dt * sum,
        );
        let numerical =
            0.5 * halo.sum(|i| (1.0 - shares[i].powi(2)) * before[i] * (middle[i] - omega[i]).powi(2) + upwinded[i]);
        let omega = threads::tabulate(nodes, |i| middle[i] + (middle[i] - omega[i]) * mixed(i) / after[i]);
        Ok(Stepped { middle, omega, viscous, exchange: Exchange { dissipation, numerical, work }, torques })
    }
}

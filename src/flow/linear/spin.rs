//! The forces of rotation that have no given potential: Euler's, and the centrifugal force a of a swirl.
//!
//! a is split as ∇Φ + b, with ∫ ρ b·∇q = 0 for all q. Φ then acts at the interface, as gravity does, so a liquid that turns
//! as a solid is at rest under any gas. Here ρ lacks the tail of the profile. That is held to its liquid, so the force would
//! drive it without using up its swirl.

use crate::base::{Result, Vector, threads};
use crate::fem::corners::AtNodes;
use crate::flow::terms::pressure::Poisson;
use crate::model::{Centrifugal, Coefficients, Setting};
use crate::physics::compact_share;

/// At the nodes. A list is empty where there is no such force.
#[derive(Default)]
pub struct Spin<const D: usize> {
    /// Φ and ∇Φ.
    pub potential: Vec<f64>,
    pub slopes: Vec<Vector<D>>,
    /// mρb, or mρ times Euler's force.
    pub load: Vec<Vector<D>>,
}

impl<const D: usize> Spin<D> {
    /// For a momentum step between two `times`.
    pub fn new(setting: &Setting<D>, coefficients: &Coefficients<D>, phi: &[f64], times: [f64; 2]) -> Result<Self> {
        let edges = setting.edges();
        if let Some(centrifugal) = &coefficients.centrifugal {
            return Self::of_swirl(setting, phi, centrifugal);
        }
        let (physics, points) = (&setting.physics, &setting.domain.linear.points);
        let load = physics.frame.euler_force(times).map_or(vec![], |force| {
            threads::tabulate(phi.len(), |i| force(points[i]) * (edges.mass[i] * physics.fluids.density(phi[i])))
        });
        Ok(Self { load, ..Self::default() })
    }

    fn of_swirl(setting: &Setting<D>, phi: &[f64], swirl: &Centrifugal) -> Result<Self> {
        let (domain, space, edges) = (&setting.domain, &setting.domain.linear, setting.edges());
        let densities = threads::map(phi, |phi| setting.physics.fluids.density(compact_share(phi)));
        let weighted = threads::tabulate(phi.len(), |i| densities[i] * swirl.strengths[i]);
        let (mut load, mut potential) = (space.zeros(), space.zeros());
        domain.for_cells(
            (&weighted[..], &swirl.half_squares[..]),
            AtNodes::numbers(&mut load),
            |cell, (weighted, s)| {
                let force = cell.gradient(s) * (cell.mean(weighted) * cell.volume());
                cell.at_corners(|a| force.dot(cell.gradients[a]))
            },
        );
        let mut poisson = Poisson::new(domain, None, &setting.solver, false);
        poisson.set_matrix(domain.weighted_stiffness(&densities))?;
        poisson.solve(load, &mut potential, 0.0)?;

        let (mut forces, mut masses) = (space.zeros::<Vector<D>>(), space.zeros::<f64>());
        domain.for_cells(
            (&weighted[..], &swirl.half_squares[..], &densities[..], &potential[..]),
            (AtNodes::vectors(&mut forces), AtNodes::numbers(&mut masses)),
            |cell, (weighted, s, densities, potential)| {
                let (density, shares) = (cell.mean(densities), cell.shares());
                let force = cell.gradient(s) * cell.mean(weighted) - cell.gradient(potential) * density;
                (cell.at_corners(|a| force * shares[a]), shares.map(|share| density * share))
            },
        );
        let mut slopes = edges.owned_gradient(&potential);
        space.halo.update(&mut slopes);
        let load = space.halo.tabulate(|i| forces[i] * (edges.mass[i] * densities[i] / masses[i]));
        Ok(Self { potential, slopes, load })
    }

    pub fn potential_at(&self, node: usize) -> f64 {
        self.potential.get(node).copied().unwrap_or(0.0)
    }

    pub fn slope_at(&self, node: usize) -> Vector<D> {
        self.slopes.get(node).copied().unwrap_or_default()
    }

    /// Of Euler's force, in a momentum step of `k` between two velocities.
    pub fn work(&self, setting: &Setting<D>, u: [&[Vector<D>]; 2], k: f64) -> f64 {
        let is_work = self.potential.is_empty() && !self.load.is_empty();
        if is_work { setting.domain.linear.halo.sum(|i| 0.5 * k * self.load[i].dot(u[0][i] + u[1][i])) } else { 0.0 }
    }
}

//! The rows of the momentum and the volume, for a given χ.
//!
//! With r the net force on a cell, and Π its lumped average to the nodes,
//!
//! ```text
//! (mρ/k + θA) u − m Πr = …          ∫ ∇Nᵢ·W = …          W = (u − τ Πr + w) + ⟨τ⟩ r
//! ```
//!
//! W is the advecting velocity, with a Rhie-Chow stabilisation whose τ is how fast a force moves a single node. So the
//! part of r that the nodes do not feel moves the fluxes no faster than viscosity allows. Without viscosity τ = k/ρ,
//! and these are the equations of the projection step. w is the [flow within cells](crate::flow::linear::narrow).

use crate::base::{Flat, Vector, threads};
use crate::fem::Constraints;
use crate::fem::corners::AtNodes;
use crate::fem::edges::EdgeOperators;
use crate::flow::linear::forces::Forcing;
use crate::flow::linear::interface::Interface;
use crate::flow::linear::loads::Loads;
use crate::flow::linear::momentum::MomentumStep;
use crate::flow::linear::narrow::SubcellStep;
use crate::flow::linear::viscous::{Viscous, traction};
use crate::flow::terms::traction::Traction;
use crate::interface::geometry::band::InterfaceBand;
use crate::interface::geometry::tails::Tails;
use crate::model::{Fields, PHASE};
use crate::physics::{Rotation, compact_share};

pub struct Stokes<'a, const D: usize> {
    pub edges: &'a EdgeOperators<D>,
    pub band: &'a InterfaceBand<D>,
    pub tails: &'a Tails<D>,
    pub viscous: &'a Viscous<D>,
    pub traction: Traction<'a, D>,
    /// Where the velocity is constrained, and the slip walls alone.
    pub constraints: &'a Constraints<D>,
    slipping: &'a Constraints<D>,
    /// The nodes whose pressure is given.
    pub outlets: Vec<usize>,
    pub k: f64,
    pub theta: f64,
    rotation: Rotation<D>,
    /// mρ/k.
    pub inertia: Vec<f64>,
    /// The implicit part of a swirl's force is this times the fall of the radial velocity. Empty without one.
    pub of_swirl: Vec<f64>,
    /// μ at each node.
    pub viscosities: Vec<f64>,
    /// m over the diagonal of mρ/k + A.
    pub tau: Vec<f64>,
    pub subcell: SubcellStep<D>,
    /// A velocity of zero.
    at_rest: Vec<Vector<D>>,
}

pub struct Forced<const D: usize> {
    /// ∫ Nᵢ r.
    pub force: Vec<Vector<D>>,
    /// ∫ ∇Nᵢ·⟨β⟩r.
    pub divergence: Vec<f64>,
}

impl<'a, const D: usize> Stokes<'a, D> {
    pub fn new(
        interface @ Interface { setting, edges, coefficients, .. }: &'a Interface<D>,
        MomentumStep { viscous, walls, projector, subcell, .. }: &'a MomentumStep<D>,
        Forcing { tails, gravity, .. }: &'a Forcing<'a, D>,
        now: &'a Fields<D>,
        viscosities: Vec<f64>,
        k: f64,
    ) -> Self {
        let phi = &now[PHASE];
        let inertia = threads::tabulate(phi.len(), |i| edges.mass[i] * setting.physics.fluids.density(phi[i]) / k);
        let diagonal =
            |i: usize| inertia[i] + (1.0 + 1.0 / D as f64) * viscosities[i] * viscous.stiffness[i] + viscous.drag_at(i);
        let resistances = coefficients.centrifugal.as_ref().map_or(&[][..], |swirl| &swirl.resistances);
        let weight = |i: usize| edges.mass[i] * setting.physics.fluids.density(compact_share(phi[i]));
        Self {
            of_swirl: threads::tabulate(resistances.len(), |i| weight(i) * resistances[i]),
            tau: setting.domain.linear.halo.tabulate(|i| edges.mass[i] / diagonal(i)),
            subcell: subcell.step(interface, now, &viscosities, k),
            at_rest: threads::zeros(phi.len()),
            traction: traction(setting, coefficients, phi),
            constraints: &walls.constraints,
            slipping: &projector.slipping,
            outlets: projector.poisson.outlet_nodes().collect(),
            theta: viscous.implicitness(k),
            rotation: gravity.rotation,
            edges,
            band: &tails.band,
            tails,
            viscous,
            k,
            inertia,
            viscosities,
        }
    }

    /// What r does to the nodes, and to the volume if it moves the fluid by `beta` times itself.
    pub fn forced_by(&self, loads: Loads<D>, beta: &[f64]) -> Forced<D> {
        let mut divergence = threads::zeros(beta.len());
        let mut force = loads.add_divergence(&self.at_rest, beta, &mut divergence);
        self.slipping.project(&mut force);
        self.band.domain.linear.halo.update(&mut force);
        Forced { force, divergence }
    }

    /// mρu/k, and what a swirl adds to that.
    #[inline(always)]
    pub fn inert(&self, i: usize, u: Vector<D>) -> Vector<D> {
        let mut force = u * self.inertia[i];
        force[0] += self.of_swirl.get(i).map_or(0.0, |resistance| resistance * u[0]);
        force
    }

    /// f = −μΔu: the `force` m Πr and what else is `known` to push a node, less inertia and drag. That may be empty.
    pub fn resisted(&self, u: &[Vector<D>], force: &[Vector<D>], known: &[Vector<D>]) -> Vec<Vector<D>> {
        let mut resisted = threads::tabulate(u.len(), |i| {
            let turning = self.rotation.coriolis * u[i] * (self.inertia[i] * self.k);
            let pushing = force[i] + turning + known.get(i).copied().unwrap_or_default();
            (pushing - self.inert(i, u[i]) - u[i] * self.viscous.drag_at(i)) / self.edges.mass[i]
        });
        self.slipping.project(&mut resisted);
        resisted
    }

    /// u − τ Πr + w, where w = β `resisted`.
    pub fn nodal_part(&self, u: &[Vector<D>], force: &[Vector<D>], resisted: &[Vector<D>]) -> Vec<Vector<D>> {
        let mut nodal = threads::tabulate(u.len(), |i| {
            u[i] - force[i] * (self.tau[i] / self.edges.mass[i]) + resisted[i] * self.subcell.mobilities[i]
        });
        self.viscous.locking.add_flow(u, &mut nodal);
        self.band.domain.linear.halo.update(&mut nodal);
        nodal
    }

    /// Adds the `nodal` part of W to the `divergence`, and returns each node's part of ∫ W·n over the interface.
    pub fn swept_volumes(&self, nodal: &[Vector<D>], loads: Loads<D>, divergence: &mut [f64]) -> Vec<f64> {
        let InterfaceBand { domain, cut, cut_normals, heaviside, .. } = self.band;
        domain.for_cells(
            nodal,
            AtNodes::numbers(divergence),
            #[inline(always)]
            |cell, u| {
                let flow = cell.integral(u);
                cell.at_corners(|a| flow.dot(cell.gradients[a]))
            },
        );
        let through = threads::tabulate(cut.cells.len(), |k| {
            let (it, share) = (&cut.cells[k], self.tails.shares().at(cut.cells[k].cell));
            let corners = it.nodes().zip(domain.cells.gradients(it.cell));
            let net: Vector<D> =
                corners.map(|(i, shape)| shape * (loads.jump[i] * (heaviside[i] - share) - loads.pressure[i])).sum();
            let tau = it.mean(&self.tau);
            (it.at_middle(nodal) + net * tau).dot(cut_normals[k]) * it.area / (D + 1) as f64
        });
        let mut swept = domain.linear.zeros::<f64>();
        cut.cells.iter().zip(through).for_each(|(it, part)| it.nodes().for_each(|i| swept[i] += part));
        swept
    }

    /// A u, with the friction of walls at rest, the term of the outlets, and Coriolis's force.
    pub fn friction(&self, u: &[Vector<D>]) -> Vec<Vector<D>> {
        let mut friction = threads::zeros(u.len());
        self.viscous.add_stress(u, &mut friction);
        self.traction.add_operator(u, true, &mut friction);
        if self.rotation.has_coriolis() {
            threads::update(&mut friction, |i, row| {
                *row -= (self.rotation.coriolis * u[i]) * (self.inertia[i] * self.k)
            });
        }
        friction
    }

    /// Drops the rows of what is given.
    pub fn constrain(&self, momentum: &mut [Vector<D>], volume: &mut [f64]) {
        let halo = &self.band.domain.linear.halo;
        self.constraints.project(momentum);
        self.outlets.iter().for_each(|&node| volume[node] = 0.0);
        halo.clear_ghosts(momentum.flat_mut());
        halo.clear_ghosts(volume);
    }
}

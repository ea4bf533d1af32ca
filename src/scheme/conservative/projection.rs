//! The pressure of a kick. It makes the fluxes on edges solenoidal exactly, and the nodal velocity approximately.
//!
//! The fluxes feel the net force N = F − ∇p on each cell, and the nodes its lumped mean. The difference takes kinetic
//! energy at every kick. In the incremental form, only the change since the last kick's N₀ sees that difference:
//!
//! ```text
//! total          W = U + k ⟨1/ρ⟩ N
//! incremental    W = U + k ⟨1/ρ⟩ N + k (lump(N₀)/ρ − ⟨1/ρ⟩ N₀)
//! ```

use super::drift::Interface;
use super::forces::Forcing;
use crate::base::{Result, Vector, threads};
use crate::fem::edges::EdgeOperators;
use crate::fem::flux::{Flux, SpanningForest};
use crate::fem::{CellMean, Constraints, EdgeFlux, Exactness, Jet, VectorFormulaAt};
use crate::flow::pressure::{Poisson, outflow};
use crate::flow::solenoidal::cancel_net_outflow;
use crate::physics::Condition;
use crate::scheme::Setting;
use std::sync::Arc;

pub struct Projector<const D: usize> {
    setting: Setting<D>,
    edges: Arc<EdgeOperators<D>>,
    pub poisson: Poisson<D>,
    /// The slip walls alone. On other walls the acceleration is left as it is, so that it cancels in the fluxes.
    pub slipping: Constraints<D>,
    forest: SpanningForest,
    /// 1/ρ at each node, as in the Poisson matrix.
    inverse_density: Vec<f64>,
}

pub struct Projected<const D: usize> {
    /// By the forces and the pressure.
    pub acceleration: Vec<Vector<D>>,
    pub flux: Flux,
    pub iterations: usize,
}

/// The velocity U, before the forces of a kick.
pub struct Unkicked<'a, const D: usize> {
    pub velocity: &'a [Vector<D>],
    /// The fluxes on edges of a further part of U, which is not P1. Empty if there is none.
    pub along: Vec<f64>,
    /// Out through the inlets, per node.
    pub leaving: Vec<f64>,
}

impl<const D: usize> Projector<D> {
    pub fn new(Interface { setting, edges, .. }: &Interface<D>) -> Self {
        let Setting { domain, boundaries, physics, solver, .. } = setting;
        let poisson = Poisson::new(domain, Some(boundaries), solver, physics.fluids.has_matched_density());
        Self {
            setting: setting.clone(),
            edges: edges.clone(),
            slipping: Constraints::new(domain, &domain.linear, &[], &boundaries.facets(Condition::slips), &[]),
            forest: SpanningForest::new(domain, &poisson.outlet_nodes().collect::<Vec<_>>()),
            poisson,
            inverse_density: vec![],
        }
    }

    /// Sets the Poisson matrix for this φ. A cell takes the mean of 1/ρ: by Cauchy-Schwarz, the
    /// projection then cannot add energy.
    pub fn set_density(&mut self, phi: &[f64]) -> Result<()> {
        let (domain, fluids) = (&self.setting.domain, &self.setting.physics.fluids);
        let inverse = threads::tabulate(phi.len(), |i| fluids.density(phi[i]).recip());
        if !fluids.has_matched_density() || !self.poisson.has_matrix() {
            self.poisson.set_matrix(domain.weighted_stiffness(&inverse))?;
        }
        self.inverse_density = inverse;
        Ok(())
    }

    fn rule(&self) -> Exactness {
        if self.setting.domain.mesh.axisymmetric { Exactness::Quintic } else { Exactness::Quadratic }
    }

    /// Adds k lump(N₀)/ρ to `u`, and returns the fluxes of −k ⟨1/ρ⟩ N₀. The last kick had `forcing` and `pressure`.
    pub fn recall(&self, forcing: &Forcing<D>, pressure: &[f64], k: f64, u: &mut [Vector<D>]) -> Vec<f64> {
        let &Forcing { ref step, ref potential, ref force, buoyancy, time, .. } = forcing;
        let (domain, edges, inverse_density) = (&*self.setting.domain, &*self.edges, &self.inverse_density);
        let space = &domain.linear;
        let (mut along, mut nodal) = (threads::zeros(edges.span.len()), space.zeros::<Vector<D>>());
        let known = (CellMean(space, inverse_density), CellMean(space, potential), space.jet(step));
        domain.cells.sweep(
            self.rule(),
            (known, VectorFormulaAt(force, time), space.jet(pressure)),
            (EdgeFlux::new(domain, &mut along), space.test_vector(&mut nodal)),
            #[inline(always)]
            move |((beta, potential, step), force, p)| {
                let net = potential * step.gradient + force + (step.value - 0.5) * buoyancy - p.gradient;
                (-k * beta * net, net)
            },
        );
        self.slipping.project(&mut nodal);
        threads::update(u, |i, u| *u += nodal[i] * (k * inverse_density[i] / edges.mass[i]));
        space.halo.update(u);
        along
    }

    /// Finds the pressure for which W = U + k (F − ∇p)/ρ is solenoidal. `pressure` holds a guess and the outlets' values.
    pub fn project(
        &mut self,
        forcing: &Forcing<D>,
        Unkicked { velocity: u, mut along, leaving }: Unkicked<D>,
        k: f64,
        pressure: &mut [f64],
    ) -> Result<Projected<D>> {
        let &Forcing { ref step, ref potential, ref force, acceleration, buoyancy, time, .. } = forcing;
        let domain = &*self.setting.domain;
        let edges = &*self.edges;
        let space = &self.setting.domain.linear;
        let inverse_density = &self.inverse_density;
        let rule = self.rule();
        let known = || {
            (
                space.vector(u),
                CellMean(space, inverse_density),
                CellMean(space, potential),
                space.jet(step),
                VectorFormulaAt(force, time),
            )
        };

        // (⟨1/ρ⟩ ∇p, ∇q) = (U/k + ⟨1/ρ⟩ F, ∇q) − ∮ q U·n/k.
        let further = |i: usize| if along.is_empty() { 0.0 } else { edges.outflow(i, &along) };
        let mut load = threads::tabulate(leaving.len(), |i| -(leaving[i] + further(i)) / k);
        let load_rule = if domain.mesh.axisymmetric || !force.is_zero() { rule } else { Exactness::Linear };
        domain.cells.sweep(
            load_rule,
            known(),
            space.test_jet(&mut load),
            #[inline(always)]
            move |(u, beta, potential, step, force)| Jet {
                value: 0.0,
                gradient: u / k
                    + acceleration
                    + beta * (potential * step.gradient + force + (step.value - 0.5) * buoyancy),
            },
        );
        let speed = space.halo.sum(|i| edges.mass[i] * u[i].squared() / inverse_density[i]).sqrt();
        let iterations = self.poisson.solve(load, pressure, speed / k)?;

        // The fluxes of W, and the lumped acceleration (F − ∇p)/ρ.
        if along.is_empty() {
            along = threads::zeros(edges.span.len());
        }
        let mut nodal = space.zeros::<Vector<D>>();
        domain.cells.sweep(
            rule,
            (known(), space.jet(pressure)),
            (EdgeFlux::new(domain, &mut along), space.test_vector(&mut nodal)),
            #[inline(always)]
            move |((u, beta, potential, step, force), p)| {
                let net = potential * step.gradient + force + (step.value - 0.5) * buoyancy - p.gradient;
                (u + k * (acceleration + beta * net), net)
            },
        );
        threads::update(&mut nodal, |i, a| *a = *a * (inverse_density[i] / edges.mass[i]) + acceleration);
        self.slipping.project(&mut nodal);
        space.halo.update(&mut nodal);
        Ok(Projected { acceleration: nodal, flux: self.balanced(along, leaving), iterations })
    }

    /// Passes on what a solve has left of the divergence, and lets the outlets take what reaches them.
    pub fn balanced(&self, mut along: Vec<f64>, mut leaving: Vec<f64>) -> Flux {
        self.forest.balance(&self.edges, &mut along, &leaving);
        self.poisson.outlet_nodes().for_each(|i| leaving[i] = -self.edges.outflow(i, &along));
        Flux { along, leaving, speed: 0.0 }
    }

    /// ∮ Nᵢ u·n over the inlets.
    pub fn inflow(&self, u: &[Vector<D>]) -> Vec<f64> {
        let Setting { domain, boundaries, physics, .. } = &self.setting;
        let mut leaving = outflow(domain, boundaries, Condition::is_inlet, &domain.linear, u);
        if physics.is_open() {
            cancel_net_outflow(&self.edges, &self.poisson, &mut leaving);
        }
        leaving
    }
}

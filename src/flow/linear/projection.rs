//! The pressure of a momentum step. It makes the fluxes on edges solenoidal exactly, and the nodal velocity
//! approximately.
//!
//! The fluxes feel the net force N = F − ∇p on each cell, and the nodes its lumped mean. The difference takes kinetic
//! energy at every momentum step. In the incremental form, only the change since the last momentum step's N₀ sees that
//! difference:
//!
//! ```text
//! total          W = U + k ⟨1/ρ⟩ N
//! incremental    W = U + k ⟨1/ρ⟩ N + k (lump(N₀)/ρ − ⟨1/ρ⟩ N₀)
//! ```

use super::interface::Interface;
use super::loads::Loads;
use crate::base::{Result, Vector, threads};
use crate::fem::Constraints;
use crate::fem::edges::EdgeOperators;
use crate::fem::flux::{Flux, SpanningForest};
use crate::flow::terms::pressure::{Poisson, outflow};
use crate::flow::terms::solenoidal::cancel_net_outflow;
use crate::linalg::blas;
use crate::model::Setting;
use crate::physics::Condition;
use std::sync::Arc;

pub struct Projector<const D: usize> {
    slack: f64,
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

/// The velocity U, before the forces of a momentum step.
pub struct Predictor<'a, const D: usize> {
    pub velocity: &'a [Vector<D>],
    /// The fluxes on edges of a further part of U, which is not P1. Empty if there is none.
    pub along: Vec<f64>,
    /// Out through the inlets, per node.
    pub leaving: Vec<f64>,
}

impl<const D: usize> Projector<D> {
    pub fn new(Interface { setting, edges, options, .. }: &Interface<D>) -> Self {
        let Setting { domain, boundaries, physics, solver, .. } = setting;
        let poisson = Poisson::new(domain, Some(boundaries), solver, physics.fluids.has_matched_density());
        Self {
            slack: options.slack(),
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

    /// lump(N)/ρ, from the moments ∫ Nᵢ N.
    pub fn acceleration(&self, mut moments: Vec<Vector<D>>) -> Vec<Vector<D>> {
        threads::update(&mut moments, |i, a| *a = *a * (self.inverse_density[i] / self.edges.mass[i]));
        self.slipping.project(&mut moments);
        self.setting.domain.linear.halo.update(&mut moments);
        moments
    }

    /// Adds k lump(N₀)/ρ to `u`, and returns the fluxes of −k ⟨1/ρ⟩ N₀, for the `last` momentum step's loads.
    pub fn recall(&self, last: Loads<D>, k: f64, u: &mut [Vector<D>]) -> Vec<f64> {
        let mut along = threads::zeros(self.edges.span.len());
        let moments = last.add_fluxes(&threads::zeros(u.len()), &blas::scaled(-k, &self.inverse_density), &mut along);
        threads::update_with(u, &self.acceleration(moments), |u, a| *u += a * k);
        along
    }

    /// Finds the pressure for which W = U + k (F − ∇p)/ρ is solenoidal. `pressure` holds a guess and the outlets'
    /// values, and that of the `forces` is zero.
    pub fn project(
        &mut self,
        forces: Loads<D>,
        Predictor { velocity: u, mut along, leaving }: Predictor<D>,
        k: f64,
        pressure: &mut [f64],
    ) -> Result<Projected<D>> {
        let (edges, beta) = (&*self.edges, blas::scaled(k, &self.inverse_density));

        // (⟨1/ρ⟩ ∇p, ∇q) = (U/k + ⟨1/ρ⟩ F, ∇q) − ∮ q U·n/k.
        let mut load = match along.is_empty() {
            true => blas::scaled(-1.0, &leaving),
            false => edges.outflows(&along, |i, further| -(leaving[i] + further)),
        };
        forces.add_divergence(u, &beta, &mut load);
        let speed = edges.domain.linear.halo.sum(|i| edges.mass[i] * u[i].squared() / self.inverse_density[i]).sqrt();
        let iterations = self.poisson.solve(blas::scaled(k.recip(), &load), pressure, self.slack * speed / k)?;

        along.resize(edges.span.len(), 0.0);
        let moments = Loads { pressure, ..forces }.add_fluxes(u, &beta, &mut along);
        Ok(Projected { acceleration: self.acceleration(moments), flux: self.balanced(along, leaving), iterations })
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

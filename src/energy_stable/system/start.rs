//! The state at time zero: a solenoidal velocity, and the potential and the pressure that go with it.

use super::equations::Cache;
use super::projection::Projector;
use crate::base::{Result, Vector};
use crate::energy_stable::nematic::DirectorEquations;
use crate::energy_stable::nematic::energy::Weight;
use crate::energy_stable::terms::fields::{CHEMICAL_POTENTIAL, PRESSURE};
use crate::energy_stable::terms::forms::fraction;
use crate::energy_stable::terms::gradient_flow::interface_weight;
use crate::energy_stable::terms::problem::{PhaseField, Problem, RULE};
use crate::fem::Jet;
use crate::flow::terms::force::Force;
use crate::linalg::{Role, Solver};
use crate::model::{DIRECTOR, Fields, PHASE, State, VELOCITY};

/// Each takes most of the divergence out of the P2 velocity.
const INITIAL_PROJECTIONS: usize = 10;

impl<const D: usize> Problem<D> {
    pub fn first_state(&self, cache: &mut Cache<D>, mut given: Fields<D>) -> Result<State<D>> {
        self.anchor(&mut given[DIRECTOR], 0.0);
        let unfinished = State { now: given, ..State::default() };
        let director = DirectorEquations::at_rest(self, &unfinished).zip(cache.director.as_mut());
        let variations = director.map_or(Ok(Default::default()), |(it, cache)| it.variations(&unfinished, cache))?;
        let State { mut clock, mut now, .. } = unfinished;
        let mut w = vec![];
        if let Some(interface) = &self.phase {
            w = self.chemical_potential(interface, &now[PHASE], variations.by_phase)?;
            clock.mean_potentials = self.mean_potentials(interface, &now[PHASE], &w);
        }
        if let Some(walls) = &self.walls {
            let projector = &mut Projector::new(&self.setting, false);
            self.set_poisson(projector, Some(&now[PHASE]))?;
            walls.impose(&mut now[VELOCITY], 0.0);
            let is_moving = self.blocks().velocity_space.largest_norm(&now[VELOCITY]) > 0.0;
            for _ in 0..if is_moving { INITIAL_PROJECTIONS } else { 0 } {
                now.set(VELOCITY, self.remove_divergence(projector, &now[PHASE], &now[VELOCITY])?);
                walls.impose(&mut now[VELOCITY], 0.0);
            }
            let mean = |i: usize| clock.mean_potentials.get(self.piece_of[i] as usize).copied().unwrap_or(0.0);
            let centred: Vec<f64> =
                w.iter().enumerate().map(|(i, w)| w - mean(i) * self.content.at(now[PHASE][i])[1]).collect();
            let pressure =
                self.initial_pressure(projector, &now, &centred, &clock.mean_potentials, &variations.by_director);
            now.set(PRESSURE, pressure?);
        } else {
            now.set(VELOCITY, self.prescribed_velocity(0.0).unwrap_or_default());
        }
        if self.is_pure() {
            // Where Q′ vanishes the phase says nothing of w, so it starts from its mean.
            let means = std::mem::take(&mut clock.mean_potentials);
            w = self.piece_of.iter().map(|&piece| means[piece as usize]).collect();
            let capillary = self.capillary_pressure(&self.setting.domain.linear, &now[PHASE], &means);
            crate::linalg::blas::add_scaled(&mut now[PRESSURE], 1.0, &capillary);
        }
        if self.blocks().phase_components == 2 {
            now.set(CHEMICAL_POTENTIAL, w);
        }
        Ok(State { clock, now, before: Fields::default() })
    }

    /// w with (w, r) = (∇φ, ∇r) + (f(φ), r), the walls' terms, and the `load` of a director, which may be empty.
    fn chemical_potential(&self, interface: &PhaseField, phi: &[f64], mut load: Vec<f64>) -> Result<Vec<f64>> {
        let (domain, space) = (&self.setting.domain, self.blocks().phase_space);
        let mut w = space.zeros();
        load.resize(w.len(), 0.0);
        for (region, stiffness, well, _) in self.wells(interface) {
            region.sweep(RULE, space.jet(phi), space.test_jet(&mut load), |phi| Jet {
                value: well.slope(phi.value),
                gradient: phi.gradient * (2.0 * stiffness),
            });
        }
        Solver::new(&self.setting.solver, Role::Mass, domain.helmholtz(space, 1.0, 0.0))?.solve(&load, &mut w, 0.0)?;
        Ok(w)
    }

    /// w̄ = (g, w)/(g, Q′) for each piece, if the volume is kept.
    fn mean_potentials(&self, interface: &PhaseField, phi: &[f64], w: &[f64]) -> Vec<f64> {
        if !(interface.conserves_volume || self.is_pure()) {
            return vec![];
        }
        let (domain, space) = (&self.setting.domain, self.blocks().phase_space);
        let is_weighted = interface.equation.is_cahn_hilliard();
        let mut weights = space.zeros();
        domain.cells.sweep(RULE, space.value(phi), space.test_value(&mut weights), |phi| {
            if is_weighted { interface_weight(phi) } else { 1.0 }
        });
        let sums = domain.piece_sums(space, &self.piece_of, |i| weights[i] * w[i]);
        let totals = domain.piece_sums(space, &self.piece_of, |i| weights[i] * self.content.at(phi[i])[1]);
        sums.iter().zip(totals).map(|(sum, total)| sum / total).collect()
    }

    /// The pressure that keeps the first acceleration solenoidal: (∇p/ρ, ∇q) = (forces/ρ − u·∇u, ∇q).
    fn initial_pressure(
        &self,
        projector: &mut Projector<D>,
        now: &Fields<D>,
        centred_w: &[f64],
        mean_potentials: &[f64],
        by_director: &[Vector<D>],
    ) -> Result<Vec<f64>> {
        let physics = &self.setting.physics;
        let domain = &self.setting.domain;
        let blocks = self.blocks();
        let (fluids, content) = (physics.fluids, self.content);
        let (gravity, coriolis) = (self.gravity_at(0.0), physics.frame.at(0.0).rotation.coriolis);
        let (force, mut load) = (Force::at(physics, &self.coefficients, 0.0), domain.linear.zeros());
        // The energy of a proved law holds Δt²‖∇p‖², which at a long step would drown the terms that it is to check.
        // Order 1 can do without the dynamic part of p⁰; order 2 cannot.
        let dynamic = f64::from(!self.law.is_proved() || self.treatments.is_second_order);
        let lambda = self.phase.as_ref().map_or(0.0, |interface| dynamic * interface.equation.lambda);
        let fields = (
            blocks.phase_space.jet(&now[PHASE]),
            blocks.phase_space.value(centred_w),
            blocks.velocity_space.vector_jet(&now[VELOCITY]),
            force.input(&domain.linear),
            gravity.input(),
        );
        domain.cells.sweep(RULE, fields, domain.linear.test_jet(&mut load), |(phi, w, u, force, pull)| {
            let forces =
                fluids.weight(content.fraction(phi.value)) * gravity.at(pull) + force + lambda * w * phi.gradient;
            Jet {
                value: 0.0,
                gradient: forces / fluids.density(content.fraction(phi.value))
                    - dynamic * ((u.gradient - coriolis) * u.value),
            }
        });
        if let Some(weight) = physics.nematic.as_ref().map(Weight::of) {
            let space = blocks.phase_space;
            let fields = (space.value(&now[PHASE]), space.vector_jet(&now[DIRECTOR]), space.vector(by_director));
            domain.cells.sweep(RULE, fields, domain.linear.test_jet(&mut load), |(phi, n, variation)| {
                let force = weight.at(phi) * (n.gradient.transpose() * variation);
                Jet { value: 0.0, gradient: dynamic * force / fluids.density(fraction(phi)) }
            });
        }
        let openings = self.openings(&[], &now[PHASE], &now[VELOCITY], 0.0);
        let mut pressure = self.outlet_pressure(&now[PHASE], &openings, mean_potentials, 0.0);
        pressure.resize(load.len(), 0.0);
        projector.poisson.solve(load, &mut pressure, 0.0).map(|_| pressure)
    }
}

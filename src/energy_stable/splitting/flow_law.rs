//! The flow's terms in the energy law. With K(u) = ½‖√ρ u‖², r = p − q the pressure without its rotational part q,
//! and Q = Δt ‖q‖²/(2μ):
//!
//! ```text
//! first order     K(uⁿ) + Δt²‖∇r‖²/(2ρ̄) + Q                     no pressure term unless it is incremental
//! BDF2            ½K(uⁿ) + ½K(2uⁿ − uⁿ⁻¹) + Δt²‖∇r‖²/(3ρ) + Q
//! Crank-Nicolson  K(uⁿ) + Δt²‖∇r‖²/(8ρ) + Q
//! ```
//!
//! The Euler step that starts BDF2 counts 3/2 times, which makes its law end in BDF2's energy.

use super::pressure::{PROJECTION, ROTATIONAL_PRESSURE};
use super::variant::{Pressure, Variant};
use crate::base::vector::vectors;
use crate::base::{Flat, Vector};
use crate::energy_stable::system::solution::Solution;
use crate::energy_stable::terms::fields::PRESSURE;
use crate::energy_stable::terms::forms::fraction;
use crate::energy_stable::terms::problem::{Problem, RULE};
use crate::energy_stable::terms::time::Rule;
use crate::energy_stable::terms::unknowns::Blocks;
use crate::fem::{Exactness, FormulaAt};
use crate::linalg::blas::{self, combination};
use crate::model::{Exchange, Fields, PHASE, State, VELOCITY};

pub struct FlowLaw<'a, const D: usize> {
    pub problem: &'a Problem<D>,
    pub variant: Variant,
}

/// a x + b y.
fn mix<const D: usize>(a: f64, x: &[Vector<D>], b: f64, y: &[Vector<D>]) -> Vec<Vector<D>> {
    vectors(&combination(a, x.flat(), b, y.flat())).to_vec()
}

impl<const D: usize> FlowLaw<'_, D> {
    /// K(u − ∇χ/ρ), with the density of `phi`. Stabilization does not project its velocity.
    fn kinetic(&self, phi: &[f64], u: &[Vector<D>], chi: &[f64]) -> f64 {
        let domain = &self.problem.setting.domain;
        let blocks = self.problem.blocks();
        let fluids = self.problem.setting.physics.fluids;
        let chi = if self.variant.pressure.is_stabilization() { &[] } else { chi };
        let fields = (blocks.phase_space.value(phi), blocks.velocity_space.vector(u), domain.linear.jet(chi));
        domain.cells.integrate(
            RULE,
            fields,
            #[inline(always)]
            move |(phi, u, chi)| {
                let rho = fluids.density(fraction(phi));
                [0.5 * rho * (u - chi.gradient / rho).squared()]
            },
        )[0]
    }

    pub fn kinetic_energy(&self, fields: &Fields<D>) -> f64 {
        if self.problem.walls.is_none() {
            0.0
        } else {
            self.kinetic(&fields[PHASE], &fields[VELOCITY], &fields[PROJECTION])
        }
    }

    /// K(a uⁿ + b uⁿ⁻¹), with the density of `phi`.
    fn kinetic_of_mix(&self, phi: &[f64], a: f64, now: &Fields<D>, b: f64, before: &Fields<D>) -> f64 {
        self.kinetic(
            phi,
            &mix(a, &now[VELOCITY], b, &before[VELOCITY]),
            &combination(a, &now[PROJECTION], b, &before[PROJECTION]),
        )
    }

    /// ‖∇p‖²/ρ̄.
    fn gradient_energy(&self, p: &[f64]) -> f64 {
        let domain = &self.problem.setting.domain;
        let [square] = domain.cells.integrate(
            Exactness::Linear,
            domain.linear.jet(p),
            #[inline(always)]
            move |p| [p.gradient.squared()],
        );
        square / self.problem.setting.physics.fluids.least_density()
    }

    /// Δt²‖∇r‖²/ρ̄.
    fn pressure_energy(&self, fields: &Fields<D>, dt: f64) -> f64 {
        match self.variant.pressure {
            pressure if !pressure.is_incremental() => 0.0,
            _ if self.variant.rotational => {
                dt * dt * self.gradient_energy(&combination(1.0, &fields[PRESSURE], -1.0, &fields[ROTATIONAL_PRESSURE]))
            }
            _ => dt * dt * self.gradient_energy(&fields[PRESSURE]),
        }
    }

    /// Δt ‖q‖²/(2μ).
    fn rotational_energy(&self, q: &[f64], dt: f64) -> f64 {
        let (domain, mu) = (&self.problem.setting.domain, self.problem.setting.physics.fluids.least_viscosity());
        if q.is_empty() || mu == 0.0 {
            0.0
        } else {
            0.5 * dt / mu
                * domain.cells.integrate(
                    RULE,
                    domain.linear.value(q),
                    #[inline(always)]
                    move |q| [q * q],
                )[0]
        }
    }

    /// What a proved law adds to the `kinetic` energy, for steps of `dt`. `is_fresh` says that a two-step method starts
    /// here.
    pub fn added_energy(&self, State { now, before, .. }: &State<D>, kinetic: f64, dt: f64, is_fresh: bool) -> f64 {
        if self.problem.walls.is_none() {
            return 0.0;
        }
        let (pressure, rotational) =
            (self.pressure_energy(now, dt), self.rotational_energy(&now[ROTATIONAL_PRESSURE], dt));
        match self.variant.rule() {
            Rule::Euler => pressure / 2.0 + rotational,
            Rule::CrankNicolson => pressure / 8.0 + rotational,
            Rule::Bdf2 if is_fresh => 1.5 * (pressure / 2.0 + rotational),
            Rule::Bdf2 => {
                0.5 * (self.kinetic_of_mix(&now[PHASE], 2.0, now, -1.0, before) - kinetic) + pressure / 3.0 + rotational
            }
        }
    }

    /// Adds the open boundaries and the terms of the law to the physical `exchange` of a step.
    pub fn complete(
        &self,
        mut exchange: Exchange,
        solution @ Solution { equations, next, .. }: &Solution<D>,
    ) -> Exchange {
        let (now, new, time) = (&equations.state.now, &next.now, equations.forms.time);
        let (dt, velocity) = (time.dt, self.problem.blocks().velocity_space);
        if self.problem.walls.is_some() && self.problem.setting.physics.is_open() {
            let mut pressure = self.problem.capillary_pressure(velocity, &new[PHASE], &next.clock.mean_potentials);
            blas::add_scaled(
                &mut pressure,
                1.0,
                &velocity.interpolate(&self.problem.setting.domain.linear, &new[PRESSURE]),
            );
            exchange.work += dt * equations.traction().inflow_power(solution.velocity(), &pressure);
        }
        if self.problem.walls.is_none() || !self.problem.law.is_proved() {
            return exchange;
        }
        // The rotational term spends part of the viscous dissipation, as in Guermond and Shen (2004).
        exchange.dissipation -=
            self.rotational_energy(&combination(1.0, &new[ROTATIONAL_PRESSURE], -1.0, &now[ROTATIONAL_PRESSURE]), dt);
        exchange.numerical += self.numerical(solution);
        if self.variant.rule() == Rule::Bdf2 && time.rule == Rule::Euler {
            // 3/2 of Euler's energy exceeds BDF2's by −K(u¹ − u⁰) + (¾ − ⅓) P + ½Q, and by ½K(u⁰), which step 0 leaves
            // out.
            let surplus = 5.0 / 12.0 * self.pressure_energy(new, dt)
                + 0.5 * self.rotational_energy(&new[ROTATIONAL_PRESSURE], dt);
            exchange.numerical =
                1.5 * exchange.numerical - self.kinetic_of_mix(&new[PHASE], 1.0, new, -1.0, now) + surplus;
            (exchange.dissipation, exchange.work) = (1.5 * exchange.dissipation, 1.5 * exchange.work);
            // A swirl supplies its work only once.
            exchange.work +=
                self.problem.spin(&equations.phi_star).map_or(0.0, |it| 0.5 * dt * it.power(solution.velocity()));
        }
        exchange
    }

    fn numerical(&self, solution @ Solution { equations, next, .. }: &Solution<D>) -> f64 {
        let State { now, before, .. } = equations.state;
        let new = &next.now;
        let time = equations.forms.time;
        let increment = || combination(1.0, &new[PROJECTION], -1.0, &now[PROJECTION]);
        match (time.rule, self.variant.pressure) {
            (Rule::CrankNicolson, _) => 0.0,
            // ½K(uⁿ⁺¹ − 2uⁿ + uⁿ⁻¹) + Δt²‖∇ψ‖²/(3ρ), with χ = ⅔Δt ψ.
            (Rule::Bdf2, _) => {
                let star = Fields::default()
                    .with(VELOCITY, mix(2.0, &now[VELOCITY], -1.0, &before[VELOCITY]))
                    .with(PROJECTION, combination(2.0, &now[PROJECTION], -1.0, &before[PROJECTION]));
                0.5 * self.kinetic_of_mix(&new[PHASE], 1.0, new, -1.0, &star)
                    + 0.75 * self.gradient_energy(&new[PROJECTION])
            }
            (_, pressure) if pressure.is_stabilization() => {
                let whole = if pressure.is_incremental() { 0.0 } else { self.gradient_energy(&new[PROJECTION]) };
                self.euler_jump(solution)
                    + 0.5 * (whole + self.gradient_energy(&now[PROJECTION]) - self.gradient_energy(&increment()))
            }
            _ => self.euler_jump(solution),
        }
    }

    /// ```text
    /// Chorin         ½‖√ρⁿ⁺¹ ũ − √ρⁿ uⁿ‖² + ½‖√ρⁿ⁺¹ (uⁿ⁺¹ − ũ)‖²
    /// others         ½‖√ρⁿ (ũ − u★)‖² + ½‖√ρⁿ (u★ − uⁿ)‖², where u★ = uⁿ unless the scheme is decoupled
    /// ```
    fn euler_jump(&self, solution @ Solution { equations, next, .. }: &Solution<D>) -> f64 {
        let (now, new, forms) = (&equations.state.now, &next.now, equations.forms);
        let Blocks { phase_space: phase, velocity_space: velocity, pressure_space: linear, .. } = self.problem.blocks();
        let (is_chorin, centred) = (self.variant.pressure == Pressure::Chorin, solution.centred_potential());
        let chi_now = if self.variant.pressure.is_stabilization() { &[][..] } else { &now[PROJECTION] };
        let (source, time) = (equations.source(), equations.time);
        let fields = (
            (phase.value(&new[PHASE]), phase.jet(&now[PHASE]), phase.value(&centred), FormulaAt(&source, time)),
            (
                velocity.vector(solution.velocity()),
                velocity.vector(&now[VELOCITY]),
                linear.jet(chi_now),
                linear.jet(&new[PROJECTION]),
            ),
        );
        self.problem.setting.domain.cells.integrate(
            RULE,
            fields,
            #[inline(always)]
            move |((phi, phi_now, w, source), (u, u_now, chi_now, chi))| {
                let rho = forms.fluids.density(fraction(phi));
                let rho_old = forms.fluids.density(fraction(phi_now.value));
                let rate = (phi - phi_now.value) / forms.time.dt + u_now.dot(phi_now.gradient) - source;
                let push =
                    forms.decoupled * forms.time.dt / rho_old * forms.lambda_w(rate, w, phi_now) * phi_now.gradient;
                let u_now = u_now - chi_now.gradient / rho_old;
                let chorin = (rho.sqrt() * u - rho_old.sqrt() * u_now).squared() + chi.gradient.squared() / rho;
                [0.5 * if is_chorin { chorin } else { rho_old * ((u - u_now - push).squared() + push.squared()) }]
            },
        )[0]
    }
}

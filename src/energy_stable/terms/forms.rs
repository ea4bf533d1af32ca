//! The coupled equations of one step at a point: their residual, and its derivative.
//!
//! The capillary force is the adjoint of the transport of φ, so that the two cancel in the energy law. With a pure
//! bulk, Q̄ stands for φ̄, and with the P1 interpolant I the transport is (u·∇Q̄, q − Iq) − (Q̄u, ∇Iq).

use super::gradient_flow::{GradientFlow, Mobility, PhaseModel, Rows, Terms};
use super::problem::Problem;
use super::time::{Advection, Inertia, TimeWeights};
use super::unknowns::{PhasePair, Unknowns};
use super::well::{Known, Treated, Well};
use crate::base::simd::max;
use crate::base::{Tensor, Vector};
use crate::fem::{Jet, Packed};
use crate::flow::terms::momentum::{Momentum, Viscosity};
use crate::model::Content;
use crate::physics::Fluids;

/// Where Q = φ.
#[inline(always)]
pub fn fraction(phi: f64) -> f64 {
    0.5 * (1.0 + phi)
}

/// What a step knows at a point before it is solved.
pub struct Given<const D: usize> {
    pub phi_now: Jet<D>,
    pub phi_before: Jet<D>,
    pub w_star: Jet<D>,
    /// The extrapolated or prescribed velocity.
    pub u_star: Vector<D>,
    /// ∇χ*, if the projected velocity u* − ∇χ*/ρ convects.
    pub projected: Vector<D>,
    /// The known part of τ ∂ₜu, negated: uⁿ at first order.
    pub u_past: Vector<D>,
    /// p♯. It includes the gradients that make the past velocities solenoidal.
    pub pressure: Jet<D>,
    pub force: Vector<D>,
    /// Ω²r, at the largest Ω.
    pub centrifugal: Vector<D>,
    pub source: f64,
    /// hU, the coefficient of grad-div over the density.
    pub bulk_diffusivity: f64,
    /// Of the outer fluid and the inner.
    pub viscosities: (f64, f64),
}

/// The coefficients of the Jacobian.
#[derive(Clone, Copy, Default)]
pub struct JacobianAt<const D: usize> {
    /// ∇φ* or ∇φ̄.
    pub slope: Vector<D>,
    /// The velocity that carries the new φ.
    pub advecting: Vector<D>,
    /// The force per gradient of the new φ.
    pub capillarity: f64,
    pub well_slope: f64,
    pub mobility: Mobility<D>,
    pub compliance: f64,
    /// ρ/τ, and the drag of a shallow chip.
    pub inertia: f64,
    pub mass_flux: Vector<D>,
    pub mu: f64,
    /// The normal, times the root of μ − μₛ.
    pub layers: Vector<D>,
    pub grad_div: f64,
    /// The rest is zero unless the bulk is pure: Q̄, and Q′ − 1 and δQ/δφ − 1 at the new φ.
    pub content: f64,
    pub gain: f64,
    pub secant: f64,
    /// The transport and the force per new φ.
    pub carrying: f64,
    pub pull: Vector<D>,
}

impl<const D: usize> Packed for JacobianAt<D> {
    #[inline(always)]
    fn for_parts(&mut self, mut visit: impl FnMut(&mut f64)) {
        for i in 0..D {
            visit(&mut self.slope[i]);
            visit(&mut self.advecting[i]);
            visit(&mut self.mass_flux[i]);
            visit(&mut self.layers[i]);
        }
        visit(&mut self.well_slope);
        visit(&mut self.mobility.even);
        visit(&mut self.compliance);
        visit(&mut self.inertia);
        visit(&mut self.mu);
        visit(&mut self.capillarity);
        visit(&mut self.grad_div);
        for i in 0..D {
            visit(&mut self.mobility.across[i]);
            visit(&mut self.pull[i]);
        }
        visit(&mut self.content);
        visit(&mut self.gain);
        visit(&mut self.secant);
        visit(&mut self.carrying);
    }
}

impl<const D: usize> JacobianAt<D> {
    /// How many of its numbers a step needs.
    pub fn parts(is_pure: bool) -> usize {
        4 * D + 7 + if is_pure { 2 * D + 4 } else { 0 }
    }

    /// Without what the velocity carries, which leaves the symmetric part, unless `carried` is 1.
    #[inline(always)]
    pub fn carrying(self, carried: f64) -> Self {
        Self {
            advecting: carried * self.advecting,
            capillarity: carried * self.capillarity,
            mass_flux: carried * self.mass_flux,
            gain: self.secant + carried * (self.gain - self.secant),
            carrying: carried * self.carrying,
            pull: carried * self.pull,
            ..self
        }
    }

    #[inline(always)]
    pub fn momentum(&self) -> Momentum<D> {
        let viscosity = Viscosity { mu: self.mu, shear_deficit: self.layers.squared(), normal: self.layers.unit() };
        Momentum { inertia: self.inertia, mass_flux: self.mass_flux, viscosity, grad_div: self.grad_div }
    }
}

/// The densities in (`new` ũ − `past` uⁿ)/τ + `convecting` u*·∇ũ + `pressure_factor` ∇p♯.
#[derive(Clone, Copy)]
struct Densities {
    new: f64,
    past: f64,
    convecting: f64,
    /// p♯ holds the ∇χⁿ/ρⁿ that makes uⁿ solenoidal, which takes the factor of uⁿ.
    pressure_factor: f64,
}

/// The constants of one step. A switch that is 0 or 1 multiplies its term, which keeps the kernels free of branches.
#[derive(Clone, Copy)]
pub struct Forms<const D: usize> {
    pub time: TimeWeights,
    pub equation: GradientFlow,
    pub bulk: Treated,
    pub content: Content,
    pub fluids: Fluids,
    pub gravity: Vector<D>,
    /// Ω², over the largest.
    pub spin: f64,
    coriolis: Tensor<D>,
    /// 12/depth².
    pub drag: f64,
    /// Of these three forms of the inertia, one has the weight 1.
    pub plain_inertia: f64,
    pub root_inertia: f64,
    pub mean_inertia: f64,
    pub skew: f64,
    implicit_convection: f64,
    /// φ is carried by the unknown velocity, and not by u*.
    pub coupled: f64,
    /// The forms of `Advection`.
    pub decoupled: f64,
    pub implicit_transport: f64,
    pub implicit_slope: f64,
    pub implicit_properties: f64,
    /// The mass flux has the diffusive part of Abels, Garcke and Grün (2012).
    pub diffusive_mass: f64,
    /// The energy and the content of the interface are here, and not [in s](super::distance).
    in_phi: f64,
}

impl<const D: usize> Forms<D> {
    /// The equations hold `at` this time.
    pub fn new(problem: &Problem<D>, time: TimeWeights, at: f64) -> Self {
        let (physics, treatments) = (&problem.setting.physics, problem.treatments);
        let absent = GradientFlow {
            model: PhaseModel::CahnHilliard,
            width: 1.0,
            mobility: 0.0,
            degenerate: false,
            is_pure: false,
            across: 0.0,
            has_potential: true,
            lambda: 0.0,
        };
        let equation = problem.phase.as_ref().map_or(absent, |phase| phase.equation);
        let (has, is) = (|it| f64::from(treatments.inertia == it), |it| f64::from(treatments.transport == it));
        Self {
            time,
            equation,
            bulk: treatments.well.of(Well::bulk(equation.width)),
            content: problem.content,
            fluids: physics.fluids,
            gravity: physics.frame.at(at).uniform,
            spin: physics.frame.share_at(at).powi(2),
            coriolis: physics.frame.at(at).rotation.coriolis,
            drag: physics.drag,
            plain_inertia: has(Inertia::Plain),
            root_inertia: has(Inertia::Root),
            mean_inertia: has(Inertia::Mean),
            skew: 0.5 * f64::from(treatments.is_skew),
            implicit_convection: f64::from(treatments.has_implicit_convection),
            coupled: f64::from(physics.solves_flow()) - is(Advection::Decoupled) - is(Advection::Lagged),
            decoupled: is(Advection::Decoupled),
            implicit_transport: is(Advection::Linearized),
            implicit_slope: is(Advection::Centred),
            implicit_properties: f64::from(treatments.has_implicit_properties),
            in_phi: f64::from(!problem.is_in_distance()),
            diffusive_mass: (is(Advection::Linearized) + is(Advection::Centred))
                * f64::from(equation.is_cahn_hilliard()),
        }
    }

    #[inline(always)]
    pub fn known(&self, now: f64, before: f64) -> Known {
        Known { now, before, extrapolation: self.time.extrapolation }
    }

    /// φ*.
    #[inline(always)]
    pub fn extrapolated(&self, now: Jet<D>, before: Jet<D>) -> Jet<D> {
        Jet {
            value: self.known(now.value, before.value).extrapolated(),
            gradient: now.gradient + self.time.extrapolation * (now.gradient - before.gradient),
        }
    }

    /// The fraction that sets ρ and μ.
    #[inline(always)]
    pub fn property_fraction(&self, phi: f64, star: f64) -> f64 {
        self.content.fraction(star + self.implicit_properties * (phi - star))
    }

    /// Δt |∇φⁿ|²/ρⁿ in the decoupled scheme: what a unit of λw adds to u·∇φ within the step.
    #[inline(always)]
    pub fn compliance(&self, star: Jet<D>) -> f64 {
        self.decoupled * self.time.dt * star.gradient.squared() / self.fluids.density(fraction(star.value))
    }

    /// The velocity that carries φ*.
    #[inline(always)]
    pub fn transporting(&self, u: Vector<D>, u_star: Vector<D>) -> Vector<D> {
        self.coupled * u + (1.0 - self.coupled) * u_star
    }

    /// The gradient that is carried, and along which the force acts.
    #[inline(always)]
    pub fn slope(&self, phi: Jet<D>, now: Jet<D>, star: Jet<D>) -> Vector<D> {
        star.gradient + self.implicit_slope * (0.5 * (phi.gradient + now.gradient) - star.gradient)
    }

    /// What stands for u·∇φ.
    #[inline(always)]
    pub fn transport(&self, [u, u_star]: [Vector<D>; 2], [phi, now, star]: [Jet<D>; 3]) -> f64 {
        self.transporting(u, u_star).dot(self.slope(phi, now, star))
            + self.implicit_transport * u_star.dot(phi.gradient - star.gradient)
    }

    #[inline(always)]
    pub fn phase_rate(&self, phi: f64, now: f64, before: f64) -> f64 {
        (phi - now) / self.time.tau - self.time.memory * (now - before)
    }

    /// ρ′ times the source of φ, with the centred transport. What a source adds has the velocity of its place, and the
    /// inertia √ρ ∂ₜ(√ρ u) would charge the flow for half of that momentum.
    #[inline(always)]
    pub fn added_mass(&self, star: f64, source: f64) -> f64 {
        if star.abs() < 1.0 { self.implicit_slope * 0.5 * self.fluids.density_jump() * source } else { 0.0 }
    }

    /// −2ρΩ × u, which does no work. ρ is read from the `inertia`, which saves a coefficient at each point.
    #[inline(always)]
    fn deflection(&self, inertia: f64, mu: f64, u: Vector<D>) -> Vector<D> {
        (self.time.flow_tau * (inertia - self.drag * mu)) * (self.coriolis * u)
    }

    /// `rho` is the density of the step, and `rho_old` is ρⁿ.
    #[inline(always)]
    fn inertia(&self, rho: f64, rho_old: f64) -> Densities {
        let (ratio, energetic) = ((rho / rho_old).sqrt(), self.root_inertia + self.mean_inertia);
        let pressure_factor = 1.0 + self.root_inertia * (ratio - 1.0);
        Densities {
            new: rho + self.mean_inertia * 0.5 * (rho_old - rho),
            past: self.plain_inertia * rho + energetic * rho_old * pressure_factor,
            convecting: self.plain_inertia * rho + energetic * rho_old,
            pressure_factor,
        }
    }

    #[inline(always)]
    pub fn residual(&self, x: Unknowns<D>, given: Given<D>) -> (Unknowns<D>, JacobianAt<D>) {
        let Given {
            phi_now: now,
            phi_before: before,
            w_star,
            u_star,
            projected,
            u_past,
            pressure,
            force,
            centrifugal,
            source,
            bulk_diffusivity,
            viscosities,
        } = given;
        let (fluids, theta) = (&self.fluids, self.time.theta);
        let star = self.extrapolated(now, before);

        // The phase: ψ = ∂ₜφ + u·∇φ − source, and what stands for f and ∇φ.
        let ([content, steepness, bend], of_phi) =
            (self.content.at(0.5 * (x.phi.value + now.value)), self.slope(x.phi, now, star));
        let ([secant, secant_slope], slope) = (self.content.secant(x.phi.value, now.value), steepness * of_phi);
        let transport = steepness * self.transport([x.u.value, u_star], [x.phi, now, star]);
        let rate = self.in_phi * secant * self.phase_rate(x.phi.value, now.value, before.value) + transport - source;
        let tangent = self.bulk.at(x.phi.value, self.known(now.value, before.value));
        let TimeWeights { damping, recall, .. } = self.time;
        let change = x.phi.gradient - now.gradient;
        let damped = damping * (change - recall * (now.gradient - before.gradient));
        let well = Jet {
            value: self.in_phi * tangent.value,
            gradient: self.in_phi * (now.gradient + theta * change + damped),
        };
        let mobility = self.equation.mobility_of(star);
        let compliance = self.compliance(star);
        let Rows { phi, w, lambda_w } = self
            .equation
            .rows(self.time.tau, Terms { rate, well, w: x.w, secant: self.in_phi * secant, mobility, compliance });
        let linear_w = Jet { value: self.time.tau * transport, gradient: (self.time.tau * content) * x.u.value };
        let (lambda, weighed) = (self.equation.lambda, self.content.fraction(star.value));
        let lambda_w = lambda_w - lambda * x.linear_w.value;

        // The momentum: inertia + m·∇ũ − ∇·τ(ũ) + ∇p♯ − λw∇φ* − ρg − force, with m = ρu* − ½(ρ₁ − ρ₀) γ∇w*.
        let c = self.property_fraction(x.phi.value, star.value);
        let rho = self.inertia(fluids.density(c), fluids.density(self.content.fraction(now.value)));
        let diffused = (self.diffusive_mass * 0.5 * fluids.density_jump()) * mobility.times(w_star.gradient);
        let mass_flux = self.implicit_convection * (rho.convecting * u_star - projected - diffused);
        let viscosity = Viscosity::new(&fluids.with_viscosities(viscosities), c, star.gradient);
        let inertia =
            rho.new / self.time.flow_tau - 0.5 * self.added_mass(star.value, source) + self.drag * viscosity.mu;
        let grad_div = fluids.density(weighed) * bulk_diffusivity;
        let mut u = Momentum { inertia, mass_flux, viscosity, grad_div }.apply(self.skew, &x.u);
        let weight = fluids.weight(weighed) * (self.gravity + self.spin * centrifugal);
        let forces = lambda_w * slope - (lambda * content) * x.linear_w.gradient - x.p.gradient
            + weight
            + self.deflection(inertia, viscosity.mu, x.u.value)
            + force;
        u.value += rho.pressure_factor * pressure.gradient - (rho.past * self.time.flow_tau.recip()) * u_past - forces;

        let at = JacobianAt {
            slope,
            advecting: self.implicit_transport * u_star
                + 0.5 * self.implicit_slope * steepness * self.transporting(x.u.value, u_star),
            capillarity: 0.5 * self.implicit_slope * steepness * lambda_w,
            well_slope: tangent.slope - secant_slope * x.w.value,
            mobility,
            compliance,
            inertia,
            mass_flux,
            mu: viscosity.mu,
            layers: max(viscosity.shear_deficit, 0.0).sqrt() * viscosity.normal,
            grad_div,
            content,
            gain: self.content.at(x.phi.value)[1] - 1.0,
            secant: secant - 1.0,
            carrying: 0.5 * bend * x.u.value.dot(of_phi),
            pull: (0.5 * bend * lambda_w) * of_phi - (0.5 * lambda * steepness) * x.linear_w.gradient,
        };
        (Unknowns { phi, w, linear_w, p: Jet { value: 0.0, gradient: x.u.value }, u }, at)
    }

    /// The phase rows of the derivative, where `transport` is the change of u·∇φ.
    #[inline(always)]
    pub fn phase_derivative(&self, at: &JacobianAt<D>, x: PhasePair<D>, transport: f64, compliance: f64) -> Rows<D> {
        let (value, gradient) = (self.in_phi * x.phi.value, self.in_phi * x.phi.gradient);
        let well = Jet { value: at.well_slope * value, gradient: self.time.stiffness() * gradient };
        let rate = (1.0 + at.gain) * value * self.time.tau.recip() + transport;
        self.equation.rows(
            self.time.tau,
            Terms { rate, well, w: x.w, secant: self.in_phi * (1.0 + at.secant), mobility: at.mobility, compliance },
        )
    }

    /// The derivative of `residual` along `x`, with ρ and μ held fixed.
    #[inline(always)]
    pub fn derivative(&self, at: JacobianAt<D>, x: Unknowns<D>) -> Unknowns<D> {
        let transport =
            self.coupled * x.u.value.dot(at.slope) + at.advecting.dot(x.phi.gradient) + at.carrying * x.phi.value;
        let Rows { phi, w, lambda_w } =
            self.phase_derivative(&at, PhasePair { phi: x.phi, w: x.w }, transport, at.compliance);
        let (tau, lambda) = (self.time.tau, self.equation.lambda);
        let linear_w =
            Jet { value: tau * transport, gradient: tau * (at.content * x.u.value + x.phi.value * at.advecting) };
        let mut u = at.momentum().apply(self.skew, &x.u);
        u.value += x.p.gradient + (lambda * at.content) * x.linear_w.gradient
            - (lambda_w - lambda * x.linear_w.value) * at.slope
            - x.phi.value * at.pull
            - at.capillarity * x.phi.gradient
            - self.deflection(at.inertia, at.mu, x.u.value);
        Unknowns { phi, w, linear_w, p: Jet { value: 0.0, gradient: x.u.value }, u }
    }

    /// What multiplies ∇φ* in the force, given ψ without its compliance, and the centred w.
    #[inline(always)]
    pub fn lambda_w(&self, rate: f64, w: f64, star: Jet<D>) -> f64 {
        self.equation.lambda * self.potential(rate, w, star)
    }

    /// w − w̄, or its stand-in −ψ/γ where w is no unknown.
    #[inline(always)]
    pub fn potential(&self, rate: f64, w: f64, star: Jet<D>) -> f64 {
        if self.equation.has_potential {
            w
        } else {
            -rate / (self.equation.mobility + self.compliance(star) * self.equation.lambda)
        }
    }
}

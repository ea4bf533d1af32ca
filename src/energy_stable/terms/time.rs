//! How a scheme treats each term in time, and the weights of one step.

use super::well::Treatment;
use crate::base::{Flat, Vector, threads, vector::vectors};
use crate::model::VectorField;

/// What stands for ρ ∂ₜu.
#[derive(Clone, Copy, PartialEq)]
pub enum Inertia {
    /// With the density of the step.
    Plain,
    /// (ρⁿ⁺¹ũ − √(ρⁿ⁺¹ρⁿ) uⁿ)/Δt.
    Root,
    /// (½(ρⁿ⁺¹ + ρⁿ) ũ − ρⁿuⁿ)/Δt.
    Mean,
}

/// What stands for u·∇φ. The capillary force is its adjoint.
#[derive(Clone, Copy, PartialEq)]
pub enum Advection {
    /// ũ·∇φ*.
    Extrapolated,
    /// u★·∇φⁿ, with u★ = uⁿ + Δt force/ρⁿ (Shen and Yang 2015).
    Decoupled,
    /// u*·∇φ*, of Remark 5.1. The force stays that of `Extrapolated`.
    Lagged,
    /// ũ·∇φ* + u*·∇(φ − φ*).
    Linearized,
    /// ū·∇φ̄, with φ̄ the mean of the step.
    Centred,
}

/// All that the shared terms know of a scheme.
#[derive(Clone, Copy)]
pub struct Treatments {
    pub is_second_order: bool,
    pub well: Treatment,
    pub transport: Advection,
    pub inertia: Inertia,
    /// Whether ρ and μ are those of the new φ, and not of φ*.
    pub has_implicit_properties: bool,
    /// Whether convection is written so that it does no work.
    pub is_skew: bool,
    /// Otherwise the scheme adds it to the known rows.
    pub has_implicit_convection: bool,
    /// Whether the pressure is among the unknowns of Newton's method.
    pub has_pressure: bool,
    /// The field from which u* is extrapolated.
    pub velocity: VectorField,
    /// Of a nematic's energy, with S in the units of (5.15), and the α that damps its stiff modes.
    pub director: Treatment,
    pub director_damping: f64,
    /// Whether a step is one of many iterations, and so need not be solved fully.
    pub is_iteration: bool,
    /// The largest Courant number of an adaptive step.
    pub courant: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    Euler,
    Bdf2,
    CrankNicolson,
}

/// For a field a, ∂ₜa = (a − aⁿ)/τ − `memory` (aⁿ − aⁿ⁻¹), and a* = aⁿ + `extrapolation` (aⁿ − aⁿ⁻¹).
#[derive(Clone, Copy, Debug)]
pub struct TimeWeights {
    pub rule: Rule,
    pub dt: f64,
    pub tau: f64,
    pub memory: f64,
    pub extrapolation: f64,
    /// The share of the step at which the equations hold.
    pub theta: f64,
    /// τ and the extrapolation for the velocity and for w, whose unknowns stand at that share.
    pub flow_tau: f64,
    pub flow_extrapolation: f64,
    /// α and ω: ∇φ gains α∇(δφ − ω δφ⁻), with ⁻ for the last step.
    pub damping: f64,
    pub recall: f64,
}

impl TimeWeights {
    /// Without a `previous` step, a two-step method starts afresh.
    pub fn new(rule: Rule, dt: f64, previous: Option<f64>) -> Self {
        let (rule, r) =
            previous.map_or((if rule == Rule::Bdf2 { Rule::Euler } else { rule }, 0.0), |it| (rule, dt / it));
        let (tau, memory, extrapolation, theta) = match rule {
            Rule::Euler => (dt, 0.0, 0.0, 1.0),
            Rule::Bdf2 => (dt * (1.0 + r) / (1.0 + 2.0 * r), r * r / ((1.0 + r) * dt), r, 1.0),
            Rule::CrankNicolson => (dt, 0.0, 0.5 * r, 0.5),
        };
        let (flow_tau, flow_extrapolation) = (theta * tau, extrapolation);
        Self { rule, dt, tau, memory, extrapolation, theta, flow_tau, flow_extrapolation, damping: 0.0, recall: 0.0 }
    }

    /// The weight of the new φ in ∇φ̂.
    #[inline(always)]
    pub fn stiffness(&self) -> f64 {
        self.theta + self.damping
    }
}

/// now + `factor` (now − before), where `before` may be missing.
pub fn extrapolate(factor: f64, now: &[f64], before: &[f64]) -> Vec<f64> {
    let mut result = now.to_vec();
    if factor != 0.0 && !before.is_empty() {
        threads::update_with(&mut result, before, |a, before| *a += factor * (*a - before));
    }
    result
}

pub fn extrapolate_vectors<const D: usize>(factor: f64, now: &[Vector<D>], before: &[Vector<D>]) -> Vec<Vector<D>> {
    vectors(&extrapolate(factor, now.flat(), before.flat())).to_vec()
}

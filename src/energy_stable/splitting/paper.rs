//! The schemes of Shen (2011), by their numbers there. Each is the step of `mod.rs` with one [`Variant`].
//!
//! Take (6.19), for Cahn-Hilliard at unequal densities. It is stabilized, of order 1, with pressure stabilization:
//!
//! ```text
//! (6.19a)  δφ/Δt + uⁿ⁺¹·∇φⁿ = γΔwⁿ⁺¹                                   Advection::Extrapolated
//!          wⁿ⁺¹ = −Δφⁿ⁺¹ + f(φⁿ) + S δφ/η²                             Treatment::Stabilized
//! (6.19b)  (½(ρⁿ⁺¹ + ρⁿ) uⁿ⁺¹ − ρⁿuⁿ)/Δt                               Inertia::Mean
//!            + ρⁿuⁿ·∇uⁿ⁺¹ + ½∇·(ρⁿuⁿ) uⁿ⁺¹ − ∇·μⁿ⁺¹D(uⁿ⁺¹)             is_skew, has_implicit_properties
//!            + ∇(2pⁿ − pⁿ⁻¹) − λwⁿ⁺¹∇φⁿ = 0                            pressure::predict
//! (6.19c)  Δ(pⁿ⁺¹ − pⁿ) = (min ρ/Δt) ∇·uⁿ⁺¹                            Projection::correct
//! ```
//!
//! The first two are one solve, whose terms at a point are in `Forms::residual`.

use super::variant::Potential::*;
use super::variant::Pressure::*;
use super::variant::{Convection, Coupling, Variant};
use crate::energy_stable::terms::gradient_flow::PhaseModel;
use crate::physics::Physics;

/// None for a variant that the paper lacks. `model` is None for one fluid.
pub fn number<const D: usize>(
    variant: Variant,
    model: Option<PhaseModel>,
    physics: &Physics<D>,
) -> Option<&'static str> {
    let Variant { potential, second_order, pressure, rotational, coupling, convection, .. } = variant;
    let order = 1 + u8::from(second_order);
    // For Allen-Cahn, and for Cahn-Hilliard.
    let numbers = match (potential, order, pressure, rotational) {
        _ if coupling == Coupling::Decoupled || physics.nematic.is_some() => ["", ""],

        // The remarks.
        (_, 1, Chorin, _) if model.is_none() && convection == Convection::Explicit => return Some("Remark 3.1"),
        _ if convection == Convection::Explicit => ["", ""],
        (Stabilized(_), 1, Correction, false) if coupling == Coupling::Lagged => ["Remark 5.1", "Remark 5.3"],
        (Stabilized(_), 1, Chorin, _) if coupling == Coupling::Lagged => ["Remark 6.1", ""],
        _ if coupling == Coupling::Lagged => ["", ""],

        // Section 3: one fluid.
        (_, 1, Chorin, _) if model.is_none() => return Some("(3.2)"),
        (_, 1, Correction, false) if model.is_none() => return Some("(3.6)"),
        (_, 2, Correction, false) if model.is_none() => return Some("(3.13)"),
        (_, 2, Correction, true) if model.is_none() => return Some("(3.16)"),
        (_, 1, NonIncrementalStabilization, _) if model.is_none() => return Some("(3.21)"),

        // Section 4: no flow.
        (SemiImplicit, 1, ..) if !physics.solves_flow() => ["(4.7)", ""],
        (CrankNicolson, ..) if !physics.solves_flow() => ["(4.13)", "(4.15)"],
        (ConvexSplitting, 1, ..) if !physics.solves_flow() => ["(4.18)", ""],
        (ConvexSplitting, 2, ..) if !physics.solves_flow() => ["(4.21)", ""],
        (Stabilized(_), 1, ..) if !physics.solves_flow() => ["(4.24)", "(4.26)"],
        (SemiImplicit, 2, ..) if !physics.solves_flow() => ["(4.28)", ""],
        (Stabilized(_), 2, ..) if !physics.solves_flow() => ["(4.29)", ""],

        // Section 5: equal densities.
        (Stabilized(_), 1, Correction, false) if physics.fluids.has_matched_density() => ["(5.5)", "(5.15)"],

        // Section 6: any densities.
        (Stabilized(_), 1, Chorin, _) => ["(6.5)", ""],
        (Stabilized(_), 1, Stabilization, false) => ["(6.12)", "(6.19)"],
        (Stabilized(_), 2, Stabilization, true) => ["(6.16)", "(6.22)"],
        _ => ["", ""],
    };
    Some(numbers[usize::from(model? == PhaseModel::CahnHilliard)]).filter(|number| !number.is_empty())
}

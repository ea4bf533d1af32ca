//! A splitting scheme is a composition: an order in time, a treatment of the potential and a treatment of the pressure.
//! Here are the choices, what they mean for each term, and which compositions have a theorem.

use crate::case::choices;
use crate::energy_stable::terms::gradient_flow::PhaseModel;
use crate::energy_stable::terms::problem::PhaseField;
use crate::energy_stable::terms::time::{Advection, Inertia, Rule, Treatments};
use crate::energy_stable::terms::well::Treatment;
use crate::model::{EnergyLaw, VELOCITY};
use crate::physics::{Motion, Physics, Term};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Potential {
    /// Not in the paper. With one Newtonian fluid there is no potential, and this stands for none.
    Linearized,
    /// With S in the units of (5.15): 1 is enough at any step, for both models.
    Stabilized(f64),
    SemiImplicit,
    ConvexSplitting,
    CrankNicolson,
}

choices! {
    Pressure { Chorin, Correction, Stabilization, NonIncrementalStabilization }
    Coupling { Coupled, Decoupled, Lagged }
    Convection { SemiImplicit, Explicit }
}

impl Pressure {
    /// Whether the velocity is left as the momentum step gives it, and is not projected.
    pub fn is_stabilization(self) -> bool {
        matches!(self, Self::Stabilization | Self::NonIncrementalStabilization)
    }

    /// Whether the Poisson equation gives the change of the pressure, and not the whole of it.
    pub fn is_incremental(self) -> bool {
        matches!(self, Self::Correction | Self::Stabilization)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Variant {
    pub potential: Potential,
    pub second_order: bool,
    pub pressure: Pressure,
    pub rotational: bool,
    pub coupling: Coupling,
    pub convection: Convection,
    pub has_fixed_step: bool,
}

impl Variant {
    /// Whether the step has a term of Remarks 3.1 and 5.1, whose work has either sign.
    pub fn has_explicit_work(self) -> bool {
        self.coupling == Coupling::Lagged || self.convection == Convection::Explicit
    }

    pub fn rule(self) -> Rule {
        match self.potential {
            _ if !self.second_order => Rule::Euler,
            Potential::ConvexSplitting | Potential::CrankNicolson => Rule::CrankNicolson,
            _ => Rule::Bdf2,
        }
    }

    pub fn treatments<const D: usize>(self, phase: Option<&PhaseField>, physics: &Physics<D>) -> Treatments {
        let well = phase.map_or(Treatment::Linearized, |phase| match self.potential {
            Potential::Linearized => Treatment::Linearized,
            Potential::Stabilized(s) => Treatment::Stabilized(s * phase.well().safe_stabilization()),
            Potential::SemiImplicit => Treatment::Stabilized(0.0),
            Potential::ConvexSplitting if self.second_order => Treatment::SplitSecant,
            Potential::ConvexSplitting => Treatment::Split,
            Potential::CrankNicolson => Treatment::Secant,
        });
        let has_implicit_properties = self.rule() != Rule::CrankNicolson && well != Treatment::Linearized;
        let inertia = match self.pressure {
            _ if self.second_order || !has_implicit_properties => Inertia::Plain,
            Pressure::Chorin => Inertia::Root,
            _ => Inertia::Mean,
        };
        let is_implicit = self.convection == Convection::SemiImplicit;
        Treatments {
            is_second_order: self.second_order,
            well,
            transport: match (self.coupling, well) {
                (Coupling::Decoupled, _) => Advection::Decoupled,
                (Coupling::Lagged, _) => Advection::Lagged,
                (_, Treatment::Linearized) => Advection::Linearized,
                _ => Advection::Extrapolated,
            },
            inertia,
            has_implicit_properties,
            is_skew: is_implicit && (inertia != Inertia::Plain || physics.fluids.has_matched_density()),
            has_implicit_convection: is_implicit,
            has_pressure: false,
            velocity: VELOCITY,
            director: match (self.potential, self.rule()) {
                (Potential::Stabilized(s), Rule::Euler) => Treatment::Stabilized(s),
                (Potential::ConvexSplitting, Rule::Euler) => Treatment::Stabilized(1.0),
                (_, Rule::CrankNicolson) => Treatment::Secant,
                _ => Treatment::Linearized,
            },
            director_damping: 0.0,
            // Transport by ũ·∇φ* is explicit in φ, and needs a shorter step.
            is_iteration: false,
            courant: if self.potential == Potential::Linearized { 3.0 } else { 0.05 * 3.0 },
        }
    }

    pub fn law<const D: usize>(self, phase: Option<&PhaseField>, physics: &Physics<D>) -> EnergyLaw {
        match self.law_if_implicit(phase, physics) {
            law if !self.has_explicit_work() => law,
            EnergyLaw::AnyStep | EnergyLaw::Unguarded if !self.second_order => EnergyLaw::Unguarded,
            _ => EnergyLaw::NotProved,
        }
    }

    fn law_if_implicit<const D: usize>(self, phase: Option<&PhaseField>, physics: &Physics<D>) -> EnergyLaw {
        let matched = physics.fluids.has_matched_density();
        let flow_has_law = match (self.pressure, self.second_order) {
            _ if !physics.solves_flow() => true,
            (Pressure::Correction, _) => matched,
            (_, second_order) => !second_order,
        };
        // The identities of the two-step methods need equal steps.
        let steps_fit = self.has_fixed_step || !self.second_order || self.potential == Potential::CrankNicolson;
        // The proof of the rotational form needs one viscosity that is below all others, at all times.
        let has_varying_rotation = self.rotational && physics.has(Term::Viscosity);
        if physics.is_open() || has_varying_rotation || !flow_has_law || !steps_fit {
            return EnergyLaw::NotProved;
        }
        match (physics.nematic.map(|_| self.potential), self.second_order) {
            (Some(Potential::Linearized), _) | (Some(Potential::Stabilized(_)), true) => return EnergyLaw::NotProved,
            (Some(Potential::Stabilized(s)), false) if s < 1.0 => return EnergyLaw::Unguarded,
            _ => {}
        }
        let Some(phase @ PhaseField { equation, .. }) = phase else { return EnergyLaw::AnyStep };
        let is_alone = matches!(physics.motion, Motion::None) && !phase.has_source();
        let is_dry = physics.conditions.iter().all(|condition| !condition.is_wetted());
        let relaxation = equation.width.powi(2) / equation.mobility;
        match (self.potential, self.second_order, equation.model) {
            (Potential::Linearized, ..) => EnergyLaw::NotProved,
            (Potential::ConvexSplitting | Potential::CrankNicolson, ..) => EnergyLaw::AnyStep,
            (Potential::Stabilized(1.0..), false, _) => EnergyLaw::AnyStep,
            (Potential::Stabilized(_), false, _) => EnergyLaw::Unguarded,
            // (4.10) with L = 2; for Cahn-Hilliard, Shen and Yang (2010).
            (Potential::SemiImplicit, false, PhaseModel::AllenCahn) if is_alone => EnergyLaw::UpTo(relaxation),
            (Potential::SemiImplicit, false, PhaseModel::CahnHilliard) if is_alone => {
                EnergyLaw::UpTo(relaxation * equation.width.powi(2))
            }
            // (4.30).
            (_, true, PhaseModel::AllenCahn) if is_alone && is_dry => EnergyLaw::UpTo(relaxation / 3.0),
            _ => EnergyLaw::NotProved,
        }
    }
}

//! A member of the family before it has a mesh, and what the rest of the program may know of it.

use super::midpoint::{self, Midpoint};
use super::splitting::{self, Splitting, Variant};
use super::steady::{self, Steady};
use super::system::stepper::Stepper;
use super::terms::problem::{PhaseField, Problem};
use super::terms::time::Treatments;
use super::terms::well::Treatment;
use crate::base::Result;
use crate::base::error::brief;
use crate::fem::Degree;
use crate::model::profile::Profile;
use crate::model::{Discretization, EnergyLaw, Flow, Scales, Setting};
use crate::physics::{Motion, Physics, Term};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scheme {
    Midpoint,
    Splitting(Variant),
    Steady,
}

#[derive(Clone, Debug)]
pub struct Options {
    /// None for one fluid.
    pub phase: Option<PhaseField>,
    pub is_balanced: bool,
    pub scheme: Scheme,
}

impl Options {
    pub fn on<const D: usize>(&self, setting: Setting<D>) -> Result<Box<dyn Flow<D>>> {
        let problem = self.problem(setting)?;
        Ok(match self.scheme {
            Scheme::Steady => Box::new(Stepper::new(Steady, problem)),
            Scheme::Midpoint => Box::new(Stepper::new(Midpoint, problem)),
            Scheme::Splitting(variant) => Box::new(Stepper::new(Splitting::new(variant, &problem), problem)),
        })
    }

    pub fn problem<const D: usize>(&self, setting: Setting<D>) -> Result<Problem<D>> {
        let (treatments, law) = (self.treatments(&setting.physics), self.law(&setting.physics));
        Problem::new(setting, self.phase.clone(), self.is_balanced, treatments, law)
    }

    /// Whether it has a term, or else for which cases it lacks it.
    pub fn accepts<const D: usize>(term: Term, physics: &Physics<D>) -> Result<(), &'static str> {
        match term {
            Term::ContactAngle | Term::Fluxes => Ok(()),
            _ if !physics.solves_flow() => Err("unless Navier-Stokes is solved"),
            Term::Viscosity | Term::Tension | Term::BodyForce | Term::Drag | Term::Rotation => Ok(()),
        }
    }

    pub fn discretization<const D: usize>(&self, physics: &Physics<D>) -> Discretization {
        let phase = self.phase.as_ref().map_or(Degree::Quadratic, |phase| phase.degree);
        let velocity = if let Motion::None = physics.motion { phase } else { Degree::Quadratic };
        Discretization { phase, velocity, profile: self.phase.as_ref().map_or(Profile::Tanh, |phase| phase.profile) }
    }

    pub fn treatments<const D: usize>(&self, physics: &Physics<D>) -> Treatments {
        match self.scheme {
            Scheme::Steady => steady::TREATMENTS,
            Scheme::Midpoint => midpoint::TREATMENTS,
            Scheme::Splitting(variant) => variant.treatments(self.phase.as_ref(), physics),
        }
    }

    pub fn law<const D: usize>(&self, physics: &Physics<D>) -> EnergyLaw {
        match self.scheme {
            Scheme::Steady => EnergyLaw::NotProved,
            Scheme::Midpoint => EnergyLaw::AnyStep,
            Scheme::Splitting(variant) => variant.law(self.phase.as_ref(), physics),
        }
    }

    /// Whether the energy of the phase, and that of a director, is taken by its secant, so that a long step may have no
    /// solution.
    pub fn has_secants<const D: usize>(&self, physics: &Physics<D>) -> [bool; 2] {
        let Treatments { well, director, .. } = self.treatments(physics);
        [self.phase.is_some() && well == Treatment::Secant, physics.nematic.is_some() && director == Treatment::Secant]
    }

    /// In Shen (2011).
    pub fn number<const D: usize>(&self, physics: &Physics<D>) -> Option<&'static str> {
        let Scheme::Splitting(variant) = self.scheme else { return None };
        splitting::paper::number(variant, self.phase.as_ref().map(|phase| phase.equation.model), physics)
    }

    /// Warnings for a case that will run, but not well. `steps` are the fixed one, if any, and the longest.
    pub fn advise<const D: usize>(
        &self,
        physics: &Physics<D>,
        scales: Scales,
        steps: (Option<f64>, f64),
    ) -> Vec<String> {
        let ratio = physics.fluids.density(0.0).max(physics.fluids.density(1.0)) / physics.fluids.least_density();
        match (self.scheme, &self.phase) {
            (Scheme::Splitting(variant), Some(phase)) => splitting::advise(variant, phase, physics, scales, steps),
            (Scheme::Midpoint, Some(phase))
                if physics.solves_flow() && !phase.equation.is_cahn_hilliard() && ratio > 20.0 =>
            {
                vec![format!(
                    "at a density ratio of {}, Allen-Cahn's relaxation drags on a fast interface, and a dam break stays a fifth behind. \
                     interface.model = \"cahn-hilliard\" and \"acdi\" do not, nor does time.scheme = \"linearized\".",
                    brief(ratio)
                )]
            }
            _ => vec![],
        }
    }
}

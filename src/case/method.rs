//! The choice of a scheme, from `[interface]`, `[flow]` and `[time]`.

use super::file::*;
use super::plan::Context;
use super::text::{Checked, fault};
use super::values::{choose, refuse, whole};
use crate::fem::Degree;
use crate::phase::gradient_flow::{GradientFlow, Model};
use crate::phase::regularization::Regularization;
use crate::phase::well::tension_per_lambda;
use crate::physics::{Motion, Physics};
use crate::scheme::conservative::Options;
use crate::scheme::shen::{Interface, Potential, Pressure, Recipe};

/// The default Cahn-Hilliard mobility is this times U η³, and Allen-Cahn's the second times U η: the profile then
/// relaxes faster than the flow strains it, by the same margin at any width.
const CAHN_HILLIARD_MOBILITY: f64 = 10.0;
const ALLEN_CAHN_MOBILITY: f64 = 0.5;

/// Without flow, the default mobility makes the run last this many relaxation times of the profile.
const RELAXATIONS: f64 = 200.0;

impl InterfaceModel {
    pub fn is_conservative(self) -> bool {
        !matches!(self, Self::AllenCahn | Self::CahnHilliard)
    }

    pub fn reason(self) -> String {
        format!("to interface.model = {}", toml::Value::try_from(self).expect("a choice is a string"))
    }
}

pub fn default_mobility(model: InterfaceModel, width: f64, speed: f64, end: f64) -> f64 {
    let (factor, power) =
        if model == InterfaceModel::AllenCahn { (ALLEN_CAHN_MOBILITY, 1) } else { (CAHN_HILLIARD_MOBILITY, 3) };
    width.powi(power) * if speed > 0.0 { factor * speed } else { RELAXATIONS * width / end }
}

/// The degree of the phase.
pub fn degree(table: &mut InterfaceTable, model: InterfaceModel) -> Checked<Degree> {
    let degree = choose("interface.degree", &mut table.degree, !model.is_conservative(), &model.reason(), 2)?;
    Ok(if model.is_conservative() || whole("interface.degree", degree, 1..=2)? == 1 {
        Degree::Linear
    } else {
        Degree::Quadratic
    })
}

/// Whether the case asks for one of the paper's schemes, and not for the default.
pub fn follows_the_paper(file: &CaseFile) -> bool {
    file.time
        .scheme
        .map_or(file.time.coupling == Some(Coupling::Decoupled), |scheme| scheme != SchemeChoice::Linearized)
}

impl<const D: usize> Context<'_, D> {
    pub fn conservative(&self, file: &mut CaseFile, model: InterfaceModel, motion: &Motion<D>) -> Checked<Options> {
        let (CaseFile { interface, flow, time, .. }, reason) = (file, &model.reason());
        let own_step = &format!("{reason}, which has a step of its own");
        refuse("flow.pressure", &flow.pressure, own_step)?;
        refuse("flow.rotational", &flow.rotational, own_step)?;
        refuse("time.order", &time.order, own_step)?;
        refuse("time.scheme", &time.scheme, own_step)?;
        refuse("time.stabilization", &time.stabilization, own_step)?;
        refuse("time.coupling", &time.coupling, own_step)?;
        refuse("interface.mobility", &interface.mobility, reason)?;
        refuse("interface.degenerate", &interface.degenerate, reason)?;
        refuse("interface.conserve_volume", &interface.conserve_volume, reason)?;
        refuse("interface.source", &interface.source, reason)?;
        if let Motion::None = motion {
            return Err(fault(
                "flow.model",
                "cdi, acdi and level-set move only with a flow. Choose \"navier-stokes\" or \"prescribed\".",
            ));
        }
        let (is_level_set, solves_flow, without_flow) = (
            model == InterfaceModel::LevelSet,
            matches!(motion, Motion::NavierStokes),
            "unless Navier-Stokes is solved",
        );
        let gentle = model == InterfaceModel::Acdi && !solves_flow;
        let sharpening = choose(
            "interface.sharpening",
            &mut interface.sharpening,
            !is_level_set,
            reason,
            Real::Number(if gentle { 0.5 } else { 1.0 }),
        )?;
        let reinitialization = choose(
            "interface.reinitialization",
            &mut interface.reinitialization,
            is_level_set,
            reason,
            Real::Number(1.0),
        )?;
        let (key, sharpening) = if is_level_set {
            ("interface.reinitialization", reinitialization)
        } else {
            ("interface.sharpening", sharpening)
        };
        if model != InterfaceModel::Acdi {
            refuse("interface.variant", &interface.variant, reason)?;
        }
        let advection =
            choose("interface.advection", &mut interface.advection, is_level_set, reason, Advection::Conservative)?;
        let lagrangian = advection == Advection::Lagrangian;
        if lagrangian && flow.momentum_flux == Some(MomentumFlux::Consistent) {
            return Err(fault(
                "flow.momentum_flux",
                "the Lagrangian advection has no mass flux for momentum to ride on. Remove this key.",
            ));
        }
        Ok(Options {
            regularization: match (model, interface.variant) {
                (InterfaceModel::Cdi, _) => Regularization::Cdi,
                (InterfaceModel::LevelSet, _) => Regularization::Reinitialization,
                (_, Some(Variant::A)) => Regularization::ModelA,
                (_, Some(Variant::B)) => Regularization::ModelB,
                (_, None) => Regularization::Acdi,
            },
            sharpening: self.values.non_negative(key, &sharpening)?,
            lagrangian,
            curvature_from_phase: choose(
                "interface.curvature",
                &mut interface.curvature,
                solves_flow,
                without_flow,
                CurvatureFrom::Distance,
            )? == CurvatureFrom::Phase,
            consistent_momentum: choose(
                "flow.momentum_flux",
                &mut flow.momentum_flux,
                solves_flow,
                without_flow,
                if lagrangian { MomentumFlux::Inconsistent } else { MomentumFlux::Consistent },
            )? == MomentumFlux::Consistent,
        })
    }

    /// `model` is None for one fluid. `width` and `mobility` are the defaults.
    pub fn recipe(
        &self,
        file: &mut CaseFile,
        model: Option<InterfaceModel>,
        physics: &Physics<D>,
        width: f64,
        mobility: f64,
    ) -> Checked<Recipe> {
        let (is_papers, solves_flow) = (follows_the_paper(file), physics.solves_flow());
        let (CaseFile { interface, flow, time, fluids, .. }, one_fluid, no_flow) =
            (file, "with one fluid", "unless Navier-Stokes is solved");
        refuse("flow.momentum_flux", &flow.momentum_flux, &model.map_or(one_fluid.into(), InterfaceModel::reason))?;
        let coupling = choose(
            "time.coupling",
            &mut time.coupling,
            solves_flow && model.is_some(),
            if solves_flow { one_fluid } else { no_flow },
            Coupling::Coupled,
        )?;
        let decoupled = coupling == Coupling::Decoupled;
        let scheme = choose(
            "time.scheme",
            &mut time.scheme,
            model.is_some(),
            one_fluid,
            if decoupled { SchemeChoice::Stabilized } else { SchemeChoice::Linearized },
        )?;
        let is_first_order = decoupled || flow.pressure == Some(PressureChoice::Chorin);
        let second_order =
            whole("time.order", *time.order.get_or_insert(if is_first_order { 1 } else { 2 }), 1..=2)? == 2;
        let is_midpoint = second_order && matches!(scheme, SchemeChoice::ConvexSplitting | SchemeChoice::CrankNicolson);
        let stabilizes = decoupled || is_papers && !is_midpoint && !physics.fluids.has_matched_density();
        let pressure = choose(
            "flow.pressure",
            &mut flow.pressure,
            solves_flow,
            no_flow,
            if stabilizes { PressureChoice::Stabilization } else { PressureChoice::Correction },
        )?;
        let rotational =
            choose("flow.rotational", &mut flow.rotational, solves_flow, no_flow, second_order && solves_flow)?;
        let s = choose(
            "time.stabilization",
            &mut time.stabilization,
            scheme == SchemeChoice::Stabilized,
            "unless time.scheme is \"stabilized\"",
            Real::Number(1.0),
        )?;

        let is_chorin = pressure == PressureChoice::Chorin;
        let not_implemented = [
            (
                is_chorin && second_order,
                "time.order",
                "flow.pressure = \"chorin\" is of order 1. Set time.order = 1, or choose \"correction\".",
            ),
            (is_chorin && rotational, "flow.rotational", "flow.pressure = \"chorin\" has no rotational form."),
            (
                scheme == SchemeChoice::CrankNicolson && !second_order,
                "time.order",
                "time.scheme = \"crank-nicolson\" is of order 2.",
            ),
            (
                scheme == SchemeChoice::CrankNicolson && solves_flow,
                "time.scheme",
                "\"crank-nicolson\" is not implemented with Navier-Stokes. Choose \"convex-splitting\".",
            ),
            (
                is_midpoint && pressure != PressureChoice::Correction,
                "flow.pressure",
                "convex-splitting of order 2 needs flow.pressure = \"correction\".",
            ),
            (
                is_midpoint && solves_flow && !physics.fluids.has_matched_density(),
                "time.scheme",
                "convex-splitting of order 2 needs equal densities, or flow.boussinesq = true.",
            ),
            (
                decoupled
                    && (second_order
                        || pressure != PressureChoice::Stabilization
                        || !matches!(scheme, SchemeChoice::Stabilized | SchemeChoice::ConvexSplitting)),
                "time.coupling",
                "\"decoupled\" needs time.order = 1, flow.pressure = \"stabilization\" and time.scheme = \"stabilized\" or \"convex-splitting\".",
            ),
        ];
        if let Some((_, key, message)) = not_implemented.into_iter().find(|(holds, ..)| *holds) {
            return Err(fault(key, message));
        }
        let potential = match scheme {
            SchemeChoice::Linearized => Potential::Linearized,
            SchemeChoice::Stabilized => Potential::Stabilized(self.values.non_negative("time.stabilization", &s)?),
            SchemeChoice::SemiImplicit => Potential::SemiImplicit,
            SchemeChoice::ConvexSplitting => Potential::ConvexSplitting,
            SchemeChoice::CrankNicolson => Potential::CrankNicolson,
        };
        let lambda = if fluids.surface_tension.is_some() {
            physics.fluids.surface_tension / tension_per_lambda(width)
        } else {
            1.0
        };
        let equation = GradientFlow { model: Model::CahnHilliard, width, mobility, degenerate: false, lambda };
        Ok(Recipe {
            interface: model
                .map(|model| self.gradient_flow(interface, model, equation, potential, physics))
                .transpose()?,
            second_order,
            pressure: [Pressure::Chorin, Pressure::Correction, Pressure::Stabilization][pressure as usize],
            rotational,
            decoupled,
            fixed_step: time.step.is_some(),
        })
    }

    fn gradient_flow(
        &self,
        table: &mut InterfaceTable,
        model: InterfaceModel,
        defaults: GradientFlow,
        potential: Potential,
        physics: &Physics<D>,
    ) -> Checked<Interface> {
        let (reason, is_allen_cahn, has_flow) =
            (&model.reason(), model == InterfaceModel::AllenCahn, !matches!(physics.motion, Motion::None));
        refuse("interface.relative_width", &table.relative_width, reason)?;
        refuse("interface.sharpening", &table.sharpening, reason)?;
        refuse("interface.variant", &table.variant, reason)?;
        refuse("interface.reinitialization", &table.reinitialization, reason)?;
        refuse("interface.advection", &table.advection, reason)?;
        refuse("interface.curvature", &table.curvature, reason)?;
        let equation = GradientFlow {
            model: if is_allen_cahn { Model::AllenCahn } else { Model::CahnHilliard },
            mobility: self
                .values
                .positive("interface.mobility", table.mobility.get_or_insert(Real::Number(defaults.mobility)))?,
            degenerate: choose(
                "interface.degenerate",
                &mut table.degenerate,
                !is_allen_cahn,
                reason,
                has_flow && !is_allen_cahn,
            )?,
            ..defaults
        };
        Ok(Interface {
            equation,
            degree: degree(table, model)?,
            potential,
            conserves_volume: choose(
                "interface.conserve_volume",
                &mut table.conserve_volume,
                is_allen_cahn,
                reason,
                has_flow || !is_allen_cahn,
            )?,
            source: self.values.field(
                "interface.source",
                table.source.as_ref().unwrap_or(&Real::Number(0.0)),
                &self.sites,
            )?,
        })
    }
}

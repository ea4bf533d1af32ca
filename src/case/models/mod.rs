//! The choice of a model. Each family has a file with its keys, their checks and their defaults.

pub mod compressible;
mod conservative;
pub mod shen;

use super::file::{CaseFile, FlowModel, FluidsTable, InterfaceModel, InterfaceTable};
use super::text::{Checked, Key, fault};
use super::values::refuse;

impl InterfaceModel {
    pub fn is_conservative(self) -> bool {
        !matches!(self, Self::AllenCahn | Self::CahnHilliard)
    }

    pub fn reason(self) -> String {
        format!("to interface.model = {}", toml::Value::try_from(self).expect("a choice is a string"))
    }
}

/// None for one fluid.
pub fn interface_model(file: &mut CaseFile) -> Checked<Option<InterfaceModel>> {
    let solves_flow = file.flow.model.get_or_insert(FlowModel::NavierStokes).is_solved();
    compressible::refuse_strangers(file)?;
    let names_interface =
        file.initial.distance.is_some() || file.initial.phase.is_some() || file.interface != InterfaceTable::default();
    if file.fluids.inner.is_some() || !solves_flow && (file.nematic.is_none() || names_interface) {
        let is_compressible = file.flow.model == Some(FlowModel::Compressible);
        let default = if is_compressible { InterfaceModel::Acdi } else { InterfaceModel::CahnHilliard };
        let model = *file.interface.model.get_or_insert(default);
        if model.is_conservative() && file.nematic.is_some() {
            return Err(fault(
                "interface.model",
                "[nematic] is not implemented for this model. Choose \"cahn-hilliard\" or \"allen-cahn\".",
            ));
        }
        return Ok(Some(model));
    }
    if solves_flow && file.fluids == FluidsTable::default() {
        return Err(fault(
            "fluids",
            "Navier-Stokes needs [fluids], with `outer` and, for two phases, `inner`. Or set flow.model.",
        ));
    }
    let reason = "with one fluid (there is no fluids.inner)";
    let given = toml::Table::try_from(&file.interface).expect("a table serialises");
    given
        .keys()
        .filter(|key| *key != "form")
        .try_for_each(|key| refuse(Key::of("interface").and(key), &Some(()), reason))?;
    refuse("initial.distance", &file.initial.distance, reason)?;
    refuse("initial.phase", &file.initial.phase, reason)?;
    refuse("exact.distance", &file.exact.distance, reason)?;
    refuse("exact.phase", &file.exact.phase, reason)?;
    refuse("fluids.surface_tension", &file.fluids.surface_tension, reason).map(|()| None)
}

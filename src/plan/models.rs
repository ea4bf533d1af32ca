//! The choice of the models for the flow and for the interface.

use super::initial::{DISTANCE, PHASE};
use crate::case::{Checked, KeyPath, Reader, fault};
use crate::energy_stable::keys::KEYS as OF_SHEN;
use crate::energy_stable::nematic::keys::NEMATIC;
use crate::model::keys::{FLOW_MODEL, FORM, FlowModel, Form, INTERFACE, INTERFACE_MODEL, InterfaceModel, WIDTH};
use crate::physics::keys::{FLUID, FLUIDS};

#[derive(Clone, Debug)]
pub struct Models {
    pub flow: FlowModel,
    /// None for one fluid.
    pub interface: Option<InterfaceModel>,
    /// Why the case has that one, if it is the default.
    pub reason: Option<String>,
}

/// The model of a case that names none, and the reason.
fn default_model(case: &Reader, flow: FlowModel) -> (InterfaceModel, String) {
    // These mean something else in the other family.
    let ambiguous: [KeyPath; 4] = [NEMATIC.into(), WIDTH.into(), PHASE.of("initial").into(), PHASE.of("exact").into()];
    let mut keys = OF_SHEN.iter().map(|it| it.pattern.into()).chain(ambiguous);
    let form = case.peek(FORM).filter(|form| form.value != Form::Sharp);
    match (flow, keys.find(|key: &KeyPath| case.gives(key.clone())).or(form.map(|form| form.key))) {
        (FlowModel::None, _) => (InterfaceModel::CahnHilliard, "there is no flow".into()),
        (FlowModel::Compressible, _) | (_, None) => (InterfaceModel::Acdi, "there is a flow".into()),
        (_, Some(key)) => (InterfaceModel::CahnHilliard, format!("`{key}` is taken as a key of Shen's family")),
    }
}

impl Models {
    pub fn read(case: &Reader) -> Checked<Self> {
        let flow = case.or(FLOW_MODEL, FlowModel::NavierStokes).value;
        if flow.is_solved() && case.names_in(FLUIDS).is_empty() {
            let message = "Navier-Stokes needs [fluids], with `outer` and, for two phases, `inner`. Or set flow.model.";
            return Err(fault(FLUIDS, message));
        }
        let has_shape = case.gives(DISTANCE.of("initial")) || case.gives(PHASE.of("initial"));
        let is_nematic_alone = case.gives(NEMATIC) && !has_shape && case.names_in(INTERFACE).is_empty();
        if !case.gives(FLUID.of("inner")) && (flow.is_solved() || is_nematic_alone) {
            return Ok(Self { flow, interface: None, reason: None });
        }
        let (default, reason) = default_model(case, flow);
        let model = case.or_stored(INTERFACE_MODEL, default);
        let objection = match flow {
            FlowModel::Compressible if model != InterfaceModel::Acdi => {
                "a compressible flow is implemented for \"acdi\" only. Choose that."
            }
            _ if model.is_conservative() && case.gives(NEMATIC) && flow != FlowModel::Compressible => {
                "[nematic] is not implemented for this model. Choose \"cahn-hilliard\" or \"allen-cahn\"."
            }
            _ => {
                let reason = (model == default && !case.gives(INTERFACE_MODEL)).then_some(reason);
                return Ok(Self { flow, interface: Some(model), reason });
            }
        };
        Err(fault(INTERFACE_MODEL, objection))
    }

    pub fn is_compressible(&self) -> bool {
        self.flow == FlowModel::Compressible
    }

    /// Whether the fields are all P1, and the phase is a fraction.
    pub fn is_conservative(&self) -> bool {
        self.is_compressible() || self.interface.is_some_and(InterfaceModel::is_conservative)
    }
}

//! The keys that more than one flow reads.

use crate::case::{Reader, Real, Table, choices, keys};
use crate::physics::keys::WITH_TWO_FLUIDS;

choices! {
    InterfaceModel { AllenCahn, CahnHilliard, Cdi, Acdi, LevelSet }
    FlowModel { NavierStokes, Prescribed, None, Compressible }
    Form { Sharp, Paper, Balanced, Pure, Distance }
}

keys! {
    /// The state at time zero. Without a shape, all is outer fluid.
    const _: Table = "initial";
    /// The model of the interface. `allen-cahn` and `cahn-hilliard` are Shen's family, and the others the conservative
    /// family.
    const INTERFACE: Table = "interface";
    /// A compressible flow has only `acdi`. Default: `acdi`, but
    /// `cahn-hilliard` without a flow, or if the case sets `[nematic]`, `phase`, `width`, a `form` other than `sharp`,
    /// or a key of Shen's family alone.
    const INTERFACE_MODEL: InterfaceModel = "interface.model", only WITH_TWO_FLUIDS;
    /// The length scale of the profile, the same everywhere: η in Shen's family, and ε in the other. Default: from the
    /// mesh.
    const WIDTH: Real = "interface.width", only WITH_TWO_FLUIDS;
    /// `cdi` and `acdi`: the speed Γ of the regularisation, over the top speed. Default: 1, but 0.5 for the sharp
    /// form of `acdi` in a prescribed flow.
    const SHARPENING: Real = "interface.sharpening", only "to interface.model = \"cdi\" or \"acdi\", without interface.sharpening_speed";
    /// `paper` gives the method [as printed](../papers/README.md). The conservative family's `sharp` cancels errors that come of the width.
    /// `balanced`, for Shen's family and one fluid, keeps still fluids still. `pure` also keeps drops from dissolving, and
    /// `distance` also keeps the mesh from pinning them. Default: `sharp`, or for Shen's family [by the case](../theory/pure-bulk.md#which-form-runs).
    const FORM: Form = "interface.form", only "with two fluids or flow.model = \"navier-stokes\", and not to a compressible flow";
    /// How the fluids move.
    const _: Table = "flow";
    /// `prescribed` and `none` need no `[fluids]`. Default: `navier-stokes`.
    const FLOW_MODEL: FlowModel = "flow.model";
}

/// Whether the case asks for a method as printed, whose defaults are then the paper's.
pub fn is_as_printed(case: &Reader) -> bool {
    case.peek(FORM).is_some_and(|form| form.value == Form::Paper)
}

impl InterfaceModel {
    pub fn is_conservative(self) -> bool {
        !matches!(self, Self::AllenCahn | Self::CahnHilliard)
    }
}

impl FlowModel {
    pub fn is_solved(self) -> bool {
        matches!(self, Self::NavierStokes | Self::Compressible)
    }
}

//! The energy budget of a step, and what is proved about it.

use std::borrow::Cow;

/// What a theorem says of a scheme's balance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EnergyLaw {
    NotProved,
    AnyStep,
    /// Proved for steps up to this.
    UpTo(f64),
    /// An identity, whose numerical dissipation no theorem keeps from being negative: S is too small, or a term
    /// is explicit.
    Unguarded,
}

impl EnergyLaw {
    pub fn is_proved(self) -> bool {
        self != Self::NotProved
    }
}

/// A number with its column in the history.
#[derive(Clone, Debug)]
pub struct Column {
    pub name: Cow<'static, str>,
    pub value: f64,
}

impl Column {
    pub fn new(name: impl Into<Cow<'static, str>>, value: f64) -> Self {
        Self { name: name.into(), value }
    }
}

/// The change of `energy` + `dissipation` + `numerical_dissipation` − `work` is the defect of a step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Balance {
    /// The scheme's own energy after the step.
    pub energy: f64,
    pub dissipation: f64,
    /// Only where a law is proved.
    pub numerical_dissipation: Option<f64>,
    pub work: f64,
}

/// What one part of a model loses and gains in a step.
#[derive(Clone, Copy, Default)]
pub struct Exchange {
    pub dissipation: f64,
    pub numerical: f64,
    pub work: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Budget {
    /// The physical energies after the step, as far as the case has them.
    pub kinetic: Option<f64>,
    pub internal: Option<f64>,
    pub interface: Option<f64>,
    pub other_energies: Vec<Column>,
    /// None where a prescribed flow works on the interface by an amount that the scheme does not know.
    pub balance: Option<Balance>,
    /// The part of the dissipation that is due to the [subgrid terms](super::Subgrid).
    pub subgrid_dissipation: f64,
    /// Whatever else the scheme reports of the step.
    pub details: Vec<Column>,
}

impl Budget {
    pub fn energies(&self) -> impl Iterator<Item = Column> {
        let own = [
            ("kinetic_energy", self.kinetic),
            ("internal_energy", self.internal),
            ("interface_energy", self.interface),
        ];
        own.into_iter().filter_map(|(name, value)| Some(Column::new(name, value?))).chain(self.other_energies.clone())
    }

    pub fn is_finite(&self) -> bool {
        let exchanged = self.balance.map_or(0.0, |balance| balance.energy + balance.dissipation + balance.work);
        (exchanged + self.energies().map(|energy| energy.value).sum::<f64>()).is_finite()
    }
}

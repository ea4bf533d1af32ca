//! The scalars on one mesh: their fields, and their start.

use super::boundary_nodes::ScalarBoundaries;
use super::scalar::Scalar;
use crate::base::{Result, threads};
use crate::case::Arguments;
use crate::fem::edges::EdgeOperators;
use crate::flow::terms::solenoidal::Balancer;
use crate::formula::Site;
use crate::model::fields::lasting;
use crate::model::{Fields, Home, ScalarField, Setting};
use std::borrow::Cow;
use std::sync::Arc;

/// A fluid with a lesser share of a node is not there: its value is kept, but neither read nor diffused.
pub const TRACE: f64 = 1e-6;

/// The inner fluid's share of each node, where it is not the phase: see `share.rs`.
pub const SHARE: ScalarField = ScalarField::new("scalar_share", Home::Linear);

/// A start is carried this many edges into the other fluid, which is beyond any `TRACE`.
const EXTENSION: usize = 12;

/// A scalar in one of its media.
#[derive(Clone, Copy)]
pub struct MediumFields {
    pub value: ScalarField,
    /// Its change per time in the last step, by all but advection.
    pub rate: ScalarField,
}

pub struct ScalarTransport<const D: usize> {
    pub setting: Setting<D>,
    pub edges: Arc<EdgeOperators<D>>,
    pub scalars: Vec<Scalar>,
    /// For each scalar.
    pub parts: Vec<Vec<MediumFields>>,
    pub sites: Vec<Site>,
    pub sides: ScalarBoundaries,
    /// Per edge, −∫ ∇Nᵢ·∇Nⱼ.
    pub stiffness: Vec<f64>,
    /// Made at the first step that has no fluxes of its own.
    pub balancer: Option<Balancer<D>>,
    /// Whether the fluids' shares of a node are the scalars' own field, and not the phase.
    pub has_own_share: bool,
    /// mᵢ/Kᵢᵢ, as a geometric mean over the nodes: h²/4 on regular triangles.
    pub typical_area: f64,
}

/// How much of each node a medium fills, from the inner fluid's `share`.
pub fn filling(scalar: &Scalar, medium: usize, share: &[f64]) -> Vec<f64> {
    match (scalar.is_split(), medium) {
        (false, _) => vec![1.0; share.len()],
        (true, 0) => threads::map(share, |share| 1.0 - share),
        (true, _) => share.to_vec(),
    }
}

/// The medium that fills the most of a node.
pub fn prevailing(scalar: &Scalar, share: f64) -> usize {
    usize::from(scalar.is_split() && share > 0.5)
}

impl<const D: usize> ScalarTransport<D> {
    pub fn new(setting: &Setting<D>, scalars: &[Scalar], has_phase_fluxes: bool) -> Self {
        let (Setting { domain, boundaries, .. }, edges) = (setting, setting.edges());
        let parts_of = |scalar: &Scalar| {
            let field = |what: &str, medium| {
                ScalarField::new(lasting(&format!("{}:{what}:{medium}", scalar.name)), Home::Linear)
            };
            let media: &[&str] = if scalar.is_split() { &["outer", "inner"] } else { &["both"] };
            media
                .iter()
                .map(|medium| MediumFields { value: field("value", medium), rate: field("rate", medium) })
                .collect()
        };
        let matrix = domain.weighted_stiffness(&vec![1.0; domain.linear.len()]);
        let halo = &domain.linear.halo;
        Self {
            parts: scalars.iter().map(parts_of).collect(),
            sites: domain.linear.sites(),
            sides: ScalarBoundaries::new(domain, boundaries),
            stiffness: edges.per_edge(|_, i, j| -matrix.values[matrix.pattern.entry(i, j)]),
            balancer: None,
            has_own_share: !has_phase_fluxes && scalars.iter().any(Scalar::is_split),
            setting: setting.clone(),
            edges: edges.clone(),
            scalars: scalars.to_vec(),
            typical_area: (halo.sum(|i| (edges.mass[i] / matrix.values[matrix.pattern.entry(i, i)]).ln())
                / halo.total() as f64)
                .exp(),
        }
    }

    pub fn scalars(&self) -> impl Iterator<Item = (&Scalar, &[MediumFields])> {
        self.scalars.iter().zip(self.parts.iter().map(Vec::as_slice))
    }

    /// The inner fluid's share of each node, as the scalars have it.
    pub fn share<'a>(&self, fields: &'a Fields<D>) -> Cow<'a, [f64]> {
        fields.get(SHARE).map_or_else(|| self.setting.fraction(fields).into(), Cow::Borrowed)
    }

    /// For formulas in space and time alone.
    pub fn at_nodes(&self, time: f64) -> Arguments<'_> {
        Arguments { sites: &self.sites, time, variables: &[], shear_rates: &[] }
    }

    /// Its fields at time zero, beside those that the case has `given`.
    pub fn initial_fields(&self, given: &Fields<D>) -> Result<Fields<D>> {
        let (mut fields, mut share) = (Fields::default(), self.setting.fraction(given));
        if self.has_own_share {
            share = threads::map(&share, |fraction| self.share_of(fraction));
            fields.set(SHARE, share.clone());
        }
        for (scalar, parts) in self.scalars() {
            let held = self.held(scalar, &share, 0.0)?;
            for (index, (medium, part)) in scalar.media.iter().zip(parts).enumerate() {
                let mut values = medium.initial.at(self.at_nodes(0.0))?;
                if scalar.is_split() {
                    values = self.extended(values, &filling(scalar, index, &share));
                }
                held.iter().filter(|held| held.medium == index).for_each(|held| values[held.node] = held.value);
                fields.set(part.value, values);
            }
        }
        Ok(fields)
    }

    /// Where a fluid fills less than half of a node, it takes the values of its own side of the interface. The formula
    /// may jump there, and a tail must hold no extreme that the outputs do not show.
    fn extended(&self, values: Vec<f64>, filling: &[f64]) -> Vec<f64> {
        let (topology, halo) = (self.edges.topology(), &self.setting.domain.linear.halo);
        let pass = |values: Vec<f64>, _| {
            halo.tabulate(|i| {
                let neighbours = || topology.links(i).iter().map(|link| link.node as usize);
                // From those that it fills, if there are any, and else from all that have more of it.
                let least = if neighbours().any(|j| filling[j] > 0.5) { 0.5 } else { filling[i] };
                let uphill = neighbours().filter(|&j| filling[j] > least);
                let [weight, sum] = uphill.fold([0.0; 2], |[weight, sum], j| {
                    [weight + filling[j], sum + filling[j] * (values[j] - values[i])]
                });
                if filling[i] <= 0.5 && weight > 0.0 { values[i] + sum / weight } else { values[i] }
            })
        };
        (0..EXTENSION).fold(values, pass)
    }
}

//! What the rest of a run reads of the scalars, and their amounts on a new mesh.

use super::scalar::Scalar;
use super::transport::{MediumFields, ScalarTransport, TRACE, filling, prevailing};
use crate::base::threads;
use crate::fem::smoother::Smoother;
use crate::interface::geometry::curvature::interface_weights;
use crate::model::fields::lasting;
use crate::model::{Column, Fields, Home, ScalarField};

/// Of the smoother along the interface, whose cells leave steps in each fluid's tail.
const PASSES: usize = 3;

/// At each node, the value in the fluid that fills the most of it.
pub(super) fn prevailing_values<const D: usize>(
    scalar: &Scalar,
    parts: &[MediumFields],
    fields: &Fields<D>,
    share: &[f64],
) -> Vec<f64> {
    let values: Vec<&[f64]> = parts.iter().map(|part| &fields[part.value]).collect();
    threads::tabulate(share.len(), |i| values[prevailing(scalar, share[i])][i])
}

impl<const D: usize> ScalarTransport<D> {
    /// Each scalar under its own name, with a sharp jump at the interface.
    pub fn shown(&self, fields: &Fields<D>) -> Fields<D> {
        let share = self.share(fields);
        self.scalars().fold(Fields::default(), |shown, (scalar, parts)| {
            let field = ScalarField::new(lasting(&scalar.name), Home::Linear).in_frames();
            shown.with(field, prevailing_values(scalar, parts, fields, &share))
        })
    }

    /// Each scalar as the outer fluid, 0, or the inner one has it.
    pub fn in_fluid(&self, fields: &Fields<D>, fluid: usize) -> Vec<Vec<f64>> {
        self.parts.iter().map(|parts| fields[parts[fluid.min(parts.len() - 1)].value].to_vec()).collect()
    }

    /// Each scalar on the outer side of the interface, or on the inner if it diffuses only there. Each fluid's value is
    /// that of a little way into it, and the weights k cancel the errors, since the flux is continuous.
    pub fn on_interface(&self, fields: &Fields<D>) -> Vec<Vec<f64>> {
        let of_scalar = |(scalar, parts): (&Scalar, &[MediumFields])| {
            let ([outer, inner], [in_outer, in_inner]) = (&scalar.media[..], parts) else {
                return fields[parts[0].value].to_vec();
            };
            let (in_outer, in_inner, share) = (&fields[in_outer.value], &fields[in_inner.value], self.share(fields));
            let conductivities = [outer.diffusivity, inner.diffusivity * inner.solubility];
            let weight = if conductivities == [0.0; 2] {
                0.0
            } else {
                conductivities[1] / (conductivities[0] + conductivities[1])
            };
            let scale = if weight == 1.0 { 1.0 } else { inner.solubility.recip() };
            let values = threads::tabulate(share.len(), |i| {
                // A fluid that is not there has no value.
                let weight = if share[i] <= TRACE {
                    0.0
                } else if share[i] >= 1.0 - TRACE {
                    1.0
                } else {
                    weight
                };
                in_outer[i] + weight * (scale * in_inner[i] - in_outer[i])
            });
            self.spread_from_interface(values, &share)
        };
        self.scalars().map(of_scalar).collect()
    }

    /// `values` smoothed within the interface, and carried from there to the nodes beside it.
    fn spread_from_interface(&self, values: Vec<f64>, share: &[f64]) -> Vec<f64> {
        let weights = interface_weights(share);
        let (topology, halo) = (self.edges.topology(), &self.setting.domain.linear.halo);
        let beside = |i: usize| {
            topology
                .links(i)
                .iter()
                .any(|link| weights[link.node as usize] > 0.0 || share[link.node as usize] != share[i])
        };
        let weights = halo.tabulate(|i| if weights[i] == 0.0 && beside(i) { TRACE } else { weights[i] });
        Smoother::new(&self.edges, &weights).twiced(&values, PASSES)
    }

    /// ∫ C T in each medium of a scalar.
    pub fn amounts_of(&self, scalar: &Scalar, parts: &[MediumFields], fields: &Fields<D>, share: &[f64]) -> Vec<f64> {
        let amount = |(index, part): (usize, &MediumFields)| {
            let (values, filling) = (&fields[part.value], filling(scalar, index, share));
            scalar.media[index].capacity
                * self.setting.domain.linear.halo.sum(|i| self.edges.mass[i] * filling[i] * values[i])
        };
        parts.iter().enumerate().map(amount).collect()
    }

    pub fn columns(&self, fields: &Fields<D>, fluxes: impl IntoIterator<Item = f64>) -> Vec<Column> {
        let share = self.share(fields);
        let of_scalar = |(scalar, parts): (&Scalar, &[MediumFields])| {
            let values = prevailing_values(scalar, parts, fields, &share);
            [
                ("total", self.amounts_of(scalar, parts, fields, &share).iter().sum()),
                ("min", threads::least(values.len(), |i| values[i])),
                ("max", threads::largest(values.len(), |i| values[i])),
            ]
            .map(|(column, value)| Column::new(format!("{}.{column}", scalar.name), value))
        };
        self.scalars().flat_map(of_scalar).chain(self.flux_columns(fluxes)).collect()
    }

    /// Adds a multiple of (T − least)(most − T) to each medium, which gives it its amount and keeps its bounds.
    pub fn restore_amounts(&self, fields: &mut Fields<D>, amounts: &[f64]) {
        let (share, halo) = (self.share(fields).into_owned(), &self.setting.domain.linear.halo);
        let media = self
            .scalars()
            .flat_map(|(scalar, parts)| parts.iter().enumerate().map(move |(index, part)| (scalar, index, part)));
        for ((scalar, index, part), amount) in media.zip(amounts) {
            let (filling, values) = (filling(scalar, index, &share), &mut fields[part.value]);
            let largest = |sign: f64| {
                threads::largest(
                    values.len(),
                    |i| if filling[i] > TRACE { sign * values[i] } else { f64::NEG_INFINITY },
                )
            };
            let (least, most) = (-largest(-1.0), largest(1.0));
            let room = |value: f64| ((value - least) * (most - value) / (most - least)).max(0.0);
            if most <= least {
                continue;
            }
            let integral =
                |f: &(dyn Fn(f64) -> f64 + Sync)| halo.sum(|i| self.edges.mass[i] * filling[i] * f(values[i]));
            let lacking = amount / scalar.media[index].capacity - integral(&|value| value);
            let multiple = (lacking / (integral(&room) + f64::MIN_POSITIVE)).clamp(-1.0, 1.0);
            threads::update(values, |_, value| *value += multiple * room(*value));
        }
    }
}

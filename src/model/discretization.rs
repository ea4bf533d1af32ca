//! The spaces that the fields live on.

use super::fields::Home;
use super::profile::Profile;
use crate::fem::{Degree, Domain, Space};

/// The spaces of a scheme, and the meaning of its phase variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Discretization {
    pub phase: Degree,
    pub velocity: Degree,
    pub profile: Profile,
}

impl Discretization {
    /// See [`Profile::of_shape`].
    pub fn of_shape(self) -> Self {
        Self { profile: self.profile.of_shape(), ..self }
    }

    /// Of the inner fluid; zero without a `phase`.
    pub fn fraction_at_vertices<const D: usize>(self, domain: &Domain<D>, phase: Option<&[f64]>) -> Vec<f64> {
        let Some(phase) = phase else { return domain.linear.zeros() };
        self.profile.fraction(&domain.linear.interpolate(domain.space(self.phase), phase)).into_owned()
    }

    pub fn space<const D: usize>(self, domain: &Domain<D>, home: Home) -> &Space<D> {
        domain.space(match home {
            Home::Phase => self.phase,
            Home::Velocity => self.velocity,
            Home::Linear => Degree::Linear,
        })
    }
}

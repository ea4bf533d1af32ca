//! What the values of a phase variable mean.

use super::content::Content;
use super::distance::Distance;
use super::logistic::{self, logit};
use std::borrow::Cow;

/// The shape of a flat interface at rest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Profile {
    /// Shen's φ, from −1 to 1. It may overshoot.
    Tanh,
    /// The same φ, whose fraction is that of a [cubic](Content).
    Pure,
    /// That again, but interpolated as a [distance](super::distance).
    Distance,
    /// A fraction, which stays within [0, 1].
    Logistic,
}

impl Profile {
    /// The phase at a distance that is negative in the inner fluid.
    pub fn at(self, distance: f64, width: f64) -> f64 {
        match self {
            // Shen's (2.6).
            Self::Tanh | Self::Pure => -(distance / (std::f64::consts::SQRT_2 * width)).tanh(),
            Self::Distance => Distance::levelled(-distance / (std::f64::consts::SQRT_2 * width)).phi,
            Self::Logistic => logistic::profile(distance, width),
        }
    }

    /// How many widths lie between the fractions 0.05 and 0.95.
    pub fn thickness(self) -> f64 {
        match self {
            Self::Tanh | Self::Pure | Self::Distance => 19f64.ln() * std::f64::consts::SQRT_2,
            Self::Logistic => 19f64.ln() * 2.0,
        }
    }

    /// The ε for which the fraction is 1/(1 + exp(d/ε)).
    pub fn logistic_width(self, width: f64) -> f64 {
        match self {
            Self::Tanh | Self::Pure | Self::Distance => width / std::f64::consts::SQRT_2,
            Self::Logistic => width,
        }
    }

    /// The phase on the interface.
    pub fn middle(self) -> f64 {
        match self {
            Self::Tanh | Self::Pure | Self::Distance => 0.0,
            Self::Logistic => 0.5,
        }
    }

    pub fn admits(self, phase: f64) -> bool {
        match self {
            Self::Tanh | Self::Pure | Self::Distance => phase.is_finite(),
            Self::Logistic => (0.0..=1.0).contains(&phase),
        }
    }

    /// A function that is zero on the interface, positive inside, and nearly linear within a cell.
    pub fn level_set(self, phase: f64) -> f64 {
        match self {
            Self::Tanh | Self::Pure | Self::Distance => phase,
            Self::Logistic => logit(phase),
        }
    }

    /// Of Shen's φ.
    pub fn content(self) -> Content {
        match self {
            Self::Pure => Content::PURE,
            Self::Distance => Content::IN_DISTANCE,
            Self::Tanh | Self::Logistic => Content::PLAIN,
        }
    }

    /// The one whose fraction is logistic in the distance, and so tells where an interface is and how wide.
    pub fn of_shape(self) -> Self {
        if self.is_pure() { Self::Tanh } else { self }
    }

    pub fn is_pure(self) -> bool {
        matches!(self, Self::Pure | Self::Distance)
    }

    pub fn fraction(self, phase: &[f64]) -> Cow<'_, [f64]> {
        match self {
            Self::Tanh | Self::Pure | Self::Distance => phase.iter().map(|&phi| self.content().fraction(phi)).collect(),
            Self::Logistic => phase.into(),
        }
    }
}

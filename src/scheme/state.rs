//! All that a step needs to know of the past. A step reads one state and returns the next.

use crate::base::vector::vectors;
use crate::base::{Flat, Vector};
use serde::{Deserialize, Serialize};

/// The space that a field lives on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Home {
    Phase,
    Velocity,
    Linear,
}

/// How a field is named in a checkpoint, and laid out.
#[derive(Clone, Copy, Debug)]
pub struct FieldKind {
    pub name: &'static str,
    pub home: Home,
    pub components: usize,
}

macro_rules! level {
    (scalars { $($(#[$doc:meta])* $scalar:ident: $home:ident,)* } vectors { $($(#[$vector_doc:meta])* $vector:ident,)* }) => {
        /// The fields at one time. Those that a scheme does not use are empty.
        #[derive(Clone, Debug, Default)]
        pub struct Level<const D: usize> {
            $($(#[$doc])* pub $scalar: Vec<f64>,)*
            $($(#[$vector_doc])* pub $vector: Vec<Vector<D>>,)*
        }

        impl<const D: usize> Level<D> {
            pub fn fields(&self) -> Vec<(FieldKind, &[f64])> {
                vec![
                    $((FieldKind { name: stringify!($scalar), home: Home::$home, components: 1 }, &self.$scalar),)*
                    $((FieldKind { name: stringify!($vector), home: Home::Velocity, components: D }, self.$vector.flat()),)*
                ]
            }

            /// The level whose fields are `change(kind, field)`.
            pub fn map(&self, mut change: impl FnMut(FieldKind, &[f64]) -> Vec<f64>) -> Self {
                let mut changed = self.fields().into_iter().map(|(kind, values)| change(kind, values));
                let mut next = || changed.next().expect("one per field");
                Self { $($scalar: next(),)* $($vector: vectors(&next()).to_vec(),)* }
            }
        }
    };
}

level! {
    scalars {
        phase: Phase,
        chemical_potential: Phase,
        /// The scheme's own pressure, which may differ from the physical one by a known term.
        pressure: Linear,
        /// χ, such that `velocity − ∇χ/ρ` is discretely solenoidal.
        projection: Linear,
        /// The part of the pressure that the rotational form has added.
        rotational_pressure: Linear,
        /// The physical pressure of the last kick.
        kick_pressure: Linear,
        /// u·∇q, for the Lagrangian advection.
        advection_rate: Linear,
    }
    vectors {
        velocity,
        /// The leapfrog's velocity, which lacks the forces of the last half step.
        staggered_velocity,
        /// By forces and pressure.
        acceleration,
        /// By convection.
        convection,
        /// By viscosity.
        diffusion,
    }
}

/// What sets the length of the next step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Limit {
    #[default]
    Start,
    Growth,
    Interface,
    Velocity,
    Splitting,
    Courant,
    Capillary,
    Gravity,
    Stability,
    Longest,
}

impl Limit {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Start => "a cautious start",
            Self::Growth => "how fast the step may grow",
            Self::Interface => "the accuracy of the interface",
            Self::Velocity => "the accuracy of the velocity",
            Self::Splitting => "the error of splitting pressure from velocity",
            Self::Courant => "the Courant number",
            Self::Capillary => "capillary waves",
            Self::Gravity => "gravity waves",
            Self::Stability => "the stability limit of the scheme",
            Self::Longest => "time.max_step",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct StepLimit {
    pub dt: f64,
    pub cause: Limit,
}

impl StepLimit {
    pub fn new(dt: f64, cause: Limit) -> Self {
        Self { dt, cause }
    }

    /// The stricter of the two.
    pub fn and(self, dt: f64, cause: Limit) -> Self {
        if dt < self.dt { Self { dt, cause } } else { self }
    }
}

/// The numbers of a state.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Clock {
    pub time: f64,
    pub steps: u64,
    /// The last step, and the one before; zero where there was none.
    pub dt: f64,
    pub dt_before: f64,
    /// The longest next step that the scheme advises.
    pub next: StepLimit,
    /// For each piece of the domain, the mean chemical potential of its interfaces.
    pub mean_potentials: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct State<const D: usize> {
    pub clock: Clock,
    pub now: Level<D>,
    pub before: Level<D>,
}

impl Clock {
    pub fn after(&self, dt: f64) -> Self {
        Self { time: self.time + dt, steps: self.steps + 1, dt, dt_before: self.dt, ..self.clone() }
    }
}

//! The longest next step, and its cause.

/// What sets the length of the next step.
#[derive(Clone, Copy, Debug, Default, PartialEq, strum::EnumString, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub enum Limit {
    #[default]
    Start,
    Growth,
    Interface,
    Director,
    Scalar,
    Velocity,
    Splitting,
    Courant,
    Sound,
    Capillary,
    Gravity,
    Viscous,
    Rotation,
    Stability,
    Forcing,
    #[strum(serialize = "max_step")]
    Longest,
}

impl Limit {
    /// In checkpoints and in `summary.json`.
    pub fn name(self) -> &'static str {
        self.into()
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Start => "a cautious start",
            Self::Growth => "how fast the step may grow",
            Self::Interface => "the accuracy of the interface",
            Self::Director => "the accuracy of the director",
            Self::Scalar => "the accuracy of a scalar",
            Self::Velocity => "the accuracy of the velocity",
            Self::Splitting => "the error of splitting pressure from velocity",
            Self::Courant => "the Courant number",
            Self::Sound => "sound waves",
            Self::Capillary => "capillary waves",
            Self::Gravity => "gravity waves",
            Self::Viscous => "the viscous limit of the projection solver",
            Self::Rotation => "the rotation of the frame or the fluid",
            Self::Stability => "the stability limit of the scheme",
            Self::Forcing => "a formula in t",
            Self::Longest => "time.max_step",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct StepLimit {
    pub dt: f64,
    pub cause: Limit,
}

impl Default for StepLimit {
    fn default() -> Self {
        Self::NONE
    }
}

impl StepLimit {
    pub const NONE: Self = Self { dt: f64::INFINITY, cause: Limit::Longest };

    pub fn new(dt: f64, cause: Limit) -> Self {
        Self { dt, cause }
    }

    /// The stricter of the two.
    pub fn and(self, dt: f64, cause: Limit) -> Self {
        self.min(Self { dt, cause })
    }

    pub fn times(self, factor: f64) -> Self {
        Self { dt: factor * self.dt, ..self }
    }

    pub fn at_least(self, dt: f64) -> Self {
        Self { dt: self.dt.max(dt), ..self }
    }

    pub fn min(self, other: Self) -> Self {
        if other.dt < self.dt { other } else { self }
    }
}

/// What the case says of the step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stepping {
    Fixed(f64),
    UpTo(f64),
}

impl Stepping {
    pub fn is_fixed(self) -> bool {
        matches!(self, Self::Fixed(_))
    }
}

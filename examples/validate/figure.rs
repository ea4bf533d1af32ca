//! A row of a table: a measured value, and what it is held to. There is no row that cannot fail.

use std::fmt;

/// A value that is not yet held to anything.
#[must_use]
pub struct Measured {
    case: String,
    quantity: String,
    value: f64,
}

enum Bound {
    Percent(f64),
    Absolute(f64),
    Below,
    Above,
}

/// The present value, where nothing independent bounds it or the bound is missed.
struct Pin {
    value: f64,
    percent: f64,
}

#[must_use]
pub struct Figure {
    measured: Measured,
    reference: Option<f64>,
    bound: Option<Bound>,
    pin: Option<Pin>,
}

pub fn figure(case: impl Into<String>, quantity: impl Into<String>, value: f64) -> Measured {
    Measured { case: case.into(), quantity: quantity.into(), value }
}

impl Measured {
    fn held(self, bound: Bound, reference: f64) -> Figure {
        Figure { measured: self, reference: Some(reference), bound: Some(bound), pin: None }
    }

    pub fn within_percent(self, percent: f64, reference: f64) -> Figure {
        self.held(Bound::Percent(percent), reference)
    }

    pub fn within(self, distance: f64, reference: f64) -> Figure {
        self.held(Bound::Absolute(distance), reference)
    }

    pub fn below(self, reference: f64) -> Figure {
        self.held(Bound::Below, reference)
    }

    pub fn above(self, reference: f64) -> Figure {
        self.held(Bound::Above, reference)
    }

    /// For a value that has no reference. It must stay within `percent` of what it is now.
    pub fn pinned(self, value: f64, percent: f64) -> Figure {
        Figure { measured: self, reference: None, bound: None, pin: Some(Pin { value, percent }) }
    }
}

fn is_within_percent(value: f64, percent: f64, reference: f64) -> bool {
    100.0 * (value / reference - 1.0).abs() <= percent
}

impl Figure {
    /// For a value that misses its bound. It must stay within `percent` of what it is now, and fails if it gets better
    /// too, so that the manual's limits are kept true.
    pub fn known_limit(self, value: f64, percent: f64) -> Self {
        Self { pin: Some(Pin { value, percent }), ..self }
    }

    /// A reference that is not for quite the same problem, and so is no bound.
    pub fn beside(self, reference: f64) -> Self {
        Self { reference: Some(reference), ..self }
    }

    pub fn holds(&self) -> bool {
        let (value, reference) = (self.measured.value, self.reference.unwrap_or(f64::NAN));
        match (&self.pin, &self.bound) {
            (Some(pin), _) => is_within_percent(value, pin.percent, pin.value),
            (None, Some(Bound::Percent(percent))) => is_within_percent(value, *percent, reference),
            (None, Some(Bound::Absolute(distance))) => (value - reference).abs() <= *distance,
            (None, Some(Bound::Below)) => value < reference,
            (None, Some(Bound::Above)) => value > reference,
            (None, None) => unreachable!("a figure has a pin or a bound"),
        }
    }
}

fn number(x: f64) -> String {
    let rounded = |digits: usize| format!("{x:.digits$e}").parse().unwrap_or(x);
    if x.abs() >= 1e7 {
        return format!("{x:.4e}");
    }
    if x == 0.0 || x.abs() >= 1e-3 { rounded(4).to_string() } else { format!("{:e}", rounded(2)) }
}

pub const HEADING: &str =
    "| Case | Quantity | meniscus | Reference | Difference | Held to |\n|---|---|--:|--:|--:|---|";

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Measured { case, quantity, value } = &self.measured;
        let difference = match (&self.bound, self.reference) {
            (Some(Bound::Absolute(_)), Some(reference)) => format!("{:+.2}", value - reference),
            (Some(Bound::Percent(_)) | None, Some(reference)) => format!("{:+.2} %", 100.0 * (value / reference - 1.0)),
            _ => String::new(),
        };
        let bound = match self.bound {
            Some(Bound::Percent(percent)) => format!("{percent} %"),
            Some(Bound::Absolute(distance)) => format!("±{distance}"),
            Some(Bound::Below) => "below".into(),
            Some(Bound::Above) => "above".into(),
            None => "its present value".into(),
        };
        let limit = if self.bound.is_some() && self.pin.is_some() { ": **a known limit**" } else { "" };
        let verdict = if self.holds() { "" } else { ": **FAILS**" };
        let reference = self.reference.map_or(String::new(), number);
        write!(f, "| {case} | {quantity} | {} | {reference} | {difference} | {bound}{limit}{verdict} |", number(*value))
    }
}

//! One value of a case, and its reading as a number, a formula or a vector.

use super::fault::{Checked, Fault, KeyPath, Spot, fault};
use super::keys::Real;
use super::property::{Admitted, Property, SHEAR_RATE};
use crate::base::error::brief;
use crate::base::{Vector, hash, ranks};
use crate::formula::{Formula, Scope, Site, SyntaxError, VectorFormula};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

/// Sizes outside this range would overflow in the kernels that work in f32.
const SMALLEST: f64 = 1e-30;
const LARGEST: f64 = 1e30;

/// What formulas know by name, and what has been learnt of them.
#[derive(Default)]
pub struct Names {
    pub scope: Scope,
    /// The fields that a property may read.
    pub variables: RefCell<Vec<String>>,
    /// Each formula in t that acts on the run.
    pub unsteady: RefCell<BTreeMap<KeyPath, Formula>>,
}

pub struct Entry<'a, T> {
    pub value: T,
    pub key: KeyPath,
    names: &'a Names,
    acts_on_run: bool,
}

/// Derived numbers are cut to 12 digits, so that they read well and do not depend on the order of a sum.
pub fn tidy(x: f64) -> f64 {
    format!("{x:.11e}").parse().unwrap_or(x)
}

impl<'a, T> Entry<'a, T> {
    pub(super) fn new(names: &'a Names, value: T, key: KeyPath) -> Self {
        Self { value, key, names, acts_on_run: true }
    }

    pub fn fault(&self, message: impl ToString) -> Fault {
        fault(self.key.clone(), message)
    }

    /// A `value` that it holds, under a `name` if that is not all of it.
    pub fn part<U>(&self, name: Option<&str>, value: U) -> Entry<'a, U> {
        let key = name.map_or(self.key.clone(), |name| self.key.and(name));
        Entry { value, key, names: self.names, acts_on_run: self.acts_on_run }
    }

    /// For an initial state or an exact solution, whose changes in time the steps need not follow.
    pub fn passive(self) -> Self {
        Self { acts_on_run: false, ..self }
    }
}

impl Entry<'_, i64> {
    pub fn within(&self, range: RangeInclusive<i64>) -> Checked<usize> {
        let message = format!("it must be from {} to {}, not {}.", range.start(), range.end(), self.value);
        if range.contains(&self.value) { Ok(self.value as usize) } else { Err(self.fault(message)) }
    }
}

impl Entry<'_, Real> {
    fn parse(&self, variables: &[&str]) -> Result<Formula, SyntaxError> {
        let seed = self.key.to_string().bytes().map(u64::from).fold(0, hash::combine);
        match &self.value {
            Real::Number(number) => Ok(Formula::constant(*number)),
            Real::Formula(text) => Formula::parse(text, &self.names.scope, variables, seed),
        }
    }

    pub(super) fn unknown_name(&self) -> Option<String> {
        self.parse(&[]).err()?.unknown_name
    }

    /// Whether it is anything but one number.
    pub(super) fn varies(&self) -> bool {
        !self.parse(&[]).is_ok_and(|formula| formula.as_constant().is_some())
    }

    fn formula(&self, variables: &[&str]) -> Checked<Formula> {
        let formula = self.parse(variables).map_err(|error| {
            let message = match error.unknown_name {
                Some(name) if name == SHEAR_RATE => format!("`{name}` can be used only in a viscosity."),
                Some(name) if self.names.variables.borrow().contains(&name) => format!(
                    "`{name}` is a scalar, which this key cannot use. A property of a fluid or of the interface can, \
                     and so can a scalar's source."
                ),
                _ => error.message,
            };
            Fault { spot: Spot::Within(error.offset), ..self.fault(message) }
        })?;
        if formula.depends_on_time() && self.acts_on_run {
            self.names.unsteady.borrow_mut().insert(self.key.clone(), formula.clone());
        }
        match formula.as_constant() {
            Some(value) if !value.is_finite() => {
                Err(self.fault(format!("the formula gives {value}, not a finite number.")))
            }
            _ => Ok(formula),
        }
    }

    /// A formula that may read the variables, and after them `more`.
    pub fn property(&self, admitted: Admitted, more: &[&str]) -> Checked<Property> {
        let variables = self.names.variables.borrow();
        let names: Vec<&str> = variables.iter().map(String::as_str).chain(more.iter().copied()).collect();
        Ok(Property { formula: self.formula(&names)?, key: self.key.clone(), admitted })
    }

    /// A formula in space and time, which must be finite at `sites` at time zero.
    pub fn field(&self, sites: &[Site]) -> Checked<Formula> {
        let formula = self.formula(&[])?;
        let sites = if formula.as_constant().is_some() { &[] } else { sites };
        let bad = formula.at_sites(sites, 0.0).iter().position(|value| !value.is_finite()).map(|i| sites[i].position);
        match ranks::gather(bad).into_iter().flatten().next() {
            Some(x) => Err(self.fault(format!("the formula is infinite or not a number at {} and t = 0.", Vector(x)))),
            None => Ok(formula),
        }
    }

    /// The same, for a run that checks each value that it takes.
    pub fn finite(&self, sites: &[Site]) -> Checked<Property> {
        Ok(Property { formula: self.field(sites)?, key: self.key.clone(), admitted: Admitted::Finite })
    }

    /// A formula for `what`, which is the same everywhere.
    pub fn of_time(&self, what: &str) -> Checked<Formula> {
        match self.field(&[Site::default()])? {
            it if it.depends_on_space() => Err(self.fault(format!("{what} may depend on t, but not on x, y or z."))),
            it if it.depends_on_time() => Ok(it),
            it => self.number().map(|_| it),
        }
    }

    pub fn number(&self) -> Checked<f64> {
        match self.formula(&[])?.as_constant() {
            Some(x) if x.abs() <= LARGEST => Ok(x),
            Some(x) => {
                Err(self.fault(format!("{} is too large; the limit is {LARGEST:e}. Choose other units.", brief(x))))
            }
            None => Err(self.fault("this must be one number: it may use parameters, but not x, y, z, t or random().")),
        }
    }

    pub fn positive(&self) -> Checked<f64> {
        match self.number()? {
            x if x >= SMALLEST => Ok(x),
            x if x <= 0.0 => Err(self.fault(format!("it must be positive, not {}.", brief(x)))),
            x => Err(self.fault(format!("{} is too small; the limit is {SMALLEST:e}. Choose other units.", brief(x)))),
        }
    }

    pub fn non_negative(&self) -> Checked<f64> {
        match self.number()? {
            x if x >= 0.0 => Ok(x),
            x => Err(self.fault(format!("it must not be negative, but is {}.", brief(x)))),
        }
    }
}

impl Entry<'_, Vec<Real>> {
    pub fn components<T, const D: usize>(&self, read: impl Fn(Entry<Real>) -> Checked<T>) -> Checked<[T; D]> {
        let all = self.value.iter().enumerate().map(|(i, value)| read(self.part(Some(&i.to_string()), value.clone())));
        let miscount = format!("the mesh is {D}D, so this needs {D} components, not {}.", self.value.len());
        all.collect::<Checked<Vec<T>>>()?.try_into().map_err(|_| self.fault(miscount))
    }

    pub fn vector<const D: usize>(&self) -> Checked<Vector<D>> {
        self.components(|it| it.number()).map(Vector)
    }

    pub fn field<const D: usize>(&self, sites: &[Site]) -> Checked<VectorFormula<D>> {
        self.components(|it| it.field(sites)).map(VectorFormula)
    }
}

//! The fields of a model. It declares each one once, and checkpoints, adaptation and frames follow the declaration.

use crate::base::vector::vectors;
use crate::base::{Flat, Vector};
use std::collections::BTreeSet;
use std::ops::{Index, IndexMut};
use std::sync::{Mutex, PoisonError};

/// The space that a field lives on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Home {
    Phase,
    Velocity,
    Linear,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Components {
    One,
    /// One for each dimension.
    Vector,
}

/// How a field gets to an adapted mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Transfer {
    Interpolate,
    /// A phase variable: it keeps its profile, its bounds and its volume.
    KeepVolume,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FieldSpec {
    /// In checkpoints and frames, so it never changes.
    pub name: &'static str,
    pub home: Home,
    pub components: Components,
    pub transfer: Transfer,
    pub in_frames: bool,
}

/// The handle by which `Fields` gives out a field of numbers.
#[derive(Clone, Copy)]
pub struct ScalarField(pub FieldSpec);

/// The handle by which `Fields` gives out a field of vectors.
#[derive(Clone, Copy)]
pub struct VectorField(pub FieldSpec);

/// The model's own variable for the interface.
pub const PHASE: ScalarField =
    ScalarField(FieldSpec { transfer: Transfer::KeepVolume, ..ScalarField::new("phase", Home::Phase).in_frames().0 });

/// The width of the interface, where it follows the interface.
pub const WIDTH: ScalarField = ScalarField::new("width", Home::Linear).in_frames();

/// At the time of the phase.
pub const VELOCITY: VectorField = VectorField::new("velocity").in_frames();

/// That on which viscosity acted in the last step, where the viscosity depends on it.
pub const STRAINED_VELOCITY: VectorField = VectorField::new("strained_velocity");

/// ω, the swirl about an axis over the radius. It is relative to the frame.
pub const ANGULAR_VELOCITY: ScalarField = ScalarField::new("angular_velocity", Home::Linear);

/// Of a nematic.
pub const DIRECTOR: VectorField =
    VectorField(FieldSpec { home: Home::Phase, ..VectorField::new("director").in_frames().0 });

/// A name that a case chose, kept once for the rest of the program.
pub fn lasting(name: &str) -> &'static str {
    static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    let kept = names.get(name).copied().unwrap_or_else(|| String::from(name).leak());
    names.insert(kept);
    kept
}

impl FieldSpec {
    /// The numbers per node.
    pub fn width(self, dim: usize) -> usize {
        match self.components {
            Components::One => 1,
            Components::Vector => dim,
        }
    }
}

impl ScalarField {
    pub const fn new(name: &'static str, home: Home) -> Self {
        Self(FieldSpec { name, home, components: Components::One, transfer: Transfer::Interpolate, in_frames: false })
    }

    pub const fn in_frames(self) -> Self {
        Self(FieldSpec { in_frames: true, ..self.0 })
    }
}

impl VectorField {
    pub const fn new(name: &'static str) -> Self {
        Self(FieldSpec { components: Components::Vector, ..ScalarField::new(name, Home::Velocity).0 })
    }

    pub const fn in_frames(self) -> Self {
        Self(FieldSpec { in_frames: true, ..self.0 })
    }
}

/// The fields at one time. One that is not there reads as an empty list, which a weak form takes for zero.
#[derive(Clone, Debug, Default)]
pub struct Fields<const D: usize> {
    scalars: Vec<(FieldSpec, Vec<f64>)>,
    vectors: Vec<(FieldSpec, Vec<Vector<D>>)>,
}

pub trait Handle<const D: usize>: Copy {
    type Value;

    fn spec(self) -> FieldSpec;
    fn list(fields: &Fields<D>) -> &[(FieldSpec, Vec<Self::Value>)];
    fn list_mut(fields: &mut Fields<D>) -> &mut Vec<(FieldSpec, Vec<Self::Value>)>;
}

impl<const D: usize> Handle<D> for ScalarField {
    type Value = f64;

    fn spec(self) -> FieldSpec {
        self.0
    }

    fn list(fields: &Fields<D>) -> &[(FieldSpec, Vec<f64>)] {
        &fields.scalars
    }

    fn list_mut(fields: &mut Fields<D>) -> &mut Vec<(FieldSpec, Vec<f64>)> {
        &mut fields.scalars
    }
}

impl<const D: usize> Handle<D> for VectorField {
    type Value = Vector<D>;

    fn spec(self) -> FieldSpec {
        self.0
    }

    fn list(fields: &Fields<D>) -> &[(FieldSpec, Vec<Vector<D>>)] {
        &fields.vectors
    }

    fn list_mut(fields: &mut Fields<D>) -> &mut Vec<(FieldSpec, Vec<Vector<D>>)> {
        &mut fields.vectors
    }
}

impl<const D: usize> Fields<D> {
    pub fn get<H: Handle<D>>(&self, field: H) -> Option<&[H::Value]> {
        let entry = H::list(self).iter().find(|(spec, _)| spec.name == field.spec().name);
        entry.map(|(_, values)| &values[..])
    }

    pub fn has(&self, field: impl Handle<D>) -> bool {
        self.get(field).is_some()
    }

    /// With no values, the field is left out.
    pub fn set<H: Handle<D>>(&mut self, field: H, values: Vec<H::Value>) {
        let list = H::list_mut(self);
        list.retain(|(spec, _)| spec.name != field.spec().name);
        if !values.is_empty() {
            list.push((field.spec(), values));
        }
    }

    pub fn with<H: Handle<D>>(mut self, field: H, values: Vec<H::Value>) -> Self {
        self.set(field, values);
        self
    }

    /// Adds the fields of `other`, which are not among these.
    pub fn with_all(mut self, other: Self) -> Self {
        self.scalars.extend(other.scalars);
        self.vectors.extend(other.vectors);
        self
    }

    /// Each field as plain numbers, node after node.
    pub fn fields(&self) -> impl Iterator<Item = (FieldSpec, &[f64])> {
        let scalars = self.scalars.iter().map(|(spec, values)| (*spec, &values[..]));
        scalars.chain(self.vectors.iter().map(|(spec, values)| (*spec, values.flat())))
    }
}

impl<const D: usize> FromIterator<(FieldSpec, Vec<f64>)> for Fields<D> {
    fn from_iter<I: IntoIterator<Item = (FieldSpec, Vec<f64>)>>(fields: I) -> Self {
        fields.into_iter().fold(Self::default(), |fields, (spec, numbers)| match spec.components {
            Components::One => fields.with(ScalarField(spec), numbers),
            Components::Vector => fields.with(VectorField(spec), vectors(&numbers).to_vec()),
        })
    }
}

impl<const D: usize, H: Handle<D>> Index<H> for Fields<D> {
    type Output = [H::Value];

    fn index(&self, field: H) -> &[H::Value] {
        self.get(field).unwrap_or(&[])
    }
}

impl<const D: usize, H: Handle<D>> IndexMut<H> for Fields<D> {
    fn index_mut(&mut self, field: H) -> &mut [H::Value] {
        let entry = H::list_mut(self).iter_mut().find(|(spec, _)| spec.name == field.spec().name);
        entry.map_or(&mut [], |(_, values)| values)
    }
}

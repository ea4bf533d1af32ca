//! The text of a case, and a typed reader for it that knows no model's keys. Every fault is reported at its line.

mod context;
mod entry;
mod fault;
mod keys;
mod lint;
mod property;
pub(crate) mod reader;
mod source;
mod text;

pub(crate) use context::{Context, Variable, range};
pub(crate) use entry::{Entry, tidy};
pub(crate) use fault::{Checked, Fault, KeyPath, Spot, fault, refusal};
pub(crate) use keys::{Declaration, Key, Real, Table, choices, keys, schema, zeros};
pub(crate) use lint::find as find_declaration;
pub(crate) use property::{Admitted, Arguments, Property, SHEAR_RATE};
pub(crate) use reader::Reader;
pub use source::Case;
pub(crate) use source::MeshFile;
pub(crate) use text::{decode, written};

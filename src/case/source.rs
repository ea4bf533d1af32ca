//! A case as it was given: its text, the settings that were changed since, and a mesh that is held in memory.

use super::fault::{Fault, KeyPath};
use super::text::{self, Source};
use crate::base::{Error, Result};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use toml::Table;

const LARGEST_FILE: u64 = 16 << 20;

#[derive(Clone)]
pub struct MeshFile {
    /// The `mesh.file` that it stands for.
    pub name: String,
    /// Where it came from, for messages.
    pub origin: String,
    pub bytes: Arc<Vec<u8>>,
}

impl std::fmt::Debug for MeshFile {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} bytes of {}", self.bytes.len(), self.origin)
    }
}

/// A case file, with any settings changed. It is validated when a [`Simulation`](crate::Simulation) is made from it.
///
/// ```
/// let mut case = meniscus::Case::parse("[time]\nend = 1")?;
/// case.set("time.step", 0.01)?.set("interface.model", "acdi")?;
/// # Ok::<(), meniscus::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Case {
    source: Source,
    /// That mesh files are relative to.
    pub(crate) folder: PathBuf,
    pub(crate) table: Table,
    /// The settings that were changed, each with its text.
    pub(crate) changes: Vec<(KeyPath, String)>,
    /// A mesh or an image.
    pub(crate) mesh: Option<MeshFile>,
    /// Of the run that is resumed.
    pub(crate) stored_mesh: Option<MeshFile>,
}

impl Case {
    /// Reads a case file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let cannot = |cause: String| Error::input(format!("cannot read the case {}: {cause}", path.display()));
        if path.metadata().is_ok_and(|file| file.len() > LARGEST_FILE) {
            return Err(cannot("it is larger than 16 MB. Is it a mesh?".into()));
        }
        let bytes = std::fs::read(path).map_err(|cause| cannot(format!("{cause}. `meniscus new` writes examples.")))?;
        // The current folder may have changed by the time that the mesh is read.
        let whole = std::path::absolute(path).unwrap_or(path.into());
        Self::new(
            Source::new(path.display().to_string(), &text::decode(&bytes)),
            whole.parent().unwrap_or(Path::new("")),
        )
    }

    /// Reads the text of a case. A mesh file is then relative to the current folder.
    pub fn parse(text: &str) -> Result<Self> {
        Self::new(Source::new("case".into(), &text::decode(text.as_bytes())), Path::new(""))
    }

    /// The name, the text and the folder of the case as it was read, from which the Python package unpickles it.
    #[doc(hidden)]
    pub fn origin(&self) -> (&str, &str, &Path) {
        (&self.source.name, &self.source.text, &self.folder)
    }

    #[doc(hidden)]
    pub fn from_origin(name: String, text: String, folder: &Path) -> Result<Self> {
        Self::new(Source { name, text }, folder)
    }

    fn new(source: Source, folder: &Path) -> Result<Self> {
        Ok(Self {
            table: source.parse()?,
            source,
            folder: folder.into(),
            changes: vec![],
            mesh: None,
            stored_mesh: None,
        })
    }

    /// Ties a fault to its line, or to the setting that caused it.
    pub(crate) fn report(&self, fault: Fault) -> Error {
        let message = format!("{}: {}", fault.key, fault.message);
        let is_changed = |(key, _): &&(KeyPath, String)| fault.key.is_within(key);
        let is_within = |(key, _): &&(KeyPath, String)| key.is_within(&fault.key);
        match (self.changes.iter().rfind(is_changed), self.source.span(&fault), self.changes.iter().rfind(is_within)) {
            (Some((_, text)), ..) => Error::input(format!("{message}\n --> --set {text}")),
            (_, span, Some((_, text)))
                if span.is_none() || !self.source.text.contains(fault.key.0.last().map_or("", |name| name)) =>
            {
                Error::input(format!("{message}\n --> --set {text}"))
            }
            (_, Some(span), _) => self.source.error_at(span, &message),
            _ => Error::input(format!("{message}\n --> {}", self.source.name)),
        }
    }
}

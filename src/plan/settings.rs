//! Changing a case after it was read: its keys, and its mesh file, on the disk or in memory.

use super::geometry::recipe_keys;
use super::keys::declarations;
use crate::base::{Error, Result};
use crate::case::{Case, Fault, KeyPath, MeshFile, find_declaration};
use crate::mesh::gmsh;
use std::path::PathBuf;
use toml::{Table, Value};

const IN_MEMORY: &str = "the mesh in memory";
const IMAGE_IN_MEMORY: &str = "the image in memory";

/// Keys of one table that stand in for each other: setting one removes the other.
const ALTERNATIVES: [[&str; 2]; 6] = [
    ["file", "box"],
    ["file", "points"],
    ["distance", "phase"],
    ["velocity", "flow_rate"],
    ["width", "relative_width"],
    ["step", "max_step"],
];

const NAMED_BY_USERS: [&str; 5] = ["parameters", "tables", "output.probes", "output.gauges", "output.lines"];

/// Windows takes a name as it is: in `\\?\C:\a` and `\\server\share` no slash may stand for a backslash.
fn native(name: &str, is_windows: bool) -> PathBuf {
    if is_windows { name.into() } else { name.replace('\\', "/").into() }
}

/// Puts a file in the place of all that would make a mesh.
pub fn name_mesh_file(case: &mut Table, name: &str) {
    if let Some(mesh) = case.get_mut("mesh").and_then(Value::as_table_mut) {
        mesh.retain(|key, _| recipe_keys().all(|other| key != other));
        mesh.insert("file".into(), name.into());
    }
}

impl Case {
    /// Changes one setting, as `--set KEY=VALUE` does: the value is read as TOML, or else as a string. An empty value
    /// removes the key.
    pub fn set(&mut self, key: &str, value: impl ToString) -> Result<&mut Self> {
        let text = value.to_string();
        let mut path = KeyPath::default();
        let mut nested = format!("{key} = 0").parse().ok().map(Value::Table);
        while let Some((part, inner)) = nested.as_ref().and_then(|value| value.as_table()?.iter().next()) {
            (path, nested) = (path.and(part), Some(inner.clone()));
        }
        let path = if path.0.is_empty() { KeyPath::from(key.trim()) } else { path };
        let (name, parents) = path.0.split_last().expect("a split has a part");
        let mut table = &mut self.table;
        for parent in parents {
            let entry = table.entry(parent).or_insert(Table::new().into());
            table = entry
                .as_table_mut()
                .ok_or_else(|| Error::input(format!("--set {key}={text}: `{parent}` is a value, and has no keys.")))?;
        }
        if text.trim().is_empty() {
            if table.remove(name).is_none() {
                let unknown =
                    |fault: Fault| Error::input(format!("{}: {}\n --> --set {key}=", fault.key, fault.message));
                let (declarations, start) = (declarations(), |length: usize| KeyPath(path.0[..length].to_vec()));
                (1..=path.0.len())
                    .try_for_each(|n| find_declaration(&declarations, &start(n)).map(drop))
                    .map_err(unknown)?;
            }
        } else {
            let is_given = |key: &KeyPath| self.changes.iter().any(|(changed, _)| changed == key);
            let others = ALTERNATIVES
                .iter()
                .filter(|pair| pair.contains(&&**name) && !NAMED_BY_USERS.contains(&&*parents.join(".")));
            others
                .flatten()
                .filter(|other| !is_given(&KeyPath(parents.to_vec()).and(other)))
                .for_each(|other| drop(table.remove(*other)));
            table.insert(name.clone(), text.trim().parse().unwrap_or_else(|_| Value::String(text.trim().into())));
        }
        self.changes.push((path, format!("{key}={text}")));
        Ok(self)
    }

    /// Gives the case a mesh that is in memory, as the contents of a Gmsh file. It takes the place of `mesh.file` or
    /// `mesh.box`, until one of those is set again.
    pub fn set_mesh(&mut self, gmsh_file: impl Into<Vec<u8>>) -> Result<&mut Self> {
        // Neither an earlier mesh nor this one counts as a setting that a later one would conflict with.
        self.changes.retain(|(key, _)| !["mesh.box", "mesh.file"].iter().any(|&it| key.is_within(&it.into())));
        self.set("mesh.file", IN_MEMORY)?.changes.pop();
        name_mesh_file(&mut self.table, IN_MEMORY);
        self.mesh = Some(MeshFile { name: IN_MEMORY.into(), origin: IN_MEMORY.into(), bytes: gmsh_file.into().into() });
        Ok(self)
    }

    /// Gives the case an image that is in memory, as the contents of a PNG, TIFF, NPY or raw file. It takes the place of
    /// `mesh.image.file`, and the other keys of `mesh.image` hold for it.
    pub fn set_image(&mut self, file: impl Into<Vec<u8>>) -> Result<&mut Self> {
        self.set("mesh.file", "")?.changes.pop();
        self.set("mesh.image.file", IMAGE_IN_MEMORY)?.changes.pop();
        self.mesh =
            Some(MeshFile { name: IMAGE_IN_MEMORY.into(), origin: IMAGE_IN_MEMORY.into(), bytes: file.into().into() });
        Ok(self)
    }

    /// The file that `name`, a value in `[mesh]`, means.
    pub(super) fn mesh_file(&self, name: &str) -> Result<MeshFile> {
        if let Some(held) = self.mesh.as_ref().filter(|held| held.name == name) {
            return Ok(held.clone());
        }
        let path = self.path_of(&"mesh".into(), name);
        Ok(MeshFile { name: name.into(), origin: path.display().to_string(), bytes: gmsh::read_bytes(&path)?.into() })
    }

    /// The path that `name`, a value at or within `key`, means: beside the case. One that is set on the command line may
    /// be meant from the current folder.
    pub(super) fn path_of(&self, key: &KeyPath, name: &str) -> PathBuf {
        let given = native(name, cfg!(windows));
        let beside = self.folder.join(&given);
        let is_set = self.changes.iter().any(|(changed, _)| changed.is_within(key) || key.is_within(changed));
        if is_set && !beside.exists() { given } else { beside }
    }

    /// Reads the mesh file into memory, so that what is copied is what was run. A fault is left for `plan` to report.
    pub(crate) fn hold_mesh(&mut self) -> Option<MeshFile> {
        self.mesh = Some(self.mesh_file(self.table.get("mesh")?.get("file")?.as_str()?).ok()?);
        self.mesh.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn backslashes_become_slashes_except_on_windows() {
        assert_eq!(native(r"..\meshes\tank.msh", false).as_os_str(), "../meshes/tank.msh");
        for path in [r"\\?\C:\meshes\tank.msh", r"\\server\share\tank.msh", r"\\?\UNC\server\share\tank.msh"] {
            assert_eq!(native(path, true).as_os_str(), path);
        }
    }
}

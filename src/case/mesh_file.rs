//! The mesh file of a case, on the disk or in memory.

use super::Case;
use super::text::Key;
use crate::base::Result;
use crate::mesh::gmsh;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const IN_MEMORY: &str = "the mesh in memory";

#[derive(Clone)]
pub struct MeshFile {
    /// The `mesh.file` that it stands for.
    name: String,
    /// Where it came from, for messages.
    pub origin: String,
    pub bytes: Arc<Vec<u8>>,
}

impl std::fmt::Debug for MeshFile {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} bytes of {}", self.bytes.len(), self.origin)
    }
}

/// Windows takes a name as it is: in `\\?\C:\a` and `\\server\share` no slash may stand for a backslash.
fn native(name: &str, is_windows: bool) -> PathBuf {
    if is_windows { name.into() } else { name.replace('\\', "/").into() }
}

impl Case {
    /// Gives the case a mesh that is in memory, as the contents of a Gmsh file. It takes the place of `mesh.file` or
    /// `mesh.box`, until one of those is set again.
    pub fn set_mesh(&mut self, gmsh_file: impl Into<Vec<u8>>) -> Result<&mut Self> {
        // Neither an earlier mesh nor this one counts as a setting that a later one would conflict with.
        self.changes.retain(|(key, _)| !["mesh.box", "mesh.file"].iter().any(|it| key.0.starts_with(&Key::of(it).0)));
        self.set("mesh.file", IN_MEMORY)?.changes.pop();
        self.mesh = Some(MeshFile { name: IN_MEMORY.into(), origin: IN_MEMORY.into(), bytes: gmsh_file.into().into() });
        Ok(self)
    }

    /// The file that `name`, the value of `mesh.file`, means.
    pub(super) fn mesh_file(&self, name: &str) -> Result<MeshFile> {
        if let Some(held) = self.mesh.as_ref().filter(|held| held.name == name) {
            return Ok(held.clone());
        }
        let given = native(name, cfg!(windows));
        let beside = self.folder.join(&given);
        // A mesh that is named on the command line may be meant from the current folder.
        let is_set = self.changes.iter().any(|(key, _)| *key == Key::of("mesh.file"));
        let path: &Path = if is_set && !beside.exists() { &given } else { &beside };
        Ok(MeshFile { name: name.into(), origin: path.display().to_string(), bytes: gmsh::read_bytes(path)?.into() })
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

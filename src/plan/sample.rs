//! A case's mesh on its own, for the commands that need no fluids.

use super::keys::declarations;
use super::mesh_keys::MESH;
use super::meshing::{self, Origin, Reading};
use super::models::Models;
use super::observed::specimen;
use crate::base::Result;
use crate::case::{Case, Checked, Reader};
use crate::mesh::{AnyMesh, Mesh};
use crate::mesher::Provenance;
use crate::model::keys::{FlowModel, InterfaceModel};
use crate::rock::Specimen;

/// This rank's part of a mesh, and the rock that it stands for.
pub struct Sample<const D: usize> {
    pub mesh: Mesh<D>,
    pub specimen: Specimen<D>,
    pub warnings: Vec<String>,
}

pub enum AnySample {
    Planar(Sample<2>),
    Spatial(Sample<3>),
}

impl Case {
    /// Unless it `is_joined`, the mesh is as a file can hold it: its periodic pairs are not glued, nor its baffles cut.
    pub(crate) fn sample(&self, is_joined: bool) -> Result<AnySample> {
        fn of<const D: usize>(
            case: &Reader,
            mesh: Mesh<D>,
            models: &Models,
            made: Option<Provenance>,
            is_joined: bool,
        ) -> Checked<Sample<D>> {
            let mesh = match is_joined {
                true => meshing::prepare(case, mesh, models, Reading::LATEST)?.mesh,
                false => meshing::unjoined(case, mesh, models)?,
            };
            let specimen = specimen(case, &mesh, made.as_ref())?;
            case.refuse_unread(&MESH.into()).map(|()| Sample { mesh, specimen, warnings: case.warnings.take() })
        }
        let (declarations, stored) = (declarations(), toml::Table::new());
        let read = || {
            let mut case = Reader::new(&declarations, &self.table, &stored)?;
            super::tables::read(self, &mut case)?;
            // Those that need the least memory.
            let models = Models { flow: FlowModel::NavierStokes, interface: Some(InterfaceModel::Acdi), reason: None };
            let (mesh, Origin { provenance, .. }) = meshing::load(self, &case, &models, Reading::LATEST)?;
            match mesh {
                AnyMesh::Triangles(mesh) => of(&case, mesh, &models, provenance, is_joined).map(AnySample::Planar),
                AnyMesh::Tetrahedra(mesh) => of(&case, mesh, &models, provenance, is_joined).map(AnySample::Spatial),
            }
        };
        read().map_err(|fault| self.report(fault))
    }
}

//! A case's mesh on its own, for the commands that need no fluids.

use super::keys::declarations;
use super::mesh_keys::{MESH, SCALE};
use super::meshing::{self, Origin, Reading};
use super::models::Models;
use crate::base::{Result, Vector};
use crate::case::{Case, Checked, Reader};
use crate::effects::depth::DEPTH;
use crate::mesh::{AnyMesh, Bounds, Mesh};
use crate::mesher::Provenance;
use crate::model::keys::{FlowModel, InterfaceModel};
use crate::physics::keys::{BOUNDARIES, BOUNDARY_TYPE, BoundaryType};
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

/// The box is the mesher's, if the mesh comes from there, and otherwise the one around the mesh.
pub fn specimen<const D: usize>(
    case: &Reader,
    mesh: &Mesh<D>,
    provenance: Option<&Provenance>,
) -> Checked<Specimen<D>> {
    let scale = case.or(SCALE, 1.0).positive()?;
    let made = provenance.filter(|it| it.bounds.iter().all(|corner| corner.len() == D));
    let corners = made.map(|it| it.bounds.each_ref().map(|corner| Vector::new(|i| corner[i] * scale)));
    let slips = |name: &String| case.peek(BOUNDARY_TYPE.of(name)).is_some_and(|it| it.value == BoundaryType::Slip);
    let slipping = case.names_in(BOUNDARIES).into_iter().filter(slips).filter_map(|name| mesh.group(&name));
    Ok(Specimen {
        bounds: corners.map_or_else(|| mesh.bounds(), |[low, high]| Bounds { low, high }),
        dropped: made.map_or(0.0, |it| it.dropped * scale.powi(D as i32)),
        slipping: slipping.flat_map(|group| group.labels.clone()).collect(),
        drag: case
            .peek(DEPTH)
            .filter(|_| D == 2)
            .map_or(Ok(0.0), |it| it.positive().map(|depth| 12.0 / depth.powi(2)))?,
    })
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
            let case = Reader::new(&declarations, &self.table, &stored)?;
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

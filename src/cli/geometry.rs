//! `meniscus mesh` and `meniscus rock`.

use super::{check_destination, print, warn};
use crate::base::error::brief;
use crate::base::{Error, Result, ranks};
use crate::case::Case;
use crate::fem::Domain;
use crate::mesh::quality::Description;
use crate::mesh::{AnyMesh, gmsh};
use crate::mesher::Provenance;
use crate::output::vtk;
use crate::plan::{AnySample, Sample};
use crate::simulation::Rock;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

fn show(description: Description, warnings: Vec<String>, as_json: bool) {
    let mut warnings: Vec<String> = warnings.into_iter().chain(description.warning()).collect();
    warnings.dedup();
    warnings.iter().for_each(|warning| warn(warning));
    print(&if as_json {
        format!("{:#}", serde_json::json!(description))
    } else {
        description.to_string().trim_end().into()
    });
}

pub fn describe_file(path: &Path, as_json: bool) -> Result<()> {
    let loaded = gmsh::read(path)?;
    let description = match &loaded.mesh {
        AnyMesh::Triangles(mesh) => mesh.describe(),
        AnyMesh::Tetrahedra(mesh) => mesh.describe(),
    };
    show(Description { regions: loaded.regions, ..description }, loaded.warnings, as_json);
    Ok(())
}

/// Refuses to replace a file that this command did not write.
fn check_is_ours(path: &Path) -> Result<()> {
    let Ok(file) = std::fs::File::open(path) else { return Ok(()) };
    let mut start = vec![];
    file.take(200).read_to_end(&mut start).ok();
    if start.is_empty() || gmsh::own_comment(&start).is_some() || start.starts_with(vtk::MESH_HEADING.as_bytes()) {
        return Ok(());
    }
    Err(Error::input(format!(
        "{} was not written by `meniscus mesh`. Remove it, or choose another --out.",
        path.display()
    )))
}

pub fn build(case: &Case, out: Option<&Path>, as_json: bool) -> Result<()> {
    fn of<const D: usize>(
        Sample { mesh, specimen, warnings }: Sample<D>,
        out: Option<&Path>,
        as_json: bool,
    ) -> Result<()> {
        let description = mesh.describe();
        if let Some(path) = out {
            let mut bytes = vec![];
            if path.extension().is_some_and(|kind| kind.eq_ignore_ascii_case("vtu")) {
                vtk::write_mesh(&Domain::new(Arc::new(mesh)), &mut bytes).expect("a list takes any bytes");
            } else {
                let bounds = [specimen.bounds.low.0.into(), specimen.bounds.high.0.into()];
                let comment =
                    serde_json::json!(Provenance { bounds, dropped: specimen.dropped, ..Provenance::default() });
                let cells: Vec<_> = mesh.cells.iter().map(|cell| cell.vertices).collect();
                bytes = gmsh::written(&mesh.points, &cells, &mesh.named_facets(), &comment.to_string());
            }
            std::fs::write(path, bytes).map_err(|cause| Error::writing(path, cause))?;
        }
        show(description, warnings, as_json);
        Ok(())
    }
    if ranks::size() > 1 {
        return Err(Error::input("a mesh is built on threads only. Start the program without MPI."));
    }
    out.into_iter().try_for_each(|path| check_destination(path, &["msh", "vtu"]).and_then(|()| check_is_ours(path)))?;
    match case.sample(false)? {
        AnySample::Planar(sample) => of(sample, out, as_json),
        AnySample::Spatial(sample) => of(sample, out, as_json),
    }
}

pub fn show_rock(rock: &Rock, as_json: bool) {
    if as_json {
        return print(&format!("{:#}", serde_json::json!(rock)));
    }
    print(&format!("porosity      {}, and {} in the mesh", brief(rock.porosity), brief(rock.connected_porosity)));
    for (&permeability, axis) in rock.permeability.iter().zip(["x", "y", "z"]) {
        print(&format!("permeability  {} along {axis}", brief(permeability)));
    }
    print(&format!("cells         {}", rock.cells));
}

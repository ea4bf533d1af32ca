//! What a run writes with each frame: its fields, its boundaries, and rows for its drops and its lines.

use super::run::Run;
use crate::base::error::suggestion;
use crate::base::{Error, Result, Vector};
use crate::diagnostics::{Row, shear};
use crate::output::folder::{BOUNDARIES, Folder, SOLUTION};
use crate::output::vtk::{self, CellField, Contents, FrameFile, PointField, VtkPiece};

const ON_BOUNDARIES: [&str; 2] = ["fraction", "pressure"];

impl<const D: usize> Run<D> {
    /// Only a run knows its fields.
    pub(super) fn check_frame_fields(&self) -> Result<()> {
        let Some(chosen) = &self.plan.frame_fields else { return Ok(()) };
        let fields = self.fields();
        let names = || fields.iter().map(|field| &*field.name);
        match chosen.iter().find(|name| names().all(|known| known != *name)) {
            Some(name) => Err(Error::input(format!(
                "output.fields: this case has no field `{name}`. {}",
                suggestion(name, names())
            ))),
            None => Ok(()),
        }
    }

    pub(super) fn is_in_frames(&self, field: &PointField) -> bool {
        self.plan.frame_fields.as_ref().is_none_or(|chosen| chosen.contains(&field.name))
    }

    pub(super) fn write_frame(&self, folder: &Folder, number: usize, mut fields: Vec<PointField>) -> Result<FrameFile> {
        let (domain, time) = (&self.stage.domain, self.state.clock.time);
        self.write_boundaries(folder, number, &fields)?;
        fields.retain(|field| self.is_in_frames(field));
        let contents = Contents {
            time,
            point_fields: &fields,
            cell_fields: Vec::from_iter(vtk::ghost_cells(domain)),
            names: vec![],
        };
        let piece = VtkPiece::new(domain, self.plan.discretization().velocity);
        vtk::write_frame(folder, SOLUTION, number, &piece, contents).map(|file| FrameFile { time, file })
    }

    fn write_boundaries(&self, folder: &Folder, number: usize, fields: &[PointField]) -> Result<()> {
        let (domain, conditions) = (&self.stage.domain, &self.plan.physics.conditions);
        let numbered = conditions
            .iter()
            .zip(1..)
            .flat_map(|(it, n)| domain.facets_of(&it.labels).into_iter().map(move |facet| (facet, n)));
        let (facets, numbers): (Vec<_>, Vec<i32>) =
            numbered.filter(|(facet, _)| domain.mesh.owns_cell(facet.cell)).unzip();
        let mut cell_fields = vec![CellField { name: "boundary", components: 1, values: numbers.into() }];
        if self.plan.physics.solves_flow() {
            let stresses = match self.state.clock.steps {
                _ if !self.wall_forces.is_empty() => {
                    shear::on_facets(&self.stage.monitor.setting, &self.wall_forces, &facets)
                }
                0 => vec![Vector::ZERO; facets.len()],
                _ => vec![Vector([f64::NAN; D]); facets.len()],
            };
            let values = stresses.iter().flat_map(|stress| stress.xyz()).collect();
            cell_fields.push(CellField { name: "shear_stress", components: 3, values });
        }
        let point_fields: Vec<_> =
            fields.iter().filter(|field| ON_BOUNDARIES.contains(&&*field.name)).cloned().collect();
        let names = conditions.iter().map(|condition| &*condition.name).collect();
        let contents = Contents { time: self.state.clock.time, point_fields: &point_fields, cell_fields, names };
        let piece = VtkPiece::of_facets(domain, self.plan.discretization().velocity, &facets);
        vtk::write_frame(folder, BOUNDARIES, number, &piece, contents).map(drop)
    }

    pub(super) fn drop_rows(&self) -> Vec<Row> {
        let rows = self.drops().into_iter().zip(1..).map(|((id, drop), number)| {
            let mut row = Row(vec![
                ("time".into(), self.state.clock.time),
                ("drop".into(), f64::from(number)),
                ("volume".into(), drop.volume),
                ("interface_area".into(), drop.area),
            ]);
            row.push_vector("centroid", drop.centroid());
            row.push_vector("velocity", drop.velocity());
            row.push("id", id as f64);
            row
        });
        rows.collect()
    }

    /// For each line, its name and its rows.
    pub(super) fn line_rows(&self, fields: &[PointField]) -> Vec<(&str, Vec<Row>)> {
        let (domain, time) = (&self.stage.domain, ("time".to_string(), self.state.clock.time));
        let fields: Vec<_> = fields.iter().map(|it| (&*it.name, it.components, &it.values[..])).collect();
        let lines = self.plan.lines.iter().map(|line| {
            let mut rows = line.rows(domain, domain.space(self.plan.discretization().velocity), &fields);
            rows.iter_mut().for_each(|row| row.0.insert(0, time.clone()));
            (&*line.name, rows)
        });
        lines.collect()
    }
}

//! The width of the interface.

use super::context::Context;
use super::file::{Form, InterfaceModel, InterfaceTable, Real};
use super::models::shen::degree;
use super::text::Checked;
use super::values::{refuse, tidy};
use crate::base::{ranks, threads};
use crate::fem::edges::EdgeOperators;
use crate::fem::stretch::Stretch;
use crate::fem::{Degree, Domain};
use crate::physics::Physics;
use std::sync::Arc;

/// h/η by default, for P2 and for P1.
pub const CELL_PER_WIDTH: [f64; 2] = [1.5, 1.0];

/// The same at the most, where differences of tension drive the flow. That is slow, so the ripples of the interface's
/// energy on the mesh must be lower: here by a factor of 3.
const MARANGONI_CELL_PER_WIDTH: f64 = 1.2;

/// A mesh whose smoothed sizes differ by less than this factor gets one width everywhere.
const QUASI_UNIFORM: f64 = 1.5;

impl<const D: usize> Context<'_, D> {
    /// The width at each node, and its default where one serves everywhere. `finest` is the cell size at the interface.
    pub fn widths(
        &self,
        table: &mut InterfaceTable,
        model: InterfaceModel,
        (domain, physics): (&Arc<Domain<D>>, &Physics<D>),
        (finest, shrink): (f64, f64),
        remembered: Option<f64>,
    ) -> Checked<(Vec<f64>, f64)> {
        let mut default = finest / CELL_PER_WIDTH[usize::from(degree(table, model)? == Degree::Linear)];
        if self.tension_spread(physics) > 0.0 {
            default = default.max(finest / MARANGONI_CELL_PER_WIDTH);
        }
        if table.width.is_some() {
            refuse("interface.relative_width", &table.relative_width, "beside interface.width")?;
        } else if model.is_conservative() {
            let given = table.relative_width.clone().unwrap_or(Real::Number(if model == InterfaceModel::Cdi {
                1.0
            } else {
                0.5
            }));
            let ratio = self.values.positive("interface.relative_width", &given)?;
            let edges = EdgeOperators::new(domain);
            let sizes = edges.node_sizes(10);
            let is_graded =
                threads::largest(sizes.len(), |i| sizes[i]) > QUASI_UNIFORM * threads::least(sizes.len(), |i| sizes[i]);
            if is_graded || table.form != Some(Form::Paper) && Stretch::of(&edges).is_some() {
                table.relative_width = Some(given);
                // A width that follows the interface is smoothed along it, and so can keep closer to the cells.
                let sizes = if table.form == Some(Form::Paper) { sizes } else { edges.node_sizes(2) };
                return Ok((sizes.iter().map(|h| ratio * shrink * h).collect(), ratio * finest));
            }
            // The root of the volume per cell of the Cartesian grid with as many cells.
            let measure =
                ranks::sum(domain.mesh.owned_cells().map(|cell| domain.mesh.simplex(cell).size().powi(D as i32)).sum());
            (default, table.relative_width) =
                (ratio * shrink * (measure / domain.cell_count() as f64).powf(1.0 / D as f64), None);
        }
        let default = remembered.filter(|width| (width / default - 1.0).abs() < 1e-9).unwrap_or(tidy(default));
        let width = self.values.positive("interface.width", table.width.get_or_insert(Real::Number(default)))?;
        Ok((vec![width; domain.linear.len()], width))
    }
}

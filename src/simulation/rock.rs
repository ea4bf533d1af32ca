//! The properties of a rock: those of its pores alone, and the rows of `rock.csv`.

use super::run::Run;
use crate::base::Result;
use crate::case::Case;
use crate::diagnostics::Row;
use crate::fem::Domain;
use crate::model::{PHASE, WIDTH};
use crate::plan::{AnySample, Sample};
use crate::rock::{self, Course, Filling};
use std::sync::Arc;

/// What `meniscus rock` prints.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Rock {
    /// The share of the box that is pores, dead ones included.
    pub porosity: f64,
    /// The share that is in the mesh.
    pub connected_porosity: f64,
    /// Along each axis, as an area. It is zero where no pore joins the two faces.
    pub permeability: Vec<f64>,
    /// Of the mesh.
    pub cells: usize,
    /// What the command line would have warned of.
    pub warnings: Vec<String>,
}

impl Rock {
    /// Solves a steady flow along each axis. The case needs only `[mesh]`.
    pub fn of(case: &Case) -> Result<Self> {
        fn of<const D: usize>(Sample { mesh, specimen, warnings }: Sample<D>) -> Result<Rock> {
            let domain = Domain::new(Arc::new(mesh));
            rock::check(&domain)?;
            let permeability = (0..D)
                .map(|axis| specimen.permeability(&domain, Course { axis, is_flooded: false }))
                .collect::<Result<_>>()?;
            let [porosity, connected_porosity] = specimen.porosities(&domain);
            Ok(Rock { porosity, connected_porosity, permeability, cells: domain.cell_count(), warnings })
        }
        match case.sample(true)? {
            AnySample::Planar(sample) => of(sample),
            AnySample::Spatial(sample) => of(sample),
        }
    }
}

impl<const D: usize> Run<D> {
    /// None unless the case asks for it. `known` keeps the permeability while the mesh stays.
    pub(super) fn rock_row(&self, known: &mut Option<f64>) -> Result<Option<Row>> {
        let Some((specimen, course)) = &self.plan.rock else { return Ok(None) };
        let (domain, spaces) = (&*self.stage.domain, self.plan.discretization());
        let permeability = match known.filter(|_| self.plan.adaptation.is_none()) {
            Some(permeability) => permeability,
            None => *known.insert(specimen.permeability(domain, *course)?),
        };
        let phase = domain.linear.interpolate(domain.space(spaces.phase), &self.state.now[PHASE]);
        let widths = self.state.now.get(WIDTH).unwrap_or(&self.stage.widths);
        let levels: Vec<f64> =
            phase.iter().zip(widths).map(|(&phi, width)| width * spaces.profile.level_set(phi)).collect();
        let pressure = self.stage.model.flow.pressure(&self.state).unwrap_or_default();
        let pressure = domain.linear.interpolate(domain.space(spaces.velocity), &pressure);
        let (fluids, fraction) = (self.plan.physics.fluids, spaces.profile.of_shape().fraction(&phase));
        let (filling, mut row) =
            (Filling { fluids, levels: &levels, fraction: &fraction, pressure: &pressure }, Row::default());
        row.push("time", self.state.clock.time);
        specimen.curves(domain, (*course, permeability), filling, &mut row).map(|()| Some(row))
    }
}

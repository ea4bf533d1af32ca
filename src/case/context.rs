//! What the readers of a case's tables share.

use super::file::Real;
use super::text::{Checked, Key, fault};
use super::values::Values;
use crate::fem::Domain;
use crate::formula::{Formula, Site};
use crate::mesh::Facet;

/// Formulas in time that fill the domain are sampled at these shares of the run.
pub const MOMENTS: [f64; 6] = [0.0, 0.013, 0.11, 0.37, 0.61, 0.93];

/// Those on the boundary are cheap, and are sampled this often.
const SAMPLES: usize = 400;

pub struct Context<'a, const D: usize> {
    pub values: &'a Values,
    pub domain: &'a Domain<D>,
    /// The P1 nodes.
    pub sites: Vec<Site>,
    pub end: f64,
    pub has_interface: bool,
    pub is_compressible: bool,
    /// The names of the scalars.
    pub scalars: Vec<String>,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
}

impl<const D: usize> Context<'_, D> {
    pub fn times(&self) -> Vec<f64> {
        (0..=SAMPLES).map(|n| self.end * n as f64 / SAMPLES as f64).collect()
    }

    pub fn sites_on(&self, facets: &[Facet]) -> Vec<Site> {
        let mesh = &self.domain.mesh;
        let vertices = facets.iter().flat_map(|&facet| mesh.facet_vertices(facet));
        vertices.map(|vertex| Site::at(mesh.points[vertex as usize])).collect()
    }

    /// The least and the largest value of a boundary's `formula` at each moment; none if this rank has no `sites`.
    pub fn extremes(&self, formula: &Formula, sites: &[Site]) -> Vec<f64> {
        let at = |time: f64| {
            let values = formula.at_sites(sites, time);
            [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick))
        };
        let times = if formula.depends_on_time() { self.times() } else { vec![0.0] };
        times.into_iter().flat_map(at).flatten().collect()
    }

    /// A formula for `what`, which is the same everywhere.
    pub fn of_time(&self, key: Key, value: &Real, what: &str) -> Checked<Formula> {
        let formula = self.values.field(key.clone(), value, &[Site::default()])?;
        if formula.depends_on_space() {
            return Err(fault(key, format!("{what} may depend on t, but not on x, y or z.")));
        }
        if formula.as_constant().is_some() {
            self.values.number(key, value)?;
        }
        Ok(formula)
    }
}

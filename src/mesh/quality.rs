//! A description of a mesh: its size, its boundaries and the shape of its cells.

use super::simplex::{EDGES, edge_count};
use super::{Mesh, UNNAMED};
use crate::base::error::brief;
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt;

/// Cells with a mean ratio below this slow the solvers and shorten the step.
const POOR: f64 = 0.1;

#[derive(Clone, Debug, Serialize)]
pub struct Description {
    pub dim: usize,
    pub vertices: usize,
    pub cells: usize,
    pub measure: f64,
    pub min: Vec<f64>,
    pub max: Vec<f64>,
    /// Cells per group, which only the reader of the file knows.
    pub regions: BTreeMap<String, usize>,
    /// Facets per group.
    pub boundaries: BTreeMap<String, usize>,
    pub unnamed_facets: usize,
    pub interior: BTreeMap<String, usize>,
    pub periods: Vec<Vec<f64>>,
    pub size: Range,
    pub quality: Quality,
}

#[derive(Clone, Debug, Serialize)]
pub struct Range {
    pub min: f64,
    pub mean: f64,
    pub max: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct Quality {
    #[serde(flatten)]
    pub range: Range,
    pub poor_cells: usize,
    pub worst_at: Vec<f64>,
    /// The least and the largest between two facets of a cell, in degrees.
    pub angles: [f64; 2],
}

impl Range {
    fn of(values: &[f64]) -> Self {
        Self {
            min: values.iter().copied().fold(f64::INFINITY, f64::min),
            mean: values.iter().sum::<f64>() / values.len() as f64,
            max: values.iter().copied().fold(0.0, f64::max),
        }
    }
}

impl<const D: usize> Mesh<D> {
    /// Describes a mesh that has not been distributed.
    pub fn describe(&self) -> Description {
        let simplices = || (0..self.cells.len()).map(|cell| self.simplex(cell));
        let qualities: Vec<f64> = simplices().map(|simplex| simplex.quality()).collect();
        let worst = (0..qualities.len()).min_by(|&a, &b| qualities[a].total_cmp(&qualities[b])).unwrap_or(0);
        let mut per_label = BTreeMap::new();
        self.facets().for_each(|facet| *per_label.entry(facet.label).or_insert(0) += 1);
        let counted = |count: &dyn Fn(&super::Group) -> usize| {
            self.shown_groups().map(|group| (group.name.clone(), count(group))).filter(|(_, n)| *n > 0).collect()
        };
        let bounds = super::Bounds::of(&self.points);
        let cosines = simplices().flat_map(|simplex| {
            let normals = simplex.gradients().map(|gradient| gradient.unit());
            EDGES[..edge_count(D)].iter().map(move |&[i, j]| -normals[i].dot(normals[j]))
        });
        let cosines = cosines.fold([-1f64, 1.0], |[most, least], cosine| [most.max(cosine), least.min(cosine)]);
        Description {
            dim: D,
            vertices: self.points.len(),
            cells: self.cells.len(),
            measure: simplices().map(|simplex| simplex.measure()).sum(),
            min: bounds.low.0.into(),
            max: bounds.high.0.into(),
            regions: BTreeMap::new(),
            boundaries: counted(&|group| group.labels.iter().filter_map(|label| per_label.get(label)).sum()),
            unnamed_facets: per_label.get(&UNNAMED).copied().unwrap_or(0),
            interior: counted(&|group| group.interior_facets.len()),
            periods: self
                .declared_periods
                .iter()
                .filter(|&&shift| self.tiles_by(shift))
                .map(|shift| shift.0.into())
                .collect(),
            size: Range::of(&simplices().map(|simplex| simplex.size()).collect::<Vec<_>>()),
            quality: Quality {
                range: Range::of(&qualities),
                poor_cells: qualities.iter().filter(|&&quality| quality < POOR).count(),
                worst_at: self.simplex(worst).centroid().0.into(),
                angles: cosines.map(|cosine| cosine.clamp(-1.0, 1.0).acos().to_degrees()),
            },
        }
    }
}

fn point(x: &[f64]) -> String {
    format!("({})", x.iter().map(|&x| brief(x)).collect::<Vec<_>>().join(", "))
}

/// The setting of Gmsh that mends bad cells.
pub(super) fn remesh(dimension: usize) -> &'static str {
    if dimension == 2 { "Mesh.Algorithm = 6, with smaller cells there" } else { "Mesh.OptimizeNetgen = 1" }
}

impl Description {
    pub fn warning(&self) -> Option<String> {
        let Quality { range, poor_cells, worst_at, .. } = &self.quality;
        (*poor_cells > 0).then(|| {
            format!(
                "{poor_cells} cells are nearly flat; the worst has quality {} at {}. Try {}.",
                brief(range.min),
                point(worst_at),
                remesh(worst_at.len())
            )
        })
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} to {}, mean {}", brief(self.min), brief(self.max), brief(self.mean))
    }
}

impl fmt::Display for Description {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (cells, measure) = if self.dim == 2 { ("triangles", "area") } else { ("tetrahedra", "volume") };
        writeln!(f, "cells       {} {cells} on {} vertices", self.cells, self.vertices)?;
        writeln!(f, "{measure:12}{}, from {} to {}", brief(self.measure), point(&self.min), point(&self.max))?;
        writeln!(f, "cell size   {}", self.size)?;
        writeln!(f, "quality     {} (1 is regular); worst at {}", self.quality.range, point(&self.quality.worst_at))?;
        writeln!(f, "angles      {:.1}° to {:.1}°", self.quality.angles[0], self.quality.angles[1])?;
        self.regions.iter().try_for_each(|(name, cells)| writeln!(f, "region      {name}: {cells} cells"))?;
        for (name, facets) in &self.boundaries {
            writeln!(f, "boundary    {name}: {facets} facets")?;
        }
        if self.unnamed_facets > 0 {
            writeln!(f, "boundary    {} facets in no group", self.unnamed_facets)?;
        }
        for (name, facets) in &self.interior {
            writeln!(
                f,
                "interior    {name}: {facets} facets inside the domain, which are a wall if the case lists them"
            )?;
        }
        self.periods.iter().try_for_each(|shift| writeln!(f, "periodic    by {}", point(shift)))
    }
}

//! Where the inner fluid is: at the start, or in an exact solution.

use super::distance::signed_distances;
use crate::base::threads;
use crate::fem::{Degree, Domain};
use crate::formula::{Formula, Site};
use crate::mesh::Bounds;

#[derive(Clone, Debug)]
pub enum Shape {
    /// Negative in the inner fluid.
    Distance(Formula),
    /// The model's own variable.
    Phase(Formula),
    /// No inner fluid.
    Empty,
}

impl Shape {
    /// Whether the interface may cross a box at the start. `middle` is the value of the model's variable on it.
    pub fn may_cross<const D: usize>(&self, Bounds { low, high }: Bounds<D>, middle: f64) -> bool {
        match self {
            Self::Distance(formula) => formula.may_reach(0.0, low, high),
            Self::Phase(formula) => formula.may_reach(middle, low, high),
            Self::Empty => false,
        }
    }

    /// A function that is positive in the inner fluid, at the start.
    pub fn levels(&self, sites: &[Site], middle: f64) -> Vec<f64> {
        match self {
            Self::Distance(formula) => formula.at_sites(sites, 0.0).iter().map(|distance| -distance).collect(),
            Self::Phase(formula) => formula.at_sites(sites, 0.0).iter().map(|phi| phi - middle).collect(),
            Self::Empty => vec![-1.0; sites.len()],
        }
    }

    /// The phase at each node, for a model whose `profile` maps a distance and a width to it. Collective.
    pub fn phase<const D: usize>(
        &self,
        (domain, degree): (&Domain<D>, Degree),
        time: f64,
        width: impl Fn(usize) -> f64 + Sync,
        profile: impl Fn(f64, f64) -> f64 + Sync,
    ) -> Vec<f64> {
        let space = domain.space(degree);
        match self {
            Self::Distance(formula) => {
                let distances = signed_distances(formula, (space, &domain.mesh.periods), time, &width);
                threads::tabulate(space.len(), |i| profile(distances[i], width(i)))
            }
            Self::Phase(formula) => formula.at_sites(&space.sites(), time),
            Self::Empty => vec![profile(f64::INFINITY, 1.0); space.len()],
        }
    }
}

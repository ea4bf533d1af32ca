//! A case on its mesh: what its formulas come to there, at the moments at which they are strongest.

use super::entry::{Entry, tidy};
use super::fault::KeyPath;
use super::keys::Real;
use super::property::{Arguments, Property};
use super::reader::Reader;
use crate::base::{ranks, threads};
use crate::fem::Domain;
use crate::formula::{Formula, Signal, Site, VectorFormula};
use crate::mesh::Label;
use std::slice::from_ref;

/// A formula is bounded if it grows by less than a hundredth from the first of these multiples of `time.end` to the
/// second.
const HORIZONS: [f64; 2] = [1048576.0, 1073741824.0];

/// What is known beforehand of a field that a property may read.
pub struct Variable {
    /// At the P1 nodes, in the outer fluid and in the inner.
    pub initial: [Vec<f64>; 2],
    /// The extremes at which boundaries hold it, on this rank.
    pub held: Vec<f64>,
}

pub struct Context<'a, const D: usize> {
    reader: &'a Reader<'a>,
    pub domain: &'a Domain<D>,
    /// The P1 nodes.
    pub sites: Vec<Site>,
    pub end: f64,
    /// In the order of their names.
    pub variables: Vec<Variable>,
}

impl<'a, const D: usize> std::ops::Deref for Context<'a, D> {
    type Target = Reader<'a>;

    fn deref(&self) -> &Reader<'a> {
        self.reader
    }
}

/// The least and the largest of the `values` of all ranks.
pub fn range(values: &[f64]) -> [f64; 2] {
    [threads::least(values.len(), |i| values[i]), threads::largest(values.len(), |i| values[i])]
}

impl<'a, const D: usize> Context<'a, D> {
    pub fn new(reader: &'a Reader, domain: &'a Domain<D>, end: f64) -> Self {
        Self { reader, domain, sites: domain.linear.sites(), end, variables: vec![] }
    }

    /// Lets properties read fields by these names. Each must then be added to `variables`.
    pub fn name_variables(&self, names: &[String]) {
        self.names.variables.borrow_mut().extend_from_slice(names);
    }

    /// The formulas in t that have been read, and act on the run.
    pub fn unsteady(&self) -> Vec<(KeyPath, Formula)> {
        self.names.unsteady.borrow().clone().into_iter().collect()
    }

    /// The third component that a vector may have about an axis.
    pub fn swirl_of<'b>(&self, vector: &Entry<'b, Vec<Real>>) -> Option<Entry<'b, Real>> {
        (self.domain.mesh.axisymmetric && vector.value.len() == 3)
            .then(|| vector.part(Some("2"), vector.value[2].clone()))
    }

    /// The vector without it.
    pub fn in_plane<'b>(&self, mut vector: Entry<'b, Vec<Real>>) -> Entry<'b, Vec<Real>> {
        if self.swirl_of(&vector).is_some() {
            vector.value.pop();
        }
        vector
    }

    pub fn sites_on(&self, labels: &[Label]) -> Vec<Site> {
        let mesh = &self.domain.mesh;
        let vertices = self.domain.facets_of(labels).into_iter().flat_map(|facet| mesh.facet_vertices(facet));
        vertices.map(|vertex| Site::at(mesh.points[vertex as usize])).collect()
    }

    fn peak_times(&self, formulas: &[Formula], labels: Option<&[Label]>, of: impl Fn(&Signal) -> [f64; 2]) -> Vec<f64> {
        let signals = formulas.iter().flat_map(|formula| Signal::all_of(formula, || self.domain.owned_sites(labels)));
        let mut times: Vec<f64> = signals.flat_map(|signal| of(&signal)).chain([0.0]).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }

    /// The start, and the moments of the run at which the `formulas` are least and largest on a boundary or in the
    /// domain.
    pub fn moments_of_run(&self, formulas: &[Formula], labels: Option<&[Label]>) -> Vec<f64> {
        self.peak_times(formulas, labels, |signal| signal.peaks(self.end).map(|peak| peak.time))
    }

    /// The same for all time, so that the defaults do not depend on how much of it is run. Only a formula that grows
    /// without bound is taken up to the end.
    pub fn moments(&self, formulas: &[Formula], labels: Option<&[Label]>) -> Vec<f64> {
        self.peak_times(formulas, labels, |signal| {
            let [near, far] = HORIZONS.map(|factor| signal.peaks(factor * self.end.log2().ceil().exp2()));
            let is_bounded = (0..2).all(|i| far[i].height.is_finite() && far[i].height <= 1.01 * near[i].height);
            if is_bounded { near } else { signal.peaks(self.end) }.map(|peak| peak.time)
        })
    }

    /// The least and the largest value of a `formula` on a boundary at each of its moments; none if this rank has no
    /// part of it.
    pub fn extremes(&self, formula: &Formula, labels: &[Label]) -> Vec<f64> {
        let sites = self.domain.owned_sites(Some(labels));
        let at = |time: f64| {
            let values = formula.at_sites(&sites, time);
            [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick))
        };
        self.moments(from_ref(formula), Some(labels)).into_iter().flat_map(at).flatten().collect()
    }

    /// At any time, on a boundary or in the domain.
    pub fn largest_of(&self, field: &VectorFormula<D>, labels: Option<&[Label]>) -> f64 {
        if field.is_zero() {
            return 0.0;
        }
        let sites = self.domain.owned_sites(labels);
        let at = |time: f64| self.domain.linear.largest_norm(&field.at_sites(&sites, time));
        self.moments(&field.0, labels).into_iter().map(at).fold(0.0, f64::max)
    }

    /// As the outer fluid, 0, or the inner one has them.
    fn initial_variables(&self, fluid: usize) -> Vec<Vec<f64>> {
        self.variables.iter().map(|variable| variable.initial[fluid].clone()).collect()
    }

    /// The values at the nodes, at each moment. Those that are not admitted are left to the run to report.
    fn samples(&self, property: &Property, variables: &[Vec<f64>], shear_rate: f64) -> Vec<Vec<f64>> {
        let shear_rates = &vec![shear_rate; self.sites.len()];
        let at = |time: f64| {
            let values = property.unchecked(Arguments { sites: &self.sites, time, variables, shear_rates });
            let owned = values.into_iter().enumerate().filter(|&(node, _)| self.domain.linear.halo.owns(node));
            owned.map(|(_, value)| value).filter(|&value| property.admitted.has(value)).collect()
        };
        self.moments(from_ref(&property.formula), None).into_iter().map(at).collect()
    }

    /// The mean of a property of a `fluid`, with the variables as they start.
    pub fn typical(&self, property: &Property, fluid: usize, shear_rate: f64) -> f64 {
        let values = self.samples(property, &self.initial_variables(fluid), shear_rate).concat();
        let [sum, count] = ranks::sums([values.iter().sum(), values.len() as f64]);
        tidy(sum / count.max(1.0))
    }

    /// By how much it differs over the domain, with the variables as they start or as a boundary holds them.
    pub fn spread(&self, property: &Property, fluid: usize) -> f64 {
        let initial = self.initial_variables(fluid);
        let mut samples = self.samples(property, &initial, 0.0);
        for (index, variable) in self.variables.iter().enumerate() {
            for value in range(&variable.held).into_iter().filter(|value| value.is_finite()) {
                let mut held = initial.clone();
                held[index].fill(value);
                samples.iter_mut().zip(self.samples(property, &held, 0.0)).for_each(|(known, more)| known.extend(more));
            }
        }
        samples.iter().map(|values| range(values)).map(|[least, most]| most - least).fold(0.0, f64::max)
    }
}

//! What a form can read at a point: fields, formulas, the geometry, and coefficients kept from an earlier sweep.

use super::basis::{gather, interpolate};
use super::batch::{AHEAD, LANES, Region, Strip, Visit, Weights, Wide, coordinates};
use super::quadrature::{self, Exactness};
use super::sample::{Jet, Layout, Sample, VectorJet};
use super::space::{Degree, Space};
use super::sweep::{Input, Output};
use crate::base::simd::{prefetch, vectorized};
use crate::base::{Flat, Vector};
use crate::formula::{Formula, Site, VectorFormula};
use std::marker::PhantomData;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use zerocopy::{FromBytes, IntoBytes};

/// Finite-element fields, read as a `T`. With no values it is zero everywhere, at no cost.
pub struct Nodal<'a, T, const D: usize> {
    layout: Layout<'a, D>,
    values: &'a [f64],
    read_as: PhantomData<fn() -> T>,
}

impl<'a, const D: usize> Layout<'a, D> {
    pub fn read<T>(self, values: &'a [f64]) -> Nodal<'a, T, D> {
        Nodal { layout: if values.is_empty() { Self::default() } else { self }, values, read_as: PhantomData }
    }
}

impl<const D: usize> Space<D> {
    pub fn layout(&self, components: usize) -> Layout<'_, D> {
        Layout::default().with(0, self, 0, components)
    }

    pub fn value<'a>(&'a self, values: &'a [f64]) -> Nodal<'a, f64, D> {
        self.layout(1).read(values)
    }

    pub fn jet<'a>(&'a self, values: &'a [f64]) -> Nodal<'a, Jet<D>, D> {
        self.layout(1).read(values)
    }

    pub fn vector<'a>(&'a self, values: &'a [Vector<D>]) -> Nodal<'a, Vector<D>, D> {
        self.layout(D).read(values.flat())
    }

    pub fn vector_jet<'a>(&'a self, values: &'a [Vector<D>]) -> Nodal<'a, VectorJet<D>, D> {
        self.layout(D).read(values.flat())
    }
}

impl<const D: usize, T: Sample<D>> Input<D> for Nodal<'_, T, D> {
    type Buffer = T::Buffer;
    type Item = T;
    const EMPTY: T::Buffer = T::EMPTY;

    fn load(&self, visit: &Visit<D>, buffer: &mut T::Buffer) {
        for group in self.layout.groups() {
            gather(visit, group, self.values, T::WITH_GRADIENT, buffer.as_mut());
        }
    }

    #[inline(always)]
    fn get(buffer: &T::Buffer, weights: &Weights, k: usize) -> T {
        T::read(buffer.as_ref(), weights, k)
    }
}

/// An input that fills the value channels of a `Sample` in its own way.
macro_rules! input {
    ($input:ty => $item:ty, |$this:ident, $visit:ident, $channels:ident| $load:block) => {
        impl<const D: usize> Input<D> for $input {
            type Buffer = <$item as Sample<D>>::Buffer;
            type Item = $item;
            const EMPTY: Self::Buffer = <$item as Sample<D>>::EMPTY;

            fn load(&self, $visit: &Visit<D>, $channels: &mut Self::Buffer) {
                let $this = self;
                $load
            }

            #[inline(always)]
            fn get(buffer: &Self::Buffer, weights: &Weights, k: usize) -> $item {
                <$item as Sample<D>>::read(buffer, weights, k)
            }
        }
    };
}

/// The mean of a P1 field over the vertices of the cell.
pub struct CellMean<'a, const D: usize>(pub &'a Space<D>, pub &'a [f64]);

input!(CellMean<'_, D> => f64, |this, visit, channels| {
        let mut sum = Wide::default();
    for (sum, &cell) in sum.0.iter_mut().zip(&visit.batch.cells) {
        *sum = this.0.nodes_of(cell as usize)[..D + 1].iter().map(|&node| this.1[node as usize]).sum::<f64>() * ((D + 1) as f64).recip();
    }
    (0..visit.rule.len()).for_each(|q| channels[0].value.set(q, sum));
});

pub struct Position;

input!(Position => Vector<D>, |_this, visit, channels| {
    for (axis, channel) in channels.iter_mut().enumerate() {
        interpolate(visit, Degree::Linear, false, &coordinates(visit.mesh, visit.batch, axis), channel);
    }
});

/// The outward unit normal, on a region of facets.
pub struct Normal;

input!(Normal => Vector<D>, |_this, visit, channels| {
    let side = usize::from(visit.batch.side.expect("a region of facets"));
    for lane in 0..LANES {
        let gradient = |i: usize| Vector::<D>::new(|axis| visit.batch.gradients[i][axis].0[lane]);
        let normal = if side == 0 { (0..D).map(gradient).sum() } else { -gradient(side - 1) }.unit();
        for (axis, channel) in channels.iter_mut().enumerate() {
            (0..visit.rule.len()).for_each(|q| channel.value.0[q * LANES + lane] = normal[axis]);
        }
    }
});

fn sample_formula<const D: usize>(visit: &Visit<D>, formula: &Formula, time: f64, out: &mut Strip) {
    if let Some(value) = formula.as_constant() {
        // The buffer lasts from batch to batch.
        return if out.0[0] != value {
            out.0.fill(value)
        };
    }
    let simplices = visit.batch.cells.map(|cell| visit.mesh.simplex(cell as usize));
    let sites = visit.rule.iter().flat_map(|point| simplices.iter().map(|cell| Site::at(cell.point(point.lambda))));
    out.0[..visit.len()].copy_from_slice(&formula.at_sites(&sites.collect::<Vec<_>>(), time));
}

/// A formula at a time.
pub struct FormulaAt<'a>(pub &'a Formula, pub f64);

input!(FormulaAt<'_> => f64, |this, visit, channels| {
    sample_formula(visit, this.0, this.1, &mut channels[0].value);
});

pub struct VectorFormulaAt<'a, const D: usize>(pub &'a VectorFormula<D>, pub f64);

input!(VectorFormulaAt<'_, D> => Vector<D>, |this, visit, channels| {
    this.0.0.iter().zip(channels).for_each(|(formula, channel)| sample_formula(visit, formula, this.1, &mut channel.value));
});

/// The most numbers that a `PointCache` holds per point.
const MOST_PARTS: usize = 50;

/// A struct of numbers.
pub trait Packed: Default + Copy {
    fn for_parts(&mut self, visit: impl FnMut(&mut f64));
}

impl Packed for f64 {
    fn for_parts(&mut self, mut visit: impl FnMut(&mut f64)) {
        visit(self);
    }
}

impl<const D: usize> Packed for Vector<D> {
    fn for_parts(&mut self, visit: impl FnMut(&mut f64)) {
        self.0.iter_mut().for_each(visit);
    }
}

impl<const D: usize> Packed for crate::base::Tensor<D> {
    fn for_parts(&mut self, visit: impl FnMut(&mut f64)) {
        self.0.iter_mut().flat_map(|row| &mut row.0).for_each(visit);
    }
}

/// Adds up each number of each item over the ranks.
pub fn sum_over_ranks<T: Packed>(items: &mut [T]) {
    let mut numbers = vec![];
    items.iter_mut().for_each(|item| item.for_parts(|number| numbers.push(*number)));
    crate::base::ranks::sum_each(&mut numbers);
    let mut sums = numbers.into_iter();
    items.iter_mut().for_each(|item| item.for_parts(|number| *number = sums.next().expect("as many as were sent")));
}

/// The coefficients of an operator, kept between its applications. They are held in f32, which halves the traffic of
/// a matrix-free product; residuals are computed afresh in f64, so results do not suffer.
pub struct PointCache<T> {
    values: Vec<f32>,
    per_batch: usize,
    kept: PhantomData<fn() -> T>,
}

impl<T: Packed> PointCache<T> {
    /// For a region of cells.
    pub fn new<const D: usize>(region: &Region<D>, exactness: Exactness) -> Self {
        let mut per_batch = 0;
        T::default().for_parts(|_| per_batch += LANES * quadrature::rule(D, exactness, None).len());
        Self { values: vec![0.0; per_batch * region.batch_count()], per_batch, kept: PhantomData }
    }

    pub fn read(&self) -> Cached<'_, T> {
        Cached(self)
    }

    pub fn write(&mut self) -> CacheWriter<'_, T> {
        let values = <[AtomicU32]>::mut_from_bytes(self.values.as_mut_bytes()).expect("f32 is aligned as its atomic");
        CacheWriter { values, per_batch: self.per_batch, kept: PhantomData }
    }
}

#[inline(never)]
fn widen(kept: &[f32], points: usize, strips: &mut [Strip; MOST_PARTS]) {
    vectorized(
        #[inline(always)]
        || {
            let (mut part, mut q) = (0, 0);
            for lanes in kept.as_chunks::<LANES>().0 {
                let (lanes, mut wide) = (*lanes, Wide::default());
                for (wide, narrow) in wide.0.iter_mut().zip(lanes) {
                    *wide = f64::from(narrow);
                }
                strips[part].set(q, wide);
                (part, q) = if q + 1 == points { (part + 1, 0) } else { (part, q + 1) };
            }
        },
    )
}

pub struct Cached<'a, T>(&'a PointCache<T>);

impl<const D: usize, T: Packed> Input<D> for Cached<'_, T> {
    type Buffer = [Strip; MOST_PARTS];
    type Item = T;
    const EMPTY: Self::Buffer = [Strip::ZERO; MOST_PARTS];

    fn load(&self, visit: &Visit<D>, strips: &mut Self::Buffer) {
        let kept = &self.0.values[visit.batch_number * self.0.per_batch..][..self.0.per_batch];
        let later = (visit.batch_number + AHEAD) * self.0.per_batch;
        prefetch(self.0.values.get(later..later + self.0.per_batch).unwrap_or(&[]));
        widen(kept, visit.rule.len(), strips);
    }

    #[inline(always)]
    fn get(strips: &Self::Buffer, _: &Weights, k: usize) -> T {
        let (mut item, mut part) = (T::default(), 0);
        item.for_parts(
            #[inline(always)]
            |value| (*value, part) = (strips[part].0[k], part + 1),
        );
        item
    }
}

pub struct CacheWriter<'a, T> {
    values: &'a [AtomicU32],
    per_batch: usize,
    kept: PhantomData<fn() -> T>,
}

impl<const D: usize, T: Packed> Output<D> for CacheWriter<'_, T> {
    const OVERLAPS: bool = false;
    type Buffer = [Strip; MOST_PARTS];
    type Item = T;
    const EMPTY: Self::Buffer = [Strip::ZERO; MOST_PARTS];

    #[inline(always)]
    fn put(mut item: T, strips: &mut Self::Buffer, _: &Weights, k: usize) {
        let mut part = 0;
        item.for_parts(
            #[inline(always)]
            |value| (strips[part].0[k], part) = (*value, part + 1),
        );
    }

    fn store(&self, visit: &Visit<D>, strips: &Self::Buffer) {
        let kept = &self.values[visit.batch_number * self.per_batch..][..self.per_batch];
        for (strip, part) in strips.iter().zip(kept.chunks_exact(visit.len())) {
            part.iter().zip(&strip.0).for_each(|(kept, &value)| kept.store((value as f32).to_bits(), Relaxed));
        }
    }
}

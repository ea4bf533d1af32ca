//! What a form can read at a point: fields, formulas and the geometry.

use super::basis::{gather, interpolate};
use super::batch::{LANES, Strip, Visit, Weights, Wide, coordinates};
use super::operands::Input;
use super::sample::{Jet, Layout, Sample, VectorJet};
use super::space::{Degree, Space};
use crate::base::{Flat, Vector};
use crate::formula::{Formula, Site, VectorFormula};
use std::marker::PhantomData;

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

/// A number for each cell. With no `values`, all cells have the one given `otherwise`.
#[derive(Clone, Copy)]
pub struct PerCell<'a> {
    pub values: &'a [f64],
    pub otherwise: f64,
}

impl PerCell<'_> {
    pub fn at(self, cell: usize) -> f64 {
        self.values.get(cell).copied().unwrap_or(self.otherwise)
    }

    #[inline(always)]
    pub(super) fn of(self, cells: &[u32; LANES]) -> Wide {
        if self.values.is_empty() { Wide::new(|_| self.otherwise) } else { Wide::gather(self.values, cells) }
    }
}

input!(PerCell<'_> => f64, |this, visit, channels| {
    let values = this.of(&visit.batch.cells);
    (0..visit.rule.len()).for_each(|q| channels[0].value.set(q, values));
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

/// The sum of two inputs.
pub struct Sum<A, B>(pub A, pub B);

impl<const D: usize, A: Input<D>, B: Input<D, Item = A::Item>> Input<D> for Sum<A, B>
where
    A::Item: std::ops::Add<Output = A::Item>,
{
    type Buffer = (A::Buffer, B::Buffer);
    type Item = A::Item;
    const EMPTY: Self::Buffer = (A::EMPTY, B::EMPTY);

    fn load(&self, visit: &Visit<D>, buffer: &mut Self::Buffer) {
        self.0.load(visit, &mut buffer.0);
        self.1.load(visit, &mut buffer.1);
    }

    #[inline(always)]
    fn get(buffer: &Self::Buffer, weights: &Weights, k: usize) -> A::Item {
        A::get(&buffer.0, weights, k) + B::get(&buffer.1, weights, k)
    }
}

//! The loop over quadrature points, written once.
//!
//! For each batch the inputs are brought to the points, the form runs over them in one flat loop that the compiler
//! vectorises, and the outputs take its results away. A form stays scalar unless it is an `#[inline(always)] move`
//! closure that holds its constants by value, and whose branches are simple enough to become selects.

use super::batch::{LANES, Region, Visit, Weights};
use super::quadrature::{Exactness, MOST_POINTS};
use crate::base::simd::vectorized;

/// Something that has a value at each quadrature point. A tuple of inputs is an input.
pub trait Input<const D: usize>: Sync {
    type Buffer;
    type Item;
    const EMPTY: Self::Buffer;

    fn load(&self, visit: &Visit<D>, buffer: &mut Self::Buffer);
    fn get(buffer: &Self::Buffer, weights: &Weights, k: usize) -> Self::Item;
}

/// Something that takes a value at each quadrature point. A tuple of outputs is an output.
pub trait Output<const D: usize>: Sync {
    /// Whether cells that share a node write to the same place.
    const OVERLAPS: bool;
    type Buffer;
    type Item;
    const EMPTY: Self::Buffer;

    fn put(item: Self::Item, buffer: &mut Self::Buffer, weights: &Weights, k: usize);
    fn store(&self, visit: &Visit<D>, buffer: &Self::Buffer);
}

impl<const D: usize> Region<D> {
    pub fn sweep<I: Input<D>, O: Output<D>>(
        &self,
        exactness: Exactness,
        input: I,
        output: O,
        form: impl Fn(I::Item) -> O::Item + Copy + Sync,
    ) {
        self.for_blocks(exactness, O::OVERLAPS, &|walk| {
            let (mut given, mut found) = (I::EMPTY, O::EMPTY);
            while let Some(visit) = walk.advance() {
                input.load(&visit, &mut given);
                at_each_point(
                    &visit,
                    &given,
                    &mut found,
                    #[inline(always)]
                    move |given, found, weights, k| O::put(form(I::get(given, weights, k)), found, weights, k),
                );
                output.store(&visit, &found);
            }
        });
    }

    /// The integrals of N integrands over the whole mesh.
    pub fn integrate<I: Input<D>, const N: usize>(
        &self,
        exactness: Exactness,
        input: I,
        integrands: impl Fn(I::Item) -> [f64; N] + Copy + Sync,
    ) -> [f64; N] {
        let integrals = super::Integrals::over(self);
        self.sweep(exactness, input, &integrals, integrands);
        integrals.total()
    }
}

#[inline(always)]
pub(super) fn at_each_point<const D: usize, G, F>(
    visit: &Visit<D>,
    given: &G,
    found: &mut F,
    work: impl Fn(&G, &mut F, &Weights, usize),
) {
    let (points, weights) = (visit.rule.len(), visit.weights);
    vectorized(
        #[inline(always)]
        move || {
            // The bound must be seen here: with a bounds check in the loop, its last turn would be scalar.
            for k in 0..points.min(MOST_POINTS) * LANES {
                work(given, found, weights, k);
            }
        },
    )
}

macro_rules! tuples {
    ($(($($part:ident $i:tt),*))*) => {$(
        impl<const D: usize, $($part: Input<D>),*> Input<D> for ($($part,)*) {
            type Buffer = ($($part::Buffer,)*);
            type Item = ($($part::Item,)*);
            const EMPTY: Self::Buffer = ($($part::EMPTY,)*);

            fn load(&self, visit: &Visit<D>, buffer: &mut Self::Buffer) {
                $(self.$i.load(visit, &mut buffer.$i);)*
            }

            #[inline(always)]
            fn get(buffer: &Self::Buffer, weights: &Weights, k: usize) -> Self::Item {
                ($($part::get(&buffer.$i, weights, k),)*)
            }
        }

        impl<const D: usize, $($part: Output<D>),*> Output<D> for ($($part,)*) {
            const OVERLAPS: bool = $($part::OVERLAPS)||*;
            type Buffer = ($($part::Buffer,)*);
            type Item = ($($part::Item,)*);
            const EMPTY: Self::Buffer = ($($part::EMPTY,)*);

            #[inline(always)]
            fn put(item: Self::Item, buffer: &mut Self::Buffer, weights: &Weights, k: usize) {
                $($part::put(item.$i, &mut buffer.$i, weights, k);)*
            }

            fn store(&self, visit: &Visit<D>, buffer: &Self::Buffer) {
                $(self.$i.store(visit, &buffer.$i);)*
            }
        }
    )*};
}
tuples! {
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, E 3)
    (A 0, B 1, C 2, E 3, F 4)
    (A 0, B 1, C 2, E 3, F 4, G 5)
    (A 0, B 1, C 2, E 3, F 4, G 5, H 6)
    (A 0, B 1, C 2, E 3, F 4, G 5, H 6, J 7)
}

/// No input.
impl<const D: usize> Input<D> for () {
    type Buffer = ();
    type Item = ();
    const EMPTY: () = ();

    fn load(&self, _: &Visit<D>, (): &mut ()) {}

    #[inline(always)]
    fn get((): &(), _: &Weights, _: usize) {}
}

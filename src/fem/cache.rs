//! Coefficients that one sweep finds and later ones read.

use super::batch::{AHEAD, LANES, Region, Strip, Visit, Weights, Wide};
use super::corners::{OnCells, Turn};
use super::operands::{Input, Output};
use super::packed::Packed;
use super::precision::Precision;
use super::quadrature::{self, Exactness};
use crate::base::simd::{prefetch, vectorized};
use std::marker::PhantomData;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use zerocopy::{FromBytes, IntoBytes};

/// The most numbers that a `PointCache` holds per point.
const MOST_PARTS: usize = 50;

/// The coefficients of an operator, kept between its applications. They are held in f32 or less, which halves the
/// traffic of a matrix-free product; residuals are computed afresh in f64, so results do not suffer.
pub struct PointCache<T> {
    values: Vec<u64>,
    per_batch: usize,
    /// With one, a value holds on its whole cell, and any rule can read it.
    points: usize,
    pub precision: Precision,
    kept: PhantomData<fn() -> T>,
}

impl<T: Packed> PointCache<T> {
    /// For a region of cells.
    pub fn new<const D: usize>(region: &Region<D>, exactness: Exactness) -> Self {
        Self::of_first(region, exactness, Precision::Single, MOST_PARTS)
    }

    /// It keeps only so many of the first `parts`. The others read as zero.
    pub fn of_first<const D: usize>(
        region: &Region<D>,
        exactness: Exactness,
        precision: Precision,
        parts: usize,
    ) -> Self {
        let (mut per_batch, points) = (0, quadrature::rule(D, exactness, None).len());
        T::default().for_parts(|_| per_batch += precision.words() * points);
        let per_batch = per_batch.min(parts * precision.words() * points);
        Self { values: vec![0; per_batch * region.batch_count()], per_batch, points, precision, kept: PhantomData }
    }

    pub fn read(&self) -> Cached<'_, T> {
        Cached(self)
    }

    pub fn write(&mut self) -> CacheWriter<'_, T> {
        let values = <[AtomicU64]>::mut_from_bytes(self.values.as_mut_bytes()).expect("u64 is aligned as its atomic");
        CacheWriter { values, per_batch: self.per_batch, precision: self.precision, kept: PhantomData }
    }
}

#[inline(never)]
fn widen(kept: &[u64], precision: Precision, points: usize, strips: &mut [Strip; MOST_PARTS]) {
    #[inline(always)]
    fn unpack(kept: &[u64], precision: Precision, points: usize, strips: &mut [Strip; MOST_PARTS]) {
        let (mut part, mut q) = (0, 0);
        for words in kept.chunks_exact(precision.words()) {
            strips[part].set(q, Wide::of(&precision.unpack(words)));
            (part, q) = if q + 1 == points { (part + 1, 0) } else { (part, q + 1) };
        }
    }
    vectorized(
        #[inline(always)]
        || match precision {
            Precision::Single => unpack(kept, Precision::Single, points, strips),
            Precision::Short => unpack(kept, Precision::Short, points, strips),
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
        widen(kept, self.0.precision, self.0.points, strips);
        for q in self.0.points..visit.rule.len() {
            strips[..kept.len() / self.0.precision.words()].iter_mut().for_each(|strip| strip.set(q, strip.at(0)));
        }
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
    values: &'a [AtomicU64],
    per_batch: usize,
    precision: Precision,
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
        let lanes = strips.iter().flat_map(|strip| strip.0[..visit.len()].as_chunks::<LANES>().0);
        for (words, lanes) in kept.chunks_exact(self.precision.words()).zip(lanes) {
            keep(words, self.precision.pack(std::array::from_fn(|lane| lanes[lane] as f32)));
        }
    }
}

#[inline(always)]
fn keep(places: &[AtomicU64], words: [u64; 4]) {
    places.iter().zip(words).for_each(|(place, word)| place.store(word, Relaxed));
}

/// The most numbers that a cache of one point per cell holds for `Domain::for_cells`.
const MOST_PER_CELL: usize = 8;

/// Such a cache comes from `PointCache::new`.
const PER_CELL: Precision = Precision::Single;

impl<const D: usize, T: Packed> Input<D, OnCells> for Cached<'_, T> {
    type Buffer = [Wide; MOST_PER_CELL];
    type Item = T;
    const EMPTY: Self::Buffer = [Wide::ZERO; MOST_PER_CELL];

    #[inline(always)]
    fn load(&self, turn: &Turn<D>, buffer: &mut Self::Buffer) {
        let kept = &self.0.values[turn.number * self.0.per_batch..][..self.0.per_batch];
        let (words, mut part) = (PER_CELL.words(), 0);
        T::default().for_parts(
            #[inline(always)]
            |_| (buffer[part], part) = (Wide::of(&PER_CELL.unpack(&kept[part * words..][..words])), part + 1),
        );
    }

    #[inline(always)]
    fn get(buffer: &Self::Buffer, _: &(), lane: usize) -> T {
        let (mut item, mut part) = (T::default(), 0);
        item.for_parts(
            #[inline(always)]
            |value| (*value, part) = (buffer[part].0[lane], part + 1),
        );
        item
    }
}

impl<const D: usize, T: Packed> Output<D, OnCells> for CacheWriter<'_, T> {
    type Buffer = [[f32; LANES]; MOST_PER_CELL];
    type Item = T;
    const EMPTY: Self::Buffer = [[0.0; LANES]; MOST_PER_CELL];

    #[inline(always)]
    fn put(mut item: T, buffer: &mut Self::Buffer, _: &(), lane: usize) {
        let mut part = 0;
        item.for_parts(
            #[inline(always)]
            |value| (buffer[part][lane], part) = (*value as f32, part + 1),
        );
    }

    #[inline(always)]
    fn store(&self, turn: &Turn<D>, buffer: &Self::Buffer) {
        let kept = &self.values[turn.number * self.per_batch..][..self.per_batch];
        kept.chunks_exact(PER_CELL.words()).zip(buffer).for_each(|(words, &lanes)| keep(words, PER_CELL.pack(lanes)));
    }
}

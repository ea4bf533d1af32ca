//! Smoothed-aggregation multigrid (Vaněk, Mandel and Brezina 1996) for symmetric positive matrices: one V-cycle with
//! Chebyshev smoothing. The cycle is bound by memory, so its matrices are scaled and held in f32.

use super::factor::Ldlt;
use super::{Inverse, Matrix, Pattern};
use crate::base::slices::Slices;
use crate::base::vector::{vectors, vectors_mut};
use crate::base::wide::{LANES, Wide};
use crate::base::{Halo, Result, Vector, hash, threads};
use nalgebra_sparse::CsrMatrix;
use nalgebra_sparse::pattern::SparsityPattern;
use std::sync::Arc;

/// A level this small is factorised.
const COARSEST: usize = 400;

/// Nodes are aggregated across entries with −aᵢⱼ > STRONG √(aᵢᵢ aⱼⱼ).
const STRONG: f64 = 0.03;

/// The smoother damps the eigenvalues of D⁻¹A from the largest down to this share of it, over its degree.
const SMOOTHED_SHARE: f64 = 0.3;

#[derive(Default)]
struct Compact {
    slices: Arc<Slices>,
    values: Vec<[f32; LANES]>,
}

fn narrow(indices: &[usize]) -> Vec<u32> {
    indices.iter().map(|&i| i as u32).collect()
}

fn slices_of(matrix: &CsrMatrix<f64>) -> Arc<Slices> {
    Arc::new(Slices::new(narrow(matrix.row_offsets()), |entry| matrix.col_indices()[entry] as u32))
}

impl Compact {
    fn of(matrix: &CsrMatrix<f64>) -> Self {
        let slices = slices_of(matrix);
        Self { values: slices.arranged(|_, entry| matrix.values()[entry] as f32), slices }
    }

    /// Calls `finish(row, (A x)[row], &mut out[row])` for each row.
    fn times<const C: usize>(
        &self,
        x: &[Vector<C>],
        out: &mut [Vector<C>],
        finish: impl Fn(usize, Vector<C>, &mut Vector<C>) + Sync,
    ) {
        self.slices.update(
            out,
            #[inline(always)]
            |slice| slice.times(&self.values, Wide::of, x),
            |row, sum, out| finish(row, Vector(sum), out),
        );
    }
}

struct Grid {
    /// D⁻¹A.
    scaled: Compact,
    diagonal: Vec<f64>,
    inverse_diagonal: Vec<f64>,
    largest_eigenvalue: f64,
    prolongation: Compact,
    restriction: Compact,
    work: [Vec<f64>; 5],
}

impl Grid {
    fn new(a: &CsrMatrix<f64>, slices: Arc<Slices>) -> Self {
        let mut level = Self {
            scaled: Compact { values: slices.zeros(), slices },
            diagonal: vec![],
            inverse_diagonal: vec![],
            largest_eigenvalue: 0.0,
            prolongation: Compact::default(),
            restriction: Compact::default(),
            work: Default::default(),
        };
        level.set_values(a.values(), a.diagonal_as_csr().values().to_vec());
        let mut x = threads::tabulate(a.nrows(), |i| Vector([hash::scramble(i as u64) as i64 as f64 * 1e-19]));
        let mut y = threads::zeros(x.len());
        for _ in 0..12 {
            level.scaled.times(&x, &mut y, |_, ax, y| *y = ax);
            std::mem::swap(&mut x, &mut y);
        }
        let square = |x: &[Vector<1>]| x.iter().zip(&level.diagonal).map(|(x, d)| d * x.squared()).sum::<f64>();
        level.largest_eigenvalue = 1.1 * (square(&x) / square(&y)).sqrt();
        level
    }

    fn set_values(&mut self, values: &[f64], diagonal: Vec<f64>) {
        let inverse = threads::map(&diagonal, f64::recip);
        let Compact { slices, values: scaled } = &mut self.scaled;
        slices.rearrange(scaled, |scaled, lane, row, entry| scaled[lane] = (values[entry] * inverse[row]) as f32);
        (self.diagonal, self.inverse_diagonal) = (diagonal, inverse);
    }

    /// One step of Richardson's iteration for each root of Chebyshev's polynomial.
    fn dampings(&self, degree: usize) -> impl Iterator<Item = f64> + use<> {
        let (high, low) = (self.largest_eigenvalue, SMOOTHED_SHARE / degree as f64 * self.largest_eigenvalue);
        let angle = move |k: usize| std::f64::consts::PI * (k as f64 + 0.5) / degree as f64;
        (0..degree).map(move |k| 2.0 / (high + low + (high - low) * angle(k).cos()))
    }

    fn smooth<const C: usize>(&self, omega: f64, b: &[Vector<C>], x: &[Vector<C>], out: &mut [Vector<C>]) {
        self.scaled.times(x, out, |i, ax, out| *out = x[i] + omega * (b[i] * self.inverse_diagonal[i] - ax));
    }
}

/// The aggregate of each node, and their number. A node without strong neighbours is left to the smoother.
fn aggregate(a: &CsrMatrix<f64>, diagonal: &[f64]) -> (Vec<Option<u32>>, usize) {
    let strong = |i: usize| {
        let range = a.row_offsets()[i]..a.row_offsets()[i + 1];
        let entries = a.col_indices()[range.clone()].iter().zip(&a.values()[range]);
        entries.filter(move |&(&j, &value)| value < 0.0 && value * value > STRONG * STRONG * diagonal[i] * diagonal[j])
    };
    let (mut seeded, mut count) = (vec![None; a.nrows()], 0);
    for i in 0..a.nrows() {
        if seeded[i].is_none() && strong(i).next().is_some() && strong(i).all(|(&j, _)| seeded[j].is_none()) {
            strong(i).map(|(&j, _)| j).chain([i]).for_each(|j| seeded[j] = Some(count));
            count += 1;
        }
    }
    let strongest = |i| strong(i).filter(|(j, _)| seeded[**j].is_some()).min_by(|a, b| a.1.total_cmp(b.1));
    (threads::tabulate(a.nrows(), |i| seeded[i].or_else(|| seeded[*strongest(i)?.0])), count as usize)
}

/// The matrix whose rows `row(i, add)` builds by calling `add(column, value)`, on all threads.
fn by_rows(rows: usize, width: usize, row: impl Fn(usize, &mut RowSum) + Sync) -> CsrMatrix<f64> {
    let chunks = threads::map_ranges(rows, rows.div_ceil(32).max(256), |range| {
        let mut sum = RowSum { values: vec![0.0; width], is_used: vec![false; width], used: vec![] };
        let mut lengths = vec![];
        let mut columns = vec![];
        let mut values = vec![];
        for i in range {
            row(i, &mut sum);
            sum.used.sort_unstable();
            lengths.push(sum.used.len());
            for j in sum.used.drain(..) {
                columns.push(j);
                values.push(std::mem::take(&mut sum.values[j]));
                sum.is_used[j] = false;
            }
        }
        (lengths, columns, values)
    });
    let mut starts = vec![0];
    let mut columns = vec![];
    let mut values = vec![];
    for (lengths, more_columns, more_values) in chunks {
        lengths.iter().for_each(|length| starts.push(starts[starts.len() - 1] + length));
        columns.extend(more_columns);
        values.extend(more_values);
    }
    CsrMatrix::try_from_csr_data(rows, width, starts, columns, values).expect("rows are sorted")
}

struct RowSum {
    values: Vec<f64>,
    is_used: Vec<bool>,
    used: Vec<usize>,
}

impl RowSum {
    #[inline(always)]
    fn add(&mut self, column: usize, value: f64) {
        if !std::mem::replace(&mut self.is_used[column], true) {
            self.used.push(column);
        }
        self.values[column] += value;
    }
}

fn entries(a: &CsrMatrix<f64>, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
    let range = a.row_offsets()[row]..a.row_offsets()[row + 1];
    a.col_indices()[range.clone()].iter().copied().zip(a.values()[range].iter().copied())
}

/// A B, on all threads, which nalgebra's own product is not.
fn product(a: &CsrMatrix<f64>, b: &CsrMatrix<f64>) -> CsrMatrix<f64> {
    by_rows(a.nrows(), b.ncols(), |i, sum| {
        entries(a, i).for_each(|(k, x)| entries(b, k).for_each(|(j, y)| sum.add(j, x * y)))
    })
}

pub struct Multigrid {
    levels: Vec<Grid>,
    coarsest: Option<Ldlt>,
    /// Of the smoothing polynomial.
    degree: usize,
}

impl Multigrid {
    pub fn new(degree: usize) -> Self {
        Self { levels: vec![], coarsest: None, degree }
    }

    fn cycle<const C: usize>(
        levels: &mut [Grid],
        coarsest: &mut Option<Ldlt>,
        degree: usize,
        b: &[f64],
        z: &mut [f64],
    ) {
        let Some((level, coarser)) = levels.split_first_mut() else {
            return coarsest.iter_mut().for_each(|factor| factor.apply(b, z));
        };
        let mut work = std::mem::take(&mut level.work);
        let [x, spare, residual, coarse_b, coarse_x] = &mut work;
        [&mut *x, spare, residual].into_iter().for_each(|vector| vector.resize(b.len(), 0.0));
        [&mut *coarse_b, coarse_x]
            .into_iter()
            .for_each(|vector| vector.resize(level.restriction.slices.len() * C, 0.0));
        let (b, z) = (vectors::<C>(b), vectors_mut::<C>(z));
        let [mut x, mut spare, residual] = [x, spare, residual].map(|vector| vectors_mut::<C>(vector));

        for (k, omega) in level.dampings(degree).enumerate() {
            match k {
                0 => threads::update(spare, |i, x| *x = b[i] * (omega * level.inverse_diagonal[i])),
                _ => level.smooth(omega, b, x, spare),
            }
            std::mem::swap(&mut x, &mut spare);
        }
        level.scaled.times(x, residual, |i, ax, r| *r = b[i] - level.diagonal[i] * ax);
        // Without strong links there is nothing coarser.
        if !coarse_b.is_empty() {
            level.restriction.times(residual, vectors_mut(coarse_b), |_, sum, b| *b = sum);
            Self::cycle::<C>(coarser, coarsest, degree, coarse_b, coarse_x);
            level.prolongation.times(vectors(coarse_x), x, |_, correction, x| *x += correction);
        }
        for (k, omega) in level.dampings(degree).enumerate() {
            level.smooth(omega, b, x, if k + 1 == degree { z } else { spare });
            std::mem::swap(&mut x, &mut spare);
        }
        level.work = work;
    }
}

impl Inverse for Multigrid {
    fn refresh(&mut self, matrix: &Matrix) -> Result<()> {
        let (n, widen) = (matrix.unknowns(), |indices: &[u32]| indices.iter().map(|&i| i as usize).collect());
        let pattern = SparsityPattern::try_from_offsets_and_indices(
            n,
            n,
            widen(&matrix.pattern.starts),
            widen(&matrix.pattern.columns),
        );
        let mut a = CsrMatrix::try_from_pattern_and_values(pattern.expect("rows are sorted"), matrix.values.clone())
            .expect("one value per entry");
        (self.levels, self.coarsest) = (vec![], None);
        while a.nrows() > COARSEST {
            let slices = if self.levels.is_empty() { matrix.pattern.slices() } else { slices_of(&a) };
            let mut level = Grid::new(&a, slices);
            let (aggregates, count) = aggregate(&a, &level.diagonal);
            // P = (I − ω D⁻¹A) T, where T is 1 on each aggregate.
            let omega = 1.5 / level.largest_eigenvalue;
            let prolongation = by_rows(a.nrows(), count, |i, sum| {
                for (j, value) in entries(&a, i) {
                    aggregates[j]
                        .inspect(|&c| sum.add(c as usize, f64::from(i == j) - omega * value / level.diagonal[i]));
                }
            });
            let restriction = prolongation.transpose();
            a = product(&restriction, &product(&a, &prolongation));
            (level.prolongation, level.restriction) = (Compact::of(&prolongation), Compact::of(&restriction));
            self.levels.push(level);
        }
        if a.nrows() > 0 {
            let halo = Arc::new(Halo::serial(a.nrows()));
            let pattern = Pattern::new(narrow(a.row_offsets()), narrow(a.col_indices()), halo);
            let coarse = Matrix::scalar(pattern, a.values().to_vec());
            self.coarsest.insert(Ldlt::new(&coarse, false)?).refresh(&coarse)?;
        }
        Ok(())
    }

    fn follow(&mut self, matrix: &Matrix) -> Result<()> {
        match self.levels.first_mut() {
            Some(finest) => finest.set_values(&matrix.values, matrix.diagonal()),
            None => self.refresh(matrix)?,
        }
        Ok(())
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        let cycle = match self.levels.first().map(|finest| r.len() / finest.diagonal.len()) {
            Some(2) => Self::cycle::<2>,
            Some(3) => Self::cycle::<3>,
            _ => Self::cycle::<1>,
        };
        cycle(&mut self.levels, &mut self.coarsest, self.degree, r, z);
    }
}

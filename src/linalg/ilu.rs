//! Incomplete LU without fill, on blocks of B unknowns per node.
//!
//! The rows are cut into a fixed number of parts. Rows that touch a later part are eliminated last, so the parts can be
//! swept at the same time, with the same result at any number of threads. The factor is scaled and held in f32.

use super::{Inverse, Matrix};
use crate::base::threads::{self, Shared};
use crate::base::{Error, Result};
use rayon::prelude::*;
use std::array::from_fn;
use std::ops::Range;

const ROWS_PER_PART: usize = 12_000;
const MOST_PARTS: usize = 8;

type Block<const B: usize> = [[f32; B]; B];

fn product<const B: usize>(a: Block<B>, b: Block<B>) -> Block<B> {
    from_fn(|i| from_fn(|j| (0..B).map(|k| a[i][k] * b[k][j]).sum()))
}

fn inverse<const B: usize>(a: Block<B>) -> Block<B> {
    let last = B - 1;
    let determinant = a[0][0] * a[last][last] - if B == 2 { a[0][last] * a[last][0] } else { 0.0 };
    from_fn(|i| from_fn(|j| if i == j { a[last - i][last - i] } else { -a[i][j] } / determinant))
}

pub struct Ilu<const B: usize> {
    /// The matrix's row at each place of the elimination, and the reverse.
    order: Vec<u32>,
    place: Vec<u32>,
    /// The independent parts, then the rest.
    parts: Vec<Range<usize>>,
    starts: Vec<usize>,
    diagonals: Vec<u32>,
    columns: Vec<u32>,
    /// L, the inverse of the pivot, U.
    factor: Vec<Block<B>>,
    scales: Vec<[f64; B]>,
    work: Vec<f64>,
}

impl<const B: usize> Ilu<B> {
    pub fn new(matrix: &Matrix) -> Self {
        let (pattern, n) = (&matrix.pattern, matrix.pattern.rows());
        let count = (n / ROWS_PER_PART).next_power_of_two().min(MOST_PARTS);
        let part_of = |row: usize| row * count / n;
        let group = |row: usize| {
            let last_neighbour = pattern.columns[pattern.row(row).end - 1] as usize;
            if part_of(last_neighbour) > part_of(row) { count } else { part_of(row) }
        };
        let mut order: Vec<u32> = (0..n as u32).collect();
        order.sort_by_key(|&row| group(row as usize));
        let first_of = |part: usize| order.partition_point(|&row| group(row as usize) < part);
        let parts = (0..=count).map(|part| first_of(part)..first_of(part + 1)).collect();
        let mut place = vec![0; n];
        order.iter().zip(0..).for_each(|(&row, i)| place[row as usize] = i);
        let (mut starts, mut diagonals, mut columns) = (vec![0], vec![], Vec::with_capacity(pattern.columns.len()));
        for (i, &row) in order.iter().enumerate() {
            columns.extend(pattern.columns[pattern.row(row as usize)].iter().map(|&j| place[j as usize]));
            columns[starts[i]..].sort_unstable();
            diagonals.push((starts[i] + columns[starts[i]..].partition_point(|&j| (j as usize) < i)) as u32);
            starts.push(columns.len());
        }
        let factor = vec![[[0.0; B]; B]; columns.len()];
        Self { order, place, parts, starts, diagonals, columns, factor, scales: vec![], work: vec![] }
    }

    /// Eliminates `rows`, whose entries are `own`; `done` holds the rows before `rows`, as far as they are needed.
    fn eliminate(&self, matrix: &Matrix, rows: Range<usize>, done: &[Block<B>], own: &mut [Block<B>]) {
        let (offset, mut slot_of) = (self.starts[rows.start], vec![u16::MAX; self.order.len()]);
        for i in rows {
            let (before, rest) = own.split_at_mut(self.starts[i] - offset);
            let (columns, row) = (&self.columns[self.starts[i]..self.starts[i + 1]], self.order[i] as usize);
            columns.iter().zip(0..).for_each(|(&j, slot)| slot_of[j as usize] = slot);
            for entry in matrix.pattern.row(row) {
                let j = matrix.pattern.columns[entry] as usize;
                let scaled = |r, c| self.scales[row][r] * matrix.values[(entry * B + r) * B + c] * self.scales[j][c];
                rest[slot_of[self.place[j] as usize] as usize] = from_fn(|r| from_fn(|c| scaled(r, c) as f32));
            }
            let diagonal = self.diagonals[i] as usize - self.starts[i];
            for (slot, &k) in columns[..diagonal].iter().enumerate() {
                let (pivot, end) = (self.diagonals[k as usize] as usize, self.starts[k as usize + 1]);
                let upper = if pivot < offset { &done[pivot..end] } else { &before[pivot - offset..end - offset] };
                let multiplier = product(rest[slot], upper[0]);
                rest[slot] = multiplier;
                for (&j, &u) in self.columns[pivot + 1..end].iter().zip(&upper[1..]) {
                    if slot_of[j as usize] != u16::MAX {
                        let (target, change) = (&mut rest[slot_of[j as usize] as usize], product(multiplier, u));
                        *target = from_fn(|r| from_fn(|c| target[r][c] - change[r][c]));
                    }
                }
            }
            rest[diagonal] = inverse(rest[diagonal]);
            columns.iter().for_each(|&j| slot_of[j as usize] = u16::MAX);
        }
    }

    /// Solves for C right sides at once.
    fn solve<const C: usize>(&mut self, r: &[f64], z: &mut [f64]) {
        let mut work = std::mem::take(&mut self.work);
        work.resize(r.len(), 0.0);
        let (x, z) = (Shared::new(&mut work), Shared::new(z));
        let index = |node: usize, b: usize, c: usize| (node * B + b) * C + c;
        let times = |a: &Block<B>, x: [[f64; C]; B]| -> [[f64; C]; B] {
            from_fn(|b| {
                from_fn(|c| (1..B).fold(f64::from(a[b][0]) * x[0][c], |sum, k| sum + f64::from(a[b][k]) * x[k][c]))
            })
        };
        let load = |node: usize| -> [[f64; C]; B] { from_fn(|b| from_fn(|c| x.get(index(node, b, c)))) };
        let subtract = |sum: [[f64; C]; B], (a, &j): (&Block<B>, &u32)| {
            let term = times(a, load(j as usize));
            from_fn(|b| from_fn(|c| sum[b][c] - term[b][c]))
        };
        let entries = |range: Range<usize>| self.factor[range.clone()].iter().zip(&self.columns[range]);
        let forward = |part: usize| {
            for i in self.parts[part].clone() {
                let row = self.order[i] as usize;
                let given = from_fn(|b| from_fn(|c| self.scales[row][b] * r[index(row, b, c)]));
                let y = entries(self.starts[i]..self.diagonals[i] as usize).fold(given, subtract);
                (0..B * C).for_each(|n| x.set(i * B * C + n, y[n / C][n % C]));
            }
        };
        let backward = |part: usize| {
            for i in self.parts[part].clone().rev() {
                let (row, pivot) = (self.order[i] as usize, self.diagonals[i] as usize);
                let y = times(&self.factor[pivot], entries(pivot + 1..self.starts[i + 1]).rfold(load(i), subtract));
                for n in 0..B * C {
                    x.set(i * B * C + n, y[n / C][n % C]);
                    z.set(row * B * C + n, self.scales[row][n / C] * y[n / C][n % C]);
                }
            }
        };
        let rest = self.parts.len() - 1;
        threads::for_tasks(rest, &forward);
        forward(rest);
        backward(rest);
        threads::for_tasks(rest, &backward);
        self.work = work;
    }
}

impl<const B: usize> Inverse for Ilu<B> {
    fn refresh(&mut self, matrix: &Matrix) -> Result<()> {
        let diagonal = matrix.diagonal();
        self.scales = diagonal.as_chunks::<B>().0.iter().map(|node| node.map(|a| a.abs().sqrt().recip())).collect();
        let mut factor = std::mem::take(&mut self.factor);
        let (rest, independent) = self.parts.split_last().expect("there is always a rest");
        let (done, last) = factor.split_at_mut(self.starts[rest.start]);
        let mut left = &mut *done;
        let entries = |rows: &Range<usize>| left.split_off_mut(..self.starts[rows.end] - self.starts[rows.start]);
        let owns: Vec<_> = independent.iter().filter_map(entries).collect();
        independent.par_iter().zip(owns).for_each(|(rows, own)| self.eliminate(matrix, rows.clone(), &[], own));
        self.eliminate(matrix, rest.clone(), done, last);
        self.factor = factor;
        let is_finite = |&pivot: &u32| self.factor[pivot as usize].as_flattened().iter().all(|a| a.is_finite());
        if self.diagonals.iter().all(is_finite) {
            Ok(())
        } else {
            Err(Error::failure("the incomplete factorisation broke down"))
        }
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        match r.len() / (B * self.order.len()) {
            2 if B == 1 => self.solve::<2>(r, z),
            3 if B == 1 => self.solve::<3>(r, z),
            _ => self.solve::<1>(r, z),
        }
    }
}

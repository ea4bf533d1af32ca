//! A sparse matrix by rows of nodes, with a small dense block per pair of nodes.

use super::elimination::Elimination;
use crate::base::slices::Slices;
use crate::base::threads::CHUNK;
use crate::base::wide::{LANES, Wide};
use crate::base::{Halo, ranks, threads};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock, Weak};

/// A structurally symmetric pattern with sorted rows and a full diagonal.
#[derive(Debug)]
pub struct Pattern {
    pub starts: Vec<u32>,
    pub columns: Vec<u32>,
    pub halo: Arc<Halo>,
    /// The entry on the diagonal of each row.
    diagonals: Vec<u32>,
    /// Kept while a matrix uses them.
    slices: Mutex<Weak<Slices>>,
    pub(super) elimination: OnceLock<Arc<Elimination>>,
}

impl Pattern {
    pub fn new(starts: Vec<u32>, columns: Vec<u32>, halo: Arc<Halo>) -> Self {
        let mut pattern =
            Self { starts, columns, halo, diagonals: vec![], slices: Mutex::default(), elimination: OnceLock::new() };
        pattern.diagonals = threads::tabulate(pattern.rows(), |row| pattern.entry(row, row) as u32);
        pattern
    }

    pub fn slices(&self) -> Arc<Slices> {
        let kept = || self.slices.lock().expect("nothing panics under this lock");
        let known = kept().upgrade();
        let slices = known.unwrap_or_else(|| Arc::new(Slices::new(self.starts.clone(), |entry| self.columns[entry])));
        *kept() = Arc::downgrade(&slices);
        slices
    }

    pub fn entries(&self, rows: &Range<usize>) -> Range<usize> {
        self.starts[rows.start] as usize..self.starts[rows.end] as usize
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    pub fn entry(&self, row: usize, column: usize) -> usize {
        let offset = self.columns[self.row(row)].binary_search(&(column as u32));
        self.starts[row] as usize + offset.expect("the entry is in the pattern")
    }
}

#[derive(Clone, Debug)]
pub struct Matrix {
    pub pattern: Arc<Pattern>,
    /// The number of unknowns per node.
    pub block: usize,
    /// Block after block, each by rows.
    pub values: Vec<f64>,
    /// Those that it holds: all, but in a `stripe`.
    pub rows: Range<usize>,
}

impl Matrix {
    pub fn zeros(pattern: &Arc<Pattern>, block: usize) -> Self {
        Self::stripe(pattern, block, 0..pattern.rows())
    }

    /// Some rows of a matrix that is too large to hold at once. It can only be assembled, and given to an incomplete
    /// LU.
    pub fn stripe(pattern: &Arc<Pattern>, block: usize, rows: Range<usize>) -> Self {
        Self {
            pattern: pattern.clone(),
            block,
            values: threads::zeros(pattern.entries(&rows).len() * block * block),
            rows,
        }
    }

    pub fn scalar(pattern: Pattern, values: Vec<f64>) -> Self {
        Self { rows: 0..pattern.rows(), pattern: Arc::new(pattern), block: 1, values }
    }

    pub fn unknowns(&self) -> usize {
        self.pattern.rows() * self.block
    }

    /// Calls `set(node, the values of its row)` on all threads.
    pub fn set_rows(&mut self, set: impl Fn(usize, &mut [f64]) + Sync) {
        let (pattern, size, mut values) = (&*self.pattern, self.block * self.block, &mut self.values[..]);
        let rows = |chunk: usize| chunk * CHUNK..pattern.rows().min((chunk + 1) * CHUNK);
        let length = |rows: Range<usize>| size * (pattern.starts[rows.end] - pattern.starts[rows.start]) as usize;
        let parts = (0..pattern.rows().div_ceil(CHUNK)).filter_map(|chunk| values.split_off_mut(..length(rows(chunk))));
        threads::for_parts(pattern.rows(), parts, &|chunk, part| {
            rows(chunk).for_each(|row| set(row, part.split_off_mut(..length(row..row + 1)).expect("the chunk's rows")));
        });
    }

    /// The blocks of a row, if it holds that.
    #[inline(always)]
    pub fn row_values(&self, row: usize) -> Option<&[f64]> {
        let (pattern, size) = (&self.pattern, self.block * self.block);
        let before = self.rows.contains(&row).then(|| pattern.entries(&(self.rows.start..row)).len())?;
        Some(&self.values[before * size..][..pattern.row(row).len() * size])
    }

    /// The same for ghosts, from their owners: here their rows lack some cells.
    pub fn ghost_rows(&self) -> FxHashMap<usize, Vec<f64>> {
        if ranks::size() == 1 {
            return FxHashMap::default();
        }
        let (pattern, size, numbers) = (&*self.pattern, self.block * self.block, self.pattern.halo.global_numbers());
        let columns = |row: usize| pattern.columns[pattern.row(row)].iter().map(|&j| numbers[j as usize]);
        let lists = pattern.halo.lists_of_ghosts(|row| {
            let blocks = self.row_values(row).unwrap_or_default().chunks(size);
            columns(row).zip(blocks).flat_map(|(j, block)| std::iter::once(j).chain(block.iter().map(|a| a.to_bits())))
        });
        let in_own_pattern = |row: usize, list: &[u64]| {
            let block = |j: u64| {
                let found = list.chunks(1 + size).find(|entry| entry[0] == j);
                (1..=size).map(move |n| found.map_or(0.0, |entry| f64::from_bits(entry[n])))
            };
            columns(row).flat_map(block).collect()
        };
        lists
            .iter()
            .filter(|(_, list)| !list.is_empty())
            .map(|(row, list)| (*row, in_own_pattern(*row, list)))
            .collect()
    }

    pub fn block_at(&mut self, entry: usize) -> &mut [f64] {
        &mut self.values[entry * self.block * self.block..][..self.block * self.block]
    }

    pub fn diagonal_mut(&mut self, unknown: usize) -> &mut f64 {
        let node = unknown / self.block;
        let component = unknown % self.block;
        let size = self.block;
        &mut self.block_at(self.pattern.entry(node, node))[component * (size + 1)]
    }

    pub fn diagonal(&self) -> Vec<f64> {
        let b = self.block;
        threads::tabulate(self.unknowns(), |i| {
            self.values[self.pattern.diagonals[i / b] as usize * b * b + i % b * (b + 1)]
        })
    }

    /// y = A x, and zero on ghosts.
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) {
        let (pattern, b) = (&*self.pattern, self.block);
        if b == 1 {
            threads::update(y, |i, y| {
                let row = pattern.row(i);
                *y = self.values[row.clone()].iter().zip(&pattern.columns[row]).map(|(a, &j)| a * x[j as usize]).sum();
            });
        } else {
            threads::update(y, |i, y| *y = self.scalar_row(i).map(|(j, a)| a * x[j]).sum());
        }
        pattern.halo.clear_ghosts(y);
    }

    /// The columns and values of the row of one unknown.
    pub fn scalar_row(&self, unknown: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let b = self.block;
        self.pattern.row(unknown / b).flat_map(move |entry| {
            let (column, first) = (self.pattern.columns[entry] as usize * b, (entry * b + unknown % b) * b);
            (0..b).map(move |c| (column + c, self.values[first + c]))
        })
    }

    /// A ← R A C for diagonal R and C.
    pub fn scale(&mut self, rows: &[f64], columns: &[f64]) {
        let (pattern, b) = (self.pattern.clone(), self.block);
        let first = pattern.entries(&self.rows).start;
        for i in self.rows.clone() {
            for entry in pattern.row(i) {
                let j = pattern.columns[entry] as usize;
                for (n, value) in self.block_at(entry - first).iter_mut().enumerate() {
                    *value *= rows[i * b + n / b] * columns[j * b + n % b];
                }
            }
        }
    }

    /// Adds a matrix of the same pattern and smaller blocks. `place` gives each of its unknowns' slot in these.
    pub fn add_within(&mut self, other: &Self, place: impl Fn(usize) -> usize) {
        let (b, small) = (self.block, other.block);
        let places: Vec<usize> = (0..small * small).map(|n| place(n / small) * b + place(n % small)).collect();
        for (entry, values) in other.values.chunks(places.len().max(1)).enumerate() {
            places.iter().zip(values).for_each(|(&place, value)| self.values[entry * b * b + place] += value);
        }
    }

    /// A scalar matrix with its diagonal and the entries that it `keeps`, which must be symmetric.
    pub fn retaining(&self, keeps: impl Fn(usize, usize) -> bool) -> Self {
        self.scalar_entries(self.pattern.halo.clone(), keeps)
    }

    /// The same matrix with a row for each unknown. It knows nothing of other ranks.
    fn without_blocks(&self) -> Self {
        self.scalar_entries(Arc::new(Halo::serial(self.unknowns())), |_, _| true)
    }

    fn scalar_entries(&self, halo: Arc<Halo>, keeps: impl Fn(usize, usize) -> bool) -> Self {
        let (mut starts, mut columns, mut values) = (vec![0], vec![], vec![]);
        for i in 0..self.unknowns() {
            for (j, value) in self.scalar_row(i).filter(|&(j, _)| i == j || keeps(i, j)) {
                columns.push(j as u32);
                values.push(value);
            }
            starts.push(columns.len() as u32);
        }
        Self::scalar(Pattern::new(starts, columns, halo), values)
    }

    /// Restricts the last `C` unknowns of a node to the range of a projector P: A ← P A P + (I − P) a, where a is
    /// of the size of the diagonal.
    pub fn constrain<const C: usize>(&mut self, node: usize, projector: [[f64; C]; C]) {
        self.constrain_from(self.block - C, node, projector);
    }

    /// The same for the `C` unknowns from the `first` on.
    pub fn constrain_from<const C: usize>(&mut self, first: usize, node: usize, projector: [[f64; C]; C]) {
        let (pattern, b) = (self.pattern.clone(), self.block);
        let size = (first..first + C).map(|c| self.diagonal_mut(node * b + c).abs()).fold(f64::MIN_POSITIVE, f64::max);
        let project = |block: &mut [f64], start: usize, stride: usize| {
            let old: [f64; C] = std::array::from_fn(|c| block[start + c * stride]);
            (0..C).for_each(|r| block[start + r * stride] = (0..C).map(|c| projector[r][c] * old[c]).sum());
        };
        for entry in pattern.row(node) {
            let mirror = pattern.entry(pattern.columns[entry] as usize, node);
            (0..b).for_each(|column| project(self.block_at(entry), first * b + column, b));
            (0..b).for_each(|row| project(self.block_at(mirror), row * b + first, 1));
        }
        let diagonal = self.block_at(pattern.entry(node, node));
        for (r, row) in projector.iter().enumerate() {
            (0..C).for_each(|c| diagonal[(first + r) * b + first + c] += size * (f64::from(r == c) - row[c]));
        }
    }
}

/// A matrix, laid out for many products.
pub struct Sliced {
    pub pattern: Arc<Pattern>,
    slices: Arc<Slices>,
    values: Vec<[f64; LANES]>,
}

impl Sliced {
    pub fn new(matrix: &Matrix) -> Self {
        if matrix.block > 1 {
            return Self { pattern: matrix.pattern.clone(), ..Self::new(&matrix.without_blocks()) };
        }
        let slices = matrix.pattern.slices();
        Self { pattern: matrix.pattern.clone(), values: slices.arranged(|_, entry| matrix.values[entry]), slices }
    }

    /// y = A x, and zero on ghosts.
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) {
        self.slices.update(
            y,
            #[inline(always)]
            |slice| slice.times(&self.values, |&a| Wide(a), x),
            |_, [sum], y| *y = sum,
        );
        self.pattern.halo.clear_ghosts(y);
    }
}

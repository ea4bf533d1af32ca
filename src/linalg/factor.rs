//! Sparse LDLᵀ and LU by faer. The symbolic part is computed once per pattern.

use super::{Inverse, Matrix, Pattern};
use crate::base::simd::vectorized;
use crate::base::{Error, Result};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::solvers::Solve;
use faer::perm::PermRef;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLdltRef;
use faer::sparse::linalg::cholesky::{
    SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{amd, solvers};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{MatMut, Par, Side};
use std::borrow::Cow;

fn too_large(cause: impl std::fmt::Debug) -> Error {
    Error::failure(format!("the sparse factor does not fit in memory ({cause:?}). Set solver.linear = \"auto\""))
}

fn singular() -> Error {
    Error::failure("the matrix is singular, or holds a value that is not a number")
}

/// The pattern with one row per unknown. Read by columns, as faer does, it is that of the transpose.
struct ScalarPattern {
    starts: Vec<u32>,
    columns: Vec<u32>,
}

impl ScalarPattern {
    fn of(matrix: &Matrix) -> Result<Self> {
        i32::try_from(matrix.values.len()).map_err(too_large)?;
        let (mut starts, mut columns) = (vec![0], Vec::with_capacity(matrix.values.len()));
        for row in 0..matrix.unknowns() {
            matrix.scalar_row(row).for_each(|(column, _)| columns.push(column as u32));
            starts.push(columns.len() as u32);
        }
        Ok(Self { starts, columns })
    }

    fn view(&self) -> SymbolicSparseColMatRef<'_, u32> {
        view(&self.starts, &self.columns)
    }
}

pub fn view<'a>(starts: &'a [u32], columns: &'a [u32]) -> SymbolicSparseColMatRef<'a, u32> {
    SymbolicSparseColMatRef::new_checked(starts.len() - 1, starts.len() - 1, starts, None, columns)
}

fn scalar_values(matrix: &Matrix) -> Cow<'_, [f64]> {
    if matrix.block == 1 {
        return Cow::Borrowed(&matrix.values);
    }
    let mut values = Vec::with_capacity(matrix.values.len());
    (0..matrix.unknowns()).for_each(|row| matrix.scalar_row(row).for_each(|(_, value)| values.push(value)));
    Cow::Owned(values)
}

/// The order in which to eliminate the nodes: nested dissection pays for itself in 3D, minimum degree is enough in 2D.
pub fn elimination_order(pattern: &Pattern, dissect: bool) -> Result<Vec<u32>> {
    let n = pattern.rows();
    if dissect {
        let (mut starts, mut neighbours) = (vec![0], vec![]);
        for row in 0..n {
            neighbours.extend(pattern.columns[pattern.row(row)].iter().map(|&j| j as i32).filter(|&j| j != row as i32));
            starts.push(neighbours.len() as i32);
        }
        let graph = feral_metis::CscPattern::new(n, &starts, &neighbours);
        if let Some(order) = graph.and_then(|graph| feral_metis::metis_order(&graph).ok()) {
            return Ok(order.into_iter().map(|node| node as u32).collect());
        }
    }
    let (mut order, mut inverse) = (vec![0; n], vec![0; n]);
    let mut memory = MemBuffer::try_new(amd::order_scratch::<u32>(n, pattern.columns.len())).map_err(too_large)?;
    let graph = view(&pattern.starts, &pattern.columns);
    amd::order(&mut order, &mut inverse, graph, amd::Control::default(), MemStack::new(&mut memory))
        .map_err(too_large)?;
    Ok(order)
}

pub fn symbolic_ldlt(pattern: SymbolicSparseColMatRef<u32>, order: &[u32]) -> Result<SymbolicCholesky<u32>> {
    let mut inverse = vec![0; order.len()];
    order.iter().zip(0..).for_each(|(&unknown, place)| inverse[unknown as usize] = place);
    let ordering = SymmetricOrdering::Custom(PermRef::new_checked(order, &inverse, order.len()));
    factorize_symbolic_cholesky(pattern, Side::Lower, ordering, Default::default()).map_err(too_large)
}

/// LDLᵀ without pivoting, for definite and quasi-definite matrices.
pub struct Ldlt {
    pattern: ScalarPattern,
    symbolic: SymbolicCholesky<u32>,
    order: Vec<u32>,
    factor: Vec<f64>,
    scratch: MemBuffer,
}

impl Ldlt {
    pub fn new(matrix: &Matrix, dissect: bool) -> Result<Self> {
        let (pattern, b) = (ScalarPattern::of(matrix)?, matrix.block as u32);
        let nodes = elimination_order(&matrix.pattern, dissect)?;
        let order: Vec<u32> = nodes.iter().flat_map(|node| node * b..(node + 1) * b).collect();
        let symbolic = symbolic_ldlt(pattern.view(), &order)?;
        let scratch = symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        let mut factor = vec![];
        factor.try_reserve_exact(symbolic.len_val()).map_err(too_large)?;
        factor.resize(symbolic.len_val(), 0.0);
        let order = symbolic.perm().map_or(order, |order| order.arrays().0.to_vec());
        Ok(Self { pattern, order, factor, scratch: MemBuffer::try_new(scratch).map_err(too_large)?, symbolic })
    }

    /// Solves for C right sides at once. faer's own solve calls a dense kernel per supernode, which costs more than
    /// the arithmetic when, as in 2D, most are small.
    fn solve<const C: usize>(&self, r: &[f64], z: &mut [f64]) {
        let mut x: Vec<[f64; C]> = self.order.iter().map(|&unknown| r.as_chunks().0[unknown as usize]).collect();
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(symbolic) => {
                substitute_by_columns(symbolic.col_ptr(), symbolic.row_idx(), &self.factor, &mut x)
            }
            SymbolicCholeskyRaw::Supernodal(symbolic) => vectorized(
                #[inline(always)]
                || substitute_by_supernodes(SupernodalLdltRef::new(symbolic, &self.factor), &mut x),
            ),
        }
        self.order.iter().zip(x).for_each(|(&unknown, x)| z.as_chunks_mut().0[unknown as usize] = x);
    }
}

/// Each column holds D, then the entries of L below it.
fn substitute_by_columns<const C: usize>(starts: &[u32], rows: &[u32], factor: &[f64], x: &mut [[f64; C]]) {
    let below = |j: usize| {
        let range = starts[j] as usize + 1..starts[j + 1] as usize;
        rows[range.clone()].iter().map(|&i| i as usize).zip(&factor[range])
    };
    for j in 0..x.len() {
        let known = x[j];
        below(j).for_each(|(i, l)| (0..C).for_each(|c| x[i][c] -= l * known[c]));
    }
    for j in (0..x.len()).rev() {
        let mut sum = x[j].map(|x| x / factor[starts[j] as usize]);
        below(j).for_each(|(i, l)| (0..C).for_each(|c| sum[c] -= l * x[i][c]));
        x[j] = sum;
    }
}

/// A supernode is a dense panel of columns. Its unknowns are gathered, so that the work on it is dense too.
#[inline(always)]
fn substitute_by_supernodes<const C: usize>(factor: SupernodalLdltRef<u32, f64>, x: &mut [[f64; C]]) {
    let (count, mut dense) = (factor.symbolic().n_supernodes(), vec![]);
    for (forward, s) in (0..count).map(|s| (true, s)).chain((0..count).rev().map(|s| (false, s))) {
        let supernode = factor.supernode(s);
        let start = supernode.start();
        let rows = supernode.pattern();
        let width = supernode.val().ncols();
        let height = supernode.val().nrows();
        let panel = &factor.values()[factor.symbolic().col_ptr_for_val()[s] as usize..][..width * height];
        for c in 0..C {
            dense.clear();
            dense.extend(x[start..start + width].iter().map(|x| x[c]));
            dense.extend(rows.iter().map(|&i| x[i as usize][c]));
            if forward {
                for (j, column) in panel.chunks_exact(height).enumerate() {
                    let known = dense[j];
                    for (x, l) in dense[j + 1..].iter_mut().zip(&column[j + 1..]) {
                        *x -= l * known;
                    }
                }
                rows.iter().zip(&dense[width..]).for_each(|(&i, &value)| x[i as usize][c] = value);
            } else {
                for (j, column) in panel.chunks_exact(height).enumerate().rev() {
                    dense[j] = dense[j] / column[j] - short_dot(&column[j + 1..], &dense[j + 1..]);
                }
            }
            x[start..start + width].iter_mut().zip(&dense).for_each(|(x, &value)| x[c] = value);
        }
    }
}

#[inline(always)]
fn short_dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_rest, a), (b_rest, b)) = (a.as_rchunks::<4>(), b.as_rchunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        sums = [0, 1, 2, 3].map(|lane| sums[lane] + a[lane] * b[lane]);
    }
    a_rest.iter().zip(b_rest).fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (a, b)| sum + a * b)
}

impl Inverse for Ldlt {
    fn refresh(&mut self, matrix: &Matrix) -> Result<()> {
        let values = scalar_values(matrix);
        let (a, stack) = (SparseColMatRef::new(self.pattern.view(), &values), MemStack::new(&mut self.scratch));
        let (regularization, parameters) = Default::default();
        let done = self.symbolic.factorize_numeric_ldlt(
            &mut self.factor,
            a,
            Side::Lower,
            regularization,
            Par::Seq,
            stack,
            parameters,
        );
        done.map(drop).map_err(|_| singular())
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        match r.len() / self.order.len() {
            1 => self.solve::<1>(r, z),
            2 => self.solve::<2>(r, z),
            _ => self.solve::<3>(r, z),
        }
    }
}

/// LU with partial pivoting.
pub struct Lu {
    pattern: ScalarPattern,
    symbolic: solvers::SymbolicLu<u32>,
    transpose: Option<solvers::Lu<u32, f64>>,
}

impl Lu {
    pub fn new(matrix: &Matrix) -> Result<Self> {
        let pattern = ScalarPattern::of(matrix)?;
        Ok(Self {
            symbolic: solvers::SymbolicLu::try_new(pattern.view()).map_err(too_large)?,
            pattern,
            transpose: None,
        })
    }
}

impl Inverse for Lu {
    fn refresh(&mut self, matrix: &Matrix) -> Result<()> {
        let values = scalar_values(matrix);
        self.transpose = None;
        if !values.iter().all(|value| value.is_finite()) {
            return Err(singular());
        }
        let factor = solvers::Lu::try_new_with_symbolic(
            self.symbolic.clone(),
            SparseColMatRef::new(self.pattern.view(), &values),
        );
        self.transpose = Some(factor.map_err(|cause| match cause {
            faer::sparse::linalg::LuError::Generic(cause) => too_large(cause),
            _ => singular(),
        })?);
        Ok(())
    }

    fn apply(&mut self, r: &[f64], z: &mut [f64]) {
        z.copy_from_slice(r);
        let factor = self.transpose.as_ref().expect("refreshed before use");
        factor.solve_transpose_in_place(MatMut::from_column_major_slice_mut(z, r.len(), 1));
    }
}

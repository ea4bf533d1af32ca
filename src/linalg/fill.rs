//! How large the factors of a matrix will be, from its pattern alone. Each entry of a pattern stands for a block.

use super::Pattern;
use super::factor::{elimination_order, symbolic_ldlt, view};
use faer::sparse::linalg::qr::factorize_symbolic_qr;

/// An analysis fails if its counts overflow, so there are at least this many.
const COUNTLESS: f64 = i32::MAX as f64;

/// The entries of L in LDLᵀ.
pub fn of_ldlt(pattern: &Pattern, dissect: bool) -> f64 {
    let order = elimination_order(pattern, dissect);
    let symbolic = order.and_then(|order| symbolic_ldlt(view(&pattern.starts, &pattern.columns), &order));
    symbolic.map_or(COUNTLESS, |symbolic| symbolic.len_val() as f64)
}

/// A bound on the entries of L and U, whatever the pivots: those of the QR factors (George and Ng 1987).
pub fn of_lu(pattern: &Pattern) -> f64 {
    let symbolic = factorize_symbolic_qr(view(&pattern.starts, &pattern.columns), Default::default());
    symbolic.map_or(COUNTLESS, |symbolic| symbolic.len_val() as f64)
}

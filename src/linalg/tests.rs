use super::krylov::{self, Stop, System};
use super::*;
use crate::base::Halo;
use std::sync::Arc;

/// The five-point Laplacian on an n by n grid with a coefficient that jumps by `contrast`, plus upwind transport.
fn grid(n: usize, contrast: f64, wind: f64) -> Matrix {
    let mut starts = vec![0];
    let mut columns = vec![];
    let mut values = vec![];
    let inside = |i: usize| ((i % n) as f64 / n as f64 - 0.5).hypot((i / n) as f64 / n as f64 - 0.5) < 0.3;
    for i in 0..n * n {
        let row = [
            (i >= n, i.wrapping_sub(n)),
            (i % n > 0, i.wrapping_sub(1)),
            (true, i),
            (i % n < n - 1, i + 1),
            (i < n * n - n, i + n),
        ];
        let weight =
            |j: usize| if inside(i) && inside(j) { contrast } else { 1.0 } + if j + 1 == i { wind } else { 0.0 };
        let diagonal: f64 =
            row.iter().filter(|(_, j)| *j != i).map(|&(exists, j)| if exists { weight(j) } else { 1.0 }).sum();
        for (_, j) in row.into_iter().filter(|(exists, _)| *exists) {
            columns.push(j as u32);
            values.push(if i == j { diagonal } else { -weight(j) });
        }
        starts.push(columns.len() as u32);
    }
    Matrix::scalar(Pattern::new(starts, columns, Arc::new(Halo::serial(n * n))), values)
}

fn settings(linear: Linear) -> SolverSettings {
    SolverSettings { linear, tolerance: 1e-11, petsc_options: String::new(), dim: 3 }
}

/// A solution with all wavelengths in it, and its right side.
fn problem(matrix: &Matrix) -> (Vec<f64>, Vec<f64>) {
    let x: Vec<f64> = (0..matrix.unknowns()).map(|i| 2.0 + ((i * i) as f64).sin()).collect();
    let mut b = x.clone();
    matrix.multiply(&x, &mut b);
    (x, b)
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

#[test]
fn direct_and_bicgstab_find_the_same_solution_of_a_nonsymmetric_system() {
    // Large enough for the incomplete factor to have several parts.
    let matrix = grid(170, 10.0, 3.0);
    let (exact, b) = problem(&matrix);
    for linear in [Linear::Direct, Linear::Bicgstab, Linear::Auto] {
        assert!(distance(&settings(linear).solve_once(&matrix, &b).unwrap(), &exact) < 1e-6, "{linear:?}");
    }
}

#[test]
fn multigrid_iterations_hardly_grow_with_the_size_or_the_contrast() {
    for (n, contrast) in [(50, 1.0), (200, 1.0), (50, 1e3), (200, 1e3)] {
        let matrix = grid(n, contrast, 0.0);
        let (exact, b) = problem(&matrix);
        let mut x = vec![0.0; n * n];
        let iterations =
            Solver::new(&settings(Linear::Auto), Role::Pressure, matrix).unwrap().solve(&b, &mut x, 0.0).unwrap();
        assert!(iterations <= 20 && distance(&x, &exact) < 1e-7, "{iterations} iterations at {n}, {contrast}");
    }
}

#[test]
fn ldlt_solves_several_right_sides_by_columns_and_by_supernodes() {
    for n in [5, 150] {
        let matrix = grid(n, 5.0, 0.0);
        let (exact, b) = problem(&matrix);
        let pair = |x: &[f64]| x.iter().flat_map(|&x| [x, -2.0 * x]).collect::<Vec<_>>();
        let mut x = pair(&b);
        settings(Linear::Direct).inverse(Method::Ldlt, Role::Pressure, &matrix).unwrap().apply(&pair(&b), &mut x);
        assert!(distance(&x, &pair(&exact)) < 1e-10);
    }
}

#[test]
fn a_singular_system_is_an_error() {
    let mut matrix = grid(12, 1.0, 0.0);
    for i in 0..144 {
        *matrix.diagonal_mut(i) -= matrix.scalar_row(i).map(|(_, a)| a).sum::<f64>();
    }
    for linear in [Linear::Direct, Linear::Bicgstab] {
        assert!(settings(linear).solve_once(&matrix, &[1.0; 144]).is_err(), "{linear:?}");
    }
}

#[test]
fn restarted_gmres_reports_its_true_residual() {
    struct Plain(Matrix);
    impl System for Plain {
        fn apply(&mut self, x: &[f64], y: &mut [f64]) {
            self.0.multiply(x, y);
        }
        fn precondition(&mut self, r: &[f64], z: &mut [f64]) {
            z.copy_from_slice(r);
        }
    }
    let mut system = Plain(grid(15, 1.0, 2.0));
    let (_, b) = problem(&system.0);
    let mut x = vec![0.0; 225];
    let mut ax = vec![0.0; 225];
    let outcome = krylov::gmres(&mut system, b.clone(), &mut x, Stop { target: 1e-6, most_iterations: 500 }, 7);
    system.apply(&x, &mut ax);
    let residual = blas::norm(&blas::combination(1.0, &ax, -1.0, &b));
    assert!(outcome.checked().unwrap() > 7 && (residual / outcome.residual - 1.0).abs() < 1e-3);
}

#[test]
fn an_incomplete_factor_is_the_same_from_stripes_and_on_any_threads() {
    let matrix = grid(230, 10.0, 3.0);
    let (rows, (_, b)) = (matrix.pattern.rows(), problem(&matrix));
    let stripe = |rows: std::ops::Range<usize>| {
        let values = matrix.values[matrix.pattern.entries(&rows)].to_vec();
        Matrix { values, ..Matrix::stripe(&matrix.pattern, 1, rows) }
    };
    let solve = |threads: usize, cut: usize| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut inverse = settings(Linear::Auto).inverse(Method::Ilu, Role::Phase, &stripe(0..cut)).unwrap();
            if cut < rows {
                inverse.refresh(&stripe(cut..rows)).unwrap();
            }
            let mut x = vec![0.0; rows];
            inverse.apply(&b, &mut x);
            x
        })
    };
    let whole = solve(1, rows);
    assert!(whole.iter().any(|&x| x > 0.1) && whole == solve(3, 20_001));
}

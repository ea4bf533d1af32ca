//! From the nodal values of a batch to its quadrature points, and back.
//!
//! The gradient of a P2 function is linear, so it is found at the vertices and interpolated. With u = Σ uₐ Nₐ(λ), at
//! vertex v: ∂u/∂λᵥ = 3uᵥ, and ∂u/∂λᵢ = 4uᵢᵥ − uᵢ otherwise.

use super::batch::{Visit, Wide};
use super::sample::Channels;
use super::space::Degree;
use crate::base::simd::vectorized;

/// The values of one scalar at the nodes of a cell: the vertices, then the edges.
pub type Local = [Wide; 10];

/// The node between two vertices.
#[inline(always)]
const fn between(dim: usize, i: usize, j: usize) -> usize {
    dim + 1 + [[0, 0, 2, 3], [0, 0, 1, 4], [2, 1, 0, 5], [3, 4, 5, 0]][i][j]
}

#[inline(always)]
fn weighted(values: &[Wide], weights: &[f64]) -> Wide {
    let mut sum = values[0] * weights[0];
    for i in 1..values.len() {
        sum = sum + values[i] * weights[i];
    }
    sum
}

/// Σ (∂u/∂λᵢ) ∇λᵢ.
#[inline(always)]
fn gradient<const D: usize>(visit: &Visit<D>, by_lambda: &[Wide], axis: usize) -> Wide {
    let mut sum = (by_lambda[1] - by_lambda[0]) * visit.batch.gradients[0][axis];
    for i in 1..D {
        sum = sum + (by_lambda[i + 1] - by_lambda[0]) * visit.batch.gradients[i][axis];
    }
    sum
}

/// flux·∇λᵢ for each vertex.
#[inline(always)]
pub fn along_gradients<const D: usize>(visit: &Visit<D>, flux: &[Wide; D]) -> [Wide; 4] {
    let mut products = [Wide::default(); 4];
    for i in 0..D {
        let mut sum = flux[0] * visit.batch.gradients[i][0];
        for (&component, &gradient) in flux.iter().zip(&visit.batch.gradients[i]).skip(1) {
            sum = sum + component * gradient;
        }
        (products[i + 1], products[0]) = (sum, products[0] - sum);
    }
    products
}

/// Fills `out` with the value, and the gradient if asked, at each point.
#[inline(never)]
pub fn interpolate<const D: usize>(
    visit: &Visit<D>,
    degree: Degree,
    with_gradient: bool,
    u: &Local,
    out: &mut Channels<D>,
) {
    vectorized(
        #[inline(always)]
        || match degree {
            Degree::Linear => interpolate_linear(visit, with_gradient, u, out),
            Degree::Quadratic => interpolate_quadratic(visit, with_gradient, u, out),
        },
    )
}

#[inline(always)]
fn interpolate_linear<const D: usize>(visit: &Visit<D>, with_gradient: bool, u: &Local, out: &mut Channels<D>) {
    for (q, point) in visit.rule.iter().enumerate() {
        out.value.set(q, weighted(&u[..D + 1], &point.lambda));
    }
    if with_gradient {
        for axis in 0..D {
            let slope = gradient(visit, u, axis);
            for q in 0..visit.rule.len() {
                out.gradient[axis].set(q, slope);
            }
        }
    }
}

#[inline(always)]
fn interpolate_quadratic<const D: usize>(visit: &Visit<D>, with_gradient: bool, u: &Local, out: &mut Channels<D>) {
    for (q, point) in visit.rule.iter().enumerate() {
        out.value.set(q, weighted(&u[..Degree::Quadratic.nodes(D)], &point.quadratic));
    }
    if with_gradient {
        let mut slopes = [[Wide::default(); 4]; D];
        for v in 0..D + 1 {
            let mut by_lambda = [Wide::default(); 4];
            for i in 0..D + 1 {
                by_lambda[i] = if i == v { u[v] * 3.0 } else { u[between(D, i, v)] * 4.0 - u[i] };
            }
            for (axis, slope) in slopes.iter_mut().enumerate() {
                slope[v] = gradient(visit, &by_lambda, axis);
            }
        }
        for (q, point) in visit.rule.iter().enumerate() {
            for (strip, slope) in out.gradient.iter_mut().zip(&slopes) {
                strip.set(q, weighted(&slope[..D + 1], &point.lambda));
            }
        }
    }
}

/// ∫ f λᵥ dx for each vertex.
#[inline(always)]
pub fn moments<const D: usize>(visit: &Visit<D>, f: &super::batch::Strip) -> [Wide; 4] {
    let mut sums = [Wide::default(); 4];
    for (q, point) in visit.rule.iter().enumerate() {
        let weighted = f.at(q) * visit.weights.dx.at(q);
        for (sum, &lambda) in sums[..D + 1].iter_mut().zip(&point.lambda) {
            *sum = *sum + weighted * lambda;
        }
    }
    sums
}

/// ∫ value Nₐ + gradient·∇Nₐ dx for each node a: the transpose of `interpolate`.
#[inline(never)]
pub fn integrate<const D: usize>(
    visit: &Visit<D>,
    degree: Degree,
    with_gradient: bool,
    f: &Channels<D>,
    out: &mut Local,
) {
    vectorized(
        #[inline(always)]
        || match degree {
            Degree::Linear => integrate_linear(visit, with_gradient, f, out),
            Degree::Quadratic => integrate_quadratic(visit, with_gradient, f, out),
        },
    )
}

#[inline(always)]
fn integrate_linear<const D: usize>(visit: &Visit<D>, with_gradient: bool, f: &Channels<D>, out: &mut Local) {
    let (sums, mut flux) = (moments(visit, &f.value), [Wide::default(); D]);
    if with_gradient {
        for q in 0..visit.rule.len() {
            for (sum, strip) in flux.iter_mut().zip(&f.gradient) {
                *sum = *sum + strip.at(q) * visit.weights.dx.at(q);
            }
        }
    }
    let products = along_gradients(visit, &flux);
    for i in 0..D + 1 {
        out[i] = sums[i] + products[i];
    }
}

#[inline(always)]
fn integrate_quadratic<const D: usize>(visit: &Visit<D>, with_gradient: bool, f: &Channels<D>, out: &mut Local) {
    let mut sums = [Wide::default(); 10];
    for (q, point) in visit.rule.iter().enumerate() {
        let weighted = f.value.at(q) * visit.weights.dx.at(q);
        for (sum, &shape) in sums[..Degree::Quadratic.nodes(D)].iter_mut().zip(&point.quadratic) {
            *sum = *sum + weighted * shape;
        }
    }
    if with_gradient {
        let mut fluxes = [[Wide::default(); D]; 4];
        for (axis, strip) in f.gradient.iter().enumerate() {
            for (flux, moment) in fluxes[..D + 1].iter_mut().zip(moments(visit, strip)) {
                flux[axis] = moment;
            }
        }
        for v in 0..D + 1 {
            let products = along_gradients(visit, &fluxes[v]);
            for i in 0..D + 1 {
                if i == v {
                    sums[v] = sums[v] + products[v] * 3.0;
                } else {
                    sums[i] = sums[i] - products[i];
                    sums[between(D, i, v)] = sums[between(D, i, v)] + products[i] * 4.0;
                }
            }
        }
    }
    *out = sums;
}

//! From the nodal values of a batch to its quadrature points, and back.
//!
//! The gradient of a P2 function is linear, so it is found at the vertices and interpolated. With u = Σ uₐ Nₐ(λ), at
//! vertex v: ∂u/∂λᵥ = 3uᵥ, and ∂u/∂λᵢ = 4uᵢᵥ − uᵢ otherwise.

#![expect(
    clippy::needless_range_loop,
    reason = "iterator adaptors are not always inlined here, and then nothing vectorises"
)]

use super::batch::{Visit, Wide};
use super::sample::{Channels, FieldGroup};
use super::space::Degree;
use crate::base::simd::vectorized;
use crate::base::threads::Shared;

/// The values of one scalar at the nodes of a cell: the vertices, then the edges.
pub type LocalValues = [Wide; 10];

/// The node between two vertices.
#[inline(always)]
const fn between(dim: usize, i: usize, j: usize) -> usize {
    dim + 1 + [[0, 0, 2, 3], [0, 0, 1, 4], [2, 1, 0, 5], [3, 4, 5, 0]][i][j]
}

/// A loop over the vertices, unrolled by hand: the compiler would vectorise it with gathers, and halve the speed in 3D.
#[inline(always)]
fn for_vertices<const D: usize>(mut work: impl FnMut(usize)) {
    work(0);
    work(1);
    work(2);
    if D == 3 {
        work(3);
    }
}

#[inline(always)]
fn weighted(values: &[Wide], weights: &[f64]) -> Wide {
    let mut sum = values[0] * weights[0];
    for i in 1..values.len() {
        sum += values[i] * weights[i];
    }
    sum
}

/// Σ (∂u/∂λᵢ) ∇λᵢ.
#[inline(always)]
fn gradient<const D: usize>(visit: &Visit<D>, by_lambda: &[Wide], axis: usize) -> Wide {
    let mut sum = (by_lambda[1] - by_lambda[0]) * visit.batch.gradients[0][axis];
    for i in 1..D {
        sum += (by_lambda[i + 1] - by_lambda[0]) * visit.batch.gradients[i][axis];
    }
    sum
}

/// flux·∇λᵢ for each vertex.
#[inline(always)]
pub fn along_gradients<const D: usize>(visit: &Visit<D>, flux: &[Wide; D]) -> [Wide; 4] {
    let mut products = [Wide::default(); 4];
    for i in 0..D {
        let mut sum = flux[0] * visit.batch.gradients[i][0];
        for axis in 1..D {
            sum += flux[axis] * visit.batch.gradients[i][axis];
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
    u: &LocalValues,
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
fn interpolate_linear<const D: usize>(visit: &Visit<D>, with_gradient: bool, u: &[Wide], out: &mut Channels<D>) {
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
fn interpolate_quadratic<const D: usize>(visit: &Visit<D>, with_gradient: bool, u: &[Wide], out: &mut Channels<D>) {
    for (q, point) in visit.rule.iter().enumerate() {
        out.value.set(q, weighted(&u[..Degree::Quadratic.nodes(D)], &point.quadratic));
    }
    if with_gradient {
        let mut slopes = [[Wide::default(); 4]; D];
        for_vertices::<D>(
            #[inline(always)]
            |v| {
                let mut by_lambda = [Wide::default(); 4];
                for_vertices::<D>(
                    #[inline(always)]
                    |i| by_lambda[i] = if i == v { u[v] * 3.0 } else { u[between(D, i, v)] * 4.0 - u[i] },
                );
                for axis in 0..D {
                    slopes[axis][v] = gradient(visit, &by_lambda, axis);
                }
            },
        );
        for (q, point) in visit.rule.iter().enumerate() {
            for axis in 0..D {
                out.gradient[axis].set(q, weighted(&slopes[axis][..D + 1], &point.lambda));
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
        for i in 0..D + 1 {
            sums[i] += weighted * point.lambda[i];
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
    out: &mut LocalValues,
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
fn integrate_linear<const D: usize>(visit: &Visit<D>, with_gradient: bool, f: &Channels<D>, out: &mut [Wide]) {
    let (sums, mut flux) = (moments(visit, &f.value), [Wide::default(); D]);
    if with_gradient {
        for q in 0..visit.rule.len() {
            for axis in 0..D {
                flux[axis] += f.gradient[axis].at(q) * visit.weights.dx.at(q);
            }
        }
    }
    let products = along_gradients(visit, &flux);
    for i in 0..D + 1 {
        out[i] = sums[i] + products[i];
    }
}

#[inline(always)]
fn integrate_quadratic<const D: usize>(visit: &Visit<D>, with_gradient: bool, f: &Channels<D>, out: &mut [Wide]) {
    let mut sums = [Wide::default(); 10];
    for (q, point) in visit.rule.iter().enumerate() {
        let weighted = f.value.at(q) * visit.weights.dx.at(q);
        for a in 0..Degree::Quadratic.nodes(D) {
            sums[a] += weighted * point.quadratic[a];
        }
    }
    if with_gradient {
        let mut fluxes = [[Wide::default(); D]; 4];
        for axis in 0..D {
            let moments = moments(visit, &f.gradient[axis]);
            for vertex in 0..D + 1 {
                fluxes[vertex][axis] = moments[vertex];
            }
        }
        for_vertices::<D>(
            #[inline(always)]
            |v| {
                let products = along_gradients(visit, &fluxes[v]);
                for_vertices::<D>(
                    #[inline(always)]
                    |i| {
                        if i == v {
                            sums[v] += products[v] * 3.0;
                        } else {
                            sums[i] = sums[i] - products[i];
                            sums[between(D, i, v)] = sums[between(D, i, v)] + products[i] * 4.0;
                        }
                    },
                );
            },
        );
    }
    out[..Degree::Quadratic.nodes(D)].copy_from_slice(&sums[..Degree::Quadratic.nodes(D)]);
}

/// Calls a kernel with the components of a group and its nodes per cell as constants.
macro_rules! for_group {
    ($group:expr, $kernel:ident $arguments:tt) => {
        match (D, $group.space.degree) {
            (2, Degree::Linear) => for_group!($group, $kernel $arguments, 3),
            (2, Degree::Quadratic) => for_group!($group, $kernel $arguments, 6),
            (_, Degree::Linear) => for_group!($group, $kernel $arguments, 4),
            (_, Degree::Quadratic) => for_group!($group, $kernel $arguments, 10),
        }
    };
    ($group:expr, $kernel:ident $arguments:tt, $nodes:literal) => {
        match $group.components {
            1 => $kernel::<D, 1, $nodes> $arguments,
            2 => $kernel::<D, 2, $nodes> $arguments,
            _ => $kernel::<D, D, $nodes> $arguments,
        }
    };
}

/// Brings the fields of a group to the points, as far as there are `channels` for them.
#[inline(never)]
pub fn gather<const D: usize>(
    visit: &Visit<D>,
    group: &FieldGroup<D>,
    values: &[f64],
    with_gradient: bool,
    channels: &mut [Channels<D>],
) {
    #[inline(always)]
    fn kernel<const D: usize, const C: usize, const N: usize>(
        visit: &Visit<D>,
        group: &FieldGroup<D>,
        values: &[f64],
        with_gradient: bool,
        channels: &mut [Channels<D>],
    ) {
        let values = values[group.offset..].as_chunks::<C>().0;
        vectorized(
            #[inline(always)]
            || {
                let mut local = [[Wide::default(); N]; C];
                group.space.for_batch_nodes(
                    visit.batch,
                    N,
                    #[inline(always)]
                    |lane, a, node| {
                        let value = values[node];
                        for c in 0..C {
                            local[c][a].0[lane] = value[c];
                        }
                    },
                );
                for c in 0..C.min(channels.len()) {
                    match N > D + 1 {
                        true => interpolate_quadratic(visit, with_gradient, &local[c], &mut channels[c]),
                        false => interpolate_linear(visit, with_gradient, &local[c], &mut channels[c]),
                    }
                }
                if group.has_interpolant && C < channels.len() {
                    interpolate_linear(visit, with_gradient, &local[C - 1], &mut channels[C]);
                }
            },
        )
    }
    for_group!(group, kernel(visit, group, values, with_gradient, &mut channels[group.channel..]))
}

/// Tests the channels of a group, and adds the results to its `entries`.
#[inline(never)]
pub fn scatter<const D: usize>(
    visit: &Visit<D>,
    group: &FieldGroup<D>,
    with_gradient: bool,
    channels: &[Channels<D>],
    entries: Shared,
) {
    #[inline(always)]
    fn kernel<const D: usize, const C: usize, const N: usize>(
        visit: &Visit<D>,
        group: &FieldGroup<D>,
        with_gradient: bool,
        channels: &[Channels<D>],
        entries: Shared,
    ) {
        let entries = entries.nodes::<C>(group.offset);
        vectorized(
            #[inline(always)]
            || {
                let mut local = [[Wide::default(); N]; C];
                for c in 0..C.min(channels.len()) {
                    match N > D + 1 {
                        true => integrate_quadratic(visit, with_gradient, &channels[c], &mut local[c]),
                        false => integrate_linear(visit, with_gradient, &channels[c], &mut local[c]),
                    }
                }
                if group.has_interpolant && C < channels.len() {
                    let mut at_vertices = [Wide::default(); 4];
                    integrate_linear(visit, with_gradient, &channels[C], &mut at_vertices);
                    for a in 0..D + 1 {
                        local[C - 1][a] += at_vertices[a];
                    }
                }
                group.space.for_batch_nodes(
                    visit.batch,
                    N,
                    #[inline(always)]
                    |lane, a, node| {
                        let entry = entries(node);
                        for c in 0..C {
                            entry.add(c, local[c][a].0[lane]);
                        }
                    },
                );
            },
        )
    }
    for_group!(group, kernel(visit, group, with_gradient, &channels[group.channel..], entries))
}

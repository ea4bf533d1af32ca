//! Quadrature rules with positive weights, and the shape functions at their points.

use crate::mesh::simplex::{Barycentric, EDGES, edge_count};
use std::sync::LazyLock;

pub const MOST_POINTS: usize = 14;

/// The degree of the polynomials that a rule integrates exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Exactness {
    Linear,
    Quadratic,
    Quintic,
    /// One part of a rule of degree 9, which has too many points for one sweep. For cells only.
    Dense(usize),
}

/// The points of the dense rule along each axis.
const DENSE: usize = 5;

impl Exactness {
    /// The parts of the dense rule, whose sums add up.
    pub fn dense(dim: usize) -> impl Iterator<Item = Self> {
        (0..DENSE.pow(dim as u32).div_ceil(MOST_POINTS)).map(Self::Dense)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct RulePoint {
    /// The weights of a rule sum to 1.
    pub weight: f64,
    /// Also the P1 shape functions.
    pub lambda: Barycentric,
    pub quadratic: [f64; 10],
}

/// The P2 shape functions: λᵢ(2λᵢ − 1) at the vertices, 4λᵢλⱼ on the edges.
pub fn quadratic_shapes(dim: usize, lambda: Barycentric) -> [f64; 10] {
    let mut shapes = [0.0; 10];
    (0..=dim).for_each(|i| shapes[i] = lambda[i] * (2.0 * lambda[i] - 1.0));
    EDGES[..edge_count(dim)]
        .iter()
        .enumerate()
        .for_each(|(e, &[i, j])| shapes[dim + 1 + e] = 4.0 * lambda[i] * lambda[j]);
    shapes
}

/// Gauss's rule for the mean over [0, 1] with the weight (1 − x)ᵏ, as weights and places.
fn gauss_jacobi(k: usize) -> Vec<(f64, f64)> {
    // Jacobi's polynomial Σₘ C(n, m) C(n + k + m, m) (−x)ᵐ, and its derivative.
    let polynomial = |x: f64| {
        let ratio = |m: usize| -(((DENSE - m) * (DENSE + k + m + 1)) as f64) / ((m + 1) * (m + 1)) as f64;
        (0..DENSE).rev().fold([1.0, 0.0], |[p, slope], m| [1.0 + ratio(m) * x * p, ratio(m) * (p + x * slope)])
    };
    let brackets = (0..100).map(|i| f64::from(i) / 100.0 + 1e-3);
    let roots = brackets.filter(|&x| polynomial(x)[0] * polynomial(x + 0.01)[0] < 0.0);
    let point = |x: f64| {
        let x = (0..8).fold(x, |x, _| x - polynomial(x)[0] / polynomial(x)[1]);
        ((x * (1.0 - x) * polynomial(x)[1].powi(2)).recip(), x)
    };
    let points: Vec<_> = roots.map(point).collect();
    let total: f64 = points.iter().map(|(weight, _)| weight).sum();
    points.into_iter().map(|(weight, x)| (weight / total, x)).collect()
}

/// Stroud's conical product: the simplex is a cone over one of a dimension less.
fn conical_rule(dim: usize) -> Vec<(f64, Barycentric)> {
    (1..=dim).fold(vec![(1.0, [1.0, 0.0, 0.0, 0.0])], |base, apex| {
        let layer = |(share, height): (f64, f64)| {
            base.iter().map(move |&(weight, lambda): &(f64, Barycentric)| {
                (share * weight, std::array::from_fn(|i| if i == apex { height } else { (1.0 - height) * lambda[i] }))
            })
        };
        gauss_jacobi(apex - 1).into_iter().flat_map(layer).collect()
    })
}

/// The rule on a simplex of `dim` dimensions. Those of degree 5 are Gauss's, Radon's (1948) and Walkington's (2000).
fn plain_rule(dim: usize, exactness: Exactness) -> Vec<(f64, Barycentric)> {
    let n = (dim + 1) as f64;
    let centre = |weight: f64| vec![(weight, std::array::from_fn(|i| f64::from(i <= dim) / n))];
    // All coordinates but one are a.
    let towards_vertices = |weight: f64, a: f64| -> Vec<_> {
        let coordinate = |v, i| if i == v { 1.0 - dim as f64 * a } else { a * f64::from(i <= dim) };
        (0..=dim).map(|v| (weight, std::array::from_fn(|i| coordinate(v, i)))).collect()
    };
    let towards_edges = |weight: f64, a: f64| -> Vec<_> {
        EDGES
            .iter()
            .map(|edge| (weight, std::array::from_fn(|i| if edge.contains(&i) { 0.5 - a } else { a })))
            .collect()
    };
    let root = 15f64.sqrt();
    match (exactness, dim) {
        (Exactness::Dense(part), _) => conical_rule(dim).chunks(MOST_POINTS).nth(part).unwrap_or_default().to_vec(),
        (Exactness::Linear, _) => centre(1.0),
        (Exactness::Quadratic, _) => towards_vertices(1.0 / n, (1.0 - (n + 1.0).sqrt().recip()) / n),
        (Exactness::Quintic, 1) => [centre(4.0 / 9.0), towards_vertices(5.0 / 18.0, 0.5 - root / 10.0)].concat(),
        (Exactness::Quintic, 2) => {
            let orbit = |root: f64| towards_vertices((155.0 + root) / 1200.0, (6.0 + root) / 21.0);
            [centre(0.225), orbit(root), orbit(-root)].concat()
        }
        (Exactness::Quintic, _) => [
            towards_vertices(0.112_687_925_718_015_85, 0.310_885_919_263_300_6),
            towards_vertices(0.073_493_043_116_361_95, 0.092_735_250_310_891_22),
            towards_edges(0.042_546_020_777_081_466, 0.045_503_704_125_649_65),
        ]
        .concat(),
    }
}

/// The rule on a cell, or on its `side`, in the coordinates of the cell.
pub fn rule(dim: usize, exactness: Exactness, side: Option<usize>) -> &'static [RulePoint] {
    static RULES: LazyLock<[Vec<[Vec<RulePoint>; 5]>; 2]> = LazyLock::new(|| {
        let build = |dim: usize, exactness, side: usize| {
            let on_side = side <= dim;
            let place = |(weight, mut lambda): (f64, Barycentric)| {
                if on_side {
                    lambda[side..].rotate_right(1);
                }
                RulePoint { weight, lambda, quadratic: quadratic_shapes(dim, lambda) }
            };
            plain_rule(dim - usize::from(on_side), exactness).into_iter().map(place).collect()
        };
        let all = |dim| {
            [Exactness::Linear, Exactness::Quadratic, Exactness::Quintic].into_iter().chain(Exactness::dense(dim))
        };
        [2, 3].map(|dim| all(dim).map(|exactness| std::array::from_fn(|side| build(dim, exactness, side))).collect())
    });
    let index = match exactness {
        Exactness::Linear => 0,
        Exactness::Quadratic => 1,
        Exactness::Quintic => 2,
        Exactness::Dense(part) => 3 + part,
    };
    &RULES[dim - 2][index][side.unwrap_or(4)]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mean of Π λᵢ^kᵢ over a simplex is d! Π kᵢ! / (d + Σ kᵢ)!.
    #[test]
    fn rules_integrate_every_monomial_of_their_degree() {
        let factorial = |n: usize| (1..=n).product::<usize>() as f64;
        for (exactness, degree) in
            [(Exactness::Linear, 1), (Exactness::Quadratic, 2), (Exactness::Quintic, 5), (Exactness::Dense(0), 9)]
        {
            let rules = [1, 2, 3].map(|dim| match exactness {
                Exactness::Dense(_) => Exactness::dense(dim).flat_map(|part| plain_rule(dim, part)).collect(),
                _ => plain_rule(dim, exactness),
            });
            for (dim, code) in (1..=3).flat_map(|dim| (0..10usize.pow(dim as u32 + 1)).map(move |code| (dim, code))) {
                let powers = [0, 1, 2, 3].map(|i| code / 10usize.pow(i) % 10);
                let total: usize = powers.iter().sum();
                let monomial = |lambda: Barycentric| (0..4).map(|i| lambda[i].powi(powers[i] as i32)).product::<f64>();
                let mean: f64 = rules[dim - 1].iter().map(|&(weight, at)| weight * monomial(at)).sum();
                let exact = factorial(dim) * powers.map(factorial).iter().product::<f64>() / factorial(dim + total);
                assert!(
                    total > degree || (mean - exact).abs() < if degree > 5 { 1e-13 } else { 1e-15 },
                    "{exactness:?} in {dim}D, powers {powers:?}"
                );
            }
        }
    }
}

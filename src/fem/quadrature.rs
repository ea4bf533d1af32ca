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
    static RULES: LazyLock<[[[Vec<RulePoint>; 5]; 3]; 2]> = LazyLock::new(|| {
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
        let all = [Exactness::Linear, Exactness::Quadratic, Exactness::Quintic];
        [2, 3].map(|dim| all.map(|exactness| std::array::from_fn(|side| build(dim, exactness, side))))
    });
    &RULES[dim - 2][exactness as usize][side.unwrap_or(4)]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mean of Π λᵢ^kᵢ over a simplex is d! Π kᵢ! / (d + Σ kᵢ)!.
    #[test]
    fn rules_integrate_every_monomial_of_their_degree() {
        let factorial = |n: usize| (1..=n).product::<usize>() as f64;
        for (exactness, degree) in [(Exactness::Linear, 1), (Exactness::Quadratic, 2), (Exactness::Quintic, 5)] {
            for (dim, code) in (1..=3).flat_map(|dim| (0..6usize.pow(dim as u32 + 1)).map(move |code| (dim, code))) {
                let powers = [0, 1, 2, 3].map(|i| code / 6usize.pow(i) % 6);
                let total: usize = powers.iter().sum();
                let monomial = |lambda: Barycentric| (0..4).map(|i| lambda[i].powi(powers[i] as i32)).product::<f64>();
                let mean: f64 = plain_rule(dim, exactness).iter().map(|&(weight, at)| weight * monomial(at)).sum();
                let exact = factorial(dim) * powers.map(factorial).iter().product::<f64>() / factorial(dim + total);
                assert!(total > degree || (mean - exact).abs() < 1e-15, "{exactness:?} in {dim}D, powers {powers:?}");
            }
        }
    }
}

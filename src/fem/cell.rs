//! The integrals of P1 functions over one cell, in closed form. About an axis they carry the weight 2πr.

use crate::base::simd::{max, min};
use crate::base::{Tensor, Vector};
use crate::mesh::simplex::EDGES;
use std::f64::consts::TAU;
use std::ops::{Add, Mul};

/// A value at each corner of a cell. In 2D the fourth is not used.
pub type Corners<T> = [T; 4];

/// A value for each edge a–b of a cell, in the order of `EDGES`. In 2D the last three are not used.
pub type OnEdges = [f64; 6];

/// 1, unless a cell with these ∇Nₐ is thinner than a `width`, and than a third of its own length. Then it falls as the
/// square of the thickness, so that a term with two gradients stays bounded on slivers.
#[inline(always)]
pub fn thickness_factor<const D: usize>(gradients: &Corners<Vector<D>>, width: f64) -> f64 {
    let [a, b, c, d] = [gradients[0].squared(), gradients[1].squared(), gradients[2].squared(), gradients[D].squared()];
    let (least, most) = (min(min(a, b), min(c, d)), max(max(a, b), max(c, d)));
    min(1.0, max(9.0 * least, (width * width).recip()) / most)
}

/// A number or a vector.
pub trait Value: Copy + Default + Add<Output = Self> + Mul<f64, Output = Self> {}

impl<T: Copy + Default + Add<Output = T> + Mul<f64, Output = T>> Value for T {}

#[derive(Clone, Copy)]
pub struct LinearCell<const D: usize> {
    /// ∇Nₐ.
    pub gradients: Corners<Vector<D>>,
    /// |K|, in the plane of the mesh.
    pub measure: f64,
    /// Of the corners, about an axis.
    pub radii: Option<Corners<f64>>,
}

// Loops are written out, or the loop over cells around them would not be vectorised.
impl<const D: usize> LinearCell<D> {
    #[inline(always)]
    pub fn at_corners<T: Default>(&self, value: impl Fn(usize) -> T) -> Corners<T> {
        [value(0), value(1), value(2), if D == 3 { value(3) } else { T::default() }]
    }

    #[inline(always)]
    pub fn on_sides(&self, value: impl Fn([usize; 2]) -> f64) -> OnEdges {
        let [a, b, c] = [value(EDGES[0]), value(EDGES[1]), value(EDGES[2])];
        if D == 3 { [a, b, c, value(EDGES[3]), value(EDGES[4]), value(EDGES[5])] } else { [a, b, c, 0.0, 0.0, 0.0] }
    }

    #[inline(always)]
    fn sum<T: Value>(&self, term: impl Fn(usize) -> T) -> T {
        let three = term(0) + term(1) + term(2);
        if D == 3 { three + term(3) } else { three }
    }

    /// Over the corners.
    #[inline(always)]
    pub fn mean<T: Value>(&self, f: Corners<T>) -> T {
        self.sum(|a| f[a]) * (1.0 / (D + 1) as f64)
    }

    #[inline(always)]
    pub fn volume(&self) -> f64 {
        match self.radii {
            Some(r) => TAU * self.mean(r) * self.measure,
            None => self.measure,
        }
    }

    /// ∫ Nₐ.
    #[inline(always)]
    pub fn shares(&self) -> Corners<f64> {
        match self.radii {
            Some(r) => self.at_corners(|a| (self.sum(|b| r[b]) + r[a]) * (TAU / 12.0 * self.measure)),
            None => [self.measure * (1.0 / (D + 1) as f64); 4],
        }
    }

    /// ∫ f.
    #[inline(always)]
    pub fn integral<T: Value>(&self, f: Corners<T>) -> T {
        let shares = self.shares();
        if self.radii.is_some() { self.sum(|a| f[a] * shares[a]) } else { self.mean(f) * self.measure }
    }

    /// ∫ Nₐ f.
    #[inline(always)]
    pub fn moments<T: Value>(&self, f: Corners<T>) -> Corners<T> {
        let total = self.sum(|a| f[a]);
        let Some(r) = self.radii else {
            let weight = self.measure * (1.0 / ((D + 1) * (D + 2)) as f64);
            return self.at_corners(|a| (total + f[a]) * weight);
        };
        let (radii, weight) = (self.sum(|a| r[a]), TAU / 60.0 * self.measure);
        let common = total * radii + self.sum(|a| f[a] * r[a]);
        self.at_corners(
            #[inline(always)]
            |a| (common + total * r[a] + f[a] * (radii + 2.0 * r[a])) * weight,
        )
    }

    #[inline(always)]
    pub fn gradient(&self, f: Corners<f64>) -> Vector<D> {
        let two = self.gradients[1] * (f[1] - f[0]) + self.gradients[2] * (f[2] - f[0]);
        if D == 3 { two + self.gradients[3] * (f[3] - f[0]) } else { two }
    }

    #[inline(always)]
    pub fn vector_gradient(&self, u: Corners<Vector<D>>) -> Tensor<D> {
        let row = |i: usize| [u[0][i], u[1][i], u[2][i], u[3][i]];
        let mut gradient = Tensor::ZERO;
        (gradient[0], gradient[1]) = (self.gradient(row(0)), self.gradient(row(1)));
        if D == 3 {
            gradient[D - 1] = self.gradient(row(D - 1));
        }
        gradient
    }

    /// The volume fluxes ∫ W·(Nₐ∇N_b − N_b∇Nₐ) from a to b, of a velocity with the `moments` ∫ NₐW.
    #[inline(always)]
    pub fn fluxes(&self, moments: Corners<Vector<D>>) -> OnEdges {
        self.on_sides(
            #[inline(always)]
            |[a, b]| self.gradients[b].dot(moments[a]) - self.gradients[a].dot(moments[b]),
        )
    }

    /// ∫ (uᵣ/r)(Nₐ/r) about an axis, by the rule of three points; otherwise zero.
    #[inline(always)]
    pub fn hoops(&self, u: Corners<Vector<D>>) -> Corners<f64> {
        let Some(r) = self.radii else { return [0.0; 4] };
        // Point p has Nₚ = 2/3, and 1/6 of the others.
        let (speeds, radii) = (self.sum(|a| u[a][0]), self.sum(|a| r[a]));
        let at_points = self.at_corners(|p| (speeds + 3.0 * u[p][0]) / (radii + 3.0 * r[p]));
        self.at_corners(|a| (self.sum(|p| at_points[p]) + 3.0 * at_points[a]) * (TAU / 18.0 * self.measure))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mean of a product of the Nₐ over a simplex is D! α! / (D + |α|)!, where α counts the factors of each.
    fn mean_of<const D: usize>(factors: &[usize]) -> f64 {
        let factorial = |n: usize| (1..=n).product::<usize>() as f64;
        let repeats: f64 = (0..=D).map(|a| factorial(factors.iter().filter(|&&b| b == a).count())).product();
        factorial(D) * repeats / factorial(D + factors.len())
    }

    fn check<const D: usize>(radii: Option<Corners<f64>>) {
        let (cell, f) = (LinearCell::<D> { gradients: [Vector::ZERO; 4], measure: 0.7, radii }, [0.3, -1.1, 2.0, 0.9]);
        let integral = |factors: &[usize]| match radii {
            Some(r) => (0..=D).map(|c| 0.7 * TAU * r[c] * mean_of::<D>(&[factors, &[c]].concat())).sum(),
            None => 0.7 * mean_of::<D>(factors),
        };
        let is_near = |a: f64, b: f64| (a - b).abs() < 1e-14;
        assert!(is_near(cell.volume(), integral(&[])));
        assert!(is_near(cell.integral(f), (0..=D).map(|b| f[b] * integral(&[b])).sum()));
        for a in 0..=D {
            assert!(is_near(cell.shares()[a], integral(&[a])));
            assert!(is_near(cell.moments(f)[a], (0..=D).map(|b| f[b] * integral(&[a, b])).sum()));
        }
    }

    #[test]
    fn the_closed_forms_are_the_integrals_of_monomials() {
        check::<2>(None);
        check::<2>(Some([0.0, 0.4, 1.3, 0.0]));
        check::<3>(None);
    }
}

//! The frame of reference: gravity, which may change in time, and a steady rotation.
//!
//! ```text
//! Φ = g·x + ½Ω²r²        the force per mass is ∇Φ − 2Ω × u, with r the distance from the axis
//! ```

use crate::base::vector::complement;
use crate::base::{Tensor, Vector};
use crate::formula::VectorFormula;

#[derive(Clone, Debug)]
pub struct Frame<const D: usize> {
    /// It depends on t alone.
    pub gravity: VectorFormula<D>,
    pub rotation: Rotation<D>,
    /// The largest |∇Φ| of the run.
    pub strongest: f64,
}

/// By default the frame is at rest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rotation<const D: usize> {
    /// |Ω|.
    pub rate: f64,
    centre: Vector<D>,
    /// Ω² times the projector on the plane of rotation.
    outwards: Tensor<D>,
    /// It takes u to −2Ω × u, and is skew.
    pub coriolis: Tensor<D>,
}

/// Φ at one time.
#[derive(Clone, Copy, Default)]
pub struct Gravity<const D: usize> {
    pub uniform: Vector<D>,
    pub rotation: Rotation<D>,
    /// Where the uniform part of Φ is zero.
    pub origin: Vector<D>,
}

impl<const D: usize> Rotation<D> {
    /// Anticlockwise about the unit vector `axis`, which in 2D is z or lies in the plane. In the plane it is an axis of
    /// symmetry, and Coriolis's force has no part in the plane.
    pub fn new(rate: f64, centre: Vector<D>, axis: Vector<3>) -> Self {
        let [x, y, z] = (axis * (2.0 * rate)).0;
        let in_plane = |whole: Tensor<3>| Tensor::new(|i| Vector::new(|j| whole.0[i][j]));
        Self {
            rate: rate.abs(),
            centre,
            outwards: rate * rate * in_plane(complement(&[axis])),
            coriolis: in_plane(Tensor([[0.0, z, -y], [-z, 0.0, x], [y, -x, 0.0]].map(Vector))),
        }
    }

    pub fn has_coriolis(&self) -> bool {
        self.coriolis != Tensor::ZERO
    }

    /// Ω²r, as a vector.
    pub fn centrifugal(&self, x: Vector<D>) -> Vector<D> {
        self.outwards * (x - self.centre)
    }

    /// ½Ω²r².
    pub fn potential(&self, x: Vector<D>) -> f64 {
        0.5 * (x - self.centre).dot(self.centrifugal(x))
    }
}

impl<const D: usize> Gravity<D> {
    /// ∇Φ.
    pub fn at(&self, x: Vector<D>) -> Vector<D> {
        self.uniform + self.rotation.centrifugal(x)
    }

    pub fn potential(&self, x: Vector<D>) -> f64 {
        self.uniform.dot(x - self.origin) + self.rotation.potential(x)
    }
}

impl<const D: usize> Frame<D> {
    pub fn at(&self, time: f64) -> Gravity<D> {
        Gravity { uniform: self.gravity.at(Vector::ZERO, time), rotation: self.rotation, origin: Vector::ZERO }
    }
}

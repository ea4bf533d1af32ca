//! The forces of a frame of reference, per mass: the gradient of a potential Φ, and a part that is skew in the
//! velocity.

use crate::base::{Tensor, Vector};
use crate::formula::{Formula, Site, VectorFormula};

#[derive(Clone, Debug)]
pub struct Frame<const D: usize> {
    /// It depends on t alone.
    pub gravity: VectorFormula<D>,
    /// Ω, which depends on t alone.
    pub rate: Formula,
    /// At the largest |Ω|.
    pub rotation: Rotation<D>,
    /// The largest |∇Φ| of the run.
    pub strongest: f64,
}

/// By default the frame is at rest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Rotation<const D: usize> {
    /// |Ω|.
    pub rate: f64,
    pub centre: Vector<D>,
    /// Ω² times the projector on the plane of rotation.
    pub outwards: Tensor<D>,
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
    pub fn has_coriolis(&self) -> bool {
        self.coriolis != Tensor::ZERO
    }

    /// At `factor` times the rate.
    fn scaled(self, factor: f64) -> Self {
        let (outwards, coriolis) = (factor * factor * self.outwards, factor * self.coriolis);
        Self { rate: factor.abs() * self.rate, outwards, coriolis, ..self }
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
        let rotation = self.rotation.scaled(self.share_at(time));
        Gravity { uniform: self.gravity.at(Vector::ZERO, time), rotation, origin: Vector::ZERO }
    }

    pub fn rate_at(&self, time: f64) -> f64 {
        self.rate.at_site(Site::default(), time)
    }

    /// Ω over the largest |Ω|.
    pub fn share_at(&self, time: f64) -> f64 {
        if self.rotation.rate > 0.0 { self.rate_at(time) / self.rotation.rate } else { 0.0 }
    }

    /// The mean of Euler's force −Ω̇ × r between two times, as a function of the place. None if it has no part in the mesh's
    /// plane.
    pub fn euler_force(
        &self,
        [from, to]: [f64; 2],
    ) -> Option<impl Fn(Vector<D>) -> Vector<D> + Copy + Send + Sync + use<D>> {
        let (Rotation { coriolis, centre, .. }, change) = (self.rotation, self.share_at(to) - self.share_at(from));
        (self.rotation.has_coriolis() && change != 0.0)
            .then_some(move |x: Vector<D>| coriolis * (x - centre) * (0.5 * change / (to - from)))
    }
}

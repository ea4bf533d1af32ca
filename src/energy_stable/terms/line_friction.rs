//! Contact lines that move at their real speed. On a wall the phase relaxes, and its row gains
//!
//! ```text
//! ∮ α (∂ₜφ + u_wall·∇φ*) q          α = ζ/(σ sin θ)
//! ```
//!
//! ζ is [Cox's friction](crate::physics::real_slip_length), at the angle θ of φ*. A line of speed V then dissipates ζV².

use super::forms::Forms;
use super::problem::Problem;
use crate::base::Vector;
use crate::fem::Jet;
use crate::physics::{BoundaryKind, Condition, Fluids, real_slip_length};

/// ℓₙ in units of η: the slip length that resists a line as much as the diffusion of the phase does. Fitted on
/// `advancing-meniscus`, whose logarithm of 9 changes by 0.7 if this is halved or doubled.
const EFFECTIVE_SLIP: f64 = 0.15;

/// For one wall.
#[derive(Clone, Copy)]
pub struct LineFriction {
    fluids: Fluids,
    /// ln(ℓₙ/ℓ)/σ.
    factor: f64,
}

impl<const D: usize> Problem<D> {
    /// None where the scheme slips no more than the wall does. The paper's form keeps its own condition on walls, and so
    /// does a phase with a source, which is mostly a manufactured solution.
    pub fn line_friction_on(&self, condition: &Condition<D>) -> Option<LineFriction> {
        let (BoundaryKind::Wall { slip_length, .. }, fluids) = (&condition.kind, self.coefficients.typical) else {
            return None;
        };
        let phase = self.phase.as_ref().filter(|phase| !phase.has_source())?;
        if !(self.is_balanced && self.setting.physics.solves_flow() && fluids.surface_tension > 0.0) {
            return None;
        }
        let slip = EFFECTIVE_SLIP * phase.equation.width;
        let logarithm = (slip / real_slip_length(*slip_length, self.setting.scales.length)).ln();
        (logarithm > 0.0).then(|| LineFriction { fluids, factor: logarithm / fluids.surface_tension })
    }
}

/// The relaxation at a point.
#[derive(Clone, Copy, Default)]
pub struct Relaxation {
    /// α.
    pub coefficient: f64,
    /// u_wall·∇φ*.
    pub carried: f64,
}

impl LineFriction {
    /// α at 90°.
    pub fn typical(self) -> f64 {
        self.factor * self.fluids.line_friction(0.0, 0.0)
    }

    /// On a wall with the `normal`, the `velocity` and the cosine `wetting`, and with these `viscosities` and this `film`.
    pub fn at<const D: usize>(
        self,
        forms: &Forms<D>,
        (normal, velocity, wetting): (Vector<D>, Vector<D>, f64),
        (viscosities, film): ((f64, f64), f64),
        star: Jet<D>,
    ) -> Relaxation {
        // Where the phase is flat it has no angle, and round-off must not give it one.
        let cosine = star.gradient.dot(normal) / (star.gradient.norm() + 1e-3 / forms.equation.width);
        let friction = self.fluids.with_viscosities(viscosities).line_friction(wetting, cosine);
        Relaxation { coefficient: (1.0 - film) * self.factor * friction, carried: velocity.dot(star.gradient) }
    }
}

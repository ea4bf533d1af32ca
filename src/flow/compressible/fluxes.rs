//! What passes an edge: each fluid's volume with its mass, momentum and energy, and the force of the pressure.

use super::faces::Face;
use super::node::{Gain, Primitive};
use crate::base::Vector;
use crate::base::simd::{max, min};
use crate::physics::{Gases, Pair, pair};

/// A density or a pressure is carried upwind where its jump is the sum of its two ends over this. The value carried
/// is then below 1.03 times the upwind one, which keeps the masses positive.
const CONTACT: f64 = 20.0;

pub struct EdgeState<'a, const D: usize> {
    pub ends: [&'a Primitive<D>; 2],
    /// cᵢⱼ and cⱼᵢ.
    pub couplings: [Vector<D>; 2],
    pub face: Face,
    pub theta: f64,
    /// J, and Δp − J.
    pub unbalanced: f64,
    pub balanced: f64,
    /// αg: the volume of inner fluid that passes beyond the low-order flux, in exchange for outer fluid.
    pub exchange: f64,
}

/// x̂: the mean of the two ends, which at a jump turns into the value at the end that `flux` leaves.
#[inline(always)]
fn carried([a, b]: [f64; 2], flux: f64, theta: f64) -> f64 {
    let jump = CONTACT * (b - a) / (a + b);
    let lean = max(theta, min(1.0, jump * jump)).copysign(flux);
    0.5 * ((1.0 + lean) * a + (1.0 - lean) * b)
}

impl<const D: usize> EdgeState<'_, D> {
    /// From i to j. At θ = 0 the momentum is that of the mean velocity and the kinetic energy is ½uᵢ·uⱼ, so that the
    /// transport does no work (Jain and Moin 2022).
    #[inline(always)]
    fn transport(&self, gases: &Gases) -> Gain<D> {
        let Self { ends: [a, b], face: Face { volume: v, work, .. }, theta, exchange, .. } = *self;
        let exchanges: Pair = [-exchange, exchange];
        let volumes = pair(|l| max(v, 0.0) * a.fractions[l] + min(v, 0.0) * b.fractions[l] + exchanges[l]);
        let masses = pair(|l| volumes[l] * carried([a.densities[l], b.densities[l]], volumes[l], theta));
        let partial =
            pair(|l| volumes[l] * carried([a, b].map(|end| end.pressures[l] + gases.stiffness[l]), volumes[l], theta));

        let central = 0.5 * (1.0 - theta) * (masses[0] + masses[1]);
        let from_a = theta * (max(masses[0], 0.0) + max(masses[1], 0.0));
        let from_b = theta * (min(masses[0], 0.0) + min(masses[1], 0.0));
        let (u, w) = (a.velocity, b.velocity);
        let kinetic = central * u.dot(w) + 0.5 * (from_a * u.squared() + from_b * w.squared());
        let momentum = u * (central + from_a) + w * (central + from_b);
        Gain {
            volumes,
            masses,
            partial,
            momentum,
            energy: gases.internal_energy(volumes, partial) + kinetic + work,
            work: 0.0,
        }
    }

    /// Of i and of j.
    #[inline(always)]
    pub fn gains(&self, gases: &Gases) -> [Gain<D>; 2] {
        let Self { ends: [a, b], couplings: [forth, back], face, theta, unbalanced, balanced, .. } = *self;
        let (passed, area, central) = (self.transport(gases), forth - back, (1.0 - theta) * unbalanced);
        let [mut at_i, mut at_j] = [-passed, passed];
        at_i.push(-(forth * central + area * (theta * face.overpressure)), balanced * forth.dot(a.velocity));
        at_j.push(back * central + area * (theta * (face.overpressure - unbalanced)), -balanced * back.dot(b.velocity));
        [at_i, at_j]
    }
}

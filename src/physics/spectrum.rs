//! A random solenoidal velocity in a periodic box, with the spectrum of Jain's (25): E(k) ∝ k⁴ exp(−2k²/k₀²).

use crate::base::{Tensor, Vector, hash, threads};
use std::f64::consts::TAU;

/// Beyond this many k₀ lies 1e-6 of the energy.
pub const REACH: f64 = 3.0;

/// A wave, amplitude × cos(k·x + phase), with k = Σ n bₙ over the reciprocal lattice.
#[derive(Clone, Debug)]
struct Mode<const D: usize> {
    numbers: [i32; D],
    /// The cosine and the sine of the phase.
    phase: [f64; 2],
    amplitude: Vector<D>,
}

#[derive(Clone, Debug)]
pub struct Spectrum<const D: usize> {
    /// Of one component.
    pub rms: f64,
    reciprocal: [Vector<D>; D],
    /// The largest |n| along each.
    reach: [i32; D],
    modes: Vec<Mode<D>>,
}

/// The whole vectors with |nᵢ| ≤ `reach`ᵢ, one of each opposite pair.
fn half_lattice<const D: usize>(reach: [i32; D]) -> impl Iterator<Item = [i32; D]> {
    let sizes = reach.map(|reach| 2 * i64::from(reach) + 1);
    let count: i64 = sizes.iter().product();
    (count / 2 + 1..count).map(move |index| {
        std::array::from_fn(|axis| (index / sizes[..axis].iter().product::<i64>() % sizes[axis]) as i32 - reach[axis])
    })
}

fn times([a, b]: [f64; 2], [c, d]: [f64; 2]) -> [f64; 2] {
    [a * c - b * d, a * d + b * c]
}

impl<const D: usize> Spectrum<D> {
    /// The modes of the box with these `periods`, below the wavenumber `cutoff`. None if there is none. A mode's phase
    /// and direction depend on the `seed` and on its place in the lattice alone.
    pub fn new(periods: [Vector<D>; D], rms: f64, peak: f64, seed: u64, cutoff: f64) -> Option<Self> {
        let reciprocal = (Tensor(periods).inverse().transpose() * TAU).0;
        let reach = periods.map(|period| (cutoff * period.norm() / TAU) as i32);
        let mode = |numbers: [i32; D]| {
            let k: Vector<D> = reciprocal.iter().zip(numbers).map(|(&b, n)| b * f64::from(n)).sum();
            let key = numbers.iter().fold(seed, |key, &n| hash::combine(key, i64::from(n) as u64));
            let uniform = |stream: usize| ((hash::combine(key, stream as u64) >> 11) as f64 + 0.5) * 0.5f64.powi(53);
            // Box and Muller's normal deviates point evenly in all directions.
            let random =
                Vector::<D>::new(|i| (-2.0 * uniform(2 * i + 1).ln()).sqrt() * (TAU * uniform(2 * i + 2)).cos());
            let across = (random - k.unit() * k.unit().dot(random)).unit();
            let (ratio, phase) = (k.norm() / peak, TAU * uniform(0));
            // A shell holds modes in proportion to k^(d − 1).
            let energy = ratio.powi(5 - D as i32) * (-2.0 * ratio * ratio).exp();
            let mode = Mode { numbers, phase: [phase.cos(), phase.sin()], amplitude: across * energy.sqrt() };
            (k.norm() < cutoff * (1.0 - 1e-9)).then_some(mode)
        };
        let mut modes: Vec<Mode<D>> = half_lattice(reach).filter_map(mode).collect();
        let mean_square: f64 = modes.iter().map(|mode| 0.5 * mode.amplitude.squared() / D as f64).sum();
        modes.iter_mut().for_each(|mode| mode.amplitude = mode.amplitude * (rms / mean_square.sqrt()));
        (mean_square > 0.0).then_some(Self { rms, reciprocal, reach, modes })
    }

    pub fn add_to(&self, points: &[Vector<D>], velocity: &mut [Vector<D>]) {
        threads::update_with(velocity, points, |u, x| {
            // exp(i k·x) is a product of one factor for each axis.
            let factors: [Vec<[f64; 2]>; D] = std::array::from_fn(|axis| {
                let angles =
                    (-self.reach[axis]..=self.reach[axis]).map(|n| f64::from(n) * self.reciprocal[axis].dot(x));
                angles.map(|angle| [angle.cos(), angle.sin()]).collect()
            });
            for Mode { numbers, phase, amplitude } in &self.modes {
                let factor = |axis: usize| factors[axis][(numbers[axis] + self.reach[axis]) as usize];
                *u += *amplitude * (0..D).map(factor).fold(*phase, times)[0];
            }
        });
    }
}

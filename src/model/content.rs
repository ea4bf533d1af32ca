//! What Shen's family conserves: Q = φ, or for a pure bulk nearly Q = (3φ − φ³)/2, with φ held to [−1, 1].
//!
//! Beside a curved interface the bulk shifts from ±1 by w Q′/F″. Where Q′ vanishes it does not, so drops do not dissolve.

use super::distance::{Distance, distance, distances};
use crate::base::simd::{max, min};
use crate::base::threads;
use crate::fem::{Domain, Exactness, Space};

/// Q keeps this share of φ, or w would be free in a piece that has no interface. A bulk then holds its square times what it
/// holds with Q = φ.
const PLAIN_SHARE: f64 = 1e-3;

/// A shift of 0.3 moves a profile by 0.3 √2 η or so, a third of a cell, within which Newton's linear model holds. Without an
/// interface to move, a piece would answer a new volume with any shift.
const LONGEST_SHIFT: f64 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Content {
    /// The share of the cubic.
    cubic: f64,
    /// Whether φ between the nodes is that of an interpolated [distance](super::distance).
    is_in_distance: bool,
}

#[inline(always)]
fn clip(phi: f64) -> f64 {
    max(-1.0, min(phi, 1.0))
}

impl Content {
    pub const PLAIN: Self = Self { cubic: 0.0, is_in_distance: false };
    pub const PURE: Self = Self { cubic: 1.0 - PLAIN_SHARE, is_in_distance: false };
    pub const IN_DISTANCE: Self = Self { is_in_distance: true, ..Self::PURE };

    /// Q, Q′ and Q″.
    #[inline(always)]
    pub fn at(self, phi: f64) -> [f64; 3] {
        let (c, k) = (clip(phi), self.cubic);
        let curvature = if c == phi { -3.0 * k * c } else { 0.0 };
        [phi + k * (0.5 * c * (3.0 - c * c) - phi), 1.0 + k * (0.5 - 1.5 * c * c), curvature]
    }

    /// (Q(x) − Q(y))/(x − y), factored so that nothing cancels as x → y, and its derivative by x.
    #[inline(always)]
    pub fn secant(self, x: f64, y: f64) -> [f64; 2] {
        let (c, d) = (clip(x), clip(y));
        let inside = if x == y { f64::from(x == c) } else { (c - d) / (x - y) };
        let chord = 1.0 + self.cubic * (inside * 0.5 * (3.0 - c * c - c * d - d * d) - 1.0);
        let [_, slope, curvature] = self.at(x);
        [chord, if (x - y).abs() < 1e-6 { 0.5 * curvature } else { (slope - chord) / (x - y) }]
    }

    /// The share of inner fluid.
    #[inline(always)]
    pub fn fraction(self, phi: f64) -> f64 {
        0.5 * (1.0 + self.at(phi)[0])
    }

    /// For each piece of a `domain`, the volume of inner fluid, and its rate of change as `restore` moves the interface.
    pub fn volumes<const D: usize>(self, (domain, space): (&Domain<D>, &Space<D>), phi: &[f64]) -> [Vec<f64>; 2] {
        let (linear, mut volumes, mut rates) = (&domain.linear, domain.linear.zeros(), domain.linear.zeros());
        if self.is_in_distance {
            let s = distances(phi);
            for rule in Exactness::dense(D) {
                domain.cells.sweep(
                    rule,
                    space.value(&s),
                    (linear.test_value(&mut volumes), linear.test_value(&mut rates)),
                    #[inline(always)]
                    move |s| {
                        let Distance { phi, slope, .. } = Distance::new(s);
                        (self.fraction(phi), 0.5 * self.at(phi)[1] * slope)
                    },
                );
            }
        } else {
            let direction = threads::map(phi, |phi| self.at(phi)[1]);
            domain.cells.sweep(
                Exactness::Quintic,
                (space.value(phi), space.value(&direction)),
                (linear.test_value(&mut volumes), linear.test_value(&mut rates)),
                #[inline(always)]
                move |(phi, direction)| (self.fraction(phi), 0.5 * self.at(phi)[1] * direction),
            );
        }
        [volumes, rates].map(|parts: Vec<f64>| domain.piece_sums(linear, &domain.pieces.of_node, |i| parts[i]))
    }

    /// Moves the interfaces of each piece until it has its volume, by Newton's method.
    pub fn restore<const D: usize>(
        self,
        on @ (domain, space): (&Domain<D>, &Space<D>),
        targets: &[f64],
        phi: &mut [f64],
        passes: usize,
    ) {
        let pieces = domain.piece_of_nodes(space);
        for _ in 0..passes {
            let [volumes, rates] = self.volumes(on, phi);
            threads::update(phi, |i, phi| {
                let shift = (targets[pieces[i] as usize] - volumes[pieces[i] as usize]) / rates[pieces[i] as usize];
                *phi = match self.is_in_distance {
                    true => Distance::new(distance(*phi) + shift.clamp(-LONGEST_SHIFT, LONGEST_SHIFT)).phi,
                    false => *phi + shift.clamp(-LONGEST_SHIFT, LONGEST_SHIFT) * self.at(*phi)[1],
                }
            });
        }
    }
}

#[test]
fn secants_and_slopes_agree_with_differences() {
    let (values, h, content) = ([-1.7, -0.93, -0.2, 0.41, 0.98, 1.3], 1e-6, Content::PURE);
    for (x, y) in values.into_iter().flat_map(|x| values.map(|y| (x, y))) {
        let difference = |of: &dyn Fn(f64) -> f64| (of(x + h) - of(x - h)) / (2.0 * h);
        assert!((content.secant(x, y)[0] * (x - y) - (content.at(x)[0] - content.at(y)[0])).abs() < 1e-14);
        assert!((difference(&|x| content.secant(x, y)[0]) - content.secant(x, y)[1]).abs() < 1e-4);
        assert!((0..2).all(|k| (difference(&|x| content.at(x)[k]) - content.at(x)[k + 1]).abs() < 1e-8));
    }
}

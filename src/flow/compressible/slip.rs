//! The lighter fluid slips through the heavier one within the interface, and the two come to one pressure slowly.
//!
//! With one velocity and one pressure, the gas in the profile is a spring between layers of liquid, and resonates. At a
//! sharp interface all the gas is on one side. So here the liquid of the profile holds together, and the gas reaches its
//! own side freely, at the speed s along the normal n:
//!
//! ```text
//! Ds/Dt = −(1/ρ_gas − 1/ρ) ∂ₙp_gas        the gas gains the volume flux φ_gas s n, and the fractions stay
//! ∂ₜφ_gas = φ_gas φ_liquid (p_gas − p_liquid)/η        η = C ε (φ_liquid/φ_gas) √(ρ_liquid K_gas)
//! ```
//!
//! The s of a node is on its edges towards the gas. Those end in the liquid, so no steady flow passes them.

use super::faces::Faces;
use super::node::{Conserved, Gain, Primitive};
use crate::base::simd::max;
use crate::base::{Vector, threads};
use crate::fem::edges::direction;
use crate::mesh::topology::Link;
use crate::physics::{Gases, pair};
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// C. Chosen on a wave of 30 cells, which with twice this passes 2.8 % too weakly. With less, bubbles are damped more.
const HOLD: f64 = 3.5;

/// Where the faces towards the gas are oblique to n, their length along it counts as at least this share of the edges'.
/// Regular cells have over twice that.
const LEAST_COSINE: f64 = 0.3;

/// What the slip is at one node.
#[derive(Clone, Copy, Default, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Slipping {
    /// s, but no faster than sound.
    speed: f64,
    /// ∂ₜs is this, less s over the `memory`.
    acceleration: f64,
    memory: f64,
}

pub struct Slip<const D: usize> {
    /// Which fluid is the lighter.
    gas: usize,
    /// ln(φ_gas/φ_liquid).
    logits: Vec<f64>,
    /// n, times how far a node lies in a profile whose mixture is slower than both fluids.
    normals: Vec<Vector<D>>,
    at_nodes: Vec<Slipping>,
    /// In which the pressures of each node meet.
    delays: Vec<f64>,
}

/// The share of a face that is open to the gas. It is at most twice that of either end.
#[inline(always)]
fn opening<const D: usize>(gas: usize, ends: [&Primitive<D>; 2]) -> f64 {
    let [a, b] = ends.map(|end| end.fractions[gas]);
    2.0 * a * b / (a + b)
}

impl<const D: usize> Slip<D> {
    /// `balanced` has the jumps of pressure that tension and weight hold, or is empty.
    pub fn new(
        (faces, gases, gas): (&Faces<D>, &Gases, usize),
        (state, nodes): (&[Conserved], &[Primitive<D>]),
        widths: &[f64],
        balanced: &[f64],
    ) -> Self {
        let (edges, halo) = (&*faces.edges, &faces.edges.domain.linear.halo);
        let logits = threads::tabulate(nodes.len(), |i| (nodes[i].fractions[gas] / nodes[i].fractions[1 - gas]).ln());
        // A profile counts fully until it is twice as wide as it should be.
        let mut normals = edges.gradients(&logits, |i, gradient| {
            let ([mixed, slowest], slope) =
                (gases.slow_speeds(nodes[i].densities, nodes[i].pressure), gradient * (2.0 * widths[i]));
            slope * (max(0.0, 1.0 - mixed / slowest) / max(1.0, slope.norm()))
        });
        halo.update(&mut normals);
        let delays = threads::tabulate(nodes.len(), |i| {
            let Primitive { fractions, densities, pressures, .. } = nodes[i];
            let moduli = gases.moduli(max(pressures[0], pressures[1]));
            let viscosity =
                HOLD * widths[i] * fractions[1 - gas] / fractions[gas] * (densities[1 - gas] * moduli[gas]).sqrt();
            normals[i].norm() * viscosity / (fractions[0] * moduli[1] + fractions[1] * moduli[0])
        });
        let mut slip = Self { gas, logits, normals, at_nodes: vec![], delays };
        slip.at_nodes =
            halo.tabulate(|i| slip.at_node(i, (faces, gases), (state, nodes), widths[i], balanced).unwrap_or_default());
        slip
    }

    /// None where no face leads to the gas.
    #[inline(always)]
    fn at_node(
        &self,
        i: usize,
        (faces, gases): (&Faces<D>, &Gases),
        (state, nodes): (&[Conserved], &[Primitive<D>]),
        width: f64,
        balanced: &[f64],
    ) -> Option<Slipping> {
        let (edges, gas, own, normal) = (&*faces.edges, self.gas, &nodes[i], self.normals[i].unit());
        // Means over those faces, by their open areas and their lengths along n.
        let (mut rise, mut lengths, mut sums) = (0.0, Vector::<2>::ZERO, Vector::<3>::ZERO);
        for &link in edges.topology().links(i).iter().filter(|link| self.logits[link.node as usize] > self.logits[i]) {
            let (edge, other, sign) = (link.edge as usize, &nodes[link.node as usize], direction(i, link));
            let ([forth, back], span) = (faces.couplings[edge], edges.span[edge]);
            let area = opening(gas, [own, other]) * sign * (forth - back).dot(normal);
            let both =
                |of: &dyn Fn(&Primitive<D>) -> f64| 0.5 * (of(own) + of(other)) * (area * span.dot(normal)).abs();
            rise += area * (other.pressures[gas] - own.pressures[gas] - sign * balanced.get(edge).unwrap_or(&0.0));
            lengths += Vector([span.dot(normal).abs(), LEAST_COSINE * span.norm()]) * area.abs();
            sums +=
                Vector([both(&|it| it.densities[gas]), both(&|it| it.density.recip()), both(&|it| it.pressures[gas])]);
        }
        let Vector([density, lightness, pressure]) = (lengths[0] > 0.0).then(|| sums / lengths[0])?;
        // The gas's sound is no faster than the mixture's, which sets the step.
        let modulus = gases.moduli(pressure)[gas];
        let density = max(density, modulus / own.sound.powi(2));
        let sound = (modulus / density).sqrt();
        // s moves with the profile, by upwind differences. Left behind, it would grow with the gas that arrives.
        let slip = state[i].slip;
        let arriving = |&link: &Link| {
            let ([forth, back], j) = (faces.couplings[link.edge as usize], link.node as usize);
            max(0.0, -direction(i, link) * (forth - back).dot(own.velocity)) * (state[j].slip - slip)
        };
        let carried = edges.topology().links(i).iter().map(arriving).sum::<f64>() / edges.mass[i];
        // The slip is spent on a cell's way, and fades with the profile.
        let spending = slip.abs() + (1.0 - self.normals[i].norm()) * sound;
        Some(Slipping {
            speed: max(-sound, slip.min(sound)),
            acceleration: carried - max(0.0, density.recip() - lightness) * rise / max(lengths[0], lengths[1]),
            memory: 2.0 * width / max(spending, f64::EPSILON * sound),
        })
    }

    /// What passes from i to j through the `face`.
    #[inline(always)]
    pub fn flux(&self, [i, j]: [usize; 2], nodes: &[Primitive<D>], face: Vector<D>, gases: &Gases) -> Gain<D> {
        let (gas, deeper) = (self.gas, if self.logits[j] > self.logits[i] { i } else { j });
        let is_open = f64::from(self.logits[j] != self.logits[i]);
        let volume = is_open
            * opening(gas, [&nodes[i], &nodes[j]])
            * face.dot(self.normals[deeper])
            * self.at_nodes[deeper].speed;
        let from = &nodes[if volume > 0.0 { i } else { j }];
        let (mass, partial) = (volume * from.densities[gas], volume * gases.moduli(from.pressures[gas])[gas]);
        Gain {
            masses: pair(|l| if l == gas { mass } else { 0.0 }),
            partial: pair(|l| if l == gas { partial } else { 0.0 }),
            momentum: from.velocity * mass,
            energy: partial * gases.heat[gas] + 0.5 * mass * from.velocity.squared(),
            ..Gain::default()
        }
    }

    /// s after a stage.
    #[inline(always)]
    pub fn advanced(&self, i: usize, slip: f64, dt: f64) -> f64 {
        let Slipping { acceleration, memory, .. } = self.at_nodes[i];
        (slip + dt * acceleration) * memory / (memory + dt)
    }

    /// From 0 to 1, how far each node lies in a profile with slip.
    pub fn layering(&self) -> Vec<f64> {
        threads::tabulate(self.normals.len(), |i| self.normals[i].norm())
    }

    /// The share of the way to one pressure that a stage leaves undone, by backward Euler.
    #[inline(always)]
    pub fn undone(&self, i: usize, dt: f64) -> f64 {
        self.delays[i] / (self.delays[i] + dt)
    }
}

//! What a node holds, what it gains in a stage, and its state after that.

use crate::base::simd::max;
use crate::base::{Vector, threads};
use crate::physics::{Gases, INNER, Mixture, OUTER, Pair, normalized, pair};
use std::ops::{AddAssign, Neg};
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// Each fluid starts with at least this fraction everywhere, so that its density is defined.
pub const TRACE: f64 = 1e-9;

/// φₗ, φₗρₗ, ρu and E, and two numbers that are zero outside an interface with [slip](super::slip).
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Conserved {
    pub fractions: Pair,
    pub masses: Pair,
    pub momentum: Vector<3>,
    pub energy: f64,
    /// The inner fluid's pressure less the outer's.
    pub imbalance: f64,
    /// s.
    pub slip: f64,
}

#[derive(Clone, Copy)]
pub struct Primitive<const D: usize> {
    pub fractions: Pair,
    /// Of each fluid on its own.
    pub densities: Pair,
    pub pressures: Pair,
    pub velocity: Vector<D>,
    /// Σ φₗpₗ.
    pub pressure: f64,
    pub density: f64,
    /// c = √(Σ φₗKₗ/ρ), the speed of the fastest waves.
    pub sound: f64,
    /// |u|/c.
    pub mach: f64,
}

/// What enters a node per time.
#[derive(Clone, Copy, Default)]
pub struct Gain<const D: usize> {
    /// Of each fluid: its volume F, its mass Q, and H = F (p + π), which feeds its partial pressure.
    pub volumes: Pair,
    pub masses: Pair,
    pub partial: Pair,
    pub momentum: Vector<D>,
    pub energy: f64,
    /// The part of `energy` that does not come from other nodes.
    pub work: f64,
}

/// What is no longer positive.
#[derive(Clone, Copy)]
pub enum NotPositive {
    Fraction(usize),
    Density(usize),
    Pressure(usize),
    InternalEnergy,
}

impl NotPositive {
    pub fn describe(self, has_interface: bool) -> String {
        let fluid = |l: usize| if has_interface { ["the outer fluid", "the inner fluid"][l] } else { "the fluid" };
        match self {
            Self::Fraction(l) => format!("the volume of {}", fluid(l)),
            Self::Density(l) => format!("the density of {}", fluid(l)),
            Self::Pressure(l) => format!("the pressure of {}, with its stiffness added,", fluid(l)),
            Self::InternalEnergy => "the internal energy, and so the pressure,".into(),
        }
    }
}

impl<const D: usize> AddAssign for Gain<D> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        self.volumes = pair(|l| self.volumes[l] + other.volumes[l]);
        self.masses = pair(|l| self.masses[l] + other.masses[l]);
        self.partial = pair(|l| self.partial[l] + other.partial[l]);
        self.momentum += other.momentum;
        self.energy += other.energy;
        self.work += other.work;
    }
}

impl<const D: usize> Neg for Gain<D> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self {
            volumes: pair(|l| -self.volumes[l]),
            masses: pair(|l| -self.masses[l]),
            partial: pair(|l| -self.partial[l]),
            momentum: -self.momentum,
            energy: -self.energy,
            work: -self.work,
        }
    }
}

impl<const D: usize> Gain<D> {
    /// A force from outside, and its power.
    #[inline(always)]
    pub fn push(&mut self, force: Vector<D>, power: f64) {
        self.momentum += force;
        self.energy += power;
        self.work += power;
    }

    /// Σ v over what leaves.
    #[inline(always)]
    pub fn outflow(&self) -> f64 {
        -(self.volumes[0] + self.volumes[1])
    }
}

pub fn primitives<const D: usize>(state: &[Conserved], gases: &Gases) -> Vec<Primitive<D>> {
    threads::tabulate(state.len(), |i| state[i].primitive(gases))
}

impl Conserved {
    /// Stands for a node whose stage has failed.
    pub const FAILED: Self =
        Self { fractions: [0.0; 2], masses: [0.0; 2], momentum: Vector::ZERO, energy: 0.0, imbalance: 0.0, slip: 0.0 };

    pub fn has_failed(&self) -> bool {
        self.density() == 0.0
    }

    #[inline(always)]
    pub fn density(&self) -> f64 {
        self.masses[0] + self.masses[1]
    }

    #[inline(always)]
    pub fn momentum<const D: usize>(&self) -> Vector<D> {
        Vector::new(|i| self.momentum[i])
    }

    #[inline(always)]
    pub fn kinetic_energy(&self) -> f64 {
        0.5 * self.momentum.squared() / self.density()
    }

    #[inline(always)]
    fn pressures(&self, gases: &Gases) -> Pair {
        gases.pressures(self.fractions, self.energy - self.kinetic_energy(), self.imbalance)
    }

    #[inline(always)]
    pub fn primitive<const D: usize>(&self, gases: &Gases) -> Primitive<D> {
        let (Self { fractions, masses, .. }, density, pressures) = (*self, self.density(), self.pressures(gases));
        let pressure = gases.above_vacuum(pressures[OUTER] + fractions[INNER] * (pressures[INNER] - pressures[OUTER]));
        let (velocity, moduli) = (self.momentum::<D>() / density, gases.moduli(pressure));
        let sound = ((fractions[0] * moduli[0] + fractions[1] * moduli[1]) / density).sqrt();
        let densities = pair(|l| masses[l] / fractions[l]);
        Primitive { fractions, densities, pressures, velocity, pressure, density, sound, mach: velocity.norm() / sound }
    }

    /// Pₗ = φₗ (pₗ + πₗ).
    #[inline(always)]
    fn partial(&self, gases: &Gases) -> Pair {
        let pressures = self.pressures(gases);
        pair(|l| self.fractions[l] * (pressures[l] + gases.stiffness[l]))
    }

    /// Σ Pₗ/(γₗ − 1), by the conservation of energy.
    #[inline(always)]
    fn thermal_energy(&self, gases: &Gases) -> f64 {
        self.energy - self.kinetic_energy() - gases.internal_energy(self.fractions, [0.0; 2])
    }

    /// The fluids, with their own `partial` Pₗ, share out the `thermal` energy in proportion, and come to one pressure,
    /// but for the share `undone` of the way there.
    #[inline(always)]
    fn settled(self, partial: Pair, thermal: f64, undone: f64, gases: &Gases) -> Self {
        let Gases { stiffness, heat, .. } = *gases;
        // A frozen mixture too must yield before its pressure reaches the vacuum.
        let at_vacuum = pair(|l| self.fractions[l] * (stiffness[l] + gases.vacuum()) * heat[l]);
        if gases.mixture == Mixture::Frozen && thermal > at_vacuum[0] + at_vacuum[1] {
            return Self { fractions: normalized(self.fractions), ..self };
        }
        let factor = thermal / (partial[0] * heat[0] + partial[1] * heat[1]);
        let (before, partial) = (normalized(self.fractions), pair(|l| factor * partial[l]));
        let after = gases.equalized(self.fractions, partial);
        if undone == 0.0 {
            return Self { fractions: after, imbalance: 0.0, ..self };
        }
        // The energy and the mixture's pressure are linear in φₗ and Pₗ. That pressure keeps half of its way to the vacuum.
        let common = gases.pressure(after, self.energy - self.kinetic_energy());
        let deficit = common - (partial[0] + partial[1] - before[0] * stiffness[0] - before[1] * stiffness[1]);
        let undone = undone / max(1.0, 2.0 * undone * deficit / (common - gases.vacuum()));
        let fractions = pair(|l| after[l] + undone * (before[l] - after[l]));
        let excess = pair(|l| undone * (partial[l] - before[l] * (common + stiffness[l])) / fractions[l]);
        Self { fractions, imbalance: excess[INNER] - excess[OUTER], ..self }
    }

    /// self + `thirds`/3 (other − self), written so that a rounded weight cannot make the sums drift. The mean returns
    /// the heat that an Euler stage borrows to accelerate. Unless it settled too, that would heat the gas.
    #[inline(always)]
    pub fn towards(&self, other: &Self, thirds: f64, undone: f64, gases: &Gases) -> Self {
        let mix = |own: f64, other: f64| own + thirds * (other - own) / 3.0;
        let mean = Self {
            fractions: pair(|l| mix(self.fractions[l], other.fractions[l])),
            masses: pair(|l| mix(self.masses[l], other.masses[l])),
            momentum: Vector::new(|i| mix(self.momentum[i], other.momentum[i])),
            energy: mix(self.energy, other.energy),
            imbalance: 0.0,
            slip: mix(self.slip, other.slip),
        };
        let partial = [self.partial(gases), other.partial(gases)];
        mean.settled(pair(|l| mix(partial[0][l], partial[1][l])), mean.thermal_energy(gases), undone, gases)
    }

    /// After a `gain` for Δt, with `per_volume` = Δt/m. Both fluids take the same strain, and then settle.
    #[inline(always)]
    pub fn advanced<const D: usize>(
        &self,
        pressures: Pair,
        gain: &Gain<D>,
        per_volume: f64,
        undone: f64,
        gases: &Gases,
    ) -> Result<Self, NotPositive> {
        let Gases { gamma, stiffness, .. } = *gases;
        let strain = per_volume * gain.outflow();
        let fractions = pair(|l| self.fractions[l] * (1.0 + strain) + per_volume * gain.volumes[l]);
        let partial = pair(|l| {
            self.fractions[l] * (pressures[l] + stiffness[l]) * (1.0 - (gamma[l] - 1.0) * strain)
                + per_volume * gain.partial[l]
        });
        let next = Self {
            fractions,
            masses: pair(|l| self.masses[l] + per_volume * gain.masses[l]),
            momentum: self.momentum + Vector(gain.momentum.xyz()) * per_volume,
            energy: self.energy + per_volume * gain.energy,
            ..*self
        };
        let thermal = next.thermal_energy(gases);
        let require =
            |value: f64, fault: NotPositive| if value > 0.0 && value < f64::INFINITY { Ok(()) } else { Err(fault) };
        for l in 0..2 {
            require(next.masses[l], NotPositive::Density(l))?;
            require(fractions[l], NotPositive::Fraction(l))?;
            require(partial[l], NotPositive::Pressure(l))?;
        }
        require(thermal, NotPositive::InternalEnergy)?;
        Ok(next.settled(partial, thermal, undone, gases))
    }
}

//! The unknowns of a step, (φ, w, p, n, u), laid end to end in one vector.

use crate::base::Vector;
use crate::base::vector::{vectors, vectors_mut};
use crate::fem::{Channels, Jet, Layout, Sample, Space, VectorJet, Weights};
use std::ops::Range;

/// The unknowns at a point, or the rows that they are tested in.
#[derive(Clone, Copy, Default)]
pub struct Unknowns<const D: usize> {
    pub phi: Jet<D>,
    pub w: Jet<D>,
    /// Iw, its P1 interpolant, with a pure bulk. Otherwise zero.
    pub linear_w: Jet<D>,
    /// Unless the pressure is a step of its own.
    pub p: Jet<D>,
    pub u: VectorJet<D>,
}

impl<const D: usize> Sample<D> for Unknowns<D> {
    const WITH_GRADIENT: bool = true;
    type Buffer = [Channels<D>; 7];
    const EMPTY: Self::Buffer = [Channels::ZERO; 7];

    #[inline(always)]
    fn read(channels: &[Channels<D>], weights: &Weights, k: usize) -> Self {
        let PhasePair { phi, w } = Sample::read(channels, weights, k);
        Self {
            phi,
            w,
            linear_w: Sample::read(&channels[2..], weights, k),
            p: Sample::read(&channels[3..], weights, k),
            u: Sample::read(&channels[4..], weights, k),
        }
    }

    #[inline(always)]
    fn write(self, channels: &mut [Channels<D>], weights: &Weights, k: usize) {
        PhasePair { phi: self.phi, w: self.w }.write(channels, weights, k);
        self.linear_w.write(&mut channels[2..], weights, k);
        self.p.write(&mut channels[3..], weights, k);
        self.u.write(&mut channels[4..], weights, k);
    }
}

#[derive(Clone, Copy, Default)]
pub struct PhasePair<const D: usize> {
    pub phi: Jet<D>,
    pub w: Jet<D>,
}

impl<const D: usize> Sample<D> for PhasePair<D> {
    const WITH_GRADIENT: bool = true;
    type Buffer = [Channels<D>; 2];
    const EMPTY: Self::Buffer = [Channels::ZERO; 2];

    #[inline(always)]
    fn read(channels: &[Channels<D>], weights: &Weights, k: usize) -> Self {
        Self { phi: Sample::read(channels, weights, k), w: Sample::read(&channels[1..], weights, k) }
    }

    #[inline(always)]
    fn write(self, channels: &mut [Channels<D>], weights: &Weights, k: usize) {
        self.phi.write(channels, weights, k);
        self.w.write(&mut channels[1..], weights, k);
    }
}

/// Which unknowns a vector holds: first φ and w, interleaved, then p, n and u.
#[derive(Clone, Copy)]
pub struct Blocks<'a, const D: usize> {
    pub phase_space: &'a Space<D>,
    pub pressure_space: &'a Space<D>,
    pub velocity_space: &'a Space<D>,
    /// 0 without an interface, 1 for φ alone, 2 for φ and w.
    pub phase_components: usize,
    pub has_pressure: bool,
    pub is_pure: bool,
    pub has_director: bool,
    pub has_velocity: bool,
}

impl<'a, const D: usize> Blocks<'a, D> {
    pub fn phase_len(self) -> usize {
        self.phase_components * self.phase_space.len()
    }

    pub fn pressure_range(self) -> Range<usize> {
        self.phase_len()..self.phase_len() + if self.has_pressure { self.pressure_space.len() } else { 0 }
    }

    pub fn director_range(self) -> Range<usize> {
        let start = self.pressure_range().end;
        start..start + if self.has_director { D * self.phase_space.len() } else { 0 }
    }

    pub fn velocity_start(self) -> usize {
        self.director_range().end
    }

    /// The number that a node of the phase has in a space of no lower degree.
    pub fn phase_node_in(self, space: &Space<D>, node: usize) -> usize {
        if self.phase_space.degree == space.degree { node } else { space.at_mesh_node[node] as usize }
    }

    pub fn len(self) -> usize {
        self.velocity_start() + if self.has_velocity { D * self.velocity_space.len() } else { 0 }
    }

    pub fn phase_layout(self) -> Layout<'a, D> {
        self.phase_space.layout(self.phase_components)
    }

    /// Of `Unknowns`, which lack the director.
    pub fn layout(self) -> Layout<'a, D> {
        self.phase_layout()
            .with_interpolant(self.is_pure)
            .with(3, self.pressure_space, self.phase_len(), usize::from(self.has_pressure))
            .with(4, self.velocity_space, self.velocity_start(), if self.has_velocity { D } else { 0 })
    }

    pub fn director(self, x: &[f64]) -> &[Vector<D>] {
        vectors(&x[self.director_range()])
    }

    pub fn director_mut(self, x: &mut [f64]) -> &mut [Vector<D>] {
        vectors_mut(&mut x[self.director_range()])
    }

    pub fn velocity(self, x: &[f64]) -> &[Vector<D>] {
        vectors(&x[self.velocity_start()..])
    }

    pub fn velocity_mut(self, x: &mut [f64]) -> &mut [Vector<D>] {
        vectors_mut(&mut x[self.velocity_start()..])
    }

    /// φ for component 0 and w for component 1; empty if the vector has none.
    pub fn phase(self, x: &[f64], component: usize) -> Vec<f64> {
        if component >= self.phase_components {
            return vec![];
        }
        x[..self.phase_len()].iter().skip(component).step_by(self.phase_components).copied().collect()
    }

    pub fn pack(self, phi: &[f64], w: &[f64], p: &[f64], n: &[f64], u: &[f64]) -> Vec<f64> {
        let mut x = Vec::with_capacity(self.len());
        match self.phase_components {
            2 => phi.iter().zip(w).for_each(|(&phi, &w)| x.extend([phi, w])),
            1 => x.extend(phi),
            _ => {}
        }
        x.extend(if self.has_pressure { p } else { &[] });
        x.extend(n);
        x.extend(if self.has_velocity { u } else { &[] });
        x
    }

    pub fn clear_ghosts(self, x: &mut [f64]) {
        self.phase_space.halo.clear_ghosts(&mut x[..self.phase_len()]);
        self.pressure_space.halo.clear_ghosts(&mut x[self.pressure_range()]);
        self.phase_space.halo.clear_ghosts(&mut x[self.director_range()]);
        self.velocity_space.halo.clear_ghosts(&mut x[self.velocity_start()..]);
    }
}

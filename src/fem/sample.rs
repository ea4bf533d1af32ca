//! What a form sees of a field at a point, and where the field's values lie in a vector.

use super::batch::Strip;
pub use super::batch::Weights;
use super::space::{Degree, Space};
use crate::base::{Tensor, Vector};

/// A scalar and its gradient. As the result of a form: what multiplies the test function, and its gradient.
#[derive(Clone, Copy, Debug, Default)]
pub struct Jet<const D: usize> {
    pub value: f64,
    pub gradient: Vector<D>,
}

/// The same for a vector.
#[derive(Clone, Copy, Debug, Default)]
pub struct VectorJet<const D: usize> {
    pub value: Vector<D>,
    pub gradient: Tensor<D>,
    /// The θθ entry of the gradient about an axis, uᵣ/r; otherwise zero.
    pub hoop: f64,
}

impl<const D: usize> VectorJet<D> {
    #[inline(always)]
    pub fn divergence(&self) -> f64 {
        self.gradient.trace() + self.hoop
    }

    /// self + `factor` other.
    #[inline(always)]
    pub fn plus(&self, factor: f64, other: &Self) -> Self {
        Self {
            value: self.value + factor * other.value,
            gradient: self.gradient + factor * other.gradient,
            hoop: self.hoop + factor * other.hoop,
        }
    }

    /// ∇self : ∇other.
    #[inline(always)]
    pub fn gradients_dot(&self, other: &Self) -> f64 {
        self.gradient.double_dot(other.gradient) + self.hoop * other.hoop
    }

    /// The value of a form's result on the test function `v`.
    #[inline(always)]
    pub fn paired_with(&self, v: &Self) -> f64 {
        self.value.dot(v.value) + self.gradient.double_dot(v.gradient) + self.hoop * v.hoop
    }
}

/// One scalar and its gradient at every point of a batch.
#[derive(Clone, Copy)]
pub struct Channels<const D: usize> {
    pub value: Strip,
    pub gradient: [Strip; D],
}

impl<const D: usize> Channels<D> {
    pub const ZERO: Self = Self { value: Strip::ZERO, gradient: [Strip::ZERO; D] };
}

/// A type that is made of scalar fields, and can be read from and written to entry `k` of their channels.
pub trait Sample<const D: usize>: Sized {
    const WITH_GRADIENT: bool;
    type Buffer: AsRef<[Channels<D>]> + AsMut<[Channels<D>]>;
    const EMPTY: Self::Buffer;

    fn read(channels: &[Channels<D>], weights: &Weights, k: usize) -> Self;
    fn write(self, channels: &mut [Channels<D>], weights: &Weights, k: usize);
}

impl<const D: usize> Sample<D> for f64 {
    const WITH_GRADIENT: bool = false;
    type Buffer = [Channels<D>; 1];
    const EMPTY: Self::Buffer = [Channels::ZERO];

    #[inline(always)]
    fn read(channels: &[Channels<D>], _: &Weights, k: usize) -> Self {
        channels[0].value.0[k]
    }

    #[inline(always)]
    fn write(self, channels: &mut [Channels<D>], _: &Weights, k: usize) {
        channels[0].value.0[k] = self;
    }
}

impl<const D: usize> Sample<D> for Jet<D> {
    const WITH_GRADIENT: bool = true;
    type Buffer = [Channels<D>; 1];
    const EMPTY: Self::Buffer = [Channels::ZERO];

    #[inline(always)]
    fn read(channels: &[Channels<D>], _: &Weights, k: usize) -> Self {
        let mut jet = Self { value: channels[0].value.0[k], gradient: Vector::ZERO };
        for axis in 0..D {
            jet.gradient[axis] = channels[0].gradient[axis].0[k];
        }
        jet
    }

    #[inline(always)]
    fn write(self, channels: &mut [Channels<D>], _: &Weights, k: usize) {
        channels[0].value.0[k] = self.value;
        for axis in 0..D {
            channels[0].gradient[axis].0[k] = self.gradient[axis];
        }
    }
}

impl<const D: usize> Sample<D> for Vector<D> {
    const WITH_GRADIENT: bool = false;
    type Buffer = [Channels<D>; D];
    const EMPTY: Self::Buffer = [Channels::ZERO; D];

    #[inline(always)]
    fn read(channels: &[Channels<D>], _: &Weights, k: usize) -> Self {
        let mut vector = Self::ZERO;
        for i in 0..D {
            vector[i] = channels[i].value.0[k];
        }
        vector
    }

    #[inline(always)]
    fn write(self, channels: &mut [Channels<D>], _: &Weights, k: usize) {
        for i in 0..D {
            channels[i].value.0[k] = self[i];
        }
    }
}

impl<const D: usize> Sample<D> for VectorJet<D> {
    const WITH_GRADIENT: bool = true;
    type Buffer = [Channels<D>; D];
    const EMPTY: Self::Buffer = [Channels::ZERO; D];

    #[inline(always)]
    fn read(channels: &[Channels<D>], weights: &Weights, k: usize) -> Self {
        let mut jet = Self::default();
        for i in 0..D {
            Jet { value: jet.value[i], gradient: jet.gradient[i] } = Jet::read(&channels[i..], weights, k);
        }
        jet.hoop = if D == 2 { jet.value[0] * weights.inverse_radius.0[k] } else { 0.0 };
        jet
    }

    #[inline(always)]
    fn write(mut self, channels: &mut [Channels<D>], weights: &Weights, k: usize) {
        if D == 2 {
            self.value[0] += self.hoop * weights.inverse_radius.0[k];
        }
        for i in 0..D {
            Jet { value: self.value[i], gradient: self.gradient[i] }.write(&mut channels[i..], weights, k);
        }
    }
}

/// Interleaved scalar fields within a vector: component c at node n is entry `offset + components * n + c`.
#[derive(Clone, Copy)]
pub struct FieldGroup<'a, const D: usize> {
    pub space: &'a Space<D>,
    pub offset: usize,
    pub components: usize,
    /// The channel of the first component.
    pub channel: usize,
    /// Whether the channel after its last component has the P1 interpolant of that.
    pub has_interpolant: bool,
}

/// Where the channels of a `Sample` lie. A channel in no group reads as zero, and what is written to it is dropped.
#[derive(Clone, Copy, Default)]
pub struct Layout<'a, const D: usize>([Option<FieldGroup<'a, D>>; 3]);

impl<'a, const D: usize> Layout<'a, D> {
    /// Adds a group. The kernels are compiled for groups of 1, 2 or D components.
    pub fn with(mut self, channel: usize, space: &'a Space<D>, offset: usize, components: usize) -> Self {
        assert!(components <= D, "no kernel reads {components} components in {D}D");
        if components > 0 {
            let free = self.0.iter_mut().find(|group| group.is_none()).expect("a layout holds three groups");
            *free = Some(FieldGroup { space, offset, components, channel, has_interpolant: false });
        }
        self
    }

    /// Gives the first group [an interpolant](FieldGroup::has_interpolant), for trial and test functions alike.
    pub fn with_interpolant(mut self, has_interpolant: bool) -> Self {
        self.0[0].iter_mut().for_each(|group| group.has_interpolant = has_interpolant);
        self
    }

    /// The channel that has an interpolant.
    pub fn interpolated(&self) -> Option<usize> {
        self.0[0].filter(|group| group.has_interpolant).map(|group| group.channel + group.components - 1)
    }

    #[inline(always)]
    pub fn groups(&self) -> impl Iterator<Item = &FieldGroup<'a, D>> {
        self.0.iter().flatten()
    }

    /// The channels in use, with their degrees.
    pub fn slots(&self) -> impl Iterator<Item = (usize, Degree)> {
        self.groups().flat_map(|group| (0..group.components).map(|c| (group.channel + c, group.space.degree)))
    }
}

#[cfg(test)]
mod tests {
    use crate::base::Vector;
    use crate::fem::Domain;
    use crate::mesh::{Bounds, Mesh};

    fn square() -> Domain<2> {
        Domain::new(Mesh::block(Bounds { low: Vector::ZERO, high: Vector([1.0; 2]) }, [1; 2]).into())
    }

    #[test]
    #[should_panic(expected = "three groups")]
    fn a_fourth_group_does_not_replace_the_third() {
        let space = &square().linear;
        space.layout(1).with(1, space, 0, 1).with(2, space, 0, 1).with(3, space, 0, 1);
    }

    #[test]
    #[should_panic(expected = "3 components in 2D")]
    fn three_components_in_the_plane_are_not_read_as_two() {
        square().linear.layout(3);
    }
}

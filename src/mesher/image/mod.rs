//! A segmented image as a solid. Its level is the smoothed signed distance, which takes the steps out of the voxels.

mod formats;
mod pores;

pub use formats::{Raw, Sample};
pub use pores::{Pores, Segmentation};

use super::lattice::number_of;
use crate::base::Vector;
use rayon::prelude::*;

/// In voxels. Smoothing leaves the centre of each at least this far on its own side, and so closes no throat.
const LEAST_DEPTH: f32 = 0.05;

pub struct Image<const D: usize> {
    /// In voxels, at their centres.
    levels: Vec<f32>,
    counts: [usize; D],
    voxel: f64,
}

/// Changes each line of voxels, along one axis after the other. Each pass makes the slowest axis the fastest.
fn along_each_axis(mut values: Vec<f32>, counts: &[usize], change: impl Fn(&[f32], &mut [f32]) + Sync) -> Vec<f32> {
    let mut turned = vec![0.0; values.len()];
    for &count in counts.iter().rev() {
        turned.par_chunks_mut(count).enumerate().for_each_init(Vec::new, |line, (first, out)| {
            line.clear();
            line.extend(values[first..].iter().step_by(values.len() / count));
            change(line, out);
        });
        std::mem::swap(&mut values, &mut turned);
    }
    values
}

/// min over j of (i − j)² + `heights[j]`, as the lower envelope of parabolas (Felzenszwalb and Huttenlocher 2012).
fn envelope(heights: &[f32], out: &mut [f32]) {
    let lifted = |j: usize| f64::from(heights[j]) + (j * j) as f64;
    // Each parabola, and where it becomes the lowest.
    let mut lowest = Vec::<(usize, f64)>::with_capacity(heights.len());
    for j in 0..heights.len() {
        let meeting = |k: usize| (lifted(j) - lifted(k)) / (2 * (j - k)) as f64;
        while lowest.pop_if(|&mut (k, start)| meeting(k) <= start).is_some() {}
        lowest.push((j, lowest.last().map_or(f64::MIN, |&(k, _)| meeting(k))));
    }
    for (i, out) in out.iter_mut().enumerate().rev() {
        while lowest.pop_if(|&mut (_, start)| start > i as f64).is_some() {}
        let j = lowest[lowest.len() - 1].0;
        *out = heights[j] + (i.abs_diff(j) as f32).powi(2);
    }
}

impl<const D: usize> Image<D> {
    pub fn new(pores: &Pores, voxel: f64) -> Self {
        let counts: [usize; D] = std::array::from_fn(|axis| pores.counts[axis]);
        let far = counts.iter().map(|&count| (count as f32).powi(2)).sum::<f32>();
        let squared_distances = |to: bool| {
            along_each_axis(
                pores.is_pore.iter().map(|&it| if it == to { 0.0 } else { far }).collect(),
                &counts,
                envelope,
            )
        };
        let mut levels = squared_distances(false);
        for (level, to_pore) in levels.iter_mut().zip(squared_distances(true)) {
            // The wall lies midway between the centres of two voxels.
            *level = if to_pore == 0.0 { level.sqrt() - 0.5 } else { 0.5 - to_pore.sqrt() };
        }
        let mut levels = along_each_axis(levels, &counts, |line, out| {
            for (i, out) in out.iter_mut().enumerate() {
                *out = 0.25 * (line[i.saturating_sub(1)] + 2.0 * line[i] + line[(i + 1).min(line.len() - 1)]);
            }
        });
        for (level, &is_pore) in levels.iter_mut().zip(&pores.is_pore) {
            *level = if is_pore { level.max(LEAST_DEPTH) } else { level.min(-LEAST_DEPTH) };
        }
        Self { levels, counts, voxel }
    }

    /// Interpolated linearly along each axis. A box that is larger than the image is open around it.
    pub fn level(&self, x: Vector<D>) -> f64 {
        let (x, last) = (x / self.voxel, self.counts.map(|count| count - 1));
        let place = Vector::<D>::new(|axis| (x[axis] - 0.5).clamp(0.0, last[axis] as f64));
        let corner = |number: usize| {
            let is_upper = |axis: usize| (number >> axis) & 1 == 1;
            let weights =
                (0..D).map(|axis| if is_upper(axis) { place[axis].fract() } else { 1.0 - place[axis].fract() });
            let index =
                std::array::from_fn(|axis| (place[axis] as usize + usize::from(is_upper(axis))).min(last[axis]));
            weights.product::<f64>() * f64::from(self.levels[number_of(index, self.counts)])
        };
        let (level, outside) =
            ((0..1 << D).map(corner).sum::<f64>(), (0..D).map(|axis| (x[axis] - 0.5 - place[axis]).abs() - 0.5));
        // A hair's breadth beyond the image still belongs to it, since its own box ends there.
        let outside = outside.fold(f64::MIN, f64::max) - 1e-3;
        self.voxel * if outside > 0.0 { level.max(outside) } else { level }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesher::lattice::place_of;

    #[test]
    fn the_distances_are_those_of_a_search_through_all_voxels() {
        let (counts, mut random) = ([7, 4, 9], fastrand::Rng::with_seed(1));
        let heights: Vec<f32> = (0..252).map(|_| if random.u8(..20) == 0 { 0.0 } else { 1e3 }).collect();
        let square = |a, b| {
            (0..3).map(|axis| place_of(a, counts)[axis].abs_diff(place_of(b, counts)[axis]).pow(2)).sum::<usize>()
        };
        let searched = |a| (0..252).map(|b| heights[b] + square(a, b) as f32).fold(f32::MAX, f32::min);
        assert_eq!(along_each_axis(heights.clone(), &counts, envelope), (0..252).map(searched).collect::<Vec<_>>());
    }
}

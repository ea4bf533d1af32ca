//! Which voxels of an image are pores.

use super::formats::{self, Raw, Viewer};
use crate::base::error::brief;
use crate::base::{Error, Result, memory};
use std::ops::Range;

/// Of the part that is meshed: a scan of 1024³ fits.
const MOST_VOXELS: f64 = 1.1e9;

/// The mask of one byte, and three fields of distances of four.
const BYTES_PER_VOXEL: f64 = 13.0;

/// An image with more values than this is not segmented, and they are not listed.
const FEW: usize = 6;

pub struct Segmentation {
    pub raw: Option<Raw>,
    /// The least and the largest value of a pore.
    pub pore: Option<[f64; 2]>,
    /// For x, y and z, as far as it is given.
    pub crop: Vec<Range<usize>>,
}

#[derive(Default)]
pub struct Pores {
    /// x runs fastest.
    pub is_pore: Vec<bool>,
    pub counts: [usize; 3],
}

struct Reading<'a> {
    asked: &'a Segmentation,
    crop: [Range<usize>; 3],
    pores: Pores,
    /// The first few values with their counts, and the range of all.
    values: Vec<(f64, usize)>,
    range: [f64; 2],
}

impl Viewer for Reading<'_> {
    fn begin(&mut self, counts: [usize; 3]) -> Result<()> {
        self.crop = std::array::from_fn(|axis| self.asked.crop.get(axis).cloned().unwrap_or(0..counts[axis]));
        if (0..3).any(|axis| self.crop[axis].end > counts[axis]) {
            let [x, y, z] = counts;
            return Err(Error::input(format!("mesh.image.crop reaches beyond it: it has {x} by {y} by {z} voxels.")));
        }
        self.pores.counts = self.crop.each_ref().map(Range::len);
        let voxels: f64 = self.pores.counts.iter().map(|&count| count as f64).product();
        let refuse = |cause: String| Error::input(format!("{} voxels {cause}. Use mesh.image.crop.", brief(voxels)));
        if voxels > MOST_VOXELS {
            return Err(refuse(format!("are more than the limit of {}", brief(MOST_VOXELS))));
        }
        memory::check(BYTES_PER_VOXEL * voxels).map_err(|shortage| refuse(shortage.to_string()))
    }

    fn wants_slice(&self, z: usize) -> bool {
        self.crop[2].contains(&z)
    }

    fn slice(&mut self, z: usize, value: &dyn Fn(usize, usize) -> f64) {
        let ([least, most], [columns, rows, _]) = (self.asked.pore.unwrap_or([f64::NAN; 2]), self.crop.clone());
        let rows = if self.wants_slice(z) { rows } else { 0..0 };
        for value in rows.flat_map(|y| columns.clone().map(move |x| value(x, y))) {
            // In single precision, which is all that a file may have of 0.1.
            self.pores.is_pore.push((least as f32..=most as f32).contains(&(value as f32)));
            self.range = [self.range[0].min(value), self.range[1].max(value)];
            match self.values.iter().position(|known| known.0 == value) {
                Some(place) => self.values[place].1 += 1,
                None if self.values.len() <= FEW => self.values.push((value, 1)),
                None => {}
            }
        }
    }
}

impl Pores {
    pub fn read(bytes: &[u8], asked: &Segmentation, warnings: &mut Vec<String>) -> Result<Self> {
        let (crop, pores, values) = Default::default();
        let mut reading = Reading { asked, crop, pores, values, range: [f64::MAX, f64::MIN] };
        formats::read(bytes, asked.raw, &mut reading)?;
        let Reading { pores, mut values, range: [least, most], .. } = reading;
        let percent = |count: usize| format!("{} %", brief(100.0 * count as f64 / pores.is_pore.len() as f64));
        values.sort_by(|a, b| a.0.total_cmp(&b.0));
        let listed: Vec<String> =
            values.iter().map(|&(value, count)| format!("{value} ({})", percent(count))).collect();
        let contents = match values.len() {
            ..=FEW => format!("Its values are {}", listed.join(", ")),
            _ => format!(
                "It has many values, from {least} to {most}, so give a range such as [{}, {most}]",
                (0.5 * (least + most)).ceil()
            ),
        };
        let count = pores.is_pore.iter().filter(|&&is_pore| is_pore).count();
        match asked.pore {
            None => return Err(Error::input(format!("say which voxels are pores, with mesh.image.pore. {contents}."))),
            Some(_) if count == 0 => {
                return Err(Error::input(format!("no voxel has the value of mesh.image.pore. {contents}.")));
            }
            Some([low, high]) if low == high && values.len() > FEW => {
                warnings.push(format!(
                    "only voxels of exactly {low} are pores, which are {} of the image. {contents}.",
                    percent(count)
                ));
            }
            // The loosest packs of grains have about half. Foams and fibres have more, and so it is only a warning.
            Some(_) if pores.counts[2] > 1 && count as f64 > 0.6 * pores.is_pore.len() as f64 => {
                warnings.push(format!(
                    "{} of the image are pores. If it is inverted, change mesh.image.pore. {contents}.",
                    percent(count)
                ));
            }
            Some(_) => {}
        }
        Ok(pores)
    }
}

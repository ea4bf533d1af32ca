//! How the numbers of a batch of cells are kept in words of 64 bits.

use super::batch::LANES;
use zerocopy::{FromBytes, Immutable, IntoBytes, transmute};

#[derive(Clone, Copy)]
pub enum Precision {
    /// An f32.
    Single,
    /// Its upper three bytes.
    Short,
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Split {
    high: [u16; LANES],
    low: [u8; LANES],
}

impl Precision {
    /// For all lanes.
    #[inline(always)]
    pub const fn words(self) -> usize {
        match self {
            Self::Single => 4,
            Self::Short => 3,
        }
    }

    /// The largest relative error of a number.
    pub const fn rounding(self) -> f64 {
        match self {
            Self::Single => 0.5 * f32::EPSILON as f64,
            Self::Short => 128.5 * f32::EPSILON as f64,
        }
    }

    /// Only the first `words()` matter.
    #[inline(always)]
    pub fn pack(self, numbers: [f32; LANES]) -> [u64; 4] {
        let Self::Short = self else { return transmute!(numbers) };
        let mut split = Split { high: [0; LANES], low: [0; LANES] };
        for (lane, number) in numbers.into_iter().enumerate() {
            let rounded = number.to_bits().saturating_add(0x80);
            (split.high[lane], split.low[lane]) = ((rounded >> 16) as u16, (rounded >> 8) as u8);
        }
        let [a, b, c]: [u64; 3] = transmute!(split);
        [a, b, c, 0]
    }

    #[inline(always)]
    pub fn unpack(self, words: &[u64]) -> [f32; LANES] {
        let Self::Short = self else { return transmute!([words[0], words[1], words[2], words[3]]) };
        let (Split { high, low }, mut numbers) = (transmute!([words[0], words[1], words[2]]), [0.0; LANES]);
        for lane in 0..LANES {
            numbers[lane] = f32::from_bits(u32::from(high[lane]) << 16 | u32::from(low[lane]) << 8);
        }
        numbers
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back_within_their_rounding() {
        let numbers = [0.0, 1.0, -1.000_015, 1.999_999_9, 3.3e-30, -7.7e30, 0.1, 12_345.678];
        for precision in [Precision::Single, Precision::Short] {
            let back = precision.unpack(&precision.pack(numbers)[..precision.words()]);
            for (a, b) in numbers.into_iter().zip(back) {
                assert!(f64::from((a - b).abs()) <= precision.rounding() * f64::from(a.abs()), "{a} became {b}");
            }
        }
    }
}

//! PNG, TIFF, NPY and raw images, as rows of grey values.

use crate::base::error::brief;
use crate::base::{Error, Result, memory};
use crate::case::choices;
use npyz::{DType, NpyFile, Order};
use std::io::Cursor;
use tiff::decoder::{Decoder, DecodingResult, Limits};

/// Of a whole image, before it is cropped.
const MOST_VOXELS: f64 = 1e10;

/// Of one picture, which is unpacked at once.
const MOST_PIXELS: f64 = 3e8;

choices! { Sample { Uint8, Uint16, Float32 } }

/// What a file without a header holds.
#[derive(Clone, Copy)]
pub struct Raw {
    pub counts: [usize; 3],
    pub sample: Sample,
}

/// Takes an image as it is read.
pub trait Viewer {
    /// Before anything is unpacked.
    fn begin(&mut self, counts: [usize; 3]) -> Result<()>;

    fn wants_slice(&self, z: usize) -> bool;

    /// `value(x, y)`.
    fn slice(&mut self, z: usize, value: &dyn Fn(usize, usize) -> f64);
}

fn damaged(format: &str, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("it cannot be read as {format}: {cause}. Save it again, in plain grey."))
}

fn begin(viewer: &mut dyn Viewer, counts: [usize; 3], bytes_per_pixel: f64) -> Result<()> {
    let [x, y, z] = counts.map(|count| count as f64);
    let refuse = |cause: String| Error::input(format!("it has {x} by {y} by {z} voxels, {cause}. Save a part of it."));
    if x * y * z == 0.0 {
        return Err(Error::input("it has no voxels."));
    } else if x * y * z > MOST_VOXELS || x * y > MOST_PIXELS {
        return Err(refuse(format!("and the limit is {}, with {} in a slice", brief(MOST_VOXELS), brief(MOST_PIXELS))));
    }
    memory::check(x * y * bytes_per_pixel).map_err(|shortage| refuse(format!("and a slice {shortage}")))?;
    viewer.begin(counts)
}

/// The luma of Rec. 601, which for a grey is that grey. What is transparent lies on white, as viewers show it.
fn grey(channels: usize, white: f64, channel: impl Fn(usize) -> f64) -> f64 {
    let luma =
        if channels < 3 { channel(0) } else { (299.0 * channel(0) + 587.0 * channel(1) + 114.0 * channel(2)) / 1e3 };
    let opacity = if channels.is_multiple_of(2) { channel(channels - 1) / white } else { 1.0 };
    if channels == 1 { luma } else { (white + opacity * (luma - white)).round() }
}

/// The format is that of the contents, whatever the name.
pub fn read(bytes: &[u8], raw: Option<Raw>, viewer: &mut dyn Viewer) -> Result<()> {
    let is_tiff = matches!(bytes, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..]);
    let has_header = is_tiff || bytes.starts_with(b"\x89PNG") || bytes.starts_with(b"\x93NUMPY");
    match (bytes, raw) {
        (_, Some(_)) if has_header => Err(Error::input("it knows its own shape. Remove mesh.image.shape.")),
        (_, Some(raw)) if !bytes.starts_with(b"\x1f\x8b\x08") => read_raw(bytes, raw, viewer),
        _ if is_tiff => read_tiff(bytes, viewer),
        ([0x89, ..], _) if has_header => read_png(bytes, viewer),
        _ if has_header => read_npy(bytes, viewer),
        ([0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..], _) => Err(Error::input("it is packed. Unpack it first.")),
        ([0xff, 0xd8, 0xff, ..], _) => {
            Err(Error::input("it is a JPEG, which blurs the walls. Save it as PNG or TIFF."))
        }
        _ => Err(Error::input(format!(
            "it is no PNG, TIFF or NPY. If it is raw, give mesh.image.shape. {}",
            cube_of(bytes.len())
        ))),
    }
}

/// A sentence on what so many bytes could be.
fn cube_of(length: usize) -> String {
    let cube = |(width, name): (usize, &str)| {
        let side = ((length / width) as f64).cbrt().round() as usize;
        (side.pow(3) * width == length).then(|| format!(", as a cube of {side} with type = \"{name}\" has"))
    };
    let fitting = [(1, "uint8"), (2, "uint16"), (4, "float32")].into_iter().find_map(cube);
    format!("It has {length} bytes{}.", fitting.unwrap_or_default())
}

fn read_raw(bytes: &[u8], Raw { counts: counts @ [nx, ny, nz], sample }: Raw, viewer: &mut dyn Viewer) -> Result<()> {
    let width = [1, 2, 4][sample as usize];
    let needed = counts.iter().map(|&count| count as f64).product::<f64>() * width as f64;
    if needed != bytes.len() as f64 {
        let remedy = "Check mesh.image.shape and mesh.image.type.";
        return Err(Error::input(format!("that shape takes {needed} bytes. {} {remedy}", cube_of(bytes.len()))));
    }
    let value = |number: usize| match bytes[number * width..][..width] {
        [a, b] => f64::from(u16::from_le_bytes([a, b])),
        [a, b, c, d] => f64::from(f32::from_le_bytes([a, b, c, d])),
        _ => f64::from(bytes[number]),
    };
    begin(viewer, counts, 0.0)?;
    check_order(counts, &value)?;
    (0..nz).for_each(|z| viewer.slice(z, &|x, y| value(x + nx * (y + ny * z))));
    Ok(())
}

/// Neighbours are alike. If they are far more so with the counts in another order, that is the true one.
fn check_order(counts @ [a, b, c]: [usize; 3], value: &dyn Fn(usize) -> f64) -> Result<()> {
    let total = a * b * c;
    let roughness = |[nx, ny, nz]: [usize; 3]| {
        let sampled = (0..total.min(200_000) as u64).map(|k| (crate::base::hash::scramble(k) % total as u64) as usize);
        let of_voxel = |i: usize| {
            let next = [(i / nx % ny + 1 < ny, nx), (i / nx / ny + 1 < nz, nx * ny)].into_iter().filter(|it| it.0);
            next.map(|(_, stride)| (value(i) - value(i + stride)).abs()).sum::<f64>()
        };
        sampled.map(of_voxel).sum::<f64>()
    };
    let others =
        [[a, c, b], [b, a, c], [b, c, a], [c, a, b], [c, b, a]].into_iter().filter(|it| (it[2] == 1) == (c == 1));
    // A wrong stride pairs voxels at random, which differ far more often than neighbours. The factor is a margin for noise.
    match others
        .filter(|it| it[..2].iter().all(|&count| count > 1))
        .min_by(|p, q| roughness(*p).total_cmp(&roughness(*q)))
    {
        Some(other) if 2.0 * roughness(other) < roughness(counts) => Err(Error::input(format!(
            "its rows do not line up with this shape, and do with {:?}. The shape starts with x, the index that runs fastest.",
            &other[..if c == 1 { 2 } else { 3 }]
        ))),
        _ => Ok(()),
    }
}

fn read_png(bytes: &[u8], viewer: &mut dyn Viewer) -> Result<()> {
    let mut decoder = png::Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut reader = decoder.read_info().map_err(|cause| damaged("PNG", cause))?;
    let (width, height) = reader.info().size();
    begin(viewer, [width as usize, height as usize, 1], 8.0)?;
    let mut pixels = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut pixels).map_err(|cause| damaged("PNG", cause))?;
    let (channels, is_wide) = (frame.color_type.samples(), frame.bit_depth == png::BitDepth::Sixteen);
    let sample =
        |k: usize| if is_wide { u16::from_be_bytes([pixels[2 * k], pixels[2 * k + 1]]) } else { pixels[k].into() };
    let white = if is_wide { 65535.0 } else { 255.0 };
    viewer.slice(0, &|x, y| grey(channels, white, |c| sample((x + width as usize * y) * channels + c).into()));
    Ok(())
}

fn read_tiff(bytes: &[u8], viewer: &mut dyn Viewer) -> Result<()> {
    let failed = |cause| damaged("TIFF", cause);
    let open =
        || Decoder::new(Cursor::new(bytes)).map(|decoder| decoder.with_limits(tiff_limits(bytes))).map_err(failed);
    let (mut decoder, mut pages) = (open()?, 1);
    let size = decoder.dimensions().map_err(failed)?;
    while decoder.more_images() {
        decoder.next_image().map_err(failed)?;
        pages += 1;
        if decoder.dimensions().map_err(failed)? != size {
            return Err(Error::input(format!(
                "page {pages} has another size than the first. Save it without previews."
            )));
        }
    }
    let (width, mut decoder) = (size.0 as usize, open()?);
    begin(viewer, [width, size.1 as usize, pages], 8.0)?;
    for z in 0..pages {
        if z > 0 {
            decoder.next_image().map_err(failed)?;
        }
        if !viewer.wants_slice(z) {
            continue;
        }
        use tiff::ColorType::*;
        let (channels, bits) = match decoder.colortype().map_err(failed)? {
            Gray(bits) => (1, bits),
            GrayA(bits) | Multiband { bit_depth: bits, num_samples: 2 } => (2, bits),
            RGB(bits) => (3, bits),
            RGBA(bits) => (4, bits),
            other => return Err(damaged("TIFF", format!("its colours are {other:?}"))),
        };
        let (page, bits) = (decoder.read_image().map_err(failed)?, usize::from(bits));
        let (white, row) = (2f64.powi(bits as i32) - 1.0, width * channels);
        let sample = |k: usize, y: usize| match &page {
            // Several share a byte. They are stretched to 255, as those of a PNG are.
            DecodingResult::U8(bytes) if bits < 8 => {
                let byte = bytes.get(y * (row * bits).div_ceil(8) + k * bits / 8)?;
                Some(f64::from((byte << (k * bits % 8)) >> (8 - bits)) * 255.0 / white)
            }
            DecodingResult::U8(it) => it.get(y * row + k).map(|&it| it.into()),
            DecodingResult::U16(it) => it.get(y * row + k).map(|&it| it.into()),
            DecodingResult::U32(it) => it.get(y * row + k).map(|&it| it.into()),
            DecodingResult::I8(it) => it.get(y * row + k).map(|&it| it.into()),
            DecodingResult::I16(it) => it.get(y * row + k).map(|&it| it.into()),
            DecodingResult::I32(it) => it.get(y * row + k).map(|&it| it.into()),
            DecodingResult::I64(it) => it.get(y * row + k).map(|&it| it as f64),
            DecodingResult::U64(it) => it.get(y * row + k).map(|&it| it as f64),
            DecodingResult::F16(it) => it.get(y * row + k).map(|&it| it.into()),
            DecodingResult::F32(it) => it.get(y * row + k).map(|&it| it.into()),
            DecodingResult::F64(it) => it.get(y * row + k).copied(),
        };
        if sample(row - 1, size.1 as usize - 1).is_none() {
            return Err(damaged("TIFF", "its colours are in separate planes"));
        }
        viewer.slice(z, &|x, y| grey(channels, white, |c| sample(x * channels + c, y).unwrap_or(0.0)));
    }
    Ok(())
}

/// A page is checked before it is unpacked, and nothing else can be longer than the file.
fn tiff_limits(bytes: &[u8]) -> Limits {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = (8.0 * MOST_PIXELS) as usize;
    limits.intermediate_buffer_size = limits.intermediate_buffer_size.max(bytes.len());
    limits
}

/// The last index is x, as NumPy shows an image, in either order of storage.
fn read_npy(bytes: &[u8], viewer: &mut dyn Viewer) -> Result<()> {
    let file = NpyFile::new(Cursor::new(bytes)).map_err(|cause| damaged("NPY", cause))?;
    let counts @ [nx, ny, nz] = match *file.shape() {
        [y, x] => [x, y, 1],
        [z, y, x] => [x, y, z],
        ref shape => return Err(Error::input(format!("the array has the shape {shape:?}. It needs 2 or 3 indices."))),
    }
    .map(|count| count as usize);
    let (DType::Plain(kind), order) = (file.dtype(), file.order()) else {
        return Err(Error::input("the array holds records. It needs plain numbers."));
    };
    begin(viewer, counts, 0.0)?;
    let strides = if order == Order::C { [1, nx, nx * ny] } else { [ny * nz, nz, 1] };
    if nx * ny * nz * kind.size_field() as usize > bytes.len() {
        return Err(damaged("NPY", "it is cut short"));
    }
    macro_rules! read_as {
        ($($code:literal: $type:ty => $number:expr),*) => {
            match &kind.to_string()[1..] {
                $($code => {
                    let values: Vec<$type> = file.into_vec().map_err(|cause| damaged("NPY", cause))?;
                    (0..nz).for_each(|z| viewer.slice(z, &|x, y| $number(values[x * strides[0] + y * strides[1] + z * strides[2]])));
                })*
                _ => return Err(Error::input(format!("the array has the type {kind}. Convert it, as with astype(\"uint8\")."))),
            }
        };
    }
    read_as!(
        "b1": bool => f64::from, "u1": u8 => f64::from, "u2": u16 => f64::from, "u4": u32 => f64::from,
        "i1": i8 => f64::from, "i2": i16 => f64::from, "i4": i32 => f64::from, "f4": f32 => f64::from,
        "f8": f64 => f64::from, "u8": u64 => |it| it as f64, "i8": i64 => |it| it as f64
    );
    Ok(())
}

//! The areas of a picture: which fluid fills each pixel, and the fields on a coarser grid.

use super::section::Scan;
use super::{Inside, PIXELS};
use crate::base::ranks;
use crate::fem::Space;

/// A row of pixels, the first column and the one after the last, and 1 for the outer fluid or 2 for the inner.
pub type Span = [u16; 4];

#[derive(Clone, Debug, Default)]
pub struct Raster {
    pub name: String,
    /// The pixels along the longer side, and in a row.
    pub density: usize,
    pub columns: usize,
    pub range: [f64; 2],
    /// Row after row, from below: 0 outside the mesh, and from 1 to 255 over the range.
    pub values: Vec<u8>,
}

/// Collective.
pub(super) fn spans<const D: usize>(scan: &Scan<D>, inside: Option<&Inside<D>>) -> Vec<Span> {
    let [columns, rows] = scan.shape(PIXELS);
    let mut image = vec![0u8; columns * rows];
    scan.for_chords(PIXELS, |chord| {
        let pixels = &mut image[chord.row * columns..][chord.columns.clone()];
        let Some(Inside { space, levels }) = inside else { return pixels.fill(1) };
        let nodes = space.nodes_of(chord.cell);
        match nodes.iter().filter(|&&node| levels[node as usize] > 0.0).count() {
            0 => pixels.fill(1),
            count if count == nodes.len() => pixels.fill(2),
            _ => pixels.iter_mut().zip(chord.columns.clone()).for_each(|(pixel, column)| {
                *pixel = 1 + u8::from(space.evaluate(levels, 0, 1, chord.location(column)) > 0.0)
            }),
        }
    });
    let mut spans = vec![];
    for (row, pixels) in (0..).zip(image.chunks(columns)) {
        let mut column = 0;
        for alike in pixels.chunk_by(|a, b| a == b) {
            let span: Span = [row, column, column + alike.len() as u16, alike[0].into()];
            spans.extend((alike[0] > 0).then_some(span));
            column = span[2];
        }
    }
    ranks::gather(spans).concat()
}

/// Collective.
pub(super) fn layers<const D: usize>(
    scan: &Scan<D>,
    density: usize,
    space: &Space<D>,
    fields: &[(String, usize, &[f64])],
) -> Vec<Raster> {
    let ([columns, rows], mut pixels) = (scan.shape(density), vec![]);
    scan.for_pixels(density, |pixel| pixels.push(pixel));
    let layer = |&(ref name, components, values): &(String, usize, &[f64])| {
        // The length is taken last, since a quadratic function through lengths dips below zero.
        let value = |at| match components {
            1 => space.evaluate(values, 0, 1, at),
            _ => (0..components).map(|i| space.evaluate(values, i, components, at)).fold(0.0, f64::hypot),
        };
        let own = pixels.iter().map(|pixel| (pixel.number, value(pixel.location)));
        let samples = ranks::gather(own.filter(|(_, value)| value.is_finite()).collect::<Vec<_>>()).concat();
        let [low, high] = [f64::min, f64::max].map(|pick| samples.iter().map(|it| it.1).reduce(pick).unwrap_or(0.0));
        let mut values = vec![0; columns * rows];
        for (number, value) in samples {
            values[number] = 1 + (254.0 * (value - low) / (high - low)).round() as u8;
        }
        Raster { name: name.clone(), density, columns, range: [low, high], values }
    };
    fields.iter().map(layer).collect()
}

//! The pictures of the report, as a checkpoint stores them.

use super::header::{Recorded, read_all, write_all};
use super::v2::Record;
use crate::diagnostics::picture::{Layer, Picture, Surface};
use crate::output::packed;
use std::io;

/// Empty if an earlier release wrote the record.
fn tuples<const N: usize>(record: &mut Record, name: &str) -> io::Result<Vec<[f32; N]>> {
    Ok(record.take_optional::<Vec<f32>>(name)?.unwrap_or_default().as_chunks().0.to_vec())
}

fn wholes<const N: usize>(record: &mut Record, name: &str) -> io::Result<Vec<[u16; N]>> {
    packed::unpack_wholes(&record.take_optional::<String>(name)?.unwrap_or_default())
}

impl Recorded for Picture {
    fn write(&self) -> Record {
        Record::default()
            .with("time", self.time)
            .with("size", self.size.to_vec())
            .with("axes", self.axes.map(|axis| axis as u64).to_vec())
            .with("caption", self.caption.clone())
            .with("boundary", self.boundary.as_flattened().to_vec())
            .with("interface", self.interface.as_flattened().to_vec())
            .with("director", self.director.as_flattened().to_vec())
            .with("arrows", self.arrows.as_flattened().to_vec())
            .with("spans", packed::wholes(&self.spans))
            .with("layers", write_all(&self.layers))
            .with("points", self.surface.points.as_flattened().to_vec())
            .with("triangles", packed::wholes(&self.surface.facets))
    }

    fn read(mut record: Record) -> io::Result<Self> {
        let caption: String = record.take("caption")?;
        let axes = match (record.take_optional::<Vec<u64>>("axes")?.as_deref(), caption.chars().next()) {
            (Some(&[right, up]), _) => [right as usize, up as usize],
            (_, Some('x')) => [1, 2],
            (_, Some('y')) => [0, 2],
            _ => [0, 1],
        };
        Ok(Self {
            time: record.take("time")?,
            size: record.take::<Vec<f32>>("size")?[..].try_into().map_err(io::Error::other)?,
            axes,
            caption,
            boundary: tuples(&mut record, "boundary")?,
            interface: tuples(&mut record, "interface")?,
            director: tuples(&mut record, "director")?,
            arrows: tuples(&mut record, "arrows")?,
            spans: wholes(&mut record, "spans")?,
            layers: read_all(record.take_optional("layers")?.unwrap_or_default())?,
            surface: Surface { points: tuples(&mut record, "points")?, facets: wholes(&mut record, "triangles")? },
        })
    }
}

impl Recorded for Layer {
    fn write(&self) -> Record {
        Record::default()
            .with("name", self.name.clone())
            .with("density", self.density as u64)
            .with("columns", self.columns as u64)
            .with("range", self.range.to_vec())
            .with("values", packed::bytes(&self.values))
    }

    fn read(mut record: Record) -> io::Result<Self> {
        Ok(Self {
            name: record.take("name")?,
            density: record.take::<u64>("density")? as usize,
            columns: record.take::<u64>("columns")? as usize,
            range: record.take::<Vec<f64>>("range")?[..].try_into().map_err(io::Error::other)?,
            values: packed::unpack_bytes(&record.take::<String>("values")?)?,
        })
    }
}

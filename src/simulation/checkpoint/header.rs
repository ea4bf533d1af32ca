//! All of a checkpoint but its fields, and the names that it is stored under.
//!
//! A name never changes its meaning. A new one needs a value for the earlier files that lack it.

use super::v2::{Record, Recorded, Storable, Value, record, stored_as};
use crate::base::Vector;
use crate::base::stopwatch::Effort;
use crate::diagnostics::Row;
use crate::diagnostics::picture::{Picture, Raster, SurfaceMesh};
use crate::model::{Clock, Limit, Scales, SolverMode, StepLimit};
use crate::output::packed;
use crate::output::table::Extent;
use crate::output::vtk::FrameFile;
use crate::plan::{Derived, Reading};
use crate::simulation::doubts::{Account, Approach, Dissipation, Gauges, Piece, Sound, Travels};
use crate::simulation::ledger::Ledger;
use crate::simulation::stride::Stride;
use std::collections::BTreeMap;
use std::io;

/// What a run has written so far, besides a row of the history for each step. Tables are counted in rows.
#[derive(Clone, Default)]
pub struct Written {
    pub drops: Extent,
    pub rock: u64,
    pub lines: u64,
    pub frames: Vec<FrameFile>,
    pub pictures: Vec<Picture>,
    pub wall_seconds: f64,
}

pub struct Header {
    /// With its defaults.
    pub case: toml::Table,
    pub fingerprint: u64,
    /// That of each other file, by its key.
    pub inputs: BTreeMap<String, u64>,
    pub derived: Derived,
    pub written: Written,
    pub clock: Clock,
    pub row: Row,
    pub anchor: Clock,
    pub strides: Vec<Stride>,
    pub ledger: Ledger,
    /// Earlier releases kept none.
    pub gauges: Option<Gauges>,
    pub effort: Effort,
    pub warnings: Vec<String>,
    pub doubts: Vec<String>,
    pub forest: Option<Vec<bool>>,
    pub pieces: u64,
    /// The last id that a drop was given.
    pub last_drop: u64,
}

record! {
    Header {
        case, fingerprint, inputs = BTreeMap::new(), derived, written, clock, row, anchor, strides, ledger,
        gauges = None, seconds, iterations,
        step_limits = BTreeMap::new(), warnings, doubts = vec![], forest = None, pieces, last_drop = 0,
    } as {
        case, fingerprint, inputs, derived, written, clock, row, anchor, strides, ledger, gauges,
        effort: Effort { seconds, iterations, step_limits }, warnings, doubts, forest, pieces, last_drop,
    }
}
record! {
    Clock {
        time, steps, dt, dt_before, next_dt, next_cause, mean_potentials, last_forced = 0.0,
        gear = SolverMode::default(),
    } as {
        time, steps, dt, dt_before, next: StepLimit { dt: next_dt, cause: next_cause }, mean_potentials, last_forced,
        solver_mode: gear,
    }
}
record! { FrameFile { time, file } }
record! { Stride { dt, until } }
record! { Ledger { energy, scale, largest_defect, least_numerical_dissipation = None } }

record! {
    Derived {
        length, speed, cell_size, width, mobility, reading = 0,
    } as {
        scales: Scales { length, speed }, cell_size, width, mobility, reading: Reading(reading),
    }
}

impl Recorded for Written {
    fn write(self) -> Record {
        let record = match self.drops {
            Extent::Rows(rows) => Record::default().with("drops_rows", rows),
            Extent::Bytes(bytes) => Record::default().with("drops_bytes", bytes),
        };
        let record = record.with("rock_rows", self.rock).with("lines_rows", self.lines);
        record.with("frames", self.frames).with("pictures", self.pictures).with("wall_seconds", self.wall_seconds)
    }

    fn read(mut record: Record) -> io::Result<Self> {
        let rows = record.take("drops_rows").map(Extent::Rows);
        Ok(Self {
            drops: rows.or_else(|_| record.take("drops_bytes").map(Extent::Bytes))?,
            rock: record.take_or("rock_rows", Some(0))?,
            lines: record.take_or("lines_rows", Some(0))?,
            frames: record.take("frames")?,
            pictures: record.take("pictures")?,
            wall_seconds: record.take("wall_seconds")?,
        })
    }
}

// What the doubts remember.
record! {
    Gauges {
        inspected_time, inspected_step, account, travels, dissipation = Dissipation::default(), sound = Sound::default(),
        inner_pieces, outer_pieces, hasty_time, approach = Approach::default(),
    } as {
        inspected_time, inspected_step, account, travels, dissipation, sound, pieces: [inner_pieces, outer_pieces],
        hasty_time, approach,
    }
}
record! { Approach { ranges, ways, is_steady } }
record! { Account { made, dissipation, work, largest } }
record! { Travels { whole, rough, interface } }
record! { Dissipation { unresolved, whole, skin } }
record! { Sound { start_pressure, least_pressure, swing, haste } }
record! { Piece { volume, radius, centroid, velocity, is_open, depth, growth } }

// The pictures of the report. Earlier releases stored only their lines.
record! {
    Picture {
        time, size, caption, axes = axes_across(&caption), boundary, interface, director = vec![], arrows = vec![],
        spans = vec![], layers = vec![], points = vec![], triangles = vec![],
    } as {
        time, size, caption, axes, boundary, interface, director, arrows, spans, layers,
        surface: SurfaceMesh { points, facets: triangles },
    }
}
record! { Raster { name, density, columns, range, values } }

/// Those of a plane whose caption reads as `x = 0.5` does.
fn axes_across(caption: &impl AsRef<str>) -> [usize; 2] {
    match caption.as_ref().chars().next() {
        Some('x') => [1, 2],
        Some('y') => [0, 2],
        _ => [0, 1],
    }
}

fn array<T, const N: usize>(items: Vec<T>) -> io::Result<[T; N]> {
    items.try_into().map_err(|_| io::Error::other("the wrong length"))
}

stored_as! {
    for bool as u64: |it| it.into(), it > 0;
    for usize as u64: |it| it as u64, it as usize;
    for [usize; 2] as Vec<u64>: |it| it.map(|n| n as u64).into(), array(it)?.map(|n| n as usize);
    for [f32; 2] as Vec<f32>: |it| it.into(), array(it)?;
    for [f64; 2] as Vec<f64>: |it| it.into(), array(it)?;
    for Vector<3> as Vec<f64>: |it| it.0.into(), Vector(array(it)?);
    for Vec<u8> as String: |it| packed::bytes(&it), packed::unpack_bytes(&it)?;
    [const N: usize] for Vec<[u16; N]> as String: |it| packed::wholes(&it), packed::unpack_wholes(&it)?;
    [const N: usize] for Vec<[f32; N]> as Vec<f32>: |it| it.into_flattened(), it.as_chunks().0.into();
    [T: Storable] for BTreeMap<String, T> as Vec<(String, T)>: |it| Vec::from_iter(it), Self::from_iter(it);
    for Row as Vec<(String, f64)>: |it| it.0, Row(it);
    for toml::Table as String: |it| it.to_string(), it.parse().map_err(io::Error::other)?;
    for Limit as String: |it| it.name().into(), it.parse().unwrap_or_default();
    for SolverMode as Vec<u64>: |it|
        vec![it.is_implicit.into(), it.undamped_step.to_bits()],
        match it[..] {
            [is_implicit, step] => Self { is_implicit: is_implicit > 0, undamped_step: f64::from_bits(step) },
            _ => Self { is_implicit: it.first() == Some(&1), ..Self::default() },
        };
}

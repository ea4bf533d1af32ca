//! The names under which a checkpoint keeps what the doubts remember.

use super::header::{Recorded, read_all, write_all};
use super::v2::Record;
use crate::base::Vector;
use crate::simulation::doubts::{Account, Drag, Gauges, Piece, Sound, Travels};
use std::io;

impl Recorded for Gauges {
    fn write(&self) -> Record {
        Record::default()
            .with("inspected_time", self.inspected_time)
            .with("inspected_step", self.inspected_step)
            .with("account", self.account.write())
            .with("travels", self.travels.write())
            .with("drag", self.drag.write())
            .with("sound", self.sound.write())
            .with("inner_pieces", write_all(&self.pieces[0]))
            .with("outer_pieces", write_all(&self.pieces[1]))
            .with("thin_time", self.thin_time)
            .with("hasty_time", self.hasty_time)
    }

    fn read(mut record: Record) -> io::Result<Self> {
        Ok(Self {
            inspected_time: record.take("inspected_time")?,
            inspected_step: record.take("inspected_step")?,
            account: Account::read(record.take("account")?)?,
            travels: Travels::read(record.take("travels")?)?,
            drag: Drag::read(record.take("drag")?)?,
            sound: record.take_optional("sound")?.map_or(Ok(Sound::default()), Sound::read)?,
            pieces: [read_all(record.take("inner_pieces")?)?, read_all(record.take("outer_pieces")?)?],
            thin_time: record.take("thin_time")?,
            hasty_time: record.take("hasty_time")?,
        })
    }
}

impl Recorded for Account {
    fn write(&self) -> Record {
        Record::default()
            .with("made", self.made)
            .with("dissipation", self.dissipation)
            .with("work", self.work)
            .with("largest", self.largest)
    }

    fn read(mut record: Record) -> io::Result<Self> {
        Ok(Self {
            made: record.take("made")?,
            dissipation: record.take("dissipation")?,
            work: record.take("work")?,
            largest: record.take("largest")?,
        })
    }
}

impl Recorded for Travels {
    fn write(&self) -> Record {
        Record::default()
            .with("whole", self.whole)
            .with("stray", self.stray)
            .with("rough", self.rough)
            .with("interface", self.interface)
    }

    fn read(mut record: Record) -> io::Result<Self> {
        Ok(Self {
            whole: record.take("whole")?,
            stray: record.take("stray")?,
            rough: record.take("rough")?,
            interface: record.take("interface")?,
        })
    }
}

impl Recorded for Drag {
    fn write(&self) -> Record {
        Record::default().with("skin", self.skin).with("dissipation", self.dissipation).with("work", self.work)
    }

    fn read(mut record: Record) -> io::Result<Self> {
        Ok(Self { skin: record.take("skin")?, dissipation: record.take("dissipation")?, work: record.take("work")? })
    }
}

impl Recorded for Sound {
    fn write(&self) -> Record {
        Record::default()
            .with("start_pressure", self.start_pressure)
            .with("least_pressure", self.least_pressure)
            .with("swing", self.swing)
            .with("haste", self.haste)
    }

    fn read(mut record: Record) -> io::Result<Self> {
        Ok(Self {
            start_pressure: record.take("start_pressure")?,
            least_pressure: record.take("least_pressure")?,
            swing: record.take("swing")?,
            haste: record.take("haste")?,
        })
    }
}

impl Recorded for Piece {
    fn write(&self) -> Record {
        Record::default()
            .with("volume", self.volume)
            .with("radius", self.radius)
            .with("centroid", self.centroid.0.to_vec())
            .with("velocity", self.velocity.0.to_vec())
            .with("is_open", u64::from(self.is_open))
            .with("depth", self.depth)
            .with("growth", self.growth)
    }

    fn read(mut record: Record) -> io::Result<Self> {
        let vector = |values: Vec<f64>| values[..].try_into().map(Vector).map_err(io::Error::other);
        Ok(Self {
            volume: record.take("volume")?,
            radius: record.take("radius")?,
            centroid: vector(record.take("centroid")?)?,
            velocity: vector(record.take("velocity")?)?,
            is_open: record.take::<u64>("is_open")? > 0,
            depth: record.take("depth")?,
            growth: record.take("growth")?,
        })
    }
}

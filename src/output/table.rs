//! CSV files that grow by a row at a time.

use crate::base::{Error, Result};
use crate::diagnostics::Row;
use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

pub struct Table {
    path: PathBuf,
    file: File,
    /// In bytes, up to the end of the last whole row.
    length: u64,
}

/// A name as a CSV field. A spreadsheet would run one that starts as a formula does, so that gets an apostrophe.
fn quoted(name: &str) -> String {
    let name = if name.starts_with(['=', '+', '-', '@', '\t']) { format!("'{name}") } else { name.into() }
        .replace(['\n', '\r'], " ");
    if name.contains([',', '"']) { format!("\"{}\"", name.replace('"', "\"\"")) } else { name }
}

/// The shortest text that reads back as the same number; empty where there is no value.
fn number(value: f64) -> String {
    match value {
        _ if value.is_nan() => String::new(),
        _ if value.fract() == 0.0 && value.abs() < 1e15 => (value as i64).to_string(),
        _ => format!("{value:?}"),
    }
}

fn line(fields: impl Iterator<Item = String>) -> String {
    fields.collect::<Vec<_>>().join(",") + "\n"
}

impl Table {
    /// Keeps the first `length` bytes of the file.
    pub fn open(path: PathBuf, length: u64) -> Result<Self> {
        let file =
            File::options().create(true).append(true).open(&path).and_then(|file| file.set_len(length).map(|()| file));
        Ok(Self { file: file.map_err(|cause| Error::writing(&path, cause))?, path, length })
    }

    pub fn append(&mut self, row: &Row) -> Result<()> {
        let header = if self.length == 0 { line(row.0.iter().map(|(name, _)| quoted(name))) } else { String::new() };
        let text = header + &line(row.0.iter().map(|&(_, value)| number(value)));
        self.file.write_all(text.as_bytes()).map_err(|cause| {
            self.file.set_len(self.length).ok();
            Error::writing(&self.path, cause)
        })?;
        self.length += text.len() as u64;
        Ok(())
    }

    /// Puts the rows on the disk, and returns their length.
    pub fn secure(&self) -> Result<u64> {
        self.file.sync_data().map(|()| self.length).map_err(|cause| Error::writing(&self.path, cause))
    }
}

/// Calls `take` with the numbers of each row.
pub fn read_rows(path: &Path, mut take: impl FnMut(&[f64])) {
    for line in
        File::open(path).into_iter().flat_map(|file| BufReader::new(file).lines().skip(1).map_while(|line| line.ok()))
    {
        take(&line.split(',').map(|field| field.parse().unwrap_or(f64::NAN)).collect::<Vec<_>>());
    }
}

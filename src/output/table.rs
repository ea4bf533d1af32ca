//! CSV files that grow by a row at a time.

use crate::base::{Error, Result};
use crate::diagnostics::Row;
use std::fs::File;
use std::io::{BufRead, BufReader, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

pub struct Table {
    path: PathBuf,
    file: File,
    /// In bytes, up to the end of the last whole row.
    length: u64,
    /// The fields of the first line; empty until it is written.
    header: Vec<String>,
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

/// The fields of a line, as they are written.
fn fields(line: &str) -> Vec<String> {
    let mut is_quoted = false;
    let ends_field = |letter: char| {
        is_quoted ^= letter == '"';
        letter == ',' && !is_quoted
    };
    line.trim_end_matches(['\n', '\r']).split(ends_field).map(String::from).collect()
}

impl Table {
    /// Keeps the first `length` bytes of the file, and with them its columns.
    pub fn open(path: PathBuf, length: u64) -> Result<Self> {
        let open = || {
            // Not for appending: Windows cannot set the length of such a file.
            let mut file = File::options().create(true).read(true).write(true).truncate(false).open(&path)?;
            file.set_len(length)?;
            let mut first = String::new();
            BufReader::new(&file).read_line(&mut first)?;
            file.seek(SeekFrom::Start(length))?;
            Ok((file, if first.is_empty() { vec![] } else { fields(&first) }))
        };
        let (file, header) = open().map_err(|cause| Error::writing(&path, cause))?;
        Ok(Self { path, file, length, header })
    }

    /// The names in `row` for which the file has no column, because an earlier version began it.
    pub fn lacks<'a>(&self, row: &'a Row) -> Vec<&'a str> {
        let names = row.0.iter().map(|(name, _)| name.as_str());
        names.filter(|name| !self.header.is_empty() && !self.header.contains(&quoted(name))).collect()
    }

    /// The columns of the file, by the names that they have in `row`.
    pub fn columns(&self, row: &Row) -> Vec<String> {
        let name_of = |field: &String| row.0.iter().map(|(name, _)| name).find(|name| quoted(name) == *field).cloned();
        self.header.iter().map(|field| name_of(field).unwrap_or_else(|| field.clone())).collect()
    }

    /// Each value goes under its own name.
    pub fn append(&mut self, row: &Row) -> Result<()> {
        let names: Vec<String> = row.0.iter().map(|(name, _)| quoted(name)).collect();
        let mut text = String::new();
        if self.length == 0 {
            self.header.clone_from(&names);
            text = line(names.iter().cloned());
        }
        let value = |(column, field): (usize, &String)| {
            let is_in_place = names.get(column) == Some(field);
            let place = if is_in_place { Some(column) } else { names.iter().position(|name| name == field) };
            number(place.map_or(f64::NAN, |place| row.0[place].1))
        };
        text += &line(self.header.iter().enumerate().map(value));
        self.file.write_all(text.as_bytes()).map_err(|cause| {
            self.file.set_len(self.length).and_then(|()| self.file.seek(SeekFrom::Start(self.length))).ok();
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_is_continued_keeps_its_columns() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("table.csv");
        let row = |entries: &[(&str, f64)]| Row(entries.iter().map(|&(name, value)| (name.into(), value)).collect());
        let mut table = Table::open(path.clone(), 0).unwrap();
        table.append(&row(&[("a, \"b\"", 1.0), ("gone", 2.0), ("c", 3.0)])).unwrap();

        let mut table = Table::open(path.clone(), table.secure().unwrap()).unwrap();
        let later = row(&[("new", 4.0), ("c", 5.0), ("a, \"b\"", 6.0)]);
        table.append(&later).unwrap();
        assert_eq!(table.lacks(&later), ["new"]);
        assert_eq!(table.columns(&later), ["a, \"b\"", "gone", "c"]);
        assert_eq!(std::fs::read_to_string(path).unwrap(), "\"a, \"\"b\"\"\",gone,c\n1,2,3\n6,,5\n");
    }
}

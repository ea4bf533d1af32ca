//! CSV files that grow by a row at a time.

use super::disk::sync_file;
use super::folder::Folder;
use crate::base::{Error, Result};
use crate::diagnostics::Row;
use csv::{ReaderBuilder, Trim};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// The heading of the one column that holds text.
const LABEL: &str = "line";

pub struct Table {
    name: &'static str,
    path: PathBuf,
    file: File,
    tally: Tally,
}

#[derive(Default)]
struct Tally {
    /// The fields of the first line; empty until it is written.
    header: Vec<String>,
    rows: u64,
    /// In bytes, up to the end of the last whole row.
    length: u64,
}

/// How much of a table a checkpoint counts on.
#[derive(Clone, Copy)]
pub enum Extent {
    Rows(u64),
    /// As we write them, whatever the file has become since. Earlier releases stored this.
    Bytes(u64),
}

impl Default for Extent {
    fn default() -> Self {
        Self::Rows(0)
    }
}

/// A name as a field. A spreadsheet would run one that starts as a formula does, so that gets an apostrophe.
fn heading(name: &str) -> String {
    if name.starts_with(['=', '+', '-', '@', '\t']) { format!("'{name}") } else { name.into() }
        .replace(['\n', '\r'], " ")
}

/// The shortest text that reads back as the same number; empty where there is no value.
fn number(value: f64) -> String {
    match value {
        _ if value.is_nan() => String::new(),
        _ if value.fract() == 0.0 && value.abs() < 1e15 => (value as i64).to_string(),
        _ => format!("{value:?}"),
    }
}

fn line(fields: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(vec![]);
    writer.write_record(fields).ok().and_then(|()| writer.into_inner().ok()).expect("a list takes any bytes")
}

fn reader(path: &Path) -> csv::Result<csv::Reader<File>> {
    ReaderBuilder::new().flexible(true).trim(Trim::Fields).from_path(path)
}

/// Copies the start of a table as we wrote it, though an editor or a spreadsheet may have saved it again. What
/// follows is not looked at, since a kill may have left half a row. It gains empty columns, which are `added`.
fn restore(path: &Path, extent: Extent, added: &[String], copy: &mut dyn Write) -> io::Result<Tally> {
    let fault = |text: String| Err(io::Error::other(text));
    if matches!(extent, Extent::Rows(0) | Extent::Bytes(0)) {
        return Ok(Tally::default());
    }
    let mut reader = reader(path)?;
    let header: Vec<String> = reader.headers().into_iter().flatten().map(String::from).collect();
    let counts_steps = match header.iter().take(2).map(|field| field.trim()).collect::<Vec<_>>()[..] {
        ["step", "time"] => true,
        ["time", "drop" | "saturation" | LABEL] => false,
        _ => return fault("it does not start with its own header, in UTF-8 and with commas between the names".into()),
    };
    let mut put = |line: Vec<u8>| copy.write_all(&line).map(|()| line.len() as u64);
    let widened = [&header, added].concat();
    let (mut rows, mut length, mut last) = (0, put(line(&widened))?, 0.0);
    for record in reader.records() {
        let record = record?;
        if record.iter().all(str::is_empty) {
            continue;
        }
        let row = rows + 1;
        if record.len() != header.len() {
            return fault(format!("row {row} has {} fields, and the header {}", record.len(), header.len()));
        }
        let value = |field: &str| match field {
            "" => Ok(f64::NAN),
            _ => field.parse().map_err(|_| io::Error::other(format!("`{field}` in row {row} is not a number"))),
        };
        let is_label = |column: usize| column == 1 && header[1].trim() == LABEL;
        let values =
            record.iter().zip(0..).map(|(field, column)| if is_label(column) { Ok(0.0) } else { value(field) });
        let values = values.collect::<io::Result<Vec<_>>>()?;
        let is_in_order = if counts_steps { values[0] == rows as f64 } else { values[0] >= last };
        if !is_in_order {
            return fault(format!("row {row} is out of order, or one is missing before it"));
        }
        (rows, last) = (row, values[0]);
        let fields = values
            .into_iter()
            .zip(0..)
            .map(|(it, column)| if is_label(column) { record[1].into() } else { number(it) });
        length += put(line(fields.chain(added.iter().map(|_| String::new()))))?;
        match extent {
            Extent::Rows(wanted) if wanted == rows => return Ok(Tally { header: widened, rows, length }),
            Extent::Bytes(wanted) if wanted == length => return Ok(Tally { header: widened, rows, length }),
            _ => {}
        }
    }
    fault(format!("it lacks rows{}", if matches!(extent, Extent::Bytes(_)) { " or digits" } else { "" }))
}

/// Whether a table can go on from `extent`.
pub fn check(path: &Path, extent: Extent) -> io::Result<()> {
    restore(path, extent, &[], &mut io::sink()).map(drop)
}

impl Table {
    /// Keeps the start of the file, and with it its columns.
    pub fn open(folder: &Folder, name: &'static str, kept: Extent) -> Result<Self> {
        Self::open_with(folder, name, kept, &[])
    }

    fn open_with(folder: &Folder, name: &'static str, kept: Extent, added: &[String]) -> Result<Self> {
        let (path, mut tally) = (folder.path(name), Tally::default());
        folder.write_with(name, None, |copy| restore(&path, kept, added, copy).map(|restored| tally = restored))?;
        // Not for appending: Windows cannot set the length of such a file.
        let file = File::options().write(true).open(&path);
        let file = file.and_then(|mut file| file.seek(SeekFrom::End(0)).map(|_| file));
        Ok(Self { file: file.map_err(|cause| Error::writing(&path, cause))?, name, path, tally })
    }

    /// For each column of the file, its place in `row`.
    fn places(&self, row: &Row) -> Vec<Option<usize>> {
        let places: FxHashMap<String, usize> = row.0.iter().map(|(name, _)| heading(name)).zip(0..).collect();
        self.tally.header.iter().map(|field| places.get(field).or_else(|| places.get(field.trim())).copied()).collect()
    }

    /// The names in `row` for which the file has no column: the case has gained an output, an earlier version began the
    /// file, or it was edited.
    pub fn lacks(&self, row: &Row) -> Vec<String> {
        let placed: FxHashSet<usize> = self.places(row).into_iter().flatten().collect();
        let lacking = (0..row.0.len()).filter(|place| self.tally.rows > 0 && !placed.contains(place));
        lacking.map(|place| row.0[place].0.clone()).collect()
    }

    /// Adds columns, which are empty in the rows so far.
    pub fn widen(&mut self, folder: &Folder, names: &[String]) -> Result<()> {
        if !names.is_empty() {
            let added: Vec<String> = names.iter().map(|name| heading(name)).collect();
            *self = Self::open_with(folder, self.name, Extent::Rows(self.tally.rows), &added)?;
        }
        Ok(())
    }

    /// The columns of the file, by the names that they have in `row`.
    pub fn columns(&self, row: &Row) -> Vec<String> {
        let columns = self.places(row).into_iter().zip(&self.tally.header);
        columns.map(|(place, field)| place.map_or(field, |place| &row.0[place].0).clone()).collect()
    }

    /// Each value goes under its own name.
    pub fn append(&mut self, row: &Row) -> Result<()> {
        self.append_labelled(None, std::slice::from_ref(row))
    }

    /// The `label` is the text of the second column, for `rows` that all have the same names.
    pub fn append_labelled(&mut self, label: Option<&str>, rows: &[Row]) -> Result<()> {
        let (length, mut text) = (self.tally.length, vec![]);
        if length == 0 {
            self.tally.header = rows[0].0.iter().map(|(name, _)| heading(name)).collect();
            label.inspect(|_| self.tally.header.insert(1, LABEL.into()));
            text = line(&self.tally.header);
        }
        let places = self.places(&rows[0]);
        for row in rows {
            let mut fields: Vec<String> =
                places.iter().map(|place| number(place.map_or(f64::NAN, |at| row.0[at].1))).collect();
            label.inspect(|label| fields[1] = heading(label));
            text.extend(line(fields));
        }
        self.file.write_all(&text).map_err(|cause| {
            self.file.set_len(length).and_then(|()| self.file.seek(SeekFrom::Start(length))).ok();
            Error::writing(&self.path, cause)
        })?;
        self.tally.length += text.len() as u64;
        self.tally.rows += rows.len() as u64;
        Ok(())
    }

    /// Puts the rows on the disk, and returns how many they are.
    pub fn secure(&self) -> Result<u64> {
        sync_file(&self.file).map(|()| self.tally.rows).map_err(|cause| Error::writing(&self.path, cause))
    }
}

/// Calls `take` with the numbers of each row.
pub fn read_rows(path: &Path, mut take: impl FnMut(&[f64])) {
    for record in reader(path).into_iter().flat_map(csv::Reader::into_byte_records).map_while(|record| record.ok()) {
        take(
            &record.iter().map(|field| String::from_utf8_lossy(field).parse().unwrap_or(f64::NAN)).collect::<Vec<_>>(),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_is_continued_keeps_its_columns_and_gains_the_new_ones() {
        let place = tempfile::tempdir().unwrap();
        let folder = Folder::at(place.path());
        let row = |step: f64, entries: &[(&str, f64)]| {
            Row([("step", step), ("time", 0.5)]
                .iter()
                .chain(entries)
                .map(|&(name, value)| (name.into(), value))
                .collect())
        };
        let mut table = Table::open(&folder, "table.csv", Extent::default()).unwrap();
        table.append(&row(0.0, &[("a, \"b\"", 1.0), ("gone", 2.0), ("c", 3.0)])).unwrap();

        let mut table = Table::open(&folder, "table.csv", Extent::Rows(table.secure().unwrap())).unwrap();
        let later = row(1.0, &[("new", 4.0), ("c", 5.0), ("a, \"b\"", 6.0)]);
        assert_eq!(table.lacks(&later), ["new"]);
        table.widen(&folder, &table.lacks(&later)).unwrap();
        table.append(&later).unwrap();
        assert_eq!(table.columns(&later), ["step", "time", "a, \"b\"", "gone", "c", "new"]);
        let text = std::fs::read_to_string(folder.path("table.csv")).unwrap();
        assert_eq!(text, "step,time,\"a, \"\"b\"\"\",gone,c,new\n0,0.5,1,2,3,\n1,0.5,6,,5,4\n");
    }
}

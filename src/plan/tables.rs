//! The `[tables]`: functions of one argument, from rows in the case or in a file.

use super::input::Input;
use crate::base::error::brief;
use crate::base::ranks;
use crate::case::{Case, Checked, Reader, Real, Table, decode, keys, refusal};
use crate::formula::{PiecewiseLinear, is_function};
use crate::output::folder::table_copy;
use std::path::Path;
use std::sync::Arc;

/// As for a case file. That is some 500 000 rows.
const LARGEST_FILE: u64 = 16 << 20;

keys! {
    /// Functions of one argument for formulas, linear between their rows and constant beyond them.
    const TABLES: Table = "tables";
    /// A table, which formulas call by its name: `pulse(t)`.
    const TABLE: Table = "tables.*";
    /// Rows of an argument and a value: `[[0, 0], [0.1, 5]]`. Two rows with the same argument make a jump.
    const POINTS: Vec<Vec<Real>> = "tables.*.points";
    /// In place of `points`, a CSV file of two columns, relative to the case. Lines of text may come first.
    const FILE: String = "tables.*.file";
}

/// Whether a field such as 1,250 may be a thousand times what it is with a decimal comma.
fn may_be_grouped(field: &str) -> bool {
    field
        .trim_start_matches(['-', '+'])
        .split_once(',')
        .is_some_and(|(high, low)| (1..=3).contains(&high.len()) && !high.starts_with('0') && low.len() == 3)
}

fn rows_of(text: &str) -> Result<Vec<[f64; 2]>, String> {
    let lines = || text.lines().map(|line| line.split('#').next().unwrap_or("").trim());
    let last = lines().rfind(|line| line.contains(char::is_numeric)).unwrap_or("");
    let delimiter = [b';', b'\t', b','].into_iter().find(|&it| last.contains(char::from(it))).unwrap_or(b' ');
    let (mut rows, mut commas, mut has_points) = (vec![], vec![], false);
    let text = lines().collect::<Vec<_>>().join("\n");
    let mut reader =
        csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    for record in reader.records() {
        let record = record.map_err(|cause| cause.to_string())?;
        let fields: Vec<&str> = record.iter().map(str::trim).filter(|field| !field.is_empty()).collect();
        let number =
            |field: &&str| field.replace(',', ".").replace('−', "-").parse().ok().filter(|x: &f64| x.is_finite());
        let is_text = |field: &&str| !field.starts_with(|c: char| c.is_numeric() || "+-−.".contains(c));
        match fields.iter().map(number).collect::<Vec<_>>()[..] {
            [Some(x), Some(y)] => rows.push([x, y]),
            _ if fields.is_empty() || rows.is_empty() && is_text(&fields[0]) => continue,
            _ => {
                return Err(format!("the row `{}` is not two numbers. Mend it, or start it with #.", fields.join(" ")));
            }
        }
        commas.extend(fields.iter().filter(|field| field.contains(',')).map(|field| may_be_grouped(field)));
        has_points |= fields.iter().any(|field| field.contains('.'));
    }
    if !commas.is_empty() && (has_points || delimiter != b';' && commas.iter().all(|&it| it)) {
        return Err(
            "its commas may be decimal ones, or mark thousands. Save it without marks for thousands, and with \
                    decimal points."
                .into(),
        );
    }
    Ok(rows)
}

fn read_file(path: &Path) -> Result<(Vec<u8>, Vec<[f64; 2]>), String> {
    if path.metadata().is_ok_and(|file| file.len() > LARGEST_FILE) {
        return Err("it is larger than 16 MB. Leave out rows.".into());
    }
    let bytes = std::fs::read(path).map_err(|cause| format!("{cause}."))?;
    if bytes.starts_with(b"PK") && bytes.contains(&0) {
        return Err("it is a workbook. Save the sheet as CSV.".into());
    }
    rows_of(&decode(&bytes)).map(|rows| (bytes, rows))
}

/// A table may also run from the largest argument to the least.
fn in_order(mut rows: Vec<[f64; 2]>) -> Result<Vec<[f64; 2]>, String> {
    if rows.len() < 2 {
        return Err("a table needs at least two rows, each of an argument and a value.".into());
    } else if rows[0][0] > rows[rows.len() - 1][0] {
        rows.reverse();
    }
    match rows.windows(2).find(|pair| pair[1][0] < pair[0][0]) {
        Some(pair) => Err(format!(
            "the arguments {} and {} are out of order. Sort the rows by their first column.",
            brief(pair[0][0]),
            brief(pair[1][0])
        )),
        None => Ok(rows),
    }
}

/// Makes them known to formulas, and returns the files that they came from.
pub fn read(source: &Case, case: &mut Reader) -> Checked<Vec<Input>> {
    let mut inputs = vec![];
    for name in case.names_in(TABLES) {
        if let Some(objection) = case.objection_to(&name).or(is_function(&name).then_some("a function has it")) {
            return Err(refusal(TABLE.of(&name), format!("a table cannot have this name: {objection}.")));
        }
        let rows = match (case.get(POINTS.of(&name)), case.get(FILE.of(&name))) {
            (Some(points), None) => {
                let row = |(row, n): (&Vec<Real>, usize)| match points.part(Some(&n.to_string()), row.clone()) {
                    row if row.value.len() == 2 => row.components(|it| it.number()),
                    row => Err(row.fault("a row is an argument and a value, as in [0.1, 5].")),
                };
                in_order(points.value.iter().zip(0..).map(row).collect::<Checked<_>>()?)
                    .map_err(|it| points.fault(it))?
            }
            (None, Some(file)) => {
                let path = source.path_of(&file.key, &file.value);
                let found = read_file(&path).and_then(|(bytes, rows)| Ok((bytes, in_order(rows)?)));
                let found =
                    found.map_err(|cause| crate::Error::input(format!("cannot read {}: {cause}", path.display())));
                let (bytes, rows) = ranks::agree(found).map_err(|error| file.fault(error))?;
                let copy = table_copy(inputs.len() + 1);
                case.store(FILE.of(&name), Some(&copy));
                inputs.push(Input::new(&file.key, copy, rows.as_flattened(), move |to| to.write_all(&bytes)));
                rows
            }
            _ => return Err(refusal(TABLE.of(&name), "give either `points` or `file`.")),
        };
        case.scope_mut().tables.insert(name, Arc::new(PiecewiseLinear(rows)));
    }
    Ok(inputs)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_reads_alike_however_it_was_saved() {
        let saved = [
            "0,1.5\n0.25,-2000\n",
            "\u{feff}\"time, s\",p 2\r\n0,1.5,\r\n0.25,-2.00E+03,\r\n,,\r\n",
            "sep=;\nZeit;Druck\n0;1,5\n0,25;-2000",
            "t\tp\r0\t1,5\r0,25\t−2000\r",
            "\"0\",\"1,5\"\n\"0,25\",\"-2000\"\n",
            "# from a logger; 2 channels\n  0   1.5\n\n .25  -2e3  # the end\n",
        ];
        for text in saved {
            assert_eq!(rows_of(&decode(text.as_bytes())), Ok(vec![[0.0, 1.5], [0.25, -2000.0]]), "{text}");
        }
    }

    #[test]
    fn what_is_ambiguous_or_damaged_is_refused() {
        let table = [
            ("0,\"1,500\"\n1,\"2,000\"", "thousands"),
            ("0;1.000\n0,5;2", "thousands"),
            ("0,1,5\n1,2,5", "`0 1 5`"),
            ("0,1x\n1,2\n2,3", "`0 1x`"),
            ("0,1\n1,\n2,3", "`1`"),
            ("0,1\ntotal,1\n2,3", "`total 1`"),
            ("0,1\n1,nan", "`1 nan`"),
            ("0,1\n2,1\n1,1", "2 and 1"),
            ("t,p\n", "two rows"),
        ];
        for (text, words) in table {
            let message = rows_of(text).and_then(in_order).unwrap_err();
            assert!(message.contains(words), "{text}: {message}");
        }
    }
}

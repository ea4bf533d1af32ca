//! A pack of spheres or discs.

use crate::base::{Error, Result, Vector};
use crate::mesh::Bounds;
use crate::mesh::nearest::Nearest;

/// The places of x, y, z and r among the names of a header, if it has those.
fn columns(names: &[&str]) -> Option<Vec<usize>> {
    let place = |choices: &[&str]| names.iter().position(|name| choices.iter().any(|it| name.eq_ignore_ascii_case(it)));
    Some([place(&["x"])?, place(&["y"])?].into_iter().chain(place(&["z"])).chain([place(&["r", "radius"])?]).collect())
}

/// The x, y, z and r of each line, or in 2D the x, y and r. Lines of text may come first, and a header may order the columns.
pub fn read(text: &str) -> Result<Vec<Vec<f64>>> {
    let (mut rows, mut header) = (Vec::<Vec<f64>>::new(), None::<(usize, Vec<usize>)>);
    for (line, number) in text.lines().map(|line| line.split('#').next().unwrap_or("")).zip(1..) {
        let refuse = |fault: &str| Err(Error::input(format!("line {number} {fault}")));
        // Where semicolons part the fields, commas are decimal ones.
        let line = if line.contains(';') { line.replace(',', ".") } else { line.into() };
        let fields = line.split([' ', '\t', ',', ';']).map(|field| field.trim_matches('"'));
        let mut fields: Vec<&str> = fields.filter(|field| !field.is_empty()).collect();
        let digits = fields.iter().filter(|field| field.chars().any(char::is_numeric)).count();
        if fields.is_empty() || rows.is_empty() && (digits < 2 || 2 * digits <= fields.len()) {
            if fields.iter().any(|field| ["d", "diameter"].contains(&&*field.to_lowercase())) {
                return refuse("names a diameter. Give the radius, as `r`.");
            }
            header = columns(&fields).map(|places| (fields.len(), places)).or(header);
            continue;
        }
        match &header {
            Some((count, places)) if *count == fields.len() => fields = places.iter().map(|&it| fields[it]).collect(),
            Some((count, places)) if *count == places.len() => {
                return refuse("does not have the fields of the header.");
            }
            _ => {}
        }
        match fields.iter().map(|field| field.parse()).collect::<Result<Vec<f64>, _>>() {
            Err(_) => return refuse("is not a row of numbers. Remove it, or start it with #."),
            Ok(row) if !matches!(row.len(), 3 | 4) || rows.first().is_some_and(|first| first.len() != row.len()) => {
                return refuse(&format!("has {} numbers. Each needs x, y, z and r, or each x, y and r.", row.len()));
            }
            Ok(row) if !row.iter().all(|x| x.abs() < 1e30) => return refuse("has a number that is not finite."),
            Ok(row) => rows.push(row),
        }
    }
    let is_numbered = rows.len() > 2 && rows.windows(2).all(|pair| pair[1][0] == pair[0][0] + 1.0);
    match rows.iter().position(|row| row[row.len() - 1] <= 0.0) {
        _ if rows.is_empty() => Err(Error::input("it has no rows of x, y, z and r, or of x, y and r.")),
        Some(_) if is_numbered => Err(Error::input(
            "its first column counts the rows, and its last is no radius. Remove the first, and add the radius as the last.",
        )),
        Some(row) => Err(Error::input(format!("the radius of sphere {}, its last number, is not positive.", row + 1))),
        None => Ok(rows),
    }
}

pub struct Spheres<const D: usize> {
    /// Centres and radii, in classes whose radii are within a factor of two, so that one large sphere slows no search.
    classes: Vec<Class<D>>,
    /// Farther from all spheres, the level is this.
    reach: f64,
}

struct Class<const D: usize> {
    spheres: Vec<(Vector<D>, f64)>,
    largest: f64,
    centres: Nearest<D>,
}

impl<const D: usize> Spheres<D> {
    /// A sphere that crosses a periodic face comes back in through the opposite one.
    pub fn new(rows: &[Vec<f64>], bounds: Bounds<D>, is_periodic: [bool; D], size: f64) -> Self {
        let (mut all, reach): (Vec<_>, _) =
            (rows.iter().map(|row| (Vector::new(|i| row[i]), row[D])).collect(), 2.0 * size);
        for period in (0..D).filter(|&axis| is_periodic[axis]).map(|axis| Vector::axis(axis) * bounds.extent()[axis]) {
            all = all.iter().flat_map(|&(x, radius)| [x, x + period, x - period].map(|x| (x, radius))).collect();
            all.retain(|&(x, radius)| (bounds.nearest_to(x) - x).dot(period.unit()).abs() < radius + reach);
        }
        all.sort_by(|a, b| b.1.total_cmp(&a.1));
        let class = |spheres: &[(Vector<D>, f64)]| Class {
            spheres: spheres.into(),
            largest: spheres[0].1,
            centres: Nearest::new(spheres.iter().map(|sphere| sphere.0)),
        };
        Self { classes: all.chunk_by(|a, b| a.1.log2().floor() == b.1.log2().floor()).map(class).collect(), reach }
    }

    pub fn level(&self, x: Vector<D>) -> f64 {
        let mut level = self.reach;
        for Class { spheres, largest, centres } in &self.classes {
            centres.for_all_within(x, largest + self.reach, &mut |k| {
                level = level.min((x - spheres[k].0).norm() - spheres[k].1)
            });
        }
        level
    }
}

//! The plots of `history.csv`: which columns go together, and which are too flat to draw.

use super::meanings::{meaning, vector_of};
use super::plot::{COLOURS, Curve, plot};
use crate::base::error::brief_within;
use crate::output::{escape, table};
use std::collections::BTreeMap;
use std::path::Path;

/// The points that one curve keeps, and all together.
const POINTS_OF_ONE: usize = 800;
const POINTS_OF_ALL: usize = 60_000;

/// Plots and constants beyond this are left out.
const MOST_BYTES: usize = 2_500_000;

/// A curve is constant if it changes by less than this share of its size, as the solvers' tolerances may make it.
const FLAT: f64 = 1e-8;

/// A curve that would span less of a figure than this gets another.
const LEAST_SPAN: f64 = 0.04;

/// The curves that are shares of 1, and the change in those that is round-off.
const SHARES: [&str; 3] = [VOLUME_CHANGE, "fraction_min", "fraction_max"];
const ROUND_OFF: f64 = 1e-12;

/// The columns that are plotted as their running sums.
const SUMMED: [&str; 5] = ["dissipation", "numerical_dissipation", "projection_dissipation", "transfer_energy", "work"];

const ENERGY_CHANGE: &str = "change of energy";
const VOLUME_CHANGE: &str = "relative change of volume";
const NAMED: &str = "Probes, boundaries and scalars";

/// The heading, the caption and the curves of each plot.
const PLOTS: [(&str, &str, &[&str]); 21] = [
    ("Motion", "Centroid", &["centroid_x", "centroid_y", "centroid_z"]),
    ("Motion", "Velocity", &["velocity_x", "velocity_y", "velocity_z"]),
    ("Motion", "Largest speed", &["speed_max"]),
    ("Motion", "Angular momentum", &["angular_momentum"]),
    ("Motion", "Volume that the interface encloses", &["inner_volume"]),
    ("Motion", "Sphericity", &["sphericity"]),
    ("Motion", "Areas", &["interface_area", "wetted_area"]),
    ("Motion", "Separate drops", &["drops"]),
    ("Energy budget", "Energies", &["kinetic_energy", "interface_energy", "elastic_energy", "anchoring_energy"]),
    ("Energy budget", "Internal energy", &["internal_energy"]),
    (
        "Energy budget",
        "The budget, summed from the start",
        &[ENERGY_CHANGE, SUMMED[0], SUMMED[1], SUMMED[2], SUMMED[3], SUMMED[4]],
    ),
    ("Energy budget", "Defect of the energy law per step", &["energy_defect"]),
    ("Volume and bounds", "Volume of the inner fluid", &[VOLUME_CHANGE]),
    ("Volume and bounds", "Least fraction", &["fraction_min"]),
    ("Volume and bounds", "Largest fraction", &["fraction_max"]),
    ("Volume and bounds", "Least length of the director", &["director_min"]),
    ("Compression", "Masses", &["inner_mass", "outer_mass"]),
    ("Compression", "Range of the pressure", &["pressure_min", "pressure_max"]),
    ("Compression", "Largest Mach number", &["mach_max"]),
    ("Steps", "Step size", &["dt"]),
    ("Steps", "Cells", &["cells"]),
];

/// The plot of a column whose name is made of one of the user's, such as `inlet.flux` or `T.total`.
fn caption_of(column: &str) -> Option<String> {
    let (owner, quantity) = column.rsplit_once('.')?;
    Some(match quantity {
        "total" => format!("Total of {owner}"),
        "min" | "max" => format!("Range of {owner}"),
        "pressure" => "Pressure".into(),
        "fraction" => "Fraction".into(),
        "flux" | "inner_flux" => "Outward flux".into(),
        "height" => "Height".into(),
        "force_x" | "force_y" | "force_z" => format!("Force on {owner}"),
        "velocity_x" | "velocity_y" | "velocity_z" => format!("Velocity at {owner}"),
        "director_x" | "director_y" | "director_z" => format!("Director at {owner}"),
        other => other.strip_suffix("_flux").map_or(other.into(), |scalar| format!("Outward flux of {scalar}")),
    })
}

/// A curve for each column, and those derived from them.
fn curves(history: &Path, columns: &[String]) -> Vec<Curve> {
    let kept = (POINTS_OF_ALL / columns.len().max(1)).clamp(40, POINTS_OF_ONE);
    let mut curves: Vec<Curve> = columns.iter().map(|name| Curve::new(name, kept)).collect();
    let (mut sums, mut first) = (vec![0.0; curves.len()], vec![]);
    let column = |name: &str| columns.iter().position(|known| known == name);
    let mut changes =
        [("energy", ENERGY_CHANGE), ("volume", VOLUME_CHANGE)].map(|(of, name)| (column(of), Curve::new(name, kept)));
    table::read_rows(history, |row| {
        if row.len() != curves.len() {
            return;
        }
        if first.is_empty() {
            first = row.to_vec();
        }
        for ((curve, sum), &value) in curves.iter_mut().zip(&mut sums).zip(row) {
            *sum += value;
            if curve.name != "dt" || row[0] > 0.0 {
                curve.push(row[1], if SUMMED.contains(&&*curve.name) { *sum } else { value });
            }
        }
        for (n, (column, curve)) in changes.iter_mut().enumerate() {
            column.inspect(|&c| curve.push(row[1], (row[c] - first[c]) / if n == 0 { 1.0 } else { first[c] }));
        }
    });
    curves.extend(changes.map(|(_, curve)| curve));
    curves.retain(|curve| !curve.is_empty());
    curves.iter_mut().for_each(|curve| curve.meaning = meaning(&curve.name));
    curves
}

fn change(curve: &Curve) -> f64 {
    let [low, high] = curve.range();
    high - low
}

/// Shares the curves among figures, so that none looks flat and no colour repeats.
fn figures(curves: Vec<&Curve>) -> Vec<Vec<&Curve>> {
    let mut figures: Vec<Vec<&Curve>> = vec![];
    for curve in curves {
        let has_room = |figure: &&mut Vec<&Curve>| {
            let all = || figure.iter().copied().chain([curve]);
            let ends = || all().flat_map(Curve::range);
            let span = ends().fold(f64::MIN, f64::max) - ends().fold(f64::MAX, f64::min);
            figure.len() < COLOURS.len() && all().all(|curve| change(curve) >= LEAST_SPAN * span)
        };
        match figures.iter_mut().find(has_room) {
            Some(figure) => figure.push(curve),
            None => figures.push(vec![curve]),
        }
    }
    figures
}

/// The figures for the curves of one plot, and a row of a table for each curve that is left out as constant. The
/// components of a vector stay together.
fn draw(caption: &str, curves: Vec<&Curve>, faintest_speed: f64) -> (Vec<String>, Vec<String>) {
    let size = |curve: &Curve| curve.range().map(f64::abs).into_iter().fold(0.0, f64::max);
    let scale = |curve: &&Curve| if SHARES.contains(&&*curve.name) { 1.0 } else { size(curve) };
    let is_speed = ["Velocity", "Largest speed"].iter().any(|start| caption.starts_with(start));
    let least =
        (ROUND_OFF * curves.iter().map(scale).fold(0.0, f64::max)).max(if is_speed { faintest_speed } else { 0.0 });
    let is_flat = |curve: &Curve| change(curve) <= least.max(FLAT * size(curve));
    let is_vector = curves.iter().all(|curve| vector_of(&curve.name).is_some());
    let is_moving = curves.iter().any(|curve| !is_flat(curve));
    let (constant, varying): (Vec<&Curve>, Vec<&Curve>) =
        curves.into_iter().partition(|curve| is_flat(curve) && !(is_vector && is_moving));
    let row = |curve: &Curve| {
        let span = if change(curve) > ROUND_OFF * size(curve) { change(curve) } else { 0.0 };
        let text =
            |x: f64| if x.fract() == 0.0 && x.abs() < 1e12 { (x as i64).to_string() } else { brief_within(x, span) };
        let [low, high] = curve.range().map(text);
        let value = if low == high { high } else { format!("{low} to {high}") };
        format!("<tr><td>{}</td><td>{}</td><td>{value}</td></tr>", escape(caption), escape(&curve.name))
    };
    let figures = if is_vector { vec![varying] } else { figures(varying) };
    (
        figures.iter().filter_map(|curves| plot(caption, curves, "time")).collect(),
        constant.into_iter().map(row).collect(),
    )
}

pub fn html(history: &Path, columns: &[String], faintest_speed: f64) -> String {
    let curves = curves(history, columns);
    let with_names = |names: &[&str]| curves.iter().filter(|curve| names.contains(&&*curve.name)).collect();
    let mut plots: Vec<(&str, String, Vec<&Curve>)> =
        PLOTS.iter().map(|&(heading, caption, names)| (heading, caption.into(), with_names(names))).collect();
    let mut named = BTreeMap::<String, Vec<&Curve>>::new();
    for (caption, curve) in curves.iter().filter_map(|curve| Some((caption_of(&curve.name)?, curve))) {
        named.entry(caption).or_default().push(curve);
    }
    plots.extend(named.into_iter().map(|(caption, curves)| (NAMED, caption, curves)));

    let (mut html, mut constants, mut bytes) = (String::new(), String::new(), 0);
    let mut has_room = |part: &String| {
        bytes += part.len();
        bytes <= MOST_BYTES
    };
    for section in plots.chunk_by(|a, b| a.0 == b.0) {
        let mut figures = String::new();
        for (_, caption, curves) in section {
            let (drawn, rows) = draw(caption, curves.clone(), faintest_speed);
            figures.extend(drawn.into_iter().filter(&mut has_room));
            constants.extend(rows.into_iter().filter(&mut has_room));
        }
        if !figures.is_empty() {
            html += &format!("<h2>{}</h2><div class=\"plots\">{figures}</div>\n", section[0].0);
        }
    }
    if !html.is_empty() {
        html.insert_str(0, "<p>Point at a plot to read its values, or select it and use the arrow keys.</p>");
    }
    if bytes > MOST_BYTES {
        html += "<p class=\"note\">There is no room for more plots. history.csv has all the columns.</p>";
    }
    if !constants.is_empty() {
        html += &format!("<h2>Too constant to plot</h2><table id=\"constants\">{constants}</table>");
    }
    html
}

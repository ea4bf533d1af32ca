//! `report.html`: one page, with nothing to fetch, that says how a run went.

use super::escape;
use super::plot::{Curve, plot};
use crate::base::error::brief;
use crate::base::stopwatch::Effort;
use crate::diagnostics::contour::{Picture, Segment};
use std::collections::BTreeMap;
use std::path::Path;

const MOST_PICTURES: usize = 8;

/// The columns that are plotted as their running sums.
const SUMMED: [&str; 5] = ["dissipation", "numerical_dissipation", "projection_dissipation", "transfer_energy", "work"];

const STYLE: &str = "body{font:15px/1.5 system-ui,sans-serif;color:#1c2630;background:#fff;max-width:1100px;margin:2em auto;padding:0 1em}\
h1{margin-bottom:0}h2{border-bottom:1px solid #d5dbe0;margin-top:1.6em}figure{margin:0}figcaption{font-weight:600}\
.row{display:flex;flex-wrap:wrap;gap:1.2em}svg{max-width:100%;height:auto;display:block}\
.legend{font-size:13px;margin-left:3em}.legend span{margin-right:1em;white-space:nowrap}\
.legend i{display:inline-block;width:1.4em;height:3px;margin:0 .4em 4px 0}\
pre,.note{background:#f3f5f7;padding:.7em 1em;white-space:pre-wrap;overflow-wrap:anywhere}\
.note{border-left:4px solid #d99a00}.failure,.doubt{border-color:#c62828}td,th{padding:.1em 1.2em .1em 0;text-align:left;vertical-align:top}\
.bar{background:#0062aa;height:.8em;margin-top:.35em}.picture figcaption{font-weight:400;font-size:13px;text-align:center}";

pub struct Report<'a> {
    pub title: &'a str,
    pub status: &'a str,
    pub failure: Option<String>,
    pub doubts: &'a [String],
    /// With the doubts among them.
    pub warnings: &'a [String],
    pub facts: Vec<(String, String)>,
    pub pictures: &'a [Picture],
    pub history: &'a Path,
    pub columns: &'a [String],
    pub effort: &'a Effort,
    pub settings: &'a str,
}

fn drawing(picture: &Picture) -> String {
    let scale = (250.0 / picture.size[1])
        .min(if picture.size[0] > 2.0 * picture.size[1] { 520.0 } else { 250.0 } / picture.size[0]);
    let [width, height] = picture.size.map(|side| side * scale + 4.0);
    let to_path = |segments: &[Segment]| -> String {
        let point = |x: f32, y: f32| format!("{:.1} {:.1}", 2.0 + x * scale, 2.0 + (picture.size[1] - y) * scale);
        segments.iter().map(|&[a, b, c, d]| format!("M{}L{}", point(a, b), point(c, d))).collect()
    };
    let rods = match &picture.director[..] {
        [] => String::new(),
        rods => format!("<path class=\"director\" stroke=\"#b3541e\" d=\"{}\"/>", to_path(rods)),
    };
    format!(
        "<figure class=\"picture\"><svg width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" fill=\"none\" stroke-linecap=\"round\">\
         {rods}<path stroke=\"#5a6670\" d=\"{}\"/><path stroke=\"#0062aa\" stroke-width=\"2\" d=\"{}\"/></svg><figcaption>t = {}<br>{}</figcaption></figure>",
        to_path(&picture.boundary),
        to_path(&picture.interface),
        brief(picture.time),
        escape(&picture.caption)
    )
}

impl Report<'_> {
    /// A curve for each column, and those derived from them.
    fn curves(&self) -> BTreeMap<String, Curve> {
        let mut curves: Vec<Curve> = self.columns.iter().map(Curve::new).collect();
        let (mut sums, mut first) = (vec![0.0; curves.len()], vec![]);
        let column = |name: &str| self.columns.iter().position(|known| known == name);
        let mut changes = [("energy", "change of energy"), ("volume", "relative change of volume")]
            .map(|(of, name)| (column(of), Curve::new(name)));
        super::table::read_rows(self.history, |row| {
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
        curves
            .into_iter()
            .chain(changes.map(|(_, curve)| curve))
            .filter(|curve| !curve.is_empty())
            .map(|curve| (curve.name.clone(), curve))
            .collect()
    }

    fn plots(&self) -> String {
        let curves = self.curves();
        let figure = |caption: &str, chosen: &dyn Fn(&str) -> bool| {
            let chosen: Vec<&Curve> = curves.values().filter(|curve| chosen(&curve.name)).collect();
            plot(&chosen)
                .map_or(String::new(), |svg| format!("<figure><figcaption>{caption}</figcaption>{svg}</figure>"))
        };
        let of = |caption: &str, names: &[&str]| figure(caption, &|name| names.contains(&name));
        let sections = [
            (
                "Energy budget",
                vec![
                    of("Energies", &["kinetic_energy", "interface_energy", "elastic_energy", "anchoring_energy"]),
                    of("Internal energy", &["internal_energy"]),
                    figure("The budget, summed from the start", &|name| {
                        name == "change of energy" || SUMMED.contains(&name)
                    }),
                    of("Defect of the energy law per step", &["energy_defect"]),
                ],
            ),
            (
                "Volume and bounds",
                vec![
                    of("Volume of the inner fluid", &["relative change of volume"]),
                    of("Bounds of the fraction", &["fraction_min", "fraction_max"]),
                    of("Least length of the director", &["director_min"]),
                ],
            ),
            (
                "Compression",
                vec![
                    of("Masses", &["inner_mass", "outer_mass"]),
                    of("Range of the pressure", &["pressure_min", "pressure_max"]),
                    of("Largest Mach number", &["mach_max"]),
                ],
            ),
            (
                "Drops",
                vec![
                    of("Centroid", &["centroid_x", "centroid_y", "centroid_z"]),
                    of("Velocity", &["velocity_x", "velocity_y", "velocity_z", "speed_max"]),
                    of("Volume of the sharp region", &["inner_volume"]),
                    of("Sphericity", &["sphericity"]),
                    of("Separate drops", &["drops"]),
                ],
            ),
            (
                "Probes and boundaries",
                vec![
                    figure("Pressure", &|name| name.ends_with(".pressure")),
                    figure("Force", &|name| name.contains(".force_")),
                    figure("Outward flux", &|name| name.ends_with(".flux")),
                    figure("Outward flux of mass", &|name| name.ends_with(".mass_flux")),
                ],
            ),
            ("Steps", vec![of("Step size", &["dt"]), of("Cells", &["cells"])]),
        ];
        let section = |(heading, figures): (&str, Vec<String>)| {
            Some(figures.concat())
                .filter(|all| !all.is_empty())
                .map(|all| format!("<h2>{heading}</h2><div class=\"row\">{all}</div>"))
        };
        sections.into_iter().filter_map(section).collect()
    }

    fn stages(&self) -> String {
        let total: f64 = self.effort.seconds.values().sum();
        let mut stages: Vec<_> = self.effort.seconds.iter().collect();
        stages.sort_by(|a, b| b.1.total_cmp(a.1));
        let row = |(stage, seconds): (&String, &f64)| {
            let iterations = self.effort.iterations.get(stage).map_or(String::new(), u64::to_string);
            format!(
                "<tr><td>{}</td><td>{seconds:.2}</td><td>{iterations}</td><td><div class=\"bar\" style=\"width:{:.0}px\"></div></td></tr>",
                escape(stage),
                400.0 * seconds / total
            )
        };
        format!(
            "<table><tr><th>Stage</th><th>Seconds</th><th>Iterations</th></tr>{}</table>",
            stages.into_iter().map(row).collect::<String>()
        )
    }

    pub fn html(&self) -> String {
        let failure = self.failure.iter().map(|text| format!("<p class=\"note failure\">{}</p>", escape(text)));
        let doubts = self
            .doubts
            .iter()
            .map(|text| format!("<p class=\"note doubt\"><strong>Doubt:</strong> {}</p>", escape(text)));
        let warnings = self.warnings.iter().filter(|text| !self.doubts.contains(text));
        let notes: String = failure
            .chain(doubts)
            .chain(warnings.map(|text| format!("<p class=\"note\">Warning: {}</p>", escape(text))))
            .collect();
        let verdict = match self.doubts {
            [] if self.failure.is_some() => "",
            [] => ", with no doubts",
            _ => ", <strong>and its result is in doubt</strong>",
        };
        let facts: String = self
            .facts
            .iter()
            .map(|(name, text)| format!("<tr><th>{}</th><td>{}</td></tr>", escape(name), escape(text)))
            .collect();
        let (count, shown) = (self.pictures.len(), self.pictures.len().min(MOST_PICTURES));
        let pictures: String =
            (0..shown).map(|i| drawing(&self.pictures[i * (count - 1) / (shown - 1).max(1)])).collect();
        let has_director = self.pictures.iter().any(|picture| !picture.director.is_empty());
        let drawn = if has_director { "Director" } else { "Interface" };
        let title = escape(self.title);
        let status = self.status;
        let version = env!("CARGO_PKG_VERSION");
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\
             <title>{title}</title><style>{STYLE}</style></head><body>\n<h1>{title}</h1><p>Run {status}{verdict}. meniscus {version}.</p>{notes}<table>{facts}</table>\n\
             <h2>{drawn}</h2><div class=\"row\">{pictures}</div>\n{}\n<h2>Time per stage</h2>{}\n<h2>Settings</h2><pre>{}</pre></body></html>\n",
            self.plots(),
            self.stages(),
            escape(self.settings)
        )
    }
}

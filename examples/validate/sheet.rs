//! What one validation finds, and its place in the manual.

use crate::figure::{Figure, HEADING};
use crate::plot::Plot;
use std::path::Path;

#[derive(Default)]
pub struct Sheet {
    figures: Vec<Figure>,
    plots: Vec<Plot>,
    /// Other pictures, as names and SVG.
    pictures: Vec<(&'static str, String)>,
}

impl Sheet {
    pub fn add(&mut self, figure: Figure) {
        self.figures.push(figure);
    }

    pub fn draw(&mut self, plot: Plot) {
        self.plots.push(plot);
    }

    pub fn attach(&mut self, name: &'static str, svg: String) {
        self.pictures.push((name, svg));
    }

    pub fn failures(&self) -> usize {
        self.figures.iter().filter(|figure| !figure.holds()).count()
    }

    pub fn table(&self) -> String {
        self.figures.iter().fold(HEADING.into(), |table, figure| format!("{table}\n{figure}"))
    }

    /// Replaces the table that follows `<!-- NAME -->` in the manual, and the plots.
    pub fn write(&self, name: &str) -> Result<(), Box<dyn std::error::Error>> {
        let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
        for plot in &self.plots {
            plot.save(&docs.join(format!("images/{}.svg", plot.name)))?;
        }
        for (name, svg) in &self.pictures {
            std::fs::write(docs.join(format!("images/{name}.svg")), svg)?;
        }
        let page = docs.join(match name {
            "map" | "few-draws" => "trust.md",
            _ if name == "two-defects" || name.starts_with("nematic") => "nematic.md",
            _ if name.starts_with("materials") => "materials.md",
            _ if name.starts_with("compressible") => "compressible.md",
            _ => "validation.md",
        });
        let (text, mark) = (std::fs::read_to_string(&page)?, format!("<!-- {name} -->\n"));
        let (before, rest) = text.split_once(&mark).ok_or(format!("{} has no line {mark}", page.display()))?;
        let after: String = rest.split_inclusive('\n').skip_while(|line| line.starts_with('|')).collect();
        Ok(std::fs::write(page, format!("{before}{mark}{}\n{after}", self.table()))?)
    }
}

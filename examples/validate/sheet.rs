//! What one validation finds, and its place in the manual.

use crate::figure::{Figure, HEADING, Verdict};
use crate::history::root;
use crate::plot::Plot;

#[derive(Default)]
pub struct Sheet {
    /// Whether a long validation is to stop after its first rows, or take a coarser mesh.
    pub is_short: bool,
    figures: Vec<Figure>,
    plots: Vec<Plot>,
    /// Other pictures, as names and SVG.
    pictures: Vec<(&'static str, String)>,
}

impl Sheet {
    pub fn new(is_short: bool) -> Self {
        Self { is_short, ..Self::default() }
    }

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
        self.figures.iter().filter(|figure| figure.verdict() == Verdict::Fails).count()
    }

    pub fn has_reference(&self) -> bool {
        self.figures.iter().any(Figure::is_bounded)
    }

    pub fn table(&self) -> String {
        self.figures.iter().fold(HEADING.into(), |table, figure| format!("{table}\n{figure}"))
    }

    /// Puts the table and the pictures into the manual.
    pub fn write(&self, name: &str) -> Result<(), Box<dyn std::error::Error>> {
        for plot in &self.plots {
            plot.save(&root(&format!("docs/images/{}.svg", plot.name)))?;
        }
        for (name, svg) in &self.pictures {
            std::fs::write(root(&format!("docs/images/{name}.svg")), svg)?;
        }
        write_table(name, &self.table())
    }
}

/// Replaces the table that follows `<!-- NAME -->` in a page of the manual.
pub fn write_table(name: &str, table: &str) -> Result<(), Box<dyn std::error::Error>> {
    let mark = format!("<!-- {name} -->\n");
    for page in std::fs::read_dir(root("docs/gallery"))?.chain(std::fs::read_dir(root("docs/papers"))?) {
        let page = page?.path();
        if let Some((before, rest)) = std::fs::read_to_string(&page)?.split_once(&mark) {
            let after: String = rest.split_inclusive('\n').skip_while(|line| line.starts_with('|')).collect();
            return Ok(std::fs::write(page, format!("{before}{mark}{table}\n{after}"))?);
        }
    }
    Err(format!("no page of docs/gallery or docs/papers has the line {mark}").into())
}

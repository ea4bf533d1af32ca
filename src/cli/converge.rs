//! `meniscus converge`: its tables, its JSON and its page.

use super::arguments::ConvergeArguments;
use super::{DONE, FAILED, check_destination, load, print, tell, warn};
use crate::base::error::brief;
use crate::base::{Error, Result, ranks};
use crate::verify::convergence::{Direction, Goal, Level, Request, STATISTICS, Study, page};
use serde_json::{Map, json};
use std::path::Path;

fn print_level(level: &Level, has_heading: &mut bool) {
    if level.errors.is_empty() {
        return;
    }
    if !std::mem::replace(has_heading, true) {
        print(if level.exact {
            "Errors against the exact solution"
        } else {
            "Differences from the level before (root mean square at its nodes)"
        });
        let names: String = level.errors.keys().map(|name| format!("{name:>13}  order")).collect();
        print(&format!("{:>10}{:>12}{names}", "cells", "dt"));
    }
    let entry = |(name, error): (&String, &f64)| {
        format!("{error:>13.3e}{:>7}", level.orders.get(name).map_or("-".into(), |order| format!("{order:.2}")))
    };
    let entries: String = level.errors.iter().map(entry).collect();
    print(&format!("{:>10}{:>12}{entries}", level.cells, level.dt.map_or("adaptive".into(), brief)));
}

fn print_quantities(study: &Study, direction: Direction) {
    let width = study.columns().map(|name| name.chars().count()).max().unwrap_or(0);
    let line = |[column, value, finest, estimate, uncertainty, percent, order]: [String; 7]| {
        print(&format!("{column:width$}  {value:6}{finest:>17}{estimate:>17}{uncertainty:>13}{percent:>9}{order:>7}"))
    };
    print("");
    line(page::HEADINGS.map(String::from));
    for column in study.columns() {
        study.findings(column).iter().for_each(|(statistic, found)| line(page::row(column, *statistic, found)));
    }
    print(&format!("\n{}", page::caveat(direction)));
}

fn write_page(path: &Path, html: &str) -> Result<()> {
    let write = || std::fs::create_dir_all(path.parent().unwrap_or(path)).and_then(|()| std::fs::write(path, html));
    ranks::on_root(|| write().map_err(|cause| Error::writing(path, cause)))
}

pub fn converge(arguments: ConvergeArguments) -> Result<u8> {
    let ConvergeArguments { case, direction, levels, meshes, to, of, value, out, settings, json } = arguments;
    if direction == Direction::Time && !meshes.is_empty() {
        return Err(Error::input("--meshes needs --in space."));
    }
    out.iter().try_for_each(|out| check_destination(out, &["html"]))?;
    let goal = to.zip(of).map(|(share, column)| Goal { column, statistic: value, share });
    let (request, mut has_heading) = (Request { direction, levels, meshes, goal }, false);
    let mut report = |level: &Level| {
        if !json {
            print_level(level, &mut has_heading)
        }
    };
    let study = Study::run(&load(&case, &settings)?, &request, &mut report)?;

    if json {
        let of_column =
            |column: &str| STATISTICS.map(|it| (<&str>::from(it).into(), json!(study.extrapolate(column, it))));
        let quantities: Map<_, _> =
            study.columns().map(|it| (it.into(), Map::from_iter(of_column(it)).into())).collect();
        print(&format!("{:#}", json!({ "levels": study.levels, "quantities": quantities })));
    } else {
        print_quantities(&study, direction);
    }
    study
        .levels
        .last()
        .iter()
        .flat_map(|it| &it.doubts)
        .for_each(|doubt| warn(&format!("at the finest level, {doubt}")));
    let mut name = case.file_stem().unwrap_or_default().to_os_string();
    name.push(if direction == Direction::Time { ".in-time.html" } else { ".in-space.html" });
    let path = out.clone().unwrap_or_else(|| Path::new("results").join(name));
    match write_page(&path, &page::html(&study, direction)) {
        Ok(()) => tell(&format!("Open {} in a browser for the plots.", path.display())),
        Err(error) if out.is_none() => warn(&error.to_string()),
        Err(error) => return Err(error),
    }

    study.shortfall.iter().for_each(|error| tell(&format!("error: the next level could not be run: {error}")));
    let missed = request.goal.filter(|goal| !study.meets(goal));
    if let Some(Goal { column, statistic, share }) = &missed {
        let found = study.extrapolate(column, *statistic);
        tell(&format!(
            "error: after {} levels {column} is {} ± {}, which is not within {} %. Start from a finer one, or raise --levels.",
            study.levels.len(),
            brief(found.estimate),
            brief(found.uncertainty),
            brief(100.0 * share)
        ));
    }
    Ok(if missed.is_some() || study.shortfall.is_some() { FAILED } else { DONE })
}

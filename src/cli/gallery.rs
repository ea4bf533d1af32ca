//! `meniscus new`: the shipped cases with their meshes, built into the program.

use super::print;
use crate::base::error::suggestion;
use crate::base::{Error, Result};
use std::path::Path;

struct Shipped {
    name: &'static str,
    bytes: &'static [u8],
}

/// Every file of `cases/` and `meshes/`, listed by `build.rs`.
const FILES: &[Shipped] = &include!(concat!(env!("OUT_DIR"), "/gallery.rs"));

/// The case that the list leads with.
const FIRST: &str = "rising-bubble-acdi";

/// The name and the text of each case.
fn cases() -> impl Iterator<Item = (&'static str, &'static str)> {
    FILES.iter().filter_map(|file| Some((file.name.strip_suffix(".toml")?, std::str::from_utf8(file.bytes).ok()?)))
}

pub fn list() {
    let mut cases: Vec<_> = cases().collect();
    cases.sort_by_key(|(name, _)| *name != FIRST);
    for (name, text) in cases {
        let title = text.lines().find_map(|line| line.strip_prefix("title = "));
        print(&format!("{name:26}{}", title.unwrap_or("").trim_matches('"')));
    }
    print(&format!(
        "\nWrite one with `meniscus new NAME`. For drops and bubbles, start from `{FIRST}`: ACDI serves them best."
    ));
}

pub fn write(name: &str) -> Result<()> {
    let wanted = name.trim_end_matches(".toml");
    let Some((name, text)) = cases().find(|(name, _)| *name == wanted) else {
        return Err(Error::input(format!(
            "there is no case `{name}`. {}",
            suggestion(wanted, cases().map(|(name, _)| name))
        )));
    };
    let is_used = |file: &&Shipped| {
        file.name
            .rsplit_once('.')
            .is_some_and(|(stem, kind)| kind != "toml" && text.contains(&format!("../meshes/{stem}.msh")))
    };
    let (case, text) = (format!("{name}.toml"), text.replace("../meshes/", ""));
    let files: Vec<(&str, &[u8])> = [(&*case, text.as_bytes())]
        .into_iter()
        .chain(FILES.iter().filter(is_used).map(|file| (file.name, file.bytes)))
        .collect();
    if let Some((name, _)) = files
        .iter()
        .find(|(name, bytes)| Path::new(name).exists() && !std::fs::read(name).is_ok_and(|found| found == *bytes))
    {
        return Err(Error::input(format!(
            "{name} is already here, with other contents. Move it away, or use another folder."
        )));
    }
    for (name, bytes) in files {
        std::fs::write(name, bytes).map_err(|cause| Error::writing(Path::new(name), cause))?;
        print(&format!("wrote {name}"));
    }
    print(&format!("Run it with `meniscus run {case}`."));
    Ok(())
}

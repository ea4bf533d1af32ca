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

/// The topics of the manual's gallery, each with its cases.
const TOPICS: [(&str, &str); 14] = [
    (
        "Rising bubbles",
        "rising-bubble-acdi rising-bubble rising-bubble-accurate rising-bubble-skirted rising-bubble-3d",
    ),
    ("Surface tension", "static-drop water-drop capillary-wave oscillating-drop"),
    (
        "Wetting",
        "sessile-drop sessile-drop-slope sessile-drop-3d capillary-rise stop-valve sliding-drop climbing-drop \
      spreading-drop advancing-meniscus rebounding-drop",
    ),
    ("Channels and nozzles", "t-junction nozzle long-bubble constriction-3d"),
    ("Creeping flow and pores", "bubble-in-syrup taylor-drop pore-throat meniscus-in-a-tube pore-network sphere-pack"),
    ("Images and surfaces", "micromodel rock orifice"),
    (
        "Gravity and inertia",
        "dam-break dam-break-and-box rayleigh-taylor shaken-tank weir spinning-drop spin-up heavy-drop-in-vortex turbulence",
    ),
    (
        "Viscous flow",
        "cylinder couette turning-disc two-layer-poiseuille power-law-pipe bingham-pipe turbulent-channel",
    ),
    ("Heat and solutes", "heated-cavity warm-layers solute-leaves-a-drop thermocapillary-drop marangoni-layers"),
    ("Interface transport", "drop-in-shear zalesak-disk periodic-drop deformation-3d rotating-circle"),
    ("Phase separation", "spinodal spinodal-tee"),
    ("Liquid crystals", "two-defects nematic-spindle drop-in-nematic"),
    ("The papers as printed", "shen-orders air-bubble mirjalili-drop reinitialization jain-shear"),
    ("Compressible flow", "shock-tube collapsing-bubble shock-and-bubble"),
];

/// The name and the text of each case.
fn cases() -> impl Iterator<Item = (&'static str, &'static str)> {
    FILES.iter().filter_map(|file| Some((file.name.strip_suffix(".toml")?, std::str::from_utf8(file.bytes).ok()?)))
}

pub fn list() {
    for (topic, names) in TOPICS {
        print(topic);
        for (name, text) in names.split_whitespace().filter_map(|name| cases().find(|case| case.0 == name)) {
            let title = text.lines().find_map(|line| line.strip_prefix("title = "));
            print(&format!("  {name:24}{}", title.unwrap_or("").trim_matches('"')));
        }
        print("");
    }
    print("Write one with `meniscus new NAME`. For drops and bubbles, start from `rising-bubble-acdi`.");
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
            .is_some_and(|(stem, kind)| kind != "toml" && text.contains(&format!("../meshes/{stem}.")))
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

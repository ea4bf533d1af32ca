//! Runs the validations of `docs/gallery` and `docs/papers`.
//!
//!     cargo run --release --example validate                   all of them
//!     cargo run --release --example validate -- quick          a short row or more of each topic
//!     cargo run --release --example validate -- drop           those whose name has this word
//!     cargo run --release --example validate -- --write ...    also puts their tables and plots into the manual
//!
//! It exits with 1 if a figure leaves its bound, or moves from the value that it is pinned to, or if a run has a
//! doubt that `doubted.rs` does not list.

mod bubbles;
mod capillary;
mod compressible;
mod creeping;
mod devices;
mod doubted;
mod fast;
mod figure;
mod flows;
mod frames;
mod geometry;
mod harness;
mod history;
mod invasion;
mod map;
mod materials;
mod nematic;
mod papers;
mod plot;
mod sheet;
mod snapshots;
mod transport;
mod turbulence;
mod water;
mod wetting;

use Length::{Long, Quick, Shortened};
use sheet::Sheet;
use std::process::ExitCode;

/// What `quick` runs of a validation.
#[derive(Clone, Copy, PartialEq)]
enum Length {
    /// All of it.
    Quick,
    /// Its first rows, or a coarser mesh: see `Sheet::is_short`.
    Shortened,
    Long,
}

type Validation = (&'static str, Length, fn(&mut Sheet) -> meniscus::Result<()>);

const TOPICS: &[&[Validation]] = &[
    &[
        ("bubble", Quick, bubbles::case_1),
        ("bubble-finer", Long, bubbles::finer),
        ("bubble-adaptive", Long, bubbles::adaptive),
        ("bubble-levels", Long, bubbles::levels),
        ("bubble-skirted", Quick, bubbles::case_2),
        ("bubble-3d", Long, bubbles::spatial),
        ("bubble-lag", Quick, bubbles::lag),
    ],
    &[
        ("static-drops", Quick, capillary::static_drops),
        ("capillary-wave", Quick, capillary::wave),
        ("oscillating-drop", Long, capillary::oscillation),
    ],
    &[
        ("sessile-drops", Long, wetting::sessile),
        ("no-slip-angles", Long, wetting::no_slip),
        ("angles-on-tets", Long, wetting::on_tets),
        ("stop-valve", Long, wetting::stop_valve),
        ("capillary-rise", Quick, wetting::rise),
    ],
    &[
        ("nozzle", Long, devices::nozzle),
        ("pore-throat", Quick, devices::throat),
        ("long-bubble", Long, devices::long_bubble),
        ("t-junction", Long, devices::t_junction),
        ("pore-network", Long, devices::pores),
        ("constriction-3d", Long, devices::constriction),
    ],
    &[
        ("syrup", Quick, creeping::syrup),
        ("taylor-drop", Long, creeping::taylor),
        ("tubes", Long, creeping::tubes),
        ("drainage", Long, invasion::drainage),
        ("sphere-pack", Long, creeping::sphere_pack),
        ("arrays", Quick, geometry::arrays),
        ("relative-permeability", Quick, geometry::layers),
        ("orifice", Long, geometry::orifice),
        ("micromodel", Long, geometry::micromodel),
        ("rock", Long, geometry::rock),
    ],
    &[
        ("one-fluid", Quick, flows::one_fluid),
        ("layers", Quick, flows::layers),
        ("vortex", Quick, flows::vortex),
        ("dam-break", Long, flows::dam_break),
        ("rayleigh-taylor", Long, flows::rayleigh_taylor),
    ],
    &[
        ("dam-break-and-box", Long, fast::dam_break_and_box),
        ("rebounding-drops", Shortened, fast::rebounds),
        ("turbulent-channel", Shortened, fast::channel),
    ],
    &[("water-and-air", Shortened, water::water_and_air)],
    &[
        ("shaken-tank", Long, frames::shaken_tank),
        ("spinning-drop", Quick, frames::spinning_drop),
        ("turning-disc", Quick, frames::turning_disc),
        ("spin-up", Quick, frames::spin_up),
        ("weir", Long, frames::weir),
    ],
    &[
        ("shear", Shortened, transport::shear),
        ("carried-shapes", Long, transport::shapes),
        ("level-set", Long, transport::level_set),
        ("spinodal", Quick, transport::spinodal),
    ],
    &[
        ("materials-rheology", Quick, materials::rheology),
        ("materials-scalars", Quick, materials::scalars),
        ("materials-convection", Long, materials::convection),
        ("materials-marangoni", Long, materials::marangoni),
        ("materials-wetting", Long, materials::lines::wetting),
        ("materials-spreading", Long, materials::lines::spreading),
        ("tanner", Long, materials::lines::tanner),
        ("advancing-meniscus", Shortened, materials::lines::meniscus),
    ],
    &[
        ("two-defects", Long, nematic::two_defects),
        ("nematic-spheroid", Shortened, nematic::spheroid),
        ("nematic-tets", Long, nematic::on_tets),
        ("nematic-spindle", Long, nematic::spindle),
        ("nematic-host", Long, nematic::host),
    ],
    &[
        ("shen-orders", Shortened, papers::shen::orders),
        ("shen-energy", Quick, papers::shen::energy),
        ("shen-bubble", Long, papers::shen::bubble),
        ("shen-air-bubble", Long, papers::shen::air_bubble),
    ],
    &[
        ("mirjalili-table-1", Quick, papers::mirjalili::table_1),
        ("mirjalili-1d", Quick, papers::mirjalili::drop_in_1d),
        ("mirjalili-bounds", Long, papers::mirjalili::boundedness),
        ("mirjalili-shapes", Long, papers::mirjalili::accuracy),
    ],
    &[
        ("waclawczyk-at-rest", Quick, papers::waclawczyk::at_rest),
        ("waclawczyk-rotation", Long, papers::waclawczyk::rotation),
    ],
    &[
        ("jain-table-3", Shortened, papers::jain::table_3),
        ("jain-table-5", Long, papers::jain::table_5),
        ("jain-widths", Long, papers::jain::widths),
        ("jain-fourth-order", Long, papers::jain::fourth_order),
        ("jain-currents", Long, papers::jain::currents),
    ],
    &[("turbulence", Shortened, turbulence::turbulence)],
    &[
        ("compressible-waves", Quick, compressible::waves::on_triangles),
        ("compressible-shocks", Quick, compressible::shocks::on_triangles),
        ("compressible-bubbles", Quick, compressible::bubbles::about_an_axis),
        ("compressible-tets", Long, compressible::on_tets),
        ("compressible-helium", Long, compressible::shocks::helium),
    ],
    &[
        ("few-draws", Quick, map::few),
        ("map", Long, map::whole),
        ("map-cahn-hilliard", Long, map::cahn_hilliard),
        ("map-real-meshes", Long, map::real_meshes),
    ],
];

fn names() -> impl Iterator<Item = &'static str> {
    TOPICS.iter().flat_map(|topic| topic.iter().map(|(name, ..)| *name))
}

/// A word that is a whole name chooses that one alone.
fn is_chosen(word: &str, name: &str) -> bool {
    if names().any(|known| known == word) { name == word } else { name.contains(word) }
}

/// Prints its table. Returns it, or none if it did not run to its end, and the number of its failures.
fn run((name, _, validation): Validation, is_short: bool) -> (Option<Sheet>, usize) {
    let (started, mut sheet) = (std::time::Instant::now(), Sheet::new(is_short));
    let (outcome, runs) = (validation(&mut sheet), harness::take_runs());
    if let Err(error) = outcome {
        println!("{name} FAILS: {error}\n");
        return (None, 1);
    }
    let doubted = runs.iter().filter(|run| !run.doubts.is_empty()).count();
    let seconds = started.elapsed().as_secs_f64();
    println!("{name}, {seconds:.0} s; {} runs of the gallery, {doubted} with a doubt\n{}\n", runs.len(), sheet.table());
    let mut failures = sheet.failures();
    for harness::Judged { case, settings, doubts } in &runs {
        for doubt in doubts {
            let is_expected = doubted::is_expected(case, doubt);
            println!("{} {case} [{settings}]: {doubt}\n", if is_expected { "Doubted:" } else { "FAILS by a doubt of" });
            failures += usize::from(!is_expected);
        }
    }
    (Some(sheet), failures)
}

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let mut words: Vec<String> = std::env::args().skip(1).collect();
    let [writes, is_quick] = ["--write", "quick"].map(|flag| words.extract_if(.., |word| word == flag).count() > 0);
    if let Some(word) = words.iter().find(|word| !names().any(|name| is_chosen(word, name))) {
        let names = names().collect::<Vec<_>>().join(", ");
        eprintln!("`{word}` chooses no validation. Give `quick`, or a part of one of these: {names}.");
        return Ok(ExitCode::from(2));
    }
    let (mut failures, runs_all) = (0, words.is_empty() && !is_quick);
    for &topic in TOPICS {
        let mut has_reference = false;
        for &validation @ (name, length, _) in topic {
            let is_whole = runs_all || words.iter().any(|word| is_chosen(word, name)) || is_quick && length == Quick;
            if is_whole || is_quick && length == Shortened {
                let (sheet, count) = run(validation, !is_whole);
                (failures, has_reference) = (failures + count, has_reference || sheet.iter().any(Sheet::has_reference));
                sheet.filter(|_| writes && is_whole).map(|sheet| sheet.write(name)).transpose()?;
            }
        }
        if is_quick && !has_reference {
            println!("The topic of {} FAILS: no quick row holds it to a reference.\n", topic[0].0);
            failures += 1;
        }
    }
    if writes {
        sheet::write_table("doubted", &doubted::table())?;
    }
    println!("{failures} failures");
    Ok(if failures == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

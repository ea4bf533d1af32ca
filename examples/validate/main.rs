//! Runs the validations and prints the table of `docs/validation.md`.
//!
//!     cargo run --release --example validate            all of them
//!     cargo run --release --example validate -- drop    those whose name has this word
//!
//! It exits with 1 if a figure misses its target.

mod bubbles;
mod capillary;
mod flows;
mod harness;
mod snapshots;
mod transport;

use harness::Figure;
use std::process::ExitCode;

type Validation = fn() -> meniscus::Result<Vec<Figure>>;

const ALL: [(&str, Validation); 26] = [
    ("bubble", bubbles::case_1),
    ("bubble-adaptive", bubbles::adaptive),
    ("bubble-skirted", bubbles::case_2),
    ("bubble-3d", bubbles::spatial),
    ("spinodal", transport::spinodal),
    ("shear", transport::shear),
    ("shear-variants", transport::variants),
    ("carried-shapes", transport::shapes),
    ("level-set", transport::level_set),
    ("deformation-3d", transport::deformation),
    ("static-drops", capillary::static_drops),
    ("capillary-wave", capillary::wave),
    ("sessile-drops", capillary::sessile),
    ("capillary-rise", capillary::rise),
    ("oscillating-drop", capillary::oscillation),
    ("nozzle", capillary::nozzle),
    ("t-junction", capillary::t_junction),
    ("pore-network", capillary::pores),
    ("constriction-3d", capillary::constriction),
    ("vortex", flows::vortex),
    ("cylinder", flows::cylinder),
    ("poiseuille", flows::poiseuille),
    ("couette", flows::couette),
    ("dam-break", flows::dam_break),
    ("rayleigh-taylor", flows::rayleigh_taylor),
    ("cavity", flows::cavity),
];

fn main() -> meniscus::Result<ExitCode> {
    let (words, mut all_met): (Vec<String>, _) = (std::env::args().skip(1).collect(), true);
    // A word that is a whole name chooses that one alone.
    let matches = |name: &str, word: &String| {
        if ALL.iter().any(|(known, _)| known == word) { name == word } else { name.contains(word) }
    };
    println!("| Case | Quantity | meniscus | Reference | Difference | Target |\n|---|---|--:|--:|--:|---|");
    for (name, validation) in
        ALL.into_iter().filter(|(name, _)| words.is_empty() || words.iter().any(|word| matches(name, word)))
    {
        let started = std::time::Instant::now();
        for figure in validation()? {
            println!("{figure}");
            all_met &= figure.is_met();
        }
        eprintln!("{name}: {:.0} s", started.elapsed().as_secs_f64());
    }
    Ok(if all_met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

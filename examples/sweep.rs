//! A parameter sweep: how surface tension shapes a rising bubble.
//!
//!     cargo run --release --example sweep

use meniscus::{Case, Simulation};

fn main() -> meniscus::Result<()> {
    let mut case = Case::load(concat!(env!("CARGO_MANIFEST_DIR"), "/cases/rising-bubble-accurate.toml"))?;
    println!("surface_tension,centroid_y,sphericity");
    for surface_tension in [6.0, 12.0, 24.5, 49.0] {
        let mut simulation = Simulation::new(case.set("fluids.surface_tension", surface_tension)?)?;
        simulation.finish()?;
        let [height, sphericity] =
            ["centroid_y", "sphericity"].map(|name| simulation.diagnostic(name).expect("a bubble"));
        println!("{surface_tension},{height:.4},{sphericity:.4}");
    }
    Ok(())
}

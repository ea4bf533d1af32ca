//! Stepping a simulation from Rust, and reading its diagnostics and fields.
//!
//!     cargo run --release --example stepping
//!
//! The bubble rises until its velocity has passed its peak, which the benchmark puts at 0.2417.

use meniscus::{Case, Simulation};

fn main() -> meniscus::Result<()> {
    let case = Case::load(concat!(env!("CARGO_MANIFEST_DIR"), "/cases/rising-bubble-accurate.toml"))?;
    let mut simulation = Simulation::new(&case)?;
    let mut peak = 0.0;
    while !simulation.is_finished() {
        simulation.step()?;
        let velocity = simulation.diagnostic("velocity_y").expect("a case with a bubble and a flow");
        if velocity < 0.99 * peak {
            break;
        }
        peak = velocity.max(peak);
    }
    let fraction = simulation.field("fraction").expect("a case with two fluids");
    let inside = fraction.points.iter().zip(&fraction.values).filter(|(_, fraction)| **fraction > 0.5);
    let top = inside.map(|([_, y, _], _)| *y).fold(0.0, f64::max);
    println!(
        "The peak velocity is {peak:.4}. At t = {:.2} the top of the bubble is at y = {top:.2}.",
        simulation.time()
    );
    Ok(())
}

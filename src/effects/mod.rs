//! What acts on a flow beside its own equations. Each effect is a folder with its keys, equations, warnings and tests,
//! and meets the flows only through the contracts of `model`.

mod buoyancy;
pub mod depth;
mod film;
mod frame;
mod hysteresis;
mod marangoni;
mod rheology;
pub mod scalars;
mod subgrid;
mod swirl;

use crate::model::Listed;

/// An effect may use the variables of those before it, and what they have added to the physics.
pub fn all<const D: usize>() -> Vec<Listed<D>> {
    vec![
        // One to a line.
        scalars::listed(),
        frame::listed(),
        depth::listed(),
        marangoni::listed(),
        hysteresis::listed(),
        rheology::listed(),
        buoyancy::listed(),
        film::listed(),
        subgrid::listed(),
        swirl::listed(),
    ]
}

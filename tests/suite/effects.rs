//! The tests of effects that stand in their own folders, and need the helpers of this suite.

#[path = "../../src/effects/depth/tests.rs"]
mod depth;
#[path = "../../src/effects/film/tests.rs"]
mod film;
#[path = "../../src/effects/frame/tests.rs"]
mod frame;
#[path = "../../src/effects/hysteresis/tests.rs"]
mod hysteresis;
#[path = "../../src/effects/marangoni/tests.rs"]
mod marangoni;
#[path = "../../src/effects/rheology/tests.rs"]
mod rheology;
#[path = "../../src/effects/scalars/tests.rs"]
pub mod scalars;
#[path = "../../src/effects/subgrid/tests.rs"]
mod subgrid;
#[path = "../../src/effects/swirl/tests.rs"]
pub mod swirl;

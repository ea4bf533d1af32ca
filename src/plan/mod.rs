//! From a case to its plan: all that a run needs, validated, and with every default filled in.

mod advice;
mod baffles;
mod changes;
mod conditions;
mod footprint;
mod geometry;
mod initial;
mod keys;
mod marking;
mod mesh_keys;
mod meshing;
mod method;
mod models;
mod observed;
mod openings;
mod outline;
mod physics;
mod reading;
mod regions;
mod sample;
mod scales;
mod schedule;
mod settings;
mod solver;
mod validated;
mod widths;

pub use keys::declarations;
pub use meshing::{Adaptation, Base, Reading};
pub use method::Method;
pub use reading::{AnyPlan, Stored};
pub use sample::{AnySample, Sample};
pub use schedule::Schedule;
pub use settings::name_mesh_file;
pub use validated::{Derived, Forcing, Plan};

//! The implicit part of a step: its equations, their solution, and what any scheme measures of it.

pub mod accuracy;
pub mod budget;
mod continuity;
mod distance;
pub mod equations;
pub mod newton;
mod phase_boundary;
mod phase_law;
mod precondition;
pub mod projection;
mod pure;
mod pure_openings;
mod schur;
pub mod solution;
mod start;
pub mod stepper;
mod tiers;
mod whole;

#[cfg(test)]
mod tests;

//! Tests from outside, through the library and the program. One binary, because each costs a link.

mod adaptation;
mod baffles;
mod boundaries;
mod case_errors;
mod columns;
mod command_line;
mod common;
mod compressible;
mod conservative;
mod creeping;
mod doubts;
mod energy_laws;
mod forecasts;
mod frames;
mod graded;
mod gradient_flows;
mod jobs;
mod machines;
mod manufactured;
mod mesh_files;
mod midpoint;
#[cfg(feature = "petsc")]
mod mpi;
mod nematic;
mod nematic_runs;
mod openings;
mod pinned;
mod pinning;
mod restart;
mod slow_drops;
mod stored_runs;
mod symbolic;
mod turbulence;
mod viscosity;
mod water_and_air;
mod weak_forms;

//! Processes that `mpirun` or `srun` has started. Unless MPI joins them, each would compute the whole case.

use crate::base::{Error, Result, ranks};

/// Where launchers put the number of processes. Slurm's is last, since `mpirun` may run inside one of its steps.
const COUNTS: [&str; 4] = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"];

pub fn check(is_independent: bool) -> Result<()> {
    let launched = COUNTS.iter().find_map(|name| std::env::var(name).ok()?.parse::<usize>().ok()).unwrap_or(1);
    let remedy = if cfg!(feature = "petsc") {
        "MPI has not joined them. Use `srun --mpi=pmix` (`srun --mpi=list` has the choices), or the mpirun of the MPI \
         that meniscus was built with."
    } else {
        "this build has no MPI support. Build it with `cargo build --release --features petsc`, or start one process."
    };
    match (ranks::size(), is_independent) {
        (1, false) if launched > 1 => Err(Error::input(format!(
            "meniscus was started as one of {launched} processes, and each would compute the whole case: {remedy}\n\
             If this one has a case and a folder of its own, add --independent."
        ))),
        (joined @ 2.., true) => Err(Error::input(format!(
            "--independent was given, but MPI has joined {joined} processes. Leave it out, or use `srun --mpi=none`."
        ))),
        _ => Ok(()),
    }
}

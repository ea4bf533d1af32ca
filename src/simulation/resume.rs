//! Which checkpoint a run goes on from, and whether its case may.

use super::checkpoint::{Checkpoint, Header, Written};
use crate::base::{Error, Result, ranks};
use crate::case::Case;
use crate::output::folder::{CHECKPOINT, DROPS, EARLIER_CHECKPOINT, Folder, HISTORY, LINES, ROCK};
use crate::output::table::{self, Extent};
use crate::plan::{Input, Plan, Stored};

/// Whether the tables have what a checkpoint counts on.
fn check_tables(folder: &Folder, header: &Header) -> Result<()> {
    let Written { drops, rock, lines, .. } = header.written;
    let counted = [(HISTORY, header.clock.steps + 1), (ROCK, rock), (LINES, lines)];
    let tables = counted.map(|(name, rows)| (name, Extent::Rows(rows))).into_iter().chain([(DROPS, drops)]);
    tables.map(|(name, extent)| (folder.path(name), extent)).try_for_each(|(path, extent)| {
        table::check(&path, extent)
            .map_err(|cause| Error::input(format!("{} does not fit the checkpoint ({cause})", path.display())))
    })
}

/// The newest usable checkpoint, or none if the run never got as far as one.
pub fn find(folder: &Folder, warnings: &mut Vec<String>) -> Result<Option<Checkpoint>> {
    let mut faults = vec![];
    for path in [CHECKPOINT, EARLIER_CHECKPOINT].map(|name| folder.path(name)).into_iter().filter(|path| path.exists())
    {
        let opened = ranks::agree(Checkpoint::open(&path))?
            .map_err(|cause| Error::input(format!("the checkpoint {} is damaged ({cause})", path.display())));
        match ranks::agree(opened).and_then(|it| ranks::on_root(|| check_tables(folder, &it.header)).map(|()| it)) {
            Ok(checkpoint) => {
                let time = crate::base::error::brief(checkpoint.header.clock.time);
                warnings.extend(
                    faults.iter().map(|fault| {
                        format!("{fault}, so the run goes on from the checkpoint before it, at t = {time}.")
                    }),
                );
                return Ok(Some(checkpoint));
            }
            Err(fault) => faults.push(fault.to_string()),
        }
    }
    faults.dedup();
    let mut rows = 0;
    table::read_rows(&folder.path(HISTORY), |_| rows += 1);
    if faults.is_empty() && rows > 1 {
        faults.push(format!("{} is missing", folder.path(CHECKPOINT).display()));
    }
    if faults.is_empty() {
        Ok(None)
    } else {
        Err(Error::input(format!(
            "cannot resume: {}.\nNothing was changed. Put that right, or start again with --overwrite.",
            faults.join(", and ")
        )))
    }
}

pub fn stored(header: &Header) -> Stored<'_> {
    Stored { case: &header.case, derived: header.derived }
}

pub fn check_fits<const D: usize>(header: &Header, case: &Case, plan: &Plan<D>) -> Result<()> {
    let mut changes = vec![];
    if header.fingerprint != plan.fingerprint {
        changes.push("the mesh has changed".into());
    }
    let has_changed = |input: &&Input| header.inputs.get(&input.key).is_some_and(|&known| known != input.fingerprint);
    changes.extend(plan.inputs.iter().filter(has_changed).map(|input| format!("what {} names has changed", input.key)));
    let was_fixed = header.case.get("time").is_some_and(|time| time.get("step").is_some());
    let had_law = header.row.get("numerical_dissipation").is_some();
    if was_fixed != plan.time.step.is_some() && had_law != plan.method.law(&plan.physics).is_proved() {
        changes.push("time.step changes between fixed and adaptive, and with it the scheme's energy law".into());
    }
    changes.extend(case.changes_since(stored(header), &plan.table));
    if plan.time.end < header.clock.time {
        changes.push(format!("time.end is {}, and the run has already reached {}", plan.time.end, header.clock.time));
    }
    if changes.is_empty() {
        return Ok(());
    }
    Err(Error::input(format!(
        "cannot resume, because the case is not the one that was run:\n  {}\nUndo that, or start again with --overwrite or another --out.",
        changes.join("\n  ")
    )))
}

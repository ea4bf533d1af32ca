//! Saving a run, and going on from what was saved. `tests/checkpoints` has files of each format.

mod file;
mod header;
mod pieces;
mod v1;
mod v2;

pub use header::{Header, Written};

use crate::base::stopwatch::Stopwatch;
use crate::base::{Error, Result, ranks};
use crate::diagnostics::identity::DropIds;
use crate::mesh::bisection::Forest;
use crate::model::{Fields, Home, Part, ScalarField, State};
use crate::output::folder::Folder;
use crate::plan::Plan;
use crate::simulation::adapt::SIDE;
use crate::simulation::doubts::Gauges;
use crate::simulation::run::Run;
use crate::simulation::stage::Stage;
use file::Reader;
use std::io;
use std::path::{Path, PathBuf};
use v2::Recorded;

const DROP_ID: ScalarField = ScalarField::new("id", Home::Linear);

pub fn save<const D: usize>(run: &Run<D>, folder: &Folder, written: &Written) -> Result<()> {
    let header = Header {
        case: run.plan.table.clone(),
        fingerprint: run.plan.fingerprint,
        inputs: run.plan.inputs.iter().map(|input| (input.key.clone(), input.fingerprint)).collect(),
        derived: run.plan.derived,
        written: written.clone(),
        clock: run.state.clock.clone(),
        row: run.row.clone(),
        anchor: run.anchor.clock.clone(),
        strides: run.strides.clone(),
        ledger: run.ledger,
        gauges: Some(run.gauges.clone()),
        effort: run.watch.effort.clone(),
        warnings: run.warnings.clone(),
        doubts: run.doubts.clone(),
        forest: run.stage.forest.as_ref().map(Forest::shape),
        pieces: ranks::size() as u64,
        last_drop: run.ids.last,
    };
    let ids = Fields::default().with(DROP_ID, run.ids.of_node.clone());
    let sets = [
        ("now", &run.state.now),
        ("before", &run.state.before),
        ("anchor.now", &run.anchor.now),
        ("anchor.before", &run.anchor.before),
        ("mesh", &run.marks),
        ("drops", &ids),
    ];
    file::write(folder, header.write(), pieces::write(&run.stage.domain, run.plan.discretization(), &sets))
}

/// A checkpoint whose checksum is right.
pub struct Checkpoint {
    pub header: Header,
    path: PathBuf,
    rest: Reader,
}

impl Checkpoint {
    /// The inner error says why the file is of no use; the outer one is for a file that is sound, but too new.
    pub fn open(path: &Path) -> Result<io::Result<Self>> {
        let read = |mut rest: Reader| Ok(Self { header: Header::read(rest.header()?)?, path: path.into(), rest });
        Ok(Reader::open(path)?.and_then(read))
    }

    pub fn resume<const D: usize>(self, plan: Plan<D>) -> Result<(Run<D>, Written)> {
        let Self { header, path, mut rest } = self;
        let unusable =
            |cause: &dyn std::fmt::Display| Error::input(format!("cannot resume from {}: {cause}.", path.display()));
        let forest = header.forest.as_ref().map(|shape| {
            plan.base
                .as_ref()
                .and_then(|base| Forest::from_shape(&base.mesh, shape))
                .ok_or_else(|| unusable(&"its adapted mesh does not fit the case's"))
        });
        let stage = Stage::new(&plan, forest.transpose()?)?;
        let declared = [stage.model.fields(), vec![SIDE.0, DROP_ID.0]].concat();
        let sets =
            pieces::read(&stage.domain, plan.discretization(), &declared, (0..header.pieces).map(|_| rest.piece()));
        let mut sets = ranks::agree(sets.map_err(|cause| unusable(&cause)))?;
        let mut set = |name: &str| sets.remove(name).unwrap_or_default();

        let state = State { clock: header.clock, now: set("now"), before: set("before") };
        let mut run = Run::holding(plan, stage, state, Stopwatch::start());
        run.anchor = State { clock: header.anchor, now: set("anchor.now"), before: set("anchor.before") };
        run.strides = header.strides;
        run.replay();
        run.stage.model.attend(&run.state)?;
        run.marks = set("mesh");
        run.ids = DropIds { of_node: set("drops")[DROP_ID].to_vec(), last: header.last_drop };
        run.follow_drops();
        run.ledger = header.ledger;
        let (inspected_time, inspected_step) = (run.state.clock.time, run.state.clock.steps);
        run.gauges = header.gauges.unwrap_or(Gauges { inspected_time, inspected_step, ..Gauges::default() });
        run.take_up_row(header.row)?;
        run.watch.effort = header.effort;
        run.warnings.retain(|warning| !header.warnings.contains(warning));
        run.warnings.splice(0..0, header.warnings);
        run.doubts.retain(|doubt| !header.doubts.contains(doubt));
        run.doubts.splice(0..0, header.doubts);
        Ok((run, header.written))
    }
}

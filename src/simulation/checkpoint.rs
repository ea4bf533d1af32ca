//! Checkpoints. The file is
//!
//! ```text
//! "meniscus checkpoint\n"   the format version, u32   blocks   the CRC-32 of all before it, u32
//! ```
//!
//! with little-endian numbers. A block is its length, u64, and a value in postcard's encoding: first the `Header`, then
//! a `Piece` for each rank that wrote. Nodes go by their keys, so any number of ranks can read it.
//!
//! Every type that a block holds is part of the format. To change one, raise `VERSION` and keep reading the old ones;
//! `tests/checkpoints` has a file of each version.

use super::run::{Ledger, Run, Stride};
use super::stage::Stage;
use crate::base::stopwatch::{Effort, Stopwatch};
use crate::base::{Error, Result, ranks};
use crate::case::{Derived, Plan};
use crate::diagnostics::Row;
use crate::diagnostics::contour::Picture;
use crate::mesh::bisection::Forest;
use crate::output::folder::{CHECKPOINT, EARLIER_CHECKPOINT, Folder};
use crate::output::vtk::Frame;
use crate::scheme::{Clock, FieldKind, Home, Level, State};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

const MAGIC: &[u8] = b"meniscus checkpoint\n";
const VERSION: u32 = 1;
const HOMES: [Home; 3] = [Home::Phase, Home::Velocity, Home::Linear];

/// What a run has written so far.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Written {
    /// In bytes.
    pub history: u64,
    pub drops: u64,
    pub frames: Vec<Frame>,
    pub pictures: Vec<Picture>,
    pub wall_seconds: f64,
}

#[derive(Serialize, Deserialize)]
pub struct Header {
    /// With its defaults, as TOML.
    pub case: String,
    pub fingerprint: u64,
    pub derived: Derived,
    pub written: Written,
    pub clock: Clock,
    pub row: Vec<(String, f64)>,
    anchor: Clock,
    strides: Vec<Stride>,
    ledger: Ledger,
    effort: Effort,
    warnings: Vec<String>,
    forest: Option<Vec<bool>>,
    pieces: u64,
}

/// The nodes that one rank owns.
#[derive(Serialize, Deserialize)]
struct Piece {
    /// For each of `HOMES`.
    keys: [Vec<u64>; 3],
    /// By names such as `now.velocity`.
    fields: Vec<(String, Vec<f64>)>,
}

const LEVELS: [&str; 4] = ["now", "before", "anchor.now", "anchor.before"];
const FENCES: FieldKind = FieldKind { name: "fences", home: Home::Linear, components: 1 };

fn block(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = postcard::to_extend(value, vec![0; 8]).expect("plain data serialises");
    let length = bytes.len() as u64 - 8;
    bytes[..8].copy_from_slice(&length.to_le_bytes());
    bytes
}

impl<const D: usize> Run<D> {
    fn piece(&self) -> Piece {
        let space = |home| self.plan.discretization().space(&self.stage.domain, home);
        let owned = |home| (0..space(home).len()).filter(move |&node| space(home).halo.owns(node));
        let levels =
            LEVELS.into_iter().zip([&self.state.now, &self.state.before, &self.anchor.now, &self.anchor.before]);
        let fields = levels
            .flat_map(|(level, fields)| fields.fields().into_iter().map(move |field| (level, field)))
            .chain([("mesh", (FENCES, &self.fences[..]))]);
        let named = |(level, (kind, values)): (&str, (FieldKind, &[f64]))| {
            (
                format!("{level}.{}", kind.name),
                owned(kind.home)
                    .flat_map(|node| &values[node * kind.components..][..kind.components])
                    .copied()
                    .collect(),
            )
        };
        Piece {
            keys: HOMES.map(|home| owned(home).map(|node| space(home).keys[node]).collect()),
            fields: fields.filter(|(_, (_, values))| !values.is_empty()).map(named).collect(),
        }
    }

    pub fn save(&self, folder: &Folder, written: &Written) -> Result<()> {
        let header = Header {
            case: self.plan.table().to_string(),
            fingerprint: self.plan.fingerprint,
            derived: self.plan.derived,
            written: written.clone(),
            clock: self.state.clock.clone(),
            row: self.row.0.clone(),
            anchor: self.anchor.clock.clone(),
            strides: self.strides.clone(),
            ledger: self.ledger,
            effort: self.watch.effort.clone(),
            warnings: self.warnings.clone(),
            forest: self.stage.forest.as_ref().map(Forest::shape),
            pieces: ranks::size() as u64,
        };
        let (piece, mut has_streamed) = (block(&self.piece()), false);
        let fill = |file: &mut dyn io::Write| {
            let (mut sum, mut outcome) = (crc32fast::Hasher::new(), Ok(()));
            let mut put = |bytes: &[u8]| {
                sum.update(bytes);
                outcome = std::mem::replace(&mut outcome, Ok(())).and_then(|()| file.write_all(bytes));
            };
            [MAGIC, &VERSION.to_le_bytes(), &block(&header)].into_iter().for_each(&mut put);
            ranks::stream_to_root(&piece, put);
            has_streamed = true;
            outcome.and_then(|()| file.write_all(&sum.finalize().to_le_bytes()))
        };
        let outcome =
            if ranks::is_root() { folder.write_with(CHECKPOINT, Some(EARLIER_CHECKPOINT), fill) } else { Ok(()) };
        if !has_streamed {
            ranks::stream_to_root(&piece, |_| {});
        }
        ranks::agree(outcome)
    }
}

/// A checkpoint whose checksum is right.
pub struct Checkpoint {
    pub header: Header,
    path: PathBuf,
    rest: BufReader<File>,
}

fn read_block<T: DeserializeOwned>(file: &mut impl Read) -> io::Result<T> {
    let (mut length, mut bytes) = ([0; 8], vec![]);
    file.read_exact(&mut length)?;
    file.take(u64::from_le_bytes(length)).read_to_end(&mut bytes)?;
    postcard::from_bytes(&bytes).map_err(io::Error::other)
}

fn has_right_sum(path: &Path) -> io::Result<bool> {
    let (mut file, mut sum, mut buffer) = (File::open(path)?, crc32fast::Hasher::new(), vec![0; 1 << 16]);
    while let length @ 1.. = file.read(&mut buffer)? {
        sum.update(&buffer[..length]);
    }
    // The CRC-32 of anything followed by its own CRC-32 is this constant.
    Ok(sum.finalize() == 0x2144_df1c)
}

impl Checkpoint {
    /// The inner error says why the file is of no use; the outer one is for a file that is sound, but too new.
    pub fn open(path: &Path) -> Result<io::Result<Self>> {
        let start = || {
            let (mut file, mut magic, mut version) = (BufReader::new(File::open(path)?), [0; MAGIC.len()], [0; 4]);
            file.read_exact(&mut magic).and_then(|()| file.read_exact(&mut version))?;
            if magic != MAGIC || !has_right_sum(path)? {
                Err(io::Error::other("its checksum is wrong"))
            } else {
                Ok((file, u32::from_le_bytes(version)))
            }
        };
        match start() {
            Ok((mut rest, VERSION)) => Ok(read_block(&mut rest).map(|header| Self { header, path: path.into(), rest })),
            Ok((_, version)) => Err(Error::input(format!(
                "{} has format version {version}, and this meniscus reads up to {VERSION}. Use a newer one.",
                path.display()
            ))),
            Err(cause) => Ok(Err(cause)),
        }
    }

    /// Every field of the file, on this rank's nodes.
    fn read_fields<const D: usize>(
        &mut self,
        plan: &Plan<D>,
        stage: &Stage<D>,
    ) -> io::Result<FxHashMap<String, Vec<f64>>> {
        let spaces = HOMES.map(|home| plan.discretization().space(&stage.domain, home));
        let node_of = spaces.map(|space| space.keys.iter().copied().zip(0..).collect::<FxHashMap<u64, usize>>());
        let kinds: Vec<FieldKind> =
            Level::<D>::default().fields().into_iter().map(|(kind, _)| kind).chain([FENCES]).collect();
        let (mut fields, mut found) = (FxHashMap::<String, Vec<f64>>::default(), [0; 3]);
        for _ in 0..self.header.pieces {
            let piece: Piece = read_block(&mut self.rest)?;
            let nodes = [0, 1, 2]
                .map(|home| piece.keys[home].iter().map(|key| node_of[home].get(key).copied()).collect::<Vec<_>>());
            (0..3).for_each(|home| found[home] += nodes[home].iter().flatten().count());
            for (name, values) in piece.fields {
                let kind = kinds
                    .iter()
                    .find(|kind| name.rsplit('.').next() == Some(kind.name))
                    .ok_or_else(|| io::Error::other("a field is unknown"))?;
                let (home, n) = (kind.home as usize, kind.components);
                let field = fields.entry(name).or_insert_with(|| vec![0.0; n * spaces[home].len()]);
                for (node, value) in nodes[home].iter().zip(values.chunks_exact(n)) {
                    node.inspect(|node| field[node * n..][..n].copy_from_slice(value));
                }
            }
        }
        if found == spaces.map(|space| space.len()) {
            Ok(fields)
        } else {
            Err(io::Error::other("its nodes are not those of the mesh"))
        }
    }

    pub fn resume<const D: usize>(mut self, plan: Plan<D>) -> Result<(Run<D>, Written)> {
        let path = self.path.clone();
        let unusable =
            |cause: &dyn std::fmt::Display| Error::input(format!("cannot resume from {}: {cause}.", path.display()));
        let forest = self.header.forest.as_ref().map(|shape| {
            Forest::from_shape(&plan.domain.mesh, shape)
                .ok_or_else(|| unusable(&"its adapted mesh does not fit the case's"))
        });
        let stage = Stage::new(&plan, forest.transpose()?)?;
        let mut fields = ranks::agree(self.read_fields(&plan, &stage).map_err(|cause| unusable(&cause)))?;
        let [now, before, anchor_now, anchor_before] = LEVELS.map(|level| {
            Level::default().map(|kind, _| fields.remove(&format!("{level}.{}", kind.name)).unwrap_or_default())
        });
        let Header { written, clock, row, anchor, strides, ledger, effort, warnings, .. } = self.header;
        let mut run = Run::holding(plan, stage, State { clock, now, before }, Stopwatch::start());
        run.anchor = State { clock: anchor, now: anchor_now, before: anchor_before };
        let mut replayed = run.anchor.clone();
        for &stride in strides.iter().filter(|_| !run.is_finished()).collect::<Vec<_>>() {
            // Only the solvers' memory is wanted, so a failure under other solver settings does no harm.
            let Ok(step) = run.attempt(Some(&replayed), stride) else { break };
            replayed = step.state;
        }
        run.warnings.retain(|warning| !warnings.contains(warning));
        run.warnings.splice(0..0, warnings);
        (run.fences, run.strides, run.ledger, run.row, run.watch.effort) =
            (fields.remove("mesh.fences").unwrap_or_default(), strides, ledger, Row(row), effort);
        Ok((run, written))
    }
}

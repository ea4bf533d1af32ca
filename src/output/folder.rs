//! The folder of a run: which files are ours, the lock on it, and writes that never leave half a file.

use super::disk::{create_folder, once_free, sync_file, sync_folder};
use crate::base::{Error, Result};
use same_file::Handle;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

pub const CASE: &str = "case.toml";
pub const MESH: &str = "case.mesh.msh";
pub const HISTORY: &str = "history.csv";
pub const DROPS: &str = "drops.csv";
pub const ROCK: &str = "rock.csv";
pub const LINES: &str = "lines.csv";
pub const START: &str = "case.start.vtu";
pub const VIEW: &str = "solution.view.py";
pub const SUMMARY: &str = "summary.json";
pub const REPORT: &str = "report.html";
pub const COLLECTION: &str = "solution.pvd";
pub const CHECKPOINT: &str = "checkpoint.bin";
pub const EARLIER_CHECKPOINT: &str = "checkpoint.previous.bin";

/// The two series of frames.
pub const SOLUTION: &str = "solution";
pub const BOUNDARIES: &str = "boundaries";

/// All results but the frames and the copies of tables. Those that list others come first, and so are removed first.
const FIXED_NAMES: [&str; 14] = [
    EARLIER_CHECKPOINT,
    CHECKPOINT,
    COLLECTION,
    "boundaries.pvd",
    CASE,
    MESH,
    START,
    HISTORY,
    DROPS,
    ROCK,
    LINES,
    SUMMARY,
    REPORT,
    VIEW,
];

/// The first line of a `case.toml` that we wrote.
pub const CASE_HEADING: &str = "# Written by meniscus: the case with every default filled in.";

const LOCK: &str = ".meniscus.lock";
const TRIAL: &str = ".meniscus.trial";
const UNFINISHED: &str = ".meniscus.unfinished";

/// The number of a frame, from the name of one of its files.
pub fn frame_number(name: &str) -> Option<usize> {
    let stem = name.strip_prefix(SOLUTION).or(name.strip_prefix(BOUNDARIES))?.strip_prefix('_')?;
    let stem = stem.strip_suffix(".vtu").or(stem.strip_suffix(".pvtu"))?;
    let (number, rank) = stem.split_once("_rank").unwrap_or((stem, "0"));
    let is_number = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    number.parse().ok().filter(|_| number.len() >= 4 && is_number(number) && is_number(rank))
}

/// Tables are numbered, since a file system may take two of their names for one.
pub fn table_copy(number: usize) -> String {
    format!("case.table-{number}.csv")
}

pub struct Folder {
    path: PathBuf,
    /// The system releases it when the process ends, however it ends.
    lock: Option<Handle>,
}

impl Drop for Folder {
    /// Closing the file is not enough: a child that was forked meanwhile has it open too.
    fn drop(&mut self) {
        self.lock.iter().for_each(|lock| _ = lock.as_file().unlock());
    }
}

impl Folder {
    /// Touches nothing yet.
    pub fn at(path: &Path) -> Self {
        Self { path: path.into(), lock: None }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    /// The names of the results that are there. Each is asked for, since a file system may ignore the case of letters.
    fn results(&self) -> Vec<String> {
        let fixed = FIXED_NAMES.into_iter().filter(|name| self.path(name).symlink_metadata().is_ok());
        let listed = fs::read_dir(Path::new(".").join(&self.path)).into_iter().flatten();
        let listed = listed.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
        let tables = (1..).map(table_copy).take_while(|name| self.path(name).symlink_metadata().is_ok());
        fixed.map(String::from).chain(tables).chain(listed.filter(|name| frame_number(name).is_some())).collect()
    }

    pub fn holds_results(&self) -> bool {
        !self.results().is_empty()
    }

    /// Refuses a folder in which a run would replace a file of the user's.
    pub fn check_is_ours(&self) -> Result<()> {
        let is_foreign = match fs::read(self.path(CASE)) {
            Ok(text) => !text.starts_with(CASE_HEADING.as_bytes()),
            Err(_) => !self.path(LOCK).exists() && !self.path(CHECKPOINT).exists(),
        };
        match self.results().iter().min_by_key(|name| *name != CASE) {
            Some(name) if is_foreign => Err(Error::input(format!(
                "{} was not written by meniscus, and a run would replace it. Choose another folder with --out.",
                self.path(name).display()
            ))),
            _ if self.path.is_file() => Err(Error::input(format!(
                "{} is a file, not a folder. Choose another with --out.",
                self.path.display()
            ))),
            _ => Ok(()),
        }
    }

    /// Makes the folder, and keeps other runs out of it. Only then is it sure whether there are results.
    pub fn lock(&mut self, may_hold_results: bool) -> Result<()> {
        self.check_is_ours()?;
        if self.lock.is_some() {
            return self.check_is_held();
        }
        // Not for appending: Windows cannot lock such a file.
        let open = || File::options().create(true).read(true).write(true).truncate(false).open(self.path(LOCK));
        let lock = create_folder(&self.path).and_then(|()| Handle::from_file(open()?));
        let lock = lock.map_err(|cause| Error::writing(&self.path, cause))?;
        // Some network file systems have no locks; that must not stop a run.
        if let Err(fs::TryLockError::WouldBlock) = lock.as_file().try_lock() {
            return Err(Error::input(format!(
                "another run is writing into {}. Wait for it, or choose another folder with --out.",
                self.path.display()
            )));
        }
        self.lock = Some(lock);
        if !may_hold_results && self.holds_results() {
            return Err(Error::input(format!(
                "{} holds results. Use --resume to go on, --overwrite to replace them, or another --out.",
                self.path.display()
            )));
        }
        Ok(())
    }

    /// Fails if the path no longer leads to the folder that was locked, since it may now be another run's.
    pub fn check_is_held(&self) -> Result<()> {
        let Some(lock) = &self.lock else { return Ok(()) };
        match Handle::from_path(self.path(LOCK)) {
            Ok(found) if found == *lock => Ok(()),
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => Err(Error::writing(&self.path, cause)),
            _ => Err(Error::failure(format!(
                "{} or its {LOCK} was deleted or moved during the run, which has therefore stopped. If the results \
                 still exist, go on with --resume and their --out.",
                self.path.display()
            ))),
        }
    }

    /// Tries all that a write takes, so that no results are removed for a run that could write none.
    pub fn check_takes_files(&self) -> Result<()> {
        self.write(TRIAL, CASE_HEADING)?;
        self.remove_file(TRIAL)
    }

    fn remove_file(&self, name: &str) -> Result<()> {
        once_free(|| fs::remove_file(self.path(name))).map_err(|cause| Error::writing(&self.path(name), cause))
    }

    /// Removes the results that are `chosen`.
    pub fn remove(&self, chosen: impl Fn(&str) -> bool) -> Result<()> {
        self.results().iter().filter(|name| chosen(name)).try_for_each(|name| self.remove_file(name))
    }

    /// Writes a file under another name, and renames it when it is whole. `keep_as` keeps the file that it replaces.
    pub fn write_with(
        &self,
        name: &str,
        keep_as: Option<&str>,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let (unfinished, path) = (self.path(&format!("{UNFINISHED}{}", crate::base::ranks::rank())), self.path(name));
        let write = || {
            let mut file = BufWriter::new(File::create(&unfinished)?);
            fill(&mut file)?;
            sync_file(&file.into_inner()?)
        };
        let rename = |()| {
            if let Some(kept) = keep_as.filter(|_| path.exists()) {
                once_free(|| fs::rename(&path, self.path(kept)))?;
            }
            once_free(|| fs::rename(&unfinished, &path))?;
            sync_folder(&self.path)
        };
        self.check_is_held()?;
        let written = write();
        self.check_is_held()?;
        written.and_then(rename).map_err(|cause| {
            fs::remove_file(&unfinished).ok();
            Error::writing(&path, cause)
        })
    }

    pub fn write(&self, name: &str, text: &str) -> Result<()> {
        self.write_with(name, None, |file| file.write_all(text.as_bytes()))
    }
}

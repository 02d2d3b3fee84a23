//! Databases that are open. Xapian's objects serve one thread at a time.

use std::fmt;
use std::path::PathBuf;
use std::thread::sleep;
use std::time::Duration;

use cxx::{Exception, UniquePtr};
use quintet_vm::dialects::omega::database::STOP_WORDS;

use super::bridge::{self, Engine};
use super::passages::Passages;
use super::shards::Shards;

/// How often to try a database that a writer changes just as it is opened.
const MAX_ATTEMPTS: u32 = 20;
/// The pauses in which a database that is being replaced may come back.
const PAUSES: [Duration; 4] = [
    Duration::from_millis(1),
    Duration::from_millis(4),
    Duration::from_millis(16),
    Duration::from_millis(64),
];

pub type Called<T> = Result<T, Exception>;

pub struct Connection {
    pub engine: UniquePtr<Engine>,
    pub paths: Vec<PathBuf>,
    /// How many shards each database has.
    pub shard_counts: Vec<usize>,
    pub shards: Shards,
    pub passages: Passages,
    /// The batch for which it was last brought up to date.
    pub batch: Option<u64>,
}

/// Why databases could not be opened.
pub struct Unopened {
    /// The place of the first that failed.
    pub place: usize,
    path: PathBuf,
    cause: String,
}

impl Connection {
    pub fn open(paths: &[PathBuf]) -> Result<Self, Unopened> {
        for _ in 1..MAX_ATTEMPTS {
            match Self::open_once(paths) {
                Err(fault) if fault.cause.starts_with("DatabaseModifiedError") => {}
                done => return done,
            }
        }
        Self::open_once(paths)
    }

    /// Opens databases that are known to exist, and so may only be in the middle of a change.
    pub fn open_patiently(paths: &[PathBuf]) -> Result<Self, Unopened> {
        for pause in PAUSES {
            match Self::open(paths) {
                Err(fault) if !fault.lacks_descriptors() => sleep(pause),
                done => return done,
            }
        }
        Self::open(paths)
    }

    fn open_once(paths: &[PathBuf]) -> Result<Self, Unopened> {
        let failed = |place: usize, cause: String| Unopened {
            place,
            path: paths.get(place).cloned().unwrap_or_default(),
            cause,
        };
        let mut shards = Shards::default();
        let mut engine =
            bridge::new_engine(STOP_WORDS).map_err(|fault| failed(0, fault.to_string()))?;
        let mut shard_counts = Vec::new();
        for (place, path) in paths.iter().enumerate() {
            shards.add(path).map_err(|cause| failed(place, cause))?;
            let path = path.as_os_str().as_encoded_bytes();
            let added = engine.pin_mut().add_database(path, shards.has_remote);
            shard_counts.push(added.map_err(|fault| failed(place, fault.to_string()))?);
        }
        Ok(Self {
            engine,
            paths: paths.into(),
            shard_counts,
            shards,
            passages: Passages::default(),
            batch: None,
        })
    }

    /// Moves on to the latest commit. False if the databases must be opened again for that.
    pub fn catch_up(&mut self) -> bool {
        self.shards.are_unchanged() && self.engine.pin_mut().reopen().is_ok()
    }

    pub fn shard_count(&self) -> usize {
        self.shard_counts.iter().sum()
    }
}

impl Unopened {
    /// Whether the process has too many open files, which says nothing about the database.
    pub fn lacks_descriptors(&self) -> bool {
        self.cause.contains("Too many open files")
    }
}

impl fmt::Display for Unopened {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "cannot open the database {}: {}", self.path.display(), self.cause)
    }
}

pub fn is_missing_document(fault: &Exception) -> bool {
    fault.what().starts_with("DocNotFoundError")
}

/// Whether the database or the way to it has failed, rather than a request been refused.
pub fn is_breakdown(fault: &Exception) -> bool {
    ["Database", "Network", "Internal"].iter().any(|kind| fault.what().starts_with(kind))
}

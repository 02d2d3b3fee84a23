//! Files that may be replaced while a program runs.

use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use quintet_vm::host::{File, Files};
use serde::{Deserialize, Serialize};

use super::root::Root;

/// What changes when a file or a directory is written to or replaced.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Stamp {
    identity: (u64, u64),
    size: u64,
    changed: (i64, i64),
}

impl Stamp {
    pub fn of(path: &Path) -> Option<Self> {
        let found = path.metadata().ok()?;
        let changed = (found.ctime(), found.ctime_nsec());
        Some(Self { identity: (found.dev(), found.ino()), size: found.size(), changed })
    }
}

/// A root that is sought by its path at each use.
pub(crate) struct Directory(pub PathBuf);

impl Files for Directory {
    fn open(&self, path: &[u8]) -> io::Result<Box<dyn File>> {
        Root::open(&self.0)?.open(path)
    }

    fn exists(&self, path: &[u8]) -> bool {
        Root::open(&self.0).is_ok_and(|root| root.exists(path))
    }

    fn list(&self, path: &[u8]) -> io::Result<Vec<Vec<u8>>> {
        Root::open(&self.0)?.list(path)
    }
}

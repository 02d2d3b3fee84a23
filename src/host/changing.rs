//! Files that may be replaced while a program runs.

use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use quintet_vm::host::{File, Files};
use serde::{Deserialize, Serialize};

use super::root::{as_path, open_regular};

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

/// Files, each as it was at some time, or missing.
pub(crate) type Stamps = Vec<(PathBuf, Option<Stamp>)>;

pub(crate) fn are_unchanged(files: &Stamps) -> bool {
    files.iter().all(|(path, stamp)| Stamp::of(path) == *stamp)
}

/// A directory that a site's keeper chose, and that is sought by its path at each use. The links in
/// it are the keeper's too, so they may lead anywhere, but no name climbs out by itself.
pub(crate) struct Directory(pub PathBuf);

impl Directory {
    pub fn path_of(&self, name: &[u8]) -> io::Result<PathBuf> {
        let name = Path::new(as_path(name)?);
        if name.is_absolute() || name.components().any(|part| part == Component::ParentDir) {
            return Err(io::Error::other("the name leads out of its directory"));
        }
        Ok(self.0.join(name))
    }
}

impl Files for Directory {
    fn open(&self, name: &[u8]) -> io::Result<Box<dyn File>> {
        let path = self.path_of(name)?;
        let open = || fs::File::open(&path).map(cap_std::fs::File::from_std);
        open_regular(path.metadata()?.is_file(), open)
    }

    fn exists(&self, name: &[u8]) -> bool {
        self.path_of(name).is_ok_and(|path| path.exists())
    }

    fn list(&self, name: &[u8]) -> io::Result<Vec<Vec<u8>>> {
        let entries = self.path_of(name)?.read_dir()?;
        entries.map(|entry| Ok(entry?.file_name().into_encoded_bytes())).collect()
    }
}

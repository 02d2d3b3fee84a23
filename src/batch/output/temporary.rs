//! Files that are not complete yet. Each is removed unless it is kept, also if a signal ends the
//! command.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cap_std::fs::{Dir, OpenOptions};

use super::system;

/// A folder, and a path in it.
type Location = (Arc<Dir>, PathBuf);

fn incomplete() -> MutexGuard<'static, Vec<Arc<Location>>> {
    static INCOMPLETE: Mutex<Vec<Arc<Location>>> = Mutex::new(Vec::new());
    INCOMPLETE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every incomplete file, and lets no other be made while `end_process` runs.
#[cfg(feature = "cli")]
pub fn remove_all_and(end_process: impl FnOnce()) {
    let files = incomplete();
    for (folder, path) in files.iter().map(Arc::as_ref) {
        folder.remove_file(path).ok();
    }
    end_process();
}

pub struct Temporary(Arc<Location>);

impl Temporary {
    /// Creates a file that does not exist yet, under its own name.
    pub fn at(folder: &Arc<Dir>, path: PathBuf) -> io::Result<(Self, File)> {
        let mut incomplete = incomplete();
        let file = folder.open_with(&path, OpenOptions::new().write(true).create_new(true))?;
        let location = Arc::new((folder.clone(), path));
        incomplete.push(location.clone());
        Ok((Self(location), file.into_std()))
    }

    /// Creates a hidden file that is to replace `path`, with the owner and permissions of the file
    /// that is there now.
    pub fn beside(folder: &Arc<Dir>, path: &Path) -> io::Result<(Self, File)> {
        let old = match folder.symlink_metadata(path) {
            Ok(old) if !old.is_file() => {
                let cause = "a directory, a link or a device has that name";
                return Err(io::Error::new(io::ErrorKind::AlreadyExists, cause));
            }
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            old => old.ok(),
        };
        let hidden = format!(".quintet-{:016x}", RandomState::new().hash_one(path));
        let (temporary, file) = Self::at(folder, path.with_file_name(hidden))?;
        old.map_or(Ok(()), |old| system::inherit(&file, &old))?;
        Ok((temporary, file))
    }

    pub fn rename_to(self, path: &Path) -> io::Result<()> {
        let (folder, own) = &*self.0;
        folder.rename(own, folder, path)?;
        self.keep();
        Ok(())
    }

    pub fn keep(self) {
        self.unlist(&mut incomplete());
    }

    /// Says whether it was still listed.
    fn unlist(&self, incomplete: &mut Vec<Arc<Location>>) -> bool {
        let place = incomplete.iter().position(|it| Arc::ptr_eq(it, &self.0));
        place.map(|place| incomplete.swap_remove(place)).is_some()
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut incomplete = incomplete();
        if self.unlist(&mut incomplete) {
            let (folder, path) = &*self.0;
            folder.remove_file(path).ok();
        }
    }
}

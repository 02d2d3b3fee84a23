//! The one directory tree that templates may read.

use std::ffi::OsStr;
use std::io;
use std::path::{Component, Path, PathBuf};

use cap_std::fs::{Dir, FileExt};
use quintet_vm::host::{File, Files};

pub(super) struct Root {
    directory: Dir,
    /// Where it lies, with no link in the path.
    place: PathBuf,
}

impl Root {
    pub fn open(path: &Path) -> io::Result<Self> {
        let directory = Dir::open_ambient_dir(path, cap_std::ambient_authority())?;
        Ok(Self { directory, place: path.canonicalize()? })
    }

    /// Does `work` on a path. cap-std refuses every absolute link, so a path that it refuses is
    /// resolved and tried again if it ends inside. The second try is confined like the first.
    fn reach<T>(&self, path: &[u8], work: impl Fn(&Path) -> io::Result<T>) -> io::Result<T> {
        let path = Path::new(as_path(path)?);
        work(path).or_else(|refusal| {
            let is_for_link = refusal.kind() == io::ErrorKind::PermissionDenied;
            match is_for_link.then(|| self.resolve(path)).flatten() {
                Some(inside) => work(&inside),
                None => Err(refusal),
            }
        })
    }

    /// The same place without links, if each part of the path leads to somewhere inside. From a
    /// part that is missing on, the path stays as it is.
    fn resolve(&self, path: &Path) -> Option<PathBuf> {
        let mut whole = self.place.clone();
        let mut parts = path.components();
        for part in parts.by_ref() {
            if matches!(part, Component::Prefix(_) | Component::RootDir) {
                return None;
            }
            whole.push(part);
            let Ok(real) = whole.canonicalize() else { break };
            whole = Some(real).filter(|real| real.starts_with(&self.place))?;
        }
        whole.extend(parts);
        Some(Path::new(".").join(whole.strip_prefix(&self.place).ok()?))
    }
}

pub(crate) fn as_path(bytes: &[u8]) -> io::Result<&OsStr> {
    #[cfg(unix)]
    return Ok(std::os::unix::ffi::OsStrExt::from_bytes(bytes));
    #[cfg(not(unix))]
    return str::from_utf8(bytes).map(OsStr::new).map_err(io::Error::other);
}

impl Files for Root {
    fn open(&self, path: &[u8]) -> io::Result<Box<dyn File>> {
        self.reach(path, |path| {
            open_regular(self.directory.metadata(path)?.is_file(), || self.directory.open(path))
        })
    }

    fn exists(&self, path: &[u8]) -> bool {
        self.reach(path, |path| self.directory.metadata(path)).is_ok()
    }

    fn list(&self, path: &[u8]) -> io::Result<Vec<Vec<u8>>> {
        let entries = self.reach(path, |path| self.directory.read_dir(path))?;
        entries.map(|entry| Ok(entry?.file_name().into_encoded_bytes())).collect()
    }
}

/// Opening a pipe or a device could wait for ever, so the caller looks first.
pub(super) fn open_regular(
    is_regular: bool,
    open: impl FnOnce() -> io::Result<cap_std::fs::File>,
) -> io::Result<Box<dyn File>> {
    if !is_regular {
        return Err(io::Error::other("it is not a regular file"));
    }
    let file = open()?;
    Ok(Box::new(OpenFile { size: file.metadata()?.len(), file }))
}

struct OpenFile {
    file: cap_std::fs::File,
    size: u64,
}

impl File for OpenFile {
    fn size(&self) -> u64 {
        self.size
    }

    #[cfg(unix)]
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.file.read_exact_at(buffer, offset)
    }

    #[cfg(not(unix))]
    fn read_at(&self, mut offset: u64, mut buffer: &mut [u8]) -> io::Result<()> {
        while !buffer.is_empty() {
            match self.file.seek_read(buffer, offset)? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                count => (offset, buffer) = (offset + count as u64, &mut buffer[count..]),
            }
        }
        Ok(())
    }
}

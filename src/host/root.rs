//! The one directory tree that templates may read.

use std::ffi::OsStr;
use std::io;
use std::path::Path;

use cap_std::fs::{Dir, FileExt};
use quintet_vm::host::{File, Files};

pub(super) struct Root(Dir);

impl Root {
    pub fn open(directory: &Path) -> io::Result<Self> {
        Dir::open_ambient_dir(directory, cap_std::ambient_authority()).map(Self)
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
        let path = as_path(path)?;
        // Opening a pipe or a device could wait for ever.
        if !self.0.metadata(path)?.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        let file = self.0.open(path)?;
        Ok(Box::new(OpenFile { size: file.metadata()?.len(), file }))
    }

    fn exists(&self, path: &[u8]) -> bool {
        as_path(path).is_ok_and(|path| self.0.exists(path))
    }

    fn list(&self, path: &[u8]) -> io::Result<Vec<Vec<u8>>> {
        let entries = self.0.read_dir(as_path(path)?)?;
        entries.map(|entry| Ok(entry?.file_name().into_encoded_bytes())).collect()
    }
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

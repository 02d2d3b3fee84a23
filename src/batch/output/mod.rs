//! Writing files: whole or not at all, and compressed if their names say so.

mod compression;
mod directory;
#[cfg(feature = "compression")]
mod gzip;
#[cfg(feature = "cli")]
pub mod signals;
mod system;
mod target;
mod temporary;

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cap_std::fs::Dir;

pub(super) use self::compression::Compression;
use self::compression::Packer;
pub(super) use self::directory::{Directory, check_name};
pub use self::system::duplicate;
pub use self::target::Target;
use self::temporary::Temporary;
use crate::base::error::{Error, Result};

/// A stream, or a file that is replaced only once it is finished. `-` is the standard output.
pub struct Output {
    name: PathBuf,
    writer: Packer,
    /// The file that is being written, and the name in its folder that it is to take.
    replacement: Option<(Temporary, PathBuf)>,
}

impl Output {
    /// If the name asks for compression, that is done on this many threads.
    pub fn open(path: &Path, threads: usize) -> Result<Self> {
        let compression = Compression::of_name(path.as_os_str().as_encoded_bytes());
        Self::open_as(path, compression, threads)
            .map_err(|it| Error::unwritable(path.display(), it))
    }

    /// Never compressed, whatever its name.
    #[cfg(feature = "cli")]
    pub fn open_plain(path: &Path) -> Result<Self> {
        Self::open_as(path, None, 1).map_err(|error| Error::unwritable(path.display(), error))
    }

    fn open_as(path: &Path, compression: Option<Compression>, threads: usize) -> io::Result<Self> {
        let mut replacement = None;
        let file = match Target::of(path)? {
            Target::File(target) => {
                let parts = target.parent().zip(target.file_name());
                let (folder, name) = parts.ok_or(io::ErrorKind::IsADirectory)?;
                let folder = Dir::open_ambient_dir(folder, cap_std::ambient_authority())?;
                let (temporary, file) = Temporary::beside(&Arc::new(folder), name.as_ref())?;
                replacement = Some((temporary, name.into()));
                file
            }
            Target::STDOUT => duplicate(io::stdout())?,
            Target::STDERR => duplicate(io::stderr())?,
            Target::Descriptor(_) => File::options().append(true).open(path)?,
            Target::Stream => File::create(path)?,
        };
        Ok(Self {
            name: path.into(),
            writer: Packer::new(file, compression, threads)?,
            replacement,
        })
    }

    /// Puts the file in its place. Dropping the output instead leaves the old file as it was.
    pub fn finish(self) -> Result<()> {
        let finished = self.writer.finish().and_then(|file| {
            let Some((temporary, name)) = self.replacement else { return Ok(()) };
            system::sync(&file)?;
            system::close(file)?;
            temporary.rename_to(&name)
        });
        finished.map_err(|error| Error::unwritable(self.name.display(), error))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write_all(bytes).map(|()| bytes.len())
    }

    /// Nothing is held back, except for a compressed block that is not full.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

//! Where a path that is to be written leads.

use std::io;
use std::path::{Path, PathBuf};

/// As many links as Linux follows.
const MAX_LINKS: usize = 40;

#[derive(PartialEq, Eq)]
pub enum Target {
    /// One of the process's own open files, such as `/dev/stdout`.
    Descriptor(u32),
    /// A device or a pipe.
    Stream,
    /// A regular file or a new one, by its path without symbolic links.
    File(PathBuf),
}

impl Target {
    pub const STDOUT: Self = Self::Descriptor(1);
    pub const STDERR: Self = Self::Descriptor(2);

    pub fn of(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::STDOUT);
        }
        let descriptors = Path::new("/dev/fd").canonicalize().ok();
        let mut path = std::path::absolute(path)?;
        // Link by link, since the last may lead to no file yet, or through a descriptor.
        for _ in 0..MAX_LINKS {
            let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else {
                return Err(io::ErrorKind::IsADirectory.into());
            };
            let folder = folder.canonicalize()?;
            let number = name.to_str().and_then(|name| name.parse().ok());
            if let Some(number) = number.filter(|_| descriptors.as_ref() == Some(&folder)) {
                return Ok(Self::Descriptor(number));
            }
            path = match (path.read_link(), path.metadata()) {
                (Ok(link), _) => folder.join(link),
                (_, Ok(found)) if !found.is_file() => return Ok(Self::Stream),
                (_, Err(error)) if path.as_os_str().as_encoded_bytes().ends_with(b"/") => {
                    return Err(error);
                }
                _ => return Ok(Self::File(folder.join(name))),
            };
        }
        Err(io::Error::other("it has too many levels of symbolic links"))
    }

    /// Whether writing to both paths would mix or lose what one of them gets.
    #[cfg(feature = "cli")]
    pub fn is_shared(first: &Path, second: &Path) -> bool {
        match (Self::of(first), Self::of(second)) {
            (Ok(first), Ok(second)) => first == second && first != Self::Stream,
            _ => false,
        }
    }
}

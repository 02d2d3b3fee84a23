//! Writing each render of a batch to a file of its own, inside one directory.

use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use cap_std::fs::{Dir, File, OpenOptions};
use hashbrown::HashMap;
use quintet_vm::text::excerpt;

use super::Rejected;
use super::sequencer::{Failure, Piece};
use crate::base::error::{Error, ErrorKind, Result};
use crate::host::as_path;

/// No system takes a longer path, and every name is remembered.
const MAX_NAME: usize = 4096;

/// A record's file and line.
type Origin = (Arc<str>, u64);

/// One record's file, as ranges of a [`Piece`]'s output.
pub(super) struct Page {
    /// From 1 within the chunk.
    pub line: u64,
    pub name: Range<usize>,
    pub contents: Range<usize>,
    /// The record as it was written, in case its name is refused.
    pub record: Range<usize>,
}

pub(super) struct Directory {
    path: PathBuf,
    root: Dir,
    /// The files written so far, by their paths without symbolic links.
    owners: HashMap<PathBuf, Origin>,
    /// The folder of the last file, as named and without symbolic links.
    last_folder: (PathBuf, PathBuf),
}

fn bad_name(name: &[u8], cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Data, format!("the file name {:?} {cause}", excerpt(name)))
}

/// A name as a path with no `.` or `..`.
fn resolve(name: &[u8]) -> Result<PathBuf, &'static str> {
    match name {
        [] => return Err("is empty"),
        _ if name.len() > MAX_NAME => return Err("is too long"),
        _ if name.iter().any(u8::is_ascii_control) => return Err("holds a control character"),
        _ => {}
    }
    let mut path = PathBuf::new();
    for component in Path::new(as_path(name).map_err(|_| "is not UTF-8")?).components() {
        match component {
            Component::Normal(part) => path.push(part),
            Component::CurDir => {}
            Component::ParentDir if path.pop() => {}
            _ => return Err("leaves the output directory"),
        }
    }
    match name.rsplit(|&byte| std::path::is_separator(byte.into())).next() {
        Some(b"" | b"." | b"..") => Err("is that of a directory"),
        _ => Ok(path),
    }
}

impl Directory {
    /// Creates it if it is missing.
    pub fn open(path: &Path) -> Result<Self> {
        let root = std::fs::create_dir_all(path)
            .and_then(|()| Dir::open_ambient_dir(path, cap_std::ambient_authority()))
            .map_err(|error| {
                Error::io(format_args!("cannot write to {}", path.display()), error)
            })?;
        Ok(Self {
            path: path.into(),
            root,
            owners: HashMap::new(),
            last_folder: Default::default(),
        })
    }

    /// Writes a piece's files, and gives their size. A record whose name is refused joins the
    /// piece's failures.
    pub fn write_pages(
        &mut self,
        piece: &mut Piece,
        lines_before: u64,
        goes_on: bool,
    ) -> Result<usize> {
        let mut written = 0;
        for Page { line, name, contents, record } in piece.pages.drain(..) {
            let (contents, origin) =
                (&piece.output[contents], (piece.file.clone(), lines_before + line));
            match self.write(&piece.output[name], contents, origin) {
                Ok(()) => written += contents.len(),
                Err(error) if error.kind() == ErrorKind::Data => {
                    let rejected = Rejected { text: piece.output[record].into(), error };
                    piece.failures.push(Failure { line, rejected });
                    piece.records -= 1;
                    if !goes_on {
                        break;
                    }
                }
                Err(error) => return Err(error.in_record(&piece.file, lines_before + line)),
            }
        }
        piece.failures.sort_by_key(|failure| failure.line);
        Ok(written)
    }

    /// Writes one record's file. An error of the kind [`ErrorKind::Data`] is that record's own.
    fn write(&mut self, name: &[u8], contents: &[u8], origin: Origin) -> Result<()> {
        let path = resolve(name).map_err(|cause| bad_name(name, cause))?;
        let path = self.make_folder(&path).map_err(|error| self.failure(name, &path, error))?;
        if let Some((file, line)) = self.owners.get(&path) {
            return Err(bad_name(
                name,
                format_args!("is also that of the record at {file}:{line}"),
            ));
        }
        self.replace(&path, contents).map_err(|error| self.failure(name, &path, error))?;
        self.owners.insert(path, origin);
        Ok(())
    }

    /// Creates the folder that `path` is in, and gives the path without symbolic links to folders.
    fn make_folder(&mut self, path: &Path) -> io::Result<PathBuf> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let (Some(folder), Some(file)) = (folder, path.file_name()) else { return Ok(path.into()) };
        if self.last_folder.0 != folder {
            let real = match self.root.canonicalize(folder) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    self.root.create_dir_all(folder).and_then(|()| self.root.canonicalize(folder))
                }
                real => real,
            };
            let mut real = real?;
            if real == Path::new(".") {
                real.clear();
            }
            self.last_folder = (folder.into(), real);
        }
        Ok(self.last_folder.1.join(file))
    }

    /// A file that is already there is replaced only once its successor is complete.
    fn replace(&self, path: &Path, contents: &[u8]) -> io::Result<()> {
        match self.create(path, contents) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            created => return created.map(drop),
        }
        let old = self.root.symlink_metadata(path)?;
        if !old.is_file() {
            let cause = "a directory, a link or a device has that name";
            return Err(io::Error::new(io::ErrorKind::AlreadyExists, cause));
        }
        let draft =
            path.with_file_name(format!(".quintet-{:016x}", RandomState::new().hash_one(path)));
        let permitted = self.create(&draft, contents)?.set_permissions(old.permissions());
        permitted
            .and_then(|()| self.root.rename(&draft, &self.root, path))
            .inspect_err(|_| drop(self.root.remove_file(&draft)))
    }

    fn create(&self, path: &Path, contents: &[u8]) -> io::Result<File> {
        let mut file =
            self.root.open_with(path, OpenOptions::new().write(true).create_new(true))?;
        file.write_all(contents).inspect_err(|_| drop(self.root.remove_file(path)))?;
        Ok(file)
    }

    /// Tells a name that cannot be used from a disk that cannot be written.
    fn failure(&self, name: &[u8], path: &Path, error: io::Error) -> Error {
        use io::ErrorKind::{AlreadyExists, InvalidFilename, NotADirectory, PermissionDenied};
        match error.kind() {
            // cap-std's own refusal, rather than the system's.
            PermissionDenied if error.raw_os_error().is_none() => {
                bad_name(name, "leaves the output directory by a symbolic link")
            }
            AlreadyExists | InvalidFilename | NotADirectory => {
                bad_name(name, format_args!("cannot be used: {error}"))
            }
            _ => Error::unwritable(self.path.join(path).display(), error),
        }
    }
}

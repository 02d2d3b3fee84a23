//! Writing the files of a batch, inside one directory.

use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use cap_std::fs::Dir;
use hashbrown::HashMap;
use quintet_vm::text::excerpt;

use super::compression::{Compression, Packer};
use super::system;
use super::temporary::Temporary;
use crate::base::error::{Error, ErrorKind, Result};
use crate::batch::Rejected;
use crate::batch::piece::{Failure, Piece, Portion};
use crate::batch::plan::Sharing;
use crate::host::as_path;

/// This many files are synced one by one. Any more are synced together at the end, which is far
/// quicker for many small ones.
const SYNCED_SINGLY: usize = 32;
/// No system takes a longer path, and every name is remembered.
const MAX_NAME: usize = 4096;

/// A record's file and line.
type Origin = (Arc<str>, u64);

pub(in crate::batch) struct Directory {
    path: PathBuf,
    root: Arc<Dir>,
    sharing: Sharing,
    threads: usize,
    /// The files begun so far, by their paths without symbolic links.
    owners: HashMap<PathBuf, Origin>,
    /// The folder of the last file, as named and without symbolic links.
    last_folder: (PathBuf, PathBuf),
    open: Option<OpenFile>,
    has_unsynced: bool,
}

struct OpenFile {
    path: PathBuf,
    writer: Packer,
    temporary: Temporary,
    /// Whether it is written under its own name, because it is new and comes whole.
    is_in_place: bool,
}

fn bad_name(name: &[u8], cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Data, format!("the file name {:?} {cause}", excerpt(name)))
}

/// Refuses a name that no directory could take.
pub fn check_name(name: &[u8]) -> Result<()> {
    resolve(name).map(drop).map_err(|cause| bad_name(name, cause))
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
    pub fn open(path: &Path, sharing: Sharing, threads: usize) -> Result<Self> {
        let root = std::fs::create_dir_all(path)
            .and_then(|()| Dir::open_ambient_dir(path, cap_std::ambient_authority()))
            .map_err(|error| {
                Error::io(format_args!("cannot write to {}", path.display()), error)
            })?;
        Ok(Self {
            path: path.into(),
            root: root.into(),
            sharing,
            threads,
            owners: HashMap::new(),
            last_folder: Default::default(),
            open: None,
            has_unsynced: false,
        })
    }

    /// Writes a piece's portions, and gives their size. A record that has a file to itself, whose
    /// name is refused, joins the piece's failures. It stops at the first failure past `room`.
    pub fn write(&mut self, piece: &mut Piece, lines_before: u64, room: usize) -> Result<usize> {
        let (mut written, mut refused) = (0, Vec::new());
        for portion in &piece.portions {
            let failed_before = piece.failures.partition_point(|it| it.line < portion.line);
            if failed_before + refused.len() > room {
                break;
            }
            let origin = (piece.file.clone(), lines_before + portion.line);
            let name = portion.name.clone().map(|name| &piece.output[name]);
            match name.map_or(Ok(()), |name| self.begin(name, portion, origin.clone())) {
                Ok(()) => {}
                Err(error) if error.kind() == ErrorKind::Data && self.sharing == Sharing::None => {
                    let text = piece.output[portion.record.clone()].into();
                    let rejected = Rejected { text, error };
                    refused.push(Failure { line: portion.line, offset: None, rejected });
                    continue;
                }
                Err(error) => return Err(error.in_record(&origin.0, origin.1)),
            }
            let contents = &piece.output[portion.contents.clone()];
            // The end of a file whose name was refused has nowhere to go.
            if let Some(open) = self.open.take() {
                self.add(open, contents, portion.ends_file)?;
                written += portion.unpacked_length.unwrap_or(contents.len());
            }
        }
        piece.records -= refused.len() as u64;
        piece.failures.append(&mut refused);
        piece.failures.sort_by_key(|failure| failure.line);
        Ok(written)
    }

    /// Opens a file. An error of the kind [`ErrorKind::Data`] lies in its name.
    fn begin(&mut self, name: &[u8], portion: &Portion, origin: Origin) -> Result<()> {
        let path = resolve(name).map_err(|cause| bad_name(name, cause))?;
        let path = self.make_folder(&path).map_err(|error| self.failure(name, &path, error))?;
        if let Some(owner) = self.owners.get(&path) {
            return Err(self.taken(name, owner));
        }
        let compression = Compression::of_name(name).filter(|_| portion.unpacked_length.is_none());
        let opened = self.create(&path, portion.ends_file, compression);
        self.open = Some(opened.map_err(|error| self.failure(name, &path, error))?);
        self.owners.insert(path, origin);
        Ok(())
    }

    fn taken(&self, name: &[u8], (file, line): &Origin) -> Error {
        let help = match self.sharing {
            Sharing::Group => "sort the records, so that those with one name are neighbours",
            Sharing::Split(_) => "put the field `_part`, the file's number, in the name",
            _ => "put a field that differs in the name, such as `_row`, or group the records",
        };
        bad_name(name, format_args!("is also that of the record at {file}:{line}"))
            .with_help(help.to_owned())
    }

    /// A file that is already there is replaced only once its successor is complete.
    fn create(
        &self,
        path: &Path,
        is_whole: bool,
        compression: Option<Compression>,
    ) -> io::Result<OpenFile> {
        let in_place = match is_whole.then(|| Temporary::at(&self.root, path.into())) {
            Some(Err(error)) if error.kind() == io::ErrorKind::AlreadyExists => None,
            created => created.transpose()?,
        };
        let is_in_place = in_place.is_some();
        let (temporary, file) = in_place.map_or_else(|| Temporary::beside(&self.root, path), Ok)?;
        let writer = Packer::new(file, compression, self.threads)?;
        Ok(OpenFile { path: path.into(), writer, temporary, is_in_place })
    }

    /// Adds to the open file.
    fn add(&mut self, mut open: OpenFile, contents: &[u8], ends_file: bool) -> Result<()> {
        let failed = |error| Error::unwritable(self.path.join(&open.path).display(), error);
        open.writer.write_all(contents).map_err(failed)?;
        if !ends_file {
            self.open = Some(open);
            return Ok(());
        }
        let is_synced = self.owners.len() <= SYNCED_SINGLY || !system::CAN_SYNC_FILE_SYSTEM;
        self.has_unsynced |= !is_synced;
        let file = open.writer.finish().map_err(failed)?;
        if is_synced {
            system::sync(&file).map_err(failed)?;
        }
        system::close(file).map_err(failed)?;
        if open.is_in_place {
            open.temporary.keep();
            return Ok(());
        }
        open.temporary.rename_to(&open.path).map_err(failed)
    }

    /// A file that is still open is incomplete, and is removed.
    pub fn finish(self) -> Result<()> {
        let synced = if self.has_unsynced { system::sync_file_system(&self.root) } else { Ok(()) };
        synced.map_err(|error| Error::unwritable(self.path.display(), error))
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

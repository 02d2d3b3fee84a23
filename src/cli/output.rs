//! The standard output, or a file that is replaced only on success.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, Once, PoisonError};

use tempfile::TempPath;

use crate::base::command::{Done, Failure};
use crate::base::error::Error;
use crate::cli::target::Target;

/// The exit code of a process that was interrupted, by the shells' custom.
const INTERRUPTED: i32 = 130;

pub struct Output {
    writer: Box<dyn Write + Send>,
    /// The file that is being written, and the one that it is to replace.
    replacement: Option<(TempPath, PathBuf)>,
}

impl Output {
    /// No path, or `-`, means the standard output.
    pub fn open(path: Option<&Path>) -> Done<Self> {
        let path = path.unwrap_or(Path::new("-"));
        Ok(Self::open_path(path).map_err(|error| Error::unwritable(path.display(), error))?)
    }

    fn open_path(path: &Path) -> io::Result<Self> {
        let writer: Box<dyn Write + Send> = match Target::of(path)? {
            Target::File(target) => return Self::replacing(target),
            Target::STDOUT => standard_output(),
            Target::STDERR => Box::new(io::stderr()),
            Target::Descriptor(_) => Box::new(File::options().append(true).open(path)?),
            Target::Stream => Box::new(File::create(path)?),
        };
        Ok(Self { writer, replacement: None })
    }

    fn replacing(target: PathBuf) -> io::Result<Self> {
        let directory = target.parent().unwrap_or(&target);
        // Created as any new file is, rather than private as a temporary one.
        let draft = tempfile::Builder::new()
            .prefix(".quintet-")
            .make_in(directory, |path| File::create_new(path))?;
        let (file, draft) = draft.into_parts();
        remove_if_interrupted(&draft);
        if let Ok(existing) = target.metadata() {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { writer: Box::new(file), replacement: Some((draft, target)) })
    }

    pub fn finish_with(mut self, bytes: &[u8]) -> Done {
        let written = self.write_all(bytes).and_then(|()| self.flush());
        written.map_err(|error| Failure::while_writing(Error::unwritable("the output", error)))?;
        self.finish()
    }

    /// Puts the file in its place. Dropping the output instead leaves the old file as it was.
    pub fn finish(self) -> Done {
        drop(self.writer);
        let Some((draft, target)) = self.replacement else { return Ok(()) };
        Ok(draft
            .persist(&target)
            .map_err(|failed| Error::unwritable(target.display(), failed.error))?)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// Where it can, this goes round the line buffer, which would search and split every write.
fn standard_output() -> Box<dyn Write + Send> {
    #[cfg(unix)]
    if let Ok(descriptor) = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned() {
        return Box::new(File::from(descriptor));
    }
    Box::new(io::stdout())
}

fn remove_if_interrupted(draft: &Path) {
    static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    static HANDLER: Once = Once::new();
    let drafts = || DRAFTS.lock().unwrap_or_else(PoisonError::into_inner);
    drafts().push(draft.into());
    HANDLER.call_once(|| {
        let clean_up = move || {
            drafts().iter().for_each(|draft| drop(fs::remove_file(draft)));
            std::process::exit(INTERRUPTED);
        };
        // This fails if a signal is being ignored, as under `nohup`, which must stay so.
        ctrlc::try_set_handler(clean_up).ok();
    });
}

//! Notes the files that compiling a template reads, to tell later whether any has changed.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use quintet_vm::host::{File, Files};

use crate::host::InMemory;

/// A file as it was read, or as it was missing.
///
/// Its contents are compared, rather than its time. That works for a loader too, and sees two edits
/// within one tick of the clock.
pub(super) struct Reading {
    files: Arc<dyn Files>,
    path: Vec<u8>,
    contents: Option<Arc<[u8]>>,
}

impl Reading {
    pub fn has_changed(&self) -> bool {
        let length = self.contents.as_ref().map_or(0, |contents| contents.len());
        self.files.read(&self.path, length).ok().as_deref() != self.contents.as_deref()
    }
}

pub(super) struct Watched {
    files: Arc<dyn Files>,
    /// The most bytes that are read of a file.
    limit: usize,
    /// None once the template is compiled: what a render reads is read anew each time.
    readings: Mutex<Option<Vec<Reading>>>,
}

impl Watched {
    pub fn new(files: Arc<dyn Files>, limit: usize) -> Arc<Self> {
        Arc::new(Self { files, limit, readings: Mutex::new(Some(Vec::new())) })
    }

    pub fn stop(&self) -> Vec<Reading> {
        self.readings.lock().unwrap_or_else(PoisonError::into_inner).take().unwrap_or_default()
    }
}

impl Files for Watched {
    fn open(&self, path: &[u8]) -> io::Result<Box<dyn File>> {
        let mut guard = self.readings.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(readings) = guard.as_mut() else {
            drop(guard);
            return self.files.open(path);
        };
        let read = self.files.read(path, self.limit).map(Arc::<[u8]>::from);
        let contents = read.as_ref().ok().cloned();
        readings.push(Reading { files: self.files.clone(), path: path.into(), contents });
        Ok(Box::new(InMemory(read?)))
    }

    fn exists(&self, path: &[u8]) -> bool {
        self.files.exists(path)
    }

    fn list(&self, path: &[u8]) -> io::Result<Vec<Vec<u8>>> {
        self.files.list(path)
    }
}

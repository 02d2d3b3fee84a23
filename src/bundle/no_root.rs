//! Notices an include that has no root to be read from. A bundle would keep that failure for good.

use std::io;
use std::path::Path;
use std::sync::OnceLock;

use quintet_vm::host::{File, Files};
use quintet_vm::text::excerpt;

use crate::base::error::{Error, ErrorKind, Result};

/// Has no file, and keeps the name of the first that is asked for.
#[derive(Default)]
pub(super) struct NoRoot(OnceLock<String>);

impl NoRoot {
    /// Fails if compiling `template` asked for a file.
    pub fn check(&self, template: &Path) -> Result<()> {
        let Some(name) = self.0.get() else { return Ok(()) };
        let why = format!("{} includes {name}, which the bundle must hold", template.display());
        let help = "give the directory of the includes with --root".to_owned();
        Err(Error::new(ErrorKind::Template, why).with_help(help))
    }
}

impl Files for NoRoot {
    fn open(&self, path: &[u8]) -> io::Result<Box<dyn File>> {
        self.0.get_or_init(|| excerpt(path));
        Err(io::ErrorKind::NotFound.into())
    }

    fn exists(&self, _: &[u8]) -> bool {
        false
    }

    fn list(&self, _: &[u8]) -> io::Result<Vec<Vec<u8>>> {
        Err(io::ErrorKind::NotFound.into())
    }
}

//! OmegaScript's database commands, on libxapian.

mod answers;
mod bridge;
mod connection;
mod database;
mod documents;
mod fields;
mod parse;
mod schemes;
mod search;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use quintet_vm::dialects::omega::database::Database;

use self::connection::Connection;
use crate::base::error::{Error, ErrorKind, Result};
use crate::host::Host;

/// Databases that are searched as one.
pub(crate) struct Databases {
    /// Each one's name for templates.
    names: Vec<Vec<u8>>,
    /// Each one's directory or stub file, up to the first name that was refused.
    paths: Vec<PathBuf>,
}

impl Databases {
    pub fn new(names: Vec<Vec<u8>>, paths: Vec<PathBuf>) -> Self {
        Self { names, paths }
    }

    pub fn provide_to(self, host: &mut Host) {
        let databases = Arc::new(self);
        host.0.provide::<Arc<dyn Database>>(databases.clone());
        host.0.provide(databases);
    }
}

impl Host {
    /// Lets OmegaScript search these Xapian databases as one, instead of a hit list. Each is a
    /// directory or a stub file, and `$dbname` calls it by the last part of its path. Every render
    /// sees the latest commit.
    ///
    /// ```no_run
    /// use quintet::{Compiler, Dialect, Host};
    ///
    /// let host = Host::new().xapian(["/var/lib/omega/data/default"])?.param("P", "red pandas");
    /// let template = Compiler::new(Dialect::Omega).host(host).compile("t", "$hitlist{$field{url} }")?;
    /// let urls = template.render(&())?;
    /// # Ok::<(), quintet::Error>(())
    /// ```
    pub fn xapian(mut self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self> {
        let paths: Vec<_> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        Connection::open(&paths).map_err(|(place, fault)| {
            let path = paths.get(place).map_or(Path::new(""), PathBuf::as_path).display();
            Error::new(ErrorKind::Data, format!("cannot open the database {path}: {fault}"))
        })?;
        let name =
            |path: &PathBuf| path.file_name().unwrap_or(path.as_ref()).as_encoded_bytes().into();
        Databases::new(paths.iter().map(name).collect(), paths).provide_to(&mut self);
        Ok(self)
    }
}

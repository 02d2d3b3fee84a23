//! OmegaScript's database commands, on libxapian.

mod answers;
mod bridge;
mod connection;
mod database;
mod documents;
mod fields;
mod lexicon;
mod link;
mod parse;
mod passages;
mod pool;
mod schemes;
mod search;
mod shards;
mod snippets;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use quintet_vm::dialects::omega::database::Database;
use quintet_vm::dialects::omega::library::{Library, Release};

use self::connection::Connection;
use self::pool::Loan;
pub use self::pool::Pool;
use crate::base::error::{Error, ErrorKind, Result};
use crate::host::Host;

/// The version of the library that was built against, such as `1.4.22`.
pub const VERSION: &str = env!("QUINTET_XAPIAN_VERSION");
const RELEASE: Release = if cfg!(xapian_2) { Release::Two } else { Release::One };

/// Tells templates, and their checks, which Xapian they have.
pub fn describe_library(host: &mut Host) {
    let has_stemmer = |language: &[u8]| bridge::require_stemmer(language).is_ok();
    host.0.provide(Library { release: RELEASE, has_stemmer });
}

/// Databases that are searched as one.
pub(crate) struct Databases {
    /// Each one's name for templates.
    names: Vec<Vec<u8>>,
    /// Each one's directory or stub file, up to the first name that was refused.
    paths: Vec<PathBuf>,
    /// All the paths in one text, by which a renderer finds its connection.
    key: Vec<u8>,
    /// A site's request borrows a connection. Any other renderer keeps its own.
    loan: Option<Loan>,
    /// Whether the process is likely to render again, and so gains by remembering words and
    /// must not crash.
    pub serves_many: bool,
    /// The UUIDs of the shards whose documents the latest batch lists.
    listed: Mutex<Option<String>>,
}

impl Databases {
    fn new(names: Vec<Vec<u8>>, paths: Vec<PathBuf>) -> Self {
        let key = Vec::from_iter(paths.iter().map(|it| it.as_os_str().as_encoded_bytes())).join(&0);
        Self { names, paths, key, loan: None, serves_many: true, listed: Mutex::default() }
    }

    /// Databases for one request to a site.
    pub fn borrowed(names: Vec<Vec<u8>>, paths: Vec<PathBuf>, pool: Arc<Pool>) -> Self {
        Self { loan: Some(Loan { pool, connection: Mutex::default() }), ..Self::new(names, paths) }
    }

    fn of(host: &quintet_vm::host::Host) -> Option<&Self> {
        host.service::<Arc<Self>>().map(Arc::as_ref)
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
    /// sees the latest commit, and fails if the databases cannot be read.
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
        Connection::open_patiently(&paths)
            .map_err(|fault| Error::new(ErrorKind::Data, fault.to_string()))?;
        describe_library(&mut self);
        let name =
            |path: &PathBuf| path.file_name().unwrap_or(path.as_ref()).as_encoded_bytes().into();
        Databases::new(paths.iter().map(name).collect(), paths).provide_to(&mut self);
        Ok(self)
    }
}

//! Where OmegaScript's `$log` and `$httpheader` go.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use cap_std::fs::{Dir, OpenOptions};
use quintet_vm::dialects::omega::files::Logs;
use quintet_vm::dialects::omega::request::HeaderSink;

use crate::base::error::{Error, Result};
use crate::host::{Host, as_path};

impl Host {
    /// Lets OmegaScript's `$log` create and add to files under `directory`. No path or symlink
    /// leads out of it. Without this, `$log` does nothing.
    pub fn log_directory(mut self, directory: impl AsRef<Path>) -> Result<Self> {
        let directory = directory.as_ref();
        let opened =
            Dir::open_ambient_dir(directory, cap_std::ambient_authority()).map_err(|error| {
                Error::io(
                    format_args!("cannot open the log directory {}", directory.display()),
                    error,
                )
            })?;
        self.0.provide::<Arc<dyn Logs>>(Arc::new(LogDirectory(opened)));
        Ok(self)
    }

    /// Calls `receive` with the name and value of each `$httpheader` that an OmegaScript template
    /// reaches, even if its render then fails. CR, LF and NUL in either have become spaces.
    ///
    /// ```
    /// use quintet::{Compiler, Dialect, Host};
    ///
    /// let (sender, headers) = std::sync::mpsc::channel();
    /// let host = Host::new().on_http_header(move |name, value| {
    ///     sender.send([name, value].join(&b": "[..])).unwrap();
    /// });
    /// let source = "$httpheader{Content-Type,text/plain}Hello";
    /// let template = Compiler::new(Dialect::Omega).host(host).compile("t", source)?;
    /// assert_eq!(template.render(&())?, b"Hello");
    /// assert_eq!(headers.recv().unwrap(), b"Content-Type: text/plain");
    /// # Ok::<(), quintet::Error>(())
    /// ```
    #[must_use]
    pub fn on_http_header(
        mut self,
        receive: impl Fn(&[u8], &[u8]) + Send + Sync + 'static,
    ) -> Self {
        self.0.provide(HeaderSink(Arc::new(receive)));
        self
    }
}

struct LogDirectory(Dir);

impl Logs for LogDirectory {
    fn append(&self, path: &[u8], bytes: &[u8]) -> io::Result<()> {
        let path = as_path(path)?;
        // Opening a pipe could wait for ever.
        if self.0.metadata(path).is_ok_and(|found| !found.is_file()) {
            return Err(io::Error::other("it is not a regular file"));
        }
        self.0.open_with(path, OpenOptions::new().append(true).create(true))?.write_all(bytes)
    }
}

//! `omega.conf`.

use std::path::{Path, PathBuf};

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limit;
use crate::base::limits::Limits;
use crate::host::as_path;
use crate::records::{Input, read_text};

const MAX_BYTES: usize = 1 << 20;

/// A keeper's own templates may do all that Omega does in a few seconds. A step is about a
/// nanosecond of Xapian's work, and Omega's interpreter is slower than ours.
const SITE_STEPS: u64 = 5_000_000_000;
const SITE_MEMORY: usize = 1 << 30;
const SITE_OUTPUT: usize = 512 << 20;

/// A site's settings.
pub struct Config {
    pub(super) database_dir: PathBuf,
    pub(super) template_dir: PathBuf,
    pub(super) log_dir: PathBuf,
    pub(super) cdb_dir: PathBuf,
    pub(super) cache_dir: Option<PathBuf>,
    names_cache: bool,
    pub(super) serves_one_request: bool,
    pub(super) default_template: Vec<u8>,
    pub(super) default_db: Vec<u8>,
    pub(super) limits: Limits,
    /// The most bytes that a posted form may have.
    pub max_request: usize,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            database_dir: "/var/lib/omega/data".into(),
            template_dir: "/var/lib/omega/templates".into(),
            log_dir: "/var/log/omega".into(),
            cdb_dir: "/var/lib/omega/cdb".into(),
            cache_dir: None,
            names_cache: false,
            serves_one_request: false,
            default_template: b"query".into(),
            default_db: b"default".into(),
            limits: Limits {
                steps: SITE_STEPS,
                memory: SITE_MEMORY,
                output: SITE_OUTPUT,
                ..Limits::default()
            },
            max_request: 1 << 20,
        }
    }
}

impl Config {
    /// Reads the first file that exists of those that Omega tries.
    pub fn find() -> Result<Self> {
        let named = std::env::var_os("OMEGA_CONFIG_FILE").map(PathBuf::from);
        let mut paths =
            named.into_iter().chain(["omega.conf", "/etc/omega.conf"].map(PathBuf::from));
        paths
            .find(|path| path.exists())
            .map_or_else(|| Ok(Self::default()), |path| Self::read(&path))
    }

    /// Reads this file.
    pub fn read(path: &Path) -> Result<Self> {
        let (text, file) = (read_text(Input::file(path), MAX_BYTES)?, path.display().to_string());
        if text.len() > MAX_BYTES {
            let message = format!("Configuration file '{file}' is longer than {MAX_BYTES} bytes");
            return Err(Error::new(ErrorKind::Data, message));
        }
        let (mut config, mut start) = (Self::default(), 0);
        for line in text.split_inclusive(|byte| matches!(byte, b'\n' | b'\r')) {
            let words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
            let read = match words.take(3).collect::<Vec<_>>()[..] {
                [] | [[b'#', ..], ..] => Ok(()),
                [key, value] => config.set(key, value),
                _ => Err("expected a key and one value"),
            };
            read.map_err(|help| {
                Error::new(ErrorKind::Data, format!("Bad line in configuration file '{file}'"))
                    .with_help(help.to_owned())
                    .at(&file, &text, start..start + line.trim_ascii_end().len())
            })?;
            start += line.len();
        }
        Ok(config)
    }

    /// For a process that serves one request: keeps compiled templates in a private temporary
    /// directory, unless the file says otherwise.
    pub fn cache_by_default(&mut self) {
        self.serves_one_request = true;
        if !self.names_cache {
            self.cache_dir = super::cache::private_directory();
        }
    }

    /// Omega ignores the keys that it does not know, so one file serves both programs.
    fn set(&mut self, key: &[u8], value: &[u8]) -> Result<(), &'static str> {
        let path = || as_path(value).map(PathBuf::from).map_err(|_| "expected a path");
        let number = || {
            let number = str::from_utf8(value).ok().and_then(|digits| digits.parse::<usize>().ok());
            number.ok_or("expected a whole number")
        };
        match key {
            b"database_dir" => self.database_dir = path()?,
            b"template_dir" => self.template_dir = path()?,
            b"log_dir" => self.log_dir = path()?,
            b"cdb_dir" => self.cdb_dir = path()?,
            b"cache_dir" => {
                (self.cache_dir, self.names_cache) = ((value != b"none").then_some(path()?), true);
            }
            b"default_template" => self.default_template = value.into(),
            b"default_db" => self.default_db = value.into(),
            b"max_steps" => self.limits.steps = number()? as u64,
            b"max_memory" => self.limits.memory = number()?,
            b"max_output" => self.limits.output = number()?,
            b"max_depth" => self.limits.depth = number()?,
            b"max_source" => self.limits.source = number()?,
            b"max_nesting" => self.limits.nesting = number()?,
            b"max_request" => self.max_request = number()?,
            _ => {}
        }
        Ok(())
    }
}

/// Makes a limit's error name its key in `omega.conf` rather than its flag.
pub(super) fn naming_key(error: Error) -> Error {
    match error.limit().map(Limit::name) {
        Some(name) => {
            let message = format!("{}; max_{name} in omega.conf sets this limit", error.message());
            error.with_message(message).with_help(None)
        }
        None => error,
    }
}

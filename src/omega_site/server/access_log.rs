//! The access log, in the "combined" format of Apache and nginx.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::SystemTime;

use hyper::header::{self, HeaderName};
use hyper::{Method, StatusCode};

use super::visit::Visit;
use crate::base::command::tell;
use crate::base::error::{Error, Result};
use crate::omega_site::lock;

pub struct AccessLog {
    path: PathBuf,
    file: Mutex<File>,
    /// A full disk is told of once, not at every request.
    is_failing: AtomicBool,
}

impl AccessLog {
    /// `-` is the standard output.
    pub fn open(path: PathBuf) -> Result<Self> {
        Ok(Self { file: Mutex::new(open(&path)?), path, is_failing: AtomicBool::new(false) })
    }

    /// Goes on in a new file if the old one has been renamed, or else in the old one.
    pub fn reopen(&self) {
        match open(&self.path) {
            Ok(file) => *lock(&self.file) = file,
            Err(error) => tell(&error),
        }
    }

    pub fn add(&self, visit: &Visit, status: StatusCode, body_length: u64) {
        let head = &visit.head;
        let quoted = |name: HeaderName| {
            head.headers.get(name).map_or("-".into(), |value| escaped(value.as_bytes()))
        };
        let line = format!(
            "{} - - [{}] \"{} {} {:?}\" {} {} \"{}\" \"{}\"\n",
            visit.client,
            now(),
            head.method,
            escaped(&visit.target()),
            head.version,
            status.as_u16(),
            if head.method == Method::HEAD { 0 } else { body_length },
            quoted(header::REFERER),
            quoted(header::USER_AGENT),
        );
        let written = lock(&self.file).write_all(line.as_bytes());
        let was_failing = self.is_failing.swap(written.is_err(), Ordering::Relaxed);
        if let (Err(error), false) = (written, was_failing) {
            tell(Error::unwritable(self.path.display(), error));
        }
    }
}

fn open(path: &Path) -> Result<File> {
    let file = if path == "-" {
        io::stdout().as_fd().try_clone_to_owned().map(File::from)
    } else {
        File::options().append(true).create(true).open(path)
    };
    file.map_err(|error| Error::unwritable(path.display(), error))
}

/// As in `24/Dec/2026:15:49:05 +0000`.
fn now() -> String {
    let date = httpdate::fmt_http_date(SystemTime::now());
    let parts: Vec<_> = date.split(' ').collect();
    format!("{}:{} +0000", parts[1..4].join("/"), parts[4])
}

/// A visitor's bytes, with `\xHH` for those that could end a field or a line.
fn escaped(text: &[u8]) -> String {
    let mut line = String::with_capacity(text.len());
    for &byte in text {
        match byte {
            ..b' ' | b'"' | b'\\' | 0x7F.. => line += &format!("\\x{byte:02X}"),
            _ => line.push(byte.into()),
        }
    }
    line
}

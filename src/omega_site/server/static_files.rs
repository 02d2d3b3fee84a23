//! The files that a site's pages link to, such as pictures and style sheets.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use httpdate::HttpDate;
use hyper::StatusCode;
use hyper::header::{self, HeaderValue};

use super::reply::{Content, Refusal, Response, not_found};
use super::visit::Visit;
use crate::base::error::{Error, Result};
use crate::host::Directory;

const INDEX: &str = "index.html";

/// A directory, and the path that it is served at.
pub struct Mount {
    /// Without a slash at its end.
    path: String,
    directory: Directory,
}

impl Mount {
    pub fn new(path: &str, directory: PathBuf) -> Result<Self> {
        directory.read_dir().map_err(|error| Error::unreadable(directory.display(), error))?;
        Ok(Self { path: path.trim_end_matches('/').into(), directory: Directory(directory) })
    }
}

/// The file for a request's path, in the mount that matches most of it. Hidden files are not served.
pub fn locate(mounts: &[Mount], path: &[u8]) -> Option<PathBuf> {
    let below = mounts.iter().filter_map(|mount| {
        let rest = path.strip_prefix(mount.path.as_bytes())?;
        matches!(rest, [] | [b'/', ..]).then_some((mount, rest))
    });
    let (mount, rest) = below.min_by_key(|(_, rest)| rest.len())?;
    let parts: Vec<_> = rest.split(|&byte| byte == b'/').filter(|part| !part.is_empty()).collect();
    if parts.iter().any(|part| part.starts_with(b".") && *part != b".well-known") {
        return None;
    }
    mount.directory.path_of(&parts.join(&b'/')).ok()
}

pub fn respond(mut path: PathBuf, visit: &Visit) -> Result<Response, Refusal> {
    if path.is_dir() {
        path.push(INDEX);
        if path.is_file() && !visit.path.ends_with(b"/") {
            return Ok(redirect_to_directory(visit));
        }
    }
    if !path.is_file() {
        return Err(not_found());
    }
    send(&path, visit).map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => not_found(),
        io::ErrorKind::PermissionDenied => (StatusCode::FORBIDDEN, "The file is private".into()),
        _ => (StatusCode::INTERNAL_SERVER_ERROR, format!("Couldn't read the file: {error}")),
    })
}

fn send(path: &Path, visit: &Visit) -> io::Result<Response> {
    let file = File::open(path)?;
    let found = file.metadata()?;
    let mut response = Response::new(Content::File { file, left: found.len() });
    let mut set = |name, value: &str| {
        response.headers_mut().extend(HeaderValue::from_str(value).map(|value| (name, value)));
    };
    let media = mime_guess::from_path(path).first_raw();
    set(header::CONTENT_TYPE, media.unwrap_or("application/octet-stream"));
    // `HttpDate` takes no time before 1970, and a time that is yet to come must not be sent.
    let changed = found.modified()?.clamp(std::time::UNIX_EPOCH, std::time::SystemTime::now());
    let changed = HttpDate::from(changed);
    set(header::LAST_MODIFIED, &changed.to_string());
    let known = visit.head.headers.get(header::IF_MODIFIED_SINCE);
    if known.and_then(|date| date.to_str().ok()?.parse().ok()) == Some(changed) {
        *response.status_mut() = StatusCode::NOT_MODIFIED;
        *response.body_mut() = Content::Bytes(Default::default());
    }
    Ok(response)
}

/// The index's relative links need the slash. The new path is relative, so it names no other host.
fn redirect_to_directory(visit: &Visit) -> Response {
    let name = visit.path.rsplit(|&byte| byte == b'/').next().unwrap_or_default();
    let name = percent_encoding::percent_encode(name, percent_encoding::NON_ALPHANUMERIC);
    let mut response = Response::new(Content::Bytes(Default::default()));
    *response.status_mut() = StatusCode::MOVED_PERMANENTLY;
    let location = HeaderValue::from_str(&format!("./{name}/"));
    response.headers_mut().extend(location.map(|value| (header::LOCATION, value)));
    response
}

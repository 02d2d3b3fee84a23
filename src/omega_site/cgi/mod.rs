//! An Omega site: what `quintet-omega` and `quintet serve` share.
//!
//! It is public only for those two programs, and may change in any release.

mod cache;
mod config;
mod logs;
#[cfg(feature = "cli")]
pub(crate) mod survey;
mod templates;

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use quintet_vm::dialects::omega::files::Logs;
use quintet_vm::dialects::omega::request::{SiteSettings, as_seen};

pub use self::config::Config;
use self::config::naming_key;
use self::logs::SiteLogs;
use self::templates::Templates;
use crate::base::engine::Engine;
use crate::base::error::{Error, Result};
use crate::host::{Directory, Host};
use crate::omega_site::lock;
use crate::omega_site::xapian::{Databases, Pool, describe_library};

/// Names and values, in the order given.
pub type Pairs = Vec<(Vec<u8>, Vec<u8>)>;

/// A request may not name more, since each takes open files.
const MAX_DATABASES: usize = 100;

/// Reads `application/x-www-form-urlencoded` text. A bad `%` escape stays as it is.
pub fn read_form(text: &[u8]) -> Pairs {
    let decode = |part: &[u8]| {
        let spaced: Vec<_> =
            part.iter().map(|&byte| if byte == b'+' { b' ' } else { byte }).collect();
        percent_encoding::percent_decode(&spaced).collect()
    };
    let fields = text.split(|&byte| byte == b'&').map(split_setting);
    fields
        .filter(|(name, _)| !name.is_empty())
        .map(|(name, value)| (decode(name), decode(value)))
        .collect()
}

/// The two parts of `NAME=VALUE`, or of a bare `NAME`.
pub fn split_setting(text: &[u8]) -> (&[u8], &[u8]) {
    memchr::memchr(b'=', text).map_or((text, b""), |at| (&text[..at], &text[at + 1..]))
}

/// The answer to a request.
pub struct Page {
    /// They include a `Content-Type`, and none holds a line break.
    pub headers: Pairs,
    /// The page, or Omega's error page.
    pub body: Vec<u8>,
    /// Why it is the error page.
    pub error: Option<Error>,
}

impl Page {
    /// The page for a body, or for the error that took its place.
    pub fn new(mut headers: Pairs, body: Result<Vec<u8>>) -> Self {
        if !headers.iter().any(|(name, _)| name.eq_ignore_ascii_case(b"Content-Type")) {
            headers.push((b"Content-Type".into(), b"text/html".into()));
        }
        match body {
            Ok(body) => Self { headers, body, error: None },
            Err(error) => Self { headers, body: error_page(error.message()), error: Some(error) },
        }
    }
}

/// The body of Omega's error page.
pub fn error_page(message: &str) -> Vec<u8> {
    let escapes = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;")];
    let escaped =
        escapes.iter().fold(message.to_owned(), |text, (from, to)| text.replace(from, to));
    format!("Exception: {escaped}\n").into()
}

/// Answers requests, on any number of threads.
pub struct Site {
    config: Config,
    /// What every request's host starts as.
    host: Host,
    templates: Templates,
    pool: Arc<Pool>,
}

impl Site {
    /// A directory that is missing is no error until something is sought in it.
    pub fn new(config: Config, engine: Engine) -> Self {
        let mut host = Host::new();
        describe_library(&mut host);
        host.0.provide::<Arc<dyn Logs>>(Arc::new(SiteLogs(Directory(config.log_dir.clone()))));
        host.0.files = Some(Arc::new(Directory(config.template_dir.clone())));
        host.0.provide(SiteSettings {
            default_template: config.default_template.clone(),
            lookups: Arc::new(Directory(config.cdb_dir.clone())),
        });
        let templates = Templates::new(&config, engine);
        Self { config, host, templates, pool: Arc::default() }
    }

    /// Closes the databases that no request has used for a while.
    pub fn close_unused_databases(&self) {
        self.pool.close_unused();
    }

    /// Renders the page for a request's parameters and its environment variables.
    pub fn respond(&self, parameters: Pairs, environment: Pairs) -> Page {
        let headers = Arc::new(Mutex::new(Pairs::new()));
        let kept = Arc::clone(&headers);
        let mut host = self.host.clone().on_http_header(move |name, value| {
            lock(&kept).push((name.into(), value.into()));
        });
        self.databases(&parameters).provide_to(&mut host);
        (host.0.params, host.0.env) = (parameters, environment);
        let body = self.render(&host).map_err(naming_key);
        Page::new(std::mem::take(&mut lock(&headers)), body)
    }

    fn render(&self, host: &Host) -> Result<Vec<u8>> {
        // Omega works out `MORELIKE` before it starts on the template.
        if values(&host.0.params, b"MORELIKE").next().is_some() {
            self.templates.check_query(host)?;
        }
        let asked = values(&host.0.params, b"FMT").next().filter(|name| !name.is_empty());
        let template = self.templates.get(asked.unwrap_or(&self.config.default_template))?;
        let mut body = Vec::new();
        template.renderer().host(host).render(&(), &mut body).map(|()| body)
    }

    fn databases(&self, parameters: &Pairs) -> Databases {
        let mut names = database_names(values(parameters, b"DB"));
        if names.is_empty() {
            names = database_names([&*self.config.default_db].into_iter());
        }
        let paths = self.database_paths(&names);
        let mut databases = Databases::borrowed(names, paths, self.pool.clone());
        databases.serves_many = !self.config.serves_one_request;
        databases
    }

    /// They stop at a name that is no file's, or that would climb out of the directory.
    fn database_paths(&self, names: &[Vec<u8>]) -> Vec<PathBuf> {
        let directory = Directory(self.config.database_dir.clone());
        let find = |name: &Vec<u8>| directory.path_of(name).ok().filter(|_| !name.contains(&0));
        names.iter().take(MAX_DATABASES).map_while(find).collect()
    }
}

fn values<'p>(parameters: &'p Pairs, wanted: &[u8]) -> impl Iterator<Item = &'p [u8]> {
    let seen = parameters.iter().filter_map(|(name, value)| as_seen(name, value));
    seen.filter(move |&(name, _)| name == wanted).map(|(_, value)| value)
}

/// The different names in some lists that are parted by `/`, up to one too many.
fn database_names<'p>(lists: impl Iterator<Item = &'p [u8]>) -> Vec<Vec<u8>> {
    let mut names: Vec<Vec<u8>> = Vec::new();
    for name in lists.flat_map(|list| list.split(|&byte| byte == b'/')) {
        if !name.is_empty() && names.len() <= MAX_DATABASES && !names.iter().any(|old| old == name)
        {
            names.push(name.into());
        }
    }
    names
}

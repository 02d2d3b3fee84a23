//! A site's compiled templates. Each is kept until a file that went into it changes.

use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};

use hashbrown::HashMap;
use quintet_vm::dialects::omega::files::{path_in_root, unreadable};
use quintet_vm::host::{File, Files};
use rustix::io::Errno;

use super::Config;
use super::cache::CacheFile;
use crate::base::dialect::Dialect;
use crate::base::engine::Engine;
use crate::base::error::{Error, ErrorKind, Result};
use crate::engine::{Compiler, Template};
use crate::host::{Directory, Host, Stamp, Stamps, are_unchanged, as_path};
use crate::omega_site::lock;
use crate::omega_site::xapian::describe_library;

/// Requests can spell a name in endless ways, so all are dropped when there are this many.
const MAX_TEMPLATES: usize = 64;

pub struct Templates {
    directory: PathBuf,
    cache: Option<PathBuf>,
    compiler: Compiler,
    compiled: Mutex<HashMap<Vec<u8>, Compiled>>,
    /// One that only parses the query.
    query: OnceLock<Template>,
}

/// A template, and the files that went into it.
type Compiled = Arc<(Template, Stamps)>;

impl Templates {
    pub fn new(config: &Config, engine: Engine) -> Self {
        Self {
            directory: config.template_dir.clone(),
            cache: config.cache_dir.clone(),
            compiler: Compiler::new(Dialect::Omega).limits(config.limits).engine(engine),
            compiled: Mutex::default(),
            query: OnceLock::new(),
        }
    }

    pub fn get(&self, name: &[u8]) -> Result<Template> {
        let kept = lock(&self.compiled).get(name).cloned();
        if let Some(kept) = kept.filter(|kept| are_unchanged(&kept.1)) {
            return Ok(kept.0.clone());
        }
        let entry = self.cache.as_ref().and_then(|cache| {
            let path = path_in_root(name).and_then(as_path).ok()?;
            Some(CacheFile::new(cache, &self.directory, path.as_ref()))
        });
        let found = match entry.as_ref().and_then(|entry| entry.load(&self.compiler)) {
            Some(found) => found,
            None => {
                let (template, sources) = self.compile(name)?;
                // A cache that cannot be written only costs time.
                entry.and_then(|entry| entry.store(&template, &sources));
                (template, sources)
            }
        };
        let (template, mut compiled) = (found.0.clone(), lock(&self.compiled));
        if compiled.len() >= MAX_TEMPLATES {
            compiled.clear();
        }
        compiled.insert(name.into(), Arc::new(found));
        Ok(template)
    }

    fn compile(&self, name: &[u8]) -> Result<(Template, Stamps)> {
        let directory = Directory(self.directory.clone());
        let files = Arc::new(Watched { directory, opened: Mutex::default() });
        let source = path_in_root(name)
            .and_then(|path| files.read(path, self.compiler.limits.source))
            .map_err(|error| {
                // Only a template that is not there for a visitor is an `Io` error, and so a 404.
                let kind = if is_passing(&error) { ErrorKind::Data } else { ErrorKind::Io };
                Error::new(kind, unreadable(name, &error))
            })?;
        let mut host = Host::new();
        describe_library(&mut host);
        host.0.files = Some(files.clone());
        let compiler = self.compiler.clone().host(host);
        let template = compiler.compile(&String::from_utf8_lossy(name), source)?;
        let sources = std::mem::take(&mut *lock(&files.opened));
        Ok((template, sources))
    }

    /// Fails if the request's query does so whatever the template.
    pub fn check_query(&self, host: &Host) -> Result<()> {
        let template = match self.query.get() {
            Some(template) => template,
            None => {
                let template = self.compiler.compile("<query>", "$query")?;
                self.query.get_or_init(|| template)
            }
        };
        template.renderer().host(host).render(&(), &mut Vec::new())
    }
}

/// Whether the system is short of something, so that the same file may be read a moment later.
fn is_passing(error: &io::Error) -> bool {
    matches!(
        Errno::from_io_error(error),
        Some(Errno::MFILE | Errno::NFILE | Errno::NOMEM | Errno::IO)
    )
}

/// A directory that notes how each file was, or that it was missing, just before it was opened.
struct Watched {
    directory: Directory,
    opened: Mutex<Stamps>,
}

impl Files for Watched {
    fn open(&self, path: &[u8]) -> io::Result<Box<dyn File>> {
        let whole = self.directory.path_of(path)?;
        let stamp = Stamp::of(&whole);
        let file = self.directory.open(path);
        // With no stamp for a file that is there, the template is compiled again at its next use.
        let stamp = stamp.filter(|_| !file.as_ref().is_err_and(is_passing));
        lock(&self.opened).push((whole, stamp));
        file
    }

    fn exists(&self, path: &[u8]) -> bool {
        self.directory.exists(path)
    }

    fn list(&self, path: &[u8]) -> io::Result<Vec<Vec<u8>>> {
        self.directory.list(path)
    }
}

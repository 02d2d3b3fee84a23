//! Templates by name, each compiled once.

mod watched;

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError, RwLock};
use std::{fmt, io};

use hashbrown::HashMap;
use quintet_vm::host::Files;
use serde::Serialize;

use self::watched::{Reading, Watched};
use crate::base::dialect::Dialect;
use crate::base::error::{Error, Result};
use crate::bundle::Bundle;
use crate::engine::{Compiler, Template};
use crate::host::Host;
use crate::records::{Input, read_text};

/// Named templates from a directory, a loader or a bundle. Each is compiled when it is first asked
/// for. The set is `Send` and `Sync`, so threads share it in an `Arc` or a `static`.
///
/// ```
/// use quintet::{Compiler, Dialect, TemplateSet};
///
/// let site = tempfile::tempdir()?;
/// std::fs::write(site.path().join("page.omega"), "Hello $html{$field{name}}")?;
/// let set = TemplateSet::from_directory(Compiler::new(Dialect::Omega), site.path())?.reload(true);
/// let data = serde_json::json!({"name": "Ann"});
/// assert_eq!(set.render("page.omega", &data)?, "Hello Ann");
///
/// std::fs::write(site.path().join("page.omega"), "Goodbye $html{$field{name}}")?;
/// assert_eq!(set.render("page.omega", &data)?, "Goodbye Ann");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct TemplateSet {
    origin: Origin,
    reloads: bool,
    compiled: RwLock<HashMap<String, Arc<Compiled>>>,
    /// Threads that want the same new template compile it once between them.
    compiling: Mutex<()>,
}

enum Origin {
    /// With the files that hold the templates, which need not be those that they include.
    Files(Compiler, Option<Arc<dyn Files>>),
    Bundle(Bundle),
}

struct Compiled {
    template: Template,
    readings: Vec<Reading>,
}

impl TemplateSet {
    /// The templates among the files of the compiler's host: those under its [`root`](Host::root), or
    /// those of its [`loader`](Host::loader). A name's extension gives its dialect, and a name with no
    /// such extension is in the compiler's.
    pub fn new(compiler: Compiler) -> Self {
        let files = compiler.host.0.files.clone();
        Self::of(Origin::Files(compiler, files))
    }

    /// Like [`new`](Self::new), for the templates under `directory`. They include files from there
    /// too, unless the compiler's host has a root or a loader.
    pub fn from_directory(compiler: Compiler, directory: impl AsRef<Path>) -> Result<Self> {
        let files = Host::new().root(directory)?.0.files;
        let mut host = Host::clone(&compiler.host);
        host.0.files = host.0.files.or(files.clone());
        Ok(Self::of(Origin::Files(compiler.host(host), files)))
    }

    /// The templates of a bundle, with the bundle's settings.
    pub fn from_bundle(bundle: Bundle) -> Self {
        Self::of(Origin::Bundle(bundle))
    }

    fn of(origin: Origin) -> Self {
        Self { origin, reloads: false, compiled: RwLock::default(), compiling: Mutex::default() }
    }

    /// Makes [`get`](Self::get) read a template and all that it includes again, and compile it anew
    /// if any of them has changed. It is off by default, and does nothing for a bundle.
    #[must_use]
    pub fn reload(self, reloads: bool) -> Self {
        Self { reloads, ..Self::of(self.origin) }
    }

    /// The template of this name, which has `/` between its folders. If there is none, the error's
    /// [`io_error`](Error::io_error) is of the kind `NotFound`.
    pub fn get(&self, name: &str) -> Result<Template> {
        if let Some(template) = self.current(name) {
            return Ok(template);
        }
        let _alone = self.compiling.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(template) = self.current(name) {
            return Ok(template);
        }
        let compiled = self.compile(name)?;
        let template = compiled.template.clone();
        let mut all = self.compiled.write().unwrap_or_else(PoisonError::into_inner);
        all.insert(name.into(), compiled.into());
        Ok(template)
    }

    /// Renders the template of this name, like [`Template::render_to_string`].
    pub fn render<T: Serialize + ?Sized>(&self, name: &str, data: &T) -> Result<String> {
        self.get(name)?.render_to_string(data)
    }

    fn current(&self, name: &str) -> Option<Template> {
        let compiled =
            self.compiled.read().unwrap_or_else(PoisonError::into_inner).get(name)?.clone();
        (!compiled.readings.iter().any(Reading::has_changed)).then(|| compiled.template.clone())
    }

    fn compile(&self, name: &str) -> Result<Compiled> {
        let missing = || Error::unreadable(name, io::ErrorKind::NotFound.into());
        // A name from a request could otherwise spell one file in endless ways, and fill the set.
        if name.split('/').any(|part| matches!(part, "" | "." | "..")) {
            return Err(missing());
        }
        match &self.origin {
            Origin::Bundle(bundle) => {
                let held = bundle
                    .full_name(name)
                    .map_err(|error| missing().with_help(error.help().map(str::to_owned)))?;
                Ok(Compiled { template: bundle.template(held)?, readings: Vec::new() })
            }
            Origin::Files(_, None) => {
                Err(missing().with_help("give the compiler's host a root or a loader".to_owned()))
            }
            Origin::Files(compiler, Some(files)) => self.compile_file(compiler, files, name),
        }
    }

    fn compile_file(
        &self,
        compiler: &Compiler,
        files: &Arc<dyn Files>,
        name: &str,
    ) -> Result<Compiled> {
        let limit = compiler.limits.source;
        let dialect = Dialect::from_path(name).unwrap_or(compiler.dialect);
        let mut compiler = Compiler { dialect, ..compiler.clone() };
        let own = Watched::new(files.clone(), limit);
        let included = compiler.host.0.files.clone().filter(|_| self.reloads);
        let included = included.map(|files| Watched::new(files, limit));
        if let Some(included) = &included {
            Arc::make_mut(&mut compiler.host).0.files = Some(included.clone());
        }
        let bytes =
            own.read(name.as_bytes(), limit).map_err(|error| Error::unreadable(name, error))?;
        if bytes.len() > limit {
            // Decoding could shrink it, and hide that it was cut.
            return Err(compiler.limits.for_vm().fault(quintet_vm::Limit::Source).into());
        }
        let template =
            compiler.compile(name, read_text(Input::reader(name, &bytes[..]), limit)?)?;
        let watched = included.iter().chain([&own]).filter(|_| self.reloads);
        Ok(Compiled { template, readings: watched.flat_map(|files| files.stop()).collect() })
    }
}

impl fmt::Debug for TemplateSet {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("TemplateSet")
            .field("reloads", &self.reloads)
            .finish_non_exhaustive()
    }
}

//! Compiling templates, ahead of a render and during one.

use std::path::Path;
use std::sync::Arc;

use quintet_compiler::Options;
use quintet_vm::bytecode::module::Source;
use quintet_vm::host::{Followed, Loader, Snippet};
use quintet_vm::{Bump, Entry, Fault, Program};

use crate::base::dialect::Dialect;
use crate::base::engine::Engine;
use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::engine::Template;
use crate::host::Host;
use crate::records::{Aliases, Input, follow, read_text};

/// Compiles templates of one dialect, and gives them their settings.
///
/// ```
/// use quintet::{Compiler, Dialect, Host};
///
/// let host = Host::new().param("name", "Ann");
/// let template = Compiler::new(Dialect::Omega).host(host).compile("greeting", "Hello $cgi{name}")?;
/// assert_eq!(template.render(&())?, b"Hello Ann");
/// # Ok::<(), quintet::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Compiler {
    pub(crate) dialect: Dialect,
    pub(crate) host: Arc<Host>,
    pub(crate) limits: Limits,
    pub(crate) engine: Engine,
    pub(crate) optimise: bool,
    pub(crate) aliases: Arc<Aliases>,
    /// For a template out of a bundle: what it was compiled with there, as that encodes it.
    pub(crate) bundled_settings: Option<Arc<[u8]>>,
}

impl Compiler {
    /// A compiler with the default limits and a host that offers nothing.
    pub fn new(dialect: Dialect) -> Self {
        let (host, limits, engine, aliases) = Default::default();
        Self { dialect, host, limits, engine, optimise: true, aliases, bundled_settings: None }
    }

    /// Sets what templates can reach. Files that they include by a constant name are read as they
    /// are compiled.
    #[must_use]
    pub fn host(mut self, host: Host) -> Self {
        self.host = Arc::new(host);
        self
    }

    /// Sets the limits of compiling and of each render.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Sets what runs the bytecode.
    #[must_use]
    pub fn engine(mut self, engine: Engine) -> Self {
        self.engine = engine;
        self
    }

    /// Turns the optimiser off or on. Templates give the same bytes either way.
    #[must_use]
    pub fn optimise(mut self, optimise: bool) -> Self {
        self.optimise = optimise;
        self
    }

    /// Compiles `source`, which errors will call `name`.
    pub fn compile(&self, name: &str, source: impl AsRef<[u8]>) -> Result<Template> {
        let source = Source { name: name.into(), text: source.as_ref().into() };
        Ok(Template::new(self.program(source, None)?, self.clone()))
    }

    /// Compiles a file. A byte-order mark is dropped, and UTF-16 is read as UTF-8.
    pub fn compile_file(&self, path: impl AsRef<Path>) -> Result<Template> {
        let path = path.as_ref();
        self.compile(&path.display().to_string(), self.read_source(path)?)
    }

    pub(crate) fn read_source(&self, path: &Path) -> Result<Vec<u8>> {
        read_text(Input::file(path), self.limits.source)
    }

    pub(crate) fn program(
        &self,
        source: Source,
        snippet_mode: Option<u32>,
    ) -> Result<Arc<Program>, Box<Fault>> {
        let limits = &self.limits.for_vm();
        let options = Options { optimise: self.optimise, limits, host: &self.host.0, snippet_mode };
        quintet_compiler::compile(self.dialect.front_end(), source, options)
    }
}

/// Keeps the VM's trait out of the public API.
pub(crate) struct SnippetCompiler(pub Compiler);

impl Loader for SnippetCompiler {
    fn follow<'a>(
        &self,
        fields: &'a [Entry<'a>],
        path: &[u8],
        arena: &'a Bump,
        memory_left: usize,
    ) -> Followed<'a> {
        follow(self.0.dialect.front_end().language, fields, path, arena, memory_left)
    }

    fn load(&self, snippet: Snippet) -> Result<Arc<Program>, Box<Fault>> {
        self.0.program(
            Source { name: snippet.name.into(), text: snippet.text.into() },
            Some(snippet.mode),
        )
    }
}

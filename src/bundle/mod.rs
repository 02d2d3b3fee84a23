//! Templates that were compiled ahead of time.

mod build;
mod format;
mod no_root;
mod recompile;
mod write;

use std::borrow::Cow;
use std::fmt;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use quintet_vm::Program;
use quintet_vm::bytecode::module::{CODE_VERSION, Module, Source};

pub use self::build::build_bundle;
use self::format::{Contents, StoredTemplate};
use self::no_root::NoRoot;
use self::recompile::{Settings, escapes_xml};
use crate::base::dialect::Dialect;
use crate::base::engine::Engine;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limits;
use crate::base::sources::TemplateFile;
use crate::engine::{Compiler, Template};
use crate::host::Host;

/// How many names a message lists.
const NAMES_SHOWN: usize = 8;

self_cell::self_cell!(
    struct Stored {
        owner: Cow<'static, [u8]>,
        #[covariant]
        dependent: Contents,
    }
);

/// Named templates as bytecode, in any mix of dialects, with their constant includes and snippets.
/// Every later release can open it.
///
/// ```
/// use quintet::{Bundle, Compiler, Dialect, Host};
///
/// let greeting = Compiler::new(Dialect::Omega).compile("greeting", "Hello $cgi{name}")?;
/// let bytes = Bundle::new(&[greeting])?.as_bytes().to_vec();
///
/// let bundle = Bundle::from_bytes(bytes)?.host(Host::new().param("name", "Ann"));
/// assert_eq!(bundle.template("greeting")?.render(&())?, b"Hello Ann");
/// # Ok::<(), quintet::Error>(())
/// ```
pub struct Bundle {
    stored: Stored,
    /// What errors call it.
    name: String,
    /// The settings that its templates get. The dialect is each one's own.
    compiler: Compiler,
}

impl Bundle {
    /// A bundle of these templates, under their names. The same templates give the same bytes.
    pub fn new(templates: &[Template]) -> Result<Self> {
        Self::from_bytes(write::bundle(templates)?)
    }

    /// Compiles files with the settings of `compiler`, each in its own dialect.
    pub(crate) fn compile(compiler: &Compiler, files: &[TemplateFile]) -> Result<Self> {
        let (mut host, no_root) = (Host::clone(&compiler.host), Arc::<NoRoot>::default());
        host.0.files.get_or_insert(no_root.clone());
        let compiler = compiler.clone().host(host).engine(Engine::Vm);
        let compile = |file: &TemplateFile| {
            let compiler = Compiler { dialect: file.dialect, ..compiler.clone() };
            let template = compiler.compile(&file.name, compiler.read_source(&file.path)?);
            let template = template.map_err(|error| error.renamed(&file.name, &file.path))?;
            no_root.check(&file.path).map(|()| template)
        };
        Self::new(&files.iter().map(compile).collect::<Result<Vec<_>>>()?)
    }

    /// Checks the bytes of a bundle. Each template is verified as it is taken out.
    pub fn from_bytes(bytes: impl Into<Cow<'static, [u8]>>) -> Result<Self> {
        Self::named("the bundle".into(), bytes.into())
    }

    /// Reads a bundle from a file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let bytes = std::fs::read(path).map_err(|error| Error::unreadable(&name, error))?;
        Self::named(format!("the bundle {name}"), bytes.into())
    }

    /// Whether `path` has the extension `qb`, or is a regular file that starts as a bundle does.
    #[doc(hidden)]
    pub fn is_at(path: impl AsRef<Path>) -> bool {
        let (path, mut start) = (path.as_ref(), [0; 8]);
        let mut read_start = || std::fs::File::open(path)?.read_exact(&mut start);
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("qb"))
            || (path.is_file() && read_start().is_ok() && format::is_bundle(&start))
    }

    fn named(name: String, bytes: Cow<'static, [u8]>) -> Result<Self> {
        let stored = Stored::try_new(bytes, |bytes| format::read(bytes))
            .map_err(|why| refusal(&name, why))?;
        Ok(Self { stored, name, compiler: Compiler::new(Dialect::ALL[0]) })
    }

    /// What to store, for [`from_bytes`](Self::from_bytes) or [`open`](Self::open).
    pub fn as_bytes(&self) -> &[u8] {
        self.stored.borrow_owner()
    }

    /// Sets what its templates can reach. It must define the functions that they were compiled with.
    /// Their ini files and their escaping stay as they were compiled.
    #[must_use]
    pub fn host(self, host: Host) -> Self {
        Self { compiler: self.compiler.host(host), ..self }
    }

    /// Sets the limits of its templates.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { compiler: self.compiler.limits(limits), ..self }
    }

    /// Sets what runs its templates.
    #[must_use]
    pub fn engine(self, engine: Engine) -> Self {
        Self { compiler: self.compiler.engine(engine), ..self }
    }

    /// The names of its templates, in order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        let contents = self.stored.borrow_dependent();
        contents.entries.iter().map(|entry| contents.name(entry))
    }

    /// Verifies a template and makes it ready to render. Keep it rather than ask again.
    ///
    /// The name may lack its extension or leading directories, if only one template then fits.
    pub fn template(&self, name: &str) -> Result<Template> {
        let contents = self.stored.borrow_dependent();
        let entry = self.entry(name)?;
        let unknown =
            || refusal(&self.name, format!("the dialect {} needs a newer quintet", entry.dialect));
        let compiler = Compiler {
            aliases: Default::default(),
            dialect: Dialect::from_name(entry.dialect).ok_or_else(unknown)?,
            bundled_settings: Some(contents.settings[entry.settings as usize].0.into()),
            ..self.compiler.clone()
        };
        if compiler.dialect.can_escape_xml()
            && escapes_xml(&compiler.host)
            && !self.settings(entry)?.escape_xml
        {
            let why = format!("{} was compiled without escaping", contents.name(entry));
            let help = "compile it again with --escape xml".to_owned();
            return Err(refusal(&self.name, why).with_help(help));
        }
        Ok(Template::new(self.program(entry, &compiler)?, compiler))
    }

    /// The name of the template that [`template`](Self::template) would give.
    pub(crate) fn full_name(&self, name: &str) -> Result<&str> {
        Ok(self.stored.borrow_dependent().name(self.entry(name)?))
    }

    fn entry(&self, name: &str) -> Result<&StoredTemplate<'_>> {
        let contents = self.stored.borrow_dependent();
        let exact = contents.entries.binary_search_by(|entry| contents.name(entry).cmp(name));
        Ok(&contents.entries[exact.or_else(|_| self.place_by_part(name))?])
    }

    fn place_by_part(&self, wanted: &str) -> Result<usize> {
        let fits = |name: &str| {
            let name = Path::new(name);
            !wanted.is_empty()
                && (name.ends_with(wanted) || name.with_extension("").ends_with(wanted))
        };
        let (places, fitting): (Vec<_>, Vec<_>) =
            self.names().enumerate().filter(|(_, name)| fits(name)).unzip();
        let help = match (places.as_slice(), quintet_compiler::nearest(wanted, self.names())) {
            (&[place], _) => return Ok(place),
            ([], Some(nearest)) => format!("did you mean {nearest}?"),
            ([], None) => format!("it holds {}", listed(self.names())),
            _ => format!("it could be {}", listed(fitting.into_iter())),
        };
        Err(Error::new(ErrorKind::Data, format!("{} has no template named {wanted}", self.name))
            .with_help(help))
    }

    fn program(&self, entry: &StoredTemplate, compiler: &Compiler) -> Result<Arc<Program>> {
        let contents = self.stored.borrow_dependent();
        let stored = entry.sources.iter().map(|&place| &contents.sources[place as usize]);
        // An entry could name one large source many times.
        let size: usize =
            stored.clone().map(|source| source.name.len() + source.text.0.len()).sum();
        if size > compiler.limits.source.max(self.as_bytes().len()).saturating_mul(2) {
            return Err(compiler.limits.for_vm().fault(quintet_vm::Limit::Source).into());
        }
        let sources: Vec<_> = stored
            .map(|source| Arc::new(Source { name: source.name.into(), text: source.text.0.into() }))
            .collect();
        let refuse = |why: String| refusal(&self.name, why);
        // The checks of a strict host are in the code, and the stored code may lack them.
        if contents.code_version == CODE_VERSION && !compiler.host.0.is_strict {
            let module = Module { sources, ..format::decode(entry.code.0).map_err(refuse)? };
            let linked = Program::link(module, compiler.dialect.front_end().language);
            return linked
                .map_err(|invalid| refuse(format!("{} has {invalid}", contents.name(entry))));
        }
        let template = Source { name: sources[0].name.clone(), text: sources[0].text.clone() };
        Ok(self.settings(entry)?.restore(compiler, &sources).program(template, None)?)
    }

    fn settings(&self, entry: &StoredTemplate) -> Result<Settings> {
        let encoded = self.stored.borrow_dependent().settings[entry.settings as usize].0;
        format::decode(encoded).map_err(|why| refusal(&self.name, why))
    }
}

fn refusal(name: &str, why: String) -> Error {
    Error::new(ErrorKind::Data, format!("cannot load {name}: {why}"))
}

fn listed<'n>(names: impl ExactSizeIterator<Item = &'n str>) -> String {
    let more = names.len().saturating_sub(NAMES_SHOWN);
    let shown = names.take(NAMES_SHOWN).collect::<Vec<_>>().join(", ");
    if more == 0 { shown } else { format!("{shown} and {more} more") }
}

impl fmt::Debug for Bundle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(self.names()).finish()
    }
}

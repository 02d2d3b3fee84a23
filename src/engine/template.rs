//! A compiled template.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::{fmt, io};

use quintet_vm::Program;
use quintet_vm::bytecode::module::Constant;
use serde::Serialize;

use super::compiler::SnippetCompiler;
use super::globals::Globals;
use super::renderer::{Workspace, Workspaces};
use super::tier::{self, Tier};
use crate::base::dialect::Dialect;
use crate::base::engine::Engine;
use crate::base::error::{Error, Result};
use crate::engine::{Compiler, Renderer};
use crate::records::{Wanted, first_keys};

/// A compiled template. It is `Send` and `Sync`, and a clone shares its code.
#[derive(Clone)]
pub struct Template(pub(crate) Arc<Compiled>);

pub(crate) struct Compiled {
    pub program: Arc<Program>,
    pub wanted: Arc<Wanted>,
    pub loader: SnippetCompiler,
    pub tier: Tier,
    /// Those of the compiler's host, which a renderer need not look up.
    pub(super) globals: Option<Globals>,
    /// The buffers of renderers that have been dropped.
    idle: Workspaces,
}

impl Template {
    pub(crate) fn new(program: Arc<Program>, compiler: Compiler) -> Self {
        let tier = Tier::new(compiler.engine, &program);
        let field_use = compiler.dialect.front_end().rules.field_use;
        let wanted = Arc::new(Wanted::by(&program, field_use, &compiler.limits, &compiler.aliases));
        Self(Arc::new(Compiled {
            program,
            wanted,
            globals: compiler.host.globals().cloned(),
            loader: SnippetCompiler(compiler),
            tier,
            idle: Workspaces::new(Workspace::default),
        }))
    }

    /// Compiles with the defaults of [`Compiler`]. As in Omega itself, most mistakes in OmegaScript
    /// fail only when a render reaches them; [`Compiler::check`] finds them beforehand.
    pub fn compile(dialect: Dialect, source: impl AsRef<[u8]>) -> Result<Self> {
        Compiler::new(dialect).compile("template", source)
    }

    /// The same template, but each of these fields comes from a path, or from a column whose name
    /// the dialect cannot write. [`Records`](crate::Records) must be made for the new template.
    ///
    /// ```
    /// use quintet::{Dialect, Template};
    ///
    /// let template = Template::compile(Dialect::SigMath, "{{ $town }}")?;
    /// let template = template.with_fields([("town", "user.home.town")]);
    /// let data = serde_json::json!({"user": {"home": {"town": "Hull"}}});
    /// assert_eq!(template.render(&data)?, b"Hull");
    /// # Ok::<(), quintet::Error>(())
    /// ```
    #[must_use]
    pub fn with_fields(
        &self,
        fields: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
    ) -> Self {
        let mut compiler = self.compiler().clone();
        let bytes = |text: &str| Box::from(text.as_bytes());
        let fields =
            fields.into_iter().map(|(name, path)| (bytes(name.as_ref()), bytes(path.as_ref())));
        Arc::make_mut(&mut compiler.aliases).extend(fields);
        Self::new(self.0.program.clone(), compiler)
    }

    /// Renders with the fields of a struct or a map, or with no data for `&()`. The result is bytes,
    /// since a template may write any encoding or cut a character in two.
    ///
    /// ```
    /// use quintet::{Dialect, Template};
    ///
    /// #[derive(serde::Serialize)]
    /// struct User {
    ///     name: &'static str,
    /// }
    ///
    /// let template = Template::compile(Dialect::SigMath, "Hello {{ uc($name) }}")?;
    /// let text = String::from_utf8(template.render(&User { name: "Ann" })?)?;
    /// assert_eq!(text, "Hello ANN");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn render<T: Serialize + ?Sized>(&self, data: &T) -> Result<Vec<u8>> {
        self.renderer().render_page(data)
    }

    /// Like [`render`](Self::render), as text. It fails if the output is not UTF-8.
    ///
    /// ```
    /// use quintet::{Dialect, Template};
    ///
    /// let template = Template::compile(Dialect::Omega, "$upper{$field{tree}}")?;
    /// assert_eq!(template.render_to_string(&serde_json::json!({"tree": "ash"}))?, "ASH");
    /// # Ok::<(), quintet::Error>(())
    /// ```
    pub fn render_to_string<T: Serialize + ?Sized>(&self, data: &T) -> Result<String> {
        String::from_utf8(self.render(data)?).map_err(|_| Error::not_text())
    }

    /// Renders to a writer that is fed as the render goes, like [`Renderer::stream`].
    ///
    /// ```
    /// use quintet::{Dialect, Template};
    ///
    /// let template = Template::compile(Dialect::Omega, "$foreach{$range{1,100000},<li>$_}")?;
    /// template.stream(&(), std::io::sink())?;
    /// # Ok::<(), quintet::Error>(())
    /// ```
    pub fn stream<T: Serialize + ?Sized>(&self, data: &T, writer: impl io::Write) -> Result<()> {
        self.renderer().stream(data, writer)
    }

    /// Like [`render`](Self::render), to a writer. A render that fails writes nothing.
    pub fn render_to<T: Serialize + ?Sized>(
        &self,
        data: &T,
        mut writer: impl io::Write,
    ) -> Result<()> {
        writer
            .write_all(&self.render(data)?)
            .map_err(|error| Error::unwritable("the output", error))
    }

    /// A renderer for one thread.
    #[inline]
    pub fn renderer(&self) -> Renderer<'_> {
        Renderer::new(self, &self.0.idle)
    }

    /// The name that it was compiled under.
    pub fn name(&self) -> &str {
        &self.0.program.module().sources[0].name
    }

    /// Its language.
    pub fn dialect(&self) -> Dialect {
        self.compiler().dialect
    }

    /// The record fields that it names.
    ///
    /// ```
    /// use quintet::{Dialect, Template};
    ///
    /// let template = Template::compile(Dialect::Omega, "$field{title}: $filesize{$field{size}}")?;
    /// assert!(template.fields().eq(["title", "size"]));
    /// assert!(!template.reads_other_fields());
    /// # Ok::<(), quintet::Error>(())
    /// ```
    pub fn fields(&self) -> impl Iterator<Item = &str> {
        self.0.program.module().fields.iter().filter_map(|name| str::from_utf8(name).ok())
    }

    /// The names of a record's members that its fields and their paths can start with, each once.
    /// It is public for the Python binding, which converts no other members.
    #[doc(hidden)]
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        let keys = self.wanted().paths.targets.iter().flat_map(|target| first_keys(&target.path));
        BTreeSet::from_iter(keys.filter_map(|(key, _)| str::from_utf8(key).ok())).into_iter()
    }

    /// Whether its [`keys`](Self::keys) are just its fields. It is public for the Python binding.
    #[doc(hidden)]
    pub fn has_plain_keys(&self) -> bool {
        let wanted = self.wanted();
        wanted.is_flat && !wanted.reads_all && self.fields().count() == wanted.len()
    }

    /// Whether it may ask an object inside a record for this member: a path or a constant of its
    /// code has the name. It is public for the Python binding.
    #[doc(hidden)]
    pub fn names_member(&self, name: &str) -> bool {
        let (module, name) = (self.0.program.module(), name.as_bytes());
        let is_in = |path: &[u8]| path.split(|&byte| byte == b'.').skip(1).any(|key| key == name);
        let is_name =
            |constant| matches!(constant, Constant::Text(run) if module.blob[run.range()] == *name);
        self.wanted().paths.targets.iter().any(|target| is_in(&target.path))
            || module.constants.iter().copied().any(is_name)
    }

    /// Whether one is a clone of the other. It is public for the Python binding.
    #[doc(hidden)]
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Whether it may read fields besides [`fields`](Self::fields), by computing their names.
    pub fn reads_other_fields(&self) -> bool {
        self.0.program.module().reads_all_fields
    }

    /// What runs it now: [`Engine::Jit`] once it has native code, else [`Engine::Vm`].
    pub fn engine(&self) -> Engine {
        if tier::is_native(&self.0.program) { Engine::Jit } else { Engine::Vm }
    }

    /// Why it stays on the VM, if native code was wanted for it and could not be made.
    pub fn why_not_native(&self) -> Option<&'static str> {
        self.0.tier.refusal()
    }

    /// Why any of its code is in the general form, or has stayed on the VM until now.
    #[cfg(feature = "cli")]
    pub(crate) fn remarks(&self) -> Vec<String> {
        let program = &self.0.program;
        let left_out = program.native().map_or(0, |it| it.coverage().filter(|it| !it).count());
        let tier = match self.why_not_native() {
            Some(why) => Some(format!("the VM renders it, because {why}")),
            None if left_out > 0 => Some(format!(
                "{left_out} of its functions stay on the VM, because it is too large for the JIT"
            )),
            None => None,
        };
        program.remarks().chain(tier.map(|tier| format!("{}: {tier}", self.name()))).collect()
    }

    /// Whether it will get native code once it has run for long enough to repay that.
    #[cfg(feature = "cli")]
    pub(crate) fn is_warming(&self) -> bool {
        self.0.tier.steps_until_hot().is_some()
    }

    /// Its bytecode, for people to read. The form may change in any release.
    pub fn disassemble(&self) -> String {
        self.0.program.to_string()
    }

    #[inline(always)]
    pub(crate) fn wanted(&self) -> &Arc<Wanted> {
        &self.0.wanted
    }

    /// The same template for another engine. Native code that it has already is not shared.
    #[cfg(feature = "cli")]
    pub(crate) fn on_engine(&self, engine: Engine) -> Self {
        let program = &self.0.program;
        let copy = Program::link(program.to_module(), program.language());
        Self::new(copy.expect("it has been verified once"), self.compiler().clone().engine(engine))
    }

    pub(crate) fn compiler(&self) -> &Compiler {
        &self.0.loader.0
    }
}

impl fmt::Debug for Template {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut debug = formatter.debug_struct("Template");
        debug.field("name", &self.name()).field("dialect", &self.dialect()).finish_non_exhaustive()
    }
}

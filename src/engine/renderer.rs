//! Rendering again and again on one thread.

use std::cell::{Cell, RefCell};
use std::{fmt, io};

use quintet_vm::run::native::Resumption;
use quintet_vm::{Bump, Fault, Function, Machine, Notice, Promotion, Render};
use regex_automata::util::pool::{Pool, PoolGuard};
use serde::Serialize;

use super::globals::{Globals, GlobalsCache};
use super::tier;
use crate::base::error::{Error, Result};
use crate::base::limits::Limits;
use crate::engine::{Profile, Template};
use crate::host::Host;
use crate::records::{DataReader, Record, Records};

/// The buffers that a renderer reuses.
#[derive(Default)]
pub(crate) struct Workspace {
    runner: Runner,
    reader: DataReader,
    record_arena: Bump,
    /// For renders that return their output.
    page: Vec<u8>,
}

/// The part of a workspace that a render uses, while the rest holds its data.
#[derive(Default)]
struct Runner {
    machine: Machine,
    globals: GlobalsCache,
}

/// A template's idle workspaces. The thread that uses it first takes its own without a lock.
pub(super) type Workspaces = Pool<Workspace>;

/// A page larger than this is handed over whole, rather than copied out of a buffer that is kept.
const MAX_KEPT_PAGE: usize = 1 << 20;

/// Renders one template on one thread. It reuses its buffers, so a steady stream of renders does
/// not allocate. Nothing passes from one render to the next.
///
/// ```
/// use quintet::{Dialect, Host, Records, Template};
///
/// let template = Template::compile(Dialect::Omega, "$hitlist{$field{name} }of $msize")?;
/// let mut hits = Records::new(&template);
/// for name in ["ash", "beech", "cedar"] {
///     hits.push(&serde_json::json!({"name": name}))?;
/// }
/// let request = Host::new().param("HITSPERPAGE", "2");
/// let mut page = Vec::new();
/// template.renderer().host(&request).hits(&hits).render(&(), &mut page)?;
/// assert_eq!(page, b"ash beech of 3");
/// # Ok::<(), quintet::Error>(())
/// ```
pub struct Renderer<'t> {
    settings: Settings<'t>,
    workspace: PoolGuard<'t, Workspace, fn() -> Workspace>,
}

struct Settings<'t> {
    template: &'t Template,
    host: &'t Host,
    globals: Option<&'t Globals>,
    limits: quintet_vm::Limits,
    hits: Option<&'t Records>,
    profile: Option<&'t Profile>,
    supplies_row: bool,
}

impl<'t> Renderer<'t> {
    #[inline]
    pub(super) fn new(template: &'t Template, workspaces: &'t Workspaces) -> Self {
        let compiler = template.compiler();
        let limits = compiler.limits.for_vm();
        Self {
            settings: Settings {
                template,
                host: &compiler.host,
                globals: template.0.globals.as_ref(),
                limits,
                hits: None,
                profile: None,
                supplies_row: false,
            },
            workspace: workspaces.get(),
        }
    }

    /// Renders with another host than the template was compiled with, such as one for a request.
    #[must_use]
    pub fn host(mut self, host: &'t Host) -> Self {
        self.settings.host = host;
        self.settings.globals = host.globals();
        self
    }

    /// Renders under other limits than the template was compiled with.
    #[must_use]
    pub fn limits(mut self, limits: Limits) -> Self {
        self.settings.limits = limits.for_vm();
        self
    }

    /// Sets the hit list, which OmegaScript's `$hitlist` and SLICCWARE's `LIST` walk.
    #[must_use]
    pub fn hits(mut self, hits: &'t Records) -> Self {
        self.settings.hits = Some(hits);
        self
    }

    /// Renders on the VM, more slowly, and adds what each line costs to `profile` when the renderer
    /// is dropped.
    #[must_use]
    pub fn profile(mut self, profile: &'t Profile) -> Self {
        self.settings.profile = Some(profile);
        self.workspace.runner.machine.profiler().get_or_insert_default();
        self
    }

    /// Renders with the fields of a struct or a map, or with no data for `&()`, and appends the
    /// result to `output`. A render that fails appends nothing.
    ///
    /// The template sees the data as it would see its JSON. Fields that it does not read are not
    /// serialised.
    #[inline]
    pub fn render<T: Serialize + ?Sized>(&mut self, data: &T, output: &mut Vec<u8>) -> Result<()> {
        let Workspace { runner, reader, record_arena, .. } = &mut *self.workspace;
        record_arena.reset();
        let data = reader.record(self.settings.template.wanted(), record_arena, data)?;
        self.settings.render_data(runner, data, output)
    }

    /// Renders into a buffer that is kept, so that the result is one allocation of the right size.
    #[inline]
    pub(super) fn render_page<T: Serialize + ?Sized>(&mut self, data: &T) -> Result<Vec<u8>> {
        let Workspace { runner, reader, record_arena, page } = &mut *self.workspace;
        record_arena.reset();
        page.clear();
        let data = reader.record(self.settings.template.wanted(), record_arena, data)?;
        let rendered = self.settings.render_data(runner, data, page);
        let page =
            if page.capacity() > MAX_KEPT_PAGE { std::mem::take(page) } else { page.clone() };
        rendered.map(|()| page)
    }

    /// Like [`render`](Self::render), but feeds `writer` as the render goes, some kilobytes at a time.
    /// A render that fails may have written a part of its output.
    ///
    /// Once a template has begun to catch errors in what it prints, as Sequell's `try` does, the rest
    /// is written at the end.
    pub fn stream<T: Serialize + ?Sized>(
        &mut self,
        data: &T,
        mut writer: impl io::Write,
    ) -> Result<()> {
        let Workspace { runner, reader, record_arena, .. } = &mut *self.workspace;
        record_arena.reset();
        let data = reader.record(self.settings.template.wanted(), record_arena, data)?;
        self.settings.stream(runner, data, &mut writer)
    }

    /// Like [`render`](Self::render), from a record that was made for this template.
    #[inline]
    pub fn render_record(&mut self, record: Record, output: &mut Vec<u8>) -> Result<()> {
        self.render_numbered(record.laid_out_for(self.settings.template.wanted())?, 0, output)
    }

    /// Lets a template that computes the names of fields find the record's row, though no record has it.
    pub(crate) fn supply_row(&mut self) {
        self.settings.supplies_row = true;
    }

    /// `number` is the record's place in its batch.
    #[inline(always)]
    pub(crate) fn render_numbered(
        &mut self,
        record: quintet_vm::Record,
        number: u64,
        output: &mut Vec<u8>,
    ) -> Result<()> {
        self.settings.render(&mut self.workspace.runner, Some(record), number, output)
    }

    /// Whether the request has a parameter of the same name as a field, which a dialect may read instead.
    #[cfg(feature = "cli")]
    pub(crate) fn has_parameter_for(&self, slot: usize) -> bool {
        let field = self.settings.template.0.program.module().fields.get(slot);
        self.settings.host.0.params.iter().any(|(name, _)| Some(name) == field)
    }

    /// What renders have lost or let pass, of which nobody has been told yet.
    #[inline(always)]
    pub(crate) fn notices(&mut self) -> &mut Vec<Notice> {
        self.workspace.runner.machine.notices()
    }

    /// A workspace outlives its batch, and the next one must be told anew.
    pub(crate) fn forget_notices(&mut self) {
        self.workspace.runner.machine.forget_notices();
    }

    /// The steps that the last render took, of those that [`Limits::steps`] allows.
    pub fn steps(&self) -> u64 {
        self.workspace.runner.machine.steps_used()
    }
}

/// Starts a render on the machine, to a buffer or to a stream.
type Start<'s> =
    &'s mut dyn FnMut(&mut Machine, &Render, &quintet_vm::Input) -> Result<(), Box<Fault>>;

impl Settings<'_> {
    #[inline(always)]
    fn render(
        &self,
        runner: &mut Runner,
        data: Option<quintet_vm::Record>,
        number: u64,
        output: &mut Vec<u8>,
    ) -> Result<()> {
        if self.globals.is_some() || self.template.0.tier.steps_until_hot().is_some() {
            return self.run(runner, data, number, &mut |machine, render, input| {
                machine.render(render, input, output)
            });
        }
        Ok(runner.machine.render(&self.rules(), &self.input(data, number)?, output)?)
    }

    /// Not generic, so that a caller's crate does not compile the engine again for each type of data.
    fn render_data(
        &self,
        runner: &mut Runner,
        data: Option<quintet_vm::Record>,
        output: &mut Vec<u8>,
    ) -> Result<()> {
        self.render(runner, data, 0, output)
    }

    fn stream(
        &self,
        runner: &mut Runner,
        data: Option<quintet_vm::Record>,
        writer: &mut dyn io::Write,
    ) -> Result<()> {
        let state = RefCell::new((writer, Ok(())));
        let send = |bytes: &[u8]| {
            let (writer, written) = &mut *state.borrow_mut();
            *written = match quintet_vm::guarded(|| writer.write_all(bytes)) {
                Ok(written) => written,
                Err(panic) => Err(io::Error::other(panic)),
            };
            written.is_ok()
        };
        let rendered = self.run(runner, data, 0, &mut |machine, render, input| {
            machine.stream(render, input, &send).map(|rest| _ = send(&rest))
        });
        state
            .into_inner()
            .1
            .map_err(|error| Error::io("cannot write the output", error))
            .and(rendered)
    }

    #[inline(always)]
    fn rules(&self) -> Render<'_> {
        let compiled = &*self.template.0;
        Render {
            program: &compiled.program,
            limits: &self.limits,
            host: &self.host.0,
            loader: Some(&compiled.loader),
            native: self.profile.is_none(),
            promotion: None,
        }
    }

    #[inline(always)]
    fn input<'i>(
        &'i self,
        data: Option<quintet_vm::Record<'i>>,
        number: u64,
    ) -> Result<quintet_vm::Input<'i>> {
        let hits = self.hits.map(|hits| hits.laid_out_for(self.template.wanted())).transpose()?;
        Ok(quintet_vm::Input { data, hits, number, supplies_row: self.supplies_row })
    }

    /// The whole of a render, with its globals and its count towards native code.
    #[inline(never)]
    fn run(
        &self,
        runner: &mut Runner,
        data: Option<quintet_vm::Record>,
        number: u64,
        start: Start,
    ) -> Result<()> {
        let Runner { machine, globals: cache } = runner;
        let data = match self.globals {
            Some(globals) => Some(cache.add_to(data, globals, self.template.wanted())?),
            None => data,
        };
        let (render, input) = (self.rules(), self.input(data, number)?);
        let (tier, program) = (&self.template.0.tier, render.program);
        let Some(steps_until_hot) = tier.steps_until_hot() else {
            return Ok(start(machine, &render, &input)?);
        };
        // The loop over the hits is reckoned in advance, so that the template is compiled just once.
        let foreseen =
            input.hits.map_or(0, |hits| hits.len() * program.entry().routine().steps() / 2);
        let after_steps = steps_until_hot.saturating_sub(foreseen as u64);
        // No limit counts the time of compiling, so a render has one try at a loop of its template.
        let may_resume = Cell::new(true);
        let resume: &dyn Fn(Function, _) -> Option<Resumption> = &|function, place| {
            let is_own = std::ptr::eq(function.origin().0, program);
            (is_own && may_resume.replace(false)).then(|| tier::resume(function, place))?
        };
        let promotion = Some(Promotion { after_steps, compile: &|| tier.promote(program), resume });
        let result = start(machine, &Render { promotion, ..render }, &input);
        tier.count(machine.steps_used());
        Ok(result?)
    }
}

impl fmt::Debug for Renderer<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut debug = formatter.debug_struct("Renderer");
        debug.field("template", self.settings.template).finish_non_exhaustive()
    }
}

impl Drop for Renderer<'_> {
    #[inline]
    fn drop(&mut self) {
        if let (Some(profile), Some(profiler)) =
            (self.settings.profile, self.workspace.runner.machine.profiler().take())
        {
            profile.add(&self.settings.template.0.program, &profiler);
        }
    }
}

//! Rendering again and again on one thread.

use std::fmt;

use quintet_vm::{Bump, Machine, Notice, Promotion, Render};
use serde::Serialize;

use crate::base::error::Result;
use crate::base::limits::Limits;
use crate::engine::{Profile, Template};
use crate::host::Host;
use crate::records::{JsonReader, Record, Records, to_json};

/// The buffers that a renderer reuses.
#[derive(Default)]
pub(crate) struct Workspace {
    machine: Machine,
    reader: JsonReader,
    json: Vec<u8>,
    record_arena: Bump,
}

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
    workspace: Workspace,
}

struct Settings<'t> {
    template: &'t Template,
    host: &'t Host,
    limits: quintet_vm::Limits,
    hits: Option<&'t Records>,
    profile: Option<&'t Profile>,
}

impl<'t> Renderer<'t> {
    pub(crate) fn new(template: &'t Template, workspace: Workspace) -> Self {
        let compiler = template.compiler();
        let limits = compiler.limits.for_vm();
        Self {
            settings: Settings {
                template,
                host: &compiler.host,
                limits,
                hits: None,
                profile: None,
            },
            workspace,
        }
    }

    /// Renders with another host than the template was compiled with, such as one for a request.
    #[must_use]
    pub fn host(mut self, host: &'t Host) -> Self {
        self.settings.host = host;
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
        self.workspace.machine.profiler().get_or_insert_default();
        self
    }

    /// Renders with the fields of a struct or a map, or with no data for `&()`, and appends the
    /// result to `output`. A render that fails appends nothing.
    ///
    /// The template sees the data as it would see its JSON.
    pub fn render<T: Serialize + ?Sized>(&mut self, data: &T, output: &mut Vec<u8>) -> Result<()> {
        let Workspace { machine, reader, json, record_arena } = &mut self.workspace;
        record_arena.reset();
        let wanted = self.settings.template.wanted();
        let data =
            to_json(data, json)?.map(|json| reader.document(wanted, record_arena, "data", json));
        self.settings.render(machine, data.transpose()?, 0, output)
    }

    /// Like [`render`](Self::render), from a record that was made for this template.
    #[inline]
    pub fn render_record(&mut self, record: Record, output: &mut Vec<u8>) -> Result<()> {
        self.render_numbered(record.laid_out_for(self.settings.template.wanted())?, 0, output)
    }

    /// `number` is the record's place in its batch.
    #[inline(always)]
    pub(crate) fn render_numbered(
        &mut self,
        record: quintet_vm::Record,
        number: u64,
        output: &mut Vec<u8>,
    ) -> Result<()> {
        self.settings.render(&mut self.workspace.machine, Some(record), number, output)
    }

    /// What renders have lost or let pass, of which nobody has been told yet.
    #[inline(always)]
    pub(crate) fn notices(&mut self) -> &mut Vec<Notice> {
        self.workspace.machine.notices()
    }

    /// A workspace outlives its batch, and the next one must be told anew.
    pub(crate) fn forget_notices(&mut self) {
        self.workspace.machine.forget_notices();
    }

    /// The steps that the last render took, of those that [`Limits::steps`] allows.
    pub fn steps(&self) -> u64 {
        self.workspace.machine.steps_used()
    }
}

impl Settings<'_> {
    #[inline(always)]
    fn render(
        &self,
        machine: &mut Machine,
        data: Option<quintet_vm::Record>,
        number: u64,
        output: &mut Vec<u8>,
    ) -> Result<()> {
        let compiled = &*self.template.0;
        let hits = self.hits.map(|hits| hits.laid_out_for(&compiled.wanted)).transpose()?;
        let input = quintet_vm::Input { data, hits, number };
        let render = Render {
            program: &compiled.program,
            limits: &self.limits,
            host: &self.host.0,
            loader: Some(&compiled.loader),
            native: self.profile.is_none(),
            promotion: None,
        };
        match compiled.tier.steps_until_hot() {
            None => Ok(machine.render(&render, &input, output)?),
            Some(steps) => self.render_warming(machine, render, steps, &input, output),
        }
    }

    #[inline(never)]
    fn render_warming(
        &self,
        machine: &mut Machine,
        render: Render,
        steps_until_hot: u64,
        input: &quintet_vm::Input,
        output: &mut Vec<u8>,
    ) -> Result<()> {
        let (tier, program) = (&self.template.0.tier, render.program);
        // A loop that has started stays on the VM, so the one over the hits is reckoned in advance.
        let foreseen =
            input.hits.map_or(0, |hits| hits.len() * program.entry().routine().steps() / 2);
        let after_steps = steps_until_hot.saturating_sub(foreseen as u64);
        let promotion = Some(Promotion { after_steps, compile: &|| tier.promote(program) });
        let result = machine.render(&Render { promotion, ..render }, input, output);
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
    fn drop(&mut self) {
        if let (Some(profile), Some(profiler)) =
            (self.settings.profile, self.workspace.machine.profiler().take())
        {
            profile.add(&self.settings.template.0.program, &profiler);
        }
        self.settings.template.put_back(std::mem::take(&mut self.workspace));
    }
}

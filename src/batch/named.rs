//! A template whose renders are files, and the template of their names.

use quintet_compiler::settings::EscapeXml;
use quintet_vm::host::NumberedPages;
use quintet_vm::{Bump, Program, Record};

use super::directory::Page;
use super::sequencer::Piece;
use crate::base::error::{Error, ErrorKind, Result};
use crate::engine::{Renderer, Template};
use crate::records::Line;

/// A template, with a second one that gives each render a file name. See
/// [`Batch::run_to_directory`](crate::Batch::run_to_directory).
#[derive(Clone, Debug)]
pub struct NamedTemplate {
    /// Its records have the name's fields too, so that each is read once.
    page: Template,
    name: Template,
    /// The page's slot for each of the name's.
    slots: Vec<usize>,
}

impl NamedTemplate {
    /// Compiles `name` in the dialect and with the settings of `template`, except that a name is
    /// never escaped for XML. In both, Thalassa's index macros count the records from 0, unless
    /// the host has a parameter `idx`.
    pub fn new(template: &Template, name: impl AsRef<[u8]>) -> Result<Self> {
        let mut host = template.compiler().original_host()?;
        host.0.provide(NumberedPages);
        let compiler = template.compiler().clone().host(host.clone());
        host.0.provide(EscapeXml(false));
        let name = compiler.clone().host(host).compile("<name>", name)?;

        let (program, wanted) = (&template.0.program, name.0.program.module());
        let mut module = program.to_module();
        module.reads_all_fields |= wanted.reads_all_fields;
        let slots = wanted.fields.iter().map(|field| {
            program.slot(field).unwrap_or_else(|| {
                module.fields.push(field.clone());
                module.fields.len() - 1
            })
        });
        let slots = slots.collect();
        let program = Program::link(module, program.language())
            .map_err(|invalid| Error::new(ErrorKind::Template, invalid.to_string()))?;
        Ok(Self { page: Template::new(program, compiler), name, slots })
    }

    /// The template to make the [`Batch`](crate::Batch) and any [`Records`](crate::Records) for.
    pub fn template(&self) -> &Template {
        &self.page
    }
}

/// One thread's renderer of names.
pub(super) struct Namer<'n> {
    slots: &'n [usize],
    renderer: Renderer<'n>,
}

impl<'n> Namer<'n> {
    pub fn new(named: &'n NamedTemplate) -> Self {
        Self { slots: &named.slots, renderer: named.name.renderer() }
    }

    /// Adds a record's name and its render to `piece`. `number` is its place in the batch.
    pub fn render(
        &mut self,
        page: &mut Renderer,
        line: Line,
        number: u64,
        arena: &Bump,
        piece: &mut Piece,
    ) -> Result<()> {
        let (record, output) = (line.record?, &mut piece.output);
        let slots = arena.alloc_slice_fill_iter(self.slots.iter().map(|&slot| record.slots[slot]));
        let start = output.len();
        self.renderer.render_numbered(Record { slots, ..record }, number, output)?;
        let name = start..output.len();
        page.render_numbered(record, number, output)?;
        let contents = name.end..output.len();
        output.extend_from_slice(line.text);
        let record = contents.end..output.len();
        piece.pages.push(Page { line: line.number, name, contents, record });
        Ok(())
    }
}

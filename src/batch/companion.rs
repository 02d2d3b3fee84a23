//! The small templates that go with a batch's own: a file's name, its beginning and its end.
//!
//! A record is read once, for all of them. So the batch's template is widened to want their fields
//! too, and each companion picks its own out of the wider record.

use quintet_vm::{Bump, Program, Record, Value};

use super::supplied::Supplied;
use crate::base::error::{Error, ErrorKind, Result};
use crate::engine::{Compiler, Renderer, Template};
use crate::records::Wanted;

/// `template` with the settings of `compiler`, and with slots for the fields of `companions`.
pub(super) fn widened(
    template: &Template,
    compiler: Compiler,
    companions: &[&Template],
) -> Result<Template> {
    let program = &template.0.program;
    let mut module = program.to_module();
    for companion in companions.iter().map(|companion| companion.0.program.module()) {
        module.reads_all_fields |= companion.reads_all_fields;
        let known: hashbrown::HashSet<_> = module.fields.iter().cloned().collect();
        module.fields.extend(companion.fields.iter().filter(|it| !known.contains(*it)).cloned());
    }
    let program = Program::link(module, program.language())
        .map_err(|invalid| Error::new(ErrorKind::Template, invalid.to_string()))?;
    Ok(Template::new(program, compiler))
}

/// A companion, and where its fields are in the records of a batch.
pub(super) struct Companion<'c> {
    template: &'c Template,
    /// The batch's slot for each of its own.
    slots: Vec<usize>,
}

impl<'c> Companion<'c> {
    pub fn new(template: &'c Template, of_batch: &Wanted) -> Result<Self> {
        let own = template.wanted();
        let slots: Option<_> = own.names.iter().map(|name| of_batch.slot(name)).collect();
        let slots = slots.filter(|_| of_batch.reads_all || !own.reads_all);
        Ok(Self { template, slots: slots.ok_or_else(another_template)? })
    }

    pub fn may_read(&self, name: &'static [u8]) -> bool {
        Supplied::to(self.template.wanted(), name).is_some()
    }

    pub fn reads_fields(&self) -> bool {
        !self.slots.is_empty() || self.template.wanted().reads_all
    }

    pub fn renderer(&self) -> CompanionRenderer<'_> {
        CompanionRenderer { companion: self, renderer: self.template.renderer() }
    }
}

pub(super) fn another_template() -> Error {
    Error::new(ErrorKind::Data, "the batch was made for another template")
}

/// One thread's renderer of a companion.
pub(super) struct CompanionRenderer<'c> {
    companion: &'c Companion<'c>,
    renderer: Renderer<'c>,
}

impl CompanionRenderer<'_> {
    /// `record` is one of the batch's, and `number` its place there.
    pub fn render<'a>(
        &mut self,
        record: Option<Record<'a>>,
        number: u64,
        supplied: &[(&'static [u8], Value<'a>)],
        arena: &'a Bump,
        output: &mut Vec<u8>,
    ) -> Result<()> {
        let value = |&slot: &usize| record.map_or(Value::ABSENT, |record| record.slots[slot]);
        let slots = arena.alloc_slice_fill_iter(self.companion.slots.iter().map(value));
        let mut own = Record { slots, ..record.unwrap_or_default() };
        for &(name, value) in supplied {
            if let Some(field) = Supplied::to(self.companion.template.wanted(), name) {
                own = field.add(own, value, arena);
            }
        }
        self.renderer.render_numbered(own, number, output)
    }
}

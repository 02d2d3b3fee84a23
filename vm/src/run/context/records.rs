//! The data, the hits and the current record.

use super::Cx;
use crate::cost;
use crate::text::excerpt;
use crate::{Entry, Fault, Input, Outcome, Record, Trap, Value};

impl<'a> Cx<'a> {
    #[inline(always)]
    pub fn input(&self) -> &'a Input<'a> {
        self.input
    }

    /// The hit list, which is empty if there is none.
    #[inline(always)]
    pub fn hits(&self) -> &'a [Record<'a>] {
        self.input.hits.unwrap_or_default()
    }

    /// The render's data, which has no fields if there is none.
    #[inline(always)]
    pub fn data(&self) -> Record<'a> {
        self.input.data.unwrap_or_default()
    }

    #[inline(always)]
    pub fn record(&self) -> Record<'a> {
        self.selected.unwrap_or_else(|| self.data())
    }

    /// Makes `record` the one that field instructions read.
    #[inline(always)]
    pub fn select(&mut self, mut record: Record<'a>) -> Outcome<()> {
        if record.slots.len() != self.render.program.module().fields.len() {
            record = self.project(record.fields)?;
        }
        self.selected = Some(record);
        self.slots = record.slots.as_ptr();
        Ok(())
    }

    #[inline(always)]
    pub(super) fn select_data(&mut self) -> Outcome<()> {
        let (data, fields) = (&self.input.data, &self.render.program.module().fields);
        match data {
            Some(data) if data.slots.len() == fields.len() => self.slots = data.slots.as_ptr(),
            _ => self.select(self.data())?,
        }
        self.data_slots = self.slots;
        Ok(())
    }

    /// Lays named fields out in the running template's slots.
    #[inline(never)]
    pub fn project(&mut self, fields: &'a [Entry<'a>]) -> Outcome<Record<'a>> {
        let program = self.render.program;
        self.charge(cost::record_projection(fields.len()))?;
        let slots = self.filled(program.module().fields.len(), Value::ABSENT)?;
        for field in fields {
            if let Some(slot) = field.key.as_text().and_then(|name| program.slot(name)) {
                slots[slot] = field.value;
            }
        }
        Ok(Record { slots, fields })
    }

    /// The slot of a field, for a builtin that reads it from many records.
    pub fn slot(&self, name: &[u8]) -> Option<usize> {
        self.render.program.slot(name)
    }

    /// A field by name, or absent. The front end must have asked for that field, or for all.
    pub fn field_of(&mut self, record: Record<'a>, name: &[u8]) -> Outcome<Value<'a>> {
        if let Some(value) = self.slot(name).and_then(|slot| record.slots.get(slot)) {
            return Ok(*value);
        }
        self.charge(cost::field_by_name(record.fields.len(), name.len()))?;
        let field = record.fields.iter().find(|field| field.key.as_text() == Some(name));
        let is_data = || std::ptr::eq(record.fields, self.data().fields);
        match field {
            None if name.contains(&b'.') => self.follow(record, name),
            None if name == Input::ROW && self.input.supplies_row && is_data() => {
                Ok(Input::row(self.input.number))
            }
            _ => Ok(field.map_or(Value::ABSENT, |field| field.value)),
        }
    }

    /// It is paid for afterwards, since the record's size bounds the work.
    #[inline(never)]
    fn follow(&mut self, record: Record<'a>, path: &[u8]) -> Outcome<Value<'a>> {
        let Some(loader) = self.render.loader else { return Ok(Value::ABSENT) };
        let followed = loader.follow(record.fields, path, self.arena, self.memory_left);
        self.charge_memory(followed.memory)?;
        self.charge(cost::heavy_pass(followed.bytes_read))?;
        Ok(followed.value.unwrap_or(Value::ABSENT))
    }

    /// Like [`field_of`](Self::field_of), for a field that the template itself asks for.
    pub fn required_field_of(&mut self, record: Record<'a>, name: &[u8]) -> Outcome<Value<'a>> {
        match self.field_of(record, name)? {
            value if value.is_absent() && self.host().is_strict => Err(self.missing_field(name)),
            value => Ok(value),
        }
    }

    /// The error of a strict render.
    #[cold]
    pub fn missing_field(&mut self, name: &[u8]) -> Trap {
        let fault = Fault::new(format!("the record has no field `{}`", excerpt(name)));
        self.raise(fault.with_help("a missing field is an error under --strict".to_owned()))
    }
}

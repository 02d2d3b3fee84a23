//! The fields that a batch gives a record that has none of the same name.

use bumpalo::collections::Vec as BumpVec;
use quintet_vm::text::comparing::same_text;
use quintet_vm::{Bump, Entry, Input, Record, Value};

use crate::records::Wanted;

/// The record's number in the whole input, from 1.
pub(super) const ROW: &[u8] = Input::ROW;
/// The output file's number, from 1.
pub(super) const PART: &[u8] = b"_part";
/// How many records the output got.
pub(super) const COUNT: &[u8] = b"_count";
/// Whether another file follows.
pub(super) const MORE: &[u8] = b"_more";

/// A supplied field that a template may read.
#[derive(Clone, Copy)]
pub(super) struct Supplied {
    name: &'static [u8],
    slot: Option<usize>,
    is_read_by_name: bool,
}

impl Supplied {
    /// None if the template cannot read it.
    pub fn to(wanted: &Wanted, name: &'static [u8]) -> Option<Self> {
        let slot = wanted.slot(name);
        (slot.is_some() || wanted.reads_all).then_some(Self {
            name,
            slot,
            is_read_by_name: wanted.reads_all,
        })
    }

    pub fn has_slot(&self) -> bool {
        self.slot.is_some()
    }

    pub fn add<'a>(self, mut record: Record<'a>, value: Value<'a>, arena: &'a Bump) -> Record<'a> {
        if let Some(slot) = self.slot {
            if !record.slots[slot].is_absent() {
                return record;
            }
            let slots = arena.alloc_slice_copy(record.slots);
            slots[slot] = value;
            record.slots = slots;
        }
        let is_named =
            |field: &Entry| field.key.as_text().is_some_and(|name| same_text(name, self.name));
        if self.is_read_by_name && !record.fields.iter().any(is_named) {
            let mut fields = BumpVec::with_capacity_in(record.fields.len() + 1, arena);
            fields.extend_from_slice_copy(record.fields);
            fields.push(Entry { key: Value::text(self.name), value });
            record.fields = fields.into_bump_slice();
        }
        record
    }
}

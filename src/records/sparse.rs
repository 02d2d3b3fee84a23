//! Keeping a record that has few of a template's many fields, without a slot for each.

use quintet_vm::{Bump, Entry, Kind, Record, Value};

use super::Wanted;

/// With no more slots than this, a record's are always kept.
const FEW_SLOTS: usize = 32;
/// A record that fills at least one slot in this many keeps them too.
const SLOTS_PER_VALUE: usize = 4;

/// Whether the template's records are worth [copying](copy).
pub(super) fn may_be_sparse(wanted: &Wanted) -> bool {
    // Paths must not show among all the fields of a record.
    wanted.len() > FEW_SLOTS && (wanted.is_flat || !wanted.reads_all)
}

/// A copy in `arena`. A sparse one has only named fields, which the VM lays out when it comes to
/// them. None if it holds a dialect's own type, which only that dialect could copy.
pub(super) fn copy<'a>(record: Record, wanted: &Wanted, arena: &'a Bump) -> Option<Record<'a>> {
    let filled = || wanted.names.iter().zip(record.slots).filter(|(_, value)| !value.is_absent());
    let fields = entries(record.fields, arena)?;
    if filled().count() * SLOTS_PER_VALUE >= wanted.len() {
        return Some(Record { slots: values(record.slots, arena)?, fields });
    }
    if wanted.reads_all {
        return Some(Record { slots: &[], fields });
    }
    let named = filled().map(|(name, &value)| Entry { key: Value::text(name), value });
    Some(Record { slots: &[], fields: entries(&named.collect::<Vec<_>>(), arena)? })
}

/// The slots of a sparse record.
pub(super) fn slots<'a>(record: Record<'a>, wanted: &Wanted) -> Box<[Value<'a>]> {
    let mut slots = vec![Value::ABSENT; wanted.len()];
    for Entry { key, value } in record.fields {
        if let Some(slot) = key.as_text().and_then(|name| wanted.slot(name)) {
            slots[slot] = *value;
        }
    }
    slots.into()
}

fn values<'a>(originals: &[Value], arena: &'a Bump) -> Option<&'a [Value<'a>]> {
    let copies = arena.alloc_slice_fill_copy(originals.len(), Value::NIL);
    for (copy, &original) in copies.iter_mut().zip(originals) {
        *copy = value(original, arena)?;
    }
    Some(copies)
}

fn entries<'a>(originals: &[Entry], arena: &'a Bump) -> Option<&'a [Entry<'a>]> {
    let blank = Entry { key: Value::NIL, value: Value::NIL };
    let copies = arena.alloc_slice_fill_copy(originals.len(), blank);
    for (copy, original) in copies.iter_mut().zip(originals) {
        *copy = Entry { key: value(original.key, arena)?, value: value(original.value, arena)? };
    }
    Some(copies)
}

fn value<'a>(original: Value, arena: &'a Bump) -> Option<Value<'a>> {
    Some(match original.kind() {
        Kind::Absent => Value::ABSENT,
        Kind::Nil => Value::NIL,
        Kind::Bool(flag) => Value::bool(flag),
        Kind::Int(number) => Value::int(number),
        Kind::Float(number) => Value::float(number),
        Kind::Text(text) => Value::text(arena.alloc_slice_copy(text)),
        Kind::List(items) => Value::list(values(items, arena)?),
        Kind::Map(members) => Value::map(entries(members, arena)?),
        _ => return None,
    })
}

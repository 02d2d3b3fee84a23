//! A record in the making: what every reader fills.

use bumpalo::collections::Vec as BumpVec;
use hashbrown::HashMap;
use quintet_vm::{Bump, Entry, Record, Value};

use crate::records::paths::Target;
use crate::records::wanted::Wanted;

/// Up to this many names are checked for repeats pair by pair.
const FEW_NAMES: usize = 24;
/// A record starts with room for this many.
const USUAL_NAMES: usize = 12;

pub(super) struct Draft<'a> {
    slots: &'a mut [Value<'a>],
    /// Only for a template that reads all fields.
    fields: Option<BumpVec<'a, Entry<'a>>>,
    may_repeat_names: bool,
}

impl<'a> Draft<'a> {
    /// A record that has the fields of `shared` until they are set.
    #[inline(always)]
    pub fn new(wanted: &Wanted, shared: Option<Record<'a>>, arena: &'a Bump) -> Self {
        let slots = match shared {
            Some(shared) => arena.alloc_slice_copy(shared.slots),
            None => arena.alloc_slice_fill_copy(wanted.len(), Value::ABSENT),
        };
        if !wanted.reads_all {
            return Self { slots, fields: None, may_repeat_names: true };
        }
        let shared = shared.unwrap_or_default().fields;
        let mut fields = BumpVec::with_capacity_in(shared.len() + USUAL_NAMES, arena);
        if !shared.is_empty() {
            fields.extend_from_slice_copy(shared);
        }
        Self { slots, fields: Some(fields), may_repeat_names: true }
    }

    /// Whether the template can read a field that has this slot, or none.
    #[inline(always)]
    pub fn wants(&self, slot: Option<usize>) -> bool {
        slot.is_some() || self.fields.is_some()
    }

    #[inline(always)]
    pub fn set(&mut self, slot: Option<usize>, name: impl FnOnce() -> &'a [u8], value: Value<'a>) {
        if let Some(slot) = slot {
            self.slots[slot] = value;
        }
        if let Some(fields) = &mut self.fields {
            fields.push(Entry { key: Value::text(name()), value });
        }
    }

    /// Its slots, for a loop that keeps them in machine registers, and its fields by name.
    #[inline(always)]
    pub fn parts(&mut self) -> (&mut [Value<'a>], Option<&mut BumpVec<'a, Entry<'a>>>) {
        (self.slots, self.fields.as_mut())
    }

    /// Notes that the last `count` fields have different names, and that no more will be set.
    #[inline(always)]
    pub fn vouch_for_names(&mut self, count: usize) {
        self.may_repeat_names = self.fields.as_ref().is_some_and(|fields| fields.len() > count);
    }

    /// Sets the field that a path supplies. Only an alias is a name among all the fields.
    pub fn reach(&mut self, target: &Target, value: Value<'a>, arena: &'a Bump) {
        match (&target.alias, target.slot) {
            (Some(alias), slot) => self.set(slot, || arena.alloc_slice_copy(alias), value),
            (None, Some(slot)) => self.set_slot(slot, value),
            (None, None) => {}
        }
    }

    #[inline(always)]
    pub fn set_slot(&mut self, slot: usize, value: Value<'a>) {
        self.slots[slot] = value;
    }

    #[inline(always)]
    pub fn finish(self) -> Record<'a> {
        let fields = match self.fields {
            None => &[],
            Some(fields) if self.may_repeat_names => without_repeats(fields),
            Some(fields) => fields.into_bump_slice(),
        };
        Record { slots: self.slots, fields }
    }
}

/// `record`, with those fields of `shared` that it lacks.
pub(crate) fn filled_in<'a>(
    wanted: &Wanted,
    record: Record<'a>,
    shared: Record<'a>,
    arena: &'a Bump,
) -> Record<'a> {
    let mut draft = Draft::new(wanted, Some(shared), arena);
    for (slot, &value) in record.slots.iter().enumerate().filter(|(_, value)| !value.is_absent()) {
        draft.set_slot(slot, value);
    }
    draft.fields.iter_mut().for_each(|fields| fields.extend_from_slice_copy(record.fields));
    draft.finish()
}

/// True only if no name repeats. The names of most records differ in their length or their ends.
#[inline]
fn are_plainly_different<const WORDS: usize>(entries: &[Entry]) -> bool {
    let mut seen = [0_u64; WORDS];
    entries.iter().all(|entry| {
        let Some(name @ &[first, ..]) = entry.key.as_text() else { return false };
        let mark =
            usize::from(first) * 37 + usize::from(name[name.len() - 1]) * 5 + name.len() * 211;
        let (word, bit) = (&mut seen[mark / 64 % WORDS], 1 << (mark % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    })
}

/// Each name once: in the place of its first entry, with the value of its last.
#[inline(always)]
pub(super) fn without_repeats<'a>(entries: BumpVec<'a, Entry<'a>>) -> &'a [Entry<'a>] {
    if entries.len() <= FEW_NAMES / 4 && are_plainly_different::<1>(&entries) {
        return entries.into_bump_slice();
    }
    without_any_repeats(entries)
}

#[inline(never)]
fn without_any_repeats<'a>(mut entries: BumpVec<'a, Entry<'a>>) -> &'a [Entry<'a>] {
    if entries.len() <= FEW_NAMES && are_plainly_different::<16>(&entries) {
        return entries.into_bump_slice();
    }
    let mut places = (entries.len() > FEW_NAMES)
        .then(|| HashMap::with_capacity_in(entries.len(), entries.bump()));
    let mut kept = 0;
    for next in 0..entries.len() {
        let (entry, name) = (entries[next], entries[next].key.as_text());
        let place = match &mut places {
            Some(places) => *places.entry(name).or_insert(kept),
            None => entries[..kept]
                .iter()
                .position(|earlier| earlier.key.as_text() == name)
                .unwrap_or(kept),
        };
        entries[place] = entry;
        kept += usize::from(place == kept);
    }
    entries.truncate(kept);
    entries.into_bump_slice()
}

//! What a render may have stored by some point, with a log to undo a branch by.

use std::collections::BTreeMap;

use quintet_vm::builtin::flow::{Stage, Store};

use super::value::{Item, Value};
use crate::ir::{Expr, Op};

/// No more of the start of a computed name is kept, since a load tries each length.
const MAX_START: usize = 24;

/// A name, or the start of one whose rest is computed.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Name {
    text: Vec<u8>,
    is_whole: bool,
}

impl Name {
    pub fn whole(text: &[u8]) -> Self {
        Self { text: text.into(), is_whole: true }
    }

    /// The name that these make, with commas between them.
    pub fn of<'e>(parts: impl IntoIterator<Item = &'e Expr>) -> Self {
        let mut text = Vec::new();
        for (place, part) in parts.into_iter().enumerate() {
            text.extend((place > 0).then_some(b','));
            let Some(known) = part.as_text() else {
                let first = part.operands().first().filter(|_| matches!(part.op(), Op::Concat));
                text.extend(first.and_then(Expr::as_text).unwrap_or_default());
                return Self::whole(&text).and_more();
            };
            text.extend(known);
        }
        Self { text, is_whole: true }
    }

    pub fn and_more(mut self) -> Self {
        self.text.truncate(MAX_START);
        Self { is_whole: false, ..self }
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Slot {
    /// A local that can be assigned.
    Variable(u32),
    /// A name in the dynamic scope.
    Scope(Vec<u8>),
    Stored(Store, Name),
    /// The computed parts of stored names.
    Names(Store, Name),
    /// The places where a stage may have started.
    Started(Stage),
}

/// The slots that a branch has set, with the values that it left in them.
pub(super) type Changes = BTreeMap<Slot, Value>;

#[derive(Default)]
pub(super) struct State {
    slots: BTreeMap<Slot, Value>,
    /// Each change, with the value before it.
    log: Vec<(Slot, Value)>,
    /// While this stays the same, so does all that a call's result depends on but its arguments.
    pub version: u64,
    /// All the work of the analysis so far.
    pub work: usize,
}

impl State {
    pub fn get(&self, slot: &Slot) -> Value {
        self.slots.get(slot).cloned().unwrap_or_default()
    }

    pub fn set(&mut self, slot: Slot, value: Value) {
        let before = self.get(&slot);
        self.work += before.cost() + value.cost();
        if before != value {
            self.slots.insert(slot.clone(), value);
            self.log.push((slot, before));
            self.version += 1;
        }
    }

    /// Lets the slot hold `value` as well, and says whether that is news.
    pub fn add(&mut self, slot: Slot, value: &Value) -> bool {
        let mut both = self.get(&slot);
        let has_grown = both.join(value);
        self.set(slot, both);
        has_grown
    }

    pub fn store(&mut self, table: Store, name: Name, mut value: Value) {
        if name.is_whole {
            value.join(&Value::of(Item::Bound));
            self.set(Slot::Stored(table, name), value);
        } else {
            self.add(Slot::Stored(table, name), &value);
        }
    }

    /// All that the slots whose names may be `name` hold.
    pub fn load(&mut self, slot: impl Fn(Name) -> Slot, name: &Name) -> Value {
        let starts = (0..=name.text.len().min(MAX_START)).filter_map(|length| {
            self.slots.get(&slot(Name::whole(&name.text[..length]).and_more()))
        });
        let last = if name.is_whole { &[][..] } else { &[u8::MAX; MAX_START] };
        let range = slot(name.clone())..=slot(Name::whole(&[&name.text, last].concat()));
        let found: Vec<_> = starts.chain(self.slots.range(range).map(|(_, value)| value)).collect();
        self.work += MAX_START + found.iter().map(|value| value.cost()).sum::<usize>();
        let all = Value::union(found);
        if name.is_whole { all } else { all.unbound() }
    }

    pub fn mark(&self) -> usize {
        self.log.len()
    }

    /// Goes back to a mark, and gives what had changed since.
    pub fn undo(&mut self, mark: usize) -> Changes {
        let mut changes = Changes::new();
        for (slot, before) in self.log.drain(mark..).rev() {
            self.work += before.cost();
            self.version += 1;
            let after = self.slots.insert(slot.clone(), before).unwrap_or_default();
            changes.entry(slot).or_insert(after);
        }
        changes
    }

    /// Goes on as if any one of the branches had run.
    pub fn merge(&mut self, branches: Vec<Changes>) {
        let (count, mut merged) = (branches.len(), BTreeMap::<Slot, (Value, usize)>::new());
        for (slot, value) in branches.into_iter().flatten() {
            let (all, setters) = merged.entry(slot).or_default();
            all.join(&value);
            *setters += 1;
        }
        for (slot, (value, setters)) in merged {
            if setters == count { self.set(slot, value) } else { _ = self.add(slot, &value) }
        }
    }

    /// Goes back to a mark as if the code since may or may not have run. Says whether that makes
    /// more possible than was at the mark.
    pub fn widen(&mut self, mark: usize) -> bool {
        let changes = self.undo(mark).into_iter();
        changes.fold(false, |has_grown, (slot, value)| self.add(slot, &value) | has_grown)
    }
}

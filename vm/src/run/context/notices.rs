//! What a render did by its dialect's rules that its user may not have meant, such as reading the
//! price `19.99` as 19. A batch collects these and warns of them.
//!
//! Only a conversion that loses something comes here, so a sound render pays nothing. Values carry
//! no trace of where they came from: the field is found by looking for the very same value, with
//! the same address if it is a text, in the records.

use hashbrown::HashSet;

use super::Cx;
use crate::cost;
use crate::text::excerpt;
use crate::{Kind, Outcome, Value};

/// How many items of a field's list or map are looked at.
const MAX_ITEMS: usize = 16;
/// A template can compute names without end, so a machine remembers only so many.
const MAX_SUBJECTS: usize = 1_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Concern {
    /// Arithmetic kept only the low 32 bits of a field's number.
    Wrapped,
    /// It dropped the fraction of one.
    DroppedFraction,
    /// It read only the start of a field's text.
    ReadInPart,
    /// It found no number there, and took 0.
    NoNumber,
    /// A date format was given a field's text that is neither a date nor a number.
    NoDate,
    /// A date format was given nothing, and printed the time 0. The notice has no subject.
    EmptyDate,
    /// A call failed, and its source was printed in its place.
    FailedCall,
}

impl Concern {
    /// What is lost when a number is read from a text and `rest` is left over. `found` says whether
    /// there was a number at all.
    pub fn of_rest(found: bool, rest: &[u8]) -> Option<Self> {
        match (found, rest.trim_ascii()) {
            (_, []) => None,
            (_, [b'.', digits @ ..])
                if !digits.is_empty() && digits.iter().all(u8::is_ascii_digit) =>
            {
                digits.iter().any(|&digit| digit != b'0').then_some(Self::DroppedFraction)
            }
            (true, _) => Some(Self::ReadInPart),
            (false, _) => Some(Self::NoNumber),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    pub concern: Concern,
    /// The name of the field, or of the macro that was called.
    pub subject: Vec<u8>,
    /// The start of the field's value, or of the call's source.
    pub value: String,
}

/// The first notice about each subject, of all the renders of one machine.
#[derive(Default)]
pub struct Notices {
    fields: HashSet<Vec<u8>>,
    calls: HashSet<Vec<u8>>,
    /// Those that nobody has taken yet.
    pub fresh: Vec<Notice>,
}

impl Notices {
    fn add(&mut self, concern: Concern, subject: &[u8], value: impl FnOnce() -> String) {
        let seen = if concern == Concern::FailedCall { &mut self.calls } else { &mut self.fields };
        let subject = &subject[..subject.len().min(200)];
        if seen.len() < MAX_SUBJECTS && !seen.contains(subject) {
            seen.insert(subject.to_vec());
            self.fresh.push(Notice { concern, subject: subject.to_vec(), value: value() });
        }
    }
}

impl<'a> Cx<'a> {
    /// The name of a field of the current record or of the data that is or holds this very value.
    pub fn field_holding(&mut self, value: Value<'a>) -> Outcome<Option<&'a [u8]>> {
        let mut looked_at = 0;
        let mut is_same = |other: Value| {
            looked_at += 1;
            other.bits() == value.bits()
        };
        let mut holds = |field: Value| {
            is_same(field)
                || match field.kind() {
                    Kind::List(items) => items.iter().take(MAX_ITEMS).any(|&item| is_same(item)),
                    Kind::Map(entries) => {
                        entries.iter().take(MAX_ITEMS).any(|it| is_same(it.value))
                    }
                    _ => false,
                }
        };
        let names = &self.render.program.module().fields;
        let found = self.selected.into_iter().chain(self.input.data).find_map(|record| {
            let in_slot = names.iter().zip(record.slots).find(|(_, field)| holds(**field));
            let by_name = || record.fields.iter().find(|field| holds(field.value))?.key.as_text();
            in_slot.map(|(name, _)| &name[..]).or_else(by_name)
        });
        self.charge(cost::field_by_value(looked_at)).map(|()| found)
    }

    /// Says that a conversion lost a part of `value`. That matters only if a record gave it.
    #[cold]
    pub fn note_loss(&mut self, concern: Concern, value: Value<'a>) -> Outcome<()> {
        if let Some(field) = self.field_holding(value)? {
            let shown = || value.as_text().map_or_else(|| format!("{value:?}"), excerpt);
            self.kept.notices.add(concern, field, shown);
        }
        Ok(())
    }

    /// Empty values are all alike, so this cannot say which field gave it.
    #[cold]
    pub fn note_empty_date(&mut self) {
        self.kept.notices.add(Concern::EmptyDate, b"", String::new);
    }

    #[cold]
    pub fn note_failed_call(&mut self, name: &[u8], source: &[u8]) {
        self.kept.notices.add(Concern::FailedCall, name, || excerpt(source));
    }
}

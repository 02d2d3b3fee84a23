//! JSON whose records may span lines: the elements of an array, or objects one after another.

use quintet_vm::{Bump, Record};

use super::ends::Elements;
use crate::base::error::{Error, ErrorKind};
use crate::records::JsonReader;
use crate::records::input::chunks::{Chunk, Line, Rows, too_long};
use crate::records::input::cutting::{Grammar, count_newlines};
use crate::records::wanted::Wanted;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::records) enum Sequence {
    /// What follows an array's `[`. A record ends after its comma.
    Array,
    /// A record ends after its `}`.
    Objects,
}

pub(in crate::records) struct ElementRows<'t> {
    chunk: &'t Chunk,
    sequence: Sequence,
    rest: &'t [u8],
    /// Whether the array's `]` must be in the rest, and whether it has been passed.
    awaits_end: bool,
    is_closed: bool,
    /// Checking a chunk at once is far cheaper than checking each record.
    is_utf8: bool,
    count: u64,
}

/// A record's line and text, and what is wrong around it.
type Element<'t> = (u64, &'t [u8], Option<&'static str>);

impl<'t> ElementRows<'t> {
    pub fn new(chunk: &'t Chunk, sequence: Sequence, is_last: bool) -> Self {
        let (rest, count) = (chunk.text(), chunk.lines_before);
        let awaits_end = is_last && sequence == Sequence::Array;
        Self {
            chunk,
            sequence,
            rest,
            awaits_end,
            is_closed: false,
            is_utf8: simdutf8::basic::from_utf8(rest).is_ok(),
            count,
        }
    }

    pub fn count_records(mut self) -> u64 {
        std::iter::from_fn(|| self.next_element()).count() as u64
    }

    fn take(&mut self, length: usize) -> &'t [u8] {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        self.count += count_newlines(taken);
        taken
    }

    /// Reads a sound record where it stands, with no search for its end. It takes nothing otherwise.
    #[inline(always)]
    fn sound_record<'a>(
        &mut self,
        reader: &mut JsonReader,
        wanted: &Wanted,
        shared: Option<Record<'a>>,
        arena: &'a Bump,
    ) -> Option<Line<'a>>
    where
        't: 'a,
    {
        let unblank = self.rest.trim_ascii_start();
        if !self.is_utf8 || self.is_closed || unblank.first() != Some(&b'{') {
            return None;
        }
        let (record, length) = reader.leading(wanted, shared, arena, unblank).ok()?;
        let (text, after) = unblank.split_at(length);
        let after = match self.sequence {
            Sequence::Array => after.trim_ascii_start().strip_prefix(b",")?,
            Sequence::Objects => after,
        };
        if length > self.chunk.record_limit {
            return None;
        }
        let blanks = &self.rest[..self.rest.len() - unblank.len()];
        let number = self.count + 1 + blanks.iter().filter(|&&byte| byte == b'\n').count() as u64;
        self.take(self.rest.len() - after.len());
        Some(Line { number, text, record: Ok(record) })
    }

    fn next_element(&mut self) -> Option<Element<'t>> {
        self.take(self.rest.len() - self.rest.trim_ascii_start().len());
        let line = self.count + 1;
        if self.rest.is_empty() {
            let fault = Some("the array has no `]`, so the file may be cut short");
            return std::mem::take(&mut self.awaits_end).then_some((line, b"", fault));
        }
        if self.is_closed {
            return Some((
                line,
                self.take(self.rest.len()),
                Some("the text goes on after its array"),
            ));
        }
        let mut elements = Elements::new(self.sequence);
        let text = match (elements.scan(self.rest, true), elements.closed_at) {
            (Some(end), _) if self.sequence == Sequence::Array => &self.take(end)[..end - 1],
            (Some(end), _) => self.take(end),
            (None, Some(end)) => {
                (self.awaits_end, self.is_closed) = (false, true);
                match &self.take(end + 1)[..end] {
                    [] => return self.next_element(),
                    text => text,
                }
            }
            (None, None) => self.take(self.rest.len()),
        };
        Some((line, text.trim_ascii_end(), None))
    }
}

impl<'t> Rows<'t> for ElementRows<'t> {
    #[inline(always)]
    fn next<'a>(
        &mut self,
        reader: &mut JsonReader,
        wanted: &Wanted,
        shared: Option<Record<'a>>,
        arena: &'a Bump,
    ) -> Option<Line<'a>>
    where
        't: 'a,
    {
        if let Some(line) = self.sound_record(reader, wanted, shared, arena) {
            return Some(line);
        }
        let Some((number, text, fault)) = self.next_element() else {
            self.chunk.report(reader);
            return None;
        };
        let limit = self.chunk.record_limit;
        let record = match fault {
            Some(fault) => Err(Error::new(ErrorKind::Data, format!("bad record: {fault}"))),
            None if text.len() > limit => Err(too_long(limit)),
            None => reader.element(wanted, shared, arena, &self.chunk.file, text),
        };
        Some(Line { number, text, record })
    }

    fn count(&self) -> u64 {
        self.count
    }
}

//! JSON whose records may span lines: the elements of an array, or objects one after another.

use quintet_vm::{Bump, Record};

use crate::base::error::{Error, ErrorKind};
use crate::records::JsonReader;
use crate::records::input::chunks::{Chunk, Layout, Line, Rows, too_long};
use crate::records::input::cutting::{Grammar, count_newlines};
use crate::records::wanted::Wanted;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::records) enum Sequence {
    /// What follows an array's `[`. A record ends after its comma.
    Array,
    /// A record ends after its `}`.
    Objects,
}

/// Follows strings and brackets just enough to tell where records end.
pub(in crate::records) struct Elements {
    sequence: Sequence,
    depth: u64,
    is_in_string: bool,
    is_escaped: bool,
    /// Where the array's `]` is, in the bytes that held it. No record ends after that.
    closed_at: Option<usize>,
}

impl Elements {
    pub fn new(sequence: Sequence) -> Self {
        Self { sequence, depth: 0, is_in_string: false, is_escaped: false, closed_at: None }
    }
}

impl Grammar for Elements {
    fn needs_last_chunk(&self) -> bool {
        self.sequence == Sequence::Array
    }

    fn restart(&mut self) {
        *self = Self::new(self.sequence);
    }

    fn scan(&mut self, bytes: &[u8], stops_at_first: bool) -> Option<usize> {
        let (mut at, mut end) = (0, None);
        let is_array = self.sequence == Sequence::Array;
        while at < bytes.len() && self.closed_at.is_none() && !(stops_at_first && end.is_some()) {
            if std::mem::take(&mut self.is_escaped) {
                at += 1;
            } else if self.is_in_string {
                // No string has a line end in it, so a lost quote spoils no more than its line.
                let Some(stop) = memchr::memchr3(b'"', b'\\', b'\n', &bytes[at..]) else { break };
                self.is_escaped = bytes[at + stop] == b'\\';
                self.is_in_string = self.is_escaped;
                at += stop + 1;
            } else {
                match bytes[at] {
                    b'"' => self.is_in_string = true,
                    b'{' | b'[' => self.depth += 1,
                    b']' if is_array && self.depth == 0 => self.closed_at = Some(at),
                    b',' if is_array && self.depth == 0 => end = Some(at + 1),
                    b'}' | b']' if !is_array && self.depth <= 1 => {
                        (self.depth, end) = (0, Some(at + 1));
                    }
                    b'}' | b']' => self.depth = self.depth.saturating_sub(1),
                    _ => {}
                }
                at += 1;
            }
        }
        end
    }

    fn describe(&mut self, chunk: &mut Chunk, is_last: bool) {
        chunk.layout = Layout::Elements { sequence: self.sequence, is_last };
    }
}

pub(in crate::records) struct ElementRows<'t> {
    chunk: &'t Chunk,
    sequence: Sequence,
    rest: &'t [u8],
    /// Whether the array's `]` must be in the rest, and whether it has been passed.
    awaits_end: bool,
    is_closed: bool,
    count: u64,
}

/// A record's line and text, and what is wrong around it.
type Element<'t> = (u64, &'t [u8], Option<&'static str>);

impl<'t> ElementRows<'t> {
    pub fn new(chunk: &'t Chunk, sequence: Sequence, is_last: bool) -> Self {
        let (rest, count) = (chunk.text(), chunk.lines_before);
        let awaits_end = is_last && sequence == Sequence::Array;
        Self { chunk, sequence, rest, awaits_end, is_closed: false, count }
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

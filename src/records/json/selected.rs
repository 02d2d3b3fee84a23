//! The chunks that a [selector](super::select) makes: records without the text around them.

use std::ops::Range;

use quintet_vm::{Bump, Record};

use crate::base::error::{Error, ErrorKind};
use crate::records::JsonReader;
use crate::records::input::chunks::{Chunk, Line, Rows, too_long};
use crate::records::wanted::Wanted;

#[derive(Default)]
pub(in crate::records) struct Selection {
    pub records: Vec<Span>,
    /// How many line ends of the input it stands for.
    pub lines: u64,
}

pub(in crate::records) struct Span {
    /// From 1 within the chunk.
    pub line: u64,
    pub text: Range<usize>,
    /// What is wrong with the input here, if this is no record.
    pub fault: Option<&'static str>,
}

impl Selection {
    pub fn rows<'t>(&'t self, chunk: &'t Chunk) -> impl Rows<'t> {
        let is_utf8 = simdutf8::basic::from_utf8(chunk.text()).is_ok();
        SelectedRows { chunk, records: self.records.iter(), lines: self.lines, is_utf8 }
    }
}

struct SelectedRows<'t> {
    chunk: &'t Chunk,
    records: std::slice::Iter<'t, Span>,
    lines: u64,
    is_utf8: bool,
}

impl<'t> Rows<'t> for SelectedRows<'t> {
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
        let Some(span) = self.records.next() else {
            self.chunk.report(reader);
            return None;
        };
        let all = self.chunk.text();
        let (text, limit) = (&all[span.text.clone()], self.chunk.record_limit);
        let record = match span.fault {
            Some(fault) => Err(Error::new(ErrorKind::Data, format!("bad record: {fault}"))),
            None if text.len() > limit => Err(too_long(limit)),
            // The reader is quickest where it may look past the record's end.
            None => match reader.leading(wanted, shared, arena, &all[span.text.start..]) {
                Ok((record, length)) if length == text.len() && self.is_utf8 => Ok(record),
                _ => reader.element(wanted, shared, arena, &self.chunk.file, text),
            },
        };
        Some(Line { number: span.line, text, record })
    }

    fn count(&self) -> u64 {
        self.lines
    }
}

//! Finding the line ends that are outside quotes, where a table can be cut into chunks.

use std::sync::Arc;

use super::doubts::{ends_with_totals, last_row_is_totals};
use super::{Charset, Syntax, Table, cells};
use crate::records::InputWarning;
use crate::records::input::chunks::{Chunk, Layout};
use crate::records::input::cutting::Grammar;

/// The last row end is first sought in about this much of the end of a text.
const TAIL_BYTES: usize = 4 << 10;

pub(super) struct RowEnds {
    table: Arc<Table>,
    charset: Charset,
    warnings: Vec<InputWarning>,
    place: Position,
    /// As far as the table has been read.
    has_totals: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    CellStart,
    /// Where a quote is a character like any other.
    Unquoted,
    Quoted,
    /// After a quote that closes a cell, unless another follows.
    Closed,
    /// After a `\r`, which a `\n` may still join.
    Returned,
}

impl RowEnds {
    pub fn new(table: Table, charset: Charset, warnings: Vec<InputWarning>) -> Self {
        Self {
            table: Arc::new(table),
            charset,
            warnings,
            place: Position::CellStart,
            has_totals: false,
        }
    }

    /// A late place that is outside quotes whatever came before it, which spares reading from the
    /// start. It is after a lone quote in a cell's text, since that is either plain or a closing one.
    fn late_unquoted_place(&self, bytes: &[u8]) -> Option<usize> {
        let early = &bytes[..bytes.len().checked_sub(TAIL_BYTES)?];
        let delimiter = self.table.syntax.delimiter;
        let is_lone = |&quote: &usize| {
            quote > 0
                && ![delimiter, b'"', b' ', b'\n', b'\r'].contains(&bytes[quote - 1])
                && bytes[quote + 1] != b'"'
        };
        memchr::memrchr_iter(b'"', early).find(is_lone).map(|quote| quote + 1)
    }

    /// As [`Grammar::scan`], from quote to quote.
    fn read(&mut self, bytes: &[u8], stops_at_first: bool) -> Option<usize> {
        let (mut start, mut end) = (0, None);
        for quote in memchr::memchr_iter(b'"', bytes).chain([bytes.len()]) {
            let is_at_end = quote == bytes.len();
            if self.place != Position::Quoted {
                let found = self.pass(&bytes[start..quote], is_at_end, stops_at_first);
                end = found.map(|found| start + found).or(end);
            }
            if is_at_end || (stops_at_first && end.is_some()) {
                break;
            }
            self.place = match self.place {
                Position::Quoted => Position::Closed,
                Position::Unquoted => Position::Unquoted,
                Position::CellStart | Position::Closed | Position::Returned => Position::Quoted,
            };
            start = quote + 1;
        }
        end
    }

    /// Reads text that is outside quotes and has none, and gives the end of a row in it.
    fn pass(&mut self, text: &[u8], is_at_end: bool, first: bool) -> Option<usize> {
        let Syntax { delimiter, is_padded } = self.table.syntax;
        let was_returned = self.place == Position::Returned;
        self.place = match text.iter().rfind(|&&byte| !is_padded || byte != b' ') {
            Some(b'\r') if is_at_end && text.ends_with(b"\r") => Position::Returned,
            Some(&byte) if matches!(byte, b'\r' | b'\n') || byte == delimiter => {
                Position::CellStart
            }
            None if was_returned => Position::CellStart,
            None if text.is_empty() || self.place == Position::CellStart => self.place,
            _ => Position::Unquoted,
        };
        let settled = &text[..text.len() - usize::from(self.place == Position::Returned)];
        let lone_return = (was_returned && !text.starts_with(b"\n")).then_some(0);
        let find = if first { memchr::memchr2 } else { memchr::memrchr2 };
        let end = find(b'\n', b'\r', settled).map(|at| at + cells::line_end_length(&text[at..]));
        if first { lone_return.or(end) } else { end.or(lone_return) }
    }
}

impl Grammar for RowEnds {
    fn needs_last_chunk(&self) -> bool {
        self.has_totals
    }

    fn restart(&mut self) {
        self.place = Position::CellStart;
    }

    fn scan(&mut self, bytes: &[u8], stops_at_first: bool) -> Option<usize> {
        if !stops_at_first && let Some(late) = self.late_unquoted_place(bytes) {
            let before = std::mem::replace(&mut self.place, Position::Unquoted);
            if let Some(end) = self.read(&bytes[late..], false) {
                return Some(late + end);
            }
            self.place = before;
        }
        self.read(bytes, stops_at_first)
    }

    fn describe(&mut self, chunk: &mut Chunk, is_last: bool) {
        let has_totals = ends_with_totals(chunk.text(), self.table.syntax.delimiter);
        self.has_totals = has_totals.unwrap_or(self.has_totals);
        if is_last && self.has_totals {
            self.warnings.push(InputWarning::new(last_row_is_totals(&chunk.file)));
        }
        self.charset.settle(&chunk.file, chunk.text(), &mut self.warnings);
        chunk.warnings.append(&mut self.warnings);
        chunk.layout = Layout::Table(self.table.clone(), self.charset);
    }
}

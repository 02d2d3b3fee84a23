//! Finding the line ends that are outside quotes, where a table can be cut into chunks.

use std::sync::Arc;

use super::quoting::Quoting;
use super::{Charset, Syntax, Table, cells};
use crate::records::InputWarning;
use crate::records::chunks::{Chunk, Layout};
use crate::records::cutting::Grammar;
use crate::records::scan::{BLOCK, Scan, with_best};

pub(super) struct RowEnds {
    table: Arc<Table>,
    charset: Charset,
    warnings: Vec<InputWarning>,
    place: Place,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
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
        Self { table: Arc::new(table), charset, warnings, place: Place::CellStart }
    }

    /// The place of a late line end outside quotes, as far as the quoting is regular.
    #[inline(always)]
    fn late_line_end(&self, scan: impl Scan, bytes: &[u8]) -> Option<usize> {
        let mut quoting = Quoting::resumed(
            self.table.syntax.delimiter,
            self.place == Place::Quoted,
            self.place != Place::Unquoted,
        );
        let mut last = (0, 0);
        for (number, block) in bytes.as_chunks().0.iter().enumerate() {
            let marks = quoting.read(scan, block);
            if marks.irregular != 0 {
                break;
            }
            last = if marks.row_ends == 0 { last } else { (number, marks.row_ends) };
        }
        Some(last.0 * BLOCK + last.1.checked_ilog2()? as usize)
    }

    /// Reads text that is outside quotes and has none, and gives the end of a row in it.
    fn pass(&mut self, text: &[u8], is_at_end: bool, first: bool) -> Option<usize> {
        let Syntax { delimiter, is_padded } = self.table.syntax;
        let was_returned = self.place == Place::Returned;
        self.place = match text.iter().rfind(|&&byte| !is_padded || byte != b' ') {
            Some(b'\r') if is_at_end && text.ends_with(b"\r") => Place::Returned,
            Some(&byte) if matches!(byte, b'\r' | b'\n') || byte == delimiter => Place::CellStart,
            None if was_returned => Place::CellStart,
            None if text.is_empty() || self.place == Place::CellStart => self.place,
            _ => Place::Unquoted,
        };
        let settled = &text[..text.len() - usize::from(self.place == Place::Returned)];
        let lone_return = (was_returned && !text.starts_with(b"\n")).then_some(0);
        let find = if first { memchr::memchr2 } else { memchr::memrchr2 };
        let end = find(b'\n', b'\r', settled).map(|at| at + cells::line_end_length(&text[at..]));
        if first { lone_return.or(end) } else { end.or(lone_return) }
    }
}

impl Grammar for RowEnds {
    fn restart(&mut self) {
        self.place = Place::CellStart;
    }

    fn scan(&mut self, bytes: &[u8], stops_at_first: bool) -> Option<usize> {
        let (mut start, mut end) = (0, None);
        // A return in the last place may yet be joined by a newline, so it ends no row.
        let (_, settled) = bytes.split_last()?;
        if !stops_at_first && let Some(late) = with_best!(|scan| self.late_line_end(scan, settled))
        {
            (start, self.place) = (late, Place::Unquoted);
        }
        let quotes = memchr::memchr_iter(b'"', &bytes[start..]).map({
            let skipped = start;
            move |quote| skipped + quote
        });
        for quote in quotes.chain([bytes.len()]) {
            let is_at_end = quote == bytes.len();
            if self.place != Place::Quoted {
                let found = self.pass(&bytes[start..quote], is_at_end, stops_at_first);
                end = found.map(|found| start + found).or(end);
            }
            if is_at_end || (stops_at_first && end.is_some()) {
                break;
            }
            self.place = match self.place {
                Place::Quoted => Place::Closed,
                Place::Unquoted => Place::Unquoted,
                Place::CellStart | Place::Closed | Place::Returned => Place::Quoted,
            };
            start = quote + 1;
        }
        end
    }

    fn describe(&mut self, chunk: &mut Chunk, _: bool) {
        self.charset.settle(&chunk.file, chunk.text(), &mut self.warnings);
        chunk.warnings.append(&mut self.warnings);
        chunk.layout = Layout::Table(self.table.clone(), self.charset);
    }
}

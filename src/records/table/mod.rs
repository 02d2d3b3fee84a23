//! CSV and TSV.

mod cells;
mod charset;
mod header;
mod rows;
mod scan;

use std::sync::Arc;

pub(super) use self::charset::Charset;
use super::chunks::{Chunk, Layout, Source};
use super::cutting::{Cutter, Grammar};
use super::input::Stream;
use super::names::{Binding, bind};
use super::opening::Opening;
use super::{InputFormat, InputWarning};
use crate::Result;

/// How a table's cells are written.
#[derive(Clone, Copy, Default)]
struct Syntax {
    delimiter: u8,
    /// Whether spaces after a delimiter are layout, as they are in the header.
    is_padded: bool,
}

/// What the header says about the rows.
pub(super) struct Table {
    syntax: Syntax,
    /// How many cells a row has, at least and at most, without empty ones at its end.
    named_width: usize,
    width: usize,
    bindings: Vec<Binding>,
    text_cells: bool,
}

impl Opening<'_> {
    /// `is_declared` says that the stream is known to be meant as UTF-8.
    pub(super) fn table<'r>(
        &self,
        format: InputFormat,
        stream: Stream<'r>,
        is_declared: bool,
    ) -> Result<Box<dyn Source + 'r>> {
        let mut charset = if is_declared { Charset::Utf8 } else { Charset::Ascii };
        let (header, stream) = header::read(self, format, stream)?;
        let mut warnings = header.warnings;
        let names = charset.decode_names(self.name, &header.names, &mut warnings)?;
        let names: Vec<_> = names.iter().map(String::as_str).collect();
        let (bindings, missing) = bind(self.template, self.name, &names)?;
        warnings.extend(missing);
        let read = bindings.iter().filter(|it| it.slot.is_some() && !self.settings.text_cells);
        warnings.extend(read.filter_map(|&Binding { column, .. }| {
            let (cell, name, file) = (header.formatted[column].as_ref()?, names[column], self.name);
            let message = format!(
                "`{cell}` in the column `{name}` of {file} is read as text; if it is a number, \
                 save it without formatting, and if not, --text-cells says so"
            );
            Some(InputWarning { message, missing: None })
        }));
        let table = Table {
            syntax: header.syntax,
            named_width: names.iter().rposition(|name| !name.is_empty()).map_or(0, |at| at + 1),
            width: names.len(),
            bindings,
            text_cells: self.settings.text_cells,
        };
        let ends = RowEnds { table: Arc::new(table), charset, warnings, place: Place::CellStart };
        Ok(Box::new(Cutter::new(stream, ends, header.lines, self.record_limit())))
    }
}

/// Finds the line ends that are outside quotes, by going from quote to quote.
struct RowEnds {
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
        if bytes.is_empty() {
            return None;
        }
        for quote in memchr::memchr_iter(b'"', bytes).chain([bytes.len()]) {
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

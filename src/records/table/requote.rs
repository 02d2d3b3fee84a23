//! Rewriting a table that has comments or another way of quoting, so that one quick reader does
//! for all. Each line stays a line, and so keeps its number.

use std::io::{self, Read};
use std::sync::Arc;

use super::Syntax;
use super::cells::{cell_end, line_end_length, quoted};
use crate::records::input::chunks::CHUNK_BYTES;
use crate::records::input::{Stream, read_some};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    Double,
    /// The same, except that a quote is plain where it would join two whole rows.
    DoubleWithinRows,
    /// As Spark writes: a backslash escapes only inside quotes.
    BackslashInQuotes,
    /// As Python and MySQL write.
    Backslash,
    Unquoted,
}

/// How to read the rows.
#[derive(Clone)]
pub(super) struct Scheme {
    pub syntax: Syntax,
    pub style: Style,
    pub comment: Option<Arc<str>>,
    /// How many cells a row may have.
    pub widths: std::ops::RangeInclusive<usize>,
}

pub(super) struct Row {
    /// With its line end.
    pub length: usize,
    /// Whether its quotes are in order, and it is blank or as wide as the header.
    pub is_sound: bool,
}

impl Scheme {
    /// Appends the first row of `text` to `out` with its quotes doubled. Unless the text
    /// `is_whole`, it is None if the row may go on, and `out` then ends with part of it.
    pub fn rewrite(&self, text: &[u8], is_whole: bool, out: &mut Vec<u8>) -> Option<Row> {
        let (end, is_sound) = match &self.comment {
            Some(mark) if text.starts_with(mark.as_bytes()) => {
                // A space keeps the line ends before and after it from becoming one.
                out.push(b' ');
                (line_length(text), true)
            }
            _ => self.rewrite_cells(text, is_whole, out)?,
        };
        let length = match text[end..] {
            [] | [b'\r'] if !is_whole => return None,
            [] => end,
            _ => end + line_end_length(&text[end..]),
        };
        out.extend_from_slice(&text[end..length]);
        Some(Row { length, is_sound })
    }

    /// Gives the end of the row, and whether that is sound.
    fn rewrite_cells(
        &self,
        text: &[u8],
        is_whole: bool,
        out: &mut Vec<u8>,
    ) -> Option<(usize, bool)> {
        let Syntax { delimiter, is_padded } = self.syntax;
        let (start, mut style) = (out.len(), self.style);
        let (mut at, mut cells, mut is_sound) = (0, 0, true);
        loop {
            if is_padded {
                at += text[at..].iter().take_while(|&&byte| byte == b' ').count();
            }
            let end = match (style, text.get(at) == Some(&b'"')) {
                (Style::Double | Style::DoubleWithinRows, true) => {
                    let cell = quoted(text, at, self.syntax);
                    if style == Style::DoubleWithinRows
                        && (cell.line_ends > 0 || cell.fault.is_some())
                        && self.would_join_rows(text, cell.end, is_whole)?
                    {
                        out.truncate(start);
                        (style, at, cells, is_sound) = (Style::Unquoted, 0, 0, true);
                        continue;
                    }
                    is_sound &= cell.fault.is_none();
                    out.extend_from_slice(&text[at..cell.end]);
                    cell.end
                }
                (Style::Backslash | Style::BackslashInQuotes, true) => {
                    let close = self.unescape(text, at + 1, b'"', out);
                    let end = cell_end(text, text.len().min(close + 1), delimiter);
                    is_sound &= text[close..end].trim_ascii_end() == b"\"";
                    out.extend_from_slice(&text[close..end]);
                    end
                }
                (Style::Backslash, false) | (Style::Unquoted, true) => {
                    let opened = out.len();
                    let end = self.unescape(text, at, delimiter, out);
                    // An empty cell in quotes would make a row of a blank line.
                    if end == at {
                        out.truncate(opened)
                    } else {
                        out.push(b'"')
                    }
                    end
                }
                (_, false) => {
                    let end = cell_end(text, at, delimiter);
                    out.extend_from_slice(&text[at..end]);
                    end
                }
            };
            cells += 1;
            if text.get(end) != Some(&delimiter) {
                let is_blank = text[..end].trim_ascii().is_empty();
                return Some((end, is_sound && (is_blank || self.widths.contains(&cells))));
            }
            out.push(delimiter);
            at = end + 1;
        }
    }

    /// Opens a cell in `out`, and copies from `at` up to a `stop` that is not escaped, or a line
    /// end if that is no quote. Gives the place where it stopped.
    fn unescape(&self, text: &[u8], mut at: usize, stop: u8, out: &mut Vec<u8>) -> usize {
        let has_escapes = matches!(self.style, Style::Backslash | Style::BackslashInQuotes);
        let is_escapable = |byte: u8| {
            matches!(byte, b'"' | b'\\')
                || (self.style == Style::Backslash
                    && (byte == self.syntax.delimiter || matches!(byte, b'\n' | b'\r')))
        };
        out.push(b'"');
        loop {
            let (byte, length) = match text[at..] {
                [b'\\', next, ..] if has_escapes && is_escapable(next) => (next, 2),
                [b'"', b'"', ..] if stop == b'"' => (b'"', 2),
                [b'\n' | b'\r', ..] if stop != b'"' => return at,
                [byte, ..] if byte != stop => (byte, 1),
                _ => return at,
            };
            out.push(byte);
            if byte == b'"' {
                out.push(byte);
            }
            at += length;
        }
    }

    /// Whether a cell that ends at `end` would run from a line that is a whole row into another,
    /// or off the end. None if more of the text is needed to tell.
    fn would_join_rows(&self, text: &[u8], end: usize, is_whole: bool) -> Option<bool> {
        let is_row = |line: &[u8]| {
            let cells = 1 + memchr::memchr_iter(self.syntax.delimiter, line).count();
            cells > 1 && self.widths.contains(&cells)
        };
        let first = line_length(text);
        let blanks = text[first..].iter().take_while(|byte| matches!(byte, b'\n' | b'\r'));
        let rest = &text[first + blanks.count()..];
        let second = line_length(rest);
        (is_whole || second < rest.len()).then(|| {
            let is_joined = end > first || end == text.len();
            is_joined && is_row(&text[..first]) && (rest.is_empty() || is_row(&rest[..second]))
        })
    }
}

fn line_length(text: &[u8]) -> usize {
    memchr::memchr2(b'\n', b'\r', text).unwrap_or(text.len())
}

/// The rewritten rows of a stream.
pub(super) struct Requoted<'r> {
    stream: Stream<'r>,
    has_ended: bool,
    scheme: Scheme,
    record_limit: usize,
    buffer: Vec<u8>,
    /// The start of a row.
    pending: Vec<u8>,
    ready: io::Cursor<Vec<u8>>,
}

impl<'r> Requoted<'r> {
    pub fn wrap(stream: Stream<'r>, scheme: Scheme, record_limit: usize) -> Stream<'r> {
        let (pending, ready) = Default::default();
        let buffer = vec![0; CHUNK_BYTES];
        Box::new(Self { stream, has_ended: false, scheme, record_limit, buffer, pending, ready })
    }

    fn refill(&mut self) -> io::Result<()> {
        let before = self.pending.len();
        // A long row is tried again only when it has doubled.
        let enough = if before > CHUNK_BYTES { 2 * before } else { before + 1 };
        while self.pending.len() < enough && !self.has_ended {
            let count = read_some(&mut self.stream, &mut self.buffer)?;
            self.pending.extend_from_slice(&self.buffer[..count]);
            self.has_ended = count == 0;
        }
        self.ready.set_position(0);
        let (out, mut at) = (self.ready.get_mut(), 0);
        out.clear();
        while at < self.pending.len() {
            let written = out.len();
            let Some(row) = self.scheme.rewrite(&self.pending[at..], self.has_ended, out) else {
                out.truncate(written);
                break;
            };
            at += row.length;
        }
        if self.pending.len() - at > self.record_limit.max(CHUNK_BYTES) {
            let why = "a row is longer than --max-record allows, or a quote is left open";
            return Err(io::Error::new(io::ErrorKind::InvalidData, why));
        }
        self.pending.drain(..at);
        Ok(())
    }
}

impl Read for Requoted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.ready.read(buffer)? {
                0 if !self.has_ended => self.refill()?,
                count => return Ok(count),
            }
        }
    }
}

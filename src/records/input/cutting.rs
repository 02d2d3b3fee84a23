//! Cutting a text into chunks, where a record may go on over several lines.

use quintet_vm::{Bump, Record};

use super::chunks::{CHUNK_BYTES, Chunk, Layout, Line, Rows, Source, too_long};
use super::{Stream, read_some};
use crate::base::error::{Error, Result};
use crate::records::JsonReader;
use crate::records::wanted::Wanted;

/// Finds where a format's records end.
pub(in crate::records) trait Grammar: Send {
    /// Whether to say so if nothing follows the last whole record.
    fn needs_last_chunk(&self) -> bool {
        false
    }

    /// Gets ready for the start of a record.
    fn restart(&mut self);

    /// Reads on through `bytes`, and gives the end of the first or the last record that ends there.
    fn scan(&mut self, bytes: &[u8], stops_at_first: bool) -> Option<usize>;

    /// Gives a chunk of whole records its layout.
    fn describe(&mut self, chunk: &mut Chunk, is_last: bool);
}

pub(in crate::records) struct Cutter<'r, G> {
    stream: Stream<'r>,
    grammar: G,
    has_ended: bool,
    /// What was read past the end of the last chunk.
    carried: Vec<u8>,
    lines_before: u64,
    record_limit: usize,
}

impl<'r, G: Grammar> Cutter<'r, G> {
    pub fn new(stream: Stream<'r>, grammar: G, lines_before: u64, record_limit: usize) -> Self {
        Self { stream, grammar, has_ended: false, carried: Vec::new(), lines_before, record_limit }
    }

    /// Takes back its last chunk, and gives the stream from that chunk's start. Whatever is then
    /// put in the stream's place is cut instead.
    #[cfg(feature = "csv")]
    pub fn take_back(&mut self, chunk: &mut Chunk) -> &mut Stream<'r> {
        use std::io::{self, Read};
        let again = io::Cursor::new([chunk.text(), &std::mem::take(&mut self.carried)].concat());
        let rest = std::mem::replace(&mut self.stream, Box::new(io::empty()));
        self.stream = if self.has_ended { Box::new(again) } else { Box::new(again.chain(rest)) };
        self.has_ended = false;
        self.lines_before = chunk.lines_before;
        &mut self.stream
    }

    fn cut(&mut self, chunk: &mut Chunk) -> std::io::Result<()> {
        let buffer = &mut chunk.buffer;
        let (mut scanned, mut filled) = (0, self.carried.len());
        buffer.resize(CHUNK_BYTES.max(2 * filled), 0);
        buffer[..filled].copy_from_slice(&self.carried);
        self.carried.clear();
        self.grammar.restart();
        // Of a record that is far too long, only the start and the count of its lines are kept.
        let (kept, mut dropped_lines) = (self.record_limit.saturating_add(CHUNK_BYTES), None);
        chunk.length = loop {
            let end = self.grammar.scan(&buffer[scanned..filled], dropped_lines.is_some());
            if let Some(end) = end {
                break scanned + end;
            }
            if filled > kept {
                *dropped_lines.get_or_insert(0) += count_newlines(&buffer[kept..filled]);
                filled = kept;
            }
            if buffer.len() - filled < CHUNK_BYTES / 2 {
                buffer.resize(filled + CHUNK_BYTES, 0);
            }
            scanned = filled;
            filled += read_some(&mut self.stream, &mut buffer[filled..])?;
            if filled == scanned {
                self.has_ended = true;
                break filled;
            }
        };
        self.carried.extend_from_slice(&buffer[chunk.length..filled]);
        match dropped_lines {
            Some(lines) => chunk.layout = Layout::Overlong(lines + count_newlines(chunk.text())),
            None => self.grammar.describe(chunk, self.has_ended),
        }
        Ok(())
    }
}

impl<G: Grammar> Source for Cutter<'_, G> {
    fn fill(&mut self, chunk: &mut Chunk) -> Result<bool> {
        if self.has_ended {
            return Ok(false);
        }
        self.cut(chunk).map_err(|error| Error::unreadable(&chunk.file, error))?;
        chunk.lines_before = std::mem::take(&mut self.lines_before);
        Ok(chunk.length > 0 || self.grammar.needs_last_chunk())
    }
}

pub(in crate::records) fn count_newlines(text: &[u8]) -> u64 {
    bytecount::count(text, b'\n') as u64
}

/// The walk over a chunk that is the start of one record that is too long.
pub(in crate::records) struct Overlong<'t> {
    chunk: &'t Chunk,
    lines: u64,
    is_done: bool,
}

impl<'t> Overlong<'t> {
    pub fn new(chunk: &'t Chunk, lines: u64) -> Self {
        Self { chunk, lines, is_done: false }
    }
}

impl<'t> Rows<'t> for Overlong<'t> {
    fn next<'a>(
        &mut self,
        _: &mut JsonReader,
        _: &Wanted,
        _: Option<Record<'a>>,
        _: &'a Bump,
    ) -> Option<Line<'a>>
    where
        't: 'a,
    {
        if std::mem::replace(&mut self.is_done, true) {
            return None;
        }
        let (all, limit) = (self.chunk.text(), self.chunk.record_limit);
        let text = all.trim_ascii_start();
        let number = self.chunk.lines_before + count_newlines(&all[..all.len() - text.len()]) + 1;
        let help = "a quote or a bracket may be left open; if not, --max-record sets this limit";
        let record = Err(too_long(limit).with_help(help.to_owned()));
        Some(Line { number, text: &text[..text.len().min(limit)], record })
    }

    fn count(&self) -> u64 {
        self.chunk.lines_before + self.lines
    }
}

//! JSON Lines: cutting inputs into chunks of whole lines, and walking a chunk's records.

use std::io::{ErrorKind::Interrupted, Read};
use std::sync::Arc;

use quintet_vm::{Bump, Program, Record};

use super::input::{Stream, unreadable};
use super::{Input, JsonReader};
use crate::{Error, ErrorKind, Result};

/// A chunk and its output stay in a core's own cache.
const CHUNK_BYTES: usize = 192 << 10;

pub(super) fn too_long(limit: usize) -> Error {
    Error::new(
        ErrorKind::Limit,
        format!("record limit reached: a record is longer than {limit} bytes"),
    )
    .with_help("--max-record sets this limit".to_owned())
}

/// Whole lines of one input.
#[derive(Default)]
pub(crate) struct Chunk {
    pub file: Arc<str>,
    pub starts_file: bool,
    buffer: Vec<u8>,
    length: usize,
    record_limit: usize,
}

impl Chunk {
    pub fn text(&self) -> &[u8] {
        &self.buffer[..self.length]
    }

    /// How many records it holds, good or bad.
    pub fn count_records(&self) -> u64 {
        let mut start = 0;
        let ends = memchr::memchr_iter(b'\n', self.text()).chain([self.length]);
        let lines = ends.map(|end| &self.buffer[std::mem::replace(&mut start, end + 1)..end]);
        lines.filter(|line| leading_blanks(line) < line.len()).count() as u64
    }

    pub fn lines(&self) -> Lines<'_> {
        self.lines_in(self.text())
    }

    /// Walks a copy of its text.
    pub fn lines_in<'t>(&self, text: &'t [u8]) -> Lines<'t> {
        let is_utf8 = simdutf8::basic::from_utf8(text).is_ok();
        Lines {
            file: self.file.clone(),
            rest: text,
            is_utf8,
            count: 0,
            record_limit: self.record_limit,
        }
    }
}

/// The bytes to skip at the start of a line. Files that were joined have byte-order marks inside.
fn leading_blanks(line: &[u8]) -> usize {
    let unmarked = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
    let blanks = unmarked.iter().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r')).count();
    line.len() - unmarked.len() + blanks
}

/// Reads inputs in order, a chunk at a time.
pub(crate) struct Chunker<'r> {
    inputs: std::vec::IntoIter<Input<'r>>,
    open: Option<Stream<'r>>,
    file: Arc<str>,
    is_at_start: bool,
    /// What was read past the end of the last chunk.
    carried: Vec<u8>,
    record_limit: usize,
}

impl<'r> Chunker<'r> {
    pub fn new(inputs: Vec<Input<'r>>, record_limit: usize) -> Self {
        let (file, carried) = Default::default();
        Self {
            inputs: inputs.into_iter(),
            open: None,
            file,
            is_at_start: true,
            carried,
            record_limit,
        }
    }

    /// Fills `chunk` with the next lines, as soon as there is a whole one. False at the end.
    pub fn fill(&mut self, chunk: &mut Chunk) -> Result<bool> {
        loop {
            let mut stream = match self.open.take() {
                Some(stream) => stream,
                None => {
                    let Some(input) = self.inputs.next() else { return Ok(false) };
                    (self.file, self.is_at_start) = (input.name().into(), true);
                    input.open()?
                }
            };
            if self.read_lines(&mut stream, chunk).map_err(|error| unreadable(&self.file, error))? {
                self.open = Some(stream);
            }
            if chunk.length > 0 {
                (chunk.file, chunk.record_limit) = (self.file.clone(), self.record_limit);
                chunk.starts_file = std::mem::take(&mut self.is_at_start);
                return Ok(true);
            }
        }
    }

    /// False if the stream has ended.
    fn read_lines(&mut self, stream: &mut Stream, chunk: &mut Chunk) -> std::io::Result<bool> {
        let buffer = &mut chunk.buffer;
        let mut filled = self.carried.len();
        buffer.resize(CHUNK_BYTES.max(2 * filled), 0);
        buffer[..filled].copy_from_slice(&self.carried);
        self.carried.clear();
        loop {
            // Of a line that is too long, only enough is kept to tell that it is.
            filled = filled.min(self.record_limit.saturating_add(1));
            if buffer.len() - filled < CHUNK_BYTES / 2 {
                buffer.resize(filled + CHUNK_BYTES, 0);
            }
            let count = match stream.read(&mut buffer[filled..]) {
                Err(error) if error.kind() == Interrupted => continue,
                read => read?,
            };
            let newline = memchr::memrchr(b'\n', &buffer[filled..filled + count]);
            chunk.length = newline.map_or(filled, |newline| filled + newline + 1);
            filled += count;
            if count == 0 || newline.is_some() {
                self.carried.extend_from_slice(&buffer[chunk.length..filled]);
                return Ok(count > 0);
            }
        }
    }
}

/// A line that is not blank.
pub(crate) struct Line<'a> {
    /// From 1 within its chunk.
    pub number: u64,
    pub text: &'a [u8],
    pub record: Result<Record<'a>>,
}

pub(crate) struct Lines<'t> {
    file: Arc<str>,
    rest: &'t [u8],
    /// Checking a chunk at once is far cheaper than checking each string.
    is_utf8: bool,
    count: u64,
    record_limit: usize,
}

impl<'t> Lines<'t> {
    /// The lines so far, blank ones too.
    pub fn count(&self) -> u64 {
        self.count
    }

    #[inline(always)]
    pub fn next<'a>(
        &mut self,
        reader: &mut JsonReader,
        program: &Program,
        shared: Option<Record<'a>>,
        arena: &'a Bump,
    ) -> Option<Line<'a>>
    where
        't: 'a,
    {
        if self.rest.first() != Some(&b'{') {
            self.skip_blanks()?;
        }
        self.count += 1;
        let parsed = reader.line(program, shared, arena, self.rest);
        let length = match &parsed {
            Ok((_, length)) => *length,
            Err(_) => memchr::memchr(b'\n', self.rest).unwrap_or(self.rest.len()),
        };
        let text = &self.rest[..length];
        self.rest = self.rest.get(length + 1..).unwrap_or_default();
        let record = match parsed {
            _ if length > self.record_limit => Err(too_long(self.record_limit)),
            Ok((record, _)) if self.is_utf8 => Ok(record),
            parsed => super::json::checked(parsed.map(|(record, _)| record), &self.file, text),
        };
        Some(Line { number: self.count, text, record })
    }

    /// Goes to the start of the next record, if there is one.
    #[cold]
    fn skip_blanks(&mut self) -> Option<()> {
        loop {
            let blanks = leading_blanks(self.rest);
            // The line may have been cut, so it cannot be taken for blank.
            if blanks > self.record_limit {
                return Some(());
            }
            self.rest = &self.rest[blanks..];
            if *self.rest.first()? != b'\n' {
                return Some(());
            }
            self.rest = &self.rest[1..];
            self.count += 1;
        }
    }
}

//! JSON Lines: cutting an input into chunks of whole lines, and walking a chunk's records.

use quintet_vm::{Bump, Record};

use super::Parsed;
use crate::base::error::{Error, Result};
use crate::records::JsonReader;
use crate::records::input::chunks::{CHUNK_BYTES, Chunk, Line, Rows, Source, too_long};
use crate::records::input::{Stream, read_some};
use crate::records::scan::{BLOCK, Scan, with_best};
use crate::records::wanted::Wanted;

/// How many lines are not blank.
pub(in crate::records) fn count_lines(text: &[u8]) -> u64 {
    if let Some(count) = with_best!(|scan| count_usual_lines(scan, text)) {
        return count;
    }
    let mut start = 0;
    let ends = memchr::memchr_iter(b'\n', text).chain([text.len()]);
    let lines = ends.map(|end| &text[std::mem::replace(&mut start, end + 1)..end]);
    lines.filter(|line| leading_blanks(line) < line.len()).count() as u64
}

/// None unless each line starts with `{`. It has no branch for each line.
#[inline(always)]
fn count_usual_lines(scan: impl Scan, text: &[u8]) -> Option<u64> {
    let (blocks, rest) = text.as_chunks();
    let mut last = [b'{'; BLOCK];
    last[..rest.len()].copy_from_slice(rest);
    let (mut ends, mut starts_line, mut others) = (0, 1, 0);
    for part in [blocks, &[last]] {
        for block in part {
            let newlines = scan.equal(block, b'\n');
            others |= (newlines << 1 | starts_line) & !scan.equal(block, b'{');
            starts_line = newlines >> (BLOCK - 1);
            ends += u64::from(newlines.count_ones());
        }
    }
    (others == 0).then(|| ends + u64::from(text.last().is_some_and(|&last| last != b'\n')))
}

/// The bytes to skip at the start of a line. Files that were joined have byte-order marks inside.
fn leading_blanks(line: &[u8]) -> usize {
    let unmarked = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
    let blanks = unmarked.iter().take_while(|byte| matches!(byte, b' ' | b'\t' | b'\r')).count();
    line.len() - unmarked.len() + blanks
}

pub(in crate::records) struct LineSource<'r> {
    stream: Stream<'r>,
    has_ended: bool,
    /// What was read past the end of the last chunk.
    carried: Vec<u8>,
    record_limit: usize,
}

impl Source for LineSource<'_> {
    fn fill(&mut self, chunk: &mut Chunk) -> Result<bool> {
        if !self.has_ended {
            let goes_on =
                self.read_lines(chunk).map_err(|error| Error::unreadable(&chunk.file, error))?;
            self.has_ended = !goes_on;
        }
        Ok(chunk.length > 0)
    }
}

impl<'r> LineSource<'r> {
    pub fn new(stream: Stream<'r>, record_limit: usize) -> Self {
        Self { stream, has_ended: false, carried: Vec::new(), record_limit }
    }

    /// What was read past the end of the last chunk, unless the stream has ended.
    #[cfg(unix)]
    pub fn carried(&mut self) -> Option<&mut Vec<u8>> {
        (!self.has_ended).then_some(&mut self.carried)
    }

    /// False if the stream has ended.
    fn read_lines(&mut self, chunk: &mut Chunk) -> std::io::Result<bool> {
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
            let count = read_some(&mut self.stream, &mut buffer[filled..])?;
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

pub(in crate::records) struct Lines<'t> {
    chunk: &'t Chunk,
    rest: &'t [u8],
    /// Checking a chunk at once is far cheaper than checking each string.
    is_utf8: bool,
    count: u64,
    record_limit: usize,
}

impl<'t> Rows<'t> for Lines<'t> {
    fn count(&self) -> u64 {
        self.count
    }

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
        if self.rest.first() != Some(&b'{') && self.skip_blanks().is_none() {
            self.chunk.report(reader);
            return None;
        }
        self.count += 1;
        let parsed = reader.line(wanted, shared, arena, self.rest);
        // Word by word: a copy of the whole would stall on the stores that have just made it.
        if let Ok((Record { slots, fields }, length)) = parsed
            && length <= self.record_limit
            && self.is_utf8
        {
            let text = self.take_line(length);
            return Some(Line { number: self.count, text, record: Ok(Record { slots, fields }) });
        }
        let (text, record) = self.doubtful(parsed, wanted);
        Some(Line { number: self.count, text, record })
    }
}

impl<'t> Lines<'t> {
    pub fn new(chunk: &'t Chunk) -> Self {
        Self {
            chunk,
            rest: chunk.text(),
            is_utf8: simdutf8::basic::from_utf8(chunk.text()).is_ok(),
            count: 0,
            record_limit: chunk.record_limit,
        }
    }

    #[inline(always)]
    fn take_line(&mut self, length: usize) -> &'t [u8] {
        let (text, rest) = self.rest.split_at(length);
        self.rest = &rest[rest.len().min(1)..];
        text
    }

    /// Takes the line of a record that may be bad.
    #[cold]
    fn doubtful<'a>(
        &mut self,
        parsed: Parsed<Record<'a>>,
        wanted: &Wanted,
    ) -> (&'t [u8], Result<Record<'a>>) {
        let text = self.take_line(match &parsed {
            Ok((_, length)) => *length,
            Err(_) => memchr::memchr(b'\n', self.rest).unwrap_or(self.rest.len()),
        });
        if text.len() > self.record_limit {
            return (text, Err(too_long(self.record_limit)));
        }
        let record =
            super::checked(parsed.map(|(record, _)| record), wanted, &self.chunk.file, text);
        (text, record.map_err(|error| self.explain(error, text)))
    }

    /// A first line that is nothing like a record suggests another format.
    #[cold]
    fn explain(&self, error: Error, text: &[u8]) -> Error {
        if self.chunk.starts_file && self.count == 1 && !text.starts_with(b"{") {
            return error.with_help("if this is not JSON Lines, give --input-format".to_owned());
        }
        error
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

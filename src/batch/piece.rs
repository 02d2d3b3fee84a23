//! What a thread hands in for writing.

use std::ops::Range;
use std::sync::Arc;

use quintet_vm::Notice;

use super::Rejected;
use crate::base::error::Error;
use crate::records::InputWarning;

/// The result of a chunk, or of the part of it that has not been written yet.
#[derive(Default)]
pub(super) struct Piece {
    pub file: Arc<str>,
    pub starts_file: bool,
    /// Until a [`Shaper`](super::shaper::Shaper) lays it out, each render after a separator.
    pub output: Vec<u8>,
    /// Which files the output is for. A stream has none.
    pub portions: Vec<Portion>,
    pub records: u64,
    pub failures: Vec<Failure>,
    pub warnings: Vec<InputWarning>,
    /// Each after its record's line, from 1 within the chunk.
    pub notices: Vec<(u64, Notice)>,
    /// Both are set when the chunk is complete.
    pub lines: u64,
    pub bytes_read: u64,
    /// The input could not be read, or an output's name, beginning or end could not be rendered.
    pub fatal: Option<Error>,
    /// The line within the chunk of the record that `fatal` is about.
    pub fatal_line: Option<u64>,
}

impl Piece {
    /// Adds the end of the output to the last portion, or to the file that was open before it.
    pub fn extend_portion(&mut self, ends_file: bool) {
        let end = self.output.len();
        match self.portions.last_mut() {
            Some(last) => (last.contents.end, last.ends_file) = (end, ends_file),
            None => {
                self.portions.push(Portion { contents: 0..end, ends_file, ..Portion::default() })
            }
        }
    }

    /// Stops the batch at the record on this line, or before the piece's first.
    pub fn fail(&mut self, error: Error, line: Option<u64>) {
        self.failures.retain(|failure| Some(failure.line) < line);
        self.fatal = Some(error);
        self.fatal_line = line;
    }
}

pub(super) struct Failure {
    /// From 1 within the chunk.
    pub line: u64,
    /// How much of the piece's output comes before it, if that has not been laid out.
    pub offset: Option<usize>,
    pub rejected: Rejected,
}

/// Some or all of one file, as ranges of a [`Piece`]'s output.
#[derive(Default)]
pub(super) struct Portion {
    /// Only if the file begins here.
    pub name: Option<Range<usize>>,
    pub contents: Range<usize>,
    /// The contents' length before compression, if they are a whole file that is compressed.
    pub unpacked_length: Option<usize>,
    pub ends_file: bool,
    /// The line within the chunk of its first record, and that record as it was written.
    pub line: u64,
    pub record: Range<usize>,
}

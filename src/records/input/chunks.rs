//! Chunks of whole records. One thread at a time cuts them from the inputs, and any can walk one.

use std::sync::Arc;

use quintet_vm::{Bump, Record};

use super::cutting::Overlong;
use super::partition::{Partition, PartitionedRows};
use crate::base::error::{Error, Result};
use crate::base::limits::Limit;
use crate::records::json::elements::{ElementRows, Sequence};
use crate::records::json::lines::{Lines, count_lines};
use crate::records::json::selected::Selection;
use crate::records::survey::Survey;
use crate::records::wanted::Wanted;
use crate::records::{InputWarning, JsonReader};

/// A chunk and its output stay in a core's own cache.
pub(in crate::records) const CHUNK_BYTES: usize = 192 << 10;

pub(in crate::records) fn too_long(limit: usize) -> Error {
    let why = format!("record limit reached: a record is longer than {limit} bytes");
    Error::limit_reached(Limit::Record, why)
}

/// Whole records of one input.
#[derive(Default)]
pub(crate) struct Chunk {
    pub file: Arc<str>,
    pub starts_file: bool,
    pub warnings: Vec<InputWarning>,
    pub(in crate::records) layout: Layout,
    pub(in crate::records) buffer: Vec<u8>,
    pub(in crate::records) length: usize,
    /// Until the text has been read.
    #[cfg(unix)]
    pub(in crate::records) claim: Option<super::claims::Claim>,
    /// The lines between the last chunk and this one, such as a header.
    pub(in crate::records) lines_before: u64,
    pub(in crate::records) record_limit: usize,
    /// Its place among the chunks of all the inputs.
    pub(in crate::records) serial: u64,
    /// The path that led to its records.
    pub(in crate::records) selected: Option<Arc<str>>,
    pub(in crate::records) partition: Option<Arc<Partition>>,
    pub(in crate::records) survey: Option<Arc<Survey>>,
}

#[derive(Default)]
pub(in crate::records) enum Layout {
    #[default]
    Lines,
    Elements {
        sequence: Sequence,
        is_last: bool,
    },
    Selected(Selection),
    /// A workbook's rows, as JSON Lines of the fields that were bound to its columns.
    #[cfg(feature = "spreadsheets")]
    Sheet,
    /// The start of one record that is too long, and how many line ends all of it has.
    Overlong(u64),
    #[cfg(feature = "csv")]
    Table(Arc<crate::records::table::Table>, crate::records::table::Charset),
    #[cfg(feature = "arrow")]
    Columns(crate::records::columnar::Slice),
}

/// A record, good or bad.
pub(crate) struct Line<'a> {
    /// The line that it starts on, or its row, from 1 within its chunk.
    pub number: u64,
    pub text: &'a [u8],
    pub record: Result<Record<'a>>,
}

/// A walk over the records of a chunk. They point into the chunk's heap memory and the arena.
pub(crate) trait Rows<'t>: 't {
    fn next<'a>(
        &mut self,
        reader: &mut JsonReader,
        wanted: &Wanted,
        shared: Option<Record<'a>>,
        arena: &'a Bump,
    ) -> Option<Line<'a>>
    where
        't: 'a;

    /// The lines so far, blank ones too.
    fn count(&self) -> u64;

    /// The last record as text, given its [`Line::text`].
    fn spell<'a>(&self, text: &'a [u8], _: &'a Bump) -> &'a [u8] {
        text
    }
}

impl<'t> Rows<'t> for Box<dyn Rows<'t> + 't> {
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
        (**self).next(reader, wanted, shared, arena)
    }

    fn count(&self) -> u64 {
        (**self).count()
    }

    fn spell<'a>(&self, text: &'a [u8], arena: &'a Bump) -> &'a [u8] {
        (**self).spell(text, arena)
    }
}

/// Work on a chunk's records, compiled for each format so that its loop is as tight as can be.
pub(crate) trait Visitor<'t> {
    fn visit(self, rows: impl Rows<'t>);
}

impl Chunk {
    pub(in crate::records) fn text(&self) -> &[u8] {
        &self.buffer[..self.length]
    }

    /// Whether its fields are found by their exact names, rather than bound to columns.
    pub fn is_json(&self) -> bool {
        matches!(self.layout, Layout::Lines | Layout::Elements { .. } | Layout::Selected(_))
    }

    /// Tells the survey which fields `reader` has met, after the last record.
    #[cold]
    pub(in crate::records) fn report(&self, reader: &JsonReader) {
        self.survey.iter().filter(|_| self.is_json()).for_each(|it| it.add(self, reader));
    }

    /// Keeps a warning until all inputs have been read.
    pub(in crate::records) fn note(&self, message: String) {
        if let Some(survey) = &self.survey {
            survey.note(message);
        }
    }

    /// Reads what its source left to be read. It must come before any other use.
    pub fn load(&mut self) -> Result<()> {
        #[cfg(unix)]
        if let Some(claim) = self.claim.take() {
            self.buffer.resize(CHUNK_BYTES, 0);
            let read = claim.read(&mut self.buffer[..self.length]);
            read.map_err(|error| Error::unreadable(&self.file, error))?;
        }
        Ok(())
    }

    /// Moves its records to a chunk that has no spare memory.
    pub(in crate::records) fn keep(&mut self) -> Self {
        let text = self.text().into();
        let spare = Self { buffer: std::mem::replace(&mut self.buffer, text), ..Self::default() };
        std::mem::replace(self, spare)
    }

    /// The bytes of input that it stands for.
    pub fn size(&self) -> usize {
        match &self.layout {
            #[cfg(feature = "arrow")]
            Layout::Columns(slice) => slice.bytes,
            _ => self.length,
        }
    }

    /// How many records it holds, good or bad.
    pub fn count_records(&self) -> u64 {
        match &self.layout {
            Layout::Lines => count_lines(self.text()),
            &Layout::Elements { sequence, is_last } => {
                ElementRows::new(self, sequence, is_last).count_records()
            }
            Layout::Selected(selection) => selection.records.len() as u64,
            #[cfg(feature = "spreadsheets")]
            Layout::Sheet => count_lines(self.text()),
            Layout::Overlong(_) => 1,
            #[cfg(feature = "csv")]
            Layout::Table(table, charset) => table.rows(self, *charset).count_records(),
            #[cfg(feature = "arrow")]
            Layout::Columns(slice) => slice.len() as u64,
        }
    }

    /// Its records, with a call through a pointer for each.
    pub fn rows<'t>(&'t self) -> Box<dyn Rows<'t> + 't> {
        let rows: Box<dyn Rows> = match &self.layout {
            Layout::Lines => Box::new(Lines::new(self)),
            #[cfg(feature = "spreadsheets")]
            Layout::Sheet => Box::new(Lines::new(self)),
            Layout::Selected(selection) => Box::new(selection.rows(self)),
            &Layout::Elements { sequence, is_last } => {
                Box::new(ElementRows::new(self, sequence, is_last))
            }
            &Layout::Overlong(lines) => Box::new(Overlong::new(self, lines)),
            #[cfg(feature = "csv")]
            Layout::Table(table, charset) => Box::new(table.rows(self, *charset)),
            #[cfg(feature = "arrow")]
            Layout::Columns(slice) => Box::new(slice.rows(self.record_limit)),
        };
        match &self.partition {
            Some(partition) => Box::new(PartitionedRows { partition, rows }),
            None => rows,
        }
    }

    /// Hands its records to `visitor`, with no such call in the formats that are quickest to read.
    pub fn walk<'t>(&'t self, visitor: impl Visitor<'t>) {
        match &self.layout {
            _ if self.partition.is_some() => visitor.visit(self.rows()),
            Layout::Lines => visitor.visit(Lines::new(self)),
            &Layout::Elements { sequence, is_last } => {
                visitor.visit(ElementRows::new(self, sequence, is_last))
            }
            #[cfg(feature = "csv")]
            Layout::Table(table, charset) => visitor.visit(table.rows(self, *charset)),
            #[cfg(feature = "arrow")]
            Layout::Columns(slice) => visitor.visit(slice.rows(self.record_limit)),
            _ => visitor.visit(self.rows()),
        }
    }
}

/// An open input.
pub(in crate::records) trait Source: Send {
    /// Gives `chunk`, which has its file's name, the next records and their layout, as soon as
    /// there is a whole one. False at the end.
    fn fill(&mut self, chunk: &mut Chunk) -> Result<bool>;
}

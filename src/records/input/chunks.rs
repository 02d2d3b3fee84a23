//! Chunks of whole records. One thread at a time cuts them from the inputs, and any can walk one.

use std::path::PathBuf;
use std::sync::Arc;

use quintet_vm::{Bump, Record};

use super::cutting::Overlong;
use super::opening::open;
use super::partition::{Partition, Partitioner};
use super::{Origin, Settings, directory};
use crate::base::error::{Error, Result};
use crate::base::limits::Limit;
use crate::records::json::elements::{ElementRows, Sequence};
use crate::records::json::lines::{Lines, count_lines};
use crate::records::json::selected::Selection;
use crate::records::survey::Survey;
use crate::records::wanted::Wanted;
use crate::records::{Input, InputWarning, JsonReader};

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

/// Work on a chunk's records, compiled for each format so that its loop is as tight as can be.
pub(crate) trait Visitor<'t> {
    type Output;

    fn visit(self, rows: impl Rows<'t>) -> Self::Output;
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

    pub fn walk<'t, V: Visitor<'t>>(&'t self, visitor: V) -> V::Output {
        match &self.partition {
            Some(partition) => visitor.visit(self.walk_layout(Partitioner(partition))),
            None => self.walk_layout(visitor),
        }
    }

    fn walk_layout<'t, V: Visitor<'t>>(&'t self, visitor: V) -> V::Output {
        match &self.layout {
            Layout::Lines => visitor.visit(Lines::new(self)),
            #[cfg(feature = "spreadsheets")]
            Layout::Sheet => visitor.visit(Lines::new(self)),
            Layout::Selected(selection) => visitor.visit(selection.rows(self)),
            &Layout::Elements { sequence, is_last } => {
                visitor.visit(ElementRows::new(self, sequence, is_last))
            }
            &Layout::Overlong(lines) => visitor.visit(Overlong::new(self, lines)),
            #[cfg(feature = "csv")]
            Layout::Table(table, charset) => visitor.visit(table.rows(self, *charset)),
            #[cfg(feature = "arrow")]
            Layout::Columns(slice) => visitor.visit(slice.rows(self.record_limit)),
        }
    }
}

/// An open input.
pub(in crate::records) trait Source: Send {
    /// Gives `chunk`, which has its file's name, the next records and their layout, as soon as
    /// there is a whole one. False at the end.
    fn fill(&mut self, chunk: &mut Chunk) -> Result<bool>;
}

/// Reads inputs in order, a chunk at a time. One file is open at a time.
pub(crate) struct Chunker<'r> {
    inputs: std::vec::IntoIter<Input<'r>>,
    /// The rest of a directory's files, and how to read them.
    listed: (std::vec::IntoIter<PathBuf>, Settings),
    open: Option<Open<'r>>,
    chunks: u64,
    wanted: Arc<Wanted>,
    survey: Arc<Survey>,
}

struct Open<'r> {
    source: Box<dyn Source + 'r>,
    file: Arc<str>,
    selected: Option<Arc<str>>,
    partition: Option<Arc<Partition>>,
}

impl<'r> Chunker<'r> {
    pub fn new(mut inputs: Vec<Input<'r>>, wanted: Arc<Wanted>, threads: usize) -> Self {
        inputs.iter_mut().for_each(|input| input.settings.threads = threads);
        Self {
            inputs: inputs.into_iter(),
            listed: Default::default(),
            open: None,
            chunks: 0,
            survey: Arc::new(Survey::new(wanted.clone())),
            wanted,
        }
    }

    /// It has the last warnings, once every chunk has been walked.
    pub fn survey(&self) -> Arc<Survey> {
        self.survey.clone()
    }

    /// Gives `chunk` the next records, which it has yet to [load](Chunk::load). False at the end.
    pub fn fill(&mut self, chunk: &mut Chunk) -> Result<bool> {
        chunk.record_limit = self.wanted.record_limit;
        chunk.survey = Some(self.survey());
        chunk.serial = self.chunks;
        self.chunks += 1;
        loop {
            (chunk.layout, chunk.length, chunk.lines_before) = Default::default();
            chunk.starts_file = self.open.is_none();
            if chunk.starts_file {
                self.open = self.next_file()?.map(|input| self.open(input)).transpose()?;
            }
            let Some(mut open) = self.open.take() else { return Ok(false) };
            chunk.file = open.file.clone();
            chunk.selected = open.selected.clone();
            chunk.partition = open.partition.clone();
            if open.source.fill(chunk)? {
                for slot in open.partition.iter().flat_map(|partition| partition.slots()) {
                    chunk.warnings.retain(|warning| warning.missing != Some(slot));
                }
                self.open = Some(open);
                return Ok(true);
            }
        }
    }

    /// The next input that is no directory.
    fn next_file(&mut self) -> Result<Option<Input<'r>>> {
        loop {
            let (files, settings) = &mut self.listed;
            if let Some(path) = files.next() {
                return Ok(Some(Input { settings: settings.clone(), ..Input::file(path) }));
            }
            match self.inputs.next() {
                Some(Input { origin: Origin::File(path), settings, .. }) if path.is_dir() => {
                    let listing = directory::list(&path)?;
                    listing.warnings.into_iter().for_each(|warning| self.survey.note(warning));
                    self.listed = (listing.files.into_iter(), settings);
                }
                input => return Ok(input),
            }
        }
    }

    fn open(&self, input: Input<'r>) -> Result<Open<'r>> {
        let partition = match &input.origin {
            Origin::File(path) => Partition::of(path, &self.wanted, input.settings.text_cells)?,
            Origin::Stream(_) => None,
        };
        Ok(Open {
            file: input.name().into(),
            selected: input.settings.select.clone(),
            partition: partition.map(Arc::new),
            source: open(input, &self.wanted)?,
        })
    }
}

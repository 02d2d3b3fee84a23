//! Arrow's columns, from IPC files and streams, from Parquet, or from another library's memory.

mod block;
mod column;
mod guard;
mod ipc;
#[cfg(feature = "parquet")]
mod parquet;
mod spelling;

use std::fs::File;
use std::io;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{ArrowError, Schema};
use bumpalo::collections::Vec as BumpVec;
use quintet_vm::{Bump, Record};

use self::block::Block;
use self::column::Column;
use self::guard::guarded;
use crate::base::error::{Error, ErrorKind, Result};
use crate::records::draft::Draft;
use crate::records::input::chunks::{CHUNK_BYTES, Chunk, Layout, Line, Rows, Source, too_long};
use crate::records::input::opening::Opening;
use crate::records::input::{Peeked, unusable};
use crate::records::names::{Binding, bind};
use crate::records::wanted::Wanted;
use crate::records::{InputFormat, InputWarning, JsonReader};

/// The most rows of a chunk.
const CHUNK_ROWS: usize = 2048;

type Batches<'r> = Box<dyn Iterator<Item = Result<RecordBatch, ArrowError>> + Send + 'r>;

/// Which columns a template reads.
pub(crate) struct Projection {
    /// Their places in the schema, in order.
    pub columns: Vec<usize>,
    pub warnings: Vec<InputWarning>,
    /// These count columns after the projection.
    bindings: Arc<[Binding]>,
}

impl Projection {
    pub fn new(wanted: &Wanted, file: &str, schema: &Schema) -> Result<Self> {
        let names: Vec<_> = schema.fields().iter().map(|field| field.name().as_str()).collect();
        let (mut bindings, warnings) = bind(wanted, file, &names)?;
        let mut columns = Vec::new();
        for binding in &mut bindings {
            let field = schema.field(binding.column);
            if let Some(unknown) = column::unsupported(field.data_type()) {
                let why = format!("the column `{}` has the type {unknown}", field.name());
                return Err(unusable(file, why).with_help("cast it to text".to_owned()));
            }
            if columns.last() != Some(&binding.column) {
                columns.push(binding.column);
            }
            binding.column = columns.len() - 1;
        }
        Ok(Self { columns, warnings, bindings: bindings.into() })
    }

    /// Cuts a batch of the projected columns into chunks' worth of rows.
    pub fn slices(&self, batch: RecordBatch) -> impl Iterator<Item = Slice> + Send + use<> {
        let sizes = batch.columns().iter().flat_map(|it| it.to_data().get_slice_memory_size());
        let (rows, bindings) = (batch.num_rows(), self.bindings.clone());
        let row_bytes = sizes.sum::<usize>() / rows.max(1);
        let step = (CHUNK_BYTES / row_bytes.max(1)).clamp(1, CHUNK_ROWS);
        let batch = Arc::new(batch);
        (0..rows).step_by(step).map(move |start| {
            let rows = start..rows.min(start.saturating_add(step));
            let bytes = rows.len() * row_bytes;
            Slice { batch: batch.clone(), bindings: bindings.clone(), rows, bytes }
        })
    }
}

impl Opening<'_> {
    /// `file` is the input itself, if that is a regular file and not compressed.
    pub(super) fn columns<'r>(
        &self,
        format: InputFormat,
        peeked: Peeked<'r>,
        file: Option<File>,
    ) -> Result<Box<dyn Source + 'r>> {
        // The index of both file formats is at their end.
        let seekable = |peeked: Peeked| {
            self.io(file.map(Ok).unwrap_or_else(|| {
                let mut copy = tempfile::tempfile()?;
                io::copy(&mut peeked.resume(0), &mut copy).map(|_| copy)
            }))
        };
        let (projection, batches) = guarded(self.name, || match format {
            #[cfg(feature = "parquet")]
            InputFormat::Parquet => parquet::open(self, seekable(peeked)?),
            #[cfg(not(feature = "parquet"))]
            InputFormat::Parquet => Err(self.needs_feature("parquet")),
            _ if peeked.head.starts_with(b"ARROW1") => ipc::open_file(self, seekable(peeked)?),
            _ if peeked.head.starts_with(&[0xFF; 4]) => ipc::open_stream(self, peeked.resume(0)),
            _ => Err(unusable(self.name, "it does not start as an Arrow file or stream does")),
        })?;
        Ok(Box::new(Columns { projection, batches, slices: Box::new(std::iter::empty()) }))
    }
}

struct Columns<'r> {
    projection: Projection,
    batches: Batches<'r>,
    slices: Box<dyn Iterator<Item = Slice> + Send>,
}

impl Source for Columns<'_> {
    fn fill(&mut self, chunk: &mut Chunk) -> Result<bool> {
        let slice = guarded(&chunk.file, || {
            loop {
                if let Some(slice) = self.slices.next() {
                    return Ok(Some(slice));
                }
                // The last batch is freed before the next is read.
                self.slices = Box::new(std::iter::empty());
                let Some(batch) = self.batches.next() else { return Ok(None) };
                let batch = batch.map_err(|why| unusable(&chunk.file, why))?;
                self.slices = Box::new(self.projection.slices(batch));
            }
        })?;
        let Some(slice) = slice else { return Ok(false) };
        chunk.warnings.append(&mut self.projection.warnings);
        chunk.layout = Layout::Columns(slice);
        Ok(true)
    }
}

/// Some rows of a batch.
pub(crate) struct Slice {
    batch: Arc<RecordBatch>,
    bindings: Arc<[Binding]>,
    rows: std::ops::Range<usize>,
    /// About how much memory they take.
    pub bytes: usize,
}

impl Slice {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn rows(&self, record_limit: usize) -> impl Rows<'_> {
        let column = |binding: &Binding| Column::new(self.batch.column(binding.column));
        let columns: Vec<_> =
            self.bindings.iter().map(|binding| (binding, column(binding))).collect();
        let (mut plain, mut others) = (Vec::new(), Vec::new());
        for (place, (binding, cells)) in columns.iter().enumerate() {
            match binding.slot.filter(|_| cells.is_plain()) {
                Some(slot) => plain.push((slot, column(binding))),
                None => others.push(place),
            }
        }
        let (first, rest, block) = (self.rows.start, self.rows.clone(), Block::default());
        ColumnRows { columns, plain, others, block, first, rest, record_limit }
    }
}

struct ColumnRows<'t> {
    columns: Vec<(&'t Binding, Column<'t>)>,
    /// Those that go into blocks, with their slots, and the places of the others.
    plain: Vec<(usize, Column<'t>)>,
    others: Vec<usize>,
    block: Block<'t>,
    first: usize,
    rest: std::ops::Range<usize>,
    record_limit: usize,
}

/// Why a cell has no value.
enum Unfit {
    TooLong,
    Malformed(&'static str),
}

impl<'t> ColumnRows<'t> {
    /// None if the row may be bad.
    #[inline(always)]
    fn record_from_block<'a>(
        &mut self,
        row: usize,
        wanted: &Wanted,
        shared: Option<Record<'a>>,
        arena: &'a Bump,
    ) -> Option<Record<'a>>
    where
        't: 'a,
    {
        let width = wanted.len();
        if row >= self.block.rows.end {
            self.block.fill(&self.plain, width, row..self.rest.end);
        }
        let mut room = self.record_limit.checked_sub(self.block.text_bytes)?;
        let slots = arena.alloc_slice_copy(self.block.slots(row, width));
        for (slot, &value) in slots.iter_mut().zip(shared.unwrap_or_default().slots) {
            *slot = if slot.is_absent() { value } else { *slot };
        }
        for &place in &self.others {
            let (binding, column) = &self.columns[place];
            slots[binding.slot?] = column.value(row, wanted, arena, &mut room).ok()?;
        }
        Some(Record { slots, fields: &[] })
    }

    #[inline(never)]
    fn record_cell_by_cell<'a>(
        &self,
        row: usize,
        wanted: &Wanted,
        shared: Option<Record<'a>>,
        arena: &'a Bump,
    ) -> Result<Record<'a>>
    where
        't: 'a,
    {
        let (mut draft, mut room) = (Draft::new(wanted, shared, arena), self.record_limit);
        for &(binding, ref column) in &self.columns {
            let value = column.value(row, wanted, arena, &mut room);
            let value = value.map_err(|unfit| self.error(binding, unfit))?;
            draft.set(binding.slot, || &binding.name, value);
        }
        Ok(draft.finish())
    }

    #[cold]
    fn error(&self, binding: &Binding, unfit: Unfit) -> Error {
        let Unfit::Malformed(cause) = unfit else { return too_long(self.record_limit) };
        let name = String::from_utf8_lossy(&binding.name);
        Error::new(ErrorKind::Data, format!("bad record: in the column `{name}`, {cause}"))
    }
}

impl<'t> Rows<'t> for ColumnRows<'t> {
    #[inline(always)]
    fn next<'a>(
        &mut self,
        _: &mut JsonReader,
        wanted: &Wanted,
        shared: Option<Record<'a>>,
        arena: &'a Bump,
    ) -> Option<Line<'a>>
    where
        't: 'a,
    {
        let row = self.rest.next()?;
        let record = if !wanted.reads_all
            && let Some(record) = self.record_from_block(row, wanted, shared, arena)
        {
            Ok(record)
        } else {
            self.record_cell_by_cell(row, wanted, shared, arena)
        };
        Some(Line { number: self.count(), text: b"", record })
    }

    fn count(&self) -> u64 {
        (self.rest.start - self.first) as u64
    }

    /// The columns that were read, as a JSON object that stops at the first which has no value.
    fn spell<'a>(&self, _: &'a [u8], arena: &'a Bump) -> &'a [u8] {
        let members = self.columns.iter().map(|(binding, column)| (&binding.name[..], column));
        let mut json = spelling::Json { text: BumpVec::new_in(arena), limit: self.record_limit };
        json.object(members, self.rest.start - 1).ok();
        json.text.into_bump_slice()
    }
}

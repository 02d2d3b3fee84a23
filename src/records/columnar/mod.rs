//! Arrow's columns, from IPC files and streams, from Parquet, or from another library's memory.

mod block;
mod column;
mod ipc;
#[cfg(feature = "parquet")]
mod parquet;
mod parts;
mod projection;
mod schema;
mod spelling;

use std::fs::File;
use std::sync::Arc;

use arrow_array::RecordBatch;
use quintet_vm::{Bump, Record};

use self::block::Block;
use self::column::Column;
use self::projection::Plan;
pub(crate) use self::projection::Projection;
use crate::base::error::{Error, Result};
use crate::records::draft::Draft;
use crate::records::guard::guarded;
use crate::records::input::chunks::{Chunk, Layout, Line, Rows, Source, too_long};
use crate::records::input::opening::Opening;
use crate::records::input::{Peeked, unusable};
use crate::records::names::Binding;
use crate::records::wanted::Wanted;
use crate::records::{InputFormat, JsonReader, json};

/// The most rows of a chunk.
const CHUNK_ROWS: usize = 2048;
/// A size past the limit is believed if it is packed no tighter than real data is.
const USUAL_PACKING: u64 = 16;

/// An open file or stream.
trait Batches: Send {
    /// The next batch of the plan's columns.
    fn next(&mut self) -> Result<Option<RecordBatch>>;

    /// That of the last batch.
    fn plan(&mut self) -> &mut Plan;
}

impl Opening<'_> {
    /// `file` is the input itself, if that is a regular file and not compressed.
    pub(super) fn columns<'r>(
        &self,
        format: InputFormat,
        peeked: Peeked<'r>,
        file: Option<File>,
    ) -> Result<Box<dyn Source + 'r>> {
        let batches = guarded(self.name, || match format {
            #[cfg(feature = "parquet")]
            InputFormat::Parquet => parquet::open(self, self.seekable(peeked, file)?),
            #[cfg(not(feature = "parquet"))]
            InputFormat::Parquet => Err(self.needs_feature("parquet")),
            _ if peeked.head.starts_with(b"ARROW1") => {
                ipc::file::open(self, self.seekable(peeked, file)?)
            }
            _ if peeked.head.starts_with(&[0xFF; 4]) => {
                ipc::stream::open(self, peeked.resume(0), file.is_some())
            }
            _ => Err(unusable(self.name, "it does not start as an Arrow file or stream does")),
        })?;
        Ok(Box::new(Columns { batches, slices: Box::new(std::iter::empty()) }))
    }
}

struct Columns<'r> {
    batches: Box<dyn Batches + 'r>,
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
                let Some(batch) = self.batches.next()? else { return Ok(None) };
                let plan = self.batches.plan();
                let records = plan.records(batch).map_err(|why| unusable(&chunk.file, why))?;
                self.slices = Box::new(plan.projection.slices(records));
            }
        })?;
        let Some(slice) = slice else { return Ok(false) };
        chunk.warnings.append(&mut self.batches.plan().projection.warnings);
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

    pub fn rows<'t>(&'t self, record_limit: usize) -> impl Rows<'t> {
        let fields = self.batch.schema_ref().fields();
        let column = |binding: &'t Binding| {
            let array = self.batch.column(binding.column);
            Column::at(&fields[binding.column], array, binding.inner.as_deref())
        };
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
            let value = column.value(row, wanted, arena, &mut room).ok()?;
            if !value.is_absent() {
                slots[binding.slot?] = value;
            }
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
            let value = value.map_err(|unfit| self.error(wanted, binding, unfit))?;
            if !value.is_absent() {
                draft.set(binding.slot, || &binding.name, value);
            }
        }
        Ok(draft.finish())
    }

    #[cold]
    fn error(&self, wanted: &Wanted, binding: &Binding, unfit: Unfit) -> Error {
        let Unfit::Malformed(cause) = unfit else { return too_long(self.record_limit) };
        let name = String::from_utf8_lossy(&binding.name);
        json::bad_value(wanted, format_args!("the column `{name}`"), cause)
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
        let mut json = spelling::Json::new(arena, self.record_limit);
        json.object(members, self.rest.start - 1).ok();
        json.text.into_bump_slice()
    }
}

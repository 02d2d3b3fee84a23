//! Parquet, a few pages at a time. Each row group has a reader of its own.

mod file;
mod pages;
mod thrift;
mod types;

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::sync::Arc;

use arrow_array::RecordBatch;
use parquet::arrow::arrow_reader::ParquetRecordBatchReader;
use parquet::arrow::{FieldLevels, ProjectionMask, parquet_to_arrow_field_levels};
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};

use self::file::SharedFile;
use self::pages::{Group, Meter};
use self::thrift::{MAX_DEPTH, Thrift};
use super::parts::{listed, part};
use super::schema::{count_leaves, reach};
use super::{Batches, Plan, USUAL_PACKING};
use crate::base::error::Result;
use crate::records::input::opening::Opening;
use crate::records::input::{unpacks_too_far, unusable};

pub(super) fn open(opening: &Opening, mut file: File) -> Result<Box<dyn Batches>> {
    let damaged = |why| unusable(opening.name, why);
    if let Some(footer) = footer(&mut file)
        && Thrift(&footer).has_sound_schema() != Some(true)
    {
        let why = format!("its schema is damaged, or nests more than {MAX_DEPTH} deep");
        return Err(unusable(opening.name, why));
    }
    let metadata = ParquetMetaDataReader::new().parse_and_finish(&file).map_err(damaged)?;
    let descriptor = metadata.file_metadata().schema_descr();
    let schema = types::schema(metadata.file_metadata()).map_err(damaged)?;
    let plan = Plan::new(opening, &schema)?;
    let mut starts = vec![0];
    for field in schema.fields() {
        starts.push(starts[starts.len() - 1] + count_leaves(field));
    }
    let mut leaves = Vec::new();
    for (column, path) in plan.paths() {
        if let Some(reached) = reach(schema.field(column), path) {
            let first = starts[column] + reached.leaves_before;
            leaves.extend(first..first + count_leaves(reached.field));
        }
    }
    leaves.sort_unstable();
    leaves.dedup();
    let mask = ProjectionMask::leaves(descriptor, leaves.iter().copied());
    let levels =
        parquet_to_arrow_field_levels(descriptor, mask, Some(schema.fields())).map_err(damaged)?;
    // Some writers put a whole column in one page.
    let length = opening.io(file.metadata())?.len();
    let limit = opening.wanted.unpack_limit().max(length.saturating_mul(USUAL_PACKING));
    let file = Arc::new(SharedFile { file: Arc::new(file), length });
    let shared = Arc::new(Shared { name: opening.name.into(), file, metadata, levels, leaves });
    let groups = (0..shared.metadata.num_row_groups()).map(move |index| {
        let meter = Arc::new(Meter::new(limit));
        let mut group =
            GroupReader { shared: shared.clone(), index, reader: None, rows_left: 0, meter };
        part(stored_bytes(&shared, index), move || group.next())
    });
    Ok(listed(opening, plan, groups))
}

/// How much of the file the decoded columns of a row group take.
fn stored_bytes(shared: &Shared, index: usize) -> i64 {
    let columns = shared.metadata.row_group(index).columns();
    let read = shared.leaves.iter().filter_map(|&leaf| columns.get(leaf));
    read.map(|column| column.compressed_size()).fold(0, i64::saturating_add)
}

/// None if the file has no footer, which its reader then reports.
fn footer(file: &mut File) -> Option<Vec<u8>> {
    let (mut tail, mut footer) = ([0; 8], Vec::new());
    file.seek(SeekFrom::End(-8)).and_then(|_| file.read_exact(&mut tail)).ok()?;
    let length = u32::from_le_bytes(tail.strip_suffix(b"PAR1")?.try_into().ok()?);
    file.seek(SeekFrom::End(-8 - i64::from(length))).ok()?;
    file.read_to_end(&mut footer).ok().map(|_| footer)
}

/// What the readers of all row groups need.
struct Shared {
    name: String,
    file: Arc<SharedFile>,
    metadata: ParquetMetaData,
    levels: FieldLevels,
    /// The columns of the file that are decoded.
    leaves: Vec<usize>,
}

struct GroupReader {
    shared: Arc<Shared>,
    index: usize,
    /// None until the first batch is wanted.
    reader: Option<ParquetRecordBatchReader>,
    /// How many more rows the group says that it has.
    rows_left: i64,
    meter: Arc<Meter>,
}

impl GroupReader {
    fn next(&mut self) -> Result<Option<RecordBatch>> {
        self.read().map_err(|why| match self.meter.is_over() {
            true => unpacks_too_far(&self.shared.name, "a page or a row", self.meter.limit),
            false => unusable(&self.shared.name, why),
        })
    }

    fn read(&mut self) -> parquet::errors::Result<Option<RecordBatch>> {
        if self.reader.is_none() {
            let Shared { file, metadata, levels, leaves, .. } = &*self.shared;
            let group = Group { file, metadata, index: self.index, meter: &self.meter };
            let rows = group.rows_per_batch(leaves)?;
            let reader =
                ParquetRecordBatchReader::try_new_with_row_groups(levels, &group, rows, None);
            self.reader = Some(reader?);
            self.rows_left = metadata.row_group(self.index).num_rows();
        }
        self.meter.restart();
        let batch = self.reader.as_mut().and_then(Iterator::next).transpose()?;
        match &batch {
            Some(batch) => self.rows_left -= batch.num_rows() as i64,
            None if self.rows_left > 0 => {
                let why = "a row group has fewer rows than it says";
                return Err(parquet::errors::ParquetError::General(why.into()));
            }
            None => {}
        }
        Ok(batch)
    }
}

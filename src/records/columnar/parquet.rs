//! Parquet, a few pages at a time.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use super::{Batches, CHUNK_ROWS, Projection};
use crate::base::error::Result;
use crate::records::input::opening::Opening;
use crate::records::input::unusable;

/// How deep the groups of a schema may nest. The parquet crate recurses on them without a bound.
const MAX_DEPTH: usize = 64;

pub(super) fn open(opening: &Opening, mut file: File) -> Result<(Projection, Batches<'static>)> {
    let damaged = |why| unusable(opening.name, why);
    if let Some(footer) = footer(&mut file)
        && Thrift(&footer).has_sound_schema() != Some(true)
    {
        let why = format!("its schema is damaged, or nests more than {MAX_DEPTH} deep");
        return Err(unusable(opening.name, why));
    }
    let builder = ParquetRecordBatchReaderBuilder::try_new(file).map_err(damaged)?;
    let projection = Projection::new(opening.wanted, opening.name, builder.schema())?;
    let mask = ProjectionMask::roots(builder.parquet_schema(), projection.columns.iter().copied());
    let groups = builder.metadata().row_groups().iter();
    let widest = groups.map(|group| group.total_byte_size() / group.num_rows().max(1)).max();
    let rows = ((4 << 20) / widest.unwrap_or(1).max(1)).clamp(1, CHUNK_ROWS as i64);
    let reader = builder.with_projection(mask).with_batch_size(rows as usize).build();
    Ok((projection, Box::new(reader.map_err(damaged)?)))
}

/// None if the file has no footer, which its reader then reports.
fn footer(file: &mut File) -> Option<Vec<u8>> {
    let (mut tail, mut footer) = ([0; 8], Vec::new());
    file.seek(SeekFrom::End(-8)).and_then(|_| file.read_exact(&mut tail)).ok()?;
    let length = u32::from_le_bytes(tail.strip_suffix(b"PAR1")?.try_into().ok()?);
    file.seek(SeekFrom::End(-8 - i64::from(length))).ok()?;
    file.read_to_end(&mut footer).ok().map(|_| footer)
}

/// Just enough of Thrift's compact protocol to measure a schema. None means that it is malformed.
struct Thrift<'f>(&'f [u8]);

impl Thrift<'_> {
    const SCHEMA: u64 = 2;
    const CHILDREN: u64 = 5;

    fn has_sound_schema(&mut self) -> Option<bool> {
        let (mut id, mut is_sound) = (0, true);
        while let kind @ 1.. = self.field(&mut id)? {
            match id {
                Self::SCHEMA => is_sound &= self.schema()?,
                _ => self.skip(kind, 0)?,
            }
        }
        Some(is_sound)
    }

    /// The schema is a list of its nodes, depth first, each with the number of its children.
    fn schema(&mut self) -> Option<bool> {
        let (mut awaited, count) = (Vec::<u64>::new(), self.list()?.0);
        for _ in 0..count {
            let (mut id, mut children) = (0, 0);
            while let kind @ 1.. = self.field(&mut id)? {
                match id {
                    Self::CHILDREN => children = self.number()? >> 1,
                    _ => self.skip(kind, 0)?,
                }
            }
            awaited.last_mut().into_iter().for_each(|siblings| *siblings -= 1);
            awaited.push(children);
            if awaited.len() > MAX_DEPTH || children >= count {
                return Some(false);
            }
            while awaited.pop_if(|children| *children == 0).is_some() {}
        }
        Some(true)
    }

    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    fn number(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }

    /// Moves `id` to the next field of a struct and gives its type, or 0 at the end.
    fn field(&mut self, id: &mut u64) -> Option<u8> {
        let byte = self.byte()?;
        *id = match (byte >> 4, byte & 15) {
            (_, 0) => return Some(0),
            (0, _) => self.number()? >> 1,
            (step, _) => *id + u64::from(step),
        };
        (*id < 1 << 15).then_some(byte & 15)
    }

    /// The length of a list, and the type of its items.
    fn list(&mut self) -> Option<(u64, u8)> {
        let byte = self.byte()?;
        let length = if byte >> 4 == 15 { self.number()? } else { (byte >> 4).into() };
        // A boolean takes no byte as a field, but one as an item.
        Some((length, (byte & 15).max(3)))
    }

    fn skip(&mut self, kind: u8, depth: usize) -> Option<()> {
        let length = match kind {
            _ if depth > MAX_DEPTH => return None,
            1 | 2 => 0,
            3 => 1,
            4..=6 => self.number().map(|_| 0)?,
            7 => 8,
            8 => self.number()?.try_into().ok()?,
            9 | 10 => {
                let (length, kind) = self.list()?;
                return (0..length).try_for_each(|_| self.skip(kind, depth + 1));
            }
            12 => {
                let mut id = 0;
                while let kind @ 1.. = self.field(&mut id)? {
                    self.skip(kind, depth + 1)?;
                }
                0
            }
            _ => return None,
        };
        self.0.split_off(..length).map(drop)
    }
}

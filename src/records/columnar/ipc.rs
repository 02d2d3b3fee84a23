//! Arrow IPC. A file's batches are mapped into memory one at a time, so nothing is copied.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::ptr::NonNull;
use std::sync::Arc;

use arrow_buffer::Buffer;
use arrow_ipc::Block;
use arrow_ipc::convert::try_fb_to_schema;
use arrow_ipc::reader::{FileDecoder, StreamReader, read_footer_length};
use arrow_schema::{ArrowError, DataType, Field, Schema};
use memmap2::MmapOptions;

use super::{Batches, Projection};
use crate::base::error::Result;
use crate::records::input::opening::Opening;
use crate::records::input::{Stream, unusable};

/// The footer's length and the closing mark.
const TAIL_BYTES: u64 = 10;

fn damaged(why: impl ToString) -> ArrowError {
    ArrowError::IpcError(why.to_string())
}

struct Mapper {
    file: File,
    length: u64,
}

impl Mapper {
    fn bytes(&self, start: u64, length: u64) -> Result<Buffer, ArrowError> {
        if length == 0 || start.checked_add(length).is_none_or(|end| end > self.length) {
            return Err(damaged("the file is damaged or cut short"));
        }
        let length = usize::try_from(length).map_err(damaged)?;
        // SAFETY: the range is inside the file. As with every reader that maps Arrow files, it is
        // for the user not to change one while it is being read.
        let map = unsafe { MmapOptions::new().offset(start).len(length).map(&self.file)? };
        let address = NonNull::from(&map[..]).cast();
        // SAFETY: the buffer owns the mapping, which has `length` bytes at `address`.
        Ok(unsafe { Buffer::from_custom_allocation(address, length, Arc::new(map)) })
    }

    fn block(&self, block: &Block) -> Result<Buffer, ArrowError> {
        let size = |number: i64| u64::try_from(number).map_err(damaged);
        let length = size(block.metaDataLength().into())? + size(block.bodyLength())?;
        self.bytes(size(block.offset())?, length)
    }

    fn footer(&self) -> Result<Buffer, ArrowError> {
        let end = self.length.saturating_sub(TAIL_BYTES);
        let tail = self.bytes(end, TAIL_BYTES)?[..].try_into().map_err(damaged)?;
        let length = read_footer_length(tail).map_err(|_| damaged("the file is cut short"))? as u64;
        self.bytes(end.wrapping_sub(length), length)
    }
}

pub(super) fn open_file(opening: &Opening, file: File) -> Result<(Projection, Batches<'static>)> {
    let refuse = |why: ArrowError| unusable(opening.name, why);
    let mapper = Mapper { length: opening.io(file.metadata())?.len(), file };
    let footer = mapper.footer().map_err(refuse)?;
    let footer = arrow_ipc::root_as_footer(&footer).map_err(damaged).map_err(refuse)?;
    let schema = footer.schema().filter(|it| it.endianness().equals_to_target_endianness());
    let schema = schema.ok_or_else(|| damaged("it has no schema in this machine's byte order"));
    let schema = schema.and_then(try_fb_to_schema).map_err(refuse)?;
    let projection = Projection::new(opening.wanted, opening.name, &schema)?;
    let mut decoder = FileDecoder::new(Arc::new(with_text_as_bytes(&schema)), footer.version())
        .with_projection(projection.columns.clone());
    for block in footer.dictionaries().into_iter().flatten() {
        let read = mapper.block(block).and_then(|bytes| decoder.read_dictionary(block, &bytes));
        read.map_err(refuse)?;
    }
    let blocks: Vec<Block> = footer.recordBatches().into_iter().flatten().copied().collect();
    let batches = blocks.into_iter().map(move |block| {
        let batch = decoder.read_record_batch(&block, &mapper.block(&block)?)?;
        batch.ok_or_else(|| damaged("a batch is missing"))
    });
    Ok((projection, Box::new(batches)))
}

/// Templates take any bytes, so checking that a column is UTF-8 would be a pass for nothing.
fn with_text_as_bytes(schema: &Schema) -> Schema {
    let fields = schema.fields().iter().map(|field| match field.data_type() {
        DataType::Utf8 => Field::clone(field).with_data_type(DataType::Binary),
        DataType::LargeUtf8 => Field::clone(field).with_data_type(DataType::LargeBinary),
        DataType::Utf8View => Field::clone(field).with_data_type(DataType::BinaryView),
        _ => Field::clone(field),
    });
    Schema::new(fields.collect::<Vec<_>>())
}

pub(super) fn open_stream<'r>(
    opening: &Opening,
    mut stream: Stream<'r>,
) -> Result<(Projection, Batches<'r>)> {
    let refuse = |why: ArrowError| unusable(opening.name, why);
    // The reader wants its projection before it has read the schema, so that is read twice.
    let mut first = vec![0; 8];
    opening.io(stream.read_exact(&mut first))?;
    let length = u32::from_le_bytes([first[4], first[5], first[6], first[7]]);
    opening.io(stream.by_ref().take(length.into()).read_to_end(&mut first))?;
    let schema = StreamReader::try_new(&first[..], None).map_err(refuse)?.schema();
    let projection = Projection::new(opening.wanted, opening.name, &schema)?;
    let stream = Unending(BufReader::new(Cursor::new(first).chain(stream)));
    let reader = StreamReader::try_new(stream, Some(projection.columns.clone())).map_err(refuse)?;
    Ok((projection, Box::new(reader)))
}

/// A stream closes with a mark. Arrow's reader would take running out of bytes for that too.
struct Unending<R>(R);

impl<R: Read> Read for Unending<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if !buffer.is_empty() => Err(io::Error::other("the stream is cut short")),
            count => Ok(count),
        }
    }
}

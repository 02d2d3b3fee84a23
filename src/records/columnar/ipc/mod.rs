//! Arrow IPC: what its files and streams share.

pub mod file;
pub mod stream;

use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_buffer::Buffer;
use arrow_ipc::convert::try_fb_to_schema;
use arrow_ipc::reader::FileDecoder;
use arrow_ipc::{Block, MetadataVersion, root_as_message};
use arrow_schema::{ArrowError, DataType, Field, Schema};

use super::USUAL_PACKING;
use super::projection::Plan;
use super::schema::{extension, with_extension};
use crate::base::error::Result;
use crate::records::input::opening::Opening;
use crate::records::input::{unpacks_too_far, unusable};

/// What starts a message, before the length of its metadata.
const CONTINUATION: [u8; 4] = [0xFF; 4];

fn damaged(why: impl ToString) -> ArrowError {
    ArrowError::IpcError(why.to_string())
}

/// Reads the schema that `find` finds in some flat buffer.
///
/// Polars writes integers of 128 bits, for which the Arrow crates would refuse the whole schema.
/// Their fields become ones of 16 bytes, with a logical type that is refused only if it is read.
pub(super) fn read_schema(
    bytes: &[u8],
    find: fn(&[u8]) -> Option<arrow_ipc::Schema>,
) -> Result<Schema, ArrowError> {
    fn narrow(field: arrow_ipc::Field, bytes: &mut [u8]) -> bool {
        let mut is_changed = false;
        if let Some(integer) = field.type_as_int().filter(|integer| integer.bitWidth() == 128) {
            let kind = field._tab.vtable().get(arrow_ipc::Field::VT_TYPE_TYPE);
            bytes[field._tab.loc() + usize::from(kind)] = arrow_ipc::Type::FixedSizeBinary.0;
            // Both types have their width as their first member.
            let width = integer._tab.vtable().get(arrow_ipc::Int::VT_BITWIDTH);
            bytes[integer._tab.loc() + usize::from(width)] = 16;
            is_changed = true;
        }
        let children = field.children().into_iter().flatten();
        children.fold(is_changed, |is_changed, child| narrow(child, bytes) | is_changed)
    }
    let schema = |bytes| find(bytes).ok_or_else(|| damaged("its schema is damaged or missing"));
    let (original, mut patched) = (schema(bytes)?, bytes.to_vec());
    if !original.endianness().equals_to_target_endianness() {
        return Err(damaged("its byte order is not this machine's: one of them is big-endian"));
    }
    let fields = original.fields().into_iter().flatten();
    let are_wide = Vec::from_iter(fields.map(|field| narrow(field, &mut patched)));
    let schema = try_fb_to_schema(schema(&patched)?)?;
    let fields = schema.fields().iter().zip(are_wide).map(|(field, is_wide)| match is_wide {
        true => with_extension(Field::clone(field), "Int128"),
        false => Field::clone(field),
    });
    Ok(Schema::new(fields.collect::<Vec<_>>()))
}

/// Reads the schema in a message's metadata.
pub(super) fn read_schema_message(metadata: &[u8]) -> Result<Schema, ArrowError> {
    read_schema(metadata, |bytes| root_as_message(bytes).ok()?.header_as_schema())
}

/// Decodes the messages that follow one schema.
struct Decoder {
    name: String,
    arrow: FileDecoder,
    limit: u64,
}

impl Decoder {
    fn new(opening: &Opening, schema: &Schema, version: MetadataVersion) -> Result<(Self, Plan)> {
        let plan = Plan::new(opening, schema)?;
        let arrow = FileDecoder::new(Arc::new(with_text_as_bytes(schema)), version)
            .with_projection(plan.columns());
        Ok((Self { name: opening.name.into(), arrow, limit: opening.wanted.unpack_limit() }, plan))
    }

    fn dictionary(&mut self, block: &Block, message: &Buffer) -> Result<()> {
        self.check_size(block, message)?;
        self.arrow.read_dictionary(block, message).map_err(|why| unusable(&self.name, why))
    }

    fn batch(&self, block: &Block, message: &Buffer) -> Result<RecordBatch> {
        self.check_size(block, message)?;
        let batch = self.arrow.read_record_batch(block, message);
        let batch = batch.and_then(|batch| batch.ok_or_else(|| damaged("a batch is missing")));
        batch.map_err(|why| unusable(&self.name, why))
    }

    /// The Arrow crates allocate whatever a compressed buffer declares.
    fn check_size(&self, block: &Block, message: &[u8]) -> Result<()> {
        let limit = self.limit.max(USUAL_PACKING * message.len() as u64);
        match declared_size(block, message) {
            Some(size) if size > limit => Err(unpacks_too_far(&self.name, "a batch", self.limit)),
            _ => Ok(()),
        }
    }
}

/// None if the message is not compressed, or so damaged that its decoder refuses it.
fn declared_size(block: &Block, message: &[u8]) -> Option<u64> {
    let metadata = message.strip_prefix(&CONTINUATION).unwrap_or(message).get(4..)?;
    let header = root_as_message(metadata).ok()?;
    let batch = header.header_as_record_batch();
    let batch = batch.or_else(|| header.header_as_dictionary_batch()?.data())?;
    batch.compression()?;
    let body = message.get(usize::try_from(block.metaDataLength()).ok()?..)?;
    let sizes = batch.buffers()?.iter().filter(|it| it.length() > 0).filter_map(|buffer| {
        let prefix = body.get(usize::try_from(buffer.offset()).ok()?..)?.first_chunk()?;
        u64::try_from(i64::from_le_bytes(*prefix)).ok()
    });
    Some(sizes.fold(0, u64::saturating_add))
}

/// Templates take any bytes, so checking that a column is UTF-8 would be a pass for nothing.
fn with_text_as_bytes(schema: &Schema) -> Schema {
    let fields = schema.fields().iter().map(|field| match field.data_type() {
        _ if extension(field).is_some() => Field::clone(field),
        DataType::Utf8 => Field::clone(field).with_data_type(DataType::Binary),
        DataType::LargeUtf8 => Field::clone(field).with_data_type(DataType::LargeBinary),
        DataType::Utf8View => Field::clone(field).with_data_type(DataType::BinaryView),
        _ => Field::clone(field),
    });
    Schema::new(fields.collect::<Vec<_>>())
}

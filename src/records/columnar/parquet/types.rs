//! The Arrow types that a Parquet file's columns are decoded to.
//!
//! The Arrow schema that many writers store is only consulted, since obeying it would fail on what
//! does not matter here, such as a dictionary whose keys are too narrow for all the row groups.

use std::sync::Arc;

use arrow_schema::{DataType, Field, Schema, TimeUnit};
use base64::prelude::{BASE64_STANDARD, Engine};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, parquet_to_arrow_schema};
use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::errors::Result;
use parquet::file::metadata::FileMetaData;
use parquet::schema::types::ColumnDescPtr;

use crate::records::columnar::ipc::read_schema_message;
use crate::records::columnar::schema::{UUID, children, extension, with_extension};

pub(super) fn schema(file: &FileMetaData) -> Result<Schema> {
    let descriptor = file.schema_descr();
    let plain = parquet_to_arrow_schema(descriptor, None)?;
    let stored = stored_schema(file).filter(|it| it.fields().len() == plain.fields().len());
    let mut leaves = descriptor.columns().iter();
    let roots = descriptor.root_schema().get_fields();
    let fields = plain.fields().iter().zip(roots).enumerate().map(|(place, (field, root))| {
        let field = refine(field, stored.as_ref().map(|it| it.field(place)), &mut leaves);
        match root.get_basic_info().logical_type_ref() {
            Some(LogicalType::Variant { .. }) => with_extension(field, "Variant"),
            _ => field,
        }
    });
    Ok(Schema::new(fields.collect::<Vec<_>>()))
}

fn stored_schema(file: &FileMetaData) -> Option<Schema> {
    let pair = file.key_value_metadata()?.iter().find(|pair| pair.key == ARROW_SCHEMA_META_KEY)?;
    let message = BASE64_STANDARD.decode(pair.value.as_ref()?).ok()?;
    read_schema_message(
        message.strip_prefix(&[0xFF; 4]).map_or(Some(&message[..]), |it| it.get(4..))?,
    )
    .ok()
}

fn refine(
    plain: &Field,
    stored: Option<&Field>,
    leaves: &mut std::slice::Iter<ColumnDescPtr>,
) -> Field {
    let stored_children = stored.map_or(&[][..], |stored| children(stored.data_type()));
    let inner = children(plain.data_type()).iter().enumerate();
    let mut inner: Vec<_> = inner
        .map(|(place, child)| refine(child, stored_children.get(place).map(|it| &**it), leaves))
        .collect();
    let field = plain.clone();
    let field = match plain.data_type() {
        DataType::Struct(_) => field.with_data_type(DataType::Struct(inner.into())),
        DataType::List(_) => field.with_data_type(DataType::List(Arc::new(inner.remove(0)))),
        &DataType::Map(_, is_sorted) => {
            field.with_data_type(DataType::Map(Arc::new(inner.remove(0)), is_sorted))
        }
        _ => leaves.next().into_iter().fold(field, |field, leaf| refine_leaf(field, stored, leaf)),
    };
    stored.and_then(extension).into_iter().fold(field, with_extension)
}

fn refine_leaf(field: Field, stored: Option<&Field>, leaf: &ColumnDescPtr) -> Field {
    use DataType::*;
    let stored = stored.map(|stored| match stored.data_type() {
        Dictionary(_, values) => &**values,
        other => other,
    });
    let data_type = match (field.data_type(), stored) {
        // Views share a dictionary's bytes, so a text that is repeated is not copied.
        (Utf8, _) => Utf8View,
        (Binary, _) => BinaryView,
        (Int64, Some(meant @ (Duration(_) | Timestamp(..) | Date64))) => meant.clone(),
        (_, Some(Timestamp(TimeUnit::Nanosecond, _))) => field.data_type().clone(),
        // Nanoseconds would end in the year 2262.
        _ if leaf.physical_type() == Type::INT96 => Timestamp(TimeUnit::Microsecond, None),
        (other, _) => other.clone(),
    };
    let logical = match (leaf.logical_type_ref(), leaf.converted_type()) {
        (Some(LogicalType::Uuid), _) => Some(UUID),
        (_, ConvertedType::BSON) => Some("BSON"),
        (Some(LogicalType::Geometry { .. }), _) => Some("Geometry"),
        (Some(LogicalType::Geography { .. }), _) => Some("Geography"),
        (Some(LogicalType::_Unknown { .. }), _) => Some("of a newer version of Parquet"),
        _ => None,
    };
    logical.into_iter().fold(field.with_data_type(data_type), with_extension)
}

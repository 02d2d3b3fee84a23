//! Which columns of a schema a template reads, and cutting batches of those into chunks.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchOptions, UInt64Array};
use arrow_schema::{ArrowError, DataType, Field, Fields, Schema};

use super::column::{Cells, Column};
use super::schema::{item, member, reach, unspellable};
use super::{CHUNK_ROWS, Slice};
use crate::base::error::Result;
use crate::records::InputWarning;
use crate::records::input::chunks::CHUNK_BYTES;
use crate::records::input::opening::Opening;
use crate::records::input::unusable;
use crate::records::names::{Binding, bind_nested};
use crate::records::paths::{Rest, after_index};
use crate::records::wanted::Wanted;

pub(crate) struct Projection {
    /// The places of the columns in the schema, in order.
    pub columns: Vec<usize>,
    pub warnings: Vec<InputWarning>,
    /// These count columns after the projection.
    bindings: Arc<[Binding]>,
}

impl Projection {
    pub fn new(wanted: &Wanted, file: &str, schema: &Schema) -> Result<Self> {
        let names: Vec<_> = schema.fields().iter().map(|field| field.name().as_str()).collect();
        let holds = |column, path: &[u8]| reach(schema.field(column), Some(path)).is_some();
        let (mut bindings, warnings) = bind_nested(wanted, file, &names, holds)?;
        let mut columns = Vec::new();
        for binding in &mut bindings {
            let field = schema.field(binding.column);
            let reached = reach(field, binding.inner.as_deref()).filter(|_| !wanted.is_sampling);
            if let Some(unknown) = reached.and_then(|reached| unspellable(reached.field)) {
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
        let (rows, bindings) = (batch.num_rows(), self.bindings.clone());
        let row_bytes = batch_size(&batch) / rows.max(1);
        let step = (CHUNK_BYTES / row_bytes.max(1)).clamp(1, CHUNK_ROWS);
        let batch = Arc::new(batch);
        (0..rows).step_by(step).map(move |start| {
            let rows = start..rows.min(start.saturating_add(step));
            let bytes = rows.len() * row_bytes;
            Slice { batch: batch.clone(), bindings: bindings.clone(), rows, bytes }
        })
    }
}

pub(super) fn batch_size(batch: &RecordBatch) -> usize {
    batch.columns().iter().map(|it| size(it)).sum()
}

/// About how many bytes an array's own rows hold. It may share its buffers with many more.
fn size(array: &dyn Array) -> usize {
    fn items<O: arrow_array::OffsetSizeTrait>(offsets: &[O], values: &dyn Array) -> usize {
        let (start, end) = (offsets[0].as_usize(), offsets[offsets.len() - 1].as_usize());
        size_of_val(offsets) + size(&values.slice(start, end - start))
    }
    let lengths = |views: &[u128]| views.iter().map(|&view| 4 + view as u32 as usize).sum();
    match array.data_type() {
        DataType::Utf8View => lengths(array.as_string_view().views()),
        DataType::BinaryView => lengths(array.as_binary_view().views()),
        DataType::Struct(_) => array.as_struct().columns().iter().map(|it| size(it)).sum(),
        DataType::List(_) => {
            items(array.as_list::<i32>().offsets(), array.as_list::<i32>().values())
        }
        DataType::LargeList(_) => {
            items(array.as_list::<i64>().offsets(), array.as_list::<i64>().values())
        }
        DataType::Map(..) => items(array.as_map().offsets(), array.as_map().entries()),
        DataType::Dictionary(..) => {
            let values = array.as_any_dictionary().values();
            array.len() * (4 + size(values) / values.len().max(1))
        }
        _ => array.to_data().get_slice_memory_size().unwrap_or(0),
    }
}

/// How a file's batches become records.
pub(super) struct Plan {
    pub projection: Projection,
    /// The column that holds the records, and the path to them in it, if they are not its rows.
    selected: Option<(usize, Option<Box<[u8]>>)>,
}

impl Plan {
    pub fn new(opening: &Opening, schema: &Schema) -> Result<Self> {
        let Opening { name, wanted, .. } = *opening;
        let Some(path) = &opening.settings.select else {
            return Ok(Self { projection: Projection::new(wanted, name, schema)?, selected: None });
        };
        let found = member(schema.fields(), path.as_bytes());
        let Some((column, rest, members)) = found.and_then(|(column, rest, _)| {
            Some((column, rest, members(schema.field(column), rest)?))
        }) else {
            let why = format!("--select {path} leads to no struct and no list of structs");
            return Err(unusable(name, why));
        };
        let projection = Projection::new(wanted, name, &Schema::new(members.clone()))?;
        Ok(Self { projection, selected: Some((column, rest.map(Into::into))) })
    }

    /// The columns to decode, in order.
    pub fn columns(&self) -> Vec<usize> {
        self.selected.as_ref().map_or(self.projection.columns.clone(), |(column, _)| vec![*column])
    }

    /// The column of each value that is read, and the path to it there.
    #[cfg(feature = "parquet")]
    pub fn paths(&self) -> Vec<(usize, Rest<'_>)> {
        let Projection { columns, bindings, .. } = &self.projection;
        match &self.selected {
            Some((column, path)) => vec![(*column, path.as_deref())],
            None => bindings.iter().map(|it| (columns[it.column], it.inner.as_deref())).collect(),
        }
    }

    /// The records in a batch of the decoded columns.
    pub fn records(&self, batch: RecordBatch) -> Result<RecordBatch, ArrowError> {
        let Some((_, path)) = &self.selected else { return Ok(batch) };
        select(batch.column(0), path.as_deref())?.project(&self.projection.columns)
    }
}

/// The fields of the structs that a path leads to.
fn members<'f>(field: &'f Field, path: Rest) -> Option<&'f Fields> {
    match (field.data_type(), path) {
        (DataType::Struct(fields), None) => Some(fields),
        (DataType::Struct(fields), Some(path)) => {
            member(fields, path).and_then(|(place, rest, _)| members(&fields[place], rest))
        }
        (other, _) => members(item(other)?, path.and_then(after_index).map_or(path, |it| it.1)),
    }
}

/// Those structs, as rows. Nulls on the way give none.
fn select(array: &ArrayRef, path: Rest) -> Result<RecordBatch, ArrowError> {
    let take = |array: &dyn Array, places: &mut dyn Iterator<Item = usize>| {
        let places = UInt64Array::from_iter_values(places.map(|place| place as u64));
        arrow_select::take::take(array, &places, None)
    };
    let mut valid = (0..array.len()).filter(|&row| array.is_valid(row));
    let lost = || ArrowError::SchemaError("a batch does not fit the schema".into());
    if let Some(structs) = array.as_struct_opt() {
        return match path {
            _ if structs.null_count() > 0 => select(&take(array, &mut valid)?, path),
            Some(path) => {
                let (place, rest, _) = member(structs.fields(), path).ok_or_else(lost)?;
                select(structs.column(place), rest)
            }
            None => RecordBatch::try_new_with_options(
                Arc::new(Schema::new(structs.fields().clone())),
                structs.columns().into(),
                &RecordBatchOptions::new().with_row_count(Some(structs.len())),
            ),
        };
    }
    let field = Field::new("", array.data_type().clone(), true);
    let Cells::List(span, _) = Column::new(&field, array).cells else { return Err(lost()) };
    let items = arrow_array::make_array(array.to_data().child_data()[0].clone());
    match path.and_then(after_index) {
        Some((index, rest)) => {
            select(&take(&items, &mut valid.filter_map(|row| span(row).nth(index)))?, rest)
        }
        None => select(&take(&items, &mut valid.flat_map(span))?, path),
    }
}

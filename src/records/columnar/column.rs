//! Reading the cells of one Arrow array.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::{self as arrow, ArrowPrimitiveType, RunEndIndexType};
use arrow_array::{Array, OffsetSizeTrait, downcast_dictionary_array, downcast_integer_array};
use arrow_buffer::{ArrowNativeType, NullBuffer};
use arrow_schema::{DataType, TimeUnit};
use bumpalo::collections::Vec as BumpVec;
use quintet_vm::{Bump, Value};

use super::Unfit;
use super::spelling::{self, Json};
use crate::records::json;
use crate::records::wanted::Wanted;

pub(super) struct Column<'t> {
    nulls: Option<&'t NullBuffer>,
    pub cells: Cells<'t>,
}

type Reader<'t, T> = Box<dyn Fn(usize) -> T + 't>;
type ScalarReader<'t> = Box<dyn for<'a> Fn(usize, &'a Bump) -> Scalar<'a> + 't>;

/// The commonest types come first, and are read without a call.
pub(super) enum Cells<'t> {
    Text(&'t [i32], &'t [u8]),
    LargeText(&'t [i64], &'t [u8]),
    Integers(&'t [i64]),
    OtherText(Reader<'t, &'t [u8]>),
    Scalars(ScalarReader<'t>),
    /// A dictionary or runs: each row's place among the values.
    Indirect(Reader<'t, usize>, Box<Column<'t>>),
    List(Reader<'t, Range<usize>>, Box<Column<'t>>),
    Struct(Vec<(&'t [u8], Column<'t>)>),
    Map(&'t [i32], Box<[Column<'t>; 2]>),
}

pub(super) enum Scalar<'a> {
    Null,
    Bool(bool),
    Integer(i64),
    /// Any other number, as JSON.
    Number(&'a [u8]),
    Text(&'a [u8]),
    OutOfRange,
}

/// The type, or the part of it, that [`Column`] cannot read.
pub(super) fn unsupported(data_type: &DataType) -> Option<&DataType> {
    use DataType::*;
    match data_type {
        Interval(_) | Union(..) => Some(data_type),
        Dictionary(_, values) => unsupported(values),
        List(item) | LargeList(item) | ListView(item) | LargeListView(item) => {
            unsupported(item.data_type())
        }
        FixedSizeList(item, _) | Map(item, _) | RunEndEncoded(_, item) => {
            unsupported(item.data_type())
        }
        Struct(fields) => fields.iter().find_map(|field| unsupported(field.data_type())),
        _ => None,
    }
}

impl<'t> Column<'t> {
    pub fn new(array: &'t dyn Array) -> Self {
        Self { nulls: array.nulls().filter(|nulls| nulls.null_count() > 0), cells: cells(array) }
    }

    #[inline(always)]
    pub fn is_null(&self, row: usize) -> bool {
        self.nulls.is_some_and(|nulls| nulls.is_null(row))
    }

    /// Whether its values lie ready in its buffers.
    pub fn is_plain(&self) -> bool {
        use Cells::{Integers, LargeText, OtherText, Text};
        matches!(self.cells, Text(..) | LargeText(..) | Integers(_) | OtherText(_))
    }

    /// Puts the values of a plain column in their places, and gives the length of their texts.
    #[inline(always)]
    pub fn lay_out<'p>(
        &self,
        rows: Range<usize>,
        places: impl Iterator<Item = &'p mut Value<'t>>,
    ) -> usize
    where
        't: 'p,
    {
        let mut length = 0_usize;
        let mut counted = |text: &'t [u8]| {
            length = length.saturating_add(text.len());
            Value::text(text)
        };
        macro_rules! put {
            (|$row:ident| $value:expr) => {
                match self.nulls {
                    None => places.zip(rows).for_each(|(place, $row)| *place = $value),
                    Some(nulls) => places.zip(rows).for_each(|(place, $row)| {
                        *place = if nulls.is_null($row) { Value::NIL } else { $value }
                    }),
                }
            };
        }
        match self.cells {
            Cells::Text(offsets, bytes) => put!(|row| counted(&bytes[span(offsets, row)])),
            Cells::LargeText(offsets, bytes) => put!(|row| counted(&bytes[span(offsets, row)])),
            Cells::OtherText(ref text) => put!(|row| counted(text(row))),
            Cells::Integers(numbers) => put!(|row| Value::int(numbers[row])),
            _ => unreachable!("the column is plain"),
        }
        length
    }

    /// The cell as the program reads the same data in JSON. Its size is taken from `room`.
    #[inline(always)]
    pub fn value<'a>(
        &self,
        row: usize,
        wanted: &Wanted,
        arena: &'a Bump,
        room: &mut usize,
    ) -> Result<Value<'a>, Unfit>
    where
        't: 'a,
    {
        let text = match &self.cells {
            _ if self.is_null(row) => return Ok(Value::NIL),
            Cells::Text(offsets, bytes) => &bytes[span(offsets, row)],
            Cells::LargeText(offsets, bytes) => &bytes[span(offsets, row)],
            Cells::Integers(numbers) => return Ok(Value::int(numbers[row])),
            _ => return self.rarer_value(row, wanted, arena, room),
        };
        *room = room.checked_sub(text.len()).ok_or(Unfit::TooLong)?;
        Ok(Value::text(text))
    }

    #[inline(never)]
    fn rarer_value<'a>(
        &self,
        row: usize,
        wanted: &Wanted,
        arena: &'a Bump,
        room: &mut usize,
    ) -> Result<Value<'a>, Unfit>
    where
        't: 'a,
    {
        if let Cells::Indirect(place, values) = &self.cells {
            return values.value(place(row), wanted, arena, room);
        }
        Ok(match self.scalar(row, arena) {
            Some(Scalar::Null) => Value::NIL,
            Some(Scalar::Bool(flag)) => Value::bool(flag),
            Some(Scalar::Integer(number)) => Value::int(number),
            Some(Scalar::Number(number)) => {
                json::value(wanted, arena, number).map_err(Unfit::Malformed)?
            }
            Some(Scalar::Text(text)) => {
                *room = room.checked_sub(text.len()).ok_or(Unfit::TooLong)?;
                Value::text(text)
            }
            Some(Scalar::OutOfRange) => return Err(spelling::OUT_OF_RANGE),
            // Going through JSON gives each dialect its own rules for what is nested.
            None => {
                let mut json = Json { text: BumpVec::new_in(arena), limit: *room };
                json.cell(self, row)?;
                *room = room.checked_sub(json.text.len()).ok_or(Unfit::TooLong)?;
                json::value(wanted, arena, json.text.into_bump_slice()).map_err(Unfit::Malformed)?
            }
        })
    }

    /// None if the cell is nested.
    pub fn scalar<'a>(&self, row: usize, arena: &'a Bump) -> Option<Scalar<'a>>
    where
        't: 'a,
    {
        Some(match &self.cells {
            _ if self.is_null(row) => Scalar::Null,
            Cells::Text(offsets, bytes) => Scalar::Text(&bytes[span(offsets, row)]),
            Cells::LargeText(offsets, bytes) => Scalar::Text(&bytes[span(offsets, row)]),
            Cells::Integers(numbers) => Scalar::Integer(numbers[row]),
            Cells::OtherText(text) => Scalar::Text(text(row)),
            Cells::Scalars(scalar) => scalar(row, arena),
            Cells::Indirect(place, values) => return values.scalar(place(row), arena),
            Cells::List(..) | Cells::Struct(_) | Cells::Map(..) => return None,
        })
    }
}

#[inline(always)]
pub(super) fn span<O: ArrowNativeType>(offsets: &[O], row: usize) -> Range<usize> {
    offsets[row].as_usize()..offsets[row + 1].as_usize()
}

fn cells(array: &dyn Array) -> Cells<'_> {
    use DataType::*;
    use TimeUnit::*;
    macro_rules! bytes {
        ($variant:ident, $array:expr) => {
            Cells::$variant($array.value_offsets(), $array.value_data())
        };
    }
    match *array.data_type() {
        Utf8 => bytes!(Text, array.as_string::<i32>()),
        Binary => bytes!(Text, array.as_binary::<i32>()),
        LargeUtf8 => bytes!(LargeText, array.as_string::<i64>()),
        LargeBinary => bytes!(LargeText, array.as_binary::<i64>()),
        Utf8View => text(array.as_string_view(), |array, row| array.value(row).as_bytes()),
        BinaryView => text(array.as_binary_view(), |array, row| array.value(row)),
        FixedSizeBinary(_) => text(array.as_fixed_size_binary(), |array, row| array.value(row)),
        Boolean => {
            let flags = array.as_boolean();
            Cells::Scalars(Box::new(move |row, _| Scalar::Bool(flags.value(row))))
        }
        Int64 => Cells::Integers(array.as_primitive::<arrow::Int64Type>().values()),
        Float16 => {
            scalars::<arrow::Float16Type>(array, |it, arena| spelling::float(it.to_f32(), arena))
        }
        Float32 => scalars::<arrow::Float32Type>(array, spelling::float),
        Float64 => scalars::<arrow::Float64Type>(array, spelling::float),
        Decimal32(_, scale) => decimals::<arrow::Decimal32Type>(array, scale),
        Decimal64(_, scale) => decimals::<arrow::Decimal64Type>(array, scale),
        Decimal128(_, scale) => decimals::<arrow::Decimal128Type>(array, scale),
        Decimal256(_, scale) => decimals::<arrow::Decimal256Type>(array, scale),
        Timestamp(Second, _) => seconds::<arrow::TimestampSecondType>(array, 0),
        Timestamp(Millisecond, _) => seconds::<arrow::TimestampMillisecondType>(array, 3),
        Timestamp(Microsecond, _) => seconds::<arrow::TimestampMicrosecondType>(array, 6),
        Timestamp(Nanosecond, _) => seconds::<arrow::TimestampNanosecondType>(array, 9),
        Duration(Second) => seconds::<arrow::DurationSecondType>(array, 0),
        Duration(Millisecond) => seconds::<arrow::DurationMillisecondType>(array, 3),
        Duration(Microsecond) => seconds::<arrow::DurationMicrosecondType>(array, 6),
        Duration(Nanosecond) => seconds::<arrow::DurationNanosecondType>(array, 9),
        Date32 => scalars::<arrow::Date32Type>(array, |days, arena| {
            spelling::date(i64::from(days) * 86_400_000, arena)
        }),
        Date64 => scalars::<arrow::Date64Type>(array, spelling::date),
        Time32(Second) => times::<arrow::Time32SecondType>(array, 0),
        Time32(Millisecond) => times::<arrow::Time32MillisecondType>(array, 3),
        Time64(Microsecond) => times::<arrow::Time64MicrosecondType>(array, 6),
        Time64(Nanosecond) => times::<arrow::Time64NanosecondType>(array, 9),
        List(_) => list::<i32>(array),
        LargeList(_) => list::<i64>(array),
        ListView(_) => list_view::<i32>(array),
        LargeListView(_) => list_view::<i64>(array),
        FixedSizeList(..) => {
            let list = array.as_fixed_size_list();
            let size = list.value_length().as_usize();
            Cells::List(Box::new(move |row| row * size..(row + 1) * size), inner(list.values()))
        }
        Struct(_) => {
            let array = array.as_struct();
            let names = array.fields().iter().map(|field| field.name().as_bytes());
            Cells::Struct(names.zip(array.columns().iter().map(|it| Column::new(it))).collect())
        }
        Map(..) => {
            let map = array.as_map();
            Cells::Map(
                map.value_offsets(),
                Box::new([map.keys(), map.values()].map(|it| Column::new(it))),
            )
        }
        Dictionary(..) => downcast_dictionary_array!(
            array => {
                let keys = array.keys().values();
                Cells::Indirect(Box::new(move |row| keys[row].as_usize()), inner(array.values()))
            },
            _ => nulls()
        ),
        RunEndEncoded(ref ends, _) => match ends.data_type() {
            Int16 => runs::<arrow::Int16Type>(array),
            Int32 => runs::<arrow::Int32Type>(array),
            _ => runs::<arrow::Int64Type>(array),
        },
        _ => downcast_integer_array!(
            array => {
                let numbers = array.values();
                Cells::Scalars(Box::new(move |row, arena| match numbers[row].to_i64() {
                    Some(number) => Scalar::Integer(number),
                    None => spelling::decimal(numbers[row], 0, arena),
                }))
            },
            _ => nulls()
        ),
    }
}

fn inner(array: &dyn Array) -> Box<Column<'_>> {
    Box::new(Column::new(array))
}

fn nulls<'t>() -> Cells<'t> {
    Cells::Scalars(Box::new(|_, _| Scalar::Null))
}

fn text<'t, A>(array: &'t A, cell: fn(&'t A, usize) -> &'t [u8]) -> Cells<'t> {
    Cells::OtherText(Box::new(move |row| cell(array, row)))
}

fn scalars<'t, T: ArrowPrimitiveType>(
    array: &'t dyn Array,
    convert: impl for<'a> Fn(T::Native, &'a Bump) -> Scalar<'a> + 't,
) -> Cells<'t> {
    let values = array.as_primitive::<T>().values();
    Cells::Scalars(Box::new(move |row, arena| convert(values[row], arena)))
}

fn decimals<T: ArrowPrimitiveType<Native: std::fmt::Display>>(
    array: &dyn Array,
    scale: i8,
) -> Cells<'_> {
    scalars::<T>(array, move |units, arena| spelling::decimal(units, scale, arena))
}

fn seconds<T: ArrowPrimitiveType<Native = i64>>(array: &dyn Array, scale: u32) -> Cells<'_> {
    scalars::<T>(array, move |units, arena| spelling::seconds(units, scale, arena))
}

fn times<T: ArrowPrimitiveType<Native: Into<i64>>>(array: &dyn Array, scale: u32) -> Cells<'_> {
    scalars::<T>(array, move |units, arena| spelling::time(units.into(), scale, arena))
}

fn list<O: OffsetSizeTrait>(array: &dyn Array) -> Cells<'_> {
    let list = array.as_list::<O>();
    Cells::List(Box::new(move |row| span(list.value_offsets(), row)), inner(list.values()))
}

fn list_view<O: OffsetSizeTrait>(array: &dyn Array) -> Cells<'_> {
    let list = array.as_list_view::<O>();
    let items = move |row| {
        let start = list.value_offset(row).as_usize();
        start..start + list.value_size(row).as_usize()
    };
    Cells::List(Box::new(items), inner(list.values()))
}

fn runs<T: RunEndIndexType>(array: &dyn Array) -> Cells<'_> {
    let runs = array.as_run::<T>();
    Cells::Indirect(Box::new(move |row| runs.get_physical_index(row)), inner(runs.values()))
}

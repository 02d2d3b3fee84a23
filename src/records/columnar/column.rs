//! Reading the cells of one Arrow array.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::{self as arrow, ArrowPrimitiveType, RunEndIndexType};
use arrow_array::{
    Array, OffsetSizeTrait, StringViewArray, downcast_dictionary_array, downcast_integer_array,
};
use arrow_buffer::{ArrowNativeType, NullBuffer};
use arrow_schema::{DataType, Field, TimeUnit};
use quintet_vm::{Bump, Value};

use super::Unfit;
use super::schema::{BOOL8, UUID, children, extension, member};
use super::spelling::{self, Json};
use crate::records::json;
use crate::records::paths::Rest;
use crate::records::typing::decimal;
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
    Views(&'t StringViewArray),
    OtherText(Reader<'t, &'t [u8]>),
    Scalars(ScalarReader<'t>),
    /// A dictionary or runs: each row's place among the values.
    Indirect(Reader<'t, usize>, Box<Column<'t>>),
    List(Reader<'t, Range<usize>>, Box<Column<'t>>),
    Struct(Vec<(&'t [u8], Column<'t>)>),
    Map(&'t [i32], Box<[Column<'t>; 2]>),
    /// A member of structs, which is missing where they are null.
    Within(&'t NullBuffer, Box<Column<'t>>),
    /// What a path leads to, where that depends on each cell.
    Path(&'t [u8], Box<Column<'t>>),
}

pub(super) enum Scalar<'a> {
    Null,
    Bool(bool),
    Integer(i64),
    /// Any other number, as JSON.
    Number(&'a [u8]),
    /// A number whose places all count.
    Decimal(&'a [u8]),
    Text(&'a [u8]),
    OutOfRange,
}

impl<'t> Column<'t> {
    pub fn new(field: &Field, array: &'t dyn Array) -> Self {
        let nulls = array.nulls().filter(|nulls| nulls.null_count() > 0);
        Self { nulls, cells: cells(extension(field), array) }
    }

    /// What a path leads to in each cell. Through structs it is followed once for all rows.
    pub fn at(field: &Field, array: &'t dyn Array, path: Rest<'t>) -> Self {
        let Some(path) = path else { return Self::new(field, array) };
        let structs = array.as_struct_opt();
        let cells = match structs.and_then(|it| Some((it, member(it.fields(), path)?))) {
            Some((structs, (place, rest, _))) => {
                let inner = Self::at(&structs.fields()[place], structs.column(place), rest);
                match structs.nulls().filter(|nulls| nulls.null_count() > 0) {
                    Some(nulls) => Cells::Within(nulls, Box::new(inner)),
                    None => return inner,
                }
            }
            None => Cells::Path(path, Box::new(Self::new(field, array))),
        };
        Self { nulls: None, cells }
    }

    #[inline(always)]
    pub fn is_null(&self, row: usize) -> bool {
        self.nulls.is_some_and(|nulls| nulls.is_null(row))
    }

    /// Whether its values lie ready in its buffers.
    pub fn is_plain(&self) -> bool {
        use Cells::{Integers, LargeText, OtherText, Text, Views};
        matches!(self.cells, Text(..) | LargeText(..) | Integers(_) | Views(_) | OtherText(_))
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
            Cells::Views(views) => put!(|row| counted(views.value(row).as_bytes())),
            Cells::OtherText(ref text) => put!(|row| counted(text(row))),
            Cells::Integers(numbers) => put!(|row| Value::int(numbers[row])),
            _ => unreachable!("the column is plain"),
        }
        length
    }

    /// The cell as the program reads the same data in JSON, or absent if a path leads nowhere. Its
    /// size is taken from `room`.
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
        match &self.cells {
            Cells::Indirect(place, values) => return values.value(place(row), wanted, arena, room),
            Cells::Within(nulls, _) if nulls.is_null(row) => return Ok(Value::ABSENT),
            Cells::Within(_, inner) => return inner.value(row, wanted, arena, room),
            _ => {}
        }
        Ok(match self.scalar(row, arena) {
            Some(Scalar::Null) => Value::NIL,
            Some(Scalar::Bool(flag)) => Value::bool(flag),
            Some(Scalar::Integer(number)) => Value::int(number),
            Some(Scalar::Number(number)) => {
                json::value(wanted, arena, number).map_err(Unfit::Malformed)?
            }
            Some(Scalar::Decimal(number)) => decimal(number, wanted, arena),
            Some(Scalar::Text(text)) => {
                *room = room.checked_sub(text.len()).ok_or(Unfit::TooLong)?;
                Value::text(text)
            }
            Some(Scalar::OutOfRange) => return Err(spelling::OUT_OF_RANGE),
            // Going through JSON gives each dialect its own rules for what is nested.
            None => {
                let mut json = Json::new(arena, *room);
                if !json.find(self, row, None)? {
                    return Ok(Value::ABSENT);
                }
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
            Cells::Views(views) => Scalar::Text(views.value(row).as_bytes()),
            Cells::OtherText(text) => Scalar::Text(text(row)),
            Cells::Scalars(scalar) => scalar(row, arena),
            Cells::Indirect(place, values) => return values.scalar(place(row), arena),
            Cells::List(..) | Cells::Struct(_) | Cells::Map(..) => return None,
            Cells::Within(..) | Cells::Path(..) => return None,
        })
    }
}

#[inline(always)]
pub(super) fn span<O: ArrowNativeType>(offsets: &[O], row: usize) -> Range<usize> {
    offsets[row].as_usize()..offsets[row + 1].as_usize()
}

fn cells<'t>(extension: Option<&str>, array: &'t dyn Array) -> Cells<'t> {
    use DataType::*;
    use TimeUnit::*;
    macro_rules! bytes {
        ($variant:ident, $array:expr) => {
            Cells::$variant($array.value_offsets(), $array.value_data())
        };
    }
    match *array.data_type() {
        FixedSizeBinary(16) if extension == Some(UUID) => {
            let uuids = array.as_fixed_size_binary();
            Cells::Scalars(Box::new(move |row, arena| spelling::uuid(uuids.value(row), arena)))
        }
        Int8 if extension == Some(BOOL8) => {
            scalars::<arrow::Int8Type>(array, |flag, _| Scalar::Bool(flag != 0))
        }
        Utf8 => bytes!(Text, array.as_string::<i32>()),
        Binary => bytes!(Text, array.as_binary::<i32>()),
        LargeUtf8 => bytes!(LargeText, array.as_string::<i64>()),
        LargeBinary => bytes!(LargeText, array.as_binary::<i64>()),
        Utf8View => Cells::Views(array.as_string_view()),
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
            Cells::List(
                Box::new(move |row| row * size..(row + 1) * size),
                inner(array, list.values()),
            )
        }
        Struct(_) => {
            let array = array.as_struct();
            let members = array.fields().iter().zip(array.columns());
            Cells::Struct(
                members.map(|(it, cells)| (it.name().as_bytes(), Column::new(it, cells))).collect(),
            )
        }
        Map(..) => {
            let map = array.as_map();
            let (fields, parts) = (map.entries().fields(), map.entries().columns());
            let parts = [0, 1].map(|part| Column::new(&fields[part], &parts[part]));
            Cells::Map(map.value_offsets(), Box::new(parts))
        }
        Dictionary(..) => downcast_dictionary_array!(
            array => {
                let keys = array.keys().values();
                let values = array.values();
                let values = Column { nulls: values.nulls(), cells: cells(extension, values) };
                Cells::Indirect(Box::new(move |row| keys[row].as_usize()), Box::new(values))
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
                    None => Scalar::Number(spelling::decimal(numbers[row], 0, arena)),
                }))
            },
            _ => nulls()
        ),
    }
}

/// The column of the one array that is inside `outer`.
fn inner<'t>(outer: &dyn Array, array: &'t dyn Array) -> Box<Column<'t>> {
    Box::new(Column::new(&children(outer.data_type())[0], array))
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
    scalars::<T>(array, move |units, arena| Scalar::Decimal(spelling::decimal(units, scale, arena)))
}

fn seconds<T: ArrowPrimitiveType<Native = i64>>(array: &dyn Array, scale: u32) -> Cells<'_> {
    scalars::<T>(array, move |units, arena| spelling::seconds(units, scale, arena))
}

fn times<T: ArrowPrimitiveType<Native: Into<i64>>>(array: &dyn Array, scale: u32) -> Cells<'_> {
    scalars::<T>(array, move |units, arena| spelling::time(units.into(), scale, arena))
}

fn list<O: OffsetSizeTrait>(array: &dyn Array) -> Cells<'_> {
    let list = array.as_list::<O>();
    Cells::List(Box::new(move |row| span(list.value_offsets(), row)), inner(array, list.values()))
}

fn list_view<O: OffsetSizeTrait>(array: &dyn Array) -> Cells<'_> {
    let list = array.as_list_view::<O>();
    let items = move |row| {
        let start = list.value_offset(row).as_usize();
        start..start + list.value_size(row).as_usize()
    };
    Cells::List(Box::new(items), inner(array, list.values()))
}

fn runs<T: RunEndIndexType>(array: &dyn Array) -> Cells<'_> {
    let runs = array.as_run::<T>();
    Cells::Indirect(Box::new(move |row| runs.get_physical_index(row)), inner(array, runs.values()))
}

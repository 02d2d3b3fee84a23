//! The data that a render reads.

use crate::{Entry, Value};

/// A record projected to one program's fields.
#[derive(Clone, Copy, Debug, Default)]
pub struct Record<'a> {
    /// A value for each of the program's fields; absent where the record lacks it.
    pub slots: &'a [Value<'a>],
    /// Every field, each name once, if the program reads all fields; otherwise none.
    pub fields: &'a [Entry<'a>],
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Input<'a> {
    /// The template's variables, which are also the current record until another is selected.
    pub data: Option<Record<'a>>,
    /// The hit list.
    pub hits: Option<&'a [Record<'a>]>,
    /// The render's place in its batch, from 0. It varies the random numbers.
    pub number: u64,
    /// Whether the data, if it is searched by name and lacks [`Self::ROW`], has that from the number.
    pub supplies_row: bool,
}

impl Input<'_> {
    pub const ROW: &'static [u8] = b"_row";

    /// The render's place in its batch, from 1.
    pub fn row(number: u64) -> Value<'static> {
        Value::int(number.wrapping_add(1) as i64)
    }
}

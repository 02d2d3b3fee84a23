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
}

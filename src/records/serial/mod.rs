//! A program's own data as a record, straight through serde. A template sees what it would see of
//! the data's JSON, but only rare shapes are written as JSON on the way.
//!
//! Texts are copied to the arena, because serde lends them only for the length of a call.

pub mod exact;
mod members;
mod spelled;
mod values;

use std::fmt;

use quintet_vm::{Bump, Record};
use serde::Serialize;

use self::members::{Found, Guess, Members, Walk};
pub(crate) use self::values::Maker;
use super::draft::Draft;
use super::json::JsonReader;
use super::wanted::Wanted;
use crate::base::error::{Error, ErrorKind, Result};

/// Why data could not be taken. It is one word wide, so that a value's result is two.
#[derive(Debug)]
#[allow(clippy::box_collection)]
pub(crate) struct Unserialisable(Box<String>);

type Serialised<T> = Result<T, Unserialisable>;

impl serde::ser::Error for Unserialisable {
    #[cold]
    fn custom<T: fmt::Display>(why: T) -> Self {
        Self(Box::new(why.to_string()))
    }
}

impl std::error::Error for Unserialisable {}

impl fmt::Display for Unserialisable {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl From<serde_json::Error> for Unserialisable {
    fn from(error: serde_json::Error) -> Self {
        serde::ser::Error::custom(error)
    }
}

impl From<Unserialisable> for Error {
    #[cold]
    fn from(why: Unserialisable) -> Self {
        Self::new(ErrorKind::Data, format!("cannot serialise the data: {why}"))
    }
}

/// Reads data for one template, and remembers where the last struct's fields went.
#[derive(Default)]
pub(crate) struct DataReader {
    guesses: Vec<Guess>,
}

impl DataReader {
    /// None for data that stands for none, such as `()`.
    #[inline]
    pub fn record<'a, T: Serialize + ?Sized>(
        &mut self,
        wanted: &Wanted,
        arena: &'a Bump,
        data: &T,
    ) -> Result<Option<Record<'a>>> {
        let mut walk = Walk {
            wanted,
            maker: Maker::new(wanted.language, arena),
            draft: Draft::new(wanted, None, arena),
            guesses: &mut self.guesses,
            fields_seen: 0,
            has_dotted_key: false,
        };
        match data.serialize(Members::new(&mut walk, wanted.paths.root()))? {
            Found::Null => Ok(None),
            Found::Members if !walk.has_dotted_key => Ok(Some(walk.draft.finish())),
            // Which of two keys wins a path is for the JSON reader to say.
            Found::Members => from_json(wanted, arena, spelled::json(data, arena, 0)?),
            Found::Json(json) => from_json(wanted, arena, json),
        }
    }
}

/// A record whose fields are asked for in the order of their paths.
#[inline(always)]
pub(super) fn record_by_keys<'a, T: Serialize>(
    wanted: &Wanted,
    arena: &'a Bump,
    mut field: impl FnMut(usize) -> Option<T>,
) -> Result<Record<'a>> {
    let maker = Maker::new(wanted.language, arena).deeper()?;
    let mut draft = Draft::new(wanted, None, arena);
    for (place, target) in wanted.paths.targets.iter().enumerate() {
        if let Some((slot, value)) = target.slot.zip(field(place)) {
            draft.set_slot(slot, value.serialize(maker)?);
        }
    }
    Ok(draft.finish())
}

#[cold]
fn from_json<'a>(wanted: &Wanted, arena: &'a Bump, json: &'a [u8]) -> Result<Option<Record<'a>>> {
    (json != b"null")
        .then(|| JsonReader::default().document(wanted, arena, "data", json))
        .transpose()
}

/// The JSON of a field's value.
pub(crate) fn to_json<T: Serialize + ?Sized>(value: &T) -> Result<Vec<u8>> {
    Ok(spelled::json(value, &Bump::new(), 1)?.into())
}

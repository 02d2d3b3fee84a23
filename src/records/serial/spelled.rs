//! Data that is written as JSON in the arena: the rare shapes, and objects that a dialect reads as
//! their text.

use std::cell::RefCell;
use std::io::{self, Write};

use bumpalo::collections::Vec as BumpVec;
use quintet_vm::Bump;
use serde::Serialize;
use serde::ser::{self, Serializer};
use serde_json::ser::Formatter;

use super::{Serialised, Unserialisable};
use crate::records::json::{MAX_DEPTH, TOO_DEEP};

/// serde_json hands over raw JSON and exact numbers as structs whose names start so.
pub(super) const SERDE_JSON_MARK: &str = "$serde_json::";

/// Stops before deep values overflow the stack.
pub(crate) struct Shallow {
    /// The record itself is a level more than the reader counts.
    depth: usize,
}

impl Shallow {
    fn open(&mut self, writer: &mut (impl Write + ?Sized), bracket: u8) -> io::Result<()> {
        if self.depth > MAX_DEPTH {
            return Err(io::Error::other(TOO_DEEP));
        }
        self.depth += 1;
        writer.write_all(&[bracket])
    }

    fn close(&mut self, writer: &mut (impl Write + ?Sized), bracket: u8) -> io::Result<()> {
        self.depth -= 1;
        writer.write_all(&[bracket])
    }
}

impl Formatter for Shallow {
    fn begin_array<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.open(writer, b'[')
    }

    fn end_array<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.close(writer, b']')
    }

    fn begin_object<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.open(writer, b'{')
    }

    fn end_object<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.close(writer, b'}')
    }
}

/// A text in the arena, which can be taken while a serialiser still borrows it.
#[derive(Clone, Copy)]
pub(crate) struct Text<'a>(&'a RefCell<BumpVec<'a, u8>>);

impl<'a> Text<'a> {
    fn take(self) -> &'a [u8] {
        let empty = BumpVec::new_in(self.0.borrow().bump());
        self.0.replace(empty).into_bump_slice()
    }
}

impl Write for Text<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().extend_from_slice_copy(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

type Writer<'a> = &'a mut serde_json::Serializer<Text<'a>, Shallow>;
/// serde_json has one type for all its lists, maps, structs and variants.
type Open<'a> = <Writer<'a> as Serializer>::SerializeMap;

fn writer(arena: &Bump, depth: usize) -> (Writer<'_>, Text<'_>) {
    let text = Text(arena.alloc(RefCell::new(BumpVec::new_in(arena))));
    (arena.alloc(serde_json::Serializer::with_formatter(text, Shallow { depth })), text)
}

/// `depth` is the number of lists and objects around it.
pub(super) fn json<'a, T: Serialize + ?Sized>(
    data: &T,
    arena: &'a Bump,
    depth: usize,
) -> Serialised<&'a [u8]> {
    write(arena, depth, |writer| data.serialize(writer))
}

pub(super) fn write<'a>(
    arena: &'a Bump,
    depth: usize,
    write: impl FnOnce(Writer<'a>) -> serde_json::Result<()>,
) -> Serialised<&'a [u8]> {
    let (writer, text) = writer(arena, depth);
    write(writer)?;
    Ok(text.take())
}

/// What becomes of a JSON text once it is complete.
pub(crate) trait Finish<'a> {
    type Ok;

    fn finish(self, json: &'a [u8]) -> Serialised<Self::Ok>;
}

/// A list, a map, a struct or a variant that is being written as JSON.
pub(crate) struct Spelled<'a, F> {
    open: Open<'a>,
    text: Text<'a>,
    then: F,
}

impl<'a, F: Finish<'a>> Spelled<'a, F> {
    pub(super) fn begin(
        arena: &'a Bump,
        depth: usize,
        then: F,
        open: impl FnOnce(Writer<'a>) -> serde_json::Result<Open<'a>>,
    ) -> Serialised<Self> {
        let (writer, text) = writer(arena, depth);
        Ok(Self { open: open(writer)?, text, then })
    }
}

macro_rules! forward {
    ($($compound:ident { $($method:ident($($key:ident: $key_type:ty)?)),* })*) => {$(
        impl<'a, F: Finish<'a>> ser::$compound for Spelled<'a, F> {
            type Ok = F::Ok;
            type Error = Unserialisable;

            $(fn $method<T: Serialize + ?Sized>(&mut self, $($key: $key_type,)? value: &T) -> Serialised<()> {
                Ok(ser::$compound::$method(&mut self.open, $($key,)? value)?)
            })*

            fn end(self) -> Serialised<F::Ok> {
                ser::$compound::end(self.open)?;
                self.then.finish(self.text.take())
            }
        }
    )*};
}

forward! {
    SerializeSeq { serialize_element() }
    SerializeTuple { serialize_element() }
    SerializeTupleStruct { serialize_field() }
    SerializeTupleVariant { serialize_field() }
    SerializeMap { serialize_key(), serialize_value() }
    SerializeStruct { serialize_field(key: &'static str) }
    SerializeStructVariant { serialize_field(key: &'static str) }
}

/// A map or a struct that is taken directly, or else written as JSON.
pub(crate) enum Either<'a, D, F> {
    Direct(D),
    Spelled(Spelled<'a, F>),
}

macro_rules! choose {
    ($($compound:ident { $($method:ident $(<$generic:ident>)? ($($key:ident: $key_type:ty)?)),* })*) => {$(
        impl<'a, D, F> ser::$compound for Either<'a, D, F>
        where
            F: Finish<'a>,
            D: ser::$compound<Ok = F::Ok, Error = Unserialisable>,
        {
            type Ok = F::Ok;
            type Error = Unserialisable;

            $(
                #[inline(always)]
                fn $method<$($generic: Serialize + ?Sized,)? T: Serialize + ?Sized>(&mut self, $($key: $key_type,)? value: &T) -> Serialised<()> {
                    match self {
                        Self::Direct(direct) => direct.$method($($key,)? value),
                        Self::Spelled(spelled) => ser::$compound::$method(spelled, $($key,)? value),
                    }
                }
            )*

            #[inline(always)]
            fn end(self) -> Serialised<F::Ok> {
                match self {
                    Self::Direct(direct) => direct.end(),
                    Self::Spelled(spelled) => ser::$compound::end(spelled),
                }
            }
        }
    )*};
}

choose! {
    SerializeMap { serialize_key(), serialize_value(), serialize_entry<K>(key: &K) }
    SerializeStruct { serialize_field(key: &'static str) }
}

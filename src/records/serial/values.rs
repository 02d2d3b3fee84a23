//! One value of a program's data, as a template's.

use bumpalo::collections::Vec as BumpVec;
use quintet_vm::{Bump, Entry, Language, Value};
use serde::Serialize;
use serde::ser::{self, Error, Serializer};

use super::spelled::{self, Either, Finish, SERDE_JSON_MARK, Spelled};
use super::{Serialised, Unserialisable, exact};
use crate::records::draft::without_repeats;
use crate::records::json::{self, MAX_DEPTH, TOO_DEEP};

/// A list's or a map's stated length is believed up to this.
const MAX_RESERVED: usize = 1 << 16;

/// A maker of this language takes bytes for a text, rather than for a list of numbers.
static OF_BYTES: Language = Language::PLAIN;

/// Makes values in an arena, as a dialect would read their JSON.
#[derive(Clone, Copy)]
pub(crate) struct Maker<'a> {
    language: &'static Language,
    pub(super) arena: &'a Bump,
    /// The lists and objects around the value, of which the record is the first.
    pub(super) depth: usize,
}

impl<'a> Maker<'a> {
    #[inline(always)]
    pub fn new(language: &'static Language, arena: &'a Bump) -> Self {
        Self { language, arena, depth: 0 }
    }

    #[inline(always)]
    pub(super) fn deeper(self) -> Serialised<Self> {
        if self.depth > MAX_DEPTH {
            return Err(Unserialisable::custom(TOO_DEEP));
        }
        Ok(Self { depth: self.depth + 1, ..self })
    }

    /// The name that a map's key has in JSON.
    #[inline(always)]
    pub(super) fn name<T: Serialize + ?Sized>(self, key: &T) -> Serialised<&'a [u8]> {
        static TEXTS: Language = Language::PLAIN;
        let key = key.serialize(Self { language: &TEXTS, ..self })?;
        key.as_text().map_or_else(|| self.name_of_other(key), Ok)
    }

    #[cold]
    fn name_of_other(self, key: Value) -> Serialised<&'a [u8]> {
        match key.kind() {
            quintet_vm::Kind::Int(number) => spelled::json(&number, self.arena, 0),
            quintet_vm::Kind::Bool(flag) => spelled::json(&flag, self.arena, 0),
            _ => Err(Unserialisable::custom("key must be a string")),
        }
    }

    #[inline(never)]
    fn by_json<T: Serialize + ?Sized>(self, data: &T) -> Serialised<Value<'a>> {
        self.finish(spelled::json(data, self.arena, self.depth)?)
    }

    #[inline(always)]
    fn entries(self, length: Option<usize>) -> Serialised<Entries<'a>> {
        let entries = BumpVec::with_capacity_in(length.unwrap_or(0).min(MAX_RESERVED), self.arena);
        Ok(Entries { maker: self.deeper()?, entries, key: Value::EMPTY })
    }
}

impl<'a> Finish<'a> for Maker<'a> {
    type Ok = Value<'a>;

    fn finish(self, text: &'a [u8]) -> Serialised<Value<'a>> {
        json::own_value(self.language, self.arena, text, None)
            .map(|value| value.unwrap_or(Value::NIL))
            .map_err(Unserialisable::custom)
    }
}

/// Most names and many values are short, and are copied with no call.
#[inline(always)]
fn copy_text<'a>(arena: &'a Bump, text: &[u8]) -> &'a [u8] {
    #[inline(always)]
    fn by_ends<const N: usize>(room: &mut [u8; 16], text: &[u8]) -> Option<()> {
        *room.first_chunk_mut::<N>()? = *text.first_chunk()?;
        *room[..text.len()].last_chunk_mut::<N>()? = *text.last_chunk()?;
        Some(())
    }
    if text.len() > 16 {
        return arena.alloc_slice_copy(text);
    }
    let room = arena.alloc([0; 16]);
    let _ = by_ends::<8>(room, text)
        .or_else(|| by_ends::<4>(room, text))
        .or_else(|| by_ends::<2>(room, text))
        .or_else(|| by_ends::<1>(room, text));
    &room[..text.len()]
}

macro_rules! integers {
    ($($method:ident: $type:ty),*) => {$(
        #[inline(always)]
        #[allow(clippy::unnecessary_fallible_conversions, clippy::useless_conversion)]
        fn $method(self, number: $type) -> Serialised<Value<'a>> {
            i64::try_from(number).map_or_else(|_| self.by_json(&number), |it| Ok(Value::int(it)))
        }
    )*};
}

impl<'a> Serializer for Maker<'a> {
    type Ok = Value<'a>;
    type Error = Unserialisable;
    type SerializeSeq = Items<'a>;
    type SerializeTuple = Items<'a>;
    type SerializeTupleStruct = Items<'a>;
    type SerializeTupleVariant = Spelled<'a, Self>;
    type SerializeMap = Either<'a, Entries<'a>, Self>;
    type SerializeStruct = Either<'a, Entries<'a>, Self>;
    type SerializeStructVariant = Spelled<'a, Self>;

    integers!(
        serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64,
        serialize_i128: i128, serialize_u8: u8, serialize_u16: u16, serialize_u32: u32,
        serialize_u64: u64, serialize_u128: u128
    );

    #[inline(always)]
    fn serialize_bool(self, flag: bool) -> Serialised<Value<'a>> {
        Ok(Value::bool(flag))
    }

    fn serialize_f32(self, number: f32) -> Serialised<Value<'a>> {
        self.by_json(&number)
    }

    fn serialize_f64(self, number: f64) -> Serialised<Value<'a>> {
        Ok(json::float(self.language, self.arena, number))
    }

    fn serialize_char(self, character: char) -> Serialised<Value<'a>> {
        self.serialize_str(character.encode_utf8(&mut [0; 4]))
    }

    #[inline(always)]
    fn serialize_str(self, text: &str) -> Serialised<Value<'a>> {
        Ok(Value::text(copy_text(self.arena, text.as_bytes())))
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Serialised<Value<'a>> {
        if self.is_human_readable() {
            return self.collect_seq(bytes);
        }
        Ok(Value::text(self.arena.alloc_slice_copy(bytes)))
    }

    #[inline(always)]
    fn is_human_readable(&self) -> bool {
        !std::ptr::eq(self.language, &OF_BYTES)
    }

    #[inline(always)]
    fn serialize_none(self) -> Serialised<Value<'a>> {
        Ok(Value::NIL)
    }

    #[inline(always)]
    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Serialised<Value<'a>> {
        value.serialize(self)
    }

    fn serialize_unit(self) -> Serialised<Value<'a>> {
        Ok(Value::NIL)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Serialised<Value<'a>> {
        Ok(Value::NIL)
    }

    fn serialize_unit_variant(
        self,
        _: &'static str,
        _: u32,
        name: &'static str,
    ) -> Serialised<Value<'a>> {
        Ok(Value::text(name.as_bytes()))
    }

    #[inline(always)]
    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        value: &T,
    ) -> Serialised<Value<'a>> {
        match name {
            exact::BYTES => value.serialize(Self { language: &OF_BYTES, ..self }),
            exact::DECIMAL => {
                let digits = spelled::json(value, self.arena, self.depth)?;
                let integer = str::from_utf8(digits).ok().and_then(|it| it.parse().ok());
                let decimal = || (self.language.record_decimal)(self.arena, digits);
                Ok(integer.map_or_else(decimal, Value::int))
            }
            _ => value.serialize(self),
        }
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        index: u32,
        variant: &'static str,
        value: &T,
    ) -> Serialised<Value<'a>> {
        self.finish(spelled::write(self.arena, self.depth, |writer| {
            writer.serialize_newtype_variant(name, index, variant, value)
        })?)
    }

    #[inline(always)]
    fn serialize_seq(self, length: Option<usize>) -> Serialised<Items<'a>> {
        let items = BumpVec::with_capacity_in(length.unwrap_or(0).min(MAX_RESERVED), self.arena);
        Ok(Items { maker: self.deeper()?, items })
    }

    /// Slices and vectors come this way, and fill their room with no check for each item.
    #[inline]
    fn collect_seq<I: IntoIterator<Item: Serialize>>(self, items: I) -> Serialised<Value<'a>> {
        let (mut items, inner) = (items.into_iter(), self.deeper()?);
        let room = items.size_hint().0.min(MAX_RESERVED);
        let first = self.arena.alloc_slice_try_fill_with(room, |_| match items.next() {
            Some(item) => item.serialize(inner),
            None => Err(Unserialisable::custom("a list is shorter than it says")),
        })?;
        let Some(next) = items.next() else { return Ok(Value::list(first)) };
        let mut all = BumpVec::from_iter_in(first.iter().copied(), self.arena);
        for item in [next].into_iter().chain(items) {
            all.push(item.serialize(inner)?);
        }
        Ok(Value::list(all.into_bump_slice()))
    }

    fn serialize_tuple(self, length: usize) -> Serialised<Items<'a>> {
        self.serialize_seq(Some(length))
    }

    fn serialize_tuple_struct(self, _: &'static str, length: usize) -> Serialised<Items<'a>> {
        self.serialize_seq(Some(length))
    }

    fn serialize_tuple_variant(
        self,
        name: &'static str,
        index: u32,
        variant: &'static str,
        length: usize,
    ) -> Serialised<Self::SerializeTupleVariant> {
        Spelled::begin(self.arena, self.depth, self, |writer| {
            writer.serialize_tuple_variant(name, index, variant, length)
        })
    }

    #[inline(always)]
    fn serialize_map(self, length: Option<usize>) -> Serialised<Self::SerializeMap> {
        if self.language.objects_as_text {
            return Spelled::begin(self.arena, self.depth, self, |writer| {
                writer.serialize_map(length)
            })
            .map(Either::Spelled);
        }
        self.entries(length).map(Either::Direct)
    }

    #[inline(always)]
    fn serialize_struct(
        self,
        name: &'static str,
        length: usize,
    ) -> Serialised<Self::SerializeStruct> {
        if self.language.objects_as_text || name.starts_with(SERDE_JSON_MARK) {
            let open = Spelled::begin(self.arena, self.depth, self, |it| {
                it.serialize_struct(name, length)
            });
            return open.map(Either::Spelled);
        }
        self.entries(Some(length)).map(Either::Direct)
    }

    fn serialize_struct_variant(
        self,
        name: &'static str,
        index: u32,
        variant: &'static str,
        length: usize,
    ) -> Serialised<Self::SerializeStructVariant> {
        Spelled::begin(self.arena, self.depth, self, |writer| {
            writer.serialize_struct_variant(name, index, variant, length)
        })
    }
}

pub(crate) struct Items<'a> {
    maker: Maker<'a>,
    items: BumpVec<'a, Value<'a>>,
}

macro_rules! lists {
    ($($compound:ident $method:ident),*) => {$(
        impl<'a> ser::$compound for Items<'a> {
            type Ok = Value<'a>;
            type Error = Unserialisable;

            #[inline(always)]
            fn $method<T: Serialize + ?Sized>(&mut self, item: &T) -> Serialised<()> {
                self.items.push(item.serialize(self.maker)?);
                Ok(())
            }

            #[inline(always)]
            fn end(self) -> Serialised<Value<'a>> {
                Ok(Value::list(self.items.into_bump_slice()))
            }
        }
    )*};
}

lists!(SerializeSeq serialize_element, SerializeTuple serialize_element, SerializeTupleStruct serialize_field);

pub(crate) struct Entries<'a> {
    maker: Maker<'a>,
    entries: BumpVec<'a, Entry<'a>>,
    /// That of the value to come.
    key: Value<'a>,
}

impl<'a> ser::SerializeMap for Entries<'a> {
    type Ok = Value<'a>;
    type Error = Unserialisable;

    #[inline]
    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Serialised<()> {
        self.key = Value::text(self.maker.name(key)?);
        Ok(())
    }

    #[inline]
    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Serialised<()> {
        self.entries.push(Entry { key: self.key, value: value.serialize(self.maker)? });
        Ok(())
    }

    #[inline(always)]
    fn serialize_entry<K: Serialize + ?Sized, T: Serialize + ?Sized>(
        &mut self,
        key: &K,
        value: &T,
    ) -> Serialised<()> {
        let key = Value::text(self.maker.name(key)?);
        self.entries.push(Entry { key, value: value.serialize(self.maker)? });
        Ok(())
    }

    #[inline]
    fn end(self) -> Serialised<Value<'a>> {
        Ok(Value::map(without_repeats(self.entries)))
    }
}

impl<'a> ser::SerializeStruct for Entries<'a> {
    type Ok = Value<'a>;
    type Error = Unserialisable;

    #[inline(always)]
    fn serialize_field<T: Serialize + ?Sized>(
        &mut self,
        name: &'static str,
        value: &T,
    ) -> Serialised<()> {
        let value = value.serialize(self.maker)?;
        self.entries.push(Entry { key: Value::text(name.as_bytes()), value });
        Ok(())
    }

    #[inline(always)]
    fn end(self) -> Serialised<Value<'a>> {
        Ok(Value::map(self.entries.into_bump_slice()))
    }
}

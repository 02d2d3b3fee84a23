//! The members of a record, and of the objects in it that paths lead through. A member that the
//! template cannot read is never serialised.

use quintet_vm::Value;
use serde::Serialize;
use serde::ser::{self, Error, Serializer};

use super::spelled::{self, Either, Finish, SERDE_JSON_MARK, Spelled};
use super::{Maker, Serialised, Unserialisable};
use crate::records::draft::Draft;
use crate::records::json;
use crate::records::paths::{Node, Step};
use crate::records::wanted::Wanted;

/// A record that is being filled.
pub(super) struct Walk<'w, 'a> {
    pub wanted: &'w Wanted,
    pub maker: Maker<'a>,
    pub draft: Draft<'a>,
    pub guesses: &'w mut Vec<Guess>,
    pub fields_seen: usize,
    /// Whether a key with a dot matched a path, which another key may match too.
    pub has_dotted_key: bool,
}

/// Where the struct field that came at this point of the last record went.
pub(super) struct Guess {
    name: &'static str,
    node: Node,
    route: Route,
}

#[derive(Clone)]
enum Route {
    Nowhere,
    /// The template reads it as the field of this slot, and in no other way.
    Slot(usize),
    Other(Step),
}

/// What a value turned out to be.
pub(super) enum Found<'a> {
    Null,
    /// An object, whose members have been taken.
    Members,
    Json(&'a [u8]),
}

pub(super) struct AsJson;

impl<'a> Finish<'a> for AsJson {
    type Ok = Found<'a>;

    fn finish(self, json: &'a [u8]) -> Serialised<Found<'a>> {
        Ok(Found::Json(json))
    }
}

/// Takes the members of the object at one node of the paths.
pub(super) struct Members<'m, 'w, 'a> {
    walk: &'m mut Walk<'w, 'a>,
    node: Node,
    /// For the members' values.
    maker: Maker<'a>,
    /// That of the value to come.
    key: &'a [u8],
}

impl<'m, 'w, 'a> Members<'m, 'w, 'a> {
    #[inline(always)]
    pub fn new(walk: &'m mut Walk<'w, 'a>, node: Node) -> Self {
        Self { maker: walk.maker, walk, node, key: &[] }
    }

    fn keeps_all(&self) -> bool {
        self.walk.wanted.reads_all && self.node.taken == 0
    }

    #[inline(never)]
    fn route(&self, name: &[u8]) -> Route {
        let wanted = self.walk.wanted;
        if wanted.is_flat && !wanted.reads_all {
            return wanted.slot(name).map_or(Route::Nowhere, Route::Slot);
        }
        let step = wanted.paths.step(&self.node, name);
        match &wanted.paths.targets[step.ends.clone()] {
            _ if wanted.reads_all || !step.onward.targets.is_empty() => Route::Other(step),
            [] => Route::Nowhere,
            [only] if !name.contains(&b'.') => only.slot.map_or(Route::Nowhere, Route::Slot),
            _ => Route::Other(step),
        }
    }

    #[cold]
    fn guess_again(&mut self, place: usize, name: &'static str) {
        let guess = Guess { name, node: self.node.clone(), route: self.route(name.as_bytes()) };
        self.walk.guesses.truncate(place);
        self.walk.guesses.push(guess);
    }

    #[inline(always)]
    fn take<T: Serialize + ?Sized>(
        &mut self,
        route: Route,
        name: &'a [u8],
        value: &T,
    ) -> Serialised<()> {
        match route {
            Route::Nowhere => {}
            Route::Slot(slot) => self.walk.draft.set_slot(slot, value.serialize(self.maker)?),
            Route::Other(step) => self.take_other(step, name, value)?,
        }
        Ok(())
    }

    #[inline(never)]
    fn take_other<T: Serialize + ?Sized>(
        &mut self,
        step: Step,
        name: &'a [u8],
        value: &T,
    ) -> Serialised<()> {
        let Step { ends, onward } = step;
        let is_on_path = !ends.is_empty() || !onward.targets.is_empty();
        self.walk.has_dotted_key |= is_on_path && name.contains(&b'.');
        let is_read_whole = !ends.is_empty() || self.keeps_all();
        if onward.targets.is_empty() {
            if is_read_whole {
                self.set_whole(ends, name, value.serialize(self.maker)?);
            }
            return Ok(());
        }
        let json = if is_read_whole {
            let json = spelled::json(value, self.maker.arena, self.maker.depth)?;
            self.set_whole(ends, name, self.maker.finish(json)?);
            json
        } else {
            let inner = Members { maker: self.maker, ..Members::new(self.walk, onward.clone()) };
            let Found::Json(json) = value.serialize(inner)? else { return Ok(()) };
            json
        };
        self.follow(onward, json)
    }

    fn set_whole(&mut self, ends: std::ops::Range<usize>, name: &'a [u8], value: Value<'a>) {
        let wanted = self.walk.wanted;
        if self.keeps_all() && !wanted.is_alias(name) {
            self.walk.draft.set(None, || name, value);
        }
        for target in &wanted.paths.targets[ends] {
            self.walk.draft.reach(target, value, self.maker.arena);
        }
    }

    /// Sets the fields whose paths go on into a value that has been written as JSON.
    fn follow(&mut self, onward: Node, text: &'a [u8]) -> Serialised<()> {
        let (wanted, arena) = (self.walk.wanted, self.maker.arena);
        for target in &wanted.paths.targets[onward.targets] {
            let found =
                json::own_value(wanted.language, arena, text, Some(&target.path[onward.taken..]));
            if let Some(value) = found.map_err(Unserialisable::custom)? {
                self.walk.draft.reach(target, value, arena);
            }
        }
        Ok(())
    }

    fn spell<T: Serialize + ?Sized>(self, value: &T) -> Serialised<Found<'a>> {
        spelled::json(value, self.maker.arena, self.maker.depth).map(Found::Json)
    }
}

impl<'a> ser::SerializeStruct for Members<'_, '_, 'a> {
    type Ok = Found<'a>;
    type Error = Unserialisable;

    #[inline(always)]
    fn serialize_field<T: Serialize + ?Sized>(
        &mut self,
        name: &'static str,
        value: &T,
    ) -> Serialised<()> {
        let place = self.walk.fields_seen;
        self.walk.fields_seen += 1;
        let is_right = |guess: &Guess| std::ptr::eq(guess.name, name) && guess.node == self.node;
        if !self.walk.guesses.get(place).is_some_and(is_right) {
            self.guess_again(place, name);
        }
        match &self.walk.guesses[place].route {
            Route::Nowhere => Ok(()),
            &Route::Slot(slot) => self.take(Route::Slot(slot), name.as_bytes(), value),
            Route::Other(step) => self.take_other(step.clone(), name.as_bytes(), value),
        }
    }

    #[inline(always)]
    fn end(self) -> Serialised<Found<'a>> {
        Ok(Found::Members)
    }
}

impl<'a> ser::SerializeMap for Members<'_, '_, 'a> {
    type Ok = Found<'a>;
    type Error = Unserialisable;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Serialised<()> {
        self.key = self.maker.name(key)?;
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Serialised<()> {
        self.take(self.route(self.key), self.key, value)
    }

    fn end(self) -> Serialised<Found<'a>> {
        Ok(Found::Members)
    }
}

/// Values that have no members are spelled, for the JSON reader to pass over or to refuse.
macro_rules! scalars {
    ($($method:ident: $type:ty),*) => {$(
        fn $method(self, value: $type) -> Serialised<Found<'a>> {
            self.spell(&value)
        }
    )*};
}

/// Lists and variants are spelled, for the JSON reader to follow paths into.
macro_rules! spelled_compounds {
    ($($method:ident($($parameter:ident: $type:ty),*);)*) => {$(
        fn $method(self, $($parameter: $type),*) -> Serialised<Spelled<'a, AsJson>> {
            Spelled::begin(self.maker.arena, self.maker.depth, AsJson, |it| it.$method($($parameter),*))
        }
    )*};
}

impl<'a> Serializer for Members<'_, '_, 'a> {
    type Ok = Found<'a>;
    type Error = Unserialisable;
    type SerializeSeq = Spelled<'a, AsJson>;
    type SerializeTuple = Spelled<'a, AsJson>;
    type SerializeTupleStruct = Spelled<'a, AsJson>;
    type SerializeTupleVariant = Spelled<'a, AsJson>;
    type SerializeMap = Self;
    type SerializeStruct = Either<'a, Self, AsJson>;
    type SerializeStructVariant = Spelled<'a, AsJson>;

    scalars!(
        serialize_bool: bool, serialize_i8: i8, serialize_i16: i16, serialize_i32: i32,
        serialize_i64: i64, serialize_i128: i128, serialize_u8: u8, serialize_u16: u16,
        serialize_u32: u32, serialize_u64: u64, serialize_u128: u128, serialize_f32: f32,
        serialize_f64: f64, serialize_char: char, serialize_str: &str, serialize_bytes: &[u8]
    );

    spelled_compounds! {
        serialize_seq(length: Option<usize>);
        serialize_tuple(length: usize);
        serialize_tuple_struct(name: &'static str, length: usize);
        serialize_tuple_variant(name: &'static str, index: u32, variant: &'static str, length: usize);
        serialize_struct_variant(name: &'static str, index: u32, variant: &'static str, length: usize);
    }

    fn serialize_none(self) -> Serialised<Found<'a>> {
        Ok(Found::Null)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Serialised<Found<'a>> {
        value.serialize(self)
    }

    #[inline(always)]
    fn serialize_unit(self) -> Serialised<Found<'a>> {
        Ok(Found::Null)
    }

    fn serialize_unit_struct(self, _: &'static str) -> Serialised<Found<'a>> {
        Ok(Found::Null)
    }

    fn serialize_unit_variant(
        self,
        _: &'static str,
        _: u32,
        name: &'static str,
    ) -> Serialised<Found<'a>> {
        self.spell(name)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        value: &T,
    ) -> Serialised<Found<'a>> {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        name: &'static str,
        index: u32,
        variant: &'static str,
        value: &T,
    ) -> Serialised<Found<'a>> {
        let json = spelled::write(self.maker.arena, self.maker.depth, |writer| {
            writer.serialize_newtype_variant(name, index, variant, value)
        });
        json.map(Found::Json)
    }

    #[inline(always)]
    fn serialize_map(self, _: Option<usize>) -> Serialised<Self> {
        Ok(Self { maker: self.maker.deeper()?, ..self })
    }

    #[inline(always)]
    fn serialize_struct(
        self,
        name: &'static str,
        length: usize,
    ) -> Serialised<Self::SerializeStruct> {
        if name.starts_with(SERDE_JSON_MARK) {
            let Maker { arena, depth, .. } = self.maker;
            let open = Spelled::begin(arena, depth, AsJson, |it| it.serialize_struct(name, length));
            return open.map(Either::Spelled);
        }
        self.serialize_map(None).map(Either::Direct)
    }
}

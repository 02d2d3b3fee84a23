//! JSON text, and the members that `$jsonobject` and `$jsonobject2` walk.

use std::cell::Cell;

use super::options;
use super::values::Items;
use crate::text::Escape;
use crate::{ArenaType, Cx, Outcome, Value, builtins};

#[derive(Clone, Copy)]
struct Members<'a> {
    /// The map that the keys are of, and how many options there were when they were gathered.
    map: Option<(&'a [u8], usize)>,
    key: Option<&'a [u8]>,
    value: Value<'a>,
    keys_left: &'a [&'a [u8]],
    /// Unused for a map, whose values are read as the walk reaches them.
    values_left: &'a [Value<'a>],
}

impl ArenaType for Members<'static> {
    type In<'a> = Cell<Members<'a>>;
}

impl<'a> Members<'a> {
    const NONE: Self =
        Self { map: None, key: None, value: Value::EMPTY, keys_left: &[], values_left: &[] };

    fn of(cx: &Cx<'a>, walk: Value<'a>) -> Self {
        cx.object::<Members>(walk).map_or(Self::NONE, Cell::get)
    }

    fn next(mut self, cx: &mut Cx<'a>) -> Outcome<Option<Self>> {
        // A format may add keys to the map, and those after the current one are visited too.
        if let Some((map, _)) = self.map.filter(|&(_, count)| count != options::count(cx)) {
            let keys = options::map_keys(cx, map)?;
            self.keys_left = &keys[keys.partition_point(|&key| Some(key) <= self.key)..];
            self.map = Some((map, options::count(cx)));
        }
        let Some(&key) = self.keys_left.split_off_first() else { return Ok(None) };
        let value = match self.map {
            Some((map, _)) => options::opt(cx, map, Some(key))?,
            None => self.values_left.split_off_first().copied().unwrap_or(Value::EMPTY),
        };
        Ok(Some(Self { key: Some(key), value, ..self }))
    }
}

builtins!(
    /// `text` escaped for the inside of a JSON string.
    #[builtin(JSON, "json", Total, flow = Escapes(Json, text),
        example = r#"$json{a 6" pot}"# => r#"a 6\" pot"#)]
    fn json<'a>(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<()> {
        cx.write_escaped(Escape::MendedJson, text)
    }

    /// `false` if `test` is empty, and otherwise `true`.
    #[builtin(JSONBOOL, "jsonbool", Total, flow = Clean,
        example = "$jsonbool{$field{title}}" => "true")]
    fn jsonbool<'a>(cx: &mut Cx<'a>, test: Value<'a>) -> Outcome<&'a [u8]> {
        Ok(if cx.is_true(test)? { b"true" } else { b"false" })
    }

    /// Starts a walk over a map.
    #[builtin(MAP_MEMBERS, "~map_members", Effect,
        flow = LoadsNames(Variables) + LoadsAll(Variables), probe = Never)]
    fn map_members<'a>(cx: &mut Cx<'a>, map: &'a [u8]) -> Outcome<Value<'a>> {
        cx.new_object::<Members>(Cell::new(Members { map: Some((map, 0)), ..Members::NONE }))
    }

    /// Starts a walk over two lists.
    #[builtin(PAIRS, "~pairs", Effect, flow = PassesAll, probe = Never)]
    fn pairs<'a>(cx: &mut Cx<'a>, keys: Items<'a>, values: Items<'a>) -> Outcome<Value<'a>> {
        let counts @ (key_count, value_count) = (keys.0.len(), values.0.len());
        if key_count != value_count && counts != (1, 0) {
            return Err(cx.fail(format!(
                "$jsonobject2: the numbers of keys ({key_count}) and values ({value_count}) differ"
            )));
        }
        let members =
            Members { keys_left: keys.texts(cx)?, values_left: values.0, ..Members::NONE };
        cx.new_object::<Members>(Cell::new(members))
    }

    /// Moves a walk to its next member, if it has one.
    #[builtin(NEXT_MEMBER, "~next_member", Effect, flow = Clean, probe = Never)]
    fn next_member<'a>(cx: &mut Cx<'a>, walk: Value<'a>) -> Outcome<bool> {
        let Some(members) = cx.object::<Members>(walk) else { return Ok(false) };
        Ok(members.get().next(cx)?.map(|next| members.set(next)).is_some())
    }

    /// The key that a walk has reached.
    #[builtin(MEMBER_KEY, "~member_key", Reads, flow = PassesAll)]
    fn member_key<'a>(cx: &mut Cx<'a>, walk: Value<'a>) -> Outcome<&'a [u8]> {
        Ok(Members::of(cx, walk).key.unwrap_or_default())
    }

    /// The value that a walk has reached.
    #[builtin(MEMBER_VALUE, "~member_value", Reads, flow = PassesAll)]
    fn member_value<'a>(cx: &mut Cx<'a>, walk: Value<'a>) -> Outcome<Value<'a>> {
        Ok(Members::of(cx, walk).value)
    }
);

//! Measuring, indexing and slicing, on whatever has parts.

use num_traits::{Signed, ToPrimitive};

use super::number::{self, Big, Whole, big_int};
use super::values::{Object, Range, expected, items, optional_first, place, without_empty_end};
use super::{hashes, strings, variables};
use crate::builtin::{FromValue, Rest};
use crate::cost;
use crate::text::key_table::KeyTable;
use crate::text::utf8;
use crate::{Cx, Kind, Outcome, Value, builtins};

/// What `$x[i]` cuts a text at.
const SUBSCRIPT_SEPARATOR: &[u8] = b";;;;";

#[inline]
fn item_at<'a>(cx: &mut Cx<'a>, items: &[Value<'a>], index: Value<'a>) -> Outcome<Value<'a>> {
    Ok(place(number::index(cx, index)?, items.len()).map_or(Value::NIL, |place| items[place]))
}

/// The items at the places that a range has, or void if it starts outside the list.
fn items_in<'a>(cx: &mut Cx<'a>, items: &[Value<'a>], range: &Range) -> Outcome<Value<'a>> {
    let length = items.len() as i128;
    if !(-length..=length).contains(&range.first) {
        return Ok(Value::NIL);
    }
    let count = range.count.min(2 * length + 1);
    cx.charge(count as usize)?;
    let indexes = (0..count).map(|number| range.first + number * range.step);
    let places = indexes.filter_map(|index| place(index.try_into().ok()?, items.len()));
    Ok(Value::list(cx.collect(places.map(|place| items[place]))?))
}

fn characters_between(text: &[u8], start: usize, end: usize) -> Value<'_> {
    let rest = &text[utf8::offset(text, start)..];
    Value::text(&rest[..utf8::offset(rest, end - start)])
}

fn of_text<'a>(cx: &mut Cx<'a>, text: &'a [u8], key: Value<'a>) -> Outcome<Value<'a>> {
    cx.charge_bytes(text.len())?;
    if let Some(part) = key.as_text() {
        return Ok(strings::find(cx, part, text)?.map_or(Value::NIL, |_| key));
    }
    let place = place(number::index(cx, key)?, utf8::length(text));
    Ok(place.map_or(Value::NIL, |place| characters_between(text, place, place + 1)))
}

#[inline(never)]
fn element<'a>(cx: &mut Cx<'a>, key: Value<'a>, whole: Value<'a>) -> Outcome<Value<'a>> {
    match (whole.kind(), Object::of(cx, whole)) {
        (Kind::Map(entries), _) => hashes::get(cx, entries, key),
        (Kind::List(items), _) => match Object::of(cx, key) {
            Some(Object::Range(range)) => items_in(cx, items, range),
            _ => item_at(cx, items, key),
        },
        (Kind::Text(text), _) => of_text(cx, text, key),
        (_, Some(Object::Keys(entries))) => hashes::get(cx, entries, key),
        (_, Some(Object::Match(found))) => found.group(cx, key),
        (_, Some(Object::Scope(scope))) => {
            let name = cx.paid_text(key)?;
            cx.in_scope(scope, |cx| variables::value_of(cx, name))
        }
        _ if whole.as_int().is_some() || cx.object::<Big>(whole).is_some() => {
            let (bit, number) = (u64::try_from(number::index(cx, key)?), big_int(cx, whole)?);
            cx.charge(cost::sequell::BIG_NUMBER)?;
            Ok(Value::int(bit.is_ok_and(|bit| number.bit(bit)).into()))
        }
        _ => Err(expected(cx, "a list, hash, text, scope or match", whole)),
    }
}

#[inline(never)]
fn piece<'a>(cx: &mut Cx<'a>, text: &'a [u8], index: Value<'a>) -> Outcome<Value<'a>> {
    let pieces = without_empty_end(strings::cut(cx, text, SUBSCRIPT_SEPARATOR)?);
    item_at(cx, pieces, index)
}

/// The places from `start` up to `end` among `length`, unless `start` lies outside.
fn bounds(start: i64, end: Option<i64>, length: usize) -> Option<(usize, usize)> {
    let from_start = |at: i64| if at < 0 { at + length as i64 } else { at };
    let start = usize::try_from(from_start(start)).ok().filter(|&start| start <= length)?;
    Some((
        start,
        end.map_or(length, |end| from_start(end).clamp(start as i64, length as i64) as usize),
    ))
}

#[inline(never)]
fn other_length<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Value<'a>> {
    let length = match (value.kind(), Object::of(cx, value)) {
        (Kind::List(items), _) => items.len(),
        (Kind::Map(entries), _) => entries.len(),
        // Sequell asks Ruby for the size, which for an integer is in bytes.
        (Kind::Int(_), _) => size_of::<i64>(),
        _ if cx.object::<Big>(value).is_some() && big_int(cx, value)?.abs().bits() <= 64 => {
            size_of::<i64>()
        }
        (_, Some(Object::Range(range))) => return number::from_i128(cx, range.count),
        (_, Some(Object::Match(found))) => found.length(),
        (_, Some(Object::Entry(entry))) => entry.size,
        _ => utf8::length(cx.paid_text(value)?),
    };
    Ok(Value::int(length as i64))
}

builtins!(
    /// The element of a list, hash, scope or match, or the character of a text; void if absent.
    #[builtin(ELT, "elt", Pure, flow = PassesFrom(whole), order = LastFirst, probe = Never,
        example = "$(elt tea (hash tea 3 cake 4))" => "3")]
    fn elt<'a>(cx: &mut Cx<'a>, key: Value<'a>, whole: Value<'a>) -> Outcome<Value<'a>> {
        let quick = crate::bytecode::operators::member(whole, key);
        if quick.is_absent() { element(cx, key, whole) } else { Ok(quick) }
    }

    /// A list of the elements under several keys. The list or hash comes last.
    #[builtin(ELTS, "elts", Pure, flow = PassesAll, order = LastFirst, probe = Never,
        example = "$(elts 0 2 (list a b c))" => "a c")]
    fn elts<'a>(
        cx: &mut Cx<'a>,
        key: Value<'a>,
        whole: Value<'a>,
        more: Rest<'_, 'a>,
    ) -> Outcome<Value<'a>> {
        let keys = cx.collect([key, whole].into_iter().chain(more.iter().copied()))?;
        let (whole, keys) = keys.split_last_mut().expect("there are two arguments or more");
        for key in &mut *keys {
            *key = element(cx, *key, *whole)?;
        }
        Ok(Value::list(keys))
    }

    /// `elt` of a constant hash: the [`KeyTable`] of its keys, and a list of its values.
    #[builtin(CONSTANT_ELT, "~constant_elt", Total, flow = Clean)]
    fn constant_elt<'a>(
        cx: &mut Cx<'a>,
        key: Value<'a>,
        keys: Value<'a>,
        values: Value<'a>,
    ) -> Outcome<Value<'a>> {
        let (table, values) = (KeyTable::of(keys), values.as_list().unwrap_or_default());
        let Some(key) = key.as_text() else { return Ok(Value::NIL) };
        cx.charge(cost::key_search(table.keys.len(), key.len()))?;
        Ok(table.place(key).and_then(|place| values.get(place).copied()).unwrap_or(Value::NIL))
    }

    /// The value of `$whole[key]`.
    #[builtin(SUBSCRIPT, "~subscript", Pure, flow = Passes(whole), probe = Never)]
    fn subscript<'a>(cx: &mut Cx<'a>, whole: Value<'a>, key: Value<'a>) -> Outcome<Value<'a>> {
        match whole.as_text() {
            Some(text) => piece(cx, text, key),
            None => elt(cx, key, whole),
        }
    }

    /// The item at an index, from 0; a negative one counts from the end. A text is split first.
    #[builtin(NTH, "nth", Pure, flow = PassesFrom(list), order = LastFirst, probe = Never,
        example = "$(nth -1 (list a b c))" => "c")]
    fn nth<'a>(cx: &mut Cx<'a>, index: Value<'a>, list: Value<'a>) -> Outcome<Value<'a>> {
        let Some(Object::Range(range)) = Object::of(cx, list) else {
            let items = items(cx, list)?;
            return item_at(cx, items, index);
        };
        let index = match number::index(cx, index)? {
            clamped @ (i64::MIN | i64::MAX) => {
                let whole = number::int(cx, index)?;
                big_int(cx, whole)?.to_i128().unwrap_or(i128::from(clamped) << 64)
            }
            index => index.into(),
        };
        let place = if index < 0 { index + range.count } else { index };
        if (0..range.count).contains(&place) { range.item(cx, place) } else { Ok(Value::NIL) }
    }

    /// The first item, or void.
    #[builtin(CAR, "car", Total, flow = PassesAll, order = Forward,
        example = "$(car (list a b c))" => "a")]
    fn car<'a>(cx: &mut Cx<'a>, list: Value<'a>) -> Outcome<Value<'a>> {
        match list.as_list() {
            Some([first, ..]) => Ok(*first),
            _ => nth(cx, Value::int(0), list),
        }
    }

    /// The items after the first, or void if there is no first.
    #[builtin(CDR, "cdr", Total, flow = PassesAll, order = Forward,
        example = "$(cdr (list a b c))" => "b c")]
    fn cdr<'a>(cx: &mut Cx<'a>, list: Value<'a>) -> Outcome<Value<'a>> {
        Ok(items(cx, list)?.get(1..).map_or(Value::NIL, Value::list))
    }

    /// The part of a list or text from `start` up to `end`, which may be left out.
    #[builtin(SUB, "sub", Pure, flow = PassesLast, order = LastFirst, probe = Never,
        example = "$(sub 0 3 teapot)" => "tea")]
    fn sub<'a>(
        cx: &mut Cx<'a>,
        start: Whole,
        end: Value<'a>,
        whole: Option<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        let (end, whole) = optional_first(end, whole);
        let end = end.map(|end| Whole::from_value(cx, end)).transpose()?.map(|Whole(end)| end);
        let part = match whole.as_list() {
            Some(items) => {
                bounds(start.0, end, items.len()).map(|(a, b)| Value::list(&items[a..b]))
            }
            None => {
                let text = cx.paid_text(whole)?;
                let length = utf8::length(text);
                bounds(start.0, end, length).map(|(a, b)| match length == text.len() {
                    true => Value::text(&text[a..b]),
                    false => characters_between(text, a, b),
                })
            }
        };
        Ok(part.unwrap_or(Value::NIL))
    }

    /// How many characters, elements, keys or groups a value has.
    #[builtin(LENGTH, "length", Total, flow = Clean, order = Forward,
        example = "$(length café)" => "4")]
    fn length<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Value<'a>> {
        match value.as_text() {
            Some(text) => {
                cx.charge_bytes(text.len()).map(|()| Value::int(utf8::length(text) as i64))
            }
            None => other_length(cx, value),
        }
    }
);

//! Building and transforming lists.

use std::cell::RefCell;

use num_traits::ToPrimitive;

use super::calls::{Callee, Origin};
use super::hashes::{Keys, entries_of};
use super::number::{Whole, big_int, is_number};
use super::values::{Object, Range, expected, is_void, items, optional_first, sequence};
use super::{characters, show};
use crate::builtin::{FromValue, Nothing, Rest};
use crate::cost;
use crate::text::lanes;
use crate::{ArenaType, ArenaVec, Cx, Kind, Outcome, Value, builtins};

/// The list that a compiled loop is gathering.
struct Gathering;

impl ArenaType for Gathering {
    type In<'a> = RefCell<ArenaVec<'a, Value<'a>>>;
}

fn append<'a>(
    cx: &mut Cx<'a>,
    list: &mut ArenaVec<'a, Value<'a>>,
    items: &[Value<'a>],
) -> Outcome<()> {
    cx.charge(cost::sequell::list_append(items.len()))?;
    items.iter().try_for_each(|&item| list.push(cx, item))
}

fn flatten_into<'a>(
    cx: &mut Cx<'a>,
    flat: &mut ArenaVec<'a, Value<'a>>,
    items: &[Value<'a>],
    depth: i64,
) -> Outcome<()> {
    cx.charge(items.len())?;
    items.iter().try_for_each(|&item| match item.as_list() {
        Some(inner) if depth != 0 => {
            cx.deeper(|cx| flatten_into(cx, flat, inner, depth.saturating_sub(1)))
        }
        _ => flat.push(cx, item),
    })
}

fn range_bound<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<i128> {
    if let Some(bound) = value.as_int() {
        return Ok(bound.into());
    }
    cx.charge(cost::sequell::RANGE_BOUND)?;
    let bound = big_int(cx, value)?.to_i128();
    bound
        .filter(|bound| (-Range::BOUND..Range::BOUND).contains(bound))
        .ok_or_else(|| cx.fail("the bounds and step of a range must be smaller than 2^120"))
}

builtins!(
    /// A list of the values.
    #[builtin(LIST, "list", Total, flow = PassesAll, order = Forward, always = Present,
        example = "$(list tea 2 cake)" => "tea 2 cake")]
    fn list<'a>(cx: &mut Cx<'a>, values: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        Ok(Value::list(cx.copy(values)?))
    }

    /// A list of `first` and then the items of `rest`.
    #[builtin(CONS, "cons", Total, flow = PassesAll, order = Forward,
        example = "$(cons a (list b c))" => "a b c")]
    fn cons<'a>(
        cx: &mut Cx<'a>,
        first: Option<Value<'a>>,
        rest: Option<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        let Some(first) = first else { return Ok(Value::list(&[])) };
        let rest = items(cx, rest.unwrap_or(Value::NIL))?;
        let list = cx.filled(rest.len() + 1, first)?;
        list[1..].copy_from_slice(rest);
        Ok(Value::list(list))
    }

    /// The integers from `first` to `last` inclusive, `step` apart.
    #[builtin(RANGE, "range", Pure, flow = Clean, order = Forward, always = Present, probe = Never,
        example = "$(range 1 9 4)" => "1 5 9")]
    fn range<'a>(
        cx: &mut Cx<'a>,
        first: Value<'a>,
        last: Value<'a>,
        step: Option<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        let (first, last) = (range_bound(cx, first)?, range_bound(cx, last)?);
        let step = step.map_or(Ok(1), |step| range_bound(cx, step))?;
        if step == 0 {
            return Err(cx.fail("the step of a range cannot be 0"));
        }
        let count = (((last - first) * step.signum()).div_euclid(step.abs()) + 1).max(0);
        Object::Range(cx.alloc(Range { first, step, count })?).into_value(cx)
    }

    /// Texts joined, lists joined, or hashes merged, as the first value is one or the other.
    #[builtin(CONCAT, "concat", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = "$(concat tea pot)" => "teapot")]
    fn concat<'a>(cx: &mut Cx<'a>, values: Rest<'_, 'a>) -> Outcome<Value<'a>> {
        let [first, _, ..] = *values else {
            return Ok(values.first().copied().unwrap_or(Value::NIL));
        };
        cx.charge(values.len())?;
        if let (Some(first), &[_, second]) = (first.as_text(), values)
            && let Some(second) = second.as_text()
        {
            return cx.joined(first, second).map(Value::text);
        }
        if first.as_text().is_some() || is_number(cx, first) {
            let write = |cx: &mut Cx<'a>| values.iter().try_for_each(|&v| show::write_text(cx, v));
            return cx.capture(write).map(Value::text);
        }
        if let Kind::Map(entries) = first.kind() {
            let mut merged = Keys::of(cx, entries)?;
            for &hash in &values[1..] {
                for entry in entries_of(cx, hash)? {
                    merged.insert(cx, entry.key, entry.value)?;
                }
            }
            return Ok(merged.finish());
        }
        let mut joined = ArenaVec::new();
        for &value in values.iter().filter(|&&value| !is_void(value)) {
            let items = sequence(cx, value)?.ok_or_else(|| expected(cx, "a list", value))?;
            append(cx, &mut joined, items)?;
        }
        Ok(Value::list(joined.into_slice()))
    }

    /// A text, list or range backwards, or a hash with its keys and values swapped.
    #[builtin(REVERSE, "reverse", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = "$(reverse (list a b c))" => "c b a")]
    fn reverse<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Value<'a>> {
        match value.kind() {
            Kind::Text(text) if cx.takes_shortcuts() && lanes::is_ascii(text) => {
                cx.charge(cost::light_pass(text.len()))?;
                let reversed = cx.copy(text)?;
                reversed.reverse();
                Ok(Value::text(reversed))
            }
            Kind::Text(text) => {
                cx.charge(text.len())?;
                cx.capture(|cx| cx.write_all(characters(text).rev())).map(Value::text)
            }
            Kind::Map(entries) => {
                let mut inverse = Keys::new();
                entries.iter().try_for_each(|entry| inverse.insert(cx, entry.value, entry.key))?;
                Ok(inverse.finish())
            }
            _ => {
                let items = sequence(cx, value)?
                    .ok_or_else(|| expected(cx, "a text, list or hash", value))?;
                let reversed = cx.copy(items)?;
                reversed.reverse();
                Ok(Value::list(reversed))
            }
        }
    }

    /// The items with nested lists spliced in, to any depth unless one is given first.
    #[builtin(FLATTEN, "flatten", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = "$(length (flatten (list a (list b (list c)))))" => "3")]
    fn flatten<'a>(
        cx: &mut Cx<'a>,
        depth: Value<'a>,
        list: Option<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        let (depth, list) = optional_first(depth, list);
        let Whole(depth) = depth.map_or(Ok(Whole(-1)), |depth| Whole::from_value(cx, depth))?;
        let (items, mut flat) = (items(cx, list)?, ArenaVec::new());
        flatten_into(cx, &mut flat, items, depth)?;
        Ok(Value::list(flat.into_slice()))
    }

    /// The function's value for each item.
    #[builtin(MAP, "map", Effect, flow = Chooses(function) + CallsBack(function) + PassesFrom(list),
        order = Forward, needs = Scope, probe = NamesFunction(function),
        example = "$(map (fn (n) (* $n $n)) (range 1 3))" => "1 4 9")]
    fn map<'a>(cx: &mut Cx<'a>, function: Value<'a>, list: Value<'a>) -> Outcome<Value<'a>> {
        let (callee, items) = (Callee::required(cx, function)?, items(cx, list)?);
        let results = cx.copy(items)?;
        for result in &mut *results {
            *result = callee.call(cx, &[*result], Origin::Handed)?;
        }
        Ok(Value::list(results))
    }

    /// The items for which the function gives neither `false` nor void.
    #[builtin(FILTER, "filter", Effect,
        flow = Chooses(function) + CallsBack(function) + PassesFrom(list), order = Forward,
        needs = Scope, probe = NamesFunction(function),
        example = "$(filter (fn (n) (> $n 4)) (list 3 8 5))" => "8 5")]
    fn filter<'a>(cx: &mut Cx<'a>, function: Value<'a>, list: Value<'a>) -> Outcome<Value<'a>> {
        let (callee, mut kept) = (Callee::required(cx, function)?, ArenaVec::new());
        for &item in items(cx, list)? {
            let verdict = callee.call(cx, &[item], Origin::Handed)?;
            if keeps(cx, verdict)? {
                kept.push(cx, item)?;
            }
        }
        Ok(Value::list(kept.into_slice()))
    }

    /// Any value as a list.
    #[builtin(ITEMS, "~items", Total, flow = PassesAll)]
    fn as_list<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Value<'a>> {
        items(cx, value).map(Value::list)
    }

    /// Whether `filter` keeps an item for which its function gave this.
    #[builtin(KEEPS, "~keeps", Total, flow = Clean)]
    fn keeps<'a>(_cx: &mut Cx<'a>, verdict: Value<'a>) -> Outcome<bool> {
        Ok(!matches!(verdict.kind(), Kind::Absent | Kind::Nil | Kind::Bool(false)))
    }

    /// Starts a list for a loop to gather.
    #[builtin(START_LIST, "~start_list", Effect, flow = Clean, probe = Never)]
    fn start_list<'a>(cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        cx.new_object::<Gathering>(RefCell::default())
    }

    /// Adds to a list that is being gathered.
    #[builtin(GATHER, "~gather", Effect, flow = Gathers, probe = Never)]
    fn gather<'a>(cx: &mut Cx<'a>, list: Value<'a>, item: Value<'a>) -> Outcome<Nothing> {
        if let Some(list) = cx.object::<Gathering>(list) {
            list.borrow_mut().push(cx, item)?;
        }
        Ok(Nothing)
    }

    /// What has been gathered.
    #[builtin(END_LIST, "~end_list", Effect, flow = PassesAll, probe = Never)]
    fn end_list<'a>(cx: &mut Cx<'a>, list: Value<'a>) -> Outcome<Value<'a>> {
        let gathered = cx.object::<Gathering>(list).map(RefCell::take).unwrap_or_default();
        Ok(Value::list(gathered.into_slice()))
    }
);

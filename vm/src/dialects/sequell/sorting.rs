//! Sorting, which is stable.

use std::cmp::Ordering;

use super::calls::{self, Callee, Origin};
use super::compare::{incomparable, order};
use super::values::{expected, is_void, items, optional_first};
use crate::builtin::flow::{Effect, Known};
use crate::cost;
use crate::text::comparing::text_order;
use crate::{Cx, Function, Outcome, Tag, Value, builtins};

/// A stable sort. The standard library's may panic if the order is inconsistent, and cannot stop.
fn merge_sort<'a>(
    cx: &mut Cx<'a>,
    items: &[Value<'a>],
    compare: impl Fn(&mut Cx<'a>, Value<'a>, Value<'a>) -> Outcome<Ordering>,
) -> Outcome<&'a [Value<'a>]> {
    let (mut runs, mut merged) = (cx.copy(items)?, cx.copy(items)?);
    let mut width = 1;
    while width < items.len() {
        cx.charge(cost::sequell::sort_round(items.len()))?;
        for (pair, merged) in runs.chunks(2 * width).zip(merged.chunks_mut(2 * width)) {
            let (mut left, mut right) = pair.split_at(width.min(pair.len()));
            for slot in merged {
                let takes_left = match (left.first(), right.first()) {
                    (Some(&left), Some(&right)) => compare(cx, left, right)?.is_le(),
                    (left, _) => left.is_some(),
                };
                let run = if takes_left { &mut left } else { &mut right };
                *slot = *run.split_off_first().expect("the runs are as long as the merged one");
            }
        }
        (runs, merged) = (merged, runs);
        width *= 2;
    }
    Ok(runs)
}

/// The items in the order of integer keys, if those are small, as lengths and counts are.
fn sort_by_counting<'a>(
    cx: &mut Cx<'a>,
    items: &[Value<'a>],
    keys: &[Value<'a>],
    is_descending: bool,
) -> Outcome<Option<&'a [Value<'a>]>> {
    const SMALL: usize = 32;
    let bits = keys.iter().fold(0, |bits, key| bits | key.bits().1);
    if bits >= SMALL as u64 || keys.len() < SMALL / 4 {
        return Ok(None);
    }
    cx.charge(cost::sequell::sort_round(keys.len()))?;
    let flip = if is_descending { SMALL - 1 } else { 0 };
    let rank = |key: &Value| (key.bits().1 as usize ^ flip) % SMALL;
    let mut starts = [0; SMALL];
    keys.iter().for_each(|key| starts[rank(key)] += 1);
    starts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
    let sorted = cx.filled(items.len(), Value::NIL)?;
    for (&item, key) in items.iter().zip(keys) {
        sorted[starts[rank(key)]] = item;
        starts[rank(key)] += 1;
    }
    Ok(Some(sorted))
}

/// The items in the order of their keys, if those are all integers or, with `admits_texts`, all
/// texts. Such an order is consistent, and comparing cannot fail.
fn sort_by_plain_keys<'a>(
    cx: &mut Cx<'a>,
    items: &[Value<'a>],
    keys: &[Value<'a>],
    is_descending: bool,
    admits_texts: bool,
) -> Outcome<Option<&'a [Value<'a>]>> {
    cx.charge(keys.len())?;
    let are_all = |tag| keys.iter().all(|key| key.tag() == tag);
    let are_integers = are_all(Tag::Int);
    if !(cx.takes_shortcuts() && (are_integers || admits_texts && are_all(Tag::Text))) {
        return Ok(None);
    }
    if are_integers && let Some(sorted) = sort_by_counting(cx, items, keys, is_descending)? {
        return Ok(Some(sorted));
    }
    let bytes = keys.iter().filter_map(|key| key.as_text()).map(<[u8]>::len).sum();
    cx.charge(cost::sequell::plain_sort(keys.len(), bytes))?;
    // The place breaks ties. Above it is an integer key, or the first bytes of a text.
    let ranks = cx.filled(keys.len(), 0_u128)?;
    for (place, (rank, key)) in ranks.iter_mut().zip(keys).enumerate() {
        let start = match key.as_text() {
            Some(text) => {
                (0..8).fold(0, |start, at| start << 8 | u64::from(*text.get(at).unwrap_or(&0)))
            }
            None => key.bits().1 ^ 1 << 63,
        };
        *rank = u128::from(if is_descending { !start } else { start }) << 64 | place as u128;
    }
    ranks.sort_unstable();
    if !are_integers {
        let text = |rank: u128| keys[rank as usize].as_text().unwrap_or_default();
        for alike in ranks.chunk_by_mut(|left, right| left >> 64 == right >> 64) {
            alike.sort_unstable_by(|&left, &right| {
                let order = text_order(text(left), text(right));
                (if is_descending { order.reverse() } else { order }).then(left.cmp(&right))
            });
        }
    }
    let sorted = cx.filled(items.len(), Value::NIL)?;
    sorted.iter_mut().zip(ranks).for_each(|(item, rank)| *item = items[*rank as usize]);
    Ok(Some(sorted))
}

/// The key of each item, unless one fails. A void item would read as its variable's source form.
fn keys_of<'a>(
    cx: &mut Cx<'a>,
    key: Function<'a>,
    items: &[Value<'a>],
) -> Outcome<Option<&'a [Value<'a>]>> {
    let keys = cx.copy(items)?;
    let are_found = cx.attempt(|cx| {
        for item in &mut *keys {
            if is_void(*item) {
                return Ok(false);
            }
            *item = cx.call(key, &[*item])?;
        }
        Ok(true)
    })?;
    Ok((are_found == Ok(true)).then_some(keys))
}

/// The comparator, if there is one, is called.
fn flow_of_sort(arguments: &[Known]) -> &'static [Effect] {
    match arguments.len() {
        2 => &[Effect::Chooses(0), Effect::CallsBack(0), Effect::PassesFrom(1)],
        _ => &[Effect::PassesAll],
    }
}

builtins!(
    /// The items in order: that of `<=>`, or of the sign that a comparator, given first, returns.
    #[builtin(SORT, "sort", Effect, flow = Varies(flow_of_sort), order = LastFirst, needs = Scope,
        probe = NamesFunction(comparator), example = "$(sort (list 3 8 5))" => "3 5 8")]
    fn sort<'a>(
        cx: &mut Cx<'a>,
        comparator: Value<'a>,
        list: Option<Value<'a>>,
    ) -> Outcome<Value<'a>> {
        let (comparator, list) = optional_first(comparator, list);
        let items = items(cx, list)?;
        let callee = comparator.map(|function| Callee::required(cx, function)).transpose()?;
        if callee.is_none()
            && let Some(sorted) = sort_by_plain_keys(cx, items, items, false, true)?
        {
            return Ok(Value::list(sorted));
        }
        let direct =
            callee.and_then(|callee| callee.taking(2)).filter(|_| !calls::has_code(cx, items));
        let compare = |cx: &mut Cx<'a>, left, right| match callee {
            None => order(cx, left, right)?.ok_or_else(|| incomparable(cx, left, right)),
            Some(callee) => {
                let sign = match direct {
                    Some(function) => cx.call(function, &[left, right])?,
                    None => callee.call(cx, &[left, right], Origin::Handed)?,
                };
                if let Some(sign) = sign.as_int() {
                    return Ok(sign.cmp(&0));
                }
                let order = order(cx, sign, Value::int(0))?;
                order.ok_or_else(|| expected(cx, "a number from the comparator", sign))
            }
        };
        merge_sort(cx, items, compare).map(Value::list)
    }

    /// `sort` with a comparator that compares what `key` gives for two items, or subtracts it. It
    /// is only called if the keys leave any doubt, so errors are its own.
    #[builtin(SORT_BY_KEY, "~sort_by_key", Effect, flow = CallsBack(comparator) + PassesFrom(list),
        probe = Never)]
    fn sort_by_key<'a>(
        cx: &mut Cx<'a>,
        key: Value<'a>,
        is_descending: Value<'a>,
        subtracts: Value<'a>,
        comparator: Value<'a>,
        list: Value<'a>,
    ) -> Outcome<Value<'a>> {
        let items = items(cx, list)?;
        let is_descending = cx.is_true(is_descending)?;
        let admits_texts = !cx.is_true(subtracts)?;
        if let Some(key) = key.as_function().filter(|_| items.len() > 1)
            && let Some(keys) = keys_of(cx, key, items)?
            && let Some(sorted) = sort_by_plain_keys(cx, items, keys, is_descending, admits_texts)?
        {
            return Ok(Value::list(sorted));
        }
        sort(cx, comparator, Some(Value::list(items)))
    }
);

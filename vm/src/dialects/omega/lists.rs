//! Making, searching and printing lists.

use super::values::{Items, equal, list_of, position, write_joined};
use crate::builtin::FromValue;
use crate::cost;
use crate::text::comparing::same_text;
use crate::text::{lanes, search};
use crate::{ArenaVec, Cx, Outcome, Table, Value, builtins};

builtins!(
    /// How many items a list has.
    #[builtin(LENGTH, "length", Total, flow = Clean, example = "$length{$split{a b c}}" => "3")]
    fn length<'a>(cx: &mut Cx<'a>, list: Value<'a>) -> Outcome<i32> {
        let count = match list.as_text() {
            Some([]) => 0,
            Some(text) => {
                cx.charge_bytes(text.len()).map(|()| bytecount::count(text, b'\t') + 1)?
            }
            None => Items::from_value(cx, list)?.0.len(),
        };
        Ok(count as i32)
    }

    /// The place of the first item that equals `wanted`, from 0, or nothing.
    #[builtin(FIND, "find", Total, flow = Clean, example = "$find{$split{a b c},c}" => "2")]
    fn find<'a>(cx: &mut Cx<'a>, list: Items<'a>, wanted: &'a [u8]) -> Outcome<Value<'a>> {
        cx.charge(list.0.len())?;
        for (place, &item) in list.0.iter().enumerate() {
            if equal(cx, item, Value::text(wanted))? {
                return Ok(position(Some(place)));
            }
        }
        Ok(position(None))
    }

    /// The list of the numbers from `first` up to `last`.
    #[builtin(RANGE, "range", Total, flow = Clean, example = "$list{$range{2,5},;}" => "2;3;4;5")]
    fn range<'a>(cx: &mut Cx<'a>, first: i32, last: i32) -> Outcome<Value<'a>> {
        let count = usize::try_from(i64::from(last) - i64::from(first) + 1).unwrap_or(0);
        cx.charge(count)?;
        let items = cx.filled(count, Value::NIL)?;
        items.iter_mut().zip(i64::from(first)..).for_each(|(item, at)| *item = Value::int(at));
        Ok(Value::list(items))
    }

    /// The items at `places`, counted from 0. A place outside the list gives none.
    #[builtin(SLICE, "slice", Total, flow = Passes(list),
        example = "$slice{$split{a b c},1}" => "b")]
    fn slice<'a>(cx: &mut Cx<'a>, list: Items<'a>, places: Items<'a>) -> Outcome<Value<'a>> {
        let [items, places] =
            [list.0, places.0].map(|items| if items.is_empty() { &[Value::EMPTY] } else { items });
        cx.charge(places.len())?;
        let mut chosen = ArenaVec::new();
        for &place in places {
            if let Some(&item) = usize::try_from(cx.int32(place)?).ok().and_then(|at| items.get(at))
            {
                chosen.push(cx, item)?;
            }
        }
        Ok(Value::list(chosen.into_slice()))
    }

    /// `$slice` with one place.
    #[builtin(ITEM, "~item", Total, flow = Passes(list))]
    fn item<'a>(cx: &mut Cx<'a>, list: Value<'a>, place: i32) -> Outcome<Value<'a>> {
        let Ok(place) = usize::try_from(place) else { return Ok(Value::EMPTY) };
        let Some(text) = list.as_text() else {
            return Ok(Items::from_value(cx, list)?.0.get(place).copied().unwrap_or(Value::EMPTY));
        };
        cx.charge(cost::light_pass(text.len()))?;
        let end_from = |start| lanes::seek(text, start, |byte| byte == b'\t');
        let mut start = 0;
        for _ in 0..place {
            cx.charge(cost::PIECE)?;
            start = end_from(start) + 1;
            if start > text.len() {
                return Ok(Value::EMPTY);
            }
        }
        Ok(Value::text(&text[start..end_from(start)]))
    }

    /// The list of the parts of `text` between separators. A lone argument is cut at spaces.
    #[builtin(SPLIT, "split", Total, flow = PassesLast,
        example = "$list{$split{-,2024-05-01},/}" => "2024/05/01")]
    fn split<'a>(cx: &mut Cx<'a>, separator: &'a [u8], text: Option<&'a [u8]>) -> Outcome<()> {
        let (separator, text) = text.map_or((&b" "[..], separator), |text| (separator, text));
        if let &[only] = separator {
            return cx.write_mapped(text, |byte| if byte == only { b'\t' } else { byte });
        }
        let Some((&last, earlier)) = text.split_last() else { return Ok(()) };
        if separator.is_empty() {
            cx.charge(cost::heavy_pass(text.len()))?;
            let pairs = cx.write_filled(b'\t', 2 * earlier.len())?.as_chunks_mut().0;
            pairs.iter_mut().zip(earlier).for_each(|(pair, &byte)| *pair = [byte, b'\t']);
            return cx.write_byte(last);
        }
        cx.charge(cost::omega::splitting(text.len(), separator.len()))?;
        let mut start = 0;
        for end in search::occurrences(text, separator) {
            cx.charge(cost::PIECE)?;
            cx.write(&text[start..end])?;
            cx.write_byte(b'\t')?;
            start = end + separator.len();
        }
        cx.write(&text[start..])
    }

    /// `$length` of a `$split`.
    #[builtin(COUNT_PARTS, "~count_parts", Total, flow = Clean)]
    fn count_parts<'a>(
        cx: &mut Cx<'a>,
        separator: &'a [u8],
        text: Option<&'a [u8]>,
    ) -> Outcome<i32> {
        let (separator, text) = text.map_or((&b" "[..], separator), |text| (separator, text));
        cx.charge(cost::light_pass(text.len()))?;
        Ok(match *separator {
            _ if text.is_empty() => 0,
            [] => (text.len() + lanes::count(text, |byte| byte == b'\t')) as i32,
            [only] => (1 + lanes::count(text, |byte| (byte == only) | (byte == b'\t'))) as i32,
            _ => {
                let list = cx.capture(|cx| split(cx, separator, Some(text)))?;
                length(cx, Value::text(list))?
            }
        })
    }

    /// A list without the items that equal the one before them.
    #[builtin(UNIQ, "uniq", Total, flow = PassesAll,
        example = "$list{$uniq{$split{a a b a}},;}" => "a;b;a")]
    fn uniq<'a>(cx: &mut Cx<'a>, list: Items<'a>) -> Outcome<Value<'a>> {
        let texts = list.texts(cx)?;
        list_of(cx, texts.chunk_by(|left, right| same_text(left, right)).map(|run| run[0]))
    }

    /// A list with only the first of each set of equal items.
    #[builtin(UNIQUE, "unique", Total, flow = PassesAll,
        example = "$list{$unique{$split{a a b a}},;}" => "a;b")]
    fn unique<'a>(cx: &mut Cx<'a>, list: Items<'a>) -> Outcome<Value<'a>> {
        let seen = distinct(cx, list)?;
        list_of(cx, seen.entries().iter().map(|&(text, ())| text))
    }

    /// Prints a list, if it has items. After it come `gap`; `gap,last_gap`; `before,gap,after`; or `before,gap,last_gap,after`.
    #[builtin(LIST, "list", Total, flow = PassesAll,
        example = "$list{$split{a b c},$. , and }" => "a, b and c")]
    fn list<'a>(
        cx: &mut Cx<'a>,
        items: Items<'a>,
        first: Value<'a>,
        second: Option<Value<'a>>,
        third: Option<Value<'a>>,
        fourth: Option<Value<'a>>,
    ) -> Outcome<()> {
        let Some((&last, others)) = items.0.split_last() else { return Ok(()) };
        let (before, gap, last_gap, after) = match (second, third, fourth) {
            (Some(gap), Some(last_gap), Some(after)) => (first, gap, last_gap, after),
            (Some(gap), Some(after), _) => (first, gap, gap, after),
            _ => (Value::EMPTY, first, second.unwrap_or(first), Value::EMPTY),
        };
        cx.show(before)?;
        if !others.is_empty() {
            let gap = cx.text(gap)?;
            write_joined(cx, others, gap)?;
            cx.show(last_gap)?;
        }
        cx.show(last)?;
        cx.show(after)
    }
);

/// The different items of a list, in the order of their first use.
pub(super) fn distinct<'a>(cx: &mut Cx<'a>, list: Items<'a>) -> Outcome<Table<'a, ()>> {
    let mut seen = Table::default();
    cx.charge(cost::omega::deduplication(list.0.len()))?;
    for &item in list.0 {
        let text = cx.paid_text(item)?;
        seen.insert(cx, text, ())?;
    }
    Ok(seen)
}

//! How numbers, booleans and lists act as the texts that they stand for.

use crate::builtin::FromValue;
use crate::cost;
use crate::text::comparing::same_text;
use crate::text::key_table::KeyTable;
use crate::text::lanes;
use crate::text::scan::{LeadingInteger, is_space};
use crate::{Concern, Cx, Kind, Outcome, Tag, Value, builtins};

pub(super) fn show<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<()> {
    match value.kind() {
        Kind::Bool(true) => cx.write(b"true"),
        Kind::List(items) => cx.deeper(|cx| write_joined(cx, items, b"\t")),
        _ => Ok(()),
    }
}

pub(super) fn write_joined<'a>(cx: &mut Cx<'a>, items: &[Value<'a>], gap: &[u8]) -> Outcome<()> {
    let Some((&first, rest)) = items.split_first() else { return Ok(()) };
    cx.charge(items.len())?;
    cx.show(first)?;
    rest.iter().try_for_each(|&item| cx.write(gap).and_then(|()| cx.show(item)))
}

pub(super) fn text<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<&'a [u8]> {
    match value.kind() {
        Kind::Bool(true) => Ok(b"true"),
        Kind::Int(number) => Ok(cx.copy(itoa::Buffer::new().format(number).as_bytes())?),
        Kind::List(_) => cx.capture(|cx| show(cx, value)),
        _ => Ok(b""),
    }
}

/// A function is true, which is how generated code asks whether a macro or a file was found.
pub(super) fn truth<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<bool> {
    match value.kind() {
        Kind::Int(_) | Kind::Function(_) | Kind::List([_, _, ..]) => Ok(true),
        Kind::List(&[only]) => cx.deeper(|cx| cx.is_true(only)),
        _ => Ok(false),
    }
}

pub(super) fn int32<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<i32> {
    let number = int64(cx, value)?;
    if i32::try_from(number).is_err() {
        cx.note_loss(Concern::Wrapped, value)?;
    }
    Ok(number as i32)
}

/// The number that a value's text starts with.
pub(super) fn int64<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<i64> {
    let text = match value.as_list().and_then(|items| items.first()?.as_int()) {
        Some(first) => return Ok(first),
        None => cx.text(value)?,
    };
    cx.charge(cost::medium_pass(text.len()))?;
    let (number, loss) = leading_number(text);
    if let Some(concern) = loss {
        cx.note_loss(concern, value)?;
    }
    Ok(number)
}

/// The number that a text starts with, as C's `atol` reads it, and what that leaves out.
pub(super) fn leading_number(text: &[u8]) -> (i64, Option<Concern>) {
    let text = without_leading_spaces(text);
    match LeadingInteger::of(text) {
        Some(integer) => (integer.saturated(), Concern::of_rest(true, integer.rest)),
        None => (0, Concern::of_rest(false, text)),
    }
}

fn without_leading_spaces(text: &[u8]) -> &[u8] {
    &text[text.iter().take_while(|&&byte| is_space(byte)).count()..]
}

/// As C's `atoi`.
pub fn number(text: &[u8]) -> i32 {
    LeadingInteger::of(without_leading_spaces(text)).map_or(0, |integer| integer.saturated() as i32)
}

/// An argument as a list. No item holds a tab or is a list, and a lone item is not empty.
#[derive(Clone, Copy)]
pub struct Items<'a>(pub &'a [Value<'a>]);

impl<'a> FromValue<'a> for Items<'a> {
    fn from_value(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Self> {
        if let Some(items) = value.as_list()
            && are_single_items(cx, items)?
        {
            return Ok(Self(if cx.is_true(value)? { items } else { &[] }));
        }
        let text = cx.paid_text(value)?;
        if text.is_empty() {
            return Ok(Self(&[]));
        }
        Ok(Self(cx.pieces(text, |byte| byte == b'\t', true)?))
    }
}

impl<'a> Items<'a> {
    pub(super) fn texts(self, cx: &mut Cx<'a>) -> Outcome<&'a mut [&'a [u8]]> {
        let texts = cx.filled(self.0.len(), &b""[..])?;
        cx.charge(texts.len())?;
        for (text, &item) in texts.iter_mut().zip(self.0) {
            *text = cx.text(item)?;
        }
        Ok(texts)
    }
}

fn are_single_items(cx: &mut Cx, items: &[Value]) -> Outcome<bool> {
    cx.charge(cost::omega::item_check(items.len()))?;
    for item in items {
        if let Some(text) = item.as_text() {
            cx.charge_bytes(text.len())?;
            if lanes::has(text, b'\t') {
                return Ok(false);
            }
        } else if item.tag() == Tag::List {
            return Ok(false);
        }
    }
    Ok(true)
}

pub(super) fn list_of<'a>(
    cx: &mut Cx<'a>,
    texts: impl IntoIterator<Item = &'a [u8]>,
) -> Outcome<Value<'a>> {
    Ok(Value::list(cx.collect(texts.into_iter().map(Value::text))?))
}

/// A position, or nothing.
pub(super) fn position(found: Option<usize>) -> Value<'static> {
    found.map_or(Value::EMPTY, |place| Value::int(place as i64))
}

builtins!(
    /// The items of a list, for a loop.
    #[builtin(ITEMS, "~items", Total, flow = PassesAll)]
    fn items<'a>(_cx: &mut Cx<'a>, list: Items<'a>) -> Outcome<Value<'a>> {
        Ok(Value::list(list.0))
    }

    /// The place of a text in a [`KeyTable`], or how many keys that has.
    #[builtin(PLACE, "~place", Total, flow = Clean)]
    fn place<'a>(cx: &mut Cx<'a>, text: &'a [u8], keys: Value<'a>) -> Outcome<i32> {
        let table = KeyTable::of(keys);
        cx.charge(cost::key_search(table.keys.len(), text.len()))?;
        Ok(table.place(text).unwrap_or(table.keys.len()) as i32)
    }

    /// Whether two values have the same text.
    #[builtin(EQUAL, "~equal", Total, flow = Clean)]
    pub(super) fn equal<'a>(cx: &mut Cx<'a>, left: Value<'a>, right: Value<'a>) -> Outcome<bool> {
        if let (Some(left), Some(right)) = (left.as_text(), right.as_text()) {
            return cx.charge_bytes(left.len().min(right.len())).map(|()| same_text(left, right));
        }
        match (left.kind(), right.kind()) {
            (Kind::Int(left), Kind::Int(right)) => Ok(left == right),
            (Kind::Int(number), Kind::Text(text)) | (Kind::Text(text), Kind::Int(number)) => {
                Ok(itoa::Buffer::new().format(number).as_bytes() == text)
            }
            _ => {
                let (left, right) = (cx.text(left)?, cx.text(right)?);
                cx.charge_bytes(left.len().min(right.len()))?;
                Ok(same_text(left, right))
            }
        }
    }
);

//! How any value reads as a text, a number or a truth.

use super::{date_text, system};
use crate::cost;
use crate::text::blank;
use crate::text::scan::split_digits;
use crate::{Cx, Kind, Outcome, Tag, Value, builtins};

builtins!(
    /// `value` as a number. Unlike the instruction it is never folded, as a text may say `today`.
    #[builtin(NUMBER, "~number", Reads, flow = Clean)]
    fn number<'a>(_cx: &mut Cx<'a>, value: i32) -> Outcome<i32> {
        Ok(value)
    }

    /// `value` if it is defined, else `otherwise`.
    #[builtin(DEFINED_OR, "~defined_or", Total, flow = PassesAll)]
    fn defined_or<'a>(
        cx: &mut Cx<'a>,
        value: Value<'a>,
        otherwise: Value<'a>,
    ) -> Outcome<Value<'a>> {
        Ok(defined(cx, value)?.unwrap_or(otherwise))
    }

    /// Item `place` of a list, from 1, as a number; or 0.
    #[builtin(ITEM, "~item", Reads, flow = Clean)]
    fn item<'a>(cx: &mut Cx<'a>, list: Value<'a>, place: i32) -> Outcome<i32> {
        nth(list.as_list().unwrap_or_default(), place).map_or(Ok(0), |&item| cx.int32(item))
    }
);

/// The item that `ordinal` counts to, from 1.
#[inline(always)]
pub(super) fn nth<T>(items: &[T], ordinal: i32) -> Option<&T> {
    items.get(usize::try_from(ordinal).ok()?.checked_sub(1)?)
}

fn is_scalar(value: &Value) -> bool {
    matches!(value.tag(), Tag::Text | Tag::Int | Tag::Bool)
}

/// The value, unless it is missing, null, an object, or a list that holds more than scalars.
pub(super) fn defined<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Option<Value<'a>>> {
    let Some(items) = value.as_list() else { return Ok(Some(value).filter(is_scalar)) };
    cx.charge(items.len())?;
    Ok(items.iter().all(is_scalar).then_some(value))
}

/// A record's integers have 64 bits, of which the low 32 show, unsigned.
fn unsigned(value: Value) -> Value {
    value.as_int().map_or(value, |number| Value::int((number as u32).into()))
}

/// The text of a value straight from a record, with one pass over it paid for.
pub(super) fn text_of<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<&'a [u8]> {
    let text = cx.text(unsigned(value))?;
    cx.charge(cost::slicc::value_text(text.len()))?;
    Ok(text)
}

pub(super) fn show<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<()> {
    if let Kind::Bool(flag) = value.kind() {
        return cx.write_int(flag.into());
    }
    let items = defined(cx, value)?.and_then(Value::as_list).unwrap_or_default();
    items.iter().enumerate().try_for_each(|(place, &item)| {
        if place > 0 {
            cx.write_byte(b' ')?;
        }
        cx.show(unsigned(item))
    })
}

pub(super) fn truth<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<bool> {
    match value.as_text() {
        Some([]) => Ok(false),
        Some([b'1'..=u8::MAX]) | Some([b':'..=u8::MAX, ..]) => Ok(true),
        _ if value.is_absent() => Ok(false),
        _ => truth_of_possible_zero(cx, value),
    }
}

#[inline(never)]
fn truth_of_possible_zero<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<bool> {
    let text = trimmed(cx, value)?;
    Ok(!text.is_empty() && integer(text) != Some(0))
}

pub(super) fn int32<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<i32> {
    match value.kind() {
        Kind::Bool(flag) => return Ok(flag.into()),
        Kind::Absent | Kind::Nil => return Ok(0),
        _ => {}
    }
    let text = trimmed(cx, value)?;
    if let Some(number) = integer(text) {
        return Ok(number);
    }
    cx.charge(cost::slicc::DATE_PARSING + text.len())?;
    match date_text::parse(text) {
        Some(moment) => system::resolve(cx, moment),
        None => Ok(leading_integer(text).map_or(0, |(number, _)| number)),
    }
}

/// The value's text without its outer blanks, paid for to be read a byte at a time.
fn trimmed<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<&'a [u8]> {
    let text = text_of(cx, value)?;
    cx.charge(cost::light_pass(text.len()))?;
    Ok(blank::trim(text))
}

/// The wrapped value of a text that is all a signed decimal or a hex literal.
pub fn integer(text: &[u8]) -> Option<i32> {
    match text.strip_prefix(b"0x") {
        Some(digits) if (1..=8).contains(&digits.len()) => {
            let add = |sum: i32, &digit| Some(sum << 4 | char::from(digit).to_digit(16)? as i32);
            digits.iter().try_fold(0, add)
        }
        _ => leading_integer(text).filter(|(_, rest)| rest.is_empty()).map(|(number, _)| number),
    }
}

/// The signed decimal that starts `text`, wrapped, and what follows it.
fn leading_integer(text: &[u8]) -> Option<(i32, &[u8])> {
    let (sign, text) = split_sign(text);
    let (digits, rest) = split_digits(text);
    (!digits.is_empty()).then(|| (wrapped(digits).wrapping_mul(sign), rest))
}

fn split_sign(text: &[u8]) -> (i32, &[u8]) {
    match text {
        [b'-', rest @ ..] => (-1, rest),
        [b'+', rest @ ..] | rest => (1, rest),
    }
}

/// The low 32 bits of the number that the digits spell.
pub(super) fn wrapped<'d>(digits: impl IntoIterator<Item = &'d u8>) -> i32 {
    digits.into_iter().fold(0, |sum, digit| sum.wrapping_mul(10).wrapping_add((digit & 15).into()))
}

/// Truncates and wraps on the digits themselves, since a float would lose the low bits.
pub(super) fn from_json_number(json: &[u8]) -> Value<'static> {
    let (sign, json) = split_sign(json);
    let (whole, rest) = split_digits(json);
    let (fraction, rest) = split_digits(rest.strip_prefix(b".").unwrap_or(rest));
    let (exponent_sign, exponent) = split_sign(rest.get(1..).unwrap_or_default());
    let exponent = exponent
        .iter()
        .fold(0_usize, |sum, digit| sum.saturating_mul(10).saturating_add((digit & 15).into()));
    let kept = match exponent_sign {
        1 => whole.len().saturating_add(exponent),
        _ => whole.len().saturating_sub(exponent),
    };
    // After 32 zeros no bit is left.
    let digits = whole.iter().chain(fraction).chain(&[b'0'; 32]).take(kept);
    Value::int(wrapped(digits).wrapping_mul(sign).into())
}

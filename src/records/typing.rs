//! Which value a text stands for, where nothing but its spelling can tell.

use quintet_vm::{Bump, Value};

use super::digits::short_integer;
use super::wanted::Wanted;

/// A dialect may take an integer of this many digits for a date.
pub(super) const DATE_DIGITS: usize = 8;

/// A number or a boolean if that is how a program would have written one, and otherwise text. So
/// `007` and `1.10`, which a number would not give back, keep their spelling.
///
/// `chunk` is what the text usually lies in, which lets its digits be read all at once.
#[inline(always)]
pub(super) fn typed<'a>(
    text: &'a [u8],
    chunk: &[u8],
    wanted: &Wanted,
    arena: &'a Bump,
) -> Value<'a> {
    match text {
        [b'0'..=b'9' | b'-', ..] => {
            let onward = chunk.get(text.as_ptr().addr().wrapping_sub(chunk.as_ptr().addr())..);
            match onward.and_then(<[u8]>::first_chunk).and_then(short_integer) {
                Some((number, digits))
                    if digits == text.len()
                        && (digits != DATE_DIGITS || wanted.language.record_cell.is_none()) =>
                {
                    Value::int(number)
                }
                _ => rarer_number(text, wanted, arena),
            }
        }
        b"true" => Value::bool(true),
        b"false" => Value::bool(false),
        _ => Value::text(text),
    }
}

#[inline(never)]
fn rarer_number<'a>(text: &'a [u8], wanted: &Wanted, arena: &'a Bump) -> Value<'a> {
    fn digits(text: &[u8]) -> (&[u8], &[u8]) {
        text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
    }
    if let Some(value) = wanted.language.record_cell.and_then(|read| read(arena, text)) {
        return value;
    }
    let (whole, rest) = digits(text.strip_prefix(b"-").unwrap_or(text));
    if matches!(whole, [] | [b'0', _, ..]) || text == b"-0" {
        return Value::text(text);
    }
    let (fraction, exponent) = match rest {
        [] => {
            let integer = str::from_utf8(text).ok().and_then(|text| text.parse().ok());
            return integer.map_or(Value::text(text), Value::int);
        }
        [b'.', rest @ ..] if rest.first().is_some_and(u8::is_ascii_digit) => digits(rest),
        _ => (&[][..], rest),
    };
    let significant = whole.iter().chain(fraction).skip_while(|&&digit| digit == b'0').count();
    let is_shortest = significant <= 17 && !matches!(fraction, [.., _, b'0']);
    let is_float = match exponent {
        [] => true,
        [b'e', b'+' | b'-', power @ ..] => {
            whole.len() == 1 && (1..=3).contains(&power.len()) && digits(power).1.is_empty()
        }
        _ => false,
    };
    match is_float && is_shortest {
        true => (wanted.language.record_number)(arena, text),
        false => Value::text(text),
    }
}

/// `true` or `false`, in any letter case.
pub(super) fn boolean(text: &[u8]) -> Option<bool> {
    let is_true = text.eq_ignore_ascii_case(b"true");
    (is_true || text.eq_ignore_ascii_case(b"false")).then_some(is_true)
}

/// A number that prints with all its digits and places, such as `12.50`.
#[cfg(any(feature = "arrow", feature = "csv"))]
pub(super) fn decimal<'a>(number: &'a [u8], wanted: &Wanted, arena: &'a Bump) -> Value<'a> {
    let integer = str::from_utf8(number).ok().and_then(|text| text.parse().ok());
    integer.map_or_else(|| (wanted.language.record_decimal)(arena, number), Value::int)
}

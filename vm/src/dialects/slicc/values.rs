//! How any value reads as a text, a number or a truth.

use bumpalo::Bump;

use super::{date_text, system};
use crate::bytecode::operators::shown_unsigned;
use crate::cost;
use crate::text::blank;
use crate::text::date::read;
use crate::text::scan::{LeadingInteger, saturated, split_digits, wrapped};
use crate::{ArenaType, Concern, Cx, Kind, Outcome, Tag, Value, builtins};

/// After this many zeros a number has none of its low 32 bits left.
const ZEROS_TO_CLEAR: usize = 32;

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
    matches!(value.tag(), Tag::Text | Tag::Int | Tag::Bool | Tag::Object)
}

/// The value, unless it is missing, null, an object, or a list that holds more than scalars.
pub(super) fn defined<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Option<Value<'a>>> {
    let Some(items) = value.as_list() else { return Ok(Some(value).filter(is_scalar)) };
    cx.charge(items.len())?;
    Ok(items.iter().all(is_scalar).then_some(value))
}

fn unsigned(value: Value) -> Value {
    value.as_int().map_or(value, |number| Value::int(shown_unsigned(number)))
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
    if let Some(Written(text)) = cx.object::<Written>(value) {
        return cx.write(text);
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
    let is_zero = match Decimal::of(text) {
        Some(number) => {
            number.is_zero() && (number.whole.rest.is_empty() || value.tag() == Tag::Object)
        }
        None => hex_literal(text) == Some(0),
    };
    Ok(!text.is_empty() && !is_zero)
}

pub(super) fn int32<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<i32> {
    let (number, loss) = read_number(cx, value)?;
    loss.map_or(Ok(()), |concern| cx.note_loss(concern, value))?;
    Ok(number)
}

/// A value that is no integer as a number, and what that leaves out.
pub(super) fn read_number<'a>(
    cx: &mut Cx<'a>,
    value: Value<'a>,
) -> Outcome<(i32, Option<Concern>)> {
    match value.kind() {
        Kind::Bool(flag) => return Ok((flag.into(), None)),
        Kind::Absent | Kind::Nil => return Ok((0, None)),
        _ => {}
    }
    let text = trimmed(cx, value)?;
    // In a text such as the code `12E4`, a letter starts no exponent.
    if let Some(decimal) =
        Decimal::of(text).filter(|it| it.exponent == 0 || value.tag() == Tag::Object)
    {
        return Ok(decimal.truncated());
    }
    if let Some(number) = hex_literal(text) {
        return Ok((number, None));
    }
    if let Some(stamp) = read::standard(cx, text)? {
        let unix = stamp.unix(cx)?;
        return Ok((unix as i32, i32::try_from(unix).is_err().then_some(Concern::Wrapped)));
    }
    cx.charge(cost::slicc::DATE_PARSING + text.len())?;
    Ok(match (date_text::parse(text), LeadingInteger::of(text)) {
        (Some(spoken), _) => (system::resolve(cx, spoken)?, None),
        (None, Some(integer)) => (integer.wrapped(), Concern::of_rest(true, integer.rest)),
        (None, None) => (0, Concern::of_rest(false, text)),
    })
}

/// The value's text without its outer blanks, paid for to be read a byte at a time.
pub(super) fn trimmed<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<&'a [u8]> {
    let text = text_of(cx, value)?;
    cx.charge(cost::light_pass(text.len()))?;
    Ok(blank::trim(text))
}

/// The wrapped value of a text that is all a signed decimal or a hex literal.
pub fn integer(text: &[u8]) -> Option<i32> {
    let decimal = LeadingInteger::of(text).filter(|integer| integer.rest.is_empty());
    decimal.map(LeadingInteger::wrapped).or_else(|| hex_literal(text))
}

fn hex_literal(text: &[u8]) -> Option<i32> {
    let digits = text.strip_prefix(b"0x").filter(|digits| (1..=8).contains(&digits.len()))?;
    digits.iter().try_fold(0, |sum, &digit| Some(sum << 4 | char::from(digit).to_digit(16)? as i32))
}

/// A text that is all one number, as JSON writes them.
struct Decimal<'t> {
    whole: LeadingInteger<'t>,
    fraction: &'t [u8],
    exponent: i64,
}

impl<'t> Decimal<'t> {
    fn of(text: &'t [u8]) -> Option<Self> {
        let whole = LeadingInteger::of(text)?;
        let (fraction, rest) = match whole.rest {
            [b'.', rest @ ..] => split_digits(rest),
            rest => (&[][..], rest),
        };
        let exponent = match rest {
            [] => 0,
            [b'e' | b'E', signed @ ..] => {
                LeadingInteger::of(signed).filter(|it| it.rest.is_empty())?.saturated()
            }
            _ => return None,
        };
        Some(Self { whole, fraction, exponent })
    }

    fn is_zero(&self) -> bool {
        self.whole.digits.iter().chain(self.fraction).all(|&digit| digit == b'0')
    }

    /// Truncates and wraps on the digits themselves, since a float would lose the low bits.
    fn truncated(&self) -> (i32, Option<Concern>) {
        let sign = if self.whole.is_negative { -1 } else { 1 };
        let mut digits = smallvec::SmallVec::<[u8; 64]>::new();
        let (whole, fraction) = if self.exponent == 0 {
            (self.whole.digits, self.fraction)
        } else {
            digits.extend(
                [self.whole.digits, self.fraction, &[b'0'; ZEROS_TO_CLEAR]]
                    .into_iter()
                    .flatten()
                    .copied(),
            );
            let point = (self.whole.digits.len() as i64).saturating_add(self.exponent);
            digits.split_at(point.clamp(0, digits.len() as i64) as usize)
        };
        let most = if self.whole.is_negative { 1 << 31 } else { i32::MAX as u64 };
        let loss = match saturated(whole) > most {
            true => Some(Concern::Wrapped),
            false => {
                fraction.iter().any(|&digit| digit != b'0').then_some(Concern::DroppedFraction)
            }
        };
        (wrapped(whole).wrapping_mul(sign), loss)
    }
}

/// A record's number that would mean something else as a text: `0.00`, which is false where that text
/// is true, or `1e3`, of which a text gives only the 1.
#[derive(Clone, Copy)]
struct Written<'a>(&'a [u8]);

impl ArenaType for Written<'static> {
    type In<'a> = Written<'a>;
}

/// A record's fraction or wide integer stays as it was written, and is a number only in arithmetic.
pub(super) fn from_record<'a>(arena: &'a Bump, json: &'a [u8]) -> Value<'a> {
    let has_exponent = json.iter().any(|byte| byte.eq_ignore_ascii_case(&b'e'));
    match has_exponent || !json.iter().any(|byte| matches!(byte, b'1'..=b'9')) {
        true => Value::shared_object::<Written>(arena, Written(json)),
        false => Value::text(json),
    }
}

/// The date forms read a text of eight digits as a date and a number as seconds, so a cell such as
/// `20021130` stays a text. A cell `0.00` is a number, and so false.
pub(super) fn from_cell<'a>(arena: &'a Bump, cell: &'a [u8]) -> Option<Value<'a>> {
    match cell {
        [b'0', b'.', ..] | [b'-', b'0', b'.', ..] => {
            Decimal::of(cell).map(|_| from_record(arena, cell))
        }
        _ => date_text::eight_digit_date(cell).map(|_| Value::text(cell)),
    }
}

//! Numbers, and how other values convert to them.

use std::cmp::Ordering;

use super::digits::PRINTED_DIGITS;
use crate::builtin::FromValue;
use crate::cost;
use crate::text::blank;
use crate::text::scan::{significant_digits, split_digits};
use crate::{Concern, Cx, Kind, Outcome, Value};

/// A number with more digits than this may need big-integer arithmetic to be read.
const QUICK_DIGITS: usize = 19;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Int(i64),
    Float(f64),
}

/// The length of the number literal that `text` starts with, or 0.
#[inline]
pub fn literal_length(text: &[u8]) -> usize {
    match split_digits(text) {
        (whole @ [_, ..], [b'.', rest @ ..]) if rest.first().is_some_and(u8::is_ascii_digit) => {
            whole.len() + 1 + split_digits(rest).0.len()
        }
        (whole, _) => whole.len(),
    }
}

/// The longest start of `text` that is a numeric string.
#[inline]
fn numeric_prefix(text: &[u8]) -> &[u8] {
    let sign = usize::from(text.first() == Some(&b'-'));
    match literal_length(&text[sign..]) {
        0 => &[],
        length => &text[..sign + length],
    }
}

/// Whether `text` is a number literal, perhaps after a minus.
pub fn is_numeric(text: &[u8]) -> bool {
    !text.is_empty() && numeric_prefix(text).len() == text.len()
}

/// A record's number. One that a float would print with fewer digits stays a numeric string, which
/// computes and compares as the number does.
pub(super) fn from_record(json: &[u8]) -> Value<'_> {
    let is_long = json.len() > PRINTED_DIGITS as usize
        && significant_digits(json)
            .is_some_and(|count| count > PRINTED_DIGITS as usize || !json.contains(&b'.'));
    match Number::from_digits(json) {
        Number::Float(_) if is_long => Value::text(json),
        number => number.into(),
    }
}

impl Number {
    /// Reads a numeric string or a JSON number. Anything else is 0.
    pub fn from_digits(text: &[u8]) -> Self {
        let text = str::from_utf8(text).unwrap_or_default();
        text.parse()
            .map(Self::Int)
            .or_else(|_| text.parse().map(Self::Float))
            .unwrap_or(Self::Int(0))
    }

    fn read(cx: &mut Cx, text: &[u8]) -> Outcome<Self> {
        let is_long = text.len() > QUICK_DIGITS;
        cx.charge(cost::sigmath::number_parsing(is_long, text.len()))?;
        Ok(Self::from_digits(text))
    }

    /// The number that a value is or spells.
    #[inline]
    pub(super) fn if_numeric<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Option<Self>> {
        Ok(match value.kind() {
            Kind::Int(number) => Some(Self::Int(number)),
            Kind::Float(number) => Some(Self::Float(number)),
            Kind::Text(text @ [b'0'..=b'9' | b'-', ..]) => {
                cx.charge_bytes(text.len())?;
                if is_numeric(text) { Some(Self::read(cx, text)?) } else { None }
            }
            _ => None,
        })
    }

    #[inline(never)]
    fn from_other<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Self> {
        match value.kind() {
            Kind::Bool(flag) => Ok(Self::Int(flag.into())),
            Kind::Text(text) => {
                cx.charge_bytes(text.len())?;
                let text = blank::trim_start(text);
                let number = numeric_prefix(text);
                if let Some(concern) = Concern::of_rest(!number.is_empty(), &text[number.len()..]) {
                    cx.note_loss(concern, value)?;
                }
                Self::read(cx, number)
            }
            _ => Ok(Self::Int(0)),
        }
    }

    /// A whole float as an integer, if it fits.
    #[inline]
    pub(super) fn from_whole(number: f64) -> Self {
        let fits = (i64::MIN as f64..-(i64::MIN as f64)).contains(&number);
        if fits { Self::Int(number as i64) } else { Self::Float(number) }
    }

    #[inline(always)]
    pub(super) fn to_float(self) -> f64 {
        match self {
            Self::Int(number) => number as f64,
            Self::Float(number) => number,
        }
    }

    /// Truncates toward zero, stopping at the ends of the range.
    #[inline(always)]
    pub(super) fn to_whole(self) -> i64 {
        match self {
            Self::Int(number) => number,
            Self::Float(number) => number as i64,
        }
    }

    #[inline(always)]
    pub(super) fn order(self, other: Self) -> Ordering {
        match (self, other) {
            (Self::Int(left), Self::Int(right)) => left.cmp(&right),
            _ => self.to_float().partial_cmp(&other.to_float()).unwrap_or(Ordering::Equal),
        }
    }

    /// The number as the result of an operator or a function, which must be finite.
    #[inline(always)]
    pub(super) fn checked<'a>(self, cx: &mut Cx<'a>) -> Outcome<Value<'a>> {
        match self {
            Self::Float(number) if !number.is_finite() => Err(not_finite(cx, number)),
            _ => Ok(self.into()),
        }
    }
}

#[cold]
pub(super) fn not_finite(cx: &mut Cx, number: f64) -> crate::Trap {
    cx.fail(if number.is_nan() { "the result is not a number" } else { "the result is infinite" })
}

impl From<Number> for Value<'_> {
    #[inline(always)]
    fn from(number: Number) -> Self {
        match number {
            Number::Int(number) => Value::int(number),
            Number::Float(number) => Value::float(number),
        }
    }
}

impl<'a> FromValue<'a> for Number {
    #[inline(always)]
    fn from_value(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Self> {
        match (value.as_int(), value.tag()) {
            (Some(number), _) => Ok(Self::Int(number)),
            (_, crate::Tag::Float) => Ok(Self::Float(f64::from_bits(value.bits().1))),
            _ => Self::from_other(cx, value),
        }
    }
}

/// An argument converted to a number and truncated.
#[derive(Clone, Copy)]
pub(super) struct Whole(pub i64);

impl Whole {
    /// As a width or a length, for which a negative number counts as 0.
    #[inline(always)]
    pub fn count(self) -> usize {
        usize::try_from(self.0.max(0)).unwrap_or(usize::MAX)
    }
}

impl<'a> FromValue<'a> for Whole {
    #[inline(always)]
    fn from_value(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Self> {
        match Number::from_value(cx, value)? {
            Number::Int(whole) => Ok(Self(whole)),
            Number::Float(number) => truncated(cx, value, number).map(Self),
        }
    }
}

#[inline(never)]
fn truncated<'a>(cx: &mut Cx<'a>, value: Value<'a>, number: f64) -> Outcome<i64> {
    if number.fract() != 0.0 {
        cx.note_loss(Concern::DroppedFraction, value)?;
    }
    Ok(number as i64)
}

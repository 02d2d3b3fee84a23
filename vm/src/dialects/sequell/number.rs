//! Integers of any size, rationals and floats: how they are held, read and converted.

use std::fmt;

use bumpalo::Bump;
use num_bigint::{BigInt, Sign};
use num_rational::BigRational;
use num_traits::{FromPrimitive, Signed, ToPrimitive};

use super::trim_start;
use super::values::{Object, expected};
use crate::builtin::FromValue;
use crate::cost;
use crate::text::scan::is_finer_than_float;
use crate::{ArenaType, Concern, Cx, Kind, Outcome, Value, builtins};

/// An integer that does not fit 64 bits.
#[derive(Clone, Copy)]
pub(super) enum Big<'a> {
    /// As it prints. Literals and records stay so until something computes with them.
    Decimal(&'a [u8]),
    Binary(Sign, &'a [u32]),
}

impl ArenaType for Big<'static> {
    type In<'a> = Big<'a>;
}

/// A record's fraction that a float would print with other digits. It prints as it was written, and
/// is a float in all else.
#[derive(Clone, Copy)]
pub(super) struct Written<'a> {
    pub text: &'a [u8],
    pub float: f64,
}

impl ArenaType for Written<'static> {
    type In<'a> = Written<'a>;
}

impl Big<'_> {
    fn load(self, cx: &mut Cx) -> Outcome<BigInt> {
        match self {
            Self::Decimal(digits) => parse_digits(cx, digits, 10).map(Option::unwrap_or_default),
            Self::Binary(sign, digits) => {
                cx.charge(cost::sequell::big_from_bytes(digits.len()))?;
                Ok(BigInt::from_slice(sign, digits))
            }
        }
    }

    pub fn write(self, cx: &mut Cx) -> Outcome<()> {
        if let Self::Decimal(digits) = self {
            return cx.write(digits);
        }
        let number = self.load(cx)?;
        let digits = to_digits(cx, &number, 10)?;
        cx.write(digits.as_bytes())
    }
}

/// How many 64-bit words an integer takes, which its arithmetic is charged by.
pub(super) fn size(number: &BigInt) -> usize {
    number.bits() as usize / 64 + 1
}

pub(super) fn parse_digits(cx: &mut Cx, digits: &[u8], radix: u32) -> Outcome<Option<BigInt>> {
    let size = digits.len() / 19;
    cx.charge(cost::sequell::big_parsing(size, digits.len()))?;
    Ok(BigInt::parse_bytes(digits, radix))
}

pub(super) fn to_digits(cx: &mut Cx, number: &BigInt, radix: u32) -> Outcome<String> {
    let size = size(number);
    cx.charge(cost::sequell::big_printing(size))?;
    Ok(number.to_str_radix(radix))
}

pub(super) fn from_big<'a>(cx: &mut Cx<'a>, number: &BigInt) -> Outcome<Value<'a>> {
    if let Some(small) = number.to_i64() {
        return Ok(Value::int(small));
    }
    cx.charge(cost::sequell::big_storing(size(number)))?;
    let (sign, digits) = number.to_u32_digits();
    let digits = cx.copy(&digits)?;
    cx.new_object::<Big>(Big::Binary(sign, digits))
}

#[inline]
pub(super) fn from_i128<'a>(cx: &mut Cx<'a>, number: i128) -> Outcome<Value<'a>> {
    i64::try_from(number).map(Value::int).or_else(|_| from_big(cx, &number.into()))
}

pub(super) fn from_rational<'a>(cx: &mut Cx<'a>, number: &BigRational) -> Outcome<Value<'a>> {
    Object::Rational(from_big(cx, number.numer())?, from_big(cx, number.denom())?).into_value(cx)
}

pub(super) fn from_record<'a>(arena: &'a Bump, text: &'a [u8]) -> Value<'a> {
    let number = str::from_utf8(text).unwrap_or_default();
    if !is_integer(text) {
        if is_finer_than_float(text) {
            return from_decimal(arena, text);
        }
        return number.parse().map_or(Value::text(text), Value::float);
    }
    let big = || Value::shared_object::<Big>(arena, Big::Decimal(text));
    number.parse().map_or_else(|_| big(), Value::int)
}

pub(super) fn from_decimal<'a>(arena: &'a Bump, text: &'a [u8]) -> Value<'a> {
    match str::from_utf8(text).unwrap_or_default().parse() {
        _ if is_integer(text) => from_record(arena, text),
        Ok(float) => Value::shared_object::<Written>(arena, Written { text, float }),
        Err(_) => Value::text(text),
    }
}

fn is_integer(text: &[u8]) -> bool {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    !digits.is_empty() && digits.iter().all(u8::is_ascii_digit)
}

/// A number taken out of the arena for the general case of an operation.
pub(super) enum Number {
    Integer(BigInt),
    Rational(BigRational),
    Float(f64),
}

impl Number {
    pub fn of<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Option<Self>> {
        if let Some(Object::Rational(numerator, denominator)) = Object::of(cx, value) {
            let parts = (big_int(cx, numerator)?, big_int(cx, denominator)?);
            return Ok(Some(Self::Rational(BigRational::new_raw(parts.0, parts.1))));
        }
        Ok(match (value.kind(), cx.object::<Big>(value)) {
            (Kind::Int(number), _) => {
                cx.charge(cost::sequell::BIG_FROM_SMALL)?;
                Some(Self::Integer(number.into()))
            }
            (Kind::Float(number), _) => Some(Self::Float(number)),
            (_, Some(big)) => Some(Self::Integer(big.load(cx)?)),
            _ => cx.object::<Written>(value).map(|written| Self::Float(written.float)),
        })
    }

    pub fn required<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Self> {
        Self::of(cx, value)?.ok_or_else(|| expected(cx, "a number", value))
    }

    pub fn size(&self) -> usize {
        match self {
            Self::Integer(number) => size(number),
            Self::Rational(number) => size(number.numer()) + size(number.denom()),
            // As a rational, a float may take over a thousand bits.
            Self::Float(_) => 17,
        }
    }

    pub fn to_float(&self) -> f64 {
        match self {
            Self::Integer(number) => number.to_f64(),
            Self::Rational(number) => number.to_f64(),
            Self::Float(number) => Some(*number),
        }
        .unwrap_or(f64::NAN)
    }

    /// Its exact value, unless it is a float that is not finite.
    pub fn into_rational(self) -> Option<BigRational> {
        match self {
            Self::Integer(number) => Some(number.into()),
            Self::Rational(number) => Some(number),
            Self::Float(number) => BigRational::from_float(number),
        }
    }
}

pub(super) fn is_number<'a>(cx: &Cx<'a>, value: Value<'a>) -> bool {
    matches!(value.kind(), Kind::Int(_) | Kind::Float(_))
        || cx.object::<Big>(value).is_some()
        || cx.object::<Written>(value).is_some()
        || matches!(Object::of(cx, value), Some(Object::Rational(..)))
}

/// Reads a number at the start of a text, as Ruby does.
struct Prefix<'t> {
    rest: &'t [u8],
    /// What has been read, less its underscores.
    kept: smallvec::SmallVec<[u8; 32]>,
}

impl<'t> Prefix<'t> {
    fn new(text: &'t [u8]) -> Self {
        Self { rest: trim_start(text), kept: Default::default() }
    }

    /// Takes one of `marks` if there are any, a sign if `signed`, and digits; or else nothing.
    fn part(&mut self, marks: &[u8], signed: bool) -> bool {
        let mut lead = usize::from(!marks.is_empty());
        if lead == 1 && !self.rest.first().is_some_and(|mark| marks.contains(mark)) {
            return false;
        }
        lead += usize::from(signed && matches!(self.rest.get(lead), Some(b'+' | b'-')));
        let starts_fraction = marks.is_empty() && self.rest.get(lead) == Some(&b'.');
        if !self.rest.get(lead).is_some_and(u8::is_ascii_digit) && !starts_fraction {
            return false;
        }
        self.kept.extend_from_slice(&self.rest[..lead]);
        self.rest = &self.rest[lead..];
        while let [digit @ b'0'..=b'9', rest @ ..] | [b'_', digit @ b'0'..=b'9', rest @ ..] =
            self.rest
        {
            self.kept.push(*digit);
            self.rest = rest;
        }
        true
    }

    fn parse<T: std::str::FromStr>(&self) -> Option<T> {
        str::from_utf8(&self.kept).ok()?.parse().ok()
    }
}

/// The float at the start of a text, if there is one, and the text after it.
pub(super) fn leading_float(text: &[u8]) -> Option<(f64, &[u8])> {
    let mut prefix = Prefix::new(text);
    if prefix.part(b"", true) {
        prefix.part(b".", false);
        prefix.part(b"eE", true);
    }
    Some((prefix.parse()?, prefix.rest))
}

fn leading_integer<'a>(cx: &mut Cx<'a>, text: &[u8]) -> Outcome<Value<'a>> {
    cx.charge(cost::sequell::leading_integer(text.len()))?;
    let mut prefix = Prefix::new(text);
    prefix.part(b"", true);
    if let Some(small) = prefix.parse() {
        return Ok(Value::int(small));
    }
    if prefix.kept.len() < 2 {
        return Ok(Value::int(0));
    }
    let number = parse_digits(cx, &prefix.kept, 10)?.unwrap_or_default();
    from_big(cx, &number)
}

/// A text as the number that it starts with. Any other value is itself.
#[inline]
pub(super) fn numeric<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Value<'a>> {
    match value.kind() {
        Kind::Text(text) => number_in_text(cx, value, text),
        Kind::Object => Ok(cx.object::<Written>(value).map_or(value, |it| Value::float(it.float))),
        _ => Ok(value),
    }
}

#[inline(never)]
fn number_in_text<'a>(cx: &mut Cx<'a>, value: Value<'a>, text: &[u8]) -> Outcome<Value<'a>> {
    let (number, found, rest) = if text.contains(&b'.') {
        cx.charge(cost::sequell::leading_float(text.len()))?;
        let read = leading_float(text);
        (Value::float(read.map_or(0.0, |it| it.0)), read.is_some(), read.map_or(text, |it| it.1))
    } else {
        let mut prefix = Prefix::new(text);
        let found = prefix.part(b"", true);
        (leading_integer(cx, text)?, found, prefix.rest)
    };
    if let Some(concern) = Concern::of_rest(found, rest) {
        cx.note_loss(concern, value)?;
    }
    Ok(number)
}

/// The `int` of an operand that did not ask for one, as those of `mod`.
pub(super) fn truncated<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Value<'a>> {
    if let Kind::Float(number) = numeric(cx, value)?.kind()
        && number.fract() != 0.0
    {
        cx.note_loss(Concern::DroppedFraction, value)?;
    }
    int(cx, value)
}

/// The value's `int`.
pub(super) fn big_int<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<BigInt> {
    let whole = int(cx, value)?;
    match cx.object::<Big>(whole) {
        Some(big) => big.load(cx),
        None => Ok(whole.as_int().unwrap_or_default().into()),
    }
}

/// A parameter that is the `int` of its argument, clamped to 64 bits.
#[derive(Clone, Copy)]
pub struct Whole(pub i64);

impl<'a> FromValue<'a> for Whole {
    #[inline]
    fn from_value(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Self> {
        let whole = if value.as_int().is_some() { value } else { int(cx, value)? };
        Ok(Self(match whole.as_int() {
            Some(number) => number,
            None if big_int(cx, whole)?.is_negative() => i64::MIN,
            None => i64::MAX,
        }))
    }
}

/// A value that must be a number, truncated and clamped to 64 bits.
#[inline]
pub(super) fn index<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<i64> {
    if !is_number(cx, value) {
        return Err(expected(cx, "a number as the index", value));
    }
    Ok(Whole::from_value(cx, value)?.0)
}

/// Prints a float as Sequell does.
pub struct Float(pub f64);

impl fmt::Display for Float {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (number, size, is_whole) = (self.0, self.0.abs(), self.0.fract() == 0.0);
        if number.is_nan() {
            formatter.write_str("NaN")
        } else if number.is_infinite() {
            formatter.write_str(if number < 0.0 { "-Infinity" } else { "Infinity" })
        } else if (size < 0.0001 && size > 0.0) || (size >= 1e15 && is_whole) {
            let printed = format!("{number:e}");
            let (digits, exponent) = printed.split_once('e').unwrap_or_default();
            let point = if digits.contains('.') { "" } else { ".0" };
            write!(formatter, "{digits}{point}e{:+03}", exponent.parse::<i32>().unwrap_or(0))
        } else {
            write!(formatter, "{number}{}", if is_whole { ".0" } else { "" })
        }
    }
}

builtins!(
    /// A number truncated, or the integer that a text starts with (0 if none).
    #[builtin(INT, "int", Pure, flow = Clean, order = Forward, always = Present, probe = Never,
        example = r#"$(int "12 cups")"# => "12")]
    pub fn int<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<Value<'a>> {
        match value.kind() {
            Kind::Int(_) => return Ok(value),
            Kind::Absent | Kind::Nil => return Ok(Value::int(0)),
            Kind::Text(text) => return leading_integer(cx, text),
            Kind::Float(number) if number.abs() < 9e18 => return Ok(Value::int(number as i64)),
            _ if cx.object::<Big>(value).is_some() => return Ok(value),
            _ => {}
        }
        let whole = match Number::required(cx, value)? {
            Number::Integer(number) => number,
            Number::Rational(number) => {
                cx.charge(cost::sequell::big_division(size(number.numer()), size(number.denom())))?;
                number.to_integer()
            }
            Number::Float(number) => BigInt::from_f64(number)
                .ok_or_else(|| cx.fail(format!("{} has no integer value", Float(number))))?,
        };
        from_big(cx, &whole)
    }

    /// A number as a float, or the float that a text starts with (0.0 if none).
    #[builtin(FLOAT, "float", Pure, flow = Clean, order = Forward, probe = Never,
        example = "$(float 12)" => "12.0")]
    pub fn float<'a>(cx: &mut Cx<'a>, value: Value<'a>) -> Outcome<f64> {
        Ok(match value.kind() {
            Kind::Absent | Kind::Nil => 0.0,
            Kind::Int(number) => number as f64,
            Kind::Text(text) => {
                cx.charge(cost::sequell::leading_float(text.len()))?;
                leading_float(text).map_or(0.0, |(number, _)| number)
            }
            _ => Number::required(cx, value)?.to_float(),
        })
    }

    /// An integer literal that does not fit 64 bits, given as it prints.
    #[builtin(BIG, "~big", Reads, flow = PassesAll)]
    fn big<'a>(cx: &mut Cx<'a>, digits: &'a [u8]) -> Outcome<Value<'a>> {
        if is_integer(digits) { cx.new_object::<Big>(Big::Decimal(digits)) } else { Ok(Value::NIL) }
    }
);

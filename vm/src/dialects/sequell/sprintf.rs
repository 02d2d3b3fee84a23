//! Ruby's `sprintf`.

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::number::{self, Number, big_int, to_digits};
use super::values::{Text, expected, is_void};
use super::{characters, show, trim};
use crate::builtin::Rest;
use crate::cost;
use crate::text::scan::{saturated, split_digits};
use crate::text::{decimal, excerpt, lanes, utf8};
use crate::{Cx, Kind, Outcome, Trap, Value, builtins};

/// Every digit of a float past this many places is 0.
const MAX_FLOAT_DIGITS: usize = 1100;

#[derive(Default)]
struct Spec {
    left: bool,
    zeros: bool,
    alternate: bool,
    /// What goes before a number that is not negative.
    plus: &'static str,
    width: usize,
    precision: Option<usize>,
}

/// A number's parts, in the order that they are written.
#[derive(Default)]
struct Field<'t> {
    lead: [&'t str; 3],
    /// The digit that pads it, if it may be padded with digits, and how many it needs at least.
    fill: Option<u8>,
    filled: usize,
    digits: &'t [u8],
    trailing_zeros: usize,
    exponent: &'t str,
}

impl Spec {
    fn sign(&self, is_negative: bool) -> &'static str {
        if is_negative { "-" } else { self.plus }
    }

    /// Writes a text of `length` characters, with spaces up to the width.
    #[inline(always)]
    fn write_spaced(&self, cx: &mut Cx, text: &[u8], length: usize) -> Outcome<()> {
        let spaces = |cx: &mut Cx, count: usize| match count {
            0 => Ok(()),
            1..=32 => cx.write_prefix(&[b' '; 32], count),
            _ => cx.write_filled(b' ', count).map(drop),
        };
        let padding = self.width.saturating_sub(length);
        spaces(cx, if self.left { 0 } else { padding })?;
        cx.write(text)?;
        spaces(cx, if self.left { padding } else { 0 })
    }

    #[inline(always)]
    fn write_plain(&self, cx: &mut Cx, is_negative: bool, digits: &[u8]) -> Outcome<()> {
        cx.charge(cost::sequell::PLAIN_DIGITS)?;
        if !is_negative && self.plus.is_empty() && (!self.zeros || digits.len() >= self.width) {
            return self.write_spaced(cx, digits, digits.len());
        }
        let lead = [self.sign(is_negative), "", ""];
        self.write(cx, Field { lead, fill: Some(b'0'), digits, ..Field::default() })
    }

    fn write(&self, cx: &mut Cx, field: Field) -> Outcome<()> {
        let texts = field.lead.iter().map(|part| part.len()).sum::<usize>() + field.exponent.len();
        let length = (texts + utf8::length(field.digits))
            .saturating_add(field.filled)
            .saturating_add(field.trailing_zeros);
        let padding = self.width.saturating_sub(length);
        let (before, inside, after) = match field.fill {
            _ if self.left => (0, 0, padding),
            Some(_) if self.zeros => (0, padding, 0),
            _ => (padding, 0, 0),
        };
        let fill = |cx: &mut Cx, byte, count| match count {
            0 => Ok(()),
            _ => cx.write_filled(byte, count).map(drop),
        };
        let write = |cx: &mut Cx, part: &str| {
            if part.is_empty() { Ok(()) } else { cx.write(part.as_bytes()) }
        };
        fill(cx, b' ', before)?;
        field.lead.iter().try_for_each(|part| write(cx, part))?;
        fill(cx, field.fill.unwrap_or(b'0'), inside + field.filled)?;
        cx.write(field.digits)?;
        fill(cx, b'0', field.trailing_zeros)?;
        write(cx, field.exponent)?;
        fill(cx, b' ', after)
    }
}

fn not_a_number(cx: &mut Cx, text: &[u8], wanted: &str) -> Trap {
    cx.fail(format!("`{}` is not {wanted}", excerpt(text)))
}

/// The integer that all of a text spells, with a prefix for its base.
fn whole_integer(cx: &mut Cx, text: &[u8]) -> Outcome<Option<BigInt>> {
    cx.charge(text.len())?;
    let text = trim(text).to_ascii_lowercase();
    let (radix, digits) = match text.strip_prefix(b"-").or(text.strip_prefix(b"+")).unwrap_or(&text)
    {
        [b'0', b'x', digits @ ..] => (16, digits),
        [b'0', b'b', digits @ ..] => (2, digits),
        [b'0', b'o', digits @ ..] => (8, digits),
        [b'0', b'd', digits @ ..] => (10, digits),
        digits @ [b'0', ..] => (8, digits),
        digits => (10, digits),
    };
    let is_group = |group: &[u8]| !group.is_empty() && group.iter().all(u8::is_ascii_alphanumeric);
    if !digits.split(|&byte| byte == b'_').all(is_group) {
        return Ok(None);
    }
    let number = number::parse_digits(cx, digits, radix)?;
    Ok(number.map(|number| if text.starts_with(b"-") { -number } else { number }))
}

#[inline(always)]
fn write_integer<'a>(cx: &mut Cx<'a>, spec: Spec, letter: u8, value: Value<'a>) -> Outcome<()> {
    if let (Some(number), b'd' | b'i' | b'u', None) = (value.as_int(), letter, spec.precision)
        && cx.takes_shortcuts()
    {
        return spec.write_plain(
            cx,
            number < 0,
            itoa::Buffer::new().format(number.unsigned_abs()).as_bytes(),
        );
    }
    write_any_integer(cx, spec, letter, value)
}

#[inline(never)]
fn write_any_integer<'a>(
    cx: &mut Cx<'a>,
    mut spec: Spec,
    letter: u8,
    value: Value<'a>,
) -> Outcome<()> {
    let number = match value.as_text() {
        Some(text) => {
            whole_integer(cx, text)?.ok_or_else(|| not_a_number(cx, text, "an integer"))?
        }
        None if is_void(value) => return Err(expected(cx, "a number", value)),
        None => big_int(cx, value)?,
    };
    let (radix, prefix, top_digit) = match letter {
        b'x' => (16, "0x", b'f'),
        b'X' => (16, "0X", b'F'),
        b'o' => (8, "0", b'7'),
        b'b' => (2, "0b", b'1'),
        b'B' => (2, "0B", b'1'),
        _ => (10, "", b'9'),
    };
    let is_complement = number.is_negative() && radix != 10 && spec.plus.is_empty();
    let mut digits = if is_complement {
        let digit_bits = u64::from(u32::ilog2(radix));
        let modulus = BigInt::one() << ((number.bits() / digit_bits + 2) * digit_bits);
        to_digits(cx, &(modulus + &number), radix)?
    } else if number.is_zero() && spec.precision == Some(0) && !(spec.alternate && radix == 8) {
        String::new()
    } else {
        to_digits(cx, &number.abs(), radix)?
    };
    if letter == b'X' {
        digits.make_ascii_uppercase();
    }
    let (mut digits, mut dots) = (digits.as_bytes(), "");
    if is_complement {
        let repeats = digits.iter().take_while(|&&digit| digit == top_digit).count();
        (digits, dots) = (&digits[repeats.saturating_sub(1)..], "..");
    }
    let filled = spec.precision.map_or(0, |least| least.saturating_sub(digits.len() + dots.len()));
    let starts_with_zero = radix == 8 && (filled > 0 || is_complement);
    let prefix = if spec.alternate && !number.is_zero() && !starts_with_zero { prefix } else { "" };
    let lead = [spec.sign(number.is_negative() && !is_complement), prefix, dots];
    spec.zeros &= spec.precision.is_none();
    let fill = Some(if is_complement { top_digit } else { b'0' });
    spec.write(cx, Field { lead, fill, filled, digits, ..Field::default() })
}

/// The digits of `size` with one before the point and `places` after it, and their exponent.
fn scientific(size: f64, places: usize) -> (String, i64) {
    let mut digits = format!("{size:.*e}", places.min(MAX_FLOAT_DIGITS));
    let exponent = digits.split_off(digits.find('e').unwrap_or(0));
    (digits, exponent[1..].parse().unwrap_or(0))
}

/// The digits of an integer or a rational to `places` places, which a float would lose.
fn exact_digits(cx: &mut Cx, number: Number, places: usize) -> Outcome<String> {
    let size = number.size() + places / 19;
    cx.charge(cost::sequell::exact_digits(size))?;
    let (top, bottom) = number.into_rational().unwrap_or_default().into_raw();
    let scaled = (top.abs() * BigInt::from(10).pow(places as u32) + &bottom / 2) / bottom;
    let digits = to_digits(cx, &scaled, 10)?;
    let mut digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    if places > 0 {
        digits.insert(digits.len() - places, '.');
    }
    Ok(digits)
}

/// A finite float in the form `0x1.8p+0`.
fn write_hexadecimal(cx: &mut Cx, spec: &Spec, letter: u8, float: f64) -> Outcome<()> {
    const PLACES: usize = 13;
    const ONE: u64 = 1 << (4 * PLACES);
    cx.charge(cost::sequell::FLOAT_TEXT)?;
    let bits = float.abs().to_bits();
    let (mut mantissa, mut exponent) = match bits / ONE {
        0 if bits == 0 => (0, 0),
        0 => {
            let shift = ONE.ilog2() - bits.ilog2();
            (bits << shift, -1022 - i64::from(shift))
        }
        biased => (ONE + bits % ONE, biased as i64 - 1023),
    };
    let needed = PLACES.saturating_sub(mantissa.trailing_zeros() as usize / 4);
    let places = spec.precision.unwrap_or(needed);
    let shown = places.min(PLACES);
    let unit = 1 << (4 * (PLACES - shown));
    mantissa = (mantissa as f64 / unit as f64).round_ties_even() as u64 * unit;
    if mantissa == 2 * ONE {
        mantissa = ONE;
        exponent += 1;
    }
    let mut digits = format!("{}.{:013x}", mantissa / ONE, mantissa % ONE);
    digits.truncate(if shown > 0 || spec.alternate { 2 + shown } else { 1 });
    let mut texts = ["0x".to_owned(), digits, format!("p{exponent:+}")];
    if letter == b'A' {
        texts.iter_mut().for_each(|text| text.make_ascii_uppercase());
    }
    let [prefix, digits, exponent] = &texts;
    let lead = [spec.sign(float.is_sign_negative()), prefix, ""];
    let (digits, trailing_zeros) = (digits.as_bytes(), places - shown);
    spec.write(cx, Field { lead, fill: Some(b'0'), filled: 0, digits, trailing_zeros, exponent })
}

#[inline(always)]
fn write_float<'a>(cx: &mut Cx<'a>, spec: Spec, letter: u8, value: Value<'a>) -> Outcome<()> {
    let places = spec.precision.unwrap_or(6);
    let exact = match value.kind() {
        Kind::Float(float) => Some(float),
        Kind::Int(int) => i32::try_from(int).ok().map(f64::from),
        _ => None,
    };
    if let Some(float) = exact.filter(|_| letter == b'f' && !spec.alternate)
        && let Some(scaled) = decimal::scaled(float.abs(), places)
    {
        return spec.write_plain(
            cx,
            float.is_sign_negative(),
            decimal::with_point(scaled, places, &mut [0; _]),
        );
    }
    write_any_float(cx, spec, letter, value)
}

#[inline(never)]
fn write_any_float<'a>(cx: &mut Cx<'a>, spec: Spec, letter: u8, value: Value<'a>) -> Outcome<()> {
    let number = match value.as_text() {
        None => Number::required(cx, value)?,
        Some(text) => {
            cx.charge(text.len())?;
            let float = match number::leading_float(trim(text)) {
                Some((float, [])) => Some(float),
                Some((_, [b'x' | b'X', ..])) => whole_integer(cx, text)?.and_then(|n| n.to_f64()),
                _ => None,
            };
            Number::Float(float.ok_or_else(|| not_a_number(cx, text, "a number"))?)
        }
    };
    let (float, precision) = (number.to_float(), spec.precision.unwrap_or(6));
    let lead = [spec.sign(float.is_sign_negative() && !float.is_nan()), "", ""];
    let is_exact = letter == b'f' && !matches!(number, Number::Float(_));
    if !float.is_finite() && !is_exact {
        let digits = if float.is_nan() { b"NaN" } else { b"Inf" };
        return spec.write(cx, Field { lead, digits, ..Field::default() });
    }
    if letter.eq_ignore_ascii_case(&b'a') {
        return write_hexadecimal(cx, &spec, letter, float);
    }
    // Digits that the fast algorithm cannot decide are found by long arithmetic.
    let magnitude = if float == 0.0 { 0 } else { float.abs().log10().abs().min(400.0) as usize };
    cx.charge(cost::sequell::float_digits(magnitude, precision.min(MAX_FLOAT_DIGITS)))?;
    let (size, is_general) = (float.abs(), letter.eq_ignore_ascii_case(&b'g'));
    let (places, is_scientific) = if is_general {
        let places = precision.max(1) - 1;
        match scientific(size, places).1 {
            exponent if exponent < -4 || exponent > places as i64 => (places, true),
            exponent => (places.saturating_add_signed(-exponent as isize), false),
        }
    } else {
        (precision, letter != b'f')
    };
    let mut trailing_zeros = places.saturating_sub(MAX_FLOAT_DIGITS);
    let (mut digits, exponent) = if is_exact {
        trailing_zeros = 0;
        (exact_digits(cx, number, places)?, String::new())
    } else if is_scientific {
        let (digits, exponent) = scientific(size, places);
        let mark = if letter.is_ascii_uppercase() { 'E' } else { 'e' };
        (digits, format!("{mark}{exponent:+03}"))
    } else {
        (format!("{size:.*}", places - trailing_zeros), String::new())
    };
    if spec.alternate && !digits.contains('.') {
        digits.push('.');
    } else if is_general && !spec.alternate && digits.contains('.') {
        digits.truncate(digits.trim_end_matches('0').trim_end_matches('.').len());
        trailing_zeros = 0;
    }
    let (digits, exponent) = (digits.as_bytes(), exponent.as_str());
    spec.write(cx, Field { lead, fill: Some(b'0'), filled: 0, digits, trailing_zeros, exponent })
}

fn write_character<'a>(cx: &mut Cx<'a>, spec: Spec, value: Value<'a>) -> Outcome<()> {
    let mut encoded = [0; 4];
    let character = match value.as_text() {
        Some(text) => Some(text).filter(|text| text.len() <= 4 && characters(text).count() == 1),
        None => {
            let code = u32::try_from(number::index(cx, value)?).ok().and_then(char::from_u32);
            code.map(|code| code.encode_utf8(&mut encoded).as_bytes())
        }
    };
    let digits = character.ok_or_else(|| cx.fail("`%c` needs one character or a code point"))?;
    spec.write(cx, Field { digits, ..Field::default() })
}

struct Formatter<'s, 'a> {
    rest: &'a [u8],
    values: &'s [Value<'a>],
    taken: usize,
    has_numbered: bool,
}

impl<'a> Formatter<'_, 'a> {
    fn number(&mut self) -> usize {
        let digits;
        (digits, self.rest) = split_digits(self.rest);
        saturated(digits).try_into().unwrap_or(usize::MAX)
    }

    fn skip(&mut self, byte: u8) -> bool {
        self.rest.strip_prefix(&[byte]).map(|rest| self.rest = rest).is_some()
    }

    /// The value that `N$` names, or without a number the next.
    fn value(&mut self, cx: &mut Cx<'a>, position: Option<usize>) -> Outcome<Value<'a>> {
        self.has_numbered |= position.is_some();
        self.taken += usize::from(position.is_none());
        if self.has_numbered && self.taken > 0 {
            return Err(cx.fail("a format cannot mix numbered and unnumbered arguments"));
        }
        let value =
            position.unwrap_or(self.taken).checked_sub(1).and_then(|at| self.values.get(at));
        value.copied().ok_or_else(|| cx.fail("too few arguments for the format"))
    }

    /// The width or precision that a `*` stands for.
    fn starred(&mut self, cx: &mut Cx<'a>) -> Outcome<i64> {
        let (start, position) = (self.rest, self.number());
        let position = self.skip(b'$').then_some(position);
        if position.is_none() {
            self.rest = start;
        }
        let value = self.value(cx, position)?;
        number::index(cx, value)
    }

    #[inline(always)]
    fn directive(&mut self, cx: &mut Cx<'a>) -> Outcome<()> {
        let (mut spec, mut position) = (Spec::default(), None);
        let letter = loop {
            if let [b'1'..=b'9', ..] = self.rest {
                let number = self.number();
                if self.skip(b'$') {
                    position = Some(number)
                } else {
                    spec.width = number
                }
                continue;
            }
            match *self.rest.split_off_first().ok_or_else(|| cx.fail("the format ends in a `%`"))? {
                b'-' => spec.left = true,
                b'0' => spec.zeros = true,
                b'#' => spec.alternate = true,
                b'+' => spec.plus = "+",
                b' ' if spec.plus.is_empty() => spec.plus = " ",
                b' ' => {}
                b'*' => {
                    let width = self.starred(cx)?;
                    (spec.width, spec.left) =
                        (width.unsigned_abs() as usize, spec.left || width < 0);
                }
                b'.' if self.skip(b'*') => spec.precision = usize::try_from(self.starred(cx)?).ok(),
                b'.' => spec.precision = Some(self.number().min(i64::MAX as usize)),
                letter => break letter,
            }
        };
        if !matches!(letter, b's' | b'd' | b'f') && !b"iuxXobBeEgGaApc".contains(&letter) {
            return Err(cx.fail(format!("the format has an unknown `%{}`", letter.escape_ascii())));
        }
        let value = self.value(cx, position)?;
        match letter {
            b's' | b'p' => {
                let text = match letter {
                    b'p' => cx.capture(|cx| show::inspect(cx, value))?,
                    _ => cx.paid_text(value)?,
                };
                let end = spec.precision.map_or(text.len(), |most| utf8::offset(text, most));
                let length = if spec.width > 0 { utf8::length(&text[..end]) } else { 0 };
                spec.write_spaced(cx, &text[..end], length)
            }
            b'c' => write_character(cx, spec, value),
            b'f' | b'e' | b'E' | b'g' | b'G' | b'a' | b'A' => write_float(cx, spec, letter, value),
            _ => write_integer(cx, spec, letter, value),
        }
    }
}

builtins!(
    /// The values laid out by a format in the style of C's `printf`.
    #[builtin(SPRINTF, "sprintf", Pure, flow = PassesAll, order = Forward, probe = Never,
        example = r#"$(sprintf "%s: %.2f" tea 3)"# => "tea: 3.00")]
    fn sprintf<'a>(cx: &mut Cx<'a>, format: Text<'a>, values: Rest<'_, 'a>) -> Outcome<()> {
        cx.charge(cost::heavy_pass(format.0.len()))?;
        let mut formatter = Formatter { rest: format.0, values, taken: 0, has_numbered: false };
        let next_percent = |rest: &[u8]| {
            Some(lanes::seek(rest, 0, |byte| byte == b'%')).filter(|&at| at < rest.len())
        };
        while let Some(percent) = next_percent(formatter.rest) {
            cx.charge(cost::sequell::SPRINTF_DIRECTIVE)?;
            if percent > 0 {
                cx.write(&formatter.rest[..percent])?;
            }
            formatter.rest = &formatter.rest[percent + 1..];
            if formatter.skip(b'%') { cx.write_byte(b'%') } else { formatter.directive(cx) }?;
        }
        if formatter.rest.is_empty() { Ok(()) } else { cx.write(formatter.rest) }
    }
);

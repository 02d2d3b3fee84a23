//! The decimal digits of floats, exactly. Everyday magnitudes take one multiplication and a shift;
//! the rest go through the standard library.

use std::io::Write;

use super::number::Number;
use crate::cost;
use crate::text::decimal;
use crate::{Cx, Outcome};

/// The significant digits that a float prints with, and that `round` takes it to have.
pub(super) const PRINTED_DIGITS: u32 = 14;
const ROUNDED_DIGITS: u32 = 15;
/// A float's 53 bits times ten to this power still fit 128 bits.
pub(super) const MAX_PLACES: u32 = 20;

const POWERS_OF_TEN: [u128; MAX_PLACES as usize + 1] = {
    let mut powers = [1; MAX_PLACES as usize + 1];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// The magnitude times ten to the `places`, rounded with ties to even, if that is quick to find.
#[inline(always)]
fn scale(number: f64, places: u32) -> Option<u64> {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    const BIAS: u32 = 1023 + FRACTION_BITS;
    let bits = number.abs().to_bits();
    let shift = (BIAS - 1).checked_sub((bits >> FRACTION_BITS) as u32)? + 1;
    let power = *POWERS_OF_TEN.get(places as usize)?;
    if shift >= u128::BITS {
        return Some(0);
    }
    let exact = u128::from(bits & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS) * power;
    let just_under_half = (1 << (shift - 1)) - 1;
    u64::try_from((exact + just_under_half + (exact >> shift & 1)) >> shift).ok()
}

/// A magnitude, as `digits` times ten to the `exponent`.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Decimal {
    digits: u64,
    exponent: i32,
}

impl Decimal {
    /// Rounds a finite number to `count` significant digits, with ties to even.
    fn of(cx: &mut Cx, number: f64, count: u32) -> Outcome<Self> {
        cx.charge(cost::sigmath::QUICK_DIGITS)?;
        if let Some(decimal) = Self::quickly(number, count) {
            return Ok(decimal);
        }
        cx.charge(cost::sigmath::SLOW_DIGITS)?;
        Ok(Self::slowly(number, count))
    }

    fn quickly(number: f64, count: u32) -> Option<Self> {
        if number == 0.0 {
            return Some(Self { digits: 0, exponent: 0 });
        }
        // The binary exponent times log10(2) is the decimal exponent, or one less.
        let binary_exponent = (number.abs().to_bits() >> (f64::MANTISSA_DIGITS - 1)) as i32 - 1023;
        let mut places = u32::try_from(count as i32 - 1 - ((binary_exponent * 1233) >> 12)).ok()?;
        let mut digits = scale(number, places)?;
        if digits > 10u64.pow(count) {
            places = places.checked_sub(1)?;
            digits = scale(number, places)?;
        }
        Some(Self { digits, exponent: -(places as i32) })
    }

    fn slowly(number: f64, count: u32) -> Self {
        let places = count as usize - 1;
        let mut buffer = [0; 32];
        let text = format_in(&mut buffer, format_args!("{:.places$e}", number.abs()));
        let (mantissa, exponent) = text.split_once('e').unwrap_or_default();
        let digits = mantissa.bytes().filter(u8::is_ascii_digit);
        Self {
            digits: digits.fold(0, |sum, digit| 10 * sum + u64::from(digit - b'0')),
            exponent: exponent.parse().unwrap_or(0) - places as i32,
        }
    }

    fn without_trailing_zeros(mut self) -> Self {
        for zeros in [8, 4, 2, 1] {
            if self.digits.is_multiple_of(10u64.pow(zeros)) {
                self.digits /= 10u64.pow(zeros);
                self.exponent += zeros as i32;
            }
        }
        self
    }

    fn to_float(self, cx: &mut Cx) -> Outcome<f64> {
        // Both operands are exact, so one division rounds correctly.
        if let Some(&power) =
            usize::try_from(-self.exponent).ok().and_then(|n| POWERS_OF_TEN.get(n))
        {
            return Ok(self.digits as f64 / power as f64);
        }
        cx.charge(cost::sigmath::SLOW_DIGITS)?;
        let mut buffer = [0; 32];
        let text = format_in(&mut buffer, format_args!("{}e{}", self.digits, self.exponent));
        Ok(text.parse().unwrap_or(0.0))
    }
}

fn format_in<'b>(buffer: &'b mut [u8; 32], arguments: std::fmt::Arguments) -> &'b str {
    let mut cursor = std::io::Cursor::new(&mut buffer[..]);
    let length = cursor.write_fmt(arguments).map_or(0, |()| cursor.position() as usize);
    str::from_utf8(&buffer[..length]).unwrap_or_default()
}

/// Writes `digits` with a point before the last `places` of them.
#[inline(always)]
fn write_with_point(cx: &mut Cx, digits: u64, places: usize) -> Outcome<()> {
    if let Some((short, length)) = i64::try_from(digits).ok().and_then(decimal::short)
        && (1..length).contains(&places)
    {
        let whole = length - places;
        cx.write_prefix(&short, whole)?;
        let fraction = u64::from_le_bytes(short) >> (8 * whole) << 8 | u64::from(b'.');
        return cx.write_prefix(&fraction.to_le_bytes(), 1 + places);
    }
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(digits).as_bytes();
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(places));
    cx.write(if whole.is_empty() { b"0" } else { whole })?;
    if places > 0 {
        cx.write_byte(b'.')?;
        cx.write_filled(b'0', places - fraction.len())?;
    }
    cx.write(fraction)
}

/// Writes a float as PHP's `echo` does, but for the sign of zero.
pub(super) fn write_float(cx: &mut Cx, number: f64) -> Outcome<()> {
    if number == 0.0 {
        return cx.write_byte(b'0');
    }
    if number < 0.0 {
        cx.write_byte(b'-')?;
    }
    if !number.is_finite() {
        return cx.write(b"INF");
    }
    let Decimal { digits, exponent } =
        Decimal::of(cx, number, PRINTED_DIGITS)?.without_trailing_zeros();
    let after_first = digits.checked_ilog10().unwrap_or(0) as i32;
    let magnitude = exponent + after_first;
    if (-4..PRINTED_DIGITS as i32).contains(&magnitude) {
        write_with_point(cx, digits, (-exponent).max(0) as usize)?;
        return cx.write_filled(b'0', exponent.max(0) as usize).map(drop);
    }
    match after_first {
        0 => write_with_point(cx, 10 * digits, 1)?,
        places => write_with_point(cx, digits, places as usize)?,
    }
    cx.write(if magnitude < 0 { b"E" } else { b"E+" })?;
    cx.write_int(magnitude.into())
}

/// Writes a finite float as C's `%.*f` does, but never a negative zero.
#[inline]
pub(super) fn write_fixed(cx: &mut Cx, number: f64, places: u32) -> Outcome<()> {
    cx.charge(cost::sigmath::QUICK_DIGITS)?;
    let Some(digits) = scale(number, places) else {
        // Each digit of a huge number takes a long division.
        cx.charge(cost::sigmath::huge_fixed_point(number.abs().log10() as usize))?;
        return write!(cx, "{number:.*}", places as usize);
    };
    if number < 0.0 && digits != 0 {
        cx.write_byte(b'-')?;
    }
    write_with_point(cx, digits, places as usize)
}

/// Rounds half away from zero. With no places or fewer, the result is an integer if it fits.
/// Only negative places can make a finite number infinite, which the compiler relies on.
#[inline(never)]
pub(super) fn round(cx: &mut Cx, number: Number, places: i64) -> Outcome<Number> {
    let exact = match number {
        Number::Int(int) if places < 0 => Decimal { digits: int.unsigned_abs(), exponent: 0 },
        Number::Float(float) if float.is_finite() => Decimal::of(cx, float, ROUNDED_DIGITS)?,
        _ => return Ok(number),
    };
    // No float has a digit further from the point than this.
    let wanted = -places.clamp(-400, 400) as i32;
    let rounded = match usize::try_from(wanted - exact.exponent) {
        Ok(dropped) => {
            let round = |&unit: &u128| ((u128::from(exact.digits) + unit / 2) / unit) as u64;
            Decimal { digits: POWERS_OF_TEN.get(dropped).map_or(0, round), exponent: wanted }
        }
        Err(_) => exact,
    };
    let sign = if number.to_float() < 0.0 { -1 } else { 1 };
    let unit = u32::try_from(rounded.exponent).ok().and_then(|power| 10i128.checked_pow(power));
    let whole = unit.and_then(|unit| unit.checked_mul(sign * i128::from(rounded.digits)));
    Ok(match whole.and_then(|whole| i64::try_from(whole).ok()) {
        Some(whole) if places <= 0 => Number::Int(whole),
        None if places <= 0 && rounded.digits == 0 => Number::Int(0),
        _ => match rounded.to_float(cx)? {
            // The largest floats are whole already, and their 15 digits lie past the range.
            f64::INFINITY if wanted <= exact.exponent => number,
            size => Number::Float(sign as f64 * size),
        },
    })
}

/// What [`round`] gives for no places, unless the float is so near a half that its digits decide.
#[inline(always)]
pub(super) fn round_clear_of_half(number: f64) -> Option<i64> {
    // A sum this large has no bits for a fraction, so its low bits are the nearest integer.
    const SHIFTER: f64 = (3u64 << 51) as f64;
    let shifted = number + SHIFTER;
    let is_clear = number.abs() < 1e9 && (number - (shifted - SHIFTER)).abs() < 0.4999;
    is_clear.then_some((shifted.to_bits() as i32).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quick_digits_agree_with_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let number = match random.bool() {
                true => (1.0 + 9.0 * random.f64()) * 10f64.powi(random.i32(-5..12)),
                false => f64::from(random.u32(1..)) / f64::from(1 << random.u32(..16)),
            };
            for count in [PRINTED_DIGITS, ROUNDED_DIGITS] {
                assert_eq!(
                    Decimal::quickly(number, count).unwrap().without_trailing_zeros(),
                    Decimal::slowly(number, count).without_trailing_zeros(),
                    "{number}"
                );
            }
        }
    }
}

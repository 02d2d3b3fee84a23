//! Steps of reading a text that several dialects take.

/// C's `isspace`: ASCII white space, with the vertical tab.
#[inline(always)]
pub fn is_space(byte: u8) -> bool {
    (byte == b' ') | (byte.wrapping_sub(b'\t') <= b'\r' - b'\t')
}

/// An ASCII letter or digit, or `_`.
#[inline(always)]
pub fn is_name_byte(byte: u8) -> bool {
    ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte.wrapping_sub(b'0') < 10) | (byte == b'_')
}

/// A run of digits at the start, and what follows it.
#[inline]
pub fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

/// The number that digits spell, stopping at the largest.
#[inline]
pub fn saturated(digits: &[u8]) -> u64 {
    digits.iter().fold(0, |sum, digit| sum.saturating_mul(10).saturating_add((digit & 15).into()))
}

/// The low 32 bits of the number that digits spell.
#[inline]
pub fn wrapped(digits: &[u8]) -> i32 {
    digits.iter().fold(0, |sum, digit| sum.wrapping_mul(10).wrapping_add((digit & 15).into()))
}

/// The decimal integer at the start of a text. Dialects differ only in what a long one becomes.
#[derive(Clone, Copy)]
pub struct LeadingInteger<'t> {
    pub is_negative: bool,
    pub digits: &'t [u8],
    pub rest: &'t [u8],
}

impl<'t> LeadingInteger<'t> {
    /// Reads an optional sign and one digit or more.
    #[inline]
    pub fn of(text: &'t [u8]) -> Option<Self> {
        let ([b'+' | b'-', unsigned @ ..] | unsigned) = text;
        let (digits, rest) = split_digits(unsigned);
        (!digits.is_empty()).then(|| Self { is_negative: text[0] == b'-', digits, rest })
    }

    /// Its value, if that fits 64 bits.
    #[inline]
    pub fn exact(self) -> Option<i64> {
        match self.is_negative {
            true => 0_i64.checked_sub_unsigned(saturated(self.digits)),
            false => saturated(self.digits).try_into().ok(),
        }
    }

    /// Its value, stopping at the ends of 64 bits.
    #[inline]
    pub fn saturated(self) -> i64 {
        self.exact().unwrap_or(if self.is_negative { i64::MIN } else { i64::MAX })
    }

    /// Its low 32 bits.
    #[inline]
    pub fn wrapped(self) -> i32 {
        wrapped(self.digits).wrapping_mul(if self.is_negative { -1 } else { 1 })
    }
}

/// The value of a text that is all one decimal integer of 64 bits.
#[inline]
pub fn whole_integer(text: &[u8]) -> Option<i64> {
    LeadingInteger::of(text).filter(|integer| integer.rest.is_empty())?.exact()
}

/// How many digits of a plain decimal lie from its first that is not zero to its last. A number with
/// an exponent gives none.
pub fn significant_digits(number: &[u8]) -> Option<usize> {
    let is_significant = |byte: &u8| matches!(byte, b'1'..=b'9');
    let first = number.iter().position(is_significant).unwrap_or(0);
    let end = number.iter().rposition(is_significant).map_or(0, |last| last + 1);
    let count = number[first..end].iter().filter(|byte| byte.is_ascii_digit()).count();
    (!number.iter().any(|byte| byte.eq_ignore_ascii_case(&b'e'))).then_some(count)
}

/// Whether a number has more digits than any float needs, so that a float would change it.
pub fn is_finer_than_float(number: &[u8]) -> bool {
    const FLOAT_DIGITS: usize = 17;
    number.len() > FLOAT_DIGITS
        && significant_digits(number).is_some_and(|count| count > FLOAT_DIGITS)
}

//! JSON numbers.

use quintet_vm::Value;

use super::values::Parser;
use super::{Malformed, Parsed};

const ONES: u64 = u64::from_ne_bytes([1; 8]);
const POWERS_OF_TEN: [u64; 8] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000];

/// The number that the leading digits of eight bytes spell, and how many there are.
#[inline(always)]
fn leading_digits(bytes: [u8; 8]) -> (u64, usize) {
    let values = u64::from_le_bytes(bytes) ^ (ONES * u64::from(b'0'));
    // A carry can only spoil the bytes after the first that is no digit.
    let others = (values.wrapping_add(ONES * 0x76) | values) & (ONES * 0x80);
    let count = others.trailing_zeros() / 8;
    let digits = values.checked_shl(64 - 8 * count).unwrap_or(0);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let quads = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    (quads.wrapping_mul(10_000 << 32 | 1) >> 32, count as usize)
}

impl<'a> Parser<'a> {
    /// Reads an integer of under 16 digits with no sign, without a branch for each digit.
    #[inline(always)]
    pub(super) fn short_integer(&self, at: usize) -> Option<(Value<'a>, usize)> {
        let bytes: &[u8; 16] = self.text.get(at..)?.first_chunk()?;
        let (mut number, mut count) = leading_digits(bytes.as_chunks().0[0]);
        if count == 8 {
            let (low, more) = leading_digits(bytes.as_chunks().0[1]);
            (number, count) = (number * POWERS_OF_TEN.get(more)? + low, 8 + more);
        }
        let is_whole = !matches!(bytes[count], b'.' | b'e' | b'E');
        let is_canonical = count == 1 || (count > 1 && bytes[0] != b'0');
        (is_whole && is_canonical).then_some((Value::int(number as i64), at + count))
    }

    pub(super) fn number(&self, start: usize, wanted: bool) -> Parsed<Value<'a>> {
        let is =
            |at: usize, any_of: &[u8]| self.text.get(at).is_some_and(|byte| any_of.contains(byte));
        let first_digit = start + usize::from(is(start, b"-"));
        let integer_end = self.digits(first_digit)?;
        if is(first_digit, b"0") && integer_end > first_digit + 1 {
            return Err(Malformed { at: first_digit, cause: "a number cannot start with a zero" });
        }
        let mut end = integer_end;
        if is(end, b".") {
            end = self.digits(end + 1)?;
        }
        if is(end, b"eE") {
            end = self.digits(end + 1 + usize::from(is(end + 1, b"+-")))?;
        }
        if !wanted {
            return Ok((Value::NIL, end));
        }
        let json = &self.text[start..end];
        let is_integer = end == integer_end && json != b"-0";
        let integer = is_integer.then(|| str::from_utf8(json).ok()?.parse().ok()).flatten();
        Ok((
            integer.map_or_else(|| (self.language.record_number)(self.arena, json), Value::int),
            end,
        ))
    }

    /// The end of the digits at `at`, of which there must be some.
    fn digits(&self, at: usize) -> Result<usize, Malformed> {
        match self.text[at..].iter().take_while(|byte| byte.is_ascii_digit()).count() {
            0 => Err(Malformed { at, cause: "expected a digit" }),
            count => Ok(at + count),
        }
    }
}

//! JSON numbers.

use quintet_vm::Value;

use super::values::Parser;
use super::{Malformed, Parsed};
use crate::records::scan::Scan;

/// The commonest kind of number, and its length.
#[inline(always)]
pub(super) fn short(scan: impl Scan, bytes: &[u8; 16]) -> Option<(Value<'static>, usize)> {
    let (number, count) = scan.short_integer(bytes)?;
    (bytes[count] == b',' || !matches!(bytes[count], b'.' | b'e' | b'E'))
        .then_some((Value::int(number), count))
}

impl<'a> Parser<'a> {
    #[inline(always)]
    pub(super) fn short_integer(&self, scan: impl Scan, at: usize) -> Option<(Value<'a>, usize)> {
        short(scan, self.text.get(at..)?.first_chunk()?)
            .map(|(number, length)| (number, at + length))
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

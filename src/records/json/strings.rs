//! JSON strings.

use bumpalo::collections::Vec as BumpVec;

use super::values::Parser;
use super::{Malformed, Parsed};
use crate::records::scan::{Scan, with_best};

pub(super) const HALF_SURROGATE: &str = "this escape is half of a surrogate pair";

impl<'a> Parser<'a> {
    /// Reads the string whose quote is at `at`. Unless it is `wanted`, it is only checked.
    #[inline(always)]
    pub(super) fn string(&self, scan: impl Scan, at: usize, wanted: bool) -> Parsed<&'a [u8]> {
        self.string_from(at + 1, scan.plain_end(self.text, at + 1), wanted)
    }

    /// Reads a string whose bytes from `start` to `end` are known to be plain.
    #[inline(always)]
    pub(super) fn string_from(&self, start: usize, end: usize, wanted: bool) -> Parsed<&'a [u8]> {
        if self.text.get(end) == Some(&b'"') {
            return Ok((&self.text[start..end], end + 1));
        }
        self.escaped_string(start, end, wanted)
    }

    /// The bytes from `start` to `end` are plain, and the one at `end` is not the closing quote.
    #[inline(never)]
    fn escaped_string(&self, start: usize, end: usize, wanted: bool) -> Parsed<&'a [u8]> {
        with_best!(|scan| self.unescape(scan, start, end, wanted))
    }

    #[inline(always)]
    fn unescape(
        &self,
        scan: impl Scan,
        mut start: usize,
        mut end: usize,
        wanted: bool,
    ) -> Parsed<&'a [u8]> {
        const USUAL_REST: usize = 192;
        let mut unescaped = BumpVec::with_capacity_in(
            if wanted { end - start + USUAL_REST } else { 0 },
            self.arena,
        );
        loop {
            if wanted {
                unescaped.extend_from_slice_copy(&self.text[start..end]);
            }
            let cause = match self.text.get(end) {
                Some(b'"') => {
                    // Shrinking copies the text, which a little spare room is not worth.
                    if unescaped.capacity() - unescaped.len() > unescaped.len() * 4 {
                        unescaped.shrink_to_fit();
                    }
                    return Ok((unescaped.into_bump_slice(), end + 1));
                }
                Some(b'\\') => {
                    let character;
                    (character, start) = match self.escape(end) {
                        Err(Malformed { cause: HALF_SURROGATE, .. }) if !wanted => ('?', end + 6),
                        escaped => escaped?,
                    };
                    if wanted {
                        // A copy of fixed size needs no call.
                        let mut bytes = [0; 4];
                        let length = unescaped.len() + character.encode_utf8(&mut bytes).len();
                        unescaped.extend_from_slice_copy(&bytes);
                        unescaped.truncate(length);
                    }
                    end = scan.plain_end(self.text, start);
                    continue;
                }
                Some(b'\n' | b'\r') | None => "a string is not closed on its line",
                Some(_) => "a control character in a string must be escaped",
            };
            return Err(Malformed { at: end, cause });
        }
    }

    #[inline(always)]
    fn escape(&self, at: usize) -> Parsed<char> {
        let character = match self.text.get(at + 1) {
            Some(&plain @ (b'"' | b'\\' | b'/')) => plain.into(),
            Some(b'b') => '\u{8}',
            Some(b'f') => '\u{c}',
            Some(b'n') => '\n',
            Some(b'r') => '\r',
            Some(b't') => '\t',
            Some(b'u') => return self.unicode_escape(at),
            _ => {
                return Err(Malformed {
                    at,
                    cause: "unknown escape; a backslash is written `\\\\`",
                });
            }
        };
        Ok((character, at + 2))
    }

    fn unicode_escape(&self, at: usize) -> Parsed<char> {
        let first =
            self.code_unit(at).ok_or(Malformed { at, cause: "`\\u` needs four hex digits" })?;
        if let Some(character) = char::from_u32(first.into()) {
            return Ok((character, at + 6));
        }
        let pair = self
            .code_unit(at + 6)
            .and_then(|second| char::decode_utf16([first, second]).next()?.ok());
        Ok((pair.ok_or(Malformed { at, cause: HALF_SURROGATE })?, at + 12))
    }

    fn code_unit(&self, at: usize) -> Option<u16> {
        let digits = self.text.get(at..at + 6)?.strip_prefix(b"\\u")?;
        digits
            .iter()
            .try_fold(0, |unit, &digit| Some(unit << 4 | char::from(digit).to_digit(16)? as u16))
    }
}

//! The grammar of JSON values.

use bumpalo::collections::Vec as BumpVec;
use quintet_vm::{Bump, Entry, Language, Value};

use super::{Malformed, Parsed};
use crate::records::draft::without_repeats;
use crate::records::scan::{Baseline, Scan};

/// How deep arrays and objects may nest inside a record.
pub(super) const MAX_DEPTH: usize = 128;
pub(super) const TOO_DEEP: &str = "values nest more than 128 deep";

/// Methods take an offset in the text and give back the offset after what they read.
pub(super) struct Parser<'a> {
    pub text: &'a [u8],
    pub arena: &'a Bump,
    pub language: &'static Language,
    /// Whether a line end is white space rather than the end of the record.
    pub spans_lines: bool,
}

impl<'a> Parser<'a> {
    #[inline(always)]
    pub fn skip_blanks(&self, mut at: usize) -> usize {
        while let Some(&byte @ ..=b' ') = self.text.get(at)
            && (matches!(byte, b' ' | b'\t' | b'\r') || (byte == b'\n' && self.spans_lines))
        {
            at += 1;
        }
        at
    }

    /// Reads a value of the record itself. Unless it is `wanted`, it is only checked.
    #[inline(always)]
    pub fn member_value(&self, scan: impl Scan, at: usize, wanted: bool) -> Parsed<Value<'a>> {
        self.value(scan, at, wanted, 0)
    }

    #[inline(always)]
    fn value(&self, scan: impl Scan, at: usize, wanted: bool, depth: usize) -> Parsed<Value<'a>> {
        if self.text.get(at) == Some(&b'"') {
            let (text, end) = self.string(scan, at, wanted)?;
            return Ok((Value::text(text), end));
        }
        self.short_integer(at).map_or_else(|| self.rarer_value(at, wanted, depth), Ok)
    }

    #[inline(never)]
    fn rarer_value(&self, at: usize, wanted: bool, depth: usize) -> Parsed<Value<'a>> {
        let at = self.skip_blanks(at);
        match self.text[at..] {
            [b'"', ..] => self.value(Baseline, at, wanted, depth),
            [b'-' | b'0'..=b'9', ..] => self.number(at, wanted),
            [b't', b'r', b'u', b'e', ..] => Ok((Value::bool(true), at + 4)),
            [b'f', b'a', b'l', b's', b'e', ..] => Ok((Value::bool(false), at + 5)),
            [b'n', b'u', b'l', b'l', ..] => Ok((Value::NIL, at + 4)),
            [b'[' | b'{', ..] if depth == MAX_DEPTH => Err(Malformed { at, cause: TOO_DEEP }),
            [b'[', ..] => self.array(at + 1, wanted, depth + 1),
            [b'{', ..] if self.language.objects_as_text => {
                let (_, end) = self.object(at + 1, false, depth + 1)?;
                Ok((Value::text(&self.text[at..end]), end))
            }
            [b'{', ..] => self.object(at + 1, wanted, depth + 1),
            _ => Err(Malformed { at, cause: "expected a value" }),
        }
    }

    fn array(&self, at: usize, wanted: bool, depth: usize) -> Parsed<Value<'a>> {
        let mut items = BumpVec::new_in(self.arena);
        let mut at = self.skip_blanks(at);
        if self.text.get(at) == Some(&b']') {
            return Ok((Value::list(&[]), at + 1));
        }
        loop {
            let (item, end) = self.value(Baseline, self.skip_blanks(at), wanted, depth)?;
            if wanted {
                items.push(item);
            }
            at = self.skip_blanks(end);
            match self.text.get(at) {
                Some(b',') => at += 1,
                Some(b']') => return Ok((Value::list(items.into_bump_slice()), at + 1)),
                _ => return Err(Malformed { at, cause: "expected `,` or `]`" }),
            }
        }
    }

    fn object(&self, start: usize, wanted: bool, depth: usize) -> Parsed<Value<'a>> {
        let mut entries = BumpVec::new_in(self.arena);
        let mut at = start;
        loop {
            let (name, after) = self.member_name(at, at == start)?;
            let Some(name) = name else { return Ok((Value::map(without_repeats(entries)), after)) };
            let value;
            (value, at) = self.value(Baseline, after, wanted, depth)?;
            if wanted {
                entries.push(Entry { key: Value::text(name), value });
            }
        }
    }

    /// Reads up to the next member's value and gives its name, or reads the object's `}`.
    pub fn member_name(&self, at: usize, is_first: bool) -> Parsed<Option<&'a [u8]>> {
        let mut at = self.skip_blanks(at);
        match self.text.get(at) {
            Some(b'}') => return Ok((None, at + 1)),
            _ if is_first => {}
            Some(b',') => at = self.skip_blanks(at + 1),
            _ => return Err(Malformed { at, cause: "expected `,` or `}`" }),
        }
        if self.text.get(at) != Some(&b'"') {
            return Err(Malformed { at, cause: "expected a name in double quotes" });
        }
        let (name, end) = self.string(Baseline, at, true)?;
        let at = self.skip_blanks(end);
        if self.text.get(at) != Some(&b':') {
            return Err(Malformed { at, cause: "expected `:`" });
        }
        Ok((Some(name), self.skip_blanks(at + 1)))
    }
}

//! The grammar of JSON values.

use std::cell::Cell;

use bumpalo::collections::Vec as BumpVec;
use quintet_vm::{Bump, Entry, Language, Value};

use super::strings::HALF_SURROGATE;
use super::{Malformed, Parsed, numbers};
use crate::records::draft::without_repeats;
use crate::records::paths::{Rest, after_index, after_key};
use crate::records::scan::{BLOCK, Baseline, Scan};

/// How deep arrays and objects may nest inside a record.
pub const MAX_DEPTH: usize = 128;
pub const TOO_DEEP: &str = "values nest more than 128 deep";
pub(super) const TOO_LARGE: &str = "its values take too much memory";
/// What a field that is kept by name may take: its entry in a list that grows by doubling.
pub(super) const KEPT_FIELD_BYTES: usize = 4 * size_of::<Entry>();

/// Enough text for what leads up to a value, and for that value's first block.
pub(super) type Window = [u8; 2 * BLOCK];

/// Methods take an offset in the text and give back the offset after what they read.
pub(super) struct Parser<'a> {
    pub text: &'a [u8],
    pub arena: &'a Bump,
    pub language: &'static Language,
    /// Whether a line end is white space rather than the end of the record.
    pub spans_lines: bool,
    /// How many more bytes arrays and objects may take.
    room: Cell<usize>,
}

impl<'a> Parser<'a> {
    #[inline(always)]
    pub fn new(
        text: &'a [u8],
        arena: &'a Bump,
        language: &'static Language,
        room: usize,
        spans_lines: bool,
    ) -> Self {
        Self { text, arena, language, spans_lines, room: Cell::new(room) }
    }

    pub fn room(&self) -> usize {
        self.room.get()
    }

    pub fn charge(&self, at: usize, bytes: usize) -> Result<(), Malformed> {
        let room = self.room.get().checked_sub(bytes);
        room.map(|room| self.room.set(room)).ok_or(Malformed { at, cause: TOO_LARGE })
    }

    /// Pays before the list grows. An arena frees nothing, so each size that it has had counts.
    #[inline(always)]
    fn push<T>(&self, list: &mut BumpVec<'a, T>, item: T, at: usize) -> Result<(), Malformed> {
        if list.len() == list.capacity() {
            let more = list.len().max(4);
            self.charge(at, (list.len() + more) * size_of::<T>())?;
            list.reserve_exact(more);
        }
        list.push(item);
        Ok(())
    }

    #[inline(always)]
    pub fn window(&self, at: usize) -> Option<&'a Window> {
        self.text.get(at..at.wrapping_add(size_of::<Window>()))?.first_chunk()
    }

    #[inline(always)]
    pub fn is_blank(&self, byte: u8) -> bool {
        byte == b' ' || matches!(byte, b'\t' | b'\r') || (byte == b'\n' && self.spans_lines)
    }

    #[inline(always)]
    pub fn skip_blanks(&self, mut at: usize) -> usize {
        while let Some(&byte @ ..=b' ') = self.text.get(at)
            && self.is_blank(byte)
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

    /// Like [`member_value`](Self::member_value), for one that starts under a block's length into
    /// `window`, which is the text from `at` on. One check of the window's length does for most.
    #[inline(always)]
    pub fn value_in(
        &self,
        scan: impl Scan,
        window: &Window,
        at: usize,
        offset: usize,
        wanted: bool,
    ) -> Parsed<Value<'a>> {
        let (rest, start) = (&window[offset % BLOCK..], at + offset);
        if let Some((b'"', inside)) = rest.split_first()
            && let Some(block) = inside.first_chunk()
        {
            let end = match scan.specials(block) {
                0 => scan.plain_end(self.text, start + 1 + BLOCK),
                found => start + 1 + found.trailing_zeros() as usize,
            };
            let (text, end) = self.string_from(start + 1, end, wanted)?;
            return Ok((Value::text(text), end));
        }
        match numbers::short(scan, &rest.as_chunks().0[0]) {
            Some((number, length)) => Ok((number, start + length)),
            None if rest.starts_with(b"null") => Ok((Value::NIL, start + 4)),
            None if rest.starts_with(b"true") => Ok((Value::bool(true), start + 4)),
            None if rest.starts_with(b"false") => Ok((Value::bool(false), start + 5)),
            None => self.rarer_value(start, wanted, 0),
        }
    }

    #[inline(always)]
    pub fn value(
        &self,
        scan: impl Scan,
        at: usize,
        wanted: bool,
        depth: usize,
    ) -> Parsed<Value<'a>> {
        if self.text.get(at) == Some(&b'"') {
            let (text, end) = self.string(scan, at, wanted)?;
            return Ok((Value::text(text), end));
        }
        self.short_integer(scan, at).map_or_else(|| self.rarer_value(at, wanted, depth), Ok)
    }

    #[inline(never)]
    pub(super) fn rarer_value(&self, at: usize, wanted: bool, depth: usize) -> Parsed<Value<'a>> {
        let at = self.skip_blanks(at);
        match self.text[at..] {
            [b'"', ..] => self.value(Baseline, at, wanted, depth),
            // Python writes these three.
            [b'N', b'a', b'N', ..] => Ok((Value::NIL, at + 3)),
            [b'I', ..] if self.text[at..].starts_with(b"Infinity") => Ok((Value::NIL, at + 8)),
            [b'-', b'I', ..] if self.text[at..].starts_with(b"-Infinity") => {
                Ok((Value::NIL, at + 9))
            }
            [b'-' | b'0'..=b'9', ..] => self.number(at, wanted),
            [b't', b'r', b'u', b'e', ..] => Ok((Value::bool(true), at + 4)),
            [b'f', b'a', b'l', b's', b'e', ..] => Ok((Value::bool(false), at + 5)),
            [b'n', b'u', b'l', b'l', ..] => Ok((Value::NIL, at + 4)),
            [b'[' | b'{', ..] if depth == MAX_DEPTH => Err(Malformed { at, cause: TOO_DEEP }),
            [b'[' | b'{', ..] if !wanted => Ok((Value::NIL, self.skip_nested(at, depth)?)),
            [b'[', ..] => self.array(at + 1, depth + 1),
            [b'{', ..] if self.language.objects_as_text => {
                let end = self.skip_nested(at, depth)?;
                Ok((Value::text(&self.text[at..end]), end))
            }
            [b'{', ..] => self.object(at + 1, depth + 1),
            _ => Err(Malformed { at, cause: "expected a value" }),
        }
    }

    fn array(&self, at: usize, depth: usize) -> Parsed<Value<'a>> {
        let mut items = BumpVec::new_in(self.arena);
        let mut at = self.skip_blanks(at);
        if self.text.get(at) == Some(&b']') {
            return Ok((Value::list(&[]), at + 1));
        }
        loop {
            let (item, end) = self.value(Baseline, self.skip_blanks(at), true, depth)?;
            self.push(&mut items, item, at)?;
            at = self.skip_blanks(end);
            match self.text.get(at) {
                Some(b',') => at += 1,
                Some(b']') => return Ok((Value::list(items.into_bump_slice()), at + 1)),
                _ => return Err(Malformed { at, cause: "expected `,` or `]`" }),
            }
        }
    }

    fn object(&self, start: usize, depth: usize) -> Parsed<Value<'a>> {
        let mut entries = BumpVec::new_in(self.arena);
        let mut at = start;
        loop {
            let (name, after) = self.member_name(at, at == start)?;
            let Some(name) = name else { return Ok((Value::map(without_repeats(entries)), after)) };
            let value;
            (value, at) = self.value(Baseline, after, true, depth)?;
            self.push(&mut entries, Entry { key: Value::text(name), value }, at)?;
        }
    }

    /// Checks a value, and reads only what `path` leads to inside it.
    pub fn follow(&self, at: usize, path: Rest, depth: usize) -> Parsed<Option<Value<'a>>> {
        let at = self.skip_blanks(at);
        match (path, self.text.get(at)) {
            (Some(path), Some(b'{')) if depth < MAX_DEPTH => {
                self.follow_object(at + 1, path, depth + 1)
            }
            (Some(path), Some(b'[')) if depth < MAX_DEPTH => {
                self.follow_array(at + 1, path, depth + 1)
            }
            _ => {
                let (value, end) = self.value(Baseline, at, path.is_none(), depth)?;
                Ok((path.is_none().then_some(value), end))
            }
        }
    }

    /// Of the keys that lead somewhere, the longest wins.
    fn follow_object(&self, start: usize, path: &[u8], depth: usize) -> Parsed<Option<Value<'a>>> {
        let (mut at, mut found, mut longest) = (start, None, 0);
        loop {
            let (name, after) = self.member_name(at, at == start)?;
            let Some(name) = name else { return Ok((found, after)) };
            match after_key(path, name).filter(|_| name.len() >= longest) {
                Some(rest) => {
                    let value;
                    (value, at) = self.follow(after, rest, depth)?;
                    if value.is_some() {
                        found = value;
                        longest = name.len();
                    }
                }
                None => at = self.value(Baseline, after, false, depth)?.1,
            }
        }
    }

    /// An item that lacks the key gives null, so that the arrays of two paths stay in step.
    fn follow_array(&self, at: usize, path: &[u8], depth: usize) -> Parsed<Option<Value<'a>>> {
        let (index, mut at) = (after_index(path), self.skip_blanks(at));
        if self.text.get(at) == Some(&b']') {
            return Ok((index.is_none().then_some(Value::list(&[])), at + 1));
        }
        let (mut items, mut found, mut place) = (BumpVec::new_in(self.arena), None, 0);
        loop {
            let (item, end) = match index {
                Some((index, rest)) if index == place => self.follow(at, rest, depth)?,
                Some(_) => (None, self.value(Baseline, at, false, depth)?.1),
                None => self.follow(at, Some(path), depth)?,
            };
            if index.is_none() {
                self.push(&mut items, item.unwrap_or(Value::NIL), at)?;
            }
            found = found.or(item);
            at = self.skip_blanks(end);
            match self.text.get(at) {
                Some(b',') => at += 1,
                Some(b']') if index.is_some() => return Ok((found, at + 1)),
                Some(b']') => {
                    return Ok((found.map(|_| Value::list(items.into_bump_slice())), at + 1));
                }
                _ => return Err(Malformed { at, cause: "expected `,` or `]`" }),
            }
            place += 1;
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
        let (name, end) = match self.string(Baseline, at, true) {
            // No template can name it, so it stays as it is written.
            Err(Malformed { cause: HALF_SURROGATE, .. }) => {
                let (_, end) = self.string(Baseline, at, false)?;
                (&self.text[at + 1..end - 1], end)
            }
            parsed => parsed?,
        };
        let at = self.skip_blanks(end);
        if self.text.get(at) != Some(&b':') {
            return Err(Malformed { at, cause: "expected `:`" });
        }
        Ok((Some(name), self.skip_blanks(at + 1)))
    }
}

//! The spelling of terms, queries and redirects.

use super::super::{is_blank, trim, trim_start};
use crate::cost;
use crate::{Cx, Outcome};

/// A term as it is stored: no brackets, and single underscores between its words.
pub(super) fn normalise<'a>(cx: &mut Cx<'a>, term: &[u8]) -> Outcome<&'a [u8]> {
    cx.charge(cost::heavy_pass(term.len()))?;
    cx.capture(|cx| {
        let (mut is_started, mut is_gap) = (false, false);
        for &byte in term.iter().filter(|byte| !b"[]".contains(byte)) {
            if byte == b' ' || byte == b'_' {
                is_gap = is_started;
                continue;
            }
            if std::mem::take(&mut is_gap) {
                cx.write_byte(b'_')?;
            }
            is_started = true;
            cx.write_byte(byte)?;
        }
        Ok(())
    })
}

/// A term, normalised, and an index.
#[derive(Clone, Copy)]
pub(super) struct Query<'a> {
    pub term: &'a [u8],
    /// The term as it was written.
    pub asked: &'a [u8],
    pub index: i64,
}

/// Splits off an ending `[N]`, whose closing bracket may be missing.
fn split_index(text: &[u8]) -> Option<(&[u8], i64)> {
    let open = memchr::memrchr(b'[', text)?;
    let inside = &text[open + 1..];
    let index = match str::from_utf8(inside.strip_suffix(b"]").unwrap_or(inside)).ok()? {
        "$" => -1,
        number => match number.parse::<i64>().map_err(|error| *error.kind()) {
            Ok(number) => number,
            Err(std::num::IntErrorKind::PosOverflow) => i64::MAX,
            Err(std::num::IntErrorKind::NegOverflow) => i64::MIN,
            Err(_) => return None,
        },
    };
    Some((&text[..open], index))
}

impl<'a> Query<'a> {
    pub fn new(cx: &mut Cx<'a>, asked: &'a [u8], index: i64) -> Outcome<Self> {
        let index = if index == 0 { 1 } else { index };
        Ok(Self { term: normalise(cx, asked)?, asked: trim(asked), index })
    }

    pub fn parse(cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<Self> {
        cx.charge(cost::light_pass(text.len()))?;
        let text = trim(text);
        let (term, index) = split_index(text).unwrap_or((text, 1));
        Self::new(cx, term, index)
    }
}

/// What is in the braces, if the whole text is `keyword {…}`.
pub(super) fn braced<'t>(keyword: &[u8], text: &'t [u8]) -> Option<&'t [u8]> {
    let (word, rest) = trim(text).split_at_checked(keyword.len())?;
    let is_keyword = word.eq_ignore_ascii_case(keyword) && is_blank(*rest.first()?);
    trim_start(rest).strip_prefix(b"{")?.strip_suffix(b"}").filter(|_| is_keyword)
}

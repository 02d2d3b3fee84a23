//! The line of source that a diagnostic shows.

use std::ops::Range;

use quintet_vm::text::utf8;

use super::{Culprit, Place};

/// How many characters of a long line are shown before the culprit, of it, and after it.
const CONTEXT: usize = 40;

pub(super) struct Excerpt {
    pub place: Place,
    pub line: String,
    pub underlined: Range<usize>,
}

impl Excerpt {
    pub fn new(culprit: &Culprit) -> Self {
        let text = &culprit.source.text;
        let (before, rest) = text.split_at(culprit.range.start.min(text.len()));
        let line_number =
            culprit.lines_before + 1 + memchr::memchr_iter(b'\n', before).count() as u64;
        let before = &before[memchr::memrchr(b'\n', before).map_or(0, |newline| newline + 1)..];
        let rest = &rest[..memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())];
        let (inside, after) = rest.split_at(culprit.range.len().min(utf8::offset(rest, CONTEXT)));

        let column = utf8::length(before);
        let hidden = utf8::offset(before, column.saturating_sub(CONTEXT));
        let shown_after = utf8::offset(after, CONTEXT);
        let mut line = String::from(if hidden > 0 { "…" } else { "" });
        line += &String::from_utf8_lossy(&before[hidden..]);
        let start = line.len();
        line += &String::from_utf8_lossy(inside);
        let underlined = start..line.len();
        line += &String::from_utf8_lossy(&after[..shown_after]);
        line += if shown_after < after.len() { "…" } else { "" };

        let file = culprit.source.name.clone();
        Self {
            place: Place { file, line: line_number, column: column as u64 + 1 },
            line,
            underlined,
        }
    }
}

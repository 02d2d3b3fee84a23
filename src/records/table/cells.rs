//! One cell: where it ends, and which value it is.

use bumpalo::collections::Vec as BumpVec;
use quintet_vm::Bump;

use super::Syntax;

#[derive(Clone, Copy, Default)]
pub(super) struct Cell<'t> {
    /// Without the quotes around it.
    pub text: &'t [u8],
    pub has_doubled_quotes: bool,
}

/// A cell that starts with a quote.
pub(super) struct Quoted<'t> {
    pub cell: Cell<'t>,
    /// The place of the delimiter or the line end after it.
    pub end: usize,
    pub line_ends: u64,
    pub fault: Option<&'static str>,
}

/// The length of the line end that `text` starts with.
#[inline(always)]
pub(super) fn line_end_length(text: &[u8]) -> usize {
    if text.starts_with(b"\r\n") { 2 } else { 1 }
}

/// The place of the first delimiter or line end from `at`, or else the text's length.
pub(super) fn cell_end(text: &[u8], at: usize, delimiter: u8) -> usize {
    memchr::memchr3(delimiter, b'\n', b'\r', &text[at..]).map_or(text.len(), |end| at + end)
}

pub(super) fn count_line_ends(text: &[u8]) -> u64 {
    let ends = memchr::memchr2_iter(b'\n', b'\r', text);
    ends.filter(|&at| line_end_length(&text[at..]) == 1).count() as u64
}

/// The cell whose opening quote is at `start`, and the place of its closing one. `find` gives the
/// next quote or line end from a place on.
#[inline(always)]
pub(super) fn closing_quote<'t>(
    text: &'t [u8],
    start: usize,
    line_ends: &mut u64,
    find: impl Fn(usize) -> Option<usize>,
) -> Option<(Cell<'t>, usize)> {
    let (mut at, mut has_doubled_quotes) = (start + 1, false);
    loop {
        at = find(at)?;
        match text[at..] {
            [b'"', b'"', ..] => (at, has_doubled_quotes) = (at + 2, true),
            [b'"', ..] => {
                return Some((Cell { text: &text[start + 1..at], has_doubled_quotes }, at));
            }
            _ => (at, *line_ends) = (at + line_end_length(&text[at..]), *line_ends + 1),
        }
    }
}

/// Reads the cell whose opening quote is at `start`.
#[inline(never)]
pub(super) fn quoted(text: &[u8], start: usize, Syntax { delimiter, .. }: Syntax) -> Quoted<'_> {
    let (mut line_ends, mut fault) = (0, None);
    let find = |at| Some(at + memchr::memchr3(b'"', b'\n', b'\r', &text[at..])?);
    let Some((mut cell, close)) = closing_quote(text, start, &mut line_ends, find) else {
        let (cell, fault) = (Cell::default(), Some("a quote is never closed"));
        return Quoted { cell, end: text.len(), line_ends, fault };
    };
    let end = cell_end(text, close + 1, delimiter);
    if text[close + 1..end].iter().any(|&byte| byte != b' ') {
        // Many programs write tab-separated text without any quoting.
        if delimiter == b'\t' && line_ends == 0 && !cell.text.contains(&b'\t') {
            cell = Cell { text: &text[start..end], has_doubled_quotes: false };
        } else {
            fault = Some("a cell goes on after its closing quote");
        }
    }
    Quoted { cell, end, line_ends, fault }
}

impl<'t> Cell<'t> {
    #[inline(always)]
    pub fn contents(self, arena: &'t Bump) -> &'t [u8] {
        if self.has_doubled_quotes { undoubled(self.text, arena) } else { self.text }
    }
}

#[inline(never)]
fn undoubled<'a>(mut text: &[u8], arena: &'a Bump) -> &'a [u8] {
    let mut plain = BumpVec::with_capacity_in(text.len(), arena);
    while let Some(quote) = memchr::memchr(b'"', text) {
        plain.extend_from_slice_copy(&text[..=quote]);
        text = &text[quote + 2..];
    }
    plain.extend_from_slice_copy(text);
    plain.into_bump_slice()
}

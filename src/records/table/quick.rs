//! The quick way through an ordinary row: one pass that finds each cell's end and its value.

use quintet_vm::Value;

use super::cells::{Cell, closing_quote};
use crate::records::scan::{BLOCK, Scan};
use crate::records::typing::DATE_DIGITS;

/// A row's text, and how many line ends are inside its quotes.
pub(super) type Split<'t> = (&'t [u8], u64);

/// What becomes of a column's cells.
#[derive(Clone, Copy)]
pub(super) enum Route {
    Unread,
    /// They go to this slot alone, and their spelling says what they are.
    Slot(usize),
    /// To the column that has this place among those that are read.
    Column(usize),
}

/// A cell, unless it has turned out to be an integer on the way.
pub(super) enum Found<'t> {
    Integer(Value<'t>),
    Cell(Cell<'t>),
}

/// Splits the row that `text` starts with, and hands its cells to `take`.
/// None if the row is blank, of another width, oddly quoted, or at the end of the text.
#[inline(always)]
pub(super) fn split<'t>(
    scan: impl Scan,
    text: &'t [u8],
    delimiter: u8,
    columns: &[Route],
    wants_integers: bool,
    mut take: impl FnMut(Route, Found<'t>),
) -> Option<Split<'t>> {
    let (mut columns, mut at, mut line_ends) = (columns.iter(), 0_usize, 0);
    loop {
        let (&route, head) =
            (columns.next()?, text.get(at..at.wrapping_add(BLOCK))?.first_chunk::<BLOCK>()?);
        let found = if wants_integers
            && head[0].is_ascii_digit()
            && let Some((number, digits)) = scan.short_integer(&head.as_chunks().0[0])
            && digits != DATE_DIGITS
            && let Some(&after) = head.get(digits)
            && (after == delimiter || matches!(after, b'\n' | b'\r'))
        {
            at += digits;
            Found::Integer(Value::int(number))
        } else if head[0] == b'"' {
            let (cell, close) = closing_quote(
                text,
                at,
                &mut line_ends,
                #[inline(always)]
                |from| scan.stop(text, from, b'"'),
            )?;
            at = close + 1;
            Found::Cell(cell)
        } else {
            let end = match scan.stops(head, delimiter) {
                0 => scan.stop(text, at + BLOCK, delimiter)?,
                found => at + found.trailing_zeros() as usize,
            };
            let text = &text[std::mem::replace(&mut at, end)..end];
            Found::Cell(Cell { text, has_doubled_quotes: false })
        };
        take(route, found);
        match *text.get(at)? {
            after if after == delimiter => at += 1,
            b'\n' | b'\r' if columns.len() == 0 => break,
            _ => return None,
        }
    }
    let (row, is_filling) = (&text[..at], |&byte: &u8| byte > b'"' && byte != delimiter);
    row.iter().any(is_filling).then_some((row, line_ends))
}

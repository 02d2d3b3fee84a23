//! How the cells of a column become values, beyond what each one's own spelling says.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use bumpalo::collections::Vec as BumpVec;
use quintet_vm::{Bump, Value};

use crate::records::input::Settings;
use crate::records::input::chunks::Chunk;
use crate::records::names::Binding;
use crate::records::typing::{boolean, decimal, typed};
use crate::records::wanted::Wanted;

/// A column that the template reads.
pub(super) struct Column {
    pub binding: Binding,
    /// Whether a cell's spelling is all that counts, which is the usual case.
    pub is_plain: bool,
    is_text: bool,
    has_decimal_commas: bool,
    /// What it has held so far, if its first rows allow it to be a column of booleans.
    booleans: Option<AtomicU8>,
}

/// A cell such as `TRUE`, which is a boolean only because of its column.
const HELD_CAPITALS: u8 = 1;
const HELD_OTHER: u8 = 2;

impl Column {
    pub fn new(binding: Binding, settings: &Settings, may_be_boolean: bool) -> Self {
        Self {
            binding,
            is_plain: !settings.text_cells && !settings.decimal_comma && !may_be_boolean,
            is_text: settings.text_cells,
            has_decimal_commas: settings.decimal_comma,
            booleans: may_be_boolean.then(AtomicU8::default),
        }
    }

    #[inline(always)]
    pub fn value<'a>(
        &self,
        cell: &'a [u8],
        chunk: &Chunk,
        wanted: &Wanted,
        arena: &'a Bump,
    ) -> Value<'a> {
        match self.is_plain {
            true => typed(cell, chunk.text(), wanted, arena),
            false if self.is_text => Value::text(cell),
            false => self.rarer_value(cell, chunk, wanted, arena),
        }
    }

    #[inline(never)]
    fn rarer_value<'a>(
        &self,
        cell: &'a [u8],
        chunk: &Chunk,
        wanted: &Wanted,
        arena: &'a Bump,
    ) -> Value<'a> {
        if let Some(held) = self.booleans.as_ref().filter(|_| !cell.is_empty()) {
            match boolean(cell) {
                Some(flag) if matches!(cell, b"true" | b"false") => return Value::bool(flag),
                Some(flag) => {
                    self.hold(held, HELD_CAPITALS, chunk);
                    return Value::bool(flag);
                }
                None => self.hold(held, HELD_OTHER, chunk),
            }
        }
        match self.has_decimal_commas.then(|| with_decimal_point(cell, arena)).flatten() {
            Some(number) => decimal(number, wanted, arena),
            None => typed(cell, chunk.text(), wanted, arena),
        }
    }

    /// Earlier rows may have been written by the time that a column turns out to be mixed.
    fn hold(&self, held: &AtomicU8, kind: u8, chunk: &Chunk) {
        if held.load(Relaxed) & kind == 0 && held.fetch_or(kind, Relaxed) & !kind != 0 {
            let (name, file) = (String::from_utf8_lossy(&self.binding.name), &chunk.file);
            chunk.note(format!(
                "TRUE and FALSE in the column `{name}` of {file} are read as booleans, though it \
                 holds other text too; --text-cells keeps them as they are written"
            ));
        }
    }
}

/// `1234.50` for `1234,50`, `1.234,50` or `1 234,50`. None unless the cell is such a number.
pub(super) fn with_decimal_point<'a>(cell: &[u8], arena: &'a Bump) -> Option<&'a [u8]> {
    let unsigned = cell.strip_prefix(b"-").unwrap_or(cell);
    unsigned.first().filter(|first| first.is_ascii_digit())?;
    let text = str::from_utf8(unsigned).ok()?;
    let (whole, fraction) = text.split_once(',').map_or((text, None), |it| (it.0, Some(it.1)));
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|it| it.is_ascii_digit());
    let mut groups = whole.split(['.', ' ', '\u{a0}', '\u{202f}']);
    let first = groups.next().filter(|first| is_digits(first))?;
    let is_number = match first.len() == whole.len() {
        true => fraction.is_some() && (first == "0" || !first.starts_with('0')),
        false => {
            first.len() <= 3
                && !first.starts_with('0')
                && groups.all(|group| group.len() == 3 && is_digits(group))
        }
    };
    (is_number && fraction.is_none_or(is_digits)).then(|| {
        let kept = cell.iter().filter(|byte| matches!(byte, b'0'..=b'9' | b'-' | b','));
        let bytes = kept.map(|&byte| if byte == b',' { b'.' } else { byte });
        BumpVec::from_iter_in(bytes, arena).into_bump_slice()
    })
}

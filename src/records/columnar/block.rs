//! The slots of several rows, filled a column at a time, which spares each cell the choice by type.

use std::ops::Range;

use quintet_vm::Value;

use super::column::Column;

/// About how many values a block has. They stay in the nearest cache.
const VALUES: usize = 512;

#[derive(Default)]
pub(super) struct Block<'t> {
    values: Vec<Value<'t>>,
    pub rows: Range<usize>,
    /// The length of all its texts.
    pub text_bytes: usize,
}

impl<'t> Block<'t> {
    /// Takes the first of `rows` from columns that are [plain](Column::is_plain), each with its slot.
    #[inline(never)]
    pub fn fill(&mut self, columns: &[(usize, Column<'t>)], width: usize, rows: Range<usize>) {
        let count = rows.len().min(VALUES / width.max(1) + 1);
        self.rows = rows.start..rows.start + count;
        self.values.resize(count * width, Value::ABSENT);
        self.text_bytes = 0;
        for (slot, column) in columns {
            let places = self.values.chunks_exact_mut(width).map(|slots| &mut slots[*slot]);
            let length = column.lay_out(self.rows.clone(), places);
            self.text_bytes = self.text_bytes.saturating_add(length);
        }
    }

    #[inline(always)]
    pub fn slots(&self, row: usize, width: usize) -> &[Value<'t>] {
        &self.values[(row - self.rows.start) * width..][..width]
    }
}

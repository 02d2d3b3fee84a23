//! Walking the rows of a chunk.

use quintet_vm::{Bump, Program, Record, Value};

use super::cells::{Cell, cell_end, count_line_ends, line_end_length, quoted, typed};
use super::index::Index;
use super::{Charset, Table};
use crate::records::JsonReader;
use crate::records::chunks::{Chunk, Line, Rows, too_long};
use crate::records::draft::Draft;
use crate::{Error, ErrorKind, Result};

pub(in crate::records) struct TableRows<'t> {
    table: &'t Table,
    chunk: &'t Chunk,
    charset: Charset,
    /// Whether the whole chunk can be used as it is.
    is_clean: bool,
    rest: &'t [u8],
    index: Index<'t>,
    /// Those of the last row, up to the table's width.
    cells: Vec<Cell<'t>>,
    count: u64,
}

struct Row<'t> {
    line: u64,
    text: &'t [u8],
    cells: usize,
    /// Whether a cell past the table's width holds anything.
    overflows: bool,
    /// What is wrong with a quote, and where.
    fault: Option<(&'static str, usize)>,
}

impl Table {
    pub fn rows<'t>(&'t self, chunk: &'t Chunk, charset: Charset) -> TableRows<'t> {
        TableRows {
            table: self,
            chunk,
            charset,
            is_clean: charset.needs_no_work(chunk.text()),
            rest: chunk.text(),
            index: Index::new(chunk.text(), self.syntax),
            cells: vec![Cell::default(); self.width],
            count: chunk.lines_before,
        }
    }
}

fn is_blank(text: &[u8]) -> bool {
    text.trim_ascii_start().is_empty()
}

impl<'t> TableRows<'t> {
    pub fn count_records(mut self) -> u64 {
        std::iter::from_fn(|| self.next_row()).count() as u64
    }

    /// The next row that holds anything. `""` alone is how an empty cell is told from a blank line.
    #[inline(always)]
    fn next_row(&mut self) -> Option<Row<'t>> {
        while !self.rest.is_empty() {
            let row = self.split();
            let mut cells = self.cells.iter().take(row.cells);
            if cells.any(|cell| !is_blank(cell.text))
                || row.overflows
                || row.fault.is_some()
                || row.text == b"\"\"" && self.table.width == 1
            {
                return Some(row);
            }
        }
        None
    }

    #[inline(always)]
    fn split(&mut self) -> Row<'t> {
        let line = self.count + 1;
        let row = match self.index.split(self.rest, &mut self.cells) {
            Some((text, has_escapes)) => {
                if has_escapes {
                    self.note_escapes(text);
                }
                Row { line, text, cells: self.cells.len(), overflows: false, fault: None }
            }
            None => self.split_cell_by_cell(),
        };
        let after = &self.rest[row.text.len()..];
        self.rest = after.get(line_end_length(after)..).unwrap_or_default();
        self.count += 1;
        row
    }

    /// For a regular row that has quotes or line ends inside its cells.
    #[inline(never)]
    fn note_escapes(&mut self, row: &[u8]) {
        self.count += count_line_ends(row);
        for cell in &mut self.cells {
            cell.has_doubled_quotes = memchr::memchr(b'"', cell.text).is_some();
        }
    }

    #[inline(never)]
    fn split_cell_by_cell(&mut self) -> Row<'t> {
        let (text, syntax, cells) = (self.rest, self.table.syntax, &mut self.cells[..]);
        let mut row = Row { line: self.count + 1, text, cells: 0, overflows: false, fault: None };
        let mut at = 0;
        let end = loop {
            if syntax.is_padded {
                at += text[at..].iter().take_while(|&&byte| byte == b' ').count();
            }
            let (cell, end) = if text.get(at) == Some(&b'"') {
                let quoted = quoted(text, at, syntax);
                self.count += quoted.line_ends;
                row.fault = row.fault.or(quoted.fault.map(|fault| (fault, at)));
                (quoted.cell, quoted.end)
            } else {
                let end = cell_end(text, at, syntax.delimiter);
                (Cell { text: &text[at..end], has_doubled_quotes: false }, end)
            };
            match cells.get_mut(row.cells) {
                Some(place) => *place = cell,
                None => row.overflows |= !is_blank(cell.text),
            }
            row.cells += 1;
            if text.get(end) != Some(&syntax.delimiter) {
                break end;
            }
            at = end + 1;
        };
        Row { text: &text[..end], ..row }
    }

    /// Checks a row that may be bad.
    #[cold]
    fn check(&self, row: &Row) -> Result<()> {
        let (limit, Table { named_width, .. }) = (self.chunk.record_limit, self.table);
        let (cause, help, at) = match row.fault {
            _ if row.text.len() > limit => return Err(too_long(limit)),
            Some((fault, at)) => (fault.into(), "inside quotes, a quote is written twice", at),
            None if row.overflows || row.cells < *named_width => (
                format!("the header has {named_width} cells, but the row has {}", row.cells),
                "if the table was misread, give --delimiter or --header-row",
                0,
            ),
            None => match self.charset.fault(row.text) {
                Some((cause, at)) => (cause.into(), super::charset::HELP, at),
                None => return Ok(()),
            },
        };
        let error = Error::new(ErrorKind::Data, format!("bad record: {cause}"));
        Err(error.with_help(help.to_owned()).at(&self.chunk.file, row.text, at..at + 1))
    }
}

impl<'t> Rows<'t> for TableRows<'t> {
    #[inline(always)]
    fn next<'a>(
        &mut self,
        _: &mut JsonReader,
        program: &Program,
        shared: Option<Record<'a>>,
        arena: &'a Bump,
    ) -> Option<Line<'a>>
    where
        't: 'a,
    {
        let row = self.next_row()?;
        let (table, number, text) = (self.table, row.line, row.text);
        let is_regular = row.fault.is_none() && row.cells == table.width && self.is_clean;
        if !is_regular || text.len() > self.chunk.record_limit {
            if let Err(error) = self.check(&row) {
                return Some(Line { number, text, record: Err(error) });
            }
            self.cells.iter_mut().skip(row.cells).for_each(|cell| *cell = Cell::default());
        }
        let (mut draft, chunk) = (Draft::new(program, shared, arena), self.chunk.text());
        for binding in &table.bindings {
            let mut cell = self.cells[binding.column].contents(arena);
            if !self.is_clean {
                cell = self.charset.decode(cell, arena);
            }
            let value = if table.text_cells {
                Value::text(cell)
            } else {
                typed(cell, chunk, program, arena)
            };
            draft.set(binding.slot, || &binding.name, value);
        }
        Some(Line { number, text, record: Ok(draft.finish()) })
    }

    fn count(&self) -> u64 {
        self.count
    }
}

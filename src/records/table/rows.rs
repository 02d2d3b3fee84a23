//! Walking the rows of a chunk.

use quintet_vm::{Bump, Entry, Record, Value};

use super::cells::{Cell, cell_end, line_end_length, quoted};
use super::quick::{self, Found, Route, Split};
use super::{Charset, Table};
use crate::base::error::{Error, ErrorKind, Result};
use crate::records::JsonReader;
use crate::records::draft::Draft;
use crate::records::input::chunks::{Chunk, Line, Rows, too_long};
use crate::records::scan::with_best;
use crate::records::typing::typed;
use crate::records::wanted::Wanted;

const QUOTING_HELP: &str =
    "inside quotes, a quote is written twice, unless --quoting says otherwise";

pub(in crate::records) struct TableRows<'t> {
    table: &'t Table,
    chunk: &'t Chunk,
    charset: Charset,
    /// Whether the whole chunk can be used as it is.
    is_clean: bool,
    rest: &'t [u8],
    /// Those of the last row that was read cell by cell, up to the table's width.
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
        let mut pass = || match self.split_quickly(|_, _| {}) {
            Some(split) if !self.is_header(split.0) => Some(self.pass(split)),
            _ => self.next_row().map(|row| row.line),
        };
        std::iter::from_fn(&mut pass).count() as u64
    }

    #[inline(always)]
    fn split_quickly(&self, take: impl FnMut(Route, Found<'t>)) -> Option<Split<'t>> {
        let Table { syntax, routes, text_cells, .. } = self.table;
        let (text, delimiter, wants_integers) = (self.rest, syntax.delimiter, !text_cells);
        with_best!(|scan| quick::split(scan, text, delimiter, routes, wants_integers, take))
    }

    /// Goes past a row, and gives the line that it starts on.
    #[inline(always)]
    fn pass(&mut self, (row, line_ends): Split) -> u64 {
        let (after, line) = (&self.rest[row.len()..], self.count + 1);
        self.rest = after.get(line_end_length(after)..).unwrap_or_default();
        self.count = line + line_ends;
        line
    }

    /// Whether a row repeats the header, with or without a byte-order mark before it.
    #[inline(always)]
    fn is_header(&self, row: &[u8]) -> bool {
        const MARK: &[u8] = "\u{feff}".as_bytes();
        let header = &self.table.header;
        row.len().wrapping_sub(header.len()) <= MARK.len()
            && row.strip_prefix(MARK).unwrap_or(row) == header
    }

    /// The next row that holds anything. `""` alone is how an empty cell is told from a blank line.
    fn next_row(&mut self) -> Option<Row<'t>> {
        while !self.rest.is_empty() {
            let row = self.split();
            if !row.text.is_empty() && self.is_header(row.text) {
                self.chunk.note(super::doubts::repeated_header(&self.chunk.file));
                continue;
            }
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

    fn split(&mut self) -> Row<'t> {
        let (text, syntax, cells) = (self.rest, self.table.syntax, &mut self.cells[..]);
        let mut row = Row { line: self.count + 1, text, cells: 0, overflows: false, fault: None };
        let (mut at, mut line_ends) = (0, 0);
        let end = loop {
            if syntax.is_padded {
                at += text[at..].iter().take_while(|&&byte| byte == b' ').count();
            }
            let (cell, end) = if text.get(at) == Some(&b'"') {
                let quoted = quoted(text, at, syntax);
                line_ends += quoted.line_ends;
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
        self.pass((&text[..end], line_ends));
        Row { text: &text[..end], ..row }
    }

    #[inline(never)]
    fn next_cell_by_cell<'a>(
        &mut self,
        wanted: &Wanted,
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
        let mut draft = Draft::new(wanted, shared, arena);
        for column in &table.columns {
            let binding = &column.binding;
            let mut cell = self.cells[binding.column].contents(arena);
            if !self.is_clean {
                cell = self.charset.decode(cell, arena);
            }
            draft.set(
                binding.slot,
                || &binding.name,
                column.value(cell, self.chunk, wanted, arena),
            );
        }
        Some(Line { number, text, record: Ok(draft.finish()) })
    }

    /// Checks a row that may be bad.
    #[cold]
    fn check(&self, row: &Row) -> Result<()> {
        let (limit, Table { named_width, .. }) = (self.chunk.record_limit, self.table);
        let (cause, help, at) = match row.fault {
            _ if row.text.len() > limit => return Err(too_long(limit)),
            Some((fault, at)) => (fault.into(), QUOTING_HELP, at),
            None if row.overflows || row.cells < *named_width => (
                format!("the header has {named_width} cells, but the row has {}", row.cells),
                "if the table was misread, give --delimiter, --header-row or --quoting",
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
        wanted: &Wanted,
        shared: Option<Record<'a>>,
        arena: &'a Bump,
    ) -> Option<Line<'a>>
    where
        't: 'a,
    {
        if self.is_clean {
            let mut draft = Draft::new(wanted, shared, arena);
            let (columns, chunk, text) = (&self.table.columns[..], self.chunk, self.rest);
            let (slots, mut fields) = draft.parts();
            let split = self.split_quickly(
                #[inline(always)]
                move |route, found| match (route, found) {
                    (Route::Unread, _) => {}
                    (Route::Slot(slot), Found::Integer(value)) => slots[slot] = value,
                    (Route::Slot(slot), Found::Cell(cell)) => {
                        slots[slot] = typed(cell.contents(arena), text, wanted, arena)
                    }
                    (Route::Column(place), found) => {
                        let column = &columns[place];
                        let value = match found {
                            Found::Integer(value) => value,
                            Found::Cell(cell) => {
                                column.value(cell.contents(arena), chunk, wanted, arena)
                            }
                        };
                        column.binding.slot.into_iter().for_each(|slot| slots[slot] = value);
                        if let Some(fields) = &mut fields {
                            fields.push(Entry { key: Value::text(&column.binding.name), value });
                        }
                    }
                },
            );
            if let Some(split) = split
                && split.0.len() <= self.chunk.record_limit
                && !self.is_header(split.0)
            {
                let number = self.pass(split);
                return Some(Line { number, text: split.0, record: Ok(draft.finish()) });
            }
        }
        self.next_cell_by_cell(wanted, shared, arena)
    }

    fn count(&self) -> u64 {
        self.count
    }
}

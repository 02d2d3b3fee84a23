//! Choosing a workbook's sheet, and handing out its rows.

use std::fmt::Display;
use std::fs::File;
use std::io::{BufReader, Seek};

use calamine::{
    Data, DataRef, Ods, Range, Reader, Sheet, SheetType, SheetVisible, Xls, XlsOptions, Xlsx,
};

use super::Row;
use super::bounds::{Archive, CELL_BYTES, inspect};
use super::cells::Cell;
use crate::base::error::{Error, Result};
use crate::records::input::opening::Opening;
use crate::records::input::{unpacks_too_far, unusable};

/// The widest sheet that any spreadsheet program has.
const MAX_COLUMNS: u32 = 16_384;
/// Far more rows than any has.
const MAX_ROWS: u32 = 1 << 24;

type Book = BufReader<File>;

pub(super) fn read(
    opening: &Opening,
    file: File,
    is_archive: bool,
    take: impl FnMut(Row) -> Result<()>,
) -> Result<()> {
    let limit = opening.wanted.unpack_limit();
    if opening.io(file.metadata())?.len() > limit {
        return Err(unpacks_too_far(opening.name, "the workbook", limit));
    }
    let mut book = BufReader::new(file);
    let archive = is_archive.then(|| inspect(opening, &mut book)).transpose()?;
    opening.io(book.rewind())?;
    let mut rows = Rows { opening, row: Row::default(), row_bytes: 0, take };
    match archive {
        Some(Archive::Excel) => rows.stream(Xlsx::new(book).map_err(damaged(opening))?)?,
        Some(Archive::OpenDocument) => rows.walk(Ods::new(book).map_err(damaged(opening))?)?,
        None => {
            let mut options = XlsOptions::default();
            options.max_cells = (limit / CELL_BYTES) as usize;
            rows.walk(Xls::new_with_options(book, options).map_err(damaged(opening))?)?;
        }
    }
    (rows.take)(rows.row)
}

fn damaged<E: Display>(opening: &Opening) -> impl Fn(E) -> Error {
    move |why| {
        let help = "if it has a password, save it without one";
        unusable(opening.name, format_args!("it is no workbook that can be read ({why})"))
            .with_help(help.to_owned())
    }
}

/// The sheet that was asked for, or the first that shows cells.
fn chosen(opening: &Opening, sheets: &[Sheet]) -> Result<String> {
    let sheets = || sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let Some(wanted) = opening.settings.sheet.as_deref() else {
        let first = sheets().find(|sheet| sheet.visible == SheetVisible::Visible);
        let first = first.or(sheets().next()).map(|sheet| sheet.name.clone());
        return first.ok_or_else(|| unusable(opening.name, "it has no sheet"));
    };
    let alike = || sheets().find(|sheet| sheet.name.trim().to_lowercase() == wanted.to_lowercase());
    let sheet = sheets().find(|sheet| sheet.name == wanted).or_else(alike);
    sheet.map(|sheet| sheet.name.clone()).ok_or_else(|| {
        let names = Vec::from_iter(sheets().take(20).map(|sheet| format!("`{}`", sheet.name)));
        unusable(opening.name, format_args!("it has no sheet `{wanted}`"))
            .with_help(format!("its sheets are {}", names.join(", ")))
    })
}

/// Gathers cells into rows.
struct Rows<'o, F> {
    opening: &'o Opening<'o>,
    row: Row,
    row_bytes: usize,
    take: F,
}

impl<F: FnMut(Row) -> Result<()>> Rows<'_, F> {
    /// An Excel sheet is read a cell at a time, so only its shared texts are held.
    fn stream(&mut self, mut book: Xlsx<Book>) -> Result<()> {
        let (name, damaged) =
            (chosen(self.opening, book.sheets_metadata())?, damaged(self.opening));
        let mut cells = book.worksheet_cells_reader(&name).map_err(&damaged)?;
        while let Some(found) = cells.next_cell_with_formula_metadata().map_err(&damaged)? {
            let uncomputed = found.formula.map(|_| Cell::Uncomputed);
            if let Some(cell) = Cell::new(found.value).or(uncomputed) {
                self.add(found.pos, cell)?;
            }
        }
        Ok(())
    }

    fn walk<B: Reader<Book, Error: Display>>(&mut self, mut book: B) -> Result<()> {
        let name = chosen(self.opening, book.sheets_metadata())?;
        let range: Range<Data> = book.worksheet_range(&name).map_err(damaged(self.opening))?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, data) in range.used_cells() {
            let data = match data {
                Data::Int(number) => DataRef::Int(*number),
                Data::Float(number) => DataRef::Float(*number),
                Data::String(text) | Data::DateTimeIso(text) => DataRef::SharedString(text),
                Data::Bool(flag) => DataRef::Bool(*flag),
                Data::DateTime(moment) => DataRef::DateTime(*moment),
                Data::DurationIso(text) => DataRef::DurationIso(text.clone()),
                Data::Error(error) => DataRef::Error(error.clone()),
                Data::Empty => DataRef::Empty,
            };
            if let Some(cell) = Cell::new(data) {
                self.add((top + row as u32, left + column as u32), cell)?;
            }
        }
        Ok(())
    }

    fn add(&mut self, (row, column): (u32, u32), cell: Cell) -> Result<()> {
        let (name, number) = (self.opening.name, row as usize + 1);
        let last = (self.row.number, self.row.cells.last().map(|(column, _)| *column));
        if row >= MAX_ROWS || column >= MAX_COLUMNS || (number, Some(column as usize)) <= last {
            return Err(unusable(name, format_args!("a cell of row {number} is out of its place")));
        }
        if number != self.row.number {
            self.row_bytes = 0;
            (self.take)(std::mem::replace(&mut self.row, Row { number, cells: Vec::new() }))?;
        }
        // Many cells may share one long text, and the header is sought among many rows.
        self.row_bytes += cell.text().len();
        let limit = self.opening.wanted.unpack_limit();
        if self.row_bytes as u64 > limit / super::SAMPLE_ROWS as u64 {
            return Err(unpacks_too_far(name, "its sheet", limit));
        }
        self.row.cells.push((column as usize, cell));
        Ok(())
    }
}

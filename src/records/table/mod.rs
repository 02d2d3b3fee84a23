//! CSV, TSV and workbooks.

mod cells;
mod charset;
mod doubts;
mod ends;
mod header;
mod kinds;
mod quick;
mod quoting;
mod requote;
mod rows;
#[cfg(feature = "spreadsheets")]
mod workbook;

use quintet_vm::Bump;

pub(super) use self::charset::Charset;
use self::ends::RowEnds;
use self::kinds::{Column, with_decimal_point};
use self::quick::Route;
use self::quoting::Watcher;
use self::requote::{Requoted, Scheme, Style};
use crate::base::error::Result;
use crate::records::input::Stream;
use crate::records::input::chunks::Source;
use crate::records::input::cutting::Cutter;
use crate::records::input::opening::Opening;
use crate::records::names::{Binding, bind};
use crate::records::{InputFormat, InputWarning, Quoting};

/// How a table's cells are written.
#[derive(Clone, Copy, Default)]
struct Syntax {
    delimiter: u8,
    /// Whether spaces after a delimiter are layout, as they are in the header.
    is_padded: bool,
}

/// What the header says about the rows.
pub(super) struct Table {
    syntax: Syntax,
    /// How many cells a row has, at least and at most, without empty ones at its end.
    named_width: usize,
    width: usize,
    /// In their order.
    columns: Vec<Column>,
    /// One for each column of the file. Empty if rows cannot be read in the [quick] way.
    routes: Vec<Route>,
    /// The header's line, which files that were joined have again.
    header: Vec<u8>,
    text_cells: bool,
}

/// None if a column has two bindings.
fn routes(columns: &[Column], width: usize, reads_all: bool) -> Option<Vec<Route>> {
    let mut routes = vec![Route::Unread; width];
    let mut columns = columns.iter().enumerate();
    let is_first = |(place, column): (usize, &Column)| {
        let slot = column.binding.slot.filter(|_| column.is_plain && !reads_all);
        let route = slot.map_or(Route::Column(place), Route::Slot);
        matches!(std::mem::replace(&mut routes[column.binding.column], route), Route::Unread)
    };
    columns.all(is_first).then_some(routes)
}

/// The warning for a number that is formatted for people, unless it is read as a number.
fn formatted_number(opening: &Opening, cell: &str, column: &str) -> Option<InputWarning> {
    let has_decimal_comma = with_decimal_point(cell.as_bytes(), &Bump::new()).is_some();
    let advice = match has_decimal_comma {
        true if opening.settings.decimal_comma => return None,
        true => "give --decimal-comma for a decimal comma, or else save it without formatting",
        false => "save it without formatting",
    };
    Some(InputWarning::new(format!(
        "`{cell}` in the column `{column}` of {} is read as text; if it is a number, {advice}, \
         and if not, --text-cells says so",
        opening.name
    )))
}

impl Opening<'_> {
    /// `is_declared` says that the stream is known to be meant as UTF-8.
    pub(super) fn table<'r>(
        &self,
        format: InputFormat,
        stream: Stream<'r>,
        is_declared: bool,
    ) -> Result<Box<dyn Source + 'r>> {
        let mut charset = if is_declared { Charset::Utf8 } else { Charset::Ascii };
        let (header, stream) = header::read(self, format, stream)?;
        let mut warnings = header.warnings;
        let names = charset.decode_names(self.name, &header.names, &mut warnings)?;
        let names: Vec<_> = names.iter().map(String::as_str).collect();
        let (bindings, missing) = bind(self.wanted, self.name, &names)?;
        warnings.extend(missing);
        let read = bindings.iter().filter(|it| it.slot.is_some() && !self.settings.text_cells);
        warnings.extend(read.filter_map(|&Binding { column, .. }| {
            formatted_number(self, header.formatted[column].as_ref()?, names[column])
        }));
        let is_plain = !header.syntax.is_padded && !header.syntax.delimiter.is_ascii_digit();
        let column = |binding: &Binding| {
            Column::new(binding.clone(), self.settings, header.may_be_boolean[binding.column])
        };
        let columns = Vec::from_iter(bindings.iter().map(column));
        let routes = routes(&columns, names.len(), self.wanted.reads_all);
        let table = Table {
            syntax: header.syntax,
            named_width: names.iter().rposition(|name| !name.is_empty()).map_or(0, |at| at + 1),
            width: names.len(),
            columns,
            routes: routes.filter(|_| is_plain).unwrap_or_default(),
            header: header.text,
            text_cells: self.settings.text_cells,
        };
        let scheme = Scheme {
            syntax: table.syntax,
            style: match self.settings.quoting {
                None | Some(Quoting::Double) => Style::Double,
                Some(Quoting::Backslash) => Style::Backslash,
                Some(Quoting::None) => Style::Unquoted,
            },
            comment: self.settings.comment.clone(),
            widths: table.named_width..=table.width,
        };
        let stream = match scheme.style == Style::Double && scheme.comment.is_none() {
            true => stream,
            false => Requoted::wrap(stream, scheme.clone(), self.record_limit()),
        };
        let ends = RowEnds::new(table, charset, warnings);
        let cutter = Cutter::new(stream, ends, header.lines, self.record_limit());
        Ok(match self.settings.quoting {
            Some(_) => Box::new(cutter),
            None => Box::new(Watcher::new(cutter, Scheme { comment: None, ..scheme })),
        })
    }
}

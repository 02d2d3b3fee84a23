//! CSV and TSV.

mod cells;
mod charset;
mod doubts;
mod ends;
mod header;
mod quick;
mod rows;

pub(super) use self::charset::Charset;
use self::ends::RowEnds;
use crate::base::error::Result;
use crate::records::input::Stream;
use crate::records::input::chunks::Source;
use crate::records::input::cutting::Cutter;
use crate::records::input::opening::Opening;
use crate::records::names::{Binding, bind};
use crate::records::{InputFormat, InputWarning};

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
    bindings: Vec<Binding>,
    /// The binding of each column. Empty if rows cannot be read in the [quick] way.
    quick_columns: Vec<Option<Binding>>,
    text_cells: bool,
}

/// None if a column has two bindings.
fn by_column(bindings: &[Binding], width: usize) -> Option<Vec<Option<Binding>>> {
    let mut columns = vec![None; width];
    bindings.iter().all(|it| columns[it.column].replace(it.clone()).is_none()).then_some(columns)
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
            let (cell, name, file) = (header.formatted[column].as_ref()?, names[column], self.name);
            let message = format!(
                "`{cell}` in the column `{name}` of {file} is read as text; if it is a number, \
                 save it without formatting, and if not, --text-cells says so"
            );
            Some(InputWarning { message, missing: None })
        }));
        let is_plain = !header.syntax.is_padded && !header.syntax.delimiter.is_ascii_digit();
        let table = Table {
            syntax: header.syntax,
            named_width: names.iter().rposition(|name| !name.is_empty()).map_or(0, |at| at + 1),
            width: names.len(),
            quick_columns: by_column(&bindings, names.len())
                .filter(|_| is_plain)
                .unwrap_or_default(),
            bindings,
            text_cells: self.settings.text_cells,
        };
        let ends = RowEnds::new(table, charset, warnings);
        Ok(Box::new(Cutter::new(stream, ends, header.lines, self.record_limit())))
    }
}

//! Workbooks. A sheet is read through once, and the cells that the template wants are set down as
//! JSON Lines, a line for each row of the sheet. All threads can then read those.

mod bounds;
mod cells;
mod sheets;

use std::fs::File;
use std::io::{BufWriter, Seek, Write};

use tempfile::SpooledTempFile;

use self::cells::Cell;
use super::doubts::{is_formatted, is_totals, repeated_header};
use super::formatted_number;
use super::header::{self, SAMPLE_ROWS};
use crate::base::error::Result;
use crate::records::InputWarning;
use crate::records::guard::guarded;
use crate::records::input::chunks::{Chunk, Layout, Source};
use crate::records::input::opening::Opening;
use crate::records::input::{Peeked, unpacks_too_far, unusable};
use crate::records::json::lines::LineSource;
use crate::records::names::{Binding, bind};

/// The rows go to a temporary file once they take more than this.
const BYTES_IN_MEMORY: usize = 4 << 20;

/// The cells of a row that are not empty, each with its column, in order.
#[derive(Default)]
struct Row {
    /// From 1.
    number: usize,
    cells: Vec<(usize, Cell)>,
}

impl Row {
    fn texts(&self) -> Vec<Vec<u8>> {
        let mut texts = vec![Vec::new(); self.cells.last().map_or(0, |(column, _)| column + 1)];
        self.cells.iter().for_each(|(column, cell)| texts[*column] = cell.text().into());
        texts
    }

    fn cell(&self, column: usize) -> Option<&Cell> {
        let place = self.cells.binary_search_by_key(&column, |(column, _)| *column).ok()?;
        Some(&self.cells[place].1)
    }
}

impl Opening<'_> {
    /// `file` is the input itself, if that is a regular file and not compressed.
    pub(in crate::records) fn workbook(
        &self,
        peeked: Peeked,
        file: Option<File>,
    ) -> Result<Box<dyn Source>> {
        if self.settings.select.is_some() {
            return Err(self.has_nothing_to_select());
        }
        let is_archive = peeked.head.starts_with(b"PK");
        let file = self.seekable(peeked, file)?;
        let mut transcript = Transcript {
            opening: self,
            sample: Vec::new(),
            header: None,
            json: BufWriter::new(SpooledTempFile::new(BYTES_IN_MEMORY)),
            lines: 0,
            bytes: 0,
            last: Row::default(),
            warnings: Vec::new(),
        };
        guarded(self.name, || sheets::read(self, file, is_archive, |row| transcript.add(row)))?;
        transcript.finish()
    }
}

struct Transcript<'o> {
    opening: &'o Opening<'o>,
    /// The first rows, until the header has been found among them.
    sample: Vec<Row>,
    header: Option<Header>,
    json: BufWriter<SpooledTempFile>,
    lines: usize,
    bytes: u64,
    last: Row,
    warnings: Vec<InputWarning>,
}

struct Header {
    names: Vec<Vec<u8>>,
    /// Each with its key in the JSON.
    bindings: Vec<(Binding, String)>,
}

impl Transcript<'_> {
    fn add(&mut self, row: Row) -> Result<()> {
        let settings = self.opening.settings;
        let is_above = settings.columns.is_none()
            && settings.header_row.is_some_and(|header| (row.number as u64) < header);
        let is_comment = settings.comment.as_deref().is_some_and(
            |mark| matches!(row.cell(0), Some(Cell::Text(text)) if text.starts_with(mark)),
        );
        if is_above || is_comment || row.cells.iter().all(|(_, cell)| cell.is_blank()) {
            return Ok(());
        }
        if self.header.is_some() {
            return self.write(row);
        }
        self.sample.push(row);
        if self.sample.len() == SAMPLE_ROWS { self.find_header() } else { Ok(()) }
    }

    fn find_header(&mut self) -> Result<()> {
        let (opening, sample) = (self.opening, std::mem::take(&mut self.sample));
        if let Some(line) = opening.settings.header_row.filter(|_| sample.is_empty()) {
            return Err(unusable(opening.name, format_args!("it has no header in row {line}")));
        }
        let found =
            header::of_sheet(opening, sample.iter().map(|it| (it.number, it.texts())).collect())?;
        let names = Vec::from_iter(found.names.iter().map(|name| String::from_utf8_lossy(name)));
        let (bindings, missing) =
            bind(opening.wanted, opening.name, &Vec::from_iter(names.iter().map(|name| &**name)))?;
        if bindings.is_empty() && !missing.is_empty() && opening.settings.sheet.is_none() {
            self.warn_once(format!(
                "the first sheet of {} is read; --sheet names another",
                opening.name
            ));
        }
        self.warnings.extend(found.warnings.into_iter().chain(missing));
        let read = bindings.iter().filter(|it| it.slot.is_some() && !opening.settings.text_cells);
        self.warnings.extend(read.filter_map(|&Binding { column, .. }| {
            let mut texts = sample.iter().filter_map(|row| Some(row.cell(column)?.text()));
            formatted_number(opening, texts.find(|text| is_formatted(text))?, &names[column])
        }));
        // A key that spells a whole path supplies it, whatever the column is called.
        let mut paths = hashbrown::HashMap::new();
        paths.extend(opening.wanted.paths.targets.iter().map(|it| (it.name(), &it.path[..])));
        let keyed = bindings.into_iter().map(|binding| {
            let is_target = binding.slot.is_some() || opening.wanted.is_alias(&binding.name);
            let path = paths.get(&binding.name[..]).filter(|_| is_target);
            let key = String::from_utf8_lossy(path.copied().unwrap_or(&binding.name));
            let key = serde_json::Value::from(key).to_string();
            (binding, key)
        });
        self.header = Some(Header { bindings: keyed.collect(), names: found.names });
        let mut below = sample.into_iter().filter(|row| row.number as u64 > found.lines);
        below.try_for_each(|row| self.write(row))
    }

    fn write(&mut self, row: Row) -> Result<()> {
        let (Some(header), opening) = (&self.header, self.opening) else { return Ok(()) };
        let is_named = |(column, cell): &(usize, Cell)| {
            header.names.get(*column).is_some_and(|name| name == cell.text().as_bytes())
        };
        if row.cells.iter().all(is_named) && row.texts() == header.names {
            self.warn_once(repeated_header(opening.name));
            return Ok(());
        }
        let mut line = vec![b'\n'; row.number.saturating_sub(self.lines + 1)];
        let (limit, mut doubt) = (opening.wanted.unpack_limit(), None);
        line.push(b'{');
        for (place, (binding, key)) in header.bindings.iter().enumerate() {
            line.extend_from_slice(if place == 0 { b"" } else { b"," });
            line.extend_from_slice(key.as_bytes());
            line.push(b':');
            let cell = row.cell(binding.column);
            cell.unwrap_or(&Cell::EMPTY).write_json(opening.settings, &mut line);
            doubt = doubt.or(cell.and_then(Cell::doubt));
            if self.bytes + line.len() as u64 > limit {
                return Err(unpacks_too_far(opening.name, "its sheet", limit));
            }
        }
        line.extend_from_slice(b"}\n");
        if opening.settings.columns.is_some()
            && row
                .cells
                .iter()
                .any(|(column, cell)| *column >= header.names.len() && !cell.is_blank())
        {
            doubt = Some("more columns than --columns names");
        }
        if let Some(doubt) = doubt {
            self.warn_once(format!("{} has {doubt}", opening.name));
        }
        self.bytes += line.len() as u64;
        self.lines = row.number.max(self.lines + 1);
        self.last = row;
        opening.io(self.json.write_all(&line))
    }

    fn warn_once(&mut self, message: String) {
        let warning = InputWarning::new(message);
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    fn finish(mut self) -> Result<Box<dyn Source>> {
        if self.header.is_none() {
            self.find_header()?;
        }
        let opening = self.opening;
        if is_totals(self.last.cells.iter().map(|(_, cell)| cell.text().as_bytes())) {
            self.warn_once(super::doubts::last_row_is_totals(opening.name));
        }
        let mut json = opening.io(self.json.into_inner().map_err(|failed| failed.into_error()))?;
        opening.io(json.rewind())?;
        let lines = LineSource::new(Box::new(json), opening.record_limit());
        Ok(Box::new(Sheet { lines, warnings: self.warnings, is_empty: self.lines == 0 }))
    }
}

struct Sheet {
    lines: LineSource<'static>,
    warnings: Vec<InputWarning>,
    is_empty: bool,
}

impl Source for Sheet {
    fn fill(&mut self, chunk: &mut Chunk) -> Result<bool> {
        if self.is_empty {
            chunk.note(format!("the sheet of {} has no rows; --sheet names another", chunk.file));
            return Ok(false);
        }
        chunk.warnings.append(&mut self.warnings);
        chunk.layout = Layout::Sheet;
        self.lines.fill(chunk)
    }
}

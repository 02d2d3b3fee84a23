//! Finding a table's delimiter and its header, from its first rows.

use std::cmp::Reverse;

use csv_core::{ReadFieldResult, ReaderBuilder};
use encoding_rs::WINDOWS_1252;
use hashbrown::HashSet;

use super::Syntax;
use super::cells::{count_line_ends, line_end_length};
use super::doubts::{is_formatted, is_number, starts_with_units};
use crate::base::error::Result;
use crate::records::input::chunks::too_long;
use crate::records::input::opening::Opening;
use crate::records::input::{Peeked, Stream, unusable};
use crate::records::names::folded;
use crate::records::{InputFormat, InputWarning};

/// The header is sought among this many rows.
const SAMPLE_ROWS: usize = 40;
/// No row of the sample is followed further than this.
const MAX_COLUMNS: usize = 1 << 16;
const DELIMITERS: [u8; 4] = *b",;\t|";

#[derive(Default)]
pub(super) struct Header {
    pub syntax: Syntax,
    pub names: Vec<Vec<u8>>,
    /// The lines up to its end.
    pub lines: u64,
    /// For each column, a number in the first rows that is formatted for people.
    pub formatted: Vec<Option<String>>,
    pub warnings: Vec<InputWarning>,
}

/// A row of the sample that is not blank.
struct Row {
    cells: Vec<Vec<u8>>,
    start: usize,
    end: usize,
    /// How many cells hold anything, and how many there are up to the last of those.
    filled: usize,
    width: usize,
}

/// The sample as one delimiter splits it.
struct Reading {
    delimiter: u8,
    rows: Vec<Row>,
    header: usize,
    /// How many of the template's fields the header names.
    known: usize,
}

/// Reads up to the end of the header, and gives the stream of the rows.
pub(super) fn read<'r>(
    opening: &Opening,
    format: InputFormat,
    stream: Stream<'r>,
) -> Result<(Header, Stream<'r>)> {
    let (name, settings) = (opening.name, opening.settings);
    let above = settings.header_row.map_or(0, |row| row.saturating_sub(1));
    let (peeked, wanted) = sample(opening, stream, above)?;
    let (declared, mut start) = separator_line(&peeked.head).unzip();
    if settings.header_row.is_some() {
        start = (0..above).try_fold(0, |start, _| {
            let end = start + memchr::memchr2(b'\n', b'\r', &peeked.head[start..])?;
            Some(end + line_end_length(&peeked.head[end..]))
        });
        if start.is_none_or(|start| start == peeked.head.len()) {
            return Err(unusable(name, format_args!("it has no header on line {}", above + 1)));
        }
    }
    let start = start.unwrap_or(0);
    let text = &peeked.head[start..wanted.max(start)];
    let is_whole = peeked.has_ended && wanted == peeked.head.len();
    let fields = opening.wanted.names.iter().map(|field| folded(field)).collect();
    let given = settings.delimiter.or(declared);
    let readings = given.as_ref().map_or(&DELIMITERS[..], std::slice::from_ref).iter().filter_map(
        |&delimiter| {
            let rows = split(text, delimiter, is_whole);
            Reading::new(delimiter, rows, &fields, settings.header_row.is_some())
        },
    );
    let mut readings: Vec<_> = readings.collect();
    if given.is_none() && format == InputFormat::Tsv {
        // Another delimiter is believed only if it finds fields in a header that has no tab.
        let tabs = readings.iter().find(|reading| reading.delimiter == b'\t');
        let may_differ = tabs.is_some_and(|tabs| tabs.known == 0 && tabs.header().width == 1);
        readings.retain(|it| it.delimiter == b'\t' || (may_differ && it.known > 0));
    }
    readings.sort_by_key(|reading| Reverse(reading.merit()));
    let reading = match &readings[..] {
        [] if is_whole => return Ok((Header::default(), peeked.resume(wanted))),
        [] => return Err(too_long(opening.record_limit()).in_record(name, above + 1)),
        [best, next, ..] if best.merit() == next.merit() && best.header().width > 1 => {
            let (best, next) = (char::from(best.delimiter), char::from(next.delimiter));
            let error =
                unusable(name, format_args!("both {best:?} and {next:?} split its rows evenly"));
            return Err(
                error.with_help("say which is between the cells with --delimiter".to_owned())
            );
        }
        [best, ..] => best,
    };
    let (row, mut warnings) = (reading.header(), Vec::new());
    let lines = count_line_ends(&peeked.head[..start + row.end]);
    if reading.header > 0 && reading.known == 0 {
        if row.cells.iter().any(|cell| is_number(cell)) {
            let error =
                unusable(name, "its first row is unlike the others, and no other is a header");
            return Err(error.with_help("give the header's line with --header-row".to_owned()));
        }
        let message =
            format!("line {lines} of {name} is taken for its header; --header-row names another");
        warnings.push(InputWarning { message, missing: None });
    }
    let below = Vec::from_iter(reading.rows[reading.header + 1..].iter().map(|it| &it.cells[..]));
    if starts_with_units(&below) {
        let message = format!(
            "the first row under the header of {name} has text where the others have numbers; \
             it is rendered as a record, so delete it if it holds units"
        );
        warnings.push(InputWarning { message, missing: None });
    }
    let (syntax, names) = reading.names(&text[row.start..row.end]);
    let formatted = (0..names.len()).map(|column| {
        let cells = below.iter().flat_map(|row| row.get(column));
        cells
            .flat_map(|cell| str::from_utf8(cell))
            .find(|cell| is_formatted(cell))
            .map(String::from)
    });
    let (formatted, end) = (formatted.collect(), start + row.end);
    Ok((Header { syntax, names, lines, formatted, warnings }, peeked.resume(end)))
}

/// Reads the first lines, and gives their length: the same however the stream hands them over.
fn sample<'r>(opening: &Opening, stream: Stream<'r>, above: u64) -> Result<(Peeked<'r>, usize)> {
    let most = opening.record_limit().max(1 << 20);
    let (mut lines, mut at) = (0, 0);
    let enough = above.saturating_add(2 * SAMPLE_ROWS as u64);
    let peeked = opening.io(Peeked::new(stream, |head| {
        // The last byte is left, since it may be half of a line end.
        while lines < enough
            && let Some(end) = memchr::memchr2(b'\n', b'\r', &head[at..head.len().max(at + 1) - 1])
        {
            at += end + line_end_length(&head[at + end..]);
            lines += u64::from(end > 0 || lines < above);
        }
        if lines < enough {
            at = at.max(head.len().saturating_sub(2));
        }
        lines == enough || head.len() > most
    }))?;
    let length = if lines == enough { at } else { peeked.head.len() };
    Ok((peeked, length))
}

/// The delimiter that Excel's `sep=;` declares, and the length of that line.
fn separator_line(text: &[u8]) -> Option<(u8, usize)> {
    let end = memchr::memchr2(b'\n', b'\r', text)?;
    match *text.strip_prefix(b"\"").unwrap_or(text) {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter, ..]
            if delimiter.is_ascii()
                && !delimiter.is_ascii_alphanumeric()
                && !b"\"\r\n".contains(&delimiter) =>
        {
            Some((delimiter, end + line_end_length(&text[end..])))
        }
        _ => None,
    }
}

/// The first rows that are not blank. Unless the text `is_whole`, its last may be unfinished.
fn split(text: &[u8], delimiter: u8, is_whole: bool) -> Vec<Row> {
    let mut reader = ReaderBuilder::new().delimiter(delimiter).build();
    let (mut rows, mut cells, mut cell) = (Vec::new(), Vec::<Vec<u8>>::new(), Vec::new());
    let (mut start, mut at, mut buffer) = (0, 0, [0; 1024]);
    while rows.len() < SAMPLE_ROWS && cells.len() < MAX_COLUMNS && (is_whole || at < text.len()) {
        let (result, read, written) = reader.read_field(&text[at..], &mut buffer);
        at += read;
        cell.extend_from_slice(&buffer[..written]);
        match result {
            ReadFieldResult::Field { record_end } => {
                cells.push(std::mem::take(&mut cell));
                if record_end {
                    let end = at + usize::from(text[at - 1..].starts_with(b"\r\n"));
                    let (start, cells) =
                        (std::mem::replace(&mut start, end), std::mem::take(&mut cells));
                    let is_filled = |cell: &Vec<u8>| !cell.trim_ascii().is_empty();
                    let filled = cells.iter().filter(|cell| is_filled(cell)).count();
                    let last = cells.iter().rposition(is_filled);
                    rows.extend(last.map(|last| Row {
                        cells,
                        start,
                        end,
                        filled,
                        width: last + 1,
                    }));
                }
            }
            ReadFieldResult::End => break,
            ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => {}
        }
    }
    rows
}

impl Reading {
    /// The header is the row that names most of the template's fields, or else the first that is
    /// as wide as most. Whatever is above it must have fewer cells filled, as a title has.
    fn new(
        delimiter: u8,
        rows: Vec<Row>,
        fields: &HashSet<String>,
        is_first: bool,
    ) -> Option<Self> {
        let frequency = |width| rows.iter().filter(|row| row.width == width).count();
        let usual =
            rows.iter().map(|row| row.width).max_by_key(|&width| (frequency(width), width))?;
        let first_wide = rows.iter().position(|row| row.width >= usual && 2 * row.filled > usual);
        let known = |row: &Row| {
            let names = row.cells.iter().map(|cell| match str::from_utf8(cell) {
                Ok(_) => folded(unquoted(cell)),
                Err(_) => folded(WINDOWS_1252.decode(unquoted(cell)).0.as_bytes()),
            });
            names.filter(|name| fields.contains(name)).collect::<HashSet<_>>().len()
        };
        let mut most_filled = 0;
        let candidates = rows.iter().enumerate().take(if is_first { 1 } else { SAMPLE_ROWS });
        let candidates = candidates.filter(|(_, row)| {
            let above = most_filled;
            most_filled = above.max(row.filled);
            row.filled > above || (usual == 1 && most_filled == 1)
        });
        let ranked = candidates.map(|(at, row)| (known(row), Some(at) == first_wide, Reverse(at)));
        let (known, _, Reverse(header)) = ranked.max()?;
        Some(Self { delimiter, rows, header, known })
    }

    fn header(&self) -> &Row {
        &self.rows[self.header]
    }

    /// Greater for the delimiter that is likelier.
    fn merit(&self) -> (usize, bool, Reverse<usize>, usize) {
        let (header, below) = (self.header(), &self.rows[self.header + 1..]);
        let fits = |row: &&Row| row.cells.len() >= header.width && row.width <= header.cells.len();
        let is_even = 2 * below.iter().filter(fits).count() >= below.len();
        (self.known, is_even && header.width > 1, Reverse(self.header), header.width)
    }

    /// The syntax and the names, given the header's text.
    fn names(&self, text: &[u8]) -> (Syntax, Vec<Vec<u8>>) {
        let (header, delimiter) = (self.header(), self.delimiter);
        let is_spaced = |row: &Row| {
            row.cells[1..row.width].iter().all(|cell| cell.is_empty() || cell.starts_with(b" "))
        };
        let is_padded = header.width > 1
            && delimiter != b' '
            && text.windows(2).any(|pair| pair == [delimiter, b' '])
            && is_spaced(header)
            && self
                .rows
                .get(self.header + 1)
                .is_none_or(|row| row.width < 2 || row.cells[1].starts_with(b" "));
        let names = header.cells.iter().map(|cell| unquoted(cell).into()).collect();
        (Syntax { delimiter, is_padded }, names)
    }
}

/// A name without the spaces around it, or the quotes that a space before them has left.
fn unquoted(cell: &[u8]) -> &[u8] {
    match cell.trim_ascii() {
        [b'"', name @ .., b'"'] if cell.starts_with(b" ") => name,
        name => name,
    }
}

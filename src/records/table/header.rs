//! Finding a table's delimiter and its header, from its first rows.

use std::borrow::Cow;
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
use crate::records::names::likeness;
use crate::records::typing::boolean;
use crate::records::{InputFormat, InputWarning, Quoting};

/// The header is sought among this many rows.
pub(super) const SAMPLE_ROWS: usize = 40;
/// No row of the sample is followed further than this, and no row starts past this many cells.
const MAX_COLUMNS: usize = 1 << 20;
const DELIMITERS: [u8; 4] = *b",;\t|";

#[derive(Default)]
pub(super) struct Header {
    pub syntax: Syntax,
    pub names: Vec<Vec<u8>>,
    /// As it is written, without its line end.
    pub text: Vec<u8>,
    /// The lines up to its end.
    pub lines: u64,
    /// For each column, a number in the first rows that is formatted for people.
    pub formatted: Vec<Option<String>>,
    /// For each column, whether the first rows hold nothing but booleans and blanks.
    pub may_be_boolean: Vec<bool>,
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

impl Row {
    /// None if it is blank.
    fn new(cells: Vec<Vec<u8>>, start: usize, end: usize) -> Option<Self> {
        let is_filled = |cell: &Vec<u8>| !cell.trim_ascii().is_empty();
        let filled = cells.iter().filter(|cell| is_filled(cell)).count();
        let width = cells.iter().rposition(is_filled)? + 1;
        Some(Self { cells, start, end, filled, width })
    }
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
    let header_row = settings.header_row.filter(|_| settings.columns.is_none());
    let above = header_row.map_or(0, |row| row.saturating_sub(1));
    let (peeked, wanted) = sample(opening, stream, above)?;
    let (declared, mut start) = separator_line(&peeked.head).unzip();
    if header_row.is_some() {
        start = (0..above).try_fold(0, |start, _| {
            let end = start + memchr::memchr2(b'\n', b'\r', &peeked.head[start..])?;
            Some(end + line_end_length(&peeked.head[end..]))
        });
        if start.is_none_or(|start| start == peeked.head.len()) {
            return Err(unusable(name, format_args!("it has no header on line {}", above + 1)));
        }
    }
    let start = start.unwrap_or(0);
    let text = &*without_comments(&peeked.head[start..wanted.max(start)], opening);
    let is_whole = peeked.has_ended && wanted == peeked.head.len();
    let given = settings.delimiter.or(declared);
    let mut readings = Vec::new();
    for &delimiter in given.as_ref().map_or(&DELIMITERS[..], std::slice::from_ref) {
        let too_wide = || unusable(name, format_args!("it has more than {MAX_COLUMNS} columns"));
        let rows = split(text, delimiter, settings.quoting, is_whole).ok_or_else(too_wide)?;
        readings.extend(Reading::of(opening, delimiter, rows));
    }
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
        [best, next, ..] if best.merit() == next.merit() && best.splits_rows() => {
            let (best, next) = (char::from(best.delimiter), char::from(next.delimiter));
            let error =
                unusable(name, format_args!("both {best:?} and {next:?} split its rows evenly"));
            return Err(
                error.with_help("say which is between the cells with --delimiter".to_owned())
            );
        }
        [best, ..] => best,
    };
    let row = reading.header();
    let lines = count_line_ends(&peeked.head[..start + row.end]);
    let warnings = reading.doubts(name, lines)?;
    let (syntax, names) = reading.names(&text[row.start..row.end]);
    let column = |column| reading.below().iter().flat_map(move |row| row.cells.get(column));
    let formatted = (0..names.len()).map(|place| {
        let mut cells = column(place).flat_map(|cell: &Vec<u8>| str::from_utf8(cell));
        cells.find(|cell| is_formatted(cell)).map(String::from)
    });
    let may_be_boolean = (0..names.len()).map(|place| {
        column(place).map(|cell| unquoted(cell)).all(|cell| {
            cell.is_empty()
                || boolean(cell).is_some()
                || cell.ends_with(&names[place][..]) && !names[place].is_empty()
        })
    });
    let (formatted, may_be_boolean) = (formatted.collect(), may_be_boolean.collect());
    let text = match row.end {
        0 => names.join(&syntax.delimiter),
        end => {
            let mut lines = text[row.start..end].split(|byte| matches!(byte, b'\n' | b'\r'));
            let only = lines.find(|line| !line.is_empty()).filter(|_| lines.all(<[u8]>::is_empty));
            only.unwrap_or_default().into()
        }
    };
    let header = Header { syntax, names, text, lines, formatted, may_be_boolean, warnings };
    Ok((header, peeked.resume(start + row.end)))
}

/// The header among the first rows of a sheet, each of which comes with its number. Its `lines`
/// are the number of its row.
#[cfg(feature = "spreadsheets")]
pub(super) fn of_sheet(opening: &Opening, rows: Vec<(usize, Vec<Vec<u8>>)>) -> Result<Header> {
    let rows = rows.into_iter().filter_map(|(number, cells)| Row::new(cells, number, number));
    let Some(reading) = Reading::of(opening, 0, rows.collect()) else {
        return Ok(Header::default());
    };
    let (names, lines) = (reading.header().cells.clone(), reading.header().end as u64);
    Ok(Header { names, lines, warnings: reading.doubts(opening.name, lines)?, ..Header::default() })
}

/// The text with its comments turned into blank lines of the same length.
fn without_comments<'t>(text: &'t [u8], opening: &Opening) -> Cow<'t, [u8]> {
    let Some(mark) = &opening.settings.comment else { return text.into() };
    let mut text = text.to_vec();
    let lines = text.split_mut(|byte| matches!(byte, b'\n' | b'\r'));
    lines.filter(|line| line.starts_with(mark.as_bytes())).for_each(|line| line.fill(b' '));
    text.into()
}

/// Reads the first lines, and gives their length: the same however the stream hands them over.
fn sample<'r>(opening: &Opening, stream: Stream<'r>, above: u64) -> Result<(Peeked<'r>, usize)> {
    let most = opening.record_limit().max(1 << 20);
    let comment = opening.settings.comment.as_deref();
    let (mut lines, mut line, mut at) = (0, 0, 0);
    let enough = above.saturating_add(2 * SAMPLE_ROWS as u64);
    let peeked = opening.io(Peeked::new(stream, |head| {
        // The last byte is left, since it may be half of a line end.
        while lines < enough
            && let Some(end) = memchr::memchr2(b'\n', b'\r', &head[at..head.len().max(at + 1) - 1])
        {
            at += end + line_end_length(&head[at + end..]);
            let is_comment = comment.is_some_and(|mark| head[line..].starts_with(mark.as_bytes()));
            lines += u64::from((end > 0 && !is_comment) || lines < above);
            line = at;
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

/// The first rows that are not blank. Unless the text `is_whole`, its last may be unfinished. None
/// if the first has too many cells.
fn split(text: &[u8], delimiter: u8, quoting: Option<Quoting>, is_whole: bool) -> Option<Vec<Row>> {
    let mut reader = ReaderBuilder::new()
        .delimiter(delimiter)
        .quoting(quoting != Some(Quoting::None))
        .escape((quoting == Some(Quoting::Backslash)).then_some(b'\\'))
        .build();
    let (mut rows, mut cells, mut cell) = (Vec::new(), Vec::<Vec<u8>>::new(), Vec::new());
    let (mut start, mut at, mut buffer, mut kept_cells) = (0, 0, [0; 1024], 0);
    while rows.len() < SAMPLE_ROWS && kept_cells < MAX_COLUMNS && (is_whole || at < text.len()) {
        let (result, read, written) = reader.read_field(&text[at..], &mut buffer);
        at += read;
        cell.extend_from_slice(&buffer[..written]);
        match result {
            ReadFieldResult::Field { .. } if cells.len() == MAX_COLUMNS => {
                return (!rows.is_empty()).then_some(rows);
            }
            ReadFieldResult::Field { record_end } => {
                cells.push(std::mem::take(&mut cell));
                if record_end {
                    let end = at + usize::from(text[at - 1..].starts_with(b"\r\n"));
                    let row = Row::new(std::mem::take(&mut cells), start, end);
                    kept_cells += row.as_ref().map_or(0, |row| row.cells.len());
                    rows.extend(row);
                    start = end;
                }
            }
            ReadFieldResult::End => break,
            ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => {}
        }
    }
    Some(rows)
}

impl Reading {
    /// Names that the user gave are a header that takes no room.
    fn of(opening: &Opening, delimiter: u8, mut rows: Vec<Row>) -> Option<Self> {
        if let Some(names) = &opening.settings.columns {
            let cells = names.iter().map(|name| name.as_bytes().into()).collect();
            rows.insert(0, Row::new(cells, 0, 0)?);
            return Some(Self { delimiter, rows, header: 0, known: 0 });
        }
        let fields = opening.wanted.paths.targets.iter().map(|it| likeness(&it.path)).collect();
        Self::new(delimiter, rows, &fields, opening.settings.header_row.is_some())
    }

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
                Ok(_) => likeness(unquoted(cell)),
                Err(_) => likeness(WINDOWS_1252.decode(unquoted(cell)).0.as_bytes()),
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

    fn below(&self) -> &[Row] {
        &self.rows[self.header + 1..]
    }

    /// Whether its delimiter is in the text at all.
    fn splits_rows(&self) -> bool {
        self.rows[self.header..].iter().find(|row| row.end > 0).is_some_and(|row| row.width > 1)
    }

    /// The warnings about its header, which is on this line.
    fn doubts(&self, name: &str, line: u64) -> Result<Vec<InputWarning>> {
        let mut warnings = Vec::new();
        if self.header > 0 && self.known == 0 {
            if self.header().cells.iter().any(|cell| is_number(cell)) {
                let why = "its first row is unlike the others, and no other is a header";
                let help = "give the header's line with --header-row, or the names with --columns";
                return Err(unusable(name, why).with_help(help.to_owned()));
            }
            warnings.push(InputWarning::new(format!(
                "line {line} of {name} is taken for its header; --header-row names another"
            )));
        }
        if starts_with_units(&Vec::from_iter(self.below().iter().map(|row| &row.cells[..]))) {
            warnings.push(InputWarning::new(format!(
                "the first row under the header of {name} has text where the others have numbers; \
                 it is rendered as a record, so delete it if it holds units"
            )));
        }
        Ok(warnings)
    }

    /// Greater for the delimiter that is likelier.
    fn merit(&self) -> (usize, bool, Reverse<usize>, usize) {
        let (header, below) = (self.header(), self.below());
        let fits = |row: &&Row| row.cells.len() >= header.width && row.width <= header.cells.len();
        let is_even = 2 * below.iter().filter(fits).count() >= below.len();
        // Names that were given are as many for every delimiter, so the first row tells instead.
        let width = below.first().filter(|_| header.end == 0).unwrap_or(header).width;
        (self.known, is_even && header.width > 1, Reverse(self.header), width)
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

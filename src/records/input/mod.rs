//! Where records come from, and what their user says about them.

pub mod chunker;
pub mod chunks;
#[cfg(unix)]
mod claims;
pub mod cutting;
pub mod directory;
mod encoding;
pub mod formats;
pub mod opening;
pub mod partition;
pub mod pipe;

use std::fmt;
use std::fs::File;
use std::io::ErrorKind::Interrupted;
use std::io::{self, Cursor, Read};
use std::path::PathBuf;
use std::sync::Arc;

use encoding_rs::Encoding;

use self::encoding::decode;
use crate::base::error::{Error, ErrorKind, Result};

pub(crate) type Stream<'r> = Box<dyn Read + Send + 'r>;

/// How an input holds its records.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputFormat {
    /// One JSON object a line.
    JsonLines,
    /// An array of objects, or objects one after another.
    Json,
    /// A header and rows, with commas, semicolons, tabs or bars between the cells.
    Csv,
    /// A header and rows, with tabs between the cells.
    Tsv,
    /// Apache Parquet.
    Parquet,
    /// An Arrow IPC file or stream.
    Arrow,
    /// An Excel or OpenDocument workbook: `.xlsx`, `.xls` or `.ods`.
    Workbook,
}

/// How a table writes a cell that holds a delimiter, a quote or a line end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quoting {
    /// In quotes, with each quote inside written twice.
    Double,
    /// In quotes or not, with a backslash before each such character.
    Backslash,
    /// It cannot: a quote is a character like any other.
    None,
}

impl InputFormat {
    /// The format that files with this extension have, in any letter case.
    pub fn from_extension(extension: &str) -> Option<Self> {
        Some(match extension.to_ascii_lowercase().as_str() {
            "jsonl" | "ndjson" => Self::JsonLines,
            "json" => Self::Json,
            "csv" => Self::Csv,
            "tsv" | "tab" => Self::Tsv,
            "parquet" | "pq" => Self::Parquet,
            "arrow" | "arrows" | "feather" | "ipc" => Self::Arrow,
            "xlsx" | "xlsm" | "xls" | "ods" => Self::Workbook,
            _ => return None,
        })
    }
}

/// A file, a directory or a stream of records. It is opened when its turn comes, or a little
/// earlier if it is a packed file.
///
/// Its format, compression and encoding are told from its name and its first bytes.
pub struct Input<'r> {
    pub(in crate::records) name: String,
    pub(in crate::records) origin: Origin<'r>,
    pub(in crate::records) settings: Settings,
}

pub(in crate::records) enum Origin<'r> {
    File(PathBuf),
    Stream(Stream<'r>),
}

#[derive(Clone, Default)]
pub(in crate::records) struct Settings {
    pub format: Option<InputFormat>,
    pub encoding: Option<&'static Encoding>,
    pub delimiter: Option<u8>,
    pub header_row: Option<u64>,
    pub text_cells: bool,
    /// How many threads its batch has, which is how many may decode it.
    pub threads: usize,
    pub select: Option<Arc<str>>,
    pub sheet: Option<Arc<str>>,
    pub columns: Option<Arc<[String]>>,
    pub quoting: Option<Quoting>,
    pub comment: Option<Arc<str>>,
    pub decimal_comma: bool,
}

impl Settings {
    /// Whether anything was said that only a table of text can mean.
    fn describes_table(&self) -> bool {
        self.delimiter.is_some()
            || self.header_row.is_some()
            || self.columns.is_some()
            || self.quoting.is_some()
            || self.comment.is_some()
            || self.decimal_comma
    }
}

impl<'r> Input<'r> {
    /// The file at `path`, or the data files at any depth of a directory, in the byte order of
    /// their paths. Each folder named `key=value` in a file's path gives its records that field.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        let name = path.display().to_string();
        Self { name, origin: Origin::File(path), settings: Settings::default() }
    }

    /// Any reader, which errors will call `name`. It needs no buffering.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'r) -> Self {
        let origin = Origin::Stream(Box::new(reader));
        Self { name: name.into(), origin, settings: Settings::default() }
    }

    /// What errors call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Sets the format, whatever its name says.
    #[must_use]
    pub fn format(mut self, format: InputFormat) -> Self {
        self.settings.format = Some(format);
        self
    }

    /// Sets the encoding of a text that has no byte-order mark, by a label of the WHATWG Encoding
    /// Standard such as `windows-1251` or `shift_jis`. It fails if there is no such encoding.
    pub fn encoding(mut self, label: &str) -> Result<Self> {
        let unknown = || Error::new(ErrorKind::Data, format!("there is no encoding named {label}"));
        let encoding = Encoding::for_label_no_replacement(label.as_bytes());
        self.settings.encoding = Some(encoding.ok_or_else(unknown)?);
        Ok(self)
    }

    /// Sets what is between the cells of a table. It fails for a quote, a line end or a character
    /// outside ASCII.
    pub fn delimiter(mut self, delimiter: char) -> Result<Self> {
        if !delimiter.is_ascii() || matches!(delimiter, '"' | '\r' | '\n') {
            return Err(Error::new(
                ErrorKind::Data,
                format!("{delimiter:?} cannot be a delimiter"),
            ));
        }
        self.settings.delimiter = Some(delimiter as u8);
        Ok(self)
    }

    /// Sets the line, from 1, that names a table's columns. The lines above it are passed over.
    #[must_use]
    pub fn header_row(mut self, line: u64) -> Self {
        self.settings.header_row = Some(line);
        self
    }

    /// Reads every cell of a table as text, even one that spells a number or a boolean.
    #[must_use]
    pub fn text_cells(mut self, are_text: bool) -> Self {
        self.settings.text_cells = are_text;
        self
    }

    /// Takes the records from what `path` leads to in each JSON value, or in each row of Parquet or
    /// Arrow: each item of an array, or one object. Memory does not grow with the array.
    ///
    /// ```
    /// use quintet::{Batch, Dialect, Input, Template};
    ///
    /// let template = Template::compile(Dialect::Omega, "$field{_source.title};")?;
    /// let response = br#"{"hits": {"hits": [{"_source": {"title": "Tides"}}]}}"#;
    /// let mut output = Vec::new();
    /// let input = Input::reader("response", &response[..]).select("hits.hits");
    /// Batch::new(&template).run([input], &mut output)?;
    /// assert_eq!(output, b"Tides;");
    /// # Ok::<(), quintet::Error>(())
    /// ```
    #[must_use]
    pub fn select(mut self, path: &str) -> Self {
        self.settings.select = Some(path.into());
        self
    }

    /// Reads this sheet of a workbook, instead of the first.
    #[must_use]
    pub fn sheet(mut self, name: &str) -> Self {
        self.settings.sheet = Some(name.into());
        self
    }

    /// Names the columns of a table that has no header. It takes the place of
    /// [`header_row`](Self::header_row).
    #[must_use]
    pub fn columns(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.settings.columns = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Sets how a table quotes its cells, which is otherwise told from its first quotes.
    #[must_use]
    pub fn quoting(mut self, quoting: Quoting) -> Self {
        self.settings.quoting = Some(quoting);
        self
    }

    /// Passes over the lines of a table that start with `mark`, unless that is empty.
    #[must_use]
    pub fn comment(mut self, mark: &str) -> Self {
        self.settings.comment = (!mark.is_empty()).then(|| mark.into());
        self
    }

    /// Reads a table's cells such as `1234,5` and `1.234,50` as numbers.
    #[must_use]
    pub fn decimal_comma(mut self, is_used: bool) -> Self {
        self.settings.decimal_comma = is_used;
        self
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Input").field(&self.name).finish()
    }
}

/// An error in a whole input, rather than in one of its records.
pub(in crate::records) fn unusable(name: &str, why: impl fmt::Display) -> Error {
    Error::new(ErrorKind::Data, format!("cannot read {name}: {why}"))
}

/// The error for something that would unpack to more than `limit` bytes.
#[cfg(any(feature = "arrow", feature = "spreadsheets"))]
pub(in crate::records) fn unpacks_too_far(name: &str, what: &str, limit: u64) -> Error {
    let why = format!("cannot read {name}: {what} would unpack to more than {} MiB", limit >> 20);
    let help = "the limit is twice --max-memory, so raise that if you trust the file";
    Error::limit_reached(crate::base::limits::Limit::Memory, why).with_help(help.to_owned())
}

/// One read, which gives 0 only at the end.
pub(in crate::records) fn read_some(
    stream: &mut impl Read,
    buffer: &mut [u8],
) -> io::Result<usize> {
    loop {
        match stream.read(buffer) {
            Err(error) if error.kind() == Interrupted => {}
            read => return read,
        }
    }
}

/// A stream whose first bytes are being looked at.
pub(in crate::records) struct Peeked<'r> {
    pub head: Vec<u8>,
    pub has_ended: bool,
    stream: Stream<'r>,
}

impl<'r> Peeked<'r> {
    /// Reads no more than it must for `is_enough`, since a pipe's writer may be waiting for output.
    pub fn new(stream: Stream<'r>, mut is_enough: impl FnMut(&[u8]) -> bool) -> io::Result<Self> {
        let mut peeked = Self { head: Vec::new(), has_ended: false, stream };
        while !peeked.has_ended && !is_enough(&peeked.head) {
            let filled = peeked.head.len();
            peeked.head.resize(filled + filled.max(4 << 10), 0);
            let count = read_some(&mut peeked.stream, &mut peeked.head[filled..])?;
            peeked.head.truncate(filled + count);
            peeked.has_ended = count == 0;
        }
        Ok(peeked)
    }

    /// The stream from `start`, which is within the head.
    pub fn resume(self, start: usize) -> Stream<'r> {
        let mut head = Cursor::new(self.head);
        head.set_position(start as u64);
        if self.has_ended { Box::new(head) } else { Box::new(head.chain(self.stream)) }
    }
}

/// Reads a text file, up to one byte past `limit` so that the caller can tell that it is too long.
/// A byte-order mark is dropped, and UTF-16 is turned into UTF-8.
pub(crate) fn read_text(input: Input, limit: usize) -> Result<Vec<u8>> {
    let Input { name, origin, settings } = input;
    let read = || {
        let stream = match origin {
            Origin::File(path) => Box::new(File::open(path)?),
            Origin::Stream(stream) => stream,
        };
        let (stream, _) = decode(stream, settings.encoding, |first| first == b'{')?;
        let mut text = Vec::new();
        stream.take((limit as u64).saturating_add(1)).read_to_end(&mut text).map(|_| text)
    };
    read().map_err(|error| Error::unreadable(&name, error))
}

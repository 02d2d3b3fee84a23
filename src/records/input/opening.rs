//! Opening an input: telling its compression and its format, and starting their reader.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Arc;

use super::chunks::Source;
use super::cutting::{Cutter, count_newlines};
use super::encoding::decode;
use super::formats::{is_compressed, marked_format, named_format, refusal, starts_compressed};
use super::pipe::Pipe;
use super::{Origin, Peeked, Settings, Stream, unusable};
use crate::base::error::{Error, Result};
use crate::records::json::elements::Sequence;
use crate::records::json::ends::Elements;
use crate::records::json::lines::LineSource;
use crate::records::json::select::Selector;
use crate::records::wanted::Wanted;
use crate::records::{Input, InputFormat};

/// The format of a text is told from at most this much of it.
const MAX_HEAD: usize = 64 << 10;

/// What a format's reader starts from.
pub(in crate::records) struct Opening<'o> {
    pub name: &'o str,
    pub settings: &'o Settings,
    pub wanted: &'o Arc<Wanted>,
}

pub(in crate::records) fn open<'r>(
    input: Input<'r>,
    wanted: &Arc<Wanted>,
) -> Result<Box<dyn Source + 'r>> {
    let Input { name, origin, settings } = input;
    let opening = Opening { name: &name, settings: &settings, wanted };
    let (stream, mut file): (Stream, _) = match origin {
        Origin::File(path) => {
            let file = opening.io(File::open(path))?;
            let is_regular = file.metadata().is_ok_and(|file| file.is_file());
            let seekable = is_regular.then(|| file.try_clone()).transpose();
            let stream: Stream = if is_regular { Box::new(file) } else { Box::new(Pipe(file)) };
            (stream, opening.io(seekable)?)
        }
        Origin::Stream(stream) => (stream, None),
    };
    let mut peeked = opening.magic(stream)?;
    if starts_compressed(&peeked.head) {
        (peeked, file) = (opening.magic(opening.decompress(peeked)?)?, None);
    } else if peeked.head.is_empty() && is_compressed(Path::new(&name)) {
        return Err(unusable(&name, "it is empty, which no compressed file is"));
    }
    if let Some(refusal) = refusal(&name, &peeked.head) {
        return Err(refusal);
    }
    let named = named_format(Path::new(&name));
    let format = settings.format.or(marked_format(&peeked.head)).or(named);
    if settings.sheet.is_some() && format.is_none() {
        let help = "leave out --sheet, which is for .xlsx, .xls and .ods files";
        return Err(unusable(&name, "it is no workbook").with_help(help.to_owned()));
    }
    match format {
        Some(format @ (InputFormat::Parquet | InputFormat::Arrow)) => {
            opening.columns(format, peeked, file)
        }
        // Many programs write a table of text under the name `.xls`.
        Some(InputFormat::Workbook) if marked_format(&peeked.head).is_none() => {
            if peeked.head.is_empty() || peeked.head.trim_ascii_start().starts_with(b"<") {
                let help = "open it in a spreadsheet program, and save it as .xlsx or CSV";
                return Err(unusable(&name, "it is no workbook").with_help(help.to_owned()));
            }
            opening.text(Some(InputFormat::Csv), peeked.resume(0), file)
        }
        Some(InputFormat::Workbook) => opening.workbook(peeked, file),
        format => opening.text(format, peeked.resume(0), file),
    }
}

/// The format of a text that has no telling name.
fn guessed_format(name: &str, text: &[u8]) -> InputFormat {
    let name = name.to_ascii_lowercase();
    // What Excel saves as Unicode Text.
    let is_text_file = name.split('.').skip(1).any(|extension| extension == "txt");
    match text {
        [b'[', rest @ ..] if matches!(rest.trim_ascii_start(), [] | [b'{' | b']', ..]) => {
            InputFormat::Json
        }
        [b'{', b'\r' | b'\n', ..] => InputFormat::Json,
        [first, ..] if *first != b'{' && is_text_file => InputFormat::Csv,
        _ => InputFormat::JsonLines,
    }
}

impl Opening<'_> {
    pub fn io<T>(&self, result: io::Result<T>) -> Result<T> {
        result.map_err(|error| Error::unreadable(self.name, error))
    }

    pub fn record_limit(&self) -> usize {
        self.wanted.record_limit
    }

    pub fn has_nothing_to_select(&self) -> Error {
        let error = unusable(self.name, "it is a table, whose cells hold no records");
        error.with_help("leave out --select, which is for JSON, Parquet and Arrow".to_owned())
    }

    /// The input as a file, for a format whose index is at its end. `file` is the input itself, if
    /// that is a regular file and not compressed.
    #[cfg(any(feature = "arrow", feature = "spreadsheets"))]
    pub fn seekable(&self, peeked: Peeked, file: Option<File>) -> Result<File> {
        self.io(file.map(Ok).unwrap_or_else(|| {
            let mut copy = tempfile::tempfile()?;
            io::copy(&mut peeked.resume(0), &mut copy).map(|_| copy)
        }))
    }

    fn magic<'r>(&self, stream: Stream<'r>) -> Result<Peeked<'r>> {
        self.io(Peeked::new(stream, |head| head.len() >= 8 || head.starts_with(b"{")))
    }

    /// `file` is the input itself, if that is a regular file and not compressed.
    fn text<'r>(
        &self,
        format: Option<InputFormat>,
        stream: Stream<'r>,
        file: Option<File>,
    ) -> Result<Box<dyn Source + 'r>> {
        let may_start = |first: u8| first.is_ascii_graphic() || first.is_ascii_whitespace();
        let (stream, encoding) = self.io(decode(stream, self.settings.encoding, may_start))?;
        let peeked = self.io(Peeked::new(stream, |head| {
            head.len() > MAX_HEAD || head.trim_ascii_start().contains(&b'\n')
        }))?;
        let text = peeked.head.trim_ascii_start();
        let first_line = text.split(|&byte| byte == b'\n').next().unwrap_or_default();
        let limit = self.record_limit();
        if let Some(path) = &self.settings.select {
            if matches!(format, Some(InputFormat::Csv | InputFormat::Tsv)) {
                return Err(self.has_nothing_to_select());
            }
            // A document may have the name of JSON Lines.
            let is_by_line = format == Some(InputFormat::JsonLines)
                && !matches!(first_line.trim_ascii_end(), b"{" | b"[");
            return Ok(Box::new(Selector::new(peeked, path.clone(), is_by_line, limit)));
        }
        let guessed = || match self.settings.describes_table() {
            true => InputFormat::Csv,
            false => guessed_format(self.name, text),
        };
        // An array under the name of JSON Lines, rather than one bad line among good ones.
        let is_array = self.settings.format.is_none()
            && match first_line.trim_ascii_end() {
                [b'['] | [b'[', b'{', .., b','] => true,
                line => line.starts_with(b"[{") && line.len() == text.trim_ascii_end().len(),
            };
        let has_lone_returns = memchr::memmem::find(first_line, b"}\r{").is_some();
        let format = match format.unwrap_or_else(guessed) {
            InputFormat::JsonLines if is_array || has_lone_returns => InputFormat::Json,
            format => format,
        };
        Ok(match format {
            InputFormat::Json if text.starts_with(b"[") => {
                let start = peeked.head.len() - text.len() + 1;
                let lines = count_newlines(&peeked.head[..start]);
                let elements = Elements::new(Sequence::Array);
                Box::new(Cutter::new(peeked.resume(start), elements, lines, limit))
            }
            InputFormat::Json
                if has_lone_returns || !first_line.trim_ascii_end().ends_with(b"}") =>
            {
                Box::new(Cutter::new(peeked.resume(0), Elements::new(Sequence::Objects), 0, limit))
            }
            InputFormat::Json | InputFormat::JsonLines => match file {
                #[cfg(unix)]
                Some(file) if encoding.is_none() => {
                    Box::new(self.io(super::claims::Claims::new(file, limit))?)
                }
                _ => Box::new(LineSource::new(peeked.resume(0), limit)),
            },
            table => self.table(table, peeked.resume(0), encoding.is_some())?,
        })
    }

    #[cfg(feature = "compression")]
    fn decompress<'r>(&self, peeked: Peeked<'r>) -> Result<Stream<'r>> {
        Ok(match peeked.head[0] {
            0x1F => {
                Box::new(Explained("gzip", flate2::read::MultiGzDecoder::new(peeked.resume(0))))
            }
            _ => {
                // The most that `zstd --long` uses.
                const MAX_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };
                let mut decoder = self.io(zstd::Decoder::new(peeked.resume(0)))?;
                self.io(decoder.window_log_max(MAX_WINDOW_LOG))?;
                Box::new(Explained("zstd", decoder))
            }
        })
    }

    #[cfg(not(feature = "compression"))]
    fn decompress<'r>(&self, _: Peeked<'r>) -> Result<Stream<'r>> {
        Err(self.needs_feature("compression"))
    }

    #[cfg(not(feature = "csv"))]
    fn table(&self, _: InputFormat, _: Stream, _: bool) -> Result<Box<dyn Source>> {
        Err(self.needs_feature("csv"))
    }

    #[cfg(not(feature = "arrow"))]
    fn columns(&self, format: InputFormat, _: Peeked, _: Option<File>) -> Result<Box<dyn Source>> {
        Err(self.needs_feature(if format == InputFormat::Arrow { "arrow" } else { "parquet" }))
    }

    #[cfg(not(feature = "spreadsheets"))]
    fn workbook(&self, _: Peeked, _: Option<File>) -> Result<Box<dyn Source>> {
        Err(self.needs_feature("spreadsheets"))
    }

    #[cfg(not(all(feature = "spreadsheets", feature = "parquet")))]
    pub fn needs_feature(&self, feature: &str) -> Error {
        unusable(self.name, format_args!("quintet was built without the feature `{feature}`"))
    }
}

/// A decompressor whose errors say what they are about.
#[cfg(feature = "compression")]
struct Explained<R>(&'static str, R);

#[cfg(feature = "compression")]
impl<R: io::Read> io::Read for Explained<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|error| match error.raw_os_error() {
            Some(_) => error,
            None => io::Error::new(
                error.kind(),
                format!("its {} data is damaged or cut short ({error})", self.0),
            ),
        })
    }
}

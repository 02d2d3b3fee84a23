//! Where records come from, and in which encoding.

use std::fmt;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::PathBuf;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::{Error, Result};

pub(crate) type Stream<'r> = Box<dyn Read + Send + 'r>;

/// A file or a stream of records. It is opened when its turn comes.
pub struct Input<'r> {
    name: String,
    origin: Origin<'r>,
}

enum Origin<'r> {
    File(PathBuf),
    Stream(Stream<'r>),
}

impl<'r> Input<'r> {
    /// The file at `path`.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self { name: path.display().to_string(), origin: Origin::File(path) }
    }

    /// Any reader, which errors will call `name`. It needs no buffering.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'r) -> Self {
        Self { name: name.into(), origin: Origin::Stream(Box::new(reader)) }
    }

    /// What errors call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Opens it as text: without a byte-order mark, and with UTF-16 turned into UTF-8.
    pub(crate) fn open(self) -> Result<Stream<'r>> {
        let opened = match self.origin {
            Origin::File(path) => File::open(path).map(|file| Box::new(file) as Stream),
            Origin::Stream(stream) => Ok(stream),
        };
        opened.and_then(decode).map_err(|error| unreadable(&self.name, error))
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Input").field(&self.name).finish()
    }
}

pub(super) fn unreadable(name: &str, error: io::Error) -> Error {
    Error::io(format_args!("cannot read {name}"), error)
}

fn decode(mut stream: Stream) -> io::Result<Stream> {
    let mut head = Vec::new();
    stream.by_ref().take(3).read_to_end(&mut head)?;
    let (encoding, mark) = Encoding::for_bom(&head).unwrap_or(match head[..] {
        // A JSON object in UTF-16 that lacks its mark.
        [b'{', 0, ..] => (UTF_16LE, 0),
        [0, b'{', ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let rest = Cursor::new(head.split_off(mark)).chain(stream);
    if encoding == UTF_8 {
        return Ok(Box::new(rest));
    }
    Ok(Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(rest)))
}

/// Reads a text file, up to one byte past `limit` so that the caller can tell that it is too long.
pub(crate) fn read_text(input: Input, limit: usize) -> Result<Vec<u8>> {
    let (name, mut text) = (input.name.clone(), Vec::new());
    let read = input.open()?.take((limit as u64).saturating_add(1)).read_to_end(&mut text);
    read.map(|_| text).map_err(|error| unreadable(&name, error))
}

//! Writes the embedding program's data as JSON, stopping before deep values overflow the stack.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

use super::values::{MAX_DEPTH, TOO_DEEP};

struct Shallow {
    /// The record itself is a level more than the reader counts.
    depth: usize,
}

impl Shallow {
    fn open(&mut self, writer: &mut (impl Write + ?Sized), bracket: u8) -> io::Result<()> {
        if self.depth > MAX_DEPTH {
            return Err(io::Error::other(TOO_DEEP));
        }
        self.depth += 1;
        writer.write_all(&[bracket])
    }

    fn close(&mut self, writer: &mut (impl Write + ?Sized), bracket: u8) -> io::Result<()> {
        self.depth -= 1;
        writer.write_all(&[bracket])
    }
}

impl Formatter for Shallow {
    fn begin_array<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.open(writer, b'[')
    }

    fn end_array<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.close(writer, b']')
    }

    fn begin_object<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.open(writer, b'{')
    }

    fn end_object<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.close(writer, b'}')
    }
}

pub(super) fn write<T: Serialize + ?Sized>(data: &T, json: &mut Vec<u8>) -> serde_json::Result<()> {
    data.serialize(&mut Serializer::with_formatter(json, Shallow { depth: 0 }))
}

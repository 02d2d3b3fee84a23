//! JSON Lines in a plain file. A thread claims a chunk by looking at its last few bytes, and reads
//! it later, so threads need not wait for each other's reads.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use super::chunks::{CHUNK_BYTES, Chunk, Source};
use crate::base::error::{Error, Result};
use crate::records::json::lines::LineSource;

/// A chunk with no line end in its last so many bytes is read at once.
const PROBE_BYTES: usize = 4 << 10;

/// Where a chunk's text is.
pub(in crate::records) struct Claim {
    file: Arc<File>,
    start: u64,
}

impl Claim {
    pub fn read(self, text: &mut [u8]) -> io::Result<()> {
        self.file.read_exact_at(text, self.start).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => io::Error::other("it shrank while it was being read"),
            _ => error,
        })
    }
}

pub(in crate::records) struct Claims {
    file: Arc<File>,
    lines: LineSource<'static>,
}

impl Claims {
    pub fn new(mut file: File, record_limit: usize) -> io::Result<Self> {
        file.rewind()?;
        let file = Arc::new(file);
        Ok(Self { lines: LineSource::new(Box::new(file.clone()), record_limit), file })
    }

    /// False if the file ends within the chunk, or a long line does not.
    fn claim(&mut self, chunk: &mut Chunk) -> io::Result<bool> {
        let Some(carried) = self.lines.carried() else { return Ok(false) };
        let start = self.file.stream_position()? - carried.len() as u64;
        let (mut probe, skipped) = ([0; PROBE_BYTES], CHUNK_BYTES - PROBE_BYTES);
        let probed = self.file.read_exact_at(&mut probe, start + skipped as u64).ok();
        let Some(newline) = probed.and_then(|()| memchr::memrchr(b'\n', &probe)) else {
            return Ok(false);
        };
        carried.clear();
        chunk.length = skipped + newline + 1;
        chunk.claim = Some(Claim { file: self.file.clone(), start });
        self.file.seek(SeekFrom::Start(start + chunk.length as u64)).map(|_| true)
    }
}

impl Source for Claims {
    fn fill(&mut self, chunk: &mut Chunk) -> Result<bool> {
        let is_claimed =
            self.claim(chunk).map_err(|error| Error::unreadable(&chunk.file, error))?;
        Ok(is_claimed || self.lines.fill(chunk)?)
    }
}

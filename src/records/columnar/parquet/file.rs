//! A file that several threads read at once. The Parquet crate's own reader of files moves an offset
//! that they would all share.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::sync::Arc;

use bytes::Bytes;
use parquet::errors::Result;
use parquet::file::reader::{ChunkReader, Length};

pub(super) struct SharedFile {
    pub file: Arc<File>,
    pub length: u64,
}

pub(super) struct Cursor {
    file: Arc<File>,
    at: u64,
}

impl Read for Cursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        let count = std::os::unix::fs::FileExt::read_at(&*self.file, buffer, self.at)?;
        #[cfg(windows)]
        let count = std::os::windows::fs::FileExt::seek_read(&*self.file, buffer, self.at)?;
        self.at += count as u64;
        Ok(count)
    }
}

impl Length for SharedFile {
    fn len(&self) -> u64 {
        self.length
    }
}

impl ChunkReader for SharedFile {
    type T = BufReader<Cursor>;

    fn get_read(&self, at: u64) -> Result<Self::T> {
        Ok(BufReader::new(Cursor { file: self.file.clone(), at }))
    }

    fn get_bytes(&self, at: u64, length: usize) -> Result<Bytes> {
        if at.saturating_add(length as u64) > self.length {
            return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
        }
        let mut bytes = vec![0; length];
        Cursor { file: self.file.clone(), at }.read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

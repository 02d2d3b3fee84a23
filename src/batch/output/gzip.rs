//! gzip on several threads.
//!
//! The text is cut into blocks of a fixed size, so the bytes depend on nothing but the text. Each is
//! deflated with the end of the one before as its dictionary, and they join into a single member,
//! which every reader takes.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use flate2::{Compress, FlushCompress, Status};

const BLOCK_BYTES: usize = 512 << 10;
/// How far back deflate can refer.
const WINDOW_BYTES: usize = 32 << 10;
/// Deflate, with no name, no time and no system.
const HEADER: [u8; 10] = [0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0, 0xFF];

/// A block, after the text that it may refer to.
#[derive(Default)]
struct Block {
    text: Vec<u8>,
    start: usize,
}

impl Block {
    fn deflate(&self, is_last: bool) -> io::Result<Vec<u8>> {
        let (dictionary, text) = self.text.split_at(self.start);
        let mut deflater = Compress::new(flate2::Compression::default(), false);
        if !dictionary.is_empty() {
            deflater.set_dictionary(dictionary)?;
        }
        let flush = if is_last { FlushCompress::Finish } else { FlushCompress::Sync };
        // Deflate adds far less than this to a text that it cannot shrink.
        let mut packed = Vec::with_capacity(text.len() + text.len() / 4 + 128);
        let status = deflater.compress_vec(text, &mut packed, flush)?;
        let is_whole = deflater.total_in() == text.len() as u64
            && packed.len() < packed.capacity()
            && is_last == (status == Status::StreamEnd);
        if is_whole { Ok(packed) } else { Err(io::Error::other("deflate ran out of room")) }
    }
}

pub struct Gzip<W> {
    output: W,
    threads: usize,
    block: Block,
    running: VecDeque<JoinHandle<io::Result<Vec<u8>>>>,
    checksum: flate2::Crc,
}

impl<W: Write> Gzip<W> {
    pub fn new(mut output: W, threads: usize) -> io::Result<Self> {
        output.write_all(&HEADER)?;
        let (block, running, checksum) = Default::default();
        Ok(Self { output, threads, block, running, checksum })
    }

    pub fn write_all(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        self.checksum.update(bytes);
        while !bytes.is_empty() {
            let room = self.block.start + BLOCK_BYTES - self.block.text.len();
            let (now, later) = bytes.split_at(room.min(bytes.len()));
            self.block.text.extend_from_slice(now);
            if now.len() == room {
                self.start_block()?;
            }
            bytes = later;
        }
        Ok(())
    }

    /// Sends the full block on its way. A thread costs little beside the work on one block.
    fn start_block(&mut self) -> io::Result<()> {
        let mut text = Vec::with_capacity(WINDOW_BYTES + BLOCK_BYTES);
        text.extend_from_slice(&self.block.text[self.block.text.len() - WINDOW_BYTES..]);
        let full =
            Arc::new(std::mem::replace(&mut self.block, Block { text, start: WINDOW_BYTES }));
        let shared = full.clone();
        let spawn = || thread::Builder::new().spawn(move || shared.deflate(false)).ok();
        match (self.threads > 1).then(spawn).flatten() {
            Some(thread) => {
                self.running.push_back(thread);
                self.collect(self.threads)
            }
            None => self.collect(0).and_then(|()| self.output.write_all(&full.deflate(false)?)),
        }
    }

    /// Writes the oldest blocks, until no more than `most` are running.
    fn collect(&mut self, most: usize) -> io::Result<()> {
        while self.running.len() > most
            && let Some(thread) = self.running.pop_front()
        {
            let packed = thread.join().map_err(|_| io::Error::other("deflate failed"))??;
            self.output.write_all(&packed)?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<W> {
        let mut last = self.block.deflate(true)?;
        last.extend(self.checksum.sum().to_le_bytes());
        last.extend(self.checksum.amount().to_le_bytes());
        self.collect(0)?;
        self.output.write_all(&last).map(|()| self.output)
    }
}

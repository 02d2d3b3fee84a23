//! An Arrow file. Its large batches are mapped into memory one at a time, and so never copied.
#![allow(unsafe_code)]

use std::fs::File;
use std::ptr::NonNull;
use std::sync::Arc;

use arrow_buffer::Buffer;
use arrow_ipc::reader::read_footer_length;
use arrow_ipc::{Block, root_as_footer};
use arrow_schema::ArrowError;
use memmap2::MmapOptions;

use super::{Decoder, damaged, read_schema};
use crate::base::error::Result;
use crate::records::columnar::Batches;
use crate::records::columnar::parts::{listed, part};
use crate::records::input::opening::Opening;
use crate::records::input::unusable;

/// The footer's length and the closing mark.
const TAIL_BYTES: u64 = 10;
/// Less than this is quicker to copy than to map, above all with several threads to tell of it.
#[cfg(unix)]
const LEAST_MAPPED: usize = 512 << 10;

struct Mapper {
    file: File,
    length: u64,
}

impl Mapper {
    fn bytes(&self, start: u64, length: u64) -> Result<Buffer, ArrowError> {
        if length == 0 || start.checked_add(length).is_none_or(|end| end > self.length) {
            return Err(damaged("the file is damaged or cut short"));
        }
        let length = usize::try_from(length).map_err(damaged)?;
        #[cfg(unix)]
        if length < LEAST_MAPPED {
            use std::os::unix::fs::FileExt;
            let mut bytes = arrow_buffer::MutableBuffer::from_len_zeroed(length);
            self.file.read_exact_at(&mut bytes, start)?;
            return Ok(bytes.into());
        }
        // SAFETY: the range is inside the file. As with every reader that maps Arrow files, it is
        // for the user not to change one while it is being read.
        let map = unsafe { MmapOptions::new().offset(start).len(length).map(&self.file)? };
        let address = NonNull::from(&map[..]).cast();
        // SAFETY: the buffer owns the mapping, which has `length` bytes at `address`.
        Ok(unsafe { Buffer::from_custom_allocation(address, length, Arc::new(map)) })
    }

    fn block(&self, block: &Block) -> Result<Buffer, ArrowError> {
        let size = |number: i64| u64::try_from(number).map_err(damaged);
        let length = size(block.metaDataLength().into())? + size(block.bodyLength())?;
        self.bytes(size(block.offset())?, length)
    }

    fn footer(&self) -> Result<Buffer, ArrowError> {
        let end = self.length.saturating_sub(TAIL_BYTES);
        let tail = self.bytes(end, TAIL_BYTES)?[..].try_into().map_err(damaged)?;
        let length = read_footer_length(tail).map_err(|_| damaged("the file is cut short"))? as u64;
        self.bytes(end.wrapping_sub(length), length)
    }
}

pub(in crate::records::columnar) fn open(
    opening: &Opening,
    file: File,
) -> Result<Box<dyn Batches>> {
    let refuse = |why: ArrowError| unusable(opening.name, why);
    let mapper = Mapper { length: opening.io(file.metadata())?.len(), file };
    let bytes = mapper.footer().map_err(refuse)?;
    let footer = root_as_footer(&bytes).map_err(damaged).map_err(refuse)?;
    let schema =
        read_schema(&bytes, |bytes| root_as_footer(bytes).ok()?.schema()).map_err(refuse)?;
    let (mut decoder, plan) = Decoder::new(opening, &schema, footer.version())?;
    for block in footer.dictionaries().into_iter().flatten() {
        decoder.dictionary(block, &mapper.block(block).map_err(refuse)?)?;
    }
    let blocks: Vec<Block> = footer.recordBatches().into_iter().flatten().copied().collect();
    let shared = Arc::new((mapper, decoder));
    let parts = blocks.into_iter().map(move |block| {
        let mut undecoded = Some(shared.clone());
        part(block.bodyLength(), move || {
            let Some(shared) = undecoded.take() else { return Ok(None) };
            let (mapper, decoder) = &*shared;
            let message = mapper.block(&block).map_err(|why| unusable(&decoder.name, why))?;
            decoder.batch(&block, &message).map(Some)
        })
    });
    Ok(listed(opening, plan, parts))
}

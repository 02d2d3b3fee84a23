//! Arrow streams, of which an input may hold several in a row, each with a schema of its own.

use std::io::{BufRead, BufReader, Read};
use std::sync::{Arc, PoisonError, RwLock};

use arrow_array::RecordBatch;
use arrow_buffer::Buffer;
use arrow_ipc::{Block, MessageHeader, MetadataVersion, root_as_message};

use super::{CONTINUATION, Decoder, read_schema_message};
use crate::base::error::{Error, Result};
use crate::records::Wanted;
use crate::records::columnar::parts::{Part, Parts, part};
use crate::records::columnar::{Batches, Plan};
use crate::records::input::opening::Opening;
use crate::records::input::{Settings, Stream, unusable};

/// The continuation mark and the length of the metadata.
const PREFIX_BYTES: usize = 8;
/// No more is set aside for a message before its bytes have come.
const MAX_RESERVED: u64 = 64 << 20;

/// Only a stream that `is_file` is read ahead, since any other may keep its reader waiting.
pub(in crate::records::columnar) fn open<'r>(
    opening: &Opening,
    stream: Stream<'r>,
    is_file: bool,
) -> Result<Box<dyn Batches + 'r>> {
    let mut messages = Messages { name: opening.name.into(), stream: BufReader::new(stream) };
    let (decoder, plan) = messages.start(opening)?;
    Ok(Box::new(Streams {
        decoder: Arc::new(decoder.into()),
        plan,
        messages,
        parts: Parts::new(opening.name, if is_file { opening.settings.threads } else { 1 }),
        held: None,
        settings: opening.settings.clone(),
        wanted: opening.wanted.clone(),
    }))
}

struct Messages<'r> {
    name: String,
    stream: BufReader<Stream<'r>>,
}

struct Message {
    kind: MessageHeader,
    version: MetadataVersion,
    block: Block,
    bytes: Buffer,
}

impl Messages<'_> {
    /// Reads a stream's schema.
    fn start(&mut self, opening: &Opening) -> Result<(Decoder, Plan)> {
        let message = self.next()?.ok_or_else(|| unusable(&self.name, "a stream has no schema"))?;
        let schema = read_schema_message(&message.bytes[PREFIX_BYTES..]);
        Decoder::new(opening, &schema.map_err(|why| unusable(&self.name, why))?, message.version)
    }

    fn has_ended(&mut self) -> Result<bool> {
        let rest = self.stream.fill_buf().map_err(|error| Error::unreadable(&self.name, error))?;
        Ok(rest.is_empty())
    }

    /// None at the mark that closes a stream.
    fn next(&mut self) -> Result<Option<Message>> {
        let mut bytes = Vec::new();
        self.append(PREFIX_BYTES as u64, &mut bytes)?;
        let length = i32::from_le_bytes([bytes[4], bytes[5], bytes[6], bytes[7]]);
        if !bytes.starts_with(&CONTINUATION) || !(0..i32::MAX - 8).contains(&length) {
            return Err(unusable(&self.name, "it goes on with something that is no Arrow stream"));
        }
        if length == 0 {
            return Ok(None);
        }
        self.append(length as u64, &mut bytes)?;
        let header = root_as_message(&bytes[PREFIX_BYTES..])
            .map_err(|why| unusable(&self.name, format_args!("it is damaged ({why})")))?;
        let (kind, version) = (header.header_type(), header.version());
        let block = Block::new(0, bytes.len() as i32, header.bodyLength());
        self.append(block.bodyLength() as u64, &mut bytes)?;
        Ok(Some(Message { kind, version, block, bytes: bytes.into() }))
    }

    fn append(&mut self, length: u64, bytes: &mut Vec<u8>) -> Result<()> {
        bytes.reserve_exact(length.min(MAX_RESERVED) as usize);
        match self.stream.by_ref().take(length).read_to_end(bytes) {
            Ok(count) if count as u64 == length => Ok(()),
            Ok(_) => Err(unusable(&self.name, "the stream is cut short")),
            Err(error) => Err(Error::unreadable(&self.name, error)),
        }
    }
}

struct Streams<'r> {
    messages: Messages<'r>,
    decoder: Arc<RwLock<Decoder>>,
    plan: Plan,
    parts: Parts,
    /// What came after the last batch. It must wait until those before it are decoded.
    held: Option<Result<Option<Message>>>,
    settings: Settings,
    wanted: Arc<Wanted>,
}

fn decoding(decoder: Arc<RwLock<Decoder>>, batch: Message) -> Part {
    let (length, mut undecoded) = (batch.block.bodyLength(), Some(batch));
    part(length, move || {
        let decoder = decoder.read().unwrap_or_else(PoisonError::into_inner);
        undecoded.take().map(|batch| decoder.batch(&batch.block, &batch.bytes)).transpose()
    })
}

impl Batches for Streams<'_> {
    fn next(&mut self) -> Result<Option<RecordBatch>> {
        loop {
            let Self { messages, decoder, held, .. } = self;
            let mut unstarted = std::iter::from_fn(|| {
                match held.take().unwrap_or_else(|| messages.next()) {
                    Ok(Some(message)) if message.kind != MessageHeader::DictionaryBatch => {
                        return Some(decoding(decoder.clone(), message));
                    }
                    other => *held = Some(other),
                }
                None
            });
            if let Some(batch) = self.parts.next(&mut unstarted)? {
                return Ok(Some(batch));
            }
            let decoder = &mut *self.decoder.write().unwrap_or_else(PoisonError::into_inner);
            match self.held.take().transpose()?.flatten() {
                Some(Message { block, bytes, .. }) => decoder.dictionary(&block, &bytes)?,
                None if self.messages.has_ended()? => return Ok(None),
                None => {
                    let (settings, wanted) = (&self.settings, &self.wanted);
                    let opening = Opening { name: &decoder.name, settings, wanted };
                    (*decoder, self.plan) = self.messages.start(&opening)?;
                }
            }
        }
    }

    fn plan(&mut self) -> &mut Plan {
        &mut self.plan
    }
}

//! Turning a text into UTF-8. Nothing is ever replaced: what is malformed is an error.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::{Peeked, Stream};

const BUFFER_BYTES: usize = 64 << 10;

/// The stream without its byte-order mark, in UTF-8, and its encoding if that is known for sure.
/// UTF-16 that lacks its mark is recognised if its first character `may_start` the text.
pub(in crate::records) fn decode<'r>(
    stream: Stream<'r>,
    declared: Option<&'static Encoding>,
    may_start: fn(u8) -> bool,
) -> io::Result<(Stream<'r>, Option<&'static Encoding>)> {
    let peeked = Peeked::new(stream, |head| head.len() >= 4 || head.starts_with(b"{}"))?;
    let (encoding, mark) = match (Encoding::for_bom(&peeked.head), &peeked.head[..]) {
        (_, [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..]) => {
            return Err(malformed("it is in UTF-32; save it as UTF-8".into()));
        }
        (Some((encoding, mark)), _) => (Some(encoding), mark),
        _ if declared.is_some() => (declared, 0),
        (_, &[first, 0, ..]) if may_start(first) => (Some(UTF_16LE), 0),
        (_, &[0, first, ..]) if may_start(first) => (Some(UTF_16BE), 0),
        _ => (None, 0),
    };
    let stream = peeked.resume(mark);
    let Some(other) = encoding.filter(|&encoding| encoding != UTF_8) else {
        return Ok((stream, encoding));
    };
    let transcoder = Transcoder {
        source: BufReader::with_capacity(BUFFER_BYTES, stream),
        decoder: other.new_decoder_without_bom_handling(),
        line: 1,
        state: DecoderResult::InputEmpty,
        has_ended: false,
    };
    // The buffer keeps reads large enough for any character.
    Ok((Box::new(BufReader::with_capacity(BUFFER_BYTES, transcoder)), encoding))
}

fn malformed(why: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, why)
}

struct Transcoder<'r> {
    source: BufReader<Stream<'r>>,
    decoder: Decoder,
    line: usize,
    /// How the last step ended. A fault is reported once the text before it has been read.
    state: DecoderResult,
    has_ended: bool,
}

impl Read for Transcoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let DecoderResult::Malformed(..) = self.state {
                let (line, encoding) = (self.line, self.decoder.encoding().name());
                return Err(malformed(match self.has_ended {
                    true => format!("it ends in the middle of a character of {encoding}"),
                    false => format!("line {line} is not valid {encoding}"),
                }));
            }
            if self.has_ended {
                return Ok(0);
            }
            let bytes = self.source.fill_buf()?;
            self.has_ended = bytes.is_empty();
            let (state, read, written) =
                self.decoder.decode_to_utf8_without_replacement(bytes, buffer, self.has_ended);
            self.state = state;
            self.source.consume(read);
            self.line += memchr::memchr_iter(b'\n', &buffer[..written]).count();
            if written > 0 {
                return Ok(written);
            }
        }
    }
}

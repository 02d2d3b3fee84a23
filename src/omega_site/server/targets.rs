//! Lets a request's target hold the raw bytes that web servers accept and hyper refuses, such as
//! `"`, `>` and Latin-1 letters. They are escaped as they are read, and put back for the site.

use std::borrow::Cow;
use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;

/// Starts an escape of two hexadecimal digits. With `%`, a visitor's own escapes would be undone too.
const MARK: u8 = b'!';
/// No more of a header's line is needed to tell how long the body is.
const MAX_KEPT_LINE: usize = 64;

/// A part of a target as the visitor sent it.
pub fn as_sent(part: &str) -> Cow<'_, [u8]> {
    let Some((start, rest)) = part.split_once(char::from(MARK)) else {
        return part.as_bytes().into();
    };
    let mut sent = Vec::from(start);
    for piece in rest.split(char::from(MARK)) {
        let (digits, after) = piece.split_at_checked(2).unwrap_or((piece, ""));
        sent.extend(u8::from_str_radix(digits, 16));
        sent.extend_from_slice(after.as_bytes());
    }
    sent.into()
}

/// Where in a stream of requests the next byte lies.
#[derive(Default)]
enum Place {
    #[default]
    BeforeRequest,
    RequestLine,
    Headers {
        body_length: u64,
    },
    Body {
        left: u64,
    },
    /// Only hyper can tell where this request ends, so the connection must end with it.
    Unknown,
}

#[derive(Default)]
struct Escaper {
    place: Place,
    /// The header that is being read, in lower case and with runs of blanks and zeros shortened.
    line: Vec<u8>,
}

impl Escaper {
    fn pass(&mut self, mut input: &[u8], output: &mut Vec<u8>) {
        while !input.is_empty() {
            let line_length = || memchr::memchr(b'\n', input).map_or(input.len(), |end| end + 1);
            let length = match self.place {
                Place::Body { left } => input.len().min(left.try_into().unwrap_or(usize::MAX)),
                Place::Unknown => input.len(),
                _ => line_length(),
            };
            let (piece, rest) = input.split_at(length);
            input = rest;
            match self.place {
                Place::BeforeRequest | Place::RequestLine => escape(piece, output),
                _ => output.extend_from_slice(piece),
            }
            self.place = self.place_after(piece);
        }
    }

    fn place_after(&mut self, piece: &[u8]) -> Place {
        let ends_line = piece.ends_with(b"\n");
        let body = |left| if left == 0 { Place::BeforeRequest } else { Place::Body { left } };
        match self.place {
            Place::BeforeRequest if piece.trim_ascii().is_empty() => Place::BeforeRequest,
            Place::BeforeRequest | Place::RequestLine if !ends_line => Place::RequestLine,
            Place::BeforeRequest | Place::RequestLine => Place::Headers { body_length: 0 },
            Place::Headers { body_length } => {
                self.keep(piece);
                if !ends_line {
                    return Place::Headers { body_length };
                }
                let place = match self.line.trim_ascii() {
                    [] => body(body_length),
                    line if line.starts_with(b"transfer-encoding:") => Place::Unknown,
                    line if let Some(digits) = line.strip_prefix(b"content-length:") => {
                        // hyper refuses a length that is no number, and closes the connection.
                        let length = String::from_utf8_lossy(digits).trim().parse();
                        length.map_or(Place::Unknown, |body_length| Place::Headers { body_length })
                    }
                    _ => Place::Headers { body_length },
                };
                self.line.clear();
                place
            }
            Place::Body { left } => body(left - piece.len() as u64),
            Place::Unknown => Place::Unknown,
        }
    }

    /// Padding must not push a length's digits out of the part of the line that is kept.
    fn keep(&mut self, piece: &[u8]) {
        for &byte in piece {
            let is_padding =
                matches!(byte, b' ' | b'\t') || byte == b'0' && self.line.ends_with(b":0");
            if self.line.len() == MAX_KEPT_LINE {
                break;
            } else if !is_padding {
                self.line.push(byte.to_ascii_lowercase());
            }
        }
    }
}

fn escape(piece: &[u8], output: &mut Vec<u8>) {
    for &byte in piece {
        match byte {
            MARK | b'"' | b'<' | b'>' | b'\\' | b'^' | b'`' | 0x80.. => {
                output.push(MARK);
                output.extend_from_slice(format!("{byte:02X}").as_bytes());
            }
            _ => output.push(byte),
        }
    }
}

/// A connection whose requests' targets are escaped.
pub struct Lenient {
    stream: TcpStream,
    escaper: Escaper,
    unread: Vec<u8>,
}

impl Lenient {
    pub fn new(stream: TcpStream) -> Self {
        Self { stream, escaper: Escaper::default(), unread: Vec::new() }
    }
}

impl AsyncRead for Lenient {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        let Self { stream, escaper, unread } = self.get_mut();
        if unread.is_empty() {
            let start = buffer.filled().len();
            ready!(Pin::new(stream).poll_read(context, buffer))?;
            escaper.pass(&buffer.filled()[start..], unread);
            buffer.set_filled(start);
        }
        let count = unread.len().min(buffer.remaining());
        buffer.put_slice(&unread[..count]);
        unread.drain(..count);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Lenient {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        parts: &[IoSlice],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write_vectored(context, parts)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}

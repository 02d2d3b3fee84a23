//! The output buffer. Text in the making is written here too, and then captured.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::fmt;
use std::ptr::copy_nonoverlapping;

use super::Cx;
use crate::cost;
use crate::text::{Escape, decimal, escape, lanes};
use crate::{Fault, Limit, Outcome};

/// Bytes that may be overwritten past any reserved room, so that copies can have a fixed size.
pub(crate) const SLACK: usize = 64;
/// About how much output a stream gets at a time.
pub(super) const STREAM_BYTES: usize = 16 << 10;
/// How much text is escaped at a time when the room for its worst case is not there.
const ESCAPE_CHUNK: usize = 512;

/// Appends to a `Vec` through raw pointers, which native code moves too.
///
/// `cursor` is at least [`SLACK`] before the end of the allocation, as is `end`, and all bytes
/// before `cursor` are initialised.
pub(crate) struct Output<'a> {
    pub cursor: *mut u8,
    /// A write that stays before this is within both the capacity and the output limit.
    pub end: *mut u8,
    buffer: &'a mut Vec<u8>,
    /// The buffer's length before the render.
    start: usize,
    /// The greatest length that the output limit allows the buffer.
    limit: usize,
    /// Captures in progress. Their text counts as memory, not as output.
    captures: usize,
    stream: Option<&'a Stream<'a>>,
}

/// Takes the output whenever the buffer is full.
pub(super) struct Stream<'a> {
    /// False if it failed, which ends the render.
    pub send: &'a dyn Fn(&[u8]) -> bool,
    /// Set once a handler may take output back. Nothing says when it no longer can, so the rest of
    /// the output then stays in the buffer.
    pub is_held: Cell<bool>,
}

/// A place in the output that an error handler can go back to.
#[derive(Clone, Copy)]
pub(super) struct Position {
    length: usize,
    captures: usize,
}

impl<'a> Output<'a> {
    #[inline(always)]
    pub(super) fn new(
        buffer: &'a mut Vec<u8>,
        limit: usize,
        stream: Option<&'a Stream<'a>>,
    ) -> Self {
        buffer.reserve(SLACK);
        let (start, nowhere) = (buffer.len(), std::ptr::null_mut());
        let limit = start.saturating_add(limit);
        let mut output =
            Self { cursor: nowhere, end: nowhere, buffer, start, limit, captures: 0, stream };
        output.aim(start);
        output
    }

    #[inline(always)]
    fn aim(&mut self, length: usize) {
        let base = self.buffer.as_mut_ptr();
        self.cursor = base.wrapping_add(length);
        self.end = base.wrapping_add(self.limit.min(self.buffer.capacity() - SLACK));
    }

    #[inline(always)]
    fn length(&self) -> usize {
        self.cursor.addr() - self.buffer.as_ptr().addr()
    }

    #[inline(always)]
    fn has_room(&self, bytes: usize) -> bool {
        // Negative while a capture runs past the output limit.
        let room = self.end.addr().wrapping_sub(self.cursor.addr()) as isize;
        isize::try_from(bytes).is_ok_and(|bytes| bytes <= room)
    }

    /// How much the render has written, unless some of it is a capture in progress.
    pub fn settled_length(&self) -> Option<usize> {
        (self.captures == 0).then(|| self.length() - self.start)
    }

    /// Makes capacity, which a limit may still deny; false if the system has no memory.
    pub fn grow(&mut self, bytes: usize) -> bool {
        let length = self.length();
        // SAFETY: the bytes before the cursor are initialised and inside the allocation.
        unsafe { self.buffer.set_len(length) };
        let grown = self.buffer.try_reserve(bytes.saturating_add(SLACK)).is_ok();
        self.aim(length);
        grown
    }

    /// Moves the cursor back to `length`, if that lies in this render's output.
    #[inline(always)]
    fn rewind(&mut self, length: usize) -> &[u8] {
        let count = self.length() - length.clamp(self.start, self.length());
        self.cursor = self.cursor.wrapping_sub(count);
        // SAFETY: these bytes were before the cursor, and the borrow keeps writers away.
        unsafe { std::slice::from_raw_parts(self.cursor, count) }
    }

    #[inline(always)]
    pub fn finish(self, keep: bool) {
        let length = if keep { self.length() } else { self.start };
        // SAFETY: the bytes before the cursor are initialised, and it never goes before `start`.
        unsafe { self.buffer.set_len(length) };
    }
}

impl<'a> Cx<'a> {
    /// Makes sure that `bytes` more may be written, so that a limit is met before any work.
    #[inline(always)]
    pub fn reserve(&mut self, bytes: usize) -> Outcome<()> {
        if self.output.has_room(bytes) { Ok(()) } else { self.make_room(bytes) }
    }

    /// Empties the buffer into the stream, if there is one and nothing can take that output back.
    fn send_output(&mut self) -> Outcome<()> {
        let output = &mut self.output;
        let is_settled = |stream: &&Stream| output.captures == 0 && !stream.is_held.get();
        let Some(stream) = output.stream.filter(is_settled) else { return Ok(()) };
        let sent = output.rewind(0);
        let (length, has_failed) = (sent.len(), !sent.is_empty() && !(stream.send)(sent));
        output.limit = output.limit.saturating_sub(length);
        output.aim(output.start);
        if has_failed { Err(self.raise(Fault::limit("the stream failed"))) } else { Ok(()) }
    }

    #[cold]
    fn make_room(&mut self, bytes: usize) -> Outcome<()> {
        self.send_output()?;
        let excess = self.output.length().saturating_add(bytes).saturating_sub(self.output.limit);
        if excess > 0 && self.output.captures == 0 {
            return Err(self.exceed(Limit::Output));
        }
        self.require_memory(excess)?;
        if self.output.grow(bytes) { Ok(()) } else { Err(self.exceed(Limit::Memory)) }
    }

    #[inline(always)]
    pub fn write(&mut self, bytes: &[u8]) -> Outcome<()> {
        self.reserve(bytes.len())?;
        // SAFETY: the room is reserved, and nothing borrows from the buffer.
        unsafe {
            copy_nonoverlapping(bytes.as_ptr(), self.output.cursor, bytes.len());
            self.output.cursor = self.output.cursor.add(bytes.len());
        }
        Ok(())
    }

    #[inline]
    pub fn write_all<'p>(&mut self, parts: impl IntoIterator<Item = &'p [u8]>) -> Outcome<()> {
        parts.into_iter().try_for_each(|part| self.write(part))
    }

    #[inline(always)]
    pub fn write_byte(&mut self, byte: u8) -> Outcome<()> {
        self.write(&[byte])
    }

    /// Writes the first `length` of `bytes` with one copy of fixed size.
    #[inline(always)]
    pub fn write_prefix<const N: usize>(&mut self, bytes: &[u8; N], length: usize) -> Outcome<()> {
        const { assert!(N <= SLACK) };
        let length = length.min(N);
        if !self.output.has_room(length) {
            return self.write_prefix_without_room(*bytes, length);
        }
        // SAFETY: `N` bytes fit in the slack after the cursor, and `length` of them are reserved.
        unsafe {
            self.output.cursor.cast::<[u8; N]>().write(*bytes);
            self.output.cursor = self.output.cursor.add(length);
        }
        Ok(())
    }

    /// Apart, so that the caller of `write_prefix` need not keep its values across a call.
    #[cold]
    #[inline(never)]
    fn write_prefix_without_room<const N: usize>(
        &mut self,
        bytes: [u8; N],
        length: usize,
    ) -> Outcome<()> {
        self.write(&bytes[..length])
    }

    /// Writes `count` copies of `byte`, and lends them to be changed.
    #[inline]
    pub fn write_filled(&mut self, byte: u8, count: usize) -> Outcome<&mut [u8]> {
        self.reserve(count)?;
        let start = self.output.cursor;
        // SAFETY: the room is reserved, and the borrow of `self` keeps other writers away.
        unsafe {
            start.write_bytes(byte, count);
            self.output.cursor = start.add(count);
            Ok(std::slice::from_raw_parts_mut(start, count))
        }
    }

    /// Writes what `map` makes of each byte. See [`lanes`] for how to write it.
    #[inline(always)]
    pub fn write_mapped(&mut self, text: &[u8], map: impl Fn(u8) -> u8 + Copy) -> Outcome<()> {
        self.reserve(text.len())?;
        // SAFETY: the room is reserved, and `map_into` fills all of it before the cursor moves.
        unsafe {
            lanes::map_into(
                std::slice::from_raw_parts_mut(self.output.cursor.cast(), text.len()),
                text,
                map,
            );
            self.output.cursor = self.output.cursor.add(text.len());
        }
        Ok(())
    }

    #[inline(always)]
    pub fn write_int(&mut self, number: i64) -> Outcome<()> {
        match decimal::tiny(number) {
            Some((digits, length)) => self.write_prefix(&digits, length),
            None => self.write_long_int(number),
        }
    }

    #[inline(never)]
    fn write_long_int(&mut self, number: i64) -> Outcome<()> {
        match decimal::short(number) {
            Some((digits, length)) => self.write_prefix(&digits, length),
            None => self.write(itoa::Buffer::new().format(number).as_bytes()),
        }
    }

    /// Makes `write!(cx, …)?` work.
    pub fn write_fmt(&mut self, arguments: fmt::Arguments) -> Outcome<()> {
        struct Adapter<'c, 'a>(&'c mut Cx<'a>, Outcome<()>);
        impl fmt::Write for Adapter<'_, '_> {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                self.1 = self.0.write(text.as_bytes());
                self.1.as_ref().copied().map_err(|_| fmt::Error)
            }
        }
        self.charge(cost::FORMATTING)?;
        let mut adapter = Adapter(self, Ok(()));
        fmt::write(&mut adapter, arguments).or(adapter.1)
    }

    #[inline(always)]
    pub fn write_escaped(&mut self, style: Escape, text: &[u8]) -> Outcome<()> {
        if !self.output.has_room(text.len() * escape::MAX_GROWTH) {
            return self.write_escaped_in_chunks(style, text);
        }
        // SAFETY: there is room for the worst case, and the slack after it.
        self.output.cursor = unsafe { style.escape_to(text, self.output.cursor) };
        Ok(())
    }

    #[cold]
    fn write_escaped_in_chunks(&mut self, style: Escape, mut text: &[u8]) -> Outcome<()> {
        self.send_output()?;
        // So that texts like this one take the direct path from now on.
        self.output.grow(text.len().min(64 * ESCAPE_CHUNK) * escape::MAX_GROWTH);
        let mut escaped = [0; ESCAPE_CHUNK * escape::MAX_GROWTH + SLACK];
        while !text.is_empty() {
            // A cut that is not before a continuation byte, or is after three, splits no character.
            let is_sound = |&end: &usize| text.get(end).is_none_or(|byte| byte & 0xC0 != 0x80);
            let end = (ESCAPE_CHUNK - 3..=ESCAPE_CHUNK).rfind(is_sound).unwrap_or(ESCAPE_CHUNK);
            let chunk;
            (chunk, text) = text.split_at(end.min(text.len()));
            let start = escaped.as_mut_ptr();
            // SAFETY: `escaped` holds a chunk's worst case and the slack.
            let length = unsafe { style.escape_to(chunk, start).offset_from_unsigned(start) };
            self.write(&escaped[..length])?;
        }
        Ok(())
    }

    /// What `write` writes, as text in the arena instead of as output.
    #[inline]
    pub fn capture(&mut self, write: impl FnOnce(&mut Self) -> Outcome<()>) -> Outcome<&'a [u8]> {
        let mark = self.begin_capture();
        write(self)?;
        self.end_capture(mark)
    }

    #[inline(always)]
    pub(crate) fn begin_capture(&mut self) -> usize {
        self.output.captures += 1;
        self.output.length() - self.output.start
    }

    #[inline]
    pub(crate) fn end_capture(&mut self, mark: usize) -> Outcome<&'a [u8]> {
        self.output.captures = self.output.captures.saturating_sub(1);
        let text = std::ptr::from_ref(self.output.rewind(self.output.start.saturating_add(mark)));
        // SAFETY: `copy` touches the arena and the budget, never the output buffer.
        let text = self.copy(unsafe { &*text })?;
        // Otherwise a buffer that always fills up inside a capture would only ever grow.
        if self.output.stream.is_some() && self.output.length() >= STREAM_BYTES {
            self.send_output()?;
        }
        Ok(text)
    }

    /// Bytecode that leaves a capture open could otherwise pass the output limit.
    #[inline(always)]
    pub(super) fn check_final_length(&mut self) -> Outcome<()> {
        self.output.captures = 0;
        self.reserve(0)
    }

    pub(super) fn position(&self) -> Position {
        if let Some(stream) = self.output.stream.filter(|_| self.output.captures == 0) {
            stream.is_held.set(true);
        }
        Position { length: self.output.length(), captures: self.output.captures }
    }

    /// Drops what was written since `position`. No limit counted it, so it is paid for in steps.
    pub(super) fn go_back(&mut self, position: Position) -> Outcome<()> {
        self.output.captures = position.captures;
        let dropped = self.output.rewind(position.length).len();
        self.charge_bytes(dropped)
    }
}

//! Finding the records that a path leads to inside JSON values of any size.
//!
//! One thread follows the structure token by token, and copies each record out unparsed. Nothing
//! else is kept, so memory does not grow with a document.

use std::io;
use std::sync::Arc;

use quintet_compiler::nearest;
use quintet_vm::{Bump, Language};

use super::elements::Sequence;
use super::ends::Elements;
use super::outline::Outline;
use super::selected::{Selection, Span};
use super::values::{MAX_DEPTH, Parser, TOO_DEEP};
use crate::base::error::{Error, Result};
use crate::records::input::chunks::{CHUNK_BYTES, Chunk, Layout, Source};
use crate::records::input::cutting::{Grammar, count_newlines};
use crate::records::input::{Peeked, Stream, read_some, unusable};
use crate::records::paths::{Rest, after_index, after_key};
use crate::records::scan::Baseline;

/// Of a number outside the records, this much is checked.
const MAX_WORD: usize = 4 << 10;
const CUT_SHORT: &str = "the text ends inside a value, so it may be cut short";

/// What a value is to the path.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Aside,
    /// This many bytes of the path lead to it.
    OnTheWay(usize),
    Destination,
    /// An item of the destination.
    Record,
}

/// An array or an object that is open.
struct Frame {
    is_object: bool,
    role: Role,
    items: usize,
}

#[derive(Clone, Copy)]
enum Awaited {
    Value(Role),
    Colon(Role),
    Key,
    /// The first member, or any item, unless the bracket closes instead.
    Entry,
    Comma,
}

enum Stop {
    /// The chunk has records, and the next may be long in coming.
    Pause,
    Malformed(&'static str),
    Unreadable(io::Error),
}

pub(in crate::records) struct Selector<'r> {
    stream: Stream<'r>,
    has_ended: bool,
    buffer: Vec<u8>,
    /// The part of the buffer that is yet to be read.
    unread: std::ops::Range<usize>,
    path: Arc<str>,
    /// Whether each line is a value of its own, so that a bad one spoils no other.
    is_by_line: bool,
    frames: Vec<Frame>,
    awaited: Awaited,
    record_limit: usize,
    /// The records of the next chunk, and their text.
    selection: Selection,
    text: Vec<u8>,
    lines_before: u64,
    /// The start of the input, for a hint, until the path has led somewhere.
    head: Option<Vec<u8>>,
    /// It is told once the records before it have been handed out.
    failure: Option<Error>,
}

impl Source for Selector<'_> {
    fn fill(&mut self, chunk: &mut Chunk) -> Result<bool> {
        self.text = std::mem::take(&mut chunk.buffer);
        self.text.clear();
        while self.failure.is_none() {
            let stop = match self.advance() {
                Ok(true) => continue,
                Ok(false) => {
                    self.end(chunk);
                    break;
                }
                Err(Stop::Malformed(cause)) if self.is_by_line => match self.reject_line(cause) {
                    Ok(()) => continue,
                    Err(stop) => stop,
                },
                Err(stop) => stop,
            };
            let line = self.lines_before + self.selection.lines + 1;
            self.failure = Some(match stop {
                Stop::Pause => break,
                Stop::Malformed(cause) => unusable(&chunk.file, format!("on line {line}, {cause}")),
                Stop::Unreadable(error) => Error::unreadable(&chunk.file, error),
            });
        }
        chunk.buffer = std::mem::take(&mut self.text);
        if self.selection.records.is_empty() {
            return self.failure.take().map_or(Ok(false), Err);
        }
        self.lines_before += self.selection.lines;
        chunk.length = chunk.buffer.len();
        chunk.layout = Layout::Selected(std::mem::take(&mut self.selection));
        Ok(true)
    }
}

impl<'r> Selector<'r> {
    pub fn new(peeked: Peeked<'r>, path: Arc<str>, is_by_line: bool, record_limit: usize) -> Self {
        Self {
            head: Some(peeked.head.clone()),
            stream: peeked.resume(0),
            has_ended: false,
            buffer: vec![0; CHUNK_BYTES],
            unread: 0..0,
            path,
            is_by_line,
            frames: Vec::new(),
            awaited: Awaited::Value(Role::OnTheWay(0)),
            record_limit,
            selection: Selection::default(),
            text: Vec::new(),
            lines_before: 0,
            failure: None,
        }
    }

    /// Warns if the path led nowhere.
    fn end(&mut self, chunk: &Chunk) {
        let Some(outline) = self.head.take().and_then(|head| Outline::of(&head)) else { return };
        let (path, file) = (&*self.path, &chunk.file);
        let near = nearest(path, outline.paths()).or(outline.first_array());
        let hint = near.map_or(String::new(), |near| format!("; did you mean `{near}`?"));
        chunk.note(format!("--select {path} leads to nothing in {file}{hint}"));
    }

    /// The bytes at hand, which are none only at the end of the input.
    fn bytes(&mut self) -> Result<&[u8], Stop> {
        if self.unread.is_empty() && !self.has_ended {
            let count = read_some(&mut self.stream, &mut self.buffer).map_err(Stop::Unreadable)?;
            self.unread = 0..count;
            self.has_ended = count == 0;
        }
        Ok(&self.buffer[self.unread.clone()])
    }

    /// Goes past bytes, and keeps them for as long as the text is shorter than `most`.
    fn pass(&mut self, length: usize, most: usize) {
        let kept = length.min(most.saturating_sub(self.text.len()));
        self.text.extend_from_slice(&self.buffer[self.unread.start..][..kept]);
        self.unread.start += length;
    }

    /// Goes past bytes up to one that `find` stops at, and gives that.
    fn pass_until(
        &mut self,
        most: usize,
        find: impl Fn(&[u8]) -> Option<usize>,
    ) -> Result<Option<u8>, Stop> {
        loop {
            let bytes = self.bytes()?;
            let stop = find(bytes);
            let (length, found) = (stop.unwrap_or(bytes.len()), stop.map(|at| bytes[at]));
            self.pass(length, most);
            if found.is_some() || length == 0 {
                return Ok(found);
            }
        }
    }

    /// Reads one token or one record. False at the end of the input.
    fn advance(&mut self) -> Result<bool, Stop> {
        if self.unread.is_empty() && !self.selection.records.is_empty() {
            return Err(Stop::Pause);
        }
        let Some(&byte) = self.bytes()?.first() else {
            return if self.frames.is_empty() {
                Ok(false)
            } else {
                Err(Stop::Malformed(CUT_SHORT))
            };
        };
        let is_in_object = self.frames.last().is_some_and(|frame| frame.is_object);
        match (self.awaited, byte) {
            (_, b'\n') if self.is_by_line && !self.frames.is_empty() => {
                return Err(Stop::Malformed("the line ends inside a value"));
            }
            (_, b' ' | b'\t' | b'\r') => {}
            (_, b'\n') => self.selection.lines += 1,
            // Files that were joined have byte-order marks inside.
            (_, 0xEF | 0xBB | 0xBF) if self.frames.is_empty() => {}
            (Awaited::Entry | Awaited::Comma, b'}' | b']') if is_in_object == (byte == b'}') => {
                self.frames.pop();
                self.close_value();
            }
            (Awaited::Comma, b',') => {
                self.awaited = if is_in_object { Awaited::Key } else { Awaited::Entry };
            }
            (Awaited::Comma, _) if is_in_object => {
                return Err(Stop::Malformed("expected `,` or `}`"));
            }
            (Awaited::Comma, _) => return Err(Stop::Malformed("expected `,` or `]`")),
            (Awaited::Colon(role), b':') => self.awaited = Awaited::Value(role),
            (Awaited::Colon(_), _) => return Err(Stop::Malformed("expected `:`")),
            (Awaited::Entry, _) if !is_in_object => {
                self.awaited = Awaited::Value(self.next_item());
                return Ok(true);
            }
            (Awaited::Entry | Awaited::Key, b'"') => return self.key().map(|()| true),
            (Awaited::Entry | Awaited::Key, _) => {
                return Err(Stop::Malformed("expected a name in double quotes"));
            }
            (Awaited::Value(role), _) => return self.value(role, byte).map(|()| true),
        }
        self.unread.start += 1;
        Ok(true)
    }

    fn close_value(&mut self) {
        self.awaited = match self.frames.is_empty() {
            true => Awaited::Value(Role::OnTheWay(0)),
            false => Awaited::Comma,
        };
    }

    fn role_before(&self, rest: Rest) -> Role {
        rest.map_or(Role::Destination, |rest| Role::OnTheWay(self.path.len() - rest.len()))
    }

    fn next_item(&mut self) -> Role {
        let Some(frame) = self.frames.last_mut() else { return Role::Aside };
        let place = frame.items;
        frame.items += 1;
        match frame.role {
            Role::Destination => Role::Record,
            Role::OnTheWay(taken) => match after_index(&self.path.as_bytes()[taken..]) {
                Some((index, rest)) if index == place => self.role_before(rest),
                Some(_) => Role::Aside,
                None => Role::OnTheWay(taken),
            },
            Role::Aside | Role::Record => Role::Aside,
        }
    }

    fn key(&mut self) -> Result<(), Stop> {
        /// The most bytes that JSON spends on one, as in `\u0041`.
        const LONGEST_ESCAPE: usize = 6;
        let start = self.text.len();
        self.string(start + LONGEST_ESCAPE * self.path.len() + 2)?;
        let rest = match self.frames.last() {
            Some(&Frame { role: Role::OnTheWay(taken), .. }) => {
                let key = serde_json::from_slice::<String>(&self.text[start..]).ok();
                key.and_then(|key| after_key(&self.path.as_bytes()[taken..], key.as_bytes()))
            }
            _ => None,
        };
        self.awaited = Awaited::Colon(rest.map_or(Role::Aside, |rest| self.role_before(rest)));
        self.text.truncate(start);
        Ok(())
    }

    fn string(&mut self, most: usize) -> Result<(), Stop> {
        self.pass(1, most);
        loop {
            let stop = self.pass_until(most, |bytes| memchr::memchr3(b'"', b'\\', b'\n', bytes))?;
            if matches!(stop, None | Some(b'\n')) {
                return Err(Stop::Malformed("a string is not closed on its line"));
            }
            self.pass(1, most);
            if stop == Some(b'"') {
                return Ok(());
            }
            if self.bytes()?.first().is_some_and(|&byte| byte != b'\n') {
                self.pass(1, most);
            }
        }
    }

    /// A number, a boolean or null.
    fn word(&mut self) -> Result<(), Stop> {
        let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
        let start = self.text.len();
        self.pass_until(start + MAX_WORD, |bytes| bytes.iter().position(|byte| !is_part(byte)))?;
        let (word, arena) = (&self.text[start..], Bump::new());
        match Parser::new(word, &arena, &Language::PLAIN, 0, true).member_value(Baseline, 0, false)
        {
            Ok((_, end)) if end == word.len() => Ok(()),
            _ => Err(Stop::Malformed("expected a value")),
        }
    }

    fn value(&mut self, role: Role, first: u8) -> Result<(), Stop> {
        let is_record =
            role == Role::Record || (role == Role::Destination && !matches!(first, b'[' | b'n'));
        if matches!(role, Role::Destination | Role::Record) {
            self.head = None;
        }
        let (start, line) = (self.text.len(), self.selection.lines + 1);
        let most = start.saturating_add(self.record_limit).saturating_add(1);
        match first {
            b'{' | b'[' if is_record => self.record(most)?,
            b'{' | b'[' if self.frames.len() == MAX_DEPTH => return Err(Stop::Malformed(TOO_DEEP)),
            b'{' | b'[' => {
                self.frames.push(Frame { is_object: first == b'{', role, items: 0 });
                self.awaited = Awaited::Entry;
                self.unread.start += 1;
                return Ok(());
            }
            b'"' => self.string(if is_record { most } else { 0 })?,
            _ => self.word()?,
        }
        match is_record {
            true => {
                let text = start..self.text.len();
                self.selection.records.push(Span { line, text, fault: None });
            }
            false => self.text.truncate(start),
        }
        self.close_value();
        Ok(())
    }

    /// Copies an object or an array.
    fn record(&mut self, most: usize) -> Result<(), Stop> {
        let mut elements = Elements::new(Sequence::Objects);
        let (is_by_line, may_pause) = (self.is_by_line, !self.selection.records.is_empty());
        loop {
            let bytes = self.bytes()?;
            let end = elements.scan(bytes, true);
            let part = &bytes[..end.unwrap_or(bytes.len())];
            let (length, lines) = (part.len(), count_newlines(part));
            match end {
                _ if length == 0 => return Err(Stop::Malformed(CUT_SHORT)),
                _ if is_by_line && lines > 0 => {
                    return Err(Stop::Malformed("the line ends inside a value"));
                }
                None if may_pause => return Err(Stop::Pause),
                _ => self.pass(length, most),
            }
            self.selection.lines += lines;
            if end.is_some() {
                return Ok(());
            }
        }
    }

    /// Makes a bad record of the rest of the line, and starts afresh after it.
    fn reject_line(&mut self, cause: &'static str) -> Result<(), Stop> {
        let start = self.selection.records.last().map_or(0, |last| last.text.end);
        let most = start.saturating_add(self.record_limit);
        self.pass_until(most, |bytes| memchr::memchr(b'\n', bytes))?;
        let (line, text) = (self.selection.lines + 1, start..self.text.len());
        self.selection.records.push(Span { line, text, fault: Some(cause) });
        self.frames.clear();
        self.close_value();
        Ok(())
    }
}

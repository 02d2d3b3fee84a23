//! The JSON reader. It validates a record and fills a program's slots in one pass, builds no tree,
//! and borrows every string that has no escape.

pub mod computed;
pub mod elements;
pub mod ends;
mod guess;
pub mod lines;
mod nested;
mod numbers;
pub mod outline;
mod recall;
pub mod select;
pub mod selected;
mod skip;
mod strings;
mod values;

use quintet_vm::Language;
use quintet_vm::{Bump, Entry, Record, Value};

use self::guess::{Guess, MAX_GUESSES};
use self::nested::Nested;
use self::recall::{Recall, Recalled};
use self::values::{KEPT_FIELD_BYTES, Parser, TOO_LARGE};
pub(super) use self::values::{MAX_DEPTH, TOO_DEEP};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::Limit;
use crate::records::draft::Draft;
use crate::records::paths::Rest;
use crate::records::scan::{Baseline, Scan, with_best};
use crate::records::wanted::Wanted;

const NOT_UTF8: &str = "the text is not UTF-8";

/// Why a text is not the JSON of a record.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Malformed {
    at: usize,
    cause: &'static str,
}

type Parsed<T> = Result<(T, usize), Malformed>;

/// Where a member's value goes. A member that nothing reads has a place past all slots.
#[derive(Clone, Copy)]
struct Slot(usize);

impl Default for Slot {
    fn default() -> Self {
        Self(usize::MAX)
    }
}

/// Reads records for one program.
///
/// The records of a file mostly have the same members in the same order. So the reader remembers
/// the bytes that led up to each value last time, and one comparison then does for the comma, the
/// name, the colon and the look-up of the slot. Once such a guess has failed, the rest of the record's
/// members are found by a hash of their names.
#[derive(Default)]
pub(crate) struct JsonReader {
    guesses: Vec<Guess<Slot>>,
    /// How many of the first guesses have different names, once that has been asked.
    distinct_guesses: Option<usize>,
    recall: Recall<Slot>,
    /// Whether the guesses may hold line ends, which a record of JSON Lines must not match.
    spans_lines: bool,
    /// It reads instead if the program has paths.
    nested: Nested,
    /// For each slot, whether a record has had it. A member's first time is never a guess that
    /// holds, so the usual way through a record does no work for this.
    pub(super) seen: Vec<bool>,
}

impl JsonReader {
    /// Reads the record on the first line of `text`, and gives that line's length too. The caller
    /// checks that it is UTF-8.
    #[inline(always)]
    pub fn line<'a>(
        &mut self,
        wanted: &Wanted,
        shared: Option<Record<'a>>,
        arena: &'a Bump,
        text: &'a [u8],
    ) -> Parsed<Record<'a>> {
        let parser = Parser::new(text, arena, wanted.language, wanted.memory_limit, false);
        let mut draft = Draft::new(wanted, shared, arena);
        let end = self.object(wanted, &parser, &mut draft, 0)?;
        let end = if text.get(end) == Some(&b'\n') { end } else { parser.skip_blanks(end) };
        match text.get(end) {
            Some(b'\n') | None => Ok((draft.finish(), end)),
            Some(_) => Err(Malformed { at: end, cause: "the line goes on after its record" }),
        }
    }

    /// Reads the record that `text` starts with, on any number of lines, and gives its length too. The
    /// caller checks that it is UTF-8.
    #[inline(always)]
    fn leading<'a>(
        &mut self,
        wanted: &Wanted,
        shared: Option<Record<'a>>,
        arena: &'a Bump,
        text: &'a [u8],
    ) -> Parsed<Record<'a>> {
        let parser = Parser::new(text, arena, wanted.language, wanted.memory_limit, true);
        let mut draft = Draft::new(wanted, shared, arena);
        let end = self.object(wanted, &parser, &mut draft, 0)?;
        Ok((draft.finish(), end))
    }

    /// Reads a text that is one record, on any number of lines.
    pub fn document<'a>(
        &mut self,
        wanted: &Wanted,
        arena: &'a Bump,
        name: &str,
        text: &'a [u8],
    ) -> Result<Record<'a>> {
        self.element(wanted, None, arena, name, text)
    }

    /// Like [`document`](Self::document), for a record that has the fields of `shared` too.
    pub fn element<'a>(
        &mut self,
        wanted: &Wanted,
        shared: Option<Record<'a>>,
        arena: &'a Bump,
        name: &str,
        text: &'a [u8],
    ) -> Result<Record<'a>> {
        let parser = Parser::new(text, arena, wanted.language, wanted.memory_limit, true);
        let mut draft = Draft::new(wanted, shared, arena);
        let parsed = self.object(wanted, &parser, &mut draft, parser.skip_blanks(0));
        let parsed = parsed.and_then(|end| match parser.skip_blanks(end) {
            end if end == text.len() => Ok(draft.finish()),
            end => Err(Malformed { at: end, cause: "the text goes on after its one object" }),
        });
        checked(parsed, wanted, name, text)
    }

    #[inline(always)]
    fn object<'a>(
        &mut self,
        wanted: &Wanted,
        parser: &Parser<'a>,
        draft: &mut Draft<'a>,
        start: usize,
    ) -> Result<usize, Malformed> {
        match parser.text.get(start) {
            Some(b'{') => {}
            Some(b'[') => {
                return Err(Malformed { at: start, cause: "expected an object, not an array" });
            }
            _ => {
                return Err(Malformed {
                    at: start,
                    cause: "expected an object, which starts with `{`",
                });
            }
        }
        if self.spans_lines != parser.spans_lines {
            self.forget_guesses(parser.spans_lines);
        }
        if !wanted.is_flat {
            return self.nested.record(wanted, parser, draft, &mut self.seen, start + 1);
        }
        if wanted.reads_all {
            return with_best!(|scan| self.members::<true>(scan, wanted, parser, draft, start + 1));
        }
        with_best!(|scan| self.members::<false>(scan, wanted, parser, draft, start + 1))
    }

    /// Reads from after the `{` to after the `}`.
    #[inline(always)]
    fn members<'a, const KEEPS_ALL: bool>(
        &mut self,
        scan: impl Scan,
        wanted: &Wanted,
        parser: &Parser<'a>,
        draft: &mut Draft<'a>,
        mut at: usize,
    ) -> Result<usize, Malformed> {
        let (text, mut guesses) = (parser.text, &self.guesses[..]);
        let (slots, mut fields) = draft.parts();
        while let [guess, later @ ..] = guesses
            && let Some(window) = parser.window(at)
            && guess.matches(scan, window)
        {
            let slot = slots.get_mut(guess.route.0);
            let is_wanted = KEEPS_ALL || slot.is_some();
            let value;
            (value, at) = parser.value_in(scan, window, at, guess.length, is_wanted)?;
            slot.into_iter().for_each(|slot| *slot = value);
            if KEEPS_ALL && let Some(fields) = &mut fields {
                fields.push(Entry { key: Value::text(guess.name(window)), value });
            }
            guesses = later;
        }
        let guessed = self.guesses.len() - guesses.len();
        if !KEEPS_ALL && text.get(at) == Some(&b'}') {
            return Ok(at + 1);
        }
        let mut index = guessed;
        loop {
            let (slots, mut fields) = draft.parts();
            while let Some(window) = parser.window(at)
                && let Some(Recalled { route, name, start }) =
                    self.recall.member(scan, parser, window, index == 0)
            {
                let slot = slots.get_mut(route.0);
                if KEEPS_ALL {
                    parser.charge(at, KEPT_FIELD_BYTES)?;
                }
                let value;
                (value, at) =
                    parser.value_in(scan, window, at, start, KEEPS_ALL || slot.is_some())?;
                slot.into_iter().for_each(|slot| *slot = value);
                if KEEPS_ALL && let Some(fields) = &mut fields {
                    fields.push(Entry { key: Value::text(name), value });
                }
                index += 1;
            }
            if let end = parser.skip_blanks(at)
                && text.get(end) == Some(&b'}')
            {
                if KEEPS_ALL && index == guessed && index <= self.distinct_guesses() {
                    draft.vouch_for_names(index);
                }
                return Ok(end + 1);
            }
            match self.unexpected_member(wanted, parser, draft, index, at)? {
                (true, end) => at = end,
                (false, end) => return Ok(end),
            }
            index += 1;
        }
    }

    #[inline(always)]
    fn distinct_guesses(&mut self) -> usize {
        *self.distinct_guesses.get_or_insert_with(|| Guess::count_distinct(&self.guesses))
    }

    #[cold]
    fn forget_guesses(&mut self, spans_lines: bool) {
        self.guesses.clear();
        self.nested = Nested::default();
        self.spans_lines = spans_lines;
    }

    /// Reads a member and learns its lead for the next record. False if the object ends instead.
    #[inline(never)]
    fn unexpected_member<'a>(
        &mut self,
        wanted: &Wanted,
        parser: &Parser<'a>,
        draft: &mut Draft<'a>,
        index: usize,
        at: usize,
    ) -> Parsed<bool> {
        let (name, start) = match parser.member_name(at, index == 0)? {
            (Some(name), start) => (name, start),
            (None, end) => return Ok((false, end)),
        };
        let slot = wanted.slot(name);
        let route = slot.map(Slot).unwrap_or_default();
        if index < self.guesses.len() || index >= MAX_GUESSES {
            self.recall.remember(name, route);
        }
        Guess::learn(&mut self.guesses, index, &parser.text[at..start], route);
        self.distinct_guesses = None;
        if let Some(slot) = slot {
            self.seen.resize(wanted.len(), false);
            self.seen[slot] = true;
        }
        if wanted.reads_all {
            parser.charge(at, KEPT_FIELD_BYTES)?;
        }
        let (value, end) = parser.member_value(Baseline, start, draft.wants(slot))?;
        draft.set(slot, || name, value);
        Ok((true, end))
    }
}

/// Adds the check for UTF-8 to the result of reading `text`, and makes a failure an error.
pub(super) fn checked<T>(
    parsed: Result<T, Malformed>,
    wanted: &Wanted,
    file: &str,
    text: &[u8],
) -> Result<T> {
    let Malformed { at, cause } = match (simdutf8::compat::from_utf8(text), parsed) {
        (Ok(_), Ok(parsed)) => return Ok(parsed),
        (Err(error), _) => Malformed { at: error.valid_up_to(), cause: NOT_UTF8 },
        (_, Err(malformed)) => malformed,
    };
    if cause == TOO_LARGE {
        return Err(too_large(wanted));
    }
    let is_cut_short = at >= text.trim_ascii_end().len();
    let help = match cause {
        NOT_UTF8 => Some("give the file's encoding, such as --encoding windows-1252".to_owned()),
        _ => is_cut_short.then(|| "the record ends here, unfinished".to_owned()),
    };
    Err(Error::new(ErrorKind::Data, format!("bad record: {cause}")).with_help(help).at(
        file,
        text,
        at..at + 1,
    ))
}

fn too_large(wanted: &Wanted) -> Error {
    let limit = wanted.memory_limit;
    let message = format!("memory limit reached: a record's values take more than {limit} bytes");
    Error::limit_reached(Limit::Memory, message)
}

/// The error for a value that [`value_at`] refused. `place` is such as "the column `tags`".
pub(super) fn bad_value(wanted: &Wanted, place: std::fmt::Arguments, cause: &str) -> Error {
    match cause {
        TOO_LARGE => too_large(wanted),
        _ => Error::new(ErrorKind::Data, format!("bad record: in {place}, {cause}")),
    }
}

/// Reads a text that is one value, as the program's language reads it in a record.
#[cfg(feature = "arrow")]
pub(super) fn value<'a>(
    wanted: &Wanted,
    arena: &'a Bump,
    text: &'a [u8],
) -> Result<Value<'a>, &'static str> {
    value_at(wanted, arena, text, None).map(|value| value.unwrap_or(Value::ABSENT))
}

/// Reads what a path leads to in a text that is one value.
pub(super) fn value_at<'a>(
    wanted: &Wanted,
    arena: &'a Bump,
    text: &'a [u8],
    path: Rest,
) -> Result<Option<Value<'a>>, &'static str> {
    follow(Parser::new(text, arena, wanted.language, wanted.memory_limit, true), path)
}

/// Like [`value_at`], in JSON that was written from the program's own data, which no limit counts.
pub(super) fn own_value<'a>(
    language: &'static Language,
    arena: &'a Bump,
    text: &'a [u8],
    path: Rest,
) -> Result<Option<Value<'a>>, &'static str> {
    follow(Parser::new(text, arena, language, usize::MAX, true), path)
}

fn follow<'a>(parser: Parser<'a>, path: Rest) -> Result<Option<Value<'a>>, &'static str> {
    let text = parser.text;
    match parser.follow(0, path, 0) {
        Ok((value, end)) if parser.skip_blanks(end) == text.len() => Ok(value),
        Ok(_) => Err("the text goes on after its one value"),
        Err(malformed) => Err(malformed.cause),
    }
}

/// A float as the program's language reads its JSON.
pub(super) fn float<'a>(language: &Language, arena: &'a Bump, number: f64) -> Value<'a> {
    let mut json = bumpalo::collections::Vec::new_in(arena);
    if !number.is_finite() || serde_json::to_writer(&mut json, &number).is_err() {
        return Value::NIL;
    }
    (language.record_number)(arena, json.into_bump_slice())
}

//! Telling how a table quotes. Until a byte turns up that the ways would read differently, it does
//! not matter. The rows from there on then decide.

use std::io;

use super::ends::RowEnds;
use super::requote::{Requoted, Scheme, Style};
use crate::base::error::{Error, Result};
use crate::records::InputWarning;
use crate::records::input::Peeked;
use crate::records::input::chunks::{Chunk, Layout, Source};
use crate::records::input::cutting::Cutter;

/// The trial ends with this many lines or bytes after the evidence.
const TRIAL_LINES: usize = 80;
const TRIAL_BYTES: usize = 1 << 20;

/// What would call the quoting into question.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Awaited {
    QuoteOrBackslash,
    Quote,
    /// There have been quotes, and they were doubled or could have been.
    Oddity,
    Nothing,
}

pub(super) struct Watcher<'r> {
    cutter: Cutter<'r, RowEnds>,
    scheme: Scheme,
    awaited: Awaited,
}

impl Source for Watcher<'_> {
    fn fill(&mut self, chunk: &mut Chunk) -> Result<bool> {
        while self.cutter.fill(chunk)? {
            let is_rows = matches!(chunk.layout, Layout::Table(..));
            let Some(at) = self.evidence(chunk.text()).filter(|_| is_rows) else { return Ok(true) };
            self.reconsider(chunk, at).map_err(|error| Error::unreadable(&chunk.file, error))?;
        }
        Ok(false)
    }
}

impl<'r> Watcher<'r> {
    pub fn new(cutter: Cutter<'r, RowEnds>, scheme: Scheme) -> Self {
        Self { cutter, scheme, awaited: Awaited::QuoteOrBackslash }
    }

    fn has_tabs(&self) -> bool {
        self.scheme.syntax.delimiter == b'\t'
    }

    fn evidence(&self, text: &[u8]) -> Option<usize> {
        match self.awaited {
            Awaited::QuoteOrBackslash => memchr::memchr2(b'"', b'\\', text),
            Awaited::Quote => memchr::memchr(b'"', text),
            Awaited::Oddity => {
                let mut backslashes = memchr::memchr_iter(b'\\', text);
                let escape = backslashes.find(|at| text.get(at + 1) == Some(&b'"'));
                let open = self.has_tabs().then(|| quote_left_open(text)).flatten();
                escape.into_iter().chain(open).min()
            }
            Awaited::Nothing => None,
        }
    }

    /// Has the chunk cut again, in the way that the rows from `at` on call for.
    fn reconsider(&mut self, chunk: &mut Chunk, at: usize) -> io::Result<()> {
        let usual = if self.has_tabs() { Style::DoubleWithinRows } else { Style::Double };
        let stream = self.cutter.take_back(chunk);
        let (mut lines, mut end) = (0, at);
        let peeked = Peeked::new(std::mem::replace(stream, Box::new(io::empty())), |head| {
            let allowed = head.len().min(at + TRIAL_BYTES);
            while lines < TRIAL_LINES && end < allowed {
                let line = memchr::memchr2(b'\n', b'\r', &head[end..allowed]);
                lines += usize::from(line.is_some());
                end = line.map_or(allowed, |line| end + line + 1);
            }
            lines == TRIAL_LINES || end == at + TRIAL_BYTES
        })?;
        let trial = Trial { text: &peeked.head[..end], from: at, is_whole: peeked.has_ended };
        let scheme = |style| Scheme { style, ..self.scheme.clone() };
        let doubled = trial.read(&scheme(Style::Double));
        let joins_rows = usual != Style::Double && trial.read(&scheme(usual)) != doubled;
        let mut others = vec![Style::BackslashInQuotes, Style::Backslash];
        others.extend((self.awaited != Awaited::Oddity).then_some(Style::Unquoted));
        let does_better = |&style: &Style| {
            let verdict = trial.read(&scheme(style));
            verdict.is_sound && verdict != doubled
        };
        let other =
            others.into_iter().filter(|_| !doubled.is_sound || joins_rows).find(does_better);
        let (style, awaited) = match (other, self.awaited) {
            (Some(style), _) => (style, Awaited::Nothing),
            (None, Awaited::Oddity) => (usual, Awaited::Nothing),
            (None, _) if trial.text[at..].contains(&b'"') => (Style::Double, Awaited::Oddity),
            (None, _) => (Style::Double, Awaited::Quote),
        };
        // Between tabs it is usual not to quote. Elsewhere the file may be damaged instead.
        if style == Style::Unquoted && usual == Style::Double {
            chunk.warnings.push(InputWarning::new(format!(
                "the quotes of {} do not pair up, so they are read as text; --quoting says how a \
                 table quotes",
                chunk.file
            )));
        }
        *stream = match style {
            Style::Double => peeked.resume(0),
            _ => Requoted::wrap(peeked.resume(0), scheme(style), chunk.record_limit),
        };
        self.awaited = awaited;
        Ok(())
    }
}

/// The first quote that starts a cell between tabs, and has no partner on its line.
fn quote_left_open(text: &[u8]) -> Option<usize> {
    let mut from = 0;
    loop {
        let starts_cell = |&at: &usize| at == 0 || matches!(text[at - 1], b'\t' | b'\n' | b'\r');
        let open =
            memchr::memchr_iter(b'"', &text[from..]).map(|at| from + at).find(starts_cell)?;
        from = memchr::memchr2(b'\n', b'\r', &text[open..]).map_or(text.len(), |end| open + end);
        if text[open..from].iter().filter(|&&byte| byte == b'"').count() % 2 == 1 {
            return Some(open);
        }
    }
}

/// Rows to try the ways of quoting on. Only those that reach `from` count.
struct Trial<'t> {
    text: &'t [u8],
    from: usize,
    is_whole: bool,
}

#[derive(PartialEq, Eq)]
struct Verdict {
    is_sound: bool,
    rows: usize,
}

impl Trial<'_> {
    fn read(&self, scheme: &Scheme) -> Verdict {
        let (mut verdict, mut at, mut out) = (Verdict { is_sound: true, rows: 0 }, 0, Vec::new());
        while at < self.text.len()
            && let Some(row) = scheme.rewrite(&self.text[at..], self.is_whole, &mut out)
        {
            at += row.length;
            verdict.is_sound &= row.is_sound || at <= self.from;
            verdict.rows += 1;
            out.clear();
        }
        verdict
    }
}

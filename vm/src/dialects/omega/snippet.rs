//! `$snippet`, and the window that it shows when there is no search engine to weigh words.

use std::ops::Range;

use super::characters::{CLOSING, OPENING, SPACE, character_at, is_word_character};
use super::database::{Question, Snippet};
use super::documents::ask;
use super::highlight::Wanted;
use super::words::{self, Word};
use super::{library, paging, query, stemmer, values};
use crate::cost;
use crate::text::{Escape, excerpt, lanes};
use crate::{ArenaVec, Cx, Outcome, builtins};

/// How much punctuation is kept on either side: bytes in front, characters behind.
const MAX_PUNCTUATION: usize = 4;
/// Room is made at first for a word in so many bytes, and for at most so many words.
const USUAL_WORD: usize = 5;
const MAX_FIRST_WORDS: usize = 256;

builtins!(
    /// About `length` bytes of `text`, 200 by default, escaped and with the query's words marked.
    #[builtin(SNIPPET, "snippet", Effect,
        flow = Starts(Matching) + Starts(Parsing) + MarksUp(text) + PassesFrom(open),
        needs = Nothing, probe = Never,
        example = "$snippet{A pot of tea & a cake}"
            => "A pot of <strong>tea</strong> &amp; a cake")]
    fn snippet<'a>(
        cx: &mut Cx<'a>,
        text: &'a [u8],
        length: Option<&'a [u8]>,
        flags: Option<&'a [u8]>,
        open: Option<&'a [u8]>,
        close: Option<&'a [u8]>,
        gap: Option<&'a [u8]>,
    ) -> Outcome<()> {
        cx.charge(flags.map_or(0, <[u8]>::len) + length.map_or(0, <[u8]>::len))?;
        if let Some(name) = flags.and_then(library::unknown_snippet_flag) {
            return Err(cx.fail(format!("Unknown $snippet flag '{}'", excerpt(name))));
        }
        if paging::page_to_show(cx)?.is_none() || stemmer::of_render(cx)?.is_none() {
            return Ok(());
        }
        let (open, close) = (open.unwrap_or(b"<strong>"), close.unwrap_or(b"</strong>"));
        let length = length.filter(|digits| !digits.is_empty()).map_or(200, values::number);
        let gap = gap.unwrap_or(b"...");
        ask(cx, Question::Snippet(Snippet { text, length, flags, open, close, gap }))
    }
);

/// A word of the text, and the place of the query's term that it matches.
pub type Match = (Word, Option<usize>);

/// The words to show: of the runs that fit `room` bytes, the last that scores highest. A run is
/// counted from the end of the word before it. A term scores half as much each time that it comes
/// again in a run, so different terms beat one that is repeated.
fn best_run(cx: &mut Cx, words: &[Match], terms: usize, room: u64) -> Outcome<Range<usize>> {
    const FIRST_SCORE: u128 = 1 << 64;
    let score_of = |repeats: u32| FIRST_SCORE.checked_shr(repeats).unwrap_or(0);
    let repeats = cx.filled(terms, 0_u32)?;
    // The run's first word, and the end of the word before that.
    let (mut first, mut start) = (0, 0);
    let mut score = 0;
    let mut best = (0, 0..0);
    for (last, &(word, term)) in words.iter().enumerate() {
        if let Some(term) = term {
            score += score_of(repeats[term]);
            repeats[term] += 1;
        }
        while (word.end - start) as u64 > room {
            let (dropped, term) = words[first];
            if let Some(term) = term {
                repeats[term] -= 1;
                score -= score_of(repeats[term]);
            }
            (first, start) = (first + 1, dropped.end);
        }
        if score >= best.0 {
            best = (score, first..last + 1);
        }
    }
    Ok(best.1)
}

fn end_before(words: &[Match], place: usize) -> usize {
    words[..place].last().map_or(0, |(word, _)| word.end)
}

/// Writes the passage that Omega picks when its database has none of the text's words.
pub(super) fn write_plain<'a>(cx: &mut Cx<'a>, snippet: Snippet<'a>) -> Outcome<()> {
    let text = snippet.text;
    let Some(stemmer) = stemmer::of_render(cx)? else { return Ok(()) };
    let query = query::parsed(cx)?;
    let terms = query::distinct_terms(cx, query)?;
    let term_count = terms.entries().len();
    let wanted = Wanted::new(cx, terms, stemmer);
    let flags = snippet.flags.map_or(0, <[u8]>::len);
    cx.charge(cost::omega::plain_snippet(text.len(), lanes::is_ascii(text), flags))?;
    let room = (text.len() / USUAL_WORD).min(MAX_FIRST_WORDS);
    let mut words = ArenaVec::with_room(cx, room, (Word::default(), None))?;
    for word in words::terms(cx, text) {
        let term = if term_count == 0 { None } else { wanted.find(cx, text, word)? };
        words.push(cx, (word, term))?;
    }
    let shown = best_run(cx, &words, term_count, (i64::from(snippet.length) + 1) as u64)?;
    if snippet.has_flag(b"EMPTY_WITHOUT_MATCH") && words.iter().all(|(_, term)| term.is_none()) {
        return Ok(());
    }
    write_run(cx, snippet, &words, shown)
}

/// Writes some of the words, with the punctuation that belongs to them and the marks for gaps.
pub fn write_run(
    cx: &mut Cx,
    snippet: Snippet,
    words: &[Match],
    shown: Range<usize>,
) -> Outcome<()> {
    let Snippet { text, open, close, gap, .. } = snippet;
    let [start, end] = [shown.start, shown.end].map(|place| end_before(words, place));
    let mut copied = end;
    for (place, &(word, term)) in words[shown].iter().enumerate() {
        if place == 0 {
            let before = &text[start..word.start];
            if start > 0 && sentence_end(before).is_none_or(|end| end == before.len()) {
                cx.write(gap)?;
            }
            copied = word.start - opening_length(before);
        }
        if term.is_some() {
            cx.write_escaped(Escape::Markup, &text[copied..word.start])?;
            cx.write(open)?;
            cx.write_escaped(Escape::Markup, &text[word.start..word.end])?;
            cx.write(close)?;
            copied = word.end;
        }
    }
    let after = &text[end..];
    let (kept, is_whole) = match sentence_end(after) {
        Some(kept) => (kept, true),
        None => (closing_length(after), closing_length(after) == after.len()),
    };
    cx.write_escaped(Escape::Markup, &text[copied..end + kept])?;
    if is_whole { Ok(()) } else { cx.write(gap) }
}

impl Snippet<'_> {
    pub fn has_flag(&self, name: &[u8]) -> bool {
        library::snippet_flag_names(self.flags.unwrap_or_default())
            .any(|flag| flag.eq_ignore_ascii_case(name))
    }
}

/// Each character with its end.
fn characters(text: &[u8]) -> impl Iterator<Item = (char, usize)> {
    std::iter::successors(character_at(text, 0), |&(_, end)| character_at(text, end))
}

/// The end of the first `.`, `?` or `!` that white space or nothing follows.
fn sentence_end(between_words: &[u8]) -> Option<usize> {
    let is_last =
        |end| character_at(between_words, end).is_none_or(|(next, _)| SPACE.contains(next));
    let mut marks = characters(between_words).take_while(|&(found, _)| !is_word_character(found));
    marks.find(|&(mark, end)| matches!(mark, '.' | '?' | '!') && is_last(end)).map(|(_, end)| end)
}

fn opening_length(before_word: &[u8]) -> usize {
    let others = characters(before_word).filter(|&(found, _)| !OPENING.contains(found));
    let length = before_word.len() - others.last().map_or(0, |(_, end)| end);
    if length > MAX_PUNCTUATION { 0 } else { length }
}

fn closing_length(after_word: &[u8]) -> usize {
    let marks = characters(after_word).take_while(|&(found, _)| CLOSING.contains(found));
    match marks.enumerate().take(MAX_PUNCTUATION + 1).last() {
        Some((place, (_, end))) if place < MAX_PUNCTUATION => end,
        _ => 0,
    }
}

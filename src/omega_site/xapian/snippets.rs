//! `$snippet`. Xapian looks up each word's frequency anew for every page, so a process that renders
//! many picks the usual snippets itself, and leaves the rest to Xapian.

use std::cell::{Cell, RefCell};

use quintet_vm::dialects::omega::database::{Match, Snippet, lower_case, terms, write_run};
use quintet_vm::dialects::omega::library::SNIPPET_FLAGS;
use quintet_vm::dialects::omega::query;
use quintet_vm::{ArenaType, ArenaVec, Cx, Outcome};

use super::link::{Link, reported};
use super::{Databases, RELEASE, bridge};

const STEPS_PER_BYTE: usize = 40;
/// The background model and an exhaustive search, unless a template lists its own flags.
const USUAL_FLAGS: u32 = 1 | 2;
/// The releases of the library whose snippets the tests have compared with ours.
const COMPARED_RELEASES: [&str; 2] = ["1.4.22", "2.0.0"];
/// Xapian passes over a word that is longer.
const MAX_WORD_BYTES: usize = 64;

/// Who picks a render's snippets. Once one is left to Xapian, so are all after it.
struct Picker<'a> {
    is_ours: Cell<bool>,
    /// Those that we have picked. Each changes the next, so Xapian must see them before it goes on.
    picked: RefCell<ArenaVec<'a, Snippet<'a>>>,
}

impl ArenaType for Picker<'static> {
    type In<'a> = Picker<'a>;
}

pub fn write<'a>(cx: &mut Cx<'a>, link: Link<'a>, snippet: Snippet<'a>) -> Outcome<()> {
    let Snippet { text, open, close, .. } = snippet;
    let terms = query::parsed(cx)?.terms.len();
    cx.charge(text.len().saturating_mul(STEPS_PER_BYTE + terms / 4) + 20 * terms)?;
    // Every word may be a match, and Xapian builds the whole text before it can be counted.
    cx.require_memory(text.len().saturating_mul(32 + open.len() + close.len()))?;
    let picker = cx.state::<Picker>(|cx| {
        Ok(Picker { is_ours: Cell::new(begin(cx, link)?), picked: RefCell::default() })
    })?;
    if picker.is_ours.get() && is_usual(snippet) && write_ours(cx, link, snippet)? {
        return picker.picked.borrow_mut().push(cx, snippet);
    }
    picker.is_ours.set(false);
    for &earlier in picker.picked.take().into_slice().iter() {
        from_xapian(cx, link, earlier)?;
    }
    let parts = from_xapian(cx, link, snippet)?;
    cx.write_all(parts.iter().copied())
}

/// Gets ready to pick this render's snippets, unless its query has more than plain terms to mark.
fn begin<'a>(cx: &mut Cx<'a>, link: Link<'a>) -> Outcome<bool> {
    let is_repaid = Databases::of(cx.host()).is_some_and(|databases| databases.serves_many);
    if !is_repaid || !COMPARED_RELEASES.contains(&bridge::library_version()) {
        return Ok(false);
    }
    let begun = link.attempt_with(cx, |_, connection| {
        let is_plain = !connection.shards.has_remote && connection.engine.has_plain_match()?;
        is_plain.then(|| connection.passages.begin(connection.engine.pin_mut())).transpose()
    })?;
    Ok(matches!(begun, Ok(Some(()))))
}

fn is_usual(snippet: Snippet) -> bool {
    // Beyond these alphabets and their punctuation, Xapian's releases cut words in different ways.
    let is_known = |found| matches!(found, '\0'..='\u{24F}' | '\u{386}'..='\u{3CE}' | '\u{400}'..='\u{45F}' | '\u{2010}'..='\u{2027}' | '€' | '™');
    let has_known_text = snippet.text.is_ascii()
        || str::from_utf8(snippet.text).is_ok_and(|text| text.chars().all(is_known));
    has_known_text
        && flags(snippet) == USUAL_FLAGS
        && snippet.length > 0
        && !snippet.open.is_empty()
}

/// False if the text turns out to be one for Xapian, and then nothing is written.
fn write_ours<'a>(cx: &mut Cx<'a>, link: Link<'a>, snippet: Snippet<'a>) -> Outcome<bool> {
    let text = snippet.text;
    let room = snippet.length as usize + 1;
    let mut words: Vec<Match> = Vec::with_capacity(text.len() / 4);
    let mut spellings = Vec::with_capacity(words.capacity());
    for word in terms(cx, text) {
        let spelling = word.spelling(cx, text).and_then(|spelling| lower_case(cx, spelling))?;
        if spelling.len() > MAX_WORD_BYTES {
            return Ok(false);
        }
        words.push((word, None));
        spellings.push(spelling);
    }
    let shown = link.attempt_with(cx, |_, connection| {
        let mut terms = Vec::with_capacity(words.len());
        for ((_, mark), spelling) in words.iter_mut().zip(spellings) {
            if connection.passages.is_full() {
                return Ok(None);
            }
            let (term, is_sought) =
                connection.passages.term_of(connection.engine.pin_mut(), spelling, room)?;
            *mark = is_sought.then_some(term as usize);
            terms.push(term);
        }
        Ok(Some(connection.passages.best_run(&words, &terms, room)))
    })?;
    match reported(cx, shown)? {
        Some(Some(shown)) => write_run(cx, snippet, &words, shown).map(|()| true),
        Some(None) => Ok(false),
        None => Ok(true),
    }
}

fn from_xapian<'a>(cx: &mut Cx<'a>, link: Link<'a>, snippet: Snippet) -> Outcome<&'a [&'a [u8]]> {
    let Snippet { text, length, open, close, gap, .. } = snippet;
    let flags = flags(snippet);
    link.texts(cx, |engine, sink| {
        engine.snippet(text, length as usize, flags, [open, close, gap], sink)
    })
}

fn flags(snippet: Snippet) -> u32 {
    let known = SNIPPET_FLAGS.iter().filter(|flag| flag.since <= RELEASE);
    let named = known.filter(|flag| snippet.has_flag(flag.name.as_bytes()));
    snippet.flags.map_or(USUAL_FLAGS, |_| named.fold(0, |all, flag| all | flag.bits))
}

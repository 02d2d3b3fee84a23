//! The query parser for when there is no search engine. It knows plain words only.

use super::characters::STEMMED_INITIAL;
use super::database::{Query, Term};
use super::filters::join;
use super::request::Request;
use super::stemmer::Stemmer;
use super::words::{self, Word, lower_case};
use super::{characters, options};
use crate::cost;
use crate::{ArenaVec, Cx, Outcome};

pub const STOP_WORDS: &str = "a about an and are as at be by en for from how i in is it of on or \
    that the this to was what when where which who why will with you your";
const OPERATORS: &str = "ADJ AND NEAR NOT OR XOR";
/// Of both lists.
const LONGEST_WORD: usize = 5;
const SYNTAX_ERROR: &[u8] = b"Query syntax needs a Xapian database: only plain words can be read";

fn is_among(words: &str, word: &[u8]) -> bool {
    word.len() <= LONGEST_WORD && words.split(' ').any(|known| known.as_bytes() == word)
}

/// What one query string says. It outlasts the render, since a batch has the same for each record.
#[derive(Default)]
struct Parsed {
    /// Each term after its position, and before the word as it was typed.
    terms: Vec<(usize, Vec<u8>, Vec<u8>)>,
    stop_words: Vec<Vec<u8>>,
    description: Vec<u8>,
}

/// All that decides how a string is parsed, besides the string itself.
struct Settings<'a> {
    prefix: &'a [u8],
    language: &'a [u8],
    strategy: &'a [u8],
    operator: &'static str,
}

impl<'a> Settings<'a> {
    fn of(cx: &mut Cx<'a>, prefix: &'a [u8]) -> Outcome<Self> {
        let language = options::for_prefix(cx, prefix, b"stemmer")?;
        let strategy = match options::for_prefix(cx, prefix, b"stem_strategy")? {
            [] if options::for_prefix(cx, prefix, b"stem_all")? == b"true" => b"all",
            strategy => strategy,
        };
        let operator = if Request::of(cx)?.joins_with_or() { "OR" } else { "AND" };
        Ok(Self { prefix, language, strategy, operator })
    }
}

pub fn parse<'a>(cx: &mut Cx<'a>, strings: &[(&'a [u8], &'a [u8])]) -> Outcome<Query<'a>> {
    let mut terms = ArenaVec::new();
    let mut stop_words = ArenaVec::new();
    let mut descriptions = ArenaVec::new();
    for &(prefix, text) in strings {
        cx.charge(cost::omega::query_parsing(text.len()))?;
        let settings = Settings::of(cx, prefix)?;
        let key =
            [text, prefix, settings.language, settings.strategy, settings.operator.as_bytes()];
        let Some(parsed) = cx.remembered(&key, |cx| parse_string(cx, text, &settings))? else {
            return Ok(Query { error: SYNTAX_ERROR, ..Query::default() });
        };
        if Stemmer::named(cx, settings.language)?.is_none() {
            return Ok(Query::default());
        }
        if strings.len() == 1 {
            let terms = parsed.terms.iter().map(|(_, term, typed)| Term { term, typed });
            return Ok(Query {
                terms: cx.collect(terms)?,
                stop_words: cx.collect(parsed.stop_words.iter().map(Vec::as_slice))?,
                description: &parsed.description,
                ..Query::default()
            });
        }
        for (position, term, typed) in &parsed.terms {
            terms.push(cx, (*position, Term { term, typed }))?;
        }
        parsed.stop_words.iter().try_for_each(|word| stop_words.push(cx, word.as_slice()))?;
        descriptions.push(cx, parsed.description.as_slice())?;
    }
    let joins_with_or = matches!(options::setting(cx, b"intra_query_op")?, b"OR" | b"or");
    let description = join(cx, &descriptions, if joins_with_or { "OR" } else { "AND" })?;
    // Xapian lists the terms of all the strings by position, and then in byte order.
    cx.charge(cost::omega::query_term_order(terms.len()))?;
    terms.sort_by_key(|&(position, found)| (position, found.term));
    let terms = cx.collect(terms.iter().map(|&(_, term)| term))?;
    Ok(Query { terms, stop_words: stop_words.into_slice(), description, ..Query::default() })
}

/// Whether Xapian would see a phrase, a group, an operator, a field or a love or hate mark.
fn has_syntax(text: &[u8], words: &[Word]) -> bool {
    let is_phrase = |pair: &[Word]| {
        let between = &text[pair[0].end..pair[1].start];
        !between.is_empty() && between.iter().all(|byte| b".-/:\\@".contains(byte))
    };
    let is_marked = |word: &Word| match text[..word.start] {
        [b'+' | b'-'] => true,
        [.., before, b'+' | b'-'] => before <= b' ',
        _ => false,
    };
    text.iter().any(|byte| b"\"()".contains(byte))
        || words.windows(2).any(is_phrase)
        || words
            .iter()
            .any(|word| is_marked(word) || is_among(OPERATORS, &text[word.start..word.end]))
}

/// `None` if the string has more than plain words.
fn parse_string<'a>(
    cx: &mut Cx<'a>,
    text: &'a [u8],
    settings: &Settings,
) -> Outcome<Option<Parsed>> {
    let words = cx.collect(words::terms(cx, text))?;
    if has_syntax(text, words) {
        return Ok(None);
    }
    let stemmer = Stemmer::built_in(settings.language).unwrap_or(Stemmer::None);
    let strategy = if stemmer.is_none() { b"none" } else { settings.strategy };
    let mut parsed = Parsed::default();
    let mut spellings = ArenaVec::new();
    for word in &*words {
        let typed = word.spelling(cx, text)?;
        let lowered = lower_case(cx, typed)?;
        spellings.push(cx, (typed, lowered))?;
    }
    let keeps_all = spellings.iter().all(|(_, lowered)| is_among(STOP_WORDS, lowered));
    let mut descriptions = ArenaVec::new();
    for (position, (word, &(typed, lowered))) in (1..).zip(words.iter().zip(&*spellings)) {
        if !keeps_all && is_among(STOP_WORDS, lowered) {
            cx.charge_memory(size_of::<Vec<u8>>() + lowered.len())?;
            parsed.stop_words.push(lowered.to_vec());
            continue;
        }
        let initial = characters::character_at(typed, 0).map(|(initial, _)| initial);
        let is_stemmable = initial.is_some_and(|initial| STEMMED_INITIAL.contains(initial))
            && !text.get(word.end).is_some_and(|next| b"/\\@<>=*[{".contains(next));
        let (mark, is_stemmed): (&[u8], _) = match strategy {
            b"all" => (b"", true),
            b"all_z" => (b"Z", true),
            _ if is_stemmable && strategy != b"none" => (b"Z", true),
            _ => (b"", false),
        };
        let body = if is_stemmed { stemmer.stem(cx, lowered)? } else { lowered };
        let term = cx.capture(|cx| cx.write_all([mark, settings.prefix, body]))?;
        cx.charge_memory(4 * size_of::<Vec<u8>>() + typed.len())?;
        parsed.terms.push((position, term.to_vec(), typed.to_vec()));
        let description =
            cx.capture(|cx| cx.write(term).and_then(|()| write!(cx, "@{position}")))?;
        descriptions.push(cx, description)?;
    }
    parsed.description = join(cx, &descriptions, settings.operator)?.to_vec();
    Ok(Some(parsed))
}

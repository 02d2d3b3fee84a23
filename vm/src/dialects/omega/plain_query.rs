//! The query parser for when there is no search engine. It knows plain words only.

use super::characters::STEMMED_INITIAL;
use super::database::{Query, Term};
use super::filters::join;
use super::request::Request;
use super::stemmer::Stemmer;
use super::words::{Word, lower_case, next_term};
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

#[derive(Default)]
struct Parser<'a> {
    /// Each after its position in its string.
    terms: ArenaVec<'a, (usize, Term<'a>)>,
    stop_words: ArenaVec<'a, &'a [u8]>,
}

pub fn parse<'a>(cx: &mut Cx<'a>, strings: &[(&'a [u8], &'a [u8])]) -> Outcome<Query<'a>> {
    let (mut parser, mut descriptions) = (Parser::default(), ArenaVec::new());
    for &(prefix, text) in strings {
        cx.charge(cost::omega::query_parsing(text.len()))?;
        let words = cx
            .collect(std::iter::successors(next_term(text, 0), |last| next_term(text, last.end)))?;
        if has_syntax(text, words) {
            return Ok(Query { error: SYNTAX_ERROR, ..Query::default() });
        }
        let language = options::for_prefix(cx, prefix, b"stemmer")?;
        let Some(stemmer) = Stemmer::named(cx, language)? else { return Ok(Query::default()) };
        let description = parser.string(cx, prefix, text, words, stemmer)?;
        descriptions.push(cx, description)?;
    }
    let joins_with_or = matches!(options::current_text(cx, b"intra_query_op")?, b"OR" | b"or");
    let description = join(cx, &descriptions, if joins_with_or { "OR" } else { "AND" })?;
    // Xapian lists the terms of all the strings by position, and then in byte order.
    cx.charge(cost::omega::query_term_order(parser.terms.len()))?;
    parser.terms.sort_by_key(|&(position, found)| (position, found.term));
    let terms = cx.collect(parser.terms.iter().map(|&(_, term)| term))?;
    Ok(Query { terms, stop_words: parser.stop_words.into_slice(), description, ..Query::default() })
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

impl<'a> Parser<'a> {
    /// Adds the terms of one string, and describes it.
    fn string(
        &mut self,
        cx: &mut Cx<'a>,
        prefix: &[u8],
        text: &'a [u8],
        words: &[Word],
        stemmer: Stemmer,
    ) -> Outcome<&'a [u8]> {
        let strategy: &[u8] = match options::for_prefix(cx, prefix, b"stem_strategy")? {
            _ if stemmer.is_none() => &b"none"[..],
            [] if options::for_prefix(cx, prefix, b"stem_all")? == b"true" => b"all",
            strategy => strategy,
        };
        let mut spellings = ArenaVec::new();
        for word in words {
            let typed = word.spelling(cx, text)?;
            let lowered = lower_case(cx, typed)?;
            spellings.push(cx, (typed, lowered))?;
        }
        let keeps_all = spellings.iter().all(|(_, lowered)| is_among(STOP_WORDS, lowered));
        let mut descriptions = ArenaVec::new();
        for (position, (word, &(typed, lowered))) in (1..).zip(words.iter().zip(&*spellings)) {
            if !keeps_all && is_among(STOP_WORDS, lowered) {
                self.stop_words.push(cx, lowered)?;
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
            let term = cx.capture(|cx| cx.write_all([mark, prefix, body]))?;
            self.terms.push(cx, (position, Term { term, typed }))?;
            let description =
                cx.capture(|cx| cx.write(term).and_then(|()| write!(cx, "@{position}")))?;
            descriptions.push(cx, description)?;
        }
        let operator = if Request::of(cx)?.joins_with_or() { "OR" } else { "AND" };
        join(cx, &descriptions, operator)
    }
}

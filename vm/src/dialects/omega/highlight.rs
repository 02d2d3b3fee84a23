//! `$highlight`.

use super::lists::distinct;
use super::stemmer::{self, Stemmer};
use super::values::Items;
use super::words::{Word, lower_case, words};
use crate::cost;
use crate::text::comparing::same_text;
use crate::text::{Escape, lanes};
use crate::{Cx, Outcome, Table, builtins};

const COLOURS: [&str; 10] = [
    "ffff66", "99ff99", "99ffff", "ff66ff", "ff9999", "990000", "009900", "996600", "006699",
    "990099",
];

/// The terms that words are sought among.
pub(super) struct Wanted<'a> {
    terms: &'a Table<'a, ()>,
    /// None if no term is a stem.
    stemmer: Option<Stemmer>,
    /// For each of a word's first places, and each ASCII letter by its low five bits: whether a match
    /// may have it there.
    letters: [u32; 4],
}

/// With more terms than this, a word is stemmed without first being compared with each.
const FEW_TERMS: usize = 16;

#[inline(always)]
fn bit_of(letter: u8) -> u32 {
    1 << (letter & 31)
}

impl<'a> Wanted<'a> {
    pub fn new(cx: &Cx, terms: &'a Table<'a, ()>, stemmer: Stemmer) -> Self {
        let letters = [if cx.takes_shortcuts() { 0 } else { u32::MAX }; _];
        let mut wanted = Self { terms, stemmer: None, letters };
        for (term, ()) in terms.entries() {
            let stem = term.strip_prefix(b"Z");
            wanted.stemmer = stem.map(|_| stemmer).or(wanted.stemmer);
            let kept = stem.map_or(*term, |stem| stemmer.kept_start(stem));
            for (place, letters) in wanted.letters.iter_mut().enumerate() {
                *letters |= kept.get(place).map_or(u32::MAX, |&letter| bit_of(letter));
            }
        }
        wanted
    }

    /// The place of the term that a word of `text` matches.
    #[inline(always)]
    pub fn find(&self, cx: &mut Cx<'a>, text: &'a [u8], word: Word) -> Outcome<Option<usize>> {
        // With no branch for each letter, since each would be hard to predict.
        if let Some(start) = word.first_bytes(text)
            && start.is_ascii()
            && start.iter().zip(self.letters).fold(1, |all, (&it, set)| all & set >> (it & 31)) == 0
        {
            return Ok(None);
        }
        self.find_by_spelling(cx, text, word)
    }

    fn find_by_spelling(
        &self,
        cx: &mut Cx<'a>,
        text: &'a [u8],
        word: Word,
    ) -> Outcome<Option<usize>> {
        cx.charge(cost::omega::WORD_TEST)?;
        let word = word.spelling(cx, text).and_then(|word| lower_case(cx, word))?;
        let place = self.terms.position(word);
        let (None, Some(stemmer)) = (place, self.stemmer) else { return Ok(place) };
        let terms = self.terms.entries();
        let stems = || terms.iter().filter_map(|(term, ())| term.strip_prefix(b"Z"));
        let stem = if terms.len() > FEW_TERMS || !cx.takes_shortcuts() {
            stemmer.stem(cx, word)?
        } else {
            cx.charge(cost::omega::term_search(terms.len(), word.len()))?;
            match stems().find(|stem| stemmer.may_give(word, stem)) {
                None => return Ok(None),
                Some(stem) if same_text(stem, word) => stemmer.stem_of_term(cx, word)?,
                Some(_) => stemmer.stem(cx, word)?,
            }
        };
        if terms.len() <= FEW_TERMS {
            let is_it = |term: &[u8]| term.strip_prefix(b"Z").is_some_and(|it| same_text(it, stem));
            return Ok(terms.iter().position(|(term, ())| is_it(term)));
        }
        Ok(cx.with_scratch(|_, term| {
            term.push(b'Z');
            term.extend_from_slice(stem);
            self.terms.position(term)
        }))
    }
}

builtins!(
    /// `text` escaped for HTML, with the words in `terms` between `open` and `close`, or in colours.
    #[builtin(HIGHLIGHT, "highlight", Effect, flow = MarksUp(text) + PassesFrom(open),
        needs = Nothing, probe = Never,
        example = "$highlight{Tea & cake,cake,<b>,</b>}" => "Tea &amp; <b>cake</b>")]
    fn highlight<'a>(
        cx: &mut Cx<'a>,
        text: &'a [u8],
        terms: Items<'a>,
        open: Option<&'a [u8]>,
        close: Option<&'a [u8]>,
    ) -> Outcome<()> {
        let Some(stemmer) = stemmer::of_render(cx)? else { return Ok(()) };
        let terms = distinct(cx, terms)?;
        let terms = cx.alloc(terms)?;
        let wanted = Wanted::new(cx, terms, stemmer);
        cx.charge(cost::omega::highlighting(text.len(), lanes::is_ascii(text)))?;
        let mut copied = 0;
        for word in words(cx, text) {
            if let Some(place) = wanted.find(cx, text, word)? {
                cx.write_escaped(Escape::Html, &text[copied..word.start])?;
                match open.filter(|open| !open.is_empty()) {
                    Some(open) => write_marked(cx, &text[word.start..word.end], open, close)?,
                    None => write_coloured(cx, &text[word.start..word.end], place)?,
                }
                copied = word.end;
            }
        }
        cx.write_escaped(Escape::Html, &text[copied..])
    }
);

fn write_coloured(cx: &mut Cx, word: &[u8], place: usize) -> Outcome<()> {
    let background = COLOURS[place % COLOURS.len()];
    let colour = if background.contains('f') { "black" } else { "white" };
    write!(cx, "<b style=\"color:{colour};background-color:#{background}\">")?;
    cx.write_escaped(Escape::Html, word)?;
    cx.write(b"</b>")
}

fn write_marked(cx: &mut Cx, word: &[u8], open: &[u8], close: Option<&[u8]>) -> Outcome<()> {
    cx.write(open)?;
    cx.write_escaped(Escape::Html, word)?;
    if let Some(close) = close {
        return cx.write(close);
    }
    let is_in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'-');
    let name = &open[1..][..open[1..].iter().take_while(is_in_name).count()];
    cx.write_all([b"</", name, b">"])
}

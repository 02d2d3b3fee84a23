//! Picks the passage that Xapian would pick for a snippet, with the frequencies in a [`Lexicon`].
//!
//! Each word has a score. A word of the query scores more than any other, and the rest score more
//! the rarer they are. A window slides over the text, and the last place where its words add up
//! highest is shown. While a word is in the window, its next occurrence scores half.
//!
//! Ties are common and rounding decides them, so the order of the arithmetic here matters. The
//! tests compare the result with the library's.

use std::ops::Range;
use std::pin::Pin;

use quintet_vm::dialects::omega::database::Match;

use super::bridge::{Engine, Listing, Sink};
use super::connection::Called;
use super::lexicon::{Entry, Lexicon, TermId};

/// A lexicon that has grown past this starts again at the next render. It then takes about 5 MiB.
const MAX_KEPT_TERMS: usize = 50_000;
/// Every word of the query scores this much of the greatest weight, besides its own.
const QUERY_BONUS: f64 = 1.0 + 1.0 / 64.0;

#[derive(Default)]
pub struct Passages {
    lexicon: Lexicon,
    /// The engine's generation, for which the lexicon holds.
    generation: u64,
    /// By term. A render's snippets share them: the words in the last window of one text still
    /// score less in the next, unless they are the query's.
    scores: Vec<Score>,
    /// Counts renders, so that scores need not be cleared.
    render: u64,
    /// The query's terms, each with its full score.
    sought: Vec<(TermId, f64)>,
    bonus: f64,
    /// One more than the number of documents.
    documents: u32,
}

#[derive(Clone, Copy, Default)]
struct Score {
    value: f64,
    render: u64,
    is_sought: bool,
}

impl Passages {
    /// Starts on a render's snippets, once its match has run.
    pub fn begin(&mut self, mut engine: Pin<&mut Engine>) -> Called<()> {
        if self.generation != engine.generation() || self.lexicon.len() > MAX_KEPT_TERMS {
            *self = Self { generation: engine.generation(), ..Self::default() };
        }
        self.render += 1;
        self.documents = engine.size()?.wrapping_add(1);
        let mut terms = Vec::new();
        let mut keep = |term: &[u8]| {
            terms.push(term.to_vec());
            true
        };
        engine.as_mut().list(Listing::QueryTerms, b"", 0, &mut Sink(&mut keep))?;
        let weights =
            terms.iter().map(|term| engine.term_weight(term)).collect::<Called<Vec<_>>>()?;
        let greatest = weights.iter().copied().fold(0.0, f64::max);
        self.bonus = if greatest == 0.0 { 1.0 } else { greatest * QUERY_BONUS };
        self.sought.clear();
        for (term, weight) in terms.iter().zip(weights) {
            let id = self.lexicon.id_of(term);
            self.set_score(id, 0.0, true);
            self.sought.push((id, weight + self.bonus));
        }
        Ok(())
    }

    /// Whether one render has met so many words that it should keep no more.
    pub fn is_full(&self) -> bool {
        self.lexicon.len() > 2 * MAX_KEPT_TERMS
    }

    /// The term whose score a word in lower case has, and whether that is one of the query's.
    #[inline]
    pub fn term_of(
        &mut self,
        engine: Pin<&mut Engine>,
        word: &[u8],
        room: usize,
    ) -> Called<(TermId, bool)> {
        let entry = self.lexicon.look_up(engine, word)?;
        Ok(match [entry.word, entry.stem].map(|id| self.is_sought(id)) {
            [Some(true), _] => (entry.word, true),
            [_, Some(true)] => (entry.stem, true),
            [Some(false), _] => (entry.word, false),
            [_, Some(false)] => (entry.stem, false),
            [None, None] => {
                self.set_score(entry.indexed_as, self.score_by_rarity(entry, room), false);
                (entry.indexed_as, false)
            }
        })
    }

    /// None if the term has no score in this render.
    fn is_sought(&self, id: TermId) -> Option<bool> {
        let score = self.scores.get(id as usize).filter(|score| score.render == self.render);
        score.map(|score| score.is_sought)
    }

    fn set_score(&mut self, id: TermId, value: f64, is_sought: bool) {
        self.scores.resize(self.lexicon.len(), Score::default());
        self.scores[id as usize] = Score { value, render: self.render, is_sought };
    }

    /// It is scaled so that a whole window of other words is worth less than one of the query's.
    fn score_by_rarity(&self, Entry { frequency, .. }: Entry, room: usize) -> f64 {
        if frequency == 0 {
            return 0.0;
        }
        let odds = f64::from(self.documents.wrapping_sub(frequency)) / f64::from(frequency);
        self.bonus * odds.ln() / (room as f64 * f64::from(self.documents).ln())
    }

    /// The words to show, given each one's term. A window is `room` bytes from the end of the word
    /// before it.
    pub fn best_run(&mut self, words: &[Match], terms: &[TermId], room: usize) -> Range<usize> {
        self.sought.iter().for_each(|&(id, full)| self.scores[id as usize].value = full);
        let mut window = 0..0;
        let mut window_start = 0;
        let mut total = 0.0;
        let mut best = (0.0, 0..0);
        for ((word, _), &term) in words.iter().zip(terms) {
            let entering = &mut self.scores[term as usize].value;
            total += *entering;
            *entering /= 2.0;
            window.end += 1;
            while word.end - window_start > room {
                let leaving = &mut self.scores[terms[window.start] as usize].value;
                *leaving *= 2.0;
                total -= *leaving;
                window_start = words[window.start].0.end;
                window.start += 1;
            }
            if total >= best.0 {
                best = (total, window.clone());
            }
        }
        best.1
    }
}

//! The words that a connection's snippets have met. Neither a word's stem nor its frequency can
//! change within one commit, and looking them up again would take most of a search page's time.

use std::pin::Pin;

use hashbrown::HashMap;

use super::bridge::{Engine, Listing, Sink};
use super::connection::Called;

/// A word, or `Z` and a stem, as a number below [`Lexicon::len`].
pub type TermId = u32;

#[derive(Clone, Copy)]
pub struct Entry {
    pub word: TermId,
    pub stem: TermId,
    /// The word if any document has it, and otherwise its stem.
    pub indexed_as: TermId,
    /// How many documents have that term.
    pub frequency: u32,
}

#[derive(Default)]
pub struct Lexicon {
    /// Each term's number, and its entry if it has been met as a word.
    terms: HashMap<Box<[u8]>, (TermId, Option<Entry>)>,
}

impl Lexicon {
    pub fn len(&self) -> usize {
        self.terms.len()
    }

    pub fn id_of(&mut self, term: &[u8]) -> TermId {
        if let Some(&(id, _)) = self.terms.get(term) {
            return id;
        }
        let id = self.terms.len() as TermId;
        self.terms.insert(term.into(), (id, None));
        id
    }

    /// The entry for a word in lower case.
    #[inline]
    pub fn look_up(&mut self, engine: Pin<&mut Engine>, word: &[u8]) -> Called<Entry> {
        match self.terms.get(word) {
            Some(&(_, Some(entry))) => Ok(entry),
            _ => self.add(engine, word),
        }
    }

    #[cold]
    fn add(&mut self, mut engine: Pin<&mut Engine>, word: &[u8]) -> Called<Entry> {
        let mut stem = vec![b'Z'];
        let mut keep = |text: &[u8]| {
            stem.extend_from_slice(text);
            true
        };
        engine.as_mut().list(Listing::Stem, word, 0, &mut Sink(&mut keep))?;
        let word_id = self.id_of(word);
        let stem_id = self.id_of(&stem);
        let (indexed_as, frequency) = match engine.as_mut().frequency(word)? {
            0 => (stem_id, engine.frequency(&stem)?),
            frequency => (word_id, frequency),
        };
        let entry = Entry { word: word_id, stem: stem_id, indexed_as, frequency };
        self.terms.insert(word.into(), (word_id, Some(entry)));
        Ok(entry)
    }
}

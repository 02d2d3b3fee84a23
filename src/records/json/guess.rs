//! Guessing a member from the bytes that led up to its value in the last record.

use hashbrown::HashSet;

use crate::records::scan::Scan;

/// Members past this many are not guessed, nor is a longer lead.
pub(super) const MAX_GUESSES: usize = 512;
const LEAD_BYTES: usize = 32;

/// The bytes between two values.
pub(super) struct Guess<T> {
    bytes: [u8; LEAD_BYTES],
    mask: [u8; LEAD_BYTES],
    pub length: usize,
    /// Where the name lies among them.
    name: (u8, u8),
    /// What the reader does with the value.
    pub route: T,
}

impl<T: Default> Guess<T> {
    /// Matches nothing, because no masked byte has bits outside its mask.
    fn none() -> Self {
        Self { bytes: [1; _], mask: [0; _], length: 0, name: (0, 0), route: T::default() }
    }

    /// Remembers the lead of an object's member with this index.
    pub fn learn(guesses: &mut Vec<Self>, index: usize, lead: &[u8], route: T) {
        if index < MAX_GUESSES {
            guesses.resize_with(guesses.len().max(index + 1), Self::none);
            guesses[index] = Self::new(lead, route);
        }
    }

    /// The member's name, in a text that matches.
    #[inline(always)]
    pub fn name<'t>(&self, text: &'t [u8]) -> &'t [u8] {
        &text[self.name.0.into()..self.name.1.into()]
    }

    fn new(lead: &[u8], route: T) -> Self {
        let quotes = memchr::memchr(b'"', lead).zip(memchr::memrchr(b'"', lead));
        let is_plain = lead.len() <= LEAD_BYTES && !lead.contains(&b'\\');
        let Some((open, close)) = quotes.filter(|_| is_plain) else { return Self::none() };
        let (mut bytes, mut mask) = ([0; LEAD_BYTES], [0; LEAD_BYTES]);
        bytes[..lead.len()].copy_from_slice(lead);
        mask[..lead.len()].fill(0xFF);
        let name = (open as u8 + 1, close as u8);
        Self { bytes, mask, length: lead.len(), name, route }
    }

    #[inline(always)]
    pub fn matches(&self, scan: impl Scan, text: &[u8]) -> bool {
        text.first_chunk().is_some_and(|head| scan.agrees(head, &self.mask, &self.bytes))
    }

    /// How many of the first guesses have names that all differ.
    #[cold]
    pub fn count_distinct(guesses: &[Self]) -> usize {
        let mut names = HashSet::new();
        guesses.iter().take_while(|guess| names.insert(guess.name(&guess.bytes))).count()
    }
}

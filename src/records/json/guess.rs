//! Guessing a member from the bytes that led up to its value in the last record.

/// Members past this many are not guessed, nor is a longer lead.
pub(super) const MAX_GUESSES: usize = 512;
const LEAD_BYTES: usize = 32;

/// The bytes between two values.
pub(super) struct Guess<T> {
    words: [u64; 4],
    masks: [u64; 4],
    pub length: usize,
    /// Where the name lies among them.
    name: (u8, u8),
    /// What the reader does with the value.
    pub route: T,
}

impl<T: Default> Guess<T> {
    /// Matches nothing, because no masked word has bits outside its mask.
    fn none() -> Self {
        Self { words: [1; 4], masks: [0; 4], length: 0, name: (0, 0), route: T::default() }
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
        Self { words: words(&bytes), masks: words(&mask), length: lead.len(), name, route }
    }

    #[inline(always)]
    pub fn matches(&self, text: &[u8]) -> bool {
        text.first_chunk().is_some_and(|head| {
            let head = words(head);
            (0..4).fold(0, |differing, word| {
                differing | (head[word] & self.masks[word]) ^ self.words[word]
            }) == 0
        })
    }
}

#[inline(always)]
fn words(bytes: &[u8; LEAD_BYTES]) -> [u64; 4] {
    std::array::from_fn(|word| u64::from_ne_bytes(bytes.as_chunks().0[word]))
}

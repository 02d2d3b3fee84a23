//! Finding words. `$highlight` has its own rules; queries and snippets have those of Xapian.

use super::characters::{DIGIT, character_at, codes, is_word_character, lower, write_character};
use crate::cost;
use crate::text::byte_set::{ByteSet, Finder};
use crate::text::lanes;
use crate::{Cx, Outcome};

#[derive(Clone, Copy, Default)]
pub struct Word {
    pub start: usize,
    pub end: usize,
    /// Where the part that counts ends. Only marks such as `#` follow that.
    spelt_end: usize,
    is_acronym: bool,
}

impl Word {
    /// The first four bytes from its start on, unless it is not spelt as it is written. Those past a
    /// short word's end are no part of it.
    #[inline(always)]
    pub fn first_bytes(&self, text: &[u8]) -> Option<[u8; 4]> {
        text.get(self.start..)?.first_chunk().copied().filter(|_| !self.is_acronym)
    }

    /// The word, an acronym without its dots.
    pub fn spelling<'a>(&self, cx: &mut Cx<'a>, text: &'a [u8]) -> Outcome<&'a [u8]> {
        let written = &text[self.start..self.spelt_end];
        if !self.is_acronym {
            return Ok(written);
        }
        Ok(cx.collect(written.iter().copied().filter(|&byte| byte != b'.'))?)
    }
}

pub fn lower_case<'a>(cx: &mut Cx<'a>, word: &'a [u8]) -> Outcome<&'a [u8]> {
    if !lanes::any(word, |byte| !byte.is_ascii() | (byte.wrapping_sub(b'A') < 26)) {
        return Ok(word);
    }
    if lanes::is_ascii(word) {
        let lowered = cx.copy(word)?;
        lowered.make_ascii_lowercase();
        return Ok(lowered);
    }
    cx.charge(cost::omega::wide_lowering(word.len()))?;
    let lowered = |code| char::from_u32(code).map_or(code, |found| lower(found).into());
    cx.capture(|cx| codes(word).try_for_each(|code| write_character(cx, lowered(code))))
}

fn word_character_at(text: &[u8], place: usize) -> Option<(char, usize)> {
    character_at(text, place).filter(|&(found, _)| is_word_character(found))
}

fn next_start(text: &[u8], mut place: usize) -> Option<usize> {
    loop {
        let (found, end) = character_at(text, place)?;
        if is_word_character(found) {
            return Some(place);
        }
        place = end;
    }
}

/// Two or more capitals that are parted by dots, if no word goes on from them.
fn acronym(text: &[u8], start: usize) -> Option<Word> {
    let is_capital = |place: usize| text.get(place).is_some_and(u8::is_ascii_uppercase);
    let (mut end, mut letters) = (start, 0);
    while is_capital(end) {
        (end, letters) = (end + 1, letters + 1);
        if text.get(end) != Some(&b'.') {
            break;
        }
        end += 1;
        // Otherwise each letter of a long run would scan the rest of it again.
        if letters > 64 {
            break;
        }
    }
    let is_whole = letters >= 2 && word_character_at(text, end).is_none();
    is_whole.then_some(Word { start, end, spelt_end: end, is_acronym: true })
}

/// The end of a run of word characters. `joins` is asked about any other character between two.
fn run_end(text: &[u8], mut end: usize, joins: impl Fn(char, char, char) -> bool) -> usize {
    let mut last = ' ';
    while let Some((found, after)) = character_at(text, end) {
        let is_joint =
            || word_character_at(text, after).is_some_and(|(next, _)| joins(last, found, next));
        if !is_word_character(found) && !is_joint() {
            break;
        }
        (last, end) = (found, after);
    }
    end
}

fn count_run(text: &[u8], marks: &[u8]) -> usize {
    text.iter().take_while(|byte| marks.contains(byte)).count()
}

/// A bit for each letter and digit of ASCII, and for `_`.
const LETTERS: u128 = 0x07FF_FFFE_87FF_FFFE_03FF_0000_0000_0000;
static WORD_STOPS: [ByteSet; 1] = [ByteSet::of_ascii(!LETTERS, true)];

/// The words of a text, by the rules of `$highlight` or, with `ARE_TERMS`, those of Xapian's index.
pub struct Words<'t, const ARE_TERMS: bool> {
    text: &'t [u8],
    place: usize,
    /// None if no word may be taken for plain.
    stops: Option<Finder<'t>>,
}

pub fn words<'t>(cx: &Cx, text: &'t [u8]) -> Words<'t, false> {
    Words { text, place: 0, stops: cx.takes_shortcuts().then(|| Finder::new(&WORD_STOPS, text)) }
}

pub fn terms<'t>(cx: &Cx, text: &'t [u8]) -> Words<'t, true> {
    Words { text, place: 0, stops: words(cx, text).stops }
}

impl<const ARE_TERMS: bool> Words<'_, ARE_TERMS> {
    /// The next word, if it is of ASCII and a space follows it, with at most a mark between. Most
    /// are, and no rule can make more or less of those.
    #[inline(always)]
    fn plain_word(&mut self) -> Option<Word> {
        let (text, stops) = (self.text, self.stops.as_mut()?);
        let mut start = self.place + usize::from(text.get(self.place) == Some(&b' '));
        let mut end = stops.next(start);
        while end == start && text.get(start)?.is_ascii() {
            start += 1;
            end = stops.next(start);
        }
        // Capitals are only an acronym with dots between them.
        let is_whole = matches!(
            text.get(end..)?,
            [b' ', ..]
                | []
                | [b'.' | b',' | b';' | b':' | b'!' | b'?' | b')' | b'"', b' ', ..]
                | [b'.']
        );
        is_whole.then_some(Word { start, end, spelt_end: end, is_acronym: false })
    }
}

impl<const ARE_TERMS: bool> Iterator for Words<'_, ARE_TERMS> {
    type Item = Word;

    #[inline(always)]
    fn next(&mut self) -> Option<Word> {
        let word = match self.plain_word() {
            Some(word) => word,
            None if self.place >= self.text.len() => return None,
            None if ARE_TERMS => any_term(self.text, self.place)?,
            None => any_word(self.text, self.place)?,
        };
        self.place = word.end;
        Some(word)
    }
}

#[inline(never)]
fn any_word(text: &[u8], place: usize) -> Option<Word> {
    let start = next_start(text, place)?;
    acronym(text, start).or_else(|| {
        let end = run_end(text, start, |_, joint, _| matches!(joint, '&' | '\''));
        let (suffix, counted) =
            match (count_run(&text[end..], b"#"), count_run(&text[end..], b"+-")) {
                (0, signs @ ..=3) => (signs, signs),
                (hashes, _) => (hashes, hashes.min(1)),
            };
        Some(match word_character_at(text, end + suffix) {
            Some(_) => Word { start, end, spelt_end: end, is_acronym: false },
            None => Word { start, end: end + suffix, spelt_end: end + counted, is_acronym: false },
        })
    })
}

#[inline(never)]
fn any_term(text: &[u8], place: usize) -> Option<Word> {
    let start = next_start(text, place)?;
    acronym(text, start).or_else(|| {
        let end = run_end(text, start, |last, joint, next| match joint {
            '\u{200B}'..='\u{200D}' | '\u{2060}' | '\u{FEFF}' => true,
            _ if DIGIT.contains(last) && DIGIT.contains(next) => {
                ",.;\u{37E}\u{589}\u{60D}\u{7F8}\u{2044}\u{FE10}\u{FE13}\u{FE14}".contains(joint)
            }
            _ => "'&\u{B7}\u{5F4}\u{2019}\u{201B}\u{2027}".contains(joint),
        });
        let suffix = count_run(&text[end..], b"+#");
        let counts = suffix <= 3 && word_character_at(text, end + suffix).is_none();
        let spelt_end = if counts { end + suffix } else { end };
        Some(Word { start, end: end + suffix.min(3), spelt_end, is_acronym: false })
    })
}

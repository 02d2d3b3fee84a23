//! Trimming and words, where a blank is a space, a tab, CR or LF and nothing else.

#[inline(always)]
pub fn is_blank(byte: u8) -> bool {
    // One load and one test, where comparing would take up to four.
    static IS_BLANK: [bool; 256] = {
        let mut table = [false; 256];
        [table[b' ' as usize], table[b'\t' as usize]] = [true; 2];
        [table[b'\r' as usize], table[b'\n' as usize]] = [true; 2];
        table
    };
    IS_BLANK[usize::from(byte)]
}

#[inline(always)]
pub fn trim_start(mut text: &[u8]) -> &[u8] {
    while let [first, rest @ ..] = text
        && is_blank(*first)
    {
        text = rest;
    }
    text
}

#[inline(always)]
pub fn trim(text: &[u8]) -> &[u8] {
    let mut text = trim_start(text);
    while let [rest @ .., last] = text
        && is_blank(*last)
    {
        text = rest;
    }
    text
}

/// The first word, which is empty if there is none, and all that follows it.
#[inline(always)]
pub fn split_word(text: &[u8]) -> (&[u8], &[u8]) {
    let text = trim_start(text);
    text.split_at(text.iter().position(|&byte| is_blank(byte)).unwrap_or(text.len()))
}

/// The runs of bytes between blanks.
#[inline]
pub fn words(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let word;
        (word, text) = split_word(text);
        (!word.is_empty()).then_some(word)
    })
}

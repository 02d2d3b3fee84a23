//! Making UTF-8, and counting and cutting it by characters. A character starts at every byte that
//! is not a continuation byte, so invalid text is measured too.

use std::borrow::Cow;
use std::io;

use super::lanes;

/// A file's text without its byte-order mark, and in UTF-8 if the mark is that of UTF-16.
pub fn unmarked(file: &[u8]) -> io::Result<Cow<'_, [u8]>> {
    let (unit, rest): (fn([u8; 2]) -> u16, _) = match file {
        [0xFF, 0xFE, rest @ ..] => (u16::from_le_bytes, rest),
        [0xFE, 0xFF, rest @ ..] => (u16::from_be_bytes, rest),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => return Ok(rest.into()),
    };
    let (units, odd) = rest.as_chunks();
    match char::decode_utf16(units.iter().copied().map(unit)).collect::<Result<String, _>>() {
        Ok(text) if odd.is_empty() => Ok(text.into_bytes().into()),
        _ => Err(io::Error::new(io::ErrorKind::InvalidData, "it is not valid UTF-16")),
    }
}

/// Bytes as text, with each invalid one as `\xNN`, so that different names stay different.
pub fn spelled_out(bytes: &[u8]) -> String {
    bytes.utf8_chunks().map(|it| format!("{}{}", it.valid(), it.invalid().escape_ascii())).collect()
}

#[inline(always)]
fn starts_character(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

/// The first character and its length. A byte that starts no valid sequence is read as Latin-1,
/// and surrogates count as valid.
#[inline]
pub fn decode_leniently(text: &[u8]) -> Option<(u32, usize)> {
    let &first = text.first()?;
    let (length, least) = match first {
        0xC2..=0xDF => (2, 0x80),
        0xE0..=0xEF => (3, 0x800),
        0xF0..=0xF4 => (4, 0x1_0000),
        _ => return Some((first.into(), 1)),
    };
    let add = |code, &byte: &u8| (byte & 0xC0 == 0x80).then(|| code << 6 | u32::from(byte & 0x3F));
    let high_bits = u32::from(first) & (0x7F >> length);
    let code = text.get(1..length).and_then(|rest| rest.iter().try_fold(high_bits, add));
    Some(match code {
        Some(code) if (least..=0x10_FFFF).contains(&code) => (code, length),
        _ => (first.into(), 1),
    })
}

#[inline(always)]
pub fn is_valid(text: &[u8]) -> bool {
    lanes::is_ascii(text) || simdutf8::basic::from_utf8(text).is_ok()
}

#[inline(always)]
pub fn length(text: &[u8]) -> usize {
    if lanes::is_ascii(text) { text.len() } else { wide_length(text) }
}

#[inline(never)]
fn wide_length(text: &[u8]) -> usize {
    if text.len() > 4 * lanes::LANES {
        return bytecount::num_chars(text);
    }
    lanes::count(text, starts_character)
}

/// The offset at which character number `count` starts, or the text's length if it has no more.
#[inline]
pub fn offset(text: &[u8], count: usize) -> usize {
    // Every character takes a byte or more, so skipping as many bytes as are missing is safe.
    let (mut offset, mut missing) = (0, count);
    while missing > 0 {
        let Some(stretch) = text[offset..].get(..missing) else { return text.len() };
        offset += missing;
        missing -= length(stretch);
    }
    offset + text[offset..].iter().take_while(|&&byte| !starts_character(byte)).count()
}

#[cfg(test)]
mod tests {
    #[test]
    fn offsets_agree_with_the_standard_library() {
        let text = "añb€c🔍検索 and a tail of plain text";
        assert_eq!(super::length(text.as_bytes()), text.chars().count());
        for count in 0..50 {
            let expected = text.char_indices().nth(count).map_or(text.len(), |(offset, _)| offset);
            assert_eq!(super::offset(text.as_bytes(), count), expected);
        }
    }
}

//! Counting and cutting UTF-8 by characters. A character starts at every byte that is not a
//! continuation byte, so invalid text is measured too.

#[inline(always)]
fn starts_character(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

#[inline]
pub fn length(text: &[u8]) -> usize {
    if text.is_ascii() { text.len() } else { bytecount::num_chars(text) }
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

//! Finding the end of a cell. Cells are short, so a call to `memchr` would cost more than its work.
#![allow(unsafe_code)]

/// The place of the first delimiter or line end from `at`, or else the text's length.
#[inline(always)]
pub(super) fn cell_end(text: &[u8], at: usize, delimiter: u8) -> usize {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    let at = {
        let mut at = at;
        while let Some(block) = text[at..].first_chunk() {
            match stops(block, delimiter) {
                0 => at += block.len(),
                stops => return at + stops.trailing_zeros() as usize,
            }
        }
        at
    };
    memchr::memchr3(delimiter, b'\n', b'\r', &text[at..]).map_or(text.len(), |end| at + end)
}

/// A bit for each delimiter and line end.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[inline(always)]
fn stops(block: &[u8; 32], delimiter: u8) -> u32 {
    use std::arch::x86_64::{
        _mm_cmpeq_epi8, _mm_loadu_si128, _mm_movemask_epi8, _mm_or_si128, _mm_set1_epi8,
    };
    // SAFETY: the target has SSE2, and each load is of the 16 bytes that the reference covers.
    let half = |bytes: &[u8; 16]| unsafe {
        let bytes = _mm_loadu_si128(bytes.as_ptr().cast());
        let equal = |byte: u8| _mm_cmpeq_epi8(bytes, _mm_set1_epi8(byte as i8));
        let found = _mm_or_si128(equal(delimiter), _mm_or_si128(equal(b'\n'), equal(b'\r')));
        _mm_movemask_epi8(found) as u32
    };
    let halves = block.as_chunks().0;
    half(&halves[0]) | half(&halves[1]) << 16
}

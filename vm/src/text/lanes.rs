//! Tests and maps of sixteen bytes at a time, for texts too short to repay a call of `memchr`.
//!
//! A test or a map is a plain function of one byte, which the compiler turns into vector
//! instructions. For that it must have no branch: join its comparisons with `|` and `&`.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;

/// How many bytes a mask stands for.
pub const LANES: usize = 16;
const LONG: usize = 4 * LANES;

#[inline(always)]
fn block_mask(block: [u8; LANES], test: impl Fn(u8) -> bool) -> u32 {
    let mut flags = [0; LANES];
    for (flag, byte) in flags.iter_mut().zip(block) {
        *flag = u8::from(test(byte)).wrapping_neg();
    }
    top_bits(flags)
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn top_bits(flags: [u8; LANES]) -> u32 {
    use std::arch::x86_64::{_mm_loadu_si128, _mm_movemask_epi8};
    // SAFETY: every x86-64 processor has SSE2, and the array is as long as the load.
    unsafe { _mm_movemask_epi8(_mm_loadu_si128(flags.as_ptr().cast())) as u32 }
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn top_bits(flags: [u8; LANES]) -> u32 {
    // The product has the bit of each byte in its top byte.
    let gather = |half: u64| {
        ((half & 0x8040_2010_0804_0201).wrapping_mul(0x0101_0101_0101_0101) >> 56) as u32
    };
    let both = u128::from_le_bytes(flags);
    gather(both as u64) | gather((both >> 64) as u64) << 8
}

/// The first `N` and the last `N` bytes of a text, which may overlap.
#[inline(always)]
fn block_of_ends<const N: usize>(first: &[u8; N], last: &[u8; N]) -> [u8; LANES] {
    let mut block = [0; LANES];
    block[..N].copy_from_slice(first);
    block[N..2 * N].copy_from_slice(last);
    as_vector(block)
}

/// Hides how a block was put together. Otherwise link-time optimisation tests its bytes one by one.
#[inline(always)]
fn as_vector(block: [u8; LANES]) -> [u8; LANES] {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: any sixteen bytes are a value of both types, and the assembly is only a comment.
    let block = unsafe {
        use std::arch::x86_64::__m128i;
        let mut vector = std::mem::transmute::<[u8; LANES], __m128i>(block);
        std::arch::asm!("/* {} */", inout(xmm_reg) vector, options(pure, nomem, nostack, preserves_flags));
        std::mem::transmute::<__m128i, [u8; LANES]>(vector)
    };
    block
}

#[inline(always)]
fn mask_of_ends<const N: usize>(text: &[u8], test: impl Fn(u8) -> bool) -> Option<u32> {
    let block = block_of_ends::<N>(text.first_chunk()?, text.last_chunk()?);
    let (both, one) = (block_mask(block, test), (1 << N) - 1);
    Some(both & one | (both >> N & one) << (text.len() - N))
}

/// A bit for each of the sixteen bytes from `start` on that passes `test`, the first lowest.
/// `start` must lie in the text.
#[inline(always)]
pub fn mask(text: &[u8], start: usize, test: impl Fn(u8) -> bool + Copy) -> u32 {
    if let Some(last) = text.len().checked_sub(LANES) {
        let from = start.min(last);
        let block = text[from..].first_chunk().copied().unwrap_or_default();
        return block_mask(block, test) >> (start - from);
    }
    let by_bytes = || text.iter().rfold(0, |mask, &byte| mask << 1 | u32::from(test(byte)));
    mask_of_ends::<8>(text, test).or_else(|| mask_of_ends::<4>(text, test)).unwrap_or_else(by_bytes)
        >> start
}

/// Where the first byte from `start` on is that passes `test`, or else the text's length.
#[inline(always)]
pub fn seek(text: &[u8], mut start: usize, test: impl Fn(u8) -> bool + Copy) -> usize {
    while let Some(&block) = text.get(start..).and_then(<[u8]>::first_chunk) {
        match block_mask(block, test) {
            0 => start += LANES,
            found => return start + found.trailing_zeros() as usize,
        }
    }
    match if start < text.len() { mask(text, start, test) } else { 0 } {
        0 => text.len(),
        found => start + found.trailing_zeros() as usize,
    }
}

/// Where the first byte is that passes `test` as its second argument, with the byte before it as
/// the first, or else the text's length.
#[inline(always)]
pub fn seek_pair(text: &[u8], test: impl Fn(u8, u8) -> bool + Copy) -> usize {
    let Some(last) = text.len().checked_sub(LANES + 1) else {
        let found = text.array_windows().position(|&[earlier, byte]| test(earlier, byte));
        return found.map_or(text.len(), |place| place + 1);
    };
    let mut start = 0;
    while let Some(window) = text[start..].first_chunk::<{ LANES + 1 }>() {
        let mut flags = [0; LANES];
        for (at, flag) in flags.iter_mut().enumerate() {
            *flag = u8::from(test(window[at], window[at + 1])).wrapping_neg();
        }
        match top_bits(flags) {
            0 if start == last => break,
            0 => start = last.min(start + LANES),
            found => return start + 1 + found.trailing_zeros() as usize,
        }
    }
    text.len()
}

#[inline(always)]
pub fn any(text: &[u8], test: impl Fn(u8) -> bool + Copy) -> bool {
    match text.last_chunk() {
        Some(&last) => {
            text.as_chunks().0.iter().any(|&block| block_mask(block, test) != 0)
                || block_mask(last, test) != 0
        }
        None => !text.is_empty() && mask(text, 0, test) != 0,
    }
}

/// Like [`any`] for one byte, and quicker for a text as short as a word.
#[inline(always)]
pub fn has(text: &[u8], byte: u8) -> bool {
    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    // The ends of a short text are padded with zeros.
    if text.len() > LANES || byte == 0 {
        return any(text, |other| other == byte);
    }
    // Only a byte that is zero can borrow, and so gain a high bit that it did not have.
    let zeros = |word: u64| word.wrapping_sub(ONES) & !word & ONES << 7;
    let ((first, last), wanted) = (ends(text), ONES * u64::from(byte));
    zeros(first ^ wanted) | zeros(last ^ wanted) != 0
}

/// Unlike the standard library's, it never goes byte by byte.
#[inline(always)]
pub fn is_ascii(text: &[u8]) -> bool {
    if let Some(&last) = text.last_chunk::<LANES>() {
        let join =
            |all: [u8; LANES], block: &[u8; LANES]| std::array::from_fn(|at| all[at] | block[at]);
        return top_bits(
            text.as_chunks().0.iter().fold(last, join).map(|byte| (byte >> 7).wrapping_neg()),
        ) == 0;
    }
    let (first, last) = ends(text);
    (first | last) & u64::from_ne_bytes([0x80; 8]) == 0
}

/// Up to eight bytes from each end of a text. Together they have all of one of up to sixteen.
#[inline(always)]
pub fn ends(text: &[u8]) -> (u64, u64) {
    let long = |at: usize| u64::from_le_bytes(text[at..].as_chunks().0[0]);
    let short = |at: usize| u64::from(u32::from_le_bytes(text[at..].as_chunks().0[0]));
    match text.len() {
        length @ 8.. => (long(0), long(length - 8)),
        length @ 4.. => (short(0), short(length - 4)),
        length @ 1.. => {
            (u16::from_le_bytes([text[0], text[length / 2]]).into(), text[length - 1].into())
        }
        0 => (0, 0),
    }
}

/// Like [`mask`], for the 64 bytes from `start` on.
#[inline(always)]
fn long_mask(text: &[u8], start: usize, test: impl Fn(u8) -> bool + Copy) -> u64 {
    if let Some(last) = text.len().checked_sub(LONG) {
        let from = start.min(last);
        let blocks = text[from..][..LONG].as_chunks().0;
        let mut found = 0;
        for (place, &block) in blocks.iter().enumerate() {
            found |= u64::from(block_mask(block, test)) << (place * LANES);
        }
        return found >> (start - from);
    }
    let (mut found, mut place) = (0, start);
    while place < text.len() {
        found |= u64::from(mask(text, place, test)) << (place - start);
        place += LANES;
    }
    found
}

#[inline(always)]
pub fn count(text: &[u8], test: impl Fn(u8) -> bool + Copy) -> usize {
    // The masks are long because counting a mask's bits takes a dozen instructions.
    let (mut count, mut start) = (0, 0);
    while start < text.len() {
        count += long_mask(text, start, test).count_ones() as usize;
        start += LONG;
    }
    count
}

/// Visits the stretches between the bytes that pass `test`, the empty ones too.
#[inline(always)]
pub fn for_each_piece<'t>(
    text: &'t [u8],
    test: impl Fn(u8) -> bool + Copy,
    mut visit: impl FnMut(&'t [u8]),
) {
    let (mut done, mut start) = (0, 0);
    while start < text.len() {
        let mut found = long_mask(text, start, test);
        while found != 0 {
            let end = start + found.trailing_zeros() as usize;
            visit(&text[done..end]);
            done = end + 1;
            found &= found - 1;
        }
        start += LONG;
    }
    visit(&text[done..]);
}

#[inline(always)]
fn map_ends<const N: usize>(
    out: &mut [MaybeUninit<u8>],
    text: &[u8],
    map: impl Fn(u8) -> MaybeUninit<u8> + Copy,
) -> Option<()> {
    let block = block_of_ends::<N>(text.first_chunk()?, text.last_chunk()?).map(map);
    out.first_chunk_mut::<N>()?.copy_from_slice(&block[..N]);
    out.last_chunk_mut::<N>()?.copy_from_slice(&block[N..2 * N]);
    Some(())
}

/// Fills `out`, which is as long as `text`, with what `map` makes of each byte.
#[inline(always)]
pub fn map_into(out: &mut [MaybeUninit<u8>], text: &[u8], map: impl Fn(u8) -> u8 + Copy) {
    let map = |byte| MaybeUninit::new(map(byte));
    let (Some(last_out), Some(last)) = (out.last_chunk_mut::<LANES>(), text.last_chunk::<LANES>())
    else {
        let by_ends = map_ends::<8>(out, text, map).or_else(|| map_ends::<4>(out, text, map));
        return by_ends
            .unwrap_or_else(|| out.iter_mut().zip(text).for_each(|(to, &from)| *to = map(from)));
    };
    *last_out = last.map(map);
    for (to, from) in out.as_chunks_mut::<LANES>().0.iter_mut().zip(text.as_chunks::<LANES>().0) {
        *to = from.map(map);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_byte_is_found_at_any_place() {
        for (length, other) in (0..20).flat_map(|length| b"+-a\xAC".map(|other| (length, other))) {
            let text = vec![other; length];
            assert!(!has(&text, b','));
            for place in 0..length {
                assert!(has(&[&text[..place], b",", &text[place + 1..]].concat(), b','));
            }
        }
    }

    #[test]
    fn every_length_agrees_with_a_loop_over_bytes() {
        let mut random = fastrand::Rng::with_seed(1);
        for (length, rarity) in (0..140).flat_map(|length| [1, 3, 40].map(|it| (length, it))) {
            let text: Vec<u8> = (0..length).map(|_| random.u8(..rarity)).collect();
            let test = |byte| byte == 0;
            for start in 0..=length {
                let found = text[start..].iter().position(|&byte| test(byte));
                assert_eq!(seek(&text, start, test), found.map_or(length, |found| start + found));
            }
            let pair = (1..length).find(|&at| text[at - 1] == 0 && text[at] == 1);
            assert_eq!(
                seek_pair(&text, |one, two| (one == 0) & (two == 1)),
                pair.unwrap_or(length)
            );
            let mut pieces = Vec::new();
            for_each_piece(&text, test, |piece| pieces.push(piece));
            assert_eq!(pieces, Vec::from_iter(text.split(|&byte| test(byte))));
            assert_eq!(count(&text, test) + 1, pieces.len());
            assert!((0..4).all(|byte| has(&text, byte) == text.contains(&byte)));
            assert_eq!(any(&text, test), text.contains(&0));
            assert!(is_ascii(&text));
            for place in 0..length {
                assert!(!is_ascii(&[&text[..place], &[0x80], &text[place + 1..]].concat()));
            }
            let mut mapped = vec![MaybeUninit::new(0); length];
            map_into(&mut mapped, &text, |byte| byte + 1);
            // SAFETY: all were set from the start.
            let mapped = unsafe { mapped.assume_init_ref() };
            assert_eq!(mapped, Vec::from_iter(text.iter().map(|byte| byte + 1)));
        }
    }
}

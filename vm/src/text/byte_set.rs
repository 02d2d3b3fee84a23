//! Finding the bytes of any set, 64 at a time.
#![allow(unsafe_code)]

/// How many bytes a mask stands for.
const BLOCK: usize = 64;

/// Some bytes of ASCII, and all others or none.
#[derive(Clone, Copy, Default)]
pub struct ByteSet {
    /// Indexed by the low four bits of a byte, it has a bit for each value of the high four.
    ascii: [u8; 16],
    pub has_wide: bool,
}

impl ByteSet {
    pub const fn of_ascii(members: u128, has_wide: bool) -> Self {
        let (mut ascii, mut byte) = ([0; 16], 0);
        while byte < 128 {
            ascii[byte & 15] |= ((members >> byte) as u8 & 1) << (byte >> 4);
            byte += 1;
        }
        Self { ascii, has_wide }
    }

    #[must_use]
    pub fn union(self, other: Self) -> Self {
        let ascii = std::array::from_fn(|low| self.ascii[low] | other.ascii[low]);
        Self { ascii, has_wide: self.has_wide | other.has_wide }
    }

    #[inline(always)]
    pub fn contains(&self, byte: u8) -> bool {
        match byte {
            ..0x80 => self.ascii[usize::from(byte & 15)] >> (byte >> 4) & 1 == 1,
            _ => self.has_wide,
        }
    }
}

/// Finds the places in a text where a byte of each of some sets follows one of the set before.
///
/// With one set it is exact. With more it may also give a place that is near the end of a block, or
/// where a byte past ASCII comes before the last set's turn.
pub struct Finder<'f> {
    sets: &'f [ByteSet],
    text: &'f [u8],
    /// Where the block that was looked at last ends, and a bit for each place in it.
    end: usize,
    places: u64,
}

impl<'f> Finder<'f> {
    #[inline(always)]
    pub fn new(sets: &'f [ByteSet], text: &'f [u8]) -> Self {
        Self { sets, text, end: 0, places: 0 }
    }

    /// The first such place from `from` on, or else the text's length.
    #[inline(always)]
    pub fn next(&mut self, from: usize) -> usize {
        self.seek(from, 0)
    }

    /// The first other place from `from` on, or else the text's length.
    #[inline(always)]
    pub fn next_other(&mut self, from: usize) -> usize {
        self.seek(from, u64::MAX)
    }

    #[inline(always)]
    fn seek(&mut self, mut from: usize, flip: u64) -> usize {
        loop {
            let offset = from.wrapping_sub(self.end.wrapping_sub(BLOCK));
            if offset < BLOCK {
                match (self.places ^ flip) >> offset {
                    0 => from = self.end,
                    found => return (from + found.trailing_zeros() as usize).min(self.text.len()),
                }
            }
            if from >= self.text.len() {
                return self.text.len();
            }
            (self.end, self.places) = (from + BLOCK, places(self.sets, self.text, from));
        }
    }
}

/// A bit for each place of the block at `start`. Those past the text mean nothing.
#[inline(never)]
fn places(sets: &[ByteSet], text: &[u8], start: usize) -> u64 {
    let mut padded = [0; BLOCK];
    let (block, passed) = match (text[start..].first_chunk(), text.last_chunk()) {
        (Some(block), _) => (block, 0),
        (None, Some(last)) => (last, start + BLOCK - text.len()),
        (None, None) => {
            padded[..text.len()].copy_from_slice(text);
            (&padded, start)
        }
    };
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the processor has AVX2.
        return unsafe { by_vector(sets, block) } >> passed;
    }
    by_byte(sets, block) >> passed
}

/// Joins the masks of the sets' members, given from the last set to the first.
#[inline(always)]
fn chained(members: impl Iterator<Item = u64>, wide: u64) -> u64 {
    members.fold(u64::MAX, |later, own| own & (wide | later >> 1 | 1 << (BLOCK - 1)))
}

fn by_byte(sets: &[ByteSet], block: &[u8; BLOCK]) -> u64 {
    fn mask(block: &[u8; BLOCK], test: impl Fn(u8) -> bool) -> u64 {
        block.iter().rfold(0, |mask, &byte| mask << 1 | u64::from(test(byte)))
    }
    let members = sets.iter().rev().map(|set| mask(block, |byte| set.contains(byte)));
    chained(members, mask(block, |byte| !byte.is_ascii()))
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn by_vector(sets: &[ByteSet], block: &[u8; BLOCK]) -> u64 {
    use std::arch::x86_64::*;
    const HIGH_BITS: i64 = i64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]);
    // SAFETY: each load is of half of the block.
    let [first, second] = unsafe {
        [_mm256_loadu_si256(block.as_ptr().cast()), _mm256_loadu_si256(block[32..].as_ptr().cast())]
    };
    let bits = |first, second| {
        u64::from(_mm256_movemask_epi8(first) as u32)
            | u64::from(_mm256_movemask_epi8(second) as u32) << 32
    };
    let by_high = |bytes| {
        let high = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(7));
        _mm256_shuffle_epi8(_mm256_set1_epi64x(HIGH_BITS), high)
    };
    let (wide, first_high, second_high) = (bits(first, second), by_high(first), by_high(second));
    let members = sets.iter().rev().map(|set| {
        // SAFETY: the load is of the array's 16 bytes.
        let ascii =
            _mm256_broadcastsi128_si256(unsafe { _mm_loadu_si128(set.ascii.as_ptr().cast()) });
        let has = |bytes, high| {
            _mm256_cmpeq_epi8(_mm256_and_si256(_mm256_shuffle_epi8(ascii, bytes), high), high)
        };
        bits(has(first, first_high), has(second, second_high)) | if set.has_wide { wide } else { 0 }
    });
    chained(members, wide)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_finder_misses_no_place_and_one_set_gives_no_other() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in (0..200).chain(0..200) {
            let set = |_| ByteSet::of_ascii(random.u128(..), random.bool());
            let all = [0; 3].map(set);
            let sets = &all[..random.usize(1..=3)];
            let text = Vec::from_iter((0..length).map(|_| random.u8(..140)));
            if let Some(block) = text.first_chunk() {
                assert_eq!(places(sets, &text, 0), by_byte(sets, block));
            }
            let fits = |at: usize| {
                sets.iter()
                    .zip(at..)
                    .all(|(set, at)| text.get(at).is_some_and(|&it| set.contains(it)))
            };
            let mut finder = Finder::new(sets, &text);
            for from in (0..=length).map(|_| random.usize(..=length)) {
                let first =
                    |wanted| (from..length).find(|&at| fits(at) == wanted).unwrap_or(length);
                assert!((from..=first(true)).contains(&finder.next(from)));
                if sets.len() == 1 {
                    assert_eq!(
                        [finder.next(from), finder.next_other(from)],
                        [true, false].map(first)
                    );
                }
            }
        }
    }
}

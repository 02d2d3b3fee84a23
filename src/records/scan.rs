//! Finds the bytes that matter in JSON and in tables, 64 at a time.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use super::digits;

pub(super) const BLOCK: usize = 64;

#[inline(always)]
fn is_special(byte: u8) -> bool {
    matches!(byte, b'"' | b'\\' | ..b' ')
}

pub(super) trait Scan: Copy {
    /// Bits whose lowest is that of the block's first line end or `byte`.
    #[cfg(feature = "csv")]
    fn stops(self, block: &[u8; BLOCK], byte: u8) -> u64;

    /// The place of the first of those from `at` on, unless it may be in the text's last block.
    #[cfg(feature = "csv")]
    #[inline(always)]
    fn stop(self, text: &[u8], mut at: usize, byte: u8) -> Option<usize> {
        loop {
            match self.stops(text.get(at..)?.first_chunk()?, byte) {
                0 => at += BLOCK,
                found => return Some(at + found.trailing_zeros() as usize),
            }
        }
    }

    /// A bit for each byte of the block from `low` to `high`.
    fn within(self, block: &[u8; BLOCK], low: u8, high: u8) -> u64;

    fn equal(self, block: &[u8; BLOCK], byte: u8) -> u64;

    /// Whether the bytes that `mask` keeps of `head` are `wanted`.
    #[inline(always)]
    fn agrees(self, head: &[u8; 32], mask: &[u8; 32], wanted: &[u8; 32]) -> bool {
        let word = |bytes: &[u8; 32], place: usize| u64::from_ne_bytes(bytes.as_chunks().0[place]);
        let differing = |place| (word(head, place) & word(mask, place)) ^ word(wanted, place);
        differing(0) | differing(1) | differing(2) | differing(3) == 0
    }

    /// What [`digits::short_integer`] gives.
    #[inline(always)]
    fn short_integer(self, bytes: &[u8; 16]) -> Option<(i64, usize)> {
        digits::short_integer(bytes)
    }

    /// How many bytes come before the first quote, backslash or control character.
    #[inline(always)]
    fn plain_length(self, bytes: &[u8; 32]) -> usize {
        bytes.iter().position(|&byte| is_special(byte)).unwrap_or(bytes.len())
    }

    /// A bit for each quote, backslash and control character of the block.
    fn specials(self, block: &[u8; BLOCK]) -> u64;

    /// Where the plain part of a JSON string ends: at the first of those from `at` on, or with the
    /// text.
    #[inline(always)]
    fn plain_end(self, text: &[u8], mut at: usize) -> usize {
        while let Some(block) = text.get(at..).and_then(<[u8]>::first_chunk) {
            match self.specials(block) {
                0 => at += BLOCK,
                found => return at + found.trailing_zeros() as usize,
            }
        }
        at + text[at..].iter().take_while(|&&byte| !is_special(byte)).count()
    }
}

/// What every processor of the architecture has.
#[derive(Clone, Copy)]
pub(super) struct Baseline;

impl Baseline {
    /// Runs `work` in a function of its own, so that callers do not grow by code that few processors run.
    #[inline(never)]
    pub fn apart<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }
}

impl Scan for Baseline {
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn within(self, block: &[u8; BLOCK], low: u8, high: u8) -> u64 {
        block.as_chunks::<16>().0.iter().rev().fold(0, |found, part| {
            // SAFETY: every x86-64 has SSE2, and the load is of the array's 16 bytes.
            let bits = unsafe {
                let above =
                    _mm_sub_epi8(_mm_loadu_si128(part.as_ptr().cast()), _mm_set1_epi8(low as i8));
                let most = _mm_set1_epi8((high - low) as i8);
                _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_min_epu8(above, most), above))
            };
            found << 16 | bits as u64
        })
    }

    #[cfg(not(target_arch = "x86_64"))]
    #[inline(always)]
    fn within(self, block: &[u8; BLOCK], low: u8, high: u8) -> u64 {
        block
            .iter()
            .rev()
            .fold(0, |found, byte| found << 1 | u64::from((low..=high).contains(byte)))
    }

    #[inline(always)]
    fn equal(self, block: &[u8; BLOCK], byte: u8) -> u64 {
        self.within(block, byte, byte)
    }

    #[cfg(all(feature = "csv", target_arch = "x86_64"))]
    #[inline(always)]
    fn stops(self, block: &[u8; BLOCK], byte: u8) -> u64 {
        block.as_chunks::<16>().0.iter().rev().fold(0, |found, part| {
            // SAFETY: every x86-64 has SSE2, and the load is of the array's 16 bytes.
            let bits = unsafe {
                let bytes = _mm_loadu_si128(part.as_ptr().cast());
                let is = |byte: u8| _mm_cmpeq_epi8(bytes, _mm_set1_epi8(byte as i8));
                _mm_movemask_epi8(_mm_or_si128(_mm_or_si128(is(b'\n'), is(b'\r')), is(byte)))
            };
            found << 16 | bits as u64
        })
    }

    #[cfg(all(feature = "csv", not(target_arch = "x86_64")))]
    #[inline(always)]
    fn stops(self, block: &[u8; BLOCK], byte: u8) -> u64 {
        memchr::memchr3(byte, b'\n', b'\r', block).map_or(0, |place| 1 << place)
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn specials(self, block: &[u8; BLOCK]) -> u64 {
        block.as_chunks::<16>().0.iter().rev().fold(0, |found, part| {
            // SAFETY: every x86-64 has SSE2, and the load is of the array's 16 bytes.
            let bits = unsafe {
                let bytes = _mm_loadu_si128(part.as_ptr().cast());
                let is = |byte: u8| _mm_cmpeq_epi8(bytes, _mm_set1_epi8(byte as i8));
                let controls = _mm_cmpeq_epi8(_mm_min_epu8(bytes, _mm_set1_epi8(0x1F)), bytes);
                _mm_movemask_epi8(_mm_or_si128(_mm_or_si128(is(b'"'), is(b'\\')), controls))
            };
            found << 16 | bits as u64
        })
    }

    #[cfg(not(target_arch = "x86_64"))]
    #[inline(always)]
    fn specials(self, block: &[u8; BLOCK]) -> u64 {
        // The first pass has no early exit, so that it is vectorised.
        if !block.iter().fold(false, |found, &byte| found | is_special(byte)) {
            return 0;
        }
        block.iter().position(|&byte| is_special(byte)).map_or(0, |place| 1 << place)
    }
}

/// Proof that the processor has AVX2, and the bit instructions that come with it.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
pub(super) struct Avx2(());

#[cfg(target_arch = "x86_64")]
impl Avx2 {
    #[inline(always)]
    pub fn detect() -> Option<Self> {
        static IS_THERE: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
            is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("lzcnt")
                && is_x86_feature_detected!("popcnt")
        });
        IS_THERE.then_some(Self(()))
    }

    #[inline(always)]
    fn half_specials(self, half: &[u8; 32]) -> u32 {
        // SAFETY: `detect` found AVX2, and the load is of the array's 32 bytes.
        unsafe {
            let bytes = _mm256_loadu_si256(half.as_ptr().cast());
            // Flipping bit 1 turns the quote into 0x20, next to the control characters.
            let flipped = _mm256_xor_si256(bytes, _mm256_set1_epi8(2));
            let low = _mm256_cmpeq_epi8(_mm256_min_epu8(flipped, _mm256_set1_epi8(0x20)), flipped);
            let backslashes = _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(b'\\' as i8));
            _mm256_movemask_epi8(_mm256_or_si256(low, backslashes)) as u32
        }
    }

    /// Runs `work`, which should be inlined, in a function that may use AVX2.
    #[inline(always)]
    pub fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn enabled<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `detect`, the only constructor, found these features.
        unsafe { enabled(work) }
    }
}

#[cfg(target_arch = "x86_64")]
impl Scan for Avx2 {
    #[inline(always)]
    fn within(self, block: &[u8; BLOCK], low: u8, high: u8) -> u64 {
        let mut found = 0;
        for (half, part) in block.as_chunks::<32>().0.iter().enumerate() {
            // SAFETY: `detect` found AVX2, and the load is of the array's 32 bytes.
            let bits = unsafe {
                let bytes = _mm256_loadu_si256(part.as_ptr().cast());
                let above = _mm256_sub_epi8(bytes, _mm256_set1_epi8(low as i8));
                let most = _mm256_set1_epi8((high - low) as i8);
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_min_epu8(above, most), above))
            };
            found |= u64::from(bits as u32) << (32 * half);
        }
        found
    }

    #[inline(always)]
    fn equal(self, block: &[u8; BLOCK], byte: u8) -> u64 {
        let mut found = 0;
        for (half, part) in block.as_chunks::<32>().0.iter().enumerate() {
            // SAFETY: `detect` found AVX2, and the load is of the array's 32 bytes.
            let bits = unsafe {
                let bytes = _mm256_loadu_si256(part.as_ptr().cast());
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(byte as i8)))
            };
            found |= u64::from(bits as u32) << (32 * half);
        }
        found
    }

    #[inline(always)]
    fn agrees(self, head: &[u8; 32], mask: &[u8; 32], wanted: &[u8; 32]) -> bool {
        // SAFETY: `detect` found AVX2, and each load is of an array's 32 bytes.
        unsafe {
            let kept = _mm256_and_si256(
                _mm256_loadu_si256(head.as_ptr().cast()),
                _mm256_loadu_si256(mask.as_ptr().cast()),
            );
            let differing = _mm256_xor_si256(kept, _mm256_loadu_si256(wanted.as_ptr().cast()));
            _mm256_testz_si256(differing, differing) == 1
        }
    }

    #[inline(always)]
    fn short_integer(self, bytes: &[u8; 16]) -> Option<(i64, usize)> {
        /// From a count on, it is the shuffle that moves so many bytes to the end, after zeros.
        static TO_END: [[u8; 16]; 2] =
            [[0x80; 16], [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]];
        // SAFETY: `detect` found AVX2. The loads are of the array's 16 bytes, and of 16 of `TO_END`.
        unsafe {
            let values =
                _mm_sub_epi8(_mm_loadu_si128(bytes.as_ptr().cast()), _mm_set1_epi8(b'0' as i8));
            let are_digits = _mm_cmpeq_epi8(_mm_min_epu8(values, _mm_set1_epi8(9)), values);
            let count = (!_mm_movemask_epi8(are_digits)).trailing_zeros() as usize;
            if !(1..16).contains(&count) || (bytes[0] == b'0' && count > 1) {
                return None;
            }
            let shuffle = _mm_loadu_si128(TO_END.as_flattened()[count..].as_ptr().cast());
            let pairs =
                _mm_maddubs_epi16(_mm_shuffle_epi8(values, shuffle), _mm_set1_epi16(1 << 8 | 10));
            let quads = _mm_madd_epi16(pairs, _mm_set1_epi32(1 << 16 | 100));
            let halves =
                _mm_madd_epi16(_mm_packus_epi32(quads, quads), _mm_set1_epi32(1 << 16 | 10_000));
            let halves = _mm_cvtsi128_si64(halves);
            Some(((halves & 0xFFFF_FFFF) * 100_000_000 + (halves >> 32), count))
        }
    }

    #[inline(always)]
    fn plain_length(self, bytes: &[u8; 32]) -> usize {
        self.half_specials(bytes).trailing_zeros() as usize
    }

    #[cfg(feature = "csv")]
    #[inline(always)]
    fn stops(self, block: &[u8; BLOCK], byte: u8) -> u64 {
        let mut found = 0;
        for (half, part) in block.as_chunks::<32>().0.iter().enumerate() {
            // SAFETY: `detect` found AVX2, and the load is of the array's 32 bytes.
            let bits = unsafe {
                let bytes = _mm256_loadu_si256(part.as_ptr().cast());
                let newlines = _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(b'\n' as i8));
                let returns = _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(b'\r' as i8));
                let others = _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(byte as i8));
                _mm256_movemask_epi8(_mm256_or_si256(_mm256_or_si256(newlines, returns), others))
            };
            found |= u64::from(bits as u32) << (32 * half);
        }
        found
    }

    #[inline(always)]
    fn specials(self, block: &[u8; BLOCK]) -> u64 {
        let halves = block.as_chunks::<32>().0;
        u64::from(self.half_specials(&halves[0])) | u64::from(self.half_specials(&halves[1])) << 32
    }
}

/// Evaluates an expression with the best [`Scan`] that the processor has.
macro_rules! with_best {
    (|$scan:ident| $work:expr) => {
        'chosen: {
            #[cfg(target_arch = "x86_64")]
            if let Some($scan) = $crate::records::scan::Avx2::detect() {
                break 'chosen $scan.enable(
                    #[inline(always)]
                    || $work,
                );
            }
            let $scan = $crate::records::scan::Baseline;
            $scan.apart(
                #[inline(always)]
                || $work,
            )
        }
    };
}
pub(super) use with_best;

#[cfg(test)]
mod tests {
    use super::*;

    fn finds_every_special_byte_everywhere(scan: impl Scan) {
        for (byte, place) in (0..=u8::MAX).flat_map(|byte| (0..150).map(move |place| (byte, place)))
        {
            let mut text = [b'a'; 150];
            text[place] = byte;
            let (block, bit) = (text.first_chunk().unwrap(), 1u64.unbounded_shl(place as u32));
            assert_eq!(scan.equal(block, b'{'), if byte == b'{' { bit } else { 0 });
            assert_eq!(scan.within(block, b'0', b'9'), if byte.is_ascii_digit() { bit } else { 0 });
            let head = text.first_chunk().unwrap();
            assert_eq!(scan.agrees(head, &[0xFF; 32], &[b'a'; 32]), place >= 32 || byte == b'a');
            assert!(scan.agrees(head, &[0; 32], &[0; 32]));
            let plain = if is_special(byte) { place.min(32) } else { 32 };
            assert_eq!(scan.plain_length(text.first_chunk().unwrap()), plain);
            assert_eq!(scan.plain_end(&text, 0), if is_special(byte) { place } else { text.len() });
            #[cfg(feature = "csv")]
            {
                let is_found = matches!(byte, b';' | b'\n' | b'\r') && place < 2 * BLOCK;
                assert_eq!(scan.stop(&text, 0, b';'), is_found.then_some(place));
            }
        }
    }

    #[test]
    fn the_best_scanner_reads_integers_as_the_standard_library_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in (0..=16).cycle().take(5_000) {
            let mut bytes = [0; 16].map(|_| random.u8(..));
            bytes[..length].fill_with(|| random.u8(b'0'..=b'9'));
            let digits = bytes.split(|byte| !byte.is_ascii_digit()).next().unwrap();
            let number = str::from_utf8(digits).unwrap().parse::<i64>().ok();
            let number =
                number.filter(|it| it.to_string().len() == digits.len() && digits.len() < 16);
            let expected = number.map(|number| (number, digits.len()));
            assert_eq!(with_best!(|scan| scan.short_integer(&bytes)), expected);
            assert_eq!(Baseline.short_integer(&bytes), expected);
        }
    }

    #[test]
    fn scanners_agree_with_the_rule() {
        finds_every_special_byte_everywhere(Baseline);
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = Avx2::detect() {
            finds_every_special_byte_everywhere(avx2);
        }
    }
}

//! Escape kernels for x86-64. A shuffle or two find the special bytes of a whole vector, which is
//! copied before it is looked at. None reads outside the text.

use std::arch::x86_64::*;

use super::{Kernel, Shape, Table, mend_wide, mending, sparse};

pub(super) fn kernels(shape: Shape) -> impl Iterator<Item = Kernel> {
    let has_avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2");
    // Processors from before VBMI2 lower their clock when they use 512-bit vectors.
    let has_avx512 =
        has_avx2 && is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("avx512vbmi2");
    let kernels: [Option<Kernel>; 2] = match shape {
        Shape::Few => [Some(avx512::<false>), Some(avx2::<false, false>)],
        Shape::Ascii => [Some(avx512::<true>), Some(avx2::<true, false>)],
        Shape::Mending => [None, Some(avx2::<true, true>)],
        Shape::Dense => [None, None],
    };
    kernels
        .into_iter()
        .zip([has_avx512, has_avx2])
        .filter_map(|(kernel, runs)| kernel.filter(|_| runs))
}

/// For the high four bits of a byte, their bit in the finder of a table whose shape is `Ascii`.
const HIGH_BITS: i64 = i64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]);

/// `ANY_ASCII` says that the table's shape is `Ascii`, and not `Few`.
#[target_feature(enable = "avx512bw,bmi1,bmi2")]
unsafe extern "C" fn avx512<const ANY_ASCII: bool>(
    table: &Table,
    mut text: *const u8,
    mut left: usize,
    mut out: *mut u8,
) -> *mut u8 {
    // SAFETY: the mask keeps loads inside the text, and each store starts inside the worst case.
    unsafe {
        let specials = _mm512_broadcast_i32x4(_mm_load_si128(table.finder.as_ptr().cast()));
        while left > 0 {
            let mut taken = left.min(64);
            let inside = _bzhi_u64(u64::MAX, taken as u32);
            let bytes = _mm512_maskz_loadu_epi8(inside, text.cast());
            _mm512_storeu_si512(out.cast(), bytes);
            let by_low = _mm512_shuffle_epi8(specials, bytes);
            let found = if ANY_ASCII {
                let high = _mm512_and_si512(_mm512_srli_epi16::<4>(bytes), _mm512_set1_epi8(7));
                let by_high = _mm512_shuffle_epi8(_mm512_set1_epi64(HIGH_BITS), high);
                _mm512_mask_test_epi8_mask(inside, by_low, by_high)
            } else {
                _mm512_cmpeq_epi8_mask(by_low, bytes)
            };
            if found == 0 {
                out = out.add(taken);
            } else {
                let clean = found.trailing_zeros() as usize;
                out = table.write(*text.add(clean), out.add(clean));
                taken = clean + 1;
            }
            text = text.add(taken);
            left -= taken;
        }
    }
    out
}

/// The bytes of a lane, the least that AVX2 can leave out of a load.
const LANE: usize = 4;
/// The masks of two vectors for any number of lanes start somewhere in this.
static LANE_MASKS: [[i32; 16]; 2] = [[-1; 16], [0; 16]];

/// Lengths are hard to predict, so one path does for every end of a text.
#[target_feature(enable = "avx2,bmi1,bmi2")]
unsafe extern "C" fn avx2<const ANY_ASCII: bool, const MENDS: bool>(
    table: &Table,
    mut text: *const u8,
    mut left: usize,
    mut out: *mut u8,
) -> *mut u8 {
    // SAFETY: each load is no longer than what is left, or is masked to that, and each store starts
    // inside the worst case. With at most 16 lanes, the masks are inside `LANE_MASKS`.
    unsafe {
        let specials = _mm256_broadcastsi128_si256(_mm_load_si128(table.finder.as_ptr().cast()));
        let find = |bytes: __m256i| {
            let by_low = _mm256_shuffle_epi8(specials, bytes);
            let equal = if ANY_ASCII {
                let high = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(7));
                let by_high = _mm256_shuffle_epi8(_mm256_set1_epi64x(HIGH_BITS), high);
                _mm256_cmpeq_epi8(_mm256_and_si256(by_low, by_high), by_high)
            } else {
                _mm256_cmpeq_epi8(by_low, bytes)
            };
            let special = if MENDS { _mm256_or_si256(equal, bytes) } else { equal };
            u64::from(_mm256_movemask_epi8(special) as u32)
        };
        let copy = |first: __m256i, second: __m256i, out: *mut u8| {
            _mm256_storeu_si256(out.cast(), first);
            _mm256_storeu_si256(out.add(32).cast(), second);
            find(first) | find(second) << 32
        };
        loop {
            let clean = if left >= 64 + LANE {
                let load = |offset| _mm256_loadu_si256(text.add(offset).cast());
                let found = copy(load(0), load(32), out);
                if found == 0 {
                    (text, left, out) = (text.add(64), left - 64, out.add(64));
                    continue;
                }
                found.trailing_zeros() as usize
            } else if left >= LANE {
                let masks = LANE_MASKS.as_ptr().cast::<i32>().add(16 - left / LANE);
                let load = |offset| {
                    let mask = _mm256_loadu_si256(masks.byte_add(offset).cast());
                    _mm256_maskload_epi32(text.wrapping_add(offset).cast(), mask)
                };
                // What is not loaded reads as NUL, which such a table may change.
                let among_first =
                    |found, count| if ANY_ASCII { _bzhi_u64(found, count as u32) } else { found };
                let found = among_first(copy(load(0), load(32), out), left / LANE * LANE);
                // The last four bytes overlap the whole lanes.
                let last = text.add(left - LANE).cast::<i32>().read_unaligned();
                out.add(left - LANE).cast::<i32>().write_unaligned(last);
                let late = among_first(find(_mm256_zextsi128_si256(_mm_cvtsi32_si128(last))), LANE);
                match (found, late) {
                    (found, late) if found | late == 0 => return out.add(left),
                    (0, late) => left - LANE + late.trailing_zeros() as usize,
                    (found, _) => found.trailing_zeros() as usize,
                }
            } else if MENDS {
                return mending(table, text, left, out);
            } else {
                return sparse(table, text, left, out);
            };
            if MENDS && !(*text.add(clean)).is_ascii() {
                let rest;
                (rest, out) =
                    mend_wide(&std::slice::from_raw_parts(text, left)[clean..], out.add(clean));
                (text, left) = (rest.as_ptr(), rest.len());
                continue;
            }
            out = table.write(*text.add(clean), out.add(clean));
            (text, left) = (text.add(clean + 1), left - clean - 1);
        }
    }
}

//! Escape kernels for x86-64. One shuffle finds the special bytes of a whole vector, which is
//! copied before it is looked at. None reads outside the text.

use std::arch::x86_64::*;

use super::{Kernel, Table, portable};

pub fn kernels() -> impl Iterator<Item = Kernel> {
    let has_avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2");
    // Processors from before VBMI2 lower their clock when they use 512-bit vectors.
    let has_avx512 =
        has_avx2 && is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("avx512vbmi2");
    [has_avx512.then_some(avx512 as Kernel), has_avx2.then_some(avx2 as Kernel)]
        .into_iter()
        .flatten()
}

#[target_feature(enable = "avx512bw,bmi1,bmi2")]
unsafe extern "C" fn avx512(
    table: &Table,
    mut text: *const u8,
    mut left: usize,
    mut out: *mut u8,
) -> *mut u8 {
    // SAFETY: the mask keeps loads inside the text, and each store starts inside the worst case.
    unsafe {
        let specials = _mm512_broadcast_i32x4(_mm_load_si128(table.specials.as_ptr().cast()));
        while left > 0 {
            let mut taken = left.min(64);
            let bytes = _mm512_maskz_loadu_epi8(_bzhi_u64(u64::MAX, taken as u32), text.cast());
            _mm512_storeu_si512(out.cast(), bytes);
            let found = _mm512_cmpeq_epi8_mask(_mm512_shuffle_epi8(specials, bytes), bytes);
            if found == 0 {
                out = out.add(taken);
            } else {
                let clean = found.trailing_zeros() as usize;
                out = table.write_entity(*text.add(clean), out.add(clean));
                taken = clean + 1;
            }
            text = text.add(taken);
            left -= taken;
        }
    }
    out
}

#[target_feature(enable = "avx2,bmi1,bmi2")]
unsafe extern "C" fn avx2(
    table: &Table,
    mut text: *const u8,
    mut left: usize,
    mut out: *mut u8,
) -> *mut u8 {
    // SAFETY: each load is no longer than what is left, and each store starts inside the worst case.
    unsafe {
        let specials = _mm256_broadcastsi128_si256(_mm_load_si128(table.specials.as_ptr().cast()));
        let find = |bytes: __m256i| {
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_shuffle_epi8(specials, bytes), bytes))
                as u32
        };
        loop {
            // Under 32 bytes, the first and the last half of a vector overlap in the text.
            let found = if left >= 32 {
                let bytes = _mm256_loadu_si256(text.cast());
                _mm256_storeu_si256(out.cast(), bytes);
                let found = find(bytes);
                if found == 0 {
                    (text, left, out) = (text.add(32), left - 32, out.add(32));
                    continue;
                }
                found
            } else if left >= 16 {
                let [first, last] = copy_ends::<__m128i>(text, left, out);
                merge(find(_mm256_set_m128i(last, first)), 16, left)
            } else if left >= 8 {
                let [first, last] = copy_ends::<i64>(text, left, out);
                merge(find(_mm256_set_epi64x(0, 0, last, first)), 8, left)
            } else if left >= 4 {
                let [first, last] = copy_ends::<i32>(text, left, out);
                merge(find(_mm256_set_epi32(0, 0, 0, 0, 0, 0, last, first)), 4, left)
            } else {
                return portable(table, text, left, out);
            };
            if found == 0 {
                return out.add(left);
            }
            let clean = found.trailing_zeros() as usize;
            out = table.write_entity(*text.add(clean), out.add(clean));
            (text, left) = (text.add(clean + 1), left - clean - 1);
        }
    }
}

/// Copies a text of one to two `T`s' length as its first `T` and its last.
#[inline(always)]
unsafe fn copy_ends<T: Copy>(text: *const u8, length: usize, out: *mut u8) -> [T; 2] {
    let offset = length - size_of::<T>();
    // SAFETY: the caller has `length` bytes at both addresses, and that is at least one `T`.
    unsafe {
        let ends =
            [text.cast::<T>().read_unaligned(), text.add(offset).cast::<T>().read_unaligned()];
        out.cast::<T>().write_unaligned(ends[0]);
        out.add(offset).cast::<T>().write_unaligned(ends[1]);
        ends
    }
}

/// Turns the bits for two overlapping ends of `half` bytes into one bit for each byte of the text.
#[inline(always)]
fn merge(found: u32, half: usize, length: usize) -> u32 {
    found & ((1 << half) - 1) | (found >> half) << (length - half)
}

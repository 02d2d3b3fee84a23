//! Reading an integer without a branch for each digit.

const ONES: u64 = u64::from_ne_bytes([1; 8]);
const POWERS_OF_TEN: [u64; 8] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000];

/// The number that the leading digits of eight bytes spell, and how many there are.
#[inline(always)]
fn leading_digits(bytes: [u8; 8]) -> (u64, usize) {
    let values = u64::from_le_bytes(bytes) ^ (ONES * u64::from(b'0'));
    // A carry can only spoil the bytes after the first that is no digit.
    let others = (values.wrapping_add(ONES * 0x76) | values) & (ONES * 0x80);
    let count = others.trailing_zeros() / 8;
    let digits = values.checked_shl(64 - 8 * count).unwrap_or(0);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let quads = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    (quads.wrapping_mul(10_000 << 32 | 1) >> 32, count as usize)
}

/// The integer that the bytes start with and its length, if it has under 16 digits, no sign and no
/// leading zero.
#[inline(always)]
pub(super) fn short_integer(bytes: &[u8; 16]) -> Option<(i64, usize)> {
    let (mut number, mut count) = leading_digits(bytes.as_chunks().0[0]);
    if count == 8 {
        let (low, more) = leading_digits(bytes.as_chunks().0[1]);
        (number, count) = (number * POWERS_OF_TEN.get(more)? + low, 8 + more);
    }
    (count == 1 || (count > 1 && bytes[0] != b'0')).then_some((number as i64, count))
}

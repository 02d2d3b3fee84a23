//! Integers as digits, built in a register so that one store writes them.

const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// The digits of a number from 0 to 9,999, and how many there are.
#[inline(always)]
pub fn tiny(number: i64) -> Option<([u8; 4], usize)> {
    match number as u64 {
        small @ ..1_000 => Some((SMALL[small as usize], usize::from(SMALL[small as usize][3] & 3))),
        number @ ..10_000 => {
            let [high, low] = [number as u32 / 100, number as u32 % 100]
                .map(|pair| u32::from(u16::from_le_bytes(PAIRS[pair as usize])));
            Some(((high | low << 16).to_le_bytes(), 4))
        }
        _ => None,
    }
}

/// The digits of a number from 0 to 99,999,999, and how many there are.
#[inline(always)]
pub fn short(number: i64) -> Option<([u8; 8], usize)> {
    if let Some((digits, length)) = tiny(number) {
        return Some((u64::from(u32::from_le_bytes(digits)).to_le_bytes(), length));
    }
    let digits = spread(u32::try_from(number).ok().filter(|&number| number < 100_000_000)?);
    let skipped = digits.trailing_zeros() as usize / 8;
    Some((((digits | ZEROS) >> (8 * skipped)).to_le_bytes(), 8 - skipped))
}

/// The last two digits of `number`.
#[inline(always)]
pub const fn pair(number: u32) -> [u8; 2] {
    PAIRS[number as usize % 100]
}

/// The last four digits of `number`.
#[inline(always)]
pub const fn quad(number: u32) -> [u8; 4] {
    let ([a, b], [c, d]) = (pair(number / 100), pair(number));
    [a, b, c, d]
}

/// The two digits of 0 to 99.
static PAIRS: [[u8; 2]; 100] = {
    let mut pairs = [[0; 2]; 100];
    let mut number = 0;
    while number < 100 {
        pairs[number] = [b'0' + number as u8 / 10, b'0' + number as u8 % 10];
        number += 1;
    }
    pairs
};

/// The digits of 0 to 999 with no leading zero, and their count in the last place.
pub static SMALL: [[u8; 4]; 1_000] = {
    let mut small = [[0; 4]; 1_000];
    let mut number = 0;
    while number < 1_000 {
        let ([_, hundreds], [tens, units]) = (PAIRS[number / 100], PAIRS[number % 100]);
        small[number] = match number {
            ..10 => [units, 0, 0, 1],
            10..100 => [tens, units, 0, 2],
            _ => [hundreds, tens, units, 3],
        };
        number += 1;
    }
    small
};

/// Eight digits' values, one a byte, the first in the lowest. Each step halves every lane at once,
/// dividing by multiplication.
#[inline(always)]
fn spread(number: u32) -> u64 {
    let quads = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
    let hundreds = ((quads * 10_486) >> 20) & 0x0000_007F_0000_007F;
    let pairs = hundreds | (quads - hundreds * 100) << 16;
    let tens = ((pairs * 103) >> 10) & 0x000F_000F_000F_000F;
    tens | (pairs - tens * 10) << 8
}

/// The most places that [`scaled`] takes.
const MAX_SCALED_PLACES: usize = 15;

/// `size` times ten to the power of `places`, rounded exactly and to even, if that is quick to find.
pub fn scaled(size: f64, places: usize) -> Option<u64> {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    if places > MAX_SCALED_PLACES {
        return None;
    }
    if size == 0.0 {
        return Some(0);
    }
    // The size is `mantissa` over two to the power of `shift`.
    let mantissa = size.to_bits() & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS;
    let shift = (1023 + FRACTION_BITS).checked_sub((size.to_bits() >> FRACTION_BITS) as u32)?;
    if !(1..u128::BITS).contains(&shift) {
        return None;
    }
    let exact = u128::from(mantissa) * u128::from(10_u64.pow(places as u32));
    let (whole, half) = (exact >> shift, 1 << (shift - 1));
    let rest = exact - (whole << shift);
    u64::try_from(whole + u128::from(rest > half || (rest == half && whole % 2 == 1))).ok()
}

/// The digits of `scaled` with a point before the last `places`, at the end of `buffer`.
pub fn with_point(mut scaled: u64, places: usize, buffer: &mut [u8; 24]) -> &[u8] {
    let mut start = buffer.len();
    for written in 0.. {
        if written == places && places > 0 {
            start -= 1;
            buffer[start] = b'.';
        }
        start -= 1;
        buffer[start] = b'0' + (scaled % 10) as u8;
        scaled /= 10;
        if scaled == 0 && written >= places {
            break;
        }
    }
    &buffer[start..]
}

#[cfg(test)]
mod tests {
    #[test]
    fn short_agrees_with_the_standard_library() {
        for number in (0..20_000).chain((0..100_000_000).step_by(9_973)).chain([99_999_999]) {
            let (digits, length) = super::short(number).unwrap();
            assert_eq!(&digits[..length], number.to_string().as_bytes());
        }
        assert_eq!([-1, 100_000_000, 1 << 32].map(super::short), [None; 3]);
    }

    #[test]
    fn scaling_rounds_as_the_standard_library_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let size = f64::from(random.u32(..100_000))
                / random.choice([1.0, 8.0, 10.0, 1e3, 7e9]).unwrap();
            let places = random.usize(..10);
            let digits =
                super::with_point(super::scaled(size, places).unwrap(), places, &mut [0; 24])
                    .to_vec();
            assert_eq!(String::from_utf8(digits).unwrap(), format!("{size:.places$}"));
        }
    }
}

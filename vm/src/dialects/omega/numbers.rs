//! File sizes, packed numbers and random numbers.

use super::values::int64;
use crate::builtin::Nothing;
use crate::cost;
use crate::text::decimal;
use crate::{Cx, Outcome, Value, builtins};

const KILOBYTE: u64 = 1 << 10;
const GIGABYTE: u64 = 1 << 30;

/// Writes a size whose whole part has more than three digits, or that is under a kilobyte.
#[inline(never)]
fn write_other_size<'a>(cx: &mut Cx<'a>, bytes: Value<'a>) -> Outcome<()> {
    let bytes = bytes.as_int().map_or_else(|| int64(cx, bytes), Ok)?;
    match u64::try_from(bytes) {
        Err(_) => Ok(()),
        Ok(..KILOBYTE) => {
            cx.write_int(bytes)?;
            cx.write_prefix(b" bytes", 6 - usize::from(bytes == 1))
        }
        Ok(bytes) => {
            let (whole, suffix) = split_size(bytes, bytes.min(GIGABYTE).ilog2() / 10);
            cx.write_int(whole as i64)?;
            cx.write_prefix(&suffix, 3)
        }
    }
}

/// The wholes of 1024 to the power `unit`, and what follows them, such as `.5K`.
#[inline(always)]
fn split_size(bytes: u64, unit: u32) -> (u64, [u8; 4]) {
    let scaled = bytes >> (10 * unit - 10);
    let tenths = b'0' + (scaled % 1024 * 10 / 1024) as u8;
    (scaled / 1024, [b'.', tenths, b" KMG"[unit as usize & 3], 0])
}

builtins!(
    /// A number of bytes as `1 byte`, `200 bytes`, `1.5K`, `2.0M` or `1.9G`; nothing if negative.
    #[builtin(FILESIZE, "filesize", Total, flow = Clean, example = "$filesize{1536}" => "1.5K")]
    fn filesize<'a>(cx: &mut Cx<'a>, bytes: Value<'a>) -> Outcome<()> {
        if let Some(size @ KILOBYTE..0x100_0000_0000) = bytes.as_int().map(|size| size as u64)
            && let (whole, suffix) = split_size(size, size.ilog2() / 10)
            && let Some(digits) = decimal::SMALL.get(whole as usize)
        {
            let length = digits[3] & 3;
            let digits = u32::from_le_bytes(*digits) & 0xFF_FFFF;
            let text = u64::from(digits) | u64::from(u32::from_le_bytes(suffix)) << (8 * length);
            return cx.write_prefix(&text.to_le_bytes(), usize::from(length) + 3);
        }
        write_other_size(cx, bytes)
    }

    /// A number as four bytes, the highest first.
    #[builtin(PACK, "pack", Total, flow = PassesAll, example = "$pack{1952801139}" => "teas")]
    fn pack<'a>(cx: &mut Cx<'a>, number: i32) -> Outcome<()> {
        cx.write(&number.to_be_bytes())
    }

    /// The unsigned number in four bytes, the highest first; 4294967295 for any other length.
    #[builtin(UNPACK, "unpack", Total, flow = Clean, example = "$unpack{teas}" => "1952801139")]
    fn unpack<'a>(_cx: &mut Cx<'a>, bytes: &'a [u8]) -> Outcome<i64> {
        Ok(bytes.try_into().map_or(u32::MAX, u32::from_be_bytes).into())
    }

    /// The number in one of Xapian's sortable values, with six decimals.
    #[builtin(SORTABLEUNSERIALISE, "sortableunserialise", Total, flow = Clean,
        example = "$sortableunserialise{$substr{$chr{160},1}}" => "1.000000")]
    fn sortableunserialise<'a>(cx: &mut Cx<'a>, bytes: &'a [u8]) -> Outcome<()> {
        write_decimal(cx, sortable_number(bytes))
    }

    /// A random number from 0 to `most`.
    #[builtin(RANDOM, "random", Effect, flow = Clean, needs = Nothing, probe = Never,
        example = "$random{100}" => "91")]
    fn random<'a>(cx: &mut Cx<'a>, most: i32) -> Outcome<i32> {
        Ok(cx.random()?.borrow_mut().i32(0..=most.max(0)))
    }

    /// Restarts `$random` from a seed.
    #[builtin(SRANDOM, "srandom", Effect, flow = Clean, needs = Nothing, probe = Never,
        example = "$srandom{7}$random{100} $srandom{7}$random{100}" => "44 44")]
    fn srandom<'a>(cx: &mut Cx<'a>, seed: i32) -> Outcome<Nothing> {
        cx.random()?.borrow_mut().seed(seed as u64);
        Ok(Nothing)
    }
);

/// Writes a number with six decimals.
pub(super) fn write_decimal(cx: &mut Cx, number: f64) -> Outcome<()> {
    // A number far from 1 takes arithmetic on big integers.
    cx.charge(cost::omega::six_decimals(number))?;
    match cx.capture(|cx| write!(cx, "{number:.6}"))? {
        // Omega prints all of a buffer that is too small, with the NUL that ends it.
        long if long.len() >= 100 => cx.write(&long[..99]).and_then(|()| cx.write_byte(0)),
        text => cx.write(text),
    }
}

fn sortable_number(bytes: &[u8]) -> f64 {
    match bytes {
        [] => return f64::NEG_INFINITY,
        [0x80] => return 0.0,
        _ if bytes == [0xFF; 9] => return f64::INFINITY,
        _ => {}
    }
    let mut padded = [0; 16];
    padded.iter_mut().zip(bytes).for_each(|(to, from)| *to = *from);
    let bits = u128::from_be_bytes(padded);
    let field = |start: u32, width: u32| ((bits << start) >> (128 - width)) as u64;
    let [is_positive, second, third] = [0, 1, 2].map(|place| field(place, 1) == 1);
    let width = if second == third { 11 } else { 3 };
    let size = (if second { field(3, width) } else { field(3, width) ^ ((1 << width) - 1) }) as i32;
    let exponent = if is_positive == second { size } else { -size };
    let fraction = field(3 + width, 58);
    let (mantissa, exponent) = if is_positive {
        ((fraction | 1 << 58) as f64, exponent + 7)
    } else {
        let carry = u64::from(fraction as u32 != 0) << 33;
        (-((fraction.wrapping_neg().wrapping_add(carry) % (1 << 58)) as f64), exponent + 8)
    };
    // In steps, since the power alone may be out of range when the product is not.
    let half = (exponent / 2).clamp(-1000, 1000);
    mantissa * 2_f64.powi(-58) * 2_f64.powi(half) * 2_f64.powi((exponent - half).min(1000))
}

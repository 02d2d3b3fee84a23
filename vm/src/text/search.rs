//! Finding one text in another. Setting `memmem` up takes longer than searching a hit-sized text, so
//! the places where the needle's first and last bytes both fit are tried first.

use memchr::memmem;

use super::comparing::same_text;
use super::lanes::{self, LANES};

/// Past this length the setup pays for itself.
const MAX_QUICK_TEXT: usize = 512;
/// A quick search gives up after so many near misses, which keeps every search linear.
const MAX_MISSES: usize = 6;

/// Where `needle` first or last occurs, unless that is not quick to find. With `ANY_CASE`, ASCII
/// letters match in either case.
#[inline(always)]
pub fn quickly<const ANY_CASE: bool, const LAST: bool>(
    text: &[u8],
    needle: &[u8],
) -> Option<Option<usize>> {
    // Setting the case bit lets more through than letters, which the full comparison sorts out.
    let case_bit = if ANY_CASE { 0x20 } else { 0 };
    let (first, last) = (needle.first()? | case_bit, needle.last()? | case_bit);
    let Some(last_start) = text.len().checked_sub(needle.len()) else { return Some(None) };
    let (starts, ends) = (&text[..=last_start], &text[needle.len() - 1..]);
    let blocks = starts.len().div_ceil(LANES);
    let mut misses = 0;
    for block in (0..blocks).take(MAX_QUICK_TEXT / LANES) {
        let from = LANES * if LAST { blocks - 1 - block } else { block };
        let mut fitting = lanes::mask(starts, from, |byte| byte | case_bit == first)
            & lanes::mask(ends, from, |byte| byte | case_bit == last);
        while fitting != 0 {
            let lane = if LAST { fitting.ilog2() } else { fitting.trailing_zeros() };
            let start = from + lane as usize;
            let found = &text[start..start + needle.len()];
            if if ANY_CASE { found.eq_ignore_ascii_case(needle) } else { same_text(found, needle) }
            {
                return Some(Some(start));
            }
            misses += 1;
            (misses <= MAX_MISSES).then_some(())?;
            fitting ^= 1 << lane;
        }
    }
    (starts.len() <= MAX_QUICK_TEXT).then_some(None)
}

pub fn find(text: &[u8], needle: &[u8]) -> Option<usize> {
    quickly::<false, false>(text, needle).unwrap_or_else(|| memmem::find(text, needle))
}

/// Where each occurrence of `needle`, which is not empty, starts. They do not overlap.
pub fn occurrences<'t>(text: &'t [u8], needle: &'t [u8]) -> impl Iterator<Item = usize> {
    let mut from = 0;
    let mut finder = None;
    // For a needle of one byte: where it is among the sixteen before `from`.
    let mut marks = 0_u32;
    std::iter::from_fn(move || {
        if let &[only] = needle {
            while marks == 0 {
                text.get(from)?;
                marks = lanes::mask(text, from, |byte| byte == only);
                from += LANES;
            }
            let lane = marks.trailing_zeros() as usize;
            marks &= marks - 1;
            return Some(from - LANES + lane);
        }
        let rest = text.get(from..)?;
        let quick = if finder.is_none() { quickly::<false, false>(rest, needle) } else { None };
        let slow = || finder.get_or_insert_with(|| memmem::Finder::new(needle)).find(rest);
        let start = from + quick.unwrap_or_else(slow)?;
        from = start + needle.len();
        Some(start)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn searches_agree_with_memmem() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..3_000 {
            let lengths =
                [random.choice([5, 40, 600]).unwrap(), 6].map(|most| random.usize(1..most));
            let [text, needle] =
                lengths.map(|it| Vec::from_iter((0..it).map(|_| b"abcA\x01!"[random.usize(..6)])));
            assert!(occurrences(&text, &needle).eq(memmem::find_iter(&text, &needle)));
            let last = memmem::rfind(&text.to_ascii_lowercase(), &needle.to_ascii_lowercase());
            assert!(quickly::<true, true>(&text, &needle).is_none_or(|found| found == last));
        }
    }
}

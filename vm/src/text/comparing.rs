//! Comparing texts that may be empty. An empty one often has a dangling address, at which
//! `memcmp` takes a hundred nanoseconds on some processors: far more than a step.

use std::cmp::Ordering;

#[inline(always)]
pub fn same_text(left: &[u8], right: &[u8]) -> bool {
    // The ends settle it for short texts and for most that differ, which saves the call.
    #[inline(always)]
    fn ends_agree<const N: usize>(left: &[u8], right: &[u8]) -> bool {
        let part = |text: &[u8], at: usize| text[at..].as_chunks::<N>().0[0];
        part(left, 0) == part(right, 0) && part(left, left.len() - N) == part(right, left.len() - N)
    }
    match left.len() {
        length if length != right.len() => false,
        17.. => ends_agree::<8>(left, right) && left == right,
        8.. => ends_agree::<8>(left, right),
        4.. => ends_agree::<4>(left, right),
        2.. => ends_agree::<2>(left, right),
        1 => left[0] == right[0],
        0 => true,
    }
}

#[inline(always)]
pub fn text_order(left: &[u8], right: &[u8]) -> Ordering {
    match (left.first(), right.first()) {
        (Some(one), Some(other)) if one == other => left.cmp(right),
        (one, other) => one.cmp(&other),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_difference_counts_at_any_place() {
        for length in 0..40 {
            let text = vec![b'a'; length];
            assert!(super::same_text(&text, &text.clone()));
            for place in 0..length {
                let other = [&text[..place], b"b", &text[place + 1..]].concat();
                assert!(
                    !super::same_text(&text, &other) && !super::same_text(&text, &text[..place])
                );
            }
        }
    }
}

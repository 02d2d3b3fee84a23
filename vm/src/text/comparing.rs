//! Comparing texts that may be empty. An empty one often has a dangling address, at which
//! `memcmp` takes a hundred nanoseconds on some processors: far more than a step.

use std::cmp::Ordering;

use crate::Value;

#[inline(always)]
pub fn same_text(left: &[u8], right: &[u8]) -> bool {
    // Most texts that differ do so at once, which saves the call.
    left.len() == right.len()
        && (left.is_empty() || (left[0] == right[0] && (left.len() == 1 || left == right)))
}

#[inline(always)]
pub fn text_order(left: &[u8], right: &[u8]) -> Ordering {
    match (left.first(), right.first()) {
        (Some(one), Some(other)) if one == other => left.cmp(right),
        (one, other) => one.cmp(&other),
    }
}

/// The order of a table of constant keys: by length first, which is quickest to compare.
#[inline(always)]
pub fn key_order(left: &[u8], right: &[u8]) -> Ordering {
    left.len().cmp(&right.len()).then_with(|| text_order(left, right))
}

/// The place of `key` among texts in [`key_order`].
#[inline]
pub fn place_among(keys: &[Value], key: &[u8]) -> Option<usize> {
    let mut rest = 0..keys.len();
    while !rest.is_empty() {
        let middle = rest.start.midpoint(rest.end);
        match key_order(keys[middle].as_text().unwrap_or_default(), key) {
            Ordering::Less => rest.start = middle + 1,
            Ordering::Greater => rest.end = middle,
            Ordering::Equal => return Some(middle),
        }
    }
    None
}

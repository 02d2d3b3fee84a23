//! Comparing texts that may be empty. An empty one often has a dangling address, at which
//! `memcmp` takes a hundred nanoseconds on some processors: far more than a step.

use std::cmp::Ordering;

#[inline(always)]
pub fn same_text(left: &[u8], right: &[u8]) -> bool {
    left.len() == right.len() && (left.is_empty() || left == right)
}

#[inline(always)]
pub fn text_order(left: &[u8], right: &[u8]) -> Ordering {
    if left.is_empty() || right.is_empty() { left.len().cmp(&right.len()) } else { left.cmp(right) }
}
